//! The steps of a build that `alphahash.dask` spreads over a cluster.

use std::cell::Cell;
use std::ops::Range;

use alphahash::Error;
use alphahash::unstable_distributed::{self as steps, Built, Hasher, Order};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::buffer::{array, read, write_both};
use crate::builder::Builder;
use crate::errors::{OrRaise, Raise};
use crate::keys::{Keys, with_keys};
use crate::names::value_type;
use crate::stored::Stored;

type Words = [u64; 9];

/// A range's hashes, its first repeat and its exceptions.
type Settled<'py> = (Bound<'py, PyAny>, Option<(u64, u64)>, Vec<[u64; 3]>);

#[pyfunction]
pub fn hash_into(
    py: Python<'_>,
    builder: &Builder,
    keys: &Keys,
    mut firsts: PyBuffer<u64>,
    mut seconds: PyBuffer<u64>,
) -> PyResult<()> {
    let (firsts, seconds) = write_both(&mut firsts, &mut seconds, keys.borrowed())?;
    let places = firsts.iter_mut().zip(seconds);
    py.detach(|| {
        let hasher = Hasher::new(&builder.0).or_raise()?;
        with_keys!(keys.flat()?, |keys| {
            for ((first, second), key) in places.zip(keys.iter()) {
                (*first, *second) = hasher.hash(key);
            }
        });
        Ok(())
    })
}

#[pyfunction]
pub fn settle(
    py: Python<'_>,
    firsts: PyBuffer<u64>,
    seconds: PyBuffer<u64>,
    positions: PyBuffer<u64>,
) -> PyResult<Settled<'_>> {
    let columns = [read(&firsts)?, read(&seconds)?, read(&positions)?];
    let settled = py.detach(|| steps::settle(columns)).or_raise()?;
    Ok((
        array(py, &settled.hashes)?,
        settled.repeat,
        settled.exceptions,
    ))
}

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
    let key_type = value_type(kind)?;
    let builder = builder.0.clone().key_type(key_type);
    py.detach(|| {
        let raised = Cell::new(None);
        let run = |order: Order, pieces: Range<u64>| {
            let built = Python::attach(|py| {
                let list = run.bind(py).call1((order.0, pieces.start, pieces.end))?;
                let built: Vec<(PyBackedBytes, u64, u64)> = list.extract()?;
                Ok(built
                    .into_iter()
                    .map(|(bytes, keys, lone)| (bytes.to_vec(), keys, lone))
                    .collect())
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
