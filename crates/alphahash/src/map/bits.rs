//! Runs of numbers packed into bits, the lowest bit first.

use crate::Error;
use crate::format::{Bytes, Reader};

/// The widest number that one 8-byte read covers at any bit position.
pub(super) const MAX_UNALIGNED: u32 = 57;

/// Zero bytes after a run, so that an 8-byte read can start anywhere in it.
const SPARE: u64 = 8;

/// The lowest `width` bits, from 0 to 64.
#[inline(always)]
pub(super) fn mask(width: u32) -> u64 {
    1u64.checked_shl(width).unwrap_or(0).wrapping_sub(1)
}

/// The bytes that a run of `bits` bits takes.
pub(super) fn length(bits: u64) -> u64 {
    bits.div_ceil(8) + SPARE
}

/// A run of bits that is read without bounds checks.
#[derive(Clone)]
pub(super) struct Bits<'a>(Bytes<'a>);

impl<'a> Bits<'a> {
    /// Takes a run of `bits` bits from `reader`, which reads `bytes`.
    pub(super) fn take(
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
        bits: u64,
    ) -> Result<Self, Error> {
        bytes.take(reader, length(bits)).map(Self)
    }

    /// The bits from `position` on: 64 if it is a multiple of 8, else [`MAX_UNALIGNED`] or more.
    ///
    /// # Safety
    ///
    /// `position` must be at most the number of bits given to [`take`](Self::take).
    #[inline(always)]
    pub(super) unsafe fn at(&self, position: u64) -> u64 {
        // SAFETY: the caller makes the same promise.
        unsafe { self.at_byte((position / 8) as usize) >> (position % 8) }
    }

    /// The 64 bits from byte `start` on.
    ///
    /// # Safety
    ///
    /// `8 * start` must be a position that [`at`](Self::at) allows.
    #[inline(always)]
    pub(super) unsafe fn at_byte(&self, start: usize) -> u64 {
        debug_assert!(start + 8 <= self.0.len());
        // SAFETY: byte `start` is at most the first of the 8 spare ones.
        u64::from_le(unsafe { self.0.as_ptr().add(start).cast::<u64>().read_unaligned() })
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, position: u64) {
        crate::simd::prefetch(&self.0, (position / 8) as usize);
    }
}

/// Sets the bits of `number` from `position` on, where [`Bits::at`] finds them.
#[cfg(feature = "build")]
#[inline(always)]
pub(super) fn put(run: &mut [u8], position: u64, number: u64) {
    let word = run[(position / 8) as usize..]
        .first_chunk_mut()
        .expect("a run ends in spare bytes");
    *word = (u64::from_le_bytes(*word) | number << (position % 8)).to_le_bytes();
}
