//! Arithmetic on 32 lanes of 16 bits, for trying 32 seeds at once.

#[cfg(target_arch = "x86_64")]
use core::arch::x86_64::*;
use core::mem::transmute;

use super::{Backend, Isa};

/// Lanes in [`Words`].
pub(crate) const WORDS: usize = 32;

type Lanes = [u16; WORDS];

/// [`WORDS`] unsigned 16-bit numbers. Arithmetic wraps. The [`Isa`] inside proves the CPU features.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(crate) struct Words<I: Isa> {
    lanes: Lanes,
    isa: I,
}

/// Defines a lanewise method from its AVX-512, AVX2 and portable forms.
macro_rules! lanewise {
    ($(
        $(#[$doc:meta])*
        fn $name:ident($first:ident $(, $other:ident)*) { $avx512:expr, $avx2:expr, $portable:expr }
    )*) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub(crate) fn $name(self $(, $other: Self)*) -> Self {
            let $first = self.lanes;
            $(let $other = $other.lanes;)*
            #[cfg(target_arch = "x86_64")]
            if I::BACKEND == Backend::Avx512 {
                // SAFETY: `self.isa` proves the features, and any 64 bytes are valid in each type.
                return Self::new(self.isa, unsafe {
                    let $first = transmute::<Lanes, __m512i>($first);
                    $(let $other = transmute::<Lanes, __m512i>($other);)*
                    transmute::<__m512i, Lanes>($avx512)
                });
            } else if I::BACKEND == Backend::Avx2 {
                // SAFETY: as above.
                return Self::new(self.isa, unsafe {
                    let mut halves = transmute::<Lanes, [__m256i; 2]>($first);
                    $(let $other = transmute::<Lanes, [__m256i; 2]>($other);)*
                    for _half in 0..2 {
                        let $first = halves[_half];
                        $(let $other = $other[_half];)*
                        halves[_half] = $avx2;
                    }
                    transmute::<[__m256i; 2], Lanes>(halves)
                });
            }
            let mut lanes = $first;
            for _lane in 0..WORDS {
                let $first = lanes[_lane];
                $(let $other = $other[_lane];)*
                lanes[_lane] = $portable;
            }
            Self::new(self.isa, lanes)
        }
    )*};
}

impl<I: Isa> Words<I> {
    #[inline(always)]
    fn new(isa: I, lanes: Lanes) -> Self {
        Self { lanes, isa }
    }

    #[inline(always)]
    pub(crate) fn splat(isa: I, word: u16) -> Self {
        Self::new(isa, [word; WORDS])
    }

    /// [`splat`](Self::splat) of a word that fills both halves of `pair`. CPUs can do this as part
    /// of a load.
    #[inline(always)]
    pub(crate) fn splat_pair(isa: I, pair: u32) -> Self {
        if I::BACKEND == Backend::Portable {
            // Keeps the compiler from vectorising the caller's loop in place of the lanes.
            core::hint::black_box(());
            return Self::splat(isa, pair as u16);
        }
        // SAFETY: both types are 64 bytes in which any bits are valid.
        let lanes = unsafe { transmute::<[u32; WORDS / 2], Lanes>([pair; WORDS / 2]) };
        Self::new(isa, lanes)
    }

    /// `first`, `first + 1`, and so on.
    #[inline(always)]
    pub(crate) fn counting(isa: I, first: u16) -> Self {
        const STEPS: Lanes = {
            let mut steps = [0; WORDS];
            let mut lane = 0;
            while lane < WORDS {
                steps[lane] = lane as u16;
                lane += 1;
            }
            steps
        };
        Self::new(isa, STEPS).add(Self::splat(isa, first))
    }

    /// Bit `i` is set where lane `i` equals `word`.
    #[inline(always)]
    pub(crate) fn equal(self, word: u16) -> u32 {
        if I::BACKEND == Backend::Portable {
            // Most calls find nothing, which a loop that the compiler vectorises can tell.
            if !self
                .lanes
                .iter()
                .fold(false, |any, &lane| any | (lane == word))
            {
                return 0;
            }
            let bit = |mask: u32, &lane: &u16| mask << 1 | u32::from(lane == word);
            return self.lanes.iter().rfold(0, bit);
        }
        // SAFETY: both types are 64 bytes in which any bits are valid.
        let bytes = unsafe { transmute::<Lanes, [u8; 2 * WORDS]>(self.lanes) };
        self.isa.equal_words(self.isa.load(&bytes), word)
    }

    /// One in the first `count` lanes, at most all, and zero in the others.
    #[inline(always)]
    pub(crate) fn ones(isa: I, count: usize) -> Self {
        static STEP: [Lanes; 2] = [[1; WORDS], [0; WORDS]];
        let lanes = STEP.as_flattened()[WORDS - count..].first_chunk();
        Self::new(isa, *lanes.unwrap_or(&STEP[1]))
    }

    /// The low 16 bits of each number.
    #[inline(always)]
    pub(crate) fn bottoms(isa: I, numbers: &[u64; WORDS]) -> Self {
        let mut lanes = [0; WORDS];
        for (lane, &number) in lanes.iter_mut().zip(numbers) {
            *lane = number as u16;
        }
        Self::new(isa, lanes)
    }

    /// The top 16 bits of each number's 64-bit product with `factor`.
    #[inline(always)]
    pub(crate) fn tops_of_products(isa: I, numbers: &[u64; WORDS], factor: u64) -> Self {
        let mut lanes = [0; WORDS];
        for (lane, &number) in lanes.iter_mut().zip(numbers) {
            *lane = (number.wrapping_mul(factor) >> 48) as u16;
        }
        Self::new(isa, lanes)
    }

