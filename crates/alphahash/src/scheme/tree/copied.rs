//! The search for a piece of one partition, in which each path has its own copy of the slots.
//!
//! A short string has too few buckets to weave. Copying takes time in proportion to the partition,
//! for each path and bucket, but it makes every path's score exact.

use super::beam::{CHILDREN, History, Path, ROWS, Sieve};
use super::placement::Placement;
use super::price::{Bucket, Canvas, Prices, UNITS_PER_NAT};
use super::score::{Census, LONE, Outlook, SHARED};
use super::search::Search;
use crate::Error;
use crate::simd::{Isa, Kernel, LANES};

/// The slots of every path that has placed the same buckets.
#[derive(Default)]
struct Generation {
    /// The class of each slot, path after path.
    classes: Vec<u8>,
    censuses: Vec<Census>,
}

impl Generation {
    /// Becomes `paths`, the children of `parents` that survived `bucket`.
    #[inline(always)]
    fn descend(&mut self, parents: &Self, bucket: &Bucket<'_, impl Placement>, paths: &[Path]) {
        let slots = bucket.placement.slots() as usize;
        self.classes.clear();
        self.censuses.clear();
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
            self.censuses
                .push(parents.censuses[parent].with(taken, shared));
        }
    }
}

/// Finds each bucket's own byte.
pub(super) struct Copied<'s, 'a, P>(pub(super) &'s mut Search<'a, P>);

impl<P: Placement> Kernel for Copied<'_, '_, P> {
    type Output = Result<Vec<u8>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let search = self.0;
        let placement = search.placement;
        let (slots, buckets) = (placement.slots() as usize, search.buckets());
        let total = (0..buckets).map(|at| search.keys(at).len()).sum();
        let mut outlook = Outlook::new(search.tilt, total, placement.slots());
        let mut history = History::new(buckets, search.root);
        let mut sieve = Sieve::new(search.block(), P::LEAST_OWN);
        let mut canvas = Canvas::new(placement.slots());
        let mut living = Generation {
            classes: vec![0; slots],
            censuses: vec![Census::empty(placement.slots())],
        };
        let mut spare = Generation::default();
        let mut one_layout = [[0; LANES]; ROWS];
        let shifts = placement.shifts();

        for at in 0..buckets {
            let (keys, leader) = (search.keys(at), living.censuses[0]);
            let worth = outlook.after(leader, keys.len());
            let bucket = Bucket {
                placement,
                keys,
                prices: Prices::new(worth, leader, keys.len()),
            };
            let scores = living.censuses.iter().map(|&census| worth.score(census));
            let top_score = scores.fold(0.0, f64::max);

            sieve.begin(search.width(at + 1));
            for (rank, path) in history.after(at).iter().enumerate() {
                let behind = top_score - worth.score(living.censuses[rank]);
                let cost = (behind * UNITS_PER_NAT + 0.5) as u8;
                if !sieve.has_room_for(bucket.prices.least(cost)) {
                    continue;
                }
                canvas.paint(
                    isa,
                    &living.classes[rank * slots..][..slots],
                    &bucket.prices,
                );
                let costs = sieve.costs_of(isa, rank as u16);
                if shifts == CHILDREN {
                    canvas.price(isa, &bucket, path.first_seed(), cost, costs);
                    continue;
                }
                let layouts = costs.as_flattened_mut().chunks_exact_mut(shifts);
                for (own, costs) in (0..).step_by(shifts).zip(layouts) {
                    canvas.price(isa, &bucket, path.first_seed() + own, cost, &mut one_layout);
                    costs.copy_from_slice(&one_layout.as_flattened()[..shifts]);
                }
            }
            history.extend(isa, at, &mut sieve);
            spare.descend(&living, &bucket, history.after(at + 1));
            core::mem::swap(&mut living, &mut spare);
            search.finish(at)?;
        }

        let lone = |&rank: &usize| living.censuses[rank].0[LONE];
        let winner = (0..living.censuses.len()).max_by_key(lone).unwrap_or(0);
        let mut own = vec![0; buckets];
        history.trace(winner, 0, &mut own);
        Ok(own)
    }
}
