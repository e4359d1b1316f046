//! Reading all entries of a table in the order of their slots, as an update does.

use core::ops::Range;

use super::class::{Class, block_count};
use super::{Place, Table};
use crate::key::AnyKey;
use crate::table::value::Item;

/// The rows of one block.
pub(in crate::table) struct Block<'t> {
    table: &'t Table<'t>,
    class: Class<'t>,
    number: u64,
    rows: Range<u64>,
}

impl Table<'_> {
    /// The slot of a key. The table must have passed its check for the key's kind.
    pub(in crate::table) fn slot_of(&self, key: AnyKey<'_>) -> Option<u64> {
        let place = self.find(key)?;
        Some(place.class.first_slot + place.row)
    }

    /// All blocks in order. Even in a damaged file, each row is in just one of them.
    pub(in crate::table) fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        self.finder.classes().flat_map(move |class| {
            let (blocks, mut end) = (block_count(class.buckets), 0);
            (0..blocks).map(move |number| {
                let start = end;
                end = match number + 1 < blocks {
                    // SAFETY: the class has a next block.
                    true => unsafe { class.first_row(number + 1) }.clamp(start, class.rows),
                    false => class.rows,
                };
                Block {
                    table: self,
                    class,
                    number,
                    rows: start..end,
                }
            })
        })
    }
}

impl<'t> Block<'t> {
    pub(in crate::table) fn slots(&self) -> Range<u64> {
        self.class.first_slot + self.rows.start..self.class.first_slot + self.rows.end
    }

    /// The key and the value in one of its slots.
    #[inline(always)]
    pub(in crate::table) fn entry(&self, slot: u64) -> (Item<'t>, Item<'t>) {
        let (class, block, row) = (self.class, self.number, slot - self.class.first_slot);
        let value = self.table.value_in(Place { class, row, block });
        (self.table.key_in(&class, row), value)
    }
}
