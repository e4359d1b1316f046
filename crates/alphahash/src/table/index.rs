//! The index: from a key to its position in the input, and back.

use core::num::NonZeroU64;

use super::packed::PackedIndex;
use super::stored::{stored, view};
use super::value::sealed::Class;
use super::value::{Entries, Item, Value, ValueType, decode_checked};
use super::{Boxed, batch, rows};
use crate::base::{mix, scale};
use crate::format::{self, Bytes, Content};
use crate::function::{Hashing, Header};
use crate::key::AnyKey;
use crate::{Error, Key, OpenOptions, QueryError};

/// The position of each key in the input that it was built from, counted from 0: a vocabulary.
///
/// An exact index stores the keys, knows that any other is absent, and gives the key at a
/// position. One with fingerprints is far smaller, and gives another key some position at its
/// [false-positive rate](Self::false_positive_rate). [`Builder::build_index`] and
/// [`Builder::build_fingerprint_index`] make them. Clones share their bytes.
///
/// An Arrow file of *records*, as the Python package writes, opens as the index of its rows.
/// [`as_bytes`](Self::as_bytes) and `save` then give the index alone, without the columns.
///
/// ```
/// let vocabulary = alphahash::Builder::new().build_index(["the", "cat", "##s"])?;
///
/// assert_eq!(vocabulary.position("cat")?, Some(1));
/// assert_eq!(vocabulary.position("dog")?, None);
/// assert_eq!(vocabulary.key(2)?, Some("##s"));
///
/// let spare = std::num::NonZero::new(4).unwrap();
/// assert!((3..7).contains(&vocabulary.position_or_spare("dog", spare)?));
/// # Ok::<(), alphahash::Error>(())
/// ```
///
/// [`Builder::build_index`]: crate::Builder::build_index
/// [`Builder::build_fingerprint_index`]: crate::Builder::build_fingerprint_index
#[derive(Clone)]
pub struct Index<'a>(pub(super) Layout<'a>);

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
pub(super) enum Layout<'a> {
    /// A map whose values are positions, and the list from each position back to its key.
    Rows(rows::Table<'a>, rows::Positions<'a>),
    Packed(Boxed<PackedIndex<'a>>),
}

stored!(Index);

