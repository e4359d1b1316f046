//! A group's tree: the bits that each node owns, and the way from a user to a slot. Everything here
//! decides what a message means, and is frozen.
//!
//! Nodes own their bits in depth-first order: a node, then all of its lower half, then all of its upper.

use libm_frozen::log2;

use super::layout::{Group, LARGEST_GROUP, Layout};
use crate::schedule::Bits;
use crate::schedule::candidate::User;

/// A leaf has at most so many users on average, or else at most two slots.
const LEAF_USERS: u64 = 8;
const MOST_LEVELS: usize = (LARGEST_GROUP / LEAF_USERS).ilog2() as usize + 1;

/// Shares of the string are counted in these parts of a bit.
const UNIT: u64 = 4096;

/// Every node ends so many bits later than the shares up to it say. The root thereby gets enough choices
/// to start a search with, and the last nodes get no bits: they live on the choices that are left.
const HEAD_BITS: u64 = 9;

pub(super) const SEED_BITS: u32 = u32::BITS;

#[derive(Clone, Copy, Debug)]
pub(super) struct Tree {
    /// The level of the leaves. The root has level 0.
    depth: usize,
    /// For each level, the share of one node, and that of the node with all below it.
    shares: [(u64, u64); MOST_LEVELS],
    slots: u64,
    /// The bits in the string.
    pub(super) length: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) level: usize,
    pub(super) slots: u64,
    /// The root is 1, and the halves of node `n` are `2n` and `2n + 1`.
    number: u32,
    /// The shares of all nodes before it.
    before: u64,
}

impl Tree {
    pub(super) fn new(layout: &Layout, group: Group, length: u64) -> Self {
        let Group { users, slots, .. } = group;
        let is_leaves = |&level: &usize| users <= LEAF_USERS << level || slots <= 2 << level;
        let depth = (0..MOST_LEVELS).find(is_leaves).unwrap_or(MOST_LEVELS - 1);
        let (mut shares, mut all_splits) = ([(0, 0); MOST_LEVELS], 0);
        for (level, share) in shares[..depth].iter_mut().enumerate() {
            // The divergence of a split that suits the slots from a random one, as if both were normal.
            let (users, variance) = (users as f64 / f64::from(1 << level), layout.variance);
            let bits =
                0.5 * log2(1.571 * users / (1.0 + 4.27 * variance * users)) + 0.72 * variance;
            share.0 = (bits * UNIT as f64) as u64;
            all_splits += share.0 << level;
        }
        // The leaves get what the splits leave. If that is nothing, the splits share the string.
        let whole = length * UNIT;
        let leaf = whole.saturating_sub(all_splits) >> depth;
        shares[depth] = (leaf, leaf);
        for level in (0..depth).rev() {
            let own = shares[level].0 * whole.min(all_splits) / all_splits.max(1);
            shares[level] = (own, own + 2 * shares[level + 1].1);
        }
        Self {
            depth,
            shares,
            slots,
            length,
        }
    }

    pub(super) fn root(&self) -> Node {
        Node {
            level: 0,
            slots: self.slots,
            number: 1,
            before: 0,
        }
    }

    /// The lower half of a node and its upper half, unless it is a leaf.
    pub(super) fn halves(&self, node: Node) -> Option<[Node; 2]> {
        let lower = Node {
            level: node.level + 1,
            slots: node.slots / 2,
            number: 2 * node.number,
            before: node.before + self.shares[node.level].0,
        };
        (node.level < self.depth).then(|| {
            let upper = Node {
                slots: node.slots - lower.slots,
                number: lower.number + 1,
                before: lower.before + self.shares[lower.level].1,
                ..lower
            };
            [lower, upper]
        })
    }

    /// Where in the string the node's own bits end.
    pub(super) fn end_of(&self, node: Node) -> u64 {
        ((node.before + self.shares[node.level].0) / UNIT + HEAD_BITS).min(self.length)
    }

    /// What stands for a user in the tree. Each length of string has other keys, so that a search that
    /// fails at one length starts afresh at the next.
    pub(super) fn key_of(&self, user: User) -> u32 {
        user.hash(1 + self.length) as u32 | 1
    }

    /// The slot within the group that `string` gives a user.
    pub(super) fn slot(&self, string: Bits<'_>, user: User) -> u64 {
        let (key, mut node, mut first_slot) = (self.key_of(user), self.root(), 0);
        loop {
            // Zeros stand in for the bits before the string.
            let end = self.end_of(node);
            let seed = match end.checked_sub(SEED_BITS.into()) {
                Some(start) => string.window(start),
                None => string.window(0) << (u64::from(SEED_BITS) - end),
            };
            let hash = key.wrapping_mul(node.multiplier(seed as u32));
            match self.halves(node) {
                None => return first_slot + u64::from(node.slot_in_leaf(hash)),
                Some([lower, _]) if hash < node.threshold() => node = lower,
                Some([lower, upper]) => (node, first_slot) = (upper, first_slot + lower.slots),
            }
        }
    }
}

impl Node {
    /// A key's hash at this node is the key times this number. The mixer is Chris Wellons' `lowbias32`.
    #[inline(always)]
    pub(super) fn multiplier(self, seed: u32) -> u32 {
        let x = seed ^ self.number.wrapping_mul(0x9e37_79b9);
        let x = (x ^ x >> 16).wrapping_mul(0x7feb_352d);
        let x = (x ^ x >> 15).wrapping_mul(0x846c_a68b);
        (x ^ x >> 16) | 1
    }

    /// A hash below this goes to the lower half of the slots.
    #[inline(always)]
    pub(super) fn threshold(self) -> u32 {
        (((self.slots / 2) << 32) / self.slots) as u32
    }

    /// A leaf has fewer than 2^16 slots, since a group has at most 2^12 for each user.
    #[inline(always)]
    pub(super) fn slot_in_leaf(self, hash: u32) -> u16 {
        (((hash >> 16) * self.slots as u32) >> 16) as u16
    }
}
