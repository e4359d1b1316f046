//! Vectors of SSSE3 and SSE4.1. [`Vector`] says what the operations of every architecture do.

use core::arch::x86_64::*;

/// 16 bytes, or 8 words. A value proves that the CPU has the instructions.
///
/// Arithmetic is on words unless a name says bytes. Comparisons are signed, and give a *mask*: all ones in a lane where they
/// hold, and zeros elsewhere. `look_up` gives the bytes at the indices, which are below 16.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub(super) struct Vector(__m128i);

macro_rules! lanewise {
    ($($method:ident $intrinsic:ident,)*) => {$(
        #[inline(always)]
        pub(super) fn $method(self, other: Self) -> Self {
            // SAFETY: `self` proves the instructions.
            Self(unsafe { $intrinsic(self.0, other.0) })
        }
    )*};
}

impl Vector {
    /// # Safety
    ///
    /// The CPU must have SSSE3, SSE4.1 and POPCNT.
    #[inline(always)]
    pub(super) unsafe fn new(bytes: [u8; 16]) -> Self {
        // SAFETY: both types are 16 bytes in which any bits are valid.
        unsafe { core::mem::transmute(bytes) }
    }

    lanewise! {
        or _mm_or_si128,
        and _mm_and_si128,
        xor _mm_xor_si128,
        look_up _mm_shuffle_epi8,
        saturating_add_signed _mm_adds_epi8,
        add_bytes _mm_add_epi8,
        min_bytes _mm_min_epu8,
        equal_bytes _mm_cmpeq_epi8,
        less_bytes _mm_cmplt_epi8,
        add _mm_add_epi16,
        sub _mm_sub_epi16,
        mul _mm_mullo_epi16,
        min _mm_min_epu16,
        min_signed _mm_min_epi16,
        equal_words _mm_cmpeq_epi16,
        less_words _mm_cmplt_epi16,
    }

    /// The high halves of the products. This is inline assembly, because the compiler turns the
    /// intrinsic into several instructions where an operand is constant over a loop.
    #[inline(always)]
    pub(super) fn mul_high(mut self, other: Self) -> Self {
        // SAFETY: every x86-64 CPU has the instruction, and it touches only its operands.
        unsafe {
            core::arch::asm!(
                "pmulhuw {}, {}",
                inout(xmm_reg) self.0,
                in(xmm_reg) other.0,
                options(pure, nomem, nostack, preserves_flags),
            );
        }
        self
    }

    #[inline(always)]
    pub(super) fn splat(self, byte: u8) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_set1_epi8(byte as i8) })
    }

    #[inline(always)]
    pub(super) fn splat_word(self, word: u16) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_set1_epi16(word as i16) })
    }

    #[inline(always)]
    pub(super) fn splat_pair(self, pair: u32) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_set1_epi32(pair as i32) })
    }

    /// The lanes of `set` where this mask is set, and those of `clear` elsewhere.
    #[inline(always)]
    pub(super) fn select(self, set: Self, clear: Self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_blendv_epi8(clear.0, set.0, self.0) })
    }

    #[inline(always)]
    pub(super) fn shift_left<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_slli_epi16::<BITS>(self.0) })
    }

    #[inline(always)]
    pub(super) fn shift_right<const BITS: i32>(self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_srli_epi16::<BITS>(self.0) })
    }

    /// SSE cannot shift words by different counts, so each byte of the result is looked up.
    #[inline(always)]
    pub(super) fn power_of_two(self) -> Self {
        // SAFETY: `self` proves the instructions.
        let bits = unsafe { Self::new([1, 2, 4, 8, 16, 32, 64, 128, 0, 0, 0, 0, 0, 0, 0, 0]) };
        bits.look_up(
            self.mul(self.splat_word(0x0101))
                .xor(self.splat_word(0x0800)),
        )
    }

    /// Looks up the number of set bits in each nibble, and adds the four counts of each word.
    #[inline(always)]
    pub(super) fn count_ones(self) -> Self {
        // SAFETY: `self` proves the instructions.
        unsafe {
            let ones = Self::new([0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4]);
            let low = ones.look_up(self.and(self.splat(15)));
            let high = ones.look_up(self.shift_right::<4>().and(self.splat(15)));
            Self(_mm_maddubs_epi16(low.add(high).0, self.splat(1).0))
        }
    }

    #[inline(always)]
    pub(super) fn least(self) -> u16 {
        // SAFETY: `self` proves the instructions.
        unsafe { _mm_cvtsi128_si32(_mm_minpos_epu16(self.0)) as u16 }
    }

    #[inline(always)]
    fn bits(self) -> u32 {
        // SAFETY: `self` proves the instructions.
        unsafe { _mm_movemask_epi8(self.0) as u32 }
    }

    /// A bit for each byte of four masks.
    #[inline(always)]
    pub(super) fn byte_mask([a, b, c, d]: [Self; 4]) -> u64 {
        u64::from(d.bits() << 16 | c.bits()) << 32 | u64::from(b.bits() << 16 | a.bits())
    }

    /// A bit for each word of four masks.
    #[inline(always)]
    pub(super) fn word_mask([a, b, c, d]: [Self; 4]) -> u32 {
        // SAFETY: the vectors prove the instructions.
        unsafe {
            Self(_mm_packs_epi16(c.0, d.0)).bits() << 16 | Self(_mm_packs_epi16(a.0, b.0)).bits()
        }
    }

    /// The words that are set in four masks.
    #[inline(always)]
    pub(super) fn count_words(masks: [Self; 4]) -> usize {
        Self::word_mask(masks).count_ones() as usize
    }
}

