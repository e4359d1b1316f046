//! The packed index.
//!
//! Each slot holds a *mark*, which is some bits of its key's hash, and the key's position. The keys
//! themselves, if the index stores them, lie in the order of the input, like the entries of a map
//! with no values.

use super::layout::{Encoding, Layout};
use super::padded::PaddedBits;
use super::{PackedEntries, with_slots};
use crate::base::bits::{READ_BITS, mask};
use crate::format::{self, Bytes, Content};
use crate::key::AnyKey;
use crate::table::stored::inner_function;
use crate::table::value::Entries;
use crate::table::{MAX_FINGERPRINT_BITS, fingerprint};
use crate::{Error, Function, Key, OpenOptions, QueryError};

/// Stands for the position of a key that is absent.
const ABSENT: u64 = u64::MAX;

#[derive(Clone)]
pub(in crate::table) struct PackedIndex<'a> {
    pub(in crate::table) function: Function<'a>,
    /// For each slot, a mark and then a position.
    slots: PaddedBits<'a>,
    slot_bits: u64,
    mark_bits: u64,
    position_mask: u64,
    mark_mask: u64,
    /// An entry for each position.
    pub(in crate::table) keys: PackedEntries<'a>,
    pub(in crate::table) file: Bytes<'a>,
}

impl<'a> PackedIndex<'a> {
    pub(in crate::table) fn parse(bytes: &Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let mut reader = format::unseal(Content::Index, bytes, options.checksum)?;
        let positions = reader.u64()?;
        let [position_bits, mark_bits] = reader.array()?.map(u32::from);
        let layout = Layout::parse(bytes, &mut reader)?;
        let function = inner_function(bytes, &mut reader, options)?;
        let (is_exact, kind) = (
            layout.key.form != Encoding::Fingerprint,
            function.key_kind(),
        );
        layout.check_forms(is_exact, kind)?;
        if layout.has_tags_apart {
            return Err(Error::Damaged("an index has the layout of a map"));
        }
        if position_bits > READ_BITS || mark_bits > MAX_FINGERPRINT_BITS {
            return Err(Error::Damaged(
                "a position or a fingerprint has too many bits",
            ));
        }
        if !(function.key_count()..=1 << position_bits).contains(&positions)
            || (is_exact && positions / 8 > bytes.len() as u64)
        {
            return Err(Error::Damaged("the counts of keys and positions disagree"));
        }
        let slot_bits = u64::from(position_bits + mark_bits);
        let all_bits = function.key_count().saturating_mul(slot_bits);
        Ok(Self {
            function,
            slots: PaddedBits::take(bytes, &mut reader, all_bits)?,
            slot_bits,
            mark_bits: mark_bits.into(),
            position_mask: mask(position_bits),
            mark_mask: mask(mark_bits),
            keys: PackedEntries::parse(layout, kind, positions, bytes, reader)?,
            file: bytes.clone(),
        })
    }

    /// Whether it stores the keys, and not only their fingerprints.
    #[inline(always)]
    pub(in crate::table) fn is_exact(&self) -> bool {
        self.keys.layout.key.form != Encoding::Fingerprint
    }

    pub(in crate::table) fn false_positive_rate(&self) -> f64 {
        f64::from(!self.is_exact()) / (self.mark_mask + 1) as f64
    }

    /// The position of any key. The function must have passed its check for the key's kind.
    pub(in crate::table) fn position(&self, key: AnyKey<'_>) -> Option<u64> {
        let (first, slot) = self.function.first_and_slot(key);
        self.confirmed(key, self.candidate(first, slot))
    }

    /// The position in a slot, or [`ABSENT`] if the slot's mark is not that of this first hash.
    #[inline(always)]
    fn candidate(&self, first: u64, slot: u64) -> u64 {
        if slot >= self.function.key_count() {
            return ABSENT;
        }
        let start = slot * self.slot_bits;
        // SAFETY: `slot` is below the number of keys, so both positions are at most
        // `keys * slot_bits`, the length that `parse` gave to `take`.
        let [stored, position] =
            [start, start + self.mark_bits].map(|at| unsafe { self.slots.at(at) });
        let mark = if self.is_exact() {
            first
        } else {
            fingerprint(first)
        };
        match (stored ^ mark) & self.mark_mask {
            0 => position & self.position_mask,
            _ => ABSENT,
        }
    }

    /// Returns `position` if the key is at that position, as far as the index can tell.
    #[inline(always)]
    fn confirmed(&self, key: AnyKey<'_>, position: u64) -> Option<u64> {
        let is_there = match self.is_exact() {
            true => (self.keys).has_key(position, key, self.function.ignores_case()),
            false => position < self.keys.count(),
        };
        is_there.then_some(position)
    }

    /// Writes `answer(key, position)` for each key. The function must have keys.
    #[inline(always)]
    pub(in crate::table) fn positions_into<K: Key, T>(
        &self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(&K, Option<u64>) -> T,
    ) -> Result<(), QueryError> {
        with_slots::<2, _, _>(
            &self.function,
            keys,
            answers,
            #[inline(always)]
            |step, first, number| self.step(step, first, number),
            #[inline(always)]
            |key, _, position| {
                let position = AnyKey::with(
                    key,
                    #[inline(always)]
                    |key| self.confirmed(key, position),
                );
                Ok(answer(key, position))
            },
        )
    }

    /// One step of a batched lookup. In step 0, `number` is a slot, which is prefetched. Step 1
    /// replaces it by the slot's position, and prefetches that position's row. Step 2 prefetches
    /// the position's record.
    #[inline(always)]
    fn step(&self, step: usize, first: u64, mut number: u64) -> u64 {
        match step {
            0 => {
                let start = number.wrapping_mul(self.slot_bits);
                self.slots.prefetch(start);
                self.slots.prefetch(start.wrapping_add(self.mark_bits + 56));
            }
            1 => {
                number = self.candidate(first, number);
                self.keys.fetch_row(number);
            }
            _ => self.keys.fetch_record(number),
        }
        number
    }
}
