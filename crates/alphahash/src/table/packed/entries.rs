//! Reading packed entries.
//!
//! Opening checks only the sizes of the sections, so that it takes the same time at any size. In
//! a damaged file a record can then lie anywhere: one that is out of bounds reads as empty.

use core::ops::Range;

use super::layout::{Encoding, Field, Layout, ROW_ALIGNMENT};
use super::padded::PaddedBits;
use crate::base::simd::prefetch_far;
use crate::format::{Bytes, Reader};
use crate::key::AnyKey;
use crate::table::value::{Entries, Item, ValueType};
use crate::{Error, KeyKind};

#[derive(Clone)]
pub(in crate::table) struct PackedEntries<'a> {
    pub(in crate::table) layout: Layout,
    key_type: ValueType,
    count: u64,
    rows: PaddedBits<'a>,
    /// One 64-bit word a block.
    bases: PaddedBits<'a>,
    /// The section of values with [`Encoding::Apart`]. Each value has `value_bytes` bytes.
    values: Bytes<'a>,
    value_bytes: u64,
    records: Bytes<'a>,
}

impl<'a> PackedEntries<'a> {
    /// Reads the sections that end the file. `count` must be below 2^63.
    pub(in crate::table) fn parse(
        layout: Layout,
        key_kind: KeyKind,
        count: u64,
        bytes: &Bytes<'a>,
        mut reader: Reader<'_>,
    ) -> Result<Self, Error> {
        let align = |reader: &mut Reader<'_>| {
            let padding = reader.position().wrapping_neg() % ROW_ALIGNMENT;
            reader.take(padding as u64).map(drop)
        };
        align(&mut reader)?;
        let rows = PaddedBits::take(bytes, &mut reader, layout.all_row_bits(count))?;
        let bases = PaddedBits::take(bytes, &mut reader, layout.blocks(count).saturating_mul(64))?;
        reader.take(layout.tag_bytes(count))?;
        if layout.value.form == Encoding::Apart {
            align(&mut reader)?;
        }
        let value_bytes = layout.bytes_apart();
        let mut values = bytes.take(&mut reader, count.saturating_mul(value_bytes))?;
        if layout.value.form == Encoding::Apart {
            // No type is aligned to more than the highest power of two that divides its size.
            values = values.aligned(1 << (value_bytes | ROW_ALIGNMENT as u64).trailing_zeros());
        }
        let entries = Self {
            key_type: layout.key_type(key_kind),
            layout,
            count,
            rows,
            bases,
            values,
            value_bytes,
            records: bytes.rest(&mut reader)?,
        };
        if entries.record_start(count) != entries.records.len() as u64 {
            return Err(Error::Damaged("the records do not end with the file"));
        }
        Ok(entries)
    }

    /// Whether `slot` exists and stores `key`.
    #[inline]
    pub(super) fn has_key(&self, slot: u64, key: AnyKey<'_>, ignore_case: bool) -> bool {
        match (self.key(slot), key) {
            (Some(Item::Integer(stored)), AnyKey::Integer(key)) => stored == key as i128,
            (Some(Item::Bytes(stored)), _) => key.is(stored, ignore_case),
            _ => false,
        }
    }

    /// Whether `slot` exists and its key field equals the low bits of `fingerprint`.
    #[inline(always)]
    pub(super) fn has_fingerprint(&self, slot: u64, fingerprint: u64) -> bool {
        let field = &self.layout.key.field;
        slot < self.count && self.read(slot, field) == fingerprint & field.mask
    }

    /// Prefetches everything whose address follows from the slot alone: its row, its block's base
    /// and a value that lies apart. The slot need not exist.
    #[inline(always)]
    pub(super) fn fetch_row(&self, slot: u64) {
        let start = slot.wrapping_mul(self.layout.row_bits.into());
        self.rows.prefetch(start);
        self.rows.prefetch(start.wrapping_add(self.layout.reach()));
        if self.layout.offset.width > 0 {
            self.bases.prefetch((slot >> self.layout.block_bits) << 6);
        }
        if self.value_bytes > 0 {
            prefetch_far(&self.values, slot.wrapping_mul(self.value_bytes) as usize);
        }
    }

    /// Prefetches both ends of a slot's record. This reads the slot's row, which should be in the
    /// cache by now. The slot need not exist.
    #[inline(always)]
    pub(super) fn fetch_record(&self, slot: u64) {
        if !self.records.is_empty() {
            for slot in [slot, slot.wrapping_add(1)] {
                prefetch_far(&self.records, self.record_start(slot) as usize);
            }
        }
    }

    /// Reads a field of a row. A row past the last slot is clamped to the extra row that marks the
    /// end of the records.
    #[inline(always)]
    fn read(&self, row: u64, field: &Field) -> u64 {
        let start = row.min(self.count) * u64::from(self.layout.row_bits);
        // SAFETY: `rows` has `count + 1` rows and `row` is clamped to `count`. `Field::parse`
        // checked that each field starts within its row.
        unsafe { self.rows.at(start + u64::from(field.start)) & field.mask }
    }

    /// Where a slot's record starts. Past the last slot, where the records end.
    #[inline(always)]
    fn record_start(&self, slot: u64) -> u64 {
        let (slot, layout) = (slot.min(self.count), &self.layout);
        let regular = slot.wrapping_mul(layout.stride);
        if layout.offset.width == 0 {
            return regular;
        }
        // SAFETY: `slot` is clamped to `count`, and `bases` has a word for each of the
        // `(count >> block_bits) + 1` blocks.
        let base = unsafe { self.bases.at((slot >> layout.block_bits) << 6) };
        (regular.wrapping_add(base)).wrapping_add(self.read(slot, &layout.offset))
    }

    /// Where a slot's record starts, and where the key in it ends.
    #[inline(always)]
    fn recorded_key(&self, slot: u64) -> (u64, u64) {
        let (key, start) = (&self.layout.key, self.record_start(slot));
        match key.form {
            Encoding::Recorded => (
                start,
                start.wrapping_add(key.integer(self.read(slot, &key.field)) as u64),
            ),
            _ => (start, start),
        }
    }

    /// The item in a part of the records. An integer has 16 bytes there.
    #[inline(always)]
    fn recorded(&self, (start, end): (u64, u64), of: ValueType) -> Item<'_> {
        Item::of_bytes(
            self.records.within(start, end),
            of.kind() == KeyKind::Integer,
        )
    }
}

