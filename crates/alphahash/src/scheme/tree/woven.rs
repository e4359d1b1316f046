//! The search for a piece of many partitions, in which the paths share one picture of the slots.
//!
//! Paths differ only in their last few dozen buckets. The partitions take turns, so by the time
//! one has its next turn, the paths fall into a few *families* that each agree on all it holds.
//! A path is therefore no more than a seed and a cost. The families are priced one after another,
//! and between two of them the few buckets on which they differ are moved.

use super::beam::{History, Sieve};
use super::geometry::Thrower;
use super::placement::Placement;
use super::price::{Bucket, Canvas, Prices};
use super::score::{Census, Outlook, SHARED};
use super::search::Search;
use crate::Error;
use crate::simd::{Isa, Kernel};

/// Buckets that the history remembers. Paths that still differ that far back cost a few lone keys.
const MEMORY: usize = 511;

/// Buckets between two occasions on which the cheapest path is written down.
const SETTLE_EVERY: usize = 128;

/// No rank: a beam is narrower than this.
const NONE: u16 = u16::MAX;

/// One partition as some path has filled it.
struct Partition {
    loads: Vec<u32>,
    classes: Vec<u8>,
    census: Census,
    outlook: Outlook,
    /// For each turn so far, the path's rank after it, and its seed.
    turns: Vec<(u16, u32)>,
}

impl Partition {
    fn new(search: &Search<'_, Thrower>, turn: usize) -> Self {
        let slots = search.placement.slots;
        let sizes = search.buckets_of(turn).map(|at| search.keys(at).len());
        Self {
            loads: vec![0; slots as usize],
            classes: vec![0; slots as usize],
            census: Census::empty(slots),
            outlook: Outlook::new(search.tilt, sizes.sum(), slots),
            turns: vec![(NONE, 0); search.buckets_of(turn).count()],
        }
    }

    /// Becomes what the path that had `rank` after `bucket`, the partition's last, made of it.
    /// `changed` is told each slot whose class may have changed, and the new class.
    fn follow(
        &mut self,
        search: &Search<'_, Thrower>,
        history: &History,
        (mut bucket, mut rank): (usize, u16),
        mut changed: impl FnMut(usize, u8),
    ) {
        let (placement, turns) = (search.placement, search.turns);
        let oldest = (bucket + turns + 1).saturating_sub(MEMORY);
        loop {
            let seed = history.after(bucket + 1)[usize::from(rank)].seed;
            let (old_rank, old) = core::mem::replace(&mut self.turns[bucket / turns], (rank, seed));
            if old_rank == rank {
                return;
            }
            if old_rank != NONE {
                self.add(placement, search.keys(bucket), old, -1, &mut changed);
            }
            self.add(placement, search.keys(bucket), seed, 1, &mut changed);
            if bucket < oldest + turns {
                return;
            }
            for _ in 0..turns {
                rank = history.after(bucket + 1)[usize::from(rank)].parent;
                bucket -= 1;
            }
        }
    }

    /// Adds `change` keys to each slot that `seed` gives to one of `keys`.
    fn add(
        &mut self,
        placement: Thrower,
        keys: &[u32],
        seed: u32,
        change: i32,
        changed: &mut impl FnMut(usize, u8),
    ) {
        // How many more slots are taken, and how many more are shared.
        let (mut taken, mut shared) = (0, 0);
        for &key in keys {
            let slot = placement.place(key, seed) as usize;
            let before = self.loads[slot];
            let after = before.wrapping_add_signed(change);
            taken += i32::from(before.min(after) == 0);
            shared += i32::from(before.min(after) == 1);
            let class = after.min(SHARED as u32) as u8;
            (self.loads[slot], self.classes[slot]) = (after, class);
            changed(slot, class);
        }
        self.census = self.census.with(taken * change, shared * change);
    }
}

/// The living paths, grouped by the ancestor that placed the current partition's last bucket.
#[derive(Default)]
struct Families {
    /// For each living path, the rank of its ancestor at the start of this round of turns.
    roots: Vec<u16>,
    /// For each turn and each of those, the rank of its ancestor after that turn of the last round.
    ancestors: Vec<Vec<u16>>,
    /// For each ancestor, the rank of its cheapest descendant.
    firsts: Vec<u16>,
    /// For each living path, the rank of the next in its family.
    nexts: Vec<u16>,
}

