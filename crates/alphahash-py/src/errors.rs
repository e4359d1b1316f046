//! The library's errors as ordinary exceptions.

use alphahash::bounds::BoundsError;
use alphahash::family::FamilyError;
use alphahash::linear::LinearError;
use alphahash::schedule::ScheduleError;
use alphahash::{Error, QueryError};
use pyo3::exceptions::{
    PyIndexError, PyKeyError, PyMemoryError, PyOSError, PyRuntimeError, PyTypeError, PyValueError,
};
use pyo3::prelude::*;

use crate::reserve;

pyo3::import_exception!(alphahash._errors, DuplicateKeyError);

pub trait Raise {
    fn raise(self) -> PyErr;
}

pub trait OrRaise<T> {
    fn or_raise(self) -> PyResult<T>;
}

impl<T, E: Raise> OrRaise<T> for Result<T, E> {
    fn or_raise(self) -> PyResult<T> {
        self.map_err(Raise::raise)
    }
}

/// What `table[key]` gives, if a lookup has `found` this.
#[inline]
pub fn or_key_error<T>(found: Option<T>, key: &Bound<'_, PyAny>) -> PyResult<T> {
    // A tuple on its own would be taken for several arguments.
    found.ok_or_else(|| PyKeyError::new_err((key.clone().unbind(),)))
}

/// The exception for a failure to read or write `path`.
pub fn raise_io(path: std::path::PathBuf, source: std::io::Error) -> PyErr {
    match source.raw_os_error().filter(|_| cfg!(unix)) {
        // With these arguments, OSError picks its subclass and sets `errno` and `filename`.
        Some(code) => {
            let text = source
                .to_string()
                .replace(&format!(" (os error {code})"), "");
            PyOSError::new_err((code, text, path.into_os_string()))
        }
        None => std::io::Error::new(source.kind(), format!("{}: {source}", path.display())).into(),
    }
}

impl Raise for Error {
    fn raise(self) -> PyErr {
        match self {
            Self::Duplicate { first, second, .. } => DuplicateKeyError::new_err((first, second)),
            Self::Query(error) => error.raise(),
            Self::Io { path, source, .. } => raise_io(path, source),
            Self::OutOfMemory { .. } => {
                PyMemoryError::new_err(format!("{self}; with `memory`, a build keeps to a budget"))
            }
            Self::WrongContent { .. } => PyValueError::new_err(format!(
                "{self}; alphahash.open opens any function, map, index or filter"
            )),
            Self::AddedWrongType { .. } => PyTypeError::new_err(self.to_string()),
            // Whoever cancels through a monitor has an exception of their own, and drops this one.
            Self::Cancelled => reserve::out_of_memory(),
            Self::SearchFailed => PyRuntimeError::new_err(self.to_string()),
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Raise for QueryError {
    fn raise(self) -> PyErr {
        match self {
            Self::WrongKeyKind { .. } | Self::WrongKeyType { .. } => {
                PyTypeError::new_err(self.to_string())
            }
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Raise for ScheduleError {
    fn raise(self) -> PyErr {
        match self {
            Self::Duplicate { first, second, .. } => DuplicateKeyError::new_err((first, second)),
            Self::NotFound => PyRuntimeError::new_err(self.to_string()),
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Raise for LinearError {
    fn raise(self) -> PyErr {
        match self {
            Self::Duplicate { first, second, .. } => DuplicateKeyError::new_err((first, second)),
            Self::WrongKeyKind { .. } => PyTypeError::new_err(self.to_string()),
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Raise for FamilyError {
    fn raise(self) -> PyErr {
        match self {
            Self::NoSuchKey { .. } | Self::NoSuchRow { .. } | Self::NoSuchSet { .. } => {
                PyIndexError::new_err(self.to_string())
            }
            _ => PyValueError::new_err(self.to_string()),
        }
    }
}

impl Raise for BoundsError {
    fn raise(self) -> PyErr {
        PyValueError::new_err(self.to_string())
    }
}
