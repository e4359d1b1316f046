//! The chances and rates from which a decoder chooses the code of an index. Frozen: the order of the
//! floating-point operations is part of the format too.
//!
//! `bounds` has the same quantities, explains them, and is free to compute them better.

use core::f64::consts::{LOG2_E, TAU};

use libm_frozen::{exp, expm1, lgamma, log, log1p};

/// The most keys for [`chance_of_lone`].
pub(crate) const MAX_COUNTED_KEYS: u64 = 64;

/// The logarithm of the chance that `keys <= slots` random keys all get different slots.
pub(crate) fn ln_distinct(keys: u64, slots: u64) -> f64 {
    let tail = |n: u64| {
        let x = 1.0 / (n as f64 * n as f64);
        (1.0 / 12.0 - x * (1.0 / 360.0 - x * (1.0 / 1260.0 - x / 1680.0))) / n as f64
    };
    let gap = |n: u64| match (n, n as f64) {
        (0, _) => 0.0,
        (1..32, x) => lgamma(x + 1.0) - x * log(x) + x,
        (_, x) => 0.5 * log(TAU * x) + tail(n),
    };
    let (spare, load) = (slots - keys, keys as f64 / slots as f64);
    match keys {
        0 | 1 => 0.0,
        _ if spare < 32 || load > 0.5 => gap(slots) - gap(spare) - keys as f64 * exact_nats(load),
        _ => tail(slots) - tail(spare) - 0.5 * log1p(-load) - keys as f64 * exact_nats(load),
    }
}

/// Nats per key of a function in which every key is lone.
fn exact_nats(load: f64) -> f64 {
    if load >= 0.1 {
        return 1.0 + times_ln_rest((1.0 - load) / load, load);
    }
    let terms = (1..=17).rev().map(f64::from);
    terms.fold(0.0, |sum, j| load * (sum + 1.0 / (j * (j + 1.0))))
}

/// `weight * ln(1 - x)`, taken as 0 when the weight is 0.
fn times_ln_rest(weight: f64, x: f64) -> f64 {
    if weight == 0.0 {
        0.0
    } else {
        weight * log1p(-x)
    }
}

/// The mean alpha of a random function.
pub(crate) fn random_alpha(keys: u64, slots: u64) -> f64 {
    exp(times_ln_rest((keys - 1) as f64, 1.0 / slots as f64))
}

/// How often a mixture of perfect and random functions must use a perfect one.
pub(crate) fn perfect_share(alpha: f64, load: f64) -> f64 {
    (1.0 - (1.0 - alpha) / -expm1(-load)).max(0.0)
}

/// The optimal bits per key, where [`perfect_share`] is above 0. Elsewhere it is 0.
pub(crate) fn optimal_bits(alpha: f64, load: f64) -> f64 {
    if alpha == 1.0 {
        return exact_nats(load) * LOG2_E;
    }
    if perfect_share(alpha, load) == 0.0 {
        return 0.0;
    }
    let collided = 1.0 - alpha;
    let other_slots = (1.0 - load) + collided * load;
    let keys_each = collided * load / other_slots;
    let (_, mean) = (0..64).fold((0.0, 1.0), |(low, high), _| {
        let middle = 0.5 * (low + high);
        match middle * expm1(middle) >= keys_each * (exp(middle) - middle) {
            true => (low, middle),
            false => (middle, high),
        }
    });
    let nats = alpha * (exact_nats(alpha * load) + log(alpha))
        + collided * (1.0 + log(mean / load))
        - other_slots / load * log1p(expm1(mean) - mean);
    nats.max(0.0) * LOG2_E
}

/// The chance that at most `allowed` of the keys share a slot under a random function.
pub(crate) fn chance_of_lone(keys: u64, slots: u64, allowed: u64) -> f64 {
    let ln_add = |a: f64, b: f64| match (a.min(b), a.max(b)) {
        (f64::NEG_INFINITY, high) => high,
        (low, high) => high + log1p(exp(low - high)),
    };
    let ln_choose = |k: u64| match k.min(keys - k) {
        0 => 0.0,
        k => ln_distinct(k, keys) + k as f64 * log(keys as f64) - lgamma(k as f64 + 1.0),
    };
    // Entry `j` of a row is the logarithm of the number of ways to split some keys into `j` groups
    // of two or more. `row` is for `collided - 2` keys, and `last` for `collided - 1` keys.
    let [mut row, mut last] = [[f64::NEG_INFINITY; MAX_COUNTED_KEYS as usize / 2 + 1]; 2];
    row[0] = 0.0;
    let mut total = exp(ln_distinct(keys, slots));
    for collided in 2..=allowed {
        let (groups, lone) = (collided as usize / 2, keys - collided);
        for j in (1..=groups).rev() {
            row[j] = ln_add(
                log((collided - 1) as f64) + row[j - 1],
                log(j as f64) + last[j],
            );
        }
        row[0] = f64::NEG_INFINITY;
        let mut ln_placed =
            ln_choose(lone) + ln_distinct(lone, slots) - collided as f64 * log(slots as f64);
        let mut chance = 0.0;
        for (ways, taken) in row[1..=groups].iter().zip(lone..) {
            ln_placed += log((slots - taken) as f64);
            chance += exp(ln_placed + ways);
        }
        total += chance;
        (row, last) = (last, row);
    }
    total
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    /// Every bit of these results is part of the format, so the digest never changes.
    #[test]
    fn results_keep_their_last_bit() {
        let mut digest = 0;
        for case in 0..20_000 {
            let keys = 1 + mix(3 * case) % (MAX_COUNTED_KEYS << (case % 2 * 10));
            let slots = keys + (mix(3 * case + 1) >> (32 + case % 33).min(63)) / 2;
            let (alpha, load) = ((case % 101) as f64 / 100.0, keys as f64 / slots as f64);
            let lone = (case % 16 == 0).then(|| chance_of_lone(keys, slots, mix(case) % keys));
            let results = [
                ln_distinct(keys, slots),
                random_alpha(keys, slots),
                perfect_share(alpha, load),
                optimal_bits(alpha, load),
                lone.unwrap_or(0.0),
            ];
            digest = results
                .iter()
                .fold(digest, |digest, x| mix(digest ^ x.to_bits()));
        }
        assert_eq!(digest, 17_810_470_315_758_244_771);
    }
}
