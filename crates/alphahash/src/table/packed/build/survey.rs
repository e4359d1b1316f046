//! Choosing the layout from one pass over the entries, in the order of their rows.

use super::log::Entry;
use crate::KeyKind;
use crate::base::bits::{self, READ_BITS};
use crate::table::ValueType;
use crate::table::packed::layout::{Column, Encoding, Field, Layout};

/// The candidates for `log2` of the number of rows that share a 64-bit base. A smaller block needs
/// shorter offsets but more bases.
const BLOCK_BITS: [u8; 3] = [5, 4, 7];

/// The number that logged bytes stand for, in a column of this kind.
#[inline]
pub(super) fn integer(kind: KeyKind, bytes: &[u8]) -> Option<i128> {
    let number = |number: u128, byte: &u8| number << 8 | u128::from(*byte);
    match bytes.try_into() {
        _ if kind != KeyKind::Integer || bytes.len() > 16 => None,
        Ok(word) => Some(u64::from_le_bytes(word).into()),
        Err(_) => Some(bytes.iter().rev().fold(0, number) as i128),
    }
}

/// The least and the greatest of some numbers.
#[derive(Clone, Copy)]
struct Extremes(i128, i128);

impl Extremes {
    const NONE: Self = Self(i128::MAX, i128::MIN);

    #[inline]
    fn add(&mut self, number: i128) {
        *self = Self(self.0.min(number), self.1.max(number));
    }

    /// `(least, greatest - least)`, or `None` if the difference does not fit 64 bits.
    fn spread(self) -> Option<(i128, u64)> {
        match self.0 <= self.1 {
            true => Some((self.0, self.1.abs_diff(self.0).try_into().ok()?)),
            false => Some((0, 0)),
        }
    }
}

/// The keys or the values seen so far.
struct Seen {
    kind: KeyKind,
    /// The range of the integers, or `None` once an item is not an integer.
    integers: Option<Extremes>,
    /// The range of the lengths that the items would have in a record.
    lengths: Extremes,
}

impl Seen {
    fn new(kind: KeyKind) -> Self {
        Self {
            kind,
            integers: (kind == KeyKind::Integer).then_some(Extremes::NONE),
            lengths: Extremes::NONE,
        }
    }

    /// Adds an item, and returns the length that it would have in a record.
    #[inline]
    fn add(&mut self, bytes: &[u8]) -> u64 {
        let integer = integer(self.kind, bytes);
        match (&mut self.integers, integer) {
            (Some(integers), Some(integer)) => integers.add(integer),
            _ => self.integers = None,
        }
        let length = integer.map_or(bytes.len() as u64, |_| 16);
        self.lengths.add(length.into());
        length
    }

    /// A column that packs the items into the rows, if they are integers within 2^64 of each other.
    fn packed(&self) -> Option<Column> {
        let (least, spread) = self.integers?.spread()?;
        let (mask, greatest) = (field_for(spread).mask, least + i128::from(spread));
        // The base is 0 if that needs no extra bit. Otherwise, where possible, it is chosen so that
        // every value of the field is an `i64`.
        let base = if least >= 0 && greatest <= mask.into() {
            0
        } else if greatest <= i64::MAX.into() {
            least.min(i128::from(i64::MAX) - i128::from(mask))
        } else {
            least
        };
        Some(column(Encoding::Packed, base, (greatest - base) as u64))
    }

    /// The survey counts every item as part of a record. Returns the bytes per record to subtract
    /// again if `column` is not stored in the records.
    fn not_recorded(&self, column: &Column) -> u64 {
        let shortest = self.lengths.spread().unwrap_or_default().0 as u64;
        shortest * u64::from(column.form != Encoding::Recorded)
    }
}

/// The records' lengths, summed by block, for one choice of block size.
#[derive(Clone, Copy, Default)]
struct Blocks {
    current: u64,
    /// The greatest offset of a last row within any full block.
    most: u64,
}

pub(super) struct Survey {
    pub(super) rows: u64,
    keys: Seen,
    values: Seen,
    /// If the keys are not stored, the bits of the fingerprint in each row.
    fingerprint_bits: Option<u8>,
    records: Extremes,
    record_bytes: u64,
    blocks: [Blocks; BLOCK_BITS.len()],
}

impl Survey {
    pub(super) fn new(keys: KeyKind, values: KeyKind, fingerprint_bits: Option<u8>) -> Self {
        Self {
            rows: 0,
            keys: Seen::new(keys),
            values: Seen::new(values),
            fingerprint_bits,
            records: Extremes::NONE,
            record_bytes: 0,
            blocks: Default::default(),
        }
    }

