//! Finding the cuts of a piece, and encoding the cuts of all pieces.
//!
//! With no spare room, a cut lies in the cell of the first key that does not fit the slot. The
//! cut's seed is the first seed that lets exactly the right number of that cell's keys into the
//! slot. Spare room is spent as *leeway*: a slot may stay that many keys short of its capacity.
//! Most cuts can then lie exactly one pitch after the previous cut and have seed 0, which is cheap
//! to store.

use super::{MAX_CELLS, MAX_LOW_BITS, bits_for, is_before};
use crate::Error;
use crate::base::bits::BitWriter;
use crate::base::scale;
use crate::base::work::PieceMeter;
use crate::format::{Reader, put_varint};
use crate::scheme::{Construction, Piece, Task};

/// The least capacity for this scheme. With a lower capacity, a cell could by chance have more keys
/// than a slot holds.
pub(crate) const MIN_CAPACITY: u32 = 33;

/// Below this load, further spare room is of no use, because cells would be too large.
pub(crate) const LEAST_LOAD: f64 = 0.875;

/// A piece has at least `2^PIECE_KEY_BITS` keys: enough for eight slots of any capacity.
const PIECE_KEY_BITS: u32 = 19;

/// A block has `2^BLOCK_BITS` cuts. Smaller blocks make queries faster, but each block takes some
/// 30 bits in the directory.
const BLOCK_BITS: u32 = 6;

/// The search for a cut's seed gives up after this many times the expected number of tries.
const PATIENCE: usize = 64;

/// The builder of the scheme.
///
/// A piece's bytes are two varints for each of its slots, which describe the cut at which the slot
/// starts: its distance in cells from the previous cut, and its seed. The first distance counts
/// from cell 0.
pub(crate) struct Cut;

/// How a task's hashes are divided into cells.
struct Cells {
    count: u64,
    /// Cells for each slot.
    pitch: u64,
    /// A cell with more keys than this is never cut. Only keys that were chosen for their hashes
    /// can fill a cell so far.
    max_keys: usize,
}

/// The mean number of keys in a cell. Larger cells lengthen the seeds by as many bits as they
/// shorten the distances, until a cell is as large as the spread of the distances.
fn cell_keys(capacity: f64, load: f64) -> f64 {
    let leeway = 2.0 * capacity * (1.0 - load);
    (libm::sqrt(capacity) / 2.0).max(leeway).min(capacity / 4.0)
}

impl Cells {
    fn new(task: &Task) -> Self {
        let slot_keys = task.keys as f64 / task.slots as f64;
        let cell_keys = cell_keys(task.capacity.into(), task.load());
        let pitch = libm::ceil(slot_keys / cell_keys) as u64;
        let count = pitch.saturating_mul(task.slots).min(MAX_CELLS);
        Self {
            count: count.next_multiple_of(1 << Cut.piece_bits(task)),
            pitch,
            max_keys: 4 * cell_keys as usize + 64,
        }
    }

    /// How many of the sorted `hashes` lie before `cell`.
    fn keys_before(&self, hashes: &[u64], cell: u64) -> usize {
        hashes.partition_point(|&hash| scale(hash, self.count) < cell)
    }

    /// Finds a cut that has from `least` to `most` of the `hashes` before it. Returns the cut's
    /// cell, its seed, and the number of hashes before it.
    ///
    /// There must be more than `most` hashes. `last` is the cell of the previous cut.
    fn cut(
        &self,
        hashes: &[u64],
        last: u64,
        [least, most]: [usize; 2],
    ) -> Option<(u64, u64, usize)> {
        let at_pitch = self.keys_before(hashes, last + self.pitch);
        if (least..=most).contains(&at_pitch) {
            return Some((last + self.pitch, 0, at_pitch));
        }
        let cell = scale(hashes[most], self.count);
        let [start, end] = [cell, cell + 1].map(|cell| self.keys_before(hashes, cell));
        if cell <= last || end - start > self.max_keys {
            return None;
        }
        let seeds = PATIENCE * ((end - start) / (most - least + 1) + 1);
        (0..seeds as u64).find_map(|seed| {
            let own = hashes[start..end].iter();
            let before = start + own.filter(|&&hash| is_before(hash, seed)).count();
            (least..=most)
                .contains(&before)
                .then_some((cell, seed, before))
        })
    }
}

