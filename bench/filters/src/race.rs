//! Builds, checks and times whatever gives a key a number.

use std::hint::black_box;
use std::rc::Rc;

use anyhow::{Context, Result, ensure};

use crate::table::{Table, cell};
use crate::timing::{Job, interleave, median, time};
use crate::{Options, keys};

/// A keyless map, or a filter, which gives 1 to the keys that pass.
pub trait Lookup {
    fn bytes(&self) -> usize;

    /// Implementations are `#[inline(always)]`, so that each gets its own loop in `sum`.
    fn get(&self, key: u64) -> u64;

    fn sum(&self, keys: &[u64]) -> u64 {
        let mut sum = 0;
        for &key in keys {
            sum += self.get(key);
        }
        sum
    }

    /// The same through the batch interface, if there is one.
    fn sum_of_batches(&self, _keys: &[u64]) -> Option<u64> {
        None
    }
}

/// [`Lookup::sum`] with each lookup behind a call, so that none of its work leaves the loop.
#[inline(never)]
fn sum_of_calls(lookup: &dyn Lookup, keys: &[u64]) -> u64 {
    let lookup = black_box(lookup);
    keys.iter().map(|&key| lookup.get(key)).sum()
}

/// What an entrant must answer.
#[derive(Clone)]
pub enum Task {
    /// Every key passes, and others do at no more than this rate.
    Filter(f64),
    /// Each key gets the value at its position. They have this entropy.
    Map(Rc<[u32]>, f64),
}

pub struct Entrant<'a> {
    name: String,
    task: Task,
    build: Box<dyn Fn() -> Result<Box<dyn Lookup>> + 'a>,
}

impl<'a> Entrant<'a> {
    pub fn new<L: Lookup + 'static>(
        name: impl Into<String>,
        task: &Task,
        build: impl Fn() -> Result<L> + 'a,
    ) -> Self {
        Self {
            name: name.into(),
            task: task.clone(),
            build: Box::new(move || Ok(Box::new(build()?))),
        }
    }

    /// Checks every key, and returns the least bits a key that the task needs and, for a filter,
    /// how many of a million other keys pass.
    fn check(
        &self,
        lookup: &dyn Lookup,
        keys: &[u64],
        others: &[u64],
    ) -> Result<(f64, Option<f64>)> {
        match &self.task {
            Task::Filter(rate) => {
                ensure!(lookup.sum(keys) == keys.len() as u64, "a key is refused");
                let (wrong, due) = (lookup.sum(others) as f64, rate * others.len() as f64);
                ensure!(
                    wrong <= due + 6.0 * due.sqrt() + 1.0,
                    "{wrong} false positives"
                );
                Ok((-rate.log2(), Some(wrong * 1e6 / others.len() as f64)))
            }
            Task::Map(values, entropy) => {
                let mut pairs = keys.iter().zip(&**values);
                ensure!(
                    pairs.all(|(&key, &value)| lookup.get(key) == value.into()),
                    "a wrong value"
                );
                Ok((*entropy, None))
            }
        }
    }
}

/// The table of the sizes of pairs of entrants, `fast` and `compact`, that have the same task.
pub fn sizes<'a>(pairs: impl Iterator<Item = [Entrant<'a>; 2]>, keys: &[u64]) -> Result<Table> {
    let count = keys.len() as u64;
    let others: Vec<u64> = (count..count + 1_000_000).map(keys::integer).collect();
    let mut table = Table::new(["r", "fast", "to r", "compact", "to r"]);
    for [fast, compact] in pairs {
        let measure = |entrant: Entrant<'_>| -> Result<(f64, f64)> {
            let lookup = (entrant.build)()?;
            let (bound, _) = entrant
                .check(&*lookup, keys, &others)
                .context(entrant.name)?;
            Ok((bound, lookup.bytes() as f64 * 8.0 / count as f64))
        };
        let ((bound, fast), (_, compact)) = (measure(fast)?, measure(compact)?);
        table.row([bound, fast, fast / bound, compact, compact / bound].map(|bits| cell(bits, 4)));
    }
    Ok(table)
}

/// The table of the entrants, which take turns. Ratios are to the first.
pub fn race(entrants: &[Entrant<'_>], keys: &[u64], options: &Options) -> Result<Table> {
    let count = keys.len() as u64;
    let turns = 0..options.queries as u64;
    let members: Vec<u64> = turns
        .clone()
        .map(|turn| keys[(keys::integer(!turn) % count) as usize])
        .collect();
    let others: Vec<u64> = turns.map(|turn| keys::integer(count + turn)).collect();

    let (mut built, mut builds) = (Vec::new(), vec![Vec::new(); entrants.len()]);
    for _ in 0..options.builds.get() {
        built.clear();
        for (entrant, builds) in entrants.iter().zip(&mut builds) {
            // A virtual machine can give idle pages back to its host. Nobody is to pay for that.
            drop(black_box(vec![1u8; 48 * keys.len()]));
            let (lookup, timing) = time(&entrant.build);
            built.push(lookup?);
            builds.push(timing.seconds(options.clock) * 1e9 / count as f64);
        }
    }

    let (mut jobs, mut facts) = (Vec::<Job>::new(), Vec::new());
    for (entrant, lookup) in entrants.iter().zip(&built) {
        let checked = entrant.check(&**lookup, keys, &others);
        let (members, sum) = (&members, lookup.sum(&members));
        let has_batch = lookup.sum_of_batches(&[]).is_some();
        facts.push((checked.with_context(|| entrant.name.clone())?, has_batch));
        jobs.push(Box::new(move || {
            assert_eq!(lookup.sum(black_box(members)), sum)
        }));
        jobs.push(Box::new(move || {
            assert_eq!(sum_of_calls(&**lookup, black_box(members)), sum)
        }));
        if has_batch {
            jobs.push(Box::new(move || {
                assert_eq!(lookup.sum_of_batches(black_box(members)), Some(sum))
            }));
        }
    }
    let mut seconds = interleave(options.rounds.get(), options.clock, &mut jobs).into_iter();
    let mut next = || seconds.next().expect("each job has a time") * 1e9 / members.len() as f64;

    let mut table = Table::new([
        "structure",
        "bits/key",
        "to bound",
        "wrong/1e6",
        "build",
        "loop",
        "call",
        "batch",
        "to the first",
    ]);
    let mut first = None;
    for (at, ((bound, wrong), has_batch)) in facts.into_iter().enumerate() {
        let bits = built[at].bytes() as f64 * 8.0 / count as f64;
        let build = median(builds[at].clone()).expect("there is a round");
        let (single, call, batch) = (next(), next(), has_batch.then(&mut next));
        let (first_build, first_single, first_call) = *first.get_or_insert((build, single, call));
        let ratios = [
            Some(build / first_build),
            Some(single / first_single),
            Some(call / first_call),
            batch.map(|batch| batch / first_single),
        ];
        table.row([
            entrants[at].name.clone(),
            cell(bits, 3),
            cell(bits / bound, 3),
            cell(wrong, 0),
            cell(build, 0),
            cell(single, 1),
            cell(call, 1),
            cell(batch, 1),
            ratios.map(|ratio| cell(ratio, 2)).join(" / "),
        ]);
    }
    Ok(table)
}
