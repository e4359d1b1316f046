//! Rows as four 128-bit vectors: NEON, WebAssembly's SIMD128, or SSE.
//!
//! Each architecture's file defines a `Vector` with the same few operations, and the rest is
//! written once, here. So the code that ARM runs can be timed on x86-64.

#[cfg(feature = "all-presets")]
mod octet;
#[cfg_attr(target_arch = "aarch64", path = "neon.rs")]
#[cfg_attr(target_arch = "wasm32", path = "simd128.rs")]
#[cfg_attr(target_arch = "x86_64", path = "sse.rs")]
mod vector;

use super::{Backend, Isa, Kernel, LANES, Row, WORDS, Words};
use vector::Vector;

/// Made only by [`run`], or where another value already proves it, so a value proves that the CPU
/// has the instructions of [`Vector`].
#[derive(Clone, Copy)]
struct Narrow(());

/// # Safety
///
/// On x86-64, the CPU must have the features that are enabled here. Elsewhere this module is
/// compiled only for a target that has the instructions.
#[cfg_attr(target_arch = "x86_64", target_feature(enable = "ssse3,sse4.1,popcnt"))]
#[inline(never)]
pub(super) unsafe fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Narrow(()))
}

/// The four vectors that an expression gives for the indices 0 to 3. A closure would be compiled
/// without the vector instructions, unless it happened to be inlined.
macro_rules! each {
    ($index:ident => $vector:expr) => {
        [
            {
                let $index = 0;
                $vector
            },
            {
                let $index = 1;
                $vector
            },
            {
                let $index = 2;
                $vector
            },
            {
                let $index = 3;
                $vector
            },
        ]
    };
}

impl Narrow {
    #[inline(always)]
    fn vector(self, bytes: [u8; 16]) -> Vector {
        // SAFETY: `self` proves the instructions.
        unsafe { Vector::new(bytes) }
    }
}

impl Isa for Narrow {
    const BACKEND: Backend = Backend::Narrow;
    type Row = NarrowRow;
    type Words = NarrowWords;
    #[cfg(feature = "all-presets")]
    type Octet = octet::NarrowOctet;

    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn octet(self) -> Self::Octet {
        octet::NarrowOctet([self.vector([0; 16]); 2])
    }

    #[inline(always)]
    fn call<K: Kernel>(self, kernel: K) -> K::Output {
        // SAFETY: `self` proves the instructions.
        unsafe { run(kernel) }
    }

    #[inline(always)]
    fn load_row(self, bytes: &[u8; LANES]) -> NarrowRow {
        NarrowRow(each!(i => self.vector(bytes.as_chunks().0[i])))
    }

    #[inline(always)]
    fn splat_byte(self, byte: u8) -> NarrowRow {
        NarrowRow([self.vector([0; 16]).splat(byte); 4])
    }

    /// A blend of two loads: the lanes that wrap around come from 64 bytes earlier.
    #[inline(always)]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> NarrowRow {
        static WRAPS: [[u8; LANES]; 2] = [[0; LANES], [u8::MAX; LANES]];
        let at = usize::from(rotation) % LANES;
        let wraps = self.load_row(&WRAPS.as_flattened()[at..].as_chunks().0[0]);
        let rows = bytes[at..].as_chunks().0;
        let (wrapped, straight) = (self.load_row(&rows[0]), self.load_row(&rows[1]));
        NarrowRow(each!(i => wraps.0[i].select(wrapped.0[i], straight.0[i])))
    }

    #[inline(always)]
    fn load_words(self, words: &[u16; WORDS]) -> NarrowWords {
        // SAFETY: both types are 64 bytes in which any bits are valid, and `self` proves the
        // instructions. Only little-endian targets have this back end.
        NarrowWords(unsafe { core::mem::transmute::<[u16; WORDS], [Vector; 4]>(*words) })
    }

    #[inline(always)]
    fn splat_word(self, word: u16) -> NarrowWords {
        NarrowWords([self.vector([0; 16]).splat_word(word); 4])
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> NarrowWords {
        NarrowWords([self.vector([0; 16]).splat_pair(pair); 4])
    }
}

