//! Keys and their canonical bytes.

mod any;
#[cfg(feature = "keyed")]
mod cryptographic;
mod hash;
mod quick;
#[cfg(feature = "keyed")]
mod secret;
mod small;
#[cfg(feature = "lean-std")]
pub(crate) mod tuple;

pub(crate) use any::{AnyKey, KeyForm, Parts};
#[cfg(any(feature = "compose", all(feature = "keyed", feature = "std")))]
pub(crate) use cryptographic::siphash;
pub(crate) use hash::KeyHasher;
pub(crate) use quick::{Quick, Sample, same_bytes, same_in_any_case};
#[cfg(feature = "keyed")]
pub use secret::Secret;

use crate::KeyKind;
use crate::base::KeyType;
use crate::base::simd::prefetch;

/// A type whose values can be keys: strings, byte strings, integers, `bool`, `char`, IP addresses,
/// `uuid::Uuid` (with the feature `uuid`), tuples of up to eight keys (with the feature `lean-std`), and your own.
///
/// Two keys are the same when their bytes are. Unlike [`core::hash::Hash`], the bytes must not
/// depend on the platform or the compiler, because stored functions depend on them.
/// docs/internals/format/keys.md has those of each type. `("ab", "c")` and `("a", "bc")` are two
/// keys, and looking a tuple up allocates nothing.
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

    // These take no `self`, so that they cannot clash with the methods of a caller's traits.

    #[doc(hidden)]
    const FORM: KeyForm = KeyForm::Simple;

    /// The key as [`Parts`], if `key_bytes` would have to allocate.
    #[doc(hidden)]
    #[inline(always)]
    fn parts_of(_key: &Self) -> Option<&dyn Parts> {
        None
    }

    /// Prefetches the key's bytes, if they are behind a pointer and finding them costs nothing.
    #[doc(hidden)]
    #[inline(always)]
    fn prefetch_bytes_of(_key: &Self) {}
}

/// The type that a file records for keys of `K`.
pub(crate) const fn type_of<K: Key + ?Sized>() -> KeyType {
    match K::FORM {
        KeyForm::Address => KeyType::IpAddress,
        KeyForm::Uuid => KeyType::Uuid,
        KeyForm::Tuple => KeyType::Tuple,
        _ => KeyType::of_kind(K::KIND),
    }
}

/// The value of an integer key. Missing high bytes count as zero. Returns `None` for other kinds of
/// key, and for more than 16 bytes, which are hashed as a byte string.
#[inline(always)]
pub(crate) fn as_integer<K: Key + ?Sized>(bytes: &[u8]) -> Option<u128> {
    if !matches!(K::KIND, KeyKind::Integer) {
        return None;
    }
    let mut value = [0; 16];
    value.get_mut(..bytes.len())?.copy_from_slice(bytes);
    Some(u128::from_le_bytes(value))
}

macro_rules! integer_keys {
    ($form:ident: $($type:ty)*) => {$(
        impl Key for $type {
            const KIND: KeyKind = KeyKind::Integer;
            const FORM: KeyForm = KeyForm::$form;

            #[inline(always)]
            fn key_bytes(&self) -> impl AsRef<[u8]> {
                (*self as i128).to_le_bytes()
            }
        }
    )*};
}

integer_keys!(Unsigned: u8 u16 u32 u64 usize);
integer_keys!(Simple: u128 i8 i16 i32 i64 i128 isize);

impl Key for str {
    const KIND: KeyKind = KeyKind::Text;

    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self.as_bytes()
    }

    #[inline(always)]
    fn prefetch_bytes_of(key: &Self) {
        prefetch(key.as_bytes(), 0);
    }
}

impl Key for [u8] {
    #[inline(always)]
    fn key_bytes(&self) -> impl AsRef<[u8]> {
        self
    }

    #[inline(always)]
    fn prefetch_bytes_of(key: &Self) {
        prefetch(key, 0);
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
            const FORM: KeyForm = <$target>::FORM;

            #[inline(always)]
            fn key_bytes(&self) -> impl AsRef<[u8]> {
                <$target>::key_bytes(self)
            }

            #[inline(always)]
            fn parts_of(key: &Self) -> Option<&dyn Parts> {
                <$target>::parts_of(key)
            }

            #[inline(always)]
            fn prefetch_bytes_of(key: &Self) {
                <$target>::prefetch_bytes_of(key)
            }
        }
    )*};
}

pointer_keys! { [K: Key + ?Sized] &K => K; }

#[cfg(feature = "lean-std")]
pointer_keys! {
    [] String => str;
    [] Vec<u8> => [u8];
    [K: Key + ?Sized] Box<K> => K;
    [K: Key + ?Sized] std::rc::Rc<K> => K;
    [K: Key + ?Sized] std::sync::Arc<K> => K;
    [K: Key + ToOwned + ?Sized] std::borrow::Cow<'_, K> => K;
}
