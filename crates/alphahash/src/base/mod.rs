//! What every layer uses. Nothing here depends on schemes or on the file format.

mod arithmetic;
pub(crate) mod bits;
mod error;
#[cfg(feature = "lean-build")]
pub(crate) mod fitted;
mod key_kind;
pub(crate) mod random;
// Most row operations serve only the builders.
#[cfg_attr(not(feature = "all-presets"), allow(dead_code))]
pub(crate) mod simd;
#[cfg(feature = "lean-std")]
pub(crate) mod work;

pub(crate) use arithmetic::{GOLDEN, MULTIPLIERS, mix, mix_with, product, scale, top_bits};
pub use error::{Error, QueryError};
pub use key_kind::KeyKind;
pub(crate) use key_kind::KeyType;
