//! What a file can hold, and the lookups in it.

use std::path::PathBuf;

use alphahash::{
    Any, Error, Filter, FingerprintMap, Function, Index, KeyKind, KeylessMap, Map, OpenOptions,
    QueryError, ValueType,
};
use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::buffer::write;
use crate::errors::OrRaise;
use crate::key::{NoKey, One, with_key};
use crate::keys::{Flat, Keys, with_keys};
use crate::secret::Secret;

/// Its dict holds `origin` if it is mapped (see `_pickling.py`), and `changes` if an update made it.
#[pyclass(frozen, dict, module = "alphahash._core")]
pub struct Stored(pub Any<'static>);

impl<T: Into<Any<'static>>> From<T> for Stored {
    fn from(content: T) -> Self {
        Self(content.into())
    }
}

/// Evaluates an expression with either kind of map.
macro_rules! with_map {
    ($stored:expr, |$it:ident| $body:expr) => {
        match &$stored.0 {
            Any::Map($it) => $body,
            Any::FingerprintMap($it) => $body,
            _ => return Err(not_a("map")),
        }
    };
}
pub(crate) use with_map;

pub fn not_a(what: &str) -> PyErr {
    PyTypeError::new_err(format!("this is no {what}"))
}

pub fn open_options(secret: Option<&Secret>, checksum: bool) -> OpenOptions {
    let options = OpenOptions::new().checksum(checksum);
    match secret {
        Some(secret) => options.secret(&secret.0),
        None => options,
    }
}

/// Fails unless `any` is of the Python class with this name, if a name is given.
fn as_class(any: Any<'static>, class: Option<&str>) -> Result<Stored, Error> {
    match class {
        None => Ok(any.into()),
        Some("Map") => Map::try_from(any).map(Stored::from),
        Some("FingerprintMap") => FingerprintMap::try_from(any).map(Stored::from),
        Some("Index") => Index::try_from(any).map(Stored::from),
        Some("KeylessMap") => KeylessMap::try_from(any).map(Stored::from),
        Some("Filter") => Filter::try_from(any).map(Stored::from),
        Some(_) => Function::try_from(any).map(Stored::from),
    }
}

#[pymethods]
impl Stored {
    /// Maps a file. If `content` is given, it is the name of the class that the file must hold.
    #[staticmethod]
    fn open(
        py: Python<'_>,
        content: Option<&str>,
        path: PathBuf,
        secret: Option<&Secret>,
        checksum: bool,
    ) -> PyResult<Self> {
        let options = open_options(secret, checksum);
        // SAFETY: alphahash replaces files by renaming and never changes one in place, and the
        // documentation of `open` asks the same of other programs.
        py.detach(|| as_class(unsafe { Any::map_with(path, &options) }?, content))
            .or_raise()
    }

    #[staticmethod]
    fn from_bytes(
        py: Python<'_>,
        content: &str,
        bytes: &[u8],
        secret: Option<&Secret>,
    ) -> PyResult<Self> {
        let options = open_options(secret, true);
        py.detach(|| {
            let mut copy = Vec::new();
            crate::reserve::append(&mut copy, bytes)?;
            let opened = Any::from_vec_with(copy, &options);
            opened
                .and_then(|any| as_class(any, Some(content)))
                .or_raise()
        })
    }

    fn content(&self) -> String {
        self.0.content().to_string()
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        // `PyBytes::new` would panic where this raises `MemoryError`.
        let bytes = self.0.as_bytes();
        PyBytes::new_with(py, bytes.len(), |copy| {
            copy.copy_from_slice(bytes);
            Ok(())
        })
    }

