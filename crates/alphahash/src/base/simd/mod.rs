//! CPU detection, and kernels that are written once and compiled for each instruction set.
//!
//! A [`Kernel`] is generic over an [`Isa`], which makes vectors with its `load_*` and `splat_*`
//! methods. All arithmetic is on the vectors:
//!
//! | Vector | Lanes |
//! | --- | --- |
//! | [`Row`] | 64 of `u8` |
//! | [`Words`] | 32 of `u16` |
//! | `Ints`, `Floats` | 8 of `i32` or `f32` |
//!
//! A value of an `Isa` or of a vector proves that the CPU has the instructions, so their methods are
//! safe. Every back end gives the same results.

#[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
mod avx2;
#[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
mod avx512;
mod detect;
#[cfg(any(
    all(target_arch = "x86_64", feature = "lean-std"),
    all(
        target_arch = "aarch64",
        target_feature = "neon",
        target_endian = "little"
    ),
    all(target_arch = "wasm32", target_feature = "simd128"),
))]
mod narrow;
#[cfg(feature = "all-presets")]
mod octet;
mod portable;
mod row;
#[cfg(test)]
mod tests;
mod words;
#[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
mod x86;

pub(crate) use detect::Backend;
pub use detect::instruction_set;
#[cfg(test)]
pub(crate) use detect::with_backend;
#[cfg(feature = "all-presets")]
use octet::Octet;
#[cfg(feature = "all-presets")]
pub(crate) use octet::{Floats, Ints, OCTET};
// This target has no 128-bit back end, so none is ever detected.
#[cfg(not(any(
    all(target_arch = "x86_64", feature = "lean-std"),
    all(
        target_arch = "aarch64",
        target_feature = "neon",
        target_endian = "little"
    ),
    all(target_arch = "wasm32", target_feature = "simd128"),
)))]
use portable as narrow;
pub(crate) use row::{LANES, Row};
pub(crate) use words::{WORDS, Words};

/// An instruction set, and the ways to make its vectors.
pub(crate) trait Isa: Copy {
    /// The back end. A kernel may use its features (see [`Backend`]) through intrinsics.
    const BACKEND: Backend;

    type Row: Row<Words = Self::Words>;
    type Words: Words;
    /// Eight lanes of 32 bits.
    #[cfg(feature = "all-presets")]
    type Octet: Octet;

    /// Runs a kernel as a call from within another. Large parts are then compiled once, however
    /// many callers they have, and the compiler is quicker on several functions than on a huge one.
    fn call<K: Kernel>(self, kernel: K) -> K::Output;

    fn load_row(self, bytes: &[u8; LANES]) -> Self::Row;
    /// The middle third of `bytes`, rotated so that lane `i` has its byte `(i + rotation) % 64`.
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> Self::Row;
    fn splat_byte(self, byte: u8) -> Self::Row;

    fn load_words(self, words: &[u16; WORDS]) -> Self::Words;
    fn splat_word(self, word: u16) -> Self::Words;
    /// [`splat_word`](Self::splat_word) of a word that fills both halves of `pair`. CPUs can do
    /// this as part of a load.
    fn splat_pair(self, pair: u32) -> Self::Words;

    /// Eight lanes of zero, from which others are made.
    #[cfg(feature = "all-presets")]
    fn octet(self) -> Self::Octet;

    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn load_ints(self, ints: &[i32; OCTET]) -> Ints<Self> {
        Ints(self.octet().load(ints))
    }

    /// The low and the high halves of 64-bit numbers.
    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn load_halves(self, pairs: &[u64; OCTET]) -> [Ints<Self>; 2] {
        let [low, high] = self.octet().load_halves(pairs);
        [Ints(low), Ints(high)]
    }

    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn splat_int(self, int: i32) -> Ints<Self> {
        Ints(self.octet().splat(int))
    }

    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn splat_float(self, float: f32) -> Floats<Self> {
        Floats::from_bits(self.splat_int(float.to_bits() as i32))
    }

    /// `first`, `first + 1`, and so on.
    #[inline(always)]
    fn counting(self, first: u16) -> Self::Words {
        const STEPS: [u16; WORDS] = {
            let (mut steps, mut lane) = ([0; WORDS], 0);
            while lane < WORDS {
                steps[lane] = lane as u16;
                lane += 1;
            }
            steps
        };
        self.load_words(&STEPS).add(self.splat_word(first))
    }

    /// One in the first `count` lanes, at most all, and zero in the others.
    #[inline(always)]
    fn ones(self, count: usize) -> Self::Words {
        static STEP: [[u16; WORDS]; 2] = [[1; WORDS], [0; WORDS]];
        let lanes = STEP.as_flattened()[WORDS - count..].first_chunk();
        self.load_words(lanes.unwrap_or(&STEP[1]))
    }

