//! The parameters of the search.
//!
//! None is part of the format. A `Fitted` constant named `GROUP.NAME` is fitted again by
//! `tune GROUP`, in `bench/`.

use super::bucket::NEVER;
use crate::base::fitted::{Fitted, Numbers};

/// The upper limit on [`Tuning::max_age`], in windows. This limit and the next two bound the span
/// of slots that `SlotStates` must hold.
pub(super) const MAX_AGE: f32 = 1.55;
/// The longest step of the front, in windows.
pub(super) const MAX_STEP: f32 = 0.125;
/// A bucket is not searched if the windows of its keys start further apart than this, in windows.
pub(super) const MAX_SPREAD: f32 = 0.25;

/// A bucket with this many standard deviations more keys than the mean is not searched. Only keys
/// that were chosen for their hashes make one, and the limit bounds the memory that they take.
const MAX_DEVIATIONS: f64 = 12.0;

/// The parameters of one kind of search. Distances and ages are in windows, and entropies and costs
/// are in bits.
///
/// Let `deviations` be the number of standard deviations by which a bucket has more keys than the
/// mean, and `live_windows` the number of live keys over the mean number of keys in a window. The
/// bucket is fixed once its entropy is below the sum of three terms:
///
/// - `entropy_per_live_window * (live_windows - live_target)`
/// - `entropy_per_age * age`
/// - `entropy_per_deviation * deviations`
#[derive(Clone, Copy, Debug)]
pub(super) struct Tuning {
    /// How far the front moves in a round, if buckets are large. The search's time is proportional
    /// to `1 / step`.
    step: f64,
    /// The value of `live_windows` at which the first term of the entropy threshold is 0.
    live_target: f64,
    /// The rise in the entropy threshold for each window of live keys above `live_target`.
    entropy_per_live_window: f64,
    /// The rise in the entropy threshold for each window of a bucket's age.
    entropy_per_age: f64,
    /// The rise in the entropy threshold for each standard deviation of a bucket's size. Large
    /// buckets are the hardest to fit, so they are fixed first.
    entropy_per_deviation: f64,
    /// A bucket is first updated at the age `delay * (undelayed_deviations - deviations)`, so small
    /// buckets start later.
    delay: f64,
    /// The value of `deviations` from which a bucket is updated as soon as it is live.
    undelayed_deviations: f64,
    /// After an update, a bucket is skipped until the front has moved
    /// `sleep * (entropy - threshold)`.
    sleep: f64,
    /// A seed is listed as an option if it has more than this share of the bucket's weight.
    listed_share: f64,
    /// An option is dropped if it has less than this share of the bucket's weight, unless it has at
    /// least half the weight of the best option.
    kept_share: f64,
    /// The factor by which the estimated weight of the unlisted seeds is multiplied.
    unlisted_weight: f64,
    /// How far the front moves between two pricings of all a bucket's seeds.
    listing_period: f64,
    /// If the cost of a bucket's best option rises by more than this between two updates, the
    /// bucket prices all its seeds at once.
    relisting_rise: f64,
    /// How far behind the front the messages of buckets that are not yet live start to count. At a
    /// distance `d` past that point, they add up to `odds * (later_slope * d + later_bend * d^2)`,
    /// where `odds` is the argument of [`Settings::new`].
    later_lag: f64,
    later_slope: f64,
    later_bend: f64,
    /// Below alpha 1, theta is chosen for an alpha that is higher than the task's by
    /// `(1 - alpha) * alpha_margin * gain`.
    pub(super) alpha_margin: f64,
    /// The age at which a bucket is fixed whatever its entropy.
    max_age: f64,
}

/// For each doubling of a bucket's keys beyond [`LARGE_BUCKET`]: what is added to `later_slope`,
/// what is added to `later_lag`, and the factor on `unlisted_weight`.
const FOR_LARGE_BUCKETS: Fitted<[f64; 3]> =
    Fitted::new("capacity-quick.FOR_LARGE_BUCKETS", [0.055, 0.02, 0.55]);
const LARGE_BUCKET: f64 = 40.0;

impl Tuning {
    /// The parameters for buckets of this mean size, where slots hold several keys.
    ///
    /// A bucket adds up the prices of all its keys, so a large one follows even a small error in
    /// them. If the slots far ahead look too cheap, large buckets fill them, and nearly all later
    /// buckets are bumped. So the larger the buckets are, the more keys are expected to come later.
    pub(super) fn for_bucket_keys(self, bucket_keys: f64) -> Self {
        let doublings = libm::log2(bucket_keys / LARGE_BUCKET).max(0.0);
        let [slope, lag, factor] = FOR_LARGE_BUCKETS.get();
        Self {
            later_slope: self.later_slope + slope * doublings,
            later_lag: self.later_lag + lag * doublings,
            unlisted_weight: self.unlisted_weight * libm::pow(factor, doublings),
            ..self
        }
    }
}

