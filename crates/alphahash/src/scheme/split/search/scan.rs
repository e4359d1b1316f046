//! Trying many seeds on one node.
//!
//! Under the seed whose own bits are `value`, a key draws `start + value * step` modulo 2^16. Each
//! lane of a vector stands for one value, and the kernels run through the keys.

use super::super::{DRAW_BITS, draw};
use super::chain::{Node, Test};
use crate::simd::words::{WORDS, Words};
use crate::simd::{Backend, Isa};

/// Values that one scan covers. More would often be in vain; fewer would prepare keys more often.
pub(super) const SPAN: u32 = 512;

/// Vectors that are worked on together, to share the cost of loading a key.
const UNROLL: usize = 4;

/// The most slots in a leaf whose taken slots fit in a lane.
const SMALL_LEAF: u16 = 16;

/// Flips the sign bit, so that a signed comparison orders unsigned numbers.
const SIGN: u16 = 1 << 15;

/// The progressions of one node's keys.
pub(super) struct Scanner<I: Isa> {
    isa: I,
    /// Each 16-bit number is in both halves of its `u32`; see [`Words::splat_pair`].
    starts: Vec<u32>,
    steps: Vec<u32>,
    keys: usize,
    /// The places of a large leaf's keys.
    places: Vec<Words<I>>,
}

impl<I: Isa> Scanner<I> {
    /// A scanner for nodes of up to `most_keys` keys.
    pub(super) fn new(isa: I, most_keys: usize) -> Self {
        Self {
            isa,
            starts: vec![0; most_keys],
            steps: vec![0; most_keys],
            keys: 0,
            places: Vec::new(),
        }
    }

    /// Takes on `node`, which has `keys` and follows the seed `before`.
    #[inline(always)]
    pub(super) fn prepare(&mut self, node: &Node, keys: &[u64], before: u64) {
        let seed = node.seed(before, 0);
        let pair = |word: u16| u32::from(word) * 0x1_0001;
        for ((&key, start), step) in keys.iter().zip(&mut self.starts).zip(&mut self.steps) {
            *start = pair(draw(key, seed) as u16);
            *step = pair((key << (DRAW_BITS - node.width)) as u16);
        }
        self.keys = keys.len();
    }

    /// Calls `found` with each good value, in order, among the [`SPAN`] values from `first` on.
    #[inline(always)]
    pub(super) fn scan(&mut self, node: &Node, first: u32, mut found: impl FnMut(u32)) {
        let values = (1 << node.width).min(SPAN);
        let mut good = [0; SPAN as usize / WORDS];
        if values >= (UNROLL * WORDS) as u32 {
            let blocks = good[..values as usize / WORDS].as_chunks_mut::<UNROLL>().0;
            for (index, block) in blocks.iter_mut().enumerate() {
                *block = self.candidates(node.test, first as usize + index * UNROLL * WORDS);
            }
        } else {
            for (index, mask) in good[..values.div_ceil(WORDS as u32) as usize]
                .iter_mut()
                .enumerate()
            {
                [*mask] = self.candidates(node.test, first as usize + index * WORDS);
            }
            good[0] &= u32::MAX >> (WORDS as u32).saturating_sub(values);
        }
        let pairs = good.as_chunks::<2>().0.iter();
        for (index, &[low, high]) in pairs.take(values.div_ceil(64) as usize).enumerate() {
            let mut mask = u64::from(high) << 32 | u64::from(low);
            while mask != 0 {
                let value = first + 64 * index as u32 + mask.trailing_zeros();
                if self.confirm(node.test, value as u16) {
                    found(value);
                }
                mask &= mask - 1;
            }
        }
    }

