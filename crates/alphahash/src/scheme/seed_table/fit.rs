//! Reading fitted curves, and choosing windows and pieces. None is part of the format.

use super::WINDOW_BITS;

/// The value at `x` of the straight lines through `points`, which stay level beyond the ends.
pub(crate) fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let after = points
        .partition_point(|point| point.0 <= x)
        .clamp(1, points.len() - 1);
    let ((left, low), (right, high)) = (points[after - 1], points[after]);
    low + (high - low) * ((x - left) / (right - left)).clamp(0.0, 1.0)
}

/// The value at `x` of each of the curves whose points lie side by side.
pub(crate) fn interpolate_each<const N: usize, const P: usize>(
    rows: [(f64, [f64; N]); P],
    x: f64,
) -> [f64; N] {
    core::array::from_fn(|curve| interpolate(&rows.map(|(at, row)| (at, row[curve])), x))
}

/// The window of a table whose buckets span `span` slots each, and that would like to hold so many
/// `buckets`. A wide window evens out the keys' density and keeps a bucket's keys apart, but the
/// ends of the table, where windows thin out, lose in proportion to it.
pub(crate) fn window_bits(slots: u64, span: f64, buckets: f64, balance: f64) -> u32 {
    let width = (buckets * span).min(balance * libm::sqrt(slots as f64 * span));
    let bits = (libm::round(libm::log2(width)) as u32).min(slots.ilog2().saturating_sub(3));
    bits.clamp(*WINDOW_BITS.start(), *WINDOW_BITS.end())
}

/// How large the pieces of a table may be.
#[derive(Clone, Copy)]
pub(crate) struct PieceLimits {
    /// A piece has at least 2 to this power of keys, so that its borders cost little,
    pub(crate) key_bits: u32,
    /// unless it would have twice 2 to this power of slots, which bounds its memory.
    pub(crate) slot_bits: u32,
}

impl PieceLimits {
    pub(crate) fn piece_bits(self, keys: u64, slots: u64) -> u32 {
        let by_keys = keys.ilog2().saturating_sub(self.key_bits);
        by_keys.max(slots.ilog2().saturating_sub(self.slot_bits))
    }
}
