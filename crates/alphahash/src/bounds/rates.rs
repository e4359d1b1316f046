//! Bits per key as the number of keys grows.
//!
//! The mixture and sampling rates at load 1 are those of Song and Telatar, "Space Upper Bounds
//! for alpha-Perfect Hashing" (arXiv 2603.15251). Their forms at lower loads, and the optimal
//! rate, are derived in `docs/internals/theory.md`. The code works with the share of keys that
//! collide, which stays accurate where alpha and `e^-load` are both close to 1.

use core::f64::consts::LOG2_E;

use libm::{exp, expm1, log, log1p};

use super::numeric::{bisect, perfect_rate, weighted_ln_rest};
use super::{BoundsError, check};

/// Bits per key when a perfect function is used some of the time and a random one otherwise.
///
/// This is a straight line from 0 at alpha = `e^-load` to the size of a perfect function.
pub fn mixture(alpha: f64, load: f64) -> Result<f64, BoundsError> {
    check(alpha, load)?;
    Ok(perfect_share(alpha, load) * perfect_rate(load) * LOG2_E)
}

/// Bits per key that suffice for Song and Telatar's sampling scheme (their Theorem 1).
pub fn sampling(alpha: f64, load: f64) -> Result<f64, BoundsError> {
    check(alpha, load)?;
    let share = reserved_share(alpha, load);
    if share == 0.0 {
        return Ok(0.0);
    }
    let shuffling = share * log1p(-(1.0 - alpha) / (1.0 - share / 2.0));
    Ok((reserving_rate(share, load) + shuffling).max(0.0) * LOG2_E)
}

/// The fewest bits per key with which any scheme reaches `alpha` on every large set.
///
/// It is 0 up to alpha = `e^-load`, and `log2 e` at alpha = load = 1. The proof, in
/// `docs/internals/theory.md`, is this project's own and has not been peer-reviewed.
pub fn optimal(alpha: f64, load: f64) -> Result<f64, BoundsError> {
    check(alpha, load)?;
    if alpha == 1.0 {
        return Ok(perfect_rate(load) * LOG2_E);
    }
    if perfect_share(alpha, load) == 0.0 {
        return Ok(0.0);
    }
    // The slots without a lone key hold a Poisson number of keys, conditioned on not being 1.
    let collided = 1.0 - alpha;
    let other_slots = (1.0 - load) + collided * load;
    let keys_each = collided * load / other_slots;
    let mean = bisect(0.0, 1.0, |m| m * expm1(m) >= keys_each * (exp(m) - m));
    let nats = alpha * (perfect_rate(alpha * load) + log(alpha))
        + collided * (1.0 + log(mean / load))
        - other_slots / load * log1p(expm1(mean) - mean);
    Ok(nats.max(0.0) * LOG2_E)
}

/// How often the mixture must use a perfect function.
pub(super) fn perfect_share(alpha: f64, load: f64) -> f64 {
    (1.0 - (1.0 - alpha) / -expm1(-load)).max(0.0)
}

/// The share of keys for which the urn must reserve a slot.
pub(super) fn reserved_share(alpha: f64, load: f64) -> f64 {
    let linear = perfect_share(alpha, load);
    if load == 1.0 || linear == 0.0 || alpha == 1.0 {
        return linear;
    }
    bisect(0.0, 1.0, |share| {
        (1.0 - share) * collision_chance(share, load) <= 1.0 - alpha
    })
}

/// The chance that a key collides when slots are reserved for a `share` of the others.
pub(super) fn collision_chance(share: f64, load: f64) -> f64 {
    let load_left = if load == 1.0 {
        1.0
    } else {
        (1.0 - share) * load / (1.0 - share * load)
    };
    -expm1(-load_left)
}

/// Nats per key to keep a fixed `share` of the keys lone.
pub(super) fn reserving_rate(share: f64, load: f64) -> f64 {
    share * perfect_rate(share * load) - weighted_ln_rest(1.0 - share, share * load)
}
