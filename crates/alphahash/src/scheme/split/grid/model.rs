//! Estimating what each level of a bucket costs, by simulating a sample of buckets with randomly
//! chosen good seeds.

use core::f64::consts::LN_2;

use super::super::search::Limits;
use super::bucket::Bucket;
use super::{LEAVES, LEVELS};
use crate::base::random::Random;

/// The number of buckets that are simulated. The error of their mean cost must be well below the
/// slack.
const SAMPLES: usize = 48;

/// One simulated bucket.
pub(super) struct Sample {
    pub(super) slots: f64,
    /// The total cost in bits of the bucket's nodes on each level, and then of its leaves.
    pub(super) costs: [f64; LEVELS + 1],
}

/// Simulates buckets with `mean` keys on average and `spread` slots for each key.
pub(super) fn sample(mean: f64, spread: f64, leeway: u64) -> Vec<Sample> {
    let sizes = poisson_quantiles(mean);
    let most = sizes.last().map_or(0, |&keys| keys as usize);
    let mut model = Model {
        log_factorials: (0..=most).map(|n| libm::lgamma(n as f64 + 1.0)).collect(),
        random: Random::new(0),
        leeway,
    };
    let (mut key, mut slot) = (0, 0);
    let bucket = |keys: u64| {
        // Rounding the running total gives the buckets their true share of the spare slots.
        let slot_end = ((key + keys) as f64 * spread + 0.5) as u64;
        let bucket = Bucket {
            keys: key..key + keys,
            slots: slot..slot_end,
        };
        (key, slot) = (key + keys, slot_end);
        model.sample(&bucket)
    };
    sizes.into_iter().map(bucket).collect()
}

/// [`SAMPLES`] evenly spaced quantiles of the Poisson law, in order.
fn poisson_quantiles(mean: f64) -> Vec<u64> {
    let mut keys = (mean - 6.0 * libm::sqrt(mean)) as u64;
    let mut below = 0.0;
    let quantile = |rank: usize| {
        while below < (rank as f64 + 0.5) / SAMPLES as f64 {
            keys += 1;
            let count = keys as f64;
            below += libm::exp(count * libm::log(mean) - mean - libm::lgamma(count + 1.0));
        }
        keys
    };
    (0..SAMPLES).map(quantile).collect()
}

struct Model {
    /// `ln(n!)` for each `n` up to the size of the largest bucket.
    log_factorials: Vec<f64>,
    random: Random,
    leeway: u64,
}

impl Model {
    fn sample(&mut self, bucket: &Bucket) -> Sample {
        let mut costs = [0.0; LEVELS + 1];
        let mut cuts = vec![bucket.keys.start, bucket.keys.end];
        for (level, cost) in costs[..LEVELS].iter_mut().enumerate() {
            let mut finer = vec![bucket.keys.start];
            for (ends, index) in cuts.windows(2).zip(0..) {
                let limits = bucket.limits(level, index, self.leeway);
                let (bits, ends) = self.split(ends[0], ends[1], &limits);
                *cost += bits;
                finer.extend(ends);
            }
            cuts = finer;
        }
        for (ends, leaf) in cuts.windows(2).zip(0..LEAVES) {
            let slots = bucket.slots_before(leaf + 1) - bucket.slots_before(leaf);
            let free = |taken: u64| (slots - taken) as f64 / slots as f64;
            costs[LEVELS] -= libm::log2((0..ends[1] - ends[0]).map(free).product());
        }
        Sample {
            slots: bucket.slot_count() as f64,
            costs,
        }
    }

    /// Returns the cost of a node with the keys `start..end`, and the end of each child's keys
    /// under a good seed drawn at random.
    fn split(&mut self, start: u64, end: u64, limits: &Limits) -> (f64, [u64; 4]) {
        // A random seed divides the keys like four independent Poisson counts, conditioned on their
        // sum.
        let keys = (end - start) as usize;
        let log_poisson = |count: usize, mean: f64| {
            count as f64 * libm::log(mean.max(f64::MIN_POSITIVE))
                - mean
                - self.log_factorials[count]
        };
        let mut chances = vec![f64::NAN; keys + 1];
        let mut chance = |child: usize, from: u64, to: u64| {
            if to < from || to > end || to - from > limits.room[child].into() {
                return 0.0;
            }
            let count = (to - from) as usize;
            if chances[count].is_nan() {
                chances[count] = libm::exp(log_poisson(count, keys as f64 / 4.0));
            }
            chances[count]
        };
        // Working backwards, `onward[child]` lists each key index at which `child` may begin, with
        // the chance that it and all later children then stay within their limits.
        let mut onward = [const { Vec::new() }; 5];
        onward[4].push((end, 1.0));
        for child in (0..4usize).rev() {
            let [least, most] = child
                .checked_sub(1)
                .map_or([start; 2], |cut| limits.cuts[cut].map(u64::from));
            let place = |from: u64| {
                let ways = onward[child + 1]
                    .iter()
                    .map(|&(to, rest)| chance(child, from, to) * rest);
                (from, ways.sum::<f64>())
            };
            onward[child] = (least.max(start)..=most.min(end)).map(place).collect();
        }
        let (mut from, mut total) = onward[0][0];
        let bits = (log_poisson(keys, keys as f64) - libm::log(total)) / LN_2;
        let mut ends = [end; 4];
        for (child, child_end) in ends.iter_mut().enumerate() {
            let mut left = total * (self.random.word() >> 11) as f64 / (1u64 << 53) as f64;
            for &(to, rest) in &onward[child + 1] {
                let weight = chance(child, from, to) * rest;
                if weight > 0.0 && left >= 0.0 {
                    (*child_end, total) = (to, rest);
                }
                left -= weight;
            }
            from = *child_end;
        }
        (bits, ends)
    }
}
