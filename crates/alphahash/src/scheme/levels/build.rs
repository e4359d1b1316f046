//! Building the first level in pieces, and the later ones when they are joined.

use super::MAX_LATER;
use crate::Error;
use crate::base::work::{PieceMeter, sort};
use crate::format::{Reader, put_varint};
use crate::scheme::{Construction, Piece, Task, pieces_of, rehash};

/// Builds levels of a scheme `C` that gives each piece [`Task::piece_slots`] slots.
///
/// A piece's bytes are the number of hashes that it passes on, those hashes, and `C`'s bytes for
/// the hashes that it keeps.
pub(crate) struct Levels<C>(pub(crate) C);

impl<C: Construction> Levels<C> {
    /// Appends a level. Returns the hashes that the level passes on, and the number of slots that
    /// it takes.
    fn write_level(
        &self,
        task: &Task,
        pieces: &[Piece],
        out: &mut Vec<u8>,
    ) -> Result<(Vec<u64>, u64), Error> {
        let piece_bits = self.piece_bits(task);
        let slots = pieces.iter().map(|piece| task.piece_slots(piece.keys));
        let slots = slots.sum();
        out.push(piece_bits as u8);
        put_varint(out, slots);
        let (mut passed_on, mut kept) = (Vec::new(), Vec::new());
        for piece in pieces {
            let (mut reader, first) = (Reader::new(&piece.bytes), passed_on.len());
            for _ in 0..reader.varint()? {
                passed_on.push(reader.u64()?);
            }
            if piece_bits > 0 {
                // A shifted hash is even, so no hash reaches the limit `u64::MAX`, which passes
                // nothing on.
                let limit = passed_on.get(first).map(|hash| hash << piece_bits);
                out.extend(limit.unwrap_or(u64::MAX).to_le_bytes());
            }
            kept.push(Piece {
                bytes: reader.rest().to_vec(),
                ..*piece
            });
        }
        let mut body = Vec::new();
        self.0.join(task, &kept, &mut body)?;
        put_varint(out, body.len() as u64);
        out.extend(body);
        Ok((passed_on, slots))
    }
}

impl<C: Construction> Construction for Levels<C> {
    fn piece_bits(&self, task: &Task) -> u32 {
        self.0.piece_bits(task)
    }

    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error> {
        let keys = hashes.len() as u64;
        let room = task.piece_slots(keys).saturating_mul(task.capacity.into());
        let (kept, passed_on) = hashes.split_at(room.min(keys) as usize);
        let mut bytes = Vec::new();
        put_varint(&mut bytes, passed_on.len() as u64);
        bytes.extend(passed_on.iter().flat_map(|hash| hash.to_le_bytes()));
        bytes.extend(self.0.build_piece(task, kept, meter)?.bytes);
        Ok(Piece {
            bytes,
            keys,
            lone: keys,
        })
    }

    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        let (mut task, count_at) = (*task, out.len());
        out.push(0);
        let (mut hashes, mut taken) = self.write_level(&task, pieces, out)?;
        while !hashes.is_empty() {
            if out[count_at] == MAX_LATER {
                return Err(Error::SearchFailed);
            }
            out[count_at] += 1;
            hashes.iter_mut().for_each(|hash| *hash = rehash(*hash));
            sort(&mut hashes);
            let keys = hashes.len() as u64;
            // Pieces that passed nothing on can also leave slots over. Take only the slots that
            // these keys need, since more would only add cuts.
            let wanted = task.piece_slots(keys) + 1;
            (task.keys, task.slots) = (keys, wanted.min(task.slots - taken));
            let pieces = pieces_of(&hashes, self.piece_bits(&task))
                .map(|own| self.build_piece(&task, own, &PieceMeter::none()))
                .collect::<Result<Vec<_>, _>>()?;
            (hashes, taken) = self.write_level(&task, &pieces, out)?;
        }
        Ok(())
    }
}
