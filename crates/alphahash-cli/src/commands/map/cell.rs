//! A key or a value, and its text.

use std::io::Write;

use alphahash::{Element, Value, ValueType};

use crate::spelling;

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    String(&'a [u8]),
    /// Hexadecimal, an address, a UUID or a tuple.
    Typed(ValueType, &'a [u8]),
    Integer(i128),
    Boolean(bool),
    F32(f32),
    F64(f64),
    /// Printed as a JSON array.
    Array(Element, &'a [u8]),
    /// Printed in hexadecimal.
    Struct(&'a [u8]),
}

/// One of the three types that the command reads all values as.
pub trait ToCell<'a>: Value<'a> + Copy {
    fn to_cell(self, stored: ValueType) -> Cell<'a>;

    /// An integer, if this is the type that integers are read as.
    fn from_integer(_: i128) -> Option<Self> {
        None
    }
}

impl<'a> ToCell<'a> for &'a [u8] {
    fn to_cell(self, stored: ValueType) -> Cell<'a> {
        match stored {
            ValueType::Array(element, _) => Cell::Array(element, self),
            ValueType::Struct(_) => Cell::Struct(self),
            ValueType::Text | ValueType::Bytes => Cell::String(self),
            _ => Cell::Typed(stored, self),
        }
    }
}

impl<'a> ToCell<'a> for i128 {
    fn to_cell(self, stored: ValueType) -> Cell<'a> {
        match stored {
            ValueType::Boolean => Cell::Boolean(self != 0),
            _ => Cell::Integer(self),
        }
    }

    fn from_integer(integer: i128) -> Option<Self> {
        Some(integer)
    }
}

impl<'a> ToCell<'a> for f64 {
    fn to_cell(self, stored: ValueType) -> Cell<'a> {
        match stored {
            ValueType::F32 => Cell::F32(self as f32),
            _ => Cell::F64(self),
        }
    }
}

/// Evaluates an expression with a name for the [`ToCell`] that reads values of a type.
macro_rules! with_value_type {
    ($stored:expr, |$name:ident| $body:expr) => {
        match $stored {
            alphahash::ValueType::Integer | alphahash::ValueType::Boolean => {
                type $name<'a> = i128;
                $body
            }
            alphahash::ValueType::F32 | alphahash::ValueType::F64 => {
                type $name<'a> = f64;
                $body
            }
            _ => {
                type $name<'a> = &'a [u8];
                $body
            }
        }
    };
}
pub(super) use with_value_type;

impl Cell<'_> {
    /// Appends the cell as it is. A float gets the fewest digits that give it back.
    pub fn put(self, out: &mut Vec<u8>) {
        self.put_quoting(false, out);
    }

    /// Whether JSON has it only as a string.
    fn is_json_string(self) -> bool {
        match self {
            Self::F32(float) => !float.is_finite(),
            Self::F64(float) => !float.is_finite(),
            Self::Struct(_) => true,
            _ => false,
        }
    }

    /// [`put`](Self::put), as JSON if `is_json` and it is not a string.
    pub(super) fn put_quoting(self, is_json: bool, out: &mut Vec<u8>) {
        let quote = (is_json && self.is_json_string()).then_some(b'"');
        out.extend(quote);
        // A vector takes every write.
        match self {
            Self::String(bytes) => out.extend(bytes),
            Self::Typed(of, bytes) => out.extend(spelling::written(of, bytes)),
            Self::Integer(integer) => out.extend(itoa::Buffer::new().format(integer).as_bytes()),
            Self::Boolean(flag) => _ = write!(out, "{flag}"),
            Self::F32(float) => _ = write!(out, "{float:?}"),
            Self::F64(float) => _ = write!(out, "{float:?}"),
            Self::Struct(bytes) => bytes.iter().for_each(|byte| _ = write!(out, "{byte:02x}")),
            Self::Array(element, bytes) => {
                out.push(b'[');
                for (index, item) in bytes.chunks(element.size() as usize).enumerate() {
                    out.extend((index > 0).then_some(b','));
                    Self::of_element(element, item).put_quoting(is_json, out);
                }
                out.push(b']');
            }
        }
        out.extend(quote);
    }

    fn of_element(element: Element, bytes: &[u8]) -> Self {
        let word = (bytes.iter().rev()).fold(0, |word, &byte| word << 8 | u64::from(byte));
        let unused = 64 - 8 * bytes.len();
        match element {
            Element::Bool => Self::Boolean(word != 0),
            Element::I8 | Element::I16 | Element::I32 | Element::I64 => {
                Self::Integer(((word << unused).cast_signed() >> unused).into())
            }
            Element::F16 => Self::F32(widened(word as u32)),
            Element::F32 => Self::F32(f32::from_bits(word as u32)),
            Element::F64 => Self::F64(f64::from_bits(word)),
            _ => Self::Integer(word.into()),
        }
    }
}

/// Converts the bits of a 16-bit float to an `f32`. Shifting the fields to their places in an `f32`
/// gives the value times 2^-112, which the multiplication undoes.
fn widened(bits: u32) -> f32 {
    let moved = (bits & 0x8000) << 16 | (bits & 0x7fff) << 13;
    match bits & 0x7c00 {
        0x7c00 => f32::from_bits(moved | 0x7f80_0000),
        _ => f32::from_bits(moved) * (1u128 << 112) as f32,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arrays_of_types_that_only_the_library_builds() {
        let halves = [0x3c00u16, 0xc100, 0x0001, 0xfc00].map(u16::to_le_bytes);
        for (cell, expected) in [
            (
                Cell::Array(Element::F16, halves.as_flattened()),
                r#"[1.0,-2.5,5.9604645e-8,"-inf"]"#,
            ),
            (Cell::Array(Element::I16, &[0xff, 0xff, 2, 1]), "[-1,258]"),
            (Cell::Array(Element::U8, &[0xff]), "[255]"),
            (Cell::Array(Element::Bool, &[]), "[]"),
            (Cell::Struct(&[1, 0xab]), r#""01ab""#),
        ] {
            let mut text = Vec::new();
            cell.put_quoting(true, &mut text);
            assert_eq!(str::from_utf8(&text), Ok(expected));
        }
    }
}
