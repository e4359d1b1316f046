//! From files and bytes to tables, whatever they hold.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use alphahash::Any;

use crate::arguments::{self, input, required};
use crate::builder::{self, change};
use crate::status::{Result, Status, guard};
use crate::table::{Table, make};

/// The options of opening. Once a setter has failed, every opening fails in the same way.
pub struct OpenOptions(Result<alphahash::OpenOptions>);

fn given(options: Option<&OpenOptions>) -> Result<alphahash::OpenOptions> {
    options.map_or(Ok(Default::default()), |options| options.0.clone())
}

/// Options with the defaults: the checksum is verified, and there is no secret. They are never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_open_options_new() -> Box<OpenOptions> {
    Box::new(OpenOptions(given(None)))
}

/// Frees options, or nothing if they are NULL. Their tables live on.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_open_options_free(options: Option<Box<OpenOptions>>) {
    drop(options);
}

/// Whether to verify the checksum, which reads the whole file. Without it a damaged file may give
/// wrong answers, but slots are in range and no lookup reads out of bounds.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_open_options_checksum(
    options: Option<&mut OpenOptions>,
    verify: bool,
) -> Status {
    guard(|| {
        change(&mut required(options, "options")?.0, |options| {
            Ok(options.checksum(verify))
        })
    })
}

/// The secret that the table was built with, as for alphahash_builder_secret.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_open_options_secret(
    options: Option<&mut OpenOptions>,
    secret: *const c_void,
    length: usize,
) -> Status {
    guard(|| {
        change(&mut required(options, "options")?.0, |options| {
            // SAFETY: the header's rule for pointers.
            Ok(options.secret(&unsafe { builder::secret(secret, length) }?))
        })
    })
}

/// Reads a table's file into memory. alphahash_describe tells what it is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_open(
    options: Option<&OpenOptions>,
    path: *const c_char,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers.
        let path = unsafe { arguments::path(path) }?;
        Ok(Any::open_with(path, &given(options)?)?)
    })
}

/// Maps a table's file into memory, so that processes share it. The file must not be changed or
/// truncated until the table is freed. alphahash_save replaces a file without changing it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_open_mapped(
    options: Option<&OpenOptions>,
    path: *const c_char,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers, and what it says of this function.
        Ok(unsafe { Any::map_with(arguments::path(path)?, &given(options)?) }?)
    })
}

/// Opens a file's bytes without copying them. They need no alignment, and must stay as they are until
/// the table is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_from_bytes(
    options: Option<&OpenOptions>,
    bytes: *const c_void,
    length: usize,
    table: Option<&mut MaybeUninit<*mut Table>>,
) -> Status {
    make(table, || {
        // SAFETY: the header's rule for pointers, and what it says of this function.
        let bytes: &[u8] = unsafe { input(bytes.cast(), length, "bytes") }?;
        Ok(Any::from_bytes_with(bytes, &given(options)?)?)
    })
}
