//! Splitting with chained seeds: perfect hashing within a hair of log2(e) bits a key.
//!
//! A range of slots and its keys form a *node*. A node's seed sends each key to one of two or four
//! parts of the range, and is good if every part gets exactly its share. At a *leaf*, a range of
//! some eight slots, a good seed gives every key its own slot. If a seed is good with probability
//! p, the node *costs* log2(1/p) bits, and the costs of all nodes add up to the optimum.
//!
//! Storing each node's first good seed would waste about a bit and a half a node. So all nodes,
//! level by level, share one bit string, the *chain*. A node owns its cost plus a little *slack* of
//! it (widths are fractional; the running total is rounded), and its seed is the 57 bits that end
//! with its own. A node whose own bits give no good seed sends the search back to the node before,
//! where any change gives it new seeds. Only the slack is wasted, and time grows as one over the
//! slack. The chain is the idea of Consensus (Lehmann, Sanders, Walzer and Ziegler, 2025).
//!
//! A key's *draw* at a node is the top 16 bits of key times seed. The node's own bits are the top
//! of the seed, so the draws under its seeds form an arithmetic progression modulo 2^16, and the
//! search makes 32 draws with each vector addition.
//!
//! A piece has one of two layouts. [`halving`] is one binary tree: the least space, for any hashes.
//! [`grid`] has buckets, a table of where their slots start, and four levels: fast queries, and
//! better use of spare slots. Where slots hold several keys, every piece is a halving tree, and a
//! good seed at a leaf overfills none of its slots.

#[cfg(feature = "all-presets")]
mod build;
#[cfg(feature = "all-presets")]
mod cost;
mod grid;
pub(super) mod halving;
mod pieces;
#[cfg(feature = "all-presets")]
mod search;
#[cfg(all(test, feature = "all-presets"))]
mod tests;
mod view;

#[cfg(feature = "all-presets")]
pub(crate) use build::{LEAST_LOAD, Split, expected_bits};
pub(crate) use view::View;

/// Bits in a seed: as many as one unaligned 8-byte read is sure to hold.
pub(super) const SEED_BITS: u32 = crate::base::bits::READ_BITS;

/// Bits in a draw, and the most that a node can own.
const DRAW_BITS: u32 = 16;

/// The draw of `key` under the seed in the low [`SEED_BITS`] bits of `seed`. Higher bits of
/// either are ignored.
#[inline(always)]
const fn draw(key: u64, seed: u64) -> u64 {
    (key << (64 - SEED_BITS)).wrapping_mul(seed) >> (64 - DRAW_BITS)
}
