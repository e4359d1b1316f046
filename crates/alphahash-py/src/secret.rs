//! The secret of keyed mode. Its bytes never become a Python object.

use std::path::PathBuf;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;

#[pyclass(frozen, module = "alphahash._core")]
pub struct Secret(pub alphahash::Secret);

#[pymethods]
impl Secret {
    #[staticmethod]
    fn generate() -> PyResult<Self> {
        alphahash::Secret::generate().map(Self).or_raise()
    }

    #[staticmethod]
    fn from_bytes(bytes: &[u8]) -> PyResult<Self> {
        let wrong =
            |_| PyValueError::new_err(format!("a secret has 32 bytes, not {}", bytes.len()));
        Ok(Self(alphahash::Secret::from_bytes(
            bytes.try_into().map_err(wrong)?,
        )))
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        py.detach(|| alphahash::Secret::open(path))
            .map(Self)
            .or_raise()
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).or_raise()
    }
}