impl Numbers for Tuning {
    fn visit(&mut self, visit: &mut dyn FnMut(&mut f64)) {
        [
            &mut self.step,
            &mut self.live_target,
            &mut self.entropy_per_live_window,
            &mut self.entropy_per_age,
            &mut self.entropy_per_deviation,
            &mut self.delay,
            &mut self.undelayed_deviations,
            &mut self.sleep,
            &mut self.listed_share,
            &mut self.kept_share,
            &mut self.unlisted_weight,
            &mut self.listing_period,
            &mut self.relisting_rise,
            &mut self.later_lag,
            &mut self.later_slope,
            &mut self.later_bend,
            &mut self.alpha_margin,
            &mut self.max_age,
        ]
        .into_iter()
        .for_each(visit);
    }
}

/// The parameters for `balanced` at alpha 1.
pub(super) const EXACT: Fitted<Tuning> = Fitted::new(
    "passing-exact.TUNING",
    Tuning {
        step: 0.0112,
        live_target: 0.29,
        entropy_per_live_window: 5.0,
        entropy_per_age: 0.36,
        entropy_per_deviation: 0.15,
        delay: 0.055,
        undelayed_deviations: 1.0,
        sleep: 0.0145,
        listed_share: 0.028,
        kept_share: 0.008,
        unlisted_weight: 0.6,
        listing_period: 0.1,
        relisting_rise: 1.1,
        later_lag: 0.08,
        later_slope: 0.85,
        later_bend: 0.2,
        alpha_margin: 0.0,
        max_age: 1.2,
    },
);

/// The parameters for `balanced` and `compact` below alpha 1.
pub(super) const QUICK: Fitted<Tuning> = Fitted::new(
    "passing-quick.TUNING",
    Tuning {
        step: 0.0165,
        live_target: 0.385,
        entropy_per_live_window: 4.6,
        entropy_per_age: 0.36,
        entropy_per_deviation: 0.12,
        delay: 0.085,
        undelayed_deviations: 0.3,
        sleep: 0.014,
        listed_share: 0.0265,
        kept_share: 0.0105,
        unlisted_weight: 0.9,
        listing_period: 0.095,
        relisting_rise: 1.8,
        later_lag: 0.16,
        later_slope: 0.62,
        later_bend: 0.4,
        alpha_margin: 0.25,
        max_age: 1.15,
    },
);

/// The parameters for `smallest` below alpha 1.
pub(super) const THOROUGH: Fitted<Tuning> = Fitted::new(
    "passing-thorough.TUNING",
    Tuning {
        step: 0.0035,
        live_target: 0.78,
        entropy_per_live_window: 5.0,
        entropy_per_age: 0.25,
        entropy_per_deviation: 0.02,
        delay: 0.01,
        undelayed_deviations: 0.3,
        sleep: 0.003,
        listed_share: 0.0035,
        kept_share: 0.0018,
        unlisted_weight: 0.95,
        listing_period: 0.03,
        relisting_rise: 2.0,
        later_lag: 0.03,
        later_slope: 0.88,
        later_bend: 0.12,
        alpha_margin: 0.05,
        max_age: 1.55,
    },
);

/// The parameters for `balanced` and `compact` where slots hold several keys.
pub(super) const SHARED_QUICK: Fitted<Tuning> = Fitted::new(
    "capacity-quick.TUNING",
    Tuning {
        step: 0.0085,
        live_target: 0.25,
        entropy_per_live_window: 5.0,
        entropy_per_age: 0.7,
        entropy_per_deviation: 0.11,
        delay: 0.03,
        undelayed_deviations: 1.0,
        sleep: 0.008,
        listed_share: 0.022,
        kept_share: 0.004,
        unlisted_weight: 0.11,
        listing_period: 0.055,
        relisting_rise: 1.1,
        later_lag: 0.08,
        later_slope: 0.87,
        later_bend: 0.055,
        alpha_margin: 0.0,
        max_age: 1.2,
    },
);

