//! The index: from a key to its position in the input, and back.
//!
//! Each slot holds some bits of its key's hash, and the key's position. The keys themselves, if it
//! has them, lie in the order of the input, like the entries of a map with no values.

use core::num::NonZeroU64;

use super::batch::{self, Block, Step, pipeline};
use super::entries::Entries;
use super::layout::{Form, Layout};
use super::padded::PaddedBits;
use super::stored::{inner_function, stored};
use super::tuned::Tuned;
use super::value::sealed::Class;
use super::{MAX_FINGERPRINT_BITS, Value, ValueType, fingerprint, unless_empty};
use crate::base::bits::{READ_BITS, mask};
use crate::base::{mix, scale};
use crate::format::{self, Bytes, Content};
use crate::function::Header;
use crate::key::AnyKey;
use crate::{Error, Function, Key, KeyKind, OpenOptions, QueryError};

/// Stands for the position of a key that is absent.
const ABSENT: u64 = u64::MAX;

/// The bits of the first hash in a slot of an exact index that is tuned for lookups. They spare
/// most absent keys a read of the keys.
pub(super) const TAG_BITS: u32 = 7;

/// What a slot holds the lowest bits of.
#[inline(always)]
pub(super) fn mark(first: u64, is_exact: bool) -> u64 {
    if is_exact { first } else { fingerprint(first) }
}

/// The position of each key in the input that it was built from, counted from 0: a vocabulary.
///
/// An exact index stores the keys, knows that any other is absent, and gives the key at a
/// position. One with fingerprints is far smaller, and gives another key some position at its
/// [false-positive rate](Self::false_positive_rate). [`Builder::build_index`] and
/// [`Builder::build_fingerprint_index`] make them. Clones share their bytes.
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
pub struct Index<'a> {
    tuned: Option<Tuned<'a>>,
    function: Function<'a>,
    /// For each slot, a fingerprint and then a position.
    slots: PaddedBits<'a>,
    slot_bits: u64,
    fingerprint_bits: u64,
    position_mask: u64,
    fingerprint_mask: u64,
    /// A row for each position.
    keys: Entries<'a>,
    bytes: Bytes<'a>,
}

stored!(Index);

impl<'a> Index<'a> {
    pub(super) fn header(&self) -> &Header {
        self.function.header()
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let mut reader = format::unseal(Content::Index, &bytes, options.checksum)?;
        let positions = reader.u64()?;
        let [position_bits, fingerprint_bits] = reader.array()?.map(u32::from);
        let layout = Layout::parse(&bytes, &mut reader)?;
        let function = inner_function(&bytes, &mut reader, options)?;
        let is_exact = layout.key.form != Form::Fingerprint;
        layout.check_forms(is_exact, function.key_kind())?;
        if layout.has_tags_apart {
            return Err(Error::Damaged("an index has the layout of a map"));
        }
        if position_bits > READ_BITS || fingerprint_bits > MAX_FINGERPRINT_BITS {
            return Err(Error::Damaged(
                "a position or a fingerprint has too many bits",
            ));
        }
        if !(function.key_count()..=1 << position_bits).contains(&positions)
            || (is_exact && positions / 8 > bytes.len() as u64)
        {
            return Err(Error::Damaged("the counts of keys and positions disagree"));
        }
        let slot_bits = u64::from(position_bits + fingerprint_bits);
        let all_bits = function.key_count().saturating_mul(slot_bits);
        let slots = PaddedBits::take(&bytes, &mut reader, all_bits)?;
        let keys = Entries::after_function(layout, positions, &bytes, reader)?;
        Ok(Self {
            tuned: Tuned::new(&function, &keys)
                .filter(|_| fingerprint_bits == TAG_BITS && slot_bits <= READ_BITS.into()),
            function,
            slots,
            slot_bits,
            fingerprint_bits: fingerprint_bits.into(),
            position_mask: mask(position_bits),
            fingerprint_mask: mask(fingerprint_bits),
            keys,
            bytes,
        })
    }

    /// The length of the input: every key's position is below it. It is more than
    /// [`key_count`](Self::key_count) only if the input repeated keys.
    pub fn position_count(&self) -> u64 {
        self.keys.keys
    }

    /// The type of its keys.
    pub fn key_type(&self) -> ValueType {
        self.keys.layout.key_type(self.key_kind())
    }

    /// Whether it stores the keys, and not only their fingerprints.
    pub fn is_exact(&self) -> bool {
        self.keys.layout.key.form != Form::Fingerprint
    }

