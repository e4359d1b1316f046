//! Reading the entries of one part of the log.

use super::column::Coding;
use crate::base::bits::word_at;
use crate::format::Reader;
use crate::table::rows::width::Narrow;
use crate::table::value::Item;

/// The loops over entries are compiled in three variants, which these constants select. `WORDS` is
/// for unsigned 64-bit keys and `STRINGS` for string keys, both with unsigned 64-bit values. `ANY`
/// is for any keys and values.
pub(super) const WORDS: u8 = 0;
pub(super) const STRINGS: u8 = 1;
pub(super) const ANY: u8 = 2;

/// The entries of a part that are still to be read.
#[derive(Clone, Copy)]
pub(super) struct Entries<'l> {
    /// The part's bytes, possibly followed by others.
    bytes: &'l [u8],
    at: usize,
    codings: [Coding; 2],
    /// For the keys and then the values, if they are unsigned and fit 64 bits: how to read one, and
    /// its size in bytes.
    words: [(Narrow, usize); 2],
    /// The quickest variant of a loop that can read these entries.
    pub(super) variant: u8,
    are_keys_integers: bool,
}

impl<'l> Entries<'l> {
    pub(super) fn new(bytes: &'l [u8], codings: [Coding; 2], are_keys_integers: bool) -> Self {
        let words = codings.map(|coding| match coding {
            Coding::Integers(width) if !width.is_signed => {
                width.narrow().map(|narrow| (narrow, width.bytes()))
            }
            _ => None,
        });
        Self {
            bytes,
            at: 0,
            codings,
            words: words.map(Option::unwrap_or_default),
            variant: match words {
                [Some(_), Some(_)] => WORDS,
                [None, Some(_)] if !are_keys_integers => STRINGS,
                _ => ANY,
            },
            are_keys_integers,
        }
    }

    /// The next key and its value. `VARIANT` must be [`ANY`] or `self.variant`.
    #[inline(always)]
    pub(super) fn next<const VARIANT: u8>(&mut self) -> (Item<'l>, Item<'l>) {
        match VARIANT {
            WORDS => (self.word(self.words[0]), self.word(self.words[1])),
            STRINGS => (Item::Bytes(self.string()), self.word(self.words[1])),
            _ => match (self.item(self.codings[0]), self.item(self.codings[1])) {
                (Item::Bytes(key), value) => (Item::of_bytes(key, self.are_keys_integers), value),
                entry => entry,
            },
        }
    }

    #[inline(always)]
    fn word(&mut self, (narrow, size): (Narrow, usize)) -> Item<'l> {
        self.at += size;
        Item::Integer(narrow.unsigned(word_at(self.bytes, self.at - size)).into())
    }

    #[inline(always)]
    fn string(&mut self) -> &'l [u8] {
        let (length, start) = match self.bytes[self.at] {
            short @ ..0x80 => (short.into(), self.at + 1),
            _ => long_length(self.bytes, self.at),
        };
        self.at = start + length;
        &self.bytes[start..self.at]
    }

    #[inline(always)]
    fn item(&mut self, coding: Coding) -> Item<'l> {
        let Coding::Integers(width) = coding else {
            return Item::Bytes(self.string());
        };
        self.at += width.bytes();
        Item::Integer(width.read(self.bytes, self.at - width.bytes()))
    }
}

/// The varint at `at`, and where it ends.
#[cold]
fn long_length(bytes: &[u8], at: usize) -> (usize, usize) {
    let mut reader = Reader::new(&bytes[at..]);
    let length = reader.varint().unwrap_or_default();
    (length as usize, at + reader.position())
}
