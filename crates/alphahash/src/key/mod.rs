//! Keys and their canonical bytes.

#[cfg(feature = "keyed")]
mod cryptographic;
mod hash;
#[cfg(feature = "keyed")]
mod secret;

use core::fmt;

#[cfg(all(feature = "keyed", feature = "std"))]
pub(crate) use cryptographic::siphash;
pub(crate) use hash::{KeyHasher, as_integer, mix};
#[cfg(feature = "keyed")]
pub use secret::Secret;

/// The kind of key a function was built from. It is recorded in the file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyKind {
    /// UTF-8 strings. A string and its bytes are the same key.
    Text,
    /// Byte strings.
    Bytes,
    /// Integers of up to 128 bits. The value counts, not the type: `7u8` and `7i64` are one key.
    Integer,
}

impl KeyKind {
    /// The kind's number in a file.
    pub(crate) const fn id(self) -> u8 {
        match self {
            Self::Text => 1,
            Self::Bytes => 2,
            Self::Integer => 3,
        }
    }

    pub(crate) fn from_id(id: u8) -> Result<Self, crate::Error> {
        [Self::Text, Self::Bytes, Self::Integer]
            .into_iter()
            .find(|kind| kind.id() == id)
            .ok_or(crate::Error::Unsupported {
                field: "key kind",
                value: id.into(),
            })
    }

    /// Whether keys of kind `asked` hash the way keys of this kind do.
    #[inline(always)]
    pub(crate) const fn accepts(self, asked: Self) -> bool {
        matches!(self, Self::Integer) == matches!(asked, Self::Integer)
    }
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Text => "text",
            Self::Bytes => "bytes",
            Self::Integer => "integer",
        })
    }
}

/// A type whose values can be keys: strings, byte strings, integers, and your own.
///
/// Two keys are the same when their bytes are. Unlike [`core::hash::Hash`], the bytes must not
/// depend on the platform or the compiler, because stored functions depend on them.
///
/// ```
/// struct Tile {
///     zoom: u8,
///     index: u32,
/// }
///
/// impl alphahash::Key for Tile {
///     fn key_bytes(&self) -> impl AsRef<[u8]> {
///         let [a, b, c, d] = self.index.to_le_bytes();
///         [self.zoom, a, b, c, d]
///     }
/// }
/// ```
pub trait Key {
    /// The kind recorded in the file. A wrapper of an integer or a string repeats the inner kind.
    const KIND: KeyKind = KeyKind::Bytes;

    /// The bytes that identify the key. For an integer: its value in 128-bit two's complement,
    /// least significant byte first.
    fn key_bytes(&self) -> impl AsRef<[u8]>;
}

macro_rules! integer_keys {
    ($($type:ty)*) => {$(
        impl Key for $type {
            const KIND: KeyKind = KeyKind::Integer;

            #[inline(always)]
            fn key_bytes(&self) -> impl AsRef<[u8]> {
                (*self as i128).to_le_bytes()
            }
        }
    )*};
}

integer_keys!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

impl Key for str {
    const KIND: KeyKind = KeyKind::Text;

    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self.as_bytes()
    }
}

impl Key for [u8] {
    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self
    }
}

impl<const N: usize> Key for [u8; N] {
    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self
    }
}

/// Makes a pointer type the same key as what it points to.
macro_rules! pointer_keys {
    ($([$($generics:tt)*] $pointer:ty => $target:ty;)*) => {$(
        impl<$($generics)*> Key for $pointer {
            const KIND: KeyKind = <$target>::KIND;

            #[inline(always)]
            fn key_bytes(&self) -> impl AsRef<[u8]> {
                <$target>::key_bytes(self)
            }
        }
    )*};
}

pointer_keys! { [K: Key + ?Sized] &K => K; }

#[cfg(feature = "std")]
pointer_keys! {
    [] String => str;
    [] Vec<u8> => [u8];
    [K: Key + ?Sized] Box<K> => K;
    [K: Key + ?Sized] std::rc::Rc<K> => K;
    [K: Key + ?Sized] std::sync::Arc<K> => K;
    [K: Key + ToOwned + ?Sized] std::borrow::Cow<'_, K> => K;
}
