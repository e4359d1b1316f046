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
//! assert!(source.contains("pub fn keyword_get(key: &str) -> Option<&'static Token>"));
//! // Write `source` to a file under OUT_DIR, and `include!` that.
//! # Ok::<(), alphahash::Error>(())
//! ```

mod c;
mod c_steps;
mod hash;
mod rust;
mod table;
#[cfg(test)]
mod tests;
mod text;

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;

use crate::Error;

/// For the command alone: not public API, and any release can change or remove it.
#[doc(hidden)]
pub mod unstable_command {
    pub use super::c_steps::CSteps;
    pub use super::table::MAX_KEYS;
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

/// Writes the source code of a lookup for up to a million keys, which may be any bytes.
///
/// Each method fails with [`Error::InvalidName`], [`Error::Duplicate`] or [`Error::TooManyKeys`]
/// for those causes, and with [`Error::InvalidOption`] past 2^30 bytes of keys or of text.
#[derive(Clone, Debug)]
pub struct Generator {
    language: Language,
    name: String,
    ignore_case: bool,
}

/// The keys' values, in their order.
enum Values<'a> {
    Text(Vec<&'a str>),
    /// A type, and expressions of that type.
    Code(&'a str, Vec<String>),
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
        let expressions = pairs.iter().map(|(_, value)| value.to_string()).collect();
        self.source(keys_of(pairs), Some(Values::Code(code_type, expressions)))
    }

    /// A [`code_map`](Self::code_map) whose values are text, which stays text whatever it holds.
    pub fn text_map(&self, pairs: &[(impl AsRef<[u8]>, impl AsRef<str>)]) -> Result<String, Error> {
        let texts: Vec<&str> = pairs.iter().map(|(_, value)| value.as_ref()).collect();
        table::total_bytes("the values' total length", &texts)?;
        self.source(keys_of(pairs), Some(Values::Text(texts)))
    }

    /// A [`code_map`](Self::code_map) whose values are of the type `int64_t` or `i64`.
    pub fn integer_map(&self, pairs: &[(impl AsRef<[u8]>, i64)]) -> Result<String, Error> {
        let (kind, least) = match self.language {
            // C has no literal for this number.
            Language::C => ("int64_t", "INT64_MIN"),
            Language::Rust => ("i64", "i64::MIN"),
        };
        let literal = |&(_, value): &(_, i64)| match value {
            i64::MIN => least.into(),
            value => format!("{value}"),
        };
        self.source(
            keys_of(pairs),
            Some(Values::Code(kind, pairs.iter().map(literal).collect())),
        )
    }

    fn source(&self, keys: Vec<&[u8]>, values: Option<Values>) -> Result<String, Error> {
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let starts_well = self.name.starts_with(|first: char| !first.is_ascii_digit());
        if !starts_well || !self.name.chars().all(is_word) {
            return Err(Error::InvalidName);
        }
        match self.language {
            Language::C => c::source(self, &keys, values.as_ref()),
            Language::Rust => rust::source(self, &keys, values.as_ref()),
        }
    }
}

fn keys_of<K: AsRef<[u8]>, V>(pairs: &[(K, V)]) -> Vec<&[u8]> {
    pairs.iter().map(|(key, _)| key.as_ref()).collect()
}

/// Calls `work` with the keys as the hash sees them: in lower case, if case is ignored.
fn with_folded<T>(keys: &[&[u8]], ignore_case: bool, work: impl FnOnce(&[&[u8]]) -> T) -> T {
    if !ignore_case {
        return work(keys);
    }
    let lowered: Vec<Vec<u8>> = keys.iter().map(|key| key.to_ascii_lowercase()).collect();
    work(&lowered.iter().map(Vec::as_slice).collect::<Vec<_>>())
}
