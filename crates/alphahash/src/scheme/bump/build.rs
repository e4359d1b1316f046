//! Building the first table in pieces, and the further ones when they are joined.

use std::iter::repeat_n;

use super::capacity::Sharing;
use super::tuning::{self, Packing};
use super::{MAX_FURTHER, holes};
use crate::base::top_bits;
use crate::base::work::PieceMeter;
use crate::format::{Reader, put_varint};
#[cfg(feature = "all-presets")]
use crate::scheme::passing::{self, PassingPlan};
use crate::scheme::seed_table::fit::PieceLimits;
use crate::scheme::seed_table::sweep::sweep;
use crate::scheme::seed_table::{SeedTable, Tiling, Window, open};
use crate::scheme::{Construction, Piece, Task, pieces_of, rehash};
use crate::{Error, Preset};

const PIECES: PieceLimits = PieceLimits {
    key_bits: 19,
    slot_bits: 23,
};

/// A further table leaves `1 / RESERVE_PARTS` of the remaining reserve to later tables, if its own
/// keys fit in the rest.
const RESERVE_PARTS: u64 = 8;
/// A further table takes at most this many times the slots that its keys would fill.
const MAX_SPREAD: u64 = 3;

/// The further table with this number takes all that is left of the reserve.
const LAST_IN_RESERVE: usize = 6;

/// The builder of the bumping scheme.
///
/// A piece's bytes are its seeds, the number of bumped hashes, the bumped hashes, and the gaps
/// between the holes that it offers. A piece with no keys has no bytes.
pub(crate) struct Bump;

/// The dimensions of one table, and the search that fills it.
struct Level {
    keys: u64,
    slots: u64,
    piece_bits: u32,
    /// The number of buckets in each piece.
    buckets: u64,
    /// `None` for an open table.
    tiling: Option<Tiling>,
    capacity: u8,
    search: Search,
}

/// How a table's seeds are found.
enum Search {
    Greedy,
    #[cfg(feature = "all-presets")]
    Passing(PassingPlan),
    /// For slots that hold several keys: a sweep for the preset `fast`, and otherwise message
    /// passing.
    Shared(Sharing),
}

/// A piece of a table.
struct Placed {
    seeds: Vec<u8>,
    bumped: Vec<u64>,
    holes: Vec<u64>,
}

impl Level {
    fn first(task: &Task) -> Self {
        let (keys, slots) = (task.keys, task.slots);
        if task.capacity > 1 {
            let all = Sharing {
                keys,
                slots,
                capacity: task.capacity as u8,
                preset: task.preset,
            }
            .with_suitable_search();
            let slots = slots - all.reserve();
            return Self::shared(Sharing { slots, ..all });
        }
        #[cfg(feature = "all-presets")]
        if let Some(plan) = PassingPlan::exact(task) {
            return Self {
                search: Search::Passing(plan),
                ..Self::new(
                    keys,
                    slots,
                    plan.piece_bits,
                    plan.buckets,
                    Some(plan.window_bits),
                )
            };
        }
        Self::greedy(keys, slots)
    }

    fn shared(sharing: Sharing) -> Self {
        let Sharing { keys, slots, .. } = sharing;
        let piece_bits = sharing.piece_bits(PIECES);
        let window_bits = sharing.window_bits(piece_bits);
        let buckets = sharing.buckets(window_bits);
        Self {
            capacity: sharing.capacity,
            search: Search::Shared(sharing),
            ..Self::new(keys, slots, piece_bits, buckets, window_bits)
        }
    }

    fn greedy(keys: u64, slots: u64) -> Self {
        let (buckets, window_bits) = (
            tuning::buckets(keys, slots),
            tuning::window_bits(keys, slots),
        );
        // A second thread is worth one border, even if the two pieces are small.
        let least_bits = u32::from(keys >> PIECES.key_bits > 0);
        Self::new(
            keys,
            slots,
            PIECES.piece_bits(keys, slots).max(least_bits),
            buckets,
            window_bits,
        )
    }

