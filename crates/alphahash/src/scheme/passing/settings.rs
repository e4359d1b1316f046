//! The figures that steer a search. None is part of the format, and each is fitted again by `tune`
//! with the first part of its name.

use super::bucket::NEVER;
use crate::base::fitted::{Fitted, Numbers};

/// In windows: the greatest age of a live bucket, the longest step of the front, and how far
/// apart the windows of a bucket's keys may start.
pub(super) const MAX_AGE: f32 = 1.55;
pub(super) const MAX_STEP: f32 = 0.125;
pub(super) const MAX_SPREAD: f32 = 0.25;

/// A bucket with this many standard deviations more keys than the mean is not searched. Only keys
/// that were chosen for their hashes make one, and the limit bounds the memory that they take.
const MAX_DEVIATIONS: f64 = 12.0;

/// The figures for one kind of search. Lengths and ages are in windows, and doubts in bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// How far the front moves in a round, for large buckets. The time goes with its inverse.
    step: f64,
    /// The live keys at which a new bucket may have no doubt, and the doubt for each window more.
    live: f64,
    pressure: f64,
    /// The doubt that a bucket may have for each window of age.
    impatience: f64,
    /// The same for each standard deviation of its size: large buckets are the hardest to fit.
    haste: f64,
    /// Its age at its first visit, for each standard deviation that it is smaller than `prompt`.
    delay: f64,
    prompt: f64,
    /// How long it is left alone for each bit of doubt too many.
    sleep: f64,
    /// The shares of a bucket's weight with which a seed is listed, and stays listed.
    listed_share: f64,
    kept_share: f64,
    /// What the weight of the unlisted seeds is multiplied by.
    unlisted_weight: f64,
    /// How often all seeds are looked at, and the rise in the best cost that does not wait for it.
    listing_period: f64,
    setback: f64,
    /// How far behind the front the later keys' odds start to rise, and the shares of the full
    /// odds by which they rise with the distance and with its square.
    later_lag: f64,
    later_slope: f64,
    later_bend: f64,
    /// Theta is set for up to this share fewer collisions than are allowed.
    pub(super) ambition: f64,
    /// The age at which a bucket is fixed whatever its doubt.
    max_age: f64,
}

impl Numbers for Tuning {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        [
            &mut self.step,
            &mut self.live,
            &mut self.pressure,
            &mut self.impatience,
            &mut self.haste,
            &mut self.delay,
            &mut self.prompt,
            &mut self.sleep,
            &mut self.listed_share,
            &mut self.kept_share,
            &mut self.unlisted_weight,
            &mut self.listing_period,
            &mut self.setback,
            &mut self.later_lag,
            &mut self.later_slope,
            &mut self.later_bend,
            &mut self.ambition,
            &mut self.max_age,
        ]
        .into_iter()
        .for_each(visit);
    }
}

/// For `balanced` at alpha 1.
pub(super) const EXACT: Fitted<Tuning> = Fitted::new(
    "passing-exact.TUNING",
    Tuning {
        step: 0.0112,
        live: 0.29,
        pressure: 5.0,
        impatience: 0.36,
        haste: 0.15,
        delay: 0.055,
        prompt: 1.0,
        sleep: 0.0145,
        listed_share: 0.028,
        kept_share: 0.008,
        unlisted_weight: 0.6,
        listing_period: 0.1,
        setback: 1.1,
        later_lag: 0.08,
        later_slope: 0.85,
        later_bend: 0.2,
        ambition: 0.0,
        max_age: 1.2,
    },
);

/// For `balanced` and `compact` below alpha 1.
pub(super) const QUICK: Fitted<Tuning> = Fitted::new(
    "passing-quick.TUNING",
    Tuning {
        step: 0.0165,
        live: 0.385,
        pressure: 4.6,
        impatience: 0.36,
        haste: 0.12,
        delay: 0.085,
        prompt: 0.3,
        sleep: 0.014,
        listed_share: 0.0265,
        kept_share: 0.0105,
        unlisted_weight: 0.9,
        listing_period: 0.095,
        setback: 1.8,
        later_lag: 0.16,
        later_slope: 0.62,
        later_bend: 0.4,
        ambition: 0.25,
        max_age: 1.15,
    },
);

/// For `smallest` below alpha 1.
pub(super) const THOROUGH: Fitted<Tuning> = Fitted::new(
    "passing-thorough.TUNING",
    Tuning {
        step: 0.0035,
        live: 0.78,
        pressure: 5.0,
        impatience: 0.25,
        haste: 0.02,
        delay: 0.01,
        prompt: 0.3,
        sleep: 0.003,
        listed_share: 0.0035,
        kept_share: 0.0018,
        unlisted_weight: 0.95,
        listing_period: 0.03,
        setback: 2.0,
        later_lag: 0.03,
        later_slope: 0.88,
        later_bend: 0.12,
        ambition: 0.05,
        max_age: 1.55,
    },
);

