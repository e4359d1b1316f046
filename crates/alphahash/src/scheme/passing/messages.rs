//! Updating one bucket: weighing its options, and sending new messages to their slots.
//!
//! A slot's *burden* `t` is the factor by which one more key on the slot divides the weight of the
//! whole placement. An option's weight `w` is 1 over the product of its slots' burdens, and `Z` is
//! the total weight of all the bucket's choices. The option sends each of its slots the message
//! `t * w / (Z - w)`: the odds that the option is chosen, with that slot's own burden left out.
//!
//! The eight options of a block are the lanes of a vector. A *row* is one such vector for one key,
//! so a bucket has `blocks * keys` rows.

use super::bucket::{Bucket, NEVER};
use super::model::{MAX_MESSAGE, Model, SELF_COLLISION};
use super::powers::{exp2_neg, log2};
use super::settings::Settings;
use super::slots::SlotStates;
use crate::base::simd::{Floats, Isa, LANES, OCTET};

/// The most blocks of options that a bucket can have.
const BLOCKS: usize = 256 / OCTET;

/// Burdens are multiplied in groups of this many, and the logarithms of the products are added.
/// Grouping saves logarithms, and small groups keep a product within the range of a float.
const MULTIPLIED: usize = 8;

/// A product of burdens that reaches this value is taken to include a full slot, whose burden is
/// infinite.
const MAX_PRODUCT: f32 = 1e38;

/// `Z - w` is raised to at least this share of `Z`, which keeps an option's odds at 64 or less.
const LEAST_RIVAL_SHARE: f32 = 1.0 / 64.0;

/// An option with less weight than this is dropped as impossible, even if it is the best option.
const LEAST_WEIGHT: f32 = 1e-15;

/// The working state for the bucket that was last weighed. [`weigh`](Self::weigh) fills it, and
/// [`send`](Self::send) or [`withdraw`](Self::withdraw) must then be given the same bucket. Arrays
/// of floats are stored as their bits.
pub(super) struct Weighing<M: Model> {
    /// For each row, the indices of the slots' cells in [`SlotStates`].
    indices: Vec<[i32; OCTET]>,
    /// For each row, copies of those cells. Sending overwrites them with the changes to add.
    cells: Vec<[M::Cell; OCTET]>,
    /// For each row, the slots' burdens.
    burdens: Vec<[i32; OCTET]>,
    /// For each block, the options' weights.
    weights: [[i32; OCTET]; BLOCKS],
    /// The weight of the best option.
    best: f32,
    /// `Z`: the total weight of the options, the unlisted seeds and bumping.
    total: f32,
}

impl<M: Model> Weighing<M> {
    pub(super) fn new() -> Self {
        Self {
            indices: Vec::new(),
            cells: Vec::new(),
            burdens: Vec::new(),
            weights: [[0; OCTET]; BLOCKS],
            best: 0.0,
            total: 0.0,
        }
    }

    #[cold]
    fn grow(&mut self, rows: usize) {
        self.indices.resize(rows, [0; OCTET]);
        self.cells.resize(rows, [M::Cell::default(); OCTET]);
        self.burdens.resize(rows, [0; OCTET]);
    }

    /// Computes the weight of each of the bucket's options from the current state of their slots.
    ///
    /// Returns the bucket's *entropy* in bits, `log2(Z / w)`, where `w` is the weight of the best
    /// option or of bumping, whichever is greater. This is the min-entropy of the bucket's choice:
    /// it is 0 when one choice has all the weight.
    #[inline(always)]
    pub(super) fn weigh<I: Isa>(
        &mut self,
        isa: I,
        slots: &mut SlotStates<M>,
        bucket: &mut Bucket,
        settings: &Settings,
    ) -> f32 {
        let (keys, rows) = (bucket.keys.len(), bucket.messages.len());
        if self.indices.len() < rows {
            self.grow(rows);
        }
        let (indices, width) = (&mut self.indices[..rows], slots.stride() * LANES as u32);
        for (block, seeds) in bucket.seeds.iter().enumerate() {
            let seeds = isa.load_ints(seeds);
            for (indices, key) in indices[block * keys..].iter_mut().zip(&bucket.keys) {
                let offsets = key.offsets(isa, seeds, width);
                *indices = slots.indices(key.start, offsets).store();
            }
        }
        if M::SELF_COLLIDES {
            self.withdraw(isa, slots, bucket);
            for message in &mut bucket.messages {
                *message = (isa.load_ints(message) & -SELF_COLLISION).store();
            }
        }
        slots.read(&self.indices[..rows], &mut self.cells);

        let never = isa.splat_float(NEVER);
        let (weights, mut least) = (&mut self.weights[..bucket.seeds.len()], never);
        let (cells, burdens) = (&self.cells[..rows], &mut self.burdens[..rows]);
        for (block, (costs, seeds)) in weights.iter_mut().zip(&bucket.seeds).enumerate() {
            let mut cost = isa.load_ints(seeds).choose(never, isa.splat_float(0.0));
            let (mut row, end) = (block * keys, (block + 1) * keys);
            while row < end {
                let (mut product, stop) = (isa.splat_float(1.0), end.min(row + MULTIPLIED));
                let inputs = cells[row..stop].iter().zip(&bucket.messages[row..stop]);
                for (kept, (cells, own)) in burdens[row..stop].iter_mut().zip(inputs) {
                    let burden = slots.model.burden(isa, cells, isa.load_ints(own));
                    (*kept, product) = (burden.to_bits().store(), product * burden);
                }
                let possible = (product - MAX_PRODUCT).to_bits();
                (cost, row) = (cost + possible.choose(log2(product), never), stop);
            }
            (*costs, least) = (cost.to_bits().store(), least.min(cost));
        }

        // Turn the costs into weights. They are scaled so that the cheapest choice, be it an
        // option, bumping or an unlisted seed, has weight 1.
        let (least, bump) = (least.least(), isa.splat_float(settings.bump_cost(keys)));
        let unlisted = isa.splat_float(bucket.unlisted.cost);
        let chosen = least.min(bump);
        let base = chosen.min(unlisted);
        let mut listed = isa.splat_float(0.0);
        for weights in weights {
            let weight = exp2_neg(isa, Floats::from_bits(isa.load_ints(weights)) - base);
            (*weights, listed) = (weight.to_bits().store(), listed + weight);
        }
        let listed = listed.sum() + LEAST_WEIGHT;
        let mut total = listed + exp2_neg(isa, unlisted - base) * bucket.unlisted.times;
        if M::EXACT {
            total = total + exp2_neg(isa, bump - base);
        }
        (self.best, self.total) = (exp2_neg(isa, least - base).lane(0), total.lane(0));
        (bucket.best_cost, bucket.options_cost) = (least.lane(0), (base - log2(listed)).lane(0));
        (log2(total) + (chosen - base)).lane(0)
    }