    /// The chance that a key outside the set gets a position: at most the rate that was asked for,
    /// and 0 if the index is exact.
    pub fn false_positive_rate(&self) -> f64 {
        f64::from(!self.is_exact()) / (self.fingerprint_mask + 1) as f64
    }

    /// The key's position in the input, or `None` if the key is absent.
    ///
    /// It fails if the index was built from another kind of key or lacks its secret.
    #[inline(always)]
    pub fn position<K: Key + ?Sized>(&self, key: &K) -> Result<Option<u64>, QueryError> {
        Ok(self.find(key)?.1)
    }

    /// The key's position or, if it is absent, one of `spare` more that follow the last position.
    /// Which of them depends only on the key and the index, and absent keys spread evenly.
    #[inline]
    pub fn position_or_spare<K: Key + ?Sized>(
        &self,
        key: &K,
        spare: NonZeroU64,
    ) -> Result<u64, QueryError> {
        let (first, position) = self.find(key)?;
        Ok(position.unwrap_or_else(|| self.spare_position(first, spare)))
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

    /// The same, but it writes what `answer` makes of each. For the C library alone: not public API.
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
        self.find_each(keys, positions, |first, position| {
            position.unwrap_or_else(|| self.spare_position(first, spare))
        })
    }

    /// The key at a position, or `None` from [`position_count`](Self::position_count) on.
    ///
    /// It fails if the index is not exact, or if the key is not a `K`.
    pub fn key<'m, K: Value<'m>>(&'m self, position: u64) -> Result<Option<K>, QueryError> {
        match self.is_exact() {
            true => self.keys.key(position, self.key_kind()),
            false => Err(QueryError::KeysNotStored),
        }
    }

    /// The keys in the order of the input. Of an index that is not exact, one error.
    pub fn keys<'m, K: Value<'m>>(&'m self) -> impl Iterator<Item = Result<K, QueryError>> {
        let count = if self.is_exact() {
            self.position_count()
        } else {
            1
        };
        (0..count).filter_map(|position| self.key(position).transpose())
    }

    /// The constant, the fraction of e, makes the choice independent of slots and fingerprints.
    #[inline]
    fn spare_position(&self, first: u64, spare: NonZeroU64) -> u64 {
        let choice = scale(mix(first ^ 0xb7e1_5162_8aed_2a6a), spare.get());
        self.position_count().saturating_add(choice)
    }

    /// The key's first hash and its position.
    #[inline(always)]
    fn find<K: Key + ?Sized>(&self, key: &K) -> Result<(u64, Option<u64>), QueryError> {
        AnyKey::with(
            key,
            #[inline(always)]
            |any| match &self.tuned {
                Some(tuned) if tuned.takes::<K>(any, Class::Bytes) => {
                    let (first, slot) = tuned.locate(any);
                    let position = self.tagged(first, slot).filter(
                        #[inline(always)]
                        |&position| tuned.has_key::<K>(position, any, first),
                    );
                    Ok((first, position))
                }
                _ => {
                    let mut found = (0, None);
                    self.find_cold(key, &mut found).map(|()| found)
                }
            },
        )
    }

    /// [`candidate`](Self::candidate) in an index that is tuned, where one read gets all of a slot.
    #[inline(always)]
    fn tagged(&self, first: u64, slot: u64) -> Option<u64> {
        if slot >= self.key_count() {
            return None;
        }
        // SAFETY: the slot exists.
        let bits = unsafe { self.slots.at(slot * self.slot_bits) };
        ((bits ^ first) & mask(TAG_BITS) == 0).then_some(bits >> TAG_BITS & self.position_mask)
    }

    /// An answer that this returned would make every answer go through memory.
    #[cold]
    #[inline(never)]
    fn find_cold<K: Key + ?Sized>(
        &self,
        key: &K,
        found: &mut (u64, Option<u64>),
    ) -> Result<(), QueryError> {
        AnyKey::with(key, |key| self.find_any(key, K::KIND)).map(|answer| *found = answer)
    }

    #[inline(never)]
    fn find_any(&self, key: AnyKey<'_>, kind: KeyKind) -> Result<(u64, Option<u64>), QueryError> {
        let has_keys = unless_empty(self.function.check(kind))?.is_some();
        let (first, hash) = self.function.hashes(key);
        let slot = has_keys.then(|| self.function.slot_of_hash(hash));
        let position = slot.map(|slot| self.candidate(first, slot));
        Ok((
            first,
            position.filter(|&position| self.has_any(position, key)),
        ))
    }

