//! The types of key.

/// What the keys of a file are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum KeyType {
    /// Unicode text
    #[default]
    Text,
    /// Any bytes but line ends
    Bytes,
    /// Whole numbers below 2^64, decimal or 0x hex
    U64,
    /// Whole numbers from -2^63 to 2^63 - 1
    I64,
    /// Bytes as hexadecimal digits, such as a digest
    Hex,
    /// IPv4 or IPv6 addresses
    Ip,
    /// UUIDs, with or without hyphens
    Uuid,
    /// For lookups: tuples, as JSON arrays
    #[cfg_attr(feature = "clap", value(skip))]
    Tuple,
    /// For lookups: whatever the library takes as an integer
    #[cfg_attr(feature = "clap", value(skip))]
    AnyInteger,
}

impl KeyType {
    pub fn is_integer(self) -> bool {
        matches!(self, Self::U64 | Self::I64 | Self::AnyInteger)
    }

    /// Whether a key is the very bytes that are written, so that white space around it counts.
    pub(crate) fn is_literal(self) -> bool {
        matches!(self, Self::Text | Self::Bytes)
    }
}

/// Reads keys that stand for other bytes than they are written with.
#[derive(Clone, Copy)]
pub struct Decoder {
    /// Appends the bytes of a key, or returns `None` if it is not of the type.
    pub decode: fn(&[u8], &mut Vec<u8>) -> Option<()>,
    /// What a key must be, and what the keys are called.
    pub names: (&'static str, &'static str),
}
