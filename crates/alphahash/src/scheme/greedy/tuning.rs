//! The greedy scheme's prices, which are the losses of [`Worth`], and its constants, which were
//! fitted on random keys. `tune greedy` fits the constants that make functions small, and
//! `tune greedy-guess` fits the constants that predict their size.

use crate::base::fitted::Fitted;
use crate::bounds;
use crate::scheme::Task;
use crate::scheme::score::Worth;
use crate::scheme::seed_table::fit::{self, interpolate};
use crate::scheme::seed_table::sweep::{Occupancy, Rules};

/// With fewer keys than this, the thin ends of a sliding table lose more than it gains.
const MIN_SLIDING_KEYS: Fitted<f64> = Fitted::new("greedy.MIN_SLIDING_KEYS", 8192.0);

/// The arguments `buckets` and `balance` of [`fit::window_bits`].
const WINDOW_BUCKETS: Fitted<f64> = Fitted::new("greedy.WINDOW_BUCKETS", 128.0);
const WINDOW_BALANCE: Fitted<f64> = Fitted::new("greedy.WINDOW_BALANCE", 0.5);

/// Theta is `(odds(alpha) / odds(e^-load))^THETA_POWER`, where `odds(p) = p / (1 - p)`. A power
/// below 1 flattens the weight under which the expected share of lone keys would be alpha.
const THETA_POWER: Fitted<f64> = Fitted::new("greedy.THETA_POWER", 0.85);

/// The longest lead is `LEAD / sqrt(bucket_keys)` windows.
const LEAD: Fitted<f64> = Fitted::new("greedy.LEAD", 2.5);

/// `[shift, power, most]` in the estimate of the keys still to come to a slot. The estimate rises
/// about linearly along a window, up to `most * load^2`. With small buckets the line is shifted by
/// `shift / bucket_keys` and raised to the power `e^(power / bucket_keys)`.
const TO_COME: Fitted<[f64; 3]> = Fitted::new("greedy.TO_COME", [0.75, 2.0, 1.15]);

/// The gain for each column of [`SIZE`]. The *gain* is `(alpha - e^-load) / (1 - e^-load)`.
const GAINS: [f64; 8] = [0.02, 0.1, 0.25, 0.45, 0.6, 0.72, 0.84, 0.94];

/// The ratio of the size to the lower bound for a table without ends or borders, by load and then
/// by gain.
const SIZE: Fitted<[(f64, [f64; GAINS.len()]); 7]> = Fitted::new(
    "greedy-guess.SIZE",
    [
        (0.04, [12.0, 6.0, 2.82, 2.33, 2.03, 1.8, 1.75, 1.9]),
        (0.1, [12.0, 2.97, 1.87, 1.53, 1.44, 1.4, 1.37, 1.34]),
        (0.25, [6.0, 1.93, 1.51, 1.424, 1.389, 1.359, 1.308, 1.263]),
        (0.5, [3.1, 1.65, 1.461, 1.401, 1.358, 1.336, 1.311, 1.286]),
        (0.8, [2.9, 1.54, 1.419, 1.378, 1.358, 1.343, 1.322, 1.314]),
        (0.95, [2.9, 1.52, 1.416, 1.378, 1.365, 1.352, 1.334, 1.321]),
        (1.0, [2.9, 1.52, 1.414, 1.379, 1.367, 1.356, 1.341, 1.347]),
    ],
);

/// The keys that do no better than under a plain hash at the two ends of a table together, as a
/// share of one window's keys.
const END_LOSS: Fitted<f64> = Fitted::new("greedy-guess.END_LOSS", 1.1);
/// Like [`END_LOSS`], for each border between pieces.
const BORDER_LOSS: Fitted<f64> = Fitted::new("greedy-guess.BORDER_LOSS", 0.35);

fn load(task: &Task) -> f64 {
    task.keys as f64 / task.slots as f64
}

/// The alpha of the plain hash.
fn plain(task: &Task) -> f64 {
    libm::exp(-load(task))
}

/// The buckets that reach `alpha` in a table without ends or borders.
fn ideal_buckets(task: &Task, alpha: f64) -> f64 {
    let gain = (alpha - plain(task)) / (1.0 - plain(task));
    let by_load = SIZE.get().map(|(load, sizes)| {
        let points: [_; GAINS.len()] =
            core::array::from_fn(|column| (GAINS[column], sizes[column]));
        (load, interpolate(&points, gain))
    });
    let bound = bounds::optimal(alpha, load(task)).unwrap_or(0.0);
    task.keys as f64 * bound * interpolate(&by_load, load(task)) / 8.0
}

/// Estimates the number of buckets that reaches the task's alpha in a table of `pieces` pieces.
pub(super) fn buckets(task: &Task, pieces: u64) -> f64 {
    let width = window_bits(task).map_or(0.0, |bits| f64::from(1 << bits));
    let spoiled =
        (END_LOSS.get() + BORDER_LOSS.get() * (pieces - 1) as f64) * width / task.slots as f64;
    let alpha = task.alpha + spoiled * (task.alpha - plain(task));
    ideal_buckets(task, alpha.min((1.0 + task.alpha) / 2.0))
}

/// `log2` of the window's width, or `None` for an open table. It does not depend on `task.size`.
pub(super) fn window_bits(task: &Task) -> Option<u32> {
    let span = task.slots as f64 / ideal_buckets(task, task.alpha).max(1.0);
    (task.keys as f64 >= MIN_SLIDING_KEYS.get())
        .then(|| fit::window_bits(task.slots, span, WINDOW_BUCKETS.get(), WINDOW_BALANCE.get()))
}

pub(super) struct Score {
    theta: f64,
    load: f64,
    bucket_keys: f64,
}

impl Score {
    pub(super) fn new(task: &Task, buckets: u64) -> Self {
        let odds = |share: f64| share / (1.0 - share);
        let theta = libm::pow(odds(task.alpha) / odds(plain(task)), THETA_POWER.get());
        Self {
            theta: theta.clamp(1.01, 1e4),
            load: load(task),
            bucket_keys: task.keys as f64 / buckets as f64,
        }
    }

    /// The prices of a slot with no key, one, and more, when `to_come` keys will still fall on it.
    pub(super) fn prices_with(&self, to_come: f64) -> [f64; 3] {
        Worth::new(self.theta - 1.0, to_come).losses()
    }

    /// The lead, in windows, of a bucket whose size is `deviations` standard deviations above the
    /// mean.
    fn lead_at(&self, deviations: f64) -> f64 {
        let short = (2.5 - deviations.clamp(-2.5, 2.5)) / 5.0;
        LEAD.get() * (1.0 - short * short) / libm::sqrt(self.bucket_keys.max(4.0))
    }
}

impl Rules for Score {
    const OCCUPANCY: Occupancy = Occupancy::Unlimited;

    fn lead(&self, keys: usize) -> f64 {
        self.lead_at((keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys))
    }

    fn prices(&self, ahead: f64) -> Vec<u8> {
        // A slot at the start of an average bucket's window has had nearly all its keys, and one at
        // the end none. Small buckets come late, which bends the line between.
        let bend = 1.0 / self.bucket_keys.max(4.0);
        let [shift, power, most] = TO_COME.get();
        let along = (ahead - self.lead_at(0.0) + shift * bend).max(0.0);
        let to_come = libm::pow(along, libm::exp(power * bend)).min(most) * self.load * self.load;
        let unit = 127.0 / libm::log(self.theta);
        self.prices_with(to_come)
            .map(|price| (127.5 + price * unit) as u8)
            .to_vec()
    }
}
