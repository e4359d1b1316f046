//! What the AVX2 and the AVX-512 back end share.

use core::arch::x86_64::*;

use super::LANES;

/// A shuffle that copies the low byte of each word to its high byte.
pub(super) const EVEN_BYTES: [u8; LANES] = {
    let (mut sources, mut lane) = ([0; LANES], 0);
    while lane < LANES {
        sources[lane] = lane as u8 & 14;
        lane += 1;
    }
    sources
};

/// The least of 16 words.
#[target_feature(enable = "avx2")]
#[inline]
pub(super) fn least_word(words: __m256i) -> u16 {
    let high = _mm256_extracti128_si256::<1>(words);
    let half = _mm_min_epu16(_mm256_castsi256_si128(words), high);
    _mm_cvtsi128_si32(_mm_minpos_epu16(half)) as u16
}

/// Defines a function that is exactly one instruction. The compiler turns the intrinsics for these
/// into several when an operand comes from outside the loop, which halves a kernel's speed.
macro_rules! instruction {
    ($name:ident, $feature:literal, $vector:ty, $register:ident, $mnemonic:literal) => {
        #[target_feature(enable = $feature)]
        #[inline]
        pub(super) fn $name(a: $vector, b: $vector) -> $vector {
            let result;
            // SAFETY: the instruction is part of the feature, and touches only its operands.
            unsafe {
                core::arch::asm!(
                    concat!($mnemonic, " {}, {}, {}"),
                    lateout($register) result,
                    in($register) a,
                    in($register) b,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            result
        }
    };
}

instruction!(mul_high_512, "avx512bw", __m512i, zmm_reg, "vpmulhuw");
instruction!(mul_high_256, "avx2", __m256i, ymm_reg, "vpmulhuw");
instruction!(shift_left_512, "avx512bw", __m512i, zmm_reg, "vpsllvw");