    /// Masks, for `N` vectors of values from `first` on, that hold every good value.
    #[inline(always)]
    fn candidates<const N: usize>(&mut self, test: Test, first: usize) -> [u32; N] {
        let isa = self.isa;
        let values = Words::counting(isa, first as u16);
        let mut masks = [0; N];
        match test {
            Test::Halve { lower, threshold } => {
                let (sign, threshold) =
                    (Words::splat(isa, SIGN), Words::splat(isa, threshold ^ SIGN));
                let counts = self.fold::<N>(
                    values,
                    #[inline(always)]
                    |count, drawn| count.count_less(drawn.xor(sign), threshold),
                );
                for (mask, count) in masks.iter_mut().zip(counts) {
                    *mask = count.equal(lower as u16);
                }
            }
            // One sum rules out nearly every value, for a third of the work of three counts.
            Test::Quarter { counts } => {
                let wanted = counts[1] + 2 * counts[2] + 3 * counts[3];
                let sums = self.fold::<N>(
                    values,
                    #[inline(always)]
                    |sum, drawn| sum.add(drawn.quarter()),
                );
                for (mask, sum) in masks.iter_mut().zip(sums) {
                    *mask = sum.equal(wanted);
                }
            }
            // A sum of powers of two keeps a one for each of them only if they all differ.
            Test::Leaf { slots } if slots <= SMALL_LEAF && I::BACKEND != Backend::Portable => {
                let slots = Words::splat(isa, slots);
                let sums = self.fold::<N>(
                    values,
                    #[inline(always)]
                    |sum, drawn| sum.add(drawn.mul_high(slots).power_of_two()),
                );
                for (mask, sum) in masks.iter_mut().zip(sums) {
                    *mask = sum.count_ones().equal(self.keys as u16);
                }
            }
            Test::Leaf { slots } => {
                for (index, mask) in masks.iter_mut().enumerate() {
                    *mask =
                        self.all_apart(slots, Words::counting(isa, (first + index * WORDS) as u16));
                }
            }
        }
        masks
    }

    /// Folds the keys' draws under `N` vectors of values, of which `values` is the first.
    #[inline(always)]
    fn fold<const N: usize>(
        &self,
        values: Words<I>,
        combine: impl Fn(Words<I>, Words<I>) -> Words<I>,
    ) -> [Words<I>; N] {
        let mut totals = [Words::splat(self.isa, 0); N];
        for (&start, &step) in self.starts[..self.keys].iter().zip(&self.steps) {
            let step = Words::splat_pair(self.isa, step);
            let mut drawn = values.mul(step).add(Words::splat_pair(self.isa, start));
            let stride = step.times_lanes();
            for total in &mut totals {
                *total = combine(*total, drawn);
                drawn = drawn.add(stride);
            }
        }
        totals
    }

    /// The mask of the `values` under which no two keys share one of `slots` slots.
    #[inline(always)]
    fn all_apart(&mut self, slots: u16, values: Words<I>) -> u32 {
        let isa = self.isa;
        let slots = Words::splat(isa, slots);
        // Places are below 2^15, so the least of their differences is zero after a collision.
        let mut least = Words::splat(isa, 1);
        self.places.clear();
        for (&start, &step) in self.starts[..self.keys].iter().zip(&self.steps) {
            let drawn = values.mul(Words::splat_pair(isa, step));
            let place = drawn.add(Words::splat_pair(isa, start)).mul_high(slots);
            for &other in &self.places {
                least = least.min_signed(place.xor(other));
            }
            if least.equal(0) == u32::MAX {
                return 0;
            }
            self.places.push(place);
        }
        !least.equal(0)
    }

    /// Whether a value that [`candidates`](Self::candidates) let through is good.
    #[inline(always)]
    fn confirm(&self, test: Test, value: u16) -> bool {
        let pairs = self.starts[..self.keys].iter().zip(&self.steps);
        let draws = pairs
            .map(|(&start, &step)| (step as u16).wrapping_mul(value).wrapping_add(start as u16));
        match test {
            // The lanes counted modulo 2^16.
            Test::Halve { lower, threshold } if self.keys > usize::from(u16::MAX) => {
                draws.filter(|&drawn| drawn < threshold).count() == lower
            }
            Test::Quarter { counts } => {
                // With their sum and their number, two counts decide all four.
                let (mut upper, mut last) = (0u16, 0u16);
                for drawn in draws {
                    upper = upper.wrapping_add(drawn >> 15);
                    last = last.wrapping_add(u16::from(drawn >> 14 == 3));
                }
                upper == counts[2] + counts[3] && last == counts[3]
            }
            _ => true,
        }
    }
}
