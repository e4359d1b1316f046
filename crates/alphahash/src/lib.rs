//! Perfect hashing with a dial.
//!
//! Give a [`Builder`] a fixed set of keys and *alpha*, the share of them that must get a slot of
//! their own, and it returns a tiny [`Function`] from keys to slots. At alpha = 1 that is a minimal
//! perfect hash function, of 1.45 to 1.9 bits per key by [`Preset`]. At alpha = 0.9 it takes about
//! one bit per key.
//!
//! ```
//! use alphahash::{Builder, Function, Preset};
//!
//! let keys: Vec<String> = (0..10_000).map(|number| format!("user-{number}")).collect();
//! let function = Builder::new().alpha(0.9).preset(Preset::Compact).build(&keys)?;
//! assert!(function.lone_count() >= 9000 && function.bits_per_key() < 1.2);
//!
//! // The bytes are the file. Opening them copies nothing.
//! let opened = Function::from_bytes(function.as_bytes())?;
//! assert_eq!(opened.slot("user-7")?, function.slot("user-7")?);
//! # Ok::<(), alphahash::Error>(())
//! ```
//!
//! [`Function::view`] checks the type of key once, and then answers with a plain `usize`. Each table
//! has such a view too.
//!
//! A function does not hold its keys, so any other key gets some slot too. [`Map`],
//! [`FingerprintMap`] and [`Filter`] can say "absent", an [`Index`] gives each key's position in the
//! input, and a [`FrozenMap`] stands in for a `HashMap` whose keys are fixed. A [`KeylessMap`] stores
//! only its values. [`Any`] opens a file of whatever kind.
//!
//! # Features
//!
//! With none, the crate is `no_std` and needs no allocator: it opens bytes, answers queries and
//! decodes schedule messages. The defaults are `build`, `threads`, `mmap`, `keyed` and `generate`,
//! which turn on all but two of these.
//!
//! | Feature | Adds |
//! | --- | --- |
//! | `lean-std` | Files, owned bytes, vector code chosen at run time |
//! | `lean-build` | The construction of functions with the preset `fast` |
//! | `lean-tables` | That, and the construction of maps, indexes and filters |
//! | `all-presets` | The other presets, and capacities above 1 |
//! | `lean-threads` | Construction on several threads |
//! | `lean-mmap` | Mapped files, and huge pages for large buffers |
//! | `keyed` | Secrets and the cryptographic schemes. It alone uses a C compiler, if there is one |
//! | `bytemuck` | `Plain`: your structs as a map's values. Not a default |
//! | `uuid` | `uuid::Uuid` as a key |
//! | `serde` | `Serialize` and `Deserialize` for functions and tables. Not a default |
//! | `compose`, `family`, `linear` | The modules of those names |
//! | `generate` | The module of that name: keyword tables as source code. It needs no other feature |
//! | `schedule` | The encoder and the simulator in `schedule` |
//! | `std` | `lean-std` and `linear`; with `keyed`, also `compose` and `Secret::generate` |
//! | `build` | `all-presets`, `lean-tables`, `std`, `family` and `schedule` |
//! | `threads` | `lean-threads` and `build` |
//! | `mmap` | `lean-mmap` and `std` |
//!
//! A build script or a server that needs only the preset `fast` compiles fastest with the line below,
//! or with `lean-tables` if it builds tables too.
//!
//! ```toml
//! alphahash = { version = "0.1", default-features = false, features = ["lean-build"] }
//! ```
#![cfg_attr(not(feature = "lean-std"), no_std)]
#![deny(missing_docs)]
#![cfg_attr(
    all(feature = "lean-build", not(feature = "lean-tables")),
    allow(
        dead_code,
        reason = "the store of hashes has parts that only tables use"
    )
)]

#[cfg(feature = "generate")]
extern crate alloc;

pub mod bounds;
#[cfg(any(feature = "compose", all(feature = "keyed", feature = "std")))]
pub mod compose;
#[cfg(feature = "family")]
pub mod family;
#[cfg(feature = "generate")]
pub mod generate;
#[cfg(feature = "linear")]
pub mod linear;
pub mod schedule;

mod base;
#[cfg(feature = "lean-build")]
mod builder;
mod format;
mod function;
mod key;
mod scheme;
mod solver;
mod table;
#[cfg(test)]
#[path = "../tests/common/slots.rs"]
mod testing;
#[cfg(test)]
extern crate self as alphahash;

#[cfg(feature = "unstable-tuning")]
#[doc(hidden)]
pub use base::fitted::trial as unstable_tuning;
pub use base::simd::instruction_set;
#[cfg(feature = "lean-build")]
pub use base::work::{Progress, Stage};
pub use base::{Error, KeyKind, QueryError};
#[cfg(feature = "lean-build")]
pub use builder::{Builder, Collector, Duplicates};
pub use format::Content;
pub use function::{Function, OpenOptions, View};
pub use key::Key;
#[cfg(feature = "keyed")]
pub use key::Secret;
pub use scheme::Preset;
#[cfg(feature = "keyed")]
pub use scheme::oracle::{CryptoScheme, Description};
#[cfg(target_endian = "little")]
pub use table::Array;
#[cfg(feature = "lean-tables")]
pub use table::KeylessCollector;
#[cfg(all(target_endian = "little", feature = "bytemuck"))]
pub use table::Plain;
pub use table::{Any, Element, Index, ToValue, ValueType};
#[cfg(feature = "lean-tables")]
pub use table::{Changes, FrozenMap, IndexCollector, MapCollector};
pub use table::{Filter, FingerprintMap, Map, Value};
pub use table::{FilterView, FingerprintMapView, IndexView, KeylessMapView, MapView};
pub use table::{KeylessMap, KeylessValue};

/// For the command and the Python and C libraries alone: not public API, and any release can change
/// or remove it.
#[cfg(feature = "lean-std")]
#[doc(hidden)]
pub mod unstable_command {
    pub use crate::format::Target;
    pub use crate::key::tuple::{Item, Tuple};
    pub use crate::table::Listing;
    #[cfg(feature = "lean-tables")]
    pub use crate::table::Rows;
    #[cfg(feature = "lean-mmap")]
    pub use crate::{format::records::RecordsWriter, table::Records};
}

/// For the Python package's builds on a cluster alone: not public API either.
#[cfg(feature = "unstable-distributed")]
#[doc(hidden)]
pub mod unstable_distributed {
    pub use crate::builder::distributed::*;
    pub use crate::format::move_into_place;
    pub use crate::solver::Round;
    pub use crate::table::distributed::*;
}
