//! Keys from Python, in a chunk that can be read without the GIL.

use std::borrow::Cow;

use alphahash::{KeyKind, ValueType};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::ffi;
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use crate::buffer::{Addresses, addresses, read};
use crate::key::{NoKey, One, can_mix};
use crate::reserve::{self, append};

pub fn prefetch(_address: *const u8) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults and reads nothing, whatever the address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_address.cast());
    }
}

fn mixed(position: u64, found: ValueType, earlier: ValueType) -> PyErr {
    PyTypeError::new_err(format!(
        "the item at position {position} is {found}, but earlier ones are {earlier}"
    ))
}

/// Some consecutive keys of one kind.
#[pyclass(frozen, module = "alphahash._core")]
pub struct Keys {
    pub kind: KeyKind,
    /// The keys' type, which tells tuples, addresses and UUIDs from other bytes.
    pub item_type: ValueType,
    items: Items,
    /// The position in the input of the first integer from 2^127 up.
    #[pyo3(get)]
    pub first_huge: Option<u64>,
    /// The index of each item that is in no set, for which a 0 or an empty string stands in.
    pub absent: Vec<(usize, NoKey)>,
}

enum Items {
    /// Signed ones come as their two's complement.
    Words {
        words: PyBuffer<u64>,
        signed: bool,
    },
    Integers(Vec<i128>),
    /// Arrow's layout: string `i` lies between offsets `i` and `i + 1`.
    Arrow {
        offsets: PyBuffer<u64>,
        data: PyBuffer<u8>,
    },
    /// The same layout, in a copy.
    Packed {
        offsets: Vec<u64>,
        data: Vec<u8>,
    },
}