    /// The position in a slot, or [`ABSENT`] if the slot's fingerprint is not the key's.
    #[inline(always)]
    fn candidate(&self, first: u64, slot: u64) -> u64 {
        if slot >= self.function.key_count() {
            return ABSENT;
        }
        let start = slot * self.slot_bits;
        // SAFETY: the slot exists, and both fields start within its bits or at their end.
        let [stored, position] =
            [start, start + self.fingerprint_bits].map(|at| unsafe { self.slots.at(at) });
        match (stored ^ mark(first, self.is_exact())) & self.fingerprint_mask {
            0 => position & self.position_mask,
            _ => ABSENT,
        }
    }

    /// Whether the key is at a position, as far as the index can tell.
    fn has_any(&self, position: u64, key: AnyKey<'_>) -> bool {
        match self.is_exact() {
            true => (self.keys).has_key(position, key, self.function.ignores_case()),
            false => position < self.position_count(),
        }
    }

    #[inline(always)]
    fn find_each<K: Key, T>(
        &self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(u64, Option<u64>) -> T,
    ) -> Result<(), QueryError> {
        if keys.len() != answers.len() {
            return Err(QueryError::OutputLength);
        }
        if !batch::pays(keys.len(), &self.bytes) || self.key_count() == 0 {
            return keys.iter().zip(answers).try_for_each(|(key, out)| {
                self.find(key)
                    .map(|(first, position)| *out = answer(first, position))
            });
        }
        self.function.check(K::KIND)?;
        if let Some(tuned) = &self.tuned {
            return pipeline::<3, _, _, _>(
                keys,
                answers,
                #[inline(always)]
                |key| (tuned.start(&self.function, key), 0),
                #[inline(always)]
                |step, (first, place)| match step {
                    0 => {
                        let slot = tuned.slot(first);
                        self.fetch_slot(slot);
                        (first, slot)
                    }
                    1 => {
                        let position = self.tagged(first, place).unwrap_or(ABSENT);
                        tuned.fetch_row(position);
                        if K::KIND != KeyKind::Integer {
                            tuned.fetch_base(position);
                        }
                        (first, position)
                    }
                    _ => {
                        if K::KIND != KeyKind::Integer {
                            tuned.fetch_record(place);
                        }
                        (first, place)
                    }
                },
                #[inline(always)]
                |key, (first, position)| Ok(answer(first, self.confirmed(key, first, position))),
            );
        }
        let steps: [Step<'_>; 3] = [
            &|block| {
                block
                    .places()
                    .iter()
                    .for_each(|&slot| self.fetch_slot(slot))
            },
            &|block| self.read_slots(block),
            &|block| self.keys.fetch_records(block.places()),
        ];
        let steps = &steps[..2 + usize::from(self.keys.has_records())];
        batch::look_up(
            &self.function,
            keys,
            steps,
            answers,
            |key, first, position| Ok(answer(first, self.confirmed(key, first, position))),
        )
    }

    /// The position, if the key is at it.
    #[inline(always)]
    fn confirmed<K: Key>(&self, key: &K, first: u64, position: u64) -> Option<u64> {
        let is_there = AnyKey::with(
            key,
            #[inline(always)]
            |any| match &self.tuned {
                Some(tuned) if tuned.takes::<K>(any, Class::Bytes) => {
                    tuned.has_key::<K>(position, any, first)
                }
                _ if !self.is_exact() => position < self.position_count(),
                _ => self.has_cold(position, key),
            },
        );
        is_there.then_some(position)
    }

    #[cold]
    #[inline(never)]
    fn has_cold(&self, position: u64, key: &impl Key) -> bool {
        AnyKey::with(key, |key| self.has_any(position, key))
    }

    #[inline(always)]
    fn fetch_slot(&self, slot: u64) {
        let start = slot.wrapping_mul(self.slot_bits);
        self.slots.prefetch_far(start);
        (self.slots).prefetch_far(start.wrapping_add(self.fingerprint_bits + 56));
    }

    /// Replaces slots by the positions in them, and fetches the rows of those.
    fn read_slots(&self, block: &mut Block) {
        for (first, place) in block.each() {
            *place = self.candidate(first, *place);
        }
        self.keys.fetch_rows(block.places());
    }
}
