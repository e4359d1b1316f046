//! From keys to a file.
//!
//! Keys are hashed into a `Source`, which hands the hashes back by range. `plan` chooses the
//! schemes and `sizing` their size; both ask `Workers` for pieces, and never see a hash. `Local`
//! workers sort each range, settle its `ties` and run the scheme on it.

mod budget;
mod builder;
mod collected;
mod collector;
#[cfg(feature = "unstable-distributed")]
pub mod distributed;
mod job;
#[cfg(feature = "keyed")]
mod keyed;
mod local;
mod plan;
mod pool;
mod progress;
mod shelf;
mod sizing;
mod sort;
mod spill;
mod store;
mod ties;

pub use builder::{Builder, Duplicates};
pub use collector::Collector;
pub(crate) use pool::Pool;
pub(crate) use progress::Watch;
pub use progress::{Progress, Stage};
pub(crate) use sort::sort;
