//! Updates: a new map or index from an old one, entries to add and keys to remove.
//!
//! The changes are first built into small tables of their own, which finds their duplicates and keeps
//! them within a memory budget. [`merge`] then gives the old entries that stay, and the new ones, to an
//! ordinary build. So an updated map has the bytes of a map that was built from the same entries.

mod merge;
mod source;

use super::{Index, Map, ToValue};
use crate::function::Header;
use crate::{Builder, Duplicates, Error, Key, Preset};
pub use merge::Changes;
use merge::Merge;
use source::Source;

impl Map<'_> {
    /// A new map with the pairs of `add`, and those of this map whose keys are in neither `add` nor
    /// `remove`. This map stays as it is, and its preset, seed and rule for case carry over.
    ///
    /// It fails if a key is in both, if `add` has a key twice, or if its keys or values are of
    /// another type than the map's. A key to remove that is absent is only counted.
    ///
    /// ```
    /// let old = alphahash::Builder::new().build_map(&[("ant", 6), ("cat", 3), ("eel", 0)])?;
    /// let (new, changes) = old.updated([("cat", 4), ("hen", 2)], ["eel", "yak"])?;
    ///
    /// assert_eq!((new.get("cat")?, new.get::<u8>("eel")?), (Some(4), None));
    /// assert_eq!((changes.added, changes.existing, changes.removed, changes.absent), (1, 1, 1, 1));
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn updated<K: Key, V: ToValue>(
        &self,
        add: impl IntoIterator<Item = (K, V)>,
        remove: impl IntoIterator<Item = K>,
    ) -> Result<(Map<'static>, Changes), Error> {
        self.updated_with(add, remove, &Builder::new())
    }

    /// [`updated`](Self::updated) with a builder's threads, memory budget, scratch folder, progress
    /// callback, and rule for duplicates in `add`. A keyed map also takes its secret from there.
    pub fn updated_with<K: Key, V: ToValue>(
        &self,
        add: impl IntoIterator<Item = (K, V)>,
        remove: impl IntoIterator<Item = K>,
        builder: &Builder,
    ) -> Result<(Map<'static>, Changes), Error> {
        let of_changes = self.builder_of_changes(builder)?;
        let added = of_changes.build_map_from_iter(add)?;
        let removed = (of_changes.duplicates(Duplicates::Ignore)).build_index(remove)?;
        self.merged(&added, &removed, builder)
    }

    /// The builder of the tables that [`merged`](Self::merged) takes. For the command and the Python
    /// package alone: not public API.
    #[doc(hidden)]
    pub fn builder_of_changes(&self, builder: &Builder) -> Result<Builder, Error> {
        fast_builder_like(self.header(), builder)
    }

    /// The second half of an update. For the command and the Python package alone: not public API.
    #[doc(hidden)]
    pub fn merged(
        &self,
        added: &Map<'_>,
        removed: &Index<'_>,
        builder: &Builder,
    ) -> Result<(Map<'static>, Changes), Error> {
        let mut builder = self.builder_of_changes(builder)?;
        builder.preset = self.header().preset.unwrap_or_default();
        #[cfg(feature = "keyed")]
        if self.header().preset.is_none() {
            builder = builder.scheme(chosen_scheme(self.header()));
        }
        let [old, added] = [self, added].map(Source::of_map);
        Merge::new(&builder, old, added, Source::of_index(removed)?)?.into_map()
    }
}

