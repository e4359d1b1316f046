//! A batch of keys, as the subcommands get it.

use std::ops::Range;

use crate::account::Account;

/// Where a key is, and the line it came from.
pub struct Place {
    pub bytes: Range<usize>,
    pub line: u64,
}

/// Where the keys of a batch are, and their values.
#[derive(Default)]
pub struct Found {
    pub places: Vec<Place>,
    pub values: Vec<u8>,
    pub value_places: Vec<Range<usize>>,
    /// The bytes that a [`Decoder`](crate::Decoder) makes of the keys, and where each key's end.
    pub decoded: (Vec<u8>, Vec<usize>),
}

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

/// Runs the same code on the slice inside [`Keys`], whatever its type.
#[macro_export]
macro_rules! with_keys {
    ($keys:expr, |$slice:ident| $body:expr) => {
        match $keys {
            $crate::Keys::Text($slice) => $body,
            $crate::Keys::Bytes($slice) => $body,
            $crate::Keys::U64($slice) => $body,
            $crate::Keys::I128($slice) => $body,
        }
    };
}

/// Keys in input order: at least one, unless the reader is [aligned](crate::Options::is_aligned).
pub struct Batch<'a> {
    pub(crate) keys: Typed<'a>,
    pub(crate) bytes: &'a [u8],
    pub(crate) text: Option<&'a str>,
    pub(crate) found: &'a Found,
    pub(crate) account: &'a Account,
}

impl Batch<'_> {
    pub fn len(&self) -> usize {
        self.found.places.len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    pub fn keys(&self) -> Keys<'_> {
        match &self.keys {
            Typed::Text(keys) => Keys::Text(keys),
            Typed::Bytes(keys) => Keys::Bytes(keys),
            Typed::U64(keys) => Keys::U64(keys),
            Typed::I128(keys) => Keys::I128(keys),
        }
    }

    /// The block that holds all the keys, if they are text and so is all between them.
    pub fn text(&self) -> Option<&str> {
        self.text
    }

    /// Where each key is in the block.
    pub fn places(&self) -> impl Iterator<Item = Range<usize>> {
        self.found.places.iter().map(|place| place.bytes.clone())
    }

    /// What became of all lines so far, those of this batch included.
    pub fn account(&self) -> &Account {
        self.account
    }

    /// A key as it was written.
    pub fn raw(&self, index: usize) -> &[u8] {
        &self.bytes[self.found.places[index].bytes.clone()]
    }

    /// The line on which a key's row starts, or its place among the arguments; from 1.
    pub fn line(&self, index: usize) -> u64 {
        self.found.places[index].line
    }

    /// A key's value, byte for byte. The reader must have been opened with values.
    pub fn value(&self, index: usize) -> &[u8] {
        &self.found.values[self.found.value_places[index].clone()]
    }
}
