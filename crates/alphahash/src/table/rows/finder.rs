//! The half of a table that tells in which row a key would be: the classes and the escapes.
//!
//! It reads no row, so a [`FrozenMap`](crate::FrozenMap) keeps it in front of rows of its own.

use core::marker::PhantomData;

use super::class::{Class, ENTRY_WORDS, ESCAPE, block_count, partition_point};
use super::shape::Shape;
use crate::base::bits::{word_at, word_at_unchecked};
use crate::format::{Bytes, Reader};
use crate::function::Hashing;
use crate::key::{AnyKey, Quick, Sample};
use crate::{Error, OpenOptions};

/// The bytes of a class in the directory, and of an escape.
pub(super) const ENTRY_BYTES: usize = 8 * ENTRY_WORDS;
pub(super) const ESCAPE_BYTES: usize = 16;

/// Only lengths below this can have a rank, which is the number of their class in one byte.
#[cfg(feature = "lean-tables")]
pub(super) const RANKED_LENGTHS: u64 = 255;

/// The rank of a length that no key has.
pub(super) const NO_RANK: u8 = u8::MAX;

#[derive(Clone)]
pub(in crate::table) struct Finder<'a> {
    /// The first class, which has the integer keys. It points into `front`.
    first: Class<'a>,
    /// Whether keys are hashed by [`Quick`] alone: there is no secret, and case counts.
    is_quick: bool,
    has_tags: bool,
    /// Strings of fewer bytes have a rank and a whole [`Sample`]. It is 0 unless the table has tags, no
    /// secret, and heeds case; and the same for a table that ignores case.
    short_lengths: [usize; 2],
    pub(in crate::table) hashing: Hashing<'a>,
    /// The start of the file, up to its first row.
    front: Bytes<'a>,
    /// Where in `front` the ranks and the directory start, and how many entries each has. Each rank
    /// is [`NO_RANK`] or that of a class of its length, and each class has been checked.
    ranks_at: usize,
    ranks: usize,
    directory_at: usize,
    classes: usize,
    /// The second hash and the slot of each key that escaped, in rising order.
    escapes: Bytes<'a>,
}

/// What a key's seed says.
pub(super) enum Probe<T> {
    Found(T),
    Absent,
    /// The key's bucket has no seed, so the key must be looked for among the escapes.
    Escaped,
}

impl<T> Probe<T> {
    /// The probe of a key that is not in the row that its seed gives.
    #[inline(always)]
    pub(super) fn missed(seed: u16) -> Self {
        match seed {
            ESCAPE => Self::Escaped,
            _ => Self::Absent,
        }
    }
}

