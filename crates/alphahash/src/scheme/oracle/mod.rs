//! The random oracle that the exhaustive and two-level schemes search, and their bit strings.
//!
//! Towell's "Rate-distorted cryptographic perfect hash functions" tries bit strings in order of
//! length until a hash of key and string has no collision. Trial `n >= 1` stands for the string
//! left when the leading 1 of `n` is dropped, so it takes `floor(log2 n)` bits.
//!
//! Here trial `n` of a key is word `n - 1` of the key's BLAKE3 output stream. Key and trial cannot
//! run into each other as they could if concatenated, a query seeks straight to its word, and a
//! search gets eight trials from each compression. The whole word is scaled to the slots, because
//! the paper's truncation before the modulus is biased unless their number is a power of two.

pub(crate) mod exhaustive;
#[cfg(feature = "lean-build")]
mod search;
pub(crate) mod two_level;

use crate::base::scale;

/// Sets this use of BLAKE3 apart from every other.
const DOMAIN: &[u8] = b"alphahash 1 oracle";

/// The greatest length of a string. Its trial's byte offset in the stream still fits 64 bits.
const MAX_STRING_BITS: u32 = 56;

/// A construction on a cryptographic hash, from Towell's "Rate-distorted cryptographic perfect hash
/// functions". Every key is lone, and keys outside the set get uniformly random slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum CryptoScheme {
    /// The first perfect function in a sequence. No description is shorter, but the search is
    /// exponential: it is refused past 2^32 expected hash evaluations, which allows 22 keys at load 1.
    Exhaustive,
    /// The same search for each bucket of about four keys, largest bucket first.
    TwoLevel,
}

#[cfg(feature = "lean-build")]
impl CryptoScheme {
    pub(crate) fn id(self) -> super::Scheme {
        match self {
            Self::Exhaustive => super::Scheme::Exhaustive,
            Self::TwoLevel => super::Scheme::TwoLevel,
        }
    }
}

/// The length of the bit strings that describe a function, without what frames them in its file.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Description {
    /// The strings' total length.
    pub bits: u64,
    /// The mean of that length over random oracles; for the two-level scheme, given the sizes
    /// that its buckets have.
    pub expected_bits: f64,
}

/// The output stream of the key with this hash.
fn stream(hash: u64) -> blake3::OutputReader {
    blake3::Hasher::new()
        .update(DOMAIN)
        .update(&hash.to_le_bytes())
        .finalize_xof()
}

/// The slot of a key in a trial. `trial` must be in `1..2^(MAX_STRING_BITS + 1)`.
fn slot(hash: u64, trial: u64, slots: u64) -> u64 {
    let (mut stream, mut word) = (stream(hash), [0; 8]);
    stream.set_position(8 * (trial - 1));
    stream.fill(&mut word);
    scale(u64::from_le_bytes(word), slots)
}

/// The trial whose string is the low `length` bits of `bits`.
fn trial_of(bits: u64, length: u32) -> u64 {
    let leading_one = 1 << length.min(MAX_STRING_BITS);
    leading_one | bits & (leading_one - 1)
}
