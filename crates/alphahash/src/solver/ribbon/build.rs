//! Filling the layers: which hashes each bucket keeps, and what becomes of the others.
//!
//! A layer gets slightly more hashes than it has cells, so that few cells stay free. Buckets are
//! filled from left to right. Earlier buckets spill into a bucket's first cells, so its hashes are
//! added from the last start backwards, a level at a time, until a level does not fit. The hashes
//! of that level, and of the levels nearer the bucket's start, are bumped.
//!
//! A layer is cut into pieces by the hashes' top bits. Each piece closes its first 64 starts, so
//! that no cell is in windows of two pieces.

use std::ops::Range;

use super::eliminate::Band;
use super::{CLOSED_UNIT, Layer, MAX_LAYERS, Rules, SPARE, WINDOW};
use crate::Error;
use crate::base::random::stream;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::{scale, top_bits};
use crate::solver::equations::{Loaded, MAX_PIECE_BITS, piece_bits, refuse_ties};
use crate::solver::{
    ALIGNED_FROM, CACHE_LINE, Equations, Job, Parts, RIBBON_ID, Visit, Width, pad,
};

/// How many of a bucket's first starts are closed at levels 1 and 2, in units of [`CLOSED_UNIT`].
/// Level 2 closes a whole window, which is what the first bucket of a piece needs.
const CLOSED: [u8; 2] = [
    (24 / CLOSED_UNIT) as u8,
    (WINDOW as u32 / CLOSED_UNIT) as u8,
];

/// How full a ribbon is made. A fuller ribbon is smaller, but takes longer to build and bumps more
/// hashes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Packing {
    /// Hashes that a layer gets for each cell.
    load: f64,
    /// A bucket has `2^bucket_bits` starts. Smaller buckets leave fewer cells free, but each bucket
    /// costs two bits.
    bucket_bits: u8,
    /// A piece has at least `2^piece_key_bits` hashes, and leaves about 64 cells free.
    piece_key_bits: u32,
}

impl Packing {
    /// Leaves 4% of the cells free, and bumps one hash in a thousand.
    pub(crate) const LOOSE: Self = Self {
        load: 0.96,
        bucket_bits: 8,
        piece_key_bits: 15,
    };

    /// A packing for cells of `bits` bits that takes about 1.5% more space than the numbers
    /// themselves, and bumps 0.7 to 3% of the hashes.
    pub(crate) fn tight(bits: u32) -> Self {
        Self {
            // With narrow cells the buckets' two bits are a larger share of the size, so fewer
            // cells may stay free.
            load: match bits {
                ..3 => 1.025,
                3..6 => 1.005,
                _ => 0.995,
            },
            bucket_bits: 8,
            piece_key_bits: 16,
        }
    }

    /// The packing that gives the smallest table for cells of `bits` bits. It bumps up to 6% of the
    /// hashes.
    pub(crate) fn tightest(bits: u32) -> Self {
        let (load, bucket_bits) = if bits < 3 { (1.035, 8) } else { (1.06, 7) };
        Self {
            load,
            bucket_bits,
            piece_key_bits: 18,
        }
    }

    /// An estimate of the bits per key of a table whose cells have `bits` bits.
    pub(in crate::solver) fn bits_per_key(self, bits: f64) -> f64 {
        (1.008 + (1.0 / self.load - 1.0).max(0.0)) * bits
            + 2.0 / f64::from(1u32 << self.bucket_bits)
    }

    /// The memory in bytes, as `(for all bumped hashes, for each thread's piece)`.
    pub(in crate::solver) fn memory(self, keys: u64) -> (u64, u64) {
        let bumped = (keys as f64 * (self.load - 0.99).max(0.005)) as u64;
        let piece = keys >> self.piece_bits(keys);
        (2 * size_of::<[u64; 2]>() as u64 * bumped, 56 * piece)
    }

    /// How many top bits of a hash choose its piece, in a layer of `count` hashes.
    pub(in crate::solver) fn piece_bits(self, count: u64) -> u32 {
        piece_bits(count, self.piece_key_bits)
    }

    /// The number of starts in each of the `2^piece_bits` pieces of a layer of `count` hashes.
    fn starts(self, count: u64, piece_bits: u32) -> u64 {
        let cells = ((count >> piece_bits) as f64 / self.load) as u64;
        let unit = match piece_bits {
            0 => WINDOW,
            _ => 1 << self.bucket_bits,
        };
        ((cells + unit / 2) / unit).max(1) * unit
    }
}

/// The bytes after the last layer.
pub(in crate::solver) const END: [u8; SPARE as usize] = [0; _];

