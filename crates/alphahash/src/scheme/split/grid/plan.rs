//! Choosing the shape of the grid, before any piece is seen.

use std::ops::Range;

use super::super::{DRAW_BITS, cost};
use super::{LEVELS, POINT, Shape};

/// The fewest keys in a bucket. Its table entry would otherwise weigh too much.
const LEAST_BUCKET_KEYS: f64 = 400.0;
/// The most keys in a leaf, whose search compares every pair.
const MOST_LEAF_KEYS: u64 = 128;
/// The fans to choose from, by falling number of leaves.
const FANS: [[u8; LEVELS]; 4] = [[2, 2, 2], [1, 2, 2], [1, 1, 2], [1, 1, 1]];
/// Bucket sizes are sampled this many standard deviations either side of their mean.
const SAMPLED_DEVIATIONS: f64 = 3.5;
/// How many bucket sizes are sampled at most.
const SAMPLES: usize = 32;
/// About the bits of a table entry.
const ENTRY_BITS: f64 = 12.0;

/// A shape, and what is expected of it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub(super) shape: Shape,
    pub(super) haste: f64,
    /// The expected size of a piece.
    pub(crate) bits: f64,
}

/// The keys and slots of a bucket, counted from the start of the piece.
pub(super) struct Bucket {
    pub(super) keys: Range<u64>,
    pub(super) slots: Range<u64>,
}

impl Bucket {
    /// The key and the slot at which part `index` of `2^depth` begins. Queries fix the slot. Keys
    /// are spread evenly over the slots, so no part has more keys than slots.
    pub(super) fn boundary(&self, index: u64, depth: u32) -> (u64, u64) {
        let (keys, slots) = (
            self.keys.end - self.keys.start,
            self.slots.end - self.slots.start,
        );
        let slot = (index * slots) >> depth;
        let key = (slot * keys + slots / 2).checked_div(slots).unwrap_or(0);
        (self.keys.start + key, self.slots.start + slot)
    }

    /// The cost of all its nodes on `level`.
    fn cost(&self, shape: &Shape, level: usize) -> f64 {
        let depth = shape.depth((level + 1).min(LEVELS));
        let parts = (0..1 << depth).map(|index| {
            let (low, high) = (self.boundary(index, depth), self.boundary(index + 1, depth));
            (high.0 - low.0, high.1 - low.1)
        });
        let Some(&fan) = shape.fans.get(level) else {
            return parts.map(|(keys, slots)| cost::leaf(keys, slots)).sum();
        };
        let parts: Vec<_> = parts
            .map(|(keys, _)| (keys, 1.0 / f64::from(1 << fan)))
            .collect();
        parts.chunks(1 << fan).map(cost::split).sum()
    }
}

impl Plan {
    /// The plan for pieces of about `keys` keys with `spread` slots for each, leaves that cost up
    /// to `leaf_cost` bits, and slack as in [`cost::slack`]. `None` if there are too few keys.
    pub(crate) fn new(keys: f64, spread: f64, leaf_cost: f64, haste: f64) -> Option<Self> {
        let leaf_keys = leaf_keys(spread, leaf_cost);
        let leaves = |fans: &[u8; LEVELS]| f64::from(1 << fans.iter().sum::<u8>());
        let large_enough = |fans: &&[u8; LEVELS]| leaves(fans) * leaf_keys >= LEAST_BUCKET_KEYS;
        let fans = *FANS.iter().rfind(large_enough).unwrap_or(&FANS[0]);
        let buckets = libm::round(keys / (leaves(&fans) * leaf_keys));
        if !(4.0..=f64::from(u16::MAX)).contains(&buckets) {
            return None;
        }
        let mean = keys / buckets;
        let mut shape = Shape {
            buckets: buckets as u32,
            pitch: libm::round(mean * spread) as u32,
            fans,
            widths: [0; LEVELS],
            leaf_width: 0,
            slope: 0,
        };
        let sample = sample(mean, spread);
        let expected = |value: &dyn Fn(&Bucket) -> f64| -> f64 {
            sample
                .iter()
                .map(|(bucket, weight)| weight * value(bucket))
                .sum()
        };
        let fixed = |bits: f64| libm::round(bits * f64::from(1 << POINT));
        let mut bits = ENTRY_BITS;
        for level in 0..=LEVELS {
            let nodes = f64::from(1 << shape.depth(level));
            let cost = expected(&|bucket| bucket.cost(&shape, level)) / nodes;
            let width = (cost + cost::slack(mean / nodes, cost, haste)).min(DRAW_BITS.into());
            bits += nodes * width;
            if level < LEVELS {
                shape.widths[level] = fixed(width) as u32;
                continue;
            }
            // The least-squares line through the cost of a bucket's leaves against its slots.
            let slots = expected(&|bucket| bucket.slots.end as f64);
            let excess = |bucket: &Bucket| bucket.slots.end as f64 - slots;
            let slope = expected(&|bucket| excess(bucket) * bucket.cost(&shape, level))
                / expected(&|bucket| excess(bucket) * excess(bucket));
            shape.slope = fixed(slope) as u32;
            shape.leaf_width = (fixed(width) - f64::from(shape.slope) * slots / nodes) as i32;
        }
        Some(Self {
            shape,
            haste,
            bits: bits * buckets,
        })
    }
}

/// The number of keys, not a whole one, at which a leaf costs `bits`.
fn leaf_keys(spread: f64, bits: f64) -> f64 {
    let cost = |keys: u64| {
        let slots = keys as f64 * spread;
        let [low, high] = [0, 1].map(|extra| cost::leaf(keys, slots as u64 + extra));
        low + (high - low) * (slots - libm::floor(slots))
    };
    let Some(above) = (2..=MOST_LEAF_KEYS).find(|&keys| cost(keys) > bits) else {
        return MOST_LEAF_KEYS as f64;
    };
    above as f64 - (cost(above) - bits) / (cost(above) - cost(above - 1))
}

/// Buckets of the sizes that a mean of `mean` keys gives, with weights that add up to one.
fn sample(mean: f64, spread: f64) -> Vec<(Bucket, f64)> {
    let reach = SAMPLED_DEVIATIONS * libm::sqrt(mean);
    // An odd step meets every remainder of the size, on which costs depend.
    let step = (2.0 * reach) as usize / SAMPLES | 1;
    let sizes = ((mean - reach) as u64..=(mean + reach) as u64).step_by(step);
    let bucket = |keys: u64| {
        let count = keys as f64;
        let poisson = libm::exp(count * libm::log(mean) - mean - libm::lgamma(count + 1.0));
        let slots = 0..libm::round(count * spread) as u64;
        (
            Bucket {
                keys: 0..keys,
                slots,
            },
            poisson,
        )
    };
    let mut sample: Vec<_> = sizes.map(bucket).collect();
    let total: f64 = sample.iter().map(|(_, weight)| weight).sum();
    sample.iter_mut().for_each(|(_, weight)| *weight /= total);
    sample
}
