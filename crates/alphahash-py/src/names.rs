//! Options that Python gives as strings.

use alphahash::{Element, Preset, ValueType};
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

/// The type that is shown by this name.
pub fn value_type(name: &str) -> PyResult<ValueType> {
    use Element as E;
    use ValueType::*;

    let number = name
        .split([' ', ']'])
        .find_map(|word| word.parse().ok())
        .unwrap_or(0);
    let elements = [
        E::Bool,
        E::U8,
        E::I8,
        E::U16,
        E::I16,
        E::U32,
        E::I32,
        E::U64,
        E::I64,
        E::F16,
        E::F32,
        E::F64,
    ];
    let simple = [
        Text,
        Bytes,
        Integer,
        Boolean,
        IpAddress,
        Tuple,
        Uuid,
        F32,
        F64,
        Struct(number),
    ];
    let mut all = simple
        .into_iter()
        .chain(elements.map(|element| Array(element, number)));
    (all.find(|it| it.to_string() == name))
        .ok_or_else(|| PyValueError::new_err(format!("there is no type {name:?}")))
}

pub fn preset(name: &str) -> PyResult<Preset> {
    let presets = [
        ("fast", Preset::Fast),
        ("balanced", Preset::Balanced),
        ("compact", Preset::Compact),
        ("smallest", Preset::Smallest),
    ];
    choose("preset", name, &presets)
}
