//! From the log to the pieces: each entry is copied to the part of the file that its piece will
//! fill.
//!
//! One pass over the log counts the entries of each piece, which gives the pieces' offsets. A
//! second pass takes a cache-sized *run* of the log at a time, sorts it by piece, and appends each
//! piece's *segment* of the run to that piece. The order within a piece then depends on the
//! threads' timing, but no later step depends on that order.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::copy::{SLACK, first, put_bytes, put_integer};
use super::log::{Log, Part, Tally};
use super::plan::{ClassPlan, RowsPlan};
use super::reading::{ANY, Entries, STRINGS, WORDS};
use super::room::Room;
use crate::base::work::{Meter, Pool};
use crate::table::output::Output;
use crate::table::value::Item;
use crate::{Builder, Error, Stage};

/// Consecutive blocks of one class, and their entries.
#[derive(Clone, Copy)]
pub(super) struct Piece<'p> {
    pub(super) class: &'p ClassPlan,
    pub(super) first_bucket: u64,
    pub(super) tally: Tally,
    /// The rows of the same class that precede the piece, and the value bytes of all classes that
    /// precede it.
    pub(super) before: Tally,
    /// Where its rows and its values start in the file.
    pub(super) rows_at: u64,
    pub(super) values_at: u64,
}

impl<'p> Piece<'p> {
    pub(super) fn new(
        plan: &RowsPlan,
        class: &'p ClassPlan,
        first_bucket: u64,
        tally: Tally,
        before: Tally,
    ) -> Self {
        Self {
            class,
            first_bucket,
            tally,
            before,
            rows_at: class.rows_at + before.rows * class.row_bytes as u64,
            values_at: plan.values_at + before.value_bytes,
        }
    }

    /// Where in the file a row of the piece starts.
    pub(super) fn row_at(&self, row: u64) -> u64 {
        self.rows_at + row * self.class.row_bytes as u64
    }

    pub(super) fn weight(&self) -> u64 {
        self.class.weight(self.tally)
    }
}

/// A log with some or all entries of a plan, cut into runs.
pub(super) struct Dealer<'d> {
    builder: &'d Builder,
    log: &'d Log,
    plan: &'d RowsPlan,
    /// Whether each class is a single piece and the log has all the plan's entries. Each piece's
    /// tally is then its class's tally, and needs no counting.
    has_class_tallies: bool,
    runs: Vec<&'d [Part]>,
    pool: Pool,
}

/// What a thread keeps from one run to the next.
#[derive(Default)]
struct Space {
    part: Vec<u8>,
    /// The piece of each entry of the run.
    numbers: Vec<u32>,
    tallies: Vec<Tally>,
    /// For each piece, where its next row and its next value go in `sorted`.
    ends: Vec<[usize; 2]>,
    sorted: Vec<u8>,
}

/// What is done with each run.
type Work<'w> = &'w (dyn Fn(&mut Space, &[Part]) -> Result<(), Error> + Sync);

impl<'d> Dealer<'d> {
    pub(super) fn new(
        builder: &'d Builder,
        log: &'d Log,
        plan: &'d RowsPlan,
        room: &Room,
    ) -> Result<Self, Error> {
        let (wanted, mut heaviest) = (room.piece_weight(plan.weight()), 0);
        let (mut runs, mut start, mut weight) = (Vec::new(), 0, 0);
        for (number, part) in log.parts.iter().enumerate() {
            let entries = part.positions.end - part.positions.start;
            weight += Room::weight(entries, part.bytes.end - part.bytes.start);
            if weight >= wanted || number + 1 == log.parts.len() {
                runs.push(&log.parts[start..=number]);
                (heaviest, start, weight) = (heaviest.max(weight), number + 1, 0);
            }
        }
        let each = heaviest + (4 * SLACK * plan.pieces) as u64;
        let rows: u64 = plan.classes.iter().map(|class| class.tally.rows).sum();
        Ok(Self {
            builder,
            log,
            plan,
            has_class_tallies: plan.is_uncut() && log.all.rows == rows,
            runs,
            pool: room.pool(plan.weight(), each)?,
        })
    }

