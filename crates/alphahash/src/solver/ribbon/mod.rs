//! Tables in which a hash picks about half of 64 neighbouring cells, its *window*.
//!
//! Such equations can fill the cells almost completely, except that chance gives some stretches
//! more equations than cells. So the windows' starts are cut into *buckets*, and each bucket has a
//! two-bit *level* that says how many of its first starts are closed. Hashes whose window has a
//! closed start are *bumped*: they are hashed again, and go to another, much smaller *layer* of the
//! same kind. This is bumped ribbon retrieval (Dillinger, Hübschle-Schneider, Sanders and Walzer,
//! 2022).
//!
//! Cells are stored in *blocks* of 64. A block has one word, a *plane*, for each bit of a number.
//! A window lies in two blocks, and each bit of the result is the parity of two masked words.

#[cfg(feature = "lean-tables")]
mod build;
#[cfg(feature = "lean-tables")]
mod eliminate;
mod planes;
mod query;

#[cfg(feature = "lean-tables")]
pub(crate) use build::Packing;
#[cfg(feature = "lean-tables")]
pub(super) use build::solve;
#[cfg(feature = "unstable-distributed")]
pub(super) use build::{END, Shape};

use super::Width;
use crate::Error;
use crate::base::bits::word_at;
use crate::base::simd::Chosen;
use crate::base::{mix, scale};
use crate::format::{Bytes, Reader};

/// Cells in a window, and in a block.
const WINDOW: u64 = 64;

/// The number of closed starts is stored in units of this many.
const CLOSED_UNIT: u32 = 4;

/// With at most 2^9 starts in a bucket, 255 units close them all.
const MAX_BUCKET_BITS: u32 = 9;

/// Lookups have a quicker path for buckets of 2^8 starts.
const USUAL_BUCKET_BITS: u32 = 8;

/// Each layer keeps most of the hashes that reach it, so random hashes need only about a third of
/// this many layers.
pub(super) const MAX_LAYERS: usize = 32;

/// A limit on a layer's starts, under which no position in a file overflows.
const MAX_STARTS: u64 = 1 << 52;

/// Zero bytes after the last layer, so that a vector of planes can be read from any plane on.
const SPARE: u64 = 64;

/// What all layers of a table share.
#[derive(Clone, Copy)]
struct Rules {
    width: Width,
    /// A bucket has `2^bucket_bits` starts.
    bucket_bits: u32,
    /// One byte for each of the four levels: how many of a bucket's starts the level closes, in
    /// units of [`CLOSED_UNIT`].
    closed: u32,
    multiplier: u64,
}

impl Rules {
    fn new(width: Width, [bucket_bits, few, many]: [u8; 3], multiplier: u64) -> Self {
        Self {
            width,
            bucket_bits: bucket_bits.into(),
            closed: u32::from_le_bytes([0, few, many, u8::MAX]),
            multiplier,
        }
    }

    /// The bitmask of the cells that a hash picks in its window. The first cell is always picked.
    #[inline(always)]
    fn picks(&self, hash: u64) -> u64 {
        (hash ^ hash >> 32).wrapping_mul(self.multiplier) | 1
    }

    /// A bumped hash in the next layer. Distinct hashes stay distinct.
    #[inline(always)]
    fn bumped(&self, hash: u64) -> u64 {
        mix(hash.wrapping_add(self.multiplier))
    }

    /// A start's offset within its bucket, in units of [`CLOSED_UNIT`].
    #[inline(always)]
    fn place(&self, start: u32) -> u32 {
        (start & ((1 << self.bucket_bits) - 1)) / CLOSED_UNIT
    }

    /// Whether `start` is closed. `levels` is the byte that holds the levels of four buckets,
    /// including that of `start`.
    #[inline(always)]
    fn is_closed(&self, levels: u32, start: u32) -> bool {
        let level = levels >> (2 * (start >> self.bucket_bits & 3)) & 3;
        self.place(start) < self.closed >> (8 * level) & 0xff
    }

    /// The layout of a layer with `starts` starts, whose first byte is at offset `planes`.
    #[inline(always)]
    fn layer(&self, starts: u64, planes: u64) -> Layer {
        let mut layer = Layer {
            starts,
            wide_blocks: match self.width.wide_below {
                0 => 0,
                limit => scale(limit - 1, starts) / WINDOW + 2,
            },
            planes,
            thresholds: 0,
            end: 0,
        };
        layer.thresholds = layer.block(self, starts / WINDOW + 1);
        layer.end = layer.thresholds + ((starts - 1) >> (self.bucket_bits + 2)) + 1;
        layer
    }
}

/// Where a layer's parts are, in bytes from the start of the first layer.
#[derive(Clone, Copy)]
struct Layer {
    /// How many cells a window can start at: a positive multiple of [`WINDOW`].
    starts: u64,
    /// The first `wide_blocks` blocks have one more plane, for the extra bit of a wide hash.
    wide_blocks: u64,
    planes: u64,
    thresholds: u64,
    end: u64,
}

impl Layer {
    /// The byte offset of a block.
    #[inline(always)]
    fn block(&self, rules: &Rules, block: u64) -> u64 {
        self.planes + 8 * (block * u64::from(rules.width.bits) + block.min(self.wide_blocks))
    }

    /// The byte offsets of the two blocks that the window at `start` lies in.
    #[inline(always)]
    fn blocks(&self, rules: &Rules, start: u64) -> [u64; 2] {
        let first = self.block(rules, start / WINDOW);
        let planes = rules.width.bits + u32::from(start / WINDOW < self.wide_blocks);
        [first, first + 8 * u64::from(planes)]
    }
}

#[derive(Clone)]
pub(crate) struct Ribbon<'a> {
    rules: Rules,
    first: Layer,
    isa: Chosen,
    /// Whether buckets have `2^USUAL_BUCKET_BITS` starts, and there are at most 16 planes.
    is_usual: bool,
    /// The number of starts of each later layer, a word each.
    later: Bytes<'a>,
    /// All layers, and the spare bytes.
    layers: Bytes<'a>,
}

impl<'a> Ribbon<'a> {
    pub(super) fn parse(
        width: Width,
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Error> {
        let impossible = || Error::Damaged("a table has an impossible shape");
        let rules = Rules::new(width, reader.array()?, reader.u64()?);
        let [later, padding] = reader.array()?;
        if rules.bucket_bits > MAX_BUCKET_BITS || usize::from(later) >= MAX_LAYERS {
            return Err(impossible());
        }
        let layer_at = |planes: u64, starts: u64| {
            let is_valid = (1..MAX_STARTS).contains(&starts) && starts.is_multiple_of(WINDOW);
            let layer = is_valid.then(|| rules.layer(starts, planes));
            layer.ok_or_else(impossible)
        };
        let first = layer_at(0, reader.u64()?)?;
        let later = bytes.take(reader, 8 * u64::from(later))?;
        let mut end = first.end;
        for starts in later.chunks(8) {
            end = layer_at(end, word_at(starts, 0))?.end;
        }
        reader.take(padding.into())?;
        Ok(Self {
            rules,
            first,
            isa: Chosen::now(),
            is_usual: rules.bucket_bits == USUAL_BUCKET_BITS && width.most() <= 16,
            later,
            layers: bytes.take(reader, end + SPARE)?,
        })
    }

    pub(super) fn width(&self) -> Width {
        self.rules.width
    }
}
