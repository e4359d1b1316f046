//! The second half of an update, once the changes are tables of their own.

use alphahash::{Any, Error};
use pyo3::prelude::*;

use crate::builder::Builder;
use crate::errors::Raise;
use crate::stored::{Stored, not_a};

/// The new table, and the fields of `Changes`. For a key that is both added and removed, `conflict` is
/// given its position in `removed`, and makes the exception.
#[pyfunction]
pub fn merged(
    old: &Stored,
    added: &Stored,
    removed: &Stored,
    builder: &Builder,
    conflict: &Bound<'_, PyAny>,
) -> PyResult<(Stored, [u64; 4])> {
    let (removed, builder) = (removed.index()?, &builder.0);
    let outcome = conflict.py().detach(|| match (&old.0, &added.0) {
        (Any::Map(old), Any::Map(added)) => Ok(old
            .merged(added, removed, builder)
            .map(|(new, changes)| (new.into(), changes))),
        (Any::Index(old), Any::Index(added)) => Ok(old
            .merged(added, removed, builder)
            .map(|(new, changes)| (new.into(), changes))),
        _ => Err(not_a("map or index")),
    })?;
    match outcome {
        Ok((new, it)) => Ok((new, [it.added, it.existing, it.removed, it.absent])),
        Err(Error::AddedAndRemoved { position, .. }) => {
            Err(PyErr::from_value(conflict.call1((position,))?))
        }
        Err(error) => Err(error.raise()),
    }
}
