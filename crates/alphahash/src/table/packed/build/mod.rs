//! Building packed maps and indexes.
//!
//! 1. The keys' hashes go to the builder of functions, and the entries to a [`log`], which is in memory
//!    or, within a budget, on disk.
//! 2. Once the function is known, [`by_slot`] hands the log back in the order of the slots.
//! 3. A [`survey`] of the entries chooses the layout, and [`write`] makes the file from start to end.

mod by_slot;
mod log;
mod survey;
mod write;

use super::layout::{Layout, ROW_ALIGNMENT};
use super::padded;
use crate::base::bits::{mask, word_at};
use crate::format::{self, Bytes, Content};
use crate::key::AnyKey;
use crate::table::output::Storage;
use crate::table::solved::build::{FEW_KEYS, Span, check_rate};
use crate::table::solved::fingerprints::fingerprint_map;
use crate::table::value::{Item, ValueType};
use crate::table::{MAX_FINGERPRINT_BITS, fingerprint};
use crate::{Builder, Collector, Error, Function, KeyKind, Preset, Stage};
use by_slot::BySlot;
use log::{Disk, Entry, Log, Visit};
use survey::{Survey, field_for};
use write::{EntryWriter, Run};

/// Within a budget, entries are written to the disk in parts of this size.
const BUFFER_BYTES: usize = 1 << 20;

/// Entries between two reports of progress.
const STEP: usize = 1 << 14;

/// The entries of a packed table that is still to be built.
pub(in crate::table) struct Pending {
    builder: Builder,
    key_type: ValueType,
    is_index: bool,
    fingerprint_bits: Option<u8>,
    /// The false-positive rate and the range of the values, if this might become a solved table.
    solvable: Option<(f64, Span)>,
    hashes: Option<Collector<[u8]>>,
    log: Log,
    disk: Option<Disk>,
    /// A survey of the entries in the order in which they are added.
    survey: Survey,
}

impl Pending {
    /// Starts a map, or an index if `value_type` is `None`. If `false_positives` is given, the
    /// table stores fingerprints instead of keys.
    pub(in crate::table) fn new(
        builder: &Builder,
        key_type: ValueType,
        value_type: Option<ValueType>,
        false_positives: Option<f64>,
    ) -> Result<Self, Error> {
        let fingerprint_bits = false_positives.map(fingerprint_bits).transpose()?;
        let hashes = Some(builder.collector_of(key_type.kind())?);
        let scratch = builder.memory.map(|_| builder.scratch()).transpose()?;
        // The bits of a float are logged as an integer.
        let value_kind = value_type
            .filter(|of| !of.is_number())
            .map_or(KeyKind::Integer, ValueType::kind);
        // An index keeps its fingerprints by slot, and not in the rows.
        let in_rows = fingerprint_bits.map(|bits| value_type.map_or(0, |_| bits));
        Ok(Self {
            builder: builder.clone(),
            key_type,
            is_index: value_type.is_none(),
            fingerprint_bits,
            solvable: (false_positives.map(|rate| (rate, Span::default())))
                .filter(|_| value_type == Some(ValueType::Integer) && builder.scheme.is_none()),
            hashes,
            log: Log::default(),
            disk: scratch.map(|scratch| Disk::new(scratch, BUFFER_BYTES)),
            survey: Survey::new(key_type.kind(), value_kind, in_rows),
        })
    }

    pub(in crate::table) fn count(&self) -> u64 {
        self.survey.rows
    }

    /// Adds an entry. In an index, the value is the key's position. After a failure, nothing has
    /// changed.
    #[inline(never)]
    pub(in crate::table) fn push(&mut self, key: Item<'_>, value: Item<'_>) -> Result<(), Error> {
        let (mut key_bytes, mut value_bytes) = ([0; 16], [0; 16]);
        let mut entry = Entry {
            first: 0,
            key: logged(key, &mut key_bytes),
            value: logged(value, &mut value_bytes),
        };
        if let Some(disk) = &mut self.disk {
            self.log
                .make_room(disk, entry.key.len() + entry.value.len())?;
        }
        self.log.grow(entry.key.len() + entry.value.len())?;
        let hashes = self.hashes.as_mut().ok_or(Error::Cancelled)?;
        entry.first = hashes.push_any(key.as_key())?;
        if let Some((_, span)) = &mut self.solvable {
            hashes.number_last(word_at(entry.value, 0));
            *span = match value {
                Item::Integer(integer) => span.with(integer),
                // An integer of more than 16 bytes is logged as a string. Widening the span to all
                // of `i128` rules out a solved table.
                Item::Bytes(_) => span.with(i128::MIN).with(i128::MAX),
            };
        }
        entry.write(&mut self.log.buffer);
        // An index keeps its positions by slot too.
        let value = if self.is_index { &[] } else { entry.value };
        self.survey.add(Entry { value, ..entry });
        Ok(())
    }

