//! Writing an index's list from positions to slots, once its rows are in place.

use super::copy::{SLACK, first};
use super::log::Log;
use super::plan::{ClassPlan, RowsPlan};
use super::room::Room;
use crate::base::bits::word_at;
use crate::base::work::pages::Buffer;
use crate::format::put_varint;
use crate::table::output::Output;
use crate::table::rows::width::Width;
use crate::table::value::Item;
use crate::{Builder, Error, Stage};

/// Rows are read, and repeats written, in parts of about this size.
const PART_BYTES: usize = 1 << 16;

/// What an index has besides its rows. A position that is in no row and is no repeat has been removed.
#[derive(Clone, Copy)]
pub(super) struct Unplaced<'u> {
    /// The number of all positions.
    pub(super) positions: u64,
    /// The positions that repeat a key whose row records another position, in rising order. Each
    /// entry of the log is such a key, with the position as its value.
    pub(super) repeats: Option<&'u Log>,
}

pub(super) struct List<'l> {
    plan: &'l RowsPlan,
    repeats: Option<&'l Log>,
    slots: u64,
    positions: u64,
    /// The number that stands for a removed position, if there is one.
    removed: Option<u64>,
    pub(super) width: Width,
    /// The fields before the list.
    pub(super) front: Vec<u8>,
    /// Where the list, and the repeats after it, end in the file.
    pub(super) end: u64,
}

impl<'l> List<'l> {
    pub(super) fn new(
        plan: &'l RowsPlan,
        slots: u64,
        unplaced: Unplaced<'l>,
    ) -> Result<Self, Error> {
        let (Unplaced { positions, repeats }, mut repeat_bytes) = (unplaced, 0);
        each_repeat(repeats, &mut |_, bytes| {
            repeat_bytes += bytes.len() as u64;
            Ok(())
        })?;
        let with_keys = slots + repeats.map_or(0, |log| log.all.rows);
        Ok(Self {
            repeats,
            ..Self::of_sizes(plan, slots, positions, repeat_bytes, with_keys < positions)
        })
    }

    /// The layout of a list, without the repeats that [`write`](Self::write) would need.
    pub(super) fn of_sizes(
        plan: &'l RowsPlan,
        slots: u64,
        positions: u64,
        repeat_bytes: u64,
        has_removed: bool,
    ) -> Self {
        // The marker is at least 1, so that the list has at least one bit per position. A reader
        // refuses a shorter file.
        let removed = has_removed.then_some((slots + repeat_bytes).max(1));
        let greatest = removed.unwrap_or((slots + repeat_bytes).saturating_sub(1));
        let width = Width::default().with(greatest.into());
        let mut front = Vec::new();
        put_varint(&mut front, positions);
        put_varint(&mut front, repeat_bytes);
        front.extend([width.bits, 0]);
        let end =
            plan.values_end + front.len() as u64 + positions * width.bytes() as u64 + repeat_bytes;
        Self {
            plan,
            repeats: None,
            slots,
            positions,
            removed,
            width,
            front,
            end,
        }
    }

    /// The offset in the file of the list's entry for a position.
    pub(super) fn entry_at(&self, position: u64) -> u64 {
        self.plan.values_end + self.front.len() as u64 + position * self.width.bytes() as u64
    }

    pub(super) fn repeats_at(&self) -> u64 {
        self.entry_at(self.positions)
    }

