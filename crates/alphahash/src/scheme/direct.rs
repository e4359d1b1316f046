//! The reader of a scheme that is no longer built. Maps and indexes of content ids 6 and 7 can hold it.
//!
//! A hash picks a piece and a bucket. The piece owns as many consecutive slots as it has keys, and
//! the bucket's 16-bit seed sends its keys to some of them. docs/internals/format/direct.md describes
//! the body.

use crate::Error;
use crate::base::bits::word_at;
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
    /// One 64-bit word for each piece: in `starts` its first slot, and in `sizes` its number of
    /// slots.
    starts: Bytes<'a>,
    sizes: Bytes<'a>,
    /// 64 minus the bits that choose a piece.
    shift: u32,
    slots: u64,
}

impl<'a> View<'a> {
    /// `slots` must be at least 1.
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

    pub(crate) fn slot(&self, hash: u64) -> u64 {
        let bucket = scale(hash, self.buckets) as usize;
        let piece = 8 * (hash >> self.shift) as usize;
        let seed = word_at(&self.seeds, 2 * bucket) as u16;
        let within = offset(hash, seed, word_at(&self.sizes, piece));
        (word_at(&self.starts, piece).wrapping_add(within)).min(self.slots - 1)
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        hashes.iter_mut().for_each(|hash| *hash = self.slot(*hash));
    }
}
