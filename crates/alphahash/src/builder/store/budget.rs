//! What a build needs in memory, and so what a budget allows.
//!
//! Besides the hashes, which can go to disk, there are two needs. The pieces and the function made
//! of them are held whole. And each thread holds a bin and the tables of one piece. A bin is a
//! fixed share of the keys, so both grow with the number of keys. What does not grow comes out of
//! the 64 MiB that a build may take on top of its budget.
//!
//! The function's size is known beforehand, so most budgets that are too small are refused while
//! the keys still come. The pieces can be larger than the function, and the first pieces to be
//! built show by how much.

use super::binned::MAX_BIN_BITS;
use crate::builder::Builder;
use crate::scheme::used_slots;
use crate::{Error, Preset, bounds};

/// The most memory that one piece's hashes and tables take. The first thread's piece does not count
/// against the budget.
const PIECE_BYTES: u64 = 32 << 20;

/// For a solved table, this much of the first thread's piece does not count against the budget.
const TABLE_PIECE_BYTES: u64 = 44 << 20;

/// The bytes for each hash of a bin while the bin is sorted: one copy as read, and one sorted.
const SORTING_BYTES: u64 = 17;

/// The bytes for each hash of a bin while ties are resolved, if all hashes are tied. Ties are
/// resolved before the pieces are joined, so the two peaks do not add up.
const TIES_BYTES: u64 = 100;

/// This many hashes of a bin do not count against the budget.
const SMALL_BIN: u64 = 1 << 16;

/// The bytes for each key in the cryptographic schemes, which build a single piece of all keys.
const SINGLE_PIECE_BYTES: f64 = 32.0;

/// An estimate of the peak memory for building a function of `keys` keys, besides their hashes.
pub(crate) fn working_bytes(builder: &Builder, keys: u64, threads: usize) -> u64 {
    let budget = Budget::new(builder, 0).expecting(keys);
    let pieces = (threads as u64 * PIECE_BYTES).min(keys * SINGLE_PIECE_BYTES as u64);
    budget.peaks(0)[0].0 + pieces
}

/// A budget, and what is known so far of the build that must fit it.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    pub(super) bytes: u64,
    /// Distinct keys; 0 until repeats are counted.
    pub(super) keys: u64,
    /// The most hashes of a bin that a thread holds.
    pub(super) bin: u64,
    /// Bytes of hashes that stay in memory.
    pub(super) held: u64,
    /// Bytes of the function for each key, at most.
    function: f64,
    /// Bytes for each key while a piece is built.
    building: f64,
    /// Bytes for each further thread's piece.
    piece: u64,
}

impl Budget {
    pub(super) fn new(builder: &Builder, bytes: u64) -> Self {
        let used_load = builder.load.max(1.0 / used_slots(1, u64::MAX) as f64);
        let over_bound = match builder.preset {
            Preset::Fast | Preset::Balanced => 1.45,
            Preset::Compact | Preset::Smallest => 1.25,
        };
        let bound = match builder.capacity {
            1 => bounds::optimal(builder.alpha, used_load),
            capacity => bounds::with_capacity(capacity, used_load),
        };
        Self {
            bytes,
            keys: 0,
            bin: 0,
            held: 0,
            function: over_bound * bound.unwrap_or(2.0) / 8.0,
            building: builder.scheme.map_or(0.0, |_| SINGLE_PIECE_BYTES),
            piece: PIECE_BYTES,
        }
    }

    /// The budget for a table of `keys` keys, whose build needs `shared` bytes and `each` more for
    /// each thread.
    pub(super) fn for_table(self, keys: u64, shared: u64, each: u64) -> Self {
        Self {
            function: 0.0,
            building: (shared + each.saturating_sub(TABLE_PIECE_BYTES)) as f64 / keys.max(1) as f64,
            piece: each.max(PIECE_BYTES / 4),
            ..self
        }
    }

    /// The budget for `keys` keys, before the sizes of their bins are known.
    pub(super) fn expecting(self, keys: u64) -> Self {
        // Twice the mean size of a bin, since `bin_limit` gives bins only half of the room.
        let bin = 2 * (keys >> MAX_BIN_BITS);
        Self { keys, bin, ..self }
    }

    /// The two peaks of memory: while pieces are joined, and while ties are resolved. Each is
    /// `(bytes that all threads share, bytes for each hash of a thread's bin)`.
    fn peaks(&self, pieces: u64) -> [(u64, u64); 2] {
        let function = (self.keys as f64 * self.function) as u64;
        let pieces = pieces.max(function);
        let always = self.held + pieces + (self.keys as f64 * self.building) as u64;
        // A join unpacks the pieces, and its result is copied once. Sizing can hold two sets of
        // pieces. Freed pieces count too, as the allocator may not give their memory back.
        let joining = (pieces + pieces / 5).max(2 * function);
        [
            (always + joining, SORTING_BYTES),
            (always + pieces, TIES_BYTES),
        ]
    }

    /// How many threads there is room for, if all pieces of a job take `pieces` bytes.
    pub(crate) fn threads(&self, pieces: u64) -> Result<usize, Error> {
        let bin = self.bin.saturating_sub(SMALL_BIN);
        let (mut needed, mut more) = (0, u64::MAX);
        for (shared, per_hash) in self.peaks(pieces) {
            let each = per_hash * bin;
            needed = needed.max(shared + each);
            more = more.min(self.bytes.saturating_sub(shared + each) / (each + self.piece));
        }
        if needed > self.bytes {
            return Err(Error::TooLittleMemory {
                budget: self.bytes,
                needed,
                keys: self.keys,
            });
        }
        Ok(usize::try_from(more + 1).unwrap_or(usize::MAX))
    }

    /// The most hashes of a bin that fit half of the room that the function leaves.
    pub(super) fn bin_limit(&self) -> u64 {
        let fitting = |(shared, per_hash)| self.bytes.saturating_sub(shared) / 2 / per_hash;
        let [late, early] = self.peaks(0).map(fitting);
        late.min(early) + SMALL_BIN
    }

    /// The error for a bin that has too many `hashes`, even with at most two copies of each.
    pub(super) fn crowded(&self, hashes: u64) -> Error {
        let keys = self.keys.max((hashes / 2) << MAX_BIN_BITS);
        let bin = 3 * hashes;
        let refusal = Self { keys, bin, ..*self }.threads(0);
        refusal.err().unwrap_or(Error::SearchFailed)
    }
}
