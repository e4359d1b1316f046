//! The scheme `halving`: the shortest messages, at any alpha and any capacity.
//!
//! A hash shares the users out among groups. A group's slots are halved again and again, until a
//! *leaf* is left that has about eight users. At each node a seed sends every user to one half, and
//! at a leaf it sends each to a slot. All nodes take their seeds from one string of bits. A node owns
//! about as many bits as its job costs, and its seed is the 32 bits that end with its own. So every
//! choice for one node gives the later nodes new seeds (Consensus: Lehmann, Sanders, Walzer and
//! Ziegler, 2025).
//!
//! A decoder knows only ranges of slots, and never how many users a node has. So the encoder is free
//! to split users unevenly and to let some collide, wherever that is cheapest. [`search`] follows many
//! choices at once, and [`odds`] tells it which are promising.
//!
//! docs/internals/format/halving.md describes the bits.

mod layout;
#[cfg(feature = "schedule")]
mod odds;
mod read;
#[cfg(feature = "schedule")]
mod search;
mod tree;
#[cfg(feature = "schedule")]
mod write;

pub(super) use read::{Groups, read};
#[cfg(feature = "schedule")]
pub(super) use write::encode;
