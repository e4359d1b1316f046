//! The bytes of all pieces, read without branches.

use crate::Error;
use crate::base::bits::word_at_unchecked;
use crate::format::Bytes;

/// The bytes of all pieces, of which there are at least eight. In a valid file no read goes past
/// the end. In a damaged file such a read returns the last eight bytes.
#[derive(Clone, Debug)]
pub(super) struct Pieces<'a> {
    bytes: Bytes<'a>,
    /// Where the last eight bytes begin.
    last_word: u64,
}

impl<'a> Pieces<'a> {
    pub(super) fn new(bytes: Bytes<'a>) -> Result<Self, Error> {
        let last_word = (bytes.len() as u64).checked_sub(8);
        let last_word = last_word.ok_or(Error::Damaged("the pieces are cut short"))?;
        Ok(Self { bytes, last_word })
    }

    #[inline(always)]
    pub(super) fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// At least 57 bits from `bit` on, counted from byte `start`.
    #[inline(always)]
    pub(super) fn bits(&self, start: u64, bit: u64) -> u64 {
        let at = start.wrapping_add(bit / 8).min(self.last_word);
        // SAFETY: `at` was just clamped to `last_word`.
        unsafe { self.word(at) >> (bit % 8) }
    }

    /// [`bits`](Self::bits) without the clamp, which shortens the path to the load by one
    /// instruction.
    ///
    /// # Safety
    ///
    /// The eight bytes from `start + bit / 8` on must exist.
    #[inline(always)]
    pub(super) unsafe fn bits_unchecked(&self, start: u64, bit: u64) -> u64 {
        // SAFETY: the caller guarantees eight bytes from this offset on, so it is at most
        // `last_word`.
        unsafe { self.word(start + bit / 8) >> (bit % 8) }
    }

    /// [`bits`](Self::bits) for each start and bit. The reads are in a loop of their own, so that
    /// their waits for memory overlap and the arithmetic around them is vectorised.
    #[inline(always)]
    pub(super) fn read_all<const N: usize>(
        &self,
        starts: &[u64; N],
        bits: &[u64; N],
        words: &mut [u64; N],
    ) {
        for i in 0..N {
            words[i] = starts[i].wrapping_add(bits[i] / 8).min(self.last_word);
        }
        for word in &mut *words {
            // SAFETY: the volatile read is through a valid reference, and the loop above clamped
            // its value to `last_word`. The read is volatile only to rule out gather instructions,
            // which are slower than plain reads.
            *word = unsafe { self.word(core::ptr::read_volatile(word)) };
        }
        for i in 0..N {
            words[i] >>= bits[i] % 8;
        }
    }

    /// # Safety
    /// `at` must be at most `last_word`.
    #[inline(always)]
    unsafe fn word(&self, at: u64) -> u64 {
        // SAFETY: the caller guarantees `at <= last_word`, so there are eight bytes from `at` on.
        unsafe { word_at_unchecked(&self.bytes, at as usize) }
    }
}
