//! The types that a map's values are built from, and that its contents are read as.

#[cfg(target_endian = "little")]
pub(super) mod array;
mod item;
mod value_type;

use core::net::{IpAddr, Ipv4Addr, Ipv6Addr};

pub(super) use item::{Entries, Item, decode_checked, number};
pub use value_type::{Element, ValueType};

use crate::{Key, QueryError};
use sealed::{Class, Decode, Encode};

/// A type that a table's values and keys can be read as.
///
/// | Stored | Read as |
/// | --- | --- |
/// | Text, bytes | `&str` or `char` if it is UTF-8; `&[u8]`, `[u8; N]`, `&[u8; N]` |
/// | Integers, booleans | Any integer type that holds the value; `bool` if it is 0 or 1 |
/// | Floats | `f64`; `f32` if they were built from that |
/// | Arrays | `&[f32]`, `&[f64]`, `&[T; N]`, `[T; N]`, [`Array<&[T]>`](crate::Array); `&[u8]` |
/// | Structs | `Plain<T>` or `&Plain<T>`, with the feature `bytemuck`; `&[u8]` |
/// | IP addresses, tuples | Their own types; `&[u8]` |
///
/// References point into the table. As with keys, a `u128` from 2^127 up is the same integer as the
/// negative `i128` with its bits.
pub trait Value<'m>: Decode<'m> {}

/// A type that a map's values can be built from: any [`Key`], `f32` and `f64`, arrays, slices and
/// vectors of floats, an [`Array`](crate::Array) of integers, and a struct in a `Plain`.
///
/// The arrays of one map must all have the same length.
pub trait ToValue: Encode {}

pub(super) mod sealed {
    use super::*;

    /// What a type is read from.
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub enum Class {
        /// A word in the row: a `u64`, an `i64` or the bits of a float.
        Unsigned,
        Signed,
        F32,
        F64,
        /// Bytes elsewhere.
        Bytes,
    }

    pub trait Decode<'m>: Sized {
        const CLASS: Class = Class::Bytes;
        const IS_INTEGER: bool = matches!(Self::CLASS, Class::Unsigned | Class::Signed);
        /// What the address of its bytes must be a multiple of.
        const ALIGNMENT: usize = 1;

        /// Whether some value of the stored type can be read as this type.
        fn reads(stored: ValueType) -> bool;

        /// Whether every value of the stored type can be read as this type, given that
        /// [`reads`](Self::reads) holds.
        fn reads_all(_stored: ValueType) -> bool {
            matches!(Self::CLASS, Class::F32 | Class::F64)
        }

        fn of_word(_word: u64) -> Option<Self> {
            None
        }

        fn of_integer(_integer: i128) -> Option<Self> {
            None
        }

        fn of_bytes(_bytes: &'m [u8]) -> Option<Self> {
            None
        }

        /// Converts an address that is an item of a tuple.
        fn of_address(_address: IpAddr) -> Option<Self> {
            None
        }
    }

    pub trait Encode {
        /// The type that the file records. An array's length is 0 here if the first value decides
        /// it.
        const TYPE: ValueType;

        fn value_bytes(&self) -> impl AsRef<[u8]>;
    }
}

/// Fails if nothing of the type `stored` is a `V`.
#[inline(always)]
pub(super) fn check<'m, V: Value<'m>>(stored: impl Into<ValueType>) -> Result<(), QueryError> {
    let stored = stored.into();
    if V::reads(stored) {
        Ok(())
    } else {
        let stored = stored.kind();
        Err(QueryError::WrongType { stored })
    }
}

impl<K: Key + ?Sized> ToValue for K {}

impl<K: Key + ?Sized> Encode for K {
    const TYPE: ValueType = ValueType::of_key::<K>();

    #[inline(always)]
    fn value_bytes(&self) -> impl AsRef<[u8]> {
        self.key_bytes()
    }
}

macro_rules! integers {
    ($class:ident $word:ty, $convert:expr => $($type:ty)*) => {$(
        impl Value<'_> for $type {}

        impl Decode<'_> for $type {
            const CLASS: Class = Class::$class;

            #[inline(always)]
            fn reads(stored: ValueType) -> bool {
                matches!(stored, ValueType::Integer | ValueType::Boolean)
            }

            #[inline(always)]
            fn of_word(word: u64) -> Option<Self> {
                Self::of_integer((word as $word).into())
            }

            #[inline(always)]
            fn of_integer(integer: i128) -> Option<Self> {
                $convert(integer)
            }

            #[inline]
            fn of_bytes(bytes: &[u8]) -> Option<Self> {
                Self::of_integer(i128::from_le_bytes(bytes.try_into().ok()?))
            }
        }
    )*};
}

