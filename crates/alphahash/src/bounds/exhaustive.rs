//! The search that tries hash functions 1, 2, 3, ... until one is perfect.
//!
//! The number of trials is geometric. It is stored in binary without its leading 1, so trial
//! `n` takes `floor(log2 n)` bits. Source: Towell, "Rate-distorted cryptographic perfect hash
//! functions", section 3 and appendix A.

use core::f64::consts::LOG2_E;

use libm::{exp, exp2, expm1, floor, log, log1p, log2};

use super::numeric::ln_distinct;
use super::{BoundsError, check_counts};

/// Lengths this far below the likely one have a chance under `2^-60`.
const CERTAIN_BELOW: f64 = 60.0;

/// The cost of an exhaustive search for a perfect function, and the length of its result.
///
/// Per key, the mean length tends to [`optimal`](super::optimal) at alpha = 1.
///
/// ```
/// let search = alphahash::bounds::Exhaustive::new(8, 8)?;
/// assert_eq!(search.expected_trials().round(), 416.0);
/// assert!((search.mean_length() - 7.389).abs() < 1e-3);
/// # Ok::<(), alphahash::bounds::BoundsError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exhaustive {
    ln_success: f64,
}

impl Exhaustive {
    /// The search for `keys >= 1` keys in `slots >= keys` slots.
    pub fn new(keys: u64, slots: u64) -> Result<Self, BoundsError> {
        check_counts(keys, slots)?;
        Ok(Self {
            ln_success: ln_distinct(keys, slots),
        })
    }

    /// The chance that one trial succeeds. It rounds to 0 past about 750 keys at load 1.
    pub fn success_probability(&self) -> f64 {
        exp(self.ln_success)
    }

    /// The mean number of trials, or infinity where an `f64` cannot hold it.
    pub fn expected_trials(&self) -> f64 {
        exp(-self.ln_success)
    }

    /// The base-2 logarithm of the mean number of trials, which is always finite.
    pub fn log2_expected_trials(&self) -> f64 {
        self.ln_success.abs() * LOG2_E
    }

    /// The chance that the description is exactly `bits` long.
    pub fn length_probability(&self, bits: u64) -> f64 {
        let bits = bits as f64;
        self.at_least(bits) * -expm1(-exp2(bits + self.log2_hazard()))
    }

    /// The mean length of the description in bits. It is below
    /// [`log2_expected_trials`](Self::log2_expected_trials) because the description does not
    /// mark its own end.
    pub fn mean_length(&self) -> f64 {
        let certain = floor(-self.log2_hazard() - CERTAIN_BELOW).max(0.0);
        let doubtful = (1..=70).map(|extra| self.at_least(certain + f64::from(extra)));
        certain + doubtful.sum::<f64>()
    }

    /// The chance that the `2^bits - 1` shorter descriptions all fail.
    fn at_least(&self, bits: f64) -> f64 {
        if bits == 0.0 {
            return 1.0;
        }
        exp(-exp2(bits + self.log2_hazard()) * (1.0 - exp2(-bits)))
    }

    /// `log2(-ln q)`, where `q` is the chance that one trial fails.
    fn log2_hazard(&self) -> f64 {
        match self.ln_success {
            ..-40.0 => self.ln_success * LOG2_E,
            ..-1.0 => log2(-log1p(-exp(self.ln_success))),
            _ => log2(-log(-expm1(self.ln_success))),
        }
    }
}