/// Keys as the library takes them.
pub enum Flat<'a> {
    Unsigned(Cow<'a, [u64]>),
    Wide(Cow<'a, [i128]>),
    Text(Vec<&'a str>),
    Bytes(Vec<&'a [u8]>),
}

/// Evaluates an expression with the keys as a slice of their own type.
macro_rules! with_keys {
    ($flat:expr, |$keys:ident| $body:expr) => {
        match &$flat {
            $crate::keys::Flat::Unsigned($keys) => $body,
            $crate::keys::Flat::Wide($keys) => $body,
            $crate::keys::Flat::Text($keys) => $body,
            $crate::keys::Flat::Bytes($keys) => $body,
        }
    };
}
pub(crate) use with_keys;

#[pymethods]
impl Keys {
    #[staticmethod]
    fn integers(words: PyBuffer<u64>, signed: bool) -> Self {
        Self::new(KeyKind::Integer, Items::Words { words, signed })
    }

    /// With the kind `integer`, these are little-endian numbers of any width, for linear hashing.
    #[staticmethod]
    fn strings(offsets: PyBuffer<u64>, data: PyBuffer<u8>, kind: &str) -> PyResult<Self> {
        let item_type = crate::names::value_type(kind)?;
        let keys = Self::new(item_type.kind(), Items::Arrow { offsets, data });
        Ok(Self { item_type, ..keys })
    }

    /// NumPy's byte strings, each filled up to `width` with zeros.
    #[staticmethod]
    fn padded_bytes(py: Python<'_>, cells: PyBuffer<u8>, width: usize) -> PyResult<Self> {
        let rows = read(&cells)?.chunks(width.max(1)).map(unpadded);
        py.detach(|| Self::packed(KeyKind::Bytes, rows, |row, data| append(data, row)))
    }

    /// NumPy's strings, each filled up to `width` code points with zeros.
    #[staticmethod]
    fn padded_text(py: Python<'_>, cells: PyBuffer<u32>, width: usize) -> PyResult<Self> {
        let rows = read(&cells)?.chunks(width.max(1)).map(unpadded);
        py.detach(|| {
            Self::packed(KeyKind::Text, rows, |row, data| {
                row.iter().try_for_each(|&code| {
                    let letter = char::from_u32(code).ok_or_else(not_unicode)?;
                    append(data, letter.encode_utf8(&mut [0; 4]).as_bytes())
                })
            })
        })
    }

    /// A copy of up to `count` items of a list from `start` on, or `None` unless all are `str`.
    ///
    /// It is the quick way in for the commonest input: no count of references is written to, and
    /// each object is fetched from memory some time before it is read.
    #[staticmethod]
    fn text_in_list(list: &Bound<'_, PyList>, start: usize, count: usize) -> Option<Self> {
        const AHEAD: usize = 16;

        reserve::check().ok()?;
        let (py, end) = (list.py(), list.len().min(start.saturating_add(count)));
        // SAFETY: every index is within the list, which cannot change while no Python code runs.
        let item = |index: usize| unsafe {
            Borrowed::from_ptr(py, ffi::PyList_GetItem(list.as_ptr(), index.cast_signed()))
        };
        let (mut offsets, mut data) = (
            Vec::with_capacity(end.saturating_sub(start) + 1),
            Vec::new(),
        );
        offsets.push(0);
        for index in start..end {
            let later = item((index + AHEAD).min(end - 1)).as_ptr().cast::<u8>();
            prefetch(later);
            prefetch(later.wrapping_add(64));
            let text = item(index).cast_exact::<PyString>().ok()?;
            append(&mut data, text.to_str().ok()?.as_bytes()).ok()?;
            offsets.push(data.len() as u64);
        }
        Some(Self::new(KeyKind::Text, Items::Packed { offsets, data }))
    }

    /// A copy of Python objects, the first of which is at position `start` of the input.
    #[staticmethod]
    fn objects(objects: &Bound<'_, PyList>, start: u64) -> PyResult<Self> {
        let keys = Self::asked(objects, start)?;
        match keys.absent.first() {
            Some(&(index, cause)) => Err(cause.error(Some(start + index as u64))),
            None => Ok(keys),
        }
    }

    /// As `objects`, for a lookup that can answer "absent", and so takes nulls and integers of
    /// any width.
    #[staticmethod]
    fn asked(objects: &Bound<'_, PyList>, start: u64) -> PyResult<Self> {
        let (mut kind, mut integers) = (None, Vec::new());
        let (mut first_huge, mut absent) = (None, Vec::new());
        let mut keys = Self::packed(
            KeyKind::Text,
            objects.iter().zip(start..),
            |(object, at), data| {
                let index = (at - start) as usize;
                let key = One::asked(&object, Some(at))?;
                let key = match key.inspect_err(|&cause| absent.push((index, cause))) {
                    Ok(key) => key,
                    Err(NoKey::TooWide) => One::Integer(0),
                    Err(NoKey::Null) => return Ok(()),
                };
                if key.item_type() == ValueType::Integer {
                    integers.resize(index, 0);
                }
                let earlier = *kind.get_or_insert(key.item_type());
                if key.item_type() == ValueType::Bytes {
                    kind = Some(ValueType::Bytes);
                }
                match key {
                    _ if !can_mix(key.item_type(), earlier) => {
                        return Err(mixed(at, key.item_type(), earlier));
                    }
                    One::Integer(integer) => integers.push(integer),
                    One::Huge(integer) => {
                        first_huge.get_or_insert(at);
                        integers.push(integer.cast_signed());
                    }
                    One::Text(text) => append(data, text.as_bytes())?,
                    One::Bytes(bytes, _) => append(data, &bytes)?,
                }
                Ok(())
            },
        )?;
        keys.item_type = kind.unwrap_or(keys.item_type);
        keys.kind = keys.item_type.kind();
        if keys.kind == KeyKind::Integer {
            integers.resize(keys.__len__(), 0);
            keys.items = Items::Integers(integers);
        }
        Ok(Self {
            first_huge,
            absent,
            ..keys
        })
    }

    #[getter]
    fn kind(&self) -> String {
        self.kind.to_string()
    }

    #[getter]
    fn r#type(&self) -> String {
        self.item_type.to_string()
    }

    /// Whether it has only nulls, which are of no kind.
    #[getter]
    pub fn is_all_null(&self) -> bool {
        self.absent.len() == self.__len__() && self.absent.iter().all(|it| it.1 == NoKey::Null)
    }

    pub fn __len__(&self) -> usize {
        match &self.items {
            Items::Words { words, .. } => words.item_count(),
            Items::Integers(integers) => integers.len(),
            Items::Arrow { offsets, .. } => offsets.item_count().saturating_sub(1),
            Items::Packed { offsets, .. } => offsets.len() - 1,
        }
    }
}

impl Keys {
    fn new(kind: KeyKind, items: Items) -> Self {
        Self {
            kind,
            item_type: kind.into(),
            items,
            first_huge: None,
            absent: Vec::new(),
        }
    }

    fn packed<T>(
        kind: KeyKind,
        items: impl Iterator<Item = T>,
        mut write: impl FnMut(T, &mut Vec<u8>) -> PyResult<()>,
    ) -> PyResult<Self> {
        reserve::check()?;
        let (mut offsets, mut data) = (vec![0], Vec::new());
        for item in items {
            write(item, &mut data)?;
            offsets.push(data.len() as u64);
        }
        Ok(Self::new(kind, Items::Packed { offsets, data }))
    }

    /// The memory of Python's arrays that the keys are read from.
    pub fn borrowed(&self) -> Vec<Addresses> {
        match &self.items {
            Items::Words { words, .. } => vec![addresses(words)],
            Items::Arrow { offsets, data } => vec![addresses(offsets), addresses(data)],
            Items::Integers(_) | Items::Packed { .. } => Vec::new(),
        }
    }

    pub fn flat(&self) -> PyResult<Flat<'_>> {
        self.flat_as(self.kind)
    }

    /// The keys for a lookup in something built from this kind. Text that it takes comes as bytes,
    /// which are the same keys and need no checking.
    pub fn for_lookup(&self, built: KeyKind) -> PyResult<Flat<'_>> {
        self.flat_as(match built {
            KeyKind::Integer => self.kind,
            _ => KeyKind::Bytes,
        })
    }

    fn flat_as(&self, kind: KeyKind) -> PyResult<Flat<'_>> {
        reserve::check()?;
        match &self.items {
            Items::Words { words, signed } => {
                let words = read(words)?;
                if *signed && words.iter().fold(0, |all, word| all | word).cast_signed() < 0 {
                    let widened = words.iter().map(|word| i128::from(word.cast_signed()));
                    return Ok(Flat::Wide(widened.collect()));
                }
                Ok(Flat::Unsigned(words.into()))
            }
            Items::Integers(integers) => Ok(Flat::Wide(integers.into())),
            Items::Arrow { offsets, data } => Self::cut(kind, read(offsets)?, read(data)?),
            Items::Packed { offsets, data } => Self::cut(kind, offsets, data),
        }
    }

    fn cut<'a>(kind: KeyKind, offsets: &[u64], data: &'a [u8]) -> PyResult<Flat<'a>> {
        let damaged = || PyValueError::new_err("the offsets of the string array are damaged");
        let (first, last) = offsets.first().zip(offsets.last()).unwrap_or((&0, &0));
        let data = data
            .get(*first as usize..*last as usize)
            .ok_or_else(damaged)?;
        let within = |offset: u64| offset.wrapping_sub(*first) as usize;
        let ranges = offsets
            .windows(2)
            .map(|ends| within(ends[0])..within(ends[1]));
        if kind == KeyKind::Text {
            let text = str::from_utf8(data).map_err(|_| not_unicode())?;
            all(ranges.map(|range| text.get(range))).map(Flat::Text)
        } else {
            all(ranges.map(|range| data.get(range))).map(Flat::Bytes)
        }
        .ok_or_else(damaged)
    }

    /// Several chunks as one. The Python side has checked that they are of one kind.
    pub fn joined(chunks: &[Py<Self>]) -> PyResult<Flat<'_>> {
        let mut flats = chunks.iter().map(|chunk| chunk.get().flat());
        let empty = Ok(Flat::Text(Vec::new()));
        let mut all = flats.next().unwrap_or(empty)?;
        for flat in flats {
            match (&mut all, flat?) {
                (Flat::Text(all), Flat::Text(more)) => all.extend(more),
                (Flat::Bytes(all), Flat::Bytes(more)) => all.extend(more),
                (Flat::Unsigned(all), Flat::Unsigned(more)) => all.to_mut().extend(&*more),
                (_, more) => {
                    let mut wide = all.into_wide()?;
                    wide.extend(more.into_wide()?);
                    all = Flat::Wide(wide.into());
                }
            }
        }
        Ok(all)
    }
}

impl Flat<'_> {
    pub fn into_wide(self) -> PyResult<Vec<i128>> {
        match self {
            Self::Unsigned(words) => Ok(words.iter().map(|&word| word.into()).collect()),
            Self::Wide(integers) => Ok(integers.into_owned()),
            _ => Err(not_one_kind()),
        }
    }
}

/// Collects into a vector of the right size at once, which `Option`'s own `collect` cannot.
fn all<T>(items: impl ExactSizeIterator<Item = Option<T>>) -> Option<Vec<T>> {
    let mut all = Vec::with_capacity(items.len());
    for item in items {
        all.push(item?);
    }
    Some(all)
}

fn unpadded<T: Default + PartialEq>(row: &[T]) -> &[T] {
    let last = row.iter().rposition(|cell| *cell != T::default());
    &row[..last.map_or(0, |last| last + 1)]
}

fn not_unicode() -> PyErr {
    PyValueError::new_err("a string in the array is not valid Unicode")
}

pub fn not_one_kind() -> PyErr {
    PyTypeError::new_err("the keys are not all of one kind")
}
