//! The types of keys.

use crate::private::Lookup;

/// A type of key: `&str`, `&[u8]`, an array of bytes, an integer, `char` or `bool`.
///
/// No other type can implement it, because the macros must know a key's bytes.
pub trait Key: Sealed {
    /// What a lookup takes a reference to: `str`, `[u8]`, or else the type itself.
    type Borrowed: ?Sized;

    #[doc(hidden)]
    fn borrowed(&self) -> &Self::Borrowed;

    #[doc(hidden)]
    fn position(key: &Self::Borrowed, lookup: &Lookup) -> usize;
}

pub trait Sealed {}

macro_rules! strings {
    ($([$($generics:tt)*] $kind:ty => $borrowed:ty,)*) => {$(
        impl<$($generics)*> Sealed for $kind {}

        impl<$($generics)*> Key for $kind {
            type Borrowed = $borrowed;

            #[inline]
            fn borrowed(&self) -> &$borrowed {
                &self[..]
            }

            #[inline]
            fn position(key: &$borrowed, lookup: &Lookup) -> usize {
                (lookup.bytes)(key.as_ref())
            }
        }
    )*};
}
strings! {
    [] &str => str,
    [] &[u8] => [u8],
    [const N: usize] [u8; N] => [u8],
    [const N: usize] &[u8; N] => [u8],
}

macro_rules! integers {
    ($($kind:ty)*) => {$(
        impl Sealed for $kind {}

        impl Key for $kind {
            type Borrowed = Self;

            #[inline]
            fn borrowed(&self) -> &Self {
                self
            }

            #[inline]
            fn position(key: &Self, lookup: &Lookup) -> usize {
                (lookup.integer)(*key as u128)
            }
        }
    )*};
}
integers!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize char bool);
