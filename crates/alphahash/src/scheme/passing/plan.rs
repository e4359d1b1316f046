//! Deciding which tables message passing fills, and choosing their windows, pieces and sizes.
//!
//! No constant here is part of the format. A `Fitted` constant named `GROUP.NAME` is fitted again
//! by `tune GROUP`, in `bench/`.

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

/// Pieces are large, since each border between two pieces wastes about a quarter as many slots as
/// the table's two ends do.
const PIECES: PieceLimits = PieceLimits {
    key_bits: 20,
    slot_bits: 23,
};

/// Borders cost least below alpha 1 with `balanced` and `compact`. There, pieces may have half the
/// keys that [`PIECES`] asks for, as long as there are at most `2^SMALL_PIECE_BITS` pieces.
const SMALL_PIECE_BITS: u32 = 2;

/// Below alpha 1, a table with fewer keys than this is filled greedily.
const MIN_KEYS: u64 = 1 << 13;
/// Below alpha 1, a table is filled greedily if the lower bound gives it fewer buckets than this.
const MIN_BUCKETS: f64 = 128.0;
/// Below alpha 1, a table is filled greedily if the lower bound gives it more keys per bucket than
/// this.
const MAX_BUCKET_KEYS: f64 = 600.0;

/// At alpha 1, message passing is not used if the lower bound gives the table fewer buckets than
/// this. An open table is then smaller.
const MIN_EXACT_BUCKETS: f64 = 800.0;
/// At alpha 1, message passing is not used below this load, where the borders between pieces cost
/// more than the search saves.
const MIN_EXACT_LOAD: f64 = 0.2;

/// The most builds that the search for a size may try when builds are slow: from [`SLOW_KEYS`] keys
/// on, or below the load [`SPARSE`].
const MAX_BUILDS: u32 = 3;
const SLOW_KEYS: u64 = 1 << 17;

/// At alpha 1, the ratio of the seeds' size to the lower bound, as a function of the load.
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

/// At alpha 1, the arguments `[buckets, balance]` of [`fit::window_bits`], as a function of the
/// load. `buckets` is the best width for a large table, and `balance` limits the width for a small
/// table.
const EXACT_WINDOW: Fitted<[(f64, [f64; 2]); 3]> = Fitted::new(
    "passing.EXACT_WINDOW",
    [
        (0.25, [250.0, 1.5]),
        (0.8, [500.0, 1.35]),
        (1.0, [900.0, 1.4]),
    ],
);

/// Below alpha 1, the arguments `[buckets, balance]` of [`fit::window_bits`], as a function of the
/// [`gain`].
const WINDOW: Fitted<[(f64, [f64; 2]); 3]> = Fitted::new(
    "passing.WINDOW",
    [
        (0.3, [300.0, 1.1]),
        (0.84, [600.0, 1.0]),
        (1.0, [900.0, 1.3]),
    ],
);

/// The factor by which `smallest` multiplies both numbers of [`WINDOW`]. A slower search has more
/// use for a wide window.
const THOROUGH_WIDENING: Fitted<f64> = Fitted::new("passing.THOROUGH_WIDENING", 1.3);

/// At alpha 1, the messages to a slot are expected to add up to
/// `1 / ((1 - load) / load + 1 / FULL_ODDS)`. So this constant is their sum at load 1.
const FULL_ODDS: Fitted<f64> = Fitted::new("passing-exact.FULL_ODDS", 78.0);

/// The dimensions of a table that message passing fills.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PassingPlan {
    pub(crate) window_bits: u32,
    pub(crate) piece_bits: u32,
    /// The number of buckets in all pieces together. Below alpha 1, it is an estimate of the fewest
    /// that reach alpha.
    pub(crate) buckets: f64,
    task: Task,
}

impl PassingPlan {
    /// Plans a table of about `buckets` buckets. Returns `None` for the preset `fast`, which never
    /// uses message passing.
    fn new(task: Task, buckets: f64, window: [f64; 2], piece_bits: u32) -> Option<Self> {
        let span = task.slots as f64 / buckets;
        (task.preset != Preset::Fast).then(|| Self {
            window_bits: fit::window_bits(task.slots, span, window[0], window[1]),
            piece_bits,
            buckets,
            task,
        })
    }

    /// Plans a table that bumps the keys which would collide. Returns `None` if the table should be
    /// filled greedily.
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

    /// Plans a table in which keys may collide. Returns `None` if the table should be filled
    /// greedily. The plan does not depend on `task.size`.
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

    /// The settings of the search for the smallest size that reaches alpha.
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

    /// Chooses the seeds of one piece so that no two keys collide, and bumps the buckets that do
    /// not fit. `hashes` must not be empty.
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

    /// Chooses the seeds of one piece so that few keys collide. `hashes` must not be empty.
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
        let aim = alpha + (1.0 - alpha) * tuning.alpha_margin * gain(&self.task);
        let (theta, odds) = theta_and_odds(aim, load);
        let settings = Settings::new(tuning, load, self.bucket_keys(tiling), odds);
        search(Tolerant::new(theta), &settings, tiling, hashes, meter)
    }

    /// The mean number of keys in a bucket.
    fn bucket_keys(&self, tiling: &Tiling) -> f64 {
        self.task.keys as f64 / (tiling.buckets << tiling.piece_bits) as f64
    }
}

/// Returns the `(theta, mean)` that give a placement this alpha and this load.
///
/// The number of keys on a slot is taken to follow a Poisson distribution with parameter `mean`, in
/// which the chance of exactly one key is multiplied by `theta`. `mean` is also the expected sum of
/// the messages to a slot.
pub(super) fn theta_and_odds(alpha: f64, load: f64) -> (f64, f64) {
    let crowded = (1.0 - alpha) * load / (1.0 - alpha * load);
    let mean = bisect(0.0, 1.0, |mean| {
        mean * libm::expm1(mean) >= crowded * (libm::exp(mean) - mean)
    });
    (alpha * libm::expm1(mean) / (1.0 - alpha), mean)
}
