//! Keyword tables as source code.

use alphahash::generate::{Generator, Language};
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
    let generator = Generator::new(language, name).ignore_case(ignore_case);
    py.detach(|| {
        let keys = match Keys::joined(&keys)? {
            Flat::Text(keys) => keys.into_iter().map(str::as_bytes).collect(),
            Flat::Bytes(keys) => keys,
            _ => {
                return Err(PyTypeError::new_err(
                    "generated code takes str or bytes keys",
                ));
            }
        };
        let Some(values) = &values else {
            return generator.index(&keys).or_raise();
        };
        if values.iter().any(|chunk| chunk.get().first_huge.is_some()) {
            return Err(too_large());
        }
        match (Keys::joined(values)?, code_type) {
            (Flat::Text(code), Some(kind)) => generator.code_map(kind, &pairs(keys, code)?),
            (Flat::Text(texts), None) => generator.text_map(&pairs(keys, texts)?),
            (Flat::Bytes(_), _) => {
                return Err(PyTypeError::new_err(
                    "generated code takes str or int values",
                ));
            }
            (integers, Some(kind)) => {
                generator.code_map(kind, &pairs(keys, integers.into_wide()?)?)
            }
            (integers, None) => {
                let narrowed = integers.into_wide()?.into_iter().map(i64::try_from);
                let narrowed = narrowed
                    .collect::<Result<_, _>>()
                    .map_err(|_| too_large())?;
                generator.integer_map(&pairs(keys, narrowed)?)
            }
        }
        .or_raise()
    })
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