    fn new(keys: u64, slots: u64, piece_bits: u32, buckets: f64, window_bits: Option<u32>) -> Self {
        let buckets = (buckets / (1u64 << piece_bits) as f64).ceil() as u64;
        let tiling = window_bits.and_then(|window_bits| {
            Some(Tiling {
                window_bits,
                window: Window::new(window_bits, slots)?,
                slots,
                piece_bits,
                buckets,
            })
        });
        Self {
            keys,
            slots,
            piece_bits,
            buckets,
            tiling,
            capacity: 1,
            search: Search::Greedy,
        }
    }

    fn write_head(&self, out: &mut Vec<u8>) {
        SeedTable::write_head(
            self.tiling.map_or(0, |tiling| tiling.window_bits),
            self.buckets << self.piece_bits,
            out,
        );
    }

    /// How many of its holes a piece offers to the bumped keys, given that it has placed `placed`
    /// keys.
    ///
    /// The piece's `share` of all keys is in proportion to its room. It offers `share - placed`
    /// holes, so all pieces together offer enough. It offers some more if it has spare slots, so
    /// that the holes that are used lie close together, which makes their list shorter.
    fn holes_wanted(&self, tiling: &Tiling, piece: u64, placed: usize) -> usize {
        let (reach, capacity) = (tiling.reach(piece), u64::from(self.capacity));
        let foreign = tiling.foreign(piece, self.capacity);
        let foreign: u64 = foreign.map(|(_, keys)| u64::from(keys)).sum();
        let room = u128::from((reach.end - reach.start) * capacity - foreign);
        let share = (room * u128::from(self.keys)).div_ceil((self.slots * capacity).into());
        (share as usize).saturating_sub(placed) + (share / u128::from(8 * capacity)) as usize
    }

    /// The holes that a piece offers. `count` gives the number of its keys on a slot, and `placed`
    /// is their total. A slot occurs once for each key that it still has room for.
    fn holes(
        &self,
        tiling: &Tiling,
        piece: u64,
        placed: usize,
        count: impl Fn(u64) -> u8,
    ) -> Vec<u64> {
        let slots = tiling.reach(piece);
        let inner = slots.start + tiling.width()..slots.end - tiling.width();
        let room = |slot| match inner.contains(&slot) {
            true => self.capacity,
            false => tiling.room(piece, slot, self.capacity),
        };
        let holes = slots.flat_map(|slot| repeat_n(slot, (room(slot) - count(slot)).into()));
        holes
            .take(self.holes_wanted(tiling, piece, placed))
            .collect()
    }

    /// Places the hashes of one piece.
    fn place(&self, piece: u64, hashes: &[u64], meter: &PieceMeter<'_>) -> Result<Placed, Error> {
        let Some(tiling) = &self.tiling else {
            return Ok(self.place_openly(hashes));
        };
        if hashes.is_empty() {
            return Ok(Placed {
                seeds: vec![1; self.buckets as usize],
                bumped: Vec::new(),
                holes: self.holes(tiling, piece, 0, |_| 0),
            });
        }
        let placed = |bumped: &[u64]| hashes.len() - bumped.len();
        #[cfg(feature = "all-presets")]
        let passed = |table: passing::Placed| Placed {
            holes: self.holes(tiling, piece, placed(&table.bumped), |slot| {
                table.counts(slot..slot + 1)[0]
            }),
            seeds: table.seeds,
            bumped: table.bumped,
        };
        match self.search {
            Search::Greedy => {
                let rules = Packing::new(self.keys, self.slots);
                sweep(tiling, &rules, hashes, meter, |_, swept| {
                    let wanted = self.holes_wanted(tiling, piece, placed(&swept.bumped));
                    Placed {
                        holes: swept.costs.holes(tiling.own(piece), wanted),
                        seeds: swept.seeds,
                        bumped: swept.bumped,
                    }
                })
            }
            #[cfg(feature = "all-presets")]
            Search::Passing(plan) => plan.place_apart(tiling, hashes, meter).map(passed),
            #[cfg(feature = "all-presets")]
            Search::Shared(sharing) if sharing.preset != Preset::Fast => {
                let table = passing::SharedTable {
                    preset: sharing.preset,
                    keys: self.keys,
                    capacity: self.capacity,
                    crowd: sharing.crowd(Some(tiling.window_bits)),
                };
                table.place(tiling, hashes, meter).map(passed)
            }
            Search::Shared(sharing) => {
                let rules = sharing.filling(tiling.window_bits, self.buckets << self.piece_bits);
                sweep(tiling, &rules, hashes, meter, |_, swept| Placed {
                    holes: self.holes(tiling, piece, placed(&swept.bumped), |slot| {
                        swept.costs.count(slot)
                    }),
                    seeds: swept.seeds,
                    bumped: swept.bumped,
                })
            }
        }
    }

