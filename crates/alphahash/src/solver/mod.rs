//! Tables that give each of a set of hashes its number, and store no hash.
//!
//! A table is a row of *cells*, each as wide as a number. A hash picks a few cells, and its number
//! is their exclusive or. So each hash makes one linear equation over GF(2), and building a table
//! is solving them all. That takes barely more cells than there are hashes. Any other hash picks
//! some cells too, and gets a number that looks random.
//!
//! There are two ways to pick cells. [`fuse`] picks three, which is quickest to read. [`ribbon`]
//! picks about half of 64 neighbours, which leaves hardly a cell unused.
//! docs/internals/format/filter.md describes both.

#[cfg(feature = "unstable-distributed")]
mod distributed;
#[cfg(feature = "lean-tables")]
mod equations;
mod fuse;
mod ribbon;
#[cfg(all(test, feature = "lean-tables"))]
mod tests;
mod width;

#[cfg(feature = "unstable-distributed")]
pub use distributed::Round;
#[cfg(feature = "unstable-distributed")]
pub(crate) use distributed::Rounds;
#[cfg(feature = "lean-tables")]
pub(crate) use equations::{Equations, Job, Parts, Visit};
pub(crate) use fuse::Fuse;
#[cfg(feature = "lean-tables")]
pub(crate) use ribbon::Packing;
pub(crate) use ribbon::Ribbon;
pub(crate) use width::Width;

use crate::Error;
use crate::format::{Bytes, Reader};

/// The most hashes in one batch.
pub(crate) const BATCH: usize = 512;

/// A ribbon whose first layer has at least this many bytes is padded to start on a cache line,
/// relative to the start of the file.
const ALIGNED_FROM: u64 = 1 << 16;
const CACHE_LINE: usize = 64;

/// Moves a file to the start of a cache line, if the file is owned and large enough for alignment
/// to matter.
pub(crate) fn aligned(file: Bytes<'_>) -> Bytes<'_> {
    match file.len() as u64 {
        ALIGNED_FROM.. => file.aligned(CACHE_LINE),
        _ => file,
    }
}

const FUSE_ID: u8 = 1;
const RIBBON_ID: u8 = 2;

/// A value that is XORed with a hash's cells. It makes the number of a hash outside the set
/// uniform, even where all cells are zero. Hashes that read the same cells share their top bits, so
/// the hash's low half is mixed into its high half.
#[inline(always)]
fn pad(hash: u64) -> u64 {
    hash ^ hash << 32
}

/// A table of either kind.
#[derive(Clone)]
pub(crate) enum Solution<'a> {
    Fuse(Fuse<'a>),
    Ribbon(Ribbon<'a>),
}

impl<'a> Solution<'a> {
    /// Reads the table at the position of `reader`, which must be reading `bytes`.
    pub(crate) fn parse(bytes: &Bytes<'a>, reader: &mut Reader<'_>) -> Result<Self, Error> {
        let kind = reader.u8()?;
        let width = Width::from_pitch(reader.u16()?.into())
            .ok_or(Error::Damaged("a cell has no bits or too many"))?;
        match kind {
            FUSE_ID => Fuse::parse(width, bytes, reader).map(Self::Fuse),
            RIBBON_ID => Ribbon::parse(width, bytes, reader).map(Self::Ribbon),
            _ => Err(Error::Unsupported {
                field: "kind of table",
                value: kind.into(),
            }),
        }
    }

    pub(crate) fn width(&self) -> Width {
        match self {
            Self::Fuse(fuse) => fuse.width(),
            Self::Ribbon(ribbon) => ribbon.width(),
        }
    }

    /// The name of its kind, as in docs/internals/format/filter.md.
    pub(crate) fn name(&self) -> &'static str {
        match self {
            Self::Fuse(_) => "fuse",
            Self::Ribbon(_) => "ribbon",
        }
    }

    /// The hash's number.
    #[inline(always)]
    pub(crate) fn get(&self, hash: u64) -> u64 {
        match self {
            Self::Fuse(fuse) => fuse.get(hash),
            Self::Ribbon(ribbon) => ribbon.get(hash),
        }
    }

    /// Replaces at most [`BATCH`] hashes by their numbers.
    pub(crate) fn get_all(&self, hashes: &mut [u64]) {
        match self {
            Self::Fuse(fuse) => fuse.get_all(hashes),
            Self::Ribbon(ribbon) => ribbon.get_all(hashes),
        }
    }
}

/// How a table is to be built.
#[cfg(feature = "lean-tables")]
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Method {
    Fuse,
    Ribbon(Packing),
}

#[cfg(feature = "lean-tables")]
impl Method {
    /// Solves a job, and appends the table to `file`.
    ///
    /// If two hashes are equal, it fails with [`Error::Duplicate`], whose positions are then
    /// meaningless.
    pub(crate) fn solve(self, job: &Job<'_>, file: &mut Parts) -> Result<(), Error> {
        match self {
            // Hashes that were chosen to crowd together defeat peeling. A ribbon still works, since
            // it rehashes the hashes that it bumps.
            Self::Fuse => match fuse::solve(job, file) {
                Err(Error::SearchFailed) => ribbon::solve(job, Packing::LOOSE, file),
                outcome => outcome,
            },
            Self::Ribbon(packing) => ribbon::solve(job, packing, file),
        }
    }

    /// An estimate of the bits per key that a large table of this width takes.
    pub(crate) fn bits_per_key(self, width: Width) -> f64 {
        let bits = f64::from(width.pitch()) / f64::from(Width::UNIT);
        match self {
            Self::Fuse => 1.125 * bits,
            Self::Ribbon(packing) => packing.bits_per_key(bits),
        }
    }

    /// The bytes that solving needs besides the table itself, as `(shared, for each thread)`.
    pub(crate) fn memory(self, keys: u64, has_numbers: bool) -> (u64, u64) {
        match self {
            Self::Fuse => (0, fuse::piece_memory(keys, has_numbers)),
            Self::Ribbon(packing) => packing.memory(keys),
        }
    }
}
