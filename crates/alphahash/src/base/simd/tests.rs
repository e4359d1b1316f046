//! Every back end's row operations against plain loops.

use core::array::from_fn;

use super::*;
use crate::base::mix;

struct Compare(u64);

impl Kernel for Compare {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let noise = |salt: u64| from_fn(|lane| mix(self.0 << 16 | salt << 8 | lane as u64) as u8);
        let (a, b): ([u8; LANES], [u8; LANES]) = (noise(1), noise(2));
        let (x, y) = (isa.load_row(&a), isa.load_row(&b));
        assert_eq!(isa.splat_byte(a[0]).store(), [a[0]; LANES]);
        assert_eq!(x.or(y).store(), from_fn(|i| a[i] | b[i]));
        assert_eq!(x.and(y).store(), from_fn(|i| a[i] & b[i]));
        let sums = from_fn(|i| a[i].wrapping_add(b[i]));
        assert_eq!(x.add(y).store(), sums);
        assert_eq!(x.min(y).store(), from_fn(|i| a[i].min(b[i])));
        let equal: u64 = (0..LANES).map(|i| u64::from(a[i] == a[7]) << i).sum();
        assert_eq!(x.equal(a[7]), equal);
        assert_eq!(
            x.saturating_add_signed(y).store(),
            from_fn(|i| (a[i] as i8).saturating_add(b[i] as i8) as u8)
        );
        let less = (0..LANES).map(|i| u64::from((a[i] as i8) < a[7] as i8) << i);
        assert_eq!(x.less(a[7] as i8), less.sum());

        let chosen = from_fn(|i| if a[i] == a[7] { b[i] } else { !a[i] });
        let other = isa.load_row(&a.map(|byte| !byte));
        assert_eq!(x.choose(a[7], y, other).store(), chosen);

        let thirds = [b, a, b];
        let rotated = isa.load_rotated(thirds.as_flattened().try_into().unwrap(), b[0]);
        assert_eq!(
            rotated.store(),
            from_fn(|i| a[(i + usize::from(b[0])) % LANES])
        );
        let halves = [0, 1].map(|half| from_fn(|i| u16::from(a[2 * i + half])));
        assert_eq!(x.widen().map(Words::store), halves);
        let doubled = halves.map(|half| half.map(|byte| byte << 8 | byte));
        assert_eq!(x.double().map(Words::store), doubled);

        let word = mix(self.0) >> (self.0 % 64) | 1 << (self.0 % 61);
        for (rank, bit) in (0..).zip((0..64).filter(|bit| word >> bit & 1 == 1)) {
            assert_eq!(isa.select(word, rank), bit);
        }
    }
}

struct CompareWords(u64);

impl Kernel for CompareWords {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let noise = |salt: u64| from_fn(|lane| mix(self.0 << 16 | salt << 8 | lane as u64) as u16);
        let (a, b): ([u16; WORDS], [u16; WORDS]) = (noise(1), noise(2));
        let (x, y) = (isa.load_words(&a), isa.load_words(&b));
        let check = |found: I::Words, lane: &dyn Fn(u16, u16) -> u16| {
            assert_eq!(found.store(), from_fn(|i| lane(a[i], b[i])));
        };
        check(x.add(y), &u16::wrapping_add);
        check(x.sub(y), &u16::wrapping_sub);
        check(x.mul(y), &u16::wrapping_mul);
        check(x.mul_high(y), &|a, b| {
            (u32::from(a) * u32::from(b) / 65_536) as u16
        });
        check(x.or(y), &|a, b| a | b);
        check(x.xor(y), &|a, b| a ^ b);
        check(x.min(y), &u16::min);
        check(x.min_signed(y), &|a, b| {
            if (a as i16) < b as i16 { a } else { b }
        });
        check(x.shift_left::<5>(), &|a, _| a.wrapping_mul(32));
        check(x.shift_right::<14>(), &|a, _| a / 16_384);
        check(x.shift_right::<14>().look_up([200, 1, 128]), &|a, _| {
            [0, 200, 1, 128][usize::from(a / 16_384)]
        });
        check(x.count_ones(), &|a, _| a.count_ones() as u16);
        let exponents = isa.load_words(&a.map(|word| word % 16));
        check(exponents.power_of_two(), &|a, _| 2u16.pow((a % 16).into()));
        check(isa.splat_word(a[0]), &|_, _| a[0]);
        check(isa.splat_pair(u32::from(a[0]) * 0x1_0001), &|_, _| a[0]);

        let counted = from_fn(|i| a[0].wrapping_add(i as u16));
        assert_eq!(isa.counting(a[0]).store(), counted);
        let count = self.0 as usize % (WORDS + 1);
        assert_eq!(isa.ones(count).store(), from_fn(|i| u16::from(i < count)));
        assert_eq!(Some(x.least()), a.into_iter().min());
        let less = (0..WORDS).filter(|&i| (a[i] as i16) < b[i] as i16);
        assert_eq!(x.count_less(y), less.count());
        for wanted in [0, 5, 16] {
            let equal = (0..WORDS).map(|i| u32::from(a[i] % 16 == wanted) << i);
            assert_eq!(exponents.equal(wanted), equal.sum());
        }
    }
}

#[test]
fn row_operations_match_plain_loops() {
    for backend in Backend::under_test() {
        with_backend(backend, || (0..500).for_each(|seed| run(Compare(seed))));
    }
}

#[test]
fn word_operations_match_plain_loops() {
    for backend in Backend::under_test() {
        with_backend(backend, || {
            (0..500).for_each(|seed| run(CompareWords(seed)))
        });
    }
}
