//! Options that Python gives as strings.

use alphahash::KeyKind;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The choice with this name, or an error that lists the names.
pub fn choose<T: Copy>(option: &str, name: &str, choices: &[(&str, T)]) -> PyResult<T> {
    let found = choices.iter().find(|choice| choice.0 == name);
    found.map(|choice| choice.1).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
        PyValueError::new_err(format!(
            "{option} must be one of {}, not {name:?}",
            names.join(", ")
        ))
    })
}

pub fn key_kind(name: &str) -> PyResult<KeyKind> {
    let kinds = [
        ("text", KeyKind::Text),
        ("bytes", KeyKind::Bytes),
        ("integer", KeyKind::Integer),
    ];
    choose("key_kind", name, &kinds)
}
