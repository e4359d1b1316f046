//! Queries in the grid layout.

use super::super::{DRAW_BITS, SEED_BITS, draw};
use super::{LEVELS, POINT, SALT_BYTES, Shape, table_bytes};
use crate::Error;
use crate::format::{Reader, word_at};

/// The most bits in a table entry: two of them come from one read.
pub(super) const MOST_ENTRY_BITS: u32 = 28;

/// Keys that a batch takes through each step together. More hide longer waits for memory, but
/// need more room in the first cache.
pub(crate) const BATCH: usize = 64;

/// A [`Shape`] and the table's format, with all that does not depend on the key worked out.
/// Positions count from the start of a piece, and are where a node's seed begins.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    buckets: u64,
    pitch: u64,
    entry_bits: u64,
    entry_mask: u64,
    bias: u64,
    fans: [u32; LEVELS],
    widths: [u64; LEVELS],
    /// The position of each level's first node.
    firsts: [u64; LEVELS],
    leaf_depth: u32,
    leaf_mask: u64,
    leaf_width: u64,
    slope: u64,
    leaf_first: u64,
    /// The bytes of a piece that reads of the table and the splits stay within.
    head_bytes: u64,
}

impl Grid {
    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let shape = Shape::read(reader)?;
        let (entry_bits, bias) = (u32::from(reader.u8()?), reader.u32()?);
        if entry_bits > MOST_ENTRY_BITS {
            return Err(Error::Damaged("the table of buckets is too wide"));
        }
        let chain_start = 8 * (table_bytes(shape.buckets, entry_bits) + SALT_BYTES) as u64;
        let base = |level| ((chain_start - u64::from(SEED_BITS)) << POINT) + shape.base(level);
        let widths = shape.widths.map(u64::from);
        let leaf_width = i64::from(shape.leaf_width) as u64;
        Ok(Self {
            buckets: shape.buckets.into(),
            pitch: shape.pitch.into(),
            entry_bits: entry_bits.into(),
            entry_mask: (1 << entry_bits) - 1,
            bias: bias.into(),
            fans: shape.fans.map(u32::from),
            widths,
            firsts: core::array::from_fn(|level| base(level) + widths[level]),
            leaf_depth: shape.depth(LEVELS),
            leaf_mask: (1 << shape.depth(LEVELS)) - 1,
            leaf_width,
            slope: shape.slope.into(),
            leaf_first: base(LEVELS).wrapping_add(leaf_width),
            head_bytes: (base(LEVELS) >> (POINT + 3)) + 16,
        })
    }

    /// Pieces that start below this byte of `bytes` have their table and their splits within it.
    pub(crate) fn start_limit(&self, bytes: &[u8]) -> u64 {
        (bytes.len() as u64 + 1).saturating_sub(self.head_bytes)
    }

    /// The bucket of a hash whose piece bits have been shifted out.
    #[inline(always)]
    fn bucket(&self, rest: u64) -> u64 {
        ((rest >> 32) * self.buckets) >> 32
    }

    /// The first slot and the number of slots of `bucket`, from its table entry and the next.
    #[inline(always)]
    fn range(&self, bucket: u64, entries: u64) -> (u64, u64) {
        let own = entries & self.entry_mask;
        let next = (entries >> self.entry_bits) & self.entry_mask;
        let first = (bucket * self.pitch + own).wrapping_sub(self.bias);
        (first, (self.pitch + next).wrapping_sub(own))
    }

    /// The bit at which the seed of `node` on `level` begins.
    #[inline(always)]
    fn seed_bit(&self, level: usize, node: u64) -> u64 {
        (self.firsts[level] + node * self.widths[level]) >> POINT
    }

    #[inline(always)]
    fn child(&self, level: usize, node: u64, hash: u64, seed: u64) -> u64 {
        let fan = self.fans[level];
        node << fan | draw(hash, seed) >> (DRAW_BITS - fan)
    }

    /// The first slot, the number of slots and the seed's first bit for a `leaf` of the bucket with
    /// the given [`range`](Self::range). A damaged table makes these wrap.
    #[inline(always)]
    fn leaf(&self, leaf: u64, (first, slots): (u64, u64)) -> (u64, u64, u64) {
        let before = (leaf & self.leaf_mask).wrapping_mul(slots);
        let (low, high) = (
            before >> self.leaf_depth,
            before.wrapping_add(slots) >> self.leaf_depth,
        );
        let even = self
            .leaf_first
            .wrapping_add(leaf.wrapping_mul(self.leaf_width));
        let position = even.wrapping_add(first.wrapping_add(high).wrapping_mul(self.slope));
        (
            first.wrapping_add(low),
            high.wrapping_sub(low),
            position >> POINT,
        )
    }

    /// The slot of `hash` within its piece, which begins at byte `start`; `rest` is the hash without
    /// its piece bits. It can be any number if the piece is damaged.
    ///
    /// # Safety
    /// `start` must be below [`start_limit`](Self::start_limit) of `bytes`.
    #[inline(always)]
    pub(crate) unsafe fn slot(&self, bytes: &[u8], start: u64, hash: u64, rest: u64) -> u64 {
        let bucket = self.bucket(rest);
        // SAFETY: the bucket is below `buckets`, so its entry is in the head.
        let range = self.range(bucket, unsafe {
            head_bits(bytes, start, bucket * self.entry_bits)
        });
        let mut node = bucket;
        for level in 0..LEVELS {
            // SAFETY: the node is one of its level, so its seed is in the head.
            let seed = unsafe { head_bits(bytes, start, self.seed_bit(level, node)) };
            node = self.child(level, node, hash, seed);
        }
        let (first, slots, bit) = self.leaf(node, range);
        let seed = word_at(bytes, (start + bit / 8) as usize) >> (bit % 8);
        first.wrapping_add(draw(hash, seed).wrapping_mul(slots) >> DRAW_BITS)
    }

    /// [`slot`](Self::slot) for a batch, one step at a time: the arithmetic is then vectorised,
    /// and the reads of a step overlap.
    ///
    /// # Safety
    /// Each of `starts` must be below [`start_limit`](Self::start_limit) of `bytes`.
    #[inline(always)]
    pub(crate) unsafe fn slots(
        &self,
        bytes: &[u8],
        starts: &[u64; BATCH],
        hashes: &[u64; BATCH],
        piece_bits: u32,
    ) -> [u64; BATCH] {
        let [mut nodes, mut firsts, mut sizes, mut bits, mut words] = [[0; BATCH]; 5];
        for i in 0..BATCH {
            nodes[i] = self.bucket(hashes[i] << piece_bits);
            // SAFETY: as in `slot`.
            let entries = unsafe { head_bits(bytes, starts[i], nodes[i] * self.entry_bits) };
            (firsts[i], sizes[i]) = self.range(nodes[i], entries);
        }
        for level in 0..LEVELS {
            for i in 0..BATCH {
                // SAFETY: as in `slot`.
                let seed = unsafe { head_bits(bytes, starts[i], self.seed_bit(level, nodes[i])) };
                nodes[i] = self.child(level, nodes[i], hashes[i], seed);
            }
        }
        for i in 0..BATCH {
            (firsts[i], sizes[i], bits[i]) = self.leaf(nodes[i], (firsts[i], sizes[i]));
        }
        for i in 0..BATCH {
            words[i] = word_at(bytes, (starts[i] + bits[i] / 8) as usize);
        }
        for i in 0..BATCH {
            let drawn = draw(hashes[i], words[i] >> (bits[i] % 8));
            firsts[i] = firsts[i].wrapping_add(drawn.wrapping_mul(sizes[i]) >> DRAW_BITS);
        }
        firsts
    }
}

/// At least 57 bits from `bit` on, in the piece at byte `start`.
///
/// # Safety
/// The eight bytes that they are in must be within `bytes`.
#[inline(always)]
unsafe fn head_bits(bytes: &[u8], start: u64, bit: u64) -> u64 {
    let at = (start + bit / 8) as usize;
    debug_assert!(at + 8 <= bytes.len());
    // SAFETY: the caller's promise.
    let word = unsafe { bytes.as_ptr().add(at).cast::<u64>().read_unaligned() };
    u64::from_le(word) >> (bit % 8)
}
