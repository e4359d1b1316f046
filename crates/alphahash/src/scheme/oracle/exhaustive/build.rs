//! The search for the first perfect trial, and its refusal where that is hopeless.

use super::stored_bytes;
use crate::base::work::PieceMeter;
use crate::scheme::oracle::search::{LOG2_WORK_LIMIT, TrialSearch, success_probability};
use crate::scheme::{Construction, Piece, Task};
use crate::{Error, bounds};

/// The upper limit on keys, since the search holds a kilobyte for each key. Only a very low load
/// makes so many keys feasible.
const MAX_KEYS: u64 = 1 << 16;

pub(crate) struct Exhaustive;

impl Exhaustive {
    /// Refuses a search whose expected work is past the limit, in constant time.
    fn admit(keys: u64, slots: u64) -> Result<(), Error> {
        let search = bounds::Exhaustive::new(keys, slots);
        // A trial ends at its first collision, which by the birthday bound comes after about
        // `sqrt(pi * slots / 2)` keys.
        let per_trial = libm::sqrt(core::f64::consts::FRAC_PI_2 * slots as f64) + 1.0;
        let log2_expected = search.map_or(0.0, |search| search.log2_expected_trials())
            + libm::log2(per_trial.min(keys as f64));
        if log2_expected > LOG2_WORK_LIMIT {
            return Err(Error::SearchTooLong {
                log2_expected,
                log2_limit: LOG2_WORK_LIMIT,
            });
        }
        if keys > MAX_KEYS {
            return Err(Error::TooManyKeys {
                keys,
                limit: MAX_KEYS,
            });
        }
        Ok(())
    }
}

impl Construction for Exhaustive {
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
        Self::admit(keys, task.slots)?;
        let probability = success_probability(hashes.len(), task.slots, task.slots);
        let trial = TrialSearch::new(keys, task.slots).place(hashes, probability, meter)?;
        Ok(Piece {
            bytes: trial.to_le_bytes()[..stored_bytes(trial)].to_vec(),
            keys,
            lone: keys,
        })
    }

    fn join(&self, _task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        out.extend(pieces.iter().flat_map(|piece| &piece.bytes));
        Ok(())
    }
}
