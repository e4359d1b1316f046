//! How large the units of work are, and how many threads a budget has room for.
//!
//! The *weight* of some entries is the memory, in bytes, that working on them takes.

use crate::base::work::Pool;
use crate::{Builder, Error};

/// This build's share of the 64 MiB that any build may use on top of its budget.
const FREE_BYTES: u64 = 40 << 20;

/// A budget must have this many bytes for each entry. They cover the bitmap of repeated keys, and
/// enough of an index's list of positions that a few passes over the rows write the whole list.
const ENTRY_BYTES: u64 = 1;

/// The bytes that a worker needs for each entry, besides two copies of the entry: two copies of its
/// hash, and its place in a few lists.
const WORKING_BYTES: u64 = 32;

/// The least weight of a piece. Such a piece and its tables fit the second-level cache.
const CACHED_WEIGHT: u64 = 1 << 20;

/// The weight of a segment, which is what one run of the log contributes to one piece: the target
/// in memory, the target on disk, and the minimum.
const SEGMENT_WEIGHTS: [u64; 3] = [1 << 13, 1 << 17, 1 << 10];

/// A table of less weight is built on the calling thread, since it is done before another thread
/// would have woken.
const THREADED_WEIGHT: u64 = 2 << 20;

pub(super) struct Room {
    budget: Option<u64>,
    /// The total memory that the build may use.
    pub(super) bytes: u64,
    entries: u64,
    threads: usize,
}

impl Room {
    /// Fails if the builder's budget is too small for `entries` entries.
    pub(super) fn new(builder: &Builder, entries: u64) -> Result<Self, Error> {
        let room = Self {
            budget: builder.memory,
            bytes: builder
                .memory
                .map_or(u64::MAX, |budget| budget.saturating_add(FREE_BYTES)),
            entries,
            threads: builder.threads,
        };
        room.require(ENTRY_BYTES * entries).map(|()| room)
    }

    /// The weight of `entries` entries that have `bytes` bytes in all.
    pub(super) fn weight(entries: u64, bytes: u64) -> u64 {
        2 * bytes + WORKING_BYTES * entries
    }

    /// Fails unless the build may use `bytes` bytes.
    pub(super) fn require(&self, bytes: u64) -> Result<(), Error> {
        match self.budget {
            Some(budget) if bytes > self.bytes => Err(Error::TooLittleMemory {
                budget,
                needed: bytes - FREE_BYTES,
                keys: self.entries,
            }),
            _ => Ok(()),
        }
    }

    /// The weight of a piece, and of a run of the log, in a table of weight `total`.
    ///
    /// Each run is sorted by piece, and its segments are then copied to their pieces. There are
    /// `runs * pieces` segments, so for segments of a given weight, a piece and a run each weigh
    /// `sqrt(total * segment)`.
    pub(super) fn piece_weight(&self, total: u64) -> u64 {
        let segment = SEGMENT_WEIGHTS[usize::from(self.budget.is_some())];
        (total.isqrt() * segment.isqrt())
            .max(CACHED_WEIGHT)
            .min(self.bytes / 8)
    }

    /// The threads for a table of weight `total`, if each thread may hold entries of weight `each`.
    pub(super) fn pool(&self, total: u64, each: u64) -> Result<Pool, Error> {
        self.require(8 * total.isqrt() * SEGMENT_WEIGHTS[2].isqrt())?;
        // A quarter is left for what the threads share.
        self.require(each.saturating_add(each / 3))?;
        let most = match total {
            ..THREADED_WEIGHT => return Ok(Pool::Caller),
            _ => self.bytes / 4 * 3 / each.max(1),
        };
        Ok(Pool::at_most(
            self.threads,
            most.clamp(1, u32::MAX.into()) as usize,
        ))
    }
}
