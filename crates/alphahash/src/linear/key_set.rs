//! Distinct keys, laid out so that many matrices can be applied to them quickly.

use std::cmp::Ordering;

use super::{CHUNK, LinearError, LinearHash, LinearKey};

/// Keys by falling length, word by word. So one long key does not widen the others.
#[derive(Clone, Debug)]
pub(super) struct KeySet {
    /// `words[i]` has word `i` of every key that is long enough to have one. `words[0]` has every
    /// key.
    words: Vec<Vec<u64>>,
    pub has_zero: bool,
}

impl KeySet {
    /// Keeps one of each key. Also returns the positions of the first repeat, if there is one.
    pub fn new<K: LinearKey>(keys: &[K]) -> Result<(Self, Option<[u64; 2]>), LinearError> {
        if keys.is_empty() || u32::try_from(keys.len()).is_err() {
            return Err(LinearError::KeyCount(keys.len() as u64));
        }
        let entry = |(key, position): (&K, usize)| {
            let last = (1..key.word_count()).rfind(|&index| key.word(index) != 0);
            Entry {
                last: last.unwrap_or(0) as u32,
                first_word: key.word(0),
                position: position as u32,
            }
        };
        let compare = |a: &Entry, b: &Entry| -> Ordering {
            let rest = |entry: &Entry| {
                let key = &keys[entry.position as usize];
                (1..=entry.last as usize).map(move |index| key.word(index))
            };
            let start = (b.last, a.first_word).cmp(&(a.last, b.first_word));
            start.then_with(|| rest(a).cmp(rest(b)))
        };
        let mut entries: Vec<Entry> = keys.iter().zip(0..).map(entry).collect();
        entries.sort_unstable_by(|a, b| compare(a, b).then(a.position.cmp(&b.position)));
        let mut repeat: Option<[u64; 2]> = None;
        entries.dedup_by(|later, kept| {
            let is_repeat = compare(kept, later).is_eq();
            if is_repeat && repeat.is_none_or(|[_, second]| u64::from(later.position) < second) {
                repeat = Some([kept.position.into(), later.position.into()]);
            }
            is_repeat
        });

        let list = |index: u32| {
            let reaching = entries.iter().take_while(|entry| entry.last >= index);
            let word = |entry: &Entry| keys[entry.position as usize].word(index as usize);
            reaching.map(word).collect()
        };
        let set = Self {
            words: (0..=entries[0].last).map(list).collect(),
            has_zero: entries
                .iter()
                .any(|entry| (entry.last, entry.first_word) == (0, 0)),
        };
        Ok((set, repeat))
    }

    pub fn count(&self) -> usize {
        self.words[0].len()
    }

    /// Hashes the keys from `start` on, as many as `hashes` holds: at most [`CHUNK`], which is also
    /// the length of `scratch`. The matrix is wide enough.
    pub fn hash(
        &self,
        matrix: &LinearHash,
        start: usize,
        scratch: &mut [u64; CHUNK],
        hashes: &mut [u64],
    ) {
        matrix.slices[0].apply_all(&self.words[0][start..][..hashes.len()], hashes);
        let later = self.words.iter().zip(&matrix.slices).skip(1);
        for (words, slice) in later.take_while(|(words, _)| words.len() > start) {
            let count = hashes.len().min(words.len() - start);
            slice.add_all(
                &words[start..][..count],
                &mut scratch[..count],
                &mut hashes[..count],
            );
        }
    }
}

struct Entry {
    /// The index of the key's last word that is not zero.
    last: u32,
    first_word: u64,
    position: u32,
}
