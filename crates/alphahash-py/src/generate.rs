//! Keyword tables as source code.

use alphahash::generate::{Generator, IntegerGenerator, Language};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::keys::{Flat, Keys};

#[pyfunction]
pub fn generate(
    py: Python<'_>,
    keys: Vec<Py<Keys>>,
    values: Option<Vec<Py<Keys>>>,
    language: &str,
    name: &str,
    ignore_case: bool,
    code_type: Option<&str>,
) -> PyResult<String> {
    let language = match language {
        "c" => Language::C,
        "rust" => Language::Rust,
        other => {
            let message = format!("language must be \"c\" or \"rust\", not {other:?}");
            return Err(PyValueError::new_err(message));
        }
    };
    py.detach(|| {
        let values = values.as_deref().map(|values| Values::read(values, code_type));
        let values = values.transpose()?;
        // The two generators have the same methods, but share no trait.
        macro_rules! source {
            ($generator:expr, $keys:expr) => {
                match values {
                    None => $generator.index(&$keys),
                    Some(Values::Code(kind, code)) => $generator.code_map(kind, &pairs($keys, code)?),
                    Some(Values::Text(texts)) => $generator.text_map(&pairs($keys, texts)?),
                    Some(Values::Integers(numbers)) => $generator.integer_map(&pairs($keys, numbers)?),
                }
                .or_raise()
            };
        }
        let for_strings = Generator::new(language, name).ignore_case(ignore_case);
        let for_integers = IntegerGenerator::new(language, name);
        match Keys::joined(&keys)? {
            Flat::Text(keys) => source!(for_strings, keys),
            Flat::Bytes(keys) => source!(for_strings, keys),
            _ if ignore_case => Err(PyValueError::new_err("ignore_case is for str or bytes keys")),
            integers => {
                let (wide, fits) = (integers.into_wide()?, !has_huge(&keys));
                match (narrowed::<u64>(&wide), narrowed::<i64>(&wide)) {
                    (Some(keys), _) if fits => source!(for_integers, keys),
                    (_, Some(keys)) if fits => source!(for_integers, keys),
                    _ => Err(PyOverflowError::new_err(
                        "integer keys must all be from 0 to 2**64 - 1, or all from -2**63 to 2**63 - 1",
                    )),
                }
            }
        }
    })
}

enum Values<'a> {
    /// A type, and expressions of that type.
    Code(&'a str, Vec<String>),
    Text(Vec<&'a str>),
    Integers(Vec<i64>),
}

impl<'a> Values<'a> {
    fn read(chunks: &'a [Py<Keys>], code_type: Option<&'a str>) -> PyResult<Self> {
        if has_huge(chunks) {
            return Err(too_large());
        }
        Ok(match (Keys::joined(chunks)?, code_type) {
            (Flat::Text(code), Some(kind)) => Self::Code(kind, strings(code)),
            (Flat::Text(texts), None) => Self::Text(texts),
            (Flat::Bytes(_), _) => {
                return Err(PyTypeError::new_err(
                    "generated code takes str or int values",
                ));
            }
            (integers, Some(kind)) => Self::Code(kind, strings(integers.into_wide()?)),
            (integers, None) => {
                Self::Integers(narrowed(&integers.into_wide()?).ok_or_else(too_large)?)
            }
        })
    }
}

/// Whether some integer is 2^127 or more, and so is held as a negative number.
fn has_huge(chunks: &[Py<Keys>]) -> bool {
    chunks.iter().any(|chunk| chunk.get().first_huge.is_some())
}

fn narrowed<T: TryFrom<i128>>(integers: &[i128]) -> Option<Vec<T>> {
    integers
        .iter()
        .map(|&integer| integer.try_into().ok())
        .collect()
}

fn strings(items: Vec<impl ToString>) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

fn pairs<K, V>(keys: Vec<K>, values: Vec<V>) -> PyResult<Vec<(K, V)>> {
    if keys.len() != values.len() {
        let message = format!("there are {} keys but {} values", keys.len(), values.len());
        return Err(PyValueError::new_err(message));
    }
    Ok(keys.into_iter().zip(values).collect())
}

fn too_large() -> PyErr {
    PyOverflowError::new_err(
        "a value is not from -2**63 to 2**63 - 1; give it as str, with code_type",
    )
}
