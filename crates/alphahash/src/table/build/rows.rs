//! A map or an index that is being built, in whichever layout its options ask for.

use crate::format::Bytes;
use crate::function::Header;
use crate::key::{AnyKey, KeyHasher};
use crate::table::rows::build::{Appender, Neighbours};
use crate::table::value::{Item, ToValue, ValueType};
use crate::table::{FingerprintMap, Index, Map, packed, rows};
use crate::{Builder, Error, Key, KeyKind, Preset};

/// A map or an index that is being built, whose types are known only when the program runs. For the
/// command and the Python and C libraries alone: not public API.
pub struct Rows {
    builder: Builder,
    key_type: ValueType,
    /// `None` for an index.
    value_type: Option<ValueType>,
    label: String,
    layout: Layout,
    /// A buffer for joining the bytes of a key that comes in parts.
    joined: Vec<u8>,
}

#[allow(clippy::large_enum_variant, reason = "a build has one")]
enum Layout {
    Rows(rows::build::Pending),
    Packed(Box<packed::build::Pending>),
}

impl Layout {
    #[inline(always)]
    fn push(&mut self, builder: &Builder, key: Item<'_>, value: Item<'_>) -> Result<(), Error> {
        match self {
            Self::Rows(pending) => pending.push(builder, key, value),
            Self::Packed(pending) => pending.push(key, value),
        }
    }
}

impl Rows {
    /// Starts a map, or an index if `value_type` is `None`. If `false_positives` is given, the
    /// table stores fingerprints instead of keys.
    pub fn new(
        builder: &Builder,
        key_type: ValueType,
        value_type: Option<ValueType>,
        false_positives: Option<f64>,
    ) -> Result<Self, Error> {
        let builder = &builder.clone().key_type(key_type);
        let (key_type, value_type) = (key_type.stored(), value_type.map(ValueType::stored));
        builder.check_dials()?;
        builder.check()?;
        if builder.ignore_case && key_type.kind() == KeyKind::Integer {
            return Err(Error::KeysHaveNoCase);
        }
        let layout = match (builder.preset, builder.scheme, false_positives) {
            (Preset::Fast, None, None) => {
                let value_type = value_type.unwrap_or(ValueType::Integer);
                Layout::Rows(rows::build::Pending::new(builder, key_type, value_type)?)
            }
            _ => Layout::Packed(
                packed::build::Pending::new(builder, key_type, value_type, false_positives)?.into(),
            ),
        };
        Ok(Self {
            builder: builder.clone(),
            key_type,
            value_type,
            label: String::new(),
            layout,
            joined: Vec::new(),
        })
    }

    /// Sets the label: free text that describes the values beyond their type.
    pub fn label(&mut self, label: String) {
        self.label = label;
    }

    /// How many rows there are.
    #[inline(always)]
    pub fn count(&self) -> u64 {
        match &self.layout {
            Layout::Rows(pending) => pending.count(),
            Layout::Packed(pending) => pending.count(),
        }
    }

    /// A hint that `entries` entries are about to be added, each of which takes `size` bytes in
    /// memory.
    pub(in crate::table) fn expect(&mut self, entries: usize, size: usize) {
        if let Layout::Rows(pending) = &mut self.layout {
            pending.expect(entries.saturating_mul(size));
        }
    }

    /// A hint that the next keys all have the length and the range of hashes in `neighbours`, under
    /// the hash that `header` names. It is ignored if this table uses another hash.
    pub(in crate::table) fn expect_neighbours(&mut self, neighbours: Neighbours, header: &Header) {
        let own_hash = KeyHasher::of_tables(self.key_type.kind());
        if let Layout::Rows(pending) = &mut self.layout
            && (header.secret_check.is_some() || header.hash & !KeyHasher::IGNORE_CASE == own_hash)
        {
            pending.expect_neighbours(neighbours);
        }
    }

    /// Adds a key of the table's type, with its value's bytes. After a failure, nothing has changed.
    #[inline]
    pub fn push(&mut self, key: &(impl Key + ?Sized), value: &[u8]) -> Result<(), Error> {
        match self.value_type {
            Some(of) => self.push_pair(key, value, of),
            None => self.push_key(key),
        }
    }

    /// Adds an entry of a map. `of` is the type of its values, which is a constant in a typed build.
    #[inline(always)]
    pub(super) fn push_pair(
        &mut self,
        key: &(impl Key + ?Sized),
        value: &[u8],
        of: ValueType,
    ) -> Result<(), Error> {
        if of.size().is_some() {
            self.check_size(value.len() as u64)?;
        }
        self.push_item(key, Item::of_bytes(value, of.is_number()))
    }

    /// Adds the next key of an index.
    #[inline(always)]
    pub(super) fn push_key(&mut self, key: &(impl Key + ?Sized)) -> Result<(), Error> {
        self.push_item(key, Item::Integer(self.count().into()))
    }

    /// Adds the entries of a map. `split` gives the key and the value of each.
    #[inline(always)]
    pub(in crate::table) fn extend<T, K: Key + ?Sized, V: ToValue + ?Sized>(
        &mut self,
        mut pairs: impl Iterator<Item = T>,
        split: impl Fn(&T) -> (&K, &V),
    ) -> Result<(), Error> {
        loop {
            let size = V::TYPE
                .size()
                .and(self.value_type)
                .and_then(ValueType::size);
            let refused = self.append(
                &mut pairs,
                #[inline(always)]
                |appender, pair| {
                    let (key, value) = split(pair);
                    let value = value.value_bytes();
                    let value = value.as_ref();
                    size.is_none_or(|size| size == value.len() as u64)
                        && add(appender, key, Item::of_bytes(value, V::TYPE.is_number()))
                },
            );
            let Some(pair) = refused else {
                return Ok(());
            };
            let (key, value) = split(&pair);
            self.push(key, value.value_bytes().as_ref())?;
        }
    }