/// The parameters for `smallest` where slots hold several keys.
pub(super) const SHARED_THOROUGH: Fitted<Tuning> = Fitted::new(
    "capacity-thorough.TUNING",
    Tuning {
        step: 0.003,
        live_target: 0.35,
        entropy_per_live_window: 5.0,
        entropy_per_age: 0.3,
        entropy_per_deviation: 0.07,
        delay: 0.02,
        undelayed_deviations: 1.0,
        sleep: 0.003,
        listed_share: 0.01,
        kept_share: 0.002,
        unlisted_weight: 0.11,
        listing_period: 0.035,
        relisting_rise: 1.1,
        later_lag: 0.06,
        later_slope: 0.89,
        later_bend: 0.055,
        alpha_margin: 0.0,
        max_age: 1.4,
    },
);

/// The cost in bits of bumping one key: bumping a bucket has the weight `2^-(BUMP_COST * keys)`.
pub(super) const BUMP_COST: Fitted<f64> = Fitted::new("passing-exact.BUMP_COST", 6.3);

/// Small buckets take more time for each key, so the front's step is multiplied by
/// `1 + SMALL_BUCKET / bucket_keys` to compensate.
const SMALL_BUCKET: f64 = 4.0;

/// Every round prices every slot in reach, however few keys there are. Below this load the front's
/// step is multiplied by `SPARSE / load`, which bounds that work for each key.
pub(super) const SPARSE: f64 = 0.2;

/// A [`Tuning`] adapted to one table. Fields with the same name have the same meaning.
pub(super) struct Settings {
    pub(super) step: f32,
    pub(super) max_age: f32,
    pub(super) live_target: f32,
    pub(super) entropy_per_live_window: f32,
    pub(super) entropy_per_age: f32,
    pub(super) sleep: f32,
    pub(super) listed_share: f32,
    pub(super) kept_share: f32,
    pub(super) unlisted_weight: f32,
    pub(super) listing_period: f32,
    pub(super) relisting_rise: f32,
    pub(super) later_lag: f32,
    /// `[later_slope, later_bend]`, each multiplied by the argument `odds` of [`Self::new`].
    pub(super) later_odds: [f32; 2],
    /// The mean number of keys per slot.
    pub(super) load: f64,
    /// A bucket with more keys than this is not searched.
    pub(super) max_keys: usize,
    /// The cost in bits of bumping one key, or [`NEVER`] if buckets cannot be bumped.
    bump_cost: f32,
    bucket_keys: f64,
    tuning: Tuning,
}

impl Settings {
    /// `bucket_keys` is the mean number of keys in a bucket. `odds` is the expected sum of the
    /// messages to a slot while none of the keys that can reach the slot is fixed.
    pub(super) fn new(tuning: Tuning, load: f64, bucket_keys: f64, odds: f64) -> Self {
        let step = tuning.step * (1.0 + SMALL_BUCKET / bucket_keys) * (SPARSE / load).max(1.0);
        Self {
            step: (step as f32).min(MAX_STEP),
            max_age: (tuning.max_age as f32).min(MAX_AGE),
            live_target: tuning.live_target as f32,
            entropy_per_live_window: tuning.entropy_per_live_window as f32,
            entropy_per_age: tuning.entropy_per_age as f32,
            sleep: tuning.sleep as f32,
            listed_share: tuning.listed_share as f32,
            kept_share: tuning.kept_share as f32,
            unlisted_weight: tuning.unlisted_weight as f32,
            listing_period: tuning.listing_period as f32,
            relisting_rise: tuning.relisting_rise as f32,
            later_lag: tuning.later_lag as f32,
            later_odds: [tuning.later_slope, tuning.later_bend].map(|share| (share * odds) as f32),
            load,
            max_keys: (bucket_keys + MAX_DEVIATIONS * libm::sqrt(bucket_keys)) as usize,
            bump_cost: NEVER,
            bucket_keys,
            tuning,
        }
    }

    /// Allows the search to bump buckets, at `cost` bits for each key.
    pub(super) fn with_bumping(self, cost: f64) -> Self {
        Self {
            bump_cost: cost as f32,
            ..self
        }
    }

    /// The cost in bits of bumping a bucket of `keys` keys.
    #[inline(always)]
    pub(super) fn bump_cost(&self, keys: usize) -> f32 {
        self.bump_cost * keys as f32
    }

    /// For a bucket of `keys` keys, returns its age at its first update, and the bits that its size
    /// adds to the entropy threshold.
    pub(super) fn delay_and_allowance(&self, keys: usize) -> (f32, f32) {
        let deviations = (keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys);
        let delay = self.tuning.delay * (self.tuning.undelayed_deviations - deviations);
        (
            delay as f32,
            (self.tuning.entropy_per_deviation * deviations) as f32,
        )
    }
}
