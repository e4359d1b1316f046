//! The exact map.

use super::packed::PackedMap;
use super::packed::layout::Layout as PackedLayout;
use super::retired::ByLength;
use super::stored::{inner_hashing, stored, view};
use super::value::sealed::Class;
use super::value::{self, Entries, Item, Value, ValueType};
use super::{Boxed, batch, rows};
use crate::format::{self, Bytes, Content};
use crate::function::{Hashing, Header};
use crate::key::AnyKey;
use crate::{Error, Key, KeyKind, OpenOptions, QueryError};

/// An exact map from a fixed set of keys to values. It stores the keys, so any other is absent.
///
/// [`Builder::build_map`](crate::Builder::build_map) makes one. Lookups read its bytes in place,
/// and name the [`Value`] type that they want. Clones share their bytes.
///
/// ```
/// use alphahash::{Builder, Map};
///
/// let built = Builder::new().build_map(&[("ant", 6), ("cat", 4), ("eel", 0)])?;
/// let legs = Map::from_bytes(built.as_bytes())?;
///
/// assert_eq!(legs.get::<u8>("cat")?, Some(4));
/// assert_eq!(legs.get::<u8>("dog")?, None);
/// for entry in legs.iter::<&str, u8>() {
///     let (animal, count) = entry?;
///     assert_eq!(legs.get(animal)?, Some(count));
/// }
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct Map<'a>(pub(super) Layout<'a>);

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Layout<'a> {
    Rows(rows::Table<'a>),
    Packed(Boxed<PackedMap<'a>>),
    ByLength(Boxed<(Hashing<'a>, ByLength<'a>, Bytes<'a>)>),
}

stored!(Map);

impl<'a> Map<'a> {
    #[allow(
        clippy::useless_conversion,
        reason = "with no allocator, nothing is boxed"
    )]
    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        if format::content_id(&bytes) == format::ROWS_MAP {
            let (table, reader) = rows::Table::parse(Content::Map, &bytes, options)?;
            return reader.finish().map(|()| Self(Layout::Rows(table)));
        }
        let mut reader = format::unseal(Content::Map, &bytes, options.checksum)?;
        let layout = PackedLayout::parse(&bytes, &mut reader)?;
        if !layout.is_by_length() {
            let packed = PackedMap::parse(layout, true, &bytes, reader, options)?;
            return Ok(Self(Layout::Packed(packed.into())));
        }
        let hashing = inner_hashing(&bytes, &mut reader, options)?;
        let Header { key_kind, keys, .. } = hashing.header;
        let entries = ByLength::parse(layout, key_kind, keys, &bytes, reader)?;
        Ok(Self(Layout::ByLength((hashing, entries, bytes).into())))
    }

    pub(super) fn hashing(&self) -> &Hashing<'a> {
        match &self.0 {
            Layout::Rows(table) => table.hashing(),
            Layout::Packed(packed) => &packed.function.hashing,
            Layout::ByLength(parts) => &parts.0,
        }
    }

    pub(super) fn header(&self) -> &Header {
        &self.hashing().header
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        match &self.0 {
            Layout::Rows(table) => table.file(),
            Layout::Packed(packed) => &packed.file,
            Layout::ByLength(parts) => &parts.2,
        }
    }

    pub(super) fn entries(&self) -> &dyn Entries {
        match &self.0 {
            Layout::Rows(table) => table,
            Layout::Packed(packed) => &packed.entries,
            Layout::ByLength(parts) => &parts.1,
        }
    }

    /// The type of its keys.
    pub fn key_type(&self) -> ValueType {
        (self.entries().key_type()).or_recorded(self.header().key_type)
    }

    /// The type of its values.
    #[inline]
    pub fn value_type(&self) -> ValueType {
        match &self.0 {
            Layout::Rows(table) => table.value_type(),
            _ => self.entries().value_type(),
        }
    }

    /// The [kind](ValueType::kind) of its values.
    pub fn value_kind(&self) -> KeyKind {
        self.value_type().kind()
    }

    /// What the Python package recorded about the values: not public API.
    #[doc(hidden)]
    pub fn value_label(&self) -> &[u8] {
        &self.file()[self.entries().label()]
    }

    /// Checks once what [`get`](Self::get) checks for every key of type `K`, and that every value is
    /// a `V`.
    ///
    /// The file's header nearly always settles that. Where it does not, as for bytes that are to be
    /// read as text or as tuples, this reads all values.
    pub fn view<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
    ) -> Result<MapView<'m, K, V>, QueryError> {
        self.hashing().check_table::<K>()?;
        self.entries().check_all::<V>().map(|()| MapView::of(self))
    }

    /// The key's value, or `None` if the key is absent.
    ///
    /// It fails if the map was built from another kind of key or lacks its secret, or if the value
    /// is not a `V`.
    #[inline(always)]
    pub fn get<'m, V: Value<'m>>(
        &'m self,
        key: &(impl Key + ?Sized),
    ) -> Result<Option<V>, QueryError> {
        self.look_up::<false, _, V>(key)
    }

    /// Whether the key is in the map.
    #[inline]
    pub fn contains(&self, key: &(impl Key + ?Sized)) -> Result<bool, QueryError> {
        if let Layout::Rows(table) = &self.0
            && let Some(bits) = table.quick_bits::<false, _>(key, Class::Bytes)
        {
            return Ok(bits.is_some());
        }
        self.find(key).map(|value| value.is_some())
    }

    /// Writes the value of each key to `values`, which must be as long as `keys`.
    ///
    /// It is faster than a loop over [`get`](Self::get), because it fetches memory ahead.
    pub fn get_into<'m, V: Value<'m>>(
        &'m self,
        keys: &[impl Key],
        values: &mut [Option<V>],
    ) -> Result<(), QueryError> {
        self.get_as(keys, values, |_, value| value)
    }

    /// Like [`get_into`](Self::get_into), but writes `answer(key, value)` for each key. For the C
    /// library alone: not public API.
    #[doc(hidden)]
    pub fn get_as<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        values: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        value::check::<V>(self.value_type())?;
        if batch::pays(keys.len(), values.len(), self.file())?
            && self.hashing().check_table::<K>()?
        {
            match &self.0 {
                Layout::Rows(table) => return table.values_into(keys, values, answer),
                Layout::Packed(packed) => return packed.values_into(keys, values, answer),
                Layout::ByLength(_) => {}
            }
        }
        let mut asked = keys.iter().zip(values);
        asked.try_for_each(|(key, out)| self.get(key).map(|value| *out = answer(key, value)))
    }

    /// The body of [`get`](Self::get). If `INLINED` is set, the lookup of a string is inlined into
    /// the caller.
    #[inline(always)]
    fn look_up<'m, const INLINED: bool, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
    ) -> Result<Option<V>, QueryError> {
        if V::CLASS != Class::Bytes
            && let Layout::Rows(table) = &self.0
            && let Some(bits) = table.quick_bits::<INLINED, K>(key, V::CLASS)
        {
            return bits.map(value::number).transpose();
        }
        let mut value = None;
        self.get_any(key, &mut value).map(|()| value)
    }

    /// A lookup in any layout, with every check. Returning the value would force it through the
    /// stack for the quick lookups too, so this writes it to `value`.
    #[inline(never)]
    fn get_any<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
        value: &mut Option<V>,
    ) -> Result<(), QueryError> {
        let stored = self.value_type();
        value::check::<V>(stored)?;
        *value = self
            .find(key)?
            .map(|item| item.decode(stored))
            .transpose()?;
        Ok(())
    }

    #[inline(always)]
    fn find<K: Key + ?Sized>(&self, key: &K) -> Result<Option<Item<'_>>, QueryError> {
        let has_keys = self.hashing().check_table::<K>()?;
        Ok(has_keys
            .then(|| AnyKey::with(key, |key| self.value_of(key)))
            .flatten())
    }

    #[inline]
    fn value_of(&self, key: AnyKey<'_>) -> Option<Item<'_>> {
        match &self.0 {
            Layout::Rows(table) => table.value_of(key),
            Layout::Packed(packed) => packed.value_of(key),
            Layout::ByLength(parts) => {
                let found = (parts.1).find(key, parts.0.hashes(key).1, self.ignores_case());
                found.map(|(_, value)| value)
            }
        }
    }

    /// The key in a slot, or `None` from [`key_count`](Self::key_count) on.
    pub fn key<'m, K: Value<'m>>(&'m self, slot: u64) -> Result<Option<K>, QueryError> {
        self.entries().key_as(slot)
    }

    /// The key and the value in a slot, or `None` from [`key_count`](Self::key_count) on.
    pub fn entry<'m, K: Value<'m>, V: Value<'m>>(
        &'m self,
        slot: u64,
    ) -> Result<Option<(K, V)>, QueryError> {
        self.entries().entry_as(slot)
    }

    /// Every key with its value, in the order of their slots, which means nothing.
    pub fn iter<'m, K: Value<'m>, V: Value<'m>>(
        &'m self,
    ) -> impl Iterator<Item = Result<(K, V), QueryError>> {
        (0..self.key_count()).filter_map(|slot| self.entry(slot).transpose())
    }
}

view! {
    /// A map that is known to answer keys of type `K` with values of type `V`. [`Map::view`] makes one.
    ///
    /// ```
    /// let map = alphahash::Builder::new().build_map(&[("ant", 6), ("cat", 4)])?;
    /// let legs = map.view::<str, u8>()?;
    /// assert_eq!((legs.get("cat"), legs.get("eel")), (Some(4), None));
    ///
    /// assert!(map.view::<u64, u8>().is_err() && map.view::<str, bool>().is_err());
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    MapView<K, V> of Map
}

impl<'m, K: Key + ?Sized, V: Value<'m>> MapView<'m, K, V> {
    /// The key's value, or `None` if the key is absent.
    #[inline(always)]
    pub fn get(&self, key: &K) -> Option<V> {
        // Only a damaged file can still give an error.
        self.table.look_up::<true, K, V>(key).unwrap_or(None)
    }

    /// Whether the key is in the map.
    #[inline(always)]
    pub fn contains(&self, key: &K) -> bool {
        self.table.contains(key).unwrap_or(false)
    }
}
