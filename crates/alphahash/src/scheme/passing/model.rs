//! What a slot remembers of the messages to it, and what one more key there costs.
//!
//! A *message* is the odds that an option puts a key on the slot, leaving aside what that slot
//! costs. It is kept as an integer, and a slot's *cell* is a sum of integers, so a message that is
//! withdrawn leaves no trace. Sums wrap. Only keys that were chosen to crowd a slot can make them,
//! and every cell still has a cost: a wrong one gives a poorer seed, never a wrong function.

use super::powers::{ONE, halved};
use crate::base::simd::{Floats, Ints, Isa, OCTET};

/// The largest message, in a model's units: a sixteenth of what the sum in a cell can hold.
pub(super) const MAX_MESSAGE: f32 = (1 << 27) as f32;

/// See [`Model::MEETS_ITSELF`]. The rest of such a message is below this.
pub(super) const MEETING: i32 = 1 << 16;

/// The kind of placement that a search is after.
pub(super) trait Model: Copy {
    /// Whether a slot can be full. A bucket that cannot avoid a full slot gets seed 0.
    const EXACT: bool;

    /// Whether buckets are so large against the window that their own keys and options often meet.
    /// A bucket then withdraws all its messages before it is weighed. What is left of each says how
    /// many earlier keys the same option has on that slot, times [`MEETING`].
    const MEETS_ITSELF: bool = false;

    /// The keys that a slot is meant for.
    #[inline(always)]
    fn capacity(self) -> u8 {
        1
    }

    type Cell: Copy + Default;

    fn add(cell: Self::Cell, change: Self::Cell) -> Self::Cell;
    fn sub(cell: Self::Cell, change: Self::Cell) -> Self::Cell;

    /// The change for a key that is fixed on a slot with so many already.
    fn fixed_key(before: u8) -> Self::Cell;

    /// The message for odds of 1.
    fn unit(self) -> f32;

    /// What replaces the message `old`, given the odds in the model's units.
    #[inline(always)]
    fn message<I: Isa>(self, odds: Floats<I>, _old: Ints<I>) -> Ints<I> {
        odds.truncate()
    }

    /// The changes when messages go from `old` to `new`.
    fn replace<I: Isa>(self, old: Ints<I>, new: Ints<I>) -> [Self::Cell; OCTET];

    /// The changes for a great many small messages that add up to these odds.
    fn crowd<I: Isa>(self, isa: I, odds: Floats<I>) -> [Self::Cell; OCTET];

    /// What a key divides the weight of the placement by, on slots to which it has sent `own`.
    /// It is positive, and infinite for a slot that cannot be had.
    fn burden<I: Isa>(self, isa: I, cells: &[Self::Cell; OCTET], own: Ints<I>) -> Floats<I>;

    /// How a cost is rounded to a byte: the steps for each bit, and the byte for no cost.
    fn price_scale(self) -> (f32, f32);
}

/// Keys must not share a slot. A cell is the sum of its messages, and negative once it is taken.
#[derive(Clone, Copy)]
pub(super) struct Exclusive {
    price_steps: f32,
}

impl Exclusive {
    /// The bits by which a taken slot's price is above that of a slot which gets `usual` odds.
    const TAKEN_BITS: f64 = 12.0;

    pub(super) fn new(usual: f64) -> Self {
        Self {
            price_steps: (255.0 / (Self::TAKEN_BITS + libm::log2(1.0 + usual))) as f32,
        }
    }
}

impl Model for Exclusive {
    const EXACT: bool = true;
    type Cell = i32;

    #[inline(always)]
    fn add(cell: i32, change: i32) -> i32 {
        cell.wrapping_add(change)
    }

    #[inline(always)]
    fn sub(cell: i32, change: i32) -> i32 {
        cell.wrapping_sub(change)
    }

    #[inline(always)]
    fn fixed_key(_: u8) -> i32 {
        i32::MIN
    }

    #[inline(always)]
    fn unit(self) -> f32 {
        2048.0
    }

    #[inline(always)]
    fn replace<I: Isa>(self, old: Ints<I>, new: Ints<I>) -> [i32; OCTET] {
        (new - old).store()
    }

    #[inline(always)]
    fn crowd<I: Isa>(self, _: I, odds: Floats<I>) -> [i32; OCTET] {
        (odds * self.unit()).truncate().store()
    }

