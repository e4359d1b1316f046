//! The entries of an old table, less some and with some more, handed to a build.
//!
//! Each changed key is looked up in the old table, and its slot is marked if its old entry must go. The old
//! table is then read once, from front to back. The blocks of a table of rows are ranges of hashes, so the build
//! can tell the piece of most blocks without hashing their keys.

use core::cell::Cell;
use core::ops::Range;

use super::source::Source;
use crate::base::work::pages::Buffer;
use crate::table::value::{Item, ValueType};
use crate::table::{Index, Map, Rows};
use crate::{Builder, Duplicates, Error, Stage};

/// Within a budget, the pages of the mapped tables are released once about so many bytes have been read.
const RESIDENT_BYTES: u64 = 8 << 20;

/// What a lookup may bring into memory: the system maps up to 64 KiB around each of its reads.
const LOOKUP_BYTES: u64 = 3 << 16;

/// The slots between two reports of progress, in a layout that has no blocks.
const STEP: u64 = 1 << 10;

/// What an update did. Each number counts distinct keys.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Keys to add that were new.
    pub added: u64,
    /// Keys to add that were there already. A map has replaced their values.
    pub existing: u64,
    /// Keys to remove that were there.
    pub removed: u64,
    /// Keys to remove that were not there.
    pub absent: u64,
}

pub(super) struct Merge<'m> {
    builder: Builder,
    old: Source<'m>,
    added: Source<'m>,
    removed: Source<'m>,
    /// The table whose types the new one has: the old one, unless that has never had a key.
    typed: Source<'m>,
    /// A bit for each slot of the old table, which is set if its entry must go.
    dropped: Buffer<u64>,
    changes: Changes,
    /// An estimate of the bytes that have been read since the tables' pages were released.
    resident: Cell<u64>,
}

impl<'m> Merge<'m> {
    /// Checks the keys' types, and marks the slots of the keys to remove.
    pub(super) fn new(
        builder: &Builder,
        old: Source<'m>,
        added: Source<'m>,
        removed: Source<'m>,
    ) -> Result<Self, Error> {
        let adopts_types = old.position_count == 0 && added.key_count() > 0;
        let mut merge = Self {
            // The keys are distinct, unless the old file is damaged.
            builder: builder.clone().duplicates(Duplicates::Error),
            old,
            added,
            removed,
            typed: if adopts_types { added } else { old },
            dropped: Buffer::try_new(old.slot_count().div_ceil(64))?,
            changes: Changes::default(),
            resident: Cell::new(0),
        };
        if old.hashing.locked {
            return Err(Error::MissingSecret);
        }
        if added.key_count() > 0 {
            merge.typed.key_type.check_key(added.key_type)?;
            check_added("keys", merge.typed.key_type, added.key_type)?;
        }
        if removed.key_count() > 0 && merge.typed.position_count > 0 {
            merge.typed.key_type.check_key(removed.key_type)?;
        }
        merge.mark_removed().map(|()| merge)
    }

    fn mark_removed(&mut self) -> Result<(), Error> {
        let mut earliest_conflict = None;
        for (key, position) in self.entries_of(self.removed) {
            self.count_read(2 * LOOKUP_BYTES);
            if let (Some(_), Item::Integer(position)) = (self.added.slot_of(key), position) {
                earliest_conflict = earliest_conflict.into_iter().chain([position as u64]).min();
            }
            match self.drop_entry(key) {
                true => self.changes.removed += 1,
                false => self.changes.absent += 1,
            }
        }
        earliest_conflict.map_or(Ok(()), |position| Err(Error::AddedAndRemoved { position }))
    }

    pub(super) fn into_map(mut self) -> Result<(Map<'static>, Changes), Error> {
        let value_type = self.typed.value_type();
        if self.added.key_count() > 0 {
            check_added("values", value_type, self.added.value_type())?;
        }
        let mut rows = Rows::new(&self.builder, self.typed.key_type, Some(value_type), None)?;
        rows.label(self.typed.label());
        rows.expect(self.old.file.len(), 1);
        for (key, value) in self.entries_of(self.added) {
            self.count_read(LOOKUP_BYTES + length(key) + length(value));
            match self.drop_entry(key) {
                true => self.changes.existing += 1,
                false => self.changes.added += 1,
            }
            rows.push_items(key, as_number_if(value_type.is_number(), value))?;
        }
        self.copy_old(&mut rows)?;
        let changes = self.end();
        Ok((rows.finish_map().map_err(blame_old_file)?, changes))
    }

    pub(super) fn into_index(mut self) -> Result<(Index<'static>, Changes), Error> {
        let start = || Rows::new(&self.builder, self.typed.key_type, None, None);
        let (mut rows, mut repeats, mut positions) = (start()?, start()?, self.old.position_count);
        rows.expect(self.old.file.len(), 1);
        for key in (0..self.added.position_count).filter_map(|at| self.added.own_key(at)) {
            self.count_read(2 * LOOKUP_BYTES + length(key));
            if self.old.slot_of(key).is_some() {
                self.changes.existing += 1;
                continue;
            }
            rows.push_items(key, Item::Integer(positions.into()))?;
            (positions, self.changes.added) = (positions + 1, self.changes.added + 1);
        }
        for position in self.old.possible_repeats() {
            self.count_read(self.old_slot_bytes());
            if let Some(key) = self.old.repeat(position) {
                self.count_read(LOOKUP_BYTES + length(key));
                if (self.old.slot_of(key)).is_some_and(|slot| !is_set(&self.dropped, slot)) {
                    repeats.push_items(key, Item::Integer(position.into()))?;
                }
            }
        }
        self.copy_old(&mut rows)?;
        let changes = self.end();
        let index = rows.finish_index_with_gaps(positions, repeats);
        Ok((index.map_err(blame_old_file)?, changes))
    }

