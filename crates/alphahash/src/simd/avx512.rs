//! Rows as one 512-bit vector.

use core::arch::x86_64::*;

use super::{Backend, Isa, Kernel, LANES, avx2};

/// Made only by [`run`], so it proves that the CPU has the features enabled there.
#[derive(Clone, Copy)]
struct Avx512(());

#[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt,gfni")]
#[target_feature(enable = "avx512f,avx512bw,avx512cd,avx512dq,avx512vl")]
#[target_feature(enable = "avx512vbmi,avx512vbmi2,avx512vpopcntdq,avx512bitalg")]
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

    lanewise! {
        saturating_add_signed _mm512_adds_epi8,
        or _mm512_or_si512,
        and _mm512_and_si512,
        add_words _mm512_add_epi16,
        min_words _mm512_min_epu16,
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
    fn fill(self, row: __m512i, mask: u64) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_mask_mov_epi8(row, mask, self.splat(u8::MAX)) }
    }

    #[inline(always)]
    fn load_turned(self, bytes: &[u8; 3 * LANES], turn: u8) -> __m512i {
        /// The lanes' numbers, as far as any turn needs: a load is cheaper than a splat and a sum.
        static LANE_NUMBERS: [u8; 256 + LANES] = {
            let (mut numbers, mut lane) = ([0; 256 + LANES], 0);
            while lane < numbers.len() {
                numbers[lane] = lane as u8;
                lane += 1;
            }
            numbers
        };
        let lanes = self.load(&LANE_NUMBERS[usize::from(turn)..].as_chunks().0[0]);
        let row = self.load(&bytes.as_chunks().0[1]);
        // SAFETY: `self` proves AVX-512 VBMI.
        unsafe { _mm512_permutexvar_epi8(lanes, row) }
    }

    #[inline(always)]
    fn widen(self, row: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe {
            [
                self.and(row, _mm512_set1_epi16(0xff)),
                _mm512_srli_epi16::<8>(row),
            ]
        }
    }

    #[inline(always)]
    fn least_word(self, row: __m512i) -> u16 {
        // SAFETY: `self` proves AVX-512 F and AVX2.
        unsafe {
            let high = _mm512_extracti64x4_epi64::<1>(row);
            avx2::least_word(_mm256_min_epu16(_mm512_castsi512_si256(row), high))
        }
    }

    #[inline(always)]
    fn equal_words(self, row: __m512i, word: u16) -> u32 {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_cmpeq_epi16_mask(row, _mm512_set1_epi16(word as i16)) }
    }

    #[inline(always)]
    fn choose(self, keys: __m512i, byte: u8, equal: __m512i, other: __m512i) -> __m512i {
        // SAFETY: `self` proves AVX-512 BW.
        unsafe { _mm512_mask_mov_epi8(other, self.equal_mask(keys, byte), equal) }
    }

    #[inline(always)]
    fn double(self, row: __m512i) -> [__m512i; 2] {
        let lows = self.load(&core::array::from_fn(|lane| lane as u8 & 14));
        let highs = self.or(lows, self.splat(1));
        // SAFETY: `self` proves AVX-512 BW.
        unsafe {
            [
                _mm512_shuffle_epi8(row, lows),
                _mm512_shuffle_epi8(row, highs),
            ]
        }
    }
}
