//! Arrays in and out, through the buffer protocol.
//!
//! As with any extension that releases the GIL, other threads must leave an array alone during a
//! call that was given it.

use std::ops::Range;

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
        // SAFETY: the exporter keeps `count` aligned items in place until the buffer is released.
        count => unsafe { std::slice::from_raw_parts(buffer.buf_ptr().cast(), count) },
    })
}

/// Where the bytes of a contiguous array lie.
pub type Addresses = Range<usize>;

pub fn addresses<T>(buffer: &PyBuffer<T>) -> Addresses {
    let start = buffer.buf_ptr().addr();
    start..start.saturating_add(buffer.len_bytes())
}

/// The items of an array for results. `others` is all the other memory of Python's that the call
/// reads or writes, and the array is refused if it overlaps any.
pub fn write<T: Element>(
    buffer: &mut PyBuffer<T>,
    others: impl IntoIterator<Item = Addresses>,
) -> PyResult<&mut [T]> {
    let own = addresses(buffer);
    let overlaps = |other: Addresses| own.start.max(other.start) < own.end.min(other.end);
    if others.into_iter().any(overlaps) {
        return Err(PyValueError::new_err("out must not overlap the keys"));
    }
    if buffer.readonly() {
        return Err(PyValueError::new_err("the array is read-only"));
    }
    Ok(match read(buffer)?.len() {
        0 => &mut [],
        // SAFETY: as in `read`, and the items are writable. Nothing else that the call uses
        // overlaps them.
        count => unsafe { std::slice::from_raw_parts_mut(buffer.buf_ptr().cast(), count) },
    })
}

/// As [`write`], for two arrays, which must not overlap each other either.
pub fn write_both<'b, T: Element, U: Element>(
    first: &'b mut PyBuffer<T>,
    second: &'b mut PyBuffer<U>,
    mut others: Vec<Addresses>,
) -> PyResult<(&'b mut [T], &'b mut [U])> {
    let taken = addresses(first);
    let first = write(first, others.clone())?;
    others.push(taken);
    Ok((first, write(second, others)?))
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
