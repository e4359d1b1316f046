//! Static maps, indexes and filters.
//!
//! Each public type is a thin face over the layouts that its files can have.
//!
//! - [`rows`] is the layout of the fast preset's exact maps and indexes.
//! - [`packed`] is a minimal perfect hash function with an entry for each slot. The other presets
//!   build it, and so do tables that hold fingerprints in place of keys.
//! - [`solved`] has no slots. Filters, keyless maps and some fingerprint maps have it.
//! - [`retired`] has the layouts that are only read.

mod any;
mod batch;
#[cfg(feature = "lean-tables")]
mod build;
#[cfg(feature = "unstable-distributed")]
pub(crate) mod distributed;
mod filter;
mod fingerprint_map;
#[cfg(feature = "lean-tables")]
mod frozen;
mod index;
mod keyless_map;
#[cfg(feature = "lean-std")]
mod listing;
mod map;
#[cfg(feature = "lean-tables")]
mod output;
mod packed;
#[cfg(feature = "lean-mmap")]
mod records;
mod retired;
mod rows;
#[cfg(feature = "serde")]
mod serde;
mod solved;
mod stored;
#[cfg(feature = "lean-tables")]
mod update;
mod value;

pub use any::Any;
#[cfg(feature = "lean-tables")]
pub use build::{IndexCollector, KeylessCollector, MapCollector, Rows};
pub use filter::{Filter, FilterView};
pub use fingerprint_map::{FingerprintMap, FingerprintMapView};
#[cfg(feature = "lean-tables")]
pub use frozen::FrozenMap;
pub use index::{Index, IndexView};
pub use keyless_map::{KeylessMap, KeylessMapView, KeylessValue};
#[cfg(feature = "lean-std")]
pub use listing::Listing;
pub use map::{Map, MapView};
#[cfg(feature = "lean-mmap")]
pub use records::Records;
#[cfg(feature = "lean-tables")]
pub use update::Changes;
#[cfg(target_endian = "little")]
pub use value::array::Array;
#[cfg(all(target_endian = "little", feature = "bytemuck"))]
pub use value::array::Plain;
pub use value::{Element, ToValue, Value, ValueType};

/// The most bits in a fingerprint.
const MAX_FINGERPRINT_BITS: u32 = 32;

/// The word whose low bits are a key's fingerprint. XORing with the constant, the fractional part
/// of pi, makes it independent of every hash that a scheme derives from `first`.
#[inline(always)]
fn fingerprint(first: u64) -> u64 {
    crate::base::mix(first ^ 0x243f_6a88_85a3_08d3)
}

/// Boxes a large layout that few tables have, so that the other tables' handles stay small. Without
/// an allocator, the layout is stored inline.
#[cfg(feature = "lean-std")]
type Boxed<T> = Box<T>;
#[cfg(not(feature = "lean-std"))]
type Boxed<T> = T;
