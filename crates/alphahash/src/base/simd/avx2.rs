//! Rows as two 256-bit vectors.

use core::arch::x86_64::*;

#[cfg(feature = "all-presets")]
use super::octet::Avx2Octet;
use super::x86::{EVEN_BYTES, least_word, mul_high_256};
use super::{Backend, Isa, Kernel, LANES, Row, WORDS, Words};

/// Made only by [`run`] and by its vectors, so it proves that the CPU has the features enabled there.
#[derive(Clone, Copy)]
struct Avx2(());

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx2(()))
}

type Halves = [__m256i; 2];

impl Isa for Avx2 {
    const BACKEND: Backend = Backend::Avx2;
    type Row = Avx2Row;
    type Words = Avx2Words;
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
    fn load_row(self, bytes: &[u8; LANES]) -> Avx2Row {
        let halves = bytes.as_ptr().cast::<__m256i>();
        // SAFETY: `self` proves AVX2, and the two unaligned loads cover exactly the array.
        unsafe {
            Avx2Row([
                _mm256_loadu_si256(halves),
                _mm256_loadu_si256(halves.add(1)),
            ])
        }
    }

    #[inline(always)]
    fn splat_byte(self, byte: u8) -> Avx2Row {
        // SAFETY: `self` proves AVX2.
        Avx2Row([unsafe { _mm256_set1_epi8(byte as i8) }; 2])
    }

    #[inline(always)]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> Avx2Row {
        super::blend_rotated(self, bytes, rotation)
    }

    #[inline(always)]
    fn load_words(self, words: &[u16; WORDS]) -> Avx2Words {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        Avx2Words(unsafe { core::mem::transmute::<[u16; WORDS], Halves>(*words) })
    }

    #[inline(always)]
    fn splat_word(self, word: u16) -> Avx2Words {
        // SAFETY: `self` proves AVX2.
        Avx2Words([unsafe { _mm256_set1_epi16(word as i16) }; 2])
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> Avx2Words {
        // SAFETY: `self` proves AVX2.
        Avx2Words([unsafe { _mm256_set1_epi32(pair as i32) }; 2])
    }
}

/// Made only by [`Avx2`], so a value proves that the CPU has AVX2.
#[derive(Clone, Copy)]
struct Avx2Row(Halves);

/// Like [`Avx2Row`], it proves AVX2.
#[derive(Clone, Copy)]
struct Avx2Words(Halves);

/// Defines methods of [`Row`] and [`Words`] by what they do to each of the two vectors.
macro_rules! lanewise {
    ($($method:ident $(<$bits:ident>)? ($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline(always)]
        fn $method $(<const $bits: i32>)? (self $(, $other: Self)?) -> Self {
            // SAFETY: `self` proves AVX2.
            Self(unsafe {
                [
                    { let $first = self.0[0]; $(let $other = $other.0[0];)? $result },
                    { let $first = self.0[1]; $(let $other = $other.0[1];)? $result },
                ]
            })
        }
    )*};
}

impl Row for Avx2Row {
    type Words = Avx2Words;

    lanewise! {
        add(a, b) _mm256_add_epi8(a, b),
        saturating_add_signed(a, b) _mm256_adds_epi8(a, b),
        or(a, b) _mm256_or_si256(a, b),
        and(a, b) _mm256_and_si256(a, b),
        min(a, b) _mm256_min_epu8(a, b),
    }

    #[inline(always)]
    fn store(self) -> [u8; LANES] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(self.0) }
    }

    #[inline(always)]
    fn choose(self, byte: u8, Self(equal): Self, Self(other): Self) -> Self {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let wanted = _mm256_set1_epi8(byte as i8);
            Self([
                _mm256_blendv_epi8(other[0], equal[0], _mm256_cmpeq_epi8(self.0[0], wanted)),
                _mm256_blendv_epi8(other[1], equal[1], _mm256_cmpeq_epi8(self.0[1], wanted)),
            ])
        }
    }

    #[inline(always)]
    fn equal(self, byte: u8) -> u64 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let wanted = _mm256_set1_epi8(byte as i8);
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(self.0[0], wanted)) as u32;
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(self.0[1], wanted)) as u32;
            u64::from(high) << 32 | u64::from(low)
        }
    }

    #[inline(always)]
    fn less(self, limit: i8) -> u64 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let limit = _mm256_set1_epi8(limit);
            let low = _mm256_movemask_epi8(_mm256_cmpgt_epi8(limit, self.0[0])) as u32;
            let high = _mm256_movemask_epi8(_mm256_cmpgt_epi8(limit, self.0[1])) as u32;
            u64::from(high) << 32 | u64::from(low)
        }
    }

    #[inline(always)]
    fn widen(self) -> [Avx2Words; 2] {
        let even = self.and(Self(Avx2(()).splat_word(0xff).0));
        [Avx2Words(even.0), Avx2Words(self.0).shift_right::<8>()]
    }

    #[inline(always)]
    fn double(self) -> [Avx2Words; 2] {
        let even = Avx2(()).load_row(&EVEN_BYTES);
        let odd = even.or(Avx2(()).splat_byte(1));
        [
            Avx2Words(self.shuffle(even).0),
            Avx2Words(self.shuffle(odd).0),
        ]
    }
}

