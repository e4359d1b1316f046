//! Choosing the shape of a halving tree, from its numbers of keys and slots. The file stores it.

use std::collections::BTreeMap;

use super::super::search::Test;
use super::super::{DRAW_BITS, cost};
use super::{HalvingShape, MOST_DEPTH, SLOPE_POINT, STEEP_FACTOR, WIDTH_POINT};

/// The most bits that a leaf may cost. Nine keys in nine slots cost 10.06.
const MOST_LEAF_COST: f64 = 10.25;
/// The most keys in a leaf, whose search compares every pair.
const MOST_LEAF_KEYS: u64 = 256;
/// The most slots in a leaf. A draw has to spread evenly over them.
const MOST_LEAF_SLOTS: u64 = 1 << 14;

/// The limits on a leaf's cost, keys and slots where slots hold several keys. The search of such a
/// leaf counts the keys of each slot in turn.
const MOST_SHARED_COST: f64 = 8.5;
const MOST_SHARED_KEYS: u64 = (1 << 15) - 1;
const MOST_SHARED_SLOTS: u64 = 16;

/// A slot gets at most this many keys more than the mean, even if its capacity is higher. This
/// bounds the time needed to compute the cost of a leaf.
const MOST_EXCESS: u64 = 48;

/// A [`HalvingShape`] that owns its widths.
#[derive(Clone, Copy, Debug)]
pub(crate) struct HalvingPlan {
    slots: u64,
    /// The most keys that the tree gives a slot.
    pub(super) capacity: u32,
    depth: usize,
    widths: [[u8; 2]; MOST_DEPTH + 1],
    slope: u16,
}

/// A map from `(keys, slots)` to the number of such nodes on a level.
type NodeCounts = BTreeMap<(u64, u64), u64>;

/// The keys and the slots of a node's two children.
pub(super) fn halves(keys: u64, slots: u64, capacity: u32) -> [(u64, u64); 2] {
    let lower = match capacity {
        1 => keys / 2,
        _ => (keys * (slots / 2) + slots / 2) / slots,
    };
    [(lower, slots / 2), (keys - lower, slots - slots / 2)]
}

/// The test that a leaf's seed must pass, or `None` if the leaf is too large.
pub(super) fn leaf_test(keys: u64, slots: u64, capacity: u32) -> Option<Test> {
    let slots = u16::try_from(slots).ok()?;
    match (capacity, slots) {
        (1, _) => Some(Test::Leaf { slots }),
        _ if keys <= capacity.into() => Some(Test::Any),
        _ if keys <= MOST_SHARED_KEYS => Some(Test::SharedLeaf {
            slots,
            capacity: capacity as u16,
        }),
        (_, 2) => Some(Test::Halve {
            lower: keys as usize / 2,
            threshold: 1 << (DRAW_BITS - 1),
        }),
        _ => None,
    }
}

fn leaf_cost(keys: u64, slots: u64, capacity: u32) -> f64 {
    match leaf_test(keys, slots, capacity) {
        Some(Test::Leaf { .. }) => cost::leaf(keys, slots),
        Some(Test::SharedLeaf { .. }) => cost::shared_leaf(keys, slots, capacity.into()),
        Some(Test::Halve { .. }) => split_cost(keys, slots, 1),
        Some(_) => 0.0,
        None => f64::INFINITY,
    }
}

fn split_cost(keys: u64, slots: u64, capacity: u32) -> f64 {
    let children = halves(keys, slots, capacity);
    cost::split(&children.map(|(count, part)| (count, part as f64 / slots as f64)))
}

/// Whether nodes with at most `keys` keys and `slots` slots are small enough to be leaves.
fn are_leaves(keys: u64, slots: u64, capacity: u32) -> bool {
    if capacity == 1 {
        return keys <= MOST_LEAF_KEYS && cost::leaf(keys, slots) <= MOST_LEAF_COST;
    }
    // Rounding can give a leaf a few keys more than its share.
    slots <= 2
        || (slots <= MOST_SHARED_SLOTS
            && keys + MOST_DEPTH as u64 <= MOST_SHARED_KEYS
            && leaf_cost(keys, slots, capacity) <= MOST_SHARED_COST)
}

