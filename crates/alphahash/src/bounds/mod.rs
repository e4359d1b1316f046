//! How small a function can be.
//!
//! [`mixture`], [`sampling`] and [`optimal`] give bits per key as the number of keys grows, and
//! [`with_capacity`] does so for slots that hold several keys.
//! [`finite`] gives bits in all for a set of one size, and [`Exhaustive`] describes the search
//! that tries hash functions until one is perfect. `docs/internals/theory.md` has the derivations.
//!
//! ```
//! use alphahash::bounds;
//!
//! let smallest = bounds::optimal(0.9, 1.0)?;
//! assert!((smallest - 0.8956).abs() < 1e-4);
//! assert!(smallest < bounds::sampling(0.9, 1.0)?);
//! # Ok::<(), bounds::BoundsError>(())
//! ```

pub(crate) mod capacity;
mod exhaustive;
mod finite;
pub(crate) mod laws;
mod linear;
pub(crate) mod numeric;
mod rates;

use core::fmt;

pub use capacity::with_capacity;
pub use exhaustive::Exhaustive;
pub use finite::{Finite, Sampler, finite};
pub use linear::Linear;
pub use rates::{mixture, optimal, sampling};

/// An argument outside the range in which a bound is defined.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum BoundsError {
    /// Alpha is not between 0 and 1.
    Alpha(f64),
    /// The load is not above 0 and at most 1.
    Load(f64),
    /// There are no keys, or fewer slots than keys.
    Counts {
        /// The number of keys given.
        keys: u64,
        /// The number of slots given.
        slots: u64,
    },
    /// The number of output bits is not from 1 to 64.
    OutputBits(u32),
    /// The capacity is not from 1 to 65,536.
    Capacity(u32),
}

impl fmt::Display for BoundsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Alpha(alpha) => write!(f, "alpha must be between 0 and 1, not {alpha:?}"),
            Self::Load(load) => write!(f, "load must be above 0 and at most 1, not {load:?}"),
            Self::OutputBits(bits) => write!(f, "output bits must be from 1 to 64, not {bits}"),
            Self::Capacity(keys) => write!(f, "capacity must be from 1 to 65536, not {keys}"),
            Self::Counts { keys: 0, .. } => write!(f, "there must be at least one key"),
            Self::Counts { keys, slots } => {
                write!(f, "{keys} keys need at least as many slots, not {slots}")
            }
        }
    }
}

impl core::error::Error for BoundsError {}

fn check(alpha: f64, load: f64) -> Result<(), BoundsError> {
    if !(0.0..=1.0).contains(&alpha) {
        Err(BoundsError::Alpha(alpha))
    } else if load > 0.0 && load <= 1.0 {
        Ok(())
    } else {
        Err(BoundsError::Load(load))
    }
}

fn check_counts(keys: u64, slots: u64) -> Result<(), BoundsError> {
    if keys == 0 || slots < keys {
        return Err(BoundsError::Counts { keys, slots });
    }
    Ok(())
}
