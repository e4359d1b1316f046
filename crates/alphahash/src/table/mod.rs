//! Static maps and filters: a minimal perfect hash function, and something stored in each slot.
//!
//! The function gives any key a slot, so what the slot holds must tell members from other keys.
//! A [`Map`] holds the key itself. A [`FingerprintMap`] holds a few bits of its
//! hash, which another key matches now and then. An [`Index`] holds the key's position in the input.
//! docs/internals/format/map.md describes the files.
//!
//! A [`Filter`], a [`KeylessMap`] and some fingerprint maps have no slots: see [`solved`].

mod any;
#[cfg(target_endian = "little")]
mod array;
mod batch;
#[cfg(feature = "lean-tables")]
mod build;
mod by_length;
mod entries;
mod filter;
#[cfg(feature = "lean-tables")]
mod filter_build;
mod fingerprint_map;
#[cfg(feature = "lean-tables")]
mod frozen;
mod index;
#[cfg(feature = "lean-tables")]
mod keyless_build;
mod keyless_map;
mod layout;
#[cfg(feature = "lean-std")]
mod listing;
mod map;
mod padded;
#[cfg(feature = "serde")]
mod serde;
mod slot_filter;
mod solved;
mod stored;
mod tuned;
mod tuned_strings;
mod value;
mod value_type;
mod words;

pub use any::Any;
#[cfg(target_endian = "little")]
pub use array::Array;
#[cfg(all(target_endian = "little", feature = "bytemuck"))]
pub use array::Plain;
#[cfg(feature = "lean-tables")]
pub use build::{IndexCollector, MapCollector, Rows};
pub use filter::Filter;
pub use fingerprint_map::FingerprintMap;
#[cfg(feature = "lean-tables")]
pub use frozen::FrozenMap;
pub use index::Index;
#[cfg(feature = "lean-tables")]
pub use keyless_build::KeylessCollector;
pub use keyless_map::{KeylessMap, KeylessValue};
#[cfg(feature = "lean-std")]
pub use listing::Listing;
pub use map::Map;
pub use value::{ToValue, Value};
pub use value_type::{Element, ValueType};

use crate::QueryError;

/// Keys that a batch lookup takes through each of its steps at a time. Their cache lines fit L1.
const GROUP: usize = 256;

/// How many keys a batch lookup fetches ahead, at each step: enough to cover a read from memory.
const AHEAD: usize = 32;

/// Entries that take so many bytes are unlikely to be cached. A byte of tag for each then spares
/// nearly all absent keys a read of them.
#[cfg(feature = "lean-tables")]
const TAGGED_BYTES: u64 = 4 << 20;

/// The least size of an entry that is worth a tag.
#[cfg(feature = "lean-tables")]
const TAGGED_ENTRY_BYTES: u64 = 8;

/// Whether so many entries of this size are to have tags apart from them.
#[cfg(feature = "lean-tables")]
fn wants_tags(entries: u64, entry_bytes: u64) -> bool {
    entry_bytes >= TAGGED_ENTRY_BYTES && entries.saturating_mul(entry_bytes) >= TAGGED_BYTES
}

/// The most bits in a fingerprint.
const MAX_FINGERPRINT_BITS: u32 = 32;

/// The bits from which a key's fingerprint is cut, lowest first. The constant, the fraction of pi,
/// makes them unlike any hash that a scheme derives from `first`.
#[inline(always)]
fn fingerprint(first: u64) -> u64 {
    crate::base::mix(first ^ 0x243f_6a88_85a3_08d3)
}

/// Parts an answer that no key gets, since the function has none, from a real error.
#[inline(always)]
fn unless_empty<T>(answer: Result<T, QueryError>) -> Result<Option<T>, QueryError> {
    match answer {
        Err(QueryError::Empty) => Ok(None),
        answer => answer.map(Some),
    }
}

/// Calls `answer` on each group of keys, with room for their slots. Where there are no slots,
/// every answer is the default.
#[inline(always)]
fn in_groups<K, T: Default>(
    keys: &[K],
    answers: &mut [T],
    mut answer: impl FnMut(&[K], &mut [u64], &mut [T]) -> Result<(), QueryError>,
) -> Result<(), QueryError> {
    if keys.len() != answers.len() {
        return Err(QueryError::OutputLength);
    }
    let mut slots = [0; GROUP];
    for (keys, answers) in keys.chunks(GROUP).zip(answers.chunks_mut(GROUP)) {
        if unless_empty(answer(keys, &mut slots[..keys.len()], answers))?.is_none() {
            answers.fill_with(T::default);
        }
    }
    Ok(())
}
