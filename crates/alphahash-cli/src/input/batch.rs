//! A batch of keys, as the subcommands get it.

use std::ops::Range;

use super::account::Account;
use super::gatherer::Gatherer;

pub enum Typed<'a> {
    Text(Vec<&'a str>),
    Bytes(Vec<&'a [u8]>),
    U64(Vec<u64>),
    I128(Vec<i128>),
}

/// The keys of a batch, as the library takes them.
#[derive(Clone, Copy)]
pub enum Keys<'a> {
    Text(&'a [&'a str]),
    Bytes(&'a [&'a [u8]]),
    U64(&'a [u64]),
    /// Integers that may be negative or wider.
    I128(&'a [i128]),
}

impl Keys<'_> {
    /// The first `count` keys, or all if there are fewer.
    pub fn first(self, count: usize) -> Self {
        match self {
            Self::Text(keys) => Self::Text(keys.get(..count).unwrap_or(keys)),
            Self::Bytes(keys) => Self::Bytes(keys.get(..count).unwrap_or(keys)),
            Self::U64(keys) => Self::U64(keys.get(..count).unwrap_or(keys)),
            Self::I128(keys) => Self::I128(keys.get(..count).unwrap_or(keys)),
        }
    }
}

/// Runs the same code on the slice inside [`Keys`], whatever its type.
macro_rules! with_keys {
    ($keys:expr, |$slice:ident| $body:expr) => {
        match $keys {
            $crate::input::Keys::Text($slice) => $body,
            $crate::input::Keys::Bytes($slice) => $body,
            $crate::input::Keys::U64($slice) => $body,
            $crate::input::Keys::I128($slice) => $body,
        }
    };
}
pub(crate) use with_keys;

/// Keys in input order: at least one, unless the reader is [aligned](super::Options::aligned).
pub struct Batch<'a> {
    pub(super) keys: Typed<'a>,
    pub(super) bytes: &'a [u8],
    pub(super) text: Option<&'a str>,
    pub(super) gathered: &'a Gatherer,
}

impl Batch<'_> {
    pub fn len(&self) -> usize {
        self.gathered.places.len()
    }

    pub fn keys(&self) -> Keys<'_> {
        match &self.keys {
            Typed::Text(keys) => Keys::Text(keys),
            Typed::Bytes(keys) => Keys::Bytes(keys),
            Typed::U64(keys) => Keys::U64(keys),
            Typed::I128(keys) => Keys::I128(keys),
        }
    }

    /// The bytes that hold all the keys.
    pub fn block(&self) -> &[u8] {
        self.bytes
    }

    /// The same, if the keys are text and so is all between them. A comment may be anything.
    pub fn text(&self) -> Option<&str> {
        self.text
    }

    /// Where each key is in the block.
    pub fn places(&self) -> impl Iterator<Item = Range<usize>> {
        self.gathered.places.iter().map(|place| place.bytes.clone())
    }

    /// What became of all lines so far, those of this batch included.
    pub fn account(&self) -> &Account {
        &self.gathered.account
    }

    /// A key as it was written.
    pub fn raw(&self, index: usize) -> &[u8] {
        &self.bytes[self.gathered.places[index].bytes.clone()]
    }

    /// The line on which a key's row starts, or its place among the arguments; from 1.
    pub fn line(&self, index: usize) -> u64 {
        self.gathered.places[index].line
    }

    /// A key's value, byte for byte. The reader must have been opened with values.
    pub fn value(&self, index: usize) -> &[u8] {
        &self.gathered.values[self.gathered.value_places[index].clone()]
    }
}
