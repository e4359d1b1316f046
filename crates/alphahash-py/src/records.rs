//! Files of records: writing one, mapping one, and the keys that span several columns.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::PathBuf;

use alphahash::unstable_command::{Records, RecordsWriter, Target, Tuple};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyIterator};

use crate::buffer::{array, read, write};
use crate::errors::{OrRaise, raise_io};
use crate::keys::{Keys, with_keys};
use crate::objects::InPlace;
use crate::secret::Secret;
use crate::stored::{Stored, open_options};

type Object<'py> = Bound<'py, PyAny>;

/// A mapped file of records.
#[pyclass(frozen, module = "alphahash._core")]
pub struct RecordsFile {
    pub records: Records,
    #[pyo3(get)]
    pub index: Py<Stored>,
}

#[pymethods]
impl RecordsFile {
    #[new]
    fn new(
        py: Python<'_>,
        path: PathBuf,
        secret: Option<&Secret>,
        checksum: bool,
    ) -> PyResult<Self> {
        let options = open_options(secret, checksum);
        // SAFETY: alphahash replaces files by renaming and never changes one in place, and the
        // documentation of `open` asks the same of other programs.
        let mapped = py.detach(|| unsafe { Records::map(&path, &options) });
        let (records, index) = mapped.or_raise()?;
        let index = Py::new(py, Stored::from(index))?;
        Ok(Self { records, index })
    }

    /// A buffer of the whole file.
    fn contents(this: &Bound<'_, Self>) -> InPlace {
        // SAFETY: the bytes are borrowed from `this`, which is frozen.
        unsafe {
            InPlace::new(
                this.clone().into_any().unbind(),
                this.get().records.as_bytes(),
            )
        }
    }

    fn description(&self) -> &[u8] {
        self.records.description()
    }

    fn checksum(&self) -> u64 {
        self.records.checksum()
    }

    fn release(&self) {
        self.records.release();
    }

    /// All rows that are linked to each of `firsts`, and how many each has. A -1 stays one -1.
    fn linked<'py>(
        &self,
        py: Python<'py>,
        firsts: PyBuffer<u64>,
    ) -> PyResult<(Object<'py>, Object<'py>)> {
        let (firsts, mut rows, mut counts) = (read(&firsts)?, Vec::new(), Vec::new());
        py.detach(|| {
            for &first in firsts {
                let before = rows.len();
                for row in self.records.rows_from(first) {
                    // A join of repeated keys with repeated keys can be of any size.
                    rows.try_reserve(1).map_err(io::Error::from)?;
                    rows.push(row);
                }
                counts.push((rows.len() - before) as u64);
            }
            io::Result::Ok(())
        })?;
        Ok((array(py, &rows)?, array(py, &counts)?))
    }
}

/// Writes a file of records, whole or not at all. `stream` gives the buffers of Arrow's stream.
/// After the last, `finish` gives the index, the links, the description and Arrow's footer.
#[pyfunction]
pub fn write_records(
    py: Python<'_>,
    path: PathBuf,
    stream: Py<PyIterator>,
    finish: Py<PyAny>,
) -> PyResult<()> {
    type Ending = (Py<Stored>, PyBuffer<u8>, Vec<u8>, Vec<u8>);

    py.detach(|| {
        // An exception from Python is kept apart, so that it is not taken for a failed write.
        let raised = RefCell::new(None);
        let stop = |error: PyErr| {
            raised.replace(Some(error));
            io::Error::other("stopped")
        };
        let next_buffer = |py: Python<'_>| {
            let buffer = stream.bind(py).clone().next();
            buffer
                .map(|buffer| PyBuffer::<u8>::get(&buffer?))
                .transpose()
        };
        let contents = |out: &mut dyn Write| {
            let mut out = RecordsWriter::new(out);
            while let Some(buffer) = Python::attach(next_buffer).map_err(stop)? {
                out.write_all(read(&buffer).map_err(stop)?)?;
            }
            let (index, links, description, footer) =
                Python::attach(|py| finish.call0(py)?.extract::<Ending>(py)).map_err(stop)?;
            let links = read(&links).map_err(stop)?;
            out.finish(
                |out| index.get().0.write_to(out),
                links,
                &description,
                &footer,
            )
        };
        let not_interrupted = || Python::attach(|py| py.check_signals()).map_err(stop);
        let written = Target::of(&path).and_then(|it| it.write_with(&contents, &not_interrupted));
        written.map_err(|error| raised.take().unwrap_or_else(|| raise_io(path, error)))
    })
}

/// Writes the link of each position of an index to `links`, which is 8 zeros for each.
#[pyfunction]
pub fn link_rows(py: Python<'_>, index: &Stored, mut links: PyBuffer<u8>) -> PyResult<()> {
    let (index, links) = (index.index()?, write(&mut links, [])?);
    py.detach(|| Records::link(index, links.as_chunks_mut().0))
        .or_raise()
}

/// The tuples whose items are in these columns, as the offsets and the bytes of strings.
#[pyfunction]
pub fn tuples_of<'py>(
    py: Python<'py>,
    columns: Vec<Py<Keys>>,
) -> PyResult<(Object<'py>, Bound<'py, PyBytes>)> {
    let count = columns.first().map_or(0, |first| first.get().__len__());
    if columns.iter().any(|column| column.get().__len__() != count) {
        return Err(PyValueError::new_err("the columns differ in length"));
    }
    let (mut offsets, mut tuples) = (vec![0], Tuple::default());
    py.detach(|| {
        let columns = columns.iter().map(|column| column.get().flat());
        let columns = columns.collect::<PyResult<Vec<_>>>()?;
        for row in 0..count {
            for column in &columns {
                with_keys!(*column, |items| tuples.push(&items[row]));
            }
            offsets.push(tuples.0.len() as u64);
        }
        PyResult::Ok(())
    })?;
    Ok((array(py, &offsets)?, PyBytes::new(py, &tuples.0)))
}
