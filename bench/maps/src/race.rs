//! Builds, checks and times whatever gives a key a number or none.

use std::hint::black_box;

use anyhow::{Result, ensure};

use crate::timing::{Job, interleave, median, time};
use crate::{Options, keys};

/// Keys in one call of a batch interface.
const BLOCK: usize = 4096;

pub struct Workload<K> {
    pub pairs: Vec<(K, u64)>,
    /// Keys of the set, drawn at random: too many for the CPU to learn their branches.
    hits: Vec<K>,
    misses: Vec<K>,
}

impl<K: Copy> Workload<K> {
    /// The first `count` keys are the set. `place` puts the keys to ask where they are to lie.
    pub fn new(keys: &[K], count: usize, place: impl Fn(Vec<K>) -> Vec<K>) -> Self {
        let (members, others) = keys.split_at(count);
        let draw = |turn| members[(keys::integer(turn ^ 1 << 62) % count as u64) as usize];
        let hits = (0..others.len() as u64).map(draw).collect();
        let values = (0..).map(|index: u64| keys::integer(!index));
        Self {
            pairs: members.iter().copied().zip(values).collect(),
            hits: place(hits),
            misses: place(others.to_vec()),
        }
    }
}

/// A map, or an index.
pub trait Lookup<K> {
    /// What it is to give the key of a pair.
    fn expected(&self, _position: u64, value: u64) -> u64 {
        value
    }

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
pub fn sum_blocks<K>(keys: &[K], batch: impl Fn(&[K], &mut [Option<u64>])) -> Option<u64> {
    let (mut answers, mut sum) = (vec![None; BLOCK], 0);
    for keys in keys.chunks(BLOCK) {
        let answers = &mut answers[..keys.len()];
        batch(keys, answers);
        sum = (answers.iter().map(|answer| answer.unwrap_or(0))).fold(sum, u64::wrapping_add);
    }
    Some(sum)
}

pub struct Entrant<K> {
    pub name: String,
    pub build_seconds: f64,
    pub lookup: Box<dyn Lookup<K>>,
}

impl<K> Entrant<K> {
    pub fn build<L: Lookup<K> + 'static>(
        name: impl Into<String>,
        options: &Options,
        build: impl Fn() -> Result<L>,
    ) -> Result<Self> {
        // The first build pays for fetching memory, so even a slow one is repeated.
        let mut seconds = Vec::new();
        let lookup = loop {
            let (lookup, timing) = time(&build);
            seconds.push(timing.seconds(options.clock));
            let is_over = seconds.len() >= 3 && seconds.iter().sum::<f64>() > 15.0;
            if seconds.len() == options.rounds.get() || is_over {
                break lookup;
            }
        };
        Ok(Self {
            name: name.into(),
            build_seconds: median(seconds).unwrap_or_default(),
            lookup: Box::new(lookup?),
        })
    }
}

/// Times are nanoseconds per key.
pub struct Figures {
    pub hit: f64,
    pub miss: f64,
    pub batch: Option<f64>,
}

/// Checks that every member gets its answer and no other key any, then times the entrants in turns.
pub fn race<K>(
    entrants: &[Entrant<K>],
    workload: &Workload<K>,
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
        let is_right = |((key, value), at): (&(K, u64), u64)| {
            lookup.get(key) == Some(lookup.expected(at, *value))
        };
        ensure!(
            pairs.iter().zip(0..).all(is_right),
            "{name}: a wrong answer"
        );
        ensure!(
            misses.iter().all(|key| lookup.get(key).is_none()),
            "{name}: an invented key"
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
        known.push(has_batch);
    }
    let mut seconds = interleave(options.rounds.get(), options.clock, &mut jobs).into_iter();
    let mut next = || seconds.next().expect("each job has a time") * 1e9 / hits.len() as f64;
    let figures = |has_batch: bool| Figures {
        hit: next(),
        miss: next(),
        batch: has_batch.then(&mut next),
    };
    Ok(known.into_iter().map(figures).collect())
}
