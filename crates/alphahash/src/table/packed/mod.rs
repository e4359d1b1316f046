//! The layout of the presets other than `fast`, and of tables that hold fingerprints: a minimal
//! perfect hash function, and for each of its slots an entry that is packed to the bit.
//!
//! docs/internals/format/map.md describes the files.

#[cfg(feature = "lean-tables")]
pub(super) mod build;
mod entries;
mod index;
pub(super) mod layout;
mod map;
pub(super) mod padded;

pub(super) use entries::PackedEntries;
pub(super) use index::PackedIndex;
pub(super) use map::PackedMap;

use super::batch::pipeline;
use crate::{Function, Key, QueryError};

/// Looks up all `keys` in a [`pipeline`], after computing their slots. The function must have keys.
///
/// Each key carries a number, which starts as its slot. `step(index, first hash, number)` replaces
/// the number `STEPS + 1` times, and `answer(key, first hash, number)` gives the result. The slots
/// are computed a batch at a time beforehand, since the function is quicker that way.
#[inline(always)]
fn with_slots<const STEPS: usize, K: Key, T>(
    function: &Function<'_>,
    keys: &[K],
    answers: &mut [T],
    step: impl Fn(usize, u64, u64) -> u64,
    answer: impl Fn(&K, u64, u64) -> Result<T, QueryError>,
) -> Result<(), QueryError> {
    use crate::function::BATCH;

    let (mut firsts, mut slots) = ([0; BATCH], [0; BATCH]);
    for (keys, answers) in keys.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
        function.firsts_and_slots(keys, &mut firsts, &mut slots)?;
        pipeline::<STEPS, _, _, _>(
            keys,
            answers,
            #[inline(always)]
            |at, _| {
                (
                    firsts[at % BATCH],
                    step(0, firsts[at % BATCH], slots[at % BATCH]),
                )
            },
            #[inline(always)]
            |done, (first, number)| (first, step(done + 1, first, number)),
            #[inline(always)]
            |key, (first, number)| answer(key, first, number),
        )?;
    }
    Ok(())
}
