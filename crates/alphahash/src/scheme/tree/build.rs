//! The plan of a build: pieces, partitions, the width of the beam, and the stored body.

use super::geometry::{Curve, LEAD_IN, SlotMapper, point};
use super::query::MAX_BUCKETS;
use super::search::{BeamSearch, Problem};
use crate::base::fitted::Fitted;
use crate::base::top_bits;
use crate::base::work::PieceMeter;
use crate::format::put_varint;
use crate::scheme::{Construction, Piece, Task};
use crate::{Error, Preset, bounds};

/// A piece has from this many keys to twice as many. Larger pieces save bits. Smaller pieces make
/// the search for a size cheaper, and keep more threads busy.
const PIECE_KEYS: u64 = 3 << 14;

/// The format allows 32 bits to choose a partition, and at most 6 of those choose within a piece.
const MAX_PIECE_BITS: u32 = 26;

/// A set with fewer keys than this has a single partition, which is searched with a copy of the
/// slots for each path.
const INTERLEAVED_KEYS: u64 = 2048;

/// The fewest keys in an interleaved partition. In smaller partitions, the random variation in the
/// number of keys costs too many bits.
const PARTITION_KEYS: u64 = 512;

/// Partitions are added to keep the number of rounds below this. With more rounds, the last ones
/// get so few points of the curve that their uneven sizes cost bits.
const EVEN_ROUNDS: u64 = 420;

/// The number of paths in the beam, by preset. Time grows in proportion to the width, and the
/// excess over the lower bound falls as `1 / log(width)^2`.
const COMPACT_WIDTH: usize = 40;
const SMALLEST_WIDTH: usize = 1280;

/// The widest beam for a search with copies. Such a set is so small that its header outweighs what
/// a wider beam would save.
const COPIED_WIDTH: usize = 128;

/// The first two bytes of every string. Any odd bytes with well-mixed bits would do.
const FIRST_BYTES: [u8; 2] = [0x9d, 0x63];

/// Buckets without keys, which fill the rest of the lead-in. Their bytes give the first real bucket
/// a choice of layouts.
const EMPTY_BUCKETS: usize = LEAD_IN - FIRST_BYTES.len();

/// The weight of the curve's linear term, in 256ths. It bounds the size of the first buckets.
const LINEAR_WEIGHT: Fitted<f64> = Fitted::new("tree.LINEAR_WEIGHT", 12.0);

/// `[most, fall]`, such that the curve's square term has the weight
/// `most - 8 * fall * load * (1 + load)`, in 256ths. `tune tree` fits these and [`LINEAR_WEIGHT`]
/// again.
const SQUARE_WEIGHT: Fitted<[f64; 2]> = Fitted::new("tree.SQUARE_WEIGHT", [240.0, 11.0]);

/// The coefficients of `waste` in [`expected_bytes`]: the excess over the lower bound that a wider
/// beam reduces.
const WASTE: Fitted<[f64; 3]> = Fitted::new("tree-guess.WASTE", [5.31, 6.38, 2.49]);
/// The other coefficients of [`expected_bytes`], which do not depend on the beam's width.
const RATIO: Fitted<[f64; 3]> = Fitted::new("tree-guess.RATIO", [1.014, 0.008, 0.7]);

/// A long string has few points of the curve for each bucket, which multiplies its size by
/// `1 + COARSE_CURVE * bytes / sqrt(width)`. `tune tree-guess` fits this, [`WASTE`] and [`RATIO`]
/// again.
const COARSE_CURVE: Fitted<f64> = Fitted::new("tree-guess.COARSE_CURVE", 3.2e-6);

/// Tree-coded placement. Its unit of size is a round.
pub(crate) struct TreeCode;

/// The dimensions that follow from a task, and are the same for all its pieces.
struct TreePlan {
    piece_bits: u32,
    interleave_bits: u32,
    rounds: u64,
    /// The weights of the curve's linear and square terms. They size the buckets so that each needs
    /// about the eight bits that its byte provides.
    weights: [u8; 2],
}

/// An estimate of a piece's size in bytes, for a beam of `width` paths.
fn guess_bytes(task: &Task, width: usize) -> f64 {
    let keys = (task.keys >> TreeCode.piece_bits(task)) as f64;
    let bytes = expected_bytes(
        keys,
        task.alpha,
        task.keys as f64 / task.slots as f64,
        width,
    );
    bytes * (1.0 + COARSE_CURVE.get() * bytes / libm::sqrt(width as f64))
}

