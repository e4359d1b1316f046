//! The kinds and types of key, which files record and errors name.

use core::fmt;

/// The kind of key a function was built from. It is recorded in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyKind {
    /// UTF-8 strings. A string and its bytes are the same key.
    Text,
    /// Byte strings.
    Bytes,
    /// Integers of up to 128 bits. The value counts, not the type: `7u8` and `7i64` are one key.
    Integer,
}

impl KeyKind {
    /// The kind's number in a file.
    pub(crate) const fn id(self) -> u8 {
        match self {
            Self::Text => 1,
            Self::Bytes => 2,
            Self::Integer => 3,
        }
    }

    pub(crate) fn from_id(id: u8) -> Option<Self> {
        [Self::Text, Self::Bytes, Self::Integer]
            .into_iter()
            .find(|kind| kind.id() == id)
    }

    /// Whether keys of kind `asked` hash the way keys of this kind do.
    #[inline(always)]
    pub(crate) const fn accepts(self, asked: Self) -> bool {
        matches!(self, Self::Integer) == matches!(asked, Self::Integer)
    }
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "text",
            Self::Bytes => "bytes",
            Self::Integer => "integer",
        })
    }
}

/// The type of a key, which refines its [`KeyKind`]. Callers see it as a `ValueType`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum KeyType {
    Text,
    Bytes,
    Integer,
    /// Bytes that are written as hexadecimal digits.
    Hex,
    IpAddress,
    Uuid,
    Tuple,
}

impl KeyType {
    /// In the order of their discriminants.
    pub(crate) const ALL: [Self; 7] = [
        Self::Text,
        Self::Bytes,
        Self::Integer,
        Self::Hex,
        Self::IpAddress,
        Self::Uuid,
        Self::Tuple,
    ];

    pub(crate) const fn of_kind(kind: KeyKind) -> Self {
        match kind {
            KeyKind::Text => Self::Text,
            KeyKind::Bytes => Self::Bytes,
            KeyKind::Integer => Self::Integer,
        }
    }

    pub(crate) const fn kind(self) -> KeyKind {
        match self {
            Self::Text => KeyKind::Text,
            Self::Integer => KeyKind::Integer,
            _ => KeyKind::Bytes,
        }
    }

    /// The number that stands for the type in a file, or 0 if the type adds nothing to its kind.
    pub(crate) const fn id(self) -> u8 {
        (self as u8).saturating_sub(Self::Integer as u8)
    }

    /// The type that has this kind and this id. An unknown id gives the plain type of the kind.
    pub(crate) fn from_id(kind: KeyKind, id: u8) -> Self {
        let mut types = Self::ALL.into_iter();
        let found = types.find(|it| it.kind() == kind && it.id() == id);
        found.unwrap_or(Self::of_kind(kind))
    }

    /// Whether a key of the type `asked` can be among keys of this type.
    ///
    /// Plain bytes match any type but integers. So do hexadecimal keys, except that text is refused
    /// as a query for them, since it is probably the digits rather than the bytes.
    #[inline]
    pub(crate) fn accepts(self, asked: Self) -> bool {
        match (self, asked) {
            _ if self == asked => true,
            (Self::Integer, _) | (_, Self::Integer) | (Self::Hex, Self::Text) => false,
            (Self::Bytes | Self::Hex, _) | (_, Self::Bytes | Self::Hex) => true,
            _ => false,
        }
    }

    pub(crate) const fn name(self) -> &'static str {
        [
            "text", "bytes", "integer", "hex", "address", "uuid", "tuple",
        ][self as usize]
    }
}