    fn entries_of(
        &self,
        table: Source<'m>,
    ) -> impl Iterator<Item = (Item<'m>, Item<'m>)> + use<'m> {
        (0..table.slot_count()).filter_map(move |slot| table.entry(slot))
    }

    /// Marks the slot of a key, and returns whether the old table has the key.
    fn drop_entry(&mut self, key: Item<'_>) -> bool {
        let slot = self.old.slot_of(key);
        slot.inspect(|slot| self.dropped[(slot / 64) as usize] |= 1 << (slot % 64))
            .is_some()
    }

    /// Adds the old table's entries whose slots are not marked. No other entry may follow them.
    fn copy_old(&self, rows: &mut Rows) -> Result<(), Error> {
        let (slots, dropped) = (self.old.slot_count(), &self.dropped[..]);
        let (meter, is_number) = (
            self.builder.meter(Stage::Hashing, slots),
            self.old.value_type().is_number(),
        );
        let stays = |slot: &u64| !is_set(dropped, *slot);
        let advance = |count: u64| {
            self.count_read(count * self.old_slot_bytes());
            meter.advance(count)
        };
        if let Some(table) = self.old.rows() {
            return table.blocks().try_for_each(|block| {
                let slots = block.slots();
                rows.expect_neighbours(block.neighbours(), &self.old.hashing.header);
                match block.has_words() {
                    Some(true) => copy_unmarked(rows, slots, dropped, block.words::<true>()),
                    Some(false) => copy_unmarked(rows, slots, dropped, block.words::<false>()),
                    None => copy_unmarked(rows, slots, dropped, |slot| {
                        let (key, value) = block.entry(slot);
                        (key, as_number_if(is_number, value))
                    }),
                }?;
                advance(block.slots().end - block.slots().start)
            });
        }
        for start in (0..slots).step_by(STEP as usize) {
            let part = start..slots.min(start + STEP);
            for (key, value) in (part.clone().filter(stays)).filter_map(|slot| self.old.entry(slot))
            {
                self.count_read(length(key) + length(value));
                rows.push_items(key, value)?;
            }
            advance(part.end - part.start)?;
        }
        Ok(())
    }

    /// The bytes of the old file for each of its slots.
    fn old_slot_bytes(&self) -> u64 {
        (self.old.file.len() as u64).div_ceil(self.old.slot_count().max(1))
    }

    /// Notes that some bytes of the tables are read, and releases their pages if a budget asks for that.
    fn count_read(&self, bytes: u64) {
        if self.builder.memory.is_none() {
            return;
        }
        self.resident.set(self.resident.get() + bytes);
        if self.resident.get() >= RESIDENT_BYTES {
            self.resident.set(0);
            for table in [self.old, self.added, self.removed] {
                table.file.release();
            }
        }
    }

    /// Frees what the build that follows does not need.
    fn end(self) -> Changes {
        self.count_read(RESIDENT_BYTES);
        self.changes
    }
}

/// Adds the `entry` of each slot whose bit in `dropped` is not set.
#[inline(never)]
fn copy_unmarked<'i>(
    rows: &mut Rows,
    mut slots: Range<u64>,
    dropped: &[u64],
    entry: impl Fn(u64) -> (Item<'i>, Item<'i>),
) -> Result<(), Error> {
    while let Some(slot) = rows.append(
        &mut slots,
        #[inline(always)]
        |appender, &slot| {
            let (key, value) = entry(slot);
            is_set(dropped, slot) || appender.add(key, value)
        },
    ) {
        if !is_set(dropped, slot) {
            let (key, value) = entry(slot);
            rows.push_items(key, value)?;
        }
    }
    Ok(())
}

/// Fails unless a table whose keys or values have the type `expected` can hold those of the type `found`.
fn check_added(part: &'static str, expected: ValueType, found: ValueType) -> Result<(), Error> {
    use ValueType::*;

    match (expected, found) {
        _ if expected == found => Ok(()),
        (Bytes | Hex, Text | Bytes | Hex | IpAddress | Uuid | Tuple) => Ok(()),
        (Uuid, Bytes | Hex) | (Integer, Boolean) => Ok(()),
        _ => Err(Error::AddedWrongType {
            part,
            expected: expected.name(),
            found: found.name(),
        }),
    }
}

#[inline(always)]
fn is_set(bits: &[u64], number: u64) -> bool {
    bits[(number / 64) as usize] >> (number % 64) & 1 == 1
}

fn length(item: Item<'_>) -> u64 {
    match item {
        Item::Integer(_) => 0,
        Item::Bytes(bytes) => bytes.len() as u64,
    }
}

/// A table of rows stores all its integer values as strings if one has more than 16 bytes. This turns
/// the others back.
#[inline(always)]
fn as_number_if(is_number: bool, value: Item<'_>) -> Item<'_> {
    match value {
        Item::Bytes(bytes) => Item::of_bytes(bytes, is_number),
        number => number,
    }
}

/// A build that meets a key twice was given a damaged table, whose lookups missed one of its keys.
fn blame_old_file(error: Error) -> Error {
    match error {
        Error::Duplicate { .. } => Error::Damaged("it holds a key twice, or cannot find one"),
        error => error,
    }
}