impl Index<'_> {
    /// A new index in which every key that stays has the position that it has in this one. This index
    /// stays as it is, and its seed and rule for case carry over. The new one has the fast preset.
    ///
    /// The keys of `add` that are new get the positions after the last, in order. The position of a
    /// key in `remove` is never given out again, not even to the same key in a later update.
    ///
    /// It fails if the index is not exact, if a key is in both lists, or if the keys are of another
    /// type than the index's. A key to remove that is absent is only counted.
    ///
    /// ```
    /// let old = alphahash::Builder::new().build_index(["ann", "bob", "cy"])?;
    /// let (new, _) = old.updated(["di", "cy"], ["ann"])?;
    ///
    /// assert_eq!((new.position("cy")?, new.position("di")?), (Some(2), Some(3)));
    /// assert_eq!((new.position("ann")?, new.key::<&str>(0)?), (None, None));
    /// assert_eq!((new.key_count(), new.position_count()), (3, 4));
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn updated<K: Key>(
        &self,
        add: impl IntoIterator<Item = K>,
        remove: impl IntoIterator<Item = K>,
    ) -> Result<(Index<'static>, Changes), Error> {
        self.updated_with(add, remove, &Builder::new())
    }

    /// [`updated`](Self::updated) with a builder's threads, memory budget, scratch folder and progress
    /// callback. A keyed index also takes its secret from there.
    pub fn updated_with<K: Key>(
        &self,
        add: impl IntoIterator<Item = K>,
        remove: impl IntoIterator<Item = K>,
        builder: &Builder,
    ) -> Result<(Index<'static>, Changes), Error> {
        let of_changes = self.builder_of_changes(builder)?;
        let (added, removed) = (
            of_changes.build_index(add)?,
            of_changes.build_index(remove)?,
        );
        self.merged(&added, &removed, builder)
    }

    /// The builder of the indexes that [`merged`](Self::merged) takes. For the command and the Python
    /// package alone: not public API.
    #[doc(hidden)]
    pub fn builder_of_changes(&self, builder: &Builder) -> Result<Builder, Error> {
        Source::of_index(self)?;
        Ok(fast_builder_like(self.header(), builder)?.duplicates(Duplicates::Ignore))
    }

    /// The second half of an update. For the command and the Python package alone: not public API.
    #[doc(hidden)]
    pub fn merged(
        &self,
        added: &Index<'_>,
        removed: &Index<'_>,
        builder: &Builder,
    ) -> Result<(Index<'static>, Changes), Error> {
        let builder = self.builder_of_changes(builder)?;
        let [old, added, removed] = [self, added, removed].map(Source::of_index);
        Merge::new(&builder, old?, added?, removed?)?.into_index()
    }
}

#[cfg(feature = "lean-mmap")]
impl super::Any<'static> {
    /// Maps an exact map or index, and verifies its checksum without holding it in memory. It refuses
    /// all else, and records too, since an update of their index would lose their columns. For the command
    /// alone: not public API.
    ///
    /// # Safety
    ///
    /// As for [`map_with`](Self::map_with).
    #[doc(hidden)]
    pub unsafe fn map_for_update(
        path: &std::path::Path,
        options: &crate::OpenOptions,
    ) -> Result<Self, Error> {
        use crate::format;

        // SAFETY: the caller makes the same promise.
        let file = unsafe { format::map_file(path) }?;
        let any = Self::parse(file.clone(), &options.clone().checksum(false))?;
        if file.starts_with(format::ARROW_MAGIC) {
            let (expected, found) = ("index or map alone", "table of records");
            return Err(Error::WrongContent { expected, found });
        }
        format::verify_in_parts(&file)?;
        match &any {
            Self::Map(_) => Ok(any),
            Self::Index(index) => Source::of_index(index).map(drop).map(|()| any),
            _ => Err(Error::NotUpdatable {
                found: any.content().name(),
            }),
        }
    }
}

/// The scheme of a map that was built with one in place of a preset. A map of no keys does not record
/// which it was, and gets the one that takes any number of keys.
#[cfg(feature = "keyed")]
fn chosen_scheme(header: &Header) -> crate::CryptoScheme {
    match header.scheme {
        crate::scheme::Scheme::Exhaustive => crate::CryptoScheme::Exhaustive,
        _ => crate::CryptoScheme::TwoLevel,
    }
}

/// A builder of the fast preset that hashes keys with the seed, the secret and the rule for case of the
/// table with this header. Its other options are those of `given`.
fn fast_builder_like(header: &Header, given: &Builder) -> Result<Builder, Error> {
    // This fails unless the builder has the table's secret, or neither has one.
    #[cfg(feature = "keyed")]
    given.reopening().hasher(header)?;
    let mut builder = (given.clone().preset(Preset::Fast))
        .seed(header.seed)
        .ignore_case(header.ignores_case());
    builder.scheme = None;
    Ok(builder)
}
