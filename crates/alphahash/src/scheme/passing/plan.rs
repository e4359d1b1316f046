//! Which tables message passing fills, and their windows, pieces and sizes.
//!
//! No figure here is part of the format. `tune` fits each again, given the first part of its name.

use super::guess::{self, gain, least_buckets};
use super::model::{Exclusive, Tolerant};
use super::search::{Placed, search};
use super::settings::{BUMP_COST, EXACT, QUICK, SPARSE, Settings, THOROUGH};
use crate::Error;
use crate::base::fitted::Fitted;
use crate::base::work::PieceMeter;
use crate::bounds::numeric::bisect;
use crate::scheme::seed_table::Tiling;
use crate::scheme::seed_table::fit::{self, PieceLimits, interpolate, interpolate_each};
use crate::scheme::task::Sizing;
use crate::scheme::{Preset, Task};

/// Pieces are large, since each border costs about a quarter of what the table's ends do.
const PIECES: PieceLimits = PieceLimits {
    key_bits: 20,
    slot_bits: 23,
};

/// Where a border costs least, they may be half as large until there are 2 to this power of them.
const SMALL_PIECE_BITS: u32 = 2;

/// A table with fewer keys, or fewer buckets by the lower bound, is filled greedily, and so is one
/// with larger buckets.
const MIN_KEYS: u64 = 1 << 13;
const MIN_BUCKETS: f64 = 128.0;
const MAX_BUCKET_KEYS: f64 = 600.0;

/// The same for an exact table. With fewer buckets an open one is smaller, and at a lower load
/// the borders between pieces cost more than the search saves.
const MIN_EXACT_BUCKETS: f64 = 800.0;
const MIN_EXACT_LOAD: f64 = 0.2;

/// The builds that the search for a size may take where each is slow: from so many keys on, or in a
/// sparse table.
const MAX_BUILDS: u32 = 3;
const SLOW_KEYS: u64 = 1 << 17;

/// By load: an exact table's seeds over the lower bound.
const EXACT_SIZE: Fitted<[(f64, f64); 6]> = Fitted::new(
    "passing.EXACT_SIZE",
    [
        (0.2, 1.23),
        (0.5, 1.14),
        (0.8, 1.11),
        (0.95, 1.095),
        (0.99, 1.075),
        (1.0, 1.051),
    ],
);

/// By load: the window that is best for a large exact table, in buckets, and its balance against
/// a small one's ends.
const EXACT_WINDOW: Fitted<[(f64, [f64; 2]); 3]> = Fitted::new(
    "passing.EXACT_WINDOW",
    [
        (0.25, [250.0, 1.5]),
        (0.8, [500.0, 1.35]),
        (1.0, [900.0, 1.4]),
    ],
);

/// The same below alpha 1, by *gain*: how far alpha is on the way from the plain hash's to 1.
const WINDOW: Fitted<[(f64, [f64; 2]); 3]> = Fitted::new(
    "passing.WINDOW",
    [
        (0.3, [300.0, 1.1]),
        (0.84, [600.0, 1.0]),
        (1.0, [900.0, 1.3]),
    ],
);

/// What `smallest` multiplies both by: a slower search has more use for a wide window.
const THOROUGH_WIDENING: Fitted<f64> = Fitted::new("passing.THOROUGH_WIDENING", 1.3);

/// What the odds of a slot in an exact table tend to as the load nears 1.
const FULL_ODDS: Fitted<f64> = Fitted::new("passing-exact.FULL_ODDS", 78.0);

/// The form of a table that message passing fills.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PassingPlan {
    pub(crate) window_bits: u32,
    pub(crate) piece_bits: u32,
    /// In all pieces together. Below alpha 1, it is a guess at the fewest that reach alpha.
    pub(crate) buckets: f64,
    task: Task,
}

impl PassingPlan {
    /// A table of about so many buckets, unless the preset is `fast`.
    fn new(task: Task, buckets: f64, window: [f64; 2], piece_bits: u32) -> Option<Self> {
        let span = task.slots as f64 / buckets;
        (task.preset != Preset::Fast).then(|| Self {
            window_bits: fit::window_bits(task.slots, span, window[0], window[1]),
            piece_bits,
            buckets,
            task,
        })
    }

