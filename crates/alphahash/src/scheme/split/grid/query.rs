//! Queries in the grid layout.

use super::super::pieces::Pieces;
use super::super::{DRAW_BITS, SEED_BITS, draw};
use super::{GridShape, LEAF_DEPTH, LEAVES, LEVELS, POINT, SALT_BYTES, table_bytes};
use crate::Error;
use crate::base::simd::prefetch;
use crate::format::Reader;

/// The most bits in a table entry: two of them come from one read.
pub(super) const MOST_ENTRY_BITS: u32 = 28;

/// Keys that a batch takes through each step together. More hide longer waits for memory, but
/// need more room in the first cache.
pub(crate) const BATCH: usize = 64;

/// A [`GridShape`] and the table's format, with every value that does not depend on the key
/// precomputed. A position counts from the start of a piece, and is where a node's seed begins.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    buckets: u64,
    pitch: u64,
    entry_bits: u64,
    entry_mask: u64,
    bias: u64,
    widths: [u64; LEVELS],
    /// The position of each level's first node.
    firsts: [u64; LEVELS],
    leaf_width: u64,
    slope: u64,
    leaf_first: u64,
    /// The length of a piece's *head*. Every read of the table or of a split's seed stays within
    /// the head.
    head_bytes: u64,
}

impl Grid {
    pub(crate) fn read(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let shape = GridShape::read(reader)?;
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
            widths,
            firsts: core::array::from_fn(|level| base(level) + widths[level]),
            leaf_width,
            slope: shape.slope.into(),
            leaf_first: base(LEVELS).wrapping_add(leaf_width),
            head_bytes: (base(LEVELS) >> (POINT + 3)) + 8,
        })
    }

    /// A piece that starts below this offset in `bytes` has its whole head within `bytes`.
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

    /// Returns the first slot, the number of slots and the seed's first bit for `leaf`, in the
    /// bucket with the given [`range`](Self::range). With a damaged table, the arithmetic wraps.
    #[inline(always)]
    fn leaf(&self, leaf: u64, (first, slots): (u64, u64)) -> (u64, u64, u64) {
        let before = (leaf % LEAVES).wrapping_mul(slots);
        let (low, high) = (
            before >> LEAF_DEPTH,
            before.wrapping_add(slots) >> LEAF_DEPTH,
        );
        let bit = self.leaf_bit(leaf, first.wrapping_add(high));
        (first.wrapping_add(low), high.wrapping_sub(low), bit)
    }

    /// The bit at which the seed of `leaf` begins, if its slots end at `slot_end`.
    #[inline(always)]
    fn leaf_bit(&self, leaf: u64, slot_end: u64) -> u64 {
        let even = self
            .leaf_first
            .wrapping_add(leaf.wrapping_mul(self.leaf_width));
        even.wrapping_add(slot_end.wrapping_mul(self.slope)) >> POINT
    }

    /// The slot of `hash` within its piece, which begins at byte `start`; `rest` is the hash without
    /// its piece bits. It can be any number if the piece is damaged.
    ///
    /// # Safety
    /// `start` must be below [`start_limit`](Self::start_limit) of the pieces' bytes.
    #[inline(always)]
    pub(crate) unsafe fn slot(&self, pieces: &Pieces<'_>, start: u64, hash: u64, rest: u64) -> u64 {
        let bucket = self.bucket(rest);
        // SAFETY: `bucket` is below `self.buckets`, so its entry is in the piece's head, and the
        // caller guarantees that the head is within the bytes.
        let range = self.range(bucket, unsafe {
            pieces.bits_unchecked(start, bucket * self.entry_bits)
        });
        // Prefetch the last level of splits and the leaves. They are the largest levels, and so the
        // likeliest to have left the cache.
        let ahead =
            |bit: u64, more: u64| prefetch(pieces.bytes(), (start + bit / 8 + more) as usize);
        ahead(self.seed_bit(LEVELS - 1, bucket << (LEAF_DEPTH - 2)), 8);
        let leaves = self.leaf_bit(bucket << LEAF_DEPTH, range.0);
        ahead(leaves, 8);
        ahead(leaves, 64);
        let mut node = bucket;
        for level in 0..LEVELS {
            // SAFETY: `node` is below `self.buckets * 4^level`, the number of nodes on this level,
            // so its seed is in the piece's head, which the caller guarantees is within the bytes.
            let seed = unsafe { pieces.bits_unchecked(start, self.seed_bit(level, node)) };
            node = child(node, hash, seed);
        }
        let (first, slots, bit) = self.leaf(node, range);
        let seed = pieces.bits(start, bit);
        first.wrapping_add(draw(hash, seed).wrapping_mul(slots) >> DRAW_BITS)
    }

    /// [`slot`](Self::slot) for a batch, one step at a time: the arithmetic is then vectorised,
    /// and the reads of a step overlap.
    #[inline(always)]
    pub(crate) fn slots(
        &self,
        pieces: &Pieces<'_>,
        starts: &[u64; BATCH],
        hashes: &[u64; BATCH],
        piece_bits: u32,
    ) -> [u64; BATCH] {
        let [mut nodes, mut firsts, mut sizes, mut bits, mut words] = [[0; BATCH]; 5];
        for i in 0..BATCH {
            nodes[i] = self.bucket(hashes[i] << piece_bits);
            bits[i] = nodes[i] * self.entry_bits;
        }
        pieces.read_all(starts, &bits, &mut words);
        for i in 0..BATCH {
            (firsts[i], sizes[i]) = self.range(nodes[i], words[i]);
        }
        for level in 0..LEVELS {
            for i in 0..BATCH {
                bits[i] = self.seed_bit(level, nodes[i]);
            }
            pieces.read_all(starts, &bits, &mut words);
            for i in 0..BATCH {
                nodes[i] = child(nodes[i], hashes[i], words[i]);
            }
        }
        for i in 0..BATCH {
            (firsts[i], sizes[i], bits[i]) = self.leaf(nodes[i], (firsts[i], sizes[i]));
        }
        pieces.read_all(starts, &bits, &mut words);
        for i in 0..BATCH {
            let place = draw(hashes[i], words[i]).wrapping_mul(sizes[i]) >> DRAW_BITS;
            firsts[i] = firsts[i].wrapping_add(place);
        }
        firsts
    }
}

#[inline(always)]
fn child(node: u64, hash: u64, seed: u64) -> u64 {
    4 * node + (draw(hash, seed) >> (DRAW_BITS - 2))
}
