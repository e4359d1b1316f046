//! How many bits a number has, which need not be a whole number on average.
//!
//! Whole bits would offer a filter only rates that are powers of two, and waste up to a bit a key
//! between them. So the hashes below a limit, the *wide* ones, get one more bit than the others,
//! and only the cells that they read store it. That wastes at most 0.09 bits a key.

use crate::base::bits::mask;

/// The width of a table's numbers, from 1 to 64 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Width {
    /// The bits of a narrow hash's number.
    pub(super) bits: u32,
    /// Hashes below this are wide.
    pub(super) wide_below: u64,
    pub(super) narrow_mask: u64,
}

impl Width {
    /// A *pitch* is a width in units of `1 / UNIT` bits.
    pub(crate) const UNIT: u32 = 256;

    pub(crate) fn from_pitch(pitch: u32) -> Option<Self> {
        let bits = pitch / Self::UNIT;
        let allowed = Self::UNIT..=u64::BITS * Self::UNIT;
        allowed.contains(&pitch).then(|| Self {
            bits,
            wide_below: u64::from(pitch % Self::UNIT) << 56,
            narrow_mask: mask(bits),
        })
    }

    /// A width of `bits` whole bits, clamped to the allowed range.
    #[cfg(feature = "lean-tables")]
    pub(crate) fn whole(bits: u32) -> Self {
        let bits = bits.clamp(1, u64::BITS);
        Self {
            bits,
            wide_below: 0,
            narrow_mask: mask(bits),
        }
    }

    pub(crate) fn pitch(self) -> u32 {
        self.bits * Self::UNIT + (self.wide_below >> 56) as u32
    }

    /// The bits of the widest number.
    #[inline(always)]
    pub(crate) fn most(self) -> u32 {
        self.bits + u32::from(self.wide_below != 0)
    }

    /// The chance that a hash outside the set gets the number 0.
    pub(crate) fn chance_of_zero(self) -> f64 {
        Self::chance_at(self.pitch())
    }

    /// [`chance_of_zero`](Self::chance_of_zero) for any pitch up to 64 bits, including pitches
    /// below one bit.
    pub(crate) fn chance_at(pitch: u32) -> f64 {
        let wide = f64::from(pitch % Self::UNIT) / f64::from(Self::UNIT);
        (1.0 - wide / 2.0) / (1u128 << (pitch / Self::UNIT)) as f64
    }

    /// The mask of the bits that this hash's number has.
    #[inline(always)]
    pub(super) fn mask(self, hash: u64) -> u64 {
        match hash < self.wide_below {
            true => self.narrow_mask << 1 | 1,
            false => self.narrow_mask,
        }
    }
}
