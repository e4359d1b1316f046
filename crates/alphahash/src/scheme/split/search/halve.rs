//! Trying seeds on a node with two children.
//!
//! Most such nodes own only a few bits, too few to fill a vector with values. So here each lane
//! stands for a key.

use super::super::{DRAW_BITS, SEED_BITS};
use super::chain::Node;
use crate::simd::Isa;
use crate::simd::words::{WORDS, Words};

/// Values that one scan covers. Large nodes seldom need more than their first good value.
pub(super) const HALVE_SPAN: u32 = 64;

/// Flips the sign bit, so that a signed comparison orders unsigned numbers.
const SIGN: u16 = 1 << 15;

/// The progressions of one node's keys.
pub(super) struct Halves<I: Isa> {
    isa: I,
    /// Starts, with their [`SIGN`] flipped, and steps.
    progressions: Vec<[Words<I>; 2]>,
    /// The lanes of the last vector that have no key. They always draw zero.
    padding: usize,
}

impl<I: Isa> Halves<I> {
    pub(super) const fn new(isa: I) -> Self {
        Self {
            isa,
            progressions: Vec::new(),
            padding: 0,
        }
    }

    /// Takes on `node`, which follows the seed `before`. `keys` are those of all nodes, and
    /// [`WORDS`] more.
    #[inline(always)]
    pub(super) fn prepare(&mut self, node: &Node, keys: &[u64], before: u64) {
        let isa = self.isa;
        let factor = node.seed(before, 0) << (64 - SEED_BITS);
        let scale = Words::splat(isa, (1u32 << (DRAW_BITS - node.width)) as u16);
        let mut left = node.keys.len();
        self.padding = left.next_multiple_of(WORDS) - left;
        self.progressions.clear();
        for block in keys[node.keys.start..][..left + self.padding].as_chunks().0 {
            let present = Words::ones(isa, left.min(WORDS));
            let starts = Words::tops_of_products(isa, block, factor).mul(present);
            let steps = Words::bottoms(isa, block).mul(scale).mul(present);
            self.progressions
                .push([starts.xor(Words::splat(isa, SIGN)), steps]);
            left = left.saturating_sub(WORDS);
        }
    }

    /// Calls `found` with each value, among [`HALVE_SPAN`] from `first` on, under which `lower` keys
    /// draw less than `threshold`, which is positive.
    #[inline(always)]
    pub(super) fn scan(
        &self,
        node: &Node,
        (lower, threshold): (usize, u16),
        first: u32,
        mut found: impl FnMut(u32),
    ) {
        const GROUP: usize = 4;
        let isa = self.isa;
        let threshold = Words::splat(isa, threshold ^ SIGN);
        let values = (1 << node.width).min(HALVE_SPAN);
        let mut good = 0u64;
        for base in (0..values).step_by(GROUP) {
            let value = Words::splat(isa, (first + base) as u16);
            let mut counts = [0; GROUP];
            for &[starts, steps] in &self.progressions {
                let mut drawn = steps.mul(value).add(starts);
                for count in &mut counts {
                    *count += drawn.count_less(threshold);
                    drawn = drawn.add(steps);
                }
            }
            for (count, bit) in counts.into_iter().zip(base..) {
                good |= u64::from(count == lower + self.padding) << bit;
            }
        }
        good &= u64::MAX >> (u64::BITS - values);
        while good != 0 {
            found(first + good.trailing_zeros());
            good &= good - 1;
        }
    }
}
