//! Vectors of NEON, which this target always has. sse.rs says what the operations do.

use core::arch::aarch64::*;
use core::mem::transmute;

#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Vector(uint8x16_t);

/// Defines methods by an expression on vectors of one type, which gives a vector of any type.
macro_rules! lanewise {
    ($($method:ident($($name:ident),*: $type:ty) $result:expr,)*) => {$(
        #[inline(always)]
        #[allow(clippy::missing_transmute_annotations, clippy::useless_transmute)]
        pub(super) fn $method(self, other: Self) -> Self {
            // SAFETY: the target has NEON, and all these types are 16 bytes of any bits.
            unsafe {
                let [$($name),*] = transmute::<[Self; 2], [$type; 2]>([self, other]);
                transmute($result)
            }
        }
    )*};
}

impl Vector {
    /// # Safety
    ///
    /// None on this target.
    #[inline(always)]
    pub(super) unsafe fn new(bytes: [u8; 16]) -> Self {
        // SAFETY: both types are 16 bytes in which any bits are valid.
        unsafe { transmute(bytes) }
    }

    lanewise! {
        or(a, b: uint8x16_t) vorrq_u8(a, b),
        and(a, b: uint8x16_t) vandq_u8(a, b),
        xor(a, b: uint8x16_t) veorq_u8(a, b),
        look_up(a, b: uint8x16_t) vqtbl1q_u8(a, b),
        saturating_add_signed(a, b: int8x16_t) vqaddq_s8(a, b),
        add_bytes(a, b: uint8x16_t) vaddq_u8(a, b),
        min_bytes(a, b: uint8x16_t) vminq_u8(a, b),
        equal_bytes(a, b: uint8x16_t) vceqq_u8(a, b),
        less_bytes(a, b: int8x16_t) vcltq_s8(a, b),
        add(a, b: uint16x8_t) vaddq_u16(a, b),
        sub(a, b: uint16x8_t) vsubq_u16(a, b),
        mul(a, b: uint16x8_t) vmulq_u16(a, b),
        mul_high(a, b: uint16x8_t) vuzp2q_u16(
            vreinterpretq_u16_u32(vmull_u16(vget_low_u16(a), vget_low_u16(b))),
            vreinterpretq_u16_u32(vmull_high_u16(a, b)),
        ),
        min(a, b: uint16x8_t) vminq_u16(a, b),
        min_signed(a, b: int16x8_t) vminq_s16(a, b),
        equal_words(a, b: uint16x8_t) vceqq_u16(a, b),
        less_words(a, b: int16x8_t) vcltq_s16(a, b),
        shift_left_by(a, b: int16x8_t) vshlq_s16(a, b),
    }

    #[inline(always)]
    fn words(self) -> uint16x8_t {
        // SAFETY: the target has NEON.
        unsafe { vreinterpretq_u16_u8(self.0) }
    }

    #[inline(always)]
    fn of_words(words: uint16x8_t) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vreinterpretq_u8_u16(words) })
    }

    #[inline(always)]
    pub(super) fn splat(self, byte: u8) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vdupq_n_u8(byte) })
    }

    #[inline(always)]
    pub(super) fn splat_word(self, word: u16) -> Self {
        // SAFETY: the target has NEON.
        Self::of_words(unsafe { vdupq_n_u16(word) })
    }

    #[inline(always)]
    pub(super) fn splat_pair(self, pair: u32) -> Self {
        self.splat_word(pair as u16)
    }

    #[inline(always)]
    pub(super) fn select(self, set: Self, clear: Self) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vbslq_u8(self.0, set.0, clear.0) })
    }

    #[inline(always)]
    pub(super) fn shift_left<const BITS: i32>(self) -> Self {
        // SAFETY: the target has NEON.
        Self::of_words(unsafe { vshlq_n_u16::<BITS>(self.words()) })
    }

    #[inline(always)]
    pub(super) fn shift_right<const BITS: i32>(self) -> Self {
        // SAFETY: the target has NEON.
        Self::of_words(unsafe { vshrq_n_u16::<BITS>(self.words()) })
    }

    #[inline(always)]
    pub(super) fn power_of_two(self) -> Self {
        self.splat_word(1).shift_left_by(self)
    }

    #[inline(always)]
    pub(super) fn count_ones(self) -> Self {
        // SAFETY: the target has NEON.
        Self::of_words(unsafe { vpaddlq_u8(vcntq_u8(self.0)) })
    }

    #[inline(always)]
    pub(super) fn least(self) -> u16 {
        // SAFETY: the target has NEON.
        unsafe { vminvq_u16(self.words()) }
    }

    /// Keeps only bit `i % 8` in byte `i` of two masks, and adds neighbouring bytes in pairs.
    #[inline(always)]
    fn paired_bits(self, next: Self) -> uint8x16_t {
        // SAFETY: the target has NEON.
        unsafe {
            let bits = vreinterpretq_u8_u64(vdupq_n_u64(0x8040_2010_0804_0201));
            vpaddq_u8(vandq_u8(self.0, bits), vandq_u8(next.0, bits))
        }
    }

    /// NEON has no instruction that gathers a bit from each lane. Three rounds of adding pairs do it.
    #[inline(always)]
    pub(super) fn byte_mask([a, b, c, d]: [Self; 4]) -> u64 {
        // SAFETY: the target has NEON.
        unsafe {
            let fours = vpaddq_u8(a.paired_bits(b), c.paired_bits(d));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
        }
    }

    #[inline(always)]
    pub(super) fn word_mask([a, b, c, d]: [Self; 4]) -> u32 {
        // SAFETY: the target has NEON.
        unsafe {
            let twos = Self(vuzp1q_u8(a.0, b.0)).paired_bits(Self(vuzp1q_u8(c.0, d.0)));
            let fours = vpaddq_u8(twos, twos);
            vgetq_lane_u32::<0>(vreinterpretq_u32_u8(vpaddq_u8(fours, fours)))
        }
    }

    /// A set word is -1, so the sum of all is minus their number.
    #[inline(always)]
    pub(super) fn count_words([a, b, c, d]: [Self; 4]) -> usize {
        // SAFETY: the target has NEON.
        unsafe { vaddvq_u16(a.add(b).add(c.add(d)).words()) }
            .wrapping_neg()
            .into()
    }
}

