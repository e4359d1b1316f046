//! The layout of maps from strings to numbers, in which a key's length says where its record is.
//!
//! Where records differ in size, a lookup has to read an offset before it can read the record, and
//! waits for memory once more. Here the slots are in the order of the keys' lengths, so all records
//! of one length lie together and an address is a product.
//!
//! Slots are found as in the [direct scheme](direct). But a piece owns one run of slots for each
//! length, a *group*, and a bucket's seed sends each of its keys to a slot of that key's group.
//! docs/internals/format/map.md describes the file.

use super::layout::Layout;
use crate::Error;
use crate::base::bits::{word_at, word_at_unchecked};
use crate::base::scale;
use crate::base::simd::prefetch;
use crate::format::{Bytes, Reader};
use crate::scheme::direct;

/// A group is a word: its size in the lowest bits, and above them its first slot.
pub(super) const SIZE_BITS: u32 = 16;

/// The word of a group that has no keys, whose slot is past any other.
#[cfg(feature = "lean-tables")]
pub(super) const EMPTY_GROUP: u64 = u64::MAX << SIZE_BITS;

/// The way from a hash and a length to a slot, and from a slot to its record.
#[derive(Clone)]
pub(super) struct ByLength<'a> {
    shortest: u64,
    /// These three are at least 1.
    lengths: u64,
    pieces: u64,
    buckets: u64,
    value_bytes: u64,
    /// A word for each length, in both: its first slot, and where its records would start if it had
    /// every slot before that too.
    first_slots: Bytes<'a>,
    origins: Bytes<'a>,
    groups: Bytes<'a>,
    seeds: Bytes<'a>,
}

impl<'a> ByLength<'a> {
    /// Reads the section that `reader` has come to.
    pub(super) fn parse(
        layout: &Layout,
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Error> {
        let (lengths, pieces, buckets) = (reader.u64()?, reader.u64()?, reader.u64()?);
        let shortest = u64::try_from(layout.key.base).ok();
        let shortest = shortest.filter(|&shortest| shortest < 1 << 48);
        let (Some(shortest), false) = (shortest, [lengths, pieces, buckets].contains(&0)) else {
            return Err(Error::Damaged("a table has no lengths, pieces or seeds"));
        };
        let words = lengths.saturating_mul(8);
        Ok(Self {
            shortest,
            lengths,
            pieces,
            buckets,
            value_bytes: layout.leading_bytes(),
            first_slots: bytes.take(reader, words)?,
            origins: bytes.take(reader, words)?,
            groups: bytes.take(reader, words.saturating_mul(pieces))?,
            seeds: bytes.take(reader, buckets.saturating_mul(2))?,
        })
    }

    /// The length of the longest key that has a [`place`](Self::place).
    pub(super) fn longest(&self) -> u64 {
        self.shortest + self.lengths - 1
    }

    /// The bytes in a record besides its key.
    #[inline(always)]
    pub(super) fn value_bytes(&self) -> usize {
        self.value_bytes as usize
    }

    /// The slot of a key and the start of its record, unless no key is so short or so long. Either
    /// can be out of range for a key outside the set, or in a damaged file.
    #[inline(always)]
    pub(super) fn place(&self, hash: u64, length: usize) -> Option<(u64, u64)> {
        let rank = (length as u64).wrapping_sub(self.shortest);
        if rank >= self.lengths {
            return None;
        }
        let group = (scale(hash, self.pieces) * self.lengths + rank) as usize;
        let bucket = scale(hash, self.buckets) as usize;
        // SAFETY: `parse` took two bytes for each bucket, and a word for each length and group.
        let (seed, group, origin) = unsafe {
            (
                self.seeds.as_ptr().cast::<[u8; 2]>().add(bucket).read(),
                word_at_unchecked(&self.groups, 8 * group),
                word_at_unchecked(&self.origins, 8 * rank as usize),
            )
        };
        let size = group % (1 << SIZE_BITS);
        let slot = (group >> SIZE_BITS) + direct::offset(hash, u16::from_le_bytes(seed), size);
        Some((slot, self.record_start(origin, slot, length as u64)))
    }

    /// Fetches the seed of a hash.
    #[inline(always)]
    pub(super) fn prefetch(&self, hash: u64) {
        prefetch(&self.seeds, 2 * scale(hash, self.buckets) as usize);
    }

    /// Where a slot's record starts, and the length of its key.
    #[inline(never)]
    pub(super) fn record(&self, slot: u64) -> (u64, u64) {
        let (first_slots, _) = self.first_slots.as_chunks::<8>();
        let rank = first_slots[1..].partition_point(|first| u64::from_le_bytes(*first) <= slot);
        let (origin, length) = (
            word_at(&self.origins, 8 * rank),
            self.shortest + rank as u64,
        );
        (self.record_start(origin, slot, length), length)
    }

    #[inline(always)]
    fn record_start(&self, origin: u64, slot: u64, length: u64) -> u64 {
        origin.wrapping_add(slot.wrapping_mul(length + self.value_bytes))
    }
}
