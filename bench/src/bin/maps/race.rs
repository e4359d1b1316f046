//! Builds, checks and times whatever gives a key a number or none.

use std::hint::black_box;

use alphahash_bench::keys;
use alphahash_bench::timing::{Job, interleave, time};
use anyhow::{Result, ensure};

use crate::Options;

/// Keys in one call of a batch interface.
const BLOCK: usize = 4096;

pub struct Workload<K> {
    pub pairs: Vec<(K, u64)>,
    /// Keys of the set, in random order.
    hits: Vec<K>,
    misses: Vec<K>,
}

impl<K: Copy> Workload<K> {
    /// The first `count` keys are the set. `place` puts the keys to ask where they are to lie.
    pub fn new(keys: &[K], count: usize, place: impl Fn(Vec<K>) -> Vec<K>) -> Self {
        let (members, others) = keys.split_at(count);
        let mut hits = members.to_vec();
        keys::shuffle(&mut hits);
        hits.truncate(others.len());
        let values = (0..).map(|index: u64| keys::integer(!index));
        Self {
            pairs: members.iter().copied().zip(values).collect(),
            hits: place(hits),
            misses: place(others.to_vec()),
        }
    }
}

/// A map, or a filter, which gives 1 to the keys that pass.
pub trait Lookup<K> {
    fn bytes(&self) -> usize;

    /// Implementations are `#[inline(always)]`, so that each gets its own loop in `sum`.
    fn get(&self, key: &K) -> Option<u64>;

    /// The wrapping sum of the answers.
    fn sum(&self, keys: &[K]) -> u64 {
        let mut sum = 0u64;
        for key in keys {
            sum = sum.wrapping_add(self.get(key).unwrap_or(0));
        }
        sum
    }

    /// The same through the batch interface, if there is one.
    fn sum_of_batches(&self, _keys: &[K]) -> Option<u64> {
        None
    }
}

/// Sums the answers that `batch` writes for each block of keys.
pub fn sum_blocks<K, T: Copy + Default>(
    keys: &[K],
    batch: impl Fn(&[K], &mut [T]),
    number: impl Fn(T) -> u64,
) -> Option<u64> {
    let (mut answers, mut sum) = (vec![T::default(); BLOCK], 0);
    for keys in keys.chunks(BLOCK) {
        let answers = &mut answers[..keys.len()];
        batch(keys, answers);
        sum = (answers.iter().map(|&answer| number(answer))).fold(sum, u64::wrapping_add);
    }
    Some(sum)
}

pub struct Entrant<K> {
    pub name: String,
    /// The share of other keys that it may give an answer.
    rate: f64,
    pub build_seconds: f64,
    pub lookup: Box<dyn Lookup<K>>,
}

impl<K> Entrant<K> {
    pub fn build<L: Lookup<K> + 'static>(
        name: impl Into<String>,
        rate: f64,
        options: &Options,
        build: impl FnOnce() -> Result<L>,
    ) -> Result<Self> {
        let (lookup, timing) = time(build);
        Ok(Self {
            name: name.into(),
            rate,
            build_seconds: timing.seconds(options.clock),
            lookup: Box::new(lookup?),
        })
    }
}

/// Times are nanoseconds per key.
pub struct Figures {
    pub hit: f64,
    pub miss: f64,
    pub batch: Option<f64>,
    /// How many of a million other keys got an answer.
    pub wrong_per_million: f64,
}

/// Checks that every member gets `expected` of its value, then times the entrants in turns.
pub fn race<K>(
    entrants: &[Entrant<K>],
    workload: &Workload<K>,
    expected: fn(u64) -> u64,
    options: &Options,
) -> Result<Vec<Figures>> {
    let Workload {
        pairs,
        hits,
        misses,
    } = workload;
    let (mut jobs, mut known) = (Vec::<Job>::new(), Vec::new());
    for entrant in entrants {
        let (name, lookup) = (&entrant.name, &*entrant.lookup);
        let is_right = |(key, value): &(K, u64)| lookup.get(key) == Some(expected(*value));
        ensure!(pairs.iter().all(is_right), "{name}: a wrong answer");
        let wrong = misses.iter().filter_map(|key| lookup.get(key)).count() as f64;
        let due = entrant.rate * misses.len() as f64;
        ensure!(
            wrong <= due + 6.0 * due.sqrt(),
            "{name}: {wrong} false positives"
        );
        for keys in [hits, misses] {
            let sum = lookup.sum(keys);
            jobs.push(Box::new(move || {
                assert_eq!(lookup.sum(black_box(keys)), sum)
            }));
        }
        let has_batch = lookup.sum_of_batches(&[]).is_some();
        if has_batch {
            let sum = Some(lookup.sum(hits));
            jobs.push(Box::new(move || {
                assert_eq!(lookup.sum_of_batches(black_box(hits)), sum);
            }));
        }
        known.push((has_batch, wrong * 1e6 / misses.len() as f64));
    }
    let mut seconds = interleave(options.rounds.get(), options.clock, &mut jobs).into_iter();
    let mut next = || seconds.next().expect("each job has a time") * 1e9 / hits.len() as f64;
    let figures = |(has_batch, wrong_per_million): (bool, f64)| Figures {
        hit: next(),
        miss: next(),
        batch: has_batch.then(&mut next),
        wrong_per_million,
    };
    Ok(known.into_iter().map(figures).collect())
}