#[cfg(feature = "all-presets")]
impl Vector {
    lanewise! {
        add_ints(a, b: uint32x4_t) vaddq_u32(a, b),
        sub_ints(a, b: uint32x4_t) vsubq_u32(a, b),
        mul_ints(a, b: uint32x4_t) vmulq_u32(a, b),
        min_ints(a, b: uint32x4_t) vminq_u32(a, b),
        zip_front(a, b: uint32x4_t) vzip1q_u32(a, b),
        zip_back(a, b: uint32x4_t) vzip2q_u32(a, b),
        even_ints(a, b: uint32x4_t) vuzp1q_u32(a, b),
        odd_ints(a, b: uint32x4_t) vuzp2q_u32(a, b),
        add_floats(a, b: float32x4_t) vaddq_f32(a, b),
        sub_floats(a, b: float32x4_t) vsubq_f32(a, b),
        mul_floats(a, b: float32x4_t) vmulq_f32(a, b),
        div_floats(a, b: float32x4_t) vdivq_f32(a, b),
        min_floats(a, b: float32x4_t) vminq_f32(a, b),
        max_floats(a, b: float32x4_t) vmaxq_f32(a, b),
    }

    #[inline(always)]
    fn ints(self) -> int32x4_t {
        // SAFETY: the target has NEON.
        unsafe { vreinterpretq_s32_u8(self.0) }
    }

    #[inline(always)]
    pub(super) fn clamped_bytes(self, next: Self) -> u64 {
        // SAFETY: the target has NEON.
        unsafe {
            let words = vqmovn_high_s32(vqmovn_s32(self.ints()), next.ints());
            vget_lane_u64::<0>(vreinterpret_u64_u8(vqmovun_s16(words)))
        }
    }

    /// A negative count shifts to the right.
    #[inline(always)]
    fn ints_shifted(self, bits: i32) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vreinterpretq_u8_s32(vshlq_s32(self.ints(), vdupq_n_s32(bits))) })
    }

    #[inline(always)]
    pub(super) fn ints_left(self, bits: u32) -> Self {
        self.ints_shifted(bits as i32)
    }

    #[inline(always)]
    pub(super) fn ints_right(self, bits: u32) -> Self {
        self.ints_shifted(-(bits as i32))
    }

    #[inline(always)]
    pub(super) fn if_negative(self, then: Self, otherwise: Self) -> Self {
        self.ints_right(31).select(then, otherwise)
    }

    #[inline(always)]
    pub(super) fn signs(self) -> u8 {
        // SAFETY: the target has NEON.
        unsafe {
            let bits = Self::new([1, 0, 0, 0, 2, 0, 0, 0, 4, 0, 0, 0, 8, 0, 0, 0]);
            vaddvq_s32(self.ints_right(31).and(bits).ints()) as u8
        }
    }

    #[inline(always)]
    pub(super) fn float(self) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vreinterpretq_u8_f32(vcvtq_f32_s32(self.ints())) })
    }

    #[inline(always)]
    pub(super) fn truncate(self) -> Self {
        // SAFETY: the target has NEON.
        Self(unsafe { vreinterpretq_u8_s32(vcvtq_s32_f32(vreinterpretq_f32_u8(self.0))) })
    }
}
