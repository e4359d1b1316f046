//! What the driver asks of a scheme, and what it gets back.

use crate::base::top_bits;
use crate::base::work::PieceMeter;
use crate::{Error, Preset};

/// The settings of the search for the smallest size at which a scheme reaches alpha.
#[derive(Clone, Copy)]
pub(crate) struct Sizing {
    /// A function that could be smaller by less than this share is not built again.
    pub(crate) slack: f64,
    /// Near alpha 1 a scheme's size rises faster than the bound. The greater this power of alpha,
    /// the nearer to 1 that starts.
    pub(crate) onset: f64,
    /// After this many builds of all keys, the best result so far is taken. If every build fell
    /// short of alpha, there is one more build at a generous size.
    pub(crate) builds: u32,
}

impl Sizing {
    pub(super) const USUAL: Self = Self {
        slack: 0.012,
        onset: 8.0,
        builds: u32::MAX,
    };
}

/// The description of one build of a whole set of hashes. It is plain data. A task and a piece's
/// hashes together decide every byte of the piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Task {
    pub(crate) preset: Preset,
    /// Keys in all pieces together; at least 1.
    pub(crate) keys: u64,
    /// Slots in all pieces together. They have room for all keys, and there are at most 32 slots
    /// for each key.
    pub(crate) slots: u64,
    /// The number of keys that a slot holds. If it is above 1, a key counts as lone unless its slot
    /// has more keys than this.
    pub(crate) capacity: u32,
    /// The share of lone keys to aim for. Exact schemes ignore it.
    pub(crate) alpha: f64,
    /// The number of buckets in a piece, in units of [`Construction::size_unit`]. The driver varies
    /// the size to reach `alpha`. Exact schemes ignore it.
    pub(crate) size: u64,
    /// 0 at first. A piece is built again with 1, 2, ... to gain lone keys at the same size.
    pub(crate) effort: u32,
}

#[cfg(feature = "all-presets")]
impl Task {
    /// `keys / (slots * capacity)`.
    pub(crate) fn load(&self) -> f64 {
        self.keys as f64 / (self.slots as f64 * f64::from(self.capacity))
    }

    /// The number of slots for a piece with `keys` keys, in a scheme whose pieces share no slots.
    /// The share is rounded down, so a few slots stay unused.
    pub(super) fn piece_slots(&self, keys: u64) -> u64 {
        (u128::from(keys) * u128::from(self.slots) / u128::from(self.keys)) as u64
    }
}

/// Splits the sorted hashes of all keys into the hashes of each piece, in order.
pub(crate) fn pieces_of(mut hashes: &[u64], piece_bits: u32) -> impl Iterator<Item = &[u64]> {
    (0..1 << piece_bits).map(move |piece| {
        let own;
        let length = hashes.partition_point(|&hash| top_bits(hash, piece_bits) == piece);
        (own, hashes) = hashes.split_at(length);
        own
    })
}

/// A built piece.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Piece {
    /// Whatever the scheme's `join` needs.
    pub(crate) bytes: Vec<u8>,
    pub(crate) keys: u64,
    /// Exactly how many of the keys share no slot with another key of the piece.
    pub(crate) lone: u64,
}

/// The building half of a scheme.
pub(crate) trait Construction: Sync {
    /// How many top bits of a hash choose its piece. It must not depend on `size` or `effort`.
    fn piece_bits(&self, task: &Task) -> u32;

    /// The buckets that a unit of `size` stands for. It must not depend on `size` or `effort`.
    fn size_unit(&self, _task: &Task) -> u64 {
        1
    }

    /// A first guess at the `size` that reaches the task's alpha.
    fn first_size(&self, _task: &Task) -> u64 {
        0
    }

    fn sizing(&self, _task: &Task) -> Sizing {
        Sizing::USUAL
    }

    /// The highest `effort` that is worth trying.
    fn max_effort(&self) -> u32 {
        2
    }

    /// Builds one piece from its sorted, distinct hashes, of which there may be none. The keys
    /// reported to `meter` add up to at most their number; the driver reports the rest.
    fn build_piece(
        &self,
        task: &Task,
        hashes: &[u64],
        meter: &PieceMeter<'_>,
    ) -> Result<Piece, Error>;

    /// How many keys are lone once all the pieces, in order, are joined. A scheme whose
    /// neighbouring pieces can share slots corrects the sum here.
    fn lone(&self, _task: &Task, pieces: &[Piece]) -> u64 {
        pieces.iter().map(|piece| piece.lone).sum()
    }

    /// Appends the scheme's body to `out`, from all its pieces in order.
    fn join(&self, task: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error>;
}
