//! Why a matrix could not be made, applied or tried.

use std::fmt;

use super::MAX_INPUT_BITS;
use crate::KeyKind;

/// An error of the [`linear`](super) module. Positions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are named in each variant's line")]
pub enum LinearError {
    /// The number of input bits is not from 1 to 65,536.
    InputBits(u32),
    /// The number of output bits is not from 1 to 64.
    OutputBits(u64),
    /// The key at `position` needs `bits` columns, and the matrix has, or can have, `input_bits`.
    KeyTooWide {
        position: u64,
        bits: u64,
        input_bits: u32,
    },
    /// The matrix is `meant` for another kind of key than was `asked` about.
    WrongKeyKind { meant: KeyKind, asked: KeyKind },
    /// The output of a batch is not as long as its input.
    OutputLength,
    /// Trials need from 1 to 2^32 - 1 keys, and were given this many.
    KeyCount(u64),
    /// The keys at positions `first` and `second` are the same vector of bits.
    Duplicate { first: u64, second: u64 },
    /// `bucket` does not fit in `output_bits`.
    NoSuchBucket { bucket: u64, output_bits: u32 },
}

impl fmt::Display for LinearError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::InputBits(bits) => write!(
                f,
                "input bits must be from 1 to {MAX_INPUT_BITS}, not {bits}"
            ),
            Self::OutputBits(bits) => write!(f, "output bits must be from 1 to 64, not {bits}"),
            Self::KeyTooWide {
                position,
                bits,
                input_bits,
            } => write!(
                f,
                "the key at position {position} has {bits} bits, and the matrix takes at most {input_bits}"
            ),
            Self::WrongKeyKind { meant, asked } => {
                write!(f, "the matrix is for {meant} keys, not {asked} keys")
            }
            Self::OutputLength => f.write_str("the output must be exactly as long as the keys"),
            Self::KeyCount(0) => f.write_str("there must be at least one key"),
            Self::KeyCount(keys) => {
                write!(f, "{keys} keys are more than the limit of {}", u32::MAX)
            }
            Self::Duplicate { first, second } => {
                write!(f, "the keys at positions {first} and {second} are the same")
            }
            Self::NoSuchBucket {
                bucket,
                output_bits,
            } => write!(
                f,
                "there is no bucket {bucket}: {output_bits} output bits give buckets below 2^{output_bits}"
            ),
        }
    }
}

impl std::error::Error for LinearError {}