    /// Writes the list, in as few ranges of positions as the memory allows. Each range takes one
    /// pass over the rows.
    pub(super) fn write(
        &self,
        builder: &Builder,
        room: &Room,
        file: &Output<'_>,
    ) -> Result<(), Error> {
        let size = self.width.bytes();
        let range = (room.bytes / 2 / size.max(1) as u64)
            .min(self.positions)
            .max(1);
        let mut list = Buffer::<u8>::try_new(range * size as u64)?;
        for start in (0..self.positions).step_by(range as usize) {
            let list = &mut list[..range.min(self.positions - start) as usize * size];
            if let Some(removed) = self.removed {
                (list.chunks_exact_mut(size)).for_each(|place| put_low_bytes(place, removed));
            }
            let mut put = |position: u64, slot: u64| {
                let at = position.wrapping_sub(start).min(range) as usize * size;
                if let Some(place) = list.get_mut(at..at + size) {
                    put_low_bytes(place, slot);
                }
            };
            self.each_row(builder, file, &mut put)?;
            let mut next = self.slots;
            each_repeat(self.repeats, &mut |position, bytes| {
                put(position, next);
                next += bytes.len() as u64;
                Ok(())
            })?;
            file.write_at(list, self.entry_at(start))?;
        }
        let (mut part, mut at) = (Vec::new(), self.repeats_at());
        each_repeat(self.repeats, &mut |_, bytes| {
            part.extend_from_slice(bytes);
            if part.len() >= PART_BYTES {
                file.write_at(&part, at)?;
                at += part.len() as u64;
                part.clear();
            }
            Ok(())
        })?;
        file.write_at(&part, at)
    }

    /// Visits the position and the slot of every row.
    fn each_row(
        &self,
        builder: &Builder,
        file: &Output<'_>,
        visit: &mut impl FnMut(u64, u64),
    ) -> Result<(), Error> {
        let (meter, mut space) = (builder.meter(Stage::Storing, self.slots), Vec::new());
        for class in &self.plan.classes {
            let step = (PART_BYTES / class.row_bytes.max(1)).max(1);
            for start in (0..class.tally.rows).step_by(step) {
                let count = (class.tally.rows - start).min(step as u64) as usize;
                let rows = first(&mut space, count * class.row_bytes + SLACK)?;
                file.read_at(
                    &mut rows[..count * class.row_bytes],
                    class.rows_at + start * class.row_bytes as u64,
                )?;
                for (row, position) in positions_in(self.plan, class, rows, count).enumerate() {
                    visit(position, class.first_slot + start + row as u64);
                }
                meter.advance(count as u64)?;
            }
        }
        Ok(())
    }
}

/// The positions stored in the first `count` of an index's `rows`.
#[inline(always)]
pub(super) fn positions_in(
    plan: &RowsPlan,
    class: &ClassPlan,
    rows: &[u8],
    count: usize,
) -> impl Iterator<Item = u64> {
    let field = plan.shape.values.field().narrow().unwrap_or_default();
    let (row_bytes, length) = (class.row_bytes, class.length);
    (0..count).map(move |row| field.unsigned(word_at(rows, row * row_bytes + length)))
}

/// Fills `place`, which has at most 8 bytes, with the lowest bytes of a number.
#[inline(always)]
pub(super) fn put_low_bytes(place: &mut [u8], number: u64) {
    let bytes = number.to_le_bytes();
    match place.len() {
        1 => place[0] = bytes[0],
        2 => place.copy_from_slice(&bytes[..2]),
        3 => place.copy_from_slice(&bytes[..3]),
        4 => place.copy_from_slice(&bytes[..4]),
        length => place.copy_from_slice(&bytes[..length]),
    }
}

type VisitRepeat<'v> = &'v mut dyn FnMut(u64, &[u8]) -> Result<(), Error>;

/// Visits the position of each repeat, with its key as the file stores it.
fn each_repeat(repeats: Option<&Log>, visit: VisitRepeat<'_>) -> Result<(), Error> {
    let (Some(log), mut stored) = (repeats, Vec::new()) else {
        return Ok(());
    };
    log.visit(&mut |_, key, position| {
        let Item::Integer(position) = position else {
            unreachable!("the values of an index are integers");
        };
        stored.clear();
        put_repeat(&mut stored, key);
        visit(position as u64, &stored)
    })
}

/// Appends a key as the file stores it among the repeats.
pub(super) fn put_repeat(out: &mut Vec<u8>, key: Item<'_>) {
    let integer;
    let bytes = match key {
        Item::Bytes(bytes) => bytes,
        Item::Integer(key) => {
            integer = key.to_le_bytes();
            &integer[..16 - key.leading_zeros() as usize / 8]
        }
    };
    put_varint(out, bytes.len() as u64);
    out.extend_from_slice(bytes);
}
