//! Reading all entries of a table in the order of their slots, as an update does.

use core::ops::Range;

use super::build::Neighbours;
use super::class::{BLOCK_BITS, Class, block_count};
use super::shape::Values;
use super::width::Width;
use super::{Place, Table};
use crate::KeyKind;
use crate::base::bits::word_at;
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

    /// What its keys have in common.
    pub(in crate::table) fn neighbours(&self) -> Neighbours {
        let (length, buckets) = (self.class.length as usize, u128::from(self.class.buckets));
        // A hash that is at most 1 below the least of a block.
        let start = |block: u64| (u128::from(block) << (64 + BLOCK_BITS)) / buckets;
        let are_integers = self.table.shape.key_type.kind() == KeyKind::Integer && length <= 16;
        Neighbours {
            length: (!are_integers).then_some(length),
            hashes: [self.number, self.number + 1]
                .map(|block| start(block).min(u64::MAX.into()) as u64),
        }
    }

    /// Whether its keys are integers or else strings, if all its integers are unsigned words.
    pub(in crate::table) fn has_words(&self) -> Option<bool> {
        let is_word = |width: Width| !width.is_signed && width.narrow().is_some();
        let shape = &self.table.shape;
        let has_integers = shape.key_type.kind() == KeyKind::Integer;
        let are_keys_plain = !has_integers || (is_word(shape.keys) && self.class.length <= 8);
        (matches!(shape.values, Values::Numbers(width) if is_word(width)) && are_keys_plain)
            .then_some(has_integers)
    }

    /// The key and the value in one of its slots.
    #[inline(always)]
    pub(in crate::table) fn entry(&self, slot: u64) -> (Item<'t>, Item<'t>) {
        let (class, block, row) = (self.class, self.number, slot - self.class.first_slot);
        let value = self.table.value_in(Place { class, row, block });
        (self.table.key_in(&class, row), value)
    }

    /// The same in far fewer instructions, where [`has_words`](Self::has_words) gives `Some(INTEGERS)`.
    #[inline(always)]
    pub(in crate::table) fn words<const INTEGERS: bool>(
        &self,
    ) -> impl Fn(u64) -> (Item<'t>, Item<'t>) + use<'t, INTEGERS> {
        let (table, class) = (self.table, self.class);
        let widths = [table.shape.keys, table.shape.values.field()];
        let [keys, values] = widths.map(|width| width.narrow().unwrap_or_default());
        let (length, row_bytes) = (class.length as usize, class.length + table.field_bytes);
        let rows = table.file.within(class.rows_at, table.file.len() as u64);
        #[inline(always)]
        move |slot| {
            let at = ((slot - class.first_slot) * row_bytes) as usize;
            let key = match INTEGERS {
                true => Item::Integer(keys.unsigned(word_at(rows, at)).into()),
                false => Item::Bytes(&rows[at..at + length]),
            };
            (
                key,
                Item::Integer(values.unsigned(word_at(rows, at + length)).into()),
            )
        }
    }
}
