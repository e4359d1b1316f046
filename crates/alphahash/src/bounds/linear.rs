//! Loads under a uniformly random matrix over GF(2). docs/internals/linear.md has the sources.

use libm::{exp2, log2, pow, sqrt};

use super::BoundsError;

/// Bounds on the *load*, the number of keys in a bucket, under a random matrix with a given number
/// of rows.
///
/// Unless they take a number of keys, they are for any set with at most as many keys as there are
/// buckets. Below, n is that number of buckets and logarithms are base 2.
///
/// ```
/// let bounds = alphahash::bounds::Linear::new(20)?;
/// assert!(bounds.nullity_tail(3) < bounds.bucket_tail(7));
/// # Ok::<(), alphahash::bounds::BoundsError>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Linear {
    output_bits: u32,
}

/// The product of `1 - 2^-j` for `j` from `first` to `last`.
fn product(first: u32, last: u32) -> f64 {
    (first..=last).map(|j| 1.0 - exp2(-f64::from(j))).product()
}

impl Linear {
    /// The bounds for 2^`output_bits` buckets, with `output_bits` from 1 to 64.
    pub fn new(output_bits: u32) -> Result<Self, BoundsError> {
        if !(1..=64).contains(&output_bits) {
            return Err(BoundsError::OutputBits(output_bits));
        }
        Ok(Self { output_bits })
    }

    /// Proven (Jaber, Kumar and Zuckerman): the mean maximum load is at most 16 log n / log log n.
    /// `None` for two buckets, where that is undefined.
    pub fn mean_max_load(&self) -> Option<f64> {
        Some(16.0 * self.asymptotic_leading_term()?)
    }

    /// Proven for any number of keys: a bound on the mean maximum load from the chance of 1 / n
    /// that two keys collide. It is the better one when keys are far fewer than buckets.
    pub fn mean_max_load_by_pairs(&self, keys: u64) -> f64 {
        // A bucket of m keys holds m (m - 1) ordered pairs.
        let pairs = keys as f64 * keys.saturating_sub(1) as f64 / exp2(self.output_bits.into());
        (0.5 + sqrt(0.25 + pairs)).min(keys as f64)
    }

    /// Proven for any number of keys: no function has a smaller maximum load.
    pub fn least_max_load(&self, keys: u64) -> u64 {
        u128::from(keys).div_ceil(1 << self.output_bits) as u64
    }

    /// Proven (Bshouty): a bound on the chance that one bucket, named in advance, gets `load` or
    /// more keys other than zero. At a load of 2^a - 1 it is 2^(-a^2) / 0.288788.
    pub fn bucket_tail(&self, load: u64) -> f64 {
        let dimension = f64::from(load.saturating_add(1).ilog2());
        (exp2(-dimension * dimension) / product(1, 64)).min(1.0)
    }

    /// Exact: the chance that a square matrix has this nullity. On keys that form a subspace of n
    /// vectors, every bucket in use then holds 2^`nullity` of them.
    pub fn nullity_probability(&self, nullity: u32) -> f64 {
        let Some(rank) = self.output_bits.checked_sub(nullity) else {
            return 0.0;
        };
        let above = product(nullity + 1, self.output_bits);
        exp2(-f64::from(nullity * nullity)) * above * above / product(1, rank)
    }

    /// Exact: the chance of this nullity or more. It shows that [`bucket_tail`](Self::bucket_tail)
    /// is nearly tight.
    pub fn nullity_tail(&self, nullity: u32) -> f64 {
        let terms = (nullity..=self.output_bits).rev();
        terms
            .fold(0.0, |sum, nullity| sum + self.nullity_probability(nullity))
            .min(1.0)
    }

    /// Asymptotic, and no guarantee at any n: log n / log log n, the leading term of the mean
    /// maximum load. `None` for two buckets.
    pub fn asymptotic_leading_term(&self) -> Option<f64> {
        let log = f64::from(self.output_bits);
        (self.output_bits > 1).then(|| log / log2(log))
    }

    /// Asymptotic, and no guarantee at any n (Bshouty): the leading term times
    /// 1 + log log log n / log log n. `None` for two buckets.
    pub fn asymptotic_second_order(&self) -> Option<f64> {
        let log_log = log2(self.output_bits.into());
        Some(self.asymptotic_leading_term()? * (1.0 + log2(log_log) / log_log))
    }

    /// Asymptotic, and only up to an unstated constant (Bshouty): the chance that the maximum load
    /// reaches `ratio` times the leading term falls as (log log n)^2 / (ratio^2 (log n)^(2 - 2 / ratio)).
    /// `None` for two buckets, or unless `ratio` is above 1.
    pub fn asymptotic_tail(&self, ratio: f64) -> Option<f64> {
        let log = f64::from(self.output_bits);
        (self.output_bits > 1 && ratio > 1.0)
            .then(|| pow(log2(log) / ratio, 2.0) / pow(log, 2.0 - 2.0 / ratio))
    }
}