    /// Adds keys, each of which has its position for a value.
    #[inline(always)]
    pub(in crate::table) fn extend_with_positions<K: Key>(
        &mut self,
        mut keys: impl Iterator<Item = K>,
    ) -> Result<(), Error> {
        while let Some(key) = self.append(
            &mut keys,
            #[inline(always)]
            |appender, key| add(appender, key, Item::Integer(appender.position().into())),
        ) {
            self.push_key(&key)?;
        }
        Ok(())
    }

    /// Adds items on the fast path until `add` refuses one, and returns the refused item. The
    /// caller must add that item on the general path.
    #[inline(always)]
    pub(in crate::table) fn append<T>(
        &mut self,
        items: &mut impl Iterator<Item = T>,
        add: impl Fn(&mut Appender<'_>, &T) -> bool,
    ) -> Option<T> {
        match &mut self.layout {
            Layout::Rows(pending) => pending.append(items, add),
            Layout::Packed(_) => items.next(),
        }
    }

    /// Fails unless `found`, the size of the next value, is the size of the value type. If the type
    /// is an array of unknown length, the first value sets the length.
    #[inline]
    fn check_size(&mut self, found: u64) -> Result<(), Error> {
        let position = self.count();
        if let (0, Some(ValueType::Array(element, length @ 0))) = (position, &mut self.value_type) {
            *length = found / element.size();
        }
        match self.value_type.and_then(ValueType::size) {
            Some(expected) if expected != found => Err(Error::ValueSize {
                position,
                expected,
                found,
            }),
            _ => Ok(()),
        }
    }

    #[inline(always)]
    fn push_item(&mut self, key: &(impl Key + ?Sized), value: Item<'_>) -> Result<(), Error> {
        AnyKey::with(
            key,
            #[inline(always)]
            |key| {
                let key = match key {
                    AnyKey::Integer(integer) => Item::Integer(integer as i128),
                    AnyKey::Bytes(bytes) => Item::Bytes(bytes),
                    AnyKey::Parts(parts) => {
                        self.joined.clear();
                        parts.write(&mut |part| self.joined.extend_from_slice(part));
                        Item::Bytes(&self.joined)
                    }
                };
                self.layout.push(&self.builder, key, value)
            },
        )
    }

    /// Adds an entry that another table of the same types holds.
    #[inline(never)]
    pub(in crate::table) fn push_items(
        &mut self,
        key: Item<'_>,
        value: Item<'_>,
    ) -> Result<(), Error> {
        self.layout.push(&self.builder, key, value)
    }

    /// Builds the map of the rows, which must have values and no rate.
    pub fn finish_map(self) -> Result<Map<'static>, Error> {
        let options = self.builder.reopening();
        Map::parse(self.file()?, &options)
    }

    /// Builds the map of the rows, which must have values and a rate.
    pub fn finish_fingerprint_map(self) -> Result<FingerprintMap<'static>, Error> {
        let options = self.builder.reopening();
        FingerprintMap::parse(self.file()?, &options)
    }

    /// Builds the index of the rows, which must have no values.
    pub fn finish_index(self) -> Result<Index<'static>, Error> {
        let options = self.builder.reopening();
        Index::parse(self.file()?, &options)
    }

    /// Builds an index of the fast preset that has `positions` positions. The entries of `self` are
    /// distinct keys, each with its position as the value. `repeats` has the other positions that
    /// have a key, in rising order.
    pub(in crate::table) fn finish_index_with_gaps(
        self,
        positions: u64,
        repeats: Self,
    ) -> Result<Index<'static>, Error> {
        let (Layout::Rows(pending), Layout::Rows(repeats)) = (self.layout, repeats.layout) else {
            unreachable!("the fast preset builds a table of rows");
        };
        let file = pending.finish_with_gaps(&self.builder, self.key_type, positions, repeats)?;
        Index::parse(file, &self.builder.reopening())
    }

    pub(in crate::table) fn file(self) -> Result<Bytes<'static>, Error> {
        match self.layout {
            Layout::Rows(pending) => {
                pending.finish(&self.builder, self.key_type, self.value_type, &self.label)
            }
            Layout::Packed(pending) => pending.finish(self.value_type, &self.label),
        }
    }
}

#[cfg(feature = "unstable-distributed")]
impl Rows {
    /// Writes the entries to a new file in `folder`, as one partition of a table of rows.
    pub fn save(
        self,
        folder: &std::path::Path,
    ) -> Result<rows::build::distributed::SavedLog, Error> {
        match self.layout {
            Layout::Rows(pending) => pending.save(folder),
            Layout::Packed(_) => Err(Error::Unsupported {
                field: "preset on a cluster",
                value: self.builder.preset.id().into(),
            }),
        }
    }
}

/// Adds an entry on the fast path. Returns `false` if the key comes in parts, or the log would
/// first have to grow or widen a column.
#[inline(always)]
fn add(appender: &mut Appender<'_>, key: &(impl Key + ?Sized), value: Item<'_>) -> bool {
    AnyKey::with(
        key,
        #[inline(always)]
        |key| match key {
            AnyKey::Integer(integer) => appender.add(Item::Integer(integer as i128), value),
            AnyKey::Bytes(bytes) => appender.add(Item::Bytes(bytes), value),
            AnyKey::Parts(_) => false,
        },
    )
}
