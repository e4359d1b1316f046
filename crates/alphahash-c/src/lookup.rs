//! Lookups in functions, indexes and filters. Each has a form for a string, one for each type of
//! integer, and one for an array of keys.

use std::ffi::c_void;
use std::mem::MaybeUninit;

use alphahash::{Any, Filter, Function, Index, Key, KeyKind, ValueType};

use crate::arguments::{extent, input, output, required};
use crate::status::{Result, Status, guard};
use crate::table::Table;
use crate::types::{self, RawType, Type};

/// Evaluates a `Result` with the keys of a batch. It is unsafe, as `types::strings` is.
macro_rules! with_batch {
    ($table:expr, $type:expr, $start:expr, $count:expr, |$keys:ident| $body:expr) => {
        match types::key_type($type)? {
            Type::U64 => {
                let $keys: &[u64] = input($start.cast(), $count, "keys")?;
                $body
            }
            Type::I64 => {
                let $keys: &[i64] = input($start.cast(), $count, "keys")?;
                $body
            }
            strings => {
                $crate::lookup::check_text($table, strings)?;
                let $keys = types::strings($start, $count, "keys")?;
                types::watching($keys, || $body)
            }
        }
    };
}
pub(crate) use with_batch;

/// Refuses text where the keys are bytes of some type. The library gets both as bytes.
pub(crate) fn check_text(table: Option<&Table>, asked: Type) -> Result {
    let built = required(table, "table")?.0.key_type();
    if asked == Type::Text && built.kind() == KeyKind::Bytes {
        built.check_key(ValueType::Text)?;
    }
    Ok(())
}

/// # Safety
///
/// As for [`input`].
#[inline(always)]
pub(crate) unsafe fn string<'a>(key: *const c_void, length: usize) -> Result<&'a [u8]> {
    // SAFETY: the caller makes the same promise.
    unsafe { input(key.cast(), length, "key") }
}

#[inline(always)]
fn function(table: Option<&Table>) -> Result<&Function<'static>> {
    match required(table, "table")? {
        Table(Any::Function(function)) => Ok(function),
        other => Err(other.is_not("a function")),
    }
}

#[inline(always)]
fn index(table: Option<&Table>) -> Result<&Index<'static>> {
    match required(table, "table")? {
        Table(Any::Index(index)) => Ok(index),
        other => Err(other.is_not("an index")),
    }
}

#[inline(always)]
fn filter(table: Option<&Table>) -> Result<&Filter<'static>> {
    match required(table, "table")? {
        Table(Any::Filter(filter)) => Ok(filter),
        other => Err(other.is_not("a filter")),
    }
}

/// A position as the C API returns it, with -1 for none. A file has fewer than 2^63 positions.
#[inline(always)]
fn or_minus_one(position: Option<u64>) -> i64 {
    position.map_or(-1, u64::cast_signed)
}

#[inline(always)]
fn slot(
    table: Option<&Table>,
    key: &(impl Key + ?Sized),
    slot: Option<&mut MaybeUninit<u64>>,
) -> Result {
    required(slot, "slot")?.write(function(table)?.slot(key)?);
    Ok(())
}

#[inline(always)]
fn position(
    table: Option<&Table>,
    key: &(impl Key + ?Sized),
    position: Option<&mut MaybeUninit<i64>>,
) -> Result {
    required(position, "position")?.write(or_minus_one(index(table)?.position(key)?));
    Ok(())
}

#[inline(always)]
fn contains(
    table: Option<&Table>,
    key: &(impl Key + ?Sized),
    passed: Option<&mut MaybeUninit<bool>>,
) -> Result {
    required(passed, "passed")?.write(filter(table)?.contains(key)?);
    Ok(())
}

/// Gives the slot of a string in a function.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_slot(
    table: Option<&Table>,
    key: *const c_void,
    length: usize,
    slot: Option<&mut MaybeUninit<u64>>,
) -> Status {
    // SAFETY: the header's rule for pointers.
    guard(|| self::slot(table, unsafe { string(key, length) }?, slot))
}

/// The same for a key that is an unsigned integer.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_slot_u64(
    table: Option<&Table>,
    key: u64,
    slot: Option<&mut MaybeUninit<u64>>,
) -> Status {
    guard(|| self::slot(table, &key, slot))
}

/// The same for a key that is a signed integer.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_slot_i64(
    table: Option<&Table>,
    key: i64,
    slot: Option<&mut MaybeUninit<u64>>,
) -> Status {
    guard(|| self::slot(table, &key, slot))
}

/// Gives the slots of `count` keys. Like every batch, it fetches memory ahead.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_slots_into(
    table: Option<&Table>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    slots: *mut u64,
) -> Status {
    guard(|| {
        let function = function(table)?;
        // SAFETY: the header's rule for pointers.
        unsafe {
            with_batch!(table, key_type, keys, count, |keys| Ok(function
                .slots_into(
                    keys,
                    output(slots, count, "slots", &[extent(keys)])?
                )?))
        }
    })
}

/// Gives the position of a string in an index, or -1 if it is absent.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_position(
    table: Option<&Table>,
    key: *const c_void,
    length: usize,
    position: Option<&mut MaybeUninit<i64>>,
) -> Status {
    // SAFETY: the header's rule for pointers.
    guard(|| self::position(table, unsafe { string(key, length) }?, position))
}

/// The same for a key that is an unsigned integer.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_position_u64(
    table: Option<&Table>,
    key: u64,
    position: Option<&mut MaybeUninit<i64>>,
) -> Status {
    guard(|| self::position(table, &key, position))
}

/// The same for a key that is a signed integer.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_position_i64(
    table: Option<&Table>,
    key: i64,
    position: Option<&mut MaybeUninit<i64>>,
) -> Status {
    guard(|| self::position(table, &key, position))
}

/// Gives the positions of `count` keys.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_positions_into(
    table: Option<&Table>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    positions: *mut i64,
) -> Status {
    guard(|| {
        let index = index(table)?;
        // SAFETY: the header's rule for pointers.
        unsafe {
            with_batch!(table, key_type, keys, count, |keys| {
                let positions = output(positions, count, "positions", &[extent(keys)])?;
                Ok(index.positions_as(keys, positions, or_minus_one)?)
            })
        }
    })
}

/// Tells whether a string passes a filter. False is certain, and true is not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_contains(
    table: Option<&Table>,
    key: *const c_void,
    length: usize,
    passed: Option<&mut MaybeUninit<bool>>,
) -> Status {
    // SAFETY: the header's rule for pointers.
    guard(|| self::contains(table, unsafe { string(key, length) }?, passed))
}

/// The same for a key that is an unsigned integer.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_contains_u64(
    table: Option<&Table>,
    key: u64,
    passed: Option<&mut MaybeUninit<bool>>,
) -> Status {
    guard(|| self::contains(table, &key, passed))
}

/// The same for a key that is a signed integer.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_contains_i64(
    table: Option<&Table>,
    key: i64,
    passed: Option<&mut MaybeUninit<bool>>,
) -> Status {
    guard(|| self::contains(table, &key, passed))
}

/// Tells whether each of `count` keys passes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_contains_into(
    table: Option<&Table>,
    key_type: RawType,
    keys: *const c_void,
    count: usize,
    passed: *mut bool,
) -> Status {
    guard(|| {
        let filter = filter(table)?;
        // SAFETY: the header's rule for pointers.
        unsafe {
            with_batch!(table, key_type, keys, count, |keys| {
                let passed = output(passed, count, "passed", &[extent(keys)])?;
                Ok(filter.contains_into(keys, passed)?)
            })
        }
    })
}
