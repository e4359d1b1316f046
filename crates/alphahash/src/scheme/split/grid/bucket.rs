//! How a bucket's slots and keys are shared out among its nodes.

use std::ops::Range;

use super::super::search::Limits;
use super::{LEAF_DEPTH, LEAVES};

/// The most keys in a bucket: the search counts them in signed 16-bit lanes.
pub(super) const MOST_KEYS: u64 = (1 << 14) - 1;

/// Fractional bits of a leeway.
pub(super) const LEEWAY_POINT: u32 = 4;

/// The keys and slots of a bucket, counted from the start of the piece.
pub(super) struct Bucket {
    pub(super) keys: Range<u64>,
    pub(super) slots: Range<u64>,
}

impl Bucket {
    pub(super) fn key_count(&self) -> u64 {
        self.keys.end - self.keys.start
    }

    pub(super) fn slot_count(&self) -> u64 {
        self.slots.end - self.slots.start
    }

    /// The number of the bucket's slots that come before `leaf`.
    pub(super) fn slots_before(&self, leaf: u64) -> u64 {
        (leaf * self.slot_count()) >> LEAF_DEPTH
    }

    /// The limits on how node `index` of `level` may divide its keys. `index` counts within the
    /// bucket.
    ///
    /// The query fixes where each child's slots begin. The child's keys may begin within `leeway`
    /// of where an even spread would put them, and `leeway` is at least half a key. The allowed
    /// numbers of spare slots before a leaf never fall from one leaf to the next. So whatever a
    /// node does within its limits, its children can meet their own.
    pub(super) fn limits(&self, level: usize, index: u64, leeway: u64) -> Limits {
        let leaves = LEAVES >> (2 * level + 2);
        let slot = |child: u64| self.slots_before((4 * index + child) * leaves);
        let cut = |child: u64| {
            let even = (slot(child) * self.key_count()) << LEEWAY_POINT;
            let even = (self.keys.start << LEEWAY_POINT) + even / self.slot_count().max(1);
            let least = (even + (1 << LEEWAY_POINT)).saturating_sub(leeway) >> LEEWAY_POINT;
            [least as u32, ((even + leeway) >> LEEWAY_POINT) as u32]
        };
        Limits {
            cuts: [1, 2, 3].map(cut),
            room: [0, 1, 2, 3].map(|child| (slot(child + 1) - slot(child)).min(MOST_KEYS) as u16),
        }
    }
}