impl<'a> Finder<'a> {
    /// Reads the start of the payload, up to the first row. `reader` reads `bytes`. The escapes are
    /// the last bytes of `end`.
    pub(super) fn parse(
        bytes: &Bytes<'a>,
        end: &Bytes<'a>,
        reader: &mut Reader<'_>,
        options: &OpenOptions,
    ) -> Result<(Self, Shape), Error> {
        let damaged = || Error::Damaged("the classes of keys do not follow each other");
        let escape_bytes = reader.u64()?.saturating_mul(ESCAPE_BYTES as u64);
        let escapes = usize::try_from(escape_bytes).ok();
        let escapes = escapes.and_then(|bytes| end.slice(end.len().checked_sub(bytes)?..end.len()));
        let hashing = options.hashing(bytes, reader)?;
        let shape = Shape::parse(reader, hashing.header.key_kind)?;
        let rank_count = reader.varint()?;
        let (ranks_at, ranks) = (reader.position(), reader.take(rank_count)?);
        let directory_at = reader.position();
        let directory = reader.take(shape.classes.saturating_mul(ENTRY_BYTES as u64))?;
        let keys = reader.u64()?;
        let is_right = |(&rank, length): (&u8, u64)| {
            let entry = ENTRY_BYTES * usize::from(rank);
            rank == NO_RANK
                || (entry < directory.len() && word_at(directory, entry + 8) >> 8 == length)
        };
        if shape.classes == 0
            || keys != hashing.header.keys
            || keys / 8 > end.len().max(bytes.len()) as u64
            || !ranks.iter().zip(0..).all(is_right)
        {
            return Err(damaged());
        }
        let mut slot = 0;
        for (at, entry) in (directory_at..)
            .step_by(ENTRY_BYTES)
            .zip(directory.chunks(ENTRY_BYTES))
        {
            let [first_slot, _, buckets, seeds_at] = [0, 8, 16, 24].map(|at| word_at(entry, at));
            let next_slot = word_at(bytes, at + ENTRY_BYTES);
            let rows = next_slot.checked_sub(first_slot).ok_or_else(damaged)?;
            reader.take(block_count(buckets) << (3 + u32::from(shape.values.vary())))?;
            if first_slot != slot || buckets == 0 || seeds_at != reader.position() as u64 {
                return Err(damaged());
            }
            reader.take(buckets.saturating_mul(2))?;
            reader.take(u64::from(shape.has_tags) * rows)?;
            slot = next_slot;
        }
        let front = bytes.slice(0..reader.position()).ok_or_else(damaged)?;
        let finder = Self {
            // SAFETY: there is a class, and it has been checked. `front` keeps its bytes alive.
            first: unsafe { class_at(&front, directory_at) },
            is_quick: hashing.is_quick(),
            has_tags: shape.has_tags,
            short_lengths: [hashing.is_quick(), hashing.hasher.is_quick_in_any_case()].map(
                |is_quick| {
                    usize::from(is_quick && shape.has_tags) * ranks.len().min(Sample::BYTES + 1)
                },
            ),
            hashing,
            front,
            ranks_at,
            ranks: ranks.len(),
            directory_at,
            classes: shape.classes as usize,
            escapes: escapes.ok_or(Error::Damaged("a section runs past the end"))?,
        };
        Ok((finder, shape))
    }

    /// The bytes that it holds: the start of the file, and its end.
    pub(super) fn parts(&self) -> [&[u8]; 2] {
        [&self.front, &self.escapes]
    }

    /// The hash of its keys, if there is no secret and case counts.
    #[inline(always)]
    pub(super) fn quick(&self) -> Option<&Quick> {
        self.is_quick.then_some(self.hashing.hasher.quick_hash())
    }

