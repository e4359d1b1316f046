//! Trying many seeds on a leaf. Each lane of a vector stands for one value of the leaf's own bits.

use super::super::{DRAW_BITS, draw};
use super::chain::Node;
use super::{SPAN, pair};
use crate::base::simd::{Backend, Isa, WORDS, Words};

/// Vectors that are worked on together, to share the cost of loading a key.
const UNROLL: usize = 4;

/// The most slots for which a bitmap of a leaf's taken slots fits one 16-bit lane.
const SMALL_LEAF: u16 = 16;

/// The draws of one leaf's keys. A key's draw is `start + value * step`, where `value` is the
/// leaf's own bits.
pub(super) struct Leaves<I: Isa> {
    isa: I,
    /// A start and a step for each key, each a [`pair`].
    progressions: Vec<[u32; 2]>,
    /// Scratch space for [`places`](Self::places): each key's slot within the leaf, under a vector
    /// of values.
    places: Vec<I::Words>,
}

impl<I: Isa> Leaves<I> {
    pub(super) const fn new(isa: I) -> Self {
        Self {
            isa,
            progressions: Vec::new(),
            places: Vec::new(),
        }
    }

    /// Computes the starts and steps for `node`, which has `keys` and follows the seed `before`.
    #[inline(always)]
    pub(super) fn prepare(&mut self, node: &Node, keys: &[u64], before: u64) {
        let seed = node.seed(before, 0);
        self.progressions.clear();
        for &key in keys {
            let step = key << (DRAW_BITS - node.width);
            self.progressions
                .push([pair(draw(key, seed) as u16), pair(step as u16)]);
        }
    }

    /// Calls `found` with each good value among the [`SPAN`] values from `first` on.
    #[inline(always)]
    pub(super) fn scan(&mut self, node: &Node, slots: u16, first: u32, mut found: impl FnMut(u32)) {
        const BLOCK: u32 = (UNROLL * WORDS) as u32;
        let values = (1 << node.width).min(SPAN);
        for base in (first..first + values).step_by(BLOCK as usize) {
            let mut good = 0;
            if slots > SMALL_LEAF || I::BACKEND == Backend::Portable {
                for offset in (0..values.min(BLOCK)).step_by(WORDS) {
                    good |= u128::from(self.all_apart(slots, base + offset)) << offset;
                }
            } else if values >= BLOCK {
                good = self.good::<UNROLL>(slots, base);
            } else if values > WORDS as u32 {
                good = self.good::<{ UNROLL / 2 }>(slots, base);
            } else {
                good = self.good::<1>(slots, base);
            }
            if values < WORDS as u32 {
                good &= (1 << values) - 1;
            }
            while good != 0 {
                found(base + good.trailing_zeros());
                good &= good - 1;
            }
        }
    }

    /// Like [`scan`](Self::scan), for a leaf whose slots may each get up to `capacity` keys.
    #[inline(always)]
    pub(super) fn scan_shared(
        &mut self,
        node: &Node,
        [slots, capacity]: [u16; 2],
        first: u32,
        mut found: impl FnMut(u32),
    ) {
        let isa = self.isa;
        let (values, one) = ((1 << node.width).min(SPAN), isa.splat_word(1));
        // A slot is within its capacity if at least `needed` keys go to other slots.
        let needed = self.progressions.len() as u16 - capacity;
        for base in (first..first + values).step_by(WORDS) {
            let places = self.places(slots, base);
            let mut fewest = isa.splat_word(needed);
            for slot in 0..slots {
                let (slot, mut elsewhere) = (isa.splat_word(slot), isa.splat_word(0));
                for place in places {
                    elsewhere = elsewhere.add(place.xor(slot).min_signed(one));
                }
                fewest = fewest.min_signed(elsewhere);
            }
            let mut good = fewest.equal(needed) & u32::MAX >> (WORDS as u32).saturating_sub(values);
            while good != 0 {
                found(base + good.trailing_zeros());
                good &= good - 1;
            }
        }
    }

    /// For a leaf of at most [`SMALL_LEAF`] slots, the mask of the good values among `N` vectors of
    /// values from `first` on.
    #[inline(always)]
    fn good<const N: usize>(&mut self, slots: u16, first: u32) -> u128 {
        let mut good = 0;
        let isa = self.isa;
        let (slots, values) = (isa.splat_word(slots), isa.counting(first as u16));
        let mut sums = [isa.splat_word(0); N];
        for &[start, step] in &self.progressions {
            let step = isa.splat_pair(step);
            let mut drawn = values.mul(step).add(isa.splat_pair(start));
            for sum in &mut sums {
                *sum = sum.add(drawn.mul_high(slots).power_of_two());
                drawn = drawn.add(step.shift_left::<{ WORDS.ilog2() as i32 }>());
            }
        }
        // Each key added `2^slot`. The sum has as many set bits as there are keys only if all the
        // slots differ.
        for (index, sum) in sums.into_iter().enumerate() {
            let mask = sum.count_ones().equal(self.progressions.len() as u16);
            good |= u128::from(mask) << (index * WORDS);
        }
        good
    }

    /// The place of each key among `slots` slots, under the values from `first` on.
    #[inline(always)]
    fn places(&mut self, slots: u16, first: u32) -> &[I::Words] {
        let isa = self.isa;
        let (slots, values) = (isa.splat_word(slots), isa.counting(first as u16));
        if self.progressions.len() > self.places.len() {
            self.places.resize(self.progressions.len(), values);
        }
        let places = &mut self.places[..self.progressions.len()];
        for (&[start, step], place) in self.progressions.iter().zip(&mut *places) {
            let drawn = values.mul(isa.splat_pair(step));
            *place = drawn.add(isa.splat_pair(start)).mul_high(slots);
        }
        places
    }

    /// The mask of the values from `first` on under which no two keys share one of `slots` slots.
    #[inline(always)]
    fn all_apart(&mut self, slots: u16, first: u32) -> u32 {
        let (isa, places) = (self.isa, self.places(slots, first));
        // Places are below 2^15, so the XOR of two is never negative. The least XOR over all pairs
        // is 0 exactly when two keys collide.
        let mut least = isa.splat_word(1);
        // Keys are taken two at a time, so that they share the loads of the earlier keys' places.
        let (twos, odd_one) = places.as_chunks::<2>();
        for (index, &[a, b]) in twos.iter().enumerate() {
            least = least.min_signed(a.xor(b));
            for &[c, d] in &twos[..index] {
                let from_a = a.xor(c).min_signed(a.xor(d));
                let from_b = b.xor(c).min_signed(b.xor(d));
                least = least.min_signed(from_a.min_signed(from_b));
            }
        }
        if let &[last] = odd_one {
            for &[c, d] in twos {
                least = least.min_signed(last.xor(c).min_signed(last.xor(d)));
            }
        }
        !least.equal(0)
    }
}
