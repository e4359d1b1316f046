//! Building keyless maps, from a slice or from pairs that come a few at a time.

use std::{cmp, fmt};

use crate::base::work::pages::Buffer;
use crate::builder::Numbered;
use crate::format::Content;
use crate::key::{self, KeyForm};
use crate::solver::Parts;
use crate::table::solved::build::{Span, sealed, smallest};
use crate::table::solved::code;
use crate::table::{KeylessMap, KeylessValue};
use crate::{Builder, Collector, Error, Key, KeyKind, OpenOptions};

impl Builder {
    /// Builds the map that gives each key of `pairs` its value, and any other key an arbitrary one.
    ///
    /// The greatest value can be at most 2^64 - 1 above the least. Repeated keys are treated as in
    /// [`build_map`](Self::build_map). Alpha and load must be 1.
    pub fn build_keyless_map<K: Key + Sync, V: KeylessValue>(
        &self,
        pairs: &[(K, V)],
    ) -> Result<KeylessMap<'static>, Error> {
        if self.memory.is_some() {
            let mut collector = self.keyless_collector()?;
            self.in_blocks(pairs, |(key, value)| collector.push(key, *value))?;
            return collector.finish();
        }
        let (mut numbers, mut span) = (Buffer::try_new(pairs.len() as u64)?, Span::default());
        if let Some(&(_, first)) = pairs.first() {
            // The extremes keep the values' own type, which is quicker to compare than `i128`.
            let (mut least, mut greatest) = (first, first);
            for (number, &(_, value)) in numbers.iter_mut().zip(pairs) {
                *number = value.widened() as u64;
                least = cmp::min_by_key(least, value, |value| value.widened());
                greatest = cmp::max_by_key(greatest, value, |value| value.widened());
            }
            span = span.with(least.widened()).with(greatest.widened());
        }
        let parts = self.on_numbered(Pair::all(pairs), &mut numbers, &mut |keys| {
            solve(keys, span)
        })?;
        opened(parts, &self.reopening())
    }

    /// [`build_keyless_map`](Self::build_keyless_map) for the pairs of an iterator.
    pub fn build_keyless_map_from_iter<K: Key, V: KeylessValue>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<KeylessMap<'static>, Error> {
        let mut collector = self.keyless_collector()?;
        (pairs.into_iter()).try_for_each(|(key, value)| collector.push(&key, value))?;
        collector.finish()
    }

    /// Starts a keyless map whose pairs come a few at a time. It keeps hashes, not keys.
    pub fn keyless_collector<K: Key + ?Sized>(&self) -> Result<KeylessCollector<K>, Error> {
        self.check_dials()?;
        Ok(KeylessCollector {
            keys: self.collector()?,
            span: Span::default(),
        })
    }
}

/// A key and its value, which acts as a [`Key`] by ignoring the value.
#[repr(transparent)]
struct Pair<K, V>((K, V));

impl<K, V> Pair<K, V> {
    fn all(pairs: &[(K, V)]) -> &[Self] {
        // SAFETY: `Pair` is `repr(transparent)` over the tuple, so the two slices have the same
        // layout.
        unsafe { std::slice::from_raw_parts(pairs.as_ptr().cast(), pairs.len()) }
    }
}

impl<K: Key, V> Key for Pair<K, V> {
    const KIND: KeyKind = K::KIND;
    const FORM: KeyForm = K::FORM;

    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self.0.0.key_bytes()
    }

    #[inline(always)]
    fn parts_of(pair: &Self) -> Option<&dyn key::Parts> {
        K::parts_of(&pair.0.0)
    }

    #[inline(always)]
    fn prefetch_bytes_of(pair: &Self) {
        K::prefetch_bytes_of(&pair.0.0)
    }
}

/// Takes the pairs of a [`KeylessMap`] one by one. [`Builder::keyless_collector`] makes one.
///
/// It keeps 8 bytes for each value besides what a [`Collector`] keeps of the key: in memory, or on
/// disk if [`Builder::memory`] sets a budget. Either way the map is the one that
/// [`Builder::build_keyless_map`] gives.
///
/// ```
/// let mut collector = alphahash::Builder::new().keyless_collector::<str>()?;
/// for word in "no key outlives its call".split(' ') {
///     collector.push(word, word.len())?;
/// }
/// assert_eq!(collector.finish()?.get("outlives"), Ok(8));
/// # Ok::<(), alphahash::Error>(())
/// ```
pub struct KeylessCollector<K: ?Sized> {
    keys: Collector<K>,
    span: Span,
}

impl<K: Key + ?Sized> KeylessCollector<K> {
    /// Adds a pair. Duplicates are found by [`finish`](Self::finish), and named by the order in
    /// which the pairs were added.
    ///
    /// It fails as [`Collector::push`] does, and if the value is 2^64 or more from another. The
    /// pair is then not added, and no earlier one is lost.
    #[inline]
    pub fn push(&mut self, key: &K, value: impl KeylessValue) -> Result<(), Error> {
        let span = self.span.with(value.widened());
        span.base_and_most()?;
        self.keys.push(key)?;
        self.keys.number_last(value.widened() as u64);
        self.span = span;
        Ok(())
    }

    /// Builds the map of the pairs added.
    pub fn finish(mut self) -> Result<KeylessMap<'static>, Error> {
        let parts = self.keys.on_numbered(&mut |keys| solve(keys, self.span))?;
        let options = self.keys.builder().reopening();
        drop(self);
        opened(parts, &options)
    }
}

impl<K: ?Sized> fmt::Debug for KeylessCollector<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("KeylessCollector").field(&self.keys).finish()
    }
}

fn solve(keys: &mut Numbered<'_>, span: Span) -> Result<Parts, Error> {
    let (base, most) = span.settle(keys)?;
    smallest(keys, &|keys| code::build::build(keys, base, most).map(Some))?
        .ok_or(Error::SearchFailed)
}

fn opened(parts: Parts, options: &OpenOptions) -> Result<KeylessMap<'static>, Error> {
    KeylessMap::parse(sealed(Content::KeylessMap as u8, parts)?, options)
}
