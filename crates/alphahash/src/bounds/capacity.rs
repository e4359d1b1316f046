//! Bits per key where a slot holds several keys.
//!
//! In a placement that is chosen evenly among the valid ones, the keys on a slot follow a Poisson
//! law that is cut off at the capacity. The rate is that law's divergence from the one that a plain
//! hash gives (Groot Koerkamp, Hermann, Sanders and Walzer, "Non-minimal k-perfect hashing", 2026).

use core::f64::consts::LOG2_E;

use libm::{exp, log};

use super::numeric::{bisect, perfect_rate, stirling_gap};
use super::{BoundsError, check};

/// The most keys that a slot can be made to hold.
pub(crate) const MAX_CAPACITY: u32 = 1 << 16;

/// The logarithm of a factor by which the Poisson mean is never above the mean number of keys.
const MAX_LN_CROWDING: f64 = 45.0;

/// The fewest bits per key with which any scheme gives no slot more than `capacity` keys, on every
/// large set. The load is keys over slots times capacity.
///
/// ```
/// let bits = alphahash::bounds::with_capacity(8, 0.9)?;
/// assert!((bits - 0.1542).abs() < 1e-4);
/// # Ok::<(), alphahash::bounds::BoundsError>(())
/// ```
pub fn with_capacity(capacity: u32, load: f64) -> Result<f64, BoundsError> {
    check(1.0, load)?;
    if !(1..=MAX_CAPACITY).contains(&capacity) {
        return Err(BoundsError::Capacity(capacity));
    }
    if capacity == 1 {
        return Ok(perfect_rate(load) * LOG2_E);
    }
    let (most, keys) = (f64::from(capacity), f64::from(capacity) * load);
    let when_full = stirling_gap(capacity.into());
    if load == 1.0 {
        return Ok(when_full / most * LOG2_E);
    }
    let crowd = crowd(capacity, load);
    let others = others_over_full(capacity, crowd);
    if others == f64::INFINITY {
        return Ok(0.0);
    }
    let nats = keys * log(crowd / keys) - most * log(crowd / most) + (keys - most) + when_full
        - libm::log1p(others);
    Ok((nats / keys).max(0.0) * LOG2_E)
}

/// `P(X < capacity) / P(X = capacity)`, for a Poisson variable `X` with mean `crowd`. The result is
/// infinite if it overflows.
fn others_over_full(capacity: u32, crowd: f64) -> f64 {
    let (mut term, mut sum) = (1.0, 0.0);
    for keys in (1..=capacity).rev() {
        term *= f64::from(keys) / crowd;
        sum += term;
        if term <= sum * f64::EPSILON / 16.0 {
            break;
        }
    }
    sum
}

/// The parameter of the Poisson distribution whose mean is `capacity * load` after it is truncated
/// at `capacity`. `load` must be below 1.
pub(crate) fn crowd(capacity: u32, load: f64) -> f64 {
    let keys = f64::from(capacity) * load;
    let ln_crowding = bisect(0.0, MAX_LN_CROWDING, |ln_crowding| {
        let crowding = exp(ln_crowding);
        crowding >= 1.0 + 1.0 / others_over_full(capacity, keys * crowding)
    });
    keys * exp(ln_crowding)
}

/// About the share of the slots that a plain hash gives more than `capacity` keys.
#[cfg(feature = "all-presets")]
pub(crate) fn overfull_share(capacity: u32, load: f64) -> f64 {
    let (most, keys) = (f64::from(capacity), f64::from(capacity) * load);
    let mut term = exp(most * log(load) + (most - keys) - stirling_gap(capacity.into()));
    let (mut count, mut sum) = (most, 0.0);
    while term > sum * f64::EPSILON {
        count += 1.0;
        term *= keys / count;
        sum += term;
    }
    sum
}
