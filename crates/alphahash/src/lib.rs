//! Perfect hashing with a dial.
#![cfg_attr(not(feature = "std"), no_std)]
#![deny(missing_docs)]

pub mod bounds;
#[cfg(all(feature = "keyed", feature = "std"))]
pub mod compose;
#[cfg(feature = "build")]
pub mod family;
#[cfg(feature = "std")]
pub mod linear;
pub mod schedule;

#[cfg(feature = "build")]
mod build;
mod error;
mod format;
mod function;
mod key;
mod map;
#[cfg(feature = "std")]
mod pages;
#[cfg(feature = "std")]
mod random;
mod scheme;
mod simd;

#[cfg(feature = "unstable-distributed")]
#[doc(hidden)]
pub use build::distributed as unstable_distributed;
#[cfg(feature = "build")]
pub use build::{Builder, Collector, Duplicates, Progress, Stage};
pub use error::{Error, QueryError};
pub use function::{Function, OpenOptions, Preset};
#[cfg(feature = "keyed")]
pub use key::Secret;
pub use key::{Key, KeyKind};
pub use map::{Filter, FingerprintMap, Map, Value};
#[cfg(feature = "keyed")]
pub use scheme::oracle::{CryptoScheme, Description};
pub use simd::instruction_set;
