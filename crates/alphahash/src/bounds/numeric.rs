//! Logarithms of counts, in forms that do not cancel at the ends of their range.
//!
//! Everything here is in nats and uses `libm`, so it is the same on every platform.

use core::f64::consts::TAU;

use libm::{exp, lgamma, log, log1p};

/// From here on, four terms of Stirling's series are as exact as an `f64`.
const STIRLING_FROM: u64 = 32;

/// The point in `low..=high` at which `reached` turns true, rounded up.
pub(crate) fn bisect(mut low: f64, mut high: f64, reached: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = 0.5 * (low + high);
        if reached(middle) {
            high = middle;
        } else {
            low = middle;
        }
    }
    high
}

/// `ln(e^a + e^b)`, where either may be minus infinity.
pub(crate) fn ln_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY {
        return high;
    }
    high + log1p(exp(low - high))
}

/// `weight * ln(1 - x)`, taken as 0 when the weight is 0.
pub(crate) fn weighted_ln_rest(weight: f64, x: f64) -> f64 {
    if weight == 0.0 {
        0.0
    } else {
        weight * log1p(-x)
    }
}

/// Nats per key of a perfect function: `1 + (1/load - 1) ln(1 - load)`.
pub(crate) fn perfect_rate(load: f64) -> f64 {
    if load >= 0.1 {
        return 1.0 + weighted_ln_rest((1.0 - load) / load, load);
    }
    let terms = (1..=17).rev().map(f64::from);
    terms.fold(0.0, |sum, j| load * (sum + 1.0 / (j * (j + 1.0))))
}

/// The terms of Stirling's series for `ln n!` that vanish as `n` grows.
fn stirling_tail(n: f64) -> f64 {
    let x = 1.0 / (n * n);
    (1.0 / 12.0 - x * (1.0 / 360.0 - x * (1.0 / 1260.0 - x / 1680.0))) / n
}

/// `ln(n! / (n/e)^n)`, which is about `ln sqrt(2 pi n)`.
pub(crate) fn stirling_gap(n: u64) -> f64 {
    let x = n as f64;
    match n {
        0 => 0.0,
        1..STIRLING_FROM => lgamma(x + 1.0) - x * log(x) + x,
        _ => 0.5 * log(TAU * x) + stirling_tail(x),
    }
}

/// The logarithm of the chance that `keys <= slots` random keys all get different slots.
pub(crate) fn ln_distinct(keys: u64, slots: u64) -> f64 {
    if keys <= 1 {
        return 0.0;
    }
    let spare = slots - keys;
    let load = keys as f64 / slots as f64;
    let gap = if spare < STIRLING_FROM || load > 0.5 {
        stirling_gap(slots) - stirling_gap(spare)
    } else {
        stirling_tail(slots as f64) - stirling_tail(spare as f64) - 0.5 * log1p(-load)
    };
    gap - keys as f64 * perfect_rate(load)
}

/// The logarithm of `n` choose `k`, for `k <= n`.
pub(crate) fn ln_choose(n: u64, k: u64) -> f64 {
    let k = k.min(n - k);
    if k == 0 {
        return 0.0;
    }
    ln_distinct(k, n) + k as f64 * log(n as f64) - lgamma(k as f64 + 1.0)
}

/// The mean alpha of a random function: the chance that the other keys all miss one slot.
pub(crate) fn random_alpha(keys: u64, slots: u64) -> f64 {
    let others = keys.saturating_sub(1) as f64;
    exp(weighted_ln_rest(others, 1.0 / slots as f64))
}
