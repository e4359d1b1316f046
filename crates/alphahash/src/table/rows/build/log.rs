//! The entries in the order in which they came, and the counts that the layout is chosen from.
//!
//! The log takes about as many bytes as the finished rows. An integer that needs more bytes than those
//! before it starts a new *part*.

use std::collections::BTreeMap;
use std::ops::{AddAssign, Range};

use super::column::{Coding, Column};
use super::copy::SLACK;
use super::reading::{ANY, Entries};
use super::room::Room;
use crate::base::work::pages::Buffer;
use crate::format::Scratch;
use crate::table::rows::finder::RANKED_LENGTHS;
use crate::table::rows::width::Width;
use crate::table::value::Item;
use crate::{Builder, Error};

/// The sizes of the first buffer and of the largest, which is one huge page.
const BUFFER_BYTES: [usize; 2] = [1 << 12, 2 << 20];

/// The most entries in a part. A part is the smallest unit of work, so this keeps the units small
/// even if entries take few bytes.
const PART_ENTRIES: u64 = 1 << 16;

/// The most bytes that an integer, or the length of a string, takes.
const FIELD_BYTES: usize = 16;

/// A number of entries, and the total size of their string values.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) rows: u64,
    pub(super) value_bytes: u64,
}

impl Tally {
    #[inline(always)]
    pub(super) fn of(value: Item<'_>) -> Self {
        let value_bytes = match value {
            Item::Integer(_) => 0,
            Item::Bytes(bytes) => bytes.len() as u64,
        };
        Self {
            rows: 1,
            value_bytes,
        }
    }
}

impl AddAssign for Tally {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        self.rows += other.rows;
        self.value_bytes += other.value_bytes;
    }
}

/// Keys of one class whose hashes lie between two bounds, as those of one block of a table do.
#[derive(Clone, Copy)]
pub(in crate::table) struct Neighbours {
    /// The length of the keys, unless they are integers.
    pub(in crate::table) length: Option<usize>,
    pub(in crate::table) hashes: [u64; 2],
}

/// Consecutive entries that share their codings.
pub(super) struct Part {
    /// The positions of its entries.
    pub(super) positions: Range<u64>,
    pub(super) codings: [Coding; 2],
    /// The index of the buffer that holds the part, or `None` if the part is on disk.
    buffer: Option<usize>,
    /// The part's range in that buffer, or on disk.
    pub(super) bytes: Range<u64>,
    /// The hint about the part's keys, if there was one, and the part's tally.
    pub(super) neighbours: Option<(Neighbours, Tally)>,
}

pub(super) struct Log {
    pub(super) keys: Column,
    pub(super) values: Column,
    are_keys_integers: bool,
    /// The tally of all entries. The next two fields tally the string keys by length.
    pub(super) all: Tally,
    by_short_length: Vec<Tally>,
    by_long_length: BTreeMap<u64, Tally>,
    /// The least and the greatest length of a string value.
    pub(super) value_lengths: (u64, u64),
    /// The buffer that new entries go to. Its first `filled` bytes are in use, and the entries from
    /// `unlisted` on belong to no part yet.
    buffer: Buffer<u8>,
    filled: usize,
    unlisted: usize,
    /// The position at which the part that is being written is full.
    part_end: u64,
    /// The hint about the keys that are being added now.
    neighbours: Option<Neighbours>,
    /// The total size of the string values in all finished parts.
    listed_value_bytes: u64,
    /// The size of the next buffer.
    next_bytes: usize,
    /// With a budget, full buffers go to this file. Without, they stay in `full`.
    disk: Option<Scratch>,
    disk_bytes: u64,
    full: Vec<Buffer<u8>>,
    pub(super) parts: Vec<Part>,
}

