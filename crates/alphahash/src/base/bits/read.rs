//! Reading words and bits from any position.

use core::fmt;

use super::mask;

/// The number of bits that one 8-byte read is sure to fetch, wherever in a byte they start.
pub(crate) const READ_BITS: u32 = 57;

/// The little-endian word at byte `at`. Bytes past the end read as zero.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    match bytes
        .get(at..at.wrapping_add(8))
        .and_then(<[u8]>::first_chunk)
    {
        Some(word) => u64::from_le_bytes(*word),
        None => last_word(bytes, at),
    }
}

#[cold]
fn last_word(bytes: &[u8], at: usize) -> u64 {
    let tail = bytes.get(at..).unwrap_or_default();
    tail.iter()
        .rev()
        .fold(0, |word, &byte| word << 8 | u64::from(byte))
}

/// [`word_at`] with no test of bounds.
///
/// # Safety
///
/// There must be eight bytes from `at` on.
#[inline(always)]
pub(crate) unsafe fn word_at_unchecked(bytes: &[u8], at: usize) -> u64 {
    debug_assert!(at + 8 <= bytes.len());
    // SAFETY: the caller guarantees eight bytes from `at` on, and the read allows any alignment.
    u64::from_le(unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() })
}

/// At least [`READ_BITS`] bits from bit `position` on, the first of them lowest. Bits past the end
/// read as zero.
#[inline(always)]
pub(crate) fn bits_at(bytes: &[u8], position: u64) -> u64 {
    word_at(bytes, (position / 8) as usize) >> (position % 8)
}

/// A borrowed string of bits. Bit `i` is `bytes[i / 8] >> (i % 8) & 1`.
#[derive(Clone, Copy, Debug)]
pub struct Bits<'a> {
    bytes: &'a [u8],
    start: u64,
    len: u64,
}

impl<'a> Bits<'a> {
    /// All the bits of `bytes`. A decoder ignores whatever follows its message, padding included.
    pub fn new(bytes: &'a [u8]) -> Self {
        let len = (bytes.len() as u64).saturating_mul(8);
        Self {
            bytes,
            start: 0,
            len,
        }
    }

    /// The number of bits.
    pub fn len(&self) -> u64 {
        self.len
    }

    /// Whether there are no bits.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The first `count` bits, or all if there are fewer.
    #[must_use]
    pub fn take(self, count: u64) -> Self {
        Self {
            len: self.len.min(count),
            ..self
        }
    }

    /// What follows the first `count` bits.
    #[must_use]
    pub fn skip(self, count: u64) -> Self {
        let count = self.len.min(count);
        Self {
            start: self.start + count,
            len: self.len - count,
            ..self
        }
    }

    /// The 64 bits from `position` on, the first of them lowest, with zeros past the end.
    pub(crate) fn window(&self, position: u64) -> u64 {
        let rest = self.skip(position).take(64);
        let half = |skipped: u64| bits_at(rest.bytes, rest.start + skipped) as u32;
        (u64::from(half(32)) << 32 | u64::from(half(0))) & mask(rest.len as u32)
    }
}

/// Shows the bits as 0s and 1s.
impl fmt::Display for Bits<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (0..self.len).try_for_each(|position| write!(f, "{}", self.window(position) & 1))
    }
}