integers!(Unsigned u64, |integer| Self::try_from(integer).ok() => u8 u16 u32 u64 usize);
integers!(Signed i64, |integer| Self::try_from(integer).ok() => i8 i16 i32 i64 isize);
integers!(Unsigned u64, |integer| Some(integer as Self) => u128);
integers!(Signed i64, Some => i128);
integers!(Unsigned u64, |integer| matches!(integer, 0 | 1).then_some(integer == 1) => bool);

macro_rules! floats {
    ($($type:ident $name:ident $reads:pat,)*) => {$(
        impl Value<'_> for $type {}

        impl Decode<'_> for $type {
            const CLASS: Class = Class::$name;

            #[inline(always)]
            fn reads(stored: ValueType) -> bool {
                matches!(stored, $reads)
            }

            #[inline(always)]
            fn of_word(word: u64) -> Option<Self> {
                Some(Self::from_bits(word as _))
            }
        }

        floats!(@encode $name $type);
        floats!(@encode $name &$type);
    )*};
    (@encode $name:ident $type:ty) => {
        impl ToValue for $type {}

        impl Encode for $type {
            const TYPE: ValueType = ValueType::$name;

            #[inline(always)]
            fn value_bytes(&self) -> impl AsRef<[u8]> {
                self.to_le_bytes()
            }
        }
    };
}

floats! {
    f32 F32 ValueType::F32,
    f64 F64 ValueType::F32 | ValueType::F64,
}

macro_rules! strings {
    ($m:lifetime: $($type:ty, $reads:pat, $reads_all:expr, $convert:expr;)*) => {$(
        impl<$m> Value<$m> for $type {}

        impl<$m> Decode<$m> for $type {
            #[inline(always)]
            fn reads(stored: ValueType) -> bool {
                use ValueType::*;
                matches!(stored, $reads)
            }

            fn reads_all(stored: ValueType) -> bool {
                $reads_all(stored)
            }

            #[inline(always)]
            fn of_bytes(bytes: &$m [u8]) -> Option<Self> {
                $convert(bytes)
            }
        }
    )*};
}

strings! { 'm:
    &'m [u8], Text | Bytes | IpAddress | Tuple | Array(..) | Struct(_), |_| true, Some;
    &'m str, Text | Bytes, |stored| stored == ValueType::Text, |bytes| str::from_utf8(bytes).ok();
    char, Text | Bytes, |_| false, |bytes| str::from_utf8(bytes).ok()?.parse().ok();
}

macro_rules! addresses {
    ($($type:ty, $pattern:pat => $address:ident;)*) => {$(
        impl Value<'_> for $type {}

        impl Decode<'_> for $type {
            fn reads(stored: ValueType) -> bool {
                matches!(stored, ValueType::IpAddress | ValueType::Bytes)
            }

            fn of_bytes(bytes: &[u8]) -> Option<Self> {
                let short = <[u8; 4]>::try_from(bytes).map(IpAddr::from);
                Self::of_address(short.or(<[u8; 16]>::try_from(bytes).map(IpAddr::from)).ok()?)
            }

            #[allow(unreachable_patterns, reason = "an `IpAddr` can be either")]
            fn of_address(address: IpAddr) -> Option<Self> {
                match address {
                    $pattern => Some($address),
                    _ => None,
                }
            }
        }
    )*};
}

addresses! {
    IpAddr, address => address;
    Ipv4Addr, IpAddr::V4(address) => address;
    Ipv6Addr, IpAddr::V6(address) => address;
}

#[cfg(feature = "lean-std")]
mod tuples {
    use super::*;
    use crate::key::tuple::Item;

    fn take<'m, V: Value<'m>>(bytes: &mut &'m [u8]) -> Option<V> {
        match Item::take(bytes)? {
            Item::Integer(integer) => V::of_integer(integer),
            Item::Bytes(bytes) if V::reads(ValueType::Bytes) => V::of_bytes(bytes),
            Item::Tuple(bytes) if V::reads(ValueType::Tuple) => V::of_bytes(bytes),
            Item::Bytes(_) | Item::Tuple(_) => None,
            Item::Address(address) => V::of_address(address),
        }
    }

    macro_rules! tuples {
        () => {};
        ($first:ident $($type:ident)*) => {
            impl<'m, $first: Value<'m>, $($type: Value<'m>),*> Value<'m> for ($first, $($type,)*) {}

            impl<'m, $first: Value<'m>, $($type: Value<'m>),*> Decode<'m> for ($first, $($type,)*) {
                fn reads(stored: ValueType) -> bool {
                    matches!(stored, ValueType::Tuple | ValueType::Bytes)
                }

                fn of_bytes(mut bytes: &'m [u8]) -> Option<Self> {
                    let tuple = (take(&mut bytes)?, $(take::<$type>(&mut bytes)?,)*);
                    bytes.is_empty().then_some(tuple)
                }
            }

            tuples!($($type)*);
        };
    }

    tuples!(A B C D E F G H);
}
