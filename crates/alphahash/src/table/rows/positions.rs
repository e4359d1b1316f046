//! What makes a table of rows an index: the list from each position back to its key.

use super::Table;
use super::shape::Values;
use super::width::Width;
use crate::format::{Bytes, Reader};
use crate::table::value::{Entries, Item, ValueType};
use crate::{Error, KeyKind};

/// For each position, a number that leads to its key.
///
/// Usually the number is the key's slot. A key that the input repeats has only one row, so each of
/// its other positions has `number of slots + offset`, where `offset` locates a copy of the key
/// among the repeats. The number for a removed key points past the repeats.
#[derive(Clone)]
pub(in crate::table) struct Positions<'a> {
    pub(in crate::table) count: u64,
    width: Width,
    /// The list, followed by the repeats. A repeat is a varint of its length, then its bytes.
    bytes: Bytes<'a>,
}

impl<'a> Positions<'a> {
    /// Reads the rest of the index whose rows are `table`.
    pub(in crate::table) fn parse(
        table: &Table<'a>,
        mut reader: Reader<'_>,
    ) -> Result<Self, Error> {
        let (count, repeat_bytes) = (reader.varint()?, reader.varint()?);
        let width = Width::parse(&mut reader)?;
        let are_positions = |width: Width| !width.is_signed && width.bits < 64;
        if table.value_type() != ValueType::Integer
            || !matches!(table.shape.values, Values::Numbers(values) if are_positions(values))
            || !are_positions(width)
        {
            return Err(Error::Damaged("an index has the values of a map"));
        }
        if count < table.count() || count / 8 > table.file.len() as u64 {
            return Err(Error::Damaged("the counts of keys and positions disagree"));
        }
        let length = (count * width.bytes() as u64).saturating_add(repeat_bytes);
        let bytes = table.file.take(&mut reader, length)?;
        reader.finish().map(|()| Self {
            count,
            width,
            bytes,
        })
    }

    /// Turns a position that was read from a row into `None` if it is out of range, which happens
    /// only in a damaged file.
    #[inline(always)]
    pub(in crate::table) fn checked(&self, position: Option<u64>) -> Option<u64> {
        // This forces a branch. A branch that is never taken costs a lookup less than a conditional
        // move.
        #[cold]
        #[inline(never)]
        fn out_of_range() -> Option<u64> {
            core::hint::black_box(None)
        }
        match position {
            Some(position) if position >= self.count => out_of_range(),
            _ => position,
        }
    }

    /// The key at a position, unless it was removed.
    pub(in crate::table) fn key<'m>(
        &'m self,
        table: &'m Table<'_>,
        position: u64,
    ) -> Option<Item<'m>> {
        (table.key(self.number(position)?)).or_else(|| self.repeat(table, position))
    }

    /// The number in the list, if there is such a position.
    fn number(&self, position: u64) -> Option<u64> {
        let at = (position < self.count).then(|| position * self.width.bytes() as u64)?;
        Some(self.width.read(&self.bytes, at as usize) as u64)
    }

    /// Whether any position repeats a key.
    #[cfg(feature = "lean-tables")]
    pub(in crate::table) fn has_repeats(&self) -> bool {
        self.bytes.len() as u64 > self.count * self.width.bytes() as u64
    }

    /// The key at a position, if the position is a repeat. In a damaged file, a key that is out of
    /// bounds reads as empty.
    pub(in crate::table) fn repeat(&self, table: &Table<'_>, position: u64) -> Option<Item<'_>> {
        let offset = self.number(position)?.checked_sub(table.count())?;
        let start = offset.saturating_add(self.count * self.width.bytes() as u64);
        let rest = self.bytes.within(start, self.bytes.len() as u64);
        let mut reader = (!rest.is_empty()).then(|| Reader::new(rest))?;
        let bytes = reader.varint().and_then(|length| reader.take(length));
        let is_integer = table.key_type().kind() == KeyKind::Integer;
        Some(Item::of_bytes(bytes.unwrap_or_default(), is_integer))
    }
}