    /// The seed of the heaviest option, or `None` if every option is impossible.
    pub(super) fn best_seed(&self, bucket: &Bucket) -> Option<u8> {
        // Positive floats compare in the same order as their bits.
        let options = self.weights.as_flattened().iter().zip(bucket.listed());
        let (_, &seed) = options.max_by_key(|option| option.0)?;
        (bucket.best_cost < NEVER / 2.0).then_some(seed as u8)
    }

    /// Sets the weight of each option for which `is_barred` holds to 0, so that
    /// [`send`](Self::send) drops the option.
    pub(super) fn bar(&mut self, bucket: &Bucket, is_barred: impl Fn(u8) -> bool) {
        let weights = self.weights.as_flattened_mut().iter_mut();
        for (weight, &seed) in weights.zip(bucket.listed()) {
            *weight = if is_barred(seed as u8) { 0 } else { *weight };
        }
    }

    /// Replaces the bucket's old messages with new ones, computed from the weights that
    /// [`weigh`](Self::weigh) found.
    ///
    /// An option is dropped if its weight is below both `kept_share` of the total and half of the
    /// best weight. A dropped option first sends the message 0, which removes it from its slots.
    #[inline(always)]
    pub(super) fn send<I: Isa>(
        &mut self,
        isa: I,
        slots: &mut SlotStates<M>,
        bucket: &mut Bucket,
        settings: &Settings,
    ) {
        let (keys, rows, model) = (bucket.keys.len(), bucket.messages.len(), slots.model);
        let floor = (settings.kept_share * self.total).min(self.best / 2.0);
        let (total, most) = (isa.splat_float(self.total), isa.splat_float(MAX_MESSAGE));
        let mut dropped = [0u64; BLOCKS / 8];
        for (block, weights) in self.weights[..bucket.seeds.len()].iter().enumerate() {
            let weight = Floats::from_bits(isa.load_ints(weights));
            let is_dropped = (weight - floor.max(LEAST_WEIGHT)).to_bits();
            dropped[block / 8] |= u64::from(is_dropped.negatives()) << (block % 8 * OCTET);
            let odds = weight * model.unit() / (total - weight).max(total * LEAST_RIVAL_SHARE);
            let odds = is_dropped.choose(isa.splat_float(0.0), odds);
            let rows = block * keys..(block + 1) * keys;
            let kept = bucket.messages[rows.clone()].iter_mut();
            let changes = self.cells[rows.clone()].iter_mut().zip(&self.burdens[rows]);
            for (kept, (change, burden)) in kept.zip(changes) {
                let burden = Floats::from_bits(isa.load_ints(burden)).min(most);
                let old = isa.load_ints(kept);
                let message = model.message((odds * burden).min(most), old);
                *change = model.replace(old, message);
                *kept = message.store();
            }
        }
        slots.change(&self.indices[..rows], &self.cells);

        for word in (0..bucket.options.div_ceil(64)).rev() {
            let unused = (64 * (word + 1)).saturating_sub(bucket.options);
            let mut options = dropped[word] & u64::MAX >> unused;
            while let Some(bit) = options.checked_ilog2() {
                let option = 64 * word + bit as usize;
                let weight = f32::from_bits(self.weights.as_flattened()[option] as u32);
                if M::SELF_COLLIDES && weight < LEAST_WEIGHT {
                    bucket.ruled_out.push(bucket.listed()[option]);
                }
                bucket.unlist(option);
                options ^= 1 << bit;
            }
        }
    }

    /// Subtracts all the bucket's messages from their slots.
    #[inline(always)]
    pub(super) fn withdraw<I: Isa>(&mut self, isa: I, slots: &mut SlotStates<M>, bucket: &Bucket) {
        for (change, old) in self.cells.iter_mut().zip(&bucket.messages) {
            *change = slots.model.replace(isa.load_ints(old), isa.splat_int(0));
        }
        slots.change(&self.indices[..bucket.messages.len()], &self.cells);
    }
}
