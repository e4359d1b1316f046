//! The half of a table that tells in which row a key would be: the classes and the escapes.
//!
//! It reads no row, so a [`FrozenMap`](crate::FrozenMap) keeps it in front of rows of its own.

mod probe;

use core::marker::PhantomData;

pub(super) use probe::Probe;

use super::class::{Class, ENTRY_WORDS, block_count, partition_point};
use super::shape::Shape;
use crate::base::bits::{word_at, word_at_unchecked};
use crate::format::{Bytes, Reader};
use crate::function::Hashing;
use crate::key::{AnyKey, Quick, Sample};
use crate::{Error, OpenOptions};

/// The sizes in bytes of a class's entry in the directory, and of an escape.
pub(super) const ENTRY_BYTES: usize = 8 * ENTRY_WORDS;
pub(super) const ESCAPE_BYTES: usize = 16;

/// Only key lengths below this have a *rank*: the index of their class, stored in one byte.
#[cfg(feature = "lean-tables")]
pub(super) const RANKED_LENGTHS: u64 = 255;

/// The rank of a length that no key has.
pub(super) const NO_RANK: u8 = u8::MAX;

#[derive(Clone)]
pub(in crate::table) struct Finder<'a> {
    /// The first class, which has the integer keys. It points into `front`.
    first: Class<'a>,
    /// Whether keys are hashed by [`Quick`] alone: there is no secret, and case is not ignored.
    is_quick: bool,
    has_tags: bool,
    /// A string is *short* if its length is below this limit. A short string has a rank, and a
    /// [`Sample`] covers all of it. The first limit is non-zero only in a case-sensitive table, and
    /// the second only in a table that ignores case. Both are 0 in a table with a secret or without
    /// tags.
    short_lengths: [usize; 2],
    pub(in crate::table) hashing: Hashing<'a>,
    /// The start of the file, up to its first row.
    front: Bytes<'a>,
    /// The offset in `front` of the ranks, and their number; then the same for the directory.
    /// `parse` checked every class, and that each rank is [`NO_RANK`] or the index of a class of
    /// that length.
    ranks_at: usize,
    ranks: usize,
    directory_at: usize,
    classes: usize,
    /// The second hash and the slot of each key that escaped, in rising order.
    escapes: Bytes<'a>,
}

impl<'a> Finder<'a> {
    /// Reads the start of the payload, up to the first row, and the escapes, which are at the end
    /// of `bytes`. `reader` must be reading `bytes`.
    pub(super) fn parse(
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
        options: &OpenOptions,
    ) -> Result<(Self, Shape), Error> {
        let damaged = || Error::Damaged("the classes of keys do not follow each other");
        let escape_bytes = reader.u64()?.saturating_mul(ESCAPE_BYTES as u64);
        let escapes_at = (bytes.len() as u64).checked_sub(escape_bytes);
        let escapes = escapes_at.and_then(|start| bytes.slice(start as usize..bytes.len()));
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
            || keys / 8 > bytes.len() as u64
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
            // SAFETY: there is at least one class, and the loop above checked it. `front` is stored
            // beside the result, and keeps the bytes alive.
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

    /// The two parts of the file that the finder holds: its start, and the escapes at its end.
    pub(super) fn parts(&self) -> [&[u8]; 2] {
        [&self.front, &self.escapes]
    }

    /// The keys' hash, if there is no secret and case is not ignored.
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

    /// The class with index `number`, which is clamped to the last class.
    #[inline(always)]
    pub(super) fn class(&self, number: usize) -> Class<'_> {
        let number = number.min(self.classes - 1);
        // SAFETY: `number` is below `classes`, `parse` checked every class, and the result borrows
        // `self`.
        unsafe { class_at(&self.front, self.directory_at + ENTRY_BYTES * number) }
    }

    /// The index of the class of this key length. If there is no such class, the result is
    /// arbitrary.
    #[inline(always)]
    pub(super) fn rank(&self, length: u64) -> usize {
        if length < self.ranks as u64 {
            // SAFETY: `length` is below the number of ranks, and `parse` took all the ranks from
            // within `front`.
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

    /// The class that holds `slot`, and the slot's row in that class. `slot` must be below the
    /// number of keys.
    pub(super) fn row_of_slot(&self, slot: u64) -> (Class<'_>, u64) {
        let starts_by = |number: u64| self.class(number as usize + 1).first_slot <= slot;
        let class = self.class(partition_point(self.classes as u64 - 1, starts_by) as usize);
        (class, slot - class.first_slot)
    }

    /// The memory that its bytes take.
    #[cfg(feature = "lean-tables")]
    pub(in crate::table) fn size(&self) -> usize {
        self.front.len() + self.escapes.len()
    }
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
