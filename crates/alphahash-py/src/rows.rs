//! Building maps and indexes, a chunk at a time.

use std::collections::VecDeque;
use std::path::PathBuf;

use alphahash::unstable_distributed::SavedLog;
use alphahash::{Key, KeyKind, ValueType};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::builder::{Builder, closed};
use crate::errors::OrRaise;
use crate::key::can_mix;
use crate::keys::{Keys, not_one_kind, with_keys};
use crate::names;
use crate::reserve;
use crate::stored::Stored;

#[pyclass(module = "alphahash._core")]
pub struct Rows {
    rows: Option<alphahash::unstable_command::Rows>,
    key_type: ValueType,
    value_type: Option<ValueType>,
    is_exact: bool,
    /// The keys whose values have yet to come: their bytes, and the length of each.
    waiting: Vec<u8>,
    lengths: VecDeque<usize>,
}

#[pymethods]
impl Rows {
    /// With no type of value, an index. With a rate of false positives, it holds fingerprints.
    #[new]
    fn new(
        builder: &Builder,
        key_type: &str,
        value_type: Option<&str>,
        label: String,
        false_positives: Option<f64>,
    ) -> PyResult<Self> {
        let key_type = builder.recorded(key_type)?;
        let value_type = value_type.map(names::value_type).transpose()?;
        let mut rows = alphahash::unstable_command::Rows::new(
            &builder.0,
            key_type,
            value_type,
            false_positives,
        )
        .or_raise()?;
        rows.label(label);
        Ok(Self {
            rows: Some(rows),
            key_type,
            value_type,
            is_exact: false_positives.is_none(),
            waiting: Vec::new(),
            lengths: VecDeque::new(),
        })
    }

    /// How many keys wait for their values.
    fn waiting(&self) -> usize {
        self.lengths.len()
    }

    fn add_keys(&mut self, py: Python<'_>, keys: &Keys) -> PyResult<()> {
        let rows = self.rows.as_mut().ok_or_else(closed)?;
        if !can_mix(keys.item_type, self.key_type) {
            return Err(not_one_kind());
        }
        py.detach(|| {
            with_keys!(keys.flat()?, |keys| for key in keys.iter() {
                if self.value_type.is_none() {
                    rows.push(key, &[]).or_raise()?;
                } else {
                    let bytes = key.key_bytes();
                    reserve::append(&mut self.waiting, bytes.as_ref())?;
                    self.lengths.push_back(bytes.as_ref().len());
                }
            });
            Ok(())
        })
    }

    /// Gives values to as many of the keys that wait. Values of a fixed size come as bytes.
    fn add_values(&mut self, py: Python<'_>, values: &Keys) -> PyResult<()> {
        let rows = self.rows.as_mut().ok_or_else(closed)?;
        if values.__len__() > self.lengths.len() {
            return Err(PyValueError::new_err("there are more values than keys"));
        }
        py.detach(|| {
            let (waiting, mut used) = (&self.waiting, 0);
            let mut lengths = self.lengths.drain(..values.__len__());
            with_keys!(values.flat()?, |values| for (value, length) in
                values.iter().zip(&mut lengths)
            {
                let (key, value) = (&waiting[used..used + length], value.key_bytes());
                used += length;
                match key.try_into() {
                    Ok(integer) if self.key_type.kind() == KeyKind::Integer => {
                        rows.push(&i128::from_le_bytes(integer), value.as_ref())
                    }
                    _ => rows.push(key, value.as_ref()),
                }
                .or_raise()?;
            });
            self.waiting.drain(..used);
            Ok(())
        })
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Stored> {
        let rows = self.rows.take().ok_or_else(closed)?;
        py.detach(|| match (self.value_type, self.is_exact) {
            (None, _) => rows.finish_index().map(Stored::from),
            (_, true) => rows.finish_map().map(Stored::from),
            (_, false) => rows.finish_fingerprint_map().map(Stored::from),
        })
        .or_raise()
    }

    /// Writes the rows to a new file in `folder`, as one partition of a build on a cluster.
    fn save(&mut self, py: Python<'_>, folder: PathBuf) -> PyResult<SavedLog> {
        let rows = self.rows.take().ok_or_else(closed)?;
        py.detach(|| rows.save(&folder)).or_raise()
    }

    /// Frees the rows and the scratch files, even if a traceback still holds this.
    fn close(&mut self, py: Python<'_>) {
        py.detach(|| self.rows = None);
    }
}
