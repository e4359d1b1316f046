//! What maps and indexes give back in a type that the caller names: values, and stored keys.

use std::cell::Cell;
use std::ffi::c_void;
use std::mem::MaybeUninit;

use alphahash::{Any, Key, KeylessMap, QueryError, Value};

use crate::arguments::{extent, input, output, required};
use crate::lookup::{string, with_batch};
use crate::status::{Failure, Result, Status, guard};
use crate::table::Table;
use crate::types::{self, Bytes, RawType, Type};

/// A type that can be asked for. `Self` is how the library reads it.
trait Read<'t>: Value<'t> {
    /// What C gets. An absent key gets the default.
    type Item: Default;

    fn item(self) -> Self::Item;

    fn keyless(_: &KeylessMap<'_>, _: &(impl Key + ?Sized)) -> Result<Self::Item> {
        Err(not_an_integer())
    }

    fn keyless_into(_: &KeylessMap<'_>, _: &[impl Key], _: &mut [Self::Item]) -> Result {
        Err(not_an_integer())
    }
}

#[cold]
fn not_an_integer() -> Failure {
    let message = "the values of a keyless map are read as ALPHAHASH_TYPE_U64 or I64";
    Failure::new(Status::ALPHAHASH_ERROR_WRONG_TYPE, message)
}

macro_rules! read {
    ($($type:ty)* => $more:tt) => { $(read!(@one $type, $more);)* };
    (@one $type:ty, { $($more:tt)* }) => {
        impl Read<'_> for $type {
            type Item = Self;

            #[inline(always)]
            fn item(self) -> Self {
                self
            }

            $($more)*
        }
    };
}

read!(f32 f64 bool => {});
read!(u64 i64 => {
    #[inline(always)]
    fn keyless(map: &KeylessMap<'_>, key: &(impl Key + ?Sized)) -> Result<Self> {
        Ok(map.get(key)?)
    }

    fn keyless_into(map: &KeylessMap<'_>, keys: &[impl Key], values: &mut [Self]) -> Result {
        Ok(map.get_into(keys, values)?)
    }
});

impl<'t> Read<'t> for &'t [u8] {
    type Item = Bytes;

    #[inline(always)]
    fn item(self) -> Bytes {
        self.into()
    }
}

impl<'t> Read<'t> for &'t str {
    type Item = Bytes;

    #[inline(always)]
    fn item(self) -> Bytes {
        self.as_bytes().into()
    }
}

/// Calls a function whose first generic parameter is the type that C has named.
macro_rules! by_type {
    ($type:expr, $function:ident $arguments:tt) => {
        match $type {
            Type::Text => $function::<&str> $arguments,
            Type::Bytes => $function::<&[u8]> $arguments,
            Type::U64 => $function::<u64> $arguments,
            Type::I64 => $function::<i64> $arguments,
            Type::F32 => $function::<f32> $arguments,
            Type::F64 => $function::<f64> $arguments,
            Type::Bool => $function::<bool> $arguments,
            Type::None | Type::Integer => unreachable!("`Type::parse` refuses them"),
        }
    };
}

/// # Safety
///
/// As for [`output`], with one item at `value`.
#[inline(never)]
unsafe fn get_as<'t, V: Read<'t>>(
    table: &'t Table,
    key: &(impl Key + ?Sized),
    value: *mut c_void,
    found: Option<&mut MaybeUninit<bool>>,
) -> Result {
    let item = match &table.0 {
        Any::Map(map) => map.get(key)?.map(V::item),
        Any::FingerprintMap(map) => map.get(key)?.map(V::item),
        Any::KeylessMap(map) => Some(V::keyless(map, key)?),
        _ => return Err(table.is_not("a map")),
    };
    if let Some(found) = found {
        found.write(item.is_some());
    }
    // SAFETY: the caller makes the same promise.
    let value = unsafe { output(value.cast(), 1, "value", &[]) }?;
    value[0] = item.unwrap_or_default();
    Ok(())
}

/// # Safety
///
/// As for [`output`], with one item of `value_type` at `value`.
#[inline(always)]
unsafe fn get(
    table: Option<&Table>,
    key: &(impl Key + ?Sized),
    value_type: RawType,
    value: *mut c_void,
    found: Option<&mut MaybeUninit<bool>>,
) -> Result {
    let (table, of) = (
        required(table, "table")?,
        Type::parse(value_type, "value_type")?,
    );
    // SAFETY: the caller makes the same promise.
    unsafe { by_type!(of, get_as(table, key, value, found)) }
}

