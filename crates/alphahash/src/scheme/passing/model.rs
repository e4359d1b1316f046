//! How a slot combines the messages that it receives, and what one more key on the slot costs.
//!
//! A *message* is the odds that an option puts a key on the slot, with the slot's own cost left
//! out. A slot's *cell* holds sums over its messages, and records the keys that are fixed on the
//! slot. Messages are integers, so subtracting a message restores the cell exactly.
//!
//! The sums use wrapping arithmetic. Only keys that were chosen to crowd one slot can overflow a
//! sum. An overflowed cell still has a cost, and a wrong cost gives a poorer seed, never a wrong
//! function.

use super::powers::{ONE, exp2_neg};
use crate::base::simd::{Floats, Ints, Isa, OCTET};

/// The largest message, in a model's [units](Model::unit). A cell's 31-bit sum has room for sixteen
/// such messages.
pub(super) const MAX_MESSAGE: f32 = (1 << 27) as f32;

/// Under [`Model::SELF_COLLIDES`], a stored message is `count * SELF_COLLISION + message`, where
/// `count` is the number of earlier keys that the same option puts on the same slot.
pub(super) const SELF_COLLISION: i32 = 1 << 16;

/// The rules of one kind of placement: how many keys a slot may get, and how a placement is
/// weighed.
pub(super) trait Model: Copy {
    /// Whether a slot can be full. A bucket that cannot avoid a full slot is bumped: it gets seed
    /// 0.
    const EXACT: bool;

    /// Whether buckets are so large, relative to the window, that a bucket's own keys and options
    /// often land on the same slot.
    ///
    /// Such a bucket withdraws all its messages before it is weighed, so that its options do not
    /// compete with one another. Each stored message then keeps only its count of self-collisions:
    /// see [`SELF_COLLISION`].
    const SELF_COLLIDES: bool = false;

    /// The number of keys that a slot is meant to hold.
    #[inline(always)]
    fn capacity(self) -> u8 {
        1
    }

    /// The state of one slot. A change to a cell has the same type, and is applied by addition.
    type Cell: Copy + Default;

    fn add(cell: Self::Cell, change: Self::Cell) -> Self::Cell;
    fn sub(cell: Self::Cell, change: Self::Cell) -> Self::Cell;

    /// The change to a cell when a key is fixed on a slot that already has `before` keys.
    fn fixed_key(before: u8) -> Self::Cell;

    /// The integer that stands for odds of 1.
    fn unit(self) -> f32;

    /// The message to store in place of `old`, given the new odds times [`unit`](Self::unit).
    #[inline(always)]
    fn message<I: Isa>(self, odds: Floats<I>, _old: Ints<I>) -> Ints<I> {
        odds.truncate()
    }

    /// The changes to eight cells when their messages go from `old` to `new`.
    fn replace<I: Isa>(self, old: Ints<I>, new: Ints<I>) -> [Self::Cell; OCTET];

    /// The changes to eight cells that stand for a great many tiny messages whose sum is `odds`.
    fn crowd<I: Isa>(self, isa: I, odds: Floats<I>) -> [Self::Cell; OCTET];

    /// The *burdens* of eight slots: the factor by which one more key on a slot divides the weight
    /// of the placement. `own` is the message that the asking option has sent, which is left out. A
    /// burden is positive, and is infinite for a full slot.
    fn burden<I: Isa>(self, isa: I, cells: &[Self::Cell; OCTET], own: Ints<I>) -> Floats<I>;

    /// `(steps, zero)`, such that a slot's one-byte price is `steps * log2(burden) + zero`.
    fn price_scale(self) -> (f32, f32);
}

/// The model for alpha 1, where keys must not share a slot.
///
/// A cell is the sum `S` of the slot's messages, with the sign bit set once a key is fixed on the
/// slot. The burden is `1 + S` for a free slot, and infinite for a taken slot.
#[derive(Clone, Copy)]
pub(super) struct Exclusive {
    price_steps: f32,
}