impl Log {
    /// An empty log. `are_integers` says, for the keys and then for the values, whether they are
    /// integers rather than strings.
    pub(super) fn new(builder: &Builder, are_integers: [bool; 2]) -> Result<Self, Error> {
        let [keys, values] = are_integers.map(|are_integers| match are_integers {
            true => Column::new(Coding::Integers(Width::default())),
            false => Column::new(Coding::Strings),
        });
        Ok(Self {
            keys,
            values,
            are_keys_integers: are_integers[0],
            all: Tally::default(),
            by_short_length: Vec::new(),
            by_long_length: BTreeMap::new(),
            value_lengths: (u64::MAX, 0),
            buffer: Buffer::default(),
            filled: 0,
            unlisted: 0,
            part_end: PART_ENTRIES,
            neighbours: None,
            listed_value_bytes: 0,
            next_bytes: BUFFER_BYTES[0],
            disk: builder.memory.map(|_| builder.scratch()).transpose()?,
            disk_bytes: 0,
            full: Vec::new(),
            parts: Vec::new(),
        })
    }

    /// Sizes the next buffer for about `bytes` bytes.
    pub(super) fn expect(&mut self, bytes: usize) {
        self.next_bytes = bytes.saturating_add(4 * SLACK).min(BUFFER_BYTES[1]);
    }

    /// A hint that all keys added from now until the next call have the length and the range of
    /// hashes in `neighbours`.
    pub(super) fn expect_neighbours(&mut self, neighbours: Neighbours) {
        self.end_part();
        self.neighbours = Some(neighbours);
    }

    /// Adds an entry. After a failure, the log has the same entries as before.
    #[inline(always)]
    pub(super) fn push(
        &mut self,
        builder: &Builder,
        key: Item<'_>,
        value: Item<'_>,
    ) -> Result<(), Error> {
        match self.append(
            &mut [()].into_iter(),
            #[inline(always)]
            |appender, ()| appender.add(key, value),
        ) {
            None => Ok(()),
            Some(()) => self.adapt_and_push(builder, key, value),
        }
    }

