//! The depth-first search for a chain in which every node has a good seed.
//!
//! A node's seed is made of its own few bits and the bits before them. So a node with no good value
//! of its own bits is not stuck: another good value for an earlier node gives it new seeds to try.
//!
//! ```text
//! stack = [(the first node, the bits before the chain)]
//! while the stack has an entry, and the budget allows:
//!     (node, the bits before it) = pop
//!     if it is past the last node: the path that led here is the chain
//!     if it starts a level: hand the keys of the level above to their children
//!     try the values of its own bits, a span at a time, until a span has good ones
//!     push the values not yet tried, then (next node, bits + value) for each good value
//! ```
//!
//! Under the seed whose own bits are `value`, a key draws `start + value * step` modulo 2^16, so
//! vectors of 16-bit lanes try many values at once: `halve`, `quarter` and `leaf` do that for the
//! three kinds of node. Good values come in the same order on every instruction set.

mod budget;
mod chain;
mod halve;
mod leaf;
mod quarter;

pub(super) use chain::{Chain, Limits, Test};

use super::{DRAW_BITS, SEED_BITS, draw};
use crate::Error;
use crate::base::bits::BitWriter;
use crate::base::simd::{self, Isa, Kernel, WORDS};
use crate::base::work::PieceMeter;
use budget::WorkBudget;
use chain::Node;
use halve::{HALVE_SPAN, Halves};
use leaf::Leaves;
use quarter::Quarters;

/// The values that one scan covers. A longer scan would often run on past a good value, and a
/// shorter scan would have to prepare the keys more often.
const SPAN: u32 = 512;

/// `word` in both halves; see [`Isa::splat_pair`].
#[inline(always)]
const fn pair(word: u16) -> u32 {
    word as u32 * 0x1_0001
}

/// How an attempt ended.
pub(super) enum Outcome {
    /// The bits of the chain.
    Found(BitWriter),
    /// No chain follows this starting seed. Another salt may succeed.
    Exhausted,
    /// The search has used up its budget, and no further attempt will find anything.
    OverBudget,
}

/// Values of a node that are still to be tried.
#[derive(Clone, Copy)]
struct Branch {
    node: u32,
    first_value: u32,
    /// The seed of the node before.
    before: u64,
}

/// A search over several attempts.
pub(super) struct ChainSearch<'a> {
    nodes: Vec<Node>,
    budget: WorkBudget<'a>,
    /// The keys, and [`WORDS`] more as padding.
    keys: Vec<u64>,
    spare_keys: Vec<u64>,
    /// For each node on the current path, the seed of the previous node. The final entry is the
    /// last node's own seed.
    seeds: Vec<u64>,
    branches: Vec<Branch>,
}

impl<'a> ChainSearch<'a> {
    /// A search for `chain`, which has `keys` keys and was planned with this slack factor.
    pub(super) fn new(
        chain: Chain,
        keys: usize,
        slack_factor: f64,
        meter: &'a PieceMeter<'a>,
    ) -> Self {
        Self {
            budget: WorkBudget::new(&chain, keys, slack_factor, meter),
            seeds: vec![0; chain.nodes.len() + 1],
            nodes: chain.nodes,
            keys: vec![0; keys + WORDS],
            spare_keys: Vec::new(),
            branches: Vec::new(),
        }
    }

    /// Looks for a chain for `keys` that follows the seed `before`.
    pub(super) fn attempt(
        &mut self,
        keys: impl Iterator<Item = u64>,
        before: u64,
    ) -> Result<Outcome, Error> {
        self.keys
            .iter_mut()
            .zip(keys)
            .for_each(|(place, key)| *place = key);
        self.budget.spend(self.keys.len() as u64);
        self.branches.clear();
        self.branches.push(Branch {
            node: 0,
            first_value: 0,
            before,
        });
        simd::run(self)
    }

    /// The chain's bits, from the seeds of a complete path.
    fn bits(&self) -> BitWriter {
        let mut out = BitWriter::default();
        for (node, seed) in self.nodes.iter().zip(&self.seeds[1..]) {
            out.push(seed >> (SEED_BITS - node.width), node.width);
        }
        out
    }