impl<'a> Index<'a> {
    #[allow(
        clippy::useless_conversion,
        reason = "with no allocator, nothing is boxed"
    )]
    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        if bytes.starts_with(format::ARROW_MAGIC) {
            // The checksum of the records covers their index.
            let index = format::records::Sections::of(&bytes, options.checksum)?.index;
            return Self::parse(index, &options.clone().checksum(false));
        }
        if format::content_id(&bytes) != format::ROWS_INDEX {
            return Ok(Self(Layout::Packed(
                PackedIndex::parse(&bytes, options)?.into(),
            )));
        }
        let (table, reader) = rows::Table::parse(Content::Index, &bytes, options)?;
        let positions = rows::Positions::parse(&table, reader)?;
        Ok(Self(Layout::Rows(table, positions)))
    }

    pub(super) fn hashing(&self) -> &Hashing<'a> {
        match &self.0 {
            Layout::Rows(table, _) => table.hashing(),
            Layout::Packed(packed) => &packed.function.hashing,
        }
    }

    pub(super) fn header(&self) -> &Header {
        &self.hashing().header
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        match &self.0 {
            Layout::Rows(table, _) => table.file(),
            Layout::Packed(packed) => &packed.file,
        }
    }

    /// The positions that have been given out: every key's position is below it. It is more than
    /// [`key_count`](Self::key_count) only if the input repeated keys, or an update removed some.
    #[inline]
    pub fn position_count(&self) -> u64 {
        match &self.0 {
            Layout::Rows(_, positions) => positions.count,
            Layout::Packed(packed) => packed.keys.count(),
        }
    }

    /// The type of its keys.
    pub fn key_type(&self) -> ValueType {
        let own = match &self.0 {
            Layout::Rows(table, _) => table.key_type(),
            Layout::Packed(packed) => packed.keys.key_type(),
        };
        own.or_recorded(self.header().key_type)
    }

    /// Whether it stores the keys, and not only their fingerprints.
    pub fn is_exact(&self) -> bool {
        self.false_positive_rate() == 0.0
    }

    /// The chance that a key outside the set gets a position: at most the rate that was asked for,
    /// and 0 if the index is exact.
    pub fn false_positive_rate(&self) -> f64 {
        match &self.0 {
            Layout::Rows(..) => 0.0,
            Layout::Packed(packed) => packed.false_positive_rate(),
        }
    }

    /// Checks once what [`position`](Self::position) checks for every key of type `K`.
    pub fn view<K: Key + ?Sized>(&self) -> Result<IndexView<'_, K>, QueryError> {
        self.hashing()
            .check_table::<K>()
            .map(|_| IndexView::of(self))
    }

    /// The key's position in the input, or `None` if the key is absent.
    ///
    /// It fails if the index was built from another kind of key or lacks its secret.
    #[inline(always)]
    pub fn position<K: Key + ?Sized>(&self, key: &K) -> Result<Option<u64>, QueryError> {
        self.look_up::<false, K>(key)
    }

    /// The key's position or, if it is absent, one of `spare` more that follow the last position.
    /// Which of them depends only on the key and the index, and absent keys spread evenly.
    #[inline]
    pub fn position_or_spare<K: Key + ?Sized>(
        &self,
        key: &K,
        spare: NonZeroU64,
    ) -> Result<u64, QueryError> {
        Ok((self.position(key)?).unwrap_or_else(|| self.spare_position(key, spare)))
    }

    /// Writes the position of each key to `positions`, which must be as long as `keys`.
    ///
    /// It is faster than a loop over [`position`](Self::position), because it fetches memory ahead.
    pub fn positions_into(
        &self,
        keys: &[impl Key],
        positions: &mut [Option<u64>],
    ) -> Result<(), QueryError> {
        self.positions_as(keys, positions, |position| position)
    }

    /// Like [`positions_into`](Self::positions_into), but writes `answer(position)` for each key.
    /// For the C library alone: not public API.
    #[doc(hidden)]
    pub fn positions_as<T>(
        &self,
        keys: &[impl Key],
        positions: &mut [T],
        answer: impl Fn(Option<u64>) -> T,
    ) -> Result<(), QueryError> {
        self.find_each(keys, positions, |_, position| answer(position))
    }

    /// [`positions_into`](Self::positions_into) with the answers of
    /// [`position_or_spare`](Self::position_or_spare).
    pub fn positions_or_spare_into(
        &self,
        keys: &[impl Key],
        spare: NonZeroU64,
        positions: &mut [u64],
    ) -> Result<(), QueryError> {
        self.find_each(keys, positions, |key, position| {
            position.unwrap_or_else(|| self.spare_position(key, spare))
        })
    }

    /// The key at a position. It is `None` if an update has removed that key, and from
    /// [`position_count`](Self::position_count) on.
    ///
    /// It fails if the index is not exact, or if the key is not a `K`.
    pub fn key<'m, K: Value<'m>>(&'m self, position: u64) -> Result<Option<K>, QueryError> {
        let key = match &self.0 {
            Layout::Rows(table, positions) => positions.key(table, position),
            Layout::Packed(packed) if packed.is_exact() => packed.keys.key(position),
            Layout::Packed(_) => return Err(QueryError::KeysNotStored),
        };
        decode_checked(key, self.key_type().stored())
    }

    /// The keys in the order of their positions, without the keys that an update has removed. If
    /// the index is not exact, the iterator yields a single error.
    pub fn keys<'m, K: Value<'m>>(&'m self) -> impl Iterator<Item = Result<K, QueryError>> {
        let count = if self.is_exact() {
            self.position_count()
        } else {
            1
        };
        (0..count).filter_map(|position| self.key(position).transpose())
    }

    /// The spare position of an absent key. XORing with the constant, the fractional part of e,
    /// makes the choice independent of slots and fingerprints.
    #[inline]
    fn spare_position(&self, key: &(impl Key + ?Sized), spare: NonZeroU64) -> u64 {
        let first = self.hashing().hasher.first(key);
        let choice = scale(mix(first ^ 0xb7e1_5162_8aed_2a6a), spare.get());
        self.position_count().saturating_add(choice)
    }

    /// The body of [`position`](Self::position). If `INLINED` is set, the lookup of a string is
    /// inlined into the caller.
    #[inline(always)]
    fn look_up<const INLINED: bool, K: Key + ?Sized>(
        &self,
        key: &K,
    ) -> Result<Option<u64>, QueryError> {
        if let Layout::Rows(table, positions) = &self.0
            && let Some(position) = table.quick_bits::<INLINED, K>(key, Class::Unsigned)
        {
            return Ok(positions.checked(position));
        }
        let mut position = None;
        self.position_of_any(key, &mut position).map(|()| position)
    }

    /// A lookup in any layout, with every check. Returning the position would force it through the
    /// stack for the quick lookups too, so this writes it to `position`.
    #[inline(never)]
    fn position_of_any<K: Key + ?Sized>(
        &self,
        key: &K,
        position: &mut Option<u64>,
    ) -> Result<(), QueryError> {
        if self.hashing().check_table::<K>()? {
            *position = AnyKey::with(key, |key| match &self.0 {
                Layout::Rows(table, positions) => match table.value_of(key) {
                    Some(Item::Integer(position)) => positions.checked(Some(position as u64)),
                    _ => None,
                },
                Layout::Packed(packed) => packed.position(key),
            });
        }
        Ok(())
    }

    #[inline(always)]
    fn find_each<K: Key, T>(
        &self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(&K, Option<u64>) -> T,
    ) -> Result<(), QueryError> {
        if batch::pays(keys.len(), answers.len(), self.file())?
            && self.hashing().check_table::<K>()?
        {
            return match &self.0 {
                Layout::Rows(table, positions) => table.values_into(
                    keys,
                    answers,
                    #[inline(always)]
                    |key, found| answer(key, positions.checked(found)),
                ),
                Layout::Packed(packed) => packed.positions_into(keys, answers, answer),
            };
        }
        let mut asked = keys.iter().zip(answers);
        asked.try_for_each(|(key, out)| {
            self.position(key)
                .map(|position| *out = answer(key, position))
        })
    }
}

view! {
    /// An index that is known to answer keys of type `K`. [`Index::view`] makes one.
    ///
    /// ```
    /// let index = alphahash::Builder::new().build_index(["the", "cat"])?;
    /// let vocabulary = index.view::<str>()?;
    /// assert_eq!((vocabulary.position("cat"), vocabulary.position("dog")), (Some(1), None));
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    IndexView<K> of Index
}

impl<K: Key + ?Sized> IndexView<'_, K> {
    /// The key's position in the input, or `None` if the key is absent.
    #[inline(always)]
    pub fn position(&self, key: &K) -> Option<u64> {
        self.table.look_up::<true, K>(key).unwrap_or(None)
    }

    /// What [`Index::position_or_spare`] gives.
    #[inline]
    pub fn position_or_spare(&self, key: &K, spare: NonZeroU64) -> u64 {
        (self.position(key)).unwrap_or_else(|| self.table.spare_position(key, spare))
    }
}
