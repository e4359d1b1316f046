//! Writing a table's file: several sections side by side, each from its start to its end.

use super::log::Entry;
use super::survey::integer;
use crate::base::bits::set_bits;
use crate::table::fingerprint;
use crate::table::output::Output;
use crate::table::packed::layout::{Column, Encoding, Field, Layout, ROW_ALIGNMENT};
use crate::table::packed::padded;
use crate::{Error, KeyKind};

/// A section's buffer is written out once it holds this many bytes.
const BUFFER_BYTES: usize = 1 << 16;

/// The most bytes that one row's fields reach.
const ROW_BYTES: usize = 48;

/// A section that is made of rows of bits.
pub(super) struct Run {
    /// Where the buffer goes in the file.
    offset: u64,
    buffer: Vec<u8>,
    /// Where the next row starts in the buffer.
    bit: u64,
}

impl Run {
    pub(super) fn new(offset: u64) -> Self {
        Self {
            offset,
            buffer: vec![0; BUFFER_BYTES + ROW_BYTES],
            bit: 0,
        }
    }

    /// Sets bits of the current row, from its bit `start` on.
    #[inline]
    pub(super) fn put(&mut self, start: u8, number: u64) {
        set_bits(&mut self.buffer, self.bit + u64::from(start), number);
    }

    /// Ends the current row, which has `bits` bits.
    #[inline]
    pub(super) fn next(&mut self, bits: u8, output: &Output<'_>) -> Result<(), Error> {
        self.bit += u64::from(bits);
        match self.bit / 8 < BUFFER_BYTES as u64 {
            true => Ok(()),
            false => self.flush(output),
        }
    }

    /// Writes all rows. The last byte, if it is not full, is written again next time.
    pub(super) fn flush(&mut self, output: &Output<'_>) -> Result<(), Error> {
        let whole = (self.bit / 8) as usize;
        output.write_at(&self.buffer[..=whole], self.offset)?;
        self.buffer[0] = self.buffer[whole];
        self.buffer[1..].fill(0);
        (self.offset, self.bit) = (self.offset + whole as u64, self.bit % 8);
        Ok(())
    }
}

/// A section that is made of strings.
struct Strings {
    offset: u64,
    buffer: Vec<u8>,
}

impl Strings {
    #[inline]
    fn put(&mut self, bytes: &[u8], output: &Output<'_>) -> Result<(), Error> {
        if self.buffer.len() + bytes.len() > BUFFER_BYTES {
            return self.flush(bytes, output);
        }
        self.buffer.extend_from_slice(bytes);
        Ok(())
    }

    /// Writes the buffer, and `more` after it.
    fn flush(&mut self, more: &[u8], output: &Output<'_>) -> Result<(), Error> {
        for bytes in [&self.buffer, more] {
            output.write_at(bytes, self.offset)?;
            self.offset += bytes.len() as u64;
        }
        self.buffer.clear();
        Ok(())
    }
}

/// Writes the sections that `PackedEntries` reads.
pub(super) struct EntryWriter<'l> {
    layout: &'l Layout,
    key_kind: KeyKind,
    rows: Run,
    bases: Run,
    values: Strings,
    records: Strings,
    row: u64,
    /// The total by which the lengths of the records so far exceed the stride. `base` is that total
    /// at the start of the current block.
    excess: u64,
    base: u64,
}

impl<'l> EntryWriter<'l> {
    /// A writer for `count` entries, whose rows start at offset `rows` in the file.
    pub(super) fn new(layout: &'l Layout, key_kind: KeyKind, count: u64, rows: u64) -> Self {
        let bases = rows + padded::length(layout.all_row_bits(count));
        let mut values = bases + padded::length(64 * layout.blocks(count));
        if layout.value.form == Encoding::Apart {
            values = values.next_multiple_of(ROW_ALIGNMENT as u64);
        }
        let strings = |offset| Strings {
            offset,
            buffer: Vec::new(),
        };
        Self {
            layout,
            key_kind,
            rows: Run::new(rows),
            bases: Run::new(bases),
            values: strings(values),
            records: strings(values + count * layout.bytes_apart()),
            row: 0,
            excess: 0,
            base: 0,
        }
    }

    /// The offset of the records in the file. It is valid only before the first entry is added.
    pub(super) fn records_start(&self) -> u64 {
        self.records.offset
    }

    #[inline]
    fn put(&mut self, field: Field, number: u64) {
        self.rows.put(field.start, number & field.mask);
    }

    #[inline]
    fn put_offset(&mut self, output: &Output<'_>) -> Result<(), Error> {
        if self.layout.offset.width > 0 {
            if self.row.is_multiple_of(1 << self.layout.block_bits) {
                self.base = self.excess;
                self.bases.put(0, self.base);
                self.bases.next(64, output)?;
            }
            self.put(self.layout.offset, self.excess - self.base);
        }
        Ok(())
    }

    /// Adds a key or a value to the record, and returns its length there.
    #[inline]
    fn record(&mut self, kind: KeyKind, bytes: &[u8], output: &Output<'_>) -> Result<u64, Error> {
        let wide = integer(kind, bytes).map(i128::to_le_bytes);
        let bytes = wide.as_ref().map_or(bytes, |wide| wide);
        self.records.put(bytes, output)?;
        self.excess += bytes.len() as u64;
        Ok(bytes.len() as u64)
    }

    pub(super) fn add(&mut self, entry: Entry<'_>, output: &Output<'_>) -> Result<(), Error> {
        let layout = self.layout;
        let above_base = |column: &Column, number: i128| number.wrapping_sub(column.base) as u64;
        let packed =
            |column, bytes| above_base(column, integer(KeyKind::Integer, bytes).unwrap_or(0));
        self.put_offset(output)?;
        let key = match layout.key.form {
            Encoding::Fingerprint => fingerprint(entry.first),
            Encoding::Recorded => above_base(
                &layout.key,
                self.record(self.key_kind, entry.key, output)?.into(),
            ),
            _ => packed(&layout.key, entry.key),
        };
        self.put(layout.key.field, key);
        match layout.value.form {
            Encoding::Recorded => _ = self.record(layout.value_type.kind(), entry.value, output)?,
            Encoding::Apart => self.values.put(entry.value, output)?,
            _ => self.put(layout.value.field, packed(&layout.value, entry.value)),
        }
        (self.row, self.excess) = (self.row + 1, self.excess - layout.stride);
        self.rows.next(layout.row_bits, output)
    }

    /// Adds the row that says where the last record ends.
    pub(super) fn finish(&mut self, output: &Output<'_>) -> Result<(), Error> {
        self.put_offset(output)?;
        self.rows.next(self.layout.row_bits, output)?;
        self.rows.flush(output)?;
        self.bases.flush(output)?;
        self.values.flush(&[], output)?;
        self.records.flush(&[], output)
    }
}