/// Appends the table to `file`.
pub(in crate::solver) fn solve(
    job: &Job<'_>,
    packing: Packing,
    file: &mut Parts,
) -> Result<(), Error> {
    let shape = Shape::new(job.width, job.salt, packing);
    let (mut counts, mut parts) = (vec![job.count], Vec::new());
    let mut bumped = shape.solve_layer(job, &mut parts)?;
    while bumped.count > 0 {
        if counts.len() == MAX_LAYERS {
            return Err(Error::SearchFailed);
        }
        counts.push(bumped.count);
        let next = Job {
            equations: &bumped,
            count: bumped.count,
            ..*job
        };
        bumped = shape.solve_layer(&next, &mut parts)?;
    }
    file.push(shape.front(&counts, file.len()));
    parts.into_iter().for_each(|part| file.push(part));
    file.push(END.into());
    Ok(())
}

/// Everything that determines a table besides its equations. The methods identify a layer by its
/// number of hashes.
pub(in crate::solver) struct Shape {
    packing: Packing,
    buckets: [u8; 3],
    rules: Rules,
}

impl Shape {
    pub(in crate::solver) fn new(width: Width, salt: u64, packing: Packing) -> Self {
        let buckets = [packing.bucket_bits, CLOSED[0], CLOSED[1]];
        Self {
            packing,
            buckets,
            rules: Rules::new(width, buckets, stream(salt, 1) | 1),
        }
    }

    fn layer(&self, count: u64) -> Layer {
        let piece_bits = self.packing.piece_bits(count);
        let starts = self.packing.starts(count, piece_bits) << piece_bits;
        self.rules.layer(starts, 0)
    }

    /// The bytes that precede the first layer. `counts` has each layer's number of hashes, and
    /// `before` is the length of the file so far.
    pub(in crate::solver) fn front(&self, counts: &[u64], before: usize) -> Vec<u8> {
        let mut front = Job::front(RIBBON_ID, self.rules.width);
        front.extend(self.buckets);
        front.extend(self.rules.multiplier.to_le_bytes());
        let padding = match self.layer(counts[0]).end {
            ALIGNED_FROM.. => {
                (before + front.len() + 2 + 8 * counts.len()).wrapping_neg() % CACHE_LINE
            }
            _ => 0,
        };
        front.extend([counts.len() as u8 - 1, padding as u8]);
        for &count in counts {
            front.extend(self.layer(count).starts.to_le_bytes());
        }
        front.resize(front.len() + padding, 0);
        front
    }

    /// The bytes that follow the planes of a layer, given the levels of all its buckets.
    pub(in crate::solver) fn thresholds<'l>(
        &self,
        count: u64,
        levels: impl Iterator<Item = &'l u8>,
    ) -> Vec<u8> {
        let layer = self.layer(count);
        let mut thresholds = vec![0; (layer.end - layer.thresholds) as usize];
        for (bucket, level) in levels.enumerate() {
            thresholds[bucket / 4] |= level << (2 * (bucket % 4));
        }
        thresholds
    }

    /// Solves these pieces of the job's layer.
    pub(in crate::solver) fn solve_pieces(
        &self,
        job: &Job<'_>,
        pieces: Range<u64>,
    ) -> Result<Vec<Solved>, Error> {
        let (layer, piece_bits) = (self.layer(job.count), self.packing.piece_bits(job.count));
        job.pool
            .map(pieces.collect(), |scratch: &mut Scratch, piece| {
                scratch.loaded.load(job, piece, piece_bits)?;
                let solved = scratch.solve(&self.rules, &layer, piece, piece_bits);
                // Two equal hashes give dependent equations, so any such pair is among the bumped
                // hashes.
                refuse_ties(&mut solved.bumped.iter().map(|pair| pair[0]).collect::<Vec<_>>())?;
                let kept = scratch.loaded.hashes().len() - solved.bumped.len();
                job.meter.advance(kept as u64)?;
                Ok(solved)
            })
    }

    /// Solves the job's layer, and adds its bytes to `parts`. Returns the bumped equations, which
    /// make the next layer.
    fn solve_layer(&self, job: &Job<'_>, parts: &mut Vec<Vec<u8>>) -> Result<Bumped, Error> {
        let mut solved = self.solve_pieces(job, 0..1 << self.packing.piece_bits(job.count))?;
        parts.extend(
            solved
                .iter_mut()
                .map(|piece| std::mem::take(&mut piece.planes)),
        );
        parts.push(self.thresholds(job.count, solved.iter().flat_map(|piece| &piece.levels)));
        Ok(Bumped::new(&solved))
    }
}

#[derive(Default)]
struct Scratch {
    loaded: Loaded,
    ordered: Loaded,
    band: Band,
}

/// A solved piece.
#[derive(Default)]
pub(in crate::solver) struct Solved {
    pub(in crate::solver) planes: Vec<u8>,
    /// The level of each bucket.
    pub(in crate::solver) levels: Vec<u8>,
    /// `[hash, number]` for each bumped equation. The hash is already the one for the next layer.
    pub(in crate::solver) bumped: Vec<[u64; 2]>,
}

