//! The layout of the fast preset's maps and indexes: a lookup reads one seed and one row.
//!
//! The keys of one length make a [`class`], and integers are the case of one length. A class has
//! exactly one row for each of its keys. A row is the key, then its value if that is a number. All
//! rows of a class have one size, so an address is a product and no offset has to be read first.
//! Other values lie in a section of their own, in the order of the rows. An index is a map whose
//! values are positions, with a list from each position back to its row.
//!
//! A few buckets can have no seed: those with two equal hashes, for instance. Their keys *escape*
//! to the rows that are left in their block, and are listed by a second hash. Only lookups in such
//! a bucket pay for the list.
//!
//! docs/internals/format/rows.md describes the file.

mod batch;
#[cfg(feature = "lean-tables")]
pub(super) mod build;
mod class;
mod finder;
mod lookup;
mod positions;
#[cfg(feature = "lean-tables")]
mod scan;
mod shape;
mod width;

use core::ops::Range;

#[cfg(feature = "lean-tables")]
pub(super) use finder::Finder;
pub(super) use positions::Positions;

use super::value::{Entries, Item, ValueType};
use crate::base::bits::word_at_unchecked;
use crate::format::{self, Bytes, Content, Reader};
use crate::function::Hashing;
use crate::key::{AnyKey, same_bytes, same_in_any_case};
use crate::{Error, KeyKind, OpenOptions};
use class::{BLOCK_BITS, Class, ROW_PADDING, block_count};
use finder::Probe;
use lookup::Quickest;
use shape::{Shape, Values};

/// Values that all have one size start at a multiple of this in the file.
const VALUE_ALIGNMENT: u64 = 64;

#[derive(Clone)]
pub(super) struct Table<'a> {
    quickest: Quickest,
    finder: finder::Finder<'a>,
    shape: Shape,
    /// The bytes in a row after its key.
    field_bytes: u64,
    /// The whole file. `parse` checked that it holds the rows of every class, followed by
    /// [`ROW_PADDING`] more bytes.
    file: Bytes<'a>,
    values: Bytes<'a>,
}

/// A row of a table.
#[derive(Clone, Copy)]
pub(super) struct Place<'t> {
    class: Class<'t>,
    /// The row's index, which is below `class.rows`.
    row: u64,
    /// The block that the row is in.
    block: u64,
}

