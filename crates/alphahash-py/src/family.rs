//! Perfect hash families. The classes have no Python side, so the comments are their docstrings.

use alphahash::family::{self, Array, FamilyBuilder};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::buffer::{array, read};
use crate::errors::OrRaise;

/// The most numbers in an array that is handed back, as in the library's `to_array`.
const MAX_ITEMS: u64 = 1 << 27;

#[pyfunction]
pub fn build_family(
    py: Python<'_>,
    keys: u64,
    symbols: u64,
    strength: usize,
    seed: u64,
    budget: Option<u64>,
) -> PyResult<Family> {
    let budget = budget.unwrap_or(FamilyBuilder::DEFAULT_BUDGET);
    let builder = FamilyBuilder::new(keys, symbols, strength)
        .seed(seed)
        .budget(budget);
    py.detach(|| builder.build()).map(Family).or_raise()
}

#[pyfunction]
pub fn unseparated_set(
    py: Python<'_>,
    cells: PyBuffer<u64>,
    keys: usize,
    strength: usize,
    threads: usize,
) -> PyResult<Option<Vec<u64>>> {
    let rows = read(&cells)?
        .chunks(keys.max(1))
        .map(|row| row.iter().copied());
    py.detach(|| Array::from_rows(rows)?.unseparated_set(strength, threads))
        .or_raise()
}

/// An array of what `items` yields, which is no more than one number for each key.
fn listed(
    py: Python<'_>,
    keys: u64,
    items: impl Iterator<Item = u64> + Send,
) -> PyResult<Bound<'_, PyAny>> {
    if keys > MAX_ITEMS {
        let message = format!("{keys} keys are more than the {MAX_ITEMS} that can be listed");
        return Err(PyValueError::new_err(message));
    }
    array(py, &py.detach(|| items.collect::<Vec<_>>()))
}

/// Functions from keys to symbols, of which one keeps any `strength` keys apart.
///
/// Keys, symbols and rows count from 0. Cells are computed on demand.
#[pyclass(frozen, module = "alphahash.family")]
pub struct Family(family::Family);

#[pymethods]
impl Family {
    /// The number of functions.
    #[getter]
    fn row_count(&self) -> u64 {
        self.0.row_count()
    }

    /// The number of keys.
    #[getter]
    fn key_count(&self) -> u64 {
        self.0.key_count()
    }

    /// The number of symbols that a row may use.
    #[getter]
    fn symbol_count(&self) -> u64 {
        self.0.symbol_count()
    }

    /// The size of the sets that are kept apart.
    #[getter]
    fn strength(&self) -> usize {
        self.0.strength()
    }

    /// A proven least number of rows for these keys, symbols and strength.
    #[getter]
    fn lower_bound(&self) -> u64 {
        self.0.lower_bound()
    }

    /// How it was made, in words that may change between releases.
    #[getter]
    fn method(&self) -> String {
        self.0.method()
    }

    /// The symbol that `row` gives to `key`.
    fn symbol(&self, row: u64, key: u64) -> PyResult<u64> {
        self.0.symbol(row, key).or_raise()
    }

    /// The symbols of one row, for up to 2^27 keys.
    fn row<'py>(&self, py: Python<'py>, row: u64) -> PyResult<Bound<'py, PyAny>> {
        listed(py, self.0.key_count(), self.0.row(row).or_raise()?)
    }

    /// A row that gives distinct symbols to `keys`: at most `strength` distinct ones.
    fn separating_row(&self, keys: &Bound<'_, PyAny>) -> PyResult<u64> {
        // One too many is enough for the error, however many there are.
        let keys = keys
            .try_iter()?
            .take(self.0.strength() + 1)
            .map(|key| key?.extract());
        self.0
            .separating_row(&keys.collect::<PyResult<Vec<u64>>>()?)
            .or_raise()
    }

    /// Every cell, in an array with a column for each key; up to 2^27 of them.
    fn to_array<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let cells = py.detach(|| self.0.to_array()).or_raise()?;
        let flat = array(py, &cells.rows().collect::<Vec<_>>().concat())?;
        flat.call_method1("reshape", (cells.row_count(), cells.key_count()))
    }

    fn __repr__(&self) -> String {
        format!(
            "<Family of {} rows: {} keys, {} symbols, strength {}>",
            self.row_count(),
            self.key_count(),
            self.symbol_count(),
            self.strength()
        )
    }
}

/// The fewest sets of keys such that any two keys lie in two disjoint ones.
#[pyclass(frozen, module = "alphahash.family")]
pub struct SeparatingSystem(family::SeparatingSystem);

#[pymethods]
impl SeparatingSystem {
    #[new]
    fn new(keys: u64) -> Self {
        Self(family::SeparatingSystem::new(keys))
    }

    /// The number of keys.
    #[getter]
    fn key_count(&self) -> u64 {
        self.0.key_count()
    }

    /// The number of sets.
    #[getter]
    fn set_count(&self) -> usize {
        self.0.set_count()
    }

    /// Whether `set` holds `key`.
    fn contains(&self, set: usize, key: u64) -> PyResult<bool> {
        self.0.contains(set, key).or_raise()
    }

    /// The keys of one set in increasing order, for a system of up to 2^27 keys.
    fn members<'py>(&self, py: Python<'py>, set: usize) -> PyResult<Bound<'py, PyAny>> {
        listed(py, self.0.key_count(), self.0.members(set).or_raise()?)
    }

    /// Two disjoint sets, the first holding `first` and the second holding `second`.
    fn separating_sets(&self, first: u64, second: u64) -> PyResult<(usize, usize)> {
        self.0.separating_sets(first, second).or_raise()
    }

    /// The optimal family of strength 2 on three symbols that these sets make.
    fn to_family(&self) -> PyResult<Family> {
        self.0.to_family().map(Family).or_raise()
    }
}