impl Families {
    /// Groups the paths that are to place `bucket`. It must be called for every bucket in order.
    #[inline(always)]
    fn regroup(&mut self, history: &History, bucket: usize, turns: usize) {
        let (paths, turn) = (history.after(bucket), bucket % turns);
        if turn == 0 {
            self.roots.clear();
            self.roots.extend(0..paths.len() as u16);
            self.ancestors.resize(turns, Vec::new());
            self.ancestors[turns - 1].clone_from(&self.roots);
            for turn in (1..turns).rev() {
                // Before the first bucket there is one path, and it is its own parent.
                let later = history.after((bucket + turn + 1).saturating_sub(turns));
                let (earlier, known) = self.ancestors.split_at_mut(turn);
                let parents = known[0].iter().map(|&rank| later[usize::from(rank)].parent);
                earlier[turn - 1].clear();
                earlier[turn - 1].extend(parents);
            }
        } else {
            let roots = paths
                .iter()
                .map(|path| self.roots[usize::from(path.parent)]);
            self.nexts.clear();
            self.nexts.extend(roots);
            core::mem::swap(&mut self.roots, &mut self.nexts);
        }
        let elders = history.after((bucket + 1).saturating_sub(turns)).len();
        self.firsts.clear();
        self.firsts.resize(elders, NONE);
        self.nexts.resize(paths.len(), NONE);
        let ancestors = &self.ancestors[turn];
        for (rank, (next, &root)) in self.nexts.iter_mut().zip(&self.roots).enumerate().rev() {
            let first = &mut self.firsts[usize::from(ancestors[usize::from(root)])];
            *next = core::mem::replace(first, rank as u16);
        }
    }

    #[inline(always)]
    fn ancestor(&self, turn: usize, rank: usize) -> u16 {
        self.ancestors[turn][usize::from(self.roots[rank])]
    }
}

/// Finds each bucket's own byte. A partition must have at least 256 slots.
pub(super) struct Woven<'s, 'a>(pub(super) &'s mut Search<'a, Thrower>);

impl Kernel for Woven<'_, '_> {
    type Output = Result<Vec<u8>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let search = self.0;
        let (placement, turns) = (search.placement, search.turns);
        let mut partitions: Vec<_> = (0..turns).map(|at| Partition::new(search, at)).collect();
        let (mut history, mut families) = (History::new(MEMORY, search.root), Families::default());
        let mut sieve = Sieve::new(search.block(), Thrower::LEAST_OWN);
        let mut canvas = Canvas::new(placement.slots);
        let mut own = vec![0; search.buckets()];

        for at in 0..search.buckets() {
            let (keys, paths, turn) = (search.keys(at), history.after(at), at % turns);
            let (partition, last) = (&mut partitions[turn], at.checked_sub(turns));
            families.regroup(&history, at, turns);
            if let Some(last) = last {
                let leader = (last, families.ancestor(turn, 0));
                partition.follow(search, &history, leader, |_, _| {});
            }
            let worth = partition.outlook.after(partition.census, keys.len());
            let prices = Prices::new(worth, partition.census, keys.len());
            let bucket = Bucket {
                placement,
                keys,
                prices,
            };
            canvas.paint(isa, &partition.classes, &prices);
            sieve.begin(search.width(at + 1));
            for (first, path) in paths.iter().enumerate() {
                if !sieve.has_room_for(prices.least(path.cost)) {
                    break;
                }
                let ancestor = families.ancestor(turn, first);
                let mut rank = families.firsts[usize::from(ancestor)];
                if usize::from(rank) != first {
                    continue;
                }
                if let Some(last) = last {
                    let repaint = |slot, class| canvas.repaint(slot, class, &prices);
                    partition.follow(search, &history, (last, ancestor), repaint);
                }
                while let Some(path) = paths.get(usize::from(rank))
                    && sieve.has_room_for(prices.least(path.cost))
                {
                    let costs = sieve.costs_of(isa, rank);
                    canvas.price(isa, &bucket, path.first_seed(), path.cost, costs);
                    rank = families.nexts[usize::from(rank)];
                }
            }
            history.extend(isa, at, &mut sieve);
            if (at + 1) % SETTLE_EVERY == 0 || at + 1 == own.len() {
                history.trace(0, (at + 1).saturating_sub(MEMORY), &mut own[..=at]);
            }
            search.finish(at)?;
        }
        Ok(own)
    }
}
