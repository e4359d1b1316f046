//! A [`View`] with lookup tables, for single queries in a caller's loop.
//!
//! The time of such a loop is proportional to its number of instructions, so the two terms of a
//! seed's position are read from small tables and not computed.

use std::sync::Arc;

use super::View;
use super::geometry::{POINT_BITS, point};

/// The most partition bits: enough for 10^9 keys, and a bound on the time and memory of opening.
const MAX_PARTITION_BITS: u32 = 18;

/// A view, with tables precomputed from it.
#[derive(Clone, Debug)]
pub(crate) struct Tabulated<'a> {
    view: View<'a>,
    /// [`View::first_bucket`] of each point.
    first_buckets: Arc<[u16; 1 << POINT_BITS]>,
    /// [`View::start`] of each partition.
    starts: Arc<[u32]>,
    /// `64 - partition_bits`: shifting a hash right by this gives its partition.
    shift: u32,
}

impl<'a> Tabulated<'a> {
    /// Returns `None` if there are too many partitions, or only one, which would need a shift by
    /// 64.
    pub(crate) fn new(view: &View<'a>) -> Option<Self> {
        let bits = view.partition_bits;
        if !(1..=MAX_PARTITION_BITS).contains(&bits) || u32::try_from(view.strings.len()).is_err() {
            return None;
        }
        let first_bucket = |point| view.first_bucket(point as u32) as u16;
        let starts = (0..1 << bits).map(|partition| view.start(partition) as u32);
        Some(Self {
            view: view.clone(),
            first_buckets: Arc::new(core::array::from_fn(first_bucket)),
            starts: starts.collect(),
            shift: 64 - bits,
        })
    }

    #[inline(always)]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        let partition = hash >> self.shift;
        // SAFETY: the shift leaves `partition_bits` bits, and `starts` has `2^partition_bits`
        // entries.
        let start = unsafe { *self.starts.get_unchecked(partition as usize) };
        let position = (start + u32::from(self.first_buckets[point(hash) as usize])) as usize;
        debug_assert_eq!(position, self.view.position(hash));
        // SAFETY: `position` equals `self.view.position(hash)`, as `seed` requires. The narrow
        // table entries lose no bits: `parse` allows a piece at most 2^16 buckets, and `new`
        // requires the strings to have fewer than 2^32 bytes.
        let seed = unsafe { self.view.seed(position) };
        self.view.slot_under::<false>(hash, partition, seed)
    }
}
