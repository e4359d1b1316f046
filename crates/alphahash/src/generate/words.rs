//! A key as the numbers that generated code reads from it.
//!
//! Four pieces of four bytes, two from each end, cover any key of 4 to 16 bytes; in a shorter key
//! they overlap. So those lengths take the same instructions, and the processor has no branch to
//! guess. The first and last pieces make the *outer* word, and the other two the *inner* word.
//!
//! The code that `c_lookup.rs` and `rust_lookup.rs` write must compute exactly what this file does.

use alloc::vec::Vec;

/// The bytes of a word. The outer word alone covers a key of up to this length.
pub(super) const WORD: usize = 8;

/// A key. Two keys are the same exactly if these are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Words<'a> {
    pub(super) outer: u64,
    pub(super) inner: u64,
    /// The key's bytes, of which an integer has none.
    pub(super) bytes: &'a [u8],
}

impl<'a> Words<'a> {
    pub(super) fn of_bytes(bytes: &'a [u8]) -> Self {
        let pair = |low, high| piece(bytes, low) | piece(bytes, high) << 32;
        let (outer, inner) = match bytes.len() {
            0 => (0, 0),
            length @ 1..4 => {
                let spread = [bytes[0], bytes[length / 2], bytes[length - 1], 0];
                (piece(&spread, 0), 0)
            }
            length => {
                let last = length - 4;
                let step = last.min(4);
                (pair(0, last), pair(step, last - step))
            }
        };
        Self {
            outer,
            inner,
            bytes,
        }
    }

    pub(super) fn of_integer(integer: u128) -> Self {
        Self {
            outer: integer as u64,
            inner: (integer >> 64) as u64,
            bytes: &[],
        }
    }

    /// Whether the inner word says anything that the outer word and the length do not.
    pub(super) fn needs_inner(&self) -> bool {
        self.bytes.len() > WORD || (self.bytes.is_empty() && self.inner != 0)
    }

    pub(super) fn has_middle(&self) -> bool {
        self.bytes.len() > 2 * WORD
    }

    /// The pieces that the two words leave out, in pairs.
    pub(super) fn middle(&self) -> impl Iterator<Item = [u64; 2]> {
        let starts = (8..self.bytes.len().saturating_sub(8)).step_by(8);
        starts.map(|at| [piece(self.bytes, at), piece(self.bytes, at + 4)])
    }

    /// The words of the key's blocks of `size` bytes: the first block, the last, and those between.
    /// The last block ends with the key, so it may overlap another.
    pub(super) fn blocks(&self, size: usize) -> Vec<u64> {
        let last = self.bytes.len() - size;
        let blocks = [0, last].into_iter().chain((size..last).step_by(size));
        let starts = blocks.flat_map(|start| (start..start + size).step_by(WORD));
        Vec::from_iter(starts.map(|at| piece(self.bytes, at) | piece(self.bytes, at + 4) << 32))
    }
}

fn piece(bytes: &[u8], at: usize) -> u64 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]).into()
}
