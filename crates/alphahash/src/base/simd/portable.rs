//! Rows as plain arrays, in loops simple enough for the compiler to vectorise.

#[cfg(feature = "all-presets")]
use super::octet::PortableOctet;
use super::{Backend, Isa, Kernel, LANES, WORDS, Words};

#[derive(Clone, Copy)]
struct Portable;

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run(Portable)
}

type Row = [u8; LANES];

#[inline(always)]
fn zip(mut a: Row, b: Row, combine: impl Fn(u8, u8) -> u8) -> Row {
    for lane in 0..LANES {
        a[lane] = combine(a[lane], b[lane]);
    }
    a
}

impl Isa for Portable {
    const BACKEND: Backend = Backend::Portable;
    type Row = Row;
    type Words = PortableWords;
    #[cfg(feature = "all-presets")]
    type Octet = PortableOctet;

    #[inline(always)]
    fn call<K: Kernel>(self, kernel: K) -> K::Output {
        run(kernel)
    }

    #[cfg(feature = "all-presets")]
    #[inline(always)]
    fn octet(self) -> PortableOctet {
        PortableOctet::default()
    }

    #[inline(always)]
    fn load(self, bytes: &Row) -> Row {
        *bytes
    }

    #[inline(always)]
    fn store(self, row: Row) -> Row {
        row
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Row {
        [byte; LANES]
    }

    #[inline(always)]
    fn or(self, a: Row, b: Row) -> Row {
        zip(a, b, |a, b| a | b)
    }

    #[inline(always)]
    fn and(self, a: Row, b: Row) -> Row {
        zip(a, b, |a, b| a & b)
    }

    #[inline(always)]
    fn wrapping_add(self, a: Row, b: Row) -> Row {
        zip(a, b, u8::wrapping_add)
    }

    #[inline(always)]
    fn min(self, a: Row, b: Row) -> Row {
        zip(a, b, u8::min)
    }

    #[inline(always)]
    fn equal_mask(self, row: Row, byte: u8) -> u64 {
        let flags = zip(row, [byte; LANES], |a, b| u8::from(a == b));
        let mut mask = 0;
        for (index, word) in flags.as_chunks::<8>().0.iter().enumerate() {
            // The product gathers the low bit of each byte in the top byte.
            let bits = u64::from_le_bytes(*word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
            mask |= bits << (8 * index);
        }
        mask
    }

    #[inline(always)]
    fn saturating_add_signed(self, a: Row, b: Row) -> Row {
        zip(a, b, |a, b| (a as i8).saturating_add(b as i8) as u8)
    }

    #[inline(always)]
    fn less_mask(self, row: Row, limit: i8) -> u64 {
        let flags = zip(row, row, |a, _| u8::from((a as i8) < limit));
        self.equal_mask(flags, 1)
    }

    #[inline(always)]
    fn load_rotated(self, bytes: &[u8; 3 * LANES], rotation: u8) -> Row {
        super::blend_rotated(self, bytes, rotation)
    }

    #[inline(always)]
    fn choose(self, keys: Row, byte: u8, equal: Row, other: Row) -> Row {
        let mask = zip(keys, [byte; LANES], |a, b| u8::from(a == b).wrapping_neg());
        self.or(
            self.and(mask, equal),
            zip(mask, other, |mask, lane| !mask & lane),
        )
    }

    #[inline(always)]
    fn load_words(self, words: &[u16; WORDS]) -> PortableWords {
        PortableWords(*words)
    }

    #[inline(always)]
    fn widen(self, row: Row) -> [PortableWords; 2] {
        let (mut even, mut odd) = ([0; WORDS], [0; WORDS]);
        for lane in 0..WORDS {
            let word = u16::from_le_bytes(row.as_chunks().0[lane]);
            (even[lane], odd[lane]) = (word & 0xff, word >> 8);
        }
        [PortableWords(even), PortableWords(odd)]
    }

    #[inline(always)]
    fn double(self, row: Row) -> [PortableWords; 2] {
        let ([even, odd], factor) = (self.widen(row), self.splat_word(0x0101));
        [even.mul(factor), odd.mul(factor)]
    }

    #[inline(always)]
    fn splat_word(self, word: u16) -> PortableWords {
        PortableWords([word; WORDS])
    }

    #[inline(always)]
    fn splat_pair(self, pair: u32) -> PortableWords {
        // Keeps the compiler from vectorising the caller's loop in place of the lanes.
        core::hint::black_box(());
        self.splat_word(pair as u16)
    }
}

#[derive(Clone, Copy)]
#[repr(align(64))]
struct PortableWords([u16; WORDS]);

/// Defines methods of [`Words`] by what they do to each lane.
macro_rules! wordwise {
    ($($method:ident($first:ident $(, $other:ident)?) $result:expr,)*) => {$(
        #[inline(always)]
        fn $method(mut self $(, $other: Self)?) -> Self {
            for lane in 0..WORDS {
                let $first = self.0[lane];
                $(let $other = $other.0[lane];)?
                self.0[lane] = $result;
            }
            self
        }
    )*};
}

impl Words for PortableWords {
    wordwise! {
        add(a, b) a.wrapping_add(b),
        sub(a, b) a.wrapping_sub(b),
        mul(a, b) a.wrapping_mul(b),
        mul_high(a, b) ((u32::from(a) * u32::from(b)) >> 16) as u16,
        or(a, b) a | b,
        xor(a, b) a ^ b,
        min(a, b) a.min(b),
        min_signed(a, b) (a as i16).min(b as i16) as u16,
        times_lanes(a) a << 5,
        quarter(a) a >> 14,
        tally(a) (a >> 1) + 127 * (a & (a >> 1)),
        power_of_two(a) 1 << (a % 16),
        count_ones(a) a.count_ones() as u16,
    }

    #[inline(always)]
    fn store(self) -> [u16; WORDS] {
        self.0
    }

    #[inline(always)]
    fn least(self) -> u16 {
        self.0.iter().fold(u16::MAX, |least, &lane| least.min(lane))
    }

    #[inline(always)]
    fn equal(self, word: u16) -> u32 {
        // Most calls find nothing, which a loop that the compiler vectorises can tell.
        if !self.0.iter().fold(false, |any, &lane| any | (lane == word)) {
            return 0;
        }
        let bit = |mask: u32, &lane: &u16| mask << 1 | u32::from(lane == word);
        self.0.iter().rfold(0, bit)
    }

    #[inline(always)]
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
