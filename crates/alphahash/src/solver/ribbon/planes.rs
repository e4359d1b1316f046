//! The exclusive or of the cells that a hash picks, eight planes at a time.

#[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
use core::arch::x86_64::*;

#[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
use crate::base::simd::Backend;
use crate::base::simd::Isa;

/// The cells that a hash picks.
#[derive(Clone, Copy)]
pub(super) struct Window {
    /// Pointers to the planes of the block in which the window starts, and of the next block.
    pub(super) blocks: [*const u8; 2],
    /// The window's first cell. Only the low six bits are used.
    pub(super) start: u64,
    pub(super) picks: u64,
}

impl Window {
    /// The picks in each of the two blocks.
    #[inline(always)]
    fn masks(self) -> [u64; 2] {
        let moved = u128::from(self.picks) << (self.start % 64);
        [moved as u64, (moved >> 64) as u64]
    }

    /// The XOR of the picked cells, in the low `planes` bits. The higher bits are arbitrary.
    ///
    /// # Safety
    ///
    /// Both blocks must have readable words for `planes` planes, rounded up to a multiple of 8.
    #[inline(always)]
    pub(super) unsafe fn sum<I: Isa>(self, _: I, planes: u32) -> u64 {
        // SAFETY: the caller guarantees that the words are readable, and a value of type `I` proves
        // that the CPU has `I`'s instructions.
        unsafe {
            #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
            if I::BACKEND == Backend::Avx512 || (I::BACKEND == Backend::Avx2 && planes > 2) {
                if planes <= 8 {
                    return self.eight::<I>(0);
                }
                let (mut sum, mut plane) = (self.sixteen::<I>(0), 16);
                while plane + 8 < planes as usize {
                    sum |= self.sixteen::<I>(plane) << plane;
                    plane += 16;
                }
                if plane < planes as usize {
                    sum |= self.eight::<I>(plane) << plane;
                }
                return sum;
            }
            let ([low, high], [first, second]) = (self.masks(), self.blocks);
            let (mut sum, mut plane) = (0, planes as usize);
            while plane > 0 {
                plane -= 1;
                let word = |block: *const u8| block.cast::<u64>().add(plane).read_unaligned();
                let picked =
                    (u64::from_le(word(first)) & low) ^ (u64::from_le(word(second)) & high);
                sum = 2 * sum + u64::from(picked.count_ones() & 1);
            }
            sum
        }
    }

    /// How many picked cells have a 1, in each of eight planes from `plane` on.
    ///
    /// # Safety
    ///
    /// Both blocks must have those words, and the CPU the instructions of [`Backend::Avx512`].
    #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
    #[inline(always)]
    unsafe fn counts(self, plane: usize) -> __m512i {
        // SAFETY: the caller guarantees the eight words in each block, and AVX-512.
        unsafe {
            let windows = _mm512_shrdv_epi64(
                _mm512_loadu_si512(self.blocks[0].add(8 * plane).cast()),
                _mm512_loadu_si512(self.blocks[1].add(8 * plane).cast()),
                _mm512_set1_epi64(self.start as i64),
            );
            _mm512_popcnt_epi64(_mm512_and_si512(
                windows,
                _mm512_set1_epi64(self.picks as i64),
            ))
        }
    }

    /// The parities of sixteen planes, from `plane` on.
    ///
    /// # Safety
    ///
    /// As for [`eight`](Self::eight).
    #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
    #[inline(always)]
    unsafe fn sixteen<I: Isa>(self, plane: usize) -> u64 {
        // SAFETY: the caller guarantees the sixteen words in each block, and `I`'s instructions.
        // `counts` is called only if `I` is AVX-512.
        unsafe {
            if I::BACKEND != Backend::Avx512 {
                return self.eight::<I>(plane) | self.eight::<I>(plane + 8) << 8;
            }
            let low_halves =
                _mm512_setr_epi32(0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30);
            let counts =
                _mm512_permutex2var_epi32(self.counts(plane), low_halves, self.counts(plane + 8));
            _mm512_test_epi32_mask(counts, _mm512_set1_epi32(1)).into()
        }
    }

    /// The parities of eight planes, from `plane` on.
    ///
    /// # Safety
    ///
    /// Both blocks must have those words, and the CPU the instructions of `I`, at least AVX2.
    #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
    #[inline(always)]
    unsafe fn eight<I: Isa>(self, plane: usize) -> u64 {
        // SAFETY: the caller guarantees the eight words in each block, and `I`'s instructions.
        // `counts` is called only if `I` is AVX-512, and the rest needs only AVX2.
        unsafe {
            if I::BACKEND == Backend::Avx512 {
                return _mm512_test_epi64_mask(self.counts(plane), _mm512_set1_epi64(1)).into();
            }
            let (first, second) = (self.blocks[0].add(8 * plane), self.blocks[1].add(8 * plane));
            let [low, high] = self.masks();
            let (low, high) = (
                _mm256_set1_epi64x(low as i64),
                _mm256_set1_epi64x(high as i64),
            );
            macro_rules! picked {
                ($byte:literal) => {
                    _mm256_castsi256_ps(_mm256_xor_si256(
                        _mm256_and_si256(_mm256_loadu_si256(first.add($byte).cast()), low),
                        _mm256_and_si256(_mm256_loadu_si256(second.add($byte).cast()), high),
                    ))
                };
            }
            // XORing the two halves of each word keeps its parity, and makes all eight fit one
            // vector.
            let (front, back) = (picked!(0), picked!(32));
            let halves = _mm256_castps_si256(_mm256_xor_ps(
                _mm256_shuffle_ps::<0b10_00_10_00>(front, back),
                _mm256_shuffle_ps::<0b11_01_11_01>(front, back),
            ));
            let mut folded = _mm256_permute4x64_epi64::<0b11_01_10_00>(halves);
            macro_rules! fold {
                ($($by:literal)*) => {
                    $(folded = _mm256_xor_si256(folded, _mm256_slli_epi32::<$by>(folded));)*
                };
            }
            fold!(16 8 4 2 1);
            _mm256_movemask_ps(_mm256_castsi256_ps(folded)) as u64
        }
    }
}
