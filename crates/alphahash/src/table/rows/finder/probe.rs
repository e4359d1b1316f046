//! From a key to the only row that can have it.

use super::{ENTRY_BYTES, ESCAPE_BYTES, Finder, NO_RANK, class_at};
use crate::base::bits::word_at;
use crate::key::{AnyKey, Sample};
use crate::table::rows::class::{Class, ESCAPE};

/// The result of looking in the row that a key's seed gives.
pub(in crate::table::rows) enum Probe<T> {
    Found(T),
    Absent,
    /// The key's bucket has no seed, so the key must be looked for among the escapes.
    Escaped,
}

impl<T> Probe<T> {
    /// The result for a key whose bucket has `seed`, given what was `found` in its row.
    #[inline(always)]
    fn new(found: Option<T>, seed: u16) -> Self {
        match (found, seed) {
            (Some(found), _) => Self::Found(found),
            (None, ESCAPE) => Self::Escaped,
            (None, _) => Self::Absent,
        }
    }
}

impl Finder<'_> {
    /// The first hash of any key.
    #[inline(always)]
    pub(in crate::table::rows) fn hash(&self, key: AnyKey<'_>) -> u64 {
        match (self.quick(), key) {
            (Some(quick), AnyKey::Integer(integer)) => quick.of_integer(integer),
            (Some(quick), AnyKey::Bytes(bytes)) => quick.of_bytes(bytes),
            (None, AnyKey::Bytes(bytes)) => self.hashing.hasher.of_any(AnyKey::Bytes(bytes), 0),
            _ => self.hashing.hasher.of_any(key, 0),
        }
    }

    /// Finds the row that a hash's seed gives in `class`, and asks `has_key` whether the row holds
    /// the key. `has_key` is called only for a row that exists, and whose tag, if there are tags,
    /// matches.
    #[inline(always)]
    pub(in crate::table::rows) fn probe(
        &self,
        class: &Class<'_>,
        hash: u64,
        has_key: impl FnOnce(u64) -> bool,
    ) -> Probe<u64> {
        let (seed, row) = class.locate(hash);
        let is_candidate = match self.has_tags {
            // SAFETY: this arm runs only if the table has tags, as `has_tag` requires.
            true => unsafe { class.has_tag(row, hash) },
            false => row < class.rows,
        };
        Probe::new((is_candidate && has_key(row)).then_some(row), seed)
    }

    /// Whether a string can be looked up by [`probe_short`](Self::probe_short).
    #[inline(always)]
    pub(in crate::table::rows) fn is_short<const ANY_CASE: bool>(&self, key: &[u8]) -> bool {
        key.len() < self.short_lengths[usize::from(ANY_CASE)]
    }

    /// [`probe`](Self::probe) for a short string. All lengths from 8 to 32 run the same
    /// instructions.
    ///
    /// `found` is given the class, the row, and `[sample, case_bits]`. If `ANY_CASE` is set,
    /// `case_bits` are the bits that were set in the sample to put it in lower case.
    ///
    /// # Safety
    ///
    /// [`is_short`](Self::is_short) must hold for the string.
    #[inline(always)]
    pub(in crate::table::rows) unsafe fn probe_short<const ANY_CASE: bool, T>(
        &self,
        key: &[u8],
        found: impl FnOnce(&Class<'_>, u64, [Sample; 2]) -> Option<T>,
    ) -> Probe<T> {
        // SAFETY: a short string's length is below the number of ranks, which lie within `front`.
        let rank = unsafe { *self.front.get_unchecked(self.ranks_at + key.len()) };
        if rank == NO_RANK {
            return Probe::Absent;
        }
        let entry = self.directory_at + ENTRY_BYTES * usize::from(rank);
        // SAFETY: `parse` checked that every rank other than `NO_RANK` is the index of a class, and
        // checked that class.
        let mut class = unsafe { class_at(&self.front, entry) };
        // The class already has this length. Assigning it tells the compiler so.
        class.length = key.len() as u64;
        // SAFETY: a short string has at most `Sample::BYTES` bytes, so `whole` returns `Some`.
        let sample = unsafe { Sample::whole(key).unwrap_unchecked() };
        let case_bits = if ANY_CASE {
            sample.case_bits()
        } else {
            Sample::default()
        };
        let sample = sample.with(case_bits);
        let hash = self.hashing.hasher.quick_hash().of_sample(sample, key);
        let (seed, row) = class.locate(hash);
        // SAFETY: no string is short in a table without tags, so this table has tags.
        let found = match unsafe { class.has_tag(row, hash) } {
            true => found(&class, row, [sample, case_bits]),
            false => None,
        };
        Probe::new(found, seed)
    }

    /// The rows of `class` that hold an escaped key with the same second hash as `key`.
    pub(in crate::table::rows) fn escaped_rows(
        &self,
        class: &Class<'_>,
        key: AnyKey<'_>,
    ) -> impl Iterator<Item = u64> {
        let second = self.hashing.hasher.of_any(key, 1);
        let (escapes, _) = self.escapes.as_chunks::<ESCAPE_BYTES>();
        let start = escapes.partition_point(|escape| word_at(escape, 0) < second);
        (escapes[start..].iter())
            .take_while(move |escape| word_at(*escape, 0) == second)
            .map(|escape| word_at(escape, 8).wrapping_sub(class.first_slot))
            .filter(|&row| row < class.rows)
    }
}

/// The lookups of a [`FrozenMap`](crate::FrozenMap), which has its own entry for each slot.
#[cfg(feature = "lean-tables")]
impl Finder<'_> {
    /// The slot of a key, which must be of the table's kind. `is_at(slot, ignore_case)` says
    /// whether a slot holds the key, and may be asked about a slot that does not exist.
    #[inline(always)]
    pub(in crate::table) fn slot<K: crate::Key + ?Sized>(
        &self,
        key: &K,
        is_at: impl Fn(usize, bool) -> bool + Copy,
    ) -> Option<usize> {
        let found = |slot: u64| is_at(slot as usize, false).then_some(slot as usize);
        let probe = AnyKey::with(
            key,
            #[inline(always)]
            |key| match (key, self.quick()) {
                (AnyKey::Integer(key), Some(quick)) => {
                    let (seed, row) = self.first.locate(quick.of_integer(key));
                    Probe::new(found(row), seed)
                }
                // SAFETY: the guard checked `is_short`, as `probe_short` requires.
                (AnyKey::Bytes(key), _) if self.is_short::<false>(key) => unsafe {
                    self.probe_short::<false, _>(
                        key,
                        #[inline(always)]
                        |class, row, _| found(class.first_slot + row),
                    )
                },
                _ => Probe::Escaped,
            },
        );
        match probe {
            Probe::Found(slot) => Some(slot),
            Probe::Absent => None,
            Probe::Escaped => self.slot_of_any(key, is_at),
        }
    }

    #[inline(never)]
    fn slot_of_any<K: crate::Key + ?Sized>(
        &self,
        key: &K,
        is_at: impl Fn(usize, bool) -> bool,
    ) -> Option<usize> {
        AnyKey::with(key, |key| {
            let class = self.class_of(key)?;
            let slot = |row| (class.first_slot + row) as usize;
            let has_key = |row| is_at(slot(row), self.hashing.header.ignores_case());
            match self.probe(&class, self.hash(key), has_key) {
                Probe::Found(row) => Some(row),
                Probe::Absent => None,
                Probe::Escaped => self.escaped_rows(&class, key).find(|&row| has_key(row)),
            }
            .map(slot)
        })
    }
}