    /// The plan for a table that bumps the keys which would collide.
    pub(crate) fn exact(task: &Task) -> Option<Self> {
        let task = Task {
            alpha: 1.0,
            ..*task
        };
        let (load, least) = (task.load(), least_buckets(&task));
        let buckets = least * interpolate(&EXACT_SIZE.get(), load);
        let window = interpolate_each(EXACT_WINDOW.get(), load);
        if least < MIN_EXACT_BUCKETS || load < MIN_EXACT_LOAD {
            return None;
        }
        Self::new(
            task,
            buckets,
            window,
            PIECES.piece_bits(task.keys, task.slots),
        )
    }

    /// The plan for a table in which keys may collide. It does not depend on the task's size.
    pub(crate) fn inexact(task: &Task) -> Option<Self> {
        let least = least_buckets(task);
        if task.keys < MIN_KEYS || least < MIN_BUCKETS.max(task.keys as f64 / MAX_BUCKET_KEYS) {
            return None;
        }
        let window = interpolate_each(WINDOW.get(), gain(task));
        let large = PIECES.piece_bits(task.keys, task.slots);
        let mut plan = match task.preset {
            Preset::Smallest => {
                let wider = window.map(|figure| figure * THOROUGH_WIDENING.get());
                Self::new(*task, least, wider, large)?
            }
            _ => {
                let small = PIECES
                    .piece_bits(2 * task.keys, task.slots)
                    .min(SMALL_PIECE_BITS);
                Self::new(*task, least, window, large.max(small))?
            }
        };
        plan.buckets = guess::buckets(task, plan.window_bits, plan.piece_bits)?;
        Some(plan)
    }

    pub(crate) fn sizing(&self) -> Sizing {
        let slack = match self.task.preset {
            Preset::Smallest => Sizing::USUAL.slack * 0.75,
            _ => Sizing::USUAL.slack,
        };
        let is_slow = self.task.keys >= SLOW_KEYS || self.task.load() < SPARSE;
        Sizing {
            slack,
            onset: 30.0,
            builds: if is_slow {
                MAX_BUILDS
            } else {
                Sizing::USUAL.builds
            },
        }
    }

    /// Places the hashes of one piece, of which there is at least one, so that none collide.
    pub(crate) fn place_apart(
        &self,
        tiling: &Tiling,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Placed, Error> {
        let load = self.task.load();
        let odds = 1.0 / ((1.0 - load) / load + 1.0 / FULL_ODDS.get());
        let settings = Settings::new(EXACT.get(), load, self.bucket_keys(tiling), odds);
        let (model, settings) = (Exclusive::new(odds), settings.with_bumping(BUMP_COST.get()));
        search(model, &settings, tiling, hashes, meter)
    }

    /// The same, so that few collide.
    pub(crate) fn place(
        &self,
        tiling: &Tiling,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Placed, Error> {
        let (load, alpha) = (self.task.load(), self.task.alpha);
        let tuning = match self.task.preset {
            Preset::Smallest => THOROUGH.get(),
            _ => QUICK.get(),
        };
        let aim = alpha + (1.0 - alpha) * tuning.ambition * gain(&self.task);
        let (theta, odds) = theta_and_odds(aim, load);
        let settings = Settings::new(tuning, load, self.bucket_keys(tiling), odds);
        search(Tolerant::new(theta), &settings, tiling, hashes, meter)
    }

    fn bucket_keys(&self, tiling: &Tiling) -> f64 {
        self.task.keys as f64 / (tiling.buckets << tiling.piece_bits) as f64
    }
}

/// The theta, and the mean of the Poisson law, under which a slot's weighted number of keys has
/// this load and this share of lone keys.
pub(super) fn theta_and_odds(alpha: f64, load: f64) -> (f64, f64) {
    let crowded = (1.0 - alpha) * load / (1.0 - alpha * load);
    let mean = bisect(0.0, 1.0, |mean| {
        mean * libm::expm1(mean) >= crowded * (libm::exp(mean) - mean)
    });
    (alpha * libm::expm1(mean) / (1.0 - alpha), mean)
}