    /// Places all the hashes of an open table.
    fn place_openly(&self, hashes: &[u64]) -> Placed {
        let fill = |prices: &dyn Fn(usize) -> Vec<f64>| {
            open::fill(hashes, self.buckets as usize, self.slots, prices)
        };
        let table = match self.search {
            Search::Shared(sharing) => fill(&sharing.open_prices()),
            _ => fill(&|_| vec![0.0, f64::INFINITY]),
        };
        let room = |count: u32| (u32::from(self.capacity) - count) as usize;
        let slots = table.counts.into_iter().zip(0..);
        Placed {
            seeds: table.seeds,
            bumped: table.bumped,
            holes: (slots.flat_map(|(count, slot)| repeat_n(slot, room(count)))).collect(),
        }
    }

    /// Builds and appends a further table for `hashes`. Returns the hashes that the table bumps,
    /// and the table's holes.
    fn write_whole(
        &self,
        hashes: &[u64],
        out: &mut Vec<u8>,
    ) -> Result<(Vec<u64>, Vec<u64>), Error> {
        put_varint(out, self.slots);
        self.write_head(out);
        let (mut bumped, mut holes) = (Vec::new(), Vec::new());
        for (own, piece) in pieces_of(hashes, self.piece_bits).zip(0..) {
            let placed = self.place(piece, own, &PieceMeter::none())?;
            out.extend(placed.seeds);
            bumped.extend(placed.bumped);
            holes.extend(placed.holes);
        }
        Ok((bumped, holes))
    }
}

impl Placed {
    fn into_bytes(self) -> Vec<u8> {
        let mut bytes = self.seeds;
        bytes.reserve_exact(10 + 8 * self.bumped.len() + 2 * self.holes.len());
        put_varint(&mut bytes, self.bumped.len() as u64);
        bytes.extend(self.bumped.iter().flat_map(|hash| hash.to_le_bytes()));
        let mut last = 0;
        for hole in self.holes {
            put_varint(&mut bytes, hole - std::mem::replace(&mut last, hole));
        }
        bytes
    }
}

/// The size of a task's body, to within a few percent.
#[cfg(feature = "all-presets")]
pub(crate) fn expected_bytes(task: &Task) -> f64 {
    /// `[a, b, c]`, such that the bumped keys add `a * full * keys + (b + c * full) * sqrt(keys)`
    /// bytes to the seeds of the first table, where `full = load^16`. The second term is for the
    /// holes at the table's ends. The numbers are read off `alphahash build --preset balanced` for
    /// 10^4 to 4 x 10^6 keys.
    const BUMPING: [f64; 3] = [0.007, 1.5, 3.5];

    let (first, keys) = (Level::first(task), task.keys as f64);
    let (terms, full) = (BUMPING, libm::pow(keys / task.slots as f64, 16.0));
    let bumping = terms[0] * full * keys + (terms[1] + terms[2] * full) * libm::sqrt(keys);
    (first.buckets << first.piece_bits) as f64 + bumping
}

/// The bits of the body of a task with a capacity above 1, roughly.
#[cfg(feature = "all-presets")]
pub(crate) fn expected_bits(task: &Task) -> f64 {
    /// `[a, b]`, such that the bumped keys add `a + b * load^64` bits for each key of the table.
    /// The numbers are read off `alphahash build --capacity K` for K from 4 to 128.
    const BUMPING: [f64; 2] = [0.002, 0.05];

    let (first, full) = (Level::first(task), libm::pow(task.load(), 64.0));
    let seeds = 8.0 * (first.buckets << first.piece_bits) as f64;
    seeds + task.keys as f64 * (BUMPING[0] + BUMPING[1] * full)
}

