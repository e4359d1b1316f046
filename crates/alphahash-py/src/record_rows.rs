//! The compiled base of `Records`, which makes a dict of one row.
//!
//! pyarrow takes longer for one cell than a lookup may take for a row. So the cells of common types
//! are read here from Arrow's buffers, with every access checked. `_cells.py` says how each column
//! is read, and gives a function for the columns that only Arrow can read.

use pyo3::IntoPyObjectExt;
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyDict, PyList, PyString};

use crate::buffer::read;
use crate::errors::or_key_error;
use crate::key::with_key;
use crate::names::choose;
use crate::records::RecordsFile;

type Object<'py> = Bound<'py, PyAny>;

/// What a column's values are.
#[derive(Clone, Copy)]
enum ColumnKind {
    Signed,
    Unsigned,
    Float,
    Boolean,
    /// The values of text and bytes are offsets into the data.
    Text,
    Bytes,
    /// There are no values, and the row's own number stands in.
    Row,
}

/// How to read one column of one batch.
#[pyclass(frozen, module = "alphahash._core")]
pub struct Cells {
    form: ColumnKind,
    /// The bytes of one value: 1, 2, 4 or 8.
    width: usize,
    /// Arrow's buffers. The first is empty if no cell is null.
    validity: PyBuffer<u8>,
    values: PyBuffer<u8>,
    data: PyBuffer<u8>,
    then: Option<Then>,
}

/// What makes the cell out of the value.
#[derive(FromPyObject)]
enum Then {
    Dictionary(Py<Cells>),
    Function(Py<PyAny>),
}

#[pymethods]
impl Cells {
    #[new]
    fn new(
        form: &str,
        width: usize,
        validity: PyBuffer<u8>,
        values: PyBuffer<u8>,
        data: PyBuffer<u8>,
        then: Option<Then>,
    ) -> PyResult<Self> {
        let forms = [
            ("signed", ColumnKind::Signed),
            ("unsigned", ColumnKind::Unsigned),
            ("float", ColumnKind::Float),
            ("boolean", ColumnKind::Boolean),
            ("text", ColumnKind::Text),
            ("bytes", ColumnKind::Bytes),
            ("row", ColumnKind::Row),
        ];
        let form = choose("form", form, &forms)?;
        Ok(Self {
            form,
            width,
            validity,
            values,
            data,
            then,
        })
    }
}

#[cold]
fn damaged() -> PyErr {
    PyValueError::new_err("the file is damaged: a cell lies outside its column")
}

fn bit(bits: &[u8], at: usize) -> PyResult<bool> {
    Ok(bits.get(at / 8).ok_or_else(damaged)? >> (at % 8) & 1 == 1)
}

impl Cells {
    /// The value at `row`, with its sign extended.
    #[inline]
    fn value(&self, row: usize) -> PyResult<i64> {
        fn item<const N: usize>(values: &[u8], row: usize) -> Option<[u8; N]> {
            values.as_chunks().0.get(row).copied()
        }
        let values = read(&self.values)?;
        match self.width {
            1 => item(values, row).map(i8::from_ne_bytes).map(i64::from),
            2 => item(values, row).map(i16::from_ne_bytes).map(i64::from),
            4 => item(values, row).map(i32::from_ne_bytes).map(i64::from),
            _ => item(values, row).map(i64::from_ne_bytes),
        }
        .ok_or_else(damaged)
    }

    fn unsigned(&self, row: usize) -> PyResult<u64> {
        Ok(self.value(row)?.cast_unsigned() & u64::MAX >> (64 - 8 * self.width.clamp(1, 8)))
    }

    fn string(&self, row: usize) -> PyResult<&[u8]> {
        let range = self.unsigned(row)? as usize..self.unsigned(row + 1)? as usize;
        read(&self.data)?.get(range).ok_or_else(damaged)
    }

    /// Starts to fetch what [`cell`](Self::cell) will read first.
    fn prefetch(&self, row: usize) {
        for (buffer, at) in [
            (&self.validity, row / 8),
            (&self.values, row.wrapping_mul(self.width)),
        ] {
            if at < buffer.len_bytes() {
                crate::keys::prefetch(buffer.buf_ptr().cast::<u8>().wrapping_add(at));
            }
        }
    }

