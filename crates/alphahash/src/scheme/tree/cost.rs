//! The kernel: what a bucket costs under 256 consecutive shifts of one layout.
//!
//! The partition has a table of one signed byte a slot, the cost of adding a key there. A key's
//! costs under consecutive shifts are then consecutive bytes, and a bucket's are their sum.
//! Costs are measured from what a good placement pays, so that the sums that matter fit a byte.

use super::beam::{CHILDREN, Costs, ROWS};
use super::placement::Placement;
use super::tilt::{EMPTY, LONE, SHARED, SlotCounts};
use crate::base::simd::{Isa, LANES, Row};
use crate::scheme::score::Worth;

/// Cost units in a nat. Finer units rank paths better, but a byte then spans fewer nats.
pub(super) const UNITS_PER_NAT: f64 = 8.0;

/// The signed cost that stands for a typical good placement. A placement that is more than 8 nats
/// better, or 24 nats worse, is clamped to the range of a byte.
const PAR: i32 = -64;

/// Keys whose costs are summed in bytes. A larger bucket is summed in runs of this many.
const RUN: usize = 32;

/// In a bucket of more than [`RUN`] keys, costs are scaled so that one key's cost is at most this.
/// A higher value is more precise, but makes the sum of a run likelier to saturate.
const RUN_COST: f64 = 10.0;

/// Fraction bits of [`Prices::rescale`].
const RESCALE_BITS: u32 = 12;

/// The costs of one bucket's keys, as integers.
#[derive(Clone, Copy, Debug)]
pub(super) struct Prices {
    /// The cost of a key, by the class of its slot.
    by_class: [i8; 3],
    /// The sum of the bucket's key costs in a typical good placement, modulo 2^16.
    typical: i16,
    /// The least that a child can add to its parent's cost.
    floor: i32,
    /// The factor from the units of `by_class` to cost units, for a bucket of more than one run.
    rescale: i32,
    /// The cost units to add for each *clash*: a key that gets the same slot as an earlier key of
    /// its own bucket.
    clash: f32,
    /// The number of clashes in a typical good placement.
    typical_clashes: f32,
}

impl Prices {
    pub(super) fn new(worth: Worth, counts: SlotCounts, keys: usize) -> Self {
        let losses = worth.losses();
        // A good placement picks each class of slot in these proportions.
        let weights = [
            f64::from(counts.0[EMPTY]) * libm::exp(-losses[EMPTY]),
            f64::from(counts.0[LONE]) * libm::exp(-losses[LONE]),
            f64::from(counts.0[SHARED]),
        ];
        let total: f64 = weights.iter().sum();
        let mean = |values: [f64; 3]| {
            let terms = values.into_iter().zip(weights);
            terms.map(|(value, weight)| value * weight).sum::<f64>() / total
        };
        let centre = mean(losses);
        let scale = if keys <= RUN {
            UNITS_PER_NAT
        } else {
            let distances = losses.map(|loss| (loss - centre).abs());
            RUN_COST / distances.into_iter().fold(0.0, f64::max)
        };
        let round = |value: f64| libm::floor(value + 0.5);
        let costs = losses.map(|loss| round(loss * scale) - round(centre * scale));
        // The second key of a clash was priced as if the first were not on the slot. `clash` is the
        // mean correction.
        let clash = mean([losses[LONE] - losses[EMPTY], -losses[LONE], 0.0]).max(0.0);
        let count = keys as f64;
        // A good placement has fewer clashes than a random one, since each clash multiplies its
        // weight by `e^-clash`.
        let clashes = random_clashes(count, counts) * libm::exp(-clash);
        let typical = round(mean(costs) * count);
        let cheapest = costs.into_iter().fold(0.0, f64::min) * count - typical;
        let floor = (cheapest / scale - clashes * clash) * UNITS_PER_NAT;
        Self {
            by_class: costs.map(|cost| cost as i8),
            typical: typical as i64 as i16,
            floor: PAR + floor.max(-1e3) as i32 - 1,
            rescale: i32::from((UNITS_PER_NAT / scale * f64::from(1 << RESCALE_BITS)) as i16),
            clash: (clash * UNITS_PER_NAT) as f32,
            typical_clashes: clashes as f32,
        }
    }

    /// A lower bound on the signed cost of every child of a path whose cost is `cost`.
    #[inline(always)]
    pub(super) fn least(&self, cost: u8) -> i32 {
        self.floor + i32::from(cost)
    }

    /// The part of a child's signed cost that does not depend on the shift: the parent's `cost`,
    /// plus the penalty for a layout with `clashes` clashes.
    #[inline(always)]
    fn base(&self, cost: u8, clashes: u32) -> i32 {
        let penalty = self.clash * (clashes as f32 - self.typical_clashes);
        PAR + i32::from(cost) + i32::from(penalty as i16)
    }
}

/// The expected number of clashes if `keys` keys are placed at random in a partition.
fn random_clashes(keys: f64, counts: SlotCounts) -> f64 {
    let slots = f64::from(counts.0.iter().sum::<u32>());
    keys - slots * (1.0 - libm::pow(1.0 - 1.0 / slots, keys))
}

