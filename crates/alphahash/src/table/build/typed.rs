//! The builds of maps and indexes, for keys and values of known types.

use std::fmt;
use std::marker::PhantomData;

use super::Rows;
use crate::table::{FingerprintMap, Index, Map, ToValue, ValueType};
use crate::{Builder, Error, Key, Stage};

/// Pairs between two reports of progress.
const STEP: usize = 1 << 14;

impl Builder {
    /// Builds the exact map of `pairs`. [`ToValue`] lists what a value can be.
    ///
    /// Of pairs with the same key, [`Duplicates::Ignore`](crate::Duplicates::Ignore) keeps the first
    /// and [`Duplicates::KeepLast`](crate::Duplicates::KeepLast) the last. Alpha and load must be 1.
    /// The fast preset lays the map out for quick lookups, and the others pack it to the bit.
    pub fn build_map<K: Key, V: ToValue>(&self, pairs: &[(K, V)]) -> Result<Map<'static>, Error> {
        self.rows_of_slice(pairs, None)?.finish_map()
    }

    /// [`build_map`](Self::build_map) for the pairs of an iterator or a map, owned or borrowed.
    ///
    /// ```
    /// let masses = std::collections::HashMap::from([("H", 1.008), ("He", 4.0026)]);
    /// let map = alphahash::Builder::new().build_map_from_iter(&masses)?;
    /// assert_eq!(map.get("He")?, Some(4.0026));
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn build_map_from_iter<K: Key, V: ToValue>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Map<'static>, Error> {
        self.rows_of_iter(pairs, None)?.finish_map()
    }

    /// Builds a map as [`build_map`](Self::build_map) does, with fingerprints in place of the keys.
    ///
    /// `false_positives` is the highest rate, from 1e-9 to 0.5, at which other keys may get a value.
    pub fn build_fingerprint_map<K: Key + Sync, V: ToValue>(
        &self,
        pairs: &[(K, V)],
        false_positives: f64,
    ) -> Result<FingerprintMap<'static>, Error> {
        self.rows_of_slice(pairs, Some(false_positives))?
            .finish_fingerprint_map()
    }

    /// [`build_fingerprint_map`](Self::build_fingerprint_map) for the pairs of an iterator or a map.
    pub fn build_fingerprint_map_from_iter<K: Key, V: ToValue>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
        false_positives: f64,
    ) -> Result<FingerprintMap<'static>, Error> {
        self.rows_of_iter(pairs, Some(false_positives))?
            .finish_fingerprint_map()
    }

    /// Starts a map whose pairs come one at a time.
    pub fn map_collector<K: Key + ?Sized, V: ToValue + ?Sized>(
        &self,
    ) -> Result<MapCollector<K, V>, Error> {
        let rows = self.map_rows::<K, V>(None)?;
        Ok(MapCollector(rows, PhantomData))
    }

    /// Builds the exact index of the keys that an iterator or a collection gives.
    ///
    /// A key that is given more than once keeps all its positions, so that those of later keys stay
    /// as they are in the input. Asked for, it gives the first of them with
    /// [`Duplicates::Ignore`](crate::Duplicates::Ignore), and the last with
    /// [`Duplicates::KeepLast`](crate::Duplicates::KeepLast). Alpha and load must be 1.
    pub fn build_index<K: Key>(
        &self,
        keys: impl IntoIterator<Item = K>,
    ) -> Result<Index<'static>, Error> {
        self.rows_of_keys(keys, None)?.finish_index()
    }

    /// Builds an index as [`build_index`](Self::build_index) does, with fingerprints in place of the
    /// keys.
    ///
    /// `false_positives` is the highest rate, from 1e-9 to 0.5, at which other keys may get a position.
    pub fn build_fingerprint_index<K: Key>(
        &self,
        keys: impl IntoIterator<Item = K>,
        false_positives: f64,
    ) -> Result<Index<'static>, Error> {
        self.rows_of_keys(keys, Some(false_positives))?
            .finish_index()
    }

    /// Starts an index whose keys come one at a time: an exact one, unless it is given a rate.
    pub fn index_collector<K: Key + ?Sized>(
        &self,
        false_positives: Option<f64>,
    ) -> Result<IndexCollector<K>, Error> {
        let rows = Rows::new(self, ValueType::of_key::<K>(), None, false_positives)?;
        Ok(IndexCollector(rows, PhantomData))
    }

    fn map_rows<K: Key + ?Sized, V: ToValue + ?Sized>(
        &self,
        rate: Option<f64>,
    ) -> Result<Rows, Error> {
        Rows::new(self, ValueType::of_key::<K>(), Some(V::TYPE), rate)
    }

    fn rows_of_slice<K: Key, V: ToValue>(
        &self,
        pairs: &[(K, V)],
        false_positives: Option<f64>,
    ) -> Result<Rows, Error> {
        let mut rows = self.map_rows::<K, V>(false_positives)?;
        rows.expect(pairs.len(), size_of::<(K, V)>());
        let meter = self.meter(Stage::Hashing, pairs.len() as u64);
        for pairs in pairs.chunks(STEP) {
            rows.extend(pairs.iter(), |(key, value)| (key, value))?;
            meter.advance(pairs.len() as u64)?;
        }
        Ok(rows)
    }

    fn rows_of_iter<K: Key, V: ToValue>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
        false_positives: Option<f64>,
    ) -> Result<Rows, Error> {
        let mut rows = self.map_rows::<K, V>(false_positives)?;
        let pairs = pairs.into_iter();
        rows.expect(pairs.size_hint().0, size_of::<(K, V)>());
        rows.extend(pairs, |(key, value)| (key, value))?;
        Ok(rows)
    }

    fn rows_of_keys<K: Key>(
        &self,
        keys: impl IntoIterator<Item = K>,
        false_positives: Option<f64>,
    ) -> Result<Rows, Error> {
        let mut rows = Rows::new(self, ValueType::of_key::<K>(), None, false_positives)?;
        let keys = keys.into_iter();
        rows.expect(keys.size_hint().0, size_of::<(K, u32)>());
        rows.extend_with_positions(keys)?;
        Ok(rows)
    }
}