    /// How many lanes are less than those of `bounds`, as signed numbers.
    #[inline(always)]
    pub(crate) fn count_less(self, bounds: Self) -> usize {
        let (a, b) = (self.lanes, bounds.lanes);
        #[cfg(target_arch = "x86_64")]
        if I::BACKEND == Backend::Avx512 {
            // SAFETY: `self.isa` proves the features, and any 64 bytes are valid in each type.
            let mask = unsafe {
                _mm512_cmplt_epi16_mask(
                    transmute::<Lanes, __m512i>(a),
                    transmute::<Lanes, __m512i>(b),
                )
            };
            return mask.count_ones() as usize;
        } else if I::BACKEND == Backend::Avx2 {
            // SAFETY: as above.
            let mask = unsafe {
                let a = transmute::<Lanes, [__m256i; 2]>(a);
                let b = transmute::<Lanes, [__m256i; 2]>(b);
                let (low, high) = (
                    _mm256_cmpgt_epi16(b[0], a[0]),
                    _mm256_cmpgt_epi16(b[1], a[1]),
                );
                _mm256_movemask_epi8(_mm256_packs_epi16(low, high))
            };
            return mask.count_ones() as usize;
        }
        // As in `splat_pair`.
        core::hint::black_box(());
        let mut count = 0u16;
        for lane in 0..WORDS {
            count = count.wrapping_add(u16::from((a[lane] as i16) < b[lane] as i16));
        }
        count.into()
    }

    lanewise! {
        fn add(a, b) { _mm512_add_epi16(a, b), _mm256_add_epi16(a, b), a.wrapping_add(b) }
        fn sub(a, b) { _mm512_sub_epi16(a, b), _mm256_sub_epi16(a, b), a.wrapping_sub(b) }
        fn xor(a, b) { _mm512_xor_si512(a, b), _mm256_xor_si256(a, b), a ^ b }
        fn mul(a, b) { _mm512_mullo_epi16(a, b), _mm256_mullo_epi16(a, b), a.wrapping_mul(b) }

        /// The high half of the 32-bit product.
        fn mul_high(a, b) {
            mul_high_512(a, b),
            mul_high_256(a, b),
            ((u32::from(a) * u32::from(b)) >> 16) as u16
        }

        /// The lesser lane, as signed numbers, for which every x86-64 CPU has an instruction.
        fn min_signed(a, b) {
            _mm512_min_epi16(a, b),
            _mm256_min_epi16(a, b),
            (a as i16).min(b as i16) as u16
        }

        /// Each lane times [`WORDS`].
        fn times_lanes(a) { _mm512_slli_epi16::<5>(a), _mm256_slli_epi16::<5>(a), a << 5 }

        /// The top two bits of each lane.
        fn quarter(a) { _mm512_srli_epi16::<14>(a), _mm256_srli_epi16::<14>(a), a >> 14 }

        /// Turns lanes of 0, 1, 2 and 3 into 0, 0, 1 and 128.
        fn tally(a) {
            _mm512_shuffle_epi8(_mm512_set1_epi32(TALLIES), a),
            _mm256_shuffle_epi8(_mm256_set1_epi32(TALLIES), a),
            (a >> 1) + 127 * (a & (a >> 1))
        }

        /// Two to the power of each lane, which must be below 16.
        fn power_of_two(a) {
            shift_left_512(_mm512_set1_epi16(1), a),
            _mm256_shuffle_epi8(
                _mm256_set_epi64x(0, BITS_OF_A_BYTE, 0, BITS_OF_A_BYTE),
                _mm256_xor_si256(
                    _mm256_mullo_epi16(a, _mm256_set1_epi16(0x0101)),
                    _mm256_set1_epi16(0x0800),
                ),
            ),
            1 << (a % 16)
        }

        fn count_ones(a) {
            _mm512_popcnt_epi16(a),
            {
                let ones = _mm256_set_epi64x(HIGH_NIBBLES, LOW_NIBBLES, HIGH_NIBBLES, LOW_NIBBLES);
                let nibble = _mm256_set1_epi8(0x0f);
                let low = _mm256_shuffle_epi8(ones, _mm256_and_si256(a, nibble));
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(a), nibble);
                let bytes = _mm256_add_epi8(low, _mm256_shuffle_epi8(ones, high));
                _mm256_maddubs_epi16(bytes, _mm256_set1_epi8(1))
            },
            a.count_ones() as u16
        }
    }
}

/// Defines a function that is exactly one instruction. The compiler turns the intrinsics for these
/// into several when an operand comes from outside the loop, which halves a kernel's speed.
macro_rules! instruction {
    ($name:ident, $feature:literal, $vector:ty, $register:ident, $mnemonic:literal) => {
        #[cfg(target_arch = "x86_64")]
        #[target_feature(enable = $feature)]
        #[inline]
        fn $name(a: $vector, b: $vector) -> $vector {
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

/// The bytes 0, 0, 1 and 128.
#[cfg(target_arch = "x86_64")]
const TALLIES: i32 = 0x8001_0000_u32 as i32;
/// Byte `i` has bit `i` set.
#[cfg(target_arch = "x86_64")]
const BITS_OF_A_BYTE: i64 = 0x8040_2010_0804_0201_u64 as i64;
/// Byte `i` counts the ones of `i`.
#[cfg(target_arch = "x86_64")]
const LOW_NIBBLES: i64 = 0x0302_0201_0201_0100;
/// Byte `i` counts the ones of `8 + i`.
#[cfg(target_arch = "x86_64")]
const HIGH_NIBBLES: i64 = 0x0403_0302_0302_0201;
