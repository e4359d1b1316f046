//! Choosing the seeds of an open table: buckets from largest to smallest, each trying every seed.
//!
//! It takes ten times as long for each key as a sweep, so it serves only small tables.

use super::{open_bucket, open_slot};

/// A finished open table.
pub(crate) struct Filled {
    pub(crate) seeds: Vec<u8>,
    /// The hashes of the buckets with seed 0.
    pub(crate) bumped: Vec<u64>,
    /// Keys on each slot.
    pub(crate) counts: Vec<u32>,
}

/// Gives each bucket, largest first, the seed whose slots have the lowest total price.
///
/// `prices` takes the number of keys still to be placed, and returns a slot's price for each number
/// of keys on the slot. The last price also applies to fuller slots. An infinite price bars the
/// slot, and a bucket that cannot avoid a barred slot gets seed 0.
pub(crate) fn fill(
    hashes: &[u64],
    buckets: usize,
    slots: u64,
    prices: &dyn Fn(usize) -> Vec<f64>,
) -> Filled {
    let bucket_of = |hash: &u64| open_bucket(*hash, buckets);
    let mut order: Vec<&[u64]> = hashes
        .chunk_by(|a, b| bucket_of(a) == bucket_of(b))
        .collect();
    order.sort_by_key(|bucket| std::cmp::Reverse(bucket.len()));

    let mut table = Filled {
        seeds: vec![1; buckets],
        bumped: Vec::new(),
        counts: vec![0; slots as usize],
    };
    let mut left = hashes.len();
    let mut used = Vec::new();
    for bucket in order {
        let prices = prices(left - bucket.len() / 2);
        let floor = prices.iter().copied().fold(f64::INFINITY, f64::min);
        let (mut best, mut least) = (0, f64::INFINITY);
        for seed in 1..=u8::MAX {
            // With `floor` subtracted from each price, the sum only rises, so a seed can be
            // abandoned as soon as it is no better than the best.
            let mut price = 0.0;
            for &hash in bucket {
                let slot = open_slot(hash, seed, slots) as usize;
                price += prices[(table.counts[slot] as usize).min(prices.len() - 1)] - floor;
                if price >= least {
                    break;
                }
                table.counts[slot] += 1;
                used.push(slot);
            }
            used.drain(..).for_each(|slot| table.counts[slot] -= 1);
            if price < least {
                (best, least) = (seed, price);
            }
            if least == 0.0 {
                break;
            }
        }
        table.seeds[bucket_of(&bucket[0])] = best;
        match best {
            0 => table.bumped.extend_from_slice(bucket),
            _ => bucket
                .iter()
                .for_each(|&hash| table.counts[open_slot(hash, best, slots) as usize] += 1),
        }
        left -= bucket.len();
    }
    table
}
