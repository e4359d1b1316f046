//! The search for a piece of many partitions, in which all paths share one copy of the slots.
//!
//! Buckets are placed in *rounds*, one from each partition, so a partition's buckets lie far apart
//! in the string. Paths in the beam differ only in their last few dozen bytes. When a partition gets
//! its next bucket, most paths therefore agree on all that it holds. Paths that agree form a
//! *group*, named by their common *ancestor*: the path that placed the partition's last bucket.
//!
//! ```text
//! for each bucket:
//!     group the paths by their ancestor one round ago
//!     for each group, cheapest first:
//!         rewind the bucket's partition to that ancestor: walk back a round at a time, and where
//!             the partition holds another path's seed, move that bucket's keys
//!         find the costs of the children of each path in the group
//!     keep the cheapest children
//!     now and then, write down the bytes of the cheapest path, before the history forgets them
//! ```
//!
//! A path is thus no more than a seed, a cost and the rank of its parent.

use super::beam::{History, TopK};
use super::cost::{Bucket, CostTable, Prices};
use super::geometry::SlotMapper;
use super::placement::Placement;
use super::search::BeamSearch;
use super::tilt::{SHARED, SaddlePoint, SlotCounts};
use crate::Error;
use crate::base::simd::{self, Isa, Kernel};

/// The number of buckets that the history remembers. If paths still differ that far back, a few
/// lone keys are lost.
const MEMORY: usize = 511;

/// The cheapest path's bytes are copied out of the history after every `SETTLE_EVERY` buckets.
const SETTLE_EVERY: usize = 128;

/// Marks the absence of a rank. No beam is this wide.
const NONE: u16 = u16::MAX;

impl BeamSearch<'_, SlotMapper> {
    /// As [`Self::with_copies`], for any number of partitions of at least 256 slots each.
    pub(super) fn interleaved(mut self) -> Result<(Vec<u8>, u64), Error> {
        let own = if self.keys.is_empty() {
            vec![SlotMapper::LEAST_OWN; self.buckets()]
        } else {
            simd::run(Interleaved(&mut self))?
        };
        let lone = self.count_lone(&own);
        Ok((own, lone))
    }
}

/// One partition as some path has filled it.
struct Partition {
    key_counts: Vec<u32>,
    classes: Vec<u8>,
    counts: SlotCounts,
    saddle_point: SaddlePoint,
    /// For each round so far, the rank of the path whose bucket is in the slots, and its seed.
    rounds: Vec<(u16, u32)>,
}

impl Partition {
    #[inline(never)]
    fn new(search: &BeamSearch<'_, SlotMapper>, partition: usize) -> Self {
        let slots = search.placement.slots;
        let sizes = search.buckets_of(partition).map(|at| search.keys(at).len());
        Self {
            key_counts: vec![0; slots as usize],
            classes: vec![0; slots as usize],
            counts: SlotCounts::empty(slots),
            saddle_point: SaddlePoint::new(search.tilt, sizes.sum(), slots),
            rounds: vec![(NONE, 0); search.buckets_of(partition).count()],
        }
    }

    /// Changes the slots to those of one path: the path that had `rank` in the beam just after
    /// `bucket`, the last of this partition to be placed.
    ///
    /// It walks back through that path's ancestors, a round at a time. Where the slots hold a bucket
    /// under another path's seed, it takes those keys out and puts them in under this path's. It
    /// stops at the first ancestor that is in the slots already, since all before it are too.
    /// `costs`, if given, are kept up to date.
    #[inline(never)]
    fn rewind_to(
        &mut self,
        search: &BeamSearch<'_, SlotMapper>,
        history: &History,
        (mut bucket, mut rank): (usize, u16),
        mut costs: Option<(&mut CostTable, &Prices)>,
    ) {
        let (placement, partitions) = (search.placement, search.partitions);
        let oldest = (bucket + partitions + 1).saturating_sub(MEMORY);
        loop {
            let seed = history.after(bucket + 1)[usize::from(rank)].seed;
            let (old_rank, old) =
                core::mem::replace(&mut self.rounds[bucket / partitions], (rank, seed));
            if old_rank == rank {
                return;
            }
            if old_rank != NONE {
                self.add(placement, search.keys(bucket), old, -1, &mut costs);
            }
            self.add(placement, search.keys(bucket), seed, 1, &mut costs);
            if bucket < oldest + partitions {
                return;
            }
            for _ in 0..partitions {
                rank = history.after(bucket + 1)[usize::from(rank)].parent;
                bucket -= 1;
            }
        }
    }

    /// Adds `change` keys to each slot that `seed` gives to one of `keys`.
    fn add(
        &mut self,
        placement: SlotMapper,
        keys: &[u32],
        seed: u32,
        change: i32,
        costs: &mut Option<(&mut CostTable, &Prices)>,
    ) {
        // The slots that change between empty and taken, and between lone and shared.
        let (mut taken, mut shared) = (0, 0);
        for &key in keys {
            let slot = placement.place(key, seed) as usize;
            let before = self.key_counts[slot];
            let after = before.wrapping_add_signed(change);
            taken += i32::from(before.min(after) == 0);
            shared += i32::from(before.min(after) == 1);
            let class = after.min(SHARED as u32) as u8;
            (self.key_counts[slot], self.classes[slot]) = (after, class);
            if let Some((table, prices)) = costs {
                table.update_slot(slot, class, prices);
            }
        }
        self.counts = self.counts.with(taken * change, shared * change);
    }
}

