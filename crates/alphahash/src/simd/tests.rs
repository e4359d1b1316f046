//! Every back end's row operations against plain loops.

use core::array::from_fn;

use super::*;
use crate::key::mix;

fn words(bytes: [u8; LANES]) -> [u16; LANES / 2] {
    from_fn(|i| u16::from_le_bytes([bytes[2 * i], bytes[2 * i + 1]]))
}

struct Compare(u64);

impl Kernel for Compare {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let noise = |salt: u64| from_fn(|lane| mix(self.0 << 16 | salt << 8 | lane as u64) as u8);
        let (a, b): ([u8; LANES], [u8; LANES]) = (noise(1), noise(2));
        let (x, y) = (isa.load(&a), isa.load(&b));
        let mask = mix(self.0);
        assert_eq!(isa.store(isa.splat(a[0])), [a[0]; LANES]);
        assert_eq!(isa.store(isa.or(x, y)), from_fn(|i| a[i] | b[i]));
        assert_eq!(isa.store(isa.and(x, y)), from_fn(|i| a[i] & b[i]));
        let equal: u64 = (0..LANES).map(|i| u64::from(a[i] == a[7]) << i).sum();
        assert_eq!(isa.equal_mask(x, a[7]), equal);
        let filled = from_fn(|i| if mask >> i & 1 == 1 { 255 } else { a[i] });
        assert_eq!(isa.store(isa.fill(x, mask)), filled);
        assert_eq!(
            isa.store(isa.saturating_add_signed(x, y)),
            from_fn(|i| (a[i] as i8).saturating_add(b[i] as i8) as u8)
        );
        let less = (0..LANES).map(|i| u64::from((a[i] as i8) < a[7] as i8) << i);
        assert_eq!(isa.less_mask(x, a[7] as i8), less.sum());

        let chosen = from_fn(|i| if a[i] == a[7] { b[i] } else { filled[i] });
        assert_eq!(isa.store(isa.choose(x, a[7], y, isa.load(&filled))), chosen);

        let thirds = [b, a, b];
        let turned = isa.load_turned(thirds.as_flattened().try_into().unwrap(), b[0]);
        assert_eq!(
            isa.store(turned),
            from_fn(|i| a[(i + usize::from(b[0])) % LANES])
        );
        let (p, q) = (words(a), words(b));
        let [low, high] = isa.double(x);
        assert_eq!(isa.store(low), from_fn(|i| a[i & !1]));
        assert_eq!(isa.store(high), from_fn(|i| a[i | 1]));
        let [low, high] = isa.widen(x);
        assert_eq!(words(isa.store(low)), p.map(|word| word % 256));
        assert_eq!(words(isa.store(high)), p.map(|word| word / 256));
        assert_eq!(
            words(isa.store(isa.add_words(x, y))),
            from_fn(|i| p[i].wrapping_add(q[i]))
        );
        assert_eq!(
            words(isa.store(isa.min_words(x, y))),
            from_fn(|i| p[i].min(q[i]))
        );
        assert_eq!(Some(isa.least_word(x)), p.into_iter().min());
        let wanted = p[self.0 as usize % 32];
        let equal: u32 = (0..32).map(|i| u32::from(p[i] == wanted) << i).sum();
        assert_eq!(isa.equal_words(x, wanted), equal);
    }
}

#[test]
fn row_operations_match_plain_loops() {
    for backend in Backend::available() {
        with_backend(backend, || (0..500).for_each(|seed| run(Compare(seed))));
    }
}
