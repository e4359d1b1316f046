//! Choosing a layout for a task, and joining the pieces.

use super::view::{HALVING, HAS_GRID, MOST_PIECE_BITS};
use super::{grid, halving};
use crate::base::work::PieceMeter;
use crate::scheme::{Construction, Piece, Task};
use crate::{Error, Preset};

/// A preset's trade between build time and size. These values were chosen, not fitted.
struct Tuning {
    grid: grid::Tuning,
    /// The slack factor of a halving tree; see [`cost::slack`](super::cost::slack).
    halving_slack_factor: f64,
    /// From this many keys on, a grid is used even where it is larger, for its faster queries.
    grid_keys: u64,
    /// The upper limit on the mean number of keys in a piece. Larger pieces spread their headers
    /// over more keys, but keep fewer threads busy.
    piece_keys: u64,
}

const COMPACT: Tuning = Tuning {
    grid: grid::Tuning {
        slack_factor: 0.006,
        leaf_cost: 7.9,
        leeway_cost: 2.2,
        extra_leeway: 0.35,
    },
    grid_keys: 1 << 11,
    halving_slack_factor: 0.004,
    piece_keys: 1 << 17,
};

const SMALLEST: Tuning = Tuning {
    grid: grid::Tuning {
        slack_factor: 0.002,
        leaf_cost: 9.8,
        leeway_cost: 2.6,
        extra_leeway: 0.65,
    },
    grid_keys: u64::MAX,
    halving_slack_factor: 0.0005,
    piece_keys: 1 << 18,
};

/// With fewer keys, a grid's header outweighs what it can save.
const LEAST_GRID_KEYS: u64 = 1 << 9;
/// Roughly how many bits longer a grid's header is than a halving tree's.
const GRID_HEADER_BITS: f64 = 256.0;

/// Where slots hold many keys, a piece may grow to the keys of `PIECE_SLOTS` slots, but not beyond
/// `MOST_PIECE_KEYS` keys.
const PIECE_SLOTS: u64 = 1 << 13;
const MOST_PIECE_KEYS: u64 = 1 << 20;

/// Where slots hold several keys, spare slots beyond this load would only add splits.
pub(crate) const LEAST_LOAD: f64 = 0.5;

/// The values of the first byte of a built piece, which gives its layout.
const GRID_PIECE: u8 = 0;
const HALVING_PIECE: u8 = 1;

/// Splitting with chained seeds. Every key is lone.
pub(crate) struct Split;

fn tuning(task: &Task) -> &'static Tuning {
    match task.preset {
        Preset::Smallest => &SMALLEST,
        _ => &COMPACT,
    }
}

/// A close estimate of the size in bits of the body, for a task with a capacity above 1.
pub(crate) fn expected_bits(task: &Task) -> f64 {
    /// The bits of a piece besides its chain and its widths.
    const HEAD_BITS: f64 = 256.0;

    let piece_bits = Split.piece_bits(task);
    let slots = task.piece_slots(task.keys >> piece_bits);
    let keys = (task.keys >> piece_bits).min(slots * u64::from(task.capacity));
    let plan = halving::HalvingPlan::new(
        keys,
        slots,
        task.capacity,
        tuning(task).halving_slack_factor,
    );
    plan.map_or(f64::INFINITY, |plan| {
        let shape = plan.shape();
        let bits = (shape.bits() + 16 * shape.widths.len() as u64) as f64 + HEAD_BITS;
        bits * task.slots as f64 / slots as f64
    })
}

/// The grid for this task, or `None` if all its pieces are halving trees.
fn grid_plan(task: &Task) -> Option<grid::GridPlan> {
    if task.keys < LEAST_GRID_KEYS || task.capacity > 1 {
        return None;
    }
    let (tuning, pieces) = (tuning(task), 1u64 << Split.piece_bits(task));
    let spread = task.slots as f64 / task.keys as f64;
    let grid = grid::GridPlan::new(task.keys as f64 / pieces as f64, spread, &tuning.grid)?;
    if task.keys >= tuning.grid_keys {
        return Some(grid);
    }
    let keys = task.keys / pieces;
    let tree =
        halving::HalvingPlan::new(keys, task.piece_slots(keys), 1, tuning.halving_slack_factor)?;
    (grid.bits + GRID_HEADER_BITS / (pieces as f64) < tree.shape().bits() as f64).then_some(grid)
}

impl Construction for Split {
    fn piece_bits(&self, task: &Task) -> u32 {
        let by_slots = (PIECE_SLOTS * u64::from(task.capacity)).min(MOST_PIECE_KEYS);
        let pieces = task.keys.div_ceil(tuning(task).piece_keys.max(by_slots));
        pieces.next_power_of_two().ilog2().min(MOST_PIECE_BITS)
    }

    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error> {
        let keys = hashes.len() as u64;
        let slots = task.piece_slots(keys);
        let as_grid = match grid_plan(task) {
            Some(plan) => grid::build_piece(&plan, hashes, slots, self.piece_bits(task), meter)?,
            None => None,
        };
        let (layout, bytes) = match as_grid {
            Some(bytes) => (GRID_PIECE, bytes),
            None => {
                let slack_factor = tuning(task).halving_slack_factor;
                (
                    HALVING_PIECE,
                    halving::build_piece(hashes, slots, task.capacity, slack_factor, meter)?,
                )
            }
        };
        Ok(Piece {
            bytes: [&[layout], &bytes[..]].concat(),
            keys,
            lone: keys,
        })
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        const FOREIGN: Error = Error::Damaged("a piece was built for another task");
        let grids = || {
            pieces
                .iter()
                .filter_map(|piece| piece.bytes.strip_prefix(&[GRID_PIECE]))
        };
        let table = match grids().next() {
            Some(_) => Some(
                grid_plan(task)
                    .and_then(|plan| grid::TableFormat::new(&plan, grids()))
                    .ok_or(FOREIGN)?,
            ),
            None => None,
        };
        let first_byte = self.piece_bits(task) as u8 | table.as_ref().map_or(0, |_| HAS_GRID);
        out.push(first_byte);
        if let Some(table) = &table {
            table.write_header(out);
        }
        let directory = out.len();
        let entries = if first_byte == 0 { 0 } else { pieces.len() };
        out.resize(directory + 16 * entries, 0);
        let (pieces_start, mut first_slot) = (out.len(), 0);
        for (index, piece) in pieces.iter().enumerate() {
            let mut start = (out.len() - pieces_start) as u64;
            match (piece.bytes.split_first(), &table) {
                (Some((&GRID_PIECE, bytes)), Some(table)) => {
                    table.write_piece(bytes, out).ok_or(FOREIGN)?
                }
                (Some((&HALVING_PIECE, bytes)), _) => {
                    out.extend(bytes);
                    start |= HALVING;
                }
                _ => return Err(FOREIGN),
            }
            if index < entries {
                let entry = [first_slot, start].map(u64::to_le_bytes);
                out[directory + 16 * index..][..16].copy_from_slice(entry.as_flattened());
            }
            first_slot += task.piece_slots(piece.keys);
        }
        Ok(())
    }
}
