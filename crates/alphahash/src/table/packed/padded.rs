//! Runs of numbers packed into bits, the lowest bit first.

use crate::Error;
use crate::base::bits::word_at_unchecked;
use crate::format::{Bytes, Reader};

/// Zero bytes after a run, so that an 8-byte read can start anywhere in it.
const SPARE: u64 = 8;

/// The bytes that a run of `bits` bits takes.
pub(in crate::table) fn length(bits: u64) -> u64 {
    bits.div_ceil(8) + SPARE
}

/// A run of bits that is read without bounds checks.
#[derive(Clone)]
pub(in crate::table) struct PaddedBits<'a>(Bytes<'a>);

impl<'a> PaddedBits<'a> {
    /// Takes a run of `bits` bits from `reader`, which reads `bytes`.
    pub(in crate::table) fn take(
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
        bits: u64,
    ) -> Result<Self, Error> {
        bytes.take(reader, length(bits)).map(Self)
    }

    /// The bits from `position` on: 64 if it is a multiple of 8, else 57 or more.
    ///
    /// # Safety
    ///
    /// `position` must be at most the number of bits given to [`take`](Self::take).
    #[inline(always)]
    pub(in crate::table) unsafe fn at(&self, position: u64) -> u64 {
        // SAFETY: by the caller's promise, byte `position / 8` is at most the first of the 8 spare
        // bytes, so 8 bytes can be read from there.
        unsafe { word_at_unchecked(&self.0, (position / 8) as usize) >> (position % 8) }
    }

    /// Prefetches the bit at `position`, which may be out of range.
    #[inline(always)]
    pub(in crate::table) fn prefetch(&self, position: u64) {
        crate::base::simd::prefetch_far(&self.0, (position / 8) as usize);
    }
}