impl Scratch {
    fn solve(&mut self, rules: &Rules, layer: &Layer, piece: u64, piece_bits: u32) -> Solved {
        let starts = layer.starts >> piece_bits;
        let (before, all) = (piece * starts, layer.starts);
        // Sort each bucket's hashes into three groups: those that level 1 bumps, those that level 2
        // also bumps, and the rest.
        let mut ends = vec![0; 3 * starts.div_ceil(1 << rules.bucket_bits) as usize];
        self.loaded
            .order_into(&mut self.ordered, &mut ends, |hash| {
                let start = scale(hash, all) - before;
                let passed =
                    CLOSED.map(|closed| u64::from(rules.place(start as u32) >= closed.into()));
                (3 * (start >> rules.bucket_bits) + passed[0] + passed[1]) as usize
            });
        self.band.reset((starts / WINDOW + 1) as usize);
        let (hashes, numbers) = (self.ordered.hashes(), self.ordered.numbers());
        let (mut solved, mut begin) = (Solved::default(), 0);
        for (bucket, &[few, many, end]) in ends.as_chunks::<3>().0.iter().enumerate() {
            let bounds = [begin, few, many, end];
            let least = if piece > 0 && bucket == 0 { 2 } else { 0 };
            let mut level = 3;
            while level > least
                && simd::run(Adding {
                    band: &mut self.band,
                    rules,
                    hashes: &hashes[bounds[level - 1]..bounds[level]],
                    numbers: numbers.get(bounds[level - 1]..).unwrap_or_default(),
                    before,
                    all,
                })
            {
                level -= 1;
            }
            solved.levels.push(level as u8);
            for (at, &hash) in (begin..).zip(&hashes[begin..bounds[level]]) {
                let number = numbers.get(at).copied().unwrap_or(0);
                solved.bumped.push([rules.bumped(hash), number]);
            }
            begin = end;
        }
        solved.bumped.shrink_to_fit();
        let wide = layer.wide_blocks.saturating_sub(before / WINDOW) as usize;
        solved.planes = (self.band).planes(usize::from(piece > 0), rules.width.bits as usize, wide);
        solved
    }
}

/// [`Band::add_all`] as a kernel. It uses no vectors, but newer instruction sets have quicker
/// shifts and counts of trailing zeros.
struct Adding<'a> {
    band: &'a mut Band,
    rules: &'a Rules,
    hashes: &'a [u64],
    numbers: &'a [u64],
    /// The number of the layer's starts that come before the piece. `all` is the layer's total.
    before: u64,
    all: u64,
}

impl Kernel for Adding<'_> {
    type Output = bool;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) -> bool {
        let equations = self.hashes.iter().enumerate().map(|(at, &hash)| {
            let start = (scale(hash, self.all) - self.before) as usize;
            let number = self.numbers.get(at).copied().unwrap_or(0);
            (start, self.rules.picks(hash), pad(hash) ^ number)
        });
        self.band.add_all(equations)
    }
}

/// The equations of a later layer, in the order of their hashes' top bits.
struct Bumped {
    count: u64,
    hashes: Vec<u64>,
    numbers: Vec<u64>,
    /// For each value of the top [`MAX_PIECE_BITS`] bits, the index of its first hash. The last
    /// entry is the number of hashes.
    bounds: Vec<usize>,
}

impl Bumped {
    fn new(pieces: &[Solved]) -> Self {
        let all = || pieces.iter().flat_map(|piece| &piece.bumped);
        let group = |hash: u64| top_bits(hash, MAX_PIECE_BITS) as usize;
        let mut bounds = vec![0; (1 << MAX_PIECE_BITS) + 1];
        all().for_each(|&[hash, _]| bounds[group(hash) + 1] += 1);
        let mut count = 0;
        for bound in &mut bounds {
            count += std::mem::replace(bound, count);
        }
        let (mut hashes, mut numbers) = (vec![0; count], vec![0; count]);
        for &[hash, number] in all() {
            let next = &mut bounds[group(hash) + 1];
            (hashes[*next], numbers[*next]) = (hash, number);
            *next += 1;
        }
        Self {
            count: count as u64,
            hashes,
            numbers,
            bounds,
        }
    }
}

impl Equations for Bumped {
    fn visit(&self, piece: u64, bits: u32, visit: Visit<'_>) -> Result<(), Error> {
        let bound = |piece: u64| self.bounds[(piece << (MAX_PIECE_BITS - bits)) as usize];
        let own = bound(piece)..bound(piece + 1);
        visit(&self.hashes[own.clone()], &self.numbers[own]);
        Ok(())
    }
}