    /// Adds items until `add` refuses one, and returns that one.
    #[inline(always)]
    pub(super) fn append<T>(
        &mut self,
        items: &mut impl Iterator<Item = T>,
        add: impl Fn(&mut Appender<'_>, &T) -> bool,
    ) -> Option<T> {
        let mut appender = Appender {
            keys: self.keys,
            values: self.values,
            all: self.all,
            part_end: self.part_end,
            by_short_length: &mut self.by_short_length,
            by_long_length: &mut self.by_long_length,
            value_lengths: self.value_lengths,
            buffer: &mut self.buffer,
            filled: self.filled,
        };
        let refused = loop {
            match items.next() {
                Some(item) if add(&mut appender, &item) => {}
                refused => break refused,
            }
        };
        (self.all, self.value_lengths, self.filled) =
            (appender.all, appender.value_lengths, appender.filled);
        refused
    }

    /// Starts another buffer or part, or widens a column, and then adds the entry.
    #[cold]
    #[inline(never)]
    fn adapt_and_push(
        &mut self,
        builder: &Builder,
        key: Item<'_>,
        value: Item<'_>,
    ) -> Result<(), Error> {
        let [keys, values] = [self.keys.with(key), self.values.with(value)];
        let are_integers = |columns: [Column; 2]| columns.map(|it| it.coding != Coding::Strings);
        if are_integers([keys, values]) != are_integers([self.keys, self.values]) {
            // An integer of more than 16 bytes turns its whole column into strings, so the log is
            // rewritten.
            let mut other = Self::new(builder, are_integers([keys, values]))?;
            other.are_keys_integers = self.are_keys_integers;
            self.end_part();
            self.visit(&mut |_, key, value| other.push(builder, key, value))?;
            *self = other;
            return self.push(builder, key, value);
        }
        let mut bytes = [[0; 16]; 2];
        let [key_bytes, value_bytes] = &mut bytes;
        let (key, value) = (keys.coded(key, key_bytes), values.coded(value, value_bytes));
        let needed = room_for(key, value);
        if self.filled + needed > self.buffer.len() {
            // Check the budget now, so that too many entries are refused before the end of the
            // input.
            Room::new(builder, self.all.rows)?;
            self.next_buffer(needed)?;
        }
        let is_wider = !(keys.reads(&self.keys) && values.reads(&self.values));
        if is_wider || self.all.rows == self.part_end {
            self.end_part();
        }
        (self.keys, self.values) = (keys, values);
        if let Item::Bytes(key) = key
            && (self.by_short_length.len()..RANKED_LENGTHS as usize).contains(&key.len())
        {
            let lengths = (key.len() + 1)
                .next_multiple_of(64)
                .min(RANKED_LENGTHS as usize);
            self.by_short_length.resize(lengths, Tally::default());
        }
        self.push(builder, key, value)
    }

    /// Ends the current part, if it has any entries.
    pub(super) fn end_part(&mut self) {
        let start = self.parts.last().map_or(0, |part| part.positions.end);
        if start < self.all.rows {
            let tally = Tally {
                rows: self.all.rows - start,
                value_bytes: self.all.value_bytes - self.listed_value_bytes,
            };
            self.listed_value_bytes = self.all.value_bytes;
            self.parts.push(Part {
                positions: start..self.all.rows,
                codings: [self.keys.coding, self.values.coding],
                buffer: Some(self.full.len()),
                bytes: self.unlisted as u64..self.filled as u64,
                neighbours: self.neighbours.map(|neighbours| (neighbours, tally)),
            });
        }
        (self.unlisted, self.part_end) = (self.filled, self.all.rows + PART_ENTRIES);
    }

    /// Stores the current buffer, in memory or on disk, and starts an empty buffer of at least
    /// `needed` bytes.
    fn next_buffer(&mut self, needed: usize) -> Result<(), Error> {
        self.end_part();
        let size = self.next_bytes.max(needed);
        if let Some(disk) = &self.disk {
            disk.write_at(&self.buffer[..self.filled], self.disk_bytes)?;
            for part in self
                .parts
                .iter_mut()
                .rev()
                .take_while(|part| part.buffer.is_some())
            {
                part.buffer = None;
                part.bytes = self.disk_bytes + part.bytes.start..self.disk_bytes + part.bytes.end;
            }
            self.disk_bytes += self.filled as u64;
            (self.filled, self.unlisted) = (0, 0);
            if size != self.buffer.len() {
                self.buffer = Buffer::default();
                self.buffer = Buffer::try_new(size as u64)?;
            }
        } else {
            let next = Buffer::try_new(size as u64)?;
            self.full.push(std::mem::replace(&mut self.buffer, next));
            (self.filled, self.unlisted) = (0, 0);
        }
        self.next_bytes = (2 * self.next_bytes).min(BUFFER_BYTES[1]);
        Ok(())
    }

    /// Each length that string keys have, in rising order, with the tally of those keys.
    pub(super) fn by_length(&self) -> impl Iterator<Item = (u64, Tally)> {
        let long = self
            .by_long_length
            .iter()
            .map(|(&length, &tally)| (length, tally));
        let all = (0..).zip(self.by_short_length.iter().copied()).chain(long);
        all.filter(|(_, tally)| tally.rows > 0)
    }

    /// Adds a part that another log wrote. The part's bytes are `buffer[start..]`. Only the count
    /// of rows is updated, so this must not be mixed with other ways of adding entries.
    #[cfg(feature = "unstable-distributed")]
    pub(super) fn add_part(
        &mut self,
        positions: Range<u64>,
        codings: [Coding; 2],
        buffer: Buffer<u8>,
        start: u64,
    ) {
        self.all.rows += positions.end - positions.start;
        self.parts.push(Part {
            positions,
            codings,
            buffer: Some(self.full.len()),
            bytes: start..buffer.len() as u64,
            neighbours: None,
        });
        self.full.push(buffer);
    }

    /// The bytes of a part, possibly followed by others. A part on disk is read into `space`.
    pub(super) fn bytes<'l>(
        &'l self,
        part: &Part,
        space: &'l mut Vec<u8>,
    ) -> Result<&'l [u8], Error> {
        Ok(match (part.buffer, &self.disk) {
            (None, Some(disk)) => {
                space.resize((part.bytes.end - part.bytes.start) as usize, 0);
                disk.read_at(space, part.bytes.start)?;
                space
            }
            (buffer, _) => {
                let buffer = buffer.and_then(|number| self.full.get(number));
                &buffer.unwrap_or(&self.buffer)[part.bytes.start as usize..]
            }
        })
    }

    /// The entries of a part. A part on disk is read into `space`.
    pub(super) fn entries<'l>(
        &'l self,
        part: &Part,
        space: &'l mut Vec<u8>,
    ) -> Result<Entries<'l>, Error> {
        let bytes = self.bytes(part, space)?;
        Ok(Entries::new(bytes, part.codings, self.are_keys_integers))
    }

    /// Visits the position, the key and the value of every entry that is in a part, in order.
    pub(super) fn visit(
        &self,
        visit: &mut dyn FnMut(u64, Item<'_>, Item<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut space = Vec::new();
        self.parts.iter().try_for_each(|part| {
            let mut entries = self.entries(part, &mut space)?;
            part.positions.clone().try_for_each(|position| {
                let (key, value) = entries.next::<ANY>();
                visit(position, key, value)
            })
        })
    }
}