/// The living paths, grouped by the ancestor that placed the current partition's last bucket.
#[derive(Default)]
struct Groups {
    /// For each living path, the rank of its ancestor at the start of this round.
    roots: Vec<u16>,
    /// For each partition and each path at the start of this round, the rank of the path's ancestor
    /// just after that partition's bucket in the previous round.
    ancestors: Vec<Vec<u16>>,
    /// For each ancestor, the rank of its cheapest descendant.
    firsts: Vec<u16>,
    /// For each living path, the rank of the next in its group.
    nexts: Vec<u16>,
}

impl Groups {
    /// Groups the paths that are to place `bucket`. It must be called for every bucket in order.
    #[inline(never)]
    fn regroup(&mut self, history: &History, bucket: usize, partitions: usize) {
        let (paths, partition) = (history.after(bucket), bucket % partitions);
        if partition == 0 {
            self.roots.clear();
            self.roots.extend(0..paths.len() as u16);
            self.ancestors.resize(partitions, Vec::new());
            self.ancestors[partitions - 1].clone_from(&self.roots);
            for partition in (1..partitions).rev() {
                // Before the first bucket there is one path, and it is its own parent.
                let later = history.after((bucket + partition + 1).saturating_sub(partitions));
                let (earlier, known) = self.ancestors.split_at_mut(partition);
                let parents = known[0].iter().map(|&rank| later[usize::from(rank)].parent);
                earlier[partition - 1].clear();
                earlier[partition - 1].extend(parents);
            }
        } else {
            let roots = paths
                .iter()
                .map(|path| self.roots[usize::from(path.parent)]);
            self.nexts.clear();
            self.nexts.extend(roots);
            core::mem::swap(&mut self.roots, &mut self.nexts);
        }
        let elders = history.after((bucket + 1).saturating_sub(partitions)).len();
        self.firsts.clear();
        self.firsts.resize(elders, NONE);
        self.nexts.resize(paths.len(), NONE);
        let ancestors = &self.ancestors[partition];
        for (rank, (next, &root)) in self.nexts.iter_mut().zip(&self.roots).enumerate().rev() {
            let first = &mut self.firsts[usize::from(ancestors[usize::from(root)])];
            *next = core::mem::replace(first, rank as u16);
        }
    }

    #[inline(always)]
    fn ancestor(&self, partition: usize, rank: usize) -> u16 {
        self.ancestors[partition][usize::from(self.roots[rank])]
    }
}

/// Finds each bucket's own byte. A partition must have at least 256 slots.
struct Interleaved<'s, 'a>(&'s mut BeamSearch<'a, SlotMapper>);

impl Kernel for Interleaved<'_, '_> {
    type Output = Result<Vec<u8>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let search = self.0;
        let (placement, partitions) = (search.placement, search.partitions);
        let mut filled: Vec<_> = (0..partitions)
            .map(|at| Partition::new(search, at))
            .collect();
        let (mut history, mut groups) = (History::new(MEMORY, search.root), Groups::default());
        let mut top = TopK::new(search.block(), SlotMapper::LEAST_OWN);
        let mut table = CostTable::new(placement.slots);
        let mut own = vec![0; search.buckets()];

        for at in 0..search.buckets() {
            let (keys, paths, number) = (search.keys(at), history.after(at), at % partitions);
            let (partition, last) = (&mut filled[number], at.checked_sub(partitions));
            groups.regroup(&history, at, partitions);
            if let Some(last) = last {
                let leader = (last, groups.ancestor(number, 0));
                partition.rewind_to(search, &history, leader, None);
            }
            let worth = partition.saddle_point.after(partition.counts, keys.len());
            let prices = Prices::new(worth, partition.counts, keys.len());
            let bucket = Bucket {
                placement,
                keys,
                prices,
            };
            table.update(isa, &partition.classes, &prices);
            top.begin(search.width(at + 1));
            for (first, path) in paths.iter().enumerate() {
                if !top.has_room_for(prices.least(path.cost)) {
                    break;
                }
                let ancestor = groups.ancestor(number, first);
                let mut rank = groups.firsts[usize::from(ancestor)];
                if usize::from(rank) != first {
                    continue;
                }
                if let Some(last) = last {
                    partition.rewind_to(
                        search,
                        &history,
                        (last, ancestor),
                        Some((&mut table, &prices)),
                    );
                }
                while let Some(path) = paths.get(usize::from(rank))
                    && top.has_room_for(prices.least(path.cost))
                {
                    let costs = top.costs_of(isa, rank);
                    table.price(isa, &bucket, path.first_seed(), path.cost, costs);
                    rank = groups.nexts[usize::from(rank)];
                }
            }
            history.extend(isa, at, &mut top);
            if (at + 1) % SETTLE_EVERY == 0 || at + 1 == own.len() {
                history.trace(0, (at + 1).saturating_sub(MEMORY), &mut own[..=at]);
            }
            search.finish(at)?;
        }
        Ok(own)
    }
}
