//! Takes keys whose type is known only when the command runs.

use alphahash::unstable_command::Rows;
use alphahash::{Builder, Collector, Error, Filter, Function};

use crate::input::{KeyReader, KeyType, Keys, with_keys};
use crate::{budget, spelling};

/// Reads all keys into an index that is still to be built. `reserved` is the reader's memory.
pub fn index_rows(
    builder: &Builder,
    reader: &mut KeyReader,
    false_positives: Option<f64>,
    reserved: u64,
) -> anyhow::Result<Rows> {
    let explain = |error| budget::explain(error, reserved);
    let key_type = spelling::recorded(reader.key_type());
    let mut rows = Rows::new(builder, key_type, None, false_positives).map_err(explain)?;
    while let Some(batch) = reader.next_batch()? {
        with_keys!(batch.keys(), |keys| keys
            .iter()
            .try_for_each(|key| rows.push(key, &[])))
        .map_err(explain)?;
    }
    Ok(rows)
}

/// A collector for the type of key that `--key-type` names.
pub enum AnyCollector {
    Text(Collector<str>),
    Bytes(Collector<[u8]>),
    U64(Collector<u64>),
    I128(Collector<i128>),
}

impl AnyCollector {
    pub fn new(builder: Builder, key_type: KeyType) -> Result<Self, Error> {
        Ok(match key_type {
            KeyType::Text => Self::Text(builder.collector()?),
            KeyType::U64 => Self::U64(builder.collector()?),
            KeyType::I64 | KeyType::AnyInteger => Self::I128(builder.collector()?),
            _ => Self::Bytes(builder.key_type(spelling::recorded(key_type)).collector()?),
        })
    }

    pub fn extend(&mut self, keys: Keys<'_>) -> Result<(), Error> {
        match (self, keys) {
            (Self::Text(collector), Keys::Text(keys)) => collector.extend(keys.iter().copied()),
            (Self::Bytes(collector), Keys::Bytes(keys)) => collector.extend(keys.iter().copied()),
            (Self::U64(collector), Keys::U64(keys)) => collector.extend(keys),
            (Self::I128(collector), Keys::I128(keys)) => collector.extend(keys),
            _ => unreachable!("the reader and the collector are given the same key type"),
        }
    }

    pub fn finish(self) -> Result<Function<'static>, Error> {
        match self {
            Self::Text(collector) => collector.finish(),
            Self::Bytes(collector) => collector.finish(),
            Self::U64(collector) => collector.finish(),
            Self::I128(collector) => collector.finish(),
        }
    }

    pub fn finish_filter(self, false_positives: f64) -> Result<Filter<'static>, Error> {
        match self {
            Self::Text(collector) => collector.finish_filter(false_positives),
            Self::Bytes(collector) => collector.finish_filter(false_positives),
            Self::U64(collector) => collector.finish_filter(false_positives),
            Self::I128(collector) => collector.finish_filter(false_positives),
        }
    }
}