#[cfg(feature = "all-presets")]
macro_rules! floatwise {
    ($($method:ident $intrinsic:expr,)*) => {$(
        #[inline(always)]
        pub(super) fn $method(self, other: Self) -> Self {
            // SAFETY: `self` proves the instructions.
            Self(unsafe { _mm_castps_si128($intrinsic(self.floats(), other.floats())) })
        }
    )*};
}

/// A vector as four *ints* of 32 bits, or four floats. `min_ints` is unsigned.
///
/// `even_ints` and `odd_ints` take every other lane of two vectors. `zip_front` and `zip_back`
/// interleave one half of each.
#[cfg(feature = "all-presets")]
impl Vector {
    lanewise! {
        add_ints _mm_add_epi32,
        sub_ints _mm_sub_epi32,
        mul_ints _mm_mullo_epi32,
        min_ints _mm_min_epu32,
        zip_front _mm_unpacklo_epi32,
        zip_back _mm_unpackhi_epi32,
    }

    floatwise! {
        add_floats _mm_add_ps,
        sub_floats _mm_sub_ps,
        mul_floats _mm_mul_ps,
        div_floats _mm_div_ps,
        min_floats _mm_min_ps,
        max_floats _mm_max_ps,
        even_ints _mm_shuffle_ps::<0x88>,
        odd_ints _mm_shuffle_ps::<0xdd>,
    }

    #[inline(always)]
    fn floats(self) -> __m128 {
        // SAFETY: `self` proves the instructions.
        unsafe { _mm_castsi128_ps(self.0) }
    }

    /// The ints of both vectors, each clamped to a byte.
    #[inline(always)]
    pub(super) fn clamped_bytes(self, next: Self) -> u64 {
        // SAFETY: `self` proves the instructions.
        unsafe {
            let words = _mm_packs_epi32(self.0, next.0);
            _mm_cvtsi128_si64(_mm_packus_epi16(words, words)) as u64
        }
    }

    #[inline(always)]
    pub(super) fn ints_left(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_sll_epi32(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    /// An arithmetic shift, which keeps the sign.
    #[inline(always)]
    pub(super) fn ints_right(self, bits: u32) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_sra_epi32(self.0, _mm_cvtsi32_si128(bits as i32)) })
    }

    #[inline(always)]
    pub(super) fn if_negative(self, then: Self, otherwise: Self) -> Self {
        let (then, otherwise) = (then.floats(), otherwise.floats());
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_castps_si128(_mm_blendv_ps(otherwise, then, self.floats())) })
    }

    /// A bit for each negative int.
    #[inline(always)]
    pub(super) fn signs(self) -> u8 {
        // SAFETY: `self` proves the instructions.
        unsafe { _mm_movemask_ps(self.floats()) as u8 }
    }

    #[inline(always)]
    pub(super) fn float(self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_castps_si128(_mm_cvtepi32_ps(self.0)) })
    }

    #[inline(always)]
    pub(super) fn truncate(self) -> Self {
        // SAFETY: `self` proves the instructions.
        Self(unsafe { _mm_cvttps_epi32(self.floats()) })
    }
}
