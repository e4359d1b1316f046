//! The halving layout: one binary tree over all the slots of a piece.
//!
//! A node gives the lower half of its slots, rounded down, to its first child. Keys are halved in
//! the same way, but a query need not know that. The hashes are mixed with a *salt* first, so they
//! need only be distinct, and a search that fails starts afresh with the next salt.

#[cfg(feature = "build")]
mod build;
mod plan;

#[cfg(feature = "build")]
pub(super) use build::{build_piece, solve};
pub(super) use plan::Plan;

use super::{SEED_BITS, draw, place};
use crate::format::{Reader, word_at};
use crate::key::mix;

/// Fractional bits of a width.
const WIDTH_POINT: u32 = 12;
/// Fractional bits of the slope.
const SLOPE_POINT: u32 = 6;
/// The most levels above the leaves. No position in such a tree overflows.
const MOST_DEPTH: usize = 40;
/// Stands for the bits before the chain: the top 57 bits of 2^64 over the golden ratio.
const BEFORE_CHAIN: u64 = 0x9e37_79b9_7f4a_7c15 >> (64 - SEED_BITS);

/// What a query needs to know besides the chain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shape<'a> {
    pub(super) slots: u64,
    /// Little-endian bits a node for each level, from the root to the leaves: at least one
    /// width, and at most one more than [`MOST_DEPTH`].
    widths: &'a [[u8; 2]],
    /// Bits by which a leaf's end moves when its last slot moves by one.
    slope: u8,
}

impl Shape<'_> {
    fn depth(&self) -> usize {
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
        let share = (u128::from(index + 1) * u128::from(self.slots)) << SCALE >> self.depth();
        let excess = (slot_end << SCALE).wrapping_sub(share as u64);
        let even = base + (index + 1) * self.width(self.depth());
        even.saturating_add_signed(excess.wrapping_mul(self.slope.into()) as i64) >> WIDTH_POINT
    }

    /// The length of the chain in bits.
    pub(super) fn bits(&self) -> u64 {
        let levels = (0..self.widths.len()).map(|level| self.width(level) << level);
        levels.sum::<u64>() >> WIDTH_POINT
    }

    /// The slot of `hash`, below `slots` if that is not zero. `window(p)` has at least 57 bits of
    /// the chain, from bit `p` on.
    #[inline(always)]
    pub(super) fn slot(&self, salt: u64, hash: u64, window: impl Fn(u64) -> u64) -> u64 {
        let seed = |end: u64| match end.checked_sub(SEED_BITS.into()) {
            Some(start) => window(start),
            None => BEFORE_CHAIN >> end | window(0) << (u64::from(SEED_BITS) - end),
        };
        let key = salted(hash, salt);
        let (mut base, mut index, mut first, mut slots) = (0, 0, 0, self.slots);
        for level in 0..self.depth() {
            let width = self.width(level);
            let drawn = draw(key, seed((base + (index + 1) * width) >> WIDTH_POINT));
            let half = slots / 2;
            let upper = u64::from(place(drawn, slots) >= half);
            first += half & upper.wrapping_neg();
            slots = half + (slots & upper);
            index = 2 * index + upper;
            base += width << level;
        }
        let end = self.leaf_end(base, index, first + slots);
        first + place(draw(key, seed(end)), slots)
    }
}

#[inline(always)]
fn salted(hash: u64, salt: u64) -> u64 {
    mix(hash ^ salt.wrapping_mul(BEFORE_CHAIN))
}

/// A piece in the halving layout.
pub(super) struct Tree<'a> {
    shape: Shape<'a>,
    salt: u64,
    chain: &'a [u8],
}

impl<'a> Tree<'a> {
    /// Reads the piece at the start of `bytes`, or `None` if it is cut short or too deep.
    #[inline]
    pub(super) fn read(bytes: &'a [u8]) -> Option<Self> {
        let mut reader = Reader::new(bytes);
        let (slots, salt) = (reader.varint().ok()?, reader.varint().ok()?);
        let [depth, slope] = reader.array().ok()?;
        let widths = reader.take(2 * u64::from(depth) + 2).ok()?.as_chunks().0;
        let shape = Shape {
            slots,
            widths,
            slope,
        };
        let chain = reader.rest();
        (usize::from(depth) <= MOST_DEPTH).then_some(Self { shape, salt, chain })
    }

    /// Whether the bytes that were read hold exactly this piece, and it has at most `slots` slots.
    pub(super) fn is_whole(&self, slots: u64) -> bool {
        self.shape.slots <= slots && self.shape.bits().div_ceil(8) == self.chain.len() as u64
    }

    #[inline]
    pub(super) fn slot(&self, hash: u64) -> u64 {
        let window = |bit: u64| word_at(self.chain, (bit / 8) as usize) >> (bit % 8);
        self.shape.slot(self.salt, hash, window)
    }
}
