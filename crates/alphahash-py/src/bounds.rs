//! The bounds. These have no Python side but their names, so the comments are their docstrings.

use alphahash::bounds;
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// Bits per key when a perfect function is used some of the time and a random one otherwise.
#[pyfunction]
#[pyo3(signature = (alpha, load = 1.0))]
pub fn mixture(alpha: f64, load: f64) -> PyResult<f64> {
    bounds::mixture(alpha, load).or_raise()
}

/// Bits per key that suffice for Song and Telatar's sampling scheme.
#[pyfunction]
#[pyo3(signature = (alpha, load = 1.0))]
pub fn sampling(alpha: f64, load: f64) -> PyResult<f64> {
    bounds::sampling(alpha, load).or_raise()
}

/// The least bits per key that any scheme needs, as the number of keys grows.
#[pyfunction]
#[pyo3(signature = (alpha, load = 1.0))]
pub fn optimal(alpha: f64, load: f64) -> PyResult<f64> {
    bounds::optimal(alpha, load).or_raise()
}

/// The least bits per key that any scheme needs to give no slot more than `capacity` keys.
#[pyfunction]
#[pyo3(signature = (capacity, load = 1.0))]
pub fn with_capacity(capacity: u32, load: f64) -> PyResult<f64> {
    bounds::with_capacity(capacity, load).or_raise()
}

type Sampler = Option<(f64, f64, f64)>;

/// The fields of `alphahash.bounds.Finite`.
#[pyfunction]
pub fn finite(
    py: Python<'_>,
    keys: u64,
    slots: u64,
    alpha: f64,
) -> PyResult<(f64, f64, f64, u64, Sampler, Sampler)> {
    let it = py
        .detach(|| bounds::finite(keys, slots, alpha))
        .or_raise()?;
    let fields = |it: bounds::Sampler| (it.mean_alpha, it.divergence, it.lemma_1);
    Ok((
        it.lower_bound,
        it.mixture,
        it.theorem_1,
        it.reserved_keys,
        it.urn.map(fields),
        it.tilted.map(fields),
    ))
}

/// The search that tries hash functions until one is perfect on so many keys and slots.
#[pyclass(frozen, module = "alphahash.bounds")]
pub struct Exhaustive(bounds::Exhaustive);

#[pymethods]
impl Exhaustive {
    #[new]
    fn new(keys: u64, slots: u64) -> PyResult<Self> {
        bounds::Exhaustive::new(keys, slots).map(Self).or_raise()
    }

    /// The chance that one trial succeeds.
    fn success_probability(&self) -> f64 {
        self.0.success_probability()
    }

    /// The mean number of trials, or infinity where a float cannot hold it.
    fn expected_trials(&self) -> f64 {
        self.0.expected_trials()
    }

    /// The base-2 logarithm of the mean number of trials.
    fn log2_expected_trials(&self) -> f64 {
        self.0.log2_expected_trials()
    }

    /// The chance that the description is exactly so many bits long.
    fn length_probability(&self, bits: u64) -> f64 {
        self.0.length_probability(bits)
    }

    /// The mean length of the description in bits.
    fn mean_length(&self) -> f64 {
        self.0.mean_length()
    }
}

/// The proven bounds on linear hashing of n keys into n = 2^output_bits buckets.
#[pyclass(frozen, module = "alphahash.bounds")]
pub struct Linear(bounds::Linear);

#[pymethods]
impl Linear {
    #[new]
    fn new(output_bits: u32) -> PyResult<Self> {
        bounds::Linear::new(output_bits).map(Self).or_raise()
    }

    /// A bound on the mean maximum load; None for two buckets.
    fn mean_max_load(&self) -> Option<f64> {
        self.0.mean_max_load()
    }

    /// Such a bound for any number of keys: the better one when they are far fewer than buckets.
    fn mean_max_load_by_pairs(&self, keys: u64) -> f64 {
        self.0.mean_max_load_by_pairs(keys)
    }

    /// No function has a smaller maximum load on so many keys.
    fn least_max_load(&self, keys: u64) -> u64 {
        self.0.least_max_load(keys)
    }

    /// A bound on the chance that a bucket named in advance gets `load` or more nonzero keys.
    fn bucket_tail(&self, load: u64) -> f64 {
        self.0.bucket_tail(load)
    }
}
