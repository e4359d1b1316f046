//! The steps by which many machines build a table of rows. They are those of a local build, with files
//! between them, and each is done once for each partition of the input.
//!
//! 1. [`Pending::save`] writes the log of a partition. The summaries of all give every worker the plan.
//! 2. [`RowSteps::deal`] sorts a log by piece.
//! 3. [`RowSteps::arrange`] gathers a share of the pieces, and writes their *spans*: bytes of the table,
//!    each with its offset.
//! 4. For an index, [`RowSteps::list`] makes the spans of a partition's positions.
//! 5. One worker calls [`RowSteps::join`], which copies all spans to their places.
//!
//! If step 3 meets a key twice, the logs are dealt again for [`RowSteps::find_repeats`], and
//! [`RowSteps::drop_repeats`] makes the logs that the build starts again from.

mod exchange;
mod saved;

use std::path::{Path, PathBuf};

use super::arrange::{Arranger, Space};
use super::column::Coding;
use super::counts::Counts;
use super::log::Log;
use super::plan::RowsPlan;
use super::positions::{List, positions_in, put_low_bytes, put_repeat};
use super::repeats::Search;
use super::{Build, Pending, write_front};
use crate::base::bits::word_at;
use crate::base::work::pages::Buffer;
use crate::format::{Reader, Scratch, SectionReader, SectionWriter, put_varint};
use crate::table::output::Output;
use crate::table::rows::width::Width;
use crate::table::value::{Item, ValueType};
use crate::{Builder, Error};
pub use saved::SavedLog;
use saved::Summary;

/// A span with this offset holds escapes instead of bytes of the table.
const ESCAPES: u64 = u64::MAX;

/// The result of arranging a share: the file of its spans; for an index, the file with the slot of
/// each of its positions; and the greatest total size of the variable-length values in any of its
/// blocks.
pub type ArrangedShare = (PathBuf, Option<PathBuf>, u64);

impl Pending {
    pub(in crate::table) fn save(self, folder: &Path) -> Result<SavedLog, Error> {
        let summary = Summary {
            rows: self.count(),
            has_positions: false,
            repeat_bytes: 0,
            counts: Counts::of(&self.0),
        };
        summary.save(self.0, &[], folder)
    }
}

/// What every worker knows of a map or an index.
pub struct RowSteps {
    builder: Builder,
    key_type: ValueType,
    value_type: Option<ValueType>,
    label: String,
    logs: Vec<PathBuf>,
    /// For each partition, and once more for the end: in `starts` the first position, and in
    /// `repeat_starts` the bytes of all earlier repeats.
    starts: Vec<u64>,
    repeat_starts: Vec<u64>,
    /// Whether this is an index whose logs number each partition's rows from 0, instead of by their
    /// positions in the whole input.
    lacks_positions: bool,
    counts: Counts,
    block_value_bytes: u64,
}

impl RowSteps {
    /// The steps for a map, or for an index if `value_type` is `None`. `block_value_bytes` is 0 at
    /// first. If [`holds`](Self::holds) refuses a number of bytes, the build starts again with that
    /// number.
    pub fn new(
        builder: &Builder,
        key_type: ValueType,
        value_type: Option<ValueType>,
        label: String,
        logs: Vec<SavedLog>,
        block_value_bytes: u64,
    ) -> Result<Self, Error> {
        let summaries = logs.iter().map(|log| Summary::parse(&log.1));
        let summaries = summaries.collect::<Result<Vec<_>, _>>()?;
        let (mut starts, mut repeat_starts) = (vec![0], vec![0]);
        for (number, summary) in summaries.iter().enumerate() {
            starts.push(starts[number] + summary.rows);
            repeat_starts.push(repeat_starts[number] + summary.repeat_bytes);
        }
        let builder = builder.clone().key_type(key_type);
        let (key_type, value_type) = (key_type.stored(), value_type.map(ValueType::stored));
        let none = Pending::new(&builder, key_type, value_type.unwrap_or(ValueType::Integer))?;
        let mut counts = saved::total(Counts::of(&none.0), summaries.iter().map(|it| &it.counts))?;
        let lacks_positions = value_type.is_none() && !summaries.iter().any(|it| it.has_positions);
        if lacks_positions {
            let last = counts.all.rows.saturating_sub(1);
            counts.values = Coding::Integers(Width::default().with(last.into()));
        }
        Ok(Self {
            builder,
            key_type,
            value_type,
            label,
            logs: logs.into_iter().map(|log| log.0).collect(),
            starts,
            repeat_starts,
            lacks_positions,
            counts,
            block_value_bytes,
        })
    }

