//! The scheme of tables that are tuned for lookups: a minimal perfect hash function with no branch.
//!
//! A hash picks a piece and a bucket. The piece owns as many consecutive slots as it has keys, and
//! the bucket's 16-bit seed sends its keys to some of them. Seeds are so wide that every bucket has
//! one that works, so no key is passed on to a second table. That costs 4 bits a key, twice what
//! `bump` takes, and saves half of a query's instructions. docs/internals/format/direct.md
//! describes the body.

#[cfg(feature = "lean-tables")]
mod build;

#[cfg(feature = "lean-tables")]
pub(crate) use build::{Direct, Grouped, Shape};

use crate::Error;
use crate::base::bits::word_at_unchecked;
use crate::base::simd::prefetch;
use crate::base::{GOLDEN, scale};
use crate::format::{Bytes, Reader};

/// Which of `size` slots a seed gives a key.
#[inline(always)]
pub(crate) fn offset(hash: u64, seed: u16, size: u64) -> u64 {
    scale((hash ^ u64::from(seed)).wrapping_mul(GOLDEN), size)
}

#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    seeds: Bytes<'a>,
    /// At least 1.
    buckets: u64,
    /// A word for each piece, in both.
    starts: Bytes<'a>,
    sizes: Bytes<'a>,
    /// 64 minus the bits that choose a piece.
    shift: u32,
    slots: u64,
}

impl<'a> View<'a> {
    /// There is at least one slot.
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let (piece_bits, buckets) = (reader.u64()?, reader.u64()?);
        if !(1..=60).contains(&piece_bits) || buckets == 0 {
            return Err(Error::Damaged("a table has no pieces or no seeds"));
        }
        let view = Self {
            starts: body.take(&mut reader, 8 << piece_bits)?,
            sizes: body.take(&mut reader, 8 << piece_bits)?,
            seeds: body.take(&mut reader, buckets.saturating_mul(2))?,
            buckets,
            shift: 64 - piece_bits as u32,
            slots,
        };
        reader.finish().map(|()| view)
    }

    /// The slot of a hash. It can be out of range for a key outside the set, or in a damaged file.
    #[inline(always)]
    pub(crate) fn unchecked_slot(&self, hash: u64) -> u64 {
        let bucket = scale(hash, self.buckets) as usize;
        let piece = 8 * (hash >> self.shift) as usize;
        // SAFETY: `parse` took two bytes for each bucket, and two words for each piece.
        unsafe {
            let seed = self.seeds.as_ptr().cast::<[u8; 2]>().add(bucket).read();
            let size = word_at_unchecked(&self.sizes, piece);
            let start = word_at_unchecked(&self.starts, piece);
            start.wrapping_add(offset(hash, u16::from_le_bytes(seed), size))
        }
    }

    #[inline(always)]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        self.unchecked_slot(hash).min(self.slots - 1)
    }

    /// Fetches the seed of a hash.
    #[inline(always)]
    pub(crate) fn prefetch(&self, hash: u64) {
        prefetch(&self.seeds, 2 * scale(hash, self.buckets) as usize);
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        hashes.iter_mut().for_each(|hash| *hash = self.slot(*hash));
    }
}
