//! Counting the keys that the plain hash leaves lone.

use crate::Error;
use crate::base::bits::word_at;
use crate::base::scale;
use crate::base::work::PieceMeter;
use crate::scheme::{Construction, Piece, Task};

/// A piece has at least 2^16 keys: enough to be worth a thread's while.
const PIECE_KEY_BITS: u32 = 16;

/// The builder of the plain scheme, which only counts lone keys.
///
/// A piece's bytes are the first and the last slot that it uses, each with its number of keys. Only
/// those two slots can be shared with a neighbouring piece.
pub(crate) struct Plain;

impl Construction for Plain {
    fn piece_bits(&self, task: &Task) -> u32 {
        task.keys.ilog2().saturating_sub(PIECE_KEY_BITS)
    }

    fn build_piece(&self, task: &Task, hashes: &[u64], _: &PieceMeter<'_>) -> Result<Piece, Error> {
        let slot = |hash: &u64| scale(*hash, task.slots);
        let mut runs = hashes.chunk_by(|a, b| slot(a) == slot(b));
        let ends = [runs.next(), runs.next_back()].into_iter().flatten();
        let words = ends.flat_map(|run| [slot(&run[0]), run.len() as u64]);

        let fitting = |keys: u64| keys * u64::from(keys <= task.capacity.into());
        let (mut lone, mut last, mut run) = (0, u64::MAX, 0);
        for slot in hashes.iter().map(slot) {
            let is_new = slot != last;
            lone += u64::from(is_new) * fitting(run);
            (last, run) = (slot, u64::from(!is_new) * run + 1);
        }
        Ok(Piece {
            bytes: words.flat_map(u64::to_le_bytes).collect(),
            keys: hashes.len() as u64,
            lone: lone + fitting(run),
        })
    }

    fn lone(&self, task: &Task, pieces: &[Piece]) -> u64 {
        let ends: Vec<(u64, u64)> = pieces
            .iter()
            .flat_map(|piece| piece.bytes.chunks(16))
            .map(|end| (word_at(end, 0), word_at(end, 8)))
            .collect();
        let capacity = u64::from(task.capacity);
        let overfull = ends
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|same| same.iter().map(|end| end.1).sum::<u64>() > capacity);
        let counts = overfull.flatten().map(|end| end.1);
        let spoiled: u64 = counts.filter(|&keys| keys <= capacity).sum();
        pieces.iter().map(|piece| piece.lone).sum::<u64>() - spoiled
    }

    fn join(&self, _: &Task, _: &[Piece], _: &mut Vec<u8>) -> Result<(), Error> {
        Ok(())
    }
}