/// The end of a log while entries are being appended. The fields are copies of the log's, so that a
/// loop can keep them in registers. The compiler could not otherwise tell that writes to the buffer
/// leave the log's fields unchanged.
pub(in crate::table) struct Appender<'l> {
    keys: Column,
    values: Column,
    all: Tally,
    part_end: u64,
    by_short_length: &'l mut [Tally],
    by_long_length: &'l mut BTreeMap<u64, Tally>,
    value_lengths: (u64, u64),
    buffer: &'l mut [u8],
    filled: usize,
}

impl Appender<'_> {
    /// The position of the next entry.
    #[inline(always)]
    pub(in crate::table) fn position(&self) -> u64 {
        self.all.rows
    }

    /// Adds an entry, unless the log would first have to grow or to widen a column.
    #[inline(always)]
    pub(in crate::table) fn add(&mut self, key: Item<'_>, value: Item<'_>) -> bool {
        let (size, tally) = (room_for(key, value), Tally::of(value));
        let room = self
            .buffer
            .get_mut(self.filled..)
            .and_then(|rest| rest.get_mut(..size));
        let (Some(room), true) = (
            room,
            self.all.rows != self.part_end && self.keys.holds(key) && self.values.holds(value),
        ) else {
            return false;
        };
        if let Item::Bytes(key) = key {
            match self.by_short_length.get_mut(key.len()) {
                Some(of_length) => *of_length += tally,
                None if (key.len() as u64) < RANKED_LENGTHS => return false,
                None => count_long(self.by_long_length, key.len(), tally),
            }
        }
        if let Item::Bytes(_) = value {
            let (least, most) = self.value_lengths;
            self.value_lengths = (least.min(tally.value_bytes), most.max(tally.value_bytes));
        }
        let key_bytes = self.keys.put(key, room, 0);
        self.filled += self.values.put(value, room, key_bytes);
        self.all += tally;
        true
    }
}

#[inline(never)]
fn count_long(tallies: &mut BTreeMap<u64, Tally>, length: usize, tally: Tally) {
    *tallies.entry(length as u64).or_default() += tally;
}

/// The bytes that a buffer must have left for an entry.
#[inline(always)]
fn room_for(key: Item<'_>, value: Item<'_>) -> usize {
    (Tally::of(key).value_bytes + Tally::of(value).value_bytes) as usize + 2 * FIELD_BYTES
}
