//! The type that `map!` makes.

use core::fmt::{self, Debug, Formatter};
use core::ops::Index;

use crate::private::Lookup;
use crate::{Entries, Key, Keys, Values};

/// A map that [`map!`](crate::map!) built at compile time. Its entries keep the order written.
pub struct Map<K: 'static, V: 'static> {
    // The fields are public for the macro alone.
    #[doc(hidden)]
    pub entries: &'static [(K, V)],
    #[doc(hidden)]
    pub lookup: Lookup,
}

impl<K, V> Map<K, V> {
    /// A map with no entries.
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

    /// The key and the value at a position, from 0.
    pub fn index(&self, position: usize) -> Option<(&K, &V)> {
        self.entries().nth(position)
    }

    /// The keys with their values.
    pub fn entries(&self) -> Entries<'_, K, V> {
        Entries(self.entries.iter())
    }

    /// The same as [`entries`](Self::entries).
    pub fn iter(&self) -> Entries<'_, K, V> {
        self.entries()
    }

    /// The keys.
    pub fn keys(&self) -> Keys<'_, K, V> {
        Keys(self.entries.iter())
    }

    /// The value of each key.
    pub fn values(&self) -> Values<'_, K, V> {
        Values(self.entries.iter())
    }
}

impl<K: Key, V> Map<K, V> {
    /// The key's value.
    #[inline]
    pub fn get(&self, key: &K::Borrowed) -> Option<&V> {
        Some(self.get_entry(key)?.1)
    }

    /// The key as the map holds it.
    #[inline]
    pub fn get_key(&self, key: &K::Borrowed) -> Option<&K> {
        Some(self.get_entry(key)?.0)
    }

    /// The key as the map holds it, and its value.
    #[inline]
    pub fn get_entry(&self, key: &K::Borrowed) -> Option<(&K, &V)> {
        let (key, value) = self.entries.get(self.get_index(key)?)?;
        Some((key, value))
    }

    /// The key's position, from 0.
    #[inline]
    pub fn get_index(&self, key: &K::Borrowed) -> Option<usize> {
        Some(K::position(key, &self.lookup)).filter(|&position| position < self.len())
    }

    /// Whether the map has the key.
    #[inline]
    pub fn contains_key(&self, key: &K::Borrowed) -> bool {
        self.get_index(key).is_some()
    }
}

impl<K: Key, V> Index<&K::Borrowed> for Map<K, V> {
    type Output = V;

    /// The key's value.
    ///
    /// # Panics
    ///
    /// If the key is absent.
    #[inline]
    #[track_caller]
    fn index(&self, key: &K::Borrowed) -> &V {
        self.get(key).expect("the key is not in the map")
    }
}

impl<K, V> Default for Map<K, V> {
    fn default() -> Self {
        Self::new()
    }
}

impl<K: Debug, V: Debug> Debug for Map<K, V> {
    fn fmt(&self, formatter: &mut Formatter<'_>) -> fmt::Result {
        formatter.debug_map().entries(self).finish()
    }
}

/// Maps are equal if each finds the other's keys with equal values, in whatever order.
impl<K: Key, V: PartialEq> PartialEq for Map<K, V> {
    fn eq(&self, other: &Self) -> bool {
        let is_within = |one: &Self, another: &Self| {
            (one.entries()).all(|(key, value)| another.get(key.borrowed()) == Some(value))
        };
        self.len() == other.len() && is_within(self, other) && is_within(other, self)
    }
}

impl<K: Key, V: Eq> Eq for Map<K, V> {}

impl<'a, K, V> IntoIterator for &'a Map<K, V> {
    type Item = (&'a K, &'a V);
    type IntoIter = Entries<'a, K, V>;

    fn into_iter(self) -> Self::IntoIter {
        self.entries()
    }
}
