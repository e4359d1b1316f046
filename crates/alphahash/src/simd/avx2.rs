//! Rows as two 256-bit vectors.

use core::arch::x86_64::*;

use super::{Backend, Isa, Kernel, LANES};

/// Made only by [`run`], so it proves that the CPU has the features enabled there.
#[derive(Clone, Copy)]
struct Avx2(());

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Avx2(()))
}

/// The least of 16 words.
#[target_feature(enable = "avx2")]
#[inline]
pub(super) fn least_word(words: __m256i) -> u16 {
    let high = _mm256_extracti128_si256::<1>(words);
    let half = _mm_min_epu16(_mm256_castsi256_si128(words), high);
    _mm_cvtsi128_si32(_mm_minpos_epu16(half)) as u16
}

/// 255 in each of 32 bytes whose bit is set.
#[target_feature(enable = "avx2")]
#[inline]
fn spread(bits: u32) -> __m256i {
    const ONES: i64 = 0x0101_0101_0101_0101;
    let source = _mm256_setr_epi64x(0, ONES, 2 * ONES, 3 * ONES);
    let bytes = _mm256_shuffle_epi8(_mm256_set1_epi32(bits as i32), source);
    let own_bit = _mm256_set1_epi64x(0x8040_2010_0804_0201_u64 as i64);
    _mm256_cmpeq_epi8(_mm256_and_si256(bytes, own_bit), own_bit)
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

    lanewise! {
        saturating_add_signed _mm256_adds_epi8,
        or _mm256_or_si256,
        and _mm256_and_si256,
        add_words _mm256_add_epi16,
        min_words _mm256_min_epu16,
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
    fn fill(self, row: Row, mask: u64) -> Row {
        // SAFETY: `self` proves AVX2.
        self.or(row, unsafe {
            [spread(mask as u32), spread((mask >> 32) as u32)]
        })
    }

    #[inline(always)]
    fn load_turned(self, bytes: &[u8; 3 * LANES], turn: u8) -> Row {
        super::blend_turned(self, bytes, turn)
    }

    #[inline(always)]
    fn widen(self, row: Row) -> [Row; 2] {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let high = [
                _mm256_srli_epi16::<8>(row[0]),
                _mm256_srli_epi16::<8>(row[1]),
            ];
            [self.and(row, [_mm256_set1_epi16(0xff); 2]), high]
        }
    }

    #[inline(always)]
    fn least_word(self, row: Row) -> u16 {
        // SAFETY: `self` proves AVX2.
        unsafe { least_word(_mm256_min_epu16(row[0], row[1])) }
    }

    #[inline(always)]
    fn equal_words(self, row: Row, word: u16) -> u32 {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let wanted = _mm256_set1_epi16(word as i16);
            let low = _mm256_cmpeq_epi16(row[0], wanted);
            let high = _mm256_cmpeq_epi16(row[1], wanted);
            // Packing interleaves the two vectors' halves; the permutation undoes that.
            let bytes = _mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_packs_epi16(low, high));
            _mm256_movemask_epi8(bytes) as u32
        }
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
    fn double(self, row: Row) -> [Row; 2] {
        let lows = self.load(&core::array::from_fn(|lane| lane as u8 & 14));
        let ([low, _], [high, _]) = (lows, self.or(lows, self.splat(1)));
        // SAFETY: `self` proves AVX2.
        unsafe {
            [
                [
                    _mm256_shuffle_epi8(row[0], low),
                    _mm256_shuffle_epi8(row[1], low),
                ],
                [
                    _mm256_shuffle_epi8(row[0], high),
                    _mm256_shuffle_epi8(row[1], high),
                ],
            ]
        }
    }
}
