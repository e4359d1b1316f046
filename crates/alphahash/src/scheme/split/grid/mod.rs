//! The grid layout: buckets of about 512 keys, each split three times and then placed.
//!
//! A table says where each bucket's slots start. All buckets have the same number of nodes, and
//! all nodes of a level the same width, so a node's bits are found by one multiplication. Only a
//! leaf's width follows its number of slots. All pieces share one [`Shape`].

#[cfg(feature = "build")]
mod build;
#[cfg(feature = "build")]
mod plan;
mod query;

#[cfg(feature = "build")]
pub(super) use build::{Table, build_piece};
#[cfg(feature = "build")]
pub(super) use plan::Plan;
pub(super) use query::{BATCH, Grid};

use crate::Error;
use crate::format::Reader;

/// Levels of splits above the leaves.
const LEVELS: usize = 3;
/// Fractional bits of a width, and of a position in the chain.
const POINT: u32 = 16;
/// Bytes of salt before the chain.
const SALT_BYTES: usize = 8;

/// What all pieces share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Shape {
    /// Buckets in a piece.
    buckets: u32,
    /// The usual number of slots in a bucket. The table holds deviations from multiples of it.
    pitch: u32,
    /// For each level, 1 if its nodes have two children and 2 if they have four.
    fans: [u8; LEVELS],
    /// Bits a node for each level.
    widths: [u32; LEVELS],
    /// A leaf has this many bits, which is usually negative, and `slope` more for each slot.
    leaf_width: i32,
    slope: u32,
}

impl Shape {
    fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let shape = Self {
            buckets: reader.u16()?.into(),
            pitch: reader.u32()?,
            fans: reader.array()?,
            widths: [reader.u32()?, reader.u32()?, reader.u32()?],
            leaf_width: reader.u32()? as i32,
            slope: reader.u32()?,
        };
        if shape.buckets == 0 || shape.fans.iter().any(|fan| !matches!(fan, 1 | 2)) {
            return Err(Error::Damaged("the buckets have an impossible shape"));
        }
        Ok(shape)
    }

    #[cfg(feature = "build")]
    fn write(&self, out: &mut Vec<u8>) {
        out.extend((self.buckets as u16).to_le_bytes());
        out.extend(self.pitch.to_le_bytes());
        out.extend(self.fans);
        out.extend(self.widths.iter().flat_map(|width| width.to_le_bytes()));
        out.extend(self.leaf_width.to_le_bytes());
        out.extend(self.slope.to_le_bytes());
    }

    /// The binary logarithm of a bucket's number of nodes on `level`, where [`LEVELS`] is the leaves.
    fn depth(&self, level: usize) -> u32 {
        self.fans[..level].iter().map(|&fan| u32::from(fan)).sum()
    }

    /// The position in the chain at which `level` begins.
    fn base(&self, level: usize) -> u64 {
        let bucket = |above: usize| u64::from(self.widths[above]) << self.depth(above);
        (0..level).map(bucket).sum::<u64>() * u64::from(self.buckets)
    }
}

/// The bytes in a table for `buckets` buckets with entries of `entry_bits` bits.
fn table_bytes(buckets: u32, entry_bits: u32) -> usize {
    ((buckets + 1) * entry_bits).div_ceil(8) as usize
}