impl Avx2Row {
    lanewise! {
        shuffle(bytes, sources) _mm256_shuffle_epi8(bytes, sources),
    }
}

impl Words for Avx2Words {
    lanewise! {
        add(a, b) _mm256_add_epi16(a, b),
        sub(a, b) _mm256_sub_epi16(a, b),
        mul(a, b) _mm256_mullo_epi16(a, b),
        mul_high(a, b) mul_high_256(a, b),
        or(a, b) _mm256_or_si256(a, b),
        xor(a, b) _mm256_xor_si256(a, b),
        min(a, b) _mm256_min_epu16(a, b),
        min_signed(a, b) _mm256_min_epi16(a, b),
        shift_left<BITS>(a) _mm256_slli_epi16::<BITS>(a),
        shift_right<BITS>(a) _mm256_srli_epi16::<BITS>(a),
        power_of_two(a) power_of_two(a),
        count_ones(a) count_ones(a),
    }

    #[inline(always)]
    fn look_up(self, [one, two, three]: [u8; 3]) -> Self {
        // SAFETY: `self` proves AVX2.
        let table = unsafe { _mm256_set1_epi32(i32::from_le_bytes([0, one, two, three])) };
        Self(Avx2Row([table; 2]).shuffle(Avx2Row(self.0)).0)
    }

    #[inline(always)]
    fn store(self) -> [u16; WORDS] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(self.0) }
    }

    #[inline(always)]
    fn least(self) -> u16 {
        // SAFETY: `self` proves AVX2.
        unsafe { least_word(_mm256_min_epu16(self.0[0], self.0[1])) }
    }

    #[inline(always)]
    fn equal(self, word: u16) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let wanted = _mm256_set1_epi16(word as i16);
            let low = _mm256_cmpeq_epi16(self.0[0], wanted);
            let high = _mm256_cmpeq_epi16(self.0[1], wanted);
            // Packing interleaves the two vectors' halves; the permutation undoes that.
            let bytes = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(low, high));
            _mm256_movemask_epi8(bytes) as u32
        }
    }

    #[inline(always)]
    fn count_less(self, bounds: Self) -> usize {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let low = _mm256_cmpgt_epi16(bounds.0[0], self.0[0]);
            let high = _mm256_cmpgt_epi16(bounds.0[1], self.0[1]);
            _mm256_movemask_epi8(_mm256_packs_epi16(low, high)).count_ones() as usize
        }
    }
}

/// AVX2 cannot shift words by different counts, so each byte of the result is looked up.
#[target_feature(enable = "avx2")]
#[inline]
fn power_of_two(exponents: __m256i) -> __m256i {
    /// Byte `i` has bit `i` set.
    const BITS: i64 = 0x8040_2010_0804_0201_u64 as i64;
    let in_both_bytes = _mm256_mullo_epi16(exponents, _mm256_set1_epi16(0x0101));
    let sources = _mm256_xor_si256(in_both_bytes, _mm256_set1_epi16(0x0800));
    _mm256_shuffle_epi8(_mm256_set_epi64x(0, BITS, 0, BITS), sources)
}

/// Looks up the number of set bits in each nibble, and adds the four counts of each word.
#[target_feature(enable = "avx2")]
#[inline]
fn count_ones(words: __m256i) -> __m256i {
    /// Byte `i` of these 16 bytes is the number of set bits in `i`.
    const ONES: [i64; 2] = [0x0302_0201_0201_0100, 0x0403_0302_0302_0201];
    let ones = _mm256_setr_epi64x(ONES[0], ONES[1], ONES[0], ONES[1]);
    let nibble = _mm256_set1_epi8(0x0f);
    let low = _mm256_shuffle_epi8(ones, _mm256_and_si256(words, nibble));
    let high = _mm256_and_si256(_mm256_srli_epi16::<4>(words), nibble);
    let bytes = _mm256_add_epi8(low, _mm256_shuffle_epi8(ones, high));
    _mm256_maddubs_epi16(bytes, _mm256_set1_epi8(1))
}
