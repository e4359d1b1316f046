//! Rows as two 256-bit vectors.

use core::arch::x86_64::*;

#[cfg(feature = "all-presets")]
use super::octet::Avx2Octet;
use super::x86::{EVEN_BYTES, TALLIES, least_word, mul_high_256};
use super::{Backend, Isa, Kernel, LANES, WORDS, Words};

/// Made only by [`run`], so it proves that the CPU has the features enabled there.
#[derive(Clone, Copy)]
struct Avx2(());

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx2(()))
}

type Row = [__m256i; 2];

macro_rules! lanewise {
    ($($method:ident $intrinsic:ident,)*) => {$(
        #[inline(always)]
        fn $method(self, a: Row, b: Row) -> Row {
            // SAFETY: `self` proves AVX2.
            unsafe { [$intrinsic(a[0], b[0]), $intrinsic(a[1], b[1])] }
        }
    )*};
}

impl Isa for Avx2 {
    const BACKEND: Backend = Backend::Avx2;
    type Row = Row;
    type Words = Avx2Words;
    #[cfg(feature = "all-presets")]
    type Octet = Avx2Octet;

    lanewise! {
        saturating_add_signed _mm256_adds_epi8,
        wrapping_add _mm256_add_epi8,
        min _mm256_min_epu8,
        or _mm256_or_si256,
        and _mm256_and_si256,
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
    fn load(self, bytes: &[u8; LANES]) -> Row {
        let halves = bytes.as_ptr().cast::<__m256i>();
        // SAFETY: `self` proves AVX2, and the two unaligned loads cover exactly the array.
        unsafe {
            [
                _mm256_loadu_si256(halves),
                _mm256_loadu_si256(halves.add(1)),
            ]
        }
    }

    #[inline(always)]
    fn store(self, row: Row) -> [u8; LANES] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(row) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Row {
        // SAFETY: `self` proves AVX2.
        [unsafe { _mm256_set1_epi8(byte as i8) }; 2]
    }

    #[inline(always)]
    fn equal_mask(self, row: Row, byte: u8) -> u64 {
        let [wanted, _] = self.splat(byte);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let low = _mm256_movemask_epi8(_mm256_cmpeq_epi8(row[0], wanted)) as u32;
            let high = _mm256_movemask_epi8(_mm256_cmpeq_epi8(row[1], wanted)) as u32;
            u64::from(high) << 32 | u64::from(low)
        }
    }

    #[inline(always)]
    fn less_mask(self, row: Row, limit: i8) -> u64 {
        let [limit, _] = self.splat(limit as u8);
        // SAFETY: `self` proves AVX2.
        unsafe {
            let low = _mm256_movemask_epi8(_mm256_cmpgt_epi8(limit, row[0])) as u32;
            let high = _mm256_movemask_epi8(_mm256_cmpgt_epi8(limit, row[1])) as u32;
            u64::from(high) << 32 | u64::from(low)
        }
    }

    #[inline(always)]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> Row {
        super::blend_rotated(self, bytes, rotation)
    }

    #[inline(always)]
    fn choose(self, keys: Row, byte: u8, equal: Row, other: Row) -> Row {
        let [wanted, _] = self.splat(byte);
        // SAFETY: `self` proves AVX2.
        unsafe {
            [
                _mm256_blendv_epi8(other[0], equal[0], _mm256_cmpeq_epi8(keys[0], wanted)),
                _mm256_blendv_epi8(other[1], equal[1], _mm256_cmpeq_epi8(keys[1], wanted)),
            ]
        }
    }

    #[inline(always)]
    fn load_words(self, words: &[u16; WORDS]) -> Avx2Words {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        Avx2Words(unsafe { core::mem::transmute::<[u16; WORDS], Row>(*words) })
    }

    #[inline(always)]
    fn widen(self, row: Row) -> [Avx2Words; 2] {
        // SAFETY: `self` proves AVX2.
        let odd = unsafe {
            [
                _mm256_srli_epi16::<8>(row[0]),
                _mm256_srli_epi16::<8>(row[1]),
            ]
        };
        [
            Avx2Words(self.and(row, self.splat_word(0xff).0)),
            Avx2Words(odd),
        ]
    }

    #[inline(always)]
    fn double(self, [low, high]: Row) -> [Avx2Words; 2] {
        let even = self.load(&EVEN_BYTES);
        let ([even, _], [odd, _]) = (even, self.or(even, self.splat(1)));
        // SAFETY: `self` proves AVX2.
        unsafe {
            [
                Avx2Words([
                    _mm256_shuffle_epi8(low, even),
                    _mm256_shuffle_epi8(high, even),
                ]),
                Avx2Words([
                    _mm256_shuffle_epi8(low, odd),
                    _mm256_shuffle_epi8(high, odd),
                ]),
            ]
        }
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
struct Avx2Words(Row);

/// Defines methods of [`Words`] by what they do to each of the two vectors.
macro_rules! wordwise {
    ($($method:ident($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline(always)]
        fn $method(self $(, $other: Self)?) -> Self {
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

impl Words for Avx2Words {
    wordwise! {
        add(a, b) _mm256_add_epi16(a, b),
        sub(a, b) _mm256_sub_epi16(a, b),
        mul(a, b) _mm256_mullo_epi16(a, b),
        mul_high(a, b) mul_high_256(a, b),
        or(a, b) _mm256_or_si256(a, b),
        xor(a, b) _mm256_xor_si256(a, b),
        min(a, b) _mm256_min_epu16(a, b),
        min_signed(a, b) _mm256_min_epi16(a, b),
        times_lanes(a) _mm256_slli_epi16::<5>(a),
        quarter(a) _mm256_srli_epi16::<14>(a),
        tally(a) _mm256_shuffle_epi8(_mm256_set1_epi32(TALLIES), a),
        power_of_two(a) power_of_two(a),
        count_ones(a) count_ones(a),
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
