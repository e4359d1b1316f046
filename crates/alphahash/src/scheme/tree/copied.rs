//! The search for a piece of one partition, in which each path has its own copy of the slots.
//!
//! A short string has too few buckets to share among partitions. Copying takes time in proportion to the partition,
//! for each path and bucket, but it makes every path's score exact.

use super::beam::{CHILDREN, History, Path, ROWS, TopK};
use super::cost::{Bucket, CostTable, Prices, UNITS_PER_NAT};
use super::placement::Placement;
use super::search::BeamSearch;
use super::tilt::{LONE, SHARED, SaddlePoint, SlotCounts};
use crate::Error;
use crate::base::simd::{self, Isa, Kernel, LANES};

/// The upper limit on `slots * paths`, which bounds the memory. Two generations of copies are held
/// at once.
const COPIED_SLOTS: usize = 1 << 23;

impl<P: Placement> BeamSearch<'_, P> {
    /// Searches a piece of one partition. Returns each bucket's own byte, and the number of lone
    /// keys.
    pub(in crate::scheme) fn with_copies(mut self) -> Result<(Vec<u8>, u64), Error> {
        // If a byte chooses among several layouts, each path is priced once for each layout, so the
        // beam is narrowed to compensate.
        let layouts = (CHILDREN - 1) / (self.placement.shifts() - 1);
        let affordable = 2 + COPIED_SLOTS / self.placement.slots() as usize;
        self.width = (self.width / layouts.div_ceil(2)).clamp(2, affordable);
        let own = simd::run(Copied(&mut self))?;
        let lone = self.count_lone(&own);
        Ok((own, lone))
    }
}

/// A copy of the slots for each path in the beam, after the same number of buckets.
#[derive(Default)]
struct Generation {
    /// The class of each slot, path after path.
    classes: Vec<u8>,
    counts: Vec<SlotCounts>,
}

impl Generation {
    /// Fills in the slots of `paths`: each is a copy of its parent's, plus the keys of `bucket`.
    #[inline(never)]
    fn descend(&mut self, parents: &Self, bucket: &Bucket<'_, impl Placement>, paths: &[Path]) {
        let slots = bucket.placement.slots() as usize;
        self.classes.clear();
        self.counts.clear();
        for (rank, path) in paths.iter().enumerate() {
            let parent = usize::from(path.parent);
            self.classes
                .extend_from_slice(&parents.classes[parent * slots..][..slots]);
            let classes = &mut self.classes[rank * slots..];
            let (mut taken, mut shared) = (0, 0);
            for &key in bucket.keys {
                let class = &mut classes[bucket.placement.place(key, path.seed) as usize];
                taken += i32::from(*class < LONE as u8);
                shared += i32::from(*class == LONE as u8);
                *class = (*class + 1).min(SHARED as u8);
            }
            self.counts.push(parents.counts[parent].with(taken, shared));
        }
    }
}

/// Finds each bucket's own byte.
struct Copied<'s, 'a, P>(&'s mut BeamSearch<'a, P>);

impl<P: Placement> Kernel for Copied<'_, '_, P> {
    type Output = Result<Vec<u8>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let search = self.0;
        let placement = search.placement;
        let (slots, buckets) = (placement.slots() as usize, search.buckets());
        let total = (0..buckets).map(|at| search.keys(at).len()).sum();
        let mut saddle_point = SaddlePoint::new(search.tilt, total, placement.slots());
        let mut history = History::new(buckets, search.root);
        let mut top = TopK::new(search.block(), P::LEAST_OWN);
        let mut table = CostTable::new(placement.slots());
        let mut living = Generation {
            classes: vec![0; slots],
            counts: vec![SlotCounts::empty(placement.slots())],
        };
        let mut spare = Generation::default();
        let mut one_layout = [[0; LANES]; ROWS];
        let shifts = placement.shifts();

        for at in 0..buckets {
            let (keys, leader) = (search.keys(at), living.counts[0]);
            let worth = saddle_point.after(leader, keys.len());
            let bucket = Bucket {
                placement,
                keys,
                prices: Prices::new(worth, leader, keys.len()),
            };
            let scores = living.counts.iter().map(|&counts| counts.score(worth));
            let top_score = scores.fold(0.0, f64::max);

            top.begin(search.width(at + 1));
            for (rank, path) in history.after(at).iter().enumerate() {
                let behind = top_score - living.counts[rank].score(worth);
                let cost = (behind * UNITS_PER_NAT + 0.5) as u8;
                if !top.has_room_for(bucket.prices.least(cost)) {
                    continue;
                }
                table.update(
                    isa,
                    &living.classes[rank * slots..][..slots],
                    &bucket.prices,
                );
                let costs = top.costs_of(isa, rank as u16);
                // Where a byte chooses among several layouts, each fills its part of the costs.
                for own in (0..CHILDREN).step_by(shifts) {
                    let out = if shifts == CHILDREN {
                        &mut *costs
                    } else {
                        &mut one_layout
                    };
                    table.price(isa, &bucket, path.first_seed() + own as u32, cost, out);
                    if shifts < CHILDREN {
                        let part = &mut costs.as_flattened_mut()[own..own + shifts];
                        part.copy_from_slice(&one_layout.as_flattened()[..shifts]);
                    }
                }
            }
            history.extend(isa, at, &mut top);
            spare.descend(&living, &bucket, history.after(at + 1));
            core::mem::swap(&mut living, &mut spare);
            search.finish(at)?;
        }

        let lone = |&rank: &usize| living.counts[rank].0[LONE];
        let winner = (0..living.counts.len()).max_by_key(lone).unwrap_or(0);
        let mut own = vec![0; buckets];
        history.trace(winner, 0, &mut own);
        Ok(own)
    }
}
