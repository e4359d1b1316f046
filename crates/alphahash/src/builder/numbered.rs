//! Keys, each with a number, as the equations of a solver.
//!
//! A solver detects equal hashes by itself, so the first attempt does not look for them. If there
//! are any, or if repeated keys are allowed, a *survey* finds the duplicates, counts the distinct
//! keys, and gives substitute hashes to distinct keys that share a first hash.

use super::plan::Planned;
use super::store::{BLOCK, Collected, Entries, Source};
use super::workers::Local;
use super::{Builder, Collector, Duplicates};
use crate::base::work::pages::ensure_room;
use crate::base::work::{Pool, Stage, sort};
use crate::function::Exception;
use crate::scheme::Scheme;
use crate::solver::{Equations, Visit};
use crate::{Error, Function, Key, KeyKind, Preset};

/// From this many keys on, equal hashes are so likely that the survey comes first.
const LIKELY_TIES: u64 = 1 << 31;

/// Makes a file from the keys that it is given. If it fails on equal hashes, it is called again
/// after a survey.
pub(crate) type Work<'a, T> = &'a mut dyn FnMut(&mut Numbered<'_>) -> Result<T, Error>;

enum Store<'a> {
    /// The caller's keys, and all their numbers in some order.
    Slice(&'a dyn Source, &'a [u64]),
    Collected(&'a mut Collected),
}

pub(crate) struct Numbered<'a> {
    pub(crate) builder: &'a Builder,
    /// The preset that a table is built by, which for a small one need not be the builder's.
    pub(crate) preset: Preset,
    pub(crate) pool: Pool,
    /// Subtracted from each number, modulo 2^64, before the number is handed out.
    pub(crate) offset: u64,
    kind: KeyKind,
    store: Store<'a>,
    /// Whether the keys have numbers. If not, keys that share a hash make the same equation, and
    /// need no substitute.
    has_numbers: bool,
    /// The number of distinct keys, once they are counted.
    distinct: Option<u64>,
    exceptions: Vec<Exception>,
}

impl Builder {
    /// Runs `work` on `keys`. `numbers` has the number of each key, or is empty.
    pub(crate) fn on_numbered<K: Key + Sync, T>(
        &self,
        keys: &[K],
        numbers: &mut [u64],
        work: Work<'_, T>,
    ) -> Result<T, Error> {
        self.check_dials()?;
        let typed = self.recording::<K>();
        let builder = typed.as_ref().unwrap_or(self);
        builder.check_for::<K>()?;
        if builder.memory.is_some() {
            let (mut collector, mut numbers) = (builder.collector()?, numbers.iter());
            builder.in_blocks(keys, |key| {
                collector.push(key)?;
                numbers
                    .next()
                    .inspect(|&&number| collector.number_last(number));
                Ok(())
            })?;
            return collector.on_numbered(work);
        }
        let (hasher, pool) = (builder.hasher(K::KIND), Pool::new(builder.threads));
        let mut source = builder.hashed(keys, &hasher, &pool)?;
        let numbers = source.number(numbers);
        let store = Store::Slice(&source, numbers);
        Numbered::new(builder, pool, K::KIND, store, !numbers.is_empty()).run(work)
    }

    /// Wraps a source that has the distinct first hashes of `keys` distinct keys, without numbers.
    #[cfg(feature = "unstable-distributed")]
    pub(crate) fn numbered<'a>(
        &'a self,
        kind: KeyKind,
        source: &'a dyn Source,
        keys: u64,
    ) -> Numbered<'a> {
        Numbered {
            distinct: Some(keys),
            ..Numbered::new(self, Pool::Caller, kind, Store::Slice(source, &[]), false)
        }
    }

    /// Refuses the options that only a function can honour.
    pub(crate) fn check_dials(&self) -> Result<(), Error> {
        let mut dials = [
            ("alpha", self.alpha),
            ("load", self.load),
            ("capacity", self.capacity.into()),
        ]
        .into_iter();
        dials
            .find(|dial| dial.1 != 1.0)
            .map_or(Ok(()), |(name, value)| {
                Err(Error::InvalidOption {
                    name,
                    value,
                    allowed: "1 for a map, an index or a filter",
                })
            })
    }
}

