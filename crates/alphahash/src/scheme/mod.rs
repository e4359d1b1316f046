//! The constructions. Each turns sorted, distinct hashes into bytes, and answers from those bytes.
//!
//! A *piece* is the hashes that share their top bits. Pieces are built independently, so threads,
//! disks and machines can share them out in any way and the joined bytes stay the same.

pub(crate) mod bump;
pub(crate) mod greedy;
mod id;
#[cfg(feature = "keyed")]
pub(crate) mod oracle;
pub(crate) mod plain;
pub(crate) mod split;
pub(crate) mod table;
#[cfg(feature = "build")]
mod task;
pub(crate) mod tree;

pub(crate) use id::Scheme;
#[cfg(feature = "build")]
pub(crate) use task::{Construction, Piece, Task};

/// The most hashes that a view is asked about at once.
pub(crate) const BATCH: usize = 1024;

/// The number made of the top `bits` bits of `hash`, for `bits` from 0 to 63.
#[inline(always)]
pub(crate) const fn top_bits(hash: u64, bits: u32) -> u64 {
    (hash >> 1) >> (63 - bits)
}

/// Maps a uniform `hash` to `0..range`, monotonically.
#[inline(always)]
pub(crate) const fn scale(hash: u64, range: u64) -> u64 {
    ((hash as u128 * range as u128) >> 64) as u64
}

/// The slots that a scheme made of seeds puts its keys in: the first 32 for each key at most. With
/// more, buckets grow so large that their own keys collide, and files get no smaller.
pub(crate) fn used_slots(keys: u64, slots: u64) -> u64 {
    slots.min(keys.saturating_mul(32))
}
