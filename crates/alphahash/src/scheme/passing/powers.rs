//! Approximate base-2 logarithms and powers that give the same result on every CPU. A power is
//! right to half a percent, and a logarithm to 0.008.
//!
//! The bits of a float, read as an integer, are a piecewise linear approximation of its logarithm
//! that is exact at the powers of two. A quadratic correction removes most of the error in between.

use crate::base::simd::{Floats, Ints, Isa};

/// The bits of the float 1.0.
pub(super) const ONE: i32 = 127 << 23;
/// The mask of a float's fraction field.
const FRACTION: i32 = (1 << 23) - 1;

/// The amount by which a float's bits, read as an integer, grow when the float doubles.
const DOUBLING: f32 = (1 << 23) as f32;

/// Weights are raised to at least `2^-MAX_HALVINGS`, so that the product of two is a normal float.
const MAX_HALVINGS: f32 = 60.0;

/// Returns a float's mantissa `m`, in `1..2`, and the correction term `(m - 1) * (m - 2)`.
#[inline(always)]
fn mantissa_and_bend<I: Isa>(bits: Ints<I>) -> (Floats<I>, Floats<I>) {
    let mantissa = Floats::from_bits(bits & FRACTION | ONE);
    (mantissa, (mantissa - 1.0) * (mantissa - 2.0))
}

/// `log2(x)` in each lane, for positive `x`. Infinity gives 128.
#[inline(always)]
pub(super) fn log2<I: Isa>(x: Floats<I>) -> Floats<I> {
    let (_, bend) = mantissa_and_bend(x.to_bits());
    (x.to_bits() - ONE).float() * (1.0 / DOUBLING) - bend * 0.346
}

/// `2^-x` in each lane, for `x` of at least -60.
#[inline(always)]
pub(super) fn exp2_neg<I: Isa>(isa: I, x: Floats<I>) -> Floats<I> {
    let halvings = x.min(isa.splat_float(MAX_HALVINGS));
    let bits = (halvings * -DOUBLING).truncate() + ONE;
    let (mantissa, bend) = mantissa_and_bend(bits);
    Floats::from_bits(bits & !FRACTION) * (mantissa + bend * 0.34)
}