impl<'a> Table<'a> {
    /// Reads a map, or an index up to its list of positions. The returned reader has the remaining
    /// bytes before the escapes.
    pub(super) fn parse<'b>(
        content: Content,
        bytes: &'b Bytes<'a>,
        options: &OpenOptions,
    ) -> Result<(Self, Reader<'b>), Error> {
        let mut whole = format::unseal(content, bytes, options.checksum)?;
        let (finder, shape) = finder::Finder::parse(bytes, &mut whole, options)?;
        let mut reader = Reader::new(&bytes[..bytes.len() - finder.parts()[1].len()]);
        reader.take(whole.position() as u64)?;
        let field_bytes = shape.values.field().bytes() as u64;
        for class in finder.classes() {
            let gap = class.rows_at.checked_sub(reader.position() as u64);
            reader.take(gap.ok_or(Error::Damaged("the rows of two classes overlap"))?)?;
            reader.take(class.rows.saturating_mul(class.length + field_bytes))?;
        }
        reader.take(ROW_PADDING)?;
        let header = &finder.hashing.header;
        let values = if let Values::Sized(size) = shape.values {
            if header.keys.checked_mul(size) != Some(shape.value_bytes) {
                return Err(Error::Damaged("the counts of keys and values disagree"));
            }
            reader.take((reader.position() as u64).wrapping_neg() % VALUE_ALIGNMENT)?;
            // No type is aligned to more than the highest power of two that divides its size.
            let alignment = 1 << (size | VALUE_ALIGNMENT).trailing_zeros();
            let values = bytes.take(&mut reader, shape.value_bytes)?;
            values.aligned(shape.value_type.size().map_or(1, |_| alignment))
        } else {
            bytes.take(&mut reader, shape.value_bytes)?
        };
        let is_integer = header.key_kind == KeyKind::Integer;
        if is_integer && finder.integers().length != shape.keys.bytes() as u64 {
            return Err(Error::Damaged("the keys' width is not their length"));
        }
        let table = Self {
            quickest: Quickest::new(&finder, &shape, bytes),
            finder,
            shape,
            field_bytes,
            file: bytes.clone(),
            values,
        };
        Ok((table, reader))
    }

    #[inline(always)]
    pub(super) fn hashing(&self) -> &Hashing<'a> {
        &self.finder.hashing
    }

    #[inline(always)]
    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.file
    }

    /// A copy of the table's [`Finder`] that owns its bytes, and does not keep the rows alive.
    #[cfg(feature = "lean-tables")]
    pub(super) fn finder(&self, options: &OpenOptions) -> Result<Finder<'static>, Error> {
        let bytes = Bytes::owned(self.finder.parts().concat());
        let mut reader = Reader::new(&bytes);
        reader.take(format::HEADER_LEN as u64)?;
        Ok(Finder::parse(&bytes, &mut reader, options)?.0)
    }

    /// The values of all slots, in order. They must be numbers that fit a `usize`.
    #[cfg(feature = "lean-tables")]
    pub(super) fn numbers(&self) -> Vec<usize> {
        let mut numbers = Vec::with_capacity(self.count() as usize);
        for class in self.finder.classes() {
            // SAFETY: the class is this table's, and each row is below `class.rows`.
            numbers
                .extend((0..class.rows).map(|row| unsafe { self.bits_in(&class, row) } as usize));
        }
        numbers
    }

    /// Where in the file a row starts.
    #[inline(always)]
    fn row_start(&self, class: &Class<'_>, row: u64) -> u64 {
        (class.rows_at).wrapping_add(row.wrapping_mul(class.length + self.field_bytes))
    }

    /// The bytes of the key in a row.
    ///
    /// # Safety
    ///
    /// `class` must be one of this table's classes, and `row` must be below `class.rows`.
    #[inline(always)]
    unsafe fn key_bytes(&self, class: &Class<'_>, row: u64) -> &[u8] {
        let start = self.row_start(class, row) as usize;
        // SAFETY: `parse` has checked that the file holds the class's rows.
        unsafe {
            self.file
                .get_unchecked(start..start + class.length as usize)
        }
    }

    /// The number that follows a row's key, sign-extended to 64 bits. The result is meaningful only
    /// if the field has at most 64 bits.
    ///
    /// # Safety
    ///
    /// As for [`key_bytes`](Self::key_bytes).
    #[inline(always)]
    unsafe fn bits_in(&self, class: &Class<'_>, row: u64) -> u64 {
        let start = self.row_start(class, row) + class.length;
        // SAFETY: the caller guarantees that the row exists, and `parse` checked that the file
        // holds it, followed by enough padding for an 8-byte read.
        (self.quickest.values).extended(unsafe { word_at_unchecked(&self.file, start as usize) })
    }

    /// The row that has the key. The table must have passed its check for the key's kind.
    #[inline(always)]
    fn find(&self, key: AnyKey<'_>) -> Option<Place<'_>> {
        let class = self.finder.class_of(key)?;
        let hash = self.finder.hash(key);
        let probe = self.finder.probe(
            &class,
            hash,
            #[inline(always)]
            |row| {
                // SAFETY: the class is this table's, and `probe` passes only rows below
                // `class.rows`.
                unsafe { self.has_key(&class, row, key) }
            },
        );
        let row = match probe {
            Probe::Found(row) => row,
            Probe::Absent => return None,
            Probe::Escaped => self.escaped_row(key)?,
        };
        let block = class.bucket(hash) >> BLOCK_BITS;
        Some(Place { class, row, block })
    }

    #[cold]
    #[inline(never)]
    fn escaped_row(&self, key: AnyKey<'_>) -> Option<u64> {
        let class = self.finder.class_of(key)?;
        // SAFETY: the class is this table's, and `escaped_rows` yields only rows below
        // `class.rows`.
        (self.finder.escaped_rows(&class, key))
            .find(|&row| unsafe { self.has_key(&class, row, key) })
    }

    /// Whether a row holds `key`.
    ///
    /// # Safety
    ///
    /// As for [`key_bytes`](Self::key_bytes).
    #[inline(always)]
    unsafe fn has_key(&self, class: &Class<'_>, row: u64, key: AnyKey<'_>) -> bool {
        let ignores_case = self.hashing().header.ignores_case();
        // SAFETY: the caller guarantees that the class is this table's and the row exists.
        let stored = unsafe { self.key_bytes(class, row) };
        match key {
            AnyKey::Integer(key) => {
                let start = self.row_start(class, row) as usize;
                self.shape.keys.read(&self.file, start) == key as i128
            }
            AnyKey::Bytes(key) if ignores_case => same_in_any_case(key, stored),
            AnyKey::Bytes(key) => same_bytes(key, stored),
            _ => key.is(stored, ignores_case),
        }
    }

    /// The key in a row of a class.
    #[inline(always)]
    fn key_in(&self, class: &Class<'_>, row: u64) -> Item<'_> {
        let start = self.row_start(class, row);
        match self.shape.key_type.kind() {
            KeyKind::Integer if class.length <= 16 => {
                Item::Integer(self.shape.keys.read(&self.file, start as usize))
            }
            _ => Item::Bytes(self.file.within(start, start + class.length)),
        }
    }

    /// The value in a row. In a damaged file, a value that is out of bounds reads as empty.
    #[inline(always)]
    pub(super) fn value_in(&self, Place { class, row, block }: Place<'_>) -> Item<'_> {
        let field = |row: u64| {
            let start = self.row_start(&class, row) + class.length;
            self.shape.values.field().read(&self.file, start as usize)
        };
        let (start, end) = match self.shape.values {
            Values::Numbers(_) => return Item::Integer(field(row)),
            Values::Sized(size) => {
                let start = (class.first_slot + row) * size;
                (start, start + size)
            }
            Values::Varying(_) => {
                // SAFETY: the block of a `Place` exists. Values vary in length, so `parse` checked
                // that each block has both an origin and a word for the start of its values.
                let (first_row, block_start) = unsafe {
                    (
                        class.first_row(block),
                        class.word(block_count(class.buckets) + block),
                    )
                };
                let start = if row > first_row { field(row - 1) } else { 0 };
                let at = |distance: i128| block_start.wrapping_add(distance as u64);
                (at(start), at(field(row)))
            }
        };
        Item::Bytes(self.values.within(start, end))
    }

    /// The row of a slot, which must be below the number of keys.
    fn place_of(&self, slot: u64) -> Place<'_> {
        let (class, row) = self.finder.row_of_slot(slot);
        let block = match self.shape.values {
            Values::Varying(_) => class.block_of(row),
            _ => 0,
        };
        Place { class, row, block }
    }
}

impl Entries for Table<'_> {
    fn count(&self) -> u64 {
        self.hashing().header.keys
    }

    fn key_type(&self) -> ValueType {
        self.shape.key_type
    }

    fn value_type(&self) -> ValueType {
        self.shape.value_type
    }

    fn label(&self) -> Range<usize> {
        self.shape.label.clone()
    }

    fn value_bounds(&self) -> Option<(i128, i128)> {
        match self.shape.values {
            Values::Numbers(width) => Some(width.range()),
            _ => None,
        }
    }

    fn key(&self, slot: u64) -> Option<Item<'_>> {
        let (class, row) = (slot < self.count()).then(|| self.finder.row_of_slot(slot))?;
        Some(self.key_in(&class, row))
    }

    fn value(&self, slot: u64) -> Option<Item<'_>> {
        (slot < self.count()).then(|| self.value_in(self.place_of(slot)))
    }
}
