//! The bumping scheme's figures, fitted to measurements. None of them is part of the format.

use crate::bounds;
use crate::scheme::table::WINDOW_BITS;
use crate::scheme::table::sweep::{BARRED, Rules, Shape};

/// With fewer slots than this, the thin ends of a sliding table lose more than it gains.
const MIN_SLIDING_SLOTS: u64 = 1 << 12;

pub(super) fn buckets(keys: u64, slots: u64) -> f64 {
    let bound = bounds::optimal(1.0, keys as f64 / slots as f64).unwrap_or(2.0);
    let spare = if slots < MIN_SLIDING_SLOTS { 2.0 } else { 0.0 };
    keys as f64 * bound * 1.23 / 8.0 + spare
}

/// The window for a table, unless it is to be open.
pub(super) fn window_bits(keys: u64, slots: u64) -> Option<u32> {
    let wanted = libm::round(libm::log2(230.0 * slots as f64 / buckets(keys, slots))) as u32;
    let fitting = slots.ilog2().saturating_sub(7);
    (slots >= MIN_SLIDING_SLOTS).then(|| {
        wanted
            .min(fitting)
            .clamp(*WINDOW_BITS.start(), *WINDOW_BITS.end())
    })
}

pub(super) struct Packing {
    bucket_keys: f64,
}

impl Packing {
    pub(super) fn new(keys: u64, shape: &Shape) -> Self {
        Self {
            bucket_keys: keys as f64 / (shape.buckets << shape.piece_bits) as f64,
        }
    }
}

impl Rules for Packing {
    const EXACT: bool = true;

    fn lead(&self, keys: usize) -> f64 {
        let z = ((keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys)).clamp(-1.7, 3.0);
        let curve = |z: f64| 0.2 * z - 0.03 * z * z;
        curve(z) - curve(-1.7)
    }

    fn prices(&self, ahead: f64) -> [u8; 3] {
        [
            (127.0 * libm::log1p(ahead * 4.0) / libm::log1p(8.0)).min(127.0) as u8,
            BARRED,
            BARRED,
        ]
    }
}
