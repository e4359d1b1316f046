//! A map or an exact index of any layout, as an update reads it.
//!
//! Each key has a *slot*, which is a number below [`Source::slot_count`]. The slots of a packed index are
//! its positions, so there some slots have no key of their own.

use core::ops::Range;

use crate::format::Bytes;
use crate::function::Hashing;
use crate::key::AnyKey;
use crate::table::packed::{PackedIndex, PackedMap};
use crate::table::retired::ByLength;
use crate::table::value::{Entries, Item, ValueType};
use crate::table::{Index, Map, index, map, rows};
use crate::{Error, KeyKind};

#[derive(Clone, Copy)]
pub(super) struct Source<'t> {
    layout: Layout<'t>,
    entries: &'t dyn Entries,
    pub(super) hashing: &'t Hashing<'t>,
    pub(super) file: &'t Bytes<'t>,
    pub(super) key_type: ValueType,
    /// The positions that an index has given out. A map has as many as it has keys.
    pub(super) position_count: u64,
}

#[derive(Clone, Copy)]
enum Layout<'t> {
    Rows(&'t rows::Table<'t>, Option<&'t rows::Positions<'t>>),
    PackedMap(&'t PackedMap<'t>),
    PackedIndex(&'t PackedIndex<'t>),
    ByLength(&'t ByLength<'t>),
}

impl<'t> Source<'t> {
    pub(super) fn of_map(map: &'t Map<'t>) -> Self {
        Self {
            layout: match &map.0 {
                map::Layout::Rows(table) => Layout::Rows(table, None),
                map::Layout::Packed(packed) => Layout::PackedMap(packed),
                map::Layout::ByLength(parts) => Layout::ByLength(&parts.1),
            },
            entries: map.entries(),
            hashing: map.hashing(),
            file: map.file(),
            key_type: map.key_type(),
            position_count: map.key_count(),
        }
    }

    /// Fails unless the index is exact.
    pub(super) fn of_index(index: &'t Index<'t>) -> Result<Self, Error> {
        let (layout, entries): (_, &dyn Entries) = match &index.0 {
            index::Layout::Rows(table, positions) => (Layout::Rows(table, Some(positions)), table),
            index::Layout::Packed(packed) if packed.is_exact() => {
                (Layout::PackedIndex(packed), &packed.keys)
            }
            index::Layout::Packed(_) => {
                let found = "fingerprint index";
                return Err(Error::NotUpdatable { found });
            }
        };
        Ok(Self {
            layout,
            entries,
            hashing: index.hashing(),
            file: index.file(),
            key_type: index.key_type(),
            position_count: index.position_count(),
        })
    }

    pub(super) fn key_count(&self) -> u64 {
        self.hashing.header.keys
    }

    pub(super) fn slot_count(&self) -> u64 {
        self.entries.count()
    }

    pub(super) fn value_type(&self) -> ValueType {
        self.entries.value_type()
    }

    /// What the Python package recorded about the values.
    pub(super) fn label(&self) -> String {
        String::from_utf8_lossy(&self.file[self.entries.label()]).into_owned()
    }

    /// Its table of rows, if it has that layout.
    pub(super) fn rows(&self) -> Option<&'t rows::Table<'t>> {
        match self.layout {
            Layout::Rows(table, _) => Some(table),
            _ => None,
        }
    }

    /// The slot of a key. A key of the other kind has none.
    pub(super) fn slot_of(&self, key: Item<'_>) -> Option<u64> {
        let key = key.as_key();
        let is_integer = self.key_type.kind() == KeyKind::Integer;
        if self.key_count() == 0 || (matches!(key, AnyKey::Integer(_)) && !is_integer) {
            return None;
        }
        match self.layout {
            Layout::Rows(table, _) => table.slot_of(key),
            Layout::PackedMap(packed) => packed.slot_of(key),
            Layout::PackedIndex(packed) => packed.position(key),
            Layout::ByLength(table) => {
                let ignores_case = self.hashing.header.ignores_case();
                let found = table.find(key, self.hashing.hashes(key).1, ignores_case);
                found.map(|(slot, _)| slot)
            }
        }
    }

    /// The key in a slot and its value, which in an index is its position.
    pub(super) fn entry(&self, slot: u64) -> Option<(Item<'t>, Item<'t>)> {
        let key = self.entries.key(slot)?;
        match self.layout {
            Layout::PackedIndex(_) if self.repeat(slot).is_some() => None,
            Layout::PackedIndex(_) => Some((key, Item::Integer(slot.into()))),
            _ => Some((key, self.entries.value(slot)?)),
        }
    }

    /// The key at a position of an index, unless it was removed or is a repeat.
    pub(super) fn own_key(&self, position: u64) -> Option<Item<'t>> {
        match self.layout {
            _ if self.repeat(position).is_some() => None,
            Layout::Rows(table, Some(positions)) => positions.key(table, position),
            _ => self.entries.key(position),
        }
    }

    /// The positions of an index that can be repeats: all or none.
    pub(super) fn possible_repeats(&self) -> Range<u64> {
        let has_repeats = match self.layout {
            Layout::Rows(_, Some(positions)) => positions.has_repeats(),
            _ => self.position_count > self.key_count(),
        };
        0..u64::from(has_repeats) * self.position_count
    }

    /// The key at a position of an index, if a lookup of that key gives another position.
    pub(super) fn repeat(&self, position: u64) -> Option<Item<'t>> {
        match self.layout {
            Layout::Rows(table, Some(positions)) => positions.repeat(table, position),
            _ if self.possible_repeats().is_empty() => None,
            _ => (self.entries.key(position)).filter(|&key| self.slot_of(key) != Some(position)),
        }
    }
}
