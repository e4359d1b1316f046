//! What the tables share: a function inside their files, the ways to open and save, and typed views.

use crate::format::{Bytes, Reader};
use crate::function::Hashing;
use crate::scheme::Scheme;
use crate::{Error, Function, OpenOptions};

/// Reads the function at the position of `reader`: its length, then its whole file.
fn any_inner_function<'a>(
    bytes: &Bytes<'a>,
    reader: &mut Reader<'_>,
    options: &OpenOptions,
) -> Result<Function<'a>, Error> {
    let length = reader.u64()?;
    // The outer file's checksum already covers the inner file.
    let opened = (options.clone().checksum(false)).parse(bytes.take(reader, length)?);
    let function = opened.map_err(|error| match error {
        Error::NotAlphahash | Error::WrongLength { .. } | Error::WrongContent { .. } => {
            Error::Damaged("the function inside it is missing")
        }
        error => error,
    })?;
    function.header().refuse_capacity().map(|()| function)
}

/// Reads an inner function that has an empty body, and only says how keys are hashed.
pub(super) fn inner_hashing<'a>(
    bytes: &Bytes<'a>,
    reader: &mut Reader<'_>,
    options: &OpenOptions,
) -> Result<Hashing<'a>, Error> {
    let hashing = any_inner_function(bytes, reader, options)?.hashing;
    match hashing.header.scheme {
        Scheme::Plain => Ok(hashing),
        _ => Err(Error::Damaged("its function is not a plain hash")),
    }
}

/// Reads an inner function that must be minimal and perfect.
pub(super) fn inner_function<'a>(
    bytes: &Bytes<'a>,
    reader: &mut Reader<'_>,
    options: &OpenOptions,
) -> Result<Function<'a>, Error> {
    let function = any_inner_function(bytes, reader, options)?;
    let (keys, length) = (function.key_count(), function.as_bytes().len() as u64);
    if function.slot_count() != keys || function.lone_count() != keys {
        return Err(Error::Damaged("its function is not minimal and perfect"));
    }
    // No minimal perfect hash function takes under a bit per key.
    if keys / 8 > length {
        return Err(Error::Damaged("it is too short for its number of keys"));
    }
    Ok(function)
}

/// Appends what [`inner_function`] reads.
#[cfg(feature = "lean-tables")]
pub(super) fn put_function(function: &Function<'_>, out: &mut Vec<u8>) {
    out.extend((function.as_bytes().len() as u64).to_le_bytes());
    out.extend(function.as_bytes());
}

