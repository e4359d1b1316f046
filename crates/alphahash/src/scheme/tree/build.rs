//! The plan of a build: pieces, partitions, the width of the beam, and the stored body.

use super::geometry::{Geometry, LEAD_IN, Shape};
use super::search::Search;
use crate::build::Watch;
use crate::format::put_varint;
use crate::scheme::{Construction, Piece, Task};
use crate::{Error, Preset, bounds};

/// A piece has from this many keys to twice as many. Larger ones save bits; smaller ones make
/// sizing cheaper and give threads more to share.
const PIECE_KEYS: u64 = 3 << 14;

/// With the at most 6 bits that choose within a piece, this is all that the format allows.
const MAX_PIECE_BITS: u32 = 26;

/// Fewer keys than this make one partition, which is searched with a copy for each path.
const WOVEN_KEYS: u64 = 2048;

/// The fewest keys in a woven partition. The spread of their number costs bits.
const PARTITION_KEYS: u64 = 512;

/// Paths in the beam. Time grows in proportion; the waste falls with the square of the logarithm.
const COMPACT_WIDTH: usize = 40;
const SMALLEST_WIDTH: usize = 1280;

/// A beam of copies is no wider than this: the header outweighs what more would save.
const COPIED_WIDTH: usize = 128;

/// Tree-coded placement.
pub(crate) struct Tree;

/// What follows from a task, and is the same for all its pieces.
struct Plan {
    piece_bits: u32,
    weave_bits: u32,
    shape: Shape,
    geometry: Geometry,
}

impl Plan {
    fn new(task: &Task) -> Self {
        let piece_bits = Tree.piece_bits(task);
        let keys = task.keys >> piece_bits;
        let buckets = task.size.clamp(1, Shape::MAX_SPAN);
        // More partitions make the search faster, and each wastes a part of a bucket.
        let turns = match buckets {
            _ if keys < WOVEN_KEYS => 1,
            ..8 => 1,
            _ => (buckets.isqrt() / 4).clamp(2, keys / PARTITION_KEYS),
        };
        let weave_bits = turns.ilog2();
        let shape = Shape::for_load(buckets + 1 - (1 << weave_bits), task.keys, task.slots);
        let partition_bits = piece_bits + weave_bits;
        let slots = (task.slots >> partition_bits) as u32;
        Self {
            piece_bits,
            weave_bits,
            shape,
            geometry: Geometry {
                partition_bits,
                turn_mask: (1 << weave_bits) - 1,
                ..Geometry::single(slots, shape)
            },
        }
    }

    fn width(&self, task: &Task) -> usize {
        let full = match task.preset {
            Preset::Fast | Preset::Compact => COMPACT_WIDTH,
            Preset::Smallest => SMALLEST_WIDTH,
        };
        let width = if task.keys < WOVEN_KEYS {
            full.min(COPIED_WIDTH)
        } else {
            // With few partitions there are many families, and each path takes longer.
            full.min((full << (2 * self.weave_bits)) / 32).max(8)
        };
        width * (1 + task.effort.min(7) as usize)
    }
}

/// The bytes that a beam of `width` paths needs for a piece of `keys` keys.
///
/// It is a fit to builds at loads from 0.05 to 1, within about 0.5 % on a full piece.
pub(super) fn expected_bytes(keys: f64, alpha: f64, load: f64, width: usize) -> f64 {
    let bound = bounds::optimal(alpha.clamp(0.0, 1.0), load).unwrap_or(0.0);
    let way_to_perfect = 1.0 + (1.0 - alpha) / libm::expm1(-load);
    let depth = libm::log(width as f64) + 3.0;
    let cube = bound * bound * bound;
    let waste = 5.31 + 6.38 * cube - 2.49 * way_to_perfect;
    let ratio = 1.014 - 0.008 * cube + waste / (depth * depth) + 0.7 / libm::sqrt(keys);
    keys * bound * ratio / 8.0
}

impl Construction for Tree {
    fn piece_bits(&self, task: &Task) -> u32 {
        (task.keys / PIECE_KEYS)
            .checked_ilog2()
            .unwrap_or(0)
            .min(MAX_PIECE_BITS)
    }

    fn first_size(&self, task: &Task) -> u64 {
        let keys = (task.keys >> self.piece_bits(task)) as f64;
        let load = task.keys as f64 / task.slots as f64;
        let size = |width| libm::round(expected_bytes(keys, task.alpha, load, width)) as u64;
        let rough = Task {
            size: size(COMPACT_WIDTH),
            ..*task
        };
        // Among a few buckets one more costs next to nothing, and saves most second builds.
        size(Plan::new(&rough).width(&rough)) + u64::from(rough.size < 64)
    }

    fn build_piece(&self, task: &Task, hashes: &[u64], watch: &Watch<'_>) -> Result<Piece, Error> {
        let plan = Plan::new(task);
        let bytes = (plan.shape.span + plan.geometry.turn_mask) as usize + LEAD_IN;
        let search = Search::new(plan.geometry, bytes, plan.width(task), hashes, watch);
        let (bytes, lone) = if task.keys < WOVEN_KEYS {
            search.with_copies()?
        } else {
            search.woven()?
        };
        let keys = hashes.len() as u64;
        Ok(Piece { bytes, keys, lone })
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        let plan = Plan::new(task);
        let shift_bits = plan.geometry.shift_mask.count_ones();
        out.extend([plan.piece_bits, plan.weave_bits, shift_bits].map(|bits| bits as u8));
        for number in [plan.shape.span, plan.shape.slopes[0], plan.shape.slopes[1]] {
            put_varint(out, number);
        }
        for piece in pieces {
            out.extend_from_slice(&piece.bytes);
        }
        Ok(())
    }
}
