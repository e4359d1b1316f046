//! Building and asking keyless maps, and what they share with filters.

use std::collections::VecDeque;

use alphahash::{Any, Key, KeyKind, KeylessMap, QueryError};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::buffer::write;
use crate::builder::{Builder, closed};
use crate::errors::OrRaise;
use crate::key::{One, with_key};
use crate::keys::{Flat, Keys, not_one_kind, with_keys};
use crate::lookup::Holder;
use crate::stored::{Stored, not_a};

/// Takes values, and then the keys that they belong to. The two come in chunks of any lengths.
#[pyclass(module = "alphahash._core")]
pub struct KeylessCollector {
    typed: Option<Typed>,
    /// The values whose keys have yet to come.
    waiting: VecDeque<i128>,
}

enum Typed {
    Integer(alphahash::KeylessCollector<i128>),
    Text(alphahash::KeylessCollector<str>),
    Bytes(alphahash::KeylessCollector<[u8]>),
}

#[pymethods]
impl KeylessCollector {
    #[new]
    fn new(builder: &Builder, key_type: &str) -> PyResult<Self> {
        let key_type = builder.recorded(key_type)?;
        let typed = match key_type.kind() {
            KeyKind::Integer => builder.0.keyless_collector().map(Typed::Integer),
            KeyKind::Text => builder.0.keyless_collector().map(Typed::Text),
            _ => (builder.0.clone().key_type(key_type).keyless_collector()).map(Typed::Bytes),
        };
        Ok(Self {
            typed: Some(typed.or_raise()?),
            waiting: VecDeque::new(),
        })
    }

    fn add_values(&mut self, values: &Keys) -> PyResult<()> {
        self.waiting.extend(values.flat()?.into_wide()?);
        Ok(())
    }

    fn add_keys(&mut self, py: Python<'_>, keys: &Keys) -> PyResult<()> {
        let typed = self.typed.as_mut().ok_or_else(closed)?;
        if keys.__len__() > self.waiting.len() {
            return Err(PyValueError::new_err("there are more keys than values"));
        }
        py.detach(|| {
            let mut values = self.waiting.drain(..keys.__len__()).enumerate();
            match (typed, keys.flat()?) {
                (Typed::Integer(into), Flat::Unsigned(keys)) => {
                    values.try_for_each(|(at, value)| into.push(&keys[at].into(), value))
                }
                (Typed::Integer(into), Flat::Wide(keys)) => {
                    values.try_for_each(|(at, value)| into.push(&keys[at], value))
                }
                (Typed::Text(into), Flat::Text(keys)) => {
                    values.try_for_each(|(at, value)| into.push(keys[at], value))
                }
                (Typed::Bytes(into), Flat::Bytes(keys)) => {
                    values.try_for_each(|(at, value)| into.push(keys[at], value))
                }
                _ => return Err(not_one_kind()),
            }
            .or_raise()
        })
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Stored> {
        let typed = self.typed.take().ok_or_else(closed)?;
        let map = py.detach(|| match typed {
            Typed::Integer(collector) => collector.finish(),
            Typed::Text(collector) => collector.finish(),
            Typed::Bytes(collector) => collector.finish(),
        });
        map.map(Stored::from).or_raise()
    }

    /// Frees the hashes and the scratch file, even if a traceback still holds the collector.
    fn close(&mut self, py: Python<'_>) {
        py.detach(|| self.typed = None);
    }
}

/// The compiled base of a keyless map, whose `map[key]` Python calls directly.
#[pyclass(frozen, subclass, mapping, extends = Holder, module = "alphahash._core")]
pub struct Numbers(Py<Stored>);

#[pymethods]
impl Numbers {
    #[new]
    fn new(core: Bound<'_, Stored>, secret: Py<PyAny>) -> PyClassInitializer<Self> {
        let holder = Holder::new(core.clone().unbind(), secret);
        PyClassInitializer::from(holder).add_subclass(Self(core.unbind()))
    }

    fn __getitem__<'py>(&self, key: &Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>> {
        let map = self.map()?;
        let key_asked = One::of(key, None)?;
        let value = (self.0.get().check(&key_asked))
            .and_then(|()| with_key!(key_asked, |key| map.get::<i128>(key)));
        let value = value
            .map_err(|error| self.0.get().cause(error))
            .or_raise()?;
        match i64::try_from(value) {
            Ok(small) => small.into_bound_py_any(key.py()),
            // Wider integers go through Python's arithmetic.
            Err(_) => value.into_bound_py_any(key.py()),
        }
    }

    /// The least value and the greatest.
    fn _value_range(&self) -> PyResult<(i128, i128)> {
        Ok(self.map()?.value_range().into_inner())
    }

    /// Writes how far above the least each key's value is.
    fn _distances_into(&self, py: Python<'_>, keys: &Keys, mut out: PyBuffer<u64>) -> PyResult<()> {
        let (core, map, out) = (self.0.get(), self.map()?, write(&mut out, keys.borrowed())?);
        py.detach(|| {
            with_keys!(core.asked(keys)?, |keys| distances_into(map, keys, out))
                .map_err(|error| core.cause(error))
                .or_raise()
        })
    }
}

impl Numbers {
    fn map(&self) -> PyResult<&KeylessMap<'static>> {
        match &self.0.get().0 {
            Any::KeylessMap(map) => Ok(map),
            _ => Err(not_a("keyless map")),
        }
    }
}

fn distances_into(map: &KeylessMap, keys: &[impl Key], out: &mut [u64]) -> Result<(), QueryError> {
    /// Values that are held at a time, in the first-level cache.
    const HELD: usize = 1024;

    if keys.len() != out.len() {
        return Err(QueryError::OutputLength);
    }
    let (least, mut values) = (*map.value_range().start(), [0i128; HELD]);
    for (keys, out) in keys.chunks(HELD).zip(out.chunks_mut(HELD)) {
        map.get_into(keys, &mut values[..keys.len()])?;
        for (out, value) in out.iter_mut().zip(&values) {
            *out = (value - least) as u64;
        }
    }
    Ok(())
}

/// Refuses a rate that no filter has, before an iterator of keys is touched.
#[pyfunction]
pub fn check_rate(false_positives: f64) -> PyResult<()> {
    let builder = alphahash::Builder::new().threads(1);
    let empty = builder.build_filter::<&str>(&[], false_positives);
    empty.map(drop).or_raise()
}

#[pyfunction]
pub fn layout_name(core: &Stored) -> PyResult<&'static str> {
    match &core.0 {
        Any::Filter(filter) => Ok(filter.layout_name()),
        Any::FingerprintMap(map) => Ok(map.layout_name()),
        Any::KeylessMap(map) => Ok(map.layout_name()),
        _ => Err(not_a("filter, fingerprint map or keyless map")),
    }
}
