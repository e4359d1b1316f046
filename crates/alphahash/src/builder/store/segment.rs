//! Both hashes of consecutive keys, in memory.

use super::Record;
use super::binned::{BLOCK, BinnedHashes, MAX_BIN_BITS, bin_bits_for};
use crate::Error;
use crate::base::work::pages::Buffer;

/// Blocks in a full segment: its buffers then fill whole huge pages.
pub(super) const SEGMENT_BLOCKS: usize = 32;

pub(super) struct Segment {
    /// The position of its first key.
    pub(super) start: u64,
    pub(super) binned: BinnedHashes,
    pub(super) seconds: Seconds,
    /// The keys' numbers, if they have any, in the same order as the first hashes.
    pub(super) numbers: Buffer<u64>,
}

/// Both hashes of some consecutive keys, and their numbers if they have any.
#[derive(Default)]
pub(crate) struct Block {
    pub(crate) firsts: Vec<u64>,
    pub(crate) seconds: Vec<u64>,
    pub(crate) numbers: Vec<u64>,
}

/// The second hashes of a segment.
pub(super) enum Seconds {
    /// Every key has this second hash, as is the case for unsigned 64-bit keys.
    Same(u64),
    /// One for each key, in the same order as the first hashes.
    Each(Buffer<u64>),
}

impl Seconds {
    #[inline]
    pub(super) fn get(&self, index: usize) -> u64 {
        match self {
            Self::Same(second) => *second,
            Self::Each(seconds) => seconds[index],
        }
    }
}

impl Segment {
    /// A segment that starts with the keys of `block`. If the block is not full, no more can be
    /// appended.
    pub(super) fn new(start: u64, block: &Block, may_spill: bool) -> Result<Self, Error> {
        let capacity = match block.firsts.len() {
            BLOCK if block.numbers.is_empty() => SEGMENT_BLOCKS * BLOCK,
            // Up to two segments are held beyond the budget. Numbers make a segment larger, so it
            // gets half as many blocks.
            BLOCK => SEGMENT_BLOCKS / 2 * BLOCK,
            fewer => fewer,
        };
        let bin_bits = match (start, may_spill) {
            (0, false) if capacity < BLOCK => bin_bits_for(capacity),
            _ => MAX_BIN_BITS,
        };
        let mut segment = Self {
            start,
            binned: BinnedHashes::with_capacity(capacity, bin_bits)?,
            seconds: Seconds::Same(block.seconds.first().copied().unwrap_or(0)),
            numbers: Buffer::try_new(capacity as u64 * u64::from(!block.numbers.is_empty()))?,
        };
        segment.append(block)?;
        Ok(segment)
    }

    pub(super) fn is_full(&self) -> bool {
        self.binned.len() == self.binned.hashes().len()
    }

    /// The memory that it takes.
    pub(super) fn bytes(&self) -> u64 {
        let per_key = match self.seconds {
            Seconds::Same(_) => 10,
            Seconds::Each(_) => 18,
        };
        (per_key + 8 * u64::from(!self.numbers.is_empty())) * self.binned.len() as u64
            + (self.binned.len().div_ceil(BLOCK) << MAX_BIN_BITS) as u64 * 2
    }

    /// Adds a block. Only the last may be short. After a failure, nothing has changed.
    pub(super) fn append(&mut self, block: &Block) -> Result<(), Error> {
        let Block {
            firsts,
            seconds,
            numbers,
        } = block;
        let before = self.binned.len();
        if let Seconds::Same(same) = self.seconds
            && seconds
                .iter()
                .fold(0, |bits, second| bits | (second ^ same))
                != 0
        {
            let mut each = Buffer::try_new(self.binned.hashes().len() as u64)?;
            each[..before].fill(same);
            self.seconds = Seconds::Each(each);
        }
        self.binned.append(firsts);
        let origins = &self.binned.origins()[before..self.binned.len()];
        let follow = |from: &[u64], to: &mut [u64]| {
            for (place, &origin) in to[before..].iter_mut().zip(origins) {
                *place = from[usize::from(origin)];
            }
        };
        if let Seconds::Each(each) = &mut self.seconds {
            follow(seconds, each);
        }
        if !numbers.is_empty() {
            follow(numbers, &mut self.numbers);
        }
        Ok(())
    }

    pub(super) fn records(&self, bin: u64) -> impl Iterator<Item = Record> {
        let (hashes, origins) = (self.binned.hashes(), self.binned.origins());
        self.binned.runs(bin).flatten().map(|index| Record {
            first: hashes[index],
            second: self.seconds.get(index),
            position: self.start + (index / BLOCK * BLOCK + usize::from(origins[index])) as u64,
        })
    }
}