    /// The position of the set bit of `word` that has `rank` set bits below it. There must be one.
    #[inline(always)]
    fn select(self, mut word: u64, rank: u32) -> u32 {
        #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
        if Self::BACKEND >= Backend::Avx2 {
            // SAFETY: `self` proves BMI2, which both of those back ends include.
            return unsafe { core::arch::x86_64::_pdep_u64(1 << rank, word) }.trailing_zeros();
        }
        for _ in 0..rank {
            word &= word - 1;
        }
        word.trailing_zeros()
    }
}

/// [`Isa::load_rotated`] for back ends with no byte permutation: a blend of two loads.
#[inline(always)]
fn blend_rotated<I: Isa>(isa: I, bytes: &[u8; 3 * LANES], rotation: u8) -> I::Row {
    /// Rows of zeros, ones and zeros, from which the blend's two masks are cut.
    static MASKS: [[u8; LANES]; 3] = [[0; LANES], [u8::MAX; LANES], [0; LANES]];
    let rotation = usize::from(rotation) % LANES;
    let mut row = isa.splat_byte(0);
    for at in [rotation, rotation + LANES] {
        let masks = &MASKS.as_flattened()[at..];
        if let (Some(part), Some(mask)) = (bytes[at..].first_chunk(), masks.first_chunk()) {
            row = row.or(isa.load_row(part).and(isa.load_row(mask)));
        }
    }
    row
}

/// A computation to be compiled for each instruction set.
pub(crate) trait Kernel {
    type Output;

    /// Whether the kernel gains from the 128-bit back end, by using its [`Isa`], counting bits or
    /// multiplying 32-bit numbers. If not, it runs the portable code, and so is compiled once less.
    const USES_NARROW: bool = true;

    /// The body. It and all that it calls on the hot path must be `#[inline(always)]`, or they
    /// are compiled without the vector instructions.
    fn run<I: Isa>(self, isa: I) -> Self::Output;
}

/// Runs `kernel` on the best instruction set at hand.
#[inline]
pub(crate) fn run<K: Kernel>(kernel: K) -> K::Output {
    Chosen::now().run(kernel)
}

/// The best available instruction set, stored for kernels so short that looking it up on each call
/// would be noticeable.
#[derive(Clone, Copy)]
pub(crate) struct Chosen(Backend);

impl Chosen {
    #[inline]
    pub(crate) fn now() -> Self {
        Self(Backend::current())
    }

    #[inline(always)]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            // SAFETY: a `Chosen` holds only a back end whose features `Backend::current` detected.
            #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
            Backend::Avx512 => unsafe { avx512::run(kernel) },
            // SAFETY: the features of this back end were detected, as above.
            #[cfg(all(target_arch = "x86_64", feature = "lean-std"))]
            Backend::Avx2 => unsafe { avx2::run(kernel) },
            // SAFETY: the features of this back end were detected or are part of the target.
            #[allow(unused_unsafe, reason = "some targets have no such back end")]
            Backend::Narrow if K::USES_NARROW => unsafe { narrow::run(kernel) },
            _ => portable::run(kernel),
        }
    }
}

/// For each byte of two words: 0x20, the bit that distinguishes upper from lower case, if the byte
/// is an ASCII letter, and otherwise 0.
#[inline(always)]
pub(crate) fn case_bits(words: [u64; 2]) -> [u64; 2] {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    // SAFETY: the target has SSE2, and any bits are a vector or two words.
    unsafe {
        use core::arch::x86_64::*;
        let bytes = core::mem::transmute::<[u64; 2], __m128i>(words);
        let bit = _mm_set1_epi8(0x20);
        // The addition maps the lower-case letters to the 26 least signed bytes, so one comparison
        // finds them.
        let moved = _mm_add_epi8(_mm_or_si128(bytes, bit), _mm_set1_epi8((128 - b'a') as i8));
        core::mem::transmute::<__m128i, [u64; 2]>(_mm_and_si128(
            _mm_cmplt_epi8(moved, _mm_set1_epi8(i8::MIN + 26)),
            bit,
        ))
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    words.map(|word| {
        u64::from_le_bytes(
            word.to_le_bytes()
                .map(|byte| u8::from(byte.is_ascii_alphabetic()) << 5),
        )
    })
}

/// Asks the CPU to fetch the cache line of `items[at]`. Any `at` is harmless.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], at: usize) {
    let _address = items.as_ptr().wrapping_add(at);
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch never faults and reads nothing, whatever the address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults and reads nothing, whatever the address.
    unsafe {
        core::arch::asm!(
            "prfm pldl1keep, [{0}]",
            in(reg) _address,
            options(nostack, readonly, preserves_flags),
        );
    }
}

/// Like [`prefetch`], but only into the second-level cache, which can have more misses outstanding
/// than the first.
#[inline(always)]
pub(crate) fn prefetch_far<T>(items: &[T], at: usize) {
    #[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
    // SAFETY: a prefetch never faults and reads nothing, whatever the address.
    unsafe {
        use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(items.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse")))]
    prefetch(items, at);
}
