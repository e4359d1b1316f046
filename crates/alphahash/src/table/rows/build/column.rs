//! How the log writes its keys, or its values.
//!
//! An integer has the width that the integers before it needed. A string has a varint of its length in front.

use super::copy::{put_bytes, put_integer};
use crate::table::rows::width::Width;
use crate::table::value::Item;

/// How the keys or the values of a part are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coding {
    Integers(Width),
    Strings,
}

/// The keys or the values, as far as they have come.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub(super) coding: Coding,
    /// The integers that the coding holds, and the bytes in each.
    range: (i128, i128),
    bytes: usize,
}

impl Column {
    pub(super) fn new(coding: Coding) -> Self {
        let (range, bytes) = match coding {
            Coding::Integers(width) => (width.range(), width.bytes()),
            Coding::Strings => ((i128::MAX, -1), 0),
        };
        Self {
            coding,
            range,
            bytes,
        }
    }

    #[inline(always)]
    pub(super) fn holds(&self, item: Item<'_>) -> bool {
        match item {
            Item::Integer(integer) => {
                self.range.1 >= integer && (integer >= 0 || integer >= self.range.0)
            }
            Item::Bytes(_) => matches!(self.coding, Coding::Strings),
        }
    }

    /// The column that holds this item too.
    pub(super) fn with(&self, item: Item<'_>) -> Self {
        Self::new(match (self.coding, item) {
            (Coding::Integers(width), Item::Integer(integer)) => {
                Coding::Integers(width.with(integer))
            }
            _ => Coding::Strings,
        })
    }

    /// Writes an item that it holds at `at`, and returns where the item ends.
    #[inline(always)]
    pub(super) fn put(&self, item: Item<'_>, buffer: &mut [u8], mut at: usize) -> usize {
        match item {
            Item::Integer(integer) => {
                put_integer(buffer, at, integer);
                at + self.bytes
            }
            Item::Bytes(bytes) => {
                let mut length = bytes.len();
                while length >= 0x80 {
                    buffer[at] = length as u8 | 0x80;
                    (length, at) = (length >> 7, at + 1);
                }
                buffer[at] = length as u8;
                put_bytes(buffer, at + 1, bytes);
                at + 1 + bytes.len()
            }
        }
    }

    /// Whether it reads what an earlier column wrote. The bytes of an integer also serve for any more
    /// bits that fit them.
    pub(super) fn reads(&self, earlier: &Self) -> bool {
        (self.bytes, self.range.0 < 0) == (earlier.bytes, earlier.range.0 < 0)
    }

    /// The item as it is written here. In a column of strings, an integer is its 16 bytes.
    pub(super) fn coded<'i>(&self, item: Item<'i>, bytes: &'i mut [u8; 16]) -> Item<'i> {
        match (item, self.coding) {
            (Item::Integer(integer), Coding::Strings) => {
                *bytes = integer.to_le_bytes();
                Item::Bytes(bytes)
            }
            _ => item,
        }
    }
}
