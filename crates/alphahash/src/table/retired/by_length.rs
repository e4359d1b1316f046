//! The map from strings to numbers whose slots are in the order of their keys' lengths.
//!
//! Slots are found as in the [direct scheme](direct). But a piece owns one run of slots for each
//! length, a *group*, and a bucket's seed sends each of its keys to a slot of that key's group.
//! docs/internals/format/map.md describes the file.

use core::ops::Range;

use crate::base::bits::word_at;
use crate::base::scale;
use crate::format::{Bytes, Reader};
use crate::key::AnyKey;
use crate::scheme::direct;
use crate::table::packed::layout::{Layout, ROW_ALIGNMENT};
use crate::table::packed::padded;
use crate::table::value::{Entries, Item, ValueType};
use crate::{Error, KeyKind};

/// A group is a word: its size in the lowest bits, and above them its first slot.
const SIZE_BITS: u32 = 16;

/// Zeros after the records.
const RECORD_PADDING: u64 = 8;

#[derive(Clone)]
pub(in crate::table) struct ByLength<'a> {
    layout: Layout,
    key_type: ValueType,
    keys: u64,
    shortest: u64,
    /// The numbers of key lengths, pieces and buckets. Each is at least 1.
    lengths: u64,
    pieces: u64,
    buckets: u64,
    /// One word for each length. `first_slots` has the length's first slot. `origins` has the
    /// offset at which slot 0's record would start if all earlier slots had this length too.
    first_slots: Bytes<'a>,
    origins: Bytes<'a>,
    groups: Bytes<'a>,
    seeds: Bytes<'a>,
    records: Bytes<'a>,
}

impl<'a> ByLength<'a> {
    /// Reads what follows the function. `keys` must be below 2^63.
    pub(in crate::table) fn parse(
        layout: Layout,
        key_kind: KeyKind,
        keys: u64,
        bytes: &Bytes<'a>,
        mut reader: Reader<'_>,
    ) -> Result<Self, Error> {
        layout.check_forms(true, key_kind)?;
        reader.take((reader.position().wrapping_neg() % ROW_ALIGNMENT) as u64)?;
        let (lengths, pieces, buckets) = (reader.u64()?, reader.u64()?, reader.u64()?);
        let shortest = u64::try_from(layout.key.base).ok();
        let shortest = shortest.filter(|&shortest| shortest < 1 << 48);
        let (Some(shortest), false) = (shortest, [lengths, pieces, buckets].contains(&0)) else {
            return Err(Error::Damaged("a table has no lengths, pieces or seeds"));
        };
        let words = lengths.saturating_mul(8);
        let (first_slots, origins) = (
            bytes.take(&mut reader, words)?,
            bytes.take(&mut reader, words)?,
        );
        let groups = bytes.take(&mut reader, words.saturating_mul(pieces))?;
        let seeds = bytes.take(&mut reader, buckets.saturating_mul(2))?;
        // The rows, the bases and the tags, none of which a lookup needs.
        reader.take(padded::length(layout.all_row_bits(keys)))?;
        reader.take(padded::length(layout.blocks(keys).saturating_mul(64)))?;
        reader.take(layout.tag_bytes(keys))?;
        let map = Self {
            key_type: layout.key_type(key_kind),
            layout,
            keys,
            shortest,
            lengths,
            pieces,
            buckets,
            first_slots,
            origins,
            groups,
            seeds,
            records: bytes.rest(&mut reader)?,
        };
        if map.record(keys).0.wrapping_add(RECORD_PADDING) != map.records.len() as u64 {
            return Err(Error::Damaged("the records do not end with the file"));
        }
        Ok(map)
    }

    /// The slot and the value of a key whose resolved hash is `hash`.
    pub(in crate::table) fn find(
        &self,
        key: AnyKey<'_>,
        hash: u64,
        ignore_case: bool,
    ) -> Option<(u64, Item<'_>)> {
        let rank =
            Some(key.length().wrapping_sub(self.shortest)).filter(|&rank| rank < self.lengths)?;
        let group = word_at(
            &self.groups,
            8 * (scale(hash, self.pieces) * self.lengths + rank) as usize,
        );
        let seed = word_at(&self.seeds, 2 * scale(hash, self.buckets) as usize) as u16;
        let slot = (group >> SIZE_BITS) + direct::offset(hash, seed, group % (1 << SIZE_BITS));
        let record = self.record_of_rank(rank, slot);
        (slot < self.keys && key.is(self.key_in(record), ignore_case))
            .then(|| (slot, self.value_in(record)))
    }

    /// Where a slot's record starts, and the length of its key.
    fn record(&self, slot: u64) -> (u64, u64) {
        let (first_slots, _) = self.first_slots.as_chunks::<8>();
        let rank = first_slots[1..].partition_point(|first| u64::from_le_bytes(*first) <= slot);
        self.record_of_rank(rank as u64, slot)
    }

    fn record_of_rank(&self, rank: u64, slot: u64) -> (u64, u64) {
        let (origin, length) = (
            word_at(&self.origins, 8 * rank as usize),
            self.shortest + rank,
        );
        (
            origin.wrapping_add(slot.wrapping_mul(length + self.value_bytes())),
            length,
        )
    }

    /// The bytes that a value takes at the start of its record.
    fn value_bytes(&self) -> u64 {
        self.layout.value.field.width.div_ceil(8).into()
    }

    fn key_in(&self, (start, length): (u64, u64)) -> &[u8] {
        let start = start.wrapping_add(self.value_bytes());
        self.records.within(start, start.wrapping_add(length))
    }

    fn value_in(&self, (start, _): (u64, u64)) -> Item<'_> {
        let word = word_at(self.records.within(start, start.wrapping_add(8)), 0);
        Item::Integer(self.layout.value.integer(word))
    }
}

impl Entries for ByLength<'_> {
    fn count(&self) -> u64 {
        self.keys
    }

    fn key_type(&self) -> ValueType {
        self.key_type
    }

    fn value_type(&self) -> ValueType {
        self.layout.value_type
    }

    fn label(&self) -> Range<usize> {
        self.layout.label.clone()
    }

    fn value_bounds(&self) -> Option<(i128, i128)> {
        self.layout.value.bounds()
    }

    fn key(&self, slot: u64) -> Option<Item<'_>> {
        (slot < self.keys).then(|| Item::Bytes(self.key_in(self.record(slot))))
    }

    fn value(&self, slot: u64) -> Option<Item<'_>> {
        (slot < self.keys).then(|| self.value_in(self.record(slot)))
    }
}
