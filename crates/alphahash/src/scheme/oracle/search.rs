//! Finds the first trial that puts some keys on distinct free slots.

use std::collections::BTreeSet;

use super::stream;
use crate::Error;
use crate::base::scale;
use crate::base::work::PieceMeter;

/// A search is refused if it is expected to take more than `2^LOG2_WORK_LIMIT` hash evaluations.
/// That many take under a minute.
pub(super) const LOG2_WORK_LIMIT: f64 = 32.0;
/// The trials in one BLAKE3 output block, which is the least that can be computed.
const BLOCK_TRIALS: usize = 8;
/// The most trials drawn at once: 16 blocks fill BLAKE3's widest vector code, and more are wasted.
const CHUNK_TRIALS: usize = 16 * BLOCK_TRIALS;
/// A search gives up after this many times its expected number of trials. That happens by chance
/// once in `e^64` searches.
const PATIENCE: f64 = 64.0;
/// With more slots per key than this, a set of the taken slots is smaller than a bitmap.
const SPARSE_SLOTS_PER_KEY: u64 = 512;
/// The trials between two checks for cancellation: about a millisecond.
const REPORT_TRIALS: u64 = 1 << 16;

/// The chance that one trial puts `keys` keys on distinct slots among the `free` ones of `slots`.
pub(super) fn success_probability(keys: usize, free: u64, slots: u64) -> f64 {
    (0..keys as u64)
        .map(|placed| (free - placed) as f64 / slots as f64)
        .product()
}

/// One key's words for a chunk of trials. They are drawn only if a trial gets as far as this key.
struct Lane {
    stream: blake3::OutputReader,
    /// The first trial in `words`; 0 before any is drawn.
    first_trial: u64,
    words: [[u8; 8]; CHUNK_TRIALS],
}

/// A set of slots.
enum Taken {
    Bits(Vec<u64>),
    Listed(BTreeSet<u64>),
}

impl Taken {
    /// Marks `slot` as taken, and returns whether it was free.
    #[inline]
    fn insert(&mut self, slot: u64) -> bool {
        match self {
            Self::Bits(words) => {
                let (word, bit) = (&mut words[(slot / 64) as usize], 1 << (slot % 64));
                std::mem::replace(word, *word | bit) & bit == 0
            }
            Self::Listed(slots) => slots.insert(slot),
        }
    }

    #[inline]
    fn remove(&mut self, slot: u64) {
        match self {
            Self::Bits(words) => words[(slot / 64) as usize] &= !(1 << (slot % 64)),
            Self::Listed(slots) => _ = slots.remove(&slot),
        }
    }
}

/// The slots taken so far, and the search's buffers.
pub(super) struct TrialSearch {
    slots: u64,
    taken: Taken,
    lanes: Vec<Lane>,
    claimed: Vec<u64>,
}

impl TrialSearch {
    pub(super) fn new(keys: u64, slots: u64) -> Self {
        Self {
            slots,
            taken: if slots / SPARSE_SLOTS_PER_KEY > keys {
                Taken::Listed(BTreeSet::new())
            } else {
                Taken::Bits(vec![0; slots.div_ceil(64) as usize])
            },
            lanes: Vec::new(),
            claimed: Vec::new(),
        }
    }

    /// Returns the first trial that succeeds, and takes its slots. `probability` is the chance that
    /// any one trial succeeds.
    pub(super) fn place(
        &mut self,
        hashes: &[u64],
        probability: f64,
        meter: &PieceMeter<'_>,
    ) -> Result<u64, Error> {
        self.lanes.clear();
        let lane = |&hash| Lane {
            stream: stream(hash),
            first_trial: 0,
            words: [[0; 8]; CHUNK_TRIALS],
        };
        self.lanes.extend(hashes.iter().map(lane));
        // The size of a chunk changes the speed alone, never the result.
        let chunk = if probability > 1.0 / 16.0 {
            BLOCK_TRIALS
        } else {
            CHUNK_TRIALS
        };
        for first_trial in (1..=(PATIENCE / probability) as u64).step_by(chunk) {
            if let Some(offset) = (0..chunk).find(|&offset| self.claim(first_trial, chunk, offset))
            {
                return Ok(first_trial + offset as u64);
            }
            if (first_trial - 1 + chunk as u64).is_multiple_of(REPORT_TRIALS) {
                meter.advance(0)?;
            }
        }
        Err(Error::SearchFailed)
    }

    /// Takes the slots of trial `first_trial + offset` and returns `true`. If any of the slots is
    /// already taken, takes none and returns `false`.
    #[inline]
    fn claim(&mut self, first_trial: u64, chunk: usize, offset: usize) -> bool {
        self.claimed.clear();
        for lane in &mut self.lanes {
            if lane.first_trial != first_trial {
                lane.first_trial = first_trial;
                lane.stream.set_position(8 * (first_trial - 1));
                lane.stream.fill(lane.words[..chunk].as_flattened_mut());
            }
            let slot = scale(u64::from_le_bytes(lane.words[offset]), self.slots);
            if !self.taken.insert(slot) {
                self.claimed
                    .iter()
                    .for_each(|&slot| self.taken.remove(slot));
                return false;
            }
            self.claimed.push(slot);
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;
    use crate::scheme::oracle::slot;

    #[test]
    fn finds_the_same_trial_as_asking_the_oracle_one_by_one() {
        let slots = 23;
        let (mut search, mut taken) = (TrialSearch::new(slots, slots), BTreeSet::new());
        for (bucket, size) in [9, 5, 3, 2, 2, 1, 1].into_iter().enumerate() {
            let hashes: Vec<u64> = (0..size)
                .map(|key| mix((100 * bucket + key) as u64))
                .collect();
            let slots_in = |trial| {
                hashes
                    .iter()
                    .map(|&hash| slot(hash, trial, slots))
                    .collect::<BTreeSet<_>>()
            };
            let first = (1..)
                .find(|&trial| slots_in(trial).difference(&taken).count() == size)
                .unwrap();
            let probability = success_probability(size, slots - taken.len() as u64, slots);
            assert_eq!(
                search
                    .place(&hashes, probability, &PieceMeter::none())
                    .unwrap(),
                first
            );
            taken.extend(slots_in(first));
        }
    }

    #[test]
    fn a_hopeless_search_ends() {
        let result = TrialSearch::new(2, 5).place(&[7, 7], 0.8, &PieceMeter::none());
        assert!(matches!(result, Err(Error::SearchFailed)));
    }
}
