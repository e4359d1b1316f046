//! Message passing for slots that hold several keys.
//!
//! Here a message is a probability: the chance that an option puts a key on the slot, with the
//! slot's own cost left out. A cell holds the sum of these chances, the sum of their squares, and
//! the number of keys that are fixed on the slot.
//!
//! The number `X` of keys still to come to the slot is modelled by the binomial distribution that
//! has those two sums. That distribution is close to Poisson's when many options are unlikely, and
//! close to a constant when a few options are certain. If the slot has room for `room` more keys,
//! its burden is `P(X <= room) / P(X < room)`.

use super::model::{Model, SELF_COLLISION};
use super::search::{Placed, search};
use super::settings::{SHARED_QUICK, SHARED_THOROUGH, Settings};
use crate::base::fitted::Fitted;
use crate::base::simd::{Floats, Ints, Isa, OCTET};
use crate::base::work::PieceMeter;
use crate::scheme::seed_table::Tiling;
use crate::{Error, Preset};

/// `[a, b]`, such that bumping a key costs `a * key_cost + b` bits, where `key_cost` estimates the
/// cost of placing the key. `tune capacity-quick` fits both again.
const BUMP_COST: Fitted<[f64; 2]> = Fitted::new("capacity-quick.BUMP_COST", [1.2, 0.4]);

/// A table whose slots hold several keys.
pub(crate) struct SharedTable {
    pub(crate) preset: Preset,
    pub(crate) keys: u64,
    pub(crate) capacity: u8,
    /// The expected sum of the messages to a slot while none of the keys that can reach it is
    /// fixed.
    pub(crate) crowd: f64,
}

impl SharedTable {
    /// Chooses the seeds of one piece so that no slot is overfull, and bumps the buckets that do
    /// not fit. `hashes` must not be empty.
    pub(crate) fn place(
        &self,
        tiling: &Tiling,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Placed, Error> {
        let tuning = match self.preset {
            Preset::Smallest => SHARED_THOROUGH.get(),
            _ => SHARED_QUICK.get(),
        };
        let keys = self.keys as f64;
        let slot_keys = keys / tiling.slots as f64;
        let bucket_keys = keys / (tiling.buckets << tiling.piece_bits) as f64;
        let key_cost = libm::log2(self.crowd / slot_keys).max(0.0);
        let [factor, besides] = BUMP_COST.get();
        let tuning = tuning.for_bucket_keys(bucket_keys);
        let settings = Settings::new(tuning, slot_keys, bucket_keys, self.crowd)
            .with_bumping(factor * key_cost + besides);
        let model = Shared::new(self.capacity, self.crowd);
        search(model, &settings, tiling, hashes, meter)
    }
}

/// The model for slots that hold `capacity` keys.
///
/// The low half of a cell is the sum of the slot's messages. The high half has the sum of their
/// squares in its low 24 bits, and the number of fixed keys in its top byte.
#[derive(Clone, Copy)]
pub(super) struct Shared {
    capacity: u8,
    /// How many terms of the binomial distribution are added up to estimate `P(X < room)`.
    terms: u32,
    price_steps: f32,
}

impl Shared {
    /// Messages are in fixed point: `2^SURE_BITS` stands for probability 1.
    const SURE_BITS: u32 = 14;
    const SURE: f32 = (1 << Self::SURE_BITS) as f32;

    /// The position, in a cell's high half, of the number of fixed keys.
    const FIXED_SHIFT: u32 = 24;

    /// A full slot has the highest price, 255. That price is this many bits of cost above the price
    /// of a slot with room for one key and all keys still to come.
    const FULL_BITS: f64 = 8.0;

    /// The lower limit on the mean of `X`, and on the chance that a key does not come. A product of
    /// [`MAX_TERMS`](Self::MAX_TERMS) such factors is still a normal float.
    const LEAST: f32 = 1.0 / 4096.0;
    const MAX_TERMS: u32 = 8;

    /// The upper limit on the mean of `X`, which keeps the same products finite.
    const MOST: f32 = 4096.0;

    pub(super) fn new(capacity: u8, crowd: f64) -> Self {
        let terms = (1.25 * libm::sqrt(capacity.into())) as u32 + 1;
        Self {
            capacity,
            terms: terms.min(capacity.into()).min(Self::MAX_TERMS),
            price_steps: (255.0 / (Self::FULL_BITS + libm::log2(1.0 + crowd))) as f32,
        }
    }