impl HalvingPlan {
    /// Plans a tree for `keys` keys in `slots` slots that hold `capacity` keys each, with slack as
    /// in [`cost::slack`]. Returns `None` unless there is at least one key, room for all keys, and
    /// fewer than 2^32 keys.
    pub(crate) fn new(keys: u64, slots: u64, capacity: u32, slack_factor: f64) -> Option<Self> {
        // More than 64 slots per key would save next to nothing, so the rest stay unused.
        let slots = slots.min(keys.saturating_mul(MOST_LEAF_SLOTS / MOST_LEAF_KEYS));
        let slots = slots.min(u32::MAX.into());
        if keys == 0 || keys > (slots * u64::from(capacity)).min(u32::MAX.into()) {
            return None;
        }
        let capacity = u64::from(capacity).min(keys.div_ceil(slots) + MOST_EXCESS) as u32;
        let depth = (0..=MOST_DEPTH).find(|&depth| {
            let most_slots = slots.div_ceil(1 << depth);
            let most_keys = match capacity {
                1 => keys.div_ceil(1 << depth),
                _ => (keys * most_slots).div_ceil(slots),
            };
            are_leaves(most_keys, most_slots, capacity)
        })?;
        let mut plan = Self {
            slots,
            capacity,
            depth,
            widths: [[0; 2]; MOST_DEPTH + 1],
            slope: 0,
        };
        let mut counts = NodeCounts::from([((keys, slots), 1)]);
        for level in 0..=depth {
            let (mut below, mut costs) = (NodeCounts::new(), Vec::new());
            for ((keys, slots), nodes) in counts {
                if level == depth {
                    costs.push((slots, nodes as f64, leaf_cost(keys, slots, capacity)));
                    continue;
                }
                costs.push((slots, nodes as f64, split_cost(keys, slots, capacity)));
                for child in halves(keys, slots, capacity) {
                    *below.entry(child).or_default() += nodes;
                }
            }
            counts = below;
            let nodes = (1u64 << level) as f64;
            let total: f64 = costs.iter().map(|(_, nodes, cost)| nodes * cost).sum();
            let mean = total / nodes;
            let mut width = mean + cost::slack(keys as f64 / nodes, mean, slack_factor);
            if level == depth && capacity > 1 {
                width = width.max(plan.fit_slope(&costs));
            }
            let width = libm::ceil(width * f64::from(1 << WIDTH_POINT));
            // The conversion saturates just below the bits that a node can own.
            const { assert!(DRAW_BITS << WIDTH_POINT == 1 << u16::BITS) };
            plan.widths[level] = (width as u16).to_le_bytes();
        }
        if depth > 0 && keys == slots && capacity == 1 {
            let least = keys >> depth;
            let slope = cost::leaf(least + 1, least + 1) - cost::leaf(least, least);
            plan.slope = (slope * f64::from(1 << SLOPE_POINT)) as u16;
        }
        Some(plan)
    }

    /// Sets the slope to the extra cost of a leaf that has one slot more than the smallest leaves.
    /// `leaves` has `(slots, number of leaves, cost)` for each kind of leaf. Returns the least
    /// width at which the smaller leaves do not get a negative number of bits.
    fn fit_slope(&mut self, leaves: &[(u64, f64, f64)]) -> f64 {
        let (mut nodes, mut costs) = ([0.0; 2], [0.0; 2]);
        for &(slots, count, cost) in leaves {
            let extra = usize::from(slots > self.slots >> self.depth);
            nodes[extra] += count;
            costs[extra] += count * cost;
        }
        if nodes[1] == 0.0 {
            return 0.0;
        }
        let unit = f64::from(1 << SLOPE_POINT);
        let slope = ((costs[1] / nodes[1] - costs[0] / nodes[0]) * unit) as u16;
        self.slope = slope.min(u16::from(u8::MAX) * STEEP_FACTOR) / STEEP_FACTOR * STEEP_FACTOR;
        // A query rounds a leaf's share of the slots as finely as the slope.
        f64::from(self.slope) / unit * (nodes[1] / (nodes[0] + nodes[1]) + 1.0 / unit)
    }

    pub(in super::super) fn shape(&self) -> HalvingShape<'_> {
        HalvingShape {
            slots: self.slots,
            widths: &self.widths[..=self.depth],
            slope: self.slope,
        }
    }
}