    /// A new survey of the same columns.
    pub(super) fn again(&self) -> Self {
        Self::new(self.keys.kind, self.values.kind, self.fingerprint_bits)
    }

    #[inline]
    pub(super) fn add(&mut self, entry: Entry<'_>) {
        let mut length = self.values.add(entry.value);
        if self.fingerprint_bits.is_none() {
            length += self.keys.add(entry.key);
        }
        self.records.add(length.into());
        self.record_bytes += length;
        self.rows += 1;
        for (blocks, bits) in self.blocks.iter_mut().zip(BLOCK_BITS) {
            if self.rows.is_multiple_of(1 << bits) {
                blocks.most = blocks.most.max(std::mem::take(&mut blocks.current));
            } else {
                blocks.current += length;
            }
        }
    }

    /// Whether all records have the same length, in which case the layout does not depend on the
    /// order of the entries.
    pub(super) fn is_order_free(&self) -> bool {
        self.records.0 >= self.records.1
    }

    /// The field that holds a record's offset within its block.
    fn offset(&self, choice: usize) -> Field {
        if self.is_order_free() {
            return Field::default();
        }
        let (Blocks { current, most }, size) = (self.blocks[choice], 1 << BLOCK_BITS[choice]);
        let shortest = self.records.0 as u64;
        let full = most.saturating_sub((size - 1) * shortest);
        // A reader expects bases only if the field has at least one bit.
        field_for(full.max(current - self.rows % size * shortest).max(1))
    }

    fn value_column(&self, value_type: ValueType) -> Column {
        match value_type {
            ValueType::F32 => column(Encoding::Packed, 0, u32::MAX.into()),
            ValueType::F64 => column(Encoding::Packed, 0, u64::MAX),
            ValueType::Array(..) | ValueType::Struct(_) => column(Encoding::Apart, 0, 0),
            _ => (self.values.packed()).unwrap_or(column(Encoding::Recorded, 0, 0)),
        }
    }

    /// The layout, and the bytes in all records.
    pub(super) fn layout(&self, types: [ValueType; 2]) -> (Layout, u64) {
        let key = match (self.fingerprint_bits, self.keys.packed()) {
            (Some(bits), _) => column(Encoding::Fingerprint, 0, bits::mask(bits.into())),
            (None, Some(packed)) => packed,
            (None, None) => {
                let (shortest, spread) = self.keys.lengths.spread().unwrap_or_default();
                column(Encoding::Recorded, shortest, spread)
            }
        };
        let value = self.value_column(types[1]);
        let half_bits = |&choice: &usize| {
            2 * u32::from(self.offset(choice).width) + (128 >> BLOCK_BITS[choice])
        };
        let choice = (0..BLOCK_BITS.len()).min_by_key(half_bits).unwrap_or(0);
        let elsewhere = self.keys.not_recorded(&key) + self.values.not_recorded(&value);
        let mut layout = Layout {
            key_type: Some(types[0]),
            value_type: types[1],
            label: 0..0,
            row_bits: 0,
            has_tags_apart: false,
            key,
            value,
            offset: self.offset(choice),
            block_bits: BLOCK_BITS[choice],
            stride: self.records.spread().unwrap_or_default().0 as u64 - elsewhere,
        };
        arrange_in_bits(&mut layout);
        (layout, self.record_bytes - self.rows * elsewhere)
    }
}

/// A column whose field holds numbers up to `most`. The field's position in the row is set later.
fn column(form: Encoding, base: i128, most: u64) -> Column {
    Column {
        form,
        field: field_for(most),
        base,
    }
}

pub(super) fn field_for(most: u64) -> Field {
    Field::new(0, (u64::BITS - most.leading_zeros()) as u8)
}

/// Whether a field is too wide for one 8-byte read that starts at an arbitrary bit.
fn is_wide(field: &Field) -> bool {
    u32::from(field.width) > READ_BITS
}

/// Gives each field its position in the row. Wide fields come first and take 8 whole bytes each,
/// and the other fields follow with no gaps.
fn arrange_in_bits(layout: &mut Layout) {
    let mut fields = [
        &mut layout.key.field,
        &mut layout.value.field,
        &mut layout.offset,
    ];
    let mut end = 0u8;
    for field in fields.iter_mut().filter(|field| is_wide(field)) {
        (field.start, end) = (end, end + 64);
    }
    let alignment = if end > 0 { 8 } else { 1 };
    for field in fields.iter_mut().filter(|field| !is_wide(field)) {
        (field.start, end) = (end, end + field.width);
    }
    layout.row_bits = end.next_multiple_of(alignment);
}
