//! The grid layout: buckets of about 512 keys, each quartered three times and then placed.
//!
//! A table says where each bucket's slots start. All buckets have the same number of nodes, and
//! all nodes of a level the same width, so a node's bits are found by one multiplication. Only a
//! leaf's width follows its number of slots. All pieces share one [`GridShape`].

#[cfg(feature = "all-presets")]
mod bucket;
#[cfg(feature = "all-presets")]
mod build;
#[cfg(feature = "all-presets")]
mod model;
#[cfg(feature = "all-presets")]
mod plan;
mod query;

#[cfg(feature = "all-presets")]
pub(super) use build::{TableFormat, build_piece};
#[cfg(feature = "all-presets")]
pub(super) use plan::{GridPlan, Tuning};
pub(super) use query::{BATCH, Grid};

use crate::Error;
use crate::format::Reader;

/// Levels of splits above the leaves.
const LEVELS: usize = 3;
/// The number of leaves in a bucket. [`LEAF_DEPTH`] is its base-2 logarithm.
const LEAVES: u64 = 1 << LEAF_DEPTH;
const LEAF_DEPTH: u32 = 2 * LEVELS as u32;
/// Fractional bits of a width, and of a position in the chain.
const POINT: u32 = 16;
/// Bytes of salt before the chain.
const SALT_BYTES: usize = 8;

/// The dimensions that all grid pieces of a function share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct GridShape {
    /// Buckets in a piece.
    buckets: u16,
    /// The usual number of slots in a bucket. The table stores how far each bucket's first slot is
    /// from `bucket * pitch`.
    pitch: u32,
    /// For each level, the bits that one node owns, with [`POINT`] fractional bits.
    widths: [u32; LEVELS],
    /// A leaf owns `leaf_width + slope * slots` bits. `leaf_width` is usually negative.
    leaf_width: i32,
    slope: u32,
}

impl GridShape {
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let shape = Self {
            buckets: reader.u16()?,
            pitch: reader.u32()?,
            widths: [reader.u32()?, reader.u32()?, reader.u32()?],
            leaf_width: reader.u32()? as i32,
            slope: reader.u32()?,
        };
        if shape.buckets == 0 {
            return Err(Error::Damaged("a piece has no buckets"));
        }
        Ok(shape)
    }

    #[cfg(feature = "all-presets")]
    fn write(&self, out: &mut Vec<u8>) {
        out.extend(self.buckets.to_le_bytes());
        out.extend(self.pitch.to_le_bytes());
        out.extend(self.widths.iter().flat_map(|width| width.to_le_bytes()));
        out.extend(self.leaf_width.to_le_bytes());
        out.extend(self.slope.to_le_bytes());
    }

    /// The position in the chain at which `level` begins.
    fn base(&self, level: usize) -> u64 {
        let bucket = |above: usize| u64::from(self.widths[above]) << (2 * above);
        (0..level).map(bucket).sum::<u64>() * u64::from(self.buckets)
    }
}

/// The bytes in a table for `buckets` buckets with entries of `entry_bits` bits.
fn table_bytes(buckets: u16, entry_bits: u32) -> usize {
    ((u32::from(buckets) + 1) * entry_bits).div_ceil(8) as usize
}
