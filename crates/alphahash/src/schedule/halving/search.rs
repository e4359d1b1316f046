//! The beam search for a group's string.
//!
//! A *path* is a choice of bits for the nodes so far. Its score is the [odds](super::odds) of the ranges
//! that are still to be placed, less the penalties of the users that have collided. At each node, every
//! path tries all values of the node's own bits, and only the best `width` of all those *children* go on.
//!
//! Paths split the users differently, so each has its own keys for the node at hand. The keys of an
//! upper half are worked out only when the search comes to that half, since most paths end before.

use core::ops::Range;

use super::odds::{HOPELESS, Odds};
use super::tree::{Node, SEED_BITS, Tree};
use crate::base::bits::BitWriter;
use crate::base::simd::{self, Isa, Kernel};

/// The most own bits of a node that are tried. Any others stay zero.
const MOST_TRIED_BITS: u32 = 13;

/// The seeds of a leaf that are tried at once.
const LANES: usize = 16;

/// A path ends if it gives a leaf of several slots more keys than this, which is three times the mean.
const MOST_IN_LEAF: usize = 24;

/// The last nodes own no bits, so a search needs many paths when it comes to them. Over the last
/// `TAIL_BITS` of the string, even a narrow search therefore keeps `TAIL_WIDTH` paths.
const TAIL_BITS: u64 = 128;
const TAIL_WIDTH: usize = 512;

/// What a string must do.
#[derive(Clone, Copy)]
pub(super) struct Goal<'g> {
    pub(super) odds: &'g Odds,
    pub(super) capacity: u16,
    /// How many users may be in a slot that is over its capacity.
    pub(super) allowed: u16,
    /// The most paths, below 2^16.
    pub(super) width: usize,
}

#[derive(Clone, Default)]
struct Path {
    score: i32,
    /// The last 32 bits that it has chosen, with the latest on top.
    seed: u32,
    colliding: u16,
    /// Which path it was just after the node above the one at hand.
    ancestor: u16,
    /// Where its keys are among those of all paths.
    keys: Range<u32>,
}

impl Path {
    #[inline(always)]
    fn keys<'k>(&self, all: &'k [u32]) -> &'k [u32] {
        &all[self.keys.start as usize..self.keys.end as usize]
    }
}

#[derive(Clone, Copy)]
struct Child {
    score: i32,
    colliding: u16,
    parent: u16,
    /// The value of the bits that were tried.
    choice: u16,
}

/// The own bits of a node. The highest are tried.
#[derive(Clone, Copy)]
struct OwnBits(u32);

impl OwnBits {
    #[inline(always)]
    fn tried(self) -> u32 {
        self.0.min(MOST_TRIED_BITS)
    }

    /// The seed of a node, given that of the node before.
    #[inline(always)]
    fn seed(self, before: u32, choice: u32) -> u32 {
        before.unbounded_shr(self.0) | choice.unbounded_shl(SEED_BITS - self.tried())
    }
}

struct Search<'s> {
    tree: &'s Tree,
    goal: Goal<'s>,
    paths: Vec<Path>,
    /// Where the own bits of the last node end.
    end: u64,
    /// For each node, its own bits and the parent and the choice of each path after it.
    history: Vec<(OwnBits, Vec<[u16; 2]>)>,
}

/// A string of the tree's length that reaches the goal for these keys, if the search finds one.
pub(super) fn find(tree: &Tree, keys: &[u32], goal: Goal<'_>) -> Option<BitWriter> {
    let mut search = Search {
        tree,
        goal,
        paths: vec![Path {
            keys: 0..keys.len() as u32,
            ..Path::default()
        }],
        end: 0,
        history: Vec::new(),
    };
    search.place(tree.root(), keys)?;
    // Every path that is left reaches the goal.
    let (mut path, mut choices) = (0, Vec::new());
    for (own, steps) in search.history.iter().rev() {
        let choice;
        [path, choice] = steps[usize::from(path)];
        choices.push((own, choice));
    }
    let mut string = BitWriter::default();
    for (own, choice) in choices.into_iter().rev() {
        (own.tried()..own.0).for_each(|_| string.push(0, 1));
        string.push(choice.into(), own.tried());
    }
    Some(string)
}