impl Exclusive {
    /// A taken slot has the highest price, 255. That price is this many bits of cost above the
    /// price of a free slot whose messages add up to `usual`.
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
        let others = isa.load_ints(cells) - own;
        let free = others.float() * (1.0 / self.unit()) + 1.0;
        others.choose(isa.splat_float(f32::INFINITY), free)
    }

    #[inline(always)]
    fn price_scale(self) -> (f32, f32) {
        (self.price_steps, 0.0)
    }
}

/// The model for alpha below 1, where a placement has the weight `theta^(lone keys)`.
///
/// The low half of a cell is the sum `S` of the slot's messages, with the sign bit set once a key
/// is fixed on the slot. The high half is `log Q`, where `Q` is the product of `1 + message`: the
/// total weight of all sets of options that could come to the slot, relative to the empty set.
///
/// With `a = theta - 1`, the burden is `(Q + a S) / (Q + a)` for an empty slot and `(Q + a) / Q`
/// for a slot with one key. A second key makes `Q` so large that the burden is 1, since further
/// keys lose nothing.
#[derive(Clone, Copy)]
pub(super) struct Tolerant {
    /// `theta - 1`: the extra weight of a slot that has exactly one key.
    bonus: f32,
    unit: f32,
    price_steps: f32,
}

impl Tolerant {
    /// The range to which theta is clamped. At the upper limit, the product of eight burdens of
    /// `1 / theta` is still a normal float.
    const THETA: (f64, f64) = (1.05, 1e4);

    /// [`logarithm`](Self::logarithm) is exact at the powers of two and linear between them, so it
    /// underestimates `log2(1 + x)` for small `x`. Messages are multiplied by this factor to
    /// compensate.
    const STRETCH: f32 = 1.2;
    /// The low bits of a float that a logarithm drops, so that a sum of logarithms fits 32 bits.
    const DROPPED_BITS: u32 = 8;

    /// Added to `log Q` when a slot gets its second key. It multiplies `Q` by `2^40`.
    const COLLIDED: i32 = 40 << (23 - Self::DROPPED_BITS);

    pub(super) fn new(theta: f64) -> Self {
        let theta = theta.clamp(Self::THETA.0, Self::THETA.1);
        Self {
            bonus: (theta - 1.0) as f32,
            // Messages to empty slots shrink as theta grows, so the unit grows to keep their
            // precision.
            unit: (1024.0 * theta) as f32,
            price_steps: (127.0 / libm::log2(theta)).min(256.0) as f32,
        }
    }

    /// An approximation of `log2(x)` in fixed point, read from the bits of the float.
    #[inline(always)]
    fn logarithm<I: Isa>(x: Floats<I>) -> Ints<I> {
        (x.to_bits() - ONE) >> Self::DROPPED_BITS
    }

    /// `log2(1 + message)`: what a message adds to the high half of a cell.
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
        [1 << 31, (Self::COLLIDED as u64) << 32, 0][usize::from(before.min(2))]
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
        let product = exp2_neg(isa, odds * -core::f32::consts::LOG2_E);
        let sum = (odds * self.unit).truncate();
        sum.store_halves(Self::logarithm(product))
    }

    #[inline(always)]
    fn burden<I: Isa>(self, isa: I, cells: &[u64; OCTET], own: Ints<I>) -> Floats<I> {
        let [sum, product] = isa.load_halves(cells);
        let (sum, product) = (sum - own, product - self.factor(own));
        let all = product.min_unsigned(Self::COLLIDED) << Self::DROPPED_BITS;
        let all = Floats::from_bits(all + ONE);
        // `all` is `Q`. Each side of the ratio adds the bonus for the outcomes that leave exactly
        // one key on the slot: the numerator without the new key, and the denominator with it.
        let bonus = isa.splat_float(self.bonus);
        let without = sum.choose(bonus, sum.float() * (self.bonus / self.unit));
        let with = sum.choose(isa.splat_float(0.0), bonus);
        (all + without) / (all + with)
    }

    #[inline(always)]
    fn price_scale(self) -> (f32, f32) {
        (self.price_steps, 127.0)
    }
}