    /// The probability in a stored message, without its count of self-collisions, and the square of
    /// that probability.
    #[inline(always)]
    fn chance_and_square<I: Isa>(message: Ints<I>) -> (Ints<I>, Ints<I>) {
        let chance = message & (SELF_COLLISION - 1);
        (chance, (chance * chance) >> Self::SURE_BITS)
    }
}

impl Model for Shared {
    const EXACT: bool = true;
    const SELF_COLLIDES: bool = true;
    type Cell = u64;

    #[inline(always)]
    fn capacity(self) -> u8 {
        self.capacity
    }

    #[inline(always)]
    fn add(cell: u64, change: u64) -> u64 {
        cell.wrapping_add(change)
    }

    #[inline(always)]
    fn sub(cell: u64, change: u64) -> u64 {
        cell.wrapping_sub(change)
    }

    #[inline(always)]
    fn fixed_key(_: u8) -> u64 {
        1 << (32 + Self::FIXED_SHIFT)
    }

    #[inline(always)]
    fn unit(self) -> f32 {
        Self::SURE
    }

    #[inline(always)]
    fn message<I: Isa>(self, odds: Floats<I>, old: Ints<I>) -> Ints<I> {
        (odds * Self::SURE / (odds + Self::SURE)).truncate() + (old & -SELF_COLLISION)
    }

    #[inline(always)]
    fn replace<I: Isa>(self, old: Ints<I>, new: Ints<I>) -> [u64; OCTET] {
        let (old, new) = (Self::chance_and_square(old), Self::chance_and_square(new));
        let (sum, squares) = (new.0 - old.0, new.1 - old.1);
        // A negative low half borrows from the high one.
        sum.store_halves(squares + (sum >> 31))
    }

    #[inline(always)]
    fn crowd<I: Isa>(self, isa: I, odds: Floats<I>) -> [u64; OCTET] {
        let sum = odds.min(isa.splat_float(Self::MOST)) * Self::SURE;
        sum.truncate().store_halves(isa.splat_int(0))
    }

    /// Computes `1 + P(X = room) / P(X < room)`.
    ///
    /// For a binomial distribution with success probability `p`, consecutive terms have the ratio
    /// `P(k) / P(k - 1) = (mean - (k - 1) p) / (k (1 - p))`, so no term has to be computed
    /// outright. Only the `terms` terms just below `room` are added up, since they matter most.
    #[inline(always)]
    fn burden<I: Isa>(self, isa: I, cells: &[u64; OCTET], own: Ints<I>) -> Floats<I> {
        let [sum, high] = isa.load_halves(cells);
        let (zero, least) = (isa.splat_float(0.0), isa.splat_float(Self::LEAST));
        let taken = (high >> Self::FIXED_SHIFT & 0xff) + (own >> SELF_COLLISION.ilog2());
        let room = (isa.splat_int(self.capacity.into()) - taken).float();
        let mean = (sum.float() * (1.0 / Self::SURE)).max(least);
        let mean = mean.min(isa.splat_float(Self::MOST));
        let squares = (high & ((1 << Self::FIXED_SHIFT) - 1)).float() * (1.0 / Self::SURE);
        let comes = (squares / mean).min(isa.splat_float(1.0 - Self::LEAST));
        let stays = isa.splat_float(1.0) - comes;

        // Go up from the lowest term. `falling / rising` is the ratio of the next term to the
        // current one, and `before / last` is the sum of the earlier terms divided by the current
        // one.
        let keys = room - (self.terms - 1) as f32;
        let (mut falling, mut rising) = (mean - (keys - 1.0) * comes, keys * stays);
        let (mut before, mut last) = (zero, isa.splat_float(1.0));
        for _ in 0..self.terms {
            before = (before + last) * rising.max(zero);
            last = last * falling.max(least);
            (falling, rising) = (falling - comes, rising + stays);
        }
        let burden = last / before.max(isa.splat_float(f32::MIN_POSITIVE)) + 1.0;
        let is_full = (room - 0.5).to_bits();
        is_full.choose(isa.splat_float(f32::INFINITY), burden)
    }

    #[inline(always)]
    fn price_scale(self) -> (f32, f32) {
        (self.price_steps, 0.0)
    }
}
