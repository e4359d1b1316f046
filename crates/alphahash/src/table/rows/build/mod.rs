//! Building a table of rows.
//!
//! 1. The entries go to a [`log`] as they come, in memory or, within a budget, on disk.
//! 2. Their counts give the [`plan`]: the place of everything in the file, and its cut into pieces.
//! 3. Threads [`deal`] the entries out. Each goes to the part of the file that its piece will fill.
//! 4. A thread takes a piece, hashes its keys, finds its seeds ([`place`]) and [`arrange`]s its rows.
//!
//! Every step reads and writes memory in order, or at random within the cache. If step 4 meets a key
//! twice, [`repeats`] finds all such keys, and the build starts again from the entries that are kept.

mod arrange;
mod column;
mod copy;
mod counts;
mod deal;
#[cfg(feature = "unstable-distributed")]
pub(in crate::table) mod distributed;
mod log;
mod place;
mod plan;
mod positions;
mod reading;
mod repeats;
mod room;

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::finder::ESCAPE_BYTES;
use crate::format::{self, Bytes};
use crate::table::output::{Output, Storage};
use crate::table::value::{Item, ValueType};
use crate::{Builder, Error, KeyKind, Stage};
use arrange::Arranger;
use counts::Counts;
use deal::{Dealer, Piece};
use log::Log;
pub(in crate::table) use log::{Appender, Neighbours};
use plan::{Kind, RowsPlan};
use positions::{List, Unplaced};
use repeats::Dropped;
use room::Room;

/// A file in memory reserves room for one escape per `KEYS_PER_ESCAPE` keys, and a few more. With
/// more escapes, the file is copied.
const KEYS_PER_ESCAPE: u64 = 1 << 12;

/// The entries of a table of rows that is still to be built.
pub(in crate::table) struct Pending(Log);

impl Pending {
    pub(in crate::table) fn new(
        builder: &Builder,
        key_type: ValueType,
        value_type: ValueType,
    ) -> Result<Self, Error> {
        Log::new(
            builder,
            [key_type.kind() == KeyKind::Integer, value_type.is_number()],
        )
        .map(Self)
    }

    /// A hint that entries of about `bytes` bytes in all are about to be added.
    pub(in crate::table) fn expect(&mut self, bytes: usize) {
        self.0.expect(bytes);
    }

    /// A hint that all keys added from now until the next call have the length and the range of
    /// hashes in `neighbours`. It saves hashing those keys to find their piece.
    pub(in crate::table) fn expect_neighbours(&mut self, neighbours: Neighbours) {
        self.0.expect_neighbours(neighbours);
    }

    #[inline(always)]
    pub(in crate::table) fn count(&self) -> u64 {
        self.0.all.rows
    }

    /// Adds an entry. After a failure, nothing has changed.
    #[inline(always)]
    pub(in crate::table) fn push(
        &mut self,
        builder: &Builder,
        key: Item<'_>,
        value: Item<'_>,
    ) -> Result<(), Error> {
        self.0.push(builder, key, value)
    }

    /// Adds items until `add` refuses one, and returns the refused item. This is quicker than a
    /// loop over [`push`](Self::push), which accepts any entry.
    #[inline(always)]
    pub(in crate::table) fn append<T>(
        &mut self,
        items: &mut impl Iterator<Item = T>,
        add: impl Fn(&mut Appender<'_>, &T) -> bool,
    ) -> Option<T> {
        self.0.append(items, add)
    }

    /// Builds the file of a map, or of an index if `value_type` is `None`. An index's logged values
    /// must be the keys' positions.
    pub(in crate::table) fn finish(
        self,
        builder: &Builder,
        key_type: ValueType,
        value_type: Option<ValueType>,
        label: &str,
    ) -> Result<Bytes<'static>, Error> {
        let mut log = self.0;
        log.end_part();
        let build = Build::new(builder, log.all.rows, key_type, value_type, label)?;
        let unplaced = Unplaced {
            positions: log.all.rows,
            repeats: None,
        };
        match build.file(&log, unplaced) {
            // A piece can be too heavy for the budget because it has many copies of a key.
            Err(Error::Duplicate { .. } | Error::TooLittleMemory { .. }) => {}
            outcome => return outcome,
        }
        let dropped = Dropped::find(builder, &log, build.kind, &build.room)?;
        let are_integers = [
            key_type.kind() == KeyKind::Integer,
            build.kind.value_type.is_number(),
        ];
        let mut kept = Log::new(builder, are_integers)?;
        let mut repeats = Log::new(builder, are_integers)?;
        log.visit(&mut |position, key, value| match value {
            _ if dropped.has(position) && build.is_index => repeats.push(builder, key, value),
            _ if dropped.has(position) => Ok(()),
            Item::Bytes(bytes) => kept.push(builder, key, Item::of_bytes(bytes, are_integers[1])),
            _ => kept.push(builder, key, value),
        })?;
        drop(log);
        kept.end_part();
        repeats.end_part();
        let repeats = Some(&repeats);
        build.file(
            &kept,
            Unplaced {
                repeats,
                ..unplaced
            },
        )
    }

