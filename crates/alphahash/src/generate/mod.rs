//! Keyword tables as source code, in C or Rust.
//!
//! The code is one file that depends on nothing, needs no start-up, and reads no byte outside the
//! key. The same keys give the same text on every host. In a build script:
//!
//! ```
//! use alphahash::generate::{Generator, Language};
//!
//! let source = Generator::new(Language::Rust, "keyword")
//!     .code_map("Token", &[("if", "Token::If"), ("else", "Token::Else")])?;
//! assert!(source.contains("pub fn keyword_get("));
//! // Write `source` to a file under OUT_DIR, and `include!` that.
//! # Ok::<(), alphahash::Error>(())
//! ```

mod c;
mod c_lookup;
mod hash;
mod integers;
mod rust;
mod rust_lookup;
mod search;
mod source;
mod table;
#[cfg(test)]
mod tests;
mod text;
mod words;

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Display;

use crate::Error;
pub use integers::{Integer, IntegerGenerator};
use source::{Source, Values};
use table::Keys;

/// For the command and the macros alone: not public API, and any release can change or remove it.
#[doc(hidden)]
pub mod unstable_command {
    pub use super::c_lookup::CLookup;
    pub use super::rust_lookup::rust_lookup;
    pub use super::table::{Keys, MAX_KEYS};
}

/// The language of generated code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// C99, which is also valid C++.
    C,
    /// Rust that needs neither `std` nor `unsafe`.
    Rust,
}

/// Writes the source code of a lookup for up to a million keys, which may be any bytes. For
/// keys that are numbers, see [`IntegerGenerator`].
///
/// Each method fails with [`Error::InvalidName`], [`Error::Duplicate`] or [`Error::TooManyKeys`]
/// for those causes, and with [`Error::InvalidOption`] past 2^30 bytes of keys or of text.
#[derive(Clone, Debug)]
pub struct Generator {
    language: Language,
    name: String,
    ignore_case: bool,
}

impl Generator {
    /// A generator of code in which every name starts with `name`, an ASCII identifier.
    pub fn new(language: Language, name: &str) -> Self {
        Self {
            language,
            name: name.into(),
            ignore_case: false,
        }
    }

    /// Makes `A` to `Z` the same as `a` to `z`. Other bytes must match exactly.
    #[must_use]
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.ignore_case = ignore_case;
        self
    }

    /// Code that finds a key's position in `keys`.
    ///
    /// | Language | Defines |
    /// | --- | --- |
    /// | C | `long NAME_index(const char *key, size_t length)`, which is -1 for any other key |
    /// | Rust | `NAME_index(&str) -> Option<usize>`, `NAME_index_bytes(&[u8])`, and the static `NAME_KEYS` |
    pub fn index(&self, keys: &[impl AsRef<[u8]>]) -> Result<String, Error> {
        self.source(keys.iter().map(AsRef::as_ref).collect(), None)
    }

    /// The code of [`index`](Self::index), and `NAME_get`, which finds a key's value. Rust also
    /// gets the static `NAME_VALUES`.
    ///
    /// Each value is a constant expression of the type `code_type`. Both are code, and are copied
    /// as they are: use [`text_map`](Self::text_map) for data.
    pub fn code_map(
        &self,
        code_type: &str,
        pairs: &[(impl AsRef<[u8]>, impl Display)],
    ) -> Result<String, Error> {
        self.source(keys_of(pairs), Some(Values::code(code_type, pairs)))
    }

    /// A [`code_map`](Self::code_map) whose values are text, which stays text whatever it holds.
    pub fn text_map(&self, pairs: &[(impl AsRef<[u8]>, impl AsRef<str>)]) -> Result<String, Error> {
        self.source(keys_of(pairs), Some(Values::text(pairs)?))
    }

    /// A [`code_map`](Self::code_map) whose values are of the type `int64_t` or `i64`.
    pub fn integer_map(&self, pairs: &[(impl AsRef<[u8]>, i64)]) -> Result<String, Error> {
        self.source(keys_of(pairs), Some(Values::integers(self.language, pairs)))
    }

    fn source(&self, keys: Vec<&[u8]>, values: Option<Values>) -> Result<String, Error> {
        let keys = Keys::Bytes {
            keys: &keys,
            ignore_case: self.ignore_case,
        };
        write(self.language, &Source::new(&self.name, keys, None, values)?)
    }
}

fn keys_of<K: AsRef<[u8]>, V>(pairs: &[(K, V)]) -> Vec<&[u8]> {
    pairs.iter().map(|(key, _)| key.as_ref()).collect()
}

fn write(language: Language, source: &Source) -> Result<String, Error> {
    match language {
        Language::C => c::write(source),
        Language::Rust => rust::write(source),
    }
}