    /// Builds the file of a map with values of this type, or of an index if `value_type` is `None`.
    pub(in crate::table) fn finish(
        self,
        value_type: Option<ValueType>,
        label: &str,
    ) -> Result<Bytes<'static>, Error> {
        match value_type {
            Some(value_type) => self.map_file(value_type, label),
            None => self.index_file(),
        }
    }

    fn function(&mut self) -> Result<Function<'static>, Error> {
        let hashes = self.hashes.take().ok_or(Error::Cancelled)?;
        let built = hashes.finish();
        if let Err(Error::Duplicate { first, second }) = built {
            let (mut position, mut earlier) = (0, Vec::new());
            self.log.for_each(self.disk.as_ref(), &mut |entry| {
                if position == first {
                    earlier = entry.key.to_vec();
                }
                // Distinct keys that share both hashes must have been crafted for this seed.
                if position == second
                    && !AnyKey::Bytes(entry.key).is(&earlier, self.builder.ignore_case)
                {
                    return Err(Error::SearchFailed);
                }
                position += 1;
                Ok(())
            })?;
        }
        built
    }

    /// The file of a fingerprint map as a solved table, if that is the better layout.
    fn solved(&mut self) -> Result<Option<Bytes<'static>>, Error> {
        let (Some((rate, span)), Some(hashes)) = (self.solvable, &mut self.hashes) else {
            return Ok(None);
        };
        match hashes.on_numbered(&mut |keys| fingerprint_map(keys, span, rate)) {
            // Fall back to the packed layout. Its build finds the duplicate too, and can compare
            // the keys.
            Err(Error::Duplicate { .. }) => Ok(None),
            outcome => outcome,
        }
    }

    fn map_file(mut self, value_type: ValueType, label: &str) -> Result<Bytes<'static>, Error> {
        let solved = if label.is_empty() {
            self.solved()?
        } else {
            None
        };
        match solved {
            None => self.packed_map_file(value_type, label),
            // The solved layout was chosen by formulas for large tables. With few keys, build both
            // and keep the smaller.
            Some(solved) if self.count() < FEW_KEYS && self.builder.preset != Preset::Fast => {
                let packed = self.packed_map_file(value_type, label)?;
                Ok(std::cmp::min_by_key(solved, packed, |file| file.len()))
            }
            Some(solved) => Ok(solved),
        }
    }

    fn packed_map_file(
        mut self,
        value_type: ValueType,
        label: &str,
    ) -> Result<Bytes<'static>, Error> {
        let function = self.function()?;
        let (keys, count, builder) = (function.key_count(), self.count(), &self.builder);
        let mut by_slot = BySlot::new(builder, &function, self.log, self.disk, count)?;
        let mut in_order = |stage, visit: Visit<'_>| {
            with_progress(
                builder,
                stage,
                keys,
                &mut |visit| by_slot.for_each(visit),
                visit,
            )
        };
        if count > keys || !self.survey.is_order_free() {
            self.survey = self.survey.again();
            in_order(Stage::Sorting, &mut |entry| {
                self.survey.add(entry);
                Ok(())
            })?;
        }
        let (mut layout, record_bytes) = self.survey.layout([self.key_type, value_type]);
        let id = match self.fingerprint_bits {
            None => format::TYPED_MAP,
            Some(_) if value_type != value_type.kind().into() => format::TYPED_FINGERPRINT_MAP,
            Some(_) => {
                layout.key_type = None;
                Content::FingerprintMap as u8
            }
        };
        let front = front(Vec::new(), &layout, label, &function);
        let rows = (front.len() + function.as_bytes().len()).next_multiple_of(ROW_ALIGNMENT);
        let mut writer = EntryWriter::new(&layout, function.key_kind(), keys, rows as u64);
        let length = writer.records_start() + record_bytes;
        let mut storage = Storage::new(builder, length)?;
        let output = storage.output();
        output.write_at(&front, 0)?;
        output.write_at(function.as_bytes(), front.len() as u64)?;
        in_order(Stage::Storing, &mut |entry| writer.add(entry, &output))?;
        writer.finish(&output)?;
        storage.seal(id, length, &[])
    }

    fn index_file(mut self) -> Result<Bytes<'static>, Error> {
        let function = self.function()?;
        let (keys, positions, builder) = (function.key_count(), self.count(), &self.builder);
        let (mut layout, record_bytes) = self.survey.layout([self.key_type, ValueType::Integer]);
        if self.fingerprint_bits.is_none() && layout.row_bits == 0 && layout.stride == 0 {
            // A reader refuses a file with less than one bit for each position, so the rows must
            // not be empty.
            layout.row_bits = 8;
        }
        let position_bits = field_for(positions.saturating_sub(1)).width;
        let print_bits = self.fingerprint_bits.unwrap_or(0);
        let counts = [&positions.to_le_bytes()[..], &[position_bits, print_bits]].concat();
        let front = front(counts, &layout, "", &function);
        let slots_start = (front.len() + function.as_bytes().len()) as u64;
        let start = slots_start + padded::length(keys * u64::from(position_bits + print_bits));
        let rows = start.next_multiple_of(ROW_ALIGNMENT as u64);
        let mut writer = EntryWriter::new(&layout, function.key_kind(), positions, rows);
        let length = writer.records_start() + record_bytes;
        let mut storage = Storage::new(builder, length)?;
        let output = storage.output();
        output.write_at(&front, 0)?;
        output.write_at(function.as_bytes(), front.len() as u64)?;
        with_progress(
            builder,
            Stage::Storing,
            positions,
            &mut |visit| self.log.for_each(self.disk.as_ref(), visit),
            &mut |entry| writer.add(entry, &output),
        )?;
        writer.finish(&output)?;
        let mut by_slot = BySlot::new(builder, &function, self.log, self.disk, positions)?;
        let mut slots = Run::new(slots_start);
        with_progress(
            builder,
            Stage::Storing,
            keys,
            &mut |visit| by_slot.for_each(visit),
            &mut |entry| {
                slots.put(0, fingerprint(entry.first) & mask(print_bits.into()));
                slots.put(print_bits, word_at(entry.value, 0));
                slots.next(position_bits + print_bits, &output)
            },
        )?;
        slots.flush(&output)?;
        storage.seal(Content::Index as u8, length, &[])
    }
}

