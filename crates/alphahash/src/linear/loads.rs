//! What trials found. The *load* of a bucket is the number of keys that hash to it.

use std::collections::BTreeMap;

use super::LinearHash;

/// How often each load was seen, over at least one trial.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Distribution(BTreeMap<u64, u64>);

impl Distribution {
    /// Each load that was seen, in increasing order, with its number of trials.
    pub fn counts(&self) -> impl Iterator<Item = (u64, u64)> + '_ {
        self.0.iter().map(|(&load, &trials)| (load, trials))
    }

    /// The mean load.
    pub fn mean(&self) -> f64 {
        let total: f64 = self
            .counts()
            .map(|(load, trials)| load as f64 * trials as f64)
            .sum();
        total / self.trials()
    }

    /// The least load.
    pub fn min(&self) -> u64 {
        self.0.keys().next().copied().unwrap_or(0)
    }

    /// The greatest load.
    pub fn max(&self) -> u64 {
        self.0.keys().next_back().copied().unwrap_or(0)
    }

    /// The share of trials with this load or more.
    pub fn share_at_least(&self, load: u64) -> f64 {
        let reached: u64 = self.0.range(load..).map(|(_, trials)| trials).sum();
        reached as f64 / self.trials()
    }

    fn trials(&self) -> f64 {
        self.0.values().sum::<u64>() as f64
    }
}

/// The loads under many functions of one kind.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loads {
    /// The load of the fullest bucket.
    pub max_load: Distribution,
    /// The load of the watched bucket.
    pub bucket_load: Distribution,
}

impl Loads {
    pub(super) fn new() -> Self {
        Self {
            max_load: Distribution(BTreeMap::new()),
            bucket_load: Distribution(BTreeMap::new()),
        }
    }

    pub(super) fn record(&mut self, max_load: u64, bucket_load: u64) {
        *self.max_load.0.entry(max_load).or_default() += 1;
        *self.bucket_load.0.entry(bucket_load).or_default() += 1;
    }
}

/// The result of [`Trials::survey`](super::Trials::survey).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Survey {
    /// The number of trials made.
    pub trials: u64,
    /// The loads under random matrices.
    pub linear: Loads,
    /// The loads under as many fully random functions.
    pub random: Loads,
    /// The first matrix with the least maximum load, which is `linear.max_load.min()`.
    pub best: LinearHash,
    /// The seed from which [`LinearHash::new`] draws that matrix.
    pub best_seed: u64,
}

/// The result of [`Trials::search`](super::Trials::search).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Search {
    /// Whether `best` meets the target.
    pub found: bool,
    /// Whether no function can: the buckets are too few for the keys.
    pub impossible: bool,
    /// The number of trials made.
    pub trials: u64,
    /// The first matrix with the least maximum load.
    pub best: LinearHash,
    /// The seed from which [`LinearHash::new`] draws that matrix.
    pub best_seed: u64,
    /// That matrix's maximum load.
    pub max_load: u64,
}
