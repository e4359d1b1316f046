//! What the subcommands do differently for a keyless map.

use alphahash::{Builder, Error, Key, KeylessMap, QueryError};
use anyhow::{Result, anyhow};

use super::values::{AN_INTEGER, parse_integer_value};
use crate::input::{Batch, KeyReader, KeyType, Keys, is_no_number, quoted, with_keys};
use crate::report::Report;
use crate::spelling;

/// Reads all rows of the table `name`, and builds their map. The outer error is of the reading.
pub fn build(
    builder: &Builder,
    reader: &mut KeyReader,
    name: &str,
    explain: impl Fn(Error) -> anyhow::Error + Copy,
) -> Result<Result<KeylessMap<'static>, Error>> {
    let builder = &(builder.clone()).key_type(spelling::recorded(reader.key_type()));
    macro_rules! with_keys_of {
        ($variant:ident, $type:ty) => {
            collect::<$type>(builder, reader, name, explain, |keys, index| match keys {
                Keys::$variant(keys) => &keys[index],
                _ => unreachable!("the reader gives keys of its own type"),
            })
        };
    }
    match reader.key_type() {
        KeyType::Text => with_keys_of!(Text, str),
        KeyType::U64 => with_keys_of!(U64, u64),
        KeyType::I64 | KeyType::AnyInteger => with_keys_of!(I128, i128),
        _ => with_keys_of!(Bytes, [u8]),
    }
}

fn collect<K: Key + ?Sized>(
    builder: &Builder,
    reader: &mut KeyReader,
    name: &str,
    explain: impl Fn(Error) -> anyhow::Error + Copy,
    key_at: impl for<'k> Fn(Keys<'k>, usize) -> &'k K,
) -> Result<Result<KeylessMap<'static>, Error>> {
    let mut collector = builder.keyless_collector::<K>().map_err(explain)?;
    while let Some(batch) = reader.next_batch()? {
        for index in 0..batch.len() {
            let value = value_at(&batch, index, name)?;
            (collector.push(key_at(batch.keys(), index), value)).map_err(|error| match error {
                Error::ValuesTooFarApart { .. } => {
                    anyhow!("{name}: line {}: {error}", batch.line(index))
                }
                error => explain(error),
            })?;
        }
    }
    Ok(collector.finish())
}

/// The value in a row of the table `name`.
pub fn value_at(batch: &Batch, index: usize, name: &str) -> Result<i128> {
    let cell = batch.value(index);
    parse_integer_value(cell).ok_or_else(|| {
        let advice = match is_no_number(cell) {
            true => "--skip-empty passes over rows without a value",
            false => "a keyless map stores only integers",
        };
        let (line, cell) = (batch.line(index), quoted(cell));
        anyhow!("{name}: line {line}: the value {cell} is not {AN_INTEGER}; {advice}")
    })
}

/// The value of each key, or none at all if the map is empty.
pub fn values_of(map: &KeylessMap, keys: Keys<'_>) -> Result<Vec<i128>, QueryError> {
    if map.key_count() == 0 {
        return Ok(Vec::new());
    }
    with_keys!(keys, |keys| {
        let mut values = vec![0; keys.len()];
        map.get_into(keys, &mut values).map(|()| values)
    })
}

/// Adds what only a keyless map has.
pub fn describe(map: &KeylessMap, report: &mut Report) {
    let (least, greatest) = map.value_range().into_inner();
    let is_empty = map.key_count() == 0;
    for (name, value) in [("least_value", least), ("greatest_value", greatest)] {
        // Only the library stores integers that JSON's readers have no number for.
        let number = serde_json::to_value(value).unwrap_or_else(|_| value.to_string().into());
        report.field(name, (!is_empty).then_some(number));
    }
    if !is_empty {
        report.line("values", format_args!("from {least} to {greatest}"));
        report.line("other keys", "get an arbitrary one of those");
    }
    report.word("layout", "layout", map.layout_name());
}
