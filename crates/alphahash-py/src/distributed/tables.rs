//! The steps that make the file of a filter, a map or an index in a shared folder.

use std::path::PathBuf;

use alphahash::unstable_command::Target;
use alphahash::unstable_distributed::{self as steps, ArrangedShare, Round, SavedLog};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::buffer::{array, read};
use crate::builder::Builder;
use crate::errors::{OrRaise, raise_io};
use crate::names;

/// The regular file that a path leads to, which need not exist yet.
#[pyfunction]
pub fn file_behind(path: PathBuf) -> PyResult<PathBuf> {
    match Target::of(&path) {
        Ok(Target::File(file)) => Ok(file),
        Ok(_) => Err(PyValueError::new_err(format!(
            "{} is not a regular file, which a build on a cluster needs",
            path.display()
        ))),
        Err(error) => Err(raise_io(path, error)),
    }
}

#[pyfunction]
pub fn move_into_place(py: Python<'_>, finished: PathBuf, path: PathBuf) -> PyResult<()> {
    let moved = py.detach(|| steps::move_into_place(&finished, &path));
    moved.map_err(|error| raise_io(path, error))
}

#[pyclass(frozen, module = "alphahash._core")]
pub struct FilterSteps(steps::FilterSteps);

#[pymethods]
impl FilterSteps {
    #[new]
    fn new(
        builder: &Builder,
        key_type: &str,
        keys: u64,
        rate: f64,
        are_crowded: bool,
    ) -> PyResult<Self> {
        let key_type = names::value_type(key_type)?;
        let steps = steps::FilterSteps::new(&builder.0, key_type, keys, rate, are_crowded);
        steps.map(Self).or_raise()
    }

    fn is_small(&self) -> bool {
        self.0.is_small()
    }

    fn whole(&self, py: Python<'_>, hashes: PyBuffer<u64>, folder: PathBuf) -> PyResult<PathBuf> {
        let hashes = read(&hashes)?;
        py.detach(|| self.0.whole(hashes, &folder)).or_raise()
    }

    fn piece_bits(&self, round: usize, count: u64) -> PyResult<u32> {
        self.0.piece_bits(round, count).or_raise()
    }

    /// The file, unless the hashes are crowded, and the hashes for the next round.
    fn solve<'py>(
        &self,
        py: Python<'py>,
        count: u64,
        start: u64,
        end: u64,
        hashes: PyBuffer<u64>,
        folder: PathBuf,
    ) -> PyResult<(Option<PathBuf>, Bound<'py, PyAny>)> {
        let hashes = read(&hashes)?;
        let solved = py.detach(|| self.0.solve(count, start..end, hashes, &folder));
        let (file, bumped) = solved.or_raise()?.unzip();
        Ok((file, array(py, &bumped.unwrap_or_default())?))
    }

    fn join(&self, py: Python<'_>, rounds: Vec<Round>, folder: PathBuf) -> PyResult<PathBuf> {
        py.detach(|| self.0.join(&rounds, &folder)).or_raise()
    }
}

#[pyclass(frozen, module = "alphahash._core")]
pub struct RowSteps {
    steps: steps::RowSteps,
    folder: PathBuf,
}

#[pymethods]
impl RowSteps {
    #[new]
    fn new(
        builder: &Builder,
        key_type: &str,
        value_type: Option<&str>,
        label: String,
        logs: Vec<SavedLog>,
        block_value_bytes: u64,
        folder: PathBuf,
    ) -> PyResult<Self> {
        let key_type = names::value_type(key_type)?;
        let value_type = value_type.map(names::value_type).transpose()?;
        let steps = steps::RowSteps::new(
            &builder.0,
            key_type,
            value_type,
            label,
            logs,
            block_value_bytes,
        );
        Ok(Self {
            steps: steps.or_raise()?,
            folder,
        })
    }

    fn deal(&self, py: Python<'_>, for_repeats: bool, partition: usize) -> PyResult<PathBuf> {
        py.detach(|| self.steps.deal(partition, for_repeats, &self.folder))
            .or_raise()
    }

    fn arrange(
        &self,
        py: Python<'_>,
        dealt: Vec<PathBuf>,
        share: usize,
    ) -> PyResult<Option<ArrangedShare>> {
        py.detach(|| self.steps.arrange(&dealt, share, &self.folder))
            .or_raise()
    }

    fn holds(&self, block_value_bytes: u64) -> PyResult<bool> {
        self.steps.holds(block_value_bytes).or_raise()
    }

    fn list(&self, py: Python<'_>, slots: Vec<PathBuf>, partition: usize) -> PyResult<PathBuf> {
        py.detach(|| self.steps.list(&slots, partition, &self.folder))
            .or_raise()
    }

    fn join(&self, py: Python<'_>, spans: Vec<PathBuf>) -> PyResult<PathBuf> {
        py.detach(|| self.steps.join(&spans, &self.folder))
            .or_raise()
    }

    fn find_repeats(
        &self,
        py: Python<'_>,
        dealt: Vec<PathBuf>,
        share: usize,
    ) -> PyResult<(PathBuf, Option<(u64, u64)>)> {
        py.detach(|| self.steps.find_repeats(&dealt, share, &self.folder))
            .or_raise()
    }

    fn drop_repeats(
        &self,
        py: Python<'_>,
        dropped: Vec<PathBuf>,
        partition: usize,
    ) -> PyResult<SavedLog> {
        py.detach(|| self.steps.drop_repeats(&dropped, partition, &self.folder))
            .or_raise()
    }
}