impl Construction for Bump {
    fn piece_bits(&self, task: &Task) -> u32 {
        Level::first(task).piece_bits
    }

    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error> {
        let first = Level::first(task);
        let bytes = match hashes {
            [] => Vec::new(),
            [hash, ..] => {
                (first.place(top_bits(*hash, first.piece_bits), hashes, meter)?).into_bytes()
            }
        };
        Ok(Piece {
            bytes,
            keys: hashes.len() as u64,
            lone: hashes.len() as u64,
        })
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        let first = Level::first(task);
        let mut vacant = Vec::new();
        for (piece, index) in pieces.iter().zip(0..) {
            let placed =
                (piece.bytes.is_empty()).then(|| first.place(index, &[], &PieceMeter::none()));
            vacant.push(placed.transpose()?.map(Placed::into_bytes));
        }
        let reserve = task.slots - first.slots;
        if task.capacity > 1 {
            put_varint(out, first.slots);
            put_varint(out, reserve);
        }
        first.write_head(out);
        out.reserve(first.buckets as usize * pieces.len() * 9 / 8);
        let (mut bumped, mut gaps) = (Vec::new(), Vec::new());
        for (piece, vacant) in pieces.iter().zip(&vacant) {
            let mut reader = Reader::new(vacant.as_ref().unwrap_or(&piece.bytes));
            out.extend_from_slice(reader.take(first.buckets)?);
            for _ in 0..reader.varint()? {
                bumped.push(reader.u64()?);
            }
            gaps.push(reader);
        }
        let used = write_further(bumped, first.capacity, reserve, out)?;

        let offered = gaps.iter().flat_map(|gaps| {
            let mut gaps = gaps.clone();
            std::iter::successors(gaps.varint().ok(), move |hole| {
                Some(hole + gaps.varint().ok()?)
            })
        });
        let needed = used.iter().filter(|&&used| used).count();
        let mut holes: Vec<u64> = offered.take(needed).collect();
        if holes.len() < needed {
            return Err(Error::Damaged("the pieces have too few holes"));
        }
        // Neighbouring pieces can both offer a slot that holds several keys.
        holes.sort_unstable();
        // The list has an entry for every slot of the further tables. An unused slot repeats the
        // previous entry, so that the list never falls.
        let list = used.iter().scan((holes.iter(), 0), |(holes, hole), &used| {
            *hole = if used { *holes.next()? } else { *hole };
            Some(*hole)
        });
        holes::write(
            list,
            used.len() as u64,
            holes.last().map_or(0, |&last| last),
            out,
        );
        Ok(())
    }
}

/// Builds and appends further tables until no key is bumped.
///
/// The first tables take their slots from the `reserve`, and those slots hold `capacity` keys. The
/// slots of later tables hold one key. Returns, for each slot of those later tables, whether a key
/// uses it.
fn write_further(
    mut bumped: Vec<u64>,
    capacity: u8,
    mut reserve: u64,
    out: &mut Vec<u8>,
) -> Result<Vec<bool>, Error> {
    let count_at = out.len();
    out.push(0);
    let mut used = Vec::new();
    while !bumped.is_empty() {
        let before = usize::from(out[count_at]);
        if before == MAX_FURTHER {
            return Err(Error::SearchFailed);
        }
        out[count_at] += 1;
        bumped.iter_mut().for_each(|hash| *hash = rehash(*hash));
        crate::base::work::sort(&mut bumped);
        let keys = bumped.len() as u64;
        if reserve > 0 {
            let filled = keys.div_ceil(capacity.into());
            let wanted = (reserve - reserve / RESERVE_PARTS).clamp(filled, MAX_SPREAD * filled);
            let slots = match before {
                LAST_IN_RESERVE => reserve,
                _ => wanted.min(reserve),
            };
            let level = Level::shared(Sharing {
                keys,
                slots,
                capacity,
                preset: Preset::Fast,
            });
            (bumped, reserve) = (level.write_whole(&bumped, out)?.0, reserve - slots);
            continue;
        }
        let level = Level::greedy(keys, keys);
        let (left, holes) = level.write_whole(&bumped, out)?;
        let start = used.len();
        used.resize(start + keys as usize, true);
        holes
            .into_iter()
            .for_each(|hole| used[start + hole as usize] = false);
        bumped = left;
    }
    Ok(used)
}
