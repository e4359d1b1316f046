//! What a table's keys and values are, as its file records it.

use core::fmt;

use crate::base::KeyType;
use crate::format::Reader;
use crate::key::KeyForm;
use crate::{Error, Function, Key, KeyKind, QueryError};

/// The type of a map's values, or of a table's keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// UTF-8 strings.
    Text,
    /// Byte strings.
    Bytes,
    /// Integers of up to 128 bits.
    Integer,
    /// `false` and `true`, which can also be read as 0 and 1.
    Boolean,
    /// IPv4 or IPv6 addresses.
    IpAddress,
    /// Tuples of keys.
    Tuple,
    /// 32-bit floats.
    F32,
    /// 64-bit floats.
    F64,
    /// Arrays of so many elements.
    Array(Element, u64),
    /// Structs of so many bytes.
    Struct(u64),
    /// Keys that are bytes, such as digests, and are written as hexadecimal digits.
    Hex,
    /// Keys that are UUIDs.
    Uuid,
}

/// The type of the numbers in an array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "they have the names of Rust's types")]
pub enum Element {
    Bool = 1,
    U8,
    I8,
    U16,
    I16,
    U32,
    I32,
    U64,
    I64,
    F16,
    F32,
    F64,
}

/// In the order of their ids, with names and sizes.
const ELEMENTS: [(Element, &str, u64); 12] = [
    (Element::Bool, "bool", 1),
    (Element::U8, "u8", 1),
    (Element::I8, "i8", 1),
    (Element::U16, "u16", 2),
    (Element::I16, "i16", 2),
    (Element::U32, "u32", 4),
    (Element::I32, "i32", 4),
    (Element::U64, "u64", 8),
    (Element::I64, "i64", 8),
    (Element::F16, "f16", 2),
    (Element::F32, "f32", 4),
    (Element::F64, "f64", 8),
];

/// The types with the ids 1 to 8, and their names.
const SIMPLE: [(ValueType, &str); 8] = [
    (ValueType::Text, "text"),
    (ValueType::Bytes, "bytes"),
    (ValueType::Integer, "integer"),
    (ValueType::Boolean, "boolean"),
    (ValueType::IpAddress, "address"),
    (ValueType::Tuple, "tuple"),
    (ValueType::F32, "f32"),
    (ValueType::F64, "f64"),
];
const ARRAY: u8 = 9;
const STRUCT: u8 = 10;

impl Element {
    /// Its size in bytes.
    pub const fn size(self) -> u64 {
        ELEMENTS[self as usize - 1].2
    }
}

impl ValueType {
    #[doc(hidden)]
    pub const fn of_key<K: Key + ?Sized>() -> Self {
        match (K::FORM, K::KIND) {
            (KeyForm::Boolean, _) => Self::Boolean,
            (KeyForm::Address, _) => Self::IpAddress,
            (KeyForm::Uuid, _) => Self::Uuid,
            (KeyForm::Tuple, _) => Self::Tuple,
            (KeyForm::Simple | KeyForm::Unsigned, kind) => Self::of_kind(kind),
        }
    }

    const fn of_kind(kind: KeyKind) -> Self {
        SIMPLE[kind.id() as usize - 1].0
    }

    /// Refines `self`, the key type in a table's own fields, by the key type that the function's
    /// header records.
    pub(in crate::table) fn or_recorded(self, recorded: KeyType) -> Self {
        match recorded {
            KeyType::Text | KeyType::Bytes | KeyType::Integer => self,
            KeyType::Hex => Self::Hex,
            KeyType::IpAddress => Self::IpAddress,
            KeyType::Uuid => Self::Uuid,
            KeyType::Tuple => Self::Tuple,
        }
    }

    fn recorded(self) -> KeyType {
        let mut special = KeyType::ALL.into_iter().filter(|it| it.id() != 0);
        let found = special.find(|&it| Self::Bytes.or_recorded(it) == self);
        found.unwrap_or(KeyType::of_kind(self.kind()))
    }

    /// The type that a table's own fields record for this type. Hex and UUID keys are recorded as
    /// bytes there, and only the function's header tells them apart.
    pub(in crate::table) fn stored(self) -> Self {
        match self {
            Self::Hex | Self::Uuid => Self::Bytes,
            other => other,
        }
    }

