//! Eight lanes of 32 bits as two vectors.

use core::mem::transmute;

use super::vector::Vector;
use crate::base::simd::octet::{OCTET, Octet};

/// Its vectors prove that the CPU has the instructions.
#[derive(Clone, Copy)]
pub(super) struct NarrowOctet(pub(super) [Vector; 2]);

impl NarrowOctet {
    /// Reorders the bytes of each vector.
    #[inline(always)]
    fn shuffled(self, order: [u8; 16]) -> Self {
        // SAFETY: `self` proves the instructions.
        let order = unsafe { Vector::new(order) };
        Self([self.0[0].look_up(order), self.0[1].look_up(order)])
    }
}

macro_rules! lanewise {
    ($($method:ident $on_vectors:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, other: Self) -> Self {
            Self([self.0[0].$on_vectors(other.0[0]), self.0[1].$on_vectors(other.0[1])])
        }
    )*};
}

impl Octet for NarrowOctet {
    lanewise! {
        add add_ints,
        sub sub_ints,
        mul mul_ints,
        and and,
        or or,
        min_unsigned min_ints,
        add_floats add_floats,
        sub_floats sub_floats,
        mul_floats mul_floats,
        div_floats div_floats,
        min_floats min_floats,
        max_floats max_floats,
    }

    #[inline(always)]
    fn load(self, lanes: &[i32; OCTET]) -> Self {
        // SAFETY: both types are 32 bytes in which any bits are valid, and `self` proves the
        // instructions. Only little-endian targets have this back end.
        Self(unsafe { transmute::<[i32; OCTET], [Vector; 2]>(*lanes) })
    }

    #[inline(always)]
    fn splat(self, lane: i32) -> Self {
        self.load(&[lane; OCTET])
    }

    #[inline(always)]
    fn store(self) -> [i32; OCTET] {
        // SAFETY: both types are 32 bytes in which any bits are valid.
        unsafe { transmute(self.0) }
    }

    #[inline(always)]
    fn load_halves(self, pairs: &[u64; OCTET]) -> [Self; 2] {
        // SAFETY: both types are 64 bytes in which any bits are valid, and `self` proves the
        // instructions.
        let [a, b, c, d] = unsafe { transmute::<[u64; OCTET], [Vector; 4]>(*pairs) };
        [
            Self([a.even_ints(b), c.even_ints(d)]),
            Self([a.odd_ints(b), c.odd_ints(d)]),
        ]
    }

    #[inline(always)]
    fn store_halves(self, high: Self) -> [u64; OCTET] {
        let (Self([a, b]), Self([c, d])) = (self, high);
        let pairs = [a.zip_front(c), a.zip_back(c), b.zip_front(d), b.zip_back(d)];
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { transmute(pairs) }
    }

    #[inline(always)]
    fn bytes(self) -> [u8; OCTET] {
        self.0[0].clamped_bytes(self.0[1]).to_le_bytes()
    }

    #[inline(always)]
    fn swap(self, distance: usize) -> Self {
        match distance {
            1 => self.shuffled([4, 5, 6, 7, 0, 1, 2, 3, 12, 13, 14, 15, 8, 9, 10, 11]),
            2 => self.shuffled([8, 9, 10, 11, 12, 13, 14, 15, 0, 1, 2, 3, 4, 5, 6, 7]),
            _ => Self([self.0[1], self.0[0]]),
        }
    }

    #[inline(always)]
    fn shift_left(self, bits: u32) -> Self {
        Self([self.0[0].ints_left(bits), self.0[1].ints_left(bits)])
    }

    #[inline(always)]
    fn shift_right(self, bits: u32) -> Self {
        Self([self.0[0].ints_right(bits), self.0[1].ints_right(bits)])
    }

    #[inline(always)]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        Self([
            self.0[0].if_negative(then.0[0], otherwise.0[0]),
            self.0[1].if_negative(then.0[1], otherwise.0[1]),
        ])
    }

    #[inline(always)]
    fn negatives(self) -> u8 {
        self.0[0].signs() | self.0[1].signs() << 4
    }

    #[inline(always)]
    fn float(self) -> Self {
        Self([self.0[0].float(), self.0[1].float()])
    }

    #[inline(always)]
    fn truncate(self) -> Self {
        Self([self.0[0].truncate(), self.0[1].truncate()])
    }
}