impl Search<'_> {
    /// Extends the paths over a node and all below it. It gives `None` once no path is left.
    fn place(&mut self, node: Node, keys: &[u32]) -> Option<()> {
        self.extend(node, keys)?;
        let Some(halves) = self.tree.halves(node) else {
            return Some(());
        };
        let (ancestors, mut of_half) = (self.paths.clone(), Vec::new());
        (self.paths.iter_mut().zip(0..)).for_each(|(path, number)| path.ancestor = number);
        for (half, is_upper) in halves.into_iter().zip([false, true]) {
            let mut known = vec![None; ancestors.len()];
            of_half.clear();
            for path in &mut self.paths {
                let ancestor = &ancestors[usize::from(path.ancestor)];
                let split = || {
                    push_half(
                        node,
                        ancestor.seed,
                        ancestor.keys(keys),
                        is_upper,
                        &mut of_half,
                    )
                };
                path.keys = known[usize::from(path.ancestor)]
                    .get_or_insert_with(split)
                    .clone();
            }
            self.place(half, &of_half)?;
        }
        for path in &mut self.paths {
            path.ancestor = ancestors[usize::from(path.ancestor)].ancestor;
        }
        Some(())
    }

    /// Replaces the paths by their best children at one node.
    fn extend(&mut self, node: Node, keys: &[u32]) -> Option<()> {
        let end = self.tree.end_of(node);
        if end + TAIL_BITS > self.tree.length {
            self.goal.width = self.goal.width.max(TAIL_WIDTH);
        }
        let own = OwnBits((end - core::mem::replace(&mut self.end, end)) as u32);
        let children = simd::run(Children {
            goal: self.goal,
            node,
            is_leaf: self.tree.halves(node).is_none(),
            own,
            paths: &self.paths,
            keys,
        });
        let extended = children.iter().map(|child| {
            let parent = self.paths[usize::from(child.parent)].clone();
            Path {
                score: child.score,
                seed: own.seed(parent.seed, child.choice.into()),
                colliding: child.colliding,
                ..parent
            }
        });
        self.paths = extended.collect();
        let steps = children.iter().map(|child| [child.parent, child.choice]);
        self.history.push((own, steps.collect()));
        (!children.is_empty()).then_some(())
    }
}

/// Appends the keys that a node's seed sends to one of its halves, and returns where they are.
fn push_half(
    node: Node,
    seed: u32,
    keys: &[u32],
    is_upper: bool,
    all: &mut Vec<u32>,
) -> Range<u32> {
    let (multiplier, threshold, start) = (node.multiplier(seed), node.threshold(), all.len());
    all.resize(start + keys.len(), 0);
    let mut end = start;
    for &key in keys {
        all[end] = key;
        end += usize::from((key.wrapping_mul(multiplier) >= threshold) == is_upper);
    }
    all.truncate(end);
    start as u32..end as u32
}

/// The best children so far. It holds up to twice as many as it must keep, and then drops the worse half.
struct Best {
    width: usize,
    children: Vec<Child>,
    /// A child must have a higher score than this.
    limit: i32,
}

impl Best {
    #[inline(always)]
    fn offer(&mut self, child: Child) {
        if child.score > self.limit {
            self.children.push(child);
            if self.children.len() == 2 * self.width {
                self.drop_worst();
            }
        }
    }

    /// Among equal scores, the children that were offered first stay.
    #[inline(never)]
    fn drop_worst(&mut self) {
        if self.children.len() > self.width {
            let mut scores = Vec::from_iter(self.children.iter().map(|child| -child.score));
            let (better, &mut last, _) = scores.select_nth_unstable(self.width - 1);
            let mut ties = 1 + better.iter().filter(|&&score| score == last).count();
            self.limit = -last;
            let mut kept = 0;
            for at in 0..self.children.len() {
                let child = self.children[at];
                let is_tie = child.score == self.limit && ties > 0;
                self.children[kept] = child;
                kept += usize::from(child.score > self.limit || is_tie);
                ties -= usize::from(is_tie);
            }
            self.children.truncate(kept);
        }
    }
}

/// The kernel that tries every choice of every path at one node, and gives the best children.
struct Children<'c> {
    goal: Goal<'c>,
    node: Node,
    is_leaf: bool,
    own: OwnBits,
    paths: &'c [Path],
    keys: &'c [u32],
}