/// For `balanced` and `compact` where slots hold several keys.
pub(super) const SHARED_QUICK: Fitted<Tuning> = Fitted::new(
    "capacity-quick.TUNING",
    Tuning {
        step: 0.0085,
        live: 0.25,
        pressure: 5.0,
        impatience: 0.7,
        haste: 0.11,
        delay: 0.03,
        prompt: 1.0,
        sleep: 0.008,
        listed_share: 0.022,
        kept_share: 0.004,
        unlisted_weight: 0.11,
        listing_period: 0.055,
        setback: 1.1,
        later_lag: 0.08,
        later_slope: 0.87,
        later_bend: 0.055,
        ambition: 0.0,
        max_age: 1.2,
    },
);

/// For `smallest` there.
pub(super) const SHARED_THOROUGH: Fitted<Tuning> = Fitted::new(
    "capacity-thorough.TUNING",
    Tuning {
        step: 0.003,
        live: 0.35,
        pressure: 5.0,
        impatience: 0.3,
        haste: 0.07,
        delay: 0.02,
        prompt: 1.0,
        sleep: 0.003,
        listed_share: 0.01,
        kept_share: 0.002,
        unlisted_weight: 0.11,
        listing_period: 0.035,
        setback: 1.1,
        later_lag: 0.06,
        later_slope: 0.93,
        later_bend: 0.055,
        ambition: 0.0,
        max_age: 1.4,
    },
);

/// What bumping a key costs, in bits.
pub(super) const BUMP_COST: Fitted<f64> = Fitted::new("passing-exact.BUMP_COST", 6.3);

/// Small buckets take longer for each key, which longer steps make up for: with this many keys,
/// twice as long.
const SMALL_BUCKET: f64 = 4.0;

/// A round prices every slot in reach. With fewer keys for each slot than this, steps are longer in
/// proportion, which bounds that work for each key.
pub(super) const SPARSE: f64 = 0.2;

/// A [`Tuning`], worked out for one table.
pub(super) struct Settings {
    pub(super) step: f32,
    pub(super) max_age: f32,
    pub(super) live: f32,
    pub(super) pressure: f32,
    pub(super) impatience: f32,
    pub(super) sleep: f32,
    pub(super) listed_share: f32,
    pub(super) kept_share: f32,
    pub(super) unlisted_weight: f32,
    pub(super) listing_period: f32,
    pub(super) setback: f32,
    pub(super) later_lag: f32,
    pub(super) later_odds: [f32; 2],
    /// Keys for each slot.
    pub(super) load: f64,
    /// The most keys of a bucket that is searched.
    pub(super) max_keys: usize,
    /// For each key.
    bump_cost: f32,
    bucket_keys: f64,
    tuning: Tuning,
}

impl Settings {
    /// `odds` is the sum of the messages to a slot if all keys are still to come.
    pub(super) fn new(tuning: Tuning, load: f64, bucket_keys: f64, odds: f64) -> Self {
        let step = tuning.step * (1.0 + SMALL_BUCKET / bucket_keys) * (SPARSE / load).max(1.0);
        Self {
            step: (step as f32).min(MAX_STEP),
            max_age: (tuning.max_age as f32).min(MAX_AGE),
            live: tuning.live as f32,
            pressure: tuning.pressure as f32,
            impatience: tuning.impatience as f32,
            sleep: tuning.sleep as f32,
            listed_share: tuning.listed_share as f32,
            kept_share: tuning.kept_share as f32,
            unlisted_weight: tuning.unlisted_weight as f32,
            listing_period: tuning.listing_period as f32,
            setback: tuning.setback as f32,
            later_lag: tuning.later_lag as f32,
            later_odds: [tuning.later_slope, tuning.later_bend].map(|share| (share * odds) as f32),
            load,
            max_keys: (bucket_keys + MAX_DEVIATIONS * libm::sqrt(bucket_keys)) as usize,
            bump_cost: NEVER,
            bucket_keys,
            tuning,
        }
    }

    /// The settings of a search that may bump buckets, at so many bits for each key.
    pub(super) fn with_bumping(self, cost: f64) -> Self {
        Self {
            bump_cost: cost as f32,
            ..self
        }
    }

    #[inline(always)]
    pub(super) fn bump_cost(&self, keys: usize) -> f32 {
        self.bump_cost * keys as f32
    }

    /// For a bucket of so many keys: its age at its first visit, and the doubt that its size allows.
    pub(super) fn delay_and_haste(&self, keys: usize) -> (f32, f32) {
        let deviations = (keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys);
        let delay = self.tuning.delay * (self.tuning.prompt - deviations);
        (delay as f32, (self.tuning.haste * deviations) as f32)
    }
}