impl Entries for PackedEntries<'_> {
    #[inline(always)]
    fn count(&self) -> u64 {
        self.count
    }

    fn key_type(&self) -> ValueType {
        self.key_type
    }

    #[inline(always)]
    fn value_type(&self) -> ValueType {
        self.layout.value_type
    }

    fn label(&self) -> Range<usize> {
        self.layout.label.clone()
    }

    fn value_bounds(&self) -> Option<(i128, i128)> {
        self.layout.value.bounds()
    }

    #[inline(always)]
    fn key(&self, slot: u64) -> Option<Item<'_>> {
        let column = &self.layout.key;
        (slot < self.count).then(
            #[inline(always)]
            || match column.form {
                Encoding::Packed => Item::Integer(column.integer(self.read(slot, &column.field))),
                _ => self.recorded(self.recorded_key(slot), self.key_type),
            },
        )
    }

    #[inline(always)]
    fn value(&self, slot: u64) -> Option<Item<'_>> {
        let (column, size) = (&self.layout.value, self.value_bytes);
        (slot < self.count).then(
            #[inline(always)]
            || match column.form {
                Encoding::Packed => Item::Integer(column.integer(self.read(slot, &column.field))),
                Encoding::Apart => Item::Bytes(self.values.within(slot * size, (slot + 1) * size)),
                _ => {
                    let bounds = (self.recorded_key(slot).1, self.record_start(slot + 1));
                    self.recorded(bounds, self.value_type())
                }
            },
        )
    }
}
