//! Building a halving tree.

use super::super::DRAW_BITS;
use super::super::search::{Chain, Node, Outcome, Search, Test};
use super::{BEFORE_CHAIN, Plan, Shape, WIDTH_POINT, salted};
use crate::Error;
use crate::build::Watch;
use crate::format::put_varint;

/// How often a search that runs out of time starts again with four times the slack.
const ROUNDS: u32 = 8;

/// The nodes of a tree of this shape over `keys` keys.
fn chain(shape: &Shape<'_>, keys: usize) -> Option<Chain> {
    let mut chain = Chain::default();
    let mut level_nodes = vec![(0..keys, 0..shape.slots)];
    let mut base = 0;
    for level in 0..shape.depth() {
        let width = shape.width(level);
        let mut below = Vec::with_capacity(2 * level_nodes.len());
        for ((keys, slots), rank) in level_nodes.into_iter().zip(1..) {
            let (lower, size) = (keys.len() / 2, slots.end - slots.start);
            // The least draw whose place is in the upper half.
            let threshold = (u128::from(size / 2) << DRAW_BITS).div_ceil(size.into()) as u16;
            let test = Test::Halve { lower, threshold };
            chain.push(
                Node::new(keys.clone(), test),
                (base + rank * width) >> WIDTH_POINT,
            )?;
            let middle = (keys.start + lower, slots.start + size / 2);
            below.push((keys.start..middle.0, slots.start..middle.1));
            below.push((middle.0..keys.end, middle.1..slots.end));
        }
        chain.end_level();
        level_nodes = below;
        base += width << level;
    }
    for ((keys, slots), index) in level_nodes.into_iter().zip(0..) {
        let test = Test::Leaf {
            slots: u16::try_from(slots.end - slots.start).ok()?,
        };
        chain.push(
            Node::new(keys, test),
            shape.leaf_end(base, index, slots.end),
        )?;
    }
    chain.end_level();
    Some(chain)
}

/// The first salt under which `hashes` have a chain that follows `plan`, and that chain. `None` if
/// the search takes far longer than it should.
pub(crate) fn solve(
    plan: &Plan,
    hashes: &[u64],
    watch: &Watch<'_>,
) -> Result<Option<(u64, Vec<u8>)>, Error> {
    let Some(chain) = chain(&plan.shape(), hashes.len()) else {
        return Ok(None);
    };
    let mut search = Search::new(&chain, plan.haste, watch);
    let mut keys = Vec::with_capacity(hashes.len());
    // Every attempt uses up some of the search's time, so this ends.
    for salt in 0.. {
        keys.clear();
        keys.extend(hashes.iter().map(|&hash| salted(hash, salt)));
        match search.attempt(&mut keys, BEFORE_CHAIN)? {
            Outcome::Found(bits) => return Ok(Some((salt, bits))),
            Outcome::Exhausted => {}
            Outcome::TimedOut => break,
        }
    }
    Ok(None)
}

/// The bytes of a piece. With no `hashes` it is a leaf with no slots.
pub(crate) fn build_piece(
    hashes: &[u64],
    slots: u64,
    haste: f64,
    watch: &Watch<'_>,
) -> Result<Vec<u8>, Error> {
    if hashes.is_empty() {
        return Ok(vec![0; 6]);
    }
    for round in 0..ROUNDS {
        let haste = haste * f64::from(1 << (2 * round));
        let plan = Plan::new(hashes.len() as u64, slots, haste).ok_or(Error::SearchFailed)?;
        if let Some((salt, chain)) = solve(&plan, hashes, watch)? {
            let shape = plan.shape();
            let mut bytes = Vec::new();
            put_varint(&mut bytes, shape.slots);
            put_varint(&mut bytes, salt);
            bytes.extend([shape.depth() as u8, shape.slope]);
            bytes.extend(shape.widths.as_flattened());
            bytes.extend(chain);
            return Ok(bytes);
        }
    }
    Err(Error::SearchFailed)
}
