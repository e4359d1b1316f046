//! The compiled bases of the public classes, and the lookups in maps and indexes.
//!
//! A method written in Python would take longer than the lookup in it. So `table[key]` and its
//! fellows are inherited from here, and Python calls them directly.

use std::num::NonZeroU64;

use alphahash::{Any, Index, KeyKind, QueryError, Value, ValueType};
use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::buffer::{write, write_both};
use crate::errors::{OrRaise, or_key_error};
use crate::key::{NoKey, One, with_key};
use crate::keys::{Keys, with_keys};
use crate::objects::{self, InPlace};
use crate::stored::{Stored, not_a, with_map};

type Object<'py> = Bound<'py, PyAny>;

/// What every public class holds.
#[pyclass(frozen, subclass, module = "alphahash._core")]
pub struct Holder {
    #[pyo3(get, name = "_core")]
    core: Py<Stored>,
    #[pyo3(get, name = "_secret")]
    secret: Py<PyAny>,
}

#[pymethods]
impl Holder {
    #[new]
    pub fn new(core: Py<Stored>, secret: Py<PyAny>) -> Self {
        Self { core, secret }
    }
}

/// A map or an index.
#[pyclass(frozen, subclass, mapping, extends = Holder, module = "alphahash._core")]
pub struct Lookup {
    core: Py<Stored>,
    /// Makes a NumPy array of a value's buffer, if the values are arrays or structs.
    #[pyo3(get, name = "_array_of")]
    array_of: Option<Py<PyAny>>,
}

#[pymethods]
impl Lookup {
    #[new]
    #[pyo3(signature = (core, secret, array_of = None))]
    fn new(
        core: Bound<'_, Stored>,
        secret: Py<PyAny>,
        array_of: Option<Py<PyAny>>,
    ) -> PyClassInitializer<Self> {
        let holder = Holder::new(core.clone().unbind(), secret);
        let core = core.unbind();
        PyClassInitializer::from(holder).add_subclass(Self { core, array_of })
    }

    fn __getitem__<'py>(&self, key: &Object<'py>) -> PyResult<Object<'py>> {
        or_key_error(self.find(key)?, key)
    }

    fn __contains__(&self, key: &Object<'_>) -> PyResult<bool> {
        Ok(self.find(key)?.is_some())
    }

    /// What `self[key]` gives, or `default` if the key is absent.
    #[pyo3(signature = (key, default = None))]
    fn get<'py>(
        &self,
        key: &Object<'py>,
        default: Option<Object<'py>>,
    ) -> PyResult<Option<Object<'py>>> {
        Ok(self.find(key)?.or(default))
    }

    /// A list with each key's value, or `None`.
    fn _objects<'py>(&self, py: Python<'py>, keys: &Keys) -> PyResult<Object<'py>> {
        let core = self.core.get();
        match core.stored_type()? {
            ValueType::Integer => py
                .detach(|| core.values::<i128>(keys))?
                .or_raise()?
                .into_bound_py_any(py),
            ValueType::Boolean => py
                .detach(|| core.values::<bool>(keys))?
                .or_raise()?
                .into_bound_py_any(py),
            ValueType::F32 | ValueType::F64 => py
                .detach(|| core.values::<f64>(keys))?
                .or_raise()?
                .into_bound_py_any(py),
            stored => {
                let values = py
                    .detach(|| core.values::<&[u8]>(keys))?
                    .or_raise()?
                    .into_iter();
                let objects = values.map(|value| {
                    value
                        .map(|value| self.of_bytes(py, value, stored))
                        .transpose()
                });
                objects.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
            }
        }
    }
}