/// An estimate of the size of a task's body, in bits.
pub(crate) fn expected_bits(task: &Task) -> f64 {
    /// A cut takes about `FIXED_BITS + log2(sqrt(capacity) / (1 + leeway))` bits, and at least
    /// `LEAST_BITS`. Both numbers are read off `alphahash build --capacity K` for K from 64 to
    /// 1,000.
    const FIXED_BITS: f64 = 4.4;
    const LEAST_BITS: f64 = 2.6;

    let capacity = f64::from(task.capacity);
    let leeway = 2.0 * capacity * (1.0 - task.load());
    let bits = FIXED_BITS + libm::log2(libm::sqrt(capacity) / (1.0 + leeway));
    task.slots as f64 * bits.max(LEAST_BITS)
}

/// The Rice parameter, or number of low bits, that gives `numbers` the shortest code.
fn best_low_bits(numbers: impl Iterator<Item = u64>) -> u32 {
    let mut lengths = [0u64; MAX_LOW_BITS as usize + 1];
    for number in numbers {
        for (length, low_bits) in lengths.iter_mut().zip(0..) {
            *length += (number >> low_bits) + low_bits;
        }
    }
    let best = (0..=MAX_LOW_BITS).min_by_key(|&low_bits| lengths[low_bits as usize]);
    best.unwrap_or(0)
}

fn push_rice(codes: &mut BitWriter, number: u64, low_bits: u32) {
    (0..number >> low_bits).for_each(|_| codes.push(0, 1));
    codes.push(number << 1 | 1, low_bits + 1);
}

impl Construction for Cut {
    fn piece_bits(&self, task: &Task) -> u32 {
        task.keys.ilog2().saturating_sub(PIECE_KEY_BITS)
    }

    fn build_piece(&self, task: &Task, hashes: &[u64], _: &PieceMeter<'_>) -> Result<Piece, Error> {
        let keys = hashes.len() as u64;
        let mut piece = Piece {
            bytes: Vec::new(),
            keys,
            lone: keys,
        };
        let Some(&first) = hashes.first() else {
            return Ok(piece);
        };
        let (cells, capacity) = (Cells::new(task), task.capacity as usize);
        let mut last = scale(first, cells.count);
        put_varint(&mut piece.bytes, last);
        put_varint(&mut piece.bytes, 0);
        let (mut slots, mut placed) = (task.piece_slots(keys) as usize, 0);
        while hashes.len() - placed > capacity {
            let spare = slots * capacity - (hashes.len() - placed);
            let leeway = (2 * spare / slots).min(capacity / 4);
            let allowed = [placed + capacity - leeway, placed + capacity];
            let (cell, seed, before) =
                (cells.cut(hashes, last, allowed)).ok_or(Error::SearchFailed)?;
            put_varint(&mut piece.bytes, cell - last);
            put_varint(&mut piece.bytes, seed);
            (last, placed, slots) = (cell, before, slots - 1);
        }
        Ok(piece)
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        let cells = Cells::new(task);
        let starts = pieces.iter().flat_map(|piece| {
            let (mut reader, mut cell) = (Reader::new(&piece.bytes), 0);
            std::iter::from_fn(move || {
                cell += reader.varint().ok()?;
                Some((cell, reader.varint().ok()?))
            })
        });
        // The first slot needs no cut before it.
        let cuts = starts.skip(1);
        let distances = (cuts.clone().zip(cuts.clone().skip(1))).map(|((cell, _), (next, _))| {
            let change = (next - cell).wrapping_sub(cells.pitch) as i64;
            (change << 1 ^ change >> 63) as u64
        });
        let distance_bits = best_low_bits(distances.clone());
        let seed_bits = best_low_bits(cuts.clone().map(|(_, seed)| seed));

        let (mut codes, mut blocks, mut count) = (BitWriter::default(), Vec::new(), 0);
        for ((cell, seed), distance) in cuts.zip(std::iter::once(0).chain(distances)) {
            match count % (1 << BLOCK_BITS) {
                0 => blocks.push((cell, codes.bits().len())),
                _ => push_rice(&mut codes, distance, distance_bits),
            }
            push_rice(&mut codes, seed, seed_bits);
            count += 1;
        }
        let (codes, mut directory) = (codes.into_bytes(), BitWriter::default());
        for (cell, position) in blocks {
            directory.push(cell, bits_for(cells.count));
            directory.push(position, bits_for(8 * codes.len() as u64));
        }
        for number in [cells.count, cells.pitch, count] {
            put_varint(out, number);
        }
        out.extend([distance_bits, seed_bits, BLOCK_BITS].map(|bits| bits as u8));
        put_varint(out, codes.len() as u64);
        out.extend(codes);
        out.extend(directory.into_bytes());
        Ok(())
    }
}
