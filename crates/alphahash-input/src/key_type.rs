//! The types of key.

/// What the keys of a file are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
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
    #[value(skip)]
    Tuple,
    /// For lookups: whatever the library takes as an integer
    #[value(skip)]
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

    /// What a key must be, and what such keys are called.
    pub(crate) fn names(self) -> (&'static str, &'static str) {
        match self {
            Self::Text | Self::Bytes => ("valid UTF-8", "text"),
            Self::U64 => (
                "a whole number from 0 to 18446744073709551615, decimal or 0x hex",
                "integers",
            ),
            Self::I64 => (
                "a whole number from -9223372036854775808 to 9223372036854775807, decimal or 0x hex",
                "integers",
            ),
            Self::AnyInteger => (
                "a whole number of up to 128 bits, decimal or 0x hex",
                "integers",
            ),
            Self::Hex => ("an even number of hexadecimal digits", "hex"),
            Self::Ip => ("an IPv4 or IPv6 address", "addresses"),
            Self::Uuid => ("a UUID", "UUIDs"),
            Self::Tuple => (r#"a JSON array such as ["ash",3]"#, "tuples"),
        }
    }
}

/// Appends the bytes that a written key stands for, or returns `None` if it is not of the type.
pub type Decoder = fn(&[u8], &mut Vec<u8>) -> Option<()>;
