//! Arithmetic on eight lanes of 32 bits, as integers or as floats.
//!
//! Every float operation is one correctly rounded IEEE operation, and sums have one order, so all
//! back ends give the same bits. That holds as long as no lane is NaN.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod portable;
#[cfg(test)]
mod tests;

use core::ops::{Add, BitAnd, BitOr, Div, Mul, Shl, Shr, Sub};

#[cfg(target_arch = "x86_64")]
pub(super) use avx2::Avx2Octet;
pub(super) use portable::PortableOctet;

use super::Isa;

/// Lanes in [`Ints`] and [`Floats`].
pub(crate) const OCTET: usize = 8;

/// What a back end provides. Kernels use it through [`Ints`] and [`Floats`], which document the
/// operations.
///
/// Every value derives from [`Isa::octet`], so it proves the CPU's features just as an [`Isa`]
/// does.
pub(crate) trait Octet: Copy {
    fn load(self, lanes: &[i32; OCTET]) -> Self;
    fn splat(self, lane: i32) -> Self;
    fn store(self) -> [i32; OCTET];
    fn load_halves(self, pairs: &[u64; OCTET]) -> [Self; 2];
    fn store_halves(self, high: Self) -> [u64; OCTET];
    fn bytes(self) -> [u8; OCTET];
    /// Lane `i` gets lane `i ^ distance`, where `distance` is 1, 2 or 4.
    fn swap(self, distance: usize) -> Self;

    fn add(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn mul(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn min_unsigned(self, other: Self) -> Self;
    fn shift_left(self, bits: u32) -> Self;
    fn shift_right(self, bits: u32) -> Self;
    fn if_negative(self, then: Self, otherwise: Self) -> Self;
    fn negatives(self) -> u8;

    fn float(self) -> Self;
    fn truncate(self) -> Self;
    fn add_floats(self, other: Self) -> Self;
    fn sub_floats(self, other: Self) -> Self;
    fn mul_floats(self, other: Self) -> Self;
    fn div_floats(self, other: Self) -> Self;
    fn min_floats(self, other: Self) -> Self;
    fn max_floats(self, other: Self) -> Self;
}

/// Eight signed integers. Arithmetic wraps, and `>>` keeps the sign.
#[derive(Clone, Copy)]
pub(crate) struct Ints<I: Isa>(pub(super) I::Octet);

/// Eight floats.
#[derive(Clone, Copy)]
pub(crate) struct Floats<I: Isa>(I::Octet);

impl<I: Isa> Ints<I> {
    #[inline(always)]
    pub(crate) fn store(self) -> [i32; OCTET] {
        self.0.store()
    }

    /// The 64-bit numbers of which these lanes are the low halves.
    #[inline(always)]
    pub(crate) fn store_halves(self, high: Self) -> [u64; OCTET] {
        self.0.store_halves(high.0)
    }

    /// The lanes, each clamped to a byte.
    #[inline(always)]
    pub(crate) fn bytes(self) -> [u8; OCTET] {
        self.0.bytes()
    }

    #[inline(always)]
    pub(crate) fn min_unsigned(self, limit: i32) -> Self {
        Self(self.0.min_unsigned(self.0.splat(limit)))
    }

    /// The lanes of `then` where these are negative, and those of `otherwise` elsewhere.
    #[inline(always)]
    pub(crate) fn if_negative(self, then: Self, otherwise: Self) -> Self {
        Self(self.0.if_negative(then.0, otherwise.0))
    }

    /// Like [`if_negative`](Self::if_negative), but chooses between floats.
    #[inline(always)]
    pub(crate) fn choose(self, negative: Floats<I>, otherwise: Floats<I>) -> Floats<I> {
        Floats(self.0.if_negative(negative.0, otherwise.0))
    }

    /// Bit `i` is set where lane `i` is negative.
    #[inline(always)]
    pub(crate) fn negatives(self) -> u8 {
        self.0.negatives()
    }

    /// The nearest floats.
    #[inline(always)]
    pub(crate) fn float(self) -> Floats<I> {
        Floats(self.0.float())
    }
}

impl<I: Isa> Floats<I> {
    #[inline(always)]
    pub(crate) fn from_bits(bits: Ints<I>) -> Self {
        Self(bits.0)
    }

    #[inline(always)]
    pub(crate) fn to_bits(self) -> Ints<I> {
        Ints(self.0)
    }

    #[inline(always)]
    pub(crate) fn lane(self, index: usize) -> f32 {
        f32::from_bits(self.0.store()[index] as u32)
    }

    /// Rounds towards zero. Back ends differ on lanes that do not fit.
    #[inline(always)]
    pub(crate) fn truncate(self) -> Ints<I> {
        Ints(self.0.truncate())
    }

    /// Back ends may differ on which of 0 and -0 is the lesser.
    #[inline(always)]
    pub(crate) fn min(self, other: Self) -> Self {
        Self(self.0.min_floats(other.0))
    }

    #[inline(always)]
    pub(crate) fn max(self, other: Self) -> Self {
        Self(self.0.max_floats(other.0))
    }

    /// The sum of the lanes, in every lane.
    #[inline(always)]
    pub(crate) fn sum(self) -> Self {
        let fours = self + Self(self.0.swap(4));
        let twos = fours + Self(fours.0.swap(2));
        twos + Self(twos.0.swap(1))
    }

    /// The least lane, in every lane.
    #[inline(always)]
    pub(crate) fn least(self) -> Self {
        let fours = self.min(Self(self.0.swap(4)));
        let twos = fours.min(Self(fours.0.swap(2)));
        twos.min(Self(twos.0.swap(1)))
    }
}

/// Operators whose right side is eight lanes, or one number for all.
macro_rules! operators {
    ($lanes:ident $number:ident: $($operator:ident $name:ident $method:ident,)*) => {$(
        impl<I: Isa> $operator for $lanes<I> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: Self) -> Self {
                Self(Octet::$method(self.0, other.0))
            }
        }

        impl<I: Isa> $operator<$number> for $lanes<I> {
            type Output = Self;

            #[inline(always)]
            fn $name(self, other: $number) -> Self {
                let other = self.0.splat(i32::from_ne_bytes(other.to_ne_bytes()));
                Self(Octet::$method(self.0, other))
            }
        }
    )*};
}

operators!(Ints i32: Add add add, Sub sub sub, Mul mul mul, BitAnd bitand and, BitOr bitor or,);
operators!(Floats f32: Add add add_floats, Sub sub sub_floats, Mul mul mul_floats, Div div div_floats,);

impl<I: Isa> Shl<u32> for Ints<I> {
    type Output = Self;

    /// `bits` must be below 32.
    #[inline(always)]
    fn shl(self, bits: u32) -> Self {
        Self(self.0.shift_left(bits))
    }
}

impl<I: Isa> Shr<u32> for Ints<I> {
    type Output = Self;

    /// `bits` must be below 32.
    #[inline(always)]
    fn shr(self, bits: u32) -> Self {
        Self(self.0.shift_right(bits))
    }
}
