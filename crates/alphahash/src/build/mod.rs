//! From keys to a file.

mod progress;

pub(crate) use progress::Watch;
pub use progress::{Progress, Stage};