/// The cost of each slot of a partition. The first [`CHILDREN`] costs are repeated at the end, so
/// that a key's shifts can be read without wrapping around.
pub(super) struct CostTable {
    costs: Vec<u8>,
    /// For each slot, the number of the last layout that put a key there under shift 0. Finding the
    /// current number there reveals a clash.
    last_layouts: Vec<u16>,
    layout: u16,
}

impl CostTable {
    pub(super) fn new(slots: u32) -> Self {
        Self {
            costs: vec![0; slots as usize + CHILDREN],
            last_layouts: vec![0; slots as usize],
            layout: 0,
        }
    }

    #[inline(always)]
    pub(super) fn update<I: Isa>(&mut self, isa: I, classes: &[u8], prices: &Prices) {
        let by_class = prices.by_class.map(|cost| cost as u8);
        if let Some(last) = classes.len().checked_sub(LANES) {
            let empty = isa.splat_byte(by_class[EMPTY]);
            let (lone, shared) = (
                isa.splat_byte(by_class[LONE]),
                isa.splat_byte(by_class[SHARED]),
            );
            // The last row overlaps the one before it.
            for start in (0..classes.len()).step_by(LANES) {
                let start = start.min(last);
                let row = isa.load_row(&classes[start..start + LANES].as_chunks().0[0]);
                let taken = row.choose(LONE as u8, lone, shared);
                let costs = row.choose(EMPTY as u8, empty, taken).store();
                self.costs[start..start + LANES].copy_from_slice(&costs);
            }
        } else {
            for (cost, &class) in self.costs.iter_mut().zip(classes) {
                *cost = by_class[usize::from(class)];
            }
        }
        let mut filled = classes.len();
        while filled < self.costs.len() {
            let more = filled.min(self.costs.len() - filled);
            self.costs.copy_within(..more, filled);
            filled += more;
        }
    }

    /// Updates the cost of one slot. The partition must have at least [`CHILDREN`] slots.
    #[inline(always)]
    pub(super) fn update_slot(&mut self, slot: usize, class: u8, prices: &Prices) {
        let cost = prices.by_class[usize::from(class)] as u8;
        self.costs[slot] = cost;
        if let Some(again) = self.costs.get_mut(self.last_layouts.len() + slot) {
            *again = cost;
        }
    }

    /// Writes to `out` the signed costs of a path's children. The path's cost is `cost`, and each
    /// child places the bucket's keys in the layout of `seed`, under one of the 256 shifts.
    #[inline(always)]
    pub(super) fn price<I: Isa>(
        &mut self,
        isa: I,
        bucket: &Bucket<'_, impl Placement>,
        seed: u32,
        cost: u8,
        out: &mut Costs,
    ) {
        let Bucket { keys, prices, .. } = bucket;
        self.layout = self.layout.checked_add(1).unwrap_or_else(|| {
            self.last_layouts.fill(0);
            1
        });
        let mut clashes = 0;
        if keys.len() <= RUN {
            let sums = self.sum(isa, bucket.placement, keys, seed, &mut clashes);
            let base = prices.base(cost, clashes) - i32::from(prices.typical);
            let base = isa.splat_byte(base.clamp(-128, 127) as u8);
            for row in 0..ROWS {
                out[row] = sums[row].saturating_add_signed(base).store();
            }
            return;
        }
        let mut totals = [[prices.typical.wrapping_neg(); LANES]; ROWS];
        for run in keys.chunks(RUN) {
            let sums = self.sum(isa, bucket.placement, run, seed, &mut clashes);
            for row in 0..ROWS {
                for (total, part) in totals[row].iter_mut().zip(sums[row].store()) {
                    *total = total.wrapping_add(i16::from(part as i8));
                }
            }
        }
        let base = prices.base(cost, clashes);
        for (cost, &total) in out.as_flattened_mut().iter_mut().zip(totals.as_flattened()) {
            let own = (i32::from(total) * prices.rescale) >> RESCALE_BITS;
            *cost = (own + base).clamp(-128, 127) as u8;
        }
    }

    /// Adds up the costs of `keys` under all 256 shifts of the layout of `seed`, and adds the keys'
    /// clashes to `clashes`.
    #[inline(always)]
    fn sum<I: Isa>(
        &mut self,
        isa: I,
        placement: impl Placement,
        keys: &[u32],
        seed: u32,
        clashes: &mut u32,
    ) -> [I::Row; ROWS] {
        let slots = placement.slots() as usize;
        let (last_layouts, costs) = (
            &mut self.last_layouts[..slots],
            &self.costs[..slots + CHILDREN],
        );
        let (mut sums, layout) = ([isa.splat_byte(0); ROWS], self.layout);
        for &key in keys {
            let home = placement.home(key, seed) as usize;
            *clashes += u32::from(core::mem::replace(&mut last_layouts[home], layout) == layout);
            let rows = costs[home..home + CHILDREN].as_chunks().0;
            for row in 0..ROWS {
                sums[row] = sums[row].saturating_add_signed(isa.load_row(&rows[row]));
            }
        }
        sums
    }
}

/// A bucket that is about to be placed.
pub(super) struct Bucket<'a, P> {
    pub(super) placement: P,
    pub(super) keys: &'a [u32],
    pub(super) prices: Prices,
}
