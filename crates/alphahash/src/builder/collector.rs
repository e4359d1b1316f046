//! A build whose keys come a few at a time.

use std::fmt;
use std::marker::PhantomData;

use super::store::{BLOCK, Block, Collected, Source};
use super::workers::Local;
use super::{Builder, Duplicates};
use crate::key::{AnyKey, KeyHasher};
use crate::{Error, Function, Key, KeyKind};

impl Builder {
    /// Starts a build whose keys come a few at a time. It keeps their hashes, not the keys.
    pub fn collector<K: Key + ?Sized>(&self) -> Result<Collector<K>, Error> {
        let builder = self.recording::<K>().unwrap_or_else(|| self.clone());
        builder.check_for::<K>()?;
        Collector::new(builder, K::KIND)
    }

    /// A collector for [`Collector::push_any`], of keys of this kind.
    pub(crate) fn collector_of(&self, kind: KeyKind) -> Result<Collector<[u8]>, Error> {
        self.check()?;
        Collector::new(self.clone(), kind)
    }

    /// Builds the function of the keys that an iterator or a collection gives, owned or borrowed.
    ///
    /// ```
    /// let words = std::collections::HashSet::from(["ant", "bee", "cat"]);
    /// assert_eq!(alphahash::Builder::new().build_from_iter(&words)?.key_count(), 3);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn build_from_iter<K: Key>(
        &self,
        keys: impl IntoIterator<Item = K>,
    ) -> Result<Function<'static>, Error> {
        let mut collector = self.collector()?;
        keys.into_iter().try_for_each(|key| collector.push(&key))?;
        collector.finish()
    }
}

/// Takes keys of type `K` one by one, and keeps their hashes. [`Builder::collector`] makes one.
///
/// It keeps 18 bytes of each key, or 10 if all are unsigned 64-bit integers: in memory, or on disk
/// if [`Builder::memory`] sets a budget. Either way the function is the one that
/// [`Builder::build`] gives. Keys whose two 64-bit hashes are both equal count as the same key.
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
    kind: KeyKind,
    hasher: KeyHasher,
    /// The keys that do not fill a block yet.
    block: Block,
    collected: Collected,
    key: PhantomData<fn(&K)>,
}

impl<K: Key + ?Sized> Collector<K> {
    fn new(builder: Builder, kind: KeyKind) -> Result<Self, Error> {
        Ok(Self {
            kind,
            hasher: builder.hasher(kind),
            collected: Collected::new(&builder)?,
            builder,
            block: Block::default(),
            key: PhantomData,
        })
    }

    /// Adds a key. Duplicates are found by [`finish`](Self::finish), and named by the order in
    /// which the keys were added.
    ///
    /// It can fail only with a memory budget: when the disk is full, or the keys are too many for
    /// the budget. The key is then not added, and no earlier one is lost.
    #[inline]
    pub fn push(&mut self, key: &K) -> Result<(), Error> {
        self.push_hashes(self.hasher.first(key), self.hasher.second(key))
    }

    /// Adds a key of any type, and returns its first hash.
    pub(crate) fn push_any(&mut self, key: AnyKey<'_>) -> Result<u64, Error> {
        let first = self.hasher.of_any(key, 0);
        self.push_hashes(first, self.hasher.of_any(key, 1))?;
        Ok(first)
    }

    /// Attaches a number to the key that was just added. Either every key gets a number, or none
    /// does.
    #[inline]
    pub(crate) fn number_last(&mut self, number: u64) {
        self.block.numbers.push(number);
    }

    #[inline]
    fn push_hashes(&mut self, first: u64, second: u64) -> Result<(), Error> {
        if self.block.firsts.len() == BLOCK {
            self.flush()?;
        }
        self.block.firsts.push(first);
        self.block.seconds.push(second);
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
        self.flush()?;
        build(self.collected, &self.builder, self.kind)
    }

    pub(crate) fn builder(&self) -> &Builder {
        &self.builder
    }

    /// Ends the collection, and returns the options, the keys' kind and all hashes. No more keys
    /// may be added.
    pub(super) fn closed(&mut self) -> Result<(&Builder, KeyKind, &mut Collected), Error> {
        self.flush()?;
        Ok((&self.builder, self.kind, &mut self.collected))
    }

    #[cold]
    fn flush(&mut self) -> Result<(), Error> {
        self.collected.append(&self.block)?;
        self.block.numbers.clear();
        self.block.firsts.clear();
        self.block.seconds.clear();
        Ok(())
    }
}

fn build(
    mut collected: Collected,
    builder: &Builder,
    kind: KeyKind,
) -> Result<Function<'static>, Error> {
    if collected.budget().is_none() || builder.duplicates == Duplicates::Error {
        let pool = collected.make_room(builder, collected.len())?;
        return builder.build_from(Box::new(collected), kind, &pool);
    }
    // The function's size, and so the memory that it needs, is unknown until the distinct keys have
    // been counted.
    let pool = collected.make_room(builder, 0)?;
    let keys = Local::new(&collected, builder, &pool).survey()?;
    let pool = collected.make_room(builder, keys)?;
    builder.build_counted(Box::new(collected), kind, &pool, keys)
}

impl<K: ?Sized> fmt::Debug for Collector<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Collector")
            .field("builder", &self.builder)
            .field(
                "keys",
                &(self.collected.len() + self.block.firsts.len() as u64),
            )
            .finish()
    }
}
