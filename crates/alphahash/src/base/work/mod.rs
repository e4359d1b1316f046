//! The tools of large jobs: threads, progress, sorting and memory.

pub(crate) mod pages;
#[cfg(feature = "lean-build")]
mod pool;
#[cfg(feature = "lean-build")]
mod progress;
#[cfg(feature = "lean-build")]
mod sort;

#[cfg(feature = "lean-build")]
pub use progress::{Progress, Stage};
#[cfg(feature = "lean-build")]
pub(crate) use {
    pool::{MAX_THREADS, Pool},
    progress::{Callback, Meter, PieceMeter},
    sort::{sort, sort_into, within},
};
