//! Arrays in and out, through the buffer protocol.
//!
//! As with any extension that releases the GIL, other threads must leave an array alone during a
//! call that was given it.

use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;

/// The items of an array, which `PyBuffer` has checked for type and alignment.
pub fn read<T: Element>(buffer: &PyBuffer<T>) -> PyResult<&[T]> {
    if !buffer.is_c_contiguous() {
        return Err(PyValueError::new_err("the array is not contiguous"));
    }
    Ok(match buffer.item_count() {
        0 => &[],
        // SAFETY: the exporter keeps so many aligned items in place until the buffer is released.
        count => unsafe { std::slice::from_raw_parts(buffer.buf_ptr().cast(), count) },
    })
}

/// The items of an array for results.
pub fn write<T: Element>(buffer: &mut PyBuffer<T>) -> PyResult<&mut [T]> {
    if buffer.readonly() {
        return Err(PyValueError::new_err("the array is read-only"));
    }
    Ok(match read(buffer)?.len() {
        0 => &mut [],
        // SAFETY: as in `read`, and the items are writable. The Python side passes only a new
        // array, or one that it has checked not to overlap the keys.
        count => unsafe { std::slice::from_raw_parts_mut(buffer.buf_ptr().cast(), count) },
    })
}

/// A NumPy array of `uint64` with a copy of `words`.
pub fn array<'py>(py: Python<'py>, words: &[u64]) -> PyResult<Bound<'py, PyAny>> {
    let bytes = PyByteArray::new_with(py, size_of_val(words), |bytes| {
        for (place, word) in bytes.as_chunks_mut().0.iter_mut().zip(words) {
            *place = word.to_ne_bytes();
        }
        Ok(())
    })?;
    py.import("numpy")?
        .call_method1("frombuffer", (bytes, "uint64"))
}
