//! A build whose keys come a few at a time.

use std::fmt;
use std::marker::PhantomData;

use super::pool::Pool;
use super::progress::Meter;
use super::store::{MAX_BIN_BITS, Record, Slab, Source, bin_bits_for};
use super::{Builder, Stage};
use crate::key::KeyHasher;
use crate::pages::Buffer;
use crate::{Error, Function, Key};

/// Keys in a slab: its buffers then fill whole huge pages.
const SLAB: usize = 1 << 20;

/// Takes keys of type `K` one by one, and keeps 18 bytes of each. [`Builder::collector`] makes one.
///
/// The function is the one that [`Builder::build`] gives. Keys whose two 64-bit hashes are both
/// equal count as the same key.
///
/// ```
/// let mut collector = alphahash::Builder::new().collector::<str>()?;
/// for word in "the keys need not outlive the call".split(' ').skip(1) {
///     collector.push(word)?;
/// }
/// assert_eq!(collector.finish()?.key_count(), 6);
/// # Ok::<(), alphahash::Error>(())
/// ```
pub struct Collector<K: ?Sized> {
    builder: Builder,
    hasher: KeyHasher,
    /// The hashes of the keys that are in no slab yet.
    firsts: Vec<u64>,
    seconds: Vec<u64>,
    slabs: Slabs,
    key: PhantomData<fn(&K)>,
}

impl<K: Key + ?Sized> Collector<K> {
    pub(super) fn new(builder: Builder) -> Self {
        Self {
            hasher: builder.hasher(),
            builder,
            firsts: Vec::new(),
            seconds: Vec::new(),
            slabs: Slabs::default(),
            key: PhantomData,
        }
    }

    /// Adds a key. Duplicates are found by [`finish`](Self::finish), and named by the order in
    /// which the keys were added.
    #[inline]
    pub fn push(&mut self, key: &K) -> Result<(), Error> {
        if self.firsts.len() == SLAB {
            self.flush(MAX_BIN_BITS)?;
        }
        self.firsts.push(self.hasher.first(key));
        self.seconds.push(self.hasher.second(key));
        Ok(())
    }

    /// Adds several keys.
    pub fn extend<'k>(&mut self, keys: impl IntoIterator<Item = &'k K>) -> Result<(), Error>
    where
        K: 'k,
    {
        keys.into_iter().try_for_each(|key| self.push(key))
    }

    /// Builds the function of the keys added.
    pub fn finish(mut self) -> Result<Function<'static>, Error> {
        let fitting = bin_bits_for(self.firsts.len());
        self.flush(if self.slabs.0.is_empty() {
            fitting
        } else {
            MAX_BIN_BITS
        })?;
        drop((self.firsts, self.seconds));
        self.builder
            .build_from(self.slabs, K::KIND, &Pool::new(self.builder.threads))
    }

    fn flush(&mut self, bin_bits: u32) -> Result<(), Error> {
        let firsts = &self.firsts;
        let unwatched = Meter::new(None, Stage::Hashing, 0);
        let copy = |range, hashes: &mut [u64]| hashes.copy_from_slice(&firsts[range]);
        let slab = Slab::new(firsts.len(), bin_bits, &Pool::Caller, &unwatched, &copy)?;
        let mut seconds = Buffer::new(self.seconds.len());
        seconds.copy_from_slice(&self.seconds);
        self.slabs.0.push((slab, seconds));
        self.firsts.clear();
        self.seconds.clear();
        Ok(())
    }
}

impl<K: ?Sized> fmt::Debug for Collector<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collector")
            .field("builder", &self.builder)
            .field("keys", &(self.slabs.len() + self.firsts.len() as u64))
            .finish()
    }
}

/// Slabs of [`SLAB`] keys and a last one of any number, each with its keys' second hashes.
#[derive(Default)]
struct Slabs(Vec<(Slab, Buffer<u64>)>);

impl Source for Slabs {
    fn len(&self) -> u64 {
        self.0.iter().map(|(slab, _)| slab.len() as u64).sum()
    }

    fn bin_bits(&self) -> u32 {
        self.0.first().map_or(0, |(slab, _)| slab.bin_bits())
    }

    fn gather(&self, bin: u64, out: &mut Vec<u64>) -> Result<(), Error> {
        self.0.iter().for_each(|(slab, _)| slab.gather(bin, out));
        Ok(())
    }

    fn records(
        &self,
        bin: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for ((slab, seconds), offset) in self.0.iter().zip((0..).step_by(SLAB)) {
            for (first, at) in slab.entries(bin).filter(|entry| wanted(entry.0)) {
                visit(Record {
                    first,
                    second: seconds[at],
                    position: offset + at as u64,
                })?;
            }
        }
        Ok(())
    }
}
