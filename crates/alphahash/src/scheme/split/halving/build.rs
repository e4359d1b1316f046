//! Building a halving tree.

use super::super::search::{Chain, ChainSearch, Outcome, Test};
use super::super::{DRAW_BITS, SEED_BITS};
use super::plan::{halves, leaf_test};
use super::{HalvingPlan, HalvingShape, STEEP, STEEP_FACTOR, WIDTH_POINT, salted};
use crate::Error;
use crate::base::bits::{BitWriter, word_at};
use crate::base::work::PieceMeter;

/// The number of searches before a piece fails. A search that exceeds its budget is followed by one
/// with four times the slack.
const ROUNDS: u32 = 8;

/// The nodes of a tree of this shape over `keys` keys, whose slots hold `capacity`.
fn chain(shape: &HalvingShape<'_>, capacity: u32, keys: usize) -> Option<Chain> {
    let mut chain = Chain::default();
    let mut level_nodes = vec![(0..keys, 0..shape.slots)];
    let mut base = 0;
    for level in 0..shape.depth() {
        let width = shape.width(level);
        let mut below = Vec::with_capacity(2 * level_nodes.len());
        for ((keys, slots), rank) in level_nodes.into_iter().zip(1..) {
            let size = slots.end - slots.start;
            let lower = halves(keys.len() as u64, size, capacity)[0].0 as usize;
            // The least draw whose place is in the upper half.
            let threshold = ((size / 2) << DRAW_BITS).div_ceil(size) as u16;
            let test = Test::Halve { lower, threshold };
            chain.push(keys.clone(), test, (base + rank * width) >> WIDTH_POINT)?;
            let middle = (keys.start + lower, slots.start + size / 2);
            below.push((keys.start..middle.0, slots.start..middle.1));
            below.push((middle.0..keys.end, middle.1..slots.end));
        }
        chain.end_level();
        level_nodes = below;
        base += width << level;
    }
    for ((keys, slots), index) in level_nodes.into_iter().zip(0..) {
        let test = leaf_test(keys.len() as u64, slots.end - slots.start, capacity)?;
        chain.push(keys, test, shape.leaf_end(base, index, slots.end))?;
    }
    chain.end_level();
    Some(chain)
}

/// Finds the first salt under which `hashes` have a chain of this shape that gives no slot more
/// than `capacity` keys, and returns the salt and the chain. `before` maps a salt to the seed that
/// precedes the chain. Returns `None` if the search takes far longer than expected.
pub(in crate::scheme) fn solve(
    shape: &HalvingShape<'_>,
    capacity: u32,
    slack_factor: f64,
    hashes: &[u64],
    before: impl Fn(u16) -> u64,
    meter: &PieceMeter<'_>,
) -> Result<Option<(u16, BitWriter)>, Error> {
    let Some(chain) = chain(shape, capacity, hashes.len()) else {
        return Ok(None);
    };
    let mut search = ChainSearch::new(chain, hashes.len(), slack_factor, meter);
    for salt in 0..=u16::MAX {
        let keys = hashes.iter().map(|&hash| salted(hash, salt.into()));
        match search.attempt(keys, before(salt))? {
            Outcome::Found(bits) => return Ok(Some((salt, bits))),
            Outcome::Exhausted => {}
            Outcome::OverBudget => break,
        }
    }
    Ok(None)
}

/// The bytes of a piece that come before its chain.
fn head(shape: &HalvingShape<'_>, salt: u16) -> Vec<u8> {
    let mut bytes = (shape.slots as u32).to_le_bytes().to_vec();
    bytes.extend(salt.to_le_bytes());
    bytes.extend(match u8::try_from(shape.slope) {
        Ok(slope) => [shape.depth() as u8, slope],
        Err(_) => [
            shape.depth() as u8 | STEEP,
            (shape.slope / STEEP_FACTOR) as u8,
        ],
    });
    bytes.extend(shape.widths.as_flattened());
    bytes
}

/// The bytes of a piece. With no `hashes` it is a leaf with no slots.
pub(crate) fn build_piece(
    hashes: &[u64],
    slots: u64,
    capacity: u32,
    slack_factor: f64,
    meter: &PieceMeter<'_>,
) -> Result<Vec<u8>, Error> {
    if hashes.is_empty() {
        return Ok(head(&super::HalvingTree::EMPTY.shape, 0));
    }
    for round in 0..ROUNDS {
        let slack_factor = slack_factor * f64::from(1 << (2 * round));
        let plan = HalvingPlan::new(hashes.len() as u64, slots, capacity, slack_factor)
            .ok_or(Error::SearchFailed)?;
        let before = |salt| {
            let head = head(&plan.shape(), salt);
            word_at(&head, head.len() - 8) >> (64 - SEED_BITS)
        };
        if let Some((salt, chain)) = solve(
            &plan.shape(),
            plan.capacity,
            slack_factor,
            hashes,
            before,
            meter,
        )? {
            return Ok([head(&plan.shape(), salt), chain.into_bytes()].concat());
        }
    }
    Err(Error::SearchFailed)
}