/// Gives the common methods to a type that has `header`, `file` and `parse`.
macro_rules! stored {
    ($name:ident) => {
        impl<'a> $name<'a> {
            /// Opens its bytes without copying them. They need no alignment.
            pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, $crate::Error> {
                Self::from_bytes_with(bytes, &$crate::OpenOptions::new())
            }

            /// [`OpenOptions::from_bytes`](crate::OpenOptions::from_bytes) for this type.
            pub fn from_bytes_with(
                bytes: &'a [u8],
                options: &$crate::OpenOptions,
            ) -> Result<Self, $crate::Error> {
                Self::parse($crate::format::Bytes::borrowed(bytes), options)
            }

            /// The whole file.
            pub fn as_bytes(&self) -> &[u8] {
                self.file()
            }

            /// Writes the file. If that fails or is interrupted, what was at `path` stays whole.
            #[cfg(feature = "lean-std")]
            pub fn save(&self, path: impl AsRef<std::path::Path>) -> Result<(), $crate::Error> {
                self.file().save(path.as_ref())
            }

            /// Writes the file to `out`. Unlike a write of [`as_bytes`](Self::as_bytes), it does
            /// not leave all of a mapped file in the process's memory.
            #[cfg(feature = "lean-std")]
            pub fn write_to(&self, mut out: impl std::io::Write) -> std::io::Result<()> {
                self.file().write_to(&mut out)
            }

            /// The number of distinct keys that it was built from.
            pub fn key_count(&self) -> u64 {
                self.header().keys
            }

            /// The kind of key that it was built from.
            pub fn key_kind(&self) -> $crate::KeyKind {
                self.header().key_kind
            }

            /// The size of the whole file, in bits per key. Infinite with no keys.
            pub fn bits_per_key(&self) -> f64 {
                8.0 * self.file().len() as f64 / self.key_count() as f64
            }

            /// The seed that it was built with.
            pub fn seed(&self) -> u64 {
                self.header().seed
            }

            /// Whether keys that differ only in the case of ASCII letters are the same key.
            pub fn ignores_case(&self) -> bool {
                self.header().ignores_case()
            }

            /// Whether it was built with a secret.
            #[cfg(feature = "keyed")]
            pub fn is_keyed(&self) -> bool {
                self.header().secret_check.is_some()
            }
        }

        #[cfg(feature = "lean-std")]
        impl $name<'static> {
            /// Reads its file into memory and checks it.
            pub fn open(path: impl AsRef<std::path::Path>) -> Result<Self, $crate::Error> {
                Self::open_with(path, &$crate::OpenOptions::new())
            }

            /// [`OpenOptions::open`](crate::OpenOptions::open) for this type.
            pub fn open_with(
                path: impl AsRef<std::path::Path>,
                options: &$crate::OpenOptions,
            ) -> Result<Self, $crate::Error> {
                Self::parse($crate::format::read_file(path.as_ref())?, options)
            }

            /// [`OpenOptions::from_vec`](crate::OpenOptions::from_vec) for this type.
            pub fn from_vec_with(
                bytes: Vec<u8>,
                options: &$crate::OpenOptions,
            ) -> Result<Self, $crate::Error> {
                Self::parse($crate::format::Bytes::owned(bytes), options)
            }

            /// [`OpenOptions::map`](crate::OpenOptions::map) for this type: maps its file into memory.
            ///
            /// # Safety
            ///
            /// The file must not be changed or truncated while the result or a clone of it lives.
            #[cfg(feature = "lean-mmap")]
            pub unsafe fn map_with(
                path: impl AsRef<std::path::Path>,
                options: &$crate::OpenOptions,
            ) -> Result<Self, $crate::Error> {
                // SAFETY: the caller promises that the file does not change while it is mapped,
                // which is what `map_file` requires.
                Self::parse(unsafe { $crate::format::map_file(path.as_ref()) }?, options)
            }
        }

        impl core::fmt::Debug for $name<'_> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_struct(stringify!($name))
                    .field("key_kind", &self.key_kind())
                    .field("keys", &self.key_count())
                    .field("bytes", &self.file().len())
                    .finish()
            }
        }
    };
}
pub(super) use stored;

/// Defines the view of a table, which has been checked for keys of type `K` and any values of type `V`.
macro_rules! view {
    ($(#[$doc:meta])* $name:ident<K $(, $value:ident)?> of $table:ident) => {
        $(#[$doc])*
        pub struct $name<'t, K: ?Sized $(, $value)?> {
            table: &'t $table<'t>,
            types: core::marker::PhantomData<fn(&K) $(-> $value)?>,
        }

        impl<'t, K: ?Sized $(, $value)?> $name<'t, K $(, $value)?> {
            fn of(table: &'t $table<'t>) -> Self {
                let types = core::marker::PhantomData;
                Self { table, types }
            }
        }

        impl<K: ?Sized $(, $value)?> Clone for $name<'_, K $(, $value)?> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<K: ?Sized $(, $value)?> Copy for $name<'_, K $(, $value)?> {}

        impl<K: ?Sized $(, $value)?> core::fmt::Debug for $name<'_, K $(, $value)?> {
            fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                f.debug_tuple(stringify!($name)).field(self.table).finish()
            }
        }
    };
}
pub(super) use view;
