//! The steps from sorted hashes to a function.

use std::cell::Cell;
use std::ops::Range;

use alphahash::Error;
use alphahash::unstable_distributed::{self as steps, Built, Order};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::buffer::{array, read};
use crate::builder::Builder;
use crate::errors::{OrRaise, Raise};
use crate::stored::Stored;

type Words = [u64; 10];

#[pyfunction]
pub fn piece_bits(order: Words) -> PyResult<u32> {
    Order(order).piece_bits().or_raise()
}

#[pyfunction]
pub fn select(
    py: Python<'_>,
    order: Words,
    start: u64,
    end: u64,
    hashes: PyBuffer<u64>,
) -> PyResult<Bound<'_, PyAny>> {
    let hashes = read(&hashes)?;
    array(
        py,
        &py.detach(|| Order(order).select(start..end, hashes))
            .or_raise()?,
    )
}

#[pyfunction]
pub fn build_pieces(
    py: Python<'_>,
    order: Words,
    start: u64,
    end: u64,
    hashes: PyBuffer<u64>,
) -> PyResult<Vec<Built>> {
    let hashes = read(&hashes)?;
    py.detach(|| Order(order).build(start..end, hashes))
        .or_raise()
}

/// Calls `run(order, start, end)` on this thread for the pieces that it needs.
#[pyfunction]
pub fn plan(
    py: Python<'_>,
    builder: &Builder,
    kind: &str,
    keys: u64,
    exceptions: Vec<[u64; 3]>,
    run: Py<PyAny>,
) -> PyResult<Stored> {
    let key_type = builder.recorded(kind)?;
    let builder = builder.0.clone().key_type(key_type);
    py.detach(|| {
        let raised = Cell::new(None);
        let run = |order: Order, pieces: Range<u64>| {
            let built = Python::attach(|py| {
                let built = run.bind(py).call1((order.0, pieces.start, pieces.end))?;
                let copied = built.try_iter()?.map(|piece| {
                    let (bytes, keys, lone): (PyBackedBytes, u64, u64) = piece?.extract()?;
                    Ok((bytes.to_vec(), keys, lone))
                });
                copied.collect::<PyResult<_>>()
            });
            built.map_err(|error: PyErr| {
                raised.set(Some(error));
                Error::Cancelled
            })
        };
        let function = steps::plan(&builder, key_type.kind(), keys, &exceptions, &run);
        function
            .map(Stored::from)
            .map_err(|error| raised.take().unwrap_or_else(|| error.raise()))
    })
}
