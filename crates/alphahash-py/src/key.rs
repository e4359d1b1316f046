//! One key from a Python object.

use std::borrow::Cow;
use std::net::IpAddr;

use alphahash::unstable_command::Tuple;
use alphahash::{Key, ValueType};
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyBytes, PyFloat, PyInt, PyString, PyTuple, PyType};

/// How deep tuples may lie in each other.
pub const MAX_DEPTH: usize = 64;

/// One key.
pub enum One<'a> {
    Integer(i128),
    /// From 2^127 up. It is the same key as the negative integer with its bits.
    Huge(u128),
    Text(&'a str),
    /// The bytes and the type of a byte string, a tuple, an address or a UUID.
    Bytes(Cow<'a, [u8]>, ValueType),
}

/// Why an object is in no set, though it may be looked up.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum NoKey {
    /// `None` or another library's missing value, or a tuple that holds one.
    Null,
    /// An integer of more than 128 bits.
    TooWide,
}

impl NoKey {
    /// The error where a key is needed. `position` is given if the key is one of many.
    #[cold]
    pub fn error(self, position: Option<u64>) -> PyErr {
        let it = subject(position);
        match self {
            Self::Null => PyValueError::new_err(format!("{it} is null")),
            Self::TooWide => {
                PyOverflowError::new_err(format!("{it} is an integer of more than 128 bits"))
            }
        }
    }
}

/// Evaluates an expression with a reference to the key, in its own type.
macro_rules! with_key {
    ($one:expr, |$key:ident| $body:expr) => {
        match $one {
            $crate::key::One::Integer(ref $key) => $body,
            $crate::key::One::Huge(ref $key) => $body,
            $crate::key::One::Text($key) => $body,
            $crate::key::One::Bytes(ref $key, _) => $body,
        }
    };
}
pub(crate) use with_key;

impl<'a> One<'a> {
    /// `position` is for the error, if the key is one of many.
    #[inline]
    pub fn of(object: &'a Bound<'_, PyAny>, position: Option<u64>) -> PyResult<Self> {
        Self::asked(object, position)?.map_err(|cause| cause.error(position))
    }

    /// As [`of`](Self::of), for a lookup that can answer "absent".
    #[inline]
    pub fn asked(
        object: &'a Bound<'_, PyAny>,
        position: Option<u64>,
    ) -> PyResult<Result<Self, NoKey>> {
        if let Ok(text) = object.cast::<PyString>() {
            return Ok(Ok(Self::Text(text.to_str()?)));
        }
        if let Ok(bytes) = object.cast::<PyBytes>() {
            return Ok(Ok(Self::Bytes(bytes.as_bytes().into(), ValueType::Bytes)));
        }
        if let Ok(items) = object.cast::<PyTuple>() {
            let joined = tuple(items, position, 0)?.ok_or(NoKey::Null);
            return Ok(joined.map(|joined| Self::Bytes(joined.0.into(), ValueType::Tuple)));
        }
        if let Ok(small) = object.extract::<i64>() {
            return Ok(Ok(Self::Integer(small.into())));
        }
        if is_null(object)? {
            return Ok(Err(NoKey::Null));
        }
        if let Some((bytes, item_type)) = wrapped_bytes(object)? {
            return Ok(Ok(Self::Bytes(bytes.into(), item_type)));
        }
        if let Some(address) = address(object)? {
            let bytes = address.key_bytes().as_ref().to_vec();
            return Ok(Ok(Self::Bytes(bytes.into(), ValueType::IpAddress)));
        }
        // NumPy 1 cannot shift its own integers as the extraction of 128 bits does.
        let exact = object.call_method0(intern!(object.py(), "__index__"));
        let exact = exact.ok().filter(|exact| exact.is_instance_of::<PyInt>());
        let exact = exact.ok_or_else(|| refusal(object, position))?;
        let signed = exact.extract().map(Self::Integer);
        Ok((signed.or_else(|_| exact.extract().map(Self::Huge))).map_err(|_| NoKey::TooWide))
    }

    pub fn item_type(&self) -> ValueType {
        match self {
            Self::Integer(_) | Self::Huge(_) => ValueType::Integer,
            Self::Text(_) => ValueType::Text,
            Self::Bytes(_, item_type) => *item_type,
        }
    }
}

