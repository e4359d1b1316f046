//! How the slots of a sliding table are shared out among its pieces.

use std::ops::Range;

use super::Window;
use crate::base::{GOLDEN, top_bits};

/// A sliding table, cut into pieces.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tiling {
    pub(crate) window_bits: u32,
    pub(crate) window: Window,
    pub(crate) slots: u64,
    pub(crate) piece_bits: u32,
    /// Buckets in each piece.
    pub(crate) buckets: u64,
}

impl Tiling {
    pub(crate) fn width(&self) -> u64 {
        1 << self.window_bits
    }

    /// Where the piece's first window starts.
    pub(crate) fn start(&self, piece: u64) -> u64 {
        ((u128::from(self.window.starts) * u128::from(piece)) >> self.piece_bits) as u64
    }

    /// The slots that the piece's keys can reach. The neighbouring pieces can also reach the first
    /// and the last `width` of them.
    pub(crate) fn reach(&self, piece: u64) -> Range<u64> {
        self.start(piece)..self.start(piece + 1) + self.width()
    }

    /// The slots that belong to the piece. A border lies half a window after the start of a piece's
    /// first window, where that window's keys land on average.
    pub(crate) fn own(&self, piece: u64) -> Range<u64> {
        let border = |piece: u64| match piece {
            0 => 0,
            _ if piece >> self.piece_bits == 1 => self.slots,
            _ => self.start(piece) + self.width() / 2,
        };
        border(piece)..border(piece + 1)
    }

    /// How many keys the piece may put on a slot in its reach, if a slot holds `capacity` keys.
    ///
    /// A slot of capacity 1 belongs to a single piece. A larger slot that two pieces can reach is
    /// divided between them, in proportion to the keys that each is expected to send there. This
    /// requires pieces to be longer than a window.
    pub(crate) fn room(&self, piece: u64, slot: u64, capacity: u8) -> u8 {
        if capacity == 1 || slot >= self.slots {
            return self.own(piece).contains(&slot).into();
        }
        let from_start = |piece: u64| match slot.checked_sub(self.start(piece)) {
            _ if piece == 0 => capacity,
            Some(_) if piece >> self.piece_bits == 1 => 0,
            Some(offset) if offset >= self.width() => capacity,
            Some(offset) => {
                // Neighbouring slots round differently, so that the part rises evenly on average.
                let rounding = top_bits(offset.wrapping_mul(GOLDEN), self.window_bits);
                ((offset * u64::from(capacity) + rounding) >> self.window_bits) as u8
            }
            None => 0,
        };
        from_start(piece) - from_start(piece + 1)
    }

    /// The slots in the piece's reach that belong wholly or partly to a neighbour, each with the
    /// number of keys that the piece must leave room for.
    pub(crate) fn foreign(
        &self,
        piece: u64,
        capacity: u8,
    ) -> impl Iterator<Item = (u64, u8)> + Clone {
        let reach = self.reach(piece);
        let inner = reach.start + self.width();
        let ends = (reach.start..inner).chain(inner.max(reach.end - self.width())..reach.end);
        ends.map(move |slot| (slot, capacity - self.room(piece, slot, capacity)))
            .filter(|&(_, keys)| keys > 0)
    }
}
