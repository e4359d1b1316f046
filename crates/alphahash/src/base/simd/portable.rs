//! Rows as plain arrays, in loops simple enough for the compiler to vectorise.
//!
//! These functions need no target features, so they are not `#[inline(always)]`. The compiler then
//! simplifies each one before it inlines it, which takes less time than simplifying every copy.

#[cfg(feature = "all-presets")]
use super::octet::PortableOctet;
use super::{Backend, Isa, Kernel, LANES, Row, WORDS, Words};

#[derive(Clone, Copy)]
struct Portable;

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Portable)
}

impl Isa for Portable {
    const BACKEND: Backend = Backend::Portable;
    type Row = PortableRow;
    type Words = PortableWords;
    #[cfg(feature = "all-presets")]
    type Octet = PortableOctet;

    #[inline]
    fn call<K: Kernel>(self, kernel: K) -> K::Output {
        run(kernel)
    }

    #[cfg(feature = "all-presets")]
    #[inline]
    fn octet(self) -> PortableOctet {
        PortableOctet::default()
    }

    #[inline]
    fn load_row(self, bytes: &[u8; LANES]) -> PortableRow {
        PortableRow(*bytes)
    }

    #[inline]
    fn splat_byte(self, byte: u8) -> PortableRow {
        PortableRow([byte; LANES])
    }

    #[inline]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> PortableRow {
        super::blend_rotated(self, bytes, rotation)
    }

    #[inline]
    fn load_words(self, words: &[u16; WORDS]) -> PortableWords {
        PortableWords(*words)
    }

    #[inline]
    fn splat_word(self, word: u16) -> PortableWords {
        PortableWords([word; WORDS])
    }

    #[inline]
    fn splat_pair(self, pair: u32) -> PortableWords {
        // Keeps the compiler from vectorising the caller's loop in place of the lanes.
        core::hint::black_box(());
        self.splat_word(pair as u16)
    }
}

#[derive(Clone, Copy)]
struct PortableRow([u8; LANES]);

#[derive(Clone, Copy)]
#[repr(align(64))]
struct PortableWords([u16; WORDS]);

/// Defines methods of [`Row`] and [`Words`] by what they do to each lane.
macro_rules! lanewise {
    ($($method:ident $(<$bits:ident>)? ($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline]
        fn $method $(<const $bits: i32>)? (mut self $(, $other: Self)?) -> Self {
            for lane in 0..self.0.len() {
                let $first = self.0[lane];
                $(let $other = $other.0[lane];)?
                self.0[lane] = $result;
            }
            self
        }
    )*};
}

impl PortableRow {
    #[inline]
    fn map(mut self, change: impl Fn(u8) -> u8) -> Self {
        for lane in 0..LANES {
            self.0[lane] = change(self.0[lane]);
        }
        self
    }
}

impl Row for PortableRow {
    type Words = PortableWords;

    lanewise! {
        add(a, b) a.wrapping_add(b),
        saturating_add_signed(a, b) (a as i8).saturating_add(b as i8) as u8,
        or(a, b) a | b,
        and(a, b) a & b,
        min(a, b) a.min(b),
    }

    #[inline]
    fn store(self) -> [u8; LANES] {
        self.0
    }

    /// This works on eight lanes at a time, since the compiler vectorises a loop over bytes badly.
    #[inline]
    fn choose(self, byte: u8, equal: Self, other: Self) -> Self {
        const LOW_BITS: u64 = u64::from_ne_bytes([0x7f; 8]);
        let mut chosen = other;
        for (at, chosen) in chosen.0.as_chunks_mut().0.iter_mut().enumerate() {
            let word = |row: &Self| u64::from_ne_bytes(row.0.as_chunks().0[at]);
            let differ = word(&self) ^ u64::from_ne_bytes([byte; 8]);
            // The top bit of each byte of `differ` that is zero, and then all bits of those bytes.
            let tops = !(((differ & LOW_BITS) + LOW_BITS) | differ | LOW_BITS);
            let mask = tops | (tops - (tops >> 7));
            *chosen = (word(&equal) & mask | word(&other) & !mask).to_ne_bytes();
        }
        chosen
    }

    #[inline]
    fn equal(self, byte: u8) -> u64 {
        let flags = self.map(|lane| u8::from(lane == byte));
        let mut mask = 0;
        for (index, word) in flags.0.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the low bit of each byte in the top byte.
            let bits = u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            mask |= bits << (8 * index);
        }
        mask
    }

    #[inline]
    fn less(self, limit: i8) -> u64 {
        self.map(|lane| u8::from((lane as i8) < limit)).equal(1)
    }

    #[inline]
    fn widen(self) -> [PortableWords; 2] {
        let (mut even, mut odd) = ([0; WORDS], [0; WORDS]);
        for lane in 0..WORDS {
            let word = u16::from_le_bytes(self.0.as_chunks().0[lane]);
            (even[lane], odd[lane]) = (word & 0xff, word >> 8);
        }
        [PortableWords(even), PortableWords(odd)]
    }

    #[inline]
    fn double(self) -> [PortableWords; 2] {
        let ([even, odd], factor) = (self.widen(), Portable.splat_word(0x0101));
        [even.mul(factor), odd.mul(factor)]
    }
}

impl Words for PortableWords {
    lanewise! {
        add(a, b) a.wrapping_add(b),
        sub(a, b) a.wrapping_sub(b),
        mul(a, b) a.wrapping_mul(b),
        mul_high(a, b) ((u32::from(a) * u32::from(b)) >> 16) as u16,
        or(a, b) a | b,
        xor(a, b) a ^ b,
        min(a, b) a.min(b),
        min_signed(a, b) (a as i16).min(b as i16) as u16,
        shift_left<BITS>(a) a << BITS,
        shift_right<BITS>(a) a >> BITS,
        power_of_two(a) 1 << (a % 16),
        count_ones(a) a.count_ones() as u16,
    }

    #[inline]
    fn look_up(mut self, [one, two, three]: [u8; 3]) -> Self {
        let (one, two, three) = (u16::from(one), u16::from(two), u16::from(three));
        // A polynomial in the lane's two bits, which the compiler can vectorise.
        let both = three.wrapping_sub(one + two);
        for lane in 0..WORDS {
            let (low, high) = (self.0[lane] & 1, self.0[lane] >> 1);
            self.0[lane] = (two * high + one * low).wrapping_add(both.wrapping_mul(low & high));
        }
        self
    }

    #[inline]
    fn store(self) -> [u16; WORDS] {
        self.0
    }

    #[inline]
    fn least(self) -> u16 {
        self.0.iter().fold(u16::MAX, |least, &lane| least.min(lane))
    }

    #[inline]
    fn equal(self, word: u16) -> u32 {
        // Most calls find nothing, which a loop that the compiler vectorises can tell.
        if !self.0.iter().fold(false, |any, &lane| any | (lane == word)) {
            return 0;
        }
        let bit = |mask: u32, &lane: &u16| mask << 1 | u32::from(lane == word);
        self.0.iter().rfold(0, bit)
    }

    #[inline]
    fn count_less(self, bounds: Self) -> usize {
        // As in `splat_pair`, this keeps the compiler from vectorising the caller's loop.
        core::hint::black_box(());
        let mut count = 0u16;
        for lane in 0..WORDS {
            count = count.wrapping_add(u16::from((self.0[lane] as i16) < bounds.0[lane] as i16));
        }
        count.into()
    }
}
