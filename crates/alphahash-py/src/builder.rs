//! The options of a build, and building functions and filters.

use std::path::PathBuf;

use alphahash::{CryptoScheme, Duplicates, KeyKind, ValueType};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::keys::{Flat, Keys, not_one_kind};
use crate::monitor::Monitor;
use crate::names::{choose, preset, value_type};
use crate::secret::Secret;
use crate::stored::Stored;

/// The fields of `alphahash._options.Options`.
#[derive(FromPyObject)]
struct Options {
    alpha: f64,
    load: f64,
    capacity: u32,
    preset: String,
    scheme: Option<String>,
    seed: u64,
    threads: Option<usize>,
    duplicates: String,
    ignore_case: bool,
    memory: Option<u64>,
    temp_dir: Option<PathBuf>,
}

#[pyclass(frozen, module = "alphahash._core")]
pub struct Builder(pub alphahash::Builder, IgnoresCase);

struct IgnoresCase(bool);

impl Builder {
    /// The type that a file records for keys of the type with this name. The library ignores the
    /// case of UUIDs only as plain bytes.
    pub fn recorded(&self, name: &str) -> PyResult<ValueType> {
        Ok(match (value_type(name)?, &self.1) {
            (ValueType::Uuid, IgnoresCase(true)) => ValueType::Bytes,
            (key_type, _) => key_type,
        })
    }
}

#[pymethods]
impl Builder {
    #[new]
    fn new(options: Options, secret: Option<&Secret>, monitor: &Monitor) -> PyResult<Self> {
        let duplicates = [
            ("error", Duplicates::Error),
            ("ignore", Duplicates::Ignore),
            ("keep-last", Duplicates::KeepLast),
        ];
        let schemes = [
            ("exhaustive", CryptoScheme::Exhaustive),
            ("two-level", CryptoScheme::TwoLevel),
        ];
        // Never the process-wide pool, whose threads a forked child would wait for in vain.
        let cores =
            || std::thread::available_parallelism().map_or(1, |cores| cores.get().min(1024));
        let monitor = monitor.clone();
        let mut builder = alphahash::Builder::new()
            .alpha(options.alpha)
            .load(options.load)
            .capacity(options.capacity)
            .preset(preset(&options.preset)?)
            .seed(options.seed)
            .ignore_case(options.ignore_case)
            .threads(
                options
                    .threads
                    .filter(|&threads| threads > 0)
                    .unwrap_or_else(cores),
            )
            .duplicates(choose("duplicates", &options.duplicates, &duplicates)?)
            .progress(move |progress| monitor.report(progress));
        if let Some(scheme) = options.scheme {
            builder = builder.scheme(choose("scheme", &scheme, &schemes)?);
        }
        if let Some(secret) = secret {
            builder = builder.secret(&secret.0);
        }
        if let Some(bytes) = options.memory {
            builder = builder.memory(bytes);
        }
        if let Some(folder) = options.temp_dir {
            builder = builder.temp_dir(folder);
        }
        // Bad options are to be refused before an iterator of keys is touched.
        builder.collector::<str>().or_raise()?;
        Ok(Self(builder, IgnoresCase(options.ignore_case)))
    }

    fn collector(&self, key_type: &str) -> PyResult<Collector> {
        let key_type = self.recorded(key_type)?;
        let kind = key_type.kind();
        let typed = match kind {
            KeyKind::Integer => self.0.collector().map(Typed::Integer),
            KeyKind::Text => self.0.collector().map(Typed::Text),
            _ => (self.0.clone().key_type(key_type).collector()).map(Typed::Bytes),
        };
        Ok(Collector(Some(typed.or_raise()?)))
    }
}

#[pyclass(module = "alphahash._core")]
pub struct Collector(Option<Typed>);

enum Typed {
    Integer(alphahash::Collector<i128>),
    Text(alphahash::Collector<str>),
    Bytes(alphahash::Collector<[u8]>),
}

#[pymethods]
impl Collector {
    fn extend(&mut self, py: Python<'_>, keys: &Keys) -> PyResult<()> {
        let typed = self.0.as_mut().ok_or_else(closed)?;
        py.detach(|| {
            match (typed, keys.flat()?) {
                (Typed::Integer(into), Flat::Unsigned(keys)) => {
                    keys.iter().try_for_each(|&key| into.push(&key.into()))
                }
                (Typed::Integer(into), Flat::Wide(keys)) => into.extend(&*keys),
                (Typed::Text(into), Flat::Text(keys)) => into.extend(keys),
                (Typed::Bytes(into), Flat::Bytes(keys)) => into.extend(keys),
                _ => return Err(not_one_kind()),
            }
            .or_raise()
        })
    }

    fn finish(&mut self, py: Python<'_>) -> PyResult<Stored> {
        let typed = self.0.take().ok_or_else(closed)?;
        let function = py.detach(|| match typed {
            Typed::Integer(collector) => collector.finish(),
            Typed::Text(collector) => collector.finish(),
            Typed::Bytes(collector) => collector.finish(),
        });
        function.map(Stored::from).or_raise()
    }

    fn finish_filter(&mut self, py: Python<'_>, false_positives: f64) -> PyResult<Stored> {
        let typed = self.0.take().ok_or_else(closed)?;
        let filter = py.detach(|| match typed {
            Typed::Integer(collector) => collector.finish_filter(false_positives),
            Typed::Text(collector) => collector.finish_filter(false_positives),
            Typed::Bytes(collector) => collector.finish_filter(false_positives),
        });
        filter.map(Stored::from).or_raise()
    }

    /// Frees the hashes and the scratch file, even if a traceback still holds the collector.
    fn close(&mut self, py: Python<'_>) {
        py.detach(|| self.0 = None);
    }
}

pub fn closed() -> PyErr {
    PyValueError::new_err("the collector is closed")
}