/// What turns the value of one of `keys` into C's item, and keeps `found` right unless that is empty.
/// Only an absent key costs a write there, at the place that its address gives.
#[inline(always)]
fn answers<'t, K, V: Read<'t>>(
    keys: &[K],
    found: &mut [bool],
) -> impl Fn(&K, Option<V>) -> V::Item {
    found.fill(true);
    let (found, start) = (
        Cell::from_mut(found).as_slice_of_cells(),
        extent(keys).start,
    );
    move |key, value| match value {
        Some(value) => value.item(),
        None => {
            let at = (std::ptr::from_ref(key).addr() - start) / size_of::<K>();
            found.get(at).inspect(|flag| flag.set(false));
            V::Item::default()
        }
    }
}

/// # Safety
///
/// As for [`output`], with an item for each key at `values`, and at `found` unless that is null.
#[inline(never)]
unsafe fn get_all_as<'t, V: Read<'t>>(
    table: &'t Table,
    keys: &[impl Key],
    values: *mut c_void,
    found: *mut bool,
) -> Result {
    // SAFETY: the caller makes the same promise.
    let values = unsafe { output(values.cast(), keys.len(), "values", &[extent(keys)]) }?;
    let flags = if found.is_null() { 0 } else { keys.len() };
    // SAFETY: the same.
    let found = unsafe { output(found, flags, "found", &[extent(keys), extent(values)]) }?;
    let item = answers::<_, V>(keys, found);
    match &table.0 {
        Any::Map(map) => Ok(map.get_as(keys, values, item)?),
        Any::FingerprintMap(map) => Ok(map.get_as(keys, values, item)?),
        Any::KeylessMap(map) => V::keyless_into(map, keys, values),
        _ => Err(table.is_not("a map")),
    }
}

/// # Safety
///
/// As for [`output`], with one item at `key`.
unsafe fn key_as<'t, K: Read<'t>>(table: &'t Table, position: u64, key: *mut c_void) -> Result {
    let (stored, count): (std::result::Result<Option<K>, QueryError>, _) = match &table.0 {
        Any::Index(index) => (index.key(position), index.position_count()),
        Any::Map(map) => (map.key(position), map.key_count()),
        _ => return Err(table.is_not("an index or an exact map")),
    };
    let no_key = || match position < count {
        true => Failure::new(
            Status::ALPHAHASH_ERROR_REMOVED,
            format!("an update has removed the key at position {position}"),
        ),
        false => Failure::argument(format!("position must be below {count}, not {position}")),
    };
    // SAFETY: the caller makes the same promise.
    let key = unsafe { output(key.cast(), 1, "key", &[]) }?;
    key[0] = stored?.ok_or_else(no_key)?.item();
    Ok(())
}

/// Gives the value of a string in a map of any kind, as a `value_type`, and tells whether the key was
/// found. An absent key gets zero, or a string whose data is NULL. `found` may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_get(
    table: Option<&Table>,
    key: *const c_void,
    length: usize,
    value_type: RawType,
    value: *mut c_void,
    found: Option<&mut MaybeUninit<bool>>,
) -> Status {
    // SAFETY: the header's rule for pointers.
    guard(|| unsafe { get(table, string(key, length)?, value_type, value, found) })
}

/// The same for a key that is an unsigned integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_get_u64(
    table: Option<&Table>,
    key: u64,
    value_type: RawType,
    value: *mut c_void,
    found: Option<&mut MaybeUninit<bool>>,
) -> Status {
    // SAFETY: the header's rule for pointers.
    guard(|| unsafe { get(table, &key, value_type, value, found) })
}

/// The same for a key that is a signed integer.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_get_i64(
    table: Option<&Table>,
    key: i64,
    value_type: RawType,
    value: *mut c_void,
    found: Option<&mut MaybeUninit<bool>>,
) -> Status {
    // SAFETY: the header's rule for pointers.
    guard(|| unsafe { get(table, &key, value_type, value, found) })
}

/// Gives the values of `count` keys, and unless `found` is NULL, tells whether each was found.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_get_into(
    table: Option<&Table>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    value_type: RawType,
    values: *mut c_void,
    found: *mut bool,
) -> Status {
    guard(|| {
        let (table, of) = (
            required(table, "table")?,
            Type::parse(value_type, "value_type")?,
        );
        // SAFETY: the header's rule for pointers.
        unsafe {
            with_batch!(Some(table), key_type, keys, count, |keys| by_type!(
                of,
                get_all_as(table, keys, values, found)
            ))
        }
    })
}

/// Gives the key at a position of an exact index, as a `key_type`. In an exact map, the positions
/// below key_count give every key, in an order that looks random.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_key(
    table: Option<&Table>,
    position: u64,
    key_type: RawType,
    key: *mut c_void,
) -> Status {
    guard(|| {
        let (table, of) = (required(table, "table")?, types::key_type(key_type)?);
        // SAFETY: the header's rule for pointers.
        unsafe { by_type!(of, key_as(table, position, key)) }
    })
}
