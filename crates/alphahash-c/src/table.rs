//! The one type that C holds, and what can be done with every kind of it.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use alphahash::{Any, ValueType};

use crate::arguments::{self, output, required};
use crate::status::{Failure, Result, Status, guard};
use crate::types::{Bytes, Type};

/// A function, an index, a map or a filter. It never changes.
pub struct Table(
    // The bytes are `'static`, or the caller's, which the header says must outlive the table.
    pub(crate) Any<'static>,
);

/// What a table is.
#[repr(u32)]
#[derive(Clone, Copy)]
pub enum Content {
    Function = 1,
    Index = 2,
    Map = 3,
    FingerprintMap = 4,
    KeylessMap = 5,
    Filter = 6,
}

/// The facts about a table. Later releases may add fields at the end.
#[repr(C)]
pub struct Info {
    /// The distinct keys that it was built from.
    pub key_count: u64,
    /// Of a function: every slot is below it. Otherwise 0.
    pub slot_count: u64,
    /// Of a function: the keys that have a slot to themselves, or all with a capacity. Otherwise 0.
    pub lone_count: u64,
    /// Of an index: every position is below it. Otherwise 0.
    pub position_count: u64,
    pub seed: u64,
    /// The chance that a key outside the set gets an answer: 0 for an exact map or index, and 1 for
    /// a function or a keyless map.
    pub false_positive_rate: f64,
    pub content: Content,
    /// ALPHAHASH_TYPE_TEXT, BYTES or INTEGER.
    pub key_type: Type,
    pub value_type: Type,
    pub ignores_case: bool,
    /// Whether it was built with a secret.
    pub is_keyed: bool,
    /// Zeros, so that a later field starts past the end of this release's struct.
    pub reserved: [u8; 2],
    /// Of a function: the most keys that a slot was allowed. Otherwise 0.
    pub capacity: u64,
}

/// The size of the first release's `Info`, none of which is padding.
const FIRST_INFO_SIZE: usize = 64;
const _: () = assert!(std::mem::offset_of!(Info, capacity) == FIRST_INFO_SIZE);

impl Table {
    fn content(&self) -> (Content, &'static str) {
        match self.0 {
            Any::Function(_) => (Content::Function, "a function"),
            Any::Index(_) => (Content::Index, "an index"),
            Any::Map(_) => (Content::Map, "a map"),
            Any::FingerprintMap(_) => (Content::FingerprintMap, "a fingerprint map"),
            Any::KeylessMap(_) => (Content::KeylessMap, "a keyless map"),
            Any::Filter(_) => (Content::Filter, "a filter"),
            _ => unreachable!("the C library is released with the library that it wraps"),
        }
    }

    #[cold]
    pub(crate) fn is_not(&self, expected: &str) -> Failure {
        let message = format!("the table is {}, not {expected}", self.content().1);
        Failure::new(Status::ALPHAHASH_ERROR_WRONG_CONTENT, message)
    }

    fn info(&self) -> Info {
        let any = &self.0;
        let mut info = Info {
            key_count: any.key_count(),
            slot_count: 0,
            lone_count: 0,
            position_count: 0,
            seed: any.seed(),
            false_positive_rate: any.false_positive_rate(),
            content: self.content().0,
            key_type: Type::of(ValueType::from(any.key_kind())),
            value_type: any.value_type().map_or(Type::None, Type::of),
            ignores_case: any.ignores_case(),
            is_keyed: any.is_keyed(),
            reserved: [0; 2],
            capacity: 0,
        };
        match any {
            Any::Function(function) => {
                info.slot_count = function.slot_count();
                info.lone_count = function.lone_count();
                info.capacity = function.capacity().into();
            }
            Any::Index(index) => info.position_count = index.position_count(),
            _ => {}
        }
        info
    }
}

/// Runs the body of a function that makes a table.
pub(crate) fn make(
    table: Option<&mut MaybeUninit<*mut Table>>,
    body: impl FnOnce() -> Result<Any<'static>>,
) -> Status {
    guard(|| {
        let table = required(table, "table")?.write(std::ptr::null_mut());
        *table = Box::into_raw(Box::new(Table(body()?)));
        Ok(())
    })
}

/// Frees a table, or nothing if it is NULL.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_free(table: Option<Box<Table>>) {
    drop(table);
}

/// Fills `info`, whose `size` is `sizeof *info`. Fields that this release lacks are set to zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_describe(
    table: Option<&Table>,
    info: *mut Info,
    size: usize,
) -> Status {
    guard(|| {
        let known = required(table, "table")?.info();
        if size < FIRST_INFO_SIZE {
            let message = format!("size must be sizeof(alphahash_info), not {size}");
            return Err(Failure::argument(message));
        }
        // SAFETY: the header's rule for pointers. It sets the fields of later releases to zero.
        unsafe { output(info.cast::<u8>(), size, "info", &[]) }?;
        // SAFETY: both have at least this many bytes.
        unsafe {
            let length = size.min(size_of::<Info>());
            info.cast::<u8>()
                .copy_from_nonoverlapping((&raw const known).cast(), length);
        }
        Ok(())
    })
}

/// What the table's keys are: "text", "bytes", "integer", "boolean", "hex", "address", "uuid" or
/// "tuple". Look the last four up by their bytes: a digest and not its digits, the 4 or 16 bytes of
/// an address in network order, the 16 of a UUID. It gives "" for NULL.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_key_type_name(table: Option<&Table>) -> *const c_char {
    let name = match table.map(|table| table.0.key_type()) {
        None => c"",
        Some(ValueType::Text) => c"text",
        Some(ValueType::Integer) => c"integer",
        Some(ValueType::Boolean) => c"boolean",
        Some(ValueType::Hex) => c"hex",
        Some(ValueType::IpAddress) => c"address",
        Some(ValueType::Uuid) => c"uuid",
        Some(ValueType::Tuple) => c"tuple",
        Some(_) => c"bytes",
    };
    name.as_ptr()
}

/// Gives the table's whole file.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_as_bytes(
    table: Option<&Table>,
    bytes: Option<&mut MaybeUninit<Bytes>>,
) -> Status {
    guard(|| {
        let file = required(table, "table")?.0.as_bytes();
        required(bytes, "bytes")?.write(file.into());
        Ok(())
    })
}

/// Writes the table's file. If that fails or is interrupted, what was at `path` stays whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_save(table: Option<&Table>, path: *const c_char) -> Status {
    guard(|| {
        // SAFETY: the header's rule for pointers.
        let path = unsafe { arguments::path(path) }?;
        Ok(required(table, "table")?.0.save(path)?)
    })
}
