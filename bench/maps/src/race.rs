//! Builds, checks and times whatever gives a key a number or none.

use std::hint::black_box;

use anyhow::{Result, ensure};

use crate::timing::{Job, interleave, median, time};
use crate::{Options, keys, memory};

/// Keys in one call of a batch interface.
const BLOCK: usize = 4096;

/// The seconds of building after which an entrant is not built again.
const BUILD_SECONDS: f64 = 10.0;

pub struct Workload<K> {
    /// Sets of the same size, whose builds are timed together: too many entries for the CPU to learn
    /// their branches. The first is the one that is asked.
    sets: Vec<Vec<(K, u64)>>,
    /// Keys of that set, drawn at random; other keys; and either by the toss of a coin.
    hits: Vec<K>,
    misses: Vec<K>,
    halves: Vec<K>,
}

impl<K: Copy> Workload<K> {
    /// Makes sets of `count` of the `members`. `place` puts the keys to ask where they are to lie.
    pub fn new(
        members: &[K],
        count: usize,
        others: &[K],
        queries: usize,
        place: impl Fn(Vec<K>) -> Vec<K>,
    ) -> Self {
        let random = |turn: usize, salt: u64| keys::integer(turn as u64 ^ salt << 60) as usize;
        let hit = |turn| members[random(turn, 4) % count];
        let miss = |turn: usize| others[turn % others.len()];
        let either = |turn| {
            if random(turn, 5) % 2 == 0 {
                hit(!turn)
            } else {
                miss(turn)
            }
        };
        let values = || (0..).map(|index: u64| keys::integer(!index));
        Self {
            sets: (members
                .chunks_exact(count)
                .map(|set| set.iter().copied().zip(values()).collect()))
            .collect(),
            hits: place((0..queries).map(hit).collect()),
            misses: place((0..queries).map(miss).collect()),
            halves: place((0..queries).map(either).collect()),
        }
    }

    pub fn pairs(&self) -> &[(K, u64)] {
        &self.sets[0]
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
        sum_each(
            keys,
            #[inline(always)]
            |key| self.get(key),
        )
    }

    /// The same through the batch interface, if there is one.
    fn sum_of_batches(&self, _keys: &[K]) -> Option<u64> {
        None
    }
}

#[inline(always)]
pub fn sum_each<K>(keys: &[K], get: impl Fn(&K) -> Option<u64>) -> u64 {
    let mut sum = 0u64;
    for key in keys {
        sum = sum.wrapping_add(get(key).unwrap_or(0));
    }
    sum
}

/// [`Lookup::sum`] with each lookup behind a call, so that none of its work leaves the loop.
#[inline(never)]
fn sum_of_calls<K>(lookup: &dyn Lookup<K>, keys: &[K]) -> u64 {
    let lookup = black_box(lookup);
    (keys.iter().map(|key| lookup.get(key).unwrap_or(0))).fold(0, u64::wrapping_add)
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

type Build<K> = Box<dyn Fn(&[(K, u64)]) -> Result<Box<dyn Lookup<K>>>>;

pub struct Entrant<K> {
    pub name: &'static str,
    build: Build<K>,
}

impl<K> Entrant<K> {
    pub fn new<L: Lookup<K> + 'static>(
        name: &'static str,
        build: impl Fn(&[(K, u64)]) -> Result<L> + 'static,
    ) -> Self {
        let build: Build<K> = Box::new(move |pairs| Ok(Box::new(build(pairs)?)));
        Self { name, build }
    }
}

/// Times are nanoseconds per key.
pub struct Figures {
    pub bytes: usize,
    /// The most memory that a build took, if the system says.
    pub peak: Option<u64>,
    pub build: f64,
    pub hit: f64,
    pub call: f64,
    pub half: f64,
    pub miss: f64,
    pub batch: Option<f64>,
}

/// The median nanoseconds for each entry of the entrants' builds, which take turns.
fn build_times<K>(
    entrants: &[Entrant<K>],
    sets: &[Vec<(K, u64)>],
    options: &Options,
) -> Result<Vec<f64>> {
    let (entries, mut seconds) = (sets.len() * sets[0].len(), vec![Vec::new(); entrants.len()]);
    for _ in 0..options.rounds.get() {
        for (entrant, seconds) in entrants.iter().zip(&mut seconds) {
            if seconds.iter().sum::<f64>() < BUILD_SECONDS {
                memory::warm(64 * sets[0].len());
                // Each table is freed for the next, and the last after the clock has stopped.
                let (last, timing) = time(|| {
                    sets.iter().try_fold(None, |earlier, set| {
                        drop(earlier);
                        (entrant.build)(set).map(Some)
                    })
                });
                seconds.push(last.map(|_| timing.seconds(options.clock))?);
            }
        }
    }
    let each = |seconds| median(seconds).unwrap_or_default() * 1e9 / entries as f64;
    Ok(seconds.into_iter().map(each).collect())
}

/// Checks that every member gets its answer and no other key any, and times the entrants in turns.
pub fn race<K>(
    entrants: &[Entrant<K>],
    workload: &Workload<K>,
    options: &Options,
) -> Result<Vec<Figures>> {
    let Workload {
        sets,
        hits,
        misses,
        halves,
    } = workload;
    let builds = build_times(entrants, sets, options)?;
    let mut built = Vec::new();
    for entrant in entrants {
        let (lookup, peak) = memory::peak(|| (entrant.build)(&sets[0]));
        built.push((lookup?, peak));
    }
    let mut jobs = Vec::<Job>::new();
    for (Entrant { name, .. }, (lookup, _)) in entrants.iter().zip(&built) {
        let lookup = &**lookup;
        let is_right = |((key, value), at): (&(K, u64), u64)| {
            lookup.get(key) == Some(lookup.expected(at, *value))
        };
        ensure!(
            sets[0].iter().zip(0..).all(is_right),
            "{name}: a wrong answer"
        );
        ensure!(
            misses.iter().all(|key| lookup.get(key).is_none()),
            "{name}: an invented key"
        );
        for keys in [hits, halves, misses] {
            let sum = sum_of_calls(lookup, keys);
            jobs.push(Box::new(move || {
                assert_eq!(lookup.sum(black_box(keys)), sum)
            }));
        }
        let sum = lookup.sum(hits);
        jobs.push(Box::new(move || {
            assert_eq!(sum_of_calls(lookup, black_box(hits)), sum)
        }));
        if lookup.sum_of_batches(&[]).is_some() {
            jobs.push(Box::new(move || {
                assert_eq!(lookup.sum_of_batches(black_box(hits)), Some(sum));
            }));
        }
    }
    let mut seconds = interleave(options.rounds.get(), options.clock, &mut jobs).into_iter();
    let mut next = || seconds.next().expect("each job has a time") * 1e9 / hits.len() as f64;
    let figures = built
        .iter()
        .zip(builds)
        .map(|((lookup, peak), build)| Figures {
            bytes: lookup.bytes(),
            peak: *peak,
            build,
            hit: next(),
            half: next(),
            miss: next(),
            call: next(),
            batch: lookup.sum_of_batches(&[]).map(|_| next()),
        });
    Ok(figures.collect())
}
