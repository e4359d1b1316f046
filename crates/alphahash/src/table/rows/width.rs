//! Integers in as few whole bytes as a column needs.

use crate::Error;
use crate::base::bits::{mask, word_at};
use crate::format::Reader;

/// How the integers of a column are stored: their low `bits` bits in two's complement, padded to
/// whole bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::table) struct Width {
    /// At most 128. If the column is signed, the highest of these bits is the sign.
    pub(super) bits: u8,
    pub(super) is_signed: bool,
}

impl Width {
    pub(super) fn parse(reader: &mut Reader<'_>) -> Result<Self, Error> {
        match reader.array()? {
            [bits @ 0..=127, sign @ 0] | [bits @ 1..=128, sign @ 1] => Ok(Self {
                bits,
                is_signed: sign == 1,
            }),
            _ => Err(Error::Damaged("an integer has an impossible width")),
        }
    }

    /// The narrowest width that holds `integer` and all that this one holds.
    #[cfg(feature = "lean-tables")]
    pub(super) fn with(self, integer: i128) -> Self {
        let magnitude = (integer ^ integer >> 127) | self.range().1;
        let is_signed = self.is_signed || integer < 0;
        Self {
            bits: (i128::BITS - magnitude.leading_zeros()) as u8 + u8::from(is_signed),
            is_signed,
        }
    }

    pub(super) fn bytes(self) -> usize {
        self.bits.div_ceil(8).into()
    }

    /// The least and the greatest integer that it holds.
    pub(super) fn range(self) -> (i128, i128) {
        let magnitude_bits = u32::from(self.bits) - u32::from(self.is_signed);
        let greatest = i128::MAX >> (127 - magnitude_bits);
        (if self.is_signed { !greatest } else { 0 }, greatest)
    }

    /// The masks for reading such an integer from one word, if it has at most 64 bits.
    pub(super) fn narrow(self) -> Option<Narrow> {
        (self.bits <= 64).then(|| Narrow {
            mask: mask(self.bits.into()),
            sign: (self.range().0 as u64).wrapping_neg(),
        })
    }

    /// The integer at byte `at`. Bytes past the end read as zero.
    #[inline]
    pub(super) fn read(self, bytes: &[u8], at: usize) -> i128 {
        let mut bits = u128::from(word_at(bytes, at));
        if self.bits > 64 {
            bits |= u128::from(word_at(bytes, at.wrapping_add(8))) << 64;
        }
        let unused = u128::BITS - u32::from(self.bits);
        match self.is_signed {
            true => (bits as i128).unbounded_shl(unused).unbounded_shr(unused),
            false => bits.unbounded_shl(unused).unbounded_shr(unused) as i128,
        }
    }
}

/// A [`Width`] of at most 64 bits, as the masks that read it from a word.
#[derive(Clone, Copy, Default)]
pub(super) struct Narrow {
    mask: u64,
    /// The sign bit, or 0 if the column is unsigned.
    sign: u64,
}

impl Narrow {
    /// The integer in the low bits of `word`. The column must be unsigned.
    #[inline(always)]
    pub(super) fn unsigned(self, word: u64) -> u64 {
        word & self.mask
    }

    /// The integer in the low bits of `word`, sign-extended to 64 bits.
    #[inline(always)]
    pub(super) fn extended(self, word: u64) -> u64 {
        ((word & self.mask) ^ self.sign).wrapping_sub(self.sign)
    }

    /// The integer in the low bits of `word`.
    #[inline(always)]
    pub(super) fn integer(self, word: u64) -> i128 {
        i128::from((word & self.mask) ^ self.sign) - i128::from(self.sign)
    }
}
