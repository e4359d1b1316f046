//! What a node costs in bits, and how much slack it should get. A node's cost is `-log2` of the
//! chance that a random seed is good.
//!
//! Files store the widths that follow from these formulas, so the formulas are free to change.

use core::f64::consts::LN_2;

/// Cycles to visit a node, besides trying its seeds.
const VISIT_WORK: f64 = 64.0;
/// Seeds that one vector instruction tries.
const SEEDS_AT_ONCE: f64 = 32.0;
/// Cycles to try [`SEEDS_AT_ONCE`] seeds on one key.
const KEY_WORK: f64 = 2.0;
/// The upper limit on a node's slack, in bits. With this much slack a node rarely fails.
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

/// The cost of giving each of `keys` keys a different one of `slots` slots.
pub(super) fn leaf(keys: u64, slots: u64) -> f64 {
    let share = |taken: u64| libm::log2(slots as f64 / (slots - taken) as f64);
    (1..keys).map(share).sum()
}

/// The cost of placing `keys` keys in `slots` slots so that no slot gets more than `capacity`. The
/// slots must have room for all the keys.
///
/// Give each slot an independent Poisson number of keys. The chance of success is then `P(no slot
/// overflows, and the total is keys) / P(the total is keys)`. The numerator is a convolution over
/// the slots, indexed by the number of places left free.
pub(super) fn shared_leaf(keys: u64, slots: u64, capacity: u64) -> f64 {
    let log_poisson = |count: u64, mean: f64| {
        count as f64 * libm::log2(mean) - mean / LN_2 - log_factorial(count)
    };
    let (free, mean) = (slots * capacity - keys, keys as f64 / slots as f64);
    let one_slot: Vec<f64> = (0..=free.min(capacity))
        .map(|places| libm::exp2(log_poisson(capacity - places, mean)))
        .collect();
    // `chances[places]` is the chance that the slots so far do not overflow and have `places` free
    // places in all.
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

/// The slack of a node: `slack_factor * sqrt(work)`. The number of visits to a node is inversely
/// proportional to its slack, so for a given total of slack, the time is least when each node's
/// slack is proportional to the square root of its work. A larger `slack_factor` gives a faster
/// search and a larger function.
pub(super) fn slack(keys: f64, cost: f64, slack_factor: f64) -> f64 {
    (slack_factor * libm::sqrt(work(keys, cost))).min(MOST_SLACK)
}
