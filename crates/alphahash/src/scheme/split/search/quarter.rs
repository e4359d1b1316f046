//! Trying many seeds on a node with four children.
//!
//! A key's *class* is its lowest two bits. Adding a quarter of their range to a node's own bits
//! moves a key's draw by `class` quarters of the range of draws. So counting each class's draws by
//! quarter, under one value, gives the counts for four values at once.

use super::super::{DRAW_BITS, draw};
use super::chain::{Limits, Node};
use super::{SPAN, pair};
use crate::base::simd::{Isa, WORDS, Words};

/// The most keys that a count of seven bits can hold.
const TALLY_RUN: usize = 127;

/// The draws of one node's keys, grouped by class. A key's draw is `start + value * step`.
pub(super) struct Quarters {
    /// One list of `[start, step]` for each class. Each list has room for `capacity` entries.
    lists: Vec<[u32; 2]>,
    capacity: usize,
    lengths: [usize; 4],
}

impl Quarters {
    pub(super) const fn new() -> Self {
        Self {
            lists: Vec::new(),
            capacity: 0,
            lengths: [0; 4],
        }
    }

    /// Computes the starts and steps for `node`, which has `keys` and follows the seed `before`.
    #[inline(always)]
    pub(super) fn prepare(&mut self, node: &Node, keys: &[u64], before: u64) {
        if keys.len() > self.capacity {
            self.capacity = keys.len();
            self.lists.resize(4 * self.capacity, [0; 2]);
        }
        let seed = node.seed(before, 0);
        let (lists, capacity) = (&mut self.lists[..], self.capacity);
        // The four lengths, sixteen bits each.
        let mut lengths = 0u64;
        for &key in keys {
            let class = key as usize % 4;
            let (start, step) = (
                draw(key, seed) as u16,
                (key << (DRAW_BITS - node.width)) as u16,
            );
            let length = usize::from((lengths >> (16 * class)) as u16);
            lists[class * capacity + length] = [pair(start), pair(step)];
            lengths += 1 << (16 * class);
        }
        self.lengths = [0, 16, 32, 48].map(|shift| usize::from((lengths >> shift) as u16));
    }

    /// Calls `found` with each good value among [`SPAN`] values. Those are `SPAN / 4` consecutive
    /// values from `first / 4` on, each with its four shifts by a quarter of the range.
    #[inline(always)]
    pub(super) fn scan<I: Isa>(
        &self,
        isa: I,
        node: &Node,
        limits: &Limits,
        first: u32,
        mut found: impl FnMut(u32),
    ) {
        let end = (1u32 << node.width).min(first + SPAN).div_ceil(4);
        for base in (first / 4..end).step_by(WORDS) {
            let values = isa.counting(base as u16);
            let mut classes = [[values; 4]; 4];
            for (class, counts) in classes.iter_mut().enumerate() {
                *counts = self.count(isa, class, values);
            }
            let in_range = u32::MAX >> (WORDS as u32).saturating_sub(end - base);
            let [a, b] = [shifted::<I, 0>(&classes), shifted::<I, 1>(&classes)];
            let [c, d] = [shifted::<I, 2>(&classes), shifted::<I, 3>(&classes)];
            let mut good = 0u128;
            for (shift, counts) in [a, b, c, d].into_iter().enumerate() {
                let mask = allowed(isa, counts, limits, node.keys.start as u32) & in_range;
                good |= u128::from(mask) << (WORDS * shift);
            }
            while good != 0 {
                let (shift, lane) = (good.trailing_zeros() / 32, good.trailing_zeros() % 32);
                // A node of under two bits does not have all four shifts.
                if (shift << node.width).is_multiple_of(4) {
                    found((shift << node.width) / 4 + base + lane);
                }
                good &= good - 1;
            }
        }
    }

    /// How many keys of `class` draw from each quarter, under each of `values`.
    #[inline(always)]
    fn count<I: Isa>(&self, isa: I, class: usize, values: I::Words) -> [I::Words; 4] {
        let list = &self.lists[class * self.capacity..][..self.lengths[class]];
        let zero = isa.splat_word(0);
        let [mut sum, mut third, mut fourth] = [zero; 3];
        for run in list.chunks(TALLY_RUN) {
            // The third quarter is counted in the low seven bits, and the fourth above them.
            let mut both = zero;
            for &[start, step] in run {
                let drawn = values.mul(isa.splat_pair(step));
                let quarter = drawn.add(isa.splat_pair(start)).shift_right::<14>();
                sum = sum.add(quarter);
                both = both.add(quarter.look_up([0, 1, 1 << 7]));
            }
            let high = both.mul_high(isa.splat_word(1 << (16 - 7)));
            third = third.add(both.sub(high.mul(isa.splat_word(1 << 7))));
            fourth = fourth.add(high);
        }
        let upper = third.add(fourth);
        let second = sum.sub(upper).sub(upper).sub(fourth);
        let first = isa.splat_word(list.len() as u16).sub(second).sub(upper);
        [first, second, third, fourth]
    }
}

/// The keys in each quarter when `SHIFT` quarters of the range are added to the values.
#[inline(always)]
fn shifted<I: Isa, const SHIFT: usize>(classes: &[[I::Words; 4]; 4]) -> [I::Words; 4] {
    let mut totals = classes[0];
    for (class, counts) in classes.iter().enumerate().skip(1) {
        for (quarter, &count) in counts.iter().enumerate() {
            let total = &mut totals[(quarter + SHIFT * class) % 4];
            *total = total.add(count);
        }
    }
    totals
}

/// The mask of the lanes whose `counts` are within `limits`, for a node whose keys begin at `start`.
#[inline(always)]
fn allowed<I: Isa>(isa: I, counts: [I::Words; 4], limits: &Limits, start: u32) -> u32 {
    let zero = isa.splat_word(0);
    let (mut margin, mut below) = (zero, zero);
    for (count, room) in counts.into_iter().zip(limits.room) {
        margin = margin.min_signed(isa.splat_word(room).sub(count));
    }
    for (count, [least, most]) in counts.into_iter().zip(limits.cuts) {
        below = below.add(count);
        let least = isa.splat_word(least.wrapping_sub(start) as u16);
        let most = isa.splat_word(most.wrapping_sub(start) as u16);
        margin = margin
            .min_signed(below.sub(least))
            .min_signed(most.sub(below));
    }
    margin.equal(0)
}
