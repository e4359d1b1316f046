//! Places the buckets, largest first, and packs their strings.

use std::cmp::Reverse;

use super::{Index, MAX_BUCKETS, PARTS_PER_BIT};
use crate::Error;
use crate::base::bits::BitWriter;
use crate::base::scale;
use crate::base::work::PieceMeter;
use crate::format::put_varint;
use crate::scheme::oracle::search::{LOG2_WORK_LIMIT, TrialSearch, success_probability};
use crate::scheme::{Construction, Piece, Task};

/// Keys in a bucket on average. One more saves about 0.15 bits per key and doubles the search.
const BUCKET_KEYS: u64 = 4;
/// Buckets that share an index entry. More make the index smaller and a query's sum longer.
const GROUP_BUCKETS: u8 = 32;
/// Up to this many expected trials per key are always accepted. It is some fifty times what random
/// buckets need.
const ORDINARY_TRIALS: f64 = 4096.0;
/// Keys placed between two reports of progress.
const REPORT_KEYS: u64 = 1024;

pub(crate) struct TwoLevel;

impl TwoLevel {
    /// Refuses more keys than the format can hold.
    fn admit(keys: u64) -> Result<(), Error> {
        let limit = MAX_BUCKETS * BUCKET_KEYS;
        if keys > limit {
            return Err(Error::TooManyKeys { keys, limit });
        }
        Ok(())
    }
}

impl Construction for TwoLevel {
    fn piece_bits(&self, _task: &Task) -> u32 {
        0
    }

    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error> {
        let keys = hashes.len() as u64;
        Self::admit(keys)?;
        let count = keys.div_ceil(BUCKET_KEYS).max(1);
        let mut buckets: Vec<&[u64]> = hashes
            .chunk_by(|&a, &b| scale(a, count) == scale(b, count))
            .collect();
        buckets.sort_by_key(|bucket| Reverse(bucket.len()));

        // Only keys that were chosen to share buckets are refused here.
        let expected_trials: f64 = chances(&buckets, task.slots).map(f64::recip).sum();
        if expected_trials > libm::exp2(LOG2_WORK_LIMIT).max(ORDINARY_TRIALS * keys as f64) {
            return Err(Error::SearchFailed);
        }

        let (mut search, mut unreported) = (TrialSearch::new(keys, task.slots), 0);
        let mut trials = vec![1; count as usize];
        for (bucket, chance) in buckets.iter().zip(chances(&buckets, task.slots)) {
            trials[scale(bucket[0], count) as usize] = search.place(bucket, chance, meter)?;
            unreported += bucket.len() as u64;
            if unreported >= REPORT_KEYS {
                meter.advance(std::mem::take(&mut unreported))?;
            }
        }
        let expected_bits = chances(&buckets, task.slots).map(mean_length).sum();
        Ok(Piece {
            bytes: pack(&trials, expected_bits),
            keys,
            lone: keys,
        })
    }

    fn join(&self, _task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        out.extend(pieces.iter().flat_map(|piece| &piece.bytes));
        Ok(())
    }
}

/// For each bucket in turn, the chance that one trial places it.
fn chances(buckets: &[&[u64]], slots: u64) -> impl Iterator<Item = f64> {
    buckets.iter().scan(slots, move |free, bucket| {
        let chance = success_probability(bucket.len(), *free, slots);
        *free -= bucket.len() as u64;
        Some(chance)
    })
}

/// The mean length of a bucket's string, if each trial succeeds with this `chance`. It is the sum,
/// over lengths from 1, of the chance that all shorter strings fail.
fn mean_length(chance: f64) -> f64 {
    /// Terms below this are too small to change the stored total.
    const NEGLIGIBLE: f64 = 1e-12;
    let failure = 1.0 - chance;
    std::iter::successors(Some(failure), |all| Some(all * all * failure))
        .take_while(|&all| all > NEGLIGIBLE)
        .take(u64::BITS as usize)
        .sum()
}

fn pack(trials: &[u64], expected_bits: f64) -> Vec<u8> {
    let longest = trials.iter().map(|trial| trial.ilog2()).max().unwrap_or(0);
    let index = Index {
        buckets: trials.len() as u64,
        string_bits: trials.iter().map(|trial| u64::from(trial.ilog2())).sum(),
        group: GROUP_BUCKETS,
        length_width: (u32::BITS - longest.leading_zeros()) as u8,
    };
    let mut bytes = vec![index.group, index.length_width];
    let expected_parts = (expected_bits * PARTS_PER_BIT + 0.5) as u64;
    for number in [index.buckets, index.string_bits, expected_parts] {
        put_varint(&mut bytes, number);
    }
    let mut out = BitWriter::default();
    let mut start = 0;
    for group in trials.chunks(GROUP_BUCKETS.into()) {
        out.push(start, index.start_width());
        for trial in group {
            out.push(trial.ilog2().into(), index.length_width.into());
            start += u64::from(trial.ilog2());
        }
    }
    for &trial in trials {
        out.push(trial, trial.ilog2());
    }
    bytes.extend(out.into_bytes());
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Preset;

    #[test]
    fn mean_lengths_are_the_reference_values() {
        for (keys, slots, expected) in [(4, 4, 2.430), (12, 12, 12.852), (16, 32, 5.323)] {
            let mean = mean_length(success_probability(keys, slots, slots));
            assert!((mean - expected).abs() < 1e-3, "{keys} keys: {mean}");
        }
    }

    #[test]
    fn keys_crowded_into_one_bucket_are_refused_without_a_search() {
        let hashes: Vec<u64> = (0..100).collect();
        let task = Task {
            preset: Preset::Fast,
            keys: 100,
            slots: 100,
            alpha: 1.0,
            size: 0,
            effort: 0,
            capacity: 1,
        };
        let result = TwoLevel.build_piece(&task, &hashes, &PieceMeter::none());
        assert!(matches!(result, Err(Error::SearchFailed)));
    }
}