/// `None` if an item is null.
fn tuple(
    items: &Bound<'_, PyTuple>,
    position: Option<u64>,
    depth: usize,
) -> PyResult<Option<Tuple>> {
    if depth == MAX_DEPTH {
        let it = subject(position);
        return Err(PyValueError::new_err(format!(
            "{it} has tuples more than {MAX_DEPTH} deep"
        )));
    }
    let mut joined = Tuple::default();
    for item in items {
        if let Ok(inner) = item.cast::<PyTuple>() {
            let Some(inner) = tuple(inner, position, depth + 1)? else {
                return Ok(None);
            };
            joined.push(&inner);
            continue;
        }
        let key = match One::asked(&item, position)? {
            Err(NoKey::Null) => return Ok(None),
            key => key.map_err(|cause| cause.error(position))?,
        };
        match key {
            One::Bytes(_, ValueType::IpAddress) => joined.push(&item.extract::<IpAddr>()?),
            One::Huge(_) => {
                let it = subject(position);
                return Err(PyOverflowError::new_err(format!(
                    "{it} is a tuple with an integer of 2**127 or more"
                )));
            }
            key => with_key!(key, |key| joined.push(key)),
        }
    }
    Ok(Some(joined))
}

/// The address, if the object is one and no more: an interface or a scope would be lost.
fn address(object: &Bound<'_, PyAny>) -> PyResult<Option<IpAddr>> {
    static V4: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static V6: PyOnceLock<Py<PyType>> = PyOnceLock::new();

    let (py, class) = (object.py(), object.get_type());
    let is_address = class.is(V4.import(py, "ipaddress", "IPv4Address")?)
        || (class.is(V6.import(py, "ipaddress", "IPv6Address")?)
            && object.getattr("scope_id")?.is_none());
    is_address.then(|| object.extract()).transpose()
}

/// The bytes of a UUID or of a NumPy `void` without fields, which is how columns of fixed-width
/// bytes hand out their items.
fn wrapped_bytes(object: &Bound<'_, PyAny>) -> PyResult<Option<(Vec<u8>, ValueType)>> {
    static UUID: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    static VOID: PyOnceLock<Py<PyType>> = PyOnceLock::new();

    let py = object.py();
    let (bytes, item_type) = if object.is_instance_of::<PyInt>() {
        return Ok(None);
    } else if object.is_instance(UUID.import(py, "uuid", "UUID")?)? {
        (object.getattr("bytes")?, ValueType::Uuid)
    } else if object.is_instance(VOID.import(py, "numpy", "void")?)?
        && object.getattr("dtype")?.getattr("names")?.is_none()
    {
        (object.call_method0("tobytes")?, ValueType::Bytes)
    } else {
        return Ok(None);
    };
    Ok(Some((
        bytes.cast::<PyBytes>()?.as_bytes().to_vec(),
        item_type,
    )))
}

/// Whether keys of these two types may come in one input. A UUID is the same key as its bytes.
pub fn can_mix(first: ValueType, second: ValueType) -> bool {
    let is_bytes = |of| matches!(of, ValueType::Bytes | ValueType::Uuid);
    first == second || (is_bytes(first) && is_bytes(second))
}

fn subject(position: Option<u64>) -> String {
    position.map_or("the key".into(), |at| format!("the item at position {at}"))
}

/// Whether the object is what Python, NumPy or pandas has for a missing value.
fn is_null(object: &Bound<'_, PyAny>) -> PyResult<bool> {
    if let Ok(float) = object.cast::<PyFloat>() {
        return Ok(float.value().is_nan());
    }
    let name = object.get_type().name()?;
    Ok(["NoneType", "NAType", "NaTType", "MaskedConstant"]
        .iter()
        .any(|null| name == *null))
}

#[cold]
fn refusal(object: &Bound<'_, PyAny>, position: Option<u64>) -> PyErr {
    let it = subject(position);
    let name = object
        .get_type()
        .name()
        .map(|name| name.to_string())
        .unwrap_or_default();
    PyTypeError::new_err(format!("{it} is of type {name}, not str, bytes or int"))
}
