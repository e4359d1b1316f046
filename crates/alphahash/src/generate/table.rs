//! The data of a lookup, which is the same in every language.
//!
//! Each slot has a row with its key's words, so a short key is checked with one read from memory and
//! no loop. A key that a row's words do not cover is *long*. It takes a path of its own through the
//! code, and its row says where its blocks start in a second array. A block is as long as a row's words.

use alloc::vec::Vec;

use super::hash::Term;
use super::search::{MAX_KEYS_WITHOUT_SEEDS, Placement, search};
use super::words::{WORD, Words};
use crate::Error;

/// At this many the source has tens of megabytes. It also leaves the hash enough bits for a bucket
/// and a slot.
pub const MAX_KEYS: usize = 1_000_000;
/// Keeps every offset within a C `int`.
const MAX_BYTES: usize = 1 << 30;

/// The keys of a lookup, in their order.
#[derive(Clone, Copy)]
pub enum Keys<'a> {
    /// Strings of bytes.
    Bytes {
        /// The strings.
        keys: &'a [&'a [u8]],
        /// Whether `A` to `Z` are the same as `a` to `z`.
        ignore_case: bool,
    },
    /// Integers, as the bits that the lookup will be given.
    Integers(&'a [u128]),
}

impl Keys<'_> {
    pub(super) fn len(self) -> usize {
        match self {
            Self::Bytes { keys, .. } => keys.len(),
            Self::Integers(keys) => keys.len(),
        }
    }

    pub(super) fn ignore_case(self) -> bool {
        matches!(self, Self::Bytes { ignore_case, .. } if ignore_case)
    }
}

pub(super) struct Table {
    pub(super) placement: Placement,
    /// One for each slot.
    pub(super) rows: Vec<Row>,
    /// The words that a row has: 1 for the outer word alone, or 2.
    pub(super) width: usize,
    /// The words of all long keys' blocks.
    pub(super) blocks: Vec<u64>,
}

pub(super) struct Row {
    /// The outer and inner words or, for a long key, the number of its first block.
    pub(super) words: [u64; 2],
    pub(super) length: usize,
    pub(super) position: usize,
}

impl Table {
    /// Builds the table of `keys`. There must be at least one key.
    pub(super) fn new(keys: Keys) -> Result<Self, Error> {
        if keys.len() > MAX_KEYS {
            return Err(Error::TooManyKeys {
                keys: keys.len() as u64,
                limit: MAX_KEYS as u64,
            });
        }
        let lowered: Vec<Vec<u8>>;
        let mut words: Vec<Words> = match keys {
            Keys::Bytes { keys, ignore_case } => {
                check_bytes("the keys' total length", keys)?;
                if ignore_case {
                    lowered = keys.iter().map(|key| key.to_ascii_lowercase()).collect();
                    lowered.iter().map(|key| Words::of_bytes(key)).collect()
                } else {
                    keys.iter().map(|key| Words::of_bytes(key)).collect()
                }
            }
            Keys::Integers(keys) => keys.iter().map(|&key| Words::of_integer(key)).collect(),
        };
        refuse_repeats(&words)?;

        let width = width(&words);
        if width == 1 {
            // The path for short keys does not read the inner word, so the hash must not count it.
            for key in words.iter_mut().filter(|key| !key.needs_inner()) {
                key.inner = 0;
            }
        }
        let placement = search(&words)?;
        let (mut rows, mut blocks) = (Vec::new(), Vec::new());
        for &position in &placement.positions {
            let key = &words[position];
            let mut row = Row {
                words: [key.outer, key.inner],
                length: key.bytes.len(),
                position,
            };
            if row.length > width * WORD {
                row.words = [(blocks.len() / width) as u64, 0];
                blocks.extend(key.blocks(width * WORD));
            }
            rows.push(row);
        }
        Ok(Self {
            placement,
            rows,
            width,
            blocks,
        })
    }

    /// The length of a block, and of the longest key that is not long.
    pub(super) fn block_size(&self) -> usize {
        self.width * WORD
    }

    /// The terms of the hash for a key that is not long.
    pub(super) fn short_terms(&self) -> impl Iterator<Item = (Term, u64)> {
        let terms = self.placement.hash.terms.iter().copied();
        terms.filter(|(term, _)| self.width == 2 || !matches!(term, Term::Inner | Term::InnerTop))
    }
}

/// The words that a row should have.
///
/// A second word costs every lookup some instructions, and saves a branch on the length. A large
/// table of mostly short keys does without it. A small table keeps it, because a lexer asks such a
/// table about names of every length, and that branch would often be guessed wrong.
fn width(keys: &[Words]) -> usize {
    let needing = keys.iter().filter(|key| key.needs_inner());
    let is_integer = |key: &Words| key.bytes.is_empty();
    let can_be_long = keys.len() > MAX_KEYS_WITHOUT_SEEDS && !needing.clone().any(is_integer);
    let allowed = if can_be_long { keys.len() / 4 } else { 0 };
    1 + usize::from(needing.count() > allowed)
}

/// Fails on the first key that repeats another.
fn refuse_repeats(keys: &[Words]) -> Result<(), Error> {
    let mut sorted: Vec<(&Words, u64)> = keys.iter().zip(0..).collect();
    sorted.sort_unstable();
    let repeats = sorted.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    match repeats.map(|pair| (pair[1].1, pair[0].1)).min() {
        Some((second, first)) => Err(Error::Duplicate { first, second }),
        None => Ok(()),
    }
}

/// Fails with an error about `name` if `strings` have too many bytes.
pub(super) fn check_bytes(name: &'static str, strings: &[impl AsRef<[u8]>]) -> Result<(), Error> {
    let bytes: u64 = strings
        .iter()
        .map(|string| string.as_ref().len() as u64)
        .sum();
    if bytes > MAX_BYTES as u64 {
        return Err(Error::InvalidOption {
            name,
            value: bytes as f64,
            allowed: "at most 2^30 bytes",
        });
    }
    Ok(())
}
