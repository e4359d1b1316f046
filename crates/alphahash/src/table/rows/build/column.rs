//! How the log writes its keys, or its values.
//!
//! An integer is written in the least width that holds it and all earlier integers. A string has a
//! varint of its length in front.

use super::copy::{put_bytes, put_integer};
use crate::table::rows::width::Width;
use crate::table::value::Item;

/// How the keys or the values of a part are written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Coding {
    Integers(Width),
    Strings,
}

/// The coding that holds all the keys, or all the values, that have been logged so far.
#[derive(Clone, Copy)]
pub(super) struct Column {
    pub(super) coding: Coding,
    /// The least and the greatest integer that the coding holds. `bytes` is the size of one
    /// integer.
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

    /// The narrowest column that holds `item` and everything that this column holds.
    pub(super) fn with(&self, item: Item<'_>) -> Self {
        Self::new(match (self.coding, item) {
            (Coding::Integers(width), Item::Integer(integer)) => {
                Coding::Integers(width.with(integer))
            }
            _ => Coding::Strings,
        })
    }

    /// Writes an item at offset `at`, and returns the offset of its end. The column must hold the
    /// item.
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

    /// Whether this column can read what `earlier` wrote. It can if both have the same size in
    /// bytes and the same signedness, even if this one uses more of the bits.
    pub(super) fn reads(&self, earlier: &Self) -> bool {
        (self.bytes, self.range.0 < 0) == (earlier.bytes, earlier.range.0 < 0)
    }

    /// Converts an item to this column's coding. In a column of strings, an integer becomes its 16
    /// bytes.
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
