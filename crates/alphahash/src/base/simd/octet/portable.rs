//! Eight lanes as a plain array.

use super::{OCTET, Octet};

#[derive(Clone, Copy, Default)]
pub(crate) struct PortableOctet([i32; OCTET]);

impl PortableOctet {
    #[inline]
    fn from_fn(lane: impl Fn(usize) -> i32) -> Self {
        let mut lanes = [0; OCTET];
        for (index, result) in lanes.iter_mut().enumerate() {
            *result = lane(index);
        }
        Self(lanes)
    }

    #[inline]
    fn float_at(self, index: usize) -> f32 {
        f32::from_bits(self.0[index] as u32)
    }
}

macro_rules! lanewise {
    (ints: $($ints:ident $on_ints:expr,)*; floats: $($floats:ident $on_floats:expr,)*) => {
        $(
            #[inline]
            fn $ints(self, other: Self) -> Self {
                let combine: fn(i32, i32) -> i32 = $on_ints;
                Self::from_fn(|i| combine(self.0[i], other.0[i]))
            }
        )*
        $(
            #[inline]
            fn $floats(self, other: Self) -> Self {
                let combine: fn(f32, f32) -> f32 = $on_floats;
                Self::from_fn(|i| combine(self.float_at(i), other.float_at(i)).to_bits() as i32)
            }
        )*
    };
}

impl Octet for PortableOctet {
    lanewise! {
        ints:
        add i32::wrapping_add,
        sub i32::wrapping_sub,
        mul i32::wrapping_mul,
        and |a, b| a & b,
        or |a, b| a | b,
        min_unsigned |a, b| (a as u32).min(b as u32) as i32,;
        floats:
        add_floats |a, b| a + b,
        sub_floats |a, b| a - b,
        mul_floats |a, b| a * b,
        div_floats |a, b| a / b,
        min_floats |a, b| if a < b { a } else { b },
        max_floats |a, b| if a > b { a } else { b },
    }

    #[inline]
    fn load(self, lanes: &[i32; OCTET]) -> Self {
        Self(*lanes)
    }

    #[inline]
    fn splat(self, lane: i32) -> Self {
        Self([lane; OCTET])
    }

    #[inline]
    fn store(self) -> [i32; OCTET] {
        self.0
    }

    #[inline]
    fn load_halves(self, pairs: &[u64; OCTET]) -> [Self; 2] {
        [
            Self::from_fn(|i| pairs[i] as i32),
            Self::from_fn(|i| (pairs[i] >> 32) as i32),
        ]
    }

    #[inline]
    fn store_halves(self, high: Self) -> [u64; OCTET] {
        core::array::from_fn(|i| u64::from(self.0[i] as u32) | u64::from(high.0[i] as u32) << 32)
    }

    #[inline]
    fn bytes(self) -> [u8; OCTET] {
        core::array::from_fn(|i| self.0[i].clamp(0, 255) as u8)
    }

    #[inline]
    fn swap(self, distance: usize) -> Self {
        Self::from_fn(|i| self.0[i ^ distance])
    }

    #[inline]
    fn shift_left(self, bits: u32) -> Self {
        Self::from_fn(|i| self.0[i].wrapping_shl(bits))
    }

    #[inline]
    fn shift_right(self, bits: u32) -> Self {
        Self::from_fn(|i| self.0[i].wrapping_shr(bits))
    }

    #[inline]
    fn if_negative(self, then: Self, otherwise: Self) -> Self {
        let negative = self.shift_right(31).0;
        Self::from_fn(|i| then.0[i] & negative[i] | otherwise.0[i] & !negative[i])
    }

    #[inline]
    fn negatives(self) -> u8 {
        (0..OCTET).fold(0, |bits, i| bits | u8::from(self.0[i] < 0) << i)
    }

    #[inline]
    fn float(self) -> Self {
        Self::from_fn(|i| (self.0[i] as f32).to_bits() as i32)
    }

    #[inline]
    fn truncate(self) -> Self {
        Self::from_fn(|i| self.float_at(i) as i32)
    }
}
