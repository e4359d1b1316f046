//! Looking up many keys, so that their reads from memory overlap.
//!
//! A lookup is a chain of reads: a seed, then a row, then perhaps a value. Each step prefetches the
//! memory that the next step reads, and other keys are worked on while it arrives. [`pipeline`]
//! does that for every layout that has slots. A solved table has no such chain, since a hash alone
//! tells its cells, so [`with_hashes`] only hands whole blocks of hashes to the table's vector
//! code.

use crate::base::simd::prefetch;
use crate::function::Hashing;
use crate::solver::BATCH;
use crate::{Key, QueryError};

/// How many keys lie between two steps of one key. More would overrun the CPU's queue of reads, and
/// fewer would not cover the time of a read.
const DISTANCE: usize = 32;

/// How many keys ahead of their first step the keys themselves are prefetched.
const KEYS_AHEAD: usize = 4 * DISTANCE;

/// A table of at most this many bytes stays in the cache, where prefetching only costs time.
const CACHED_BYTES: usize = 1 << 18;

/// Whether a pipelined batch is faster than a loop of single lookups. Fails unless `answers` equals
/// `keys`.
pub(super) fn pays(keys: usize, answers: usize, file: &[u8]) -> Result<bool, QueryError> {
    match keys == answers {
        true => Ok(keys >= DISTANCE && file.len() > CACHED_BYTES),
        false => Err(QueryError::OutputLength),
    }
}

/// Looks up all `keys` in a software pipeline, and writes the results to `answers`.
///
/// For each key, `start` makes a state from the key's index and the key. `step` then transforms the
/// state `STEPS` times, and is told the step's number, from 0. Finally `answer` turns the key and
/// its state into the result.
///
/// While the pipeline fills and drains, `step` also runs on states that belong to no key, which is
/// cheaper than testing for them. So `step` must accept the default state, and any state that
/// `start` or `step` has made.
#[inline(always)]
pub(super) fn pipeline<const STEPS: usize, K: Key, S: Copy + Default, T>(
    keys: &[K],
    answers: &mut [T],
    start: impl Fn(usize, &K) -> S,
    step: impl Fn(usize, S) -> S,
    answer: impl Fn(&K, S) -> Result<T, QueryError>,
) -> Result<(), QueryError> {
    const { assert!(matches!(STEPS, 1 | 2)) };
    let (mut states, blocks) = ([[S::default(); DISTANCE]; 3], keys.len().div_ceil(DISTANCE));
    // The last block overlaps the one before it.
    let size = keys.len().min(DISTANCE);
    let first_of = |block: usize| (block * DISTANCE).min(keys.len() - size);
    for turn in 0..=blocks + STEPS {
        let (is_starting, is_answering) = (turn < blocks, turn > STEPS);
        let (new, old) = (first_of(turn), first_of(turn.saturating_sub(STEPS + 1)));
        let (new_keys, old_keys) = (&keys[new..][..size], &keys[old..][..size]);
        let answers = &mut answers[old..][..size];
        fetch_keys(keys, new + KEYS_AHEAD, DISTANCE);
        (keys.iter().skip(new + DISTANCE).take(DISTANCE)).for_each(K::prefetch_bytes_of);
        if is_answering {
            for ((out, key), &state) in answers.iter_mut().zip(old_keys).zip(&states[STEPS]) {
                *out = answer(key, state)?;
            }
        }
        // The steps are written out, so that each call of `step` is compiled for a constant number.
        let [started, stepped, stepped_twice] = &mut states;
        if STEPS > 1 {
            (stepped_twice.iter_mut().zip(&*stepped))
                .for_each(|(next, &state)| *next = step(1, state));
        }
        (stepped.iter_mut().zip(&*started)).for_each(|(next, &state)| *next = step(0, state));
        if is_starting {
            for (at, (state, key)) in started.iter_mut().zip(new_keys).enumerate() {
                *state = start(new + at, key);
            }
        }
    }
    Ok(())
}

/// Hashes the keys in blocks of up to [`BATCH`], and calls `answer` with each block's hashes and
/// the matching part of `answers`.
#[inline(always)]
pub(super) fn with_hashes<K: Key, T>(
    hashing: &Hashing<'_>,
    keys: &[K],
    answers: &mut [T],
    mut answer: impl FnMut(&mut [u64], &mut [T]) -> Result<(), QueryError>,
) -> Result<(), QueryError> {
    if keys.len() != answers.len() {
        return Err(QueryError::OutputLength);
    }
    let mut hashes = [0; BATCH];
    for (keys, answers) in keys.chunks(BATCH).zip(answers.chunks_mut(BATCH)) {
        let hashes = &mut hashes[..keys.len()];
        hashing.hashes_into(keys, hashes)?;
        fetch_keys(keys, BATCH, BATCH);
        answer(hashes, answers)?;
    }
    Ok(())
}

/// Prefetches `count` keys from index `start` on, which may be out of range. The reads of a table
/// crowd out the CPU's own prefetching of the keys.
#[inline(always)]
fn fetch_keys<K>(keys: &[K], start: usize, count: usize) {
    for at in (0..count).step_by((64 / size_of::<K>().max(1)).max(1)) {
        prefetch(keys, start + at);
    }
}
