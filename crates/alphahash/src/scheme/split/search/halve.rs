//! Trying seeds on a node with two children.
//!
//! Most such nodes own only a few bits, too few to fill a vector with values. So here each lane
//! stands for a key.

use super::super::{DRAW_BITS, SEED_BITS};
use super::chain::Node;
use crate::base::simd::{Isa, WORDS, Words};

/// Values that one scan covers. Large nodes seldom need more than their first good value.
pub(super) const HALVE_SPAN: u32 = 64;

/// Flips the sign bit, so that a signed comparison orders unsigned numbers.
const SIGN: u16 = 1 << 15;

/// The draws of one node's keys. A key's draw is `start + value * step`, where `value` is the
/// node's own bits.
pub(super) struct Halves<I: Isa> {
    isa: I,
    /// Vectors of the keys' starts, with their [`SIGN`] bits flipped, and of their steps.
    progressions: Vec<[I::Words; 2]>,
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

    /// Computes the starts and steps for `node`, which follows the seed `before`. `keys` holds the
    /// keys of all nodes, followed by [`WORDS`] entries of padding.
    #[inline(always)]
    pub(super) fn prepare(&mut self, node: &Node, keys: &[u64], before: u64) {
        let isa = self.isa;
        let factor = node.seed(before, 0) << (64 - SEED_BITS);
        let scale = isa.splat_word((1u32 << (DRAW_BITS - node.width)) as u16);
        let mut left = node.keys.len();
        self.padding = left.next_multiple_of(WORDS) - left;
        self.progressions.clear();
        for block in keys[node.keys.start..][..left + self.padding]
            .as_chunks::<WORDS>()
            .0
        {
            let present = isa.ones(left.min(WORDS));
            let (mut starts, mut steps) = ([0; WORDS], [0; WORDS]);
            for (start, key) in starts.iter_mut().zip(block) {
                *start = (key.wrapping_mul(factor) >> (64 - DRAW_BITS)) as u16;
            }
            for (step, &key) in steps.iter_mut().zip(block) {
                *step = key as u16;
            }
            let starts = isa.load_words(&starts).mul(present);
            let steps = isa.load_words(&steps).mul(scale).mul(present);
            self.progressions
                .push([starts.xor(isa.splat_word(SIGN)), steps]);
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
        let threshold = isa.splat_word(threshold ^ SIGN);
        let values = (1 << node.width).min(HALVE_SPAN);
        let mut good = 0u64;
        for base in (0..values).step_by(GROUP) {
            let value = isa.splat_word((first + base) as u16);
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
