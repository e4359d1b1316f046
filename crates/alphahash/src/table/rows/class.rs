//! A class: the keys of one length, and the way from a key's hash to its row among them.
//!
//! A hash picks a bucket, which has a seed of 16 bits. The seed's lowest bits, its *turn*, choose
//! which bits of the hash are the key's *offset*. The seed's other bits are a *shift*, which is the
//! same for the whole bucket. The key's row is `first row of the bucket's block + shift + offset`.

use core::marker::PhantomData;

use crate::base::scale;
use crate::base::simd::{prefetch, prefetch_far};

/// A *block* has `2^BLOCK_BITS` buckets, and one row for each key in those buckets.
pub(super) const BLOCK_BITS: u32 = 9;

/// The number of low bits of a seed that are its turn.
pub(super) const TURN_BITS: u32 = 5;

/// A shift is stored with this bias added. Shifts can be negative, since a key with a large offset
/// may need one of the block's first rows.
pub(super) const SHIFT_BIAS: u64 = 64;

/// The seed of a bucket that no seed could place. Its keys are in the list of escapes.
pub(super) const ESCAPE: u16 = u16::MAX;

/// Zeros after the last row, so that whole words can be read at any field.
pub(super) const ROW_PADDING: u64 = 16;

/// The words of a class in the directory.
pub(super) const ENTRY_WORDS: usize = 5;

/// A key's offset under a seed. `spread` is the greatest offset, and one less than a power of two.
#[inline(always)]
pub(super) fn offset(hash: u32, seed: u16, spread: u8) -> u32 {
    hash.rotate_right(seed.into()) & u32::from(spread)
}

/// The number of blocks that so many buckets make.
#[inline(always)]
pub(super) fn block_count(buckets: u64) -> u64 {
    buckets.div_ceil(1 << BLOCK_BITS)
}

/// A class in a file that lives for `'f`.
///
/// The code that makes a `Class` must have checked that the class has at least one bucket, that the
/// file holds the words of its blocks just before its seeds, and that any tags follow the seeds.
#[derive(Clone, Copy)]
pub(super) struct Class<'f> {
    pub(super) seeds: *const u8,
    pub(super) buckets: u64,
    pub(super) spread: u8,
    pub(super) rows: u64,
    /// Where its rows start in the file.
    pub(super) rows_at: u64,
    /// The slot of its first row. Slots count the rows of all classes.
    pub(super) first_slot: u64,
    /// The bytes in each of its keys.
    pub(super) length: u64,
    pub(super) file: PhantomData<&'f [u8]>,
}

// SAFETY: the pointer is only read through, and points into immutable bytes, so it is as safe to
// send as a `&[u8]`.
unsafe impl Send for Class<'_> {}
// SAFETY: the pointer is only read through, so it is as safe to share as a `&[u8]`.
unsafe impl Sync for Class<'_> {}

impl Class<'_> {
    #[inline(always)]
    pub(super) fn bucket(&self, hash: u64) -> u64 {
        scale(hash, self.buckets)
    }

    /// A hash's seed, and its row under that seed. The row can be out of range for a key outside the
    /// set, for one that escaped, and in a damaged file.
    #[inline(always)]
    pub(super) fn locate(&self, hash: u64) -> (u16, u64) {
        let bucket = self.bucket(hash);
        // SAFETY: the bucket is below `buckets`, so it has a seed and its block has a word.
        let (seed, origin) = unsafe {
            let seed = self.seeds.cast::<[u8; 2]>().add(bucket as usize).read();
            (u16::from_le_bytes(seed), self.word(bucket >> BLOCK_BITS))
        };
        let shifted = origin.wrapping_add((seed >> TURN_BITS).into());
        (
            seed,
            shifted.wrapping_add(offset(hash as u32, seed, self.spread).into()),
        )
    }

    /// The first row of a block.
    ///
    /// # Safety
    ///
    /// The class must have such a block.
    #[inline(always)]
    pub(super) unsafe fn first_row(&self, block: u64) -> u64 {
        // SAFETY: the caller guarantees that the block exists, and each block has an origin.
        unsafe { self.word(block) }.wrapping_add(SHIFT_BIAS)
    }

    /// Reads one of the words that precede the seeds. They are numbered backwards, so that one
    /// pointer serves for both words and seeds.
    ///
    /// The first words are the blocks' *origins*: their first rows, minus [`SHIFT_BIAS`]. If values
    /// vary in length, one more word for each block says where its values start.
    ///
    /// # Safety
    ///
    /// The class must have a word with this number.
    #[inline(always)]
    pub(super) unsafe fn word(&self, number: u64) -> u64 {
        // SAFETY: the caller guarantees that the word exists, and the words lie just before the
        // seeds.
        u64::from_le_bytes(unsafe { self.seeds.cast::<[u8; 8]>().sub(number as usize + 1).read() })
    }

    /// Whether `row` exists and its tag is the low byte of `hash`.
    ///
    /// # Safety
    ///
    /// The table must have tags.
    #[inline(always)]
    pub(super) unsafe fn has_tag(&self, row: u64, hash: u64) -> bool {
        // In a small class, absent keys often get a row that does not exist. A branch on that would
        // be mispredicted, so such keys read the byte before the tags instead. Nearly all of them
        // then fail the same comparison as other absent keys.
        let at = core::hint::select_unpredictable(row < self.rows, row as isize, -1);
        // SAFETY: the caller guarantees a tag for each row, right after the seeds. At offset -1 the
        // read is of the last seed's byte, and there is at least one seed.
        let tag = unsafe { self.seeds.add(2 * self.buckets as usize).offset(at).read() };
        tag == hash as u8 && at >= 0
    }

    /// The block that a row is in.
    pub(super) fn block_of(&self, row: u64) -> u64 {
        // SAFETY: `partition_point` passes only blocks before the last, so block `block + 1`
        // exists.
        let starts_by = |block: u64| unsafe { self.first_row(block + 1) } <= row;
        partition_point(block_count(self.buckets) - 1, starts_by)
    }

    /// Prefetches the seed of a hash.
    #[inline(always)]
    pub(super) fn fetch_seed(&self, hash: u64) {
        // SAFETY: the pointer is not null, since it points into the file, and an empty slice reads
        // nothing.
        let seeds = unsafe { core::slice::from_raw_parts(self.seeds, 0) };
        prefetch(seeds, 2 * self.bucket(hash) as usize);
    }
}

/// Prefetches the first and the last of `length` bytes of a file. The range may be out of bounds.
#[inline(always)]
pub(super) fn fetch(file: &[u8], start: u64, length: u64) {
    prefetch_far(file, start as usize);
    prefetch_far(file, start.wrapping_add(length).wrapping_sub(1) as usize);
}

/// The first number below `count` for which `is_before` is false, or `count` if there is none.
pub(super) fn partition_point(count: u64, is_before: impl Fn(u64) -> bool) -> u64 {
    let (mut low, mut high) = (0, count);
    while low < high {
        let middle = low + (high - low) / 2;
        (low, high) = match is_before(middle) {
            true => (middle + 1, high),
            false => (low, middle),
        };
    }
    low
}
