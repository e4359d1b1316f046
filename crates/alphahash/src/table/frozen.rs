//! A map in memory, to values of any type.

use std::borrow::Borrow;
use std::fmt;
use std::mem::MaybeUninit;

use super::rows::{Finder, Table};
use super::{Rows, ValueType};
use crate::base::simd::prefetch_far;
use crate::format::Content;
use crate::key::AnyKey;
use crate::{Builder, Duplicates, Error, Key, Preset};

/// A map in memory from a fixed set of keys to values of any type, which reads like a `HashMap`.
///
/// Values can be changed, but no key added or removed. Besides the keys and values it takes under a
/// byte for each entry, and one more if the keys are strings. Two keys are the same when their [bytes](Key) are.
///
/// ```
/// use alphahash::FrozenMap;
///
/// let mut herds: FrozenMap<String, Vec<&str>> =
///     ["cow", "goat"].into_iter().map(|kind| (kind.to_string(), Vec::new())).collect();
///
/// herds.get_mut("cow").unwrap().push("Daisy");
/// assert_eq!(herds["cow"], ["Daisy"]);
/// assert_eq!(herds.get("yak"), None);
/// ```
#[derive(Clone)]
pub struct FrozenMap<K, V> {
    finder: Finder<'static>,
    /// The entries, in the order of their slots.
    entries: Box<[(K, V)]>,
}

impl Builder {
    /// Builds a [`FrozenMap`] with these options: a secret, say, or to refuse duplicates.
    ///
    /// Alpha and load must be 1. Every preset gives the same map. A memory budget holds for the search
    /// alone, and not for the pairs.
    pub fn build_frozen_map<K: Key, V>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<FrozenMap<K, V>, Error> {
        let pairs = Vec::from_iter(pairs);
        // Build a map from each key to the index of its pair. Its values, in slot order, say which
        // pair goes in each slot.
        let mut fast = self.clone().preset(Preset::Fast);
        fast.scheme = None;
        let mut places = Rows::new(
            &fast,
            ValueType::of_key::<K>(),
            Some(ValueType::Integer),
            None,
        )?;
        places.expect(pairs.len(), size_of::<(K, u32)>());
        places.extend_with_positions(pairs.iter().map(|(key, _)| key))?;
        let (file, options) = (places.file()?, self.reopening());
        let (places, _) = Table::parse(Content::Map, &file, &options)?;
        let entries = chosen(pairs, &places.numbers());
        Ok(FrozenMap {
            finder: places.finder(&options)?,
            entries: entries.into(),
        })
    }
}

/// Moves out the items at the indices `places`, in that order, and drops the other items. A
/// repeated index is skipped.
fn chosen<T>(mut items: Vec<T>, places: &[usize]) -> Vec<T> {
    /// How far ahead items are fetched.
    const AHEAD: usize = 16;

    let (mut chosen, mut is_left) = (
        Vec::with_capacity(places.len()),
        vec![u64::MAX; items.len().div_ceil(64)],
    );
    let mut take = |items: &[MaybeUninit<T>], place: usize| {
        let (item, bit) = (items.get(place)?, 1 << (place % 64));
        let was_left = is_left[place / 64] & bit != 0;
        is_left[place / 64] &= !bit;
        // SAFETY: `place` is the index of an initialised item of the vector, and clearing its bit
        // ensures that the item is read only once.
        was_left.then(|| unsafe { item.assume_init_read() })
    };
    let count = items.len();
    // SAFETY: 0 is within the capacity, and an empty vector needs no initialised items. From here
    // on, only `take` moves or drops an item.
    unsafe { items.set_len(0) };
    let items = &items.spare_capacity_mut()[..count];
    for (at, &place) in places.iter().enumerate() {
        prefetch_far(items, places.get(at + AHEAD).copied().unwrap_or(0));
        chosen.extend(take(items, place));
    }
    if chosen.len() < count {
        (0..count).for_each(|place| drop(take(items, place)));
    }
    chosen
}

#[inline(always)]
fn are_same<K: Key + ?Sized>(a: &K, b: &K, ignore_case: bool) -> bool {
    AnyKey::with(
        a,
        #[inline(always)]
        |a| {
            AnyKey::with(
                b,
                #[inline(always)]
                |b| a.same(b, ignore_case),
            )
        },
    )
}

impl<K, V> FrozenMap<K, V> {
    /// The slot of a key, which is the index of its entry.
    #[inline(always)]
    fn find<Q: Key + ?Sized>(&self, key: &Q) -> Option<usize>
    where
        K: Borrow<Q>,
    {
        self.finder.slot(
            key,
            #[inline(always)]
            |slot, ignore_case| match self.entries.get(slot) {
                Some((stored, _)) => are_same(key, stored.borrow(), ignore_case),
                None => false,
            },
        )
    }

