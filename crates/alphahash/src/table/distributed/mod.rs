//! The steps by which many machines build a table, in a folder that all of them can reach.
//!
//! **Unstable**: it exists for the Python package, and any release can change or remove it.
//!
//! Each step reads files that never change, and writes new ones under random names. The last makes the
//! table's file, which the caller moves to its place.

mod filter;

pub use super::rows::build::distributed::{ArrangedShare, RowSteps, SavedLog};
pub use filter::FilterSteps;
