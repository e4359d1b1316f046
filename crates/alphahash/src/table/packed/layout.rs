//! How packed entries are laid out: the fields at the start of their file.
//!
//! Each slot has a *row* of bits, all of one width, and perhaps a *record* of bytes. Integers and
//! fingerprints are in the row, so a lookup of them reads one place in memory. Strings are in the
//! record, and the row says where that starts. Arrays and structs lie apart, where they are aligned.

use core::ops::Range;

use crate::base::bits::{self, READ_BITS};
use crate::format::{Content, Reader, content_id};
use crate::table::{MAX_FINGERPRINT_BITS, ValueType};
use crate::{Error, KeyKind};

/// Rows start at a multiple of this in the file, so that few of them cross a cache line.
pub(in crate::table) const ROW_ALIGNMENT: usize = 64;

/// The most bits in a tag.
const MAX_TAG_BITS: u8 = 16;

/// A flag in the byte that holds the number of tag bits. It is set if the file has a section of
/// tags.
const TAGS_APART: u8 = 0x80;

/// Where a key or a value is stored.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::table) enum Encoding {
    /// In the row, as its distance from a base.
    Packed = 1,
    /// In the record. For a key, the row has its length, as a distance from a base.
    Recorded = 2,
    /// The row has the key's fingerprint.
    Fingerprint = 3,
    /// In a section of values that all have one size.
    Apart = 4,
    /// A key in the record, whose length follows from its slot. The base is the least length. This
    /// encoding and the next are [no longer built](crate::table::retired::by_length).
    ByLength = 5,
    /// A value at the start of a `ByLength` record, as its distance from a base, in whole bytes.
    Leading = 6,
}

/// A bit field at the same position in every row.
#[derive(Clone, Copy, Default)]
pub(in crate::table) struct Field {
    pub(in crate::table) start: u8,
    pub(in crate::table) width: u8,
    pub(in crate::table) mask: u64,
}

impl Field {
    pub(in crate::table) fn new(start: u8, width: u8) -> Self {
        let mask = bits::mask(width.into());
        Self { start, width, mask }
    }

    fn parse(reader: &mut Reader<'_>, row_bits: u8) -> Result<Self, Error> {
        let [start, width] = reader.array()?;
        let widest = match (start | row_bits) % 8 {
            0 => u64::BITS,
            _ => READ_BITS,
        };
        if u32::from(width) > widest || start.checked_add(width).is_none_or(|end| end > row_bits) {
            return Err(Error::Damaged("a field does not fit its row"));
        }
        Ok(Self::new(start, width))
    }
}

/// How the keys, or the values, are stored.
#[derive(Clone, Copy)]
pub(in crate::table) struct Column {
    pub(in crate::table) form: Encoding,
    pub(in crate::table) field: Field,
    pub(in crate::table) base: i128,
}

impl Column {
    /// The integer whose field is the lowest bits of `word`.
    #[inline(always)]
    pub(in crate::table) fn integer(&self, word: u64) -> i128 {
        self.base.wrapping_add((word & self.field.mask).into())
    }

    /// The least and the greatest integer that its field can stand for, if it holds integers.
    pub(in crate::table) fn bounds(&self) -> Option<(i128, i128)> {
        let greatest = self.base.checked_add(self.field.mask.into())?;
        matches!(self.form, Encoding::Packed | Encoding::Leading).then_some((self.base, greatest))
    }

    fn parse(reader: &mut Reader<'_>, row_bits: u8) -> Result<Self, Error> {
        use Encoding::*;

        let id = reader.u8()?;
        let form = [Packed, Recorded, Fingerprint, Apart, ByLength, Leading]
            .into_iter()
            .find(|&form| form as u8 == id)
            .ok_or(Error::Unsupported {
                field: "column form",
                value: id.into(),
            })?;
        Ok(Self {
            form,
            field: Field::parse(reader, if form == Leading { 64 } else { row_bits })?,
            base: i128::from_le_bytes(reader.array()?),
        })
    }
}

#[derive(Clone)]
pub(in crate::table) struct Layout {
    /// `None` in the oldest formats of map and fingerprint map, which also have no label and no
    /// tags.
    pub(in crate::table) key_type: Option<ValueType>,
    pub(in crate::table) value_type: ValueType,
    /// The range of the file that holds the label: free text that describes the values.
    pub(in crate::table) label: Range<usize>,
    pub(in crate::table) row_bits: u8,
    /// Whether there is a section with the lowest byte of each key's first hash. No builder
    /// makes one, and lookups pass over it.
    pub(in crate::table) has_tags_apart: bool,
    pub(in crate::table) key: Column,
    pub(in crate::table) value: Column,
    /// Record `slot` starts at `slot * stride`, plus its block's base, plus this field. If the
    /// field has no bits, there are no bases either.
    pub(in crate::table) offset: Field,
    /// A block has `2^block_bits` slots.
    pub(in crate::table) block_bits: u8,
    pub(in crate::table) stride: u64,
}

