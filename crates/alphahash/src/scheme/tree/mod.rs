//! Tree-coded placement: alpha below 1 in close to the fewest bits there can be.
//!
//! A hash picks a partition of the slots, and one of its buckets. Each bucket owns one byte of a
//! string, but its seed is four bytes: its own, and those of the three buckets placed before it.
//! The older three choose a layout of the bucket's keys, and its own shifts that layout. Every
//! choice of a byte so gives the next buckets fresh layouts, and the strings form a tree with 256
//! branches at each node. The builder walks that tree with a beam, as the encoder of a tree code
//! does, and so can make a poor choice now for the sake of a lucky one later. Chained seeds are
//! from Consensus (Lehmann, Sanders, Walzer and Ziegler, 2025).
//!
//! docs/presets.md explains the idea, and docs/format/tree.md the bytes.

pub(crate) mod bare;
#[cfg(feature = "build")]
mod beam;
#[cfg(feature = "build")]
mod build;
#[cfg(feature = "build")]
mod copied;
mod geometry;
#[cfg(feature = "build")]
mod placement;
#[cfg(feature = "build")]
mod price;
mod query;
#[cfg(feature = "std")]
mod quick;
#[cfg(feature = "build")]
mod score;
#[cfg(feature = "build")]
mod search;
#[cfg(all(test, feature = "build"))]
mod tests;
#[cfg(feature = "build")]
mod woven;

#[cfg(feature = "build")]
pub(crate) use build::Tree;
pub(crate) use query::View;
#[cfg(feature = "std")]
pub(crate) use quick::Quick;
