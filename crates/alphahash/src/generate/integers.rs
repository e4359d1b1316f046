//! Lookups whose keys are integers.

use alloc::string::String;
use alloc::vec::Vec;
use core::fmt::Display;

use super::source::{IntegerType, Source, Values};
use super::table::Keys;
use super::{Language, write};
use crate::Error;

/// A type of key for [`IntegerGenerator`]: `u8` to `u64`, or `i8` to `i64`.
pub trait Integer: sealed::Integer {}

mod sealed {
    pub trait Integer: Copy {
        const IS_SIGNED: bool;
        /// The number in two's complement.
        fn extended(self) -> u64;
    }
}

macro_rules! integers {
    ($($kind:ty)*) => {$(
        impl Integer for $kind {}

        impl sealed::Integer for $kind {
            const IS_SIGNED: bool = <$kind>::MIN != 0;

            fn extended(self) -> u64 {
                self as u64
            }
        }
    )*};
}
integers!(u8 u16 u32 u64 i8 i16 i32 i64);

/// A [`Generator`](super::Generator) for keys that are integers, with the same methods, limits and
/// errors. The code's functions take one key, of the type that the keys have here.
///
/// ```
/// use alphahash::generate::{IntegerGenerator, Language};
///
/// let source = IntegerGenerator::new(Language::C, "port").text_map(&[(22u16, "ssh"), (80, "http")])?;
/// assert!(source.contains("long port_index(uint16_t key);"));
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct IntegerGenerator {
    language: Language,
    name: String,
}

impl IntegerGenerator {
    /// A generator of code in which every name starts with `name`, an ASCII identifier.
    pub fn new(language: Language, name: &str) -> Self {
        Self {
            language,
            name: name.into(),
        }
    }

    /// Code that finds a key's position in `keys`: `NAME_index` and, in Rust, `NAME_KEYS`.
    pub fn index(&self, keys: &[impl Integer]) -> Result<String, Error> {
        self.source(keys.iter().copied(), None)
    }

    /// That code and `NAME_get`, for values that are constant expressions of the type `code_type`.
    pub fn code_map(
        &self,
        code_type: &str,
        pairs: &[(impl Integer, impl Display)],
    ) -> Result<String, Error> {
        self.map(pairs, Values::code(code_type, pairs))
    }

    /// A [`code_map`](Self::code_map) whose values are text, which stays text whatever it holds.
    pub fn text_map(&self, pairs: &[(impl Integer, impl AsRef<str>)]) -> Result<String, Error> {
        self.map(pairs, Values::text(pairs)?)
    }

    /// A [`code_map`](Self::code_map) whose values are of the type `int64_t` or `i64`.
    pub fn integer_map(&self, pairs: &[(impl Integer, i64)]) -> Result<String, Error> {
        self.map(pairs, Values::integers(self.language, pairs))
    }

    fn map<V>(&self, pairs: &[(impl Integer, V)], values: Values) -> Result<String, Error> {
        self.source(pairs.iter().map(|pair| pair.0), Some(values))
    }

    fn source<K: Integer>(
        &self,
        keys: impl Iterator<Item = K>,
        values: Option<Values>,
    ) -> Result<String, Error> {
        let keys: Vec<u128> = keys.map(|key| key.extended().into()).collect();
        let kind = IntegerType {
            is_signed: K::IS_SIGNED,
            bits: 8 * size_of::<K>() as u32,
        };
        let source = Source::new(&self.name, Keys::Integers(&keys), Some(kind), values)?;
        write(self.language, &source)
    }
}
