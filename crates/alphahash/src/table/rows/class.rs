//! A class: the keys of one length, and the way from a key's hash to its row among them.
//!
//! A hash picks a bucket, which has a seed of 16 bits. The seed's lowest bits choose which bits of
//! the hash are the key's *offset*, and its other bits are a *shift*, which is the same for the whole
//! bucket. The key's row is the sum of both and of the first row of the bucket's *block*.

use core::marker::PhantomData;

use crate::base::scale;
use crate::base::simd::{prefetch, prefetch_far};

/// A block has 2^9 buckets, and as many rows as those have keys.
pub(super) const BLOCK_BITS: u32 = 9;

/// The bits of a seed that choose an offset.
pub(super) const TURN_BITS: u32 = 5;

/// A shift is stored plus this, since a key with a large offset may need one of the first rows.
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
/// Whoever makes one has checked that the file holds the words of its blocks just before its
/// seeds, that it has at least one bucket, and that any tags follow the seeds.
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

// SAFETY: the pointer stands for a shared slice of bytes that never change.
unsafe impl Send for Class<'_> {}
// SAFETY: as for `Send`.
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
        // SAFETY: each block has a word.
        unsafe { self.word(block) }.wrapping_add(SHIFT_BIAS)
    }

    /// The words before the seeds are numbered backwards, so that one pointer serves for both. The
    /// first are the blocks' *origins*: their first rows, less [`SHIFT_BIAS`]. Where values vary in length,
    /// as many more say where the values of each block start.
    ///
    /// # Safety
    ///
    /// The class must have a word of this number.
    #[inline(always)]
    pub(super) unsafe fn word(&self, number: u64) -> u64 {
        // SAFETY: the caller's promise.
        u64::from_le_bytes(unsafe { self.seeds.cast::<[u8; 8]>().sub(number as usize + 1).read() })
    }

    /// Whether the class has a row, and the row's tag is that of a hash.
    ///
    /// # Safety
    ///
    /// The table must have tags.
    #[inline(always)]
    pub(super) unsafe fn has_tag(&self, row: u64, hash: u64) -> bool {
        // In a small class, absent keys often get a row that does not exist. A branch on that could not
        // be foreseen, so they read the byte before the tags and nearly all fail the same test as others.
        let at = core::hint::select_unpredictable(row < self.rows, row as isize, -1);
        // SAFETY: there is a tag for each row, and at least one seed before them.
        let tag = unsafe { self.seeds.add(2 * self.buckets as usize).offset(at).read() };
        tag == hash as u8 && at >= 0
    }

    /// The block that a row is in.
    pub(super) fn block_of(&self, row: u64) -> u64 {
        // SAFETY: it is asked only about blocks before the last.
        let starts_by = |block: u64| unsafe { self.first_row(block + 1) } <= row;
        partition_point(block_count(self.buckets) - 1, starts_by)
    }

    /// Asks the CPU for the seed of a hash.
    #[inline(always)]
    pub(super) fn fetch_seed(&self, hash: u64) {
        // SAFETY: the pointer is into the file, and the slice is empty.
        let seeds = unsafe { core::slice::from_raw_parts(self.seeds, 0) };
        prefetch(seeds, 2 * self.bucket(hash) as usize);
    }
}

/// Asks the CPU for the first and the last of `length` bytes of a file, which need not exist.
#[inline(always)]
pub(super) fn fetch(file: &[u8], start: u64, length: u64) {
    prefetch_far(file, start as usize);
    prefetch_far(file, start.wrapping_add(length).wrapping_sub(1) as usize);
}

/// The first number below `count` of which `is_before` does not hold, or else `count`.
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