/// The start of a file up to the function's own bytes, with some `fields` before the layout.
fn front(fields: Vec<u8>, layout: &Layout, label: &str, function: &Function<'_>) -> Vec<u8> {
    let mut front = [vec![0; format::HEADER_LEN], fields].concat();
    layout.write(label, &mut front);
    front.extend((function.as_bytes().len() as u64).to_le_bytes());
    front
}

/// The fewest fingerprint bits for which another key matches at no more than this rate.
fn fingerprint_bits(false_positives: f64) -> Result<u8, Error> {
    check_rate(false_positives)?;
    let is_enough = |bits: &u32| 1.0 / (1u64 << bits) as f64 <= false_positives;
    Ok((1..MAX_FINGERPRINT_BITS)
        .find(is_enough)
        .unwrap_or(MAX_FINGERPRINT_BITS) as u8)
}

/// The bytes of an item in the log. An integer is written to `space`, and its high zero bytes are
/// dropped.
#[inline]
fn logged<'i>(item: Item<'i>, space: &'i mut [u8; 16]) -> &'i [u8] {
    match item {
        Item::Bytes(bytes) => bytes,
        Item::Integer(integer) => {
            *space = integer.to_le_bytes();
            &space[..16 - integer.leading_zeros() as usize / 8]
        }
    }
}

/// Visits the `total` entries that `entries` gives, and reports that as a stage.
fn with_progress(
    builder: &Builder,
    stage: Stage,
    total: u64,
    entries: &mut dyn FnMut(Visit<'_>) -> Result<(), Error>,
    visit: Visit<'_>,
) -> Result<(), Error> {
    let (meter, mut unreported) = (builder.meter(stage, total), 0);
    entries(&mut |entry| {
        // A long entry triggers a report by itself, so that reports come every few milliseconds.
        unreported += 1;
        if unreported == STEP as u64 || entry.key.len() + entry.value.len() > STEP {
            meter.advance(std::mem::take(&mut unreported))?;
        }
        visit(entry)
    })?;
    meter.advance(unreported)
}
