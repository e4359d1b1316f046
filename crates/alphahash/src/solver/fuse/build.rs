//! Choosing the size of each piece, and packing its cells.

use std::ops::Range;

use super::peel::{Graph, MAX_EQUATIONS, Peeler};
use super::{Piece, SEGMENT_BITS, SPARE, is_readable, last_hash};
use crate::Error;
use crate::base::bits::{mask, set_bits};
use crate::base::top_bits;
use crate::solver::equations::{Loaded, piece_bits, refuse_ties};
use crate::solver::{FUSE_ID, Job, Parts, Width};

/// A piece has at least 2^20 hashes. In a smaller piece, the two extra segments would be too large
/// a share.
const PIECE_KEY_BITS: u32 = 20;

/// The peeling threshold: the fewest cells per hash, 1 / 0.918, that suffice as segments grow
/// without limit.
const LIMIT: f64 = 1.089;

/// With segments of `s` cells, a piece gets `LIMIT + MARGIN / sqrt(s)` cells per hash. Most first
/// attempts then succeed.
const MARGIN: f64 = 1.8;

/// After this many failed attempts, the hashes are assumed to be adversarial. The last attempts
/// have about 1.5 times the cells of the first.
const TRIES: u64 = 24;

/// Peeling needs the equations roughly in order of hash. Below this many hashes, the order of the
/// source's bins is fine enough. From this many on, each piece is sorted by 8 more bits first.
const ORDERED_BELOW: u64 = 1 << 26;

/// The memory, in bytes, that a thread needs for one piece of a table of `keys` keys.
pub(in crate::solver) fn piece_memory(keys: u64, has_numbers: bool) -> u64 {
    let copies = (1 + u64::from(has_numbers)) * (1 + u64::from(keys >= ORDERED_BELOW));
    // Per key: 19 bytes for the peeler, 4 for the hashes that a failed attempt leaves, and 9 for
    // each copy of a hash or a number.
    let per_key = 19 + 4 + 9 * copies;
    per_key * (keys >> piece_bits(keys, PIECE_KEY_BITS))
}

#[derive(Default)]
struct Scratch {
    loaded: Loaded,
    ordered: Loaded,
    peeler: Peeler,
}

/// The bytes after the last piece.
pub(in crate::solver) const END: [u8; SPARE as usize] = [0; _];

/// What the directory needs to know of a piece: its factor, the offset that it would have as the
/// first piece, and its number of cells.
type Entry = [u64; 3];

pub(in crate::solver) struct Shape {
    pub(in crate::solver) piece_bits: u32,
    segment_bits: u32,
    width: Width,
}

/// Appends the table to `file`, or fails with [`Error::SearchFailed`] and appends nothing.
pub(in crate::solver) fn solve(job: &Job<'_>, file: &mut Parts) -> Result<(), Error> {
    let shape = Shape::new(job.count, job.width);
    let solved = shape.solve_pieces(job, 0..1 << shape.piece_bits)?;
    file.push(shape.front(solved.iter().map(|piece| piece.0)));
    solved.into_iter().for_each(|(_, cells)| file.push(cells));
    file.push(END.into());
    Ok(())
}

impl Shape {
    pub(in crate::solver) fn new(count: u64, width: Width) -> Self {
        Self {
            piece_bits: piece_bits(count, PIECE_KEY_BITS),
            // Larger segments need a smaller margin, but each piece has two extra segments. A size
            // of `count^(2/3)` balances the two.
            segment_bits: (2 * count.max(1).ilog2() / 3)
                .clamp(*SEGMENT_BITS.start(), *SEGMENT_BITS.end()),
            width: match is_readable(width) {
                true => width,
                false => Width::whole(u64::BITS),
            },
        }
    }

    /// The bytes before the first piece.
    pub(in crate::solver) fn front(&self, entries: impl IntoIterator<Item = Entry>) -> Vec<u8> {
        let mut front = Job::front(FUSE_ID, self.width);
        front.extend([self.piece_bits as u8, self.segment_bits as u8]);
        let mut before = 0;
        for [factor, offset, cells] in entries {
            for word in [factor, offset.wrapping_add(before)] {
                front.extend(word.to_le_bytes());
            }
            before += cells;
        }
        front
    }

    /// Solves `pieces`, and returns the directory entry and the bytes of each.
    pub(in crate::solver) fn solve_pieces(
        &self,
        job: &Job<'_>,
        pieces: Range<u64>,
    ) -> Result<Vec<(Entry, Vec<u8>)>, Error> {
        job.pool.map(pieces.collect(), |scratch, piece| {
            let (Graph { piece, cells, .. }, bytes) = self.solve(job, piece, scratch)?;
            Ok(([piece.factor, piece.offset, cells as u64], bytes))
        })
    }

