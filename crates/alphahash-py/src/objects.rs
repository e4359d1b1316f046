//! Python objects from what a table stores.

use std::ffi::c_int;
use std::net::IpAddr;

use alphahash::ValueType;
use alphahash::unstable_command::Item;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};
use pyo3::{IntoPyObjectExt, ffi};

use crate::key::MAX_DEPTH;

fn damaged() -> PyErr {
    PyValueError::new_err("the file is damaged: a key or a value is not of its type")
}

/// The object for the bytes of a key or a value that is not a number.
#[inline]
pub fn of_bytes<'py>(
    py: Python<'py>,
    bytes: &[u8],
    stored: ValueType,
) -> PyResult<Bound<'py, PyAny>> {
    match stored {
        ValueType::Text => PyString::from_bytes(py, bytes).map(Bound::into_any),
        ValueType::Tuple => tuple(py, bytes, 0),
        ValueType::IpAddress => {
            let short = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
            let address = short.or(<[u8; 16]>::try_from(bytes).map(IpAddr::from));
            address.map_err(|_| damaged())?.into_bound_py_any(py)
        }
        _ => Ok(PyBytes::new(py, bytes).into_any()),
    }
}

/// A string and its bytes are the same key, so an item is `str` if it is UTF-8.
fn tuple<'py>(py: Python<'py>, mut bytes: &[u8], depth: usize) -> PyResult<Bound<'py, PyAny>> {
    let mut items = Vec::new();
    while !bytes.is_empty() {
        items.push(
            match Item::take(&mut bytes)
                .filter(|_| depth < MAX_DEPTH)
                .ok_or_else(damaged)?
            {
                Item::Integer(integer) => integer.into_bound_py_any(py)?,
                Item::Bytes(bytes) => match str::from_utf8(bytes) {
                    Ok(text) => PyString::new(py, text).into_any(),
                    Err(_) => PyBytes::new(py, bytes).into_any(),
                },
                Item::Tuple(bytes) => tuple(py, bytes, depth + 1)?,
                Item::Address(address) => address.into_bound_py_any(py)?,
            },
        );
    }
    PyTuple::new(py, items).map(Bound::into_any)
}

/// A read-only buffer over one value inside a map, or over a file of records.
#[pyclass(frozen, module = "alphahash._core")]
pub struct InPlace {
    _owner: Py<PyAny>,
    address: usize,
    length: usize,
}

impl InPlace {
    /// # Safety
    ///
    /// `bytes` must be borrowed from what `owner` stores.
    pub unsafe fn new(owner: Py<PyAny>, bytes: &[u8]) -> Self {
        Self {
            _owner: owner,
            address: bytes.as_ptr().expose_provenance(),
            length: bytes.len(),
        }
    }
}

#[pymethods]
impl InPlace {
    /// # Safety
    ///
    /// Python calls it with a view to fill in.
    unsafe fn __getbuffer__(
        this: Bound<'_, Self>,
        view: *mut ffi::Py_buffer,
        flags: c_int,
    ) -> PyResult<()> {
        let start = std::ptr::with_exposed_provenance_mut(this.get().address);
        let length = this.get().length.cast_signed();
        // SAFETY: the view keeps `this` alive, which keeps the owner and so the bytes, which never
        // change. A request to write is refused.
        match unsafe { ffi::PyBuffer_FillInfo(view, this.as_ptr(), start, length, 1, flags) } {
            0 => Ok(()),
            _ => Err(PyErr::fetch(this.py())),
        }
    }
}
