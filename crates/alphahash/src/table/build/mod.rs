//! The ways to build each table, and the choice of its layout.
//!
//! Only the loop that takes the entries is compiled for each type of key and value.

mod filter;
mod keyless;
mod rows;
mod typed;

#[cfg(feature = "unstable-distributed")]
pub(super) use filter::filter;
pub use keyless::KeylessCollector;
pub use rows::Rows;
pub use typed::{IndexCollector, MapCollector};
