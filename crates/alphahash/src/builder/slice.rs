//! The build from a slice of keys, which are at hand to settle equal hashes.

use super::Builder;
use super::store::{BLOCK, BinnedHashes, Entries, Record, Source, bin_bits_for};
use crate::base::work::{Pool, Stage};
use crate::key::{AnyKey, KeyHasher};
use crate::{Error, Function, Key};

impl Builder {
    /// Builds the function of `keys`.
    pub fn build<K: Key + Sync>(&self, keys: &[K]) -> Result<Function<'static>, Error> {
        if let Some(typed) = self.recording::<K>() {
            return typed.build(keys);
        }
        if self.memory.is_some() {
            let mut collector = self.collector()?;
            self.in_blocks(keys, |key| collector.push(key))?;
            return collector.finish();
        }
        self.check_for::<K>()?;
        let (hasher, pool) = (self.hasher(K::KIND), Pool::new(self.threads));
        let source = Box::new(self.hashed(keys, &hasher, &pool)?);
        self.build_from(source, K::KIND, &pool)
    }

    /// Calls `push` on each item, and reports that as hashing.
    pub(crate) fn in_blocks<T>(
        &self,
        items: &[T],
        mut push: impl FnMut(&T) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let meter = self.meter(Stage::Hashing, items.len() as u64);
        items.chunks(BLOCK).try_for_each(|block| {
            block.iter().try_for_each(&mut push)?;
            meter.advance(block.len() as u64)
        })
    }

    pub(super) fn hashed<'a, K: Key + Sync>(
        &self,
        keys: &'a [K],
        hasher: &'a KeyHasher,
        pool: &Pool,
    ) -> Result<Hashed<'a, K>, Error> {
        let meter = self.meter(Stage::Hashing, keys.len() as u64);
        let hash_into = |range, hashes: &mut [u64]| hasher.firsts_into::<K>(&keys[range], hashes);
        let binned = BinnedHashes::new(
            keys.len(),
            bin_bits_for(keys.len()),
            pool,
            &meter,
            &hash_into,
        )?;
        Ok(Hashed {
            keys,
            hasher,
            ignore_case: self.ignore_case,
            binned,
            numbers: &[],
        })
    }
}

/// The caller's keys with their first hashes.
pub(super) struct Hashed<'a, K> {
    keys: &'a [K],
    hasher: &'a KeyHasher,
    ignore_case: bool,
    binned: BinnedHashes,
    /// The keys' numbers, if they have any, in the order of the hashes.
    numbers: &'a [u64],
}

impl<'a, K> Hashed<'a, K> {
    /// Attaches `numbers[i]` to key `i`. The slice is reordered to follow the hashes, and returned.
    pub(super) fn number(&mut self, numbers: &'a mut [u64]) -> &'a [u64] {
        self.binned.follow(numbers);
        self.numbers = numbers;
        self.numbers
    }
}

impl<K: Key + Sync> Source for Hashed<'_, K> {
    fn len(&self) -> u64 {
        self.keys.len() as u64
    }

    fn bin_bits(&self) -> u32 {
        self.binned.bin_bits()
    }

    fn gather(&self, bin: u64, out: &mut Vec<u64>) -> Result<(), Error> {
        self.binned.gather(bin, out);
        Ok(())
    }

    fn entries(&self, bin: u64, visit: Entries<'_>) -> Result<(), Error> {
        self.binned.visit(bin, 0, self.numbers, visit);
        Ok(())
    }

    fn records(
        &self,
        bin: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut entries = self.binned.entries(bin).filter(|entry| wanted(entry.0));
        entries.try_for_each(|(first, at)| {
            visit(Record {
                first,
                second: self.hasher.second(&self.keys[at]),
                position: at as u64,
            })
        })
    }

    fn same_key(&self, a: u64, b: u64) -> bool {
        let [a, b] = [a, b].map(|at| self.keys[at as usize].key_bytes());
        AnyKey::Bytes(a.as_ref()).is(b.as_ref(), self.ignore_case)
    }
}
