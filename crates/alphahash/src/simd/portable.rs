//! Rows as plain arrays, in loops simple enough for the compiler to vectorise.

use super::{Backend, Isa, Kernel, LANES};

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

#[inline(always)]
fn word(row: &Row, index: usize) -> u16 {
    u16::from_le_bytes(row.as_chunks().0[index])
}

#[inline(always)]
fn zip_words(mut a: Row, b: Row, combine: impl Fn(u16, u16) -> u16) -> Row {
    for index in 0..LANES / 2 {
        a.as_chunks_mut().0[index] = combine(word(&a, index), word(&b, index)).to_le_bytes();
    }
    a
}

/// One in every byte of a word.
const ONES: u64 = 0x0101_0101_0101_0101;

impl Isa for Portable {
    const BACKEND: Backend = Backend::Portable;
    type Row = Row;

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
    fn fill(self, row: Row, mask: u64) -> Row {
        let mut spread = [0; LANES];
        for (word, bits) in spread
            .as_chunks_mut::<8>()
            .0
            .iter_mut()
            .zip(mask.to_le_bytes())
        {
            *word = ((u64::from(bits) * ONES) & 0x8040_2010_0804_0201).to_le_bytes();
        }
        zip(
            row,
            spread,
            |lane, bit| if bit == 0 { lane } else { u8::MAX },
        )
    }

    #[inline(always)]
    fn load_turned(self, bytes: &[u8; 3 * LANES], turn: u8) -> Row {
        super::blend_turned(self, bytes, turn)
    }

    #[inline(always)]
    fn widen(self, row: Row) -> [Row; 2] {
        [
            zip_words(row, row, |a, _| a & 0xff),
            zip_words(row, row, |a, _| a >> 8),
        ]
    }

    #[inline(always)]
    fn add_words(self, a: Row, b: Row) -> Row {
        zip_words(a, b, u16::wrapping_add)
    }

    #[inline(always)]
    fn min_words(self, a: Row, b: Row) -> Row {
        zip_words(a, b, u16::min)
    }

    #[inline(always)]
    fn least_word(self, row: Row) -> u16 {
        (0..LANES / 2).fold(u16::MAX, |least, index| least.min(word(&row, index)))
    }

    #[inline(always)]
    fn equal_words(self, row: Row, wanted: u16) -> u32 {
        (0..LANES / 2).fold(0, |mask, index| {
            mask | u32::from(word(&row, index) == wanted) << index
        })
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
    fn double(self, row: Row) -> [Row; 2] {
        self.widen(row)
            .map(|half| zip_words(half, half, |byte, _| byte << 8 | byte))
    }
}
