//! A function: a validated view of a file's bytes, and the queries on it.

mod body;
mod exceptions;
mod hashing;
mod header;
#[cfg(feature = "keyed")]
mod keyed;
pub(crate) mod mixture;
mod open;
mod query;
mod route;
#[cfg(all(test, feature = "lean-build"))]
mod tests;
mod view;

use core::fmt;

pub(crate) use exceptions::Exceptions;
pub(crate) use hashing::Hashing;
pub(crate) use header::Header;
pub use open::OpenOptions;
pub use view::View;
#[cfg(feature = "lean-build")]
pub(crate) use {exceptions::Exception, header::MAX_SLOTS};

use crate::format::Bytes;
pub(crate) use crate::scheme::BATCH;
use crate::{Error, KeyKind, Preset};
use body::Body;
use mixture::Mixture;
use route::Routes;

/// A function from a fixed set of keys to slots, in which a known share of the keys are *lone*:
/// no other key of the set has their slot.
///
/// It does not hold the keys, so it cannot tell them from others: a key outside the set gets some
/// slot too. The lifetime is that of borrowed bytes; a built or opened function is `'static`.
/// Clones share their bytes.
///
/// ```
/// use alphahash::{Builder, Function};
///
/// let built = Builder::new().build(&["ant", "bee", "cat"])?;
/// let function = Function::from_bytes(built.as_bytes())?;
///
/// let mut slots = [0; 3];
/// function.slots_into(&["ant", "bee", "cat"], &mut slots)?;
/// assert_eq!(slots[1], function.slot("bee")?);
/// slots.sort();
/// assert_eq!(slots, [0, 1, 2]);
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct Function<'a> {
    routes: Routes<'a>,
    pub(crate) hashing: Hashing<'a>,
    body: Body<'a>,
    mixture: Option<Mixture<'a>>,
    bytes: Bytes<'a>,
}

impl<'a> Function<'a> {
    /// Opens a function's bytes without copying them. They need no alignment.
    ///
    /// [`OpenOptions`] has the other ways to open.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, Error> {
        OpenOptions::new().from_bytes(bytes)
    }

    pub(crate) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        options.parse(bytes)
    }

    pub(crate) fn header(&self) -> &Header {
        &self.hashing.header
    }

    pub(crate) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    /// The whole file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Writes the file. If that fails or is interrupted, what was at `path` stays whole.
    #[cfg(feature = "lean-std")]
    pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), Error> {
        crate::format::write_atomic(path.as_ref(), &self.bytes)
    }

    /// The number of distinct keys in the set.
    pub fn key_count(&self) -> u64 {
        self.hashing.header.keys
    }

    /// The number of slots. Every slot is below it.
    pub fn slot_count(&self) -> u64 {
        self.hashing.header.slots
    }

    /// The most keys that a slot was allowed. It is 1 unless the function was built with a capacity.
    pub fn capacity(&self) -> u32 {
        self.hashing.header.capacity
    }

    /// The number of keys that have a slot to themselves. With a [capacity](Self::capacity) above 1
    /// it counts the keys whose slot is not overfull, which is all of them.
    pub fn lone_count(&self) -> u64 {
        self.hashing.header.lone
    }

    /// The share of keys that are lone: at least the alpha that was asked for. 1 with no keys.
    pub fn alpha(&self) -> f64 {
        ratio(self.hashing.header.lone, self.hashing.header.keys)
    }

    /// Keys per slot, over the capacity. 1 with no keys.
    pub fn load(&self) -> f64 {
        match self.slot_count() {
            0 => 1.0,
            slots => ratio(self.key_count(), slots) / f64::from(self.capacity()),
        }
    }

    /// The size of the whole file, in bits per key. Infinite with no keys.
    pub fn bits_per_key(&self) -> f64 {
        8.0 * self.bytes.len() as f64 / self.hashing.header.keys as f64
    }

    /// The kind of key that the function was built from.
    pub fn key_kind(&self) -> KeyKind {
        self.hashing.header.key_kind
    }

    /// The preset that it was built with, unless it had none or one that this release lacks.
    pub fn preset(&self) -> Option<Preset> {
        self.hashing.header.preset
    }

    /// The seed that it was built with.
    pub fn seed(&self) -> u64 {
        self.hashing.header.seed
    }

    /// Whether keys that differ only in the case of ASCII letters are the same key.
    pub fn ignores_case(&self) -> bool {
        self.hashing.header.ignores_case()
    }

    /// The name of its scheme, as in docs/internals/format.md. Which one a builder picks can change
    /// between releases.
    pub fn scheme_name(&self) -> &'static str {
        self.hashing.header.scheme.name()
    }
}

#[cfg(feature = "lean-std")]
impl Function<'static> {
    /// Reads a function's file into memory and checks it.
    pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self, Error> {
        OpenOptions::new().open(path)
    }
}

fn ratio(part: u64, whole: u64) -> f64 {
    if whole == 0 {
        1.0
    } else {
        part as f64 / whole as f64
    }
}

impl fmt::Debug for Function<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Function")
            .field("scheme", &self.scheme_name())
            .field("key_kind", &self.key_kind())
            .field("keys", &self.key_count())
            .field("slots", &self.slot_count())
            .field("capacity", &self.capacity())
            .field("lone", &self.lone_count())
            .field("bytes", &self.bytes.len())
            .finish()
    }
}
