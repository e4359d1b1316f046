//! What the two searches share: a piece's keys by bucket, and the count of lone keys.

use super::beam::MAX_WIDTH;
use super::geometry::{Geometry, OWN_BITS};
use super::score::Tilt;
use super::{copied, woven};
use crate::build::Watch;
use crate::format::word_at;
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
pub(super) struct Search<'a> {
    pub(super) geometry: Geometry,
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

impl<'a> Search<'a> {
    /// `hashes` are those of one piece, in any order, and `bytes` is the length of its string.
    /// Buckets are numbered in the order of placing, which is from the string's end to its start.
    pub(super) fn new(
        geometry: Geometry,
        bytes: usize,
        width: usize,
        hashes: &[u64],
        watch: &'a Watch<'a>,
    ) -> Self {
        let bucket = |hash| bytes - 1 - geometry.address(hash) as usize;
        let mut starts = vec![0; bytes + 1];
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
        let slots = f64::from(geometry.partition_slots) * (geometry.turn_mask + 1) as f64;
        let count = hashes.len().max(1) as f64;
        let nats = bytes as f64 * f64::from(OWN_BITS) * core::f64::consts::LN_2 / count;
        Self {
            geometry,
            tilt: Tilt::for_rate(nats * EFFICIENCY, count / slots),
            width,
            keys,
            starts,
            watch,
            unreported: 0,
        }
    }

    /// The string of a piece of one partition, and the number of keys that it leaves lone.
    pub(super) fn with_copies(mut self) -> Result<(Vec<u8>, u64), Error> {
        let (slots, layouts) = (
            self.geometry.partition_slots,
            255 / self.geometry.shift_mask,
        );
        // Where a byte chooses among several layouts, each path is priced that many times.
        self.width =
            (self.width / layouts.div_ceil(2) as usize).clamp(2, 2 + COPIED_SLOTS / slots as usize);
        let own = simd::run(copied::Copied(&mut self))?;
        Ok(self.string(own))
    }

    /// The same for a piece whose partitions have at least 255 slots.
    pub(super) fn woven(mut self) -> Result<(Vec<u8>, u64), Error> {
        let own = if self.keys.is_empty() {
            vec![0; self.buckets()]
        } else {
            simd::run(woven::Woven(&mut self))?
        };
        Ok(self.string(own))
    }

    fn string(&self, mut own: Vec<u8>) -> (Vec<u8>, u64) {
        own.reverse();
        let lone = self.count_lone(&own);
        (own, lone)
    }

    #[inline(always)]
    pub(super) fn buckets(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub(super) fn keys(&self, bucket: usize) -> &[u32] {
        &self.keys[self.starts[bucket]..self.starts[bucket + 1]]
    }

    /// Partitions in the piece.
    #[inline(always)]
    pub(super) fn turns(&self) -> usize {
        self.geometry.turn_mask as usize + 1
    }

    /// The buckets of the partition that has turn `turn` in each round.
    pub(super) fn buckets_of(&self, turn: usize) -> impl Iterator<Item = usize> + use<> {
        (turn..self.buckets()).step_by(self.turns())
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

    /// Counts from the string itself, so the result holds whatever the search believed.
    fn count_lone(&self, string: &[u8]) -> u64 {
        let mut loads = vec![0_u8; self.geometry.partition_slots as usize];
        let mut lone = 0;
        for turn in 0..self.turns() {
            loads.fill(0);
            for bucket in self.buckets_of(turn) {
                let seed = word_at(string, string.len() - 1 - bucket) as u32;
                for &key in self.keys(bucket) {
                    let load = &mut loads[self.geometry.place(key, seed) as usize];
                    *load = load.saturating_add(1);
                }
            }
            lone += loads.iter().filter(|&&load| load == 1).count() as u64;
        }
        lone
    }
}
