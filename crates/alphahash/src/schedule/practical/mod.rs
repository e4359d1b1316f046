//! The scheme that takes linear time and reaches alpha in every message.
//!
//! For a few users, the message is the index of the first shared random function that is good
//! enough. For more, a hash cuts the users into an *exact* side, placed by splitting, and a *tree*
//! side, placed by the tree code. Usually one side is empty; close to alpha = 1 a mixture is
//! shorter than either. A second hash shares each side out among groups of a size that those
//! constructions like.
//!
//! The message says how many users fell in each group, which gives the group its range of slots.
//! The counts waste next to nothing: a single function would have had to spend the same bits on
//! making each range hold its share of the users.

mod form;
mod layout;
#[cfg(feature = "schedule")]
mod plan;
mod read;
#[cfg(feature = "schedule")]
mod write;

pub(super) use read::{Groups, Meaning, read};
#[cfg(feature = "schedule")]
pub(super) use write::encode;