impl Lookup {
    #[inline(always)]
    fn find<'py>(&self, key: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (core, py) = (self.core.get(), key.py());
        // The commonest question comes first. If it fails, the general way finds out why.
        if let Ok(text) = key.cast_exact::<PyString>()
            && core.0.key_kind() == KeyKind::Text
        {
            let text = text.to_str()?;
            let number = match &core.0 {
                Any::Index(index) => index.position(text).map(|at| at.map(u64::cast_signed)),
                Any::Map(map) if map.value_type() == ValueType::Integer => map.get::<i64>(text),
                _ => Err(QueryError::Empty),
            };
            if let Ok(number) = number {
                return number
                    .map(|number| number.into_bound_py_any(py))
                    .transpose();
            }
        }
        self.find_any(key)
    }

    #[inline(never)]
    fn find_any<'py>(&self, key: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (core, py) = (self.core.get(), key.py());
        if let Any::Index(index) = &core.0 {
            let position = core.answer(key, |key| with_key!(key, |key| index.position(key)))?;
            return position
                .map(|position| position.into_bound_py_any(py))
                .transpose();
        }
        match core.stored_type()? {
            ValueType::Integer => {
                core.value::<i128>(key)?
                    .map(|integer| match i64::try_from(integer) {
                        // Wider integers go through Python's arithmetic.
                        Ok(small) => small.into_bound_py_any(py),
                        Err(_) => integer.into_bound_py_any(py),
                    })
            }
            ValueType::Boolean => core
                .value::<bool>(key)?
                .map(|flag| flag.into_bound_py_any(py)),
            ValueType::F32 | ValueType::F64 => core
                .value::<f64>(key)?
                .map(|float| float.into_bound_py_any(py)),
            stored => core
                .value::<&[u8]>(key)?
                .map(|bytes| self.of_bytes(py, bytes, stored)),
        }
        .transpose()
    }

    /// `bytes` must be a value of this map.
    fn of_bytes<'py>(
        &self,
        py: Python<'py>,
        bytes: &[u8],
        stored: ValueType,
    ) -> PyResult<Object<'py>> {
        match &self.array_of {
            // SAFETY: a value is borrowed from the map.
            Some(array_of) => array_of
                .bind(py)
                .call1((unsafe { InPlace::new(self.core.clone_ref(py).into_any(), bytes) },)),
            None => objects::of_bytes(py, bytes, stored),
        }
    }
}

/// An index.
#[pyclass(frozen, subclass, mapping, extends = Lookup, module = "alphahash._core")]
pub struct Positions;

#[pymethods]
impl Positions {
    #[new]
    fn new(core: Bound<'_, Stored>, secret: Py<PyAny>) -> PyClassInitializer<Self> {
        Lookup::new(core, secret, None).add_subclass(Self)
    }

    /// The key's position in the input, or None if it is absent.
    ///
    /// With `spare`, an absent key gets one of so many positions after the last, always the same.
    /// A null gets the first of them.
    #[pyo3(signature = (key, spare = None))]
    fn position<'py>(
        this: &Bound<'py, Self>,
        key: &Object<'py>,
        spare: Option<i128>,
    ) -> PyResult<Option<Object<'py>>> {
        let lookup = this.as_super().get();
        let Some(spare) = spare.map(spare_count).transpose()? else {
            return lookup.find(key);
        };
        let index = lookup.core.get().index()?;
        let position = match One::asked(key, None)? {
            Ok(key) => (lookup.core.get().check(&key))
                .and_then(|()| with_key!(key, |key| index.position_or_spare(key, spare))),
            Err(NoKey::Null) => Ok(index.position_count()),
            Err(cause) => return Err(cause.error(None)),
        };
        position.or_raise()?.into_bound_py_any(key.py()).map(Some)
    }
}

fn spare_count(spare: i128) -> PyResult<NonZeroU64> {
    let count = u64::try_from(spare).ok().filter(|&spare| spare <= 1 << 62);
    (count.and_then(NonZeroU64::new))
        .ok_or_else(|| PyValueError::new_err(format!("spare must be from 1 to 2**62, not {spare}")))
}

impl Stored {
    pub fn stored_type(&self) -> PyResult<ValueType> {
        Ok(with_map!(self, |map| map.value_type()))
    }

    pub fn index(&self) -> PyResult<&Index<'static>> {
        match &self.0 {
            Any::Index(index) => Ok(index),
            _ => Err(not_a("index")),
        }
    }

    fn value<'m, V: Value<'m>>(&'m self, key: &Object<'_>) -> PyResult<Option<V>> {
        with_map!(self, |map| self
            .answer(key, |key| with_key!(key, |key| map.get::<V>(key))))
    }

    fn values<'m, V: Value<'m> + Clone>(
        &'m self,
        keys: &Keys,
    ) -> PyResult<Result<Vec<Option<V>>, QueryError>> {
        with_map!(self, |map| self.answers(
            keys,
            keys.__len__(),
            |keys, values| { with_keys!(keys, |keys| map.get_into(keys, values)) }
        ))
    }
}

