//! Rows as one 512-bit vector.

use core::arch::x86_64::*;

#[cfg(feature = "all-presets")]
use super::octet::Avx2Octet;
use super::x86::{EVEN_BYTES, least_word, mul_high_512, shift_left_512};
use super::{Backend, Isa, Kernel, LANES, Row, WORDS, Words};

/// Made only by [`run`] and by its vectors, so it proves that the CPU has the features enabled there.
#[derive(Clone, Copy)]
struct Avx512(());

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,gfni")]
#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512vpopcntdq,avx512bitalg")]
#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx512(()))
}

impl Isa for Avx512 {
    const BACKEND: Backend = Backend::Avx512;
    type Row = Avx512Row;
    type Words = Avx512Words;
    #[cfg(feature = "all-presets")]
    type Octet = Avx2Octet;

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
    fn load_row(self, bytes: &[u8; LANES]) -> Avx512Row {
        // SAFETY: `self` proves AVX-512 F, and the unaligned load covers exactly the array.
        Avx512Row(unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) })
    }

    #[inline(always)]
    fn splat_byte(self, byte: u8) -> Avx512Row {
        // SAFETY: `self` proves AVX-512 F.
        Avx512Row(unsafe { _mm512_set1_epi8(byte as i8) })
    }

    #[inline(always)]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> Avx512Row {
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
        let lanes = self.load_row(&LANE_NUMBERS[usize::from(rotation)..].as_chunks().0[0]);
        let row = self.load_row(&bytes.as_chunks().0[1]);
        // SAFETY: `self` proves AVX-512 VBMI.
        Avx512Row(unsafe { _mm512_permutexvar_epi8(lanes.0, row.0) })
    }

    #[inline(always)]
    fn load_words(self, words: &[u16; WORDS]) -> Avx512Words {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        Avx512Words(unsafe { core::mem::transmute::<[u16; WORDS], __m512i>(*words) })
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
struct Avx512Row(__m512i);

/// Like [`Avx512Row`], it proves the features.
#[derive(Clone, Copy)]
struct Avx512Words(__m512i);

/// Defines methods of [`Row`] and [`Words`] by what they do to vectors.
macro_rules! lanewise {
    ($($method:ident $(<$bits:ident>)? ($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline(always)]
        fn $method $(<const $bits: i32>)? (self $(, Self($other): Self)?) -> Self {
            let $first = self.0;
            // SAFETY: `self` proves all the features of `run`.
            Self(unsafe { $result })
        }
    )*};
}

impl Row for Avx512Row {
    type Words = Avx512Words;

    lanewise! {
        add(a, b) _mm512_add_epi8(a, b),
        saturating_add_signed(a, b) _mm512_adds_epi8(a, b),
        or(a, b) _mm512_or_si512(a, b),
        and(a, b) _mm512_and_si512(a, b),
        min(a, b) _mm512_min_epu8(a, b),
    }

    #[inline(always)]
    fn store(self) -> [u8; LANES] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(self.0) }
    }

    #[inline(always)]
    fn choose(self, byte: u8, equal: Self, other: Self) -> Self {
        // SAFETY: `self` proves AVX-512 BW.
        Self(unsafe { _mm512_mask_mov_epi8(other.0, self.equal(byte), equal.0) })
    }

    #[inline(always)]
    fn equal(self, byte: u8) -> u64 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmpeq_epi8_mask(self.0, _mm512_set1_epi8(byte as i8)) }
    }

    #[inline(always)]
    fn less(self, limit: i8) -> u64 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmplt_epi8_mask(self.0, _mm512_set1_epi8(limit)) }
    }

    #[inline(always)]
    fn widen(self) -> [Avx512Words; 2] {
        let even = self.and(Self(Avx512(()).splat_word(0xff).0));
        [Avx512Words(even.0), Avx512Words(self.0).shift_right::<8>()]
    }

    #[inline(always)]
    fn double(self) -> [Avx512Words; 2] {
        let even = Avx512(()).load_row(&EVEN_BYTES);
        let odd = even.or(Avx512(()).splat_byte(1));
        // SAFETY: `self` proves AVX-512 BW.
        unsafe {
            [
                Avx512Words(_mm512_shuffle_epi8(self.0, even.0)),
                Avx512Words(_mm512_shuffle_epi8(self.0, odd.0)),
            ]
        }
    }
}

impl Words for Avx512Words {
    lanewise! {
        add(a, b) _mm512_add_epi16(a, b),
        sub(a, b) _mm512_sub_epi16(a, b),
        mul(a, b) _mm512_mullo_epi16(a, b),
        mul_high(a, b) mul_high_512(a, b),
        or(a, b) _mm512_or_si512(a, b),
        xor(a, b) _mm512_xor_si512(a, b),
        min(a, b) _mm512_min_epu16(a, b),
        min_signed(a, b) _mm512_min_epi16(a, b),
        shift_left<BITS>(a) _mm512_sll_epi16(a, _mm_cvtsi32_si128(BITS)),
        shift_right<BITS>(a) _mm512_srl_epi16(a, _mm_cvtsi32_si128(BITS)),
        power_of_two(a) shift_left_512(_mm512_set1_epi16(1), a),
        count_ones(a) _mm512_popcnt_epi16(a),
    }

    #[inline(always)]
    fn look_up(self, [one, two, three]: [u8; 3]) -> Self {
        let table = i32::from_le_bytes([0, one, two, three]);
        // SAFETY: `self` proves AVX-512 BW.
        Self(unsafe { _mm512_shuffle_epi8(_mm512_set1_epi32(table), self.0) })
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