impl<K: Key + ?Sized> Collector<K> {
    /// Runs `work` on the keys added. No more can be added.
    pub(crate) fn on_numbered<T>(&mut self, work: Work<'_, T>) -> Result<T, Error> {
        let (builder, kind, collected) = self.closed()?;
        builder.check_dials()?;
        let (pool, has_numbers) = (collected.make_room(builder, 0)?, collected.has_numbers());
        Numbered::new(
            builder,
            pool,
            kind,
            Store::Collected(collected),
            has_numbers,
        )
        .run(work)
    }
}

impl<'a> Numbered<'a> {
    fn new(
        builder: &'a Builder,
        pool: Pool,
        kind: KeyKind,
        store: Store<'a>,
        has_numbers: bool,
    ) -> Self {
        Self {
            builder,
            preset: builder.preset,
            pool,
            offset: 0,
            kind,
            store,
            has_numbers,
            distinct: None,
            exceptions: Vec::new(),
        }
    }

    fn run<T>(mut self, work: Work<'_, T>) -> Result<T, Error> {
        // With a budget, the survey comes first, since only the survey copes in bounded memory with
        // a key that is repeated a billion times.
        let hopes = self.builder.duplicates == Duplicates::Error && self.builder.memory.is_none();
        if hopes && self.count() < LIKELY_TIES {
            match work(&mut self) {
                Err(Error::Duplicate { .. }) if self.distinct.is_none() => {}
                outcome => return outcome,
            }
        }
        self.survey()?;
        work(&mut self)
    }

    fn source(&self) -> &dyn Source {
        match &self.store {
            Store::Slice(source, _) => *source,
            Store::Collected(collected) => *collected,
        }
    }

    /// Finds all equal hashes, or fails with the first duplicate. Work that leaves some keys out of
    /// its equations must call this, since the solver would not see those keys.
    pub(crate) fn survey(&mut self) -> Result<(), Error> {
        if self.distinct.is_none() {
            let workers = Local::new(self.source(), self.builder, &self.pool);
            let (distinct, exceptions) = (workers.survey()?, workers.exceptions());
            (self.distinct, self.exceptions) = (Some(distinct), exceptions);
        }
        Ok(())
    }

    /// The number of distinct keys, unless there are duplicates that are an error.
    pub(crate) fn count(&self) -> u64 {
        self.distinct.unwrap_or(self.source().len())
    }

    pub(crate) fn has_numbers(&self) -> bool {
        self.has_numbers
    }

    /// Whether some keys were dropped as repeats of other keys.
    pub(crate) fn has_repeats(&self) -> bool {
        self.count() < self.source().len()
    }

    /// The greatest `bits` that [`Equations::visit`] accepts.
    pub(crate) fn finest_bits(&self) -> u32 {
        self.source().bin_bits()
    }

    /// Makes room for a build that needs `shared` bytes, and `each` more for each thread. With no
    /// budget, it only checks that the system has that much memory.
    pub(crate) fn reserve(&mut self, shared: u64, each: u64) -> Result<(), Error> {
        let keys = self.count();
        if let (Store::Collected(collected), Some(_)) = (&mut self.store, self.builder.memory) {
            collected.expect_table(keys, shared, each);
            self.pool = collected.make_room(self.builder, keys)?;
            return Ok(());
        }
        // A piece has 2^16 keys or more, and each thread works on one.
        let threads = (Pool::width(self.builder.threads) as u64).min(1 + (keys >> 16));
        ensure_room(shared + threads * each)
    }

