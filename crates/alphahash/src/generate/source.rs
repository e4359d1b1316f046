//! What a generated file is to hold, in any language.

use alloc::format;
use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt::Display;

use super::Language;
use super::table::{Keys, check_bytes};
use crate::Error;

pub(super) struct Source<'a> {
    /// What the names in the code start with.
    pub(super) name: &'a str,
    pub(super) keys: Keys<'a>,
    /// The type of the keys, if they are integers.
    pub(super) integer_type: Option<IntegerType>,
    pub(super) values: Option<Values<'a>>,
}

impl<'a> Source<'a> {
    /// Checks that `name` is an identifier.
    pub(super) fn new(
        name: &'a str,
        keys: Keys<'a>,
        integer_type: Option<IntegerType>,
        values: Option<Values<'a>>,
    ) -> Result<Self, Error> {
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let starts_well = name.starts_with(|first: char| !first.is_ascii_digit());
        if !starts_well || !name.chars().all(is_word) {
            return Err(Error::InvalidName);
        }
        Ok(Self {
            name,
            keys,
            integer_type,
            values,
        })
    }
}

/// A type of integer keys. Signed keys are extended to 64 bits before they are hashed.
#[derive(Clone, Copy)]
pub(super) struct IntegerType {
    pub(super) is_signed: bool,
    pub(super) bits: u32,
}

/// The keys' values, in their order.
pub(super) enum Values<'a> {
    Text(Vec<&'a str>),
    /// A type, and expressions of that type.
    Code(&'a str, Vec<String>),
}

impl<'a> Values<'a> {
    pub(super) fn code<K>(code_type: &'a str, pairs: &[(K, impl Display)]) -> Self {
        let expressions = pairs.iter().map(|(_, value)| value.to_string());
        Self::Code(code_type, expressions.collect())
    }

    pub(super) fn text<K>(pairs: &'a [(K, impl AsRef<str>)]) -> Result<Self, Error> {
        let texts: Vec<&str> = pairs.iter().map(|(_, value)| value.as_ref()).collect();
        check_bytes("the values' total length", &texts)?;
        Ok(Self::Text(texts))
    }

    pub(super) fn integers<K>(language: Language, pairs: &[(K, i64)]) -> Self {
        let (kind, least) = match language {
            // C has no literal for this number.
            Language::C => ("int64_t", "INT64_MIN"),
            Language::Rust => ("i64", "i64::MIN"),
        };
        let literal = |&(_, value): &(_, i64)| match value {
            i64::MIN => least.into(),
            value => format!("{value}"),
        };
        Self::Code(kind, pairs.iter().map(literal).collect())
    }
}
