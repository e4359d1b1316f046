//! Every back end's integers and floats against plain loops.

use core::array::from_fn;

use super::{Floats, Ints, OCTET};
use crate::base::mix;
use crate::base::simd::{Backend, Isa, Kernel, run, with_backend};

struct Compare(u64);

impl Kernel for Compare {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let noise = |salt: u64| from_fn(|lane| mix(self.0 << 16 | salt << 8 | lane as u64) as i32);
        let (a, b): ([i32; OCTET], [i32; OCTET]) = (noise(1), noise(2));
        let (x, y, bits) = (isa.load_ints(&a), isa.load_ints(&b), self.0 as u32 % 32);
        let check = |found: Ints<I>, lane: &dyn Fn(i32, i32) -> i32| {
            assert_eq!(found.store(), from_fn(|i| lane(a[i], b[i])));
        };
        check(x + y, &i32::wrapping_add);
        check(x - y, &i32::wrapping_sub);
        check(x * y, &i32::wrapping_mul);
        check(x & y, &|a, b| a & b);
        check(x | 5, &|a, _| a | 5);
        check(x << bits, &|a, _| a << bits);
        check(x >> bits, &|a, _| a >> bits);
        check(x.min_unsigned(b[0]), &|a, _| {
            (a as u32).min(b[0] as u32) as i32
        });
        check(x.if_negative(y, isa.splat_int(7)), &|a, b| {
            if a < 0 { b } else { 7 }
        });
        let negatives = (0..OCTET).map(|i| u8::from(a[i] < 0) << i);
        assert_eq!(x.negatives(), negatives.sum());
        let bytes = a.map(|a| (a >> bits).clamp(0, 255) as u8);
        assert_eq!((x >> bits).bytes(), bytes);
        let pairs = from_fn(|i| u64::from(a[i] as u32) + (u64::from(b[i] as u32) << 32));
        assert_eq!(x.store_halves(y), pairs);
        assert_eq!(isa.load_halves(&pairs).map(Ints::store), [a, b]);

        let (x, y) = (x.float() / 1000.0, y.float());
        let (a, b) = (a.map(|a| a as f32 / 1000.0), b.map(|b| b as f32));
        let check = |found: Floats<I>, lane: &dyn Fn(f32, f32) -> f32| {
            (0..OCTET).for_each(|i| assert_eq!(found.lane(i), lane(a[i], b[i])));
        };
        check(x + y, &|a, b| a + b);
        check(x - y, &|a, b| a - b);
        check(x * y + x, &|a, b| a * b + a);
        check(x / y, &|a, b| a / b);
        check(x.min(y), &f32::min);
        check(x.max(y), &f32::max);
        let sum = ((a[0] + a[4]) + (a[2] + a[6])) + ((a[1] + a[5]) + (a[3] + a[7]));
        check(x.sum(), &|_, _| sum);
        check(x.least(), &|_, _| a.into_iter().fold(f32::MAX, f32::min));
        assert_eq!(x.truncate().store(), a.map(|a| a as i32));
    }
}

#[test]
fn operations_match_plain_loops() {
    for backend in Backend::under_test() {
        with_backend(backend, || (0..500).for_each(|seed| run(Compare(seed))));
    }
}
