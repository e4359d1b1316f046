//! Why a family could not be built, read, verified or used.

use std::fmt;

use super::MAX_STRENGTH;

/// An error of the [`family`](super) module. Keys and rows count from 0, lines from 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are named in each variant's line")]
pub enum FamilyError {
    /// `strength` is 0 or above 1,024.
    StrengthOutOfRange { strength: usize },
    /// No function into `symbols` symbols keeps `strength` keys apart.
    TooFewSymbols { symbols: u64, strength: usize },
    /// There is no set of `strength` keys among `keys`.
    TooFewKeys { keys: u64, strength: usize },
    /// No construction stays within `limit` rows; any family has at least `lower_bound`.
    TooManyRows { lower_bound: u64, limit: u64 },
    /// `rows` x `keys` cells are more than the `limit` on what is written out.
    TooManyCells { rows: u64, keys: u64, limit: u64 },
    /// An array of `rows` x `keys` has too many sets of `strength` keys to check them all.
    TooLargeToVerify {
        rows: u64,
        keys: u64,
        strength: usize,
    },
    /// `key` is not below `keys`.
    NoSuchKey { key: u64, keys: u64 },
    /// `row` is not below `rows`.
    NoSuchRow { row: u64, rows: u64 },
    /// `set` is not below `sets`.
    NoSuchSet { set: usize, sets: usize },
    /// `key` was given twice.
    RepeatedKey { key: u64 },
    /// A set of `size` keys is beyond the family's `strength`.
    SetTooLarge { size: usize, strength: usize },
    /// The array has no cells.
    EmptyArray,
    /// `line` has `found` symbols where the first row has `expected`.
    RaggedArray {
        line: usize,
        found: usize,
        expected: usize,
    },
    /// `text`, on `line`, is neither a whole number nor a letter.
    BadSymbol { line: usize, text: String },
}

impl fmt::Display for FamilyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::StrengthOutOfRange { strength } => {
                write!(
                    f,
                    "strength must be from 1 to {MAX_STRENGTH}, not {strength}"
                )
            }
            Self::TooFewSymbols { symbols, strength } => write!(
                f,
                "no such family exists: keeping {strength} keys apart takes at least {strength} symbols, not {symbols}"
            ),
            Self::TooFewKeys { keys, strength } => {
                write!(
                    f,
                    "strength {strength} needs at least {strength} keys, not {keys}"
                )
            }
            Self::TooManyRows { lower_bound, limit } if lower_bound > limit => write!(
                f,
                "any such family has at least {lower_bound} rows and the limit is {limit}; allow more symbols or lower the strength"
            ),
            Self::TooManyRows { lower_bound, limit } => write!(
                f,
                "no construction here stays within the limit of {limit} rows (the lower bound is {lower_bound}); allow more symbols, or ask for fewer keys or a lower strength"
            ),
            Self::TooManyCells { rows, keys, limit } => write!(
                f,
                "{rows} rows of {keys} keys are too many to write out: the limit is {limit} cells"
            ),
            Self::TooLargeToVerify {
                rows,
                keys,
                strength,
            } => write!(
                f,
                "{rows} rows of {keys} keys are too many to verify at strength {strength}: it would take more than a few minutes or 1 GiB"
            ),
            Self::NoSuchKey { key, keys } => {
                write!(f, "there is no key {key}: the {keys} keys count from 0")
            }
            Self::NoSuchRow { row, rows } => {
                write!(f, "there is no row {row}: the {rows} rows count from 0")
            }
            Self::NoSuchSet { set, sets } => {
                write!(f, "there is no set {set}: the {sets} sets count from 0")
            }
            Self::RepeatedKey { key } => write!(f, "key {key} is given twice"),
            Self::SetTooLarge { size, strength } => {
                write!(
                    f,
                    "{size} keys were given, but the family's strength is {strength}"
                )
            }
            Self::EmptyArray => f.write_str("the array is empty"),
            Self::RaggedArray {
                line,
                found,
                expected,
            } => {
                write!(
                    f,
                    "line {line} has {found} symbols, but the first row has {expected}"
                )
            }
            Self::BadSymbol { line, text } if text.is_empty() => {
                write!(f, "line {line} has an empty cell")
            }
            Self::BadSymbol { line, text } => write!(
                f,
                "line {line}: {text:?} is not a symbol (a whole number from 0, or one letter)"
            ),
        }
    }
}

impl std::error::Error for FamilyError {}
