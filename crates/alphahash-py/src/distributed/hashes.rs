//! The steps from keys to ranges of sorted, distinct hashes.

use alphahash::unstable_distributed::{self as steps, Hasher};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::buffer::{addresses, read, write};
use crate::builder::Builder;
use crate::errors::OrRaise;
use crate::keys::{Keys, with_keys};

/// A range's distinct keys, its first repeat and its exceptions.
type Outcome = (usize, Option<(u64, u64)>, Vec<[u64; 3]>);

#[pyfunction]
pub fn hash_into(
    py: Python<'_>,
    builder: &Builder,
    keys: &Keys,
    mut out: PyBuffer<u64>,
) -> PyResult<()> {
    let out = write(&mut out, keys.borrowed())?;
    py.detach(|| {
        let hasher = Hasher::new(&builder.0).or_raise()?;
        with_keys!(keys.flat()?, |keys| {
            (out.iter_mut().zip(keys.iter())).for_each(|(hash, key)| *hash = hasher.first(key));
        });
        Ok(())
    })
}

/// Writes three words for each key: both hashes, and its position if the first has this one.
#[pyfunction]
pub fn records_into(
    py: Python<'_>,
    builder: &Builder,
    keys: &Keys,
    position: u64,
    mut out: PyBuffer<u64>,
) -> PyResult<()> {
    let records = write(&mut out, keys.borrowed())?.as_chunks_mut().0;
    py.detach(|| {
        let hasher = Hasher::new(&builder.0).or_raise()?;
        with_keys!(keys.flat()?, |keys| {
            for ((record, key), position) in records.iter_mut().zip(keys.iter()).zip(position..) {
                *record = [hasher.first(key), hasher.second(key), position];
            }
        });
        Ok(())
    })
}

/// The rows of some arrays, in a new array for each value of `bits` bits of their hashes: those
/// after the top `done`. A row is a hash, or a record of three words that starts with one.
#[pyfunction]
pub fn split(
    py: Python<'_>,
    arrays: Vec<PyBuffer<u64>>,
    row_words: usize,
    done: u32,
    bits: u32,
) -> PyResult<Vec<Bound<'_, PyAny>>> {
    let arrays = arrays.iter().map(read).collect::<PyResult<Vec<_>>>()?;
    match (row_words, done, bits) {
        (1, ..32, 1..=8) => split_rows::<1>(py, &arrays, done, bits),
        (3, ..32, 1..=8) => split_rows::<3>(py, &arrays, done, bits),
        _ => Err(PyValueError::new_err("rows cannot be split so")),
    }
}

fn split_rows<'py, const WORDS: usize>(
    py: Python<'py>,
    arrays: &[&[u64]],
    done: u32,
    bits: u32,
) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let rows = || arrays.iter().flat_map(|array| array.as_chunks::<WORDS>().0);
    let digit = move |row: &[u64; WORDS]| (row[0] << done >> (u64::BITS - bits)) as usize;
    let mut counts = vec![0; 1 << bits];
    py.detach(|| rows().for_each(|row| counts[digit(row)] += 1));
    let empty = py.import("numpy")?.getattr("empty")?;
    let parts = counts
        .iter()
        .map(|count| empty.call1((count * WORDS, "uint64")));
    let parts = parts.collect::<PyResult<Vec<_>>>()?;
    let mut buffers = parts
        .iter()
        .map(PyBuffer::get)
        .collect::<PyResult<Vec<_>>>()?;
    // The arrays are new, so they overlap nothing.
    let places =
        (buffers.iter_mut()).map(|buffer| Ok(write(buffer, [])?.as_chunks_mut().0.iter_mut()));
    let mut places = places.collect::<PyResult<Vec<_>>>()?;
    py.detach(|| {
        rows().for_each(|row| {
            if let Some(place) = places[digit(row)].next() {
                *place = *row;
            }
        });
    });
    Ok(parts)
}

#[pyfunction]
pub fn sort_into(
    py: Python<'_>,
    arrays: Vec<PyBuffer<u64>>,
    range_bits: u32,
    mut out: PyBuffer<u64>,
) -> PyResult<()> {
    let out = write(&mut out, arrays.iter().map(addresses))?;
    let arrays = arrays.iter().map(read).collect::<PyResult<Vec<_>>>()?;
    if arrays.iter().map(|array| array.len()).sum::<usize>() != out.len() {
        return Err(PyValueError::new_err("out must be as long as the arrays"));
    }
    py.detach(|| steps::sort_range(&arrays, range_bits, out))
        .or_raise()
}

#[pyfunction]
pub fn settle(
    py: Python<'_>,
    mut hashes: PyBuffer<u64>,
    records: PyBuffer<u64>,
) -> PyResult<Outcome> {
    let hashes = write(&mut hashes, [addresses(&records)])?;
    let records = read(&records)?.as_chunks().0;
    let outcome = py.detach(|| steps::settle(hashes, records)).or_raise()?;
    Ok((outcome.keys, outcome.repeat, outcome.exceptions))
}
