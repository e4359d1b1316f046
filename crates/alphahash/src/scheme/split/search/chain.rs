//! The nodes of a chain, whatever layout they come from.

use std::ops::Range;

use super::super::{DRAW_BITS, SEED_BITS};

/// What a good seed does with a node's keys.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Test {
    /// Exactly `lower` keys draw less than `threshold`.
    Halve { lower: usize, threshold: u16 },
    /// The numbers of keys that draw from each quarter of the range are within `limits`. The node's
    /// four children are consecutive nodes from `first_child` on.
    Quarter { limits: Limits, first_child: u32 },
    /// Each key gets a different one of `slots` slots.
    Leaf { slots: u16 },
    /// None of the `slots` slots gets more than `capacity` keys. The leaf has more than `capacity`
    /// keys, and fewer than 2^15.
    SharedLeaf { slots: u16, capacity: u16 },
    /// Every seed is good: the node is a leaf, and a single slot could hold all its keys.
    Any,
}

/// How a node may share out its keys, of which it has fewer than 2^14, among four children.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    /// The first and the last key index at which each of the later three children may begin.
    pub(crate) cuts: [[u32; 2]; 3],
    /// The most keys for each child; below 2^14.
    pub(crate) room: [u16; 4],
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// The range of the node's keys, once the levels above have sorted them. The search fills this
    /// in for the children of a [`Test::Quarter`].
    pub(super) keys: Range<usize>,
    pub(super) test: Test,
    /// The number of the chain's bits that the node owns.
    pub(super) width: u32,
    /// The index of the first node of its level.
    pub(super) level_start: u32,
}

impl Node {
    /// The node's seed when its own bits are `value` and the previous node's seed is `before`.
    #[inline(always)]
    pub(super) fn seed(&self, before: u64, value: u32) -> u64 {
        before >> self.width | u64::from(value) << (SEED_BITS - self.width)
    }
}

/// Nodes in the order of their bits: level by level, each level from the first slot to the last.
#[derive(Debug, Default)]
pub(crate) struct Chain {
    pub(super) nodes: Vec<Node>,
    /// The nodes of each level.
    pub(super) levels: Vec<Range<usize>>,
    bits: u64,
}

impl Chain {
    /// Adds a node whose bits end at `end`. Returns `None` if the node's width would be negative or
    /// above [`DRAW_BITS`].
    pub(crate) fn push(&mut self, keys: Range<usize>, test: Test, end: u64) -> Option<()> {
        let width = end.checked_sub(self.bits)?;
        self.nodes.push(Node {
            keys,
            test,
            width: (width <= DRAW_BITS.into()).then_some(width as u32)?,
            level_start: self.level_start().try_into().ok()?,
        });
        self.bits = end;
        Some(())
    }

    pub(crate) fn end_level(&mut self) {
        self.levels.push(self.level_start()..self.nodes.len());
    }

    fn level_start(&self) -> usize {
        self.levels.last().map_or(0, |level| level.end)
    }
}