/// The key in a slot of a map, or at a position of an index.
fn key_at<'py>(py: Python<'py>, core: &Stored, at: u64) -> PyResult<Option<Object<'py>>> {
    fn key<'m, K: Value<'m>>(core: &'m Stored, at: u64) -> PyResult<Option<K>> {
        match &core.0 {
            Any::Map(map) => map.key(at),
            _ => core.index()?.key(at),
        }
        .or_raise()
    }
    let stored = match &core.0 {
        Any::Map(map) => map.key_type(),
        _ => core.index()?.key_type(),
    };
    match stored.kind() {
        _ if stored == ValueType::Boolean => {
            key::<bool>(core, at)?.map(|flag| flag.into_bound_py_any(py))
        }
        KeyKind::Integer => key::<i128>(core, at)?.map(|integer| integer.into_bound_py_any(py)),
        _ => key::<&[u8]>(core, at)?.map(|bytes| objects::of_bytes(py, bytes, stored)),
    }
    .transpose()
}

/// The keys in these slots of a map, or at these positions of an index. `None` for one past the end.
#[pyfunction]
pub fn keys_at<'py>(
    py: Python<'py>,
    core: &Stored,
    places: Vec<u64>,
) -> PyResult<Vec<Option<Object<'py>>>> {
    places.into_iter().map(|at| key_at(py, core, at)).collect()
}

/// Writes each key's value and whether it has one, unless an integer does not fit. `out` is the
/// bytes of an array of `int64`, of `float64`, or of the values' own type.
#[pyfunction]
pub fn values_into(
    py: Python<'_>,
    core: &Stored,
    keys: &Keys,
    mut out: PyBuffer<u8>,
    mut found: PyBuffer<u8>,
) -> PyResult<bool> {
    fn put<V, B: AsRef<[u8]>>(
        values: Vec<Option<V>>,
        bytes: impl Fn(V) -> B,
        size: usize,
        out: &mut [u8],
        found: &mut [u8],
    ) -> PyResult<bool> {
        if (found.len(), Some(out.len())) != (values.len(), values.len().checked_mul(size)) {
            return Err(QueryError::OutputLength).or_raise();
        }
        for (index, (value, found)) in values.into_iter().zip(found).enumerate() {
            *found = value.is_some().into();
            if let Some(value) = value.map(&bytes) {
                let value = value.as_ref();
                out[index * value.len()..][..value.len()].copy_from_slice(value);
            }
        }
        Ok(true)
    }
    let (out, found) = write_both(&mut out, &mut found, keys.borrowed())?;
    let stored = core.stored_type()?;
    py.detach(|| match (stored, stored.size()) {
        (ValueType::F32 | ValueType::F64, _) => put(
            core.values(keys)?.or_raise()?,
            f64::to_ne_bytes,
            8,
            out,
            found,
        ),
        (_, Some(size)) => put(
            core.values::<&[u8]>(keys)?.or_raise()?,
            |bytes| bytes,
            size as usize,
            out,
            found,
        ),
        _ => match core.values(keys)? {
            Err(QueryError::WrongType { .. }) => Ok(false),
            values => put(values.or_raise()?, i64::to_ne_bytes, 8, out, found),
        },
    })
}

/// Writes each key's position. An absent key gets -1, or a spare position.
#[pyfunction]
pub fn positions_into(
    py: Python<'_>,
    core: &Stored,
    keys: &Keys,
    spare: Option<i128>,
    mut out: PyBuffer<u64>,
) -> PyResult<()> {
    let (index, out) = (core.index()?, write(&mut out, keys.borrowed())?);
    let spare = spare.map(spare_count).transpose()?;
    py.detach(|| match spare {
        Some(spare) => {
            if !keys.is_all_null() {
                with_keys!(core.asked(keys)?, |keys| index
                    .positions_or_spare_into(keys, spare, out))
                .or_raise()?;
            }
            for &(at, cause) in &keys.absent {
                let out = out.get_mut(at).ok_or(QueryError::OutputLength).or_raise()?;
                *out = (cause == NoKey::Null)
                    .then(|| index.position_count())
                    .ok_or_else(|| cause.error(None))?;
            }
            Ok(())
        }
        None => {
            let positions = core.answers(keys, out.len(), |keys, positions| {
                with_keys!(keys, |keys| index.positions_into(keys, positions))
            });
            for (out, position) in out.iter_mut().zip(positions?.or_raise()?) {
                *out = position.unwrap_or(u64::MAX);
            }
            Ok(())
        }
    })
}