    /// Deals the log of a partition, for [`find_repeats`](Self::find_repeats) or else for
    /// [`arrange`](Self::arrange).
    pub fn deal(
        &self,
        partition: usize,
        for_repeats: bool,
        folder: &Path,
    ) -> Result<PathBuf, Error> {
        let (build, mut plan) = self.plan(for_repeats)?;
        plan.has_positions |= self.lacks_positions;
        exchange::deal(&build, &self.log(partition)?, &plan, folder)
    }

    /// Arranges a share of the pieces from the dealt files of all partitions. Returns `None` if the
    /// share has a repeated key.
    pub fn arrange(
        &self,
        dealt: &[PathBuf],
        share: usize,
        folder: &Path,
    ) -> Result<Option<ArrangedShare>, Error> {
        let plan = &self.plan(false)?.1;
        let (mut file, mut space, mut most) = (SectionWriter::create(folder)?, Space::default(), 0);
        let (size, mut slots) = (
            self.list_of(plan).width.bytes(),
            vec![Vec::new(); self.logs.len()],
        );
        let outcome = exchange::each_piece(plan, dealt, share, &mut |piece, spans| {
            let arranger = Arranger {
                plan,
                ignore_case: self.builder.ignore_case,
                file: &Output::Spans(&spans),
            };
            let (arranged, spans) = (arranger.arrange(&mut space, piece)?, spans.into_inner());
            most = most.max(arranged.block_value_bytes);
            if self.value_type.is_none() {
                let rows = spans.get(&piece.rows_at).map_or(&[][..], Vec::as_slice);
                let positions = positions_in(plan, piece.class, rows, piece.tally.rows as usize);
                for (position, slot) in positions.zip(piece.class.first_slot + piece.before.rows..)
                {
                    let (partition, row) = self.place_of(position);
                    put_number(&mut slots[partition], row, size);
                    put_number(&mut slots[partition], slot, size);
                }
            }
            file.push(&[&[ESCAPES], arranged.escapes.as_flattened()].concat(), &[])?;
            (spans.iter()).try_for_each(|(&offset, bytes)| file.push(&[offset], bytes))
        });
        if let Err(Error::Duplicate { .. }) = outcome {
            return Ok(None);
        }
        outcome?;
        let slots = (self.value_type.is_none()).then(|| SectionWriter::file_of(folder, &slots));
        Ok(Some((file.finish()?, slots.transpose()?, most)))
    }

    /// Whether the plan allows a block to have `block_value_bytes` of variable-length values. If
    /// not, the arranged spans are invalid.
    pub fn holds(&self, block_value_bytes: u64) -> Result<bool, Error> {
        Ok(self.plan(false)?.1.holds(block_value_bytes))
    }

    /// Writes the spans of an index's list of positions for one partition. `slots` has the file of
    /// slots from each share.
    pub fn list(
        &self,
        slots: &[PathBuf],
        partition: usize,
        folder: &Path,
    ) -> Result<PathBuf, Error> {
        let plan = self.plan(false)?.1;
        let (list, start) = (self.list_of(&plan), self.starts[partition]);
        let (size, number) = (list.width.bytes(), list.width.narrow().unwrap_or_default());
        let mut own = Buffer::<u8>::try_new((self.starts[partition + 1] - start) * size as u64)?;
        let mut put = |row: u64, slot| put_low_bytes(&mut own[row as usize * size..][..size], slot);
        SectionReader::each_at(slots, partition as u64, &mut |pairs| {
            let at = |at| number.unsigned(word_at(pairs, at));
            (0..pairs.len())
                .step_by(2 * size.max(1))
                .for_each(|pair| put(at(pair), at(pair + size)));
        })?;
        let (repeats, before) = (
            saved::repeats(&self.logs[partition])?,
            self.repeat_starts[partition],
        );
        let (mut reader, mut keys) = (Reader::new(repeats.get(0)), Vec::new());
        while !reader.rest().is_empty() {
            put(
                reader.varint()?,
                self.counts.all.rows + before + keys.len() as u64,
            );
            let length = reader.varint()?;
            put_repeat(&mut keys, Item::Bytes(reader.take(length)?));
        }
        let mut file = SectionWriter::create(folder)?;
        file.push(&[list.entry_at(start)], &own)?;
        file.push(&[list.repeats_at() + before], &keys)?;
        file.finish()
    }

    /// Makes the table's file from all files of spans, and returns its path in `folder`.
    pub fn join(&self, spans: &[PathBuf], folder: &Path) -> Result<PathBuf, Error> {
        let ((build, plan), file, mut escapes) =
            (self.plan(false)?, Scratch::named(folder)?, Vec::new());
        for path in spans {
            SectionReader::each_in(path, &mut |span| {
                let mut reader = Reader::new(span);
                match reader.u64()? {
                    ESCAPES => {
                        while !reader.rest().is_empty() {
                            escapes.push([reader.u64()?, reader.u64()?]);
                        }
                    }
                    offset => file.write_at(reader.rest(), offset)?,
                }
                Ok(())
            })?;
        }
        let list = build.is_index.then(|| self.list_of(&plan));
        let length = list.as_ref().map_or(plan.values_end, |list| list.end);
        let end = write_front(&plan, list.as_ref(), escapes, &Output::Disk(&file))?;
        file.write_at(&end, length)?;
        file.seal_named(build.content_id(), length + end.len() as u64)
    }

