//! The beam search for a string, and what its two forms share.
//!
//! A *path* is a choice of bytes for the buckets so far, and its cost is how far its score is behind
//! the best path's. Only the cheapest few, the *beam*, are followed.
//!
//! ```text
//! beam = [the empty path]
//! for each bucket, in order:
//!     for each path in the beam, cheapest first:
//!         get the slots as that path has filled them
//!         find the cost of the bucket's keys under all 256 values of its byte   (cost.rs)
//!     beam = the cheapest of all those children                                 (beam.rs)
//! the string is the bytes of the best path
//! ```
//!
//! The two forms differ in how they get a path's slots: `copied` keeps a copy for each path, and
//! `interleaved` keeps one set and moves the few keys in which two paths differ.

use super::beam::{MAX_WIDTH, OWN_BITS};
use super::placement::Placement;
use super::tilt::Tilt;
use crate::Error;
use crate::base::fitted::Fitted;
use crate::base::work::PieceMeter;

/// Keys times paths between two reports of progress: a few milliseconds.
const WORK_PER_REPORT: usize = 1 << 19;

/// The upper limit on `keys * paths` for one bucket. The beam narrows for a bucket that would
/// exceed it.
const WORK_PER_BUCKET: usize = 1 << 22;

/// Theta is chosen as if this share of the string's bits were put to use. Values of 0.5 or 0.9 do
/// nearly as well. `tune tree` fits it again.
const EFFICIENCY: Fitted<f64> = Fitted::new("tree.EFFICIENCY", 0.7);

/// A piece, ready to be searched.
pub(in crate::scheme) struct BeamSearch<'a, P> {
    pub(super) placement: P,
    pub(super) partitions: usize,
    pub(super) root: u32,
    pub(super) tilt: Tilt,
    /// How many paths are extended at each bucket.
    pub(super) width: usize,
    /// The low halves of the hashes, by bucket.
    pub(super) keys: Vec<u32>,
    /// Where each bucket starts in `keys`, and where the last one ends.
    starts: Vec<usize>,
    meter: &'a PieceMeter<'a>,
    /// Keys placed since the last report.
    unreported: usize,
}

/// What is to be searched, apart from the keys.
#[derive(Clone, Copy, Debug)]
pub(in crate::scheme) struct Problem<P> {
    pub(in crate::scheme) placement: P,
    /// Partitions in the piece. Bucket `b` belongs to partition `b % partitions`.
    pub(in crate::scheme) partitions: usize,
    pub(in crate::scheme) buckets: usize,
    /// The bytes that come before the first bucket's, as a seed.
    pub(in crate::scheme) root: u32,
}

impl<'a, P: Placement> BeamSearch<'a, P> {
    /// `hashes` are those of one piece, in any order. `bucket` numbers their buckets in the order
    /// of placing.
    pub(in crate::scheme) fn new(
        problem: Problem<P>,
        width: usize,
        hashes: &[u64],
        bucket: impl Fn(u64) -> usize,
        meter: &'a PieceMeter<'a>,
    ) -> Self {
        let Problem {
            placement,
            partitions,
            buckets,
            root,
        } = problem;
        let mut starts = vec![0; buckets + 1];
        for &hash in hashes {
            starts[bucket(hash)] += 1;
        }
        for bucket in 1..starts.len() {
            starts[bucket] += starts[bucket - 1];
        }
        let mut keys = vec![0; hashes.len()];
        for &hash in hashes.iter().rev() {
            let start = &mut starts[bucket(hash)];
            *start -= 1;
            keys[*start] = hash as u32;
        }
        let slots = f64::from(placement.slots()) * partitions as f64;
        let count = hashes.len().max(1) as f64;
        let nats = buckets as f64 * f64::from(OWN_BITS) * core::f64::consts::LN_2 / count;
        Self {
            placement,
            partitions,
            root,
            tilt: Tilt::for_rate(nats * EFFICIENCY.get(), count / slots),
            width,
            keys,
            starts,
            meter,
            unreported: 0,
        }
    }

    #[inline(always)]
    pub(super) fn buckets(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn keys(&self, bucket: usize) -> &[u32] {
        &self.keys[self.starts[bucket]..self.starts[bucket + 1]]
    }

    /// The buckets of one partition, in order.
    pub(super) fn buckets_of(&self, partition: usize) -> impl Iterator<Item = usize> + use<P> {
        (partition..self.buckets()).step_by(self.partitions)
    }

    /// How many paths to extend over `bucket`.
    #[inline(always)]
    pub(super) fn width(&self, bucket: usize) -> usize {
        let keys = self.keys(bucket.min(self.buckets() - 1)).len();
        let affordable = WORK_PER_BUCKET / keys.max(1);
        self.width.min(affordable).clamp(1, MAX_WIDTH)
    }

    /// How many paths to price between two updates of the limit in `TopK`.
    pub(super) fn block(&self) -> usize {
        (self.width / 8).clamp(8, 128)
    }

    /// Counts `bucket` as done, and now and then tells the meter.
    #[inline(always)]
    pub(super) fn finish(&mut self, bucket: usize) -> Result<(), Error> {
        self.unreported += self.keys(bucket).len();
        if self.unreported * self.width >= WORK_PER_REPORT || bucket % 256 == 255 {
            self.meter
                .advance(core::mem::take(&mut self.unreported) as u64)?;
        }
        Ok(())
    }

    /// Counts the lone keys from the finished bytes, so the count is right even if the search's own
    /// bookkeeping was approximate.
    pub(super) fn count_lone(&self, own: &[u8]) -> u64 {
        let mut seed = self.root;
        let next_seed = |&byte| {
            seed = seed << OWN_BITS | u32::from(byte);
            seed
        };
        let seeds: Vec<_> = own.iter().map(next_seed).collect();
        let mut loads = vec![0_u8; self.placement.slots() as usize];
        let mut lone = 0;
        for partition in 0..self.partitions {
            loads.fill(0);
            for bucket in self.buckets_of(partition) {
                for &key in self.keys(bucket) {
                    let load = &mut loads[self.placement.place(key, seeds[bucket]) as usize];
                    *load = load.saturating_add(1);
                }
            }
            lone += loads.iter().filter(|&&load| load == 1).count() as u64;
        }
        lone
    }
}
