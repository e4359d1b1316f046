//! The shape of a halving tree that follows from its numbers of keys and slots. Frozen: the order
//! of the floating-point operations is part of the format too.
//!
//! Each level's nodes get the bits that they cost on average, plus some slack. `scheme::split`
//! explains why, and docs/internals/format/split.md has the formulas.

use core::f64::consts::LN_2;

use libm_frozen::{exp2, lgamma, log2};

use crate::scheme::split::halving::HalvingShape;

/// The factor in a node's slack. This value gives 1,000 keys some four bits of slack in all, and a
/// search of about two milliseconds.
pub(super) const SLACK_FACTOR: f64 = 1.0 / 1024.0;
const MOST_DEPTH: usize = 30;

#[derive(Clone, Copy, Debug)]
pub(super) struct DerivedShape {
    slots: u64,
    depth: usize,
    widths: [[u8; 2]; MOST_DEPTH + 1],
    slope: u8,
}

impl DerivedShape {
    /// Returns `None` unless there is at least one key, a slot for each key, and fewer than 2^32
    /// keys.
    pub(super) fn new(keys: u64, slots: u64) -> Option<Self> {
        let slots = slots.min(keys.saturating_mul(64)).min(u32::MAX.into());
        if keys == 0 || keys > slots {
            return None;
        }
        let depth = (0..=MOST_DEPTH).find(|&depth| {
            let [keys, slots] = [keys, slots].map(|count| count.div_ceil(1 << depth));
            keys <= 256 && leaf_cost(keys, slots) <= 10.25
        })?;
        let mut widths = [[0; 2]; MOST_DEPTH + 1];
        // Within a level, nodes differ by at most one key and one slot. `nodes` counts the nodes
        // with no extra, with an extra slot, with an extra key, and with both.
        let mut nodes = [1, 0, 0, 0];
        for (level, width) in widths[..=depth].iter_mut().enumerate() {
            let (least_keys, least_slots) = (keys >> level, slots >> level);
            let (mut total, mut below) = (0.0, [0u64; 4]);
            for (count, kind) in nodes.into_iter().zip(0..).filter(|&(count, _)| count > 0) {
                let (keys, slots) = (least_keys + kind / 2, least_slots + kind % 2);
                if level == depth {
                    total += count as f64 * leaf_cost(keys, slots);
                    continue;
                }
                total += count as f64 * halving_cost(keys, slots);
                for (keys, slots) in halves(keys, slots) {
                    let kind = 2 * (keys - least_keys / 2) + (slots - least_slots / 2);
                    below[kind as usize] += count;
                }
            }
            nodes = below;
            let all = (1u64 << level) as f64;
            *width = width_of(keys as f64 / all, total / all).to_le_bytes();
        }
        let least = keys >> depth;
        let slope = match depth > 0 && keys == slots {
            true => (leaf_cost(least + 1, least + 1) - leaf_cost(least, least)) * 64.0,
            false => 0.0,
        };
        Some(Self {
            slots,
            depth,
            widths,
            slope: slope as u8,
        })
    }

    pub(super) fn view(&self) -> HalvingShape<'_> {
        HalvingShape {
            slots: self.slots,
            widths: &self.widths[..=self.depth],
            slope: self.slope.into(),
        }
    }
}

/// The keys and slots of a node's two children.
fn halves(keys: u64, slots: u64) -> [(u64, u64); 2] {
    [(keys / 2, slots / 2), (keys - keys / 2, slots - slots / 2)]
}

fn halving_cost(keys: u64, slots: u64) -> f64 {
    let log_factorial = |n: u64| lgamma(n as f64 + 1.0) / LN_2;
    let [lower, upper] = halves(keys, slots).map(|(count, part)| {
        log_factorial(count) - count as f64 * log2(part as f64 / slots as f64)
    });
    lower + upper - log_factorial(keys)
}

fn leaf_cost(keys: u64, slots: u64) -> f64 {
    let cost = |taken: u64| log2(slots as f64 / (slots - taken) as f64);
    (1..keys).map(cost).sum()
}

/// The width, in 4096ths of a bit, of a node with this mean number of keys and this mean cost. IEEE
/// 754 fixes the results of `sqrt` and `ceil`, so any release of `libm` will do for those two.
fn width_of(keys: f64, cost: f64) -> u16 {
    let work = 64.0 + 2.0 * keys * (exp2(cost) / 32.0).max(1.0);
    let slack = (SLACK_FACTOR * libm::sqrt(work)).min(2.0);
    libm::ceil((cost + slack) * 4096.0) as u16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    /// The shapes are part of the format of schedule messages, so the digest never changes.
    #[test]
    fn every_group_size_keeps_its_shape() {
        let mut digest = 0;
        for keys in 1..=4096 {
            let scattered = (0..8).map(|at| mix(keys << 8 | at) % (keys << (at % 7)));
            let spare = [0, 1, 2, keys / 9, keys / 4, keys, 3 * keys, 63 * keys];
            for spare in spare.into_iter().chain(scattered) {
                let derived = DerivedShape::new(keys, keys + spare).unwrap();
                let shape = derived.view();
                let widths = shape
                    .widths
                    .iter()
                    .map(|&width| u16::from_le_bytes(width).into());
                let fields = widths.chain([shape.slots, shape.slope.into()]);
                digest = fields.fold(digest, |digest, field| mix(digest ^ field));
            }
        }
        assert_eq!(digest, 12_020_773_972_613_997_420);
    }
}