    /// Finds the repeated keys in a share of the pieces. Returns the file of the rows to drop. If
    /// there are repeats, it also returns the earliest position that repeats a key, and the
    /// position of that key's first appearance.
    pub fn find_repeats(
        &self,
        dealt: &[PathBuf],
        share: usize,
        folder: &Path,
    ) -> Result<(PathBuf, Option<(u64, u64)>), Error> {
        let (build, plan) = self.plan(true)?;
        let search = Search::new(&self.builder, &plan, &build.room);
        let (mut dropped, mut earliest) = (vec![Vec::new(); self.logs.len()], None);
        exchange::each_piece(&plan, dealt, share, &mut |piece, spans| {
            let own = search.piece(piece, &Output::Spans(&spans), &mut |position| {
                let (partition, row) = self.place_of(position);
                put_number(&mut dropped[partition], row, 8);
            })?;
            earliest = earliest.into_iter().chain(own).min();
            Ok(())
        })?;
        Ok((SectionWriter::file_of(folder, &dropped)?, earliest))
    }

    /// Writes a new log for a partition, without the rows that the files in `dropped` list.
    pub fn drop_repeats(
        &self,
        dropped: &[PathBuf],
        partition: usize,
        folder: &Path,
    ) -> Result<SavedLog, Error> {
        let (log, start) = (self.log(partition)?, self.starts[partition]);
        let mut is_dropped = vec![false; log.all.rows as usize];
        SectionReader::each_at(dropped, partition as u64, &mut |rows| {
            (rows.chunks(8)).for_each(|row| is_dropped[word_at(row, 0) as usize] = true);
        })?;
        let (mut kept, mut repeats, mut repeat_bytes) = (self.empty_log()?, Vec::new(), 0);
        log.visit(&mut |position, key, value| match (
            is_dropped[(position - start) as usize],
            self.value_type,
        ) {
            (false, Some(_)) => kept.push(&self.builder, key, value),
            (false, None) => kept.push(&self.builder, key, Item::Integer(position.into())),
            (true, Some(_)) => Ok(()),
            (true, None) => {
                put_varint(&mut repeats, position - start);
                let before = repeats.len();
                put_repeat(&mut repeats, key);
                repeat_bytes += (repeats.len() - before) as u64;
                Ok(())
            }
        })?;
        let summary = Summary {
            rows: log.all.rows,
            has_positions: true,
            repeat_bytes,
            counts: Counts::of(&kept),
        };
        summary.save(kept, &repeats, folder)
    }

    fn plan(&self, for_repeats: bool) -> Result<(Build<'_>, RowsPlan), Error> {
        let (builder, counts) = (&self.builder, &self.counts);
        let build = Build::new(
            builder,
            counts.all.rows,
            self.key_type,
            self.value_type,
            &self.label,
        )?;
        let plan = match for_repeats {
            true => RowsPlan::of_positions(builder, counts, build.kind, &build.room),
            false => RowsPlan::of_table(
                builder,
                counts,
                build.kind,
                &build.room,
                self.block_value_bytes,
            ),
        };
        Ok((build, plan))
    }

    fn list_of<'p>(&self, plan: &'p RowsPlan) -> List<'p> {
        let (positions, repeat_bytes) = (
            self.starts[self.logs.len()],
            self.repeat_starts[self.logs.len()],
        );
        List::of_sizes(plan, self.counts.all.rows, positions, repeat_bytes, false)
    }

    fn empty_log(&self) -> Result<Log, Error> {
        let value_type = self.value_type.unwrap_or(ValueType::Integer);
        Pending::new(&self.builder, self.key_type, value_type).map(|pending| pending.0)
    }

    fn log(&self, partition: usize) -> Result<Log, Error> {
        saved::load(
            &self.logs[partition],
            self.empty_log()?,
            self.starts[partition],
        )
    }

    /// The partition that holds a position, and the position's row within that partition.
    #[inline]
    fn place_of(&self, position: u64) -> (usize, u64) {
        let partition = self.starts.partition_point(|&start| start <= position) - 1;
        (partition, position - self.starts[partition])
    }
}

/// Appends the lowest `size` bytes of a number.
#[inline]
fn put_number(bytes: &mut Vec<u8>, number: u64, size: usize) {
    bytes.extend_from_slice(&number.to_le_bytes());
    bytes.truncate(bytes.len() - (8 - size));
}
