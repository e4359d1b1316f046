//! From the cells of a table to a map's values.

use alphahash::Element;
use anyhow::{Result, anyhow, ensure};

use crate::input::{Values, is_no_number, parse_signed, quoted};

pub const AN_INTEGER: &str = "a whole number of up to 64 bits, decimal or 0x hex";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum ValueType {
    /// Unicode text
    Text,
    /// Any bytes
    Bytes,
    /// Whole numbers of up to 64 bits and a sign
    Integer,
    /// Floating-point numbers of 64 bits
    Float,
    /// The same of 32 bits
    Float32,
    /// true or false, in any case, or 1 or 0
    Boolean,
    /// As many 32-bit floats in each cell, apart by commas or blanks and perhaps in [ ]
    Vector,
}

impl ValueType {
    pub fn stored(self) -> alphahash::ValueType {
        use alphahash::ValueType as Stored;
        match self {
            Self::Text => Stored::Text,
            Self::Bytes => Stored::Bytes,
            Self::Integer => Stored::Integer,
            Self::Float => Stored::F64,
            Self::Float32 => Stored::F32,
            Self::Boolean => Stored::Boolean,
            Self::Vector => Stored::Array(Element::F32, 0),
        }
    }

    /// How to read values for a map that stores this type, if the command can.
    pub fn of_stored(stored: alphahash::ValueType) -> Option<Self> {
        match stored {
            alphahash::ValueType::Array(Element::F32, _) => Some(Self::Vector),
            _ => (<Self as clap::ValueEnum>::value_variants().iter().copied())
                .find(|own| own.stored() == stored),
        }
    }

    /// What the reader is to take the cells for.
    pub fn cells(self) -> Values {
        match self {
            Self::Text | Self::Bytes => Values::Strings,
            Self::Vector => Values::Vectors,
            _ => Values::Numbers,
        }
    }

    /// The bytes that the library takes for a cell: the cell itself, or what is put in `buffer`.
    pub fn parse<'b>(self, cell: &'b [u8], buffer: &'b mut Vec<u8>) -> Result<&'b [u8]> {
        let not_a = |what: &str| {
            let advice = match is_no_number(cell) {
                true => "--skip-empty passes over rows without a value",
                false => "--value-type text keeps values as they are written",
            };
            anyhow!("the value {} is not {what}; {advice}", quoted(cell))
        };
        let text = || str::from_utf8(cell).unwrap_or_default().trim();
        buffer.clear();
        match self {
            Self::Bytes => return Ok(cell),
            Self::Text => {
                ensure!(
                    str::from_utf8(cell).is_ok(),
                    "the value {} is not valid UTF-8; name the file's encoding (--encoding \
                     windows-1252, say), or give --value-type bytes to take the bytes as they are",
                    quoted(cell)
                );
                return Ok(cell);
            }
            Self::Integer => {
                let integer = parse_integer_value(cell).ok_or_else(|| not_a(AN_INTEGER))?;
                buffer.extend(integer.to_le_bytes());
            }
            Self::Float => {
                let float: f64 =
                    float(text()).ok_or_else(|| not_a("a number that 64 bits can hold"))?;
                buffer.extend(float.to_le_bytes());
            }
            Self::Float32 => {
                let float: f32 =
                    float(text()).ok_or_else(|| not_a("a number that 32 bits can hold"))?;
                buffer.extend(float.to_le_bytes());
            }
            Self::Boolean => {
                let mut spellings = ["false", "true", "0", "1"].iter();
                let found = spellings.position(|word| word.eq_ignore_ascii_case(text()));
                buffer.push(found.ok_or_else(|| not_a("true, false, 1 or 0"))? as u8 % 2);
            }
            Self::Vector => {
                let inner = text()
                    .strip_prefix('[')
                    .and_then(|text| text.strip_suffix(']'));
                let inner = inner.unwrap_or(text()).trim();
                let numbers: &mut dyn Iterator<Item = &str> =
                    match inner.contains(',') || inner.is_empty() {
                        true => &mut inner.split(','),
                        false => &mut inner.split_whitespace(),
                    };
                for number in numbers {
                    let float: f32 = float(number.trim().trim_matches('"'))
                        .ok_or_else(|| not_a("a list of numbers that 32 bits can hold"))?;
                    buffer.extend(float.to_le_bytes());
                }
            }
        }
        Ok(buffer)
    }
}

pub fn parse_integer_value(cell: &[u8]) -> Option<i128> {
    let text = str::from_utf8(cell).ok()?.trim();
    // Data frames and spreadsheets write these. With three zeros, the point may mark thousands.
    let whole = [".0", ".00"].iter().find_map(|end| text.strip_suffix(end));
    parse_signed(whole.unwrap_or(text).as_bytes())
}

/// The nearest float, unless digits would be taken for infinity.
fn float<F: std::str::FromStr + Copy + Into<f64>>(text: &str) -> Option<F> {
    let is_too_large = |float: F| {
        float.into().is_infinite() && text.contains(|letter: char| letter.is_ascii_digit())
    };
    text.parse().ok().filter(|&float| !is_too_large(float))
}