    /// Moves the keys of node `index`, which is on the current path, to its children.
    #[inline(always)]
    fn sort_keys(&mut self, index: usize) {
        let (node, seed) = (&self.nodes[index], self.seeds[index + 1]);
        let keys = &mut self.keys[node.keys.clone()];
        self.budget.spend(4 * keys.len() as u64);
        self.spare_keys.clear();
        self.spare_keys.extend_from_slice(keys);
        match node.test {
            Test::Halve { lower, threshold } => {
                let (mut low, mut high) = (0, lower);
                for &key in &self.spare_keys {
                    let is_low = draw(key, seed) < threshold.into();
                    keys[core::hint::select_unpredictable(is_low, low, high)] = key;
                    low += usize::from(is_low);
                    high += usize::from(!is_low);
                }
            }
            Test::Quarter { first_child, .. } => {
                // Counts and positions for the four children share a word, sixteen bits each.
                let field = |key: u64| 16 * (draw(key, seed) >> (DRAW_BITS - 2));
                let counts: u64 = keys.iter().map(|&key| 1 << field(key)).sum();
                let mut next = counts.wrapping_mul(0x0001_0001_0001_0000);
                for &key in &self.spare_keys {
                    keys[usize::from((next >> field(key)) as u16)] = key;
                    next += 1 << field(key);
                }
                let mut start = node.keys.start;
                for (child, shift) in self.nodes[first_child as usize..]
                    .iter_mut()
                    .zip([0, 16, 32, 48])
                {
                    child.keys = start..start + usize::from((counts >> shift) as u16);
                    start = child.keys.end;
                }
            }
            Test::Leaf { .. } | Test::SharedLeaf { .. } | Test::Any => {}
        }
    }
}

impl Kernel for &mut ChainSearch<'_> {
    type Output = Result<Outcome, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let (mut halves, mut quarters, mut leaves) =
            (Halves::new(isa), Quarters::new(), Leaves::new(isa));
        // Each node before index `sorted` has handed its keys to its children under its current
        // seed.
        let mut sorted = 0;
        while let Some(branch) = self.branches.pop() {
            let index = branch.node as usize;
            self.seeds[index] = branch.before;
            if index == self.nodes.len() {
                return Ok(Outcome::Found(self.bits()));
            }
            if !self.budget.allows(index)? {
                return Ok(Outcome::OverBudget);
            }
            sorted = sorted.min(index.saturating_sub(1));
            while sorted < self.nodes[index].level_start as usize {
                self.sort_keys(sorted);
                sorted += 1;
            }

            let node = &self.nodes[index];
            let (keys, mut span) = (&self.keys[node.keys.clone()], SPAN);
            match node.test {
                Test::Halve { .. } => {
                    halves.prepare(node, &self.keys, branch.before);
                    span = HALVE_SPAN;
                }
                Test::Any => {}
                Test::Quarter { .. } => quarters.prepare(node, keys, branch.before),
                Test::Leaf { .. } | Test::SharedLeaf { .. } => {
                    leaves.prepare(node, keys, branch.before)
                }
            }
            let (values, waiting) = (1 << node.width, self.branches.len());
            let mut first = branch.first_value;
            while first < values && self.branches.len() == waiting {
                let found = |value| {
                    self.branches.push(Branch {
                        node: branch.node + 1,
                        first_value: 0,
                        before: node.seed(branch.before, value),
                    });
                };
                match node.test {
                    Test::Halve { lower, threshold } => {
                        halves.scan(node, (lower, threshold), first, found)
                    }
                    Test::Quarter { ref limits, .. } => {
                        quarters.scan(isa, node, limits, first, found)
                    }
                    Test::Any => (first..values.min(first + span)).for_each(found),
                    Test::Leaf { slots } => leaves.scan(node, slots, first, found),
                    Test::SharedLeaf { slots, capacity } => {
                        leaves.scan_shared(node, [slots, capacity], first, found)
                    }
                }
                first += span;
                self.budget.spend_on_scan(keys.len(), values.min(span));
            }
            if first < values {
                // Put the untried values below the good ones on the stack, so that they are tried
                // last.
                let rest = Branch {
                    first_value: first,
                    ..branch
                };
                self.branches.insert(waiting, rest);
            }
        }
        Ok(Outcome::Exhausted)
    }
}