impl TreePlan {
    fn new(task: &Task) -> Self {
        let piece_bits = TreeCode.piece_bits(task);
        let keys = task.keys >> piece_bits;
        // More partitions make the search faster, and the steps of size coarser.
        let partitions = match guess_bytes(task, COMPACT_WIDTH) as u64 {
            _ if keys < INTERLEAVED_KEYS => 1,
            ..8 => 1,
            buckets => (buckets.isqrt() / 4)
                .max(buckets.div_ceil(EVEN_ROUNDS).next_power_of_two())
                .clamp(2, keys / PARTITION_KEYS),
        };
        let interleave_bits = partitions.ilog2();
        // At a higher load the last keys need more bits each, so the last buckets must be smaller
        // relative to the rest.
        let load = (u128::from(task.keys) * 256 / u128::from(task.slots)) as u64;
        let ([most, fall], linear) = (
            SQUARE_WEIGHT.get().map(|number| number as u64),
            LINEAR_WEIGHT.get() as u8,
        );
        let square = most.saturating_sub(fall * load * (256 + load) / 8192);
        Self {
            piece_bits,
            interleave_bits,
            rounds: task
                .size
                .clamp(1, Curve::MAX_ROUNDS.min(MAX_BUCKETS >> interleave_bits)),
            weights: [linear, (square as u8).min(u8::MAX - linear)],
        }
    }

    fn width(&self, task: &Task) -> usize {
        let full = match task.preset {
            Preset::Fast | Preset::Balanced | Preset::Compact => COMPACT_WIDTH,
            Preset::Smallest => SMALLEST_WIDTH,
        };
        let width = if task.keys < INTERLEAVED_KEYS {
            full.min(COPIED_WIDTH)
        } else {
            // With few partitions there are many groups, and each path takes longer.
            full.min((full << (2 * self.interleave_bits)) / 32).max(8)
        };
        width * (1 + task.effort.min(7) as usize)
    }
}

/// The bytes that a beam of `width` paths needs for a piece of `keys` keys.
///
/// The formula is a fit to builds at loads from 0.05 to 1, within about 0.5 % on a full piece.
pub(in crate::scheme) fn expected_bytes(keys: f64, alpha: f64, load: f64, width: usize) -> f64 {
    let bound = bounds::optimal(alpha.clamp(0.0, 1.0), load).unwrap_or(0.0);
    let way_to_perfect = 1.0 + (1.0 - alpha) / libm::expm1(-load);
    let depth = libm::log(width as f64) + 3.0;
    let cube = bound * bound * bound;
    let (waste, ratio) = (WASTE.get(), RATIO.get());
    let waste = waste[0] + waste[1] * cube - waste[2] * way_to_perfect;
    let ratio = ratio[0] - ratio[1] * cube + waste / (depth * depth) + ratio[2] / libm::sqrt(keys);
    keys * bound * ratio / 8.0
}

impl Construction for TreeCode {
    fn piece_bits(&self, task: &Task) -> u32 {
        (task.keys / PIECE_KEYS)
            .checked_ilog2()
            .unwrap_or(0)
            .min(MAX_PIECE_BITS)
    }

    fn size_unit(&self, task: &Task) -> u64 {
        1 << TreePlan::new(task).interleave_bits
    }

    fn first_size(&self, task: &Task) -> u64 {
        let plan = TreePlan::new(task);
        let bytes = guess_bytes(task, plan.width(task));
        // In a short string, half a byte more costs next to nothing, and avoids most second builds.
        let bytes = bytes + if bytes < 64.0 { 0.5 } else { 0.0 };
        libm::ceil(bytes / f64::from(1 << plan.interleave_bits)) as u64
    }

    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error> {
        let plan = TreePlan::new(task);
        let curve = Curve::new(plan.rounds, plan.weights).expect("a plan is in range");
        let (partition_bits, partitions) = (
            plan.piece_bits + plan.interleave_bits,
            1 << plan.interleave_bits,
        );
        let problem = Problem {
            placement: SlotMapper::new((task.slots >> partition_bits) as u32),
            partitions,
            buckets: EMPTY_BUCKETS + plan.rounds as usize * partitions,
            root: u16::from_be_bytes(FIRST_BYTES).into(),
        };
        let bucket = |hash| {
            let partition = top_bits(hash, partition_bits) as usize & (partitions - 1);
            EMPTY_BUCKETS + curve.round(point(hash)) as usize * partitions + partition
        };
        let search = BeamSearch::new(problem, plan.width(task), hashes, bucket, meter);
        let (own, lone) = if task.keys < INTERLEAVED_KEYS {
            search.with_copies()?
        } else {
            search.interleaved()?
        };
        Ok(Piece {
            bytes: [&FIRST_BYTES, &own[..]].concat(),
            keys: hashes.len() as u64,
            lone,
        })
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        let plan = TreePlan::new(task);
        out.extend([plan.piece_bits as u8, plan.interleave_bits as u8]);
        out.extend(plan.weights);
        put_varint(out, plan.rounds);
        for piece in pieces {
            out.extend_from_slice(&piece.bytes);
        }
        Ok(())
    }
}