/// Made only by [`Narrow`], so a value proves that the CPU has the instructions of [`Vector`].
#[derive(Clone, Copy)]
struct NarrowRow([Vector; 4]);

/// Like [`NarrowRow`], it proves the instructions.
#[derive(Clone, Copy)]
struct NarrowWords([Vector; 4]);

/// Defines methods of [`Row`] and [`Words`] by what they do to each of the four vectors.
macro_rules! lanewise {
    ($($method:ident $(<$bits:ident>)? ($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline(always)]
        fn $method $(<const $bits: i32>)? (self $(, $other: Self)?) -> Self {
            Self(each!(i => { let $first = self.0[i]; $(let $other = $other.0[i];)? $result }))
        }
    )*};
}

impl Row for NarrowRow {
    type Words = NarrowWords;

    lanewise! {
        add(a, b) a.add_bytes(b),
        saturating_add_signed(a, b) a.saturating_add_signed(b),
        or(a, b) a.or(b),
        and(a, b) a.and(b),
        min(a, b) a.min_bytes(b),
    }

    #[inline(always)]
    fn store(self) -> [u8; LANES] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(self.0) }
    }

    #[inline(always)]
    fn choose(self, byte: u8, equal: Self, other: Self) -> Self {
        let wanted = self.0[0].splat(byte);
        Self(each!(i => self.0[i].equal_bytes(wanted).select(equal.0[i], other.0[i])))
    }

    #[inline(always)]
    fn equal(self, byte: u8) -> u64 {
        Vector::byte_mask(each!(i => self.0[i].equal_bytes(self.0[i].splat(byte))))
    }

    #[inline(always)]
    fn less(self, limit: i8) -> u64 {
        Vector::byte_mask(each!(i => self.0[i].less_bytes(self.0[i].splat(limit as u8))))
    }

    #[inline(always)]
    fn widen(self) -> [NarrowWords; 2] {
        let even = self.and(Self(Narrow(()).splat_word(0xff).0));
        [NarrowWords(even.0), NarrowWords(self.0).shift_right::<8>()]
    }

    #[inline(always)]
    fn double(self) -> [NarrowWords; 2] {
        let even = Narrow(()).vector([0, 0, 2, 2, 4, 4, 6, 6, 8, 8, 10, 10, 12, 12, 14, 14]);
        let odd = even.or(even.splat(1));
        [
            NarrowWords(each!(i => self.0[i].look_up(even))),
            NarrowWords(each!(i => self.0[i].look_up(odd))),
        ]
    }
}

impl Words for NarrowWords {
    lanewise! {
        add(a, b) a.add(b),
        sub(a, b) a.sub(b),
        mul(a, b) a.mul(b),
        mul_high(a, b) a.mul_high(b),
        or(a, b) a.or(b),
        xor(a, b) a.xor(b),
        min(a, b) a.min(b),
        min_signed(a, b) a.min_signed(b),
        shift_left<BITS>(a) a.shift_left::<BITS>(),
        shift_right<BITS>(a) a.shift_right::<BITS>(),
        power_of_two(a) a.power_of_two(),
        count_ones(a) a.count_ones(),
    }

    #[inline(always)]
    fn look_up(self, [one, two, three]: [u8; 3]) -> Self {
        let table = Narrow(()).vector([0, one, two, three, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]);
        Self(each!(i => table.look_up(self.0[i])))
    }

    #[inline(always)]
    fn store(self) -> [u16; WORDS] {
        // SAFETY: both types are 64 bytes in which any bits are valid.
        unsafe { core::mem::transmute(self.0) }
    }

    #[inline(always)]
    fn least(self) -> u16 {
        let [a, b, c, d] = self.0;
        a.min(b).min(c.min(d)).least()
    }

    #[inline(always)]
    fn equal(self, word: u16) -> u32 {
        Vector::word_mask(each!(i => self.0[i].equal_words(self.0[i].splat_word(word))))
    }

    #[inline(always)]
    fn count_less(self, bounds: Self) -> usize {
        Vector::count_words(each!(i => self.0[i].less_words(bounds.0[i])))
    }
}
