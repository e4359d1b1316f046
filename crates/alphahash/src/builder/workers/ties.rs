//! Equal first hashes: the same key twice, or distinct keys that need a substitute.

use std::collections::BTreeSet;

use crate::Error;
use crate::base::mix;
use crate::builder::store::{Record, Source};
use crate::function::Exception;

/// The bits in which a substitute may differ from the hash that it replaces. It keeps the top 24
/// bits, and so stays in the same bin.
const FREE_BITS: u64 = u64::MAX >> 24;

/// What was found among the equal hashes of some bins.
#[derive(Debug, Default)]
pub(crate) struct Ties {
    /// The earliest position that repeats a key, and the position of that key's first appearance.
    pub(crate) repeat: Option<(u64, u64)>,
    pub(crate) exceptions: BTreeSet<Exception>,
}

impl Ties {
    pub(crate) fn merge(&mut self, mut other: Self) {
        self.repeat = self.repeat.into_iter().chain(other.repeat).min();
        self.exceptions
            .extend(std::mem::take(&mut other.exceptions));
    }

    /// Resolves the ties in `hashes`, the sorted hashes of a bin. Leaves a distinct hash for each
    /// distinct key at the start of the slice, and returns how many there are.
    pub(crate) fn settle(
        &mut self,
        source: &dyn Source,
        bin: u64,
        hashes: &mut [u64],
    ) -> Result<usize, Error> {
        let pairs = hashes.iter().zip(hashes.iter().skip(1));
        if !pairs.fold(false, |tied, (a, b)| tied | (a == b)) {
            return Ok(hashes.len());
        }
        let (mut tied, mut distinct) = (Vec::new(), 1);
        for index in 1..hashes.len() {
            let hash = hashes[index];
            if hash != hashes[distinct - 1] {
                hashes[distinct] = hash;
                distinct += 1;
            } else if tied.last() != Some(&hash) {
                tied.push(hash);
            }
        }
        let mut substitutes = BTreeSet::new();
        for group in self
            .keys_of(source, bin, &tied)?
            .chunk_by(|a, b| a.first == b.first)
        {
            for &Record { first, second, .. } in &group[1..] {
                // Later candidates depend on both hashes, so that two keys whose first candidates
                // are equal differ afterwards.
                let later = (1..=FREE_BITS).map(|step| mix(mix(first.wrapping_add(step)) ^ second));
                let mut tries = std::iter::once(second)
                    .chain(later)
                    .map(|bits| first & !FREE_BITS | bits & FREE_BITS);
                let free = tries.find(|&hash| {
                    hashes[..distinct].binary_search(&hash).is_err() && substitutes.insert(hash)
                });
                self.exceptions
                    .insert([first, second, free.ok_or(Error::SearchFailed)?]);
            }
        }
        let kept = distinct + substitutes.len();
        if kept > distinct {
            hashes[distinct..]
                .iter_mut()
                .zip(substitutes)
                .for_each(|(place, hash)| *place = hash);
            hashes[..kept].sort_unstable();
        }
        Ok(kept)
    }

    /// The first appearance of each distinct key with a `tied` hash, in order of their hashes.
    fn keys_of(
        &mut self,
        source: &dyn Source,
        bin: u64,
        tied: &[u64],
    ) -> Result<Vec<Record>, Error> {
        let mut records = Vec::new();
        // Repeats are dropped as they pile up, so that a million copies of a key take no memory.
        let mut limit = 2 * tied.len() + 4096;
        source.records(
            bin,
            &|hash| tied.binary_search(&hash).is_ok(),
            &mut |record| {
                records.push(record);
                if records.len() >= limit {
                    self.drop_repeats(source, &mut records)?;
                    limit = limit.max(2 * records.len());
                }
                Ok(())
            },
        )?;
        self.drop_repeats(source, &mut records)?;
        Ok(records)
    }

    fn drop_repeats(
        &mut self,
        source: &dyn Source,
        records: &mut Vec<Record>,
    ) -> Result<(), Error> {
        let mut all_same = true;
        records.sort_unstable();
        records.dedup_by(|later, earlier| {
            let equal = (later.first, later.second) == (earlier.first, earlier.second);
            if equal {
                all_same &= source.same_key(earlier.position, later.position);
                self.repeat = self
                    .repeat
                    .into_iter()
                    .chain([(later.position, earlier.position)])
                    .min();
            }
            equal
        });
        // Distinct keys that share all 128 bits must have been crafted for this seed, and no
        // function can separate them.
        if all_same {
            Ok(())
        } else {
            Err(Error::SearchFailed)
        }
    }
}