    fn solve(
        &self,
        job: &Job<'_>,
        piece: u64,
        scratch: &mut Scratch,
    ) -> Result<(Graph, Vec<u8>), Error> {
        let Scratch {
            loaded,
            ordered,
            peeler,
        } = scratch;
        loaded.load(job, piece, self.piece_bits)?;
        if job.count >= ORDERED_BELOW {
            let group_of = |hash: u64| top_bits(hash << self.piece_bits, 8) as usize;
            loaded.order_into(ordered, &mut [0; 1 << 8], group_of);
            std::mem::swap(loaded, ordered);
        }
        let hashes = loaded.hashes();
        if hashes.len() > MAX_EQUATIONS {
            return Err(Error::SearchFailed);
        }
        for attempt in 0..TRIES {
            job.meter.advance(0)?;
            let graph = self.graph(piece, hashes.len(), attempt);
            if peeler.peel(graph, hashes) {
                job.meter.advance(hashes.len() as u64)?;
                return Ok((graph, self.pack(piece, graph, loaded, peeler)));
            }
            if attempt == 0 {
                refuse_ties(&mut peeler.unpeeled(graph, hashes))?;
            }
        }
        Err(Error::SearchFailed)
    }

    /// The layout of the cells for one attempt. The first few attempts have the same number of
    /// cells, and later attempts have ever more.
    fn graph(&self, piece: u64, hashes: usize, attempt: u64) -> Graph {
        let segment = 1u64 << self.segment_bits;
        let per_hash = LIMIT + MARGIN / (segment as f64).sqrt();
        let least = ((hashes as f64 * per_hash) as u64).div_ceil(segment).max(1);
        // `alike` attempts share a size and differ only in their factors. A tiny table has room for
        // fewer such factors.
        let alike = if self.segment_bits < 8 { 2 } else { 4 };
        let firsts =
            segment * (least + attempt / alike + least * attempt.pow(3) / (2 * TRIES.pow(3)));
        // An odd factor that keeps the piece's first cells just within their segments.
        let factor = ((firsts - 2) << self.piece_bits) - 1 - 2 * (attempt % alike);
        let (own, within) = (Piece::new(factor, piece, self.piece_bits, 0), segment - 1);
        Graph {
            piece: own,
            within,
            cells: own.reach(last_hash(piece, self.piece_bits), within) as usize,
        }
    }

    /// The bytes of a piece that has been peeled.
    fn pack(&self, piece: u64, graph: Graph, loaded: &Loaded, peeler: &mut Peeler) -> Vec<u8> {
        let Width {
            bits, wide_below, ..
        } = self.width;
        let wide_cells = match wide_below.checked_sub(1) {
            Some(last) if top_bits(last, self.piece_bits) > piece => graph.cells,
            Some(last) if top_bits(last, self.piece_bits) == piece => {
                graph.piece.reach(last, graph.within) as usize
            }
            _ => 0,
        };
        let mut bytes = vec![0; (graph.cells * bits as usize + wide_cells) / 8];
        for shift in (0..self.width.most()).step_by(32) {
            let values = peeler.assign(graph, loaded.hashes().len(), loaded.numbers(), shift);
            let (wide, narrow) = values.split_at(wide_cells);
            let (front, back) = bytes.split_at_mut(wide_cells * (bits as usize + 1) / 8);
            put(wide, bits + 1, shift, front);
            put(narrow, bits, shift, back);
        }
        bytes
    }
}

/// Writes bits `shift..shift + 32` of each cell. `values` has those bits, and `bytes` is an array
/// of cells of `bits` bits each.
fn put(values: &[u32], bits: u32, shift: u32, bytes: &mut [u8]) {
    let kept = mask(bits.saturating_sub(shift));
    if bits > 32 {
        for (&value, cell) in values.iter().zip(0u64..) {
            let position = cell * u64::from(bits) + u64::from(shift);
            set_bits(bytes, position, u64::from(value) & kept);
        }
    } else if shift == 0 {
        // Bits are gathered in a register. Setting them in memory would make each cell wait for the
        // store of the previous one.
        let (mut pending, mut count, mut written) = (0u64, 0, 0);
        for &value in values {
            pending |= (u64::from(value) & kept) << count;
            count += bits;
            if count >= 32 {
                bytes[written..][..4].copy_from_slice(&(pending as u32).to_le_bytes());
                (pending, count, written) = (pending >> 32, count - 32, written + 4);
            }
        }
        let rest = &mut bytes[written..];
        rest.copy_from_slice(&pending.to_le_bytes()[..rest.len()]);
    }
}
