//! Building the greedy scheme's pieces, and counting lone keys where they overlap.

use super::tuning::{self, Score};
use crate::Error;
use crate::base::top_bits;
use crate::base::work::PieceMeter;
#[cfg(feature = "all-presets")]
use crate::scheme::passing::PassingPlan;
use crate::scheme::seed_table::fit::PieceLimits;
use crate::scheme::seed_table::sweep::sweep;
use crate::scheme::seed_table::{SeedTable, Tiling, Window, open};
#[cfg(feature = "all-presets")]
use crate::scheme::task::Sizing;
use crate::scheme::{Construction, Piece, Task};

const PIECES: PieceLimits = PieceLimits {
    key_bits: 18,
    slot_bits: 22,
};

/// The builder of the greedy scheme.
///
/// A piece's bytes start with its seeds. In a sliding table, two runs of counts follow: the piece's
/// keys on each slot that it shares with the previous piece, and then on each slot that it shares
/// with the next piece.
pub(crate) struct Greedy;

fn window_bits(task: &Task) -> Option<u32> {
    #[cfg(feature = "all-presets")]
    if let Some(plan) = PassingPlan::inexact(task) {
        return Some(plan.window_bits);
    }
    tuning::window_bits(task)
}

/// The tiling of the table, or `None` for an open table.
fn tiling(task: &Task) -> Option<Tiling> {
    let window_bits = window_bits(task)?;
    Some(Tiling {
        window_bits,
        window: Window::new(window_bits, task.slots)?,
        slots: task.slots,
        piece_bits: Greedy.piece_bits(task),
        buckets: task.size,
    })
}

impl Construction for Greedy {
    fn piece_bits(&self, task: &Task) -> u32 {
        #[cfg(feature = "all-presets")]
        if let Some(plan) = PassingPlan::inexact(task) {
            return plan.piece_bits;
        }
        PIECES.piece_bits(task.keys, task.slots)
    }

    fn first_size(&self, task: &Task) -> u64 {
        let pieces = 1 << self.piece_bits(task);
        #[cfg(feature = "all-presets")]
        if let Some(plan) = PassingPlan::inexact(task) {
            return (plan.buckets / pieces as f64).ceil() as u64;
        }
        (tuning::buckets(task, pieces) / pieces as f64).ceil() as u64
    }

    #[cfg(feature = "all-presets")]
    fn sizing(&self, task: &Task) -> Sizing {
        PassingPlan::inexact(task).map_or(Sizing::USUAL, |plan| plan.sizing())
    }

    fn max_effort(&self) -> u32 {
        0
    }

    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error> {
        let keys = hashes.len() as u64;
        let Some(tiling) = tiling(task) else {
            let score = Score::new(task, task.size);
            let prices = |left: usize| score.prices_with(left as f64 / task.slots as f64).to_vec();
            let table = open::fill(hashes, task.size as usize, task.slots, &prices);
            let lone = table.counts.iter().filter(|&&count| count == 1).count() as u64;
            return Ok(Piece {
                bytes: table.seeds,
                keys,
                lone,
            });
        };
        if hashes.is_empty() {
            let mut bytes = vec![1; task.size as usize];
            bytes.resize(bytes.len() + 2 * tiling.width() as usize, 0);
            return Ok(Piece {
                bytes,
                keys,
                lone: 0,
            });
        }
        let (reach, width) = (
            tiling.reach(top_bits(hashes[0], tiling.piece_bits)),
            tiling.width(),
        );
        let shared = [
            reach.start..reach.start + width,
            reach.end - width..reach.end,
        ];
        #[cfg(feature = "all-presets")]
        if let Some(plan) = PassingPlan::inexact(task) {
            let placed = plan.place(&tiling, hashes, meter)?;
            let [before, after] = shared.map(|slots| placed.counts(slots));
            let lone = placed.counts(reach).iter().filter(|&&count| count == 1);
            return Ok(Piece {
                bytes: [&placed.seeds, before, after].concat(),
                keys,
                lone: lone.count() as u64,
            });
        }
        let score = Score::new(task, task.size << tiling.piece_bits);
        sweep(&tiling, &score, hashes, meter, |_, mut swept| {
            let mut bytes = std::mem::take(&mut swept.seeds);
            bytes.reserve_exact(2 * width as usize);
            bytes.extend(
                shared
                    .into_iter()
                    .flatten()
                    .map(|slot| swept.costs.count(slot)),
            );
            Piece {
                bytes,
                keys,
                lone: swept.costs.lone(),
            }
        })
    }

    fn lone(&self, task: &Task, pieces: &[Piece]) -> u64 {
        let (seeds, width) = (
            task.size as usize,
            tiling(task).map_or(0, |tiling| tiling.width() as usize),
        );
        let overlaps = pieces.windows(2).flat_map(|pair| {
            pair[0].bytes[seeds + width..]
                .iter()
                .zip(&pair[1].bytes[seeds..])
        });
        let spoiled =
            overlaps.map(|(&a, &b)| u64::from(a == 1 && b > 0) + u64::from(b == 1 && a > 0));
        pieces.iter().map(|piece| piece.lone).sum::<u64>() - spoiled.sum::<u64>()
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        let buckets = task.size * pieces.len() as u64;
        SeedTable::write_head(
            tiling(task).map_or(0, |tiling| tiling.window_bits),
            buckets,
            out,
        );
        out.reserve_exact(buckets as usize);
        pieces
            .iter()
            .for_each(|piece| out.extend_from_slice(&piece.bytes[..task.size as usize]));
        Ok(())
    }
}
