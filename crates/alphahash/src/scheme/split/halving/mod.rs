//! The halving layout: one binary tree over all the slots of a piece.
//!
//! A node gives the lower half of its slots, rounded down, to its first child. The keys are halved
//! in the same way. Where slots hold several keys, the keys are divided in proportion to the slots
//! instead, but a query does not depend on how they were divided. The hashes are mixed with a
//! *salt* first, so they need only be distinct, and a search that fails starts afresh with the next
//! salt.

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
/// A flag in the depth's byte, set if the stored slope must be multiplied by [`STEEP_FACTOR`]. Only
/// slots that hold several keys need so steep a slope.
const STEEP: u8 = 0x80;
const STEEP_FACTOR: u16 = 4;
/// The most levels above the leaves. No position in such a tree overflows.
const MOST_DEPTH: usize = 30;

/// What a query needs to know besides the chain.
#[derive(Clone, Copy, Debug)]
pub(in crate::scheme) struct HalvingShape<'a> {
    /// The number of slots, which is below 2^32.
    pub(in crate::scheme) slots: u64,
    /// For each level from the root to the leaves, the bits that one node owns, as a little-endian
    /// number with [`WIDTH_POINT`] fractional bits. There are from 1 to `MOST_DEPTH + 1` widths.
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

    /// The slot of `hash`, which is below `slots` unless that is 0. `seed(end)` must return, in its
    /// low 57 bits, the 57 bits of the chain that end just before bit `end`.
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
    /// The bits that each node of the current level owns.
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

    /// Steps from `level` to the next level, whose nodes own `width` bits. Both children's
    /// positions are computed while the seed is being loaded, so only the choice between them waits
    /// for it.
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

    /// Continues a walk from `level` down to its leaf, and returns the slot.
    #[inline(always)]
    fn finish(mut self, shape: &HalvingShape<'_>, level: usize, seed: impl Fn(u64) -> u64) -> u64 {
        for (level, &width) in (level..).zip(&shape.widths[level + 1..]) {
            self = self.child(level, u16::from_le_bytes(width).into(), &seed);
        }
        let end = shape.leaf_end(self.base, self.index, self.first_slot + self.slots);
        self.first_slot + ((draw(self.key, seed(end)) * self.slots) >> DRAW_BITS)
    }
}