    /// Fails unless a key of the type `asked` can be among keys of this type. It is for front ends,
    /// which pass every such key as its bytes: not public API.
    #[doc(hidden)]
    pub fn check_key(self, asked: Self) -> Result<(), QueryError> {
        QueryError::check_key(self.recorded(), asked.recorded())
    }

    /// The kind that it counts as: bytes, unless it is text, integers or booleans.
    pub const fn kind(self) -> KeyKind {
        match self {
            Self::Text => KeyKind::Text,
            Self::Integer | Self::Boolean => KeyKind::Integer,
            _ => KeyKind::Bytes,
        }
    }

    /// The bytes in each value, for floats, arrays and structs.
    pub const fn size(self) -> Option<u64> {
        match self {
            Self::F32 => Some(4),
            Self::F64 => Some(8),
            Self::Array(element, length) => Some(element.size().saturating_mul(length)),
            Self::Struct(size) => Some(size),
            _ => None,
        }
    }

    /// Whether its values are stored as integers, as floats are by their bits.
    #[cfg(feature = "lean-tables")]
    pub(in crate::table) const fn is_number(self) -> bool {
        matches!(self, Self::Integer | Self::Boolean | Self::F32 | Self::F64)
    }

    /// Its name, without any size.
    pub(in crate::table) fn name(self) -> &'static str {
        match self {
            Self::Array(..) => "array",
            Self::Struct(_) => "struct",
            Self::Hex | Self::Uuid => self.recorded().name(),
            _ => SIMPLE[usize::from(self.fields().0) - 1].1,
        }
    }

    pub(in crate::table) fn is_float(self) -> bool {
        matches!(self, Self::F32 | Self::F64)
    }

    /// The type with this id. For an array or a struct, the element type and the size are read from
    /// `rest`.
    pub(in crate::table) fn parse(id: u8, mut rest: Reader<'_>) -> Result<Self, Error> {
        let unknown = |field, id: u8| Error::Unsupported {
            field,
            value: id.into(),
        };
        if let Some((simple, _)) = SIMPLE.get(usize::from(id).wrapping_sub(1)) {
            return Ok(*simple);
        }
        match (id, rest.u8(), rest.u64()) {
            (ARRAY, Ok(id), Ok(length)) => match ELEMENTS.get(usize::from(id).wrapping_sub(1)) {
                Some((element, ..)) => Ok(Self::Array(*element, length)),
                None => Err(unknown("element type", id)),
            },
            (STRUCT, _, Ok(size)) => Ok(Self::Struct(size)),
            _ => Err(unknown("value kind", id)),
        }
    }

    /// The fields that a file records: the type's id, its elements' id, and its length or size.
    pub(in crate::table) fn fields(self) -> (u8, u8, u64) {
        match self {
            Self::Array(element, length) => (ARRAY, element as u8, length),
            Self::Struct(size) => (STRUCT, 0, size),
            _ => {
                let before = SIMPLE.iter().take_while(|simple| simple.0 != self);
                (before.count() as u8 + 1, 0, 0)
            }
        }
    }
}

impl Function<'_> {
    /// The type of its keys, which can say more than their kind: that they are addresses, say.
    pub fn key_type(&self) -> ValueType {
        ValueType::from(self.key_kind()).or_recorded(self.header().key_type)
    }
}

#[cfg(feature = "lean-build")]
impl crate::Builder {
    /// Records that keys which are given as bytes are of this type. For front ends: not public API.
    #[doc(hidden)]
    pub fn key_type(mut self, key_type: ValueType) -> Self {
        self.key_type = KeyType::from_id(KeyKind::Bytes, key_type.recorded().id());
        self
    }
}

impl From<KeyKind> for ValueType {
    #[inline]
    fn from(kind: KeyKind) -> Self {
        Self::of_kind(kind)
    }
}

impl fmt::Display for Element {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(ELEMENTS[*self as usize - 1].1)
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Array(element, length) => write!(f, "[{element}; {length}]"),
            Self::Struct(size) => write!(f, "struct of {size} bytes"),
            _ => f.write_str(self.name()),
        }
    }
}