    /// Every piece, in the order of the file, with the tallies of the log's entries.
    pub(super) fn pieces(&self) -> Result<Vec<Piece<'d>>, Error> {
        let plan = self.plan;
        let totals = Mutex::new(vec![Tally::default(); plan.pieces]);
        if !self.has_class_tallies {
            let meter = self.builder.meter(Stage::Sorting, self.log.all.rows);
            self.each_run(&meter, &|space, run| {
                self.count(space, run)?;
                let mut totals = totals.lock().unwrap_or_else(PoisonError::into_inner);
                (totals.iter_mut().zip(&space.tallies)).for_each(|(total, &tally)| *total += tally);
                Ok(())
            })?;
        }
        let totals = totals.into_inner().unwrap_or_else(PoisonError::into_inner);
        let (mut pieces, mut before) = (Vec::with_capacity(plan.pieces), Tally::default());
        for class in &plan.classes {
            before.rows = 0;
            for (number, &tally) in
                (0..).zip(&totals[class.cut.first_piece..][..class.cut.pieces()])
            {
                let tally = if self.has_class_tallies {
                    class.tally
                } else {
                    tally
                };
                let first_bucket = number << class.cut.piece_bits;
                pieces.push(Piece::new(plan, class, first_bucket, tally, before));
                before += tally;
            }
        }
        Ok(pieces)
    }

    /// Writes every entry to its piece. Until the piece is arranged, the field of a variable-length
    /// value holds the value's length, and the piece's values are in the same order as its rows.
    pub(super) fn deal(&self, pieces: &[Piece<'_>], output: &Output<'_>) -> Result<(), Error> {
        let filled = Mutex::new(vec![Tally::default(); pieces.len()]);
        let meter = self.builder.meter(Stage::Sorting, self.log.all.rows);
        self.each_run(&meter, &|space, run| {
            self.count(space, run)?;
            self.sort(space, run, pieces)?;
            let mut filled = filled.lock().unwrap_or_else(PoisonError::into_inner);
            let starts = filled.clone();
            (filled.iter_mut().zip(&space.tallies)).for_each(|(filled, &tally)| *filled += tally);
            drop(filled);
            let segments = space.tallies.iter().zip(&space.ends);
            for ((piece, start), (tally, &[rows_end, values_end])) in
                pieces.iter().zip(starts).zip(segments)
            {
                let rows =
                    &space.sorted[rows_end - tally.rows as usize * piece.class.row_bytes..rows_end];
                let values = &space.sorted[values_end - tally.value_bytes as usize..values_end];
                output.write_at(rows, piece.row_at(start.rows))?;
                output.write_at(values, piece.values_at + start.value_bytes)?;
            }
            Ok(())
        })
    }

    fn each_run(&self, meter: &Meter<'_>, work: Work<'_>) -> Result<(), Error> {
        let worked = self.pool.map(self.runs.clone(), |space, run| {
            work(space, run)?;
            meter.advance(entries_in(run) as u64)
        });
        worked.map(drop)
    }

    /// Notes the piece of each entry of a run, and the tally of each piece.
    fn count(&self, space: &mut Space, run: &[Part]) -> Result<(), Error> {
        let plan = self.plan;
        space.tallies.clear();
        if let [class] = &plan.classes[..]
            && self.has_class_tallies
            && self.runs.len() == 1
        {
            space.tallies.push(class.tally);
            return first(&mut space.numbers, entries_in(run)).map(|numbers| numbers.fill(0));
        }
        space.tallies.resize(plan.pieces, Tally::default());
        let numbers = first(&mut space.numbers, entries_in(run))?;
        for part in run {
            let numbers = &mut numbers[within(run, part)];
            if let Some((piece, tally)) = self.only_piece(part) {
                numbers.fill(piece as u32);
                space.tallies[piece] += tally;
                continue;
            }
            let entries = self.log.entries(part, &mut space.part)?;
            let count = [count::<WORDS>, count::<STRINGS>, count::<ANY>];
            count[self.variant_of(&entries)](plan, entries, numbers, &mut space.tallies);
        }
        Ok(())
    }

    /// If a part's entries are known, without reading them, to belong to a single piece: that
    /// piece, and their tally.
    fn only_piece(&self, part: &Part) -> Option<(usize, Tally)> {
        let (neighbours, tally) = part.neighbours.filter(|_| !self.plan.has_positions)?;
        let class = match neighbours.length {
            Some(length) => self.plan.class_of_length(length),
            None => &self.plan.classes[0],
        };
        let [first, last] = neighbours.hashes.map(|hash| class.cut.piece_of(hash));
        (first == last).then_some((first, tally))
    }

    /// The variant of a loop that can read these entries: [`WORDS`], [`STRINGS`] or [`ANY`].
    fn variant_of(&self, entries: &Entries<'_>) -> usize {
        usize::from(if self.plan.is_usual() {
            entries.variant
        } else {
            ANY
        })
    }

    /// Writes a run's entries to `space.sorted` as rows and values, grouped by piece.
    /// [`count`](Self::count) must have been called for the run.
    fn sort(&self, space: &mut Space, run: &[Part], pieces: &[Piece<'_>]) -> Result<(), Error> {
        let mut end = 0;
        space.ends.clear();
        for (piece, tally) in pieces.iter().zip(&space.tallies) {
            // `put_integer` writes 16 bytes whatever the width, so 16 spare bytes follow each
            // piece's rows.
            let values = end + tally.rows as usize * piece.class.row_bytes + 16;
            space.ends.push([end, values]);
            end = values + tally.value_bytes as usize;
        }
        let sorted = first(&mut space.sorted, end)?;
        for part in run {
            let (entries, numbers) = (
                self.log.entries(part, &mut space.part)?,
                &space.numbers[within(run, part)],
            );
            let copy = [copy::<WORDS>, copy::<STRINGS>, copy::<ANY>];
            copy[self.variant_of(&entries)](
                self.plan,
                entries,
                part.positions.start,
                numbers,
                &mut space.ends,
                sorted,
            );
        }
        Ok(())
    }
}

/// Writes the piece of each entry to `numbers`, and adds the entries to the pieces' tallies.
fn count<const VARIANT: u8>(
    plan: &RowsPlan,
    mut entries: Entries<'_>,
    numbers: &mut [u32],
    tallies: &mut [Tally],
) {
    let (is_uncut, integers) = (plan.is_uncut(), plan.classes[0].cut);
    for number in numbers {
        let (key, value) = entries.next::<VARIANT>();
        let cut = match key {
            Item::Integer(_) => integers,
            Item::Bytes(key) => plan.class_of_length(key.len()).cut,
        };
        let piece = if is_uncut {
            cut.first_piece
        } else {
            cut.piece_of(plan.hash::<VARIANT>(key))
        };
        *number = piece as u32;
        tallies[piece].rows += 1;
        if let (Item::Bytes(value), false) = (value, plan.has_positions) {
            tallies[piece].value_bytes += value.len() as u64;
        }
    }
}

/// Appends each entry to its piece's segment in `sorted`. `numbers` has each entry's piece, and
/// `first_position` is the position of the first entry.
fn copy<const VARIANT: u8>(
    plan: &RowsPlan,
    mut entries: Entries<'_>,
    first_position: u64,
    numbers: &[u32],
    ends: &mut [[usize; 2]],
    sorted: &mut [u8],
) {
    let (key_bytes, field_bytes) = (plan.shape.keys.bytes(), plan.shape.values.field().bytes());
    for (&number, position) in numbers.iter().zip(first_position..) {
        let ((key, value), [row_end, value_end]) =
            (entries.next::<VARIANT>(), &mut ends[number as usize]);
        let field_at = match key {
            Item::Integer(key) => {
                put_integer(sorted, *row_end, key);
                *row_end + key_bytes
            }
            Item::Bytes(key) => {
                put_bytes(sorted, *row_end, key);
                *row_end + key.len()
            }
        };
        *row_end = field_at + field_bytes;
        let field = match value {
            _ if VARIANT == ANY && plan.has_positions => position.into(),
            Item::Integer(integer) => integer,
            Item::Bytes(value) => {
                put_bytes(sorted, *value_end, value);
                *value_end += value.len();
                value.len() as i128
            }
        };
        put_integer(sorted, field_at, field);
    }
}

/// The range of a part's entries among the entries of its run.
fn within(run: &[Part], part: &Part) -> Range<usize> {
    let start = run[0].positions.start;
    (part.positions.start - start) as usize..(part.positions.end - start) as usize
}

fn entries_in(run: &[Part]) -> usize {
    let counts = run
        .iter()
        .map(|part| part.positions.end - part.positions.start);
    counts.sum::<u64>() as usize
}