    /// A function that stores nothing, and so only says how the keys are hashed.
    pub(crate) fn hasher(&self) -> Result<Function<'static>, Error> {
        let planned = Planned {
            scheme: Scheme::Plain,
            body: Vec::new(),
            lone: 0,
        };
        let exceptions = if self.has_numbers {
            &*self.exceptions
        } else {
            &[]
        };
        let goal = self.builder.goal(self.count())?;
        self.builder.assemble(self.kind, &goal, planned, exceptions)
    }

    /// Visits the numbers of all distinct keys, some at a time.
    pub(crate) fn each_number(&self, visit: &mut dyn FnMut(&[u64])) -> Result<(), Error> {
        let meter = self.builder.meter(Stage::Sizing, self.count());
        if let (Store::Slice(_, numbers), false) = (&self.store, self.has_repeats()) {
            let mut moved = Vec::new();
            return numbers.chunks(BLOCK).try_for_each(|numbers| {
                visit(self.less_offset(numbers, &mut moved));
                meter.advance(numbers.len() as u64)
            });
        }
        let bits = self.finest_bits();
        (0..1 << bits).try_for_each(|bin| {
            self.visit(bin, bits, &mut |_, numbers| visit(numbers))?;
            meter.advance(self.count() >> bits)
        })
    }

    /// Visits all of a bin's keys: hashes, positions and numbers.
    fn entries(&self, bin: u64, visit: Entries<'_>) -> Result<(), Error> {
        let mut moved = Vec::new();
        self.source()
            .entries(bin, &mut |hashes, positions, numbers| {
                visit(hashes, positions, self.less_offset(numbers, &mut moved));
            })
    }

    /// The numbers minus `offset`. `moved` is a buffer for the result.
    fn less_offset<'n>(&self, numbers: &'n [u64], moved: &'n mut Vec<u64>) -> &'n [u64] {
        if self.offset == 0 {
            return numbers;
        }
        moved.clear();
        moved.extend(
            numbers
                .iter()
                .map(|number| number.wrapping_sub(self.offset)),
        );
        moved
    }

    /// Visits each distinct key of a bin once, with its resolved hash and its number. `hashes` are
    /// the bin's sorted, distinct first hashes.
    fn settled(&self, bin: u64, mut hashes: Vec<u64>, visit: Visit<'_>) -> Result<(), Error> {
        // A map from position to substitute hash, for the keys that have a substitute.
        let mut substituted = std::collections::BTreeMap::new();
        if !self.exceptions.is_empty() {
            let from = |first: u64| self.exceptions.partition_point(|entry| entry[0] < first);
            let sharing = |first: u64| {
                self.exceptions[from(first)..]
                    .iter()
                    .take_while(move |entry| entry[0] == first)
            };
            let is_shared = |first| sharing(first).next().is_some();
            self.source().records(bin, &is_shared, &mut |record| {
                if let Some(entry) = sharing(record.first).find(|entry| entry[1] == record.second) {
                    substituted.insert(record.position, entry[2]);
                }
                Ok(())
            })?;
            hashes.extend(substituted.values());
            sort(&mut hashes);
            hashes.dedup();
        }
        // Of the copies of a key, the one with the greatest `position ^ flip` is kept.
        let flip = match self.builder.duplicates {
            Duplicates::KeepLast => 0,
            _ => u64::MAX,
        };
        let (mut ranks, mut kept) = (vec![0; hashes.len()], vec![0; hashes.len()]);
        self.entries(bin, &mut |firsts, positions, numbers| {
            for ((first, position), &number) in firsts.iter().zip(positions).zip(numbers) {
                let hash = substituted.get(position).unwrap_or(first);
                if let Ok(at) = hashes.binary_search(hash)
                    && position ^ flip >= ranks[at]
                {
                    (ranks[at], kept[at]) = (position ^ flip, number);
                }
            }
        })?;
        visit(&hashes, &kept);
        Ok(())
    }
}

impl Equations for Numbered<'_> {
    fn visit(&self, piece: u64, bits: u32, visit: Visit<'_>) -> Result<(), Error> {
        let finer = self.finest_bits() - bits;
        let has_ties = self.has_repeats() || !self.exceptions.is_empty();
        let mut hashes = Vec::new();
        for bin in piece << finer..(piece + 1) << finer {
            if self.has_numbers && !has_ties {
                self.entries(bin, &mut |hashes, _, numbers| visit(hashes, numbers))?;
                continue;
            }
            hashes.clear();
            self.source().gather(bin, &mut hashes)?;
            if has_ties {
                sort(&mut hashes);
                hashes.dedup();
            }
            match self.has_numbers {
                true => self.settled(bin, std::mem::take(&mut hashes), visit)?,
                false => visit(&hashes, &[]),
            }
        }
        Ok(())
    }
}
