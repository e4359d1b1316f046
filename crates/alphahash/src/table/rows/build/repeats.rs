//! Finding the keys that the input repeats. A build comes here only once it has met one.
//!
//! The keys are dealt to pieces again, this time with their positions. Each piece is read a portion at a
//! time and only its distinct keys are kept, so a million copies of a key take no memory.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::arrange::compare_keys;
use super::copy::SLACK;
use super::counts::Counts;
use super::deal::{Dealer, Piece};
use super::log::{Log, Tally};
use super::plan::{Kind, RowsPlan};
use super::reading::ANY;
use super::room::Room;
use crate::table::output::{Output, Storage};
use crate::{Builder, Duplicates, Error, Stage};

/// A bit for each position, set if its entry is dropped in favour of another entry with the same
/// key.
pub(super) struct Dropped(Vec<AtomicU64>);

impl Dropped {
    /// Finds the entries to drop. If the builder refuses duplicates and there are any, it fails
    /// with the earliest duplicate.
    pub(super) fn find(
        builder: &Builder,
        log: &Log,
        kind: Kind<'_>,
        room: &Room,
    ) -> Result<Self, Error> {
        let plan = RowsPlan::of_positions(builder, &Counts::of(log), kind, room);
        let dealer = Dealer::new(builder, log, &plan, room)?;
        let (pieces, mut storage) = (dealer.pieces()?, Storage::new(builder, plan.values_end)?);
        let output = storage.output();
        dealer.deal(&pieces, &output)?;
        let search = Search::new(builder, &plan, room);
        let dropped = Self(
            (0..log.all.rows.div_ceil(64))
                .map(|_| AtomicU64::new(0))
                .collect(),
        );
        let heaviest = pieces.iter().map(Piece::weight).max().unwrap_or(0);
        let pool = room.pool(plan.weight(), heaviest.min(room.bytes / 2))?;
        let meter = builder.meter(Stage::Sorting, log.all.rows);
        let earliest = pool.map(pieces, |(): &mut (), piece| {
            let earliest = search.piece(&piece, &output, &mut |position| dropped.add(position))?;
            meter.advance(piece.tally.rows).map(|()| earliest)
        })?;
        match earliest.into_iter().flatten().min() {
            Some((second, first)) if builder.duplicates == Duplicates::Error => {
                Err(Error::Duplicate { first, second })
            }
            _ => Ok(dropped),
        }
    }

    pub(super) fn has(&self, position: u64) -> bool {
        self.0[(position / 64) as usize].load(Relaxed) >> (position % 64) & 1 == 1
    }

    fn add(&self, position: u64) {
        self.0[(position / 64) as usize].fetch_or(1 << (position % 64), Relaxed);
    }
}

/// The search for repeats in the pieces of a [plan of positions](RowsPlan::of_positions).
pub(super) struct Search<'s> {
    builder: &'s Builder,
    plan: &'s RowsPlan,
    room: &'s Room,
    /// The least weight of the rows that are read at a time.
    portion: u64,
}

impl<'s> Search<'s> {
    pub(super) fn new(builder: &'s Builder, plan: &'s RowsPlan, room: &'s Room) -> Self {
        Self {
            builder,
            plan,
            room,
            portion: 2 * room.piece_weight(plan.weight()),
        }
    }

    /// Calls `gives_way` with each position in a dealt piece that is to be dropped. If there are
    /// repeats, returns the earliest position that repeats a key, and the position of that key's
    /// first appearance.
    pub(super) fn piece(
        &self,
        piece: &Piece<'_>,
        output: &Output<'_>,
        gives_way: &mut dyn FnMut(u64),
    ) -> Result<Option<(u64, u64)>, Error> {
        let (plan, class, room) = (self.plan, piece.class, self.room);
        let row_weight = class.weight(Tally {
            rows: 1,
            value_bytes: 0,
        });
        let (mut rows, mut done, mut earliest) = (Vec::new(), 0, None);
        while done < piece.tally.rows {
            let kept = (rows.len() / class.row_bytes) as u64;
            let count = (self.portion / row_weight)
                .max(kept)
                .clamp(1, piece.tally.rows - done);
            room.require(2 * (kept + count) * row_weight)?;
            let (start, end) = (rows.len(), (kept + count) as usize * class.row_bytes);
            rows.resize(end + SLACK, 0);
            output.read_at(&mut rows[start..end], piece.row_at(done))?;
            done += count;

            let key = |at: usize| plan.key_in(class, &rows[at..]);
            let position =
                |at: usize| plan.shape.values.field().read(&rows, at + class.length) as u64;
            let compare = |a: &(u64, usize), b: &(u64, usize)| {
                (a.0.cmp(&b.0))
                    .then_with(|| compare_keys(key(a.1), key(b.1), self.builder.ignore_case))
            };
            let hashed = (0..end)
                .step_by(class.row_bytes)
                .map(|at| (plan.hash::<ANY>(key(at)), at));
            let (mut sorted, mut distinct) = (Vec::from_iter(hashed), Vec::new());
            sorted.sort_unstable_by(compare);
            for copies in sorted.chunk_by_mut(|a, b| compare(a, b).is_eq()) {
                copies.sort_unstable_by_key(|copy| position(copy.1));
                if let [first, second, ..] = copies {
                    earliest = earliest
                        .into_iter()
                        .chain([(position(second.1), position(first.1))])
                        .min();
                }
                if self.builder.duplicates == Duplicates::KeepLast {
                    copies.reverse();
                }
                copies[1..]
                    .iter()
                    .for_each(|copy| gives_way(position(copy.1)));
                if done < piece.tally.rows {
                    distinct.extend_from_slice(&rows[copies[0].1..][..class.row_bytes]);
                }
            }
            rows = distinct;
        }
        Ok(earliest)
    }
}
