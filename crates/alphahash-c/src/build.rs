//! From arrays to tables.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use alphahash::unstable_command::Rows;
use alphahash::{Any, Key, KeylessValue};

use crate::builder::{Build, Builder};
use crate::status::{Failure, Result, Status};
use crate::table::{Table, make};
use crate::types::{self, Array, RawType, Type};

/// Evaluates an expression with the slice in an array of keys.
macro_rules! with_keys {
    ($array:expr, |$keys:ident| $body:expr) => {
        match $array {
            Array::Text($keys) => $body,
            Array::Bytes($keys) => $body,
            Array::U64($keys) => $body,
            Array::I64($keys) => $body,
            _ => unreachable!("`key_type` refuses other types"),
        }
    };
}

/// # Safety
///
/// As for [`Array::new`].
unsafe fn keys<'a>(of: RawType, start: *const c_void, count: usize) -> Result<Array<'a>> {
    // SAFETY: the caller makes the same promise.
    unsafe { Array::new(types::key_type(of)?, start, count, "keys") }
}

/// # Safety
///
/// As for [`Array::new`].
unsafe fn values<'a>(of: RawType, start: *const c_void, count: usize) -> Result<Array<'a>> {
    // SAFETY: the caller makes the same promise.
    unsafe { Array::new(Type::parse(of, "value_type")?, start, count, "values") }
}

/// The rows of a map or, with no values, of an index.
fn rows(
    builder: Option<&Builder>,
    keys: Array<'_>,
    values: Option<Array<'_>>,
    false_positives: Option<f64>,
) -> Result<Rows> {
    let (build, value_type) = (Build::new(builder)?, values.map(Array::stored_type));
    let key_type = keys.stored_type();
    let mut rows = Rows::new(&build.options, key_type, value_type, false_positives)?;
    with_keys!(keys, |keys| build.push_all(keys.len(), |at| match values {
        Some(values) => values.with_value(at, |value| rows.push(&keys[at], value)),
        None => rows.push(&keys[at], &[]),
    }))?;
    Ok(rows)
}

fn keyless<K: Key>(
    build: &Build,
    keys: &[K],
    values: &[impl KeylessValue],
) -> Result<Any<'static>> {
    let mut collector = build.options.keyless_collector()?;
    build.push_all(keys.len(), |at| collector.push(&keys[at], values[at]))?;
    Ok(Any::KeylessMap(collector.finish()?))
}

/// Builds the function of `count` keys. It gives every key a slot, also one outside the set.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        let options = Build::new(builder)?.options;
        let function = with_keys!(keys, |keys| options.build(keys))?;
        Ok(Any::Function(function))
    })
}

/// Builds an exact index, which stores the keys and gives each its position in `keys`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build_index(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        let rows = rows(builder, keys, None, None)?;
        Ok(Any::Index(rows.finish_index()?))
    })
}

/// Builds an index with fingerprints in place of the keys. `false_positives` is the highest rate,
/// from 1e-9 to 0.5, at which other keys may get a position.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build_fingerprint_index(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    false_positives: f64,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        let rows = rows(builder, keys, None, Some(false_positives))?;
        Ok(Any::Index(rows.finish_index()?))
    })
}

/// Builds an exact map, which stores `count` keys and the value of each.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build_map(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    value_type: RawType,
    values: *const c_void,
    count: usize,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        // SAFETY: the same.
        let values = unsafe { self::values(value_type, values, count) }?;
        let rows = rows(builder, keys, Some(values), None)?;
        Ok(Any::Map(rows.finish_map()?))
    })
}

/// Builds a map with fingerprints in place of the keys. `false_positives` is the highest rate, from
/// 1e-9 to 0.5, at which other keys may get some member's value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build_fingerprint_map(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    value_type: RawType,
    values: *const c_void,
    count: usize,
    false_positives: f64,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        // SAFETY: the same.
        let values = unsafe { self::values(value_type, values, count) }?;
        let rows = rows(builder, keys, Some(values), Some(false_positives))?;
        Ok(Any::FingerprintMap(rows.finish_fingerprint_map()?))
    })
}

/// Builds a map that stores only its values, which are U64 or I64. A key outside the set is found
/// too, and gets an arbitrary value from the least to the greatest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build_keyless_map(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    value_type: RawType,
    values: *const c_void,
    count: usize,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        let build = Build::new(builder)?;
        // SAFETY: the same.
        match unsafe { self::values(value_type, values, count) }? {
            Array::U64(values) => with_keys!(keys, |keys| keyless(&build, keys, values)),
            Array::I64(values) => with_keys!(keys, |keys| keyless(&build, keys, values)),
            _ => Err(Failure::argument(
                "the values of a keyless map must be ALPHAHASH_TYPE_U64 or I64",
            )),
        }
    })
}

/// Builds a filter that all of `keys` pass. `false_positives` is the highest rate, from 1e-9 to 0.5,
/// at which other keys may pass.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_build_filter(
    builder: Option<&Builder>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    false_positives: f64,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let keys = unsafe { self::keys(key_type, keys, count) }?;
        let options = Build::new(builder)?.options;
        let filter = with_keys!(keys, |keys| options.build_filter(keys, false_positives))?;
        Ok(Any::Filter(filter))
    })
}
