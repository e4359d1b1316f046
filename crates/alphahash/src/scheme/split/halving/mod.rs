//! The halving layout: one binary tree over all the slots of a piece.
//!
//! A node gives the lower half of its slots, rounded down, to its first child. Keys are halved in
//! the same way, or where slots hold several in proportion to the slots, but a query need not know that. The hashes are mixed with a *salt* first, so they
//! need only be distinct, and a search that fails starts afresh with the next salt.

#[cfg(feature = "all-presets")]
mod build;
#[cfg(feature = "all-presets")]
mod plan;
mod tree;

#[cfg(feature = "all-presets")]
pub(super) use build::build_piece;
#[cfg(feature = "schedule")]
pub(in crate::scheme) use build::solve;
#[cfg(feature = "all-presets")]
pub(super) use plan::HalvingPlan;
pub(super) use tree::{HalvingTree, WALKS};

use core::hint::select_unpredictable;

use super::{DRAW_BITS, draw};
use crate::base::{GOLDEN, mix};

/// Fractional bits of a width.
const WIDTH_POINT: u32 = 12;
/// Fractional bits of the slope.
const SLOPE_POINT: u32 = 6;
/// Set beside the depth in a file if the stored slope is to be multiplied by [`STEEP_FACTOR`]. Only
/// slots that hold several keys need that.
const STEEP: u8 = 0x80;
const STEEP_FACTOR: u16 = 4;
/// The most levels above the leaves. No position in such a tree overflows.
const MOST_DEPTH: usize = 30;

/// What a query needs to know besides the chain.
#[derive(Clone, Copy, Debug)]
pub(in crate::scheme) struct HalvingShape<'a> {
    /// Below 2^32.
    pub(in crate::scheme) slots: u64,
    /// Little-endian bits a node for each level, from the root to the leaves: at least one
    /// width, and at most one more than [`MOST_DEPTH`].
    pub(in crate::scheme) widths: &'a [[u8; 2]],
    /// Bits by which a leaf's end moves when its last slot moves by one.
    pub(in crate::scheme) slope: u16,
}

impl HalvingShape<'_> {
    pub(in crate::scheme) fn depth(&self) -> usize {
        self.widths.len() - 1
    }

    #[inline(always)]
    fn width(&self, level: usize) -> u64 {
        u16::from_le_bytes(self.widths[level]).into()
    }

    /// Where the bits of leaf `index` end, if its slots end at `slot_end` and the leaves' bits
    /// begin at `base`. Leaves with a slot more than their share get more bits.
    #[inline(always)]
    fn leaf_end(&self, base: u64, index: u64, slot_end: u64) -> u64 {
        const SCALE: u32 = WIDTH_POINT - SLOPE_POINT;
        let share = (u128::from((index + 1) * self.slots) << SCALE) >> self.depth();
        let excess = (slot_end << SCALE).wrapping_sub(share as u64);
        let even = base + (index + 1) * self.width(self.depth());
        even.saturating_add_signed(excess.wrapping_mul(self.slope.into()) as i64) >> WIDTH_POINT
    }

    /// The length of the chain in bits.
    pub(in crate::scheme) fn bits(&self) -> u64 {
        let levels = (0..self.widths.len()).map(|level| self.width(level) << level);
        levels.sum::<u64>() >> WIDTH_POINT
    }

    /// The slot of `hash`, below `slots` if that is not zero. `seed(end)` has in its low 57 bits
    /// those that end before bit `end` of the chain.
    #[inline(always)]
    pub(in crate::scheme) fn slot(&self, salt: u64, hash: u64, seed: impl Fn(u64) -> u64) -> u64 {
        Walk::new(self, salt, hash).finish(self, 0, seed)
    }
}

#[inline(always)]
fn salted(hash: u64, salt: u64) -> u64 {
    mix(hash ^ salt.wrapping_mul(GOLDEN))
}

/// A key on its way down a tree.
#[derive(Clone, Copy, Default)]
struct Walk {
    key: u64,
    /// Where the bits of the current level begin, and where those of the current node end.
    base: u64,
    end: u64,
    /// The bits a node of the current level.
    width: u64,
    index: u64,
    first_slot: u64,
    slots: u64,
}

impl Walk {
    #[inline(always)]
    fn new(shape: &HalvingShape<'_>, salt: u64, hash: u64) -> Self {
        Self {
            key: salted(hash, salt),
            end: shape.width(0),
            width: shape.width(0),
            slots: shape.slots,
            ..Self::default()
        }
    }

    /// The step from `level` to the next, whose nodes have `width` bits. All but the last choice
    /// is worked out while the seed is on its way.
    #[inline(always)]
    fn child(self, level: usize, width: u64, seed: impl Fn(u64) -> u64) -> Self {
        let drawn = draw(self.key, seed(self.end >> WIDTH_POINT));
        let (half, base) = (self.slots / 2, self.base + (self.width << level));
        let lower_end = base + (2 * self.index + 1) * width;
        let upper = drawn * self.slots >= half << DRAW_BITS;
        Self {
            key: self.key,
            base,
            end: select_unpredictable(upper, lower_end + width, lower_end),
            width,
            index: 2 * self.index + u64::from(upper),
            first_slot: self.first_slot + select_unpredictable(upper, half, 0),
            slots: (self.slots + u64::from(upper)) / 2,
        }
    }

    /// The slot at the end of a walk that is on `level`.
    #[inline(always)]
    fn finish(mut self, shape: &HalvingShape<'_>, level: usize, seed: impl Fn(u64) -> u64) -> u64 {
        for (level, &width) in (level..).zip(&shape.widths[level + 1..]) {
            self = self.child(level, u16::from_le_bytes(width).into(), &seed);
        }
        let end = shape.leaf_end(self.base, self.index, self.first_slot + self.slots);
        self.first_slot + ((draw(self.key, seed(end)) * self.slots) >> DRAW_BITS)
    }
}
