//! The type that `set!` makes.

use core::fmt::{self, Debug, Formatter};
use core::slice;

use crate::Key;
use crate::private::Lookup;

/// A set that [`set!`](crate::set!) built at compile time. Its keys keep the order written.
pub struct Set<K: 'static> {
    // The fields are public for the macro alone.
    #[doc(hidden)]
    pub entries: &'static [K],
    #[doc(hidden)]
    pub lookup: Lookup,
}

impl<K> Set<K> {
    /// A set with no keys.
    pub const fn new() -> Self {
        Self {
            entries: &[],
            lookup: Lookup::EMPTY,
        }
    }

    /// The number of keys.
    pub const fn len(&self) -> usize {
        self.entries.len()
    }

    /// Whether there are no keys.
    pub const fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// The key at a position, from 0.
    pub fn index(&self, position: usize) -> Option<&K> {
        self.entries.get(position)
    }

    /// The keys.
    pub fn iter(&self) -> slice::Iter<'_, K> {
        self.entries.iter()
    }
}

impl<K: Key> Set<K> {
    /// Whether the set has the key.
    #[inline]
    pub fn contains(&self, key: &K::Borrowed) -> bool {
        self.get_index(key).is_some()
    }

    /// The key as the set holds it.
    #[inline]
    pub fn get_key(&self, key: &K::Borrowed) -> Option<&K> {
        self.index(self.get_index(key)?)
    }

    /// The key's position, from 0.
    #[inline]
    pub fn get_index(&self, key: &K::Borrowed) -> Option<usize> {
        Some(K::position(key, &self.lookup)).filter(|&position| position < self.len())
    }

    /// Whether neither set contains a key of the other.
    pub fn is_disjoint(&self, other: &Self) -> bool {
        // If only one set ignores case, the answer can differ between the two directions.
        let finds_any =
            |one: &Self, another: &Self| another.iter().any(|key| one.contains(key.borrowed()));
        !finds_any(self, other) && !finds_any(other, self)
    }

    /// Whether `other` contains every key of this set.
    pub fn is_subset(&self, other: &Self) -> bool {
        self.iter().all(|key| other.contains(key.borrowed()))
    }

    /// Whether this set contains every key of `other`.
    pub fn is_superset(&self, other: &Self) -> bool {
        other.is_subset(self)
    }
}

impl<K> Default for Set<K> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Debug> Debug for Set<K> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_set().entries(self).finish()
    }
}

/// Sets are equal if each contains the other's keys, in whatever order.
impl<K: Key> PartialEq for Set<K> {
    fn eq(&self, other: &Self) -> bool {
        self.len() == other.len() && self.is_subset(other) && other.is_subset(self)
    }
}

impl<K: Key> Eq for Set<K> {}

impl<'a, K> IntoIterator for &'a Set<K> {
    type Item = &'a K;
    type IntoIter = slice::Iter<'a, K>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
