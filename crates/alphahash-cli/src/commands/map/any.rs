//! What the subcommands do with a map of any of the three kinds.

use alphahash::{Any, Error, Map, QueryError, ValueType};

use super::cell::ToCell;
use super::keyless;
use crate::input::{Keys, with_keys};
use crate::report::Report;

/// Refuses whatever is no map, with an error that says what it is.
pub fn only_maps(any: Any<'_>) -> Result<Any<'_>, Error> {
    match any.value_type() {
        Some(_) => Ok(any),
        None => Map::try_from(any).map(Any::Map),
    }
}

/// The type of a map's values.
pub fn value_type(map: &Any<'_>) -> ValueType {
    map.value_type().expect("`only_maps` has passed it")
}

pub fn get_into<'m, V: ToCell<'m>>(
    map: &'m Any<'_>,
    keys: Keys<'_>,
    values: &mut [Option<V>],
) -> Result<(), QueryError> {
    match map {
        Any::Map(map) => with_keys!(keys, |keys| map.get_into(keys, values)),
        Any::FingerprintMap(map) => with_keys!(keys, |keys| map.get_into(keys, values)),
        Any::KeylessMap(map) => {
            let mut integers = keyless::values_of(map, keys)?.into_iter();
            values.fill_with(|| integers.next().and_then(V::from_integer));
            Ok(())
        }
        _ => unreachable!("`only_maps` has passed it"),
    }
}

/// What `map build` and `info` say about a map.
pub fn describe(map: &Any<'_>) -> Report {
    let mut report = Report::default();
    report.word("content", "content", map.content());
    report.count("keys", "keys", map.key_count());
    report.add_key_type(map.key_type());
    report.add_case(map.ignores_case());
    let values = value_type(map);
    report.add(
        "value_kind",
        values.kind().to_string(),
        "value kind",
        values,
    );
    report.field("value_type", values.to_string());
    match map {
        Any::FingerprintMap(map) => {
            report.add_rate(map.false_positive_rate());
            report.word("layout", "layout", map.layout_name());
        }
        Any::KeylessMap(map) => keyless::describe(map, &mut report),
        _ => {}
    }
    report.add("seed", map.seed(), "seed", map.seed());
    report.flag("keyed", "keyed", map.is_keyed());
    report.add_bytes(map.as_bytes(), map.bits_per_key());
    report
}
