//! Where hashes are kept, in memory or on disk, until a worker asks for a *bin*: the hashes that
//! share some top bits.

mod binned;
mod budget;
mod collected;
mod segment;
mod spill;

pub(super) use binned::{BLOCK, BinnedHashes, bin_bits_for};
pub(super) use budget::{Budget, working_bytes};
pub(super) use collected::Collected;
pub(super) use segment::Block;

use crate::Error;

/// All that is known of a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Record {
    pub(crate) first: u64,
    pub(crate) second: u64,
    pub(crate) position: u64,
}

/// A callback that takes some keys' first hashes, their positions, and their numbers if the source
/// has any.
pub(crate) type Entries<'a> = &'a mut dyn FnMut(&[u64], &[u64], &[u64]);

/// The hashes of all keys, duplicates included, by bin.
pub(crate) trait Source: Sync {
    fn len(&self) -> u64;

    /// How many top bits of a first hash choose its bin: at most 24. No result depends on it.
    fn bin_bits(&self) -> u32;

    /// Appends the bin's first hashes to `out`, in any order. Copies of a hash beyond the second
    /// may be left out.
    fn gather(&self, bin: u64, out: &mut Vec<u64>) -> Result<(), Error>;

    /// Visits the bin's keys whose first hash is `wanted`, in any order.
    fn records(
        &self,
        bin: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error>;

    /// Visits all of the bin's keys, some at a time and in any order.
    fn entries(&self, bin: u64, visit: Entries<'_>) -> Result<(), Error> {
        self.records(bin, &|_| true, &mut |record| {
            visit(&[record.first], &[record.position], &[]);
            Ok(())
        })
    }

    /// The budget that a build from this source must stay within.
    fn budget(&self) -> Option<&Budget> {
        None
    }

    /// Whether the keys at two positions, which share both hashes, are the same. A source that no
    /// longer has the keys assumes that they are.
    fn same_key(&self, _a: u64, _b: u64) -> bool {
        true
    }
}