    /// The class of the integer keys.
    #[inline(always)]
    pub(super) fn integers(&self) -> &Class<'_> {
        &self.first
    }

    /// Every class, in the order of their lengths and so of their slots.
    pub(super) fn classes(&self) -> impl Iterator<Item = Class<'_>> {
        (0..self.classes).map(|number| self.class(number))
    }

    /// The class of this number, or the last.
    #[inline(always)]
    pub(super) fn class(&self, number: usize) -> Class<'_> {
        let number = number.min(self.classes - 1);
        // SAFETY: there is such a class, and `parse` has checked it.
        unsafe { class_at(&self.front, self.directory_at + ENTRY_BYTES * number) }
    }

    /// The number of the class of this length if there is one, and else any number.
    #[inline(always)]
    pub(super) fn rank(&self, length: u64) -> usize {
        if length < self.ranks as u64 {
            // SAFETY: the ranks lie within `front`.
            return unsafe { *self.front.get_unchecked(self.ranks_at + length as usize) }.into();
        }
        self.search_rank(length)
    }

    #[inline(never)]
    fn search_rank(&self, length: u64) -> usize {
        let is_shorter = |number: u64| self.class(number as usize).length < length;
        partition_point(self.classes as u64 - 1, is_shorter) as usize
    }

    /// The class that has the keys of this length, if there are any.
    #[inline(always)]
    pub(super) fn class_of_length(&self, length: u64) -> Option<Class<'_>> {
        let class = self.class(self.rank(length));
        (class.length == length).then_some(class)
    }

    /// The class that a key would be in.
    #[inline(always)]
    pub(super) fn class_of(&self, key: AnyKey<'_>) -> Option<Class<'_>> {
        match key {
            AnyKey::Integer(_) => Some(self.first),
            _ => self.class_of_length(key.length()),
        }
    }

    /// The class that has a slot, which must be below the number of keys, and the slot's row in it.
    pub(super) fn row_of_slot(&self, slot: u64) -> (Class<'_>, u64) {
        let starts_by = |number: u64| self.class(number as usize + 1).first_slot <= slot;
        let class = self.class(partition_point(self.classes as u64 - 1, starts_by) as usize);
        (class, slot - class.first_slot)
    }

    /// The first hash of any key.
    #[inline(always)]
    pub(super) fn hash(&self, key: AnyKey<'_>) -> u64 {
        match (self.quick(), key) {
            (Some(quick), AnyKey::Integer(integer)) => quick.of_integer(integer),
            (Some(quick), AnyKey::Bytes(bytes)) => quick.of_bytes(bytes),
            (None, AnyKey::Bytes(bytes)) => self.hashing.hasher.of_any(AnyKey::Bytes(bytes), 0),
            _ => self.hashing.hasher.of_any(key, 0),
        }
    }

    /// Whether a string can be looked up by [`probe_short`](Self::probe_short).
    #[inline(always)]
    pub(super) fn is_short<const ANY_CASE: bool>(&self, key: &[u8]) -> bool {
        key.len() < self.short_lengths[usize::from(ANY_CASE)]
    }

    /// What `found` makes of the row that a short string's seed gives. It is given the string's sample,
    /// in lower case if the table takes `ANY_CASE`, and the bits that made it so. All lengths from 8 to 32 run the same instructions.
    ///
    /// # Safety
    ///
    /// [`is_short`](Self::is_short) must hold for the string.
    #[inline(always)]
    pub(super) unsafe fn probe_short<const ANY_CASE: bool, T>(
        &self,
        key: &[u8],
        found: impl FnOnce(&Class<'_>, u64, [Sample; 2]) -> Option<T>,
    ) -> Probe<T> {
        // SAFETY: a short string has a rank.
        let rank = unsafe { *self.front.get_unchecked(self.ranks_at + key.len()) };
        if rank == NO_RANK {
            return Probe::Absent;
        }
        // SAFETY: a short string has a whole sample, and any other rank is that of a class of its length.
        let (sample, class) = unsafe {
            let class = class_at(
                &self.front,
                self.directory_at + ENTRY_BYTES * usize::from(rank),
            );
            (
                Sample::whole(key).unwrap_unchecked(),
                Class {
                    length: key.len() as u64,
                    ..class
                },
            )
        };
        let case_bits = if ANY_CASE {
            sample.case_bits()
        } else {
            Sample::default()
        };
        let sample = sample.with(case_bits);
        let hash = self.hashing.hasher.quick_hash().of_sample(sample, key);
        // SAFETY: only a table that has tags has short strings.
        unsafe {
            probe(
                &class,
                true,
                hash,
                #[inline(always)]
                |row| found(&class, row, [sample, case_bits]),
            )
        }
    }

    /// The row that a hash's seed gives in one of its classes, if `has_key` holds for it.
    #[inline(always)]
    pub(super) fn probe(
        &self,
        class: &Class<'_>,
        hash: u64,
        has_key: impl FnOnce(u64) -> bool,
    ) -> Probe<u64> {
        // SAFETY: `has_tags` is that of the class's table.
        unsafe {
            probe(
                class,
                self.has_tags,
                hash,
                #[inline(always)]
                |row| has_key(row).then_some(row),
            )
        }
    }

    /// The rows of a class that have an escaped key with the second hash of this one.
    pub(super) fn escaped_rows(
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

    /// The slot that has a key of the table's kind. `is_at` tells whether a slot has the key, given
    /// whether case is ignored.
    #[cfg(feature = "lean-tables")]
    #[inline(always)]
    pub(in crate::table) fn slot<K: crate::Key + ?Sized>(
        &self,
        key: &K,
        is_at: impl Fn(usize, bool) -> bool + Copy,
    ) -> Option<usize> {
        let probe = AnyKey::with(
            key,
            #[inline(always)]
            |key| match (key, self.quick()) {
                (AnyKey::Integer(key), Some(quick)) => {
                    // SAFETY: no tag is asked for.
                    unsafe {
                        probe(
                            &self.first,
                            false,
                            quick.of_integer(key),
                            #[inline(always)]
                            |row| is_at(row as usize, false).then_some(row as usize),
                        )
                    }
                }
                // SAFETY: the string is short.
                (AnyKey::Bytes(key), _) if self.is_short::<false>(key) => unsafe {
                    self.probe_short::<false, _>(
                        key,
                        #[inline(always)]
                        |class, row, _| {
                            let slot = (class.first_slot + row) as usize;
                            is_at(slot, false).then_some(slot)
                        },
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

    #[cfg(feature = "lean-tables")]
    #[cold]
    #[inline(never)]
    fn slot_of_any<K: crate::Key + ?Sized>(
        &self,
        key: &K,
        is_at: impl Fn(usize, bool) -> bool + Copy,
    ) -> Option<usize> {
        AnyKey::with(key, |key| {
            let class = self.class_of(key)?;
            let slot = |row| (class.first_slot + row) as usize;
            let has_key = |row| is_at(slot(row), self.hashing.header.ignores_case());
            match self.probe(&class, self.hash(key), has_key) {
                Probe::Found(row) => Some(slot(row)),
                Probe::Absent => None,
                Probe::Escaped => self
                    .escaped_rows(&class, key)
                    .find(|&row| has_key(row))
                    .map(slot),
            }
        })
    }

    /// The memory that its bytes take.
    #[cfg(feature = "lean-tables")]
    pub(in crate::table) fn size(&self) -> usize {
        self.front.len() + self.escapes.len()
    }
}

/// The row that a hash's seed gives, if `found` makes something of it. Only a row of the class is
/// offered, and not one whose tag shows that it has another key.
///
/// # Safety
///
/// `has_tags` may be true only if the class's table has tags.
#[inline(always)]
unsafe fn probe<T>(
    class: &Class<'_>,
    has_tags: bool,
    hash: u64,
    found: impl FnOnce(u64) -> Option<T>,
) -> Probe<T> {
    let (seed, row) = class.locate(hash);
    let is_candidate = if has_tags {
        // SAFETY: the caller's promise.
        unsafe { class.has_tag(row, hash) }
    } else {
        row < class.rows
    };
    if is_candidate && let Some(found) = found(row) {
        return Probe::Found(found);
    }
    Probe::missed(seed)
}

/// The class whose entry of the directory starts at `at`. The entry's last word is followed by the
/// first slot of the next class.
///
/// # Safety
///
/// [`Finder::parse`] must have checked that class, and `front` must live for `'f`.
#[inline(always)]
unsafe fn class_at<'f>(front: &Bytes<'_>, at: usize) -> Class<'f> {
    // SAFETY: the directory lies within `front`, and so do the seeds of a class that was checked.
    unsafe {
        let word = |number: usize| word_at_unchecked(front, at + 8 * number);
        Class {
            first_slot: word(0),
            length: word(1) >> 8,
            spread: *front.get_unchecked(at + 8),
            buckets: word(2),
            seeds: front.as_ptr().add(word(3) as usize),
            rows_at: word(4),
            rows: word(ENTRY_WORDS) - word(0),
            file: PhantomData,
        }
    }
}