    /// Builds the file of an index that has `positions` positions. The entries of `self` are
    /// distinct keys with their positions. `repeats` has the other positions that have a key, and
    /// the remaining positions have none.
    pub(in crate::table) fn finish_with_gaps(
        mut self,
        builder: &Builder,
        key_type: ValueType,
        positions: u64,
        mut repeats: Self,
    ) -> Result<Bytes<'static>, Error> {
        self.0.end_part();
        repeats.0.end_part();
        let repeats = Some(&repeats.0);
        Build::new(builder, self.count(), key_type, None, "")?
            .file(&self.0, Unplaced { positions, repeats })
    }
}

struct Build<'b> {
    builder: &'b Builder,
    kind: Kind<'b>,
    is_index: bool,
    room: Room,
}

impl<'b> Build<'b> {
    fn new(
        builder: &'b Builder,
        entries: u64,
        key_type: ValueType,
        value_type: Option<ValueType>,
        label: &'b str,
    ) -> Result<Self, Error> {
        Ok(Self {
            builder,
            kind: Kind {
                key_type,
                value_type: value_type.unwrap_or(ValueType::Integer),
                label,
            },
            is_index: value_type.is_none(),
            room: Room::new(builder, entries)?,
        })
    }

    /// Builds the file for a log. If two keys are equal, it fails with [`Error::Duplicate`], whose
    /// positions are then meaningless.
    fn file(&self, log: &Log, unplaced: Unplaced<'_>) -> Result<Bytes<'static>, Error> {
        let (builder, keys, mut block_value_bytes) = (self.builder, log.all.rows, 0);
        let counts = Counts::of(log);
        loop {
            let plan =
                RowsPlan::of_table(builder, &counts, self.kind, &self.room, block_value_bytes);
            let list = self
                .is_index
                .then(|| List::new(&plan, keys, unplaced))
                .transpose()?;
            let length = list.as_ref().map_or(plan.values_end, |list| list.end);
            let spare = ESCAPE_BYTES as u64 * (8 + keys / KEYS_PER_ESCAPE);
            let mut storage = Storage::new(builder, length + spare)?;
            let escapes;
            (escapes, block_value_bytes) = self.write_pieces(log, &plan, &mut storage)?;
            // The field for the ends of values was sized for a likely block. If a block turned out
            // larger, plan again with its true size.
            if !plan.holds(block_value_bytes) {
                continue;
            }
            let file = storage.output();
            let end = write_front(&plan, list.as_ref(), escapes, &file)?;
            if let Some(list) = list {
                list.write(builder, &self.room, &file)?;
            }
            return storage.seal(self.content_id(), length, &end);
        }
    }

    fn content_id(&self) -> u8 {
        match self.is_index {
            true => format::ROWS_INDEX,
            false => format::ROWS_MAP,
        }
    }

    /// Writes the seeds, the rows and the values. Returns the escapes, and the greatest total size
    /// of the variable-length values in any block.
    fn write_pieces(
        &self,
        log: &Log,
        plan: &RowsPlan,
        storage: &mut Storage,
    ) -> Result<(Vec<[u64; 2]>, u64), Error> {
        let (builder, file) = (self.builder, &storage.output());
        let dealer = Dealer::new(builder, log, plan, &self.room)?;
        let pieces = dealer.pieces()?;
        let heaviest = pieces.iter().map(Piece::weight).max().unwrap_or(0);
        let pool = self.room.pool(plan.weight(), heaviest)?;
        dealer.deal(&pieces, file)?;
        drop(dealer);
        let arranger = Arranger {
            plan,
            ignore_case: builder.ignore_case,
            file,
        };
        let (meter, escaped) = (
            builder.meter(Stage::Storing, log.all.rows),
            AtomicU64::new(0),
        );
        let arranged = pool.map(pieces, |space, piece| {
            let arranged = arranger.arrange(space, &piece)?;
            // At the end there are three copies of the escapes, which must fit the quarter of the
            // memory that the threads leave free. Hence the factor 12.
            let bytes = (ESCAPE_BYTES * arranged.escapes.len()) as u64;
            self.room
                .require(12 * (escaped.fetch_add(bytes, Relaxed) + bytes))?;
            meter.advance(piece.tally.rows).map(|()| arranged)
        })?;
        let most = arranged.iter().map(|piece| piece.block_value_bytes).max();
        Ok((
            arranged
                .into_iter()
                .flat_map(|piece| piece.escapes)
                .collect(),
            most.unwrap_or(0),
        ))
    }
}

/// Writes the fields that precede the pieces, and those that precede an index's list. Returns the
/// sorted escapes, which end the file.
fn write_front(
    plan: &RowsPlan,
    list: Option<&List<'_>>,
    mut escapes: Vec<[u64; 2]>,
    file: &Output<'_>,
) -> Result<Vec<u8>, Error> {
    file.write_at(&plan.front, 0)?;
    file.write_at(
        &(escapes.len() as u64).to_le_bytes(),
        format::HEADER_LEN as u64,
    )?;
    if let Some(list) = list {
        file.write_at(&list.front, plan.values_end)?;
    }
    escapes.sort_unstable();
    Ok(Vec::from_iter(
        escapes.iter().flatten().flat_map(|word| word.to_le_bytes()),
    ))
}