impl Kernel for Children<'_> {
    type Output = Vec<Child>;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> Vec<Child> {
        let mut best = Best {
            width: self.goal.width,
            children: Vec::with_capacity(2 * self.goal.width),
            limit: HOPELESS / 2,
        };
        match self.is_leaf && self.node.slots > 2 {
            true => self.of_slots(&mut best),
            false => self.of_halves(&mut best),
        }
        best.drop_worst();
        best.children
    }
}

impl Children<'_> {
    /// For a node that is split, or a leaf whose halves have one slot at most.
    #[inline(always)]
    fn of_halves(&self, best: &mut Best) {
        let (goal, node, threshold) = (self.goal, self.node, self.node.threshold());
        let [whole, lower, upper] = [node.slots, (node.slots / 2).max(1), node.slots.div_ceil(2)]
            .map(|slots| goal.odds.of(slots));
        let over_capacity = |users: usize| {
            if users > goal.capacity.into() {
                users as u16
            } else {
                0
            }
        };
        for (path, parent) in self.paths.iter().zip(0..) {
            let keys = path.keys(self.keys);
            let others = path.score - whole.with(keys.len());
            for choice in 0..1 << self.own.tried() {
                let multiplier = node.multiplier(self.own.seed(path.seed, choice));
                let mut below = 0u32;
                for key in keys {
                    below += u32::from(key.wrapping_mul(multiplier) < threshold);
                }
                let (below, above) = (below as usize, keys.len() - below as usize);
                let (change, colliding) = if self.is_leaf {
                    let colliding = over_capacity(below) + over_capacity(above);
                    (
                        -goal.odds.penalty * i32::from(colliding),
                        path.colliding + colliding,
                    )
                } else {
                    (lower.with(below) + upper.with(above), path.colliding)
                };
                if colliding <= goal.allowed {
                    best.offer(Child {
                        score: others + change,
                        colliding,
                        parent,
                        choice: choice as u16,
                    });
                }
            }
        }
    }

    /// For a leaf of several slots.
    #[inline(always)]
    fn of_slots(&self, best: &mut Best) {
        let (goal, choices) = (self.goal, 1 << self.own.tried());
        let (whole, mut slots) = (goal.odds.of(self.node.slots), [[0; LANES]; MOST_IN_LEAF]);
        for (path, parent) in self.paths.iter().zip(0..) {
            let keys = path.keys(self.keys);
            let others = path.score - whole.with(keys.len());
            let Some(slots) = slots.get_mut(..keys.len()) else {
                continue;
            };
            for first in (0..choices).step_by(LANES) {
                if others <= best.limit {
                    break;
                }
                // So many users may collide before a child would be too bad to keep.
                let affordable = (others - best.limit - 1) / goal.odds.penalty;
                let most = affordable.min((goal.allowed - path.colliding).into()) as u16;
                let colliding = self.colliding(path.seed, first, keys, slots);
                if colliding
                    .iter()
                    .fold(false, |any, &count| any | (count <= most))
                {
                    for (count, choice) in colliding.into_iter().zip(first..choices) {
                        if count <= most {
                            best.offer(Child {
                                score: others - goal.odds.penalty * i32::from(count),
                                colliding: path.colliding + count,
                                parent,
                                choice: choice as u16,
                            });
                        }
                    }
                }
            }
        }
    }

    /// How many of a leaf's keys collide under each of the choices from `first` on. `slots` has a row
    /// for each key.
    #[inline(always)]
    fn colliding(
        &self,
        before: u32,
        first: u32,
        keys: &[u32],
        slots: &mut [[u16; LANES]],
    ) -> [u16; LANES] {
        let (mut multipliers, mut colliding) = ([0; LANES], [0; LANES]);
        for (multiplier, choice) in multipliers.iter_mut().zip(first..) {
            *multiplier = self.node.multiplier(self.own.seed(before, choice));
        }
        for (slots, key) in slots.iter_mut().zip(keys) {
            for (slot, &multiplier) in slots.iter_mut().zip(&multipliers) {
                *slot = self.node.slot_in_leaf(key.wrapping_mul(multiplier));
            }
        }
        for own in &*slots {
            let mut sharers = [0u16; LANES];
            for other in &*slots {
                for lane in 0..LANES {
                    sharers[lane] += u16::from(own[lane] == other[lane]);
                }
            }
            for lane in 0..LANES {
                colliding[lane] += u16::from(sharers[lane] > self.goal.capacity);
            }
        }
        colliding
    }
}
