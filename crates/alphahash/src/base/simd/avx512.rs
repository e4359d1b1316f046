//! Rows as one 512-bit vector.

use core::arch::x86_64::*;

#[cfg(feature = "all-presets")]
use super::octet::Avx2Octet;
use super::x86::{EVEN_BYTES, TALLIES, least_word, mul_high_512, shift_left_512};
use super::{Backend, Isa, Kernel, LANES, WORDS, Words};

/// Made only by [`run`], so it proves that the CPU has the features enabled there.
#[derive(Clone, Copy)]
struct Avx512(());

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,gfni")]
#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512vpopcntdq,avx512bitalg")]
#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx512(()))
}

macro_rules! lanewise {
    ($($method:ident $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, a: __m512i, b: __m512i) -> __m512i {
            // SAFETY: `self` proves AVX-512 F and BW.
            unsafe { $intrinsic(a, b) }
        }
    )*};
}

impl Isa for Avx512 {
    const BACKEND: Backend = Backend::Avx512;
    type Row = __m512i;
    type Words = Avx512Words;
    #[cfg(feature = "all-presets")]
    type Octet = Avx2Octet;

    lanewise! {
        saturating_add_signed _mm512_adds_epi8,
        wrapping_add _mm512_add_epi8,
        min _mm512_min_epu8,
        or _mm512_or_si512,
        and _mm512_and_si512,
    }

    #[inline(always)]
    fn call<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` proves the features.
        unsafe { run(kernel) }
    }

    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn octet(self) -> Avx2Octet {
        // SAFETY: `self` proves AVX2.
        unsafe { Avx2Octet::zero() }
    }

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> __m512i {
        // SAFETY: `self` proves AVX-512 F, and the unaligned load covers exactly the array.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn store(self, row: __m512i) -> [u8; LANES] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(row) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> __m512i {
        // SAFETY: `self` proves AVX-512 F.
        unsafe { _mm512_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn equal_mask(self, row: __m512i, byte: u8) -> u64 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmpeq_epi8_mask(row, self.splat(byte)) }
    }

    #[inline(always)]
    fn less_mask(self, row: __m512i, limit: i8) -> u64 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmplt_epi8_mask(row, self.splat(limit as u8)) }
    }

    #[inline(always)]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> __m512i {
        /// The numbers 0, 1, 2 and so on, far enough for any rotation. Loading the indices from
        /// here is cheaper than a splat and an addition.
        static LANE_NUMBERS: [u8; 256 + LANES] = {
            let (mut numbers, mut lane) = ([0; 256 + LANES], 0);
            while lane < numbers.len() {
                numbers[lane] = lane as u8;
                lane += 1;
            }
            numbers
        };
        let lanes = self.load(&LANE_NUMBERS[usize::from(rotation)..].as_chunks().0[0]);
        let row = self.load(&bytes.as_chunks().0[1]);
        // SAFETY: `self` proves AVX-512 VBMI.
        unsafe { _mm512_permutexvar_epi8(lanes, row) }
    }

    #[inline(always)]
    fn choose(self, keys: __m512i, byte: u8, equal: __m512i, other: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_mask_mov_epi8(other, self.equal_mask(keys, byte), equal) }
    }

    #[inline(always)]
    fn load_words(self, words: &[u16; WORDS]) -> Avx512Words {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        Avx512Words(unsafe { core::mem::transmute::<[u16; WORDS], __m512i>(*words) })
    }

    #[inline(always)]
    fn widen(self, row: __m512i) -> [Avx512Words; 2] {
        // SAFETY: `self` proves AVX-512 BW.
        let odd = unsafe { _mm512_srli_epi16::<8>(row) };
        [
            Avx512Words(self.and(row, self.splat_word(0xff).0)),
            Avx512Words(odd),
        ]
    }

    #[inline(always)]
    fn double(self, row: __m512i) -> [Avx512Words; 2] {
        let even = self.load(&EVEN_BYTES);
        let odd = self.or(even, self.splat(1));
        // SAFETY: `self` proves AVX-512 BW.
        unsafe {
            [
                Avx512Words(_mm512_shuffle_epi8(row, even)),
                Avx512Words(_mm512_shuffle_epi8(row, odd)),
            ]
        }
    }

    #[inline(always)]
    fn splat_word(self, word: u16) -> Avx512Words {
        // SAFETY: `self` proves AVX-512 F.
        Avx512Words(unsafe { _mm512_set1_epi16(word as i16) })
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> Avx512Words {
        // SAFETY: `self` proves AVX-512 F.
        Avx512Words(unsafe { _mm512_set1_epi32(pair as i32) })
    }
}

/// Made only by [`Avx512`], so a value proves that the CPU has the features of [`run`].
#[derive(Clone, Copy)]
struct Avx512Words(__m512i);

/// Defines methods of [`Words`] by what they do to vectors.
macro_rules! wordwise {
    ($($method:ident($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline(always)]
        fn $method(self $(, Self($other): Self)?) -> Self {
            let $first = self.0;
            // SAFETY: `self` proves all the features of `run`.
            Self(unsafe { $result })
        }
    )*};
}

impl Words for Avx512Words {
    wordwise! {
        add(a, b) _mm512_add_epi16(a, b),
        sub(a, b) _mm512_sub_epi16(a, b),
        mul(a, b) _mm512_mullo_epi16(a, b),
        mul_high(a, b) mul_high_512(a, b),
        or(a, b) _mm512_or_si512(a, b),
        xor(a, b) _mm512_xor_si512(a, b),
        min(a, b) _mm512_min_epu16(a, b),
        min_signed(a, b) _mm512_min_epi16(a, b),
        times_lanes(a) _mm512_slli_epi16::<5>(a),
        quarter(a) _mm512_srli_epi16::<14>(a),
        tally(a) _mm512_shuffle_epi8(_mm512_set1_epi32(TALLIES), a),
        power_of_two(a) shift_left_512(_mm512_set1_epi16(1), a),
        count_ones(a) _mm512_popcnt_epi16(a),
    }

    #[inline(always)]
    fn store(self) -> [u16; WORDS] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(self.0) }
    }

    #[inline(always)]
    fn least(self) -> u16 {
        // SAFETY: `self` proves AVX-512 F and AVX2.
        unsafe {
            let high = _mm512_extracti64x4_epi64::<1>(self.0);
            least_word(_mm256_min_epu16(_mm512_castsi512_si256(self.0), high))
        }
    }

    #[inline(always)]
    fn equal(self, word: u16) -> u32 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmpeq_epi16_mask(self.0, _mm512_set1_epi16(word as i16)) }
    }

    #[inline(always)]
    fn count_less(self, bounds: Self) -> usize {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmplt_epi16_mask(self.0, bounds.0) }.count_ones() as usize
    }
}