/// Takes the pairs of a map one by one, and keeps a copy of each: in memory, or on disk if
/// [`Builder::memory`] sets a budget. [`Builder::map_collector`] makes one.
///
/// ```
/// let mut collector = alphahash::Builder::new().memory(1 << 20).map_collector::<str, u64>()?;
/// for number in 0..1000 {
///     collector.push(&format!("user-{number}"), &number)?;
/// }
/// assert_eq!(collector.finish()?.get("user-7")?, Some(7));
/// # Ok::<(), alphahash::Error>(())
/// ```
pub struct MapCollector<K: ?Sized, V: ?Sized>(Rows, PhantomData<fn(&K, &V)>);

impl<K: Key + ?Sized, V: ToValue + ?Sized> MapCollector<K, V> {
    /// Adds a pair. Duplicates are found by [`finish`](Self::finish).
    ///
    /// It fails for an array of another length than the first, and as [`Collector::push`] does. The
    /// pair is then not added, and no earlier one is lost.
    ///
    /// [`Collector::push`]: crate::Collector::push
    #[inline]
    pub fn push(&mut self, key: &K, value: &V) -> Result<(), Error> {
        self.0.push_pair(key, value.value_bytes().as_ref(), V::TYPE)
    }

    /// Builds the map that [`Builder::build_map`] gives for these pairs.
    pub fn finish(self) -> Result<Map<'static>, Error> {
        self.0.finish_map()
    }
}

/// Takes the keys of an index one by one, as [`MapCollector`] takes pairs.
/// [`Builder::index_collector`] makes one.
pub struct IndexCollector<K: ?Sized>(Rows, PhantomData<fn(&K)>);

impl<K: Key + ?Sized> IndexCollector<K> {
    /// Adds the key at the next position. It fails as [`Collector::push`](crate::Collector::push) does.
    #[inline]
    pub fn push(&mut self, key: &K) -> Result<(), Error> {
        self.0.push_key(key)
    }

    /// Builds the index of the keys added.
    pub fn finish(self) -> Result<Index<'static>, Error> {
        self.0.finish_index()
    }
}

impl<K: ?Sized, V: ?Sized> fmt::Debug for MapCollector<K, V> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MapCollector")
            .field("pairs", &self.0.count())
            .finish()
    }
}

impl<K: ?Sized> fmt::Debug for IndexCollector<K> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IndexCollector")
            .field("keys", &self.0.count())
            .finish()
    }
}
