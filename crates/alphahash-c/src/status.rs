//! Error codes and their messages, and the guard that keeps panics out of C.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

use alphahash::{Error, QueryError};

use Status::*;

/// How a call ended. Later releases may add failures.
/// cbindgen:rename-all=None
#[repr(u32)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(non_camel_case_types, reason = "these are C's names")]
pub enum Status {
    ALPHAHASH_OK = 0,
    /// A null pointer, an impossible length, an unknown constant, or text that is not UTF-8.
    ALPHAHASH_ERROR_INVALID_ARGUMENT = 1,
    /// An option is out of its range, or does not suit these keys or this table.
    ALPHAHASH_ERROR_INVALID_OPTION = 2,
    /// The same key was given twice. The message has both positions.
    ALPHAHASH_ERROR_DUPLICATE = 3,
    ALPHAHASH_ERROR_TOO_MANY_KEYS = 4,
    /// The memory budget is too small for this build.
    ALPHAHASH_ERROR_TOO_LITTLE_MEMORY = 5,
    /// Nothing was found with this seed. Keys chosen with knowledge of the seed can cause this.
    ALPHAHASH_ERROR_SEARCH_FAILED = 6,
    /// The progress callback asked to stop.
    ALPHAHASH_ERROR_CANCELLED = 7,
    /// Reading or writing a file failed.
    ALPHAHASH_ERROR_IO = 8,
    /// The bytes do not start like an alphahash file.
    ALPHAHASH_ERROR_NOT_ALPHAHASH = 9,
    /// The file is damaged or needs a later release.
    ALPHAHASH_ERROR_UNSUPPORTED = 10,
    /// The file has the wrong length or checksum, or contradicts itself.
    ALPHAHASH_ERROR_DAMAGED = 11,
    /// The secret is missing, is another, or was given for a file that has none.
    ALPHAHASH_ERROR_WRONG_SECRET = 12,
    /// The table does not answer this call: it is a filter, say, and was asked for a slot.
    ALPHAHASH_ERROR_WRONG_CONTENT = 13,
    /// A table of strings was asked about an integer, or the reverse. Or a table of addresses, UUIDs,
    /// tuples or hexadecimal keys was asked about a batch of text.
    ALPHAHASH_ERROR_WRONG_KEY_KIND = 14,
    /// What is stored is not of the type asked for, or is out of its range.
    ALPHAHASH_ERROR_WRONG_TYPE = 15,
    /// A function or a keyless map of no keys has no answer to give.
    ALPHAHASH_ERROR_EMPTY = 16,
    /// A bug in alphahash.
    ALPHAHASH_ERROR_INTERNAL = 17,
    /// The system refused memory. `alphahash_builder_memory` sets a budget.
    ALPHAHASH_ERROR_OUT_OF_MEMORY = 18,
    /// A position of an index has no key, because an update has removed it.
    ALPHAHASH_ERROR_REMOVED = 19,
}

/// A status with its message. The box keeps a lookup's `Result` in registers.
#[derive(Clone)]
pub(crate) struct Failure(Box<(Status, String)>);

pub(crate) type Result<T = ()> = std::result::Result<T, Failure>;

impl Failure {
    #[cold]
    pub(crate) fn new(status: Status, message: impl Display) -> Self {
        Self(Box::new((status, message.to_string())))
    }

    #[cold]
    pub(crate) fn argument(message: impl Display) -> Self {
        Self::new(ALPHAHASH_ERROR_INVALID_ARGUMENT, message)
    }

    /// Makes it the thread's last failure.
    #[cold]
    #[inline(never)]
    fn report(self) -> Status {
        let (status, message) = *self.0;
        let message = CString::new(message.replace('\0', "")).unwrap_or_default();
        // A thread that is ending may already have destroyed its thread-local storage.
        let _ = MESSAGE.try_with(|last| last.replace(message));
        status
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        let status = match error {
            Error::Query(error) => return error.into(),
            Error::InvalidOption { .. } | Error::KeysHaveNoCase | Error::InvalidSecret => {
                ALPHAHASH_ERROR_INVALID_OPTION
            }
            Error::Duplicate { .. } => ALPHAHASH_ERROR_DUPLICATE,
            Error::TooManyKeys { .. } => ALPHAHASH_ERROR_TOO_MANY_KEYS,
            Error::TooLittleMemory { .. } => ALPHAHASH_ERROR_TOO_LITTLE_MEMORY,
            Error::OutOfMemory { .. } => ALPHAHASH_ERROR_OUT_OF_MEMORY,
            Error::SearchFailed => ALPHAHASH_ERROR_SEARCH_FAILED,
            Error::Cancelled => ALPHAHASH_ERROR_CANCELLED,
            Error::Io { .. } => ALPHAHASH_ERROR_IO,
            Error::NotAlphahash | Error::ArrowWithoutIndex => ALPHAHASH_ERROR_NOT_ALPHAHASH,
            Error::Unsupported { .. } => ALPHAHASH_ERROR_UNSUPPORTED,
            Error::WrongLength { .. } | Error::Checksum | Error::Damaged(_) => {
                ALPHAHASH_ERROR_DAMAGED
            }
            Error::MissingSecret | Error::WrongSecret | Error::UnexpectedSecret => {
                ALPHAHASH_ERROR_WRONG_SECRET
            }
            Error::WrongContent { .. } => ALPHAHASH_ERROR_WRONG_CONTENT,
            // The others come of what C cannot ask for.
            _ => ALPHAHASH_ERROR_INTERNAL,
        };
        Self::new(status, error)
    }
}

impl From<QueryError> for Failure {
    #[cold]
    fn from(error: QueryError) -> Self {
        let status = match error {
            QueryError::Empty => ALPHAHASH_ERROR_EMPTY,
            QueryError::WrongKeyKind { .. } | QueryError::WrongKeyType { .. } => {
                ALPHAHASH_ERROR_WRONG_KEY_KIND
            }
            QueryError::WrongType { .. } => ALPHAHASH_ERROR_WRONG_TYPE,
            QueryError::KeysNotStored => ALPHAHASH_ERROR_WRONG_CONTENT,
            _ => ALPHAHASH_ERROR_INTERNAL,
        };
        Self::new(status, error)
    }
}

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function.
#[inline(always)]
pub(crate) fn guard(body: impl FnOnce() -> Result) -> Status {
    // Tables never change, and a builder changes by one assignment, so none is left half done.
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => ALPHAHASH_OK,
        Ok(Err(failure)) => failure.report(),
        Err(panic) => panicked(panic).report(),
    }
}

#[cold]
fn panicked(panic: Box<dyn std::any::Any + Send>) -> Failure {
    let text = (panic.downcast_ref::<&str>().copied())
        .or(panic.downcast_ref::<String>().map(String::as_str));
    let message = format!("a bug in alphahash: {}", text.unwrap_or("a panic"));
    Failure::new(ALPHAHASH_ERROR_INTERNAL, message)
}

/// Why the last call that failed on this thread did, in UTF-8, or "" if none has. The text lasts
/// until another call fails on this thread, or the thread ends.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_error_message() -> *const c_char {
    (MESSAGE.try_with(|last| last.borrow().as_ptr())).unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        let number = std::hint::black_box(7);
        assert_eq!(guard(|| panic!("no {number}")), ALPHAHASH_ERROR_INTERNAL);
        // SAFETY: it is a C string, and nothing fails while it is read.
        let message = unsafe { std::ffi::CStr::from_ptr(alphahash_error_message()) };
        assert_eq!(message, c"a bug in alphahash: no 7");
    }
}
