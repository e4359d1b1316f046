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
//! docs/internals/presets.md explains the idea, and docs/internals/format/tree.md the bytes.

#[cfg(feature = "all-presets")]
mod beam;
#[cfg(feature = "all-presets")]
mod build;
#[cfg(feature = "all-presets")]
mod copied;
#[cfg(feature = "all-presets")]
mod cost;
mod geometry;
#[cfg(feature = "all-presets")]
mod interleaved;
#[cfg(feature = "all-presets")]
mod placement;
mod query;
#[cfg(feature = "all-presets")]
mod search;
#[cfg(feature = "lean-std")]
mod tabulated;
#[cfg(all(test, feature = "all-presets"))]
mod tests;
#[cfg(feature = "all-presets")]
mod tilt;

#[cfg(feature = "all-presets")]
pub(crate) use build::TreeCode;
pub(crate) use query::View;
#[cfg(feature = "lean-std")]
pub(crate) use tabulated::Tabulated;
#[cfg(feature = "schedule")]
pub(super) use {
    build::expected_bytes,
    placement::Placement,
    search::{BeamSearch, Problem},
};
