//! Choosing the shape of the grid, before any piece is seen.
//!
//! Spare slots help in two ways. Leaves can be larger, which saves splits. And a split need not be
//! exact: its cuts have some *leeway*. A leaf's width does not depend on the keys that it really
//! gets, so the leeway is limited to the number of keys that changes a leaf's cost by a couple of
//! bits.

use super::super::{DRAW_BITS, cost};
use super::bucket::LEEWAY_POINT;
use super::model::{self, Sample};
use super::{GridShape, LEAVES, LEVELS, POINT};

/// The most keys in a leaf, whose search compares every pair.
const MOST_LEAF_KEYS: u64 = 48;
/// The most leeway, in keys. More saves next to nothing, and takes longer to plan.
const MOST_LEEWAY: f64 = 12.0;
/// The bits of slack for each unit of variance in a level's cost. The chance that a run of costly
/// buckets slows the search by a factor `t` is then about `t^-2.5`.
const SLACK_FOR_VARIANCE: f64 = 0.87;
/// The fewest bits that a bucket has on a level, so that no node shares its seed with its child.
const LEAST_LEVEL_BITS: f64 = 2.0;
/// The fewest buckets in a piece, also so that no node shares its seed with its child.
const LEAST_BUCKETS: f64 = 2.0;
/// The approximate size of a table entry, in bits.
const ENTRY_BITS: f64 = 12.0;

/// A grid's trade between size and build time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tuning {
    /// The slack factor; see [`cost::slack`].
    pub(crate) slack_factor: f64,
    /// The cost in bits that a leaf should have. Each further bit doubles the time spent on leaves.
    pub(crate) leaf_cost: f64,
    /// The bits by which the leeway may raise or lower the cost of the leaves. The time spent on
    /// leaves grows with this value.
    pub(crate) leeway_cost: f64,
    /// Further leeway, in keys. It matters near load 1, where one key costs several bits, so that
    /// `leeway_cost` allows less than a key.
    pub(crate) extra_leeway: f64,
}

/// A grid's shape, with the parameters of its search and its expected size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct GridPlan {
    pub(super) shape: GridShape,
    pub(super) slack_factor: f64,
    /// The leeway in keys, with [`LEEWAY_POINT`] fractional bits.
    pub(super) leeway: u64,
    /// The expected size of a piece.
    pub(crate) bits: f64,
}

impl GridPlan {
    /// Plans pieces of about `keys` keys, with `spread` slots for each key. `keys` must be at least
    /// a few hundred.
    pub(crate) fn new(keys: f64, spread: f64, tuning: &Tuning) -> Option<Self> {
        let bucket_keys = LEAVES as f64 * leaf_keys(spread, tuning.leaf_cost);
        let buckets = libm::ceil(keys / bucket_keys).max(LEAST_BUCKETS);
        let mean = keys / buckets;
        // One more key in a leaf costs this many bits.
        let key_cost = libm::log2(spread / (spread - 1.0));
        let leeway = (tuning.leeway_cost / key_cost + tuning.extra_leeway).clamp(1.0, MOST_LEEWAY);
        let leeway = (leeway * f64::from(1 << LEEWAY_POINT)) as u64;
        let samples = model::sample(mean, spread, leeway);
        let mut shape = GridShape {
            buckets: u16::try_from(buckets as u64).ok()?,
            pitch: libm::round(mean * spread) as u32,
            widths: [0; LEVELS],
            leaf_width: 0,
            slope: 0,
        };
        let average = |value: &dyn Fn(&Sample) -> f64| {
            samples.iter().map(value).sum::<f64>() / samples.len() as f64
        };
        let fixed = |bits: f64| libm::round(bits * f64::from(1 << POINT));
        let slots = average(&|sample| sample.slots);
        let mut bits = ENTRY_BITS;
        for level in 0..=LEVELS {
            let cost = average(&|sample| sample.costs[level]);
            // Only the leaves' width depends on the bucket's slots. The slope is a least-squares
            // fit.
            let slope = match level {
                LEVELS => {
                    average(&|sample| (sample.slots - slots) * sample.costs[level])
                        / average(&|sample| (sample.slots - slots) * (sample.slots - slots))
                }
                _ => 0.0,
            };
            let variance = average(&|sample| {
                let error = sample.costs[level] - cost - slope * (sample.slots - slots);
                error * error
            });
            let nodes = f64::from(1 << (2 * level));
            let slack = nodes * cost::slack(mean / nodes, cost / nodes, tuning.slack_factor);
            let slack = libm::hypot(slack, SLACK_FOR_VARIANCE * variance);
            let total = (cost + slack).clamp(LEAST_LEVEL_BITS, nodes * f64::from(DRAW_BITS));
            bits += total;
            if level < LEVELS {
                shape.widths[level] = fixed(total / nodes) as u32;
            } else {
                shape.slope = fixed(slope) as u32;
                shape.leaf_width = ((fixed(total) - f64::from(shape.slope) * slots) / nodes) as i32;
            }
        }
        Some(Self {
            shape,
            slack_factor: tuning.slack_factor,
            leeway,
            bits: bits * buckets,
        })
    }
}

/// The number of keys at which a leaf costs `bits`, interpolated between whole numbers.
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