    fn cell<'py>(&self, py: Python<'py>, row: usize) -> PyResult<Object<'py>> {
        let validity = read(&self.validity)?;
        if !validity.is_empty() && !bit(validity, row)? {
            return Ok(py.None().into_bound(py));
        }
        if let Some(Then::Dictionary(values)) = &self.then {
            return values.get().cell(py, self.unsigned(row)? as usize);
        }
        let value = match self.form {
            ColumnKind::Signed => self.value(row)?.into_bound_py_any(py),
            ColumnKind::Unsigned => self.unsigned(row)?.into_bound_py_any(py),
            ColumnKind::Float if self.width == 4 => {
                f32::from_bits(self.unsigned(row)? as u32).into_bound_py_any(py)
            }
            ColumnKind::Float => f64::from_bits(self.unsigned(row)?).into_bound_py_any(py),
            ColumnKind::Boolean => bit(read(&self.values)?, row)?.into_bound_py_any(py),
            ColumnKind::Text => PyString::from_bytes(py, self.string(row)?).map(Bound::into_any),
            ColumnKind::Bytes => Ok(PyBytes::new(py, self.string(row)?).into_any()),
            ColumnKind::Row => row.into_bound_py_any(py),
        }?;
        match &self.then {
            Some(Then::Function(function)) => function.bind(py).call1((value,)),
            _ => Ok(value),
        }
    }
}

/// The lookups of single keys in records.
#[pyclass(frozen, subclass, mapping, module = "alphahash._core")]
pub struct RecordRows {
    #[pyo3(get, name = "_file")]
    file: Py<RecordsFile>,
    names: Vec<Py<PyString>>,
    /// The first row of each batch.
    starts: Vec<u64>,
    /// The columns of each batch that has been read, and the function that reads one.
    batches: Vec<PyOnceLock<Vec<Py<Cells>>>>,
    cells_of: Py<PyAny>,
    /// Turns a key into what the index holds, if those differ.
    stored_key: Option<Py<PyAny>>,
    keeps_all: bool,
}

#[pymethods]
impl RecordRows {
    #[new]
    fn new(
        file: Py<RecordsFile>,
        names: Vec<Py<PyString>>,
        starts: Vec<u64>,
        cells_of: Py<PyAny>,
        stored_key: Option<Py<PyAny>>,
        keeps_all: bool,
    ) -> Self {
        let batches = starts.iter().map(|_| PyOnceLock::new()).collect();
        Self {
            file,
            names,
            starts,
            batches,
            cells_of,
            stored_key,
            keeps_all,
        }
    }

    fn __getitem__<'py>(&self, key: &Object<'py>) -> PyResult<Object<'py>> {
        or_key_error(self.find(key)?, key)
    }

    fn __contains__(&self, key: &Object<'_>) -> PyResult<bool> {
        Ok(self.position(key)?.is_some())
    }

    /// What `self[key]` gives, or `default` if the key is absent.
    #[pyo3(signature = (key, default = None))]
    fn get<'py>(
        &self,
        key: &Object<'py>,
        default: Option<Object<'py>>,
    ) -> PyResult<Option<Object<'py>>> {
        Ok(self.find(key)?.or(default))
    }
}

impl RecordRows {
    fn position(&self, key: &Object<'_>) -> PyResult<Option<u64>> {
        let stored = self.stored_key.as_ref();
        let stored = (stored.map(|stored| stored.bind(key.py()).call1((key,)))).transpose()?;
        let core = self.file.get().index.get();
        let index = core.index()?;
        core.answer(stored.as_ref().unwrap_or(key), |key| {
            with_key!(key, |key| index.position(key))
        })
    }

    fn find<'py>(&self, key: &Object<'py>) -> PyResult<Option<Object<'py>>> {
        let (py, Some(first)) = (key.py(), self.position(key)?) else {
            return Ok(None);
        };
        if !self.keeps_all {
            return self.row(py, first).map(Some);
        }
        let rows = PyList::empty(py);
        for row in self.file.get().records.rows_from(first) {
            rows.append(self.row(py, row)?)?;
        }
        Ok(Some(rows.into_any()))
    }

    fn row<'py>(&self, py: Python<'py>, row: u64) -> PyResult<Object<'py>> {
        let later = self.starts.partition_point(|&start| start <= row);
        let batch = later.checked_sub(1).ok_or_else(damaged)?;
        let columns = self.batches[batch]
            .get_or_try_init(py, || self.cells_of.call1(py, (batch,))?.extract(py))?;
        let row = (row - self.starts[batch]) as usize;
        columns.iter().for_each(|cells| cells.get().prefetch(row));
        let dict = PyDict::new(py);
        for (name, cells) in self.names.iter().zip(columns) {
            dict.set_item(name, cells.get().cell(py, row)?)?;
        }
        Ok(dict.into_any())
    }
}
