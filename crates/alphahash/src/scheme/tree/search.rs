//! What the two searches share: a piece's keys by bucket, and the count of lone keys.

use super::beam::{CHILDREN, MAX_WIDTH, OWN_BITS};
use super::geometry::Thrower;
use super::placement::Placement;
use super::score::Tilt;
use super::{copied, woven};
use crate::build::Watch;
use crate::{Error, simd};

/// Keys times paths between two reports of progress: a few milliseconds.
const WORK_PER_REPORT: usize = 1 << 19;

/// The most keys times paths for one bucket. The beam narrows for a bucket that would take more.
const WORK_PER_BUCKET: usize = 1 << 22;

/// The share of the string's bits that the score counts on. Half or nine tenths do nearly as well.
const EFFICIENCY: f64 = 0.7;

/// The most slots times paths in a beam of copies, which keeps two generations in memory.
const COPIED_SLOTS: usize = 1 << 23;

/// A piece, ready to be searched.
pub(super) struct Search<'a, P> {
    pub(super) placement: P,
    pub(super) turns: usize,
    pub(super) root: u32,
    pub(super) tilt: Tilt,
    /// How many paths are extended at each bucket.
    width: usize,
    /// The low halves of the hashes, by bucket.
    keys: Vec<u32>,
    /// Where each bucket starts in `keys`, and where the last one ends.
    starts: Vec<usize>,
    watch: &'a Watch<'a>,
    /// Keys placed since the last report.
    unreported: usize,
}

/// What is to be searched, apart from the keys.
#[derive(Clone, Copy, Debug)]
pub(super) struct Frame<P> {
    pub(super) placement: P,
    /// Partitions in the piece. Bucket `b` belongs to partition `b % turns`.
    pub(super) turns: usize,
    pub(super) buckets: usize,
    /// The bytes that come before the first bucket's, as a seed.
    pub(super) root: u32,
}

impl Search<'_, Thrower> {
    /// As [`Self::with_copies`], for any number of partitions of at least 256 slots each.
    pub(super) fn woven(mut self) -> Result<(Vec<u8>, u64), Error> {
        let own = if self.keys.is_empty() {
            vec![Thrower::LEAST_OWN; self.buckets()]
        } else {
            simd::run(woven::Woven(&mut self))?
        };
        let lone = self.count_lone(&own);
        Ok((own, lone))
    }
}

impl<'a, P: Placement> Search<'a, P> {
    /// `hashes` are those of one piece, in any order. `bucket` numbers their buckets in the order
    /// of placing.
    pub(super) fn new(
        frame: Frame<P>,
        width: usize,
        hashes: &[u64],
        bucket: impl Fn(u64) -> usize,
        watch: &'a Watch<'a>,
    ) -> Self {
        let Frame {
            placement,
            turns,
            buckets,
            root,
        } = frame;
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
        let slots = f64::from(placement.slots()) * turns as f64;
        let count = hashes.len().max(1) as f64;
        let nats = buckets as f64 * f64::from(OWN_BITS) * core::f64::consts::LN_2 / count;
        Self {
            placement,
            turns,
            root,
            tilt: Tilt::for_rate(nats * EFFICIENCY, count / slots),
            width,
            keys,
            starts,
            watch,
            unreported: 0,
        }
    }

    /// For a piece of one partition: each bucket's own byte, and the number of lone keys.
    pub(super) fn with_copies(mut self) -> Result<(Vec<u8>, u64), Error> {
        // Where a byte chooses among several layouts, each path is priced that many times.
        let layouts = (CHILDREN - 1) / (self.placement.shifts() - 1);
        let affordable = 2 + COPIED_SLOTS / self.placement.slots() as usize;
        self.width = (self.width / layouts.div_ceil(2)).clamp(2, affordable);
        let own = simd::run(copied::Copied(&mut self))?;
        let lone = self.count_lone(&own);
        Ok((own, lone))
    }

    #[inline(always)]
    pub(super) fn buckets(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn keys(&self, bucket: usize) -> &[u32] {
        &self.keys[self.starts[bucket]..self.starts[bucket + 1]]
    }

    /// The buckets of the partition that has turn `turn` in each round.
    pub(super) fn buckets_of(&self, turn: usize) -> impl Iterator<Item = usize> + use<P> {
        (turn..self.buckets()).step_by(self.turns)
    }

    /// How many paths to extend over `bucket`.
    #[inline(always)]
    pub(super) fn width(&self, bucket: usize) -> usize {
        let keys = self.keys(bucket.min(self.buckets() - 1)).len();
        let affordable = WORK_PER_BUCKET / keys.max(1);
        self.width.min(affordable).clamp(1, MAX_WIDTH)
    }

    /// How many paths to price between two updates of the sieve's limit.
    pub(super) fn block(&self) -> usize {
        (self.width / 8).clamp(8, 128)
    }

    /// Counts `bucket` as done, and now and then tells the watch.
    #[inline(always)]
    pub(super) fn finish(&mut self, bucket: usize) -> Result<(), Error> {
        self.unreported += self.keys(bucket).len();
        if self.unreported * self.width >= WORK_PER_REPORT || bucket % 256 == 255 {
            self.watch
                .advance(core::mem::take(&mut self.unreported) as u64)?;
        }
        Ok(())
    }

    /// Counts from the bytes themselves, so the result holds whatever the search believed.
    fn count_lone(&self, own: &[u8]) -> u64 {
        let mut seed = self.root;
        let next_seed = |&byte| {
            seed = seed << OWN_BITS | u32::from(byte);
            seed
        };
        let seeds: Vec<_> = own.iter().map(next_seed).collect();
        let mut loads = vec![0_u8; self.placement.slots() as usize];
        let mut lone = 0;
        for turn in 0..self.turns {
            loads.fill(0);
            for bucket in self.buckets_of(turn) {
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