    fn save(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.0.save(path)).or_raise()
    }

    /// The checksum that the file states, which is in the same place in every container.
    fn checksum(&self) -> &[u8] {
        &self.0.as_bytes()[12..20]
    }

    fn key_count(&self) -> u64 {
        self.0.key_count()
    }

    fn key_kind(&self) -> String {
        self.0.key_kind().to_string()
    }

    fn key_type(&self) -> String {
        self.0.key_type().to_string()
    }

    fn bits_per_key(&self) -> f64 {
        self.0.bits_per_key()
    }

    fn seed(&self) -> u64 {
        self.0.seed()
    }

    /// A function's slots, lone keys, alpha, load and preset.
    fn shape(&self) -> PyResult<(u64, u64, f64, f64, Option<String>)> {
        let it = self.function()?;
        let preset = it.preset().map(|preset| preset.to_string());
        Ok((
            it.slot_count(),
            it.lone_count(),
            it.alpha(),
            it.load(),
            preset,
        ))
    }

    fn capacity(&self) -> PyResult<u32> {
        Ok(self.function()?.capacity())
    }

    fn slot(&self, key: &Bound<'_, PyAny>) -> PyResult<u64> {
        let function = self.function()?;
        let key = One::of(key, None)?;
        (self
            .check(&key)
            .and_then(|()| with_key!(key, |key| function.slot(key))))
        .map_err(|error| self.cause(error))
        .or_raise()
    }

    fn slots_into(&self, py: Python<'_>, keys: &Keys, mut out: PyBuffer<u64>) -> PyResult<()> {
        let (function, out) = (self.function()?, write(&mut out, keys.borrowed())?);
        py.detach(|| {
            with_keys!(self.asked(keys)?, |keys| function.slots_into(keys, out))
                .map_err(|error| self.cause(error))
                .or_raise()
        })
    }

    fn false_positive_rate(&self) -> f64 {
        self.0.false_positive_rate()
    }

    fn contains(&self, key: &Bound<'_, PyAny>) -> PyResult<bool> {
        let filter = self.filter()?;
        self.answer(key, |key| with_key!(key, |key| filter.contains(key)))
    }

    fn contains_into(&self, py: Python<'_>, keys: &Keys, mut out: PyBuffer<u8>) -> PyResult<()> {
        let (filter, out) = (self.filter()?, write(&mut out, keys.borrowed())?);
        py.detach(|| {
            let passed = self
                .answers(keys, out.len(), |keys, passed| {
                    with_keys!(keys, |keys| filter.contains_into(keys, passed))
                })?
                .or_raise()?;
            out.iter_mut()
                .zip(passed)
                .for_each(|(out, passed)| *out = passed.into());
            Ok(())
        })
    }

    fn ignores_case(&self) -> bool {
        self.0.ignores_case()
    }

    /// The kind of a map's values, their type, and the label that says more about them.
    fn values_are(&self) -> PyResult<(String, String, &[u8])> {
        let stored = self.stored_type()?;
        let label = with_map!(self, |map| map.value_label());
        Ok((stored.kind().to_string(), stored.to_string(), label))
    }

    fn position_count(&self) -> PyResult<u64> {
        Ok(self.index()?.position_count())
    }
}

impl Stored {
    pub fn asked<'k>(&self, keys: &'k Keys) -> PyResult<Flat<'k>> {
        if self.key_count() > 0 && keys.__len__() > 0 {
            self.0.key_type().check_key(keys.item_type).or_raise()?;
        }
        keys.for_lookup(self.0.key_kind())
    }

    /// Refuses a key of the wrong type that the library would not, as it gets only the bytes.
    #[inline]
    pub fn check(&self, key: &One<'_>) -> Result<(), QueryError> {
        match key {
            One::Bytes(_, asked) => self.0.key_type().check_key(*asked),
            One::Text(_) if self.0.key_kind() == KeyKind::Bytes => {
                self.0.key_type().check_key(ValueType::Text)
            }
            _ => Ok(()),
        }
    }

    /// An empty set has no kind of key that could be the wrong one.
    pub fn cause(&self, error: QueryError) -> QueryError {
        match error {
            QueryError::WrongKeyKind { .. } | QueryError::WrongKeyType { .. }
                if self.key_count() == 0 =>
            {
                QueryError::Empty
            }
            _ => error,
        }
    }

    /// What `ask` says of a key, where the default stands for "absent". That is also the answer
    /// to any key in an empty set, to a null, and to an integer that is too wide to be in a set.
    #[inline]
    pub fn answer<T: Default>(
        &self,
        key: &Bound<'_, PyAny>,
        ask: impl FnOnce(One<'_>) -> Result<T, QueryError>,
    ) -> PyResult<T> {
        let answer = match One::asked(key, None)? {
            Ok(key) => self.check(&key).and_then(|()| ask(key)),
            Err(NoKey::Null) => Ok(T::default()),
            Err(NoKey::TooWide) => ask(One::Integer(0)).map(|_| T::default()),
        };
        answer.or_else(|error| match self.cause(error) {
            QueryError::Empty => Ok(T::default()),
            error => Err(error).or_raise(),
        })
    }

    /// As [`answer`](Self::answer), with room for `count` answers.
    pub fn answers<T: Default + Clone>(
        &self,
        keys: &Keys,
        count: usize,
        ask: impl FnOnce(Flat<'_>, &mut [T]) -> Result<(), QueryError>,
    ) -> PyResult<Result<Vec<T>, QueryError>> {
        if count != keys.__len__() {
            return Ok(Err(QueryError::OutputLength));
        }
        let mut answers = vec![T::default(); count];
        if self.key_count() > 0
            && !keys.is_all_null()
            && let Err(error) = ask(self.asked(keys)?, &mut answers)
        {
            return Ok(Err(error));
        }
        for &(index, _) in &keys.absent {
            answers[index] = T::default();
        }
        Ok(Ok(answers))
    }

    fn function(&self) -> PyResult<&Function<'static>> {
        match &self.0 {
            Any::Function(function) => Ok(function),
            _ => Err(not_a("function")),
        }
    }

    fn filter(&self) -> PyResult<&Filter<'static>> {
        match &self.0 {
            Any::Filter(filter) => Ok(filter),
            _ => Err(not_a("filter")),
        }
    }
}