    /// The key's value.
    #[inline(always)]
    pub fn get<Q: Key + ?Sized>(&self, key: &Q) -> Option<&V>
    where
        K: Borrow<Q>,
    {
        self.get_key_value(key).map(|(_, value)| value)
    }

    /// The key's value, to change it.
    #[inline(always)]
    pub fn get_mut<Q: Key + ?Sized>(&mut self, key: &Q) -> Option<&mut V>
    where
        K: Borrow<Q>,
    {
        let slot = self.find(key)?;
        Some(&mut self.entries[slot].1)
    }

    /// The key as it is stored, and its value.
    #[inline(always)]
    pub fn get_key_value<Q: Key + ?Sized>(&self, key: &Q) -> Option<(&K, &V)>
    where
        K: Borrow<Q>,
    {
        // SAFETY: `find` returns a slot only after it has compared the key with the entry at that
        // index.
        let (key, value) = unsafe { self.entries.get_unchecked(self.find(key)?) };
        Some((key, value))
    }

    /// Whether the key is in the map.
    #[inline]
    pub fn contains_key<Q: Key + ?Sized>(&self, key: &Q) -> bool
    where
        K: Borrow<Q>,
    {
        self.find(key).is_some()
    }

    /// The number of entries.
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no entries.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The bytes that it holds on the heap, without what keys and values point to.
    pub fn allocation_size(&self) -> usize {
        size_of_val(&*self.entries) + self.finder.size()
    }

    /// Every key with its value, in an order that looks random.
    pub fn iter(&self) -> <&Self as IntoIterator>::IntoIter {
        self.entries.iter().map(|(key, value)| (key, value))
    }

    /// Like [`iter`](Self::iter), with mutable values.
    pub fn iter_mut(&mut self) -> <&mut Self as IntoIterator>::IntoIter {
        self.entries.iter_mut().map(|(key, value)| (key, value))
    }

    /// The keys, in the order of [`iter`](Self::iter).
    pub fn keys(&self) -> impl ExactSizeIterator<Item = &K> + Clone {
        self.entries.iter().map(|(key, _)| key)
    }

    /// The values, in the order of [`iter`](Self::iter).
    pub fn values(&self) -> impl ExactSizeIterator<Item = &V> + Clone {
        self.entries.iter().map(|(_, value)| value)
    }

    /// Like [`values`](Self::values), with mutable values.
    pub fn values_mut(&mut self) -> impl ExactSizeIterator<Item = &mut V> {
        self.entries.iter_mut().map(|(_, value)| value)
    }
}

/// Of pairs with the same key, the last is kept. It builds on the calling thread.
///
/// # Panics
///
/// If memory runs out.
impl<K: Key, V> FromIterator<(K, V)> for FrozenMap<K, V> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(pairs: I) -> Self {
        let builder = Builder::new().threads(1).duplicates(Duplicates::KeepLast);
        builder
            .build_frozen_map(pairs)
            .expect("there is memory for the map")
    }
}

impl<K: Key, V, const N: usize> From<[(K, V); N]> for FrozenMap<K, V> {
    fn from(pairs: [(K, V); N]) -> Self {
        pairs.into_iter().collect()
    }
}

impl<K: Key, V> Default for FrozenMap<K, V> {
    fn default() -> Self {
        Self::from([])
    }
}

/// # Panics
///
/// If the key is absent.
impl<K: Borrow<Q>, Q: Key + ?Sized, V> std::ops::Index<&Q> for FrozenMap<K, V> {
    type Output = V;

    #[inline]
    fn index(&self, key: &Q) -> &V {
        self.get(key).expect("the key is in the map")
    }
}

impl<K, V> IntoIterator for FrozenMap<K, V> {
    type Item = (K, V);
    type IntoIter = std::vec::IntoIter<(K, V)>;

    fn into_iter(self) -> Self::IntoIter {
        self.entries.into_iter()
    }
}

impl<'m, K, V> IntoIterator for &'m FrozenMap<K, V> {
    type Item = (&'m K, &'m V);
    type IntoIter = std::iter::Map<std::slice::Iter<'m, (K, V)>, fn(&'m (K, V)) -> Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

impl<'m, K, V> IntoIterator for &'m mut FrozenMap<K, V> {
    type Item = (&'m K, &'m mut V);
    type IntoIter =
        std::iter::Map<std::slice::IterMut<'m, (K, V)>, fn(&'m mut (K, V)) -> Self::Item>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter_mut()
    }
}

impl<K: Key, V: PartialEq> PartialEq for FrozenMap<K, V> {
    fn eq(&self, other: &Self) -> bool {
        let within = |a: &Self, b: &Self| a.iter().all(|(key, value)| b.get(key) == Some(value));
        // Both directions are checked, since one of the two maps may ignore case.
        self.len() == other.len() && within(self, other) && within(other, self)
    }
}

impl<K: Key, V: Eq> Eq for FrozenMap<K, V> {}

impl<K: fmt::Debug, V: fmt::Debug> fmt::Debug for FrozenMap<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}
