//! The order in which a piece's buckets choose their seeds.

use std::ops::Range;

use super::Tiling;
use crate::base::scale;

/// The buckets of a piece, sorted by the time at which they choose.
///
/// *Time* is the sweep's position, measured in buckets. A bucket's time is its own number plus a
/// delay, and a bucket with more keys has a shorter delay.
pub(super) struct Order {
    /// The buckets that have keys, in the order in which they choose.
    pub(super) buckets: Vec<u32>,
    /// Where each bucket's keys start among the piece's hashes, and where the last one's end.
    starts: Vec<u32>,
    /// A bucket's delay, indexed by its number of keys.
    delays: Vec<u32>,
    pub(super) max_delay: u32,
}

impl Order {
    /// `lead` takes a bucket's number of keys, and returns how early the bucket chooses, in
    /// buckets.
    pub(super) fn new(
        tiling: &Tiling,
        piece: u64,
        hashes: &[u64],
        lead: impl Fn(usize) -> u32,
    ) -> Self {
        let buckets = tiling.buckets as usize;
        let (first, all) = (piece * tiling.buckets, tiling.buckets << tiling.piece_bits);
        let mut starts = vec![0u32; buckets + 1];
        let ends = &mut starts[1..];
        // This takes two loops. In a single loop, the CPU would hold back each load until it knew
        // the address of the previous store.
        let (mut batch, mut end) = ([0; 128], 0);
        for hashes in hashes.chunks(batch.len()) {
            for (bucket, &hash) in batch.iter_mut().zip(hashes) {
                *bucket = scale(hash, all) - first;
            }
            for &bucket in &batch[..hashes.len()] {
                end += 1;
                ends[bucket as usize] = end;
            }
        }
        let (mut last, mut largest) = (0, 0);
        for end in ends {
            *end = last.max(*end);
            (largest, last) = (largest.max(*end - last), *end);
        }
        let leads: Vec<u32> = (1..=largest as usize).map(lead).collect();
        let max_delay = leads.iter().copied().max().unwrap_or(0);
        // Empty buckets come after all others, and are then cut off.
        let never = buckets as u32 + max_delay;
        let delays: Vec<u32> = [never]
            .into_iter()
            .chain(leads.iter().map(|lead| max_delay - lead))
            .collect();
        let times = starts.windows(2).enumerate().map(|(bucket, keys)| {
            (bucket + delays[(keys[1] - keys[0]) as usize] as usize).min(never as usize)
        });

        let mut next = vec![0u32; never as usize + 1];
        times.clone().for_each(|time| next[time] += 1);
        let mut total = 0;
        next.iter_mut()
            .for_each(|count| total += std::mem::replace(count, total));
        let with_keys = next[never as usize] as usize;
        let mut order = vec![0; buckets];
        for (bucket, time) in times.enumerate() {
            order[next[time] as usize] = bucket as u32;
            next[time] += 1;
        }
        order.truncate(with_keys);
        Self {
            buckets: order,
            starts,
            delays,
            max_delay,
        }
    }

    /// The range of a bucket's keys in the piece's hashes.
    #[inline(always)]
    pub(super) fn keys(&self, bucket: u32) -> Range<usize> {
        self.starts[bucket as usize] as usize..self.starts[bucket as usize + 1] as usize
    }

    #[inline(always)]
    pub(super) fn time(&self, bucket: u32, keys: usize) -> u32 {
        bucket + self.delays[keys]
    }

    /// An index into the piece's hashes before which every key is placed earlier than `time`.
    pub(super) fn first_waiting(&self, time: u32) -> usize {
        self.starts[time.saturating_sub(self.max_delay) as usize] as usize
    }
}
