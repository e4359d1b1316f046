//! A halving tree as a piece of a file.

use super::super::SEED_BITS;
use super::super::pieces::Pieces;
use super::{HalvingShape, MOST_DEPTH, STEEP, STEEP_FACTOR, WIDTH_POINT, Walk};

/// Keys that go down their trees together.
pub(crate) const WALKS: usize = 64;

/// Bytes of a piece before its widths.
const HEAD_BYTES: usize = 8;

/// A piece in the halving layout.
#[derive(Clone, Copy)]
pub(crate) struct HalvingTree<'a> {
    pub(super) shape: HalvingShape<'a>,
    salt: u64,
    /// The byte at which the chain begins.
    chain_start: u64,
}

impl<'a> HalvingTree<'a> {
    /// A tree that gives every key slot 0.
    pub(crate) const EMPTY: Self = Self {
        shape: HalvingShape {
            slots: 0,
            widths: &[[0; 2]],
            slope: 0,
        },
        salt: 0,
        chain_start: 0,
    };

    /// Reads the piece at byte `start`, or `None` if its head is cut short or it is too deep.
    #[inline(always)]
    pub(crate) fn read(bytes: &'a [u8], start: u64) -> Option<Self> {
        let bytes = bytes.get(usize::try_from(start).ok()?..)?;
        let (&[a, b, c, d, e, f, depth, slope], rest) = bytes.split_first_chunk::<HEAD_BYTES>()?;
        let factor = if depth & STEEP == 0 { 1 } else { STEEP_FACTOR };
        let (depth, slope) = (depth & !STEEP, u16::from(slope) * factor);
        let widths = rest.as_chunks().0.get(..=usize::from(depth))?;
        let tree = Self {
            shape: HalvingShape {
                slots: u32::from_le_bytes([a, b, c, d]).into(),
                widths,
                slope,
            },
            salt: u16::from_le_bytes([e, f]).into(),
            chain_start: start + (HEAD_BYTES + 2 * widths.len()) as u64,
        };
        (usize::from(depth) <= MOST_DEPTH).then_some(tree)
    }

    /// Whether the piece ends at byte `end`, and has at most `slots` slots.
    pub(crate) fn fits(&self, end: u64, slots: u64) -> bool {
        self.shape.slots <= slots && self.chain_start + self.shape.bits().div_ceil(8) == end
    }

    #[inline]
    pub(crate) fn slot(&self, pieces: &Pieces<'_>, hash: u64) -> u64 {
        self.shape
            .slot(self.salt, hash, |end| seed(pieces, self.chain_start, end))
    }

    /// The slot of each hash in its own tree. The walks go down one level at a time, and their
    /// fields are kept in an array each, so that they are vectorised.
    #[inline(always)]
    pub(crate) fn slots(
        pieces: &Pieces<'_>,
        trees: &[Self; WALKS],
        hashes: &[u64; WALKS],
    ) -> [u64; WALKS] {
        let mut walks = Walks([[0; WALKS]; 7]);
        let mut shared_depth = MOST_DEPTH;
        for (i, tree) in trees.iter().enumerate() {
            walks.set(i, Walk::new(&tree.shape, tree.salt, hashes[i]));
            shared_depth = tree.shape.depth().min(shared_depth);
        }
        let [mut next_widths, mut seeds] = [[0; WALKS]; 2];
        for level in 0..shared_depth {
            for i in 0..WALKS {
                next_widths[i] = trees[i].shape.width(level + 1);
                seeds[i] = seed(
                    pieces,
                    trees[i].chain_start,
                    walks.get(i).end >> WIDTH_POINT,
                );
            }
            for i in 0..WALKS {
                walks.set(i, walks.get(i).child(level, next_widths[i], |_| seeds[i]));
            }
        }
        let mut slots = [0; WALKS];
        for (i, tree) in trees.iter().enumerate() {
            slots[i] = walks.get(i).finish(&tree.shape, shared_depth, |end| {
                seed(pieces, tree.chain_start, end)
            });
        }
        slots
    }
}

/// The seed that ends at bit `end` of a chain. The first seeds reach back into the piece's head.
#[inline(always)]
fn seed(pieces: &Pieces<'_>, chain_start: u64, end: u64) -> u64 {
    pieces.bits(chain_start.wrapping_sub(8), end + u64::from(64 - SEED_BITS))
}

/// Walks, with an array for each field.
struct Walks([[u64; WALKS]; 7]);

impl Walks {
    #[inline(always)]
    fn get(&self, i: usize) -> Walk {
        let [key, base, end, width, index, first_slot, slots] = &self.0;
        Walk {
            key: key[i],
            base: base[i],
            end: end[i],
            width: width[i],
            index: index[i],
            first_slot: first_slot[i],
            slots: slots[i],
        }
    }

    #[inline(always)]
    fn set(&mut self, i: usize, walk: Walk) {
        let [key, base, end, width, index, first_slot, slots] = &mut self.0;
        (key[i], base[i], end[i], width[i]) = (walk.key, walk.base, walk.end, walk.width);
        (index[i], first_slot[i], slots[i]) = (walk.index, walk.first_slot, walk.slots);
    }
}
