//! From C's pointers to slices and paths. What can be seen to be wrong is refused.

use std::ffi::{CStr, c_char};
use std::ops::Range;
use std::path::Path;

use crate::status::{Failure, Result};

#[inline(always)]
pub(crate) fn required<T>(pointer: Option<T>, name: &str) -> Result<T> {
    pointer.ok_or_else(|| null(name))
}

#[cold]
fn null(name: &str) -> Failure {
    Failure::argument(format_args!("{name} is NULL"))
}

/// Fails unless `count` items, which are more than none, could lie at `start`.
#[inline(always)]
fn check<T>(start: *const T, count: usize, name: &str) -> Result {
    if start.is_null() {
        Err(null(name))
    } else if count > isize::MAX as usize / size_of::<T>() {
        Err(too_long(name, count))
    } else if !start.is_aligned() {
        let message = format!("{name} is not aligned to {} bytes", align_of::<T>());
        Err(Failure::argument(message))
    } else {
        Ok(())
    }
}

#[cold]
fn too_long(name: &str, count: usize) -> Failure {
    Failure::argument(format_args!("{name} cannot have a length of {count}"))
}

/// # Safety
///
/// Unless they are refused, `count` items must be at `start`, and stay as they are for `'a`.
#[inline(always)]
pub(crate) unsafe fn input<'a, T>(start: *const T, count: usize, name: &str) -> Result<&'a [T]> {
    if count == 0 {
        return Ok(&[]);
    }
    check(start, count, name)?;
    // SAFETY: the caller promises all that was not checked.
    Ok(unsafe { std::slice::from_raw_parts(start, count) })
}

/// The addresses of some items.
pub(crate) fn extent<T>(items: &[T]) -> Range<usize> {
    let range = items.as_ptr_range();
    range.start.addr()..range.end.addr()
}

/// Room for `count` answers, which must not overlap the addresses that are `in_use`. C need not
/// have initialised it, and a Rust slice must be, so it is filled with defaults.
///
/// # Safety
///
/// Unless it is refused, that room must be at `start`, and be used by nothing else for `'a`.
#[inline]
pub(crate) unsafe fn output<'a, T: Default>(
    start: *mut T,
    count: usize,
    name: &str,
    in_use: &[Range<usize>],
) -> Result<&'a mut [T]> {
    if count == 0 {
        return Ok(&mut []);
    }
    check(start, count, name)?;
    let end = start.addr().saturating_add(count * size_of::<T>());
    if (in_use.iter()).any(|other| other.start < end && start.addr() < other.end) {
        return Err(Failure::argument(format!("{name} overlaps another array")));
    }
    // SAFETY: the caller promises all that was not checked, and every item is written before the
    // slice is made.
    unsafe {
        (0..count).for_each(|index| start.add(index).write(T::default()));
        Ok(std::slice::from_raw_parts_mut(start, count))
    }
}

/// # Safety
///
/// `start` must be null or a C string that stays as it is for `'a`.
pub(crate) unsafe fn path<'a>(start: *const c_char) -> Result<&'a Path> {
    check(start, 1, "path")?;
    // SAFETY: it is not null, and the caller promises the rest.
    let path = unsafe { CStr::from_ptr(start) };
    #[cfg(unix)]
    let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = (path.to_str()).map_err(|_| Failure::argument("path is not UTF-8"))?;
    Ok(Path::new(path))
}