impl Layout {
    /// Reads the layout at the position of `reader`, which must be reading `file`.
    pub(in crate::table) fn parse(file: &[u8], reader: &mut Reader<'_>) -> Result<Self, Error> {
        let [value_type, row_bits] = reader.array()?;
        let mut layout = Self {
            key_type: None,
            value_type: ValueType::Bytes,
            label: 0..0,
            row_bits,
            has_tags_apart: false,
            key: Column::parse(reader, row_bits)?,
            value: Column::parse(reader, row_bits)?,
            offset: Field::parse(reader, row_bits)?,
            block_bits: reader.u8()?,
            stride: reader.u64()?,
        };
        if [Content::Map as u8, Content::FingerprintMap as u8].contains(&content_id(file)) {
            let kind = KeyKind::from_id(value_type).ok_or(Error::Unsupported {
                field: "value kind",
                value: value_type.into(),
            })?;
            layout.value_type = kind.into();
        } else {
            layout.value_type = ValueType::parse(value_type, Reader::new(reader.take(9)?))?;
            layout.key_type = Some(ValueType::parse(reader.u8()?, Reader::new(&[]))?);
            let tags = reader.u8()?;
            layout.has_tags_apart = tags >= TAGS_APART;
            if tags & !TAGS_APART > MAX_TAG_BITS {
                return Err(Error::Damaged("a tag has too many bits"));
            }
            let length = reader.u64()?;
            layout.label.start = reader.position();
            reader.take(length)?;
            layout.label.end = reader.position();
            reader.take(reader.position().wrapping_neg() as u64 % 8)?;
        }
        if u32::from(layout.block_bits) >= u64::BITS {
            return Err(Error::Damaged("a block has too many slots"));
        }
        Ok(layout)
    }

    /// The type of the keys. `kind` is the function's key kind, which is used if the layout records
    /// no type.
    pub(in crate::table) fn key_type(&self, kind: KeyKind) -> ValueType {
        self.key_type.unwrap_or(kind.into())
    }

    /// Fails if a column's encoding does not suit its type. The keys must be stored if `is_exact`,
    /// and must be fingerprints otherwise.
    pub(in crate::table) fn check_forms(
        &self,
        is_exact: bool,
        key_kind: KeyKind,
    ) -> Result<(), Error> {
        let holds = |column: &Column, of: ValueType| match (column.form, of.size()) {
            (Encoding::Packed | Encoding::Leading, Some(size)) => {
                of.is_float() && column.base == 0 && u64::from(column.field.width) == 8 * size
            }
            (Encoding::Packed | Encoding::Leading, None) => of.kind() == KeyKind::Integer,
            (Encoding::Apart, Some(_)) => !of.is_float(),
            (form, size) => form == Encoding::Recorded && size.is_none(),
        };
        let key_type = self.key_type(key_kind);
        let keys_fit = match is_exact {
            true if self.is_by_length() => self.has_tags_apart && key_kind != KeyKind::Integer,
            true => self.key.form != Encoding::Leading && holds(&self.key, key_type),
            false => {
                self.key.form == Encoding::Fingerprint
                    && u32::from(self.key.field.width) <= MAX_FINGERPRINT_BITS
            }
        };
        let is_key = key_type.kind() == key_kind && key_type.size().is_none();
        let are_paired = self.is_by_length() == (self.value.form == Encoding::Leading);
        if is_key && keys_fit && are_paired && holds(&self.value, self.value_type) {
            Ok(())
        } else {
            Err(Error::Damaged("a column's form does not suit its kind"))
        }
    }

    pub(in crate::table) fn is_by_length(&self) -> bool {
        self.key.form == Encoding::ByLength
    }

    /// The bytes in the section of tags.
    pub(in crate::table) fn tag_bytes(&self, keys: u64) -> u64 {
        u64::from(self.has_tags_apart) * keys
    }

    /// The size of one value in the section for [`Encoding::Apart`], or 0 if there is no such
    /// section.
    pub(in crate::table) fn bytes_apart(&self) -> u64 {
        let size = self
            .value_type
            .size()
            .filter(|_| self.value.form == Encoding::Apart);
        size.unwrap_or(0)
    }

    /// The bits in all rows. One more row than there are keys says where the last record ends.
    pub(in crate::table) fn all_row_bits(&self, keys: u64) -> u64 {
        (keys + 1).saturating_mul(self.row_bits.into())
    }

    /// The distance in bits from a row's start to the last byte that a lookup reads. A field is
    /// read as 8 bytes, and finding the end of a record also reads the next row.
    pub(in crate::table) fn reach(&self) -> u64 {
        let last_field = match (self.value.form, self.offset.width) {
            (Encoding::Recorded, 1..) => u64::from(self.row_bits) + u64::from(self.offset.start),
            (_, 1..) => self.offset.start.max(self.value.field.start).into(),
            _ => self.key.field.start.max(self.value.field.start).into(),
        };
        last_field + 7 * 8
    }

    /// How many blocks have a base.
    pub(in crate::table) fn blocks(&self, keys: u64) -> u64 {
        match self.offset.width {
            0 => 0,
            _ => (keys >> self.block_bits) + 1,
        }
    }

    #[cfg(feature = "lean-tables")]
    pub(in crate::table) fn write(&self, label: &str, out: &mut Vec<u8>) {
        let (value_type, element, length) = self.value_type.fields();
        out.extend([value_type, self.row_bits]);
        for Column { form, field, base } in [self.key, self.value] {
            out.extend([form as u8, field.start, field.width]);
            out.extend(base.to_le_bytes());
        }
        out.extend([self.offset.start, self.offset.width, self.block_bits]);
        out.extend(self.stride.to_le_bytes());
        if let Some(key_type) = self.key_type {
            out.push(element);
            out.extend(length.to_le_bytes());
            let tag_bits = 0;
            out.extend([key_type.fields().0, tag_bits]);
            out.extend((label.len() as u64).to_le_bytes());
            out.extend(label.as_bytes());
            out.resize(out.len().next_multiple_of(8), 0);
        }
    }
}
