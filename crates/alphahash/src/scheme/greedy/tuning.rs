//! The greedy scheme's score, and the figures that were fitted to measurements of it.
//!
//! Give a finished placement the weight `theta^(lone keys)`. If a Poisson number of keys of mean
//! `z` were still to fall on a slot at random, its expected weight would be
//! `1 + (theta - 1) z e^-z` when empty, `1 + (theta - 1) e^-z` with one key, and 1 with more. The
//! price of adding a key is what that takes off the logarithm.

use crate::bounds;
use crate::scheme::Task;
use crate::scheme::table::WINDOW_BITS;
use crate::scheme::table::sweep::Rules;

/// With fewer slots than this, the thin ends of a sliding table lose more than it gains.
const MIN_SLIDING_SLOTS: u64 = 1 << 13;

fn load(task: &Task) -> f64 {
    task.keys as f64 / task.slots as f64
}

/// About how many buckets reach the task's alpha.
pub(super) fn buckets(task: &Task) -> f64 {
    let bound = bounds::optimal(task.alpha, load(task)).unwrap_or(0.0);
    task.keys as f64 * bound * 1.4 / 8.0
}

/// The window for a task, unless its table is to be open. It does not depend on the task's size.
pub(super) fn window_bits(task: &Task) -> Option<u32> {
    let bucket_slots = task.slots as f64 / buckets(task).max(1.0);
    let wanted = libm::round(libm::log2(300.0 * bucket_slots)) as u32;
    let fitting = task.slots.ilog2().saturating_sub(5);
    (task.slots >= MIN_SLIDING_SLOTS).then(|| {
        wanted
            .min(fitting)
            .clamp(*WINDOW_BITS.start(), *WINDOW_BITS.end())
    })
}

pub(super) struct Score {
    theta: f64,
    load: f64,
    bucket_keys: f64,
}

impl Score {
    pub(super) fn new(task: &Task, buckets: u64) -> Self {
        let plain = libm::exp(-load(task));
        let theta = task.alpha * (1.0 - plain) / ((1.0 - task.alpha) * plain);
        Self {
            theta: theta.clamp(1.01, 1e4),
            load: load(task),
            bucket_keys: task.keys as f64 / buckets as f64,
        }
    }

    /// The prices of a slot with no key, one, and more, when `to_come` keys will still fall on it.
    pub(super) fn prices_with(&self, to_come: f64) -> [f64; 3] {
        let spared = (self.theta - 1.0) * libm::exp(-to_come);
        let (empty, lone) = (libm::log1p(spared * to_come), libm::log1p(spared));
        [empty - lone, lone, 0.0]
    }
}

impl Rules for Score {
    const EXACT: bool = false;

    fn lead(&self, keys: usize) -> f64 {
        let z = ((keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys)).clamp(-3.0, 3.0);
        let curve = |z: f64| 0.14 * z - 0.017 * z * z;
        curve(z) - curve(-3.0)
    }

    fn prices(&self, ahead: f64) -> [u8; 3] {
        let to_come = (ahead - self.lead(self.bucket_keys as usize)).clamp(0.0, 1.0) * self.load;
        let unit = 127.0 / libm::log(self.theta);
        self.prices_with(to_come)
            .map(|price| (127.5 + price * unit) as u8)
    }
}
