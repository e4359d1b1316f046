//! Reading fitted curves, and choosing windows and pieces. Nothing here is part of the format.

use super::WINDOW_BITS;

/// Interpolates linearly between `points` at `x`. Beyond the first or last point, the value is that
/// point's.
pub(crate) fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let after = points
        .partition_point(|point| point.0 <= x)
        .clamp(1, points.len() - 1);
    let ((left, low), (right, high)) = (points[after - 1], points[after]);
    low + (high - low) * ((x - left) / (right - left)).clamp(0.0, 1.0)
}

/// [`interpolate`] for `N` curves at once. Each row has an x-coordinate and every curve's value
/// there.
pub(crate) fn interpolate_each<const N: usize, const P: usize>(
    rows: [(f64, [f64; N]); P],
    x: f64,
) -> [f64; N] {
    core::array::from_fn(|curve| interpolate(&rows.map(|(at, row)| (at, row[curve])), x))
}

/// The base-2 logarithm of the window's width, for a table with `span` slots per bucket.
///
/// The width is about `min(buckets * span, balance * sqrt(slots * span))`. A wide window evens out
/// the keys' density and keeps a bucket's keys apart, so a large table gets a window of `buckets`
/// buckets. But the ends of the table waste slots in proportion to the width, so the second term
/// narrows the window of a small table.
pub(crate) fn window_bits(slots: u64, span: f64, buckets: f64, balance: f64) -> u32 {
    let width = (buckets * span).min(balance * libm::sqrt(slots as f64 * span));
    let bits = (libm::round(libm::log2(width)) as u32).min(slots.ilog2().saturating_sub(3));
    bits.clamp(*WINDOW_BITS.start(), *WINDOW_BITS.end())
}

/// How large the pieces of a table may be.
#[derive(Clone, Copy)]
pub(crate) struct PieceLimits {
    /// A piece has at least `2^key_bits` keys, so that its borders cost little.
    pub(crate) key_bits: u32,
    /// A piece has fewer than `2^(slot_bits + 1)` slots, which bounds its memory. This limit
    /// overrides `key_bits`.
    pub(crate) slot_bits: u32,
}

impl PieceLimits {
    pub(crate) fn piece_bits(self, keys: u64, slots: u64) -> u32 {
        let by_keys = keys.ilog2().saturating_sub(self.key_bits);
        by_keys.max(slots.ilog2().saturating_sub(self.slot_bits))
    }
}