    #[inline(always)]
    fn burden<I: Isa>(self, isa: I, cells: &[i32; OCTET], own: Ints<I>) -> Floats<I> {
        let others = Ints::load(isa, cells) - own;
        let free = others.float() * (1.0 / self.unit()) + 1.0;
        others.choose(Floats::splat(isa, f32::INFINITY), free)
    }

    #[inline(always)]
    fn price_scale(self) -> (f32, f32) {
        (self.price_steps, 0.0)
    }
}

/// A placement has the weight `theta^(lone keys)`.
///
/// The low half of a cell is the sum of its messages, and negative once the slot has a key. The
/// high half is the logarithm of the product of `1 + message`, which is the weight of all that
/// can happen to the slot against nobody's coming. A second key makes it so large that one more
/// costs nothing.
#[derive(Clone, Copy)]
pub(super) struct Tolerant {
    /// `theta - 1`.
    bonus: f32,
    unit: f32,
    price_steps: f32,
}

impl Tolerant {
    /// The product of eight burdens of `1 / theta` is still a normal float.
    const THETA: (f64, f64) = (1.05, 1e4);

    /// A logarithm is a float's bits without the lowest few, so it is exact at the powers of two
    /// and straight between them. Small messages then count too little, which this makes up for.
    const STRETCH: f32 = 1.2;
    const DROPPED_BITS: u32 = 8;

    /// The logarithm for a slot whose keys have collided already.
    const SPOILED: i32 = 40 << (23 - Self::DROPPED_BITS);

    pub(super) fn new(theta: f64) -> Self {
        let theta = theta.clamp(Self::THETA.0, Self::THETA.1);
        Self {
            bonus: (theta - 1.0) as f32,
            // Messages to empty slots shrink with theta.
            unit: (1024.0 * theta) as f32,
            price_steps: (127.0 / libm::log2(theta)).min(256.0) as f32,
        }
    }

    #[inline(always)]
    fn logarithm<I: Isa>(x: Floats<I>) -> Ints<I> {
        (x.to_bits() - ONE) >> Self::DROPPED_BITS
    }

    #[inline(always)]
    fn factor<I: Isa>(self, message: Ints<I>) -> Ints<I> {
        Self::logarithm(message.float() * (Self::STRETCH / self.unit) + 1.0)
    }
}

impl Model for Tolerant {
    const EXACT: bool = false;
    type Cell = u64;

    #[inline(always)]
    fn add(cell: u64, change: u64) -> u64 {
        cell.wrapping_add(change)
    }

    #[inline(always)]
    fn sub(cell: u64, change: u64) -> u64 {
        cell.wrapping_sub(change)
    }

    #[inline(always)]
    fn fixed_key(before: u8) -> u64 {
        [1 << 31, (Self::SPOILED as u64) << 32, 0][usize::from(before.min(2))]
    }

    #[inline(always)]
    fn unit(self) -> f32 {
        self.unit
    }

    #[inline(always)]
    fn replace<I: Isa>(self, old: Ints<I>, new: Ints<I>) -> [u64; OCTET] {
        let (sum, product) = (new - old, self.factor(new) - self.factor(old));
        // A negative low half borrows from the high one.
        sum.store_halves(product + (sum >> 31))
    }

    #[inline(always)]
    fn crowd<I: Isa>(self, isa: I, odds: Floats<I>) -> [u64; OCTET] {
        let product = halved(isa, odds * -core::f32::consts::LOG2_E);
        let sum = (odds * self.unit).truncate();
        sum.store_halves(Self::logarithm(product))
    }

    #[inline(always)]
    fn burden<I: Isa>(self, isa: I, cells: &[u64; OCTET], own: Ints<I>) -> Floats<I> {
        let [sum, product] = Ints::load_halves(isa, cells);
        let (sum, product) = (sum - own, product - self.factor(own));
        let all = product.min_unsigned(Self::SPOILED) << Self::DROPPED_BITS;
        let all = Floats::from_bits(all + ONE);
        // Each side is the weight of all outcomes, and the bonus for those with one key.
        let bonus = Floats::splat(isa, self.bonus);
        let without = sum.choose(bonus, sum.float() * (self.bonus / self.unit));
        let with = sum.choose(Floats::splat(isa, 0.0), bonus);
        (all + without) / (all + with)
    }

    #[inline(always)]
    fn price_scale(self) -> (f32, f32) {
        (self.price_steps, 127.0)
    }
}
