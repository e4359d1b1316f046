//! The fields at the start of the file that say how keys and values are stored.

use core::ops::Range;

use super::width::Width;
use crate::format::Reader;
use crate::table::value::ValueType;
use crate::{Error, KeyKind};

/// Where a table's values are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Values {
    /// Integers, or the bits of floats, in the rows.
    Numbers(Width),
    /// This many bytes for each slot, in the section of values.
    Sized(u64),
    /// In the section of values, with no gaps. Each row has a field of this width with the end of
    /// its value, counted from the start of its block's values.
    Varying(Width),
}

impl Values {
    /// The field that follows the key in a row.
    pub(super) fn field(self) -> Width {
        match self {
            Self::Numbers(width) | Self::Varying(width) => width,
            Self::Sized(_) => Width::default(),
        }
    }

    pub(super) fn vary(self) -> bool {
        matches!(self, Self::Varying(_))
    }
}

#[derive(Clone)]
pub(super) struct Shape {
    pub(super) key_type: ValueType,
    pub(super) value_type: ValueType,
    /// The width of integer keys. Each row of the first class starts with one.
    pub(super) keys: Width,
    pub(super) values: Values,
    /// Whether each row has a tag: the lowest byte of its key's hash.
    pub(super) has_tags: bool,
    /// The range of the file that holds the label: free text that describes the values.
    pub(super) label: Range<usize>,
    /// The number of classes, which is at least 1.
    pub(super) classes: u64,
    /// The size of the section of values.
    pub(super) value_bytes: u64,
}

impl Shape {
    pub(super) fn parse(reader: &mut Reader<'_>, key_kind: KeyKind) -> Result<Self, Error> {
        let key_type = ValueType::parse(reader.u8()?, Reader::new(&[]))?;
        let value_type = ValueType::parse(reader.u8()?, Reader::new(reader.take(9)?))?;
        let keys = Width::parse(reader)?;
        let values = match (reader.u8()?, value_type.size()) {
            (1, None) if value_type.kind() == KeyKind::Integer => {
                Values::Numbers(Width::parse(reader)?)
            }
            (1, Some(size)) if value_type.is_float() => match Width::parse(reader)? {
                width if !width.is_signed && u64::from(width.bits) <= 8 * size => {
                    Values::Numbers(width)
                }
                _ => return Err(Error::Damaged("a float has too many bits")),
            },
            (2, size) if !value_type.is_float() => match reader.varint()? {
                stated if size.is_none_or(|size| size == stated) => Values::Sized(stated),
                _ => return Err(Error::Damaged("the values' size is not that of their type")),
            },
            (3, None) => Values::Varying(Width::parse(reader)?),
            _ => return Err(Error::Damaged("the values' form does not suit their type")),
        };
        if key_type.kind() != key_kind || key_type.size().is_some() {
            return Err(Error::Damaged("the keys' type does not suit their kind"));
        }
        let has_tags = reader.u8()? != 0;
        let (classes, value_bytes, label_bytes) =
            (reader.varint()?, reader.varint()?, reader.varint()?);
        let label_start = reader.position();
        reader.take(label_bytes)?;
        Ok(Self {
            key_type,
            value_type,
            keys,
            values,
            has_tags,
            label: label_start..reader.position(),
            classes,
            value_bytes,
        })
    }

    #[cfg(feature = "lean-tables")]
    pub(super) fn write(&self, label: &str, out: &mut Vec<u8>) {
        use crate::format::put_varint;

        let width = |width: Width| [width.bits, width.is_signed.into()];
        let (value_type, element, length) = self.value_type.fields();
        out.extend([self.key_type.fields().0, value_type, element]);
        out.extend(length.to_le_bytes());
        out.extend(width(self.keys));
        match self.values {
            Values::Numbers(field) => out.extend([1].into_iter().chain(width(field))),
            Values::Sized(size) => {
                out.push(2);
                put_varint(out, size);
            }
            Values::Varying(field) => out.extend([3].into_iter().chain(width(field))),
        }
        out.push(self.has_tags.into());
        for number in [self.classes, self.value_bytes, label.len() as u64] {
            put_varint(out, number);
        }
        out.extend(label.as_bytes());
    }
}
