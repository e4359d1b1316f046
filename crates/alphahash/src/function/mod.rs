//! Functions.

mod preset;

pub use preset::Preset;
