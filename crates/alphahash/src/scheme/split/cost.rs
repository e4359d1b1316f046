//! What a node costs in bits, and how much slack it should get.
//!
//! Files store the widths that follow from this, so it is free to change.

use core::f64::consts::LN_2;

/// Cycles to visit a node, besides trying its seeds.
const VISIT_WORK: f64 = 64.0;
/// Seeds that one vector instruction tries.
const SEEDS_AT_ONCE: f64 = 32.0;
/// Cycles to try that many seeds on one key.
const KEY_WORK: f64 = 2.0;
/// The most slack for a node. With this much it rarely fails.
const MOST_SLACK: f64 = 2.0;

fn log_factorial(n: u64) -> f64 {
    libm::lgamma(n as f64 + 1.0) / LN_2
}

/// The cost of sending exactly `count` keys to each part, where a key goes there with
/// probability `share`.
pub(super) fn split(parts: &[(u64, f64)]) -> f64 {
    let keys = parts.iter().map(|&(count, _)| count).sum();
    let part =
        |&(count, share): &(u64, f64)| log_factorial(count) - count as f64 * libm::log2(share);
    parts.iter().map(part).sum::<f64>() - log_factorial(keys)
}

/// The cost of giving each of `keys` keys its own of `slots` slots.
pub(super) fn leaf(keys: u64, slots: u64) -> f64 {
    let share = |taken: u64| libm::log2(slots as f64 / (slots - taken) as f64);
    (1..keys).map(share).sum()
}

/// The cost of giving none of `slots` slots more than `capacity` of the `keys` keys, which they hold.
///
/// Let each slot get a Poisson number of keys on its own. The chance that is sought is that of no
/// slot overflowing and the free places adding up to what they must, over that of the latter alone.
pub(super) fn shared_leaf(keys: u64, slots: u64, capacity: u64) -> f64 {
    let log_poisson = |count: u64, mean: f64| {
        count as f64 * libm::log2(mean) - mean / LN_2 - log_factorial(count)
    };
    let (free, mean) = (slots * capacity - keys, keys as f64 / slots as f64);
    let one_slot: Vec<f64> = (0..=free.min(capacity))
        .map(|places| libm::exp2(log_poisson(capacity - places, mean)))
        .collect();
    // By the free places of the slots so far.
    let mut chances = vec![0.0; free as usize + 1];
    chances[0] = 1.0;
    for _ in 0..slots {
        for places in (0..chances.len()).rev() {
            let earlier = chances[..=places].iter().rev();
            chances[places] = earlier.zip(&one_slot).map(|(a, b)| a * b).sum();
        }
    }
    (log_poisson(keys, keys as f64) - libm::log2(chances[free as usize])).max(0.0)
}

/// Roughly the cycles that one visit to a node takes.
pub(super) fn work(keys: f64, cost: f64) -> f64 {
    VISIT_WORK + KEY_WORK * keys * (libm::exp2(cost) / SEEDS_AT_ONCE).max(1.0)
}

/// The slack of a node. Visits go as one over the slack, so for a given total it is best spent
/// as the square root of the work; `slack_factor` trades size for time.
pub(super) fn slack(keys: f64, cost: f64, slack_factor: f64) -> f64 {
    (slack_factor * libm::sqrt(work(keys, cost))).min(MOST_SLACK)
}
