//! Strings of bits: the one reader and the one writer. Bit `i` is bit `i % 8` of byte `i / 8`.

mod read;
#[cfg(feature = "lean-build")]
mod write;

pub use read::Bits;
pub(crate) use read::{READ_BITS, bits_at, word_at, word_at_unchecked};
#[cfg(feature = "lean-build")]
#[allow(unused_imports, reason = "which are used depends on the features")]
pub(crate) use write::{BitWriter, set_bits};

/// A mask of the lowest `width` bits, for `width` from 0 to 64.
#[inline(always)]
pub(crate) fn mask(width: u32) -> u64 {
    1u64.unbounded_shl(width).wrapping_sub(1)
}
