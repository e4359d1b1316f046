//! Arrays and structs as values. Their bytes in the file are those in a little-endian machine's
//! memory, so only such machines have them.

use super::sealed::{Decode, Encode};
use super::{Element, ToValue, Value, ValueType};
use sealed::Number;

/// An array, slice or vector of numbers as a map's value, with its element type recorded.
///
/// Floats need no wrapper. Integers do, since a bare `[1, 2, 3]` is a byte string.
///
/// ```
/// use alphahash::{Array, Builder};
///
/// let sizes = [("A4", Array([210u32, 297])), ("A5", Array([148, 210]))];
/// let map = Builder::new().build_map(&sizes)?;
/// assert_eq!(map.get("A4")?, Some(&[210u32, 297]));
/// assert_eq!(map.get("A5")?, Some(Array(&[148u32, 210][..])));
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Array<T>(pub T);

mod sealed {
    /// # Safety
    ///
    /// The type must have no padding, and any bits must be a value of it.
    pub unsafe trait Number: Copy + 'static {
        const ELEMENT: super::Element;
    }
}

macro_rules! numbers {
    ($($type:ident $name:ident)*) => {$(
        // SAFETY: integers and floats have no padding, and every bit pattern is a valid value.
        unsafe impl Number for $type {
            const ELEMENT: Element = Element::$name;
        }
    )*};
}

numbers!(u8 U8 i8 I8 u16 U16 i16 I16 u32 U32 i32 I32 u64 U64 i64 I64 f32 F32 f64 F64);

#[inline(always)]
fn bytes_of<T: Number>(numbers: &[T]) -> &[u8] {
    // SAFETY: a `Number` has no padding, so all `size_of_val(numbers)` bytes are initialised.
    unsafe { core::slice::from_raw_parts(numbers.as_ptr().cast(), size_of_val(numbers)) }
}

#[inline(always)]
fn numbers_of<T: Number>(bytes: &[u8]) -> Option<&[T]> {
    let (start, length) = (bytes.as_ptr().cast::<T>(), bytes.len() / size_of::<T>());
    // SAFETY: the numbers are aligned and lie within the bytes, and any bits are a `Number`.
    (start.is_aligned()).then(|| unsafe { core::slice::from_raw_parts(start, length) })
}

#[inline(always)]
fn copy_of<T: Number, const N: usize>(bytes: &[u8]) -> Option<[T; N]> {
    let start = bytes.as_ptr().cast::<[T; N]>();
    // SAFETY: the length was checked, the read allows any alignment, and every bit pattern is a
    // valid `Number`.
    (bytes.len() == size_of::<[T; N]>()).then(|| unsafe { start.read_unaligned() })
}

/// Whether values of a type are arrays of `T`. Strings are arrays of bytes.
#[inline(always)]
fn holds<T: Number>(stored: ValueType) -> bool {
    match stored {
        ValueType::Array(element, _) if element == T::ELEMENT => true,
        _ => T::ELEMENT == Element::U8 && <&[u8]>::reads(stored),
    }
}

macro_rules! read_as {
    ($m:lifetime: $([$($generics:tt)*] $type:ty, $number:ty, $aligned:ty, $convert:expr;)*) => {$(
        impl<$m, $($generics)*> Value<$m> for $type {}

        impl<$m, $($generics)*> Decode<$m> for $type {
            const ALIGNMENT: usize = align_of::<$aligned>();

            #[inline(always)]
            fn reads(stored: ValueType) -> bool {
                holds::<$number>(stored)
            }

            #[inline(always)]
            fn of_bytes(bytes: &$m [u8]) -> Option<Self> {
                $convert(bytes)
            }
        }
    )*};
}

read_as! { 'm:
    [] &'m [f32], f32, f32, numbers_of;
    [] &'m [f64], f64, f64, numbers_of;
    [T: Number] Array<&'m [T]>, T, T, |bytes| numbers_of(bytes).map(Array);
    [T: Number, const N: usize] &'m [T; N], T, T, |bytes| numbers_of::<T>(bytes)?.try_into().ok();
    [T: Number, const N: usize] [T; N], T, u8, copy_of;
}

/// Implements `ToValue` for a type and for references to it. `$numbers` is the expression that gets
/// the numbers from `$this`.
macro_rules! built_from {
    ($([$($generics:tt)*] $type:ty, $number:ty, $length:expr, |$this:ident| $numbers:expr;)*) => {$(
        built_from!(@one [$($generics)*] $type, $number, $length, |$this| $numbers);
        built_from!(@one [$($generics)*] &$type, $number, $length, |$this| $numbers);
    )*};
    (@one [$($generics:tt)*] $type:ty, $number:ty, $length:expr, |$this:ident| $numbers:expr) => {
        impl<$($generics)*> ToValue for $type {}

        impl<$($generics)*> Encode for $type {
            const TYPE: ValueType = ValueType::Array(<$number>::ELEMENT, $length as u64);

            #[inline(always)]
            fn value_bytes(&self) -> impl AsRef<[u8]> {
                let $this = self;
                bytes_of::<$number>(&$numbers[..])
            }
        }
    };
}

built_from! {
    [const N: usize] [f32; N], f32, N, |this| this;
    [const N: usize] [f64; N], f64, N, |this| this;
    [] [f32], f32, 0, |this| this;
    [] [f64], f64, 0, |this| this;
    [T: Number, const N: usize] Array<[T; N]>, T, N, |this| this.0;
    [T: Number] Array<&[T]>, T, 0, |this| this.0;
}

#[cfg(feature = "lean-std")]
built_from! {
    [] Vec<f32>, f32, 0, |this| this;
    [] Vec<f64>, f64, 0, |this| this;
    [T: Number] Array<Vec<T>>, T, 0, |this| this.0;
}

#[cfg(feature = "bytemuck")]
pub use plain::Plain;

#[cfg(feature = "bytemuck")]
mod plain {
    use bytemuck::{Pod, Zeroable};

    use super::{Decode, Encode, ToValue, Value, ValueType};

    /// A struct of yours as a map's value. It must be [`Pod`], and so have no padding or pointers.
    ///
    /// The file records only its size: reading it as another struct of that size gives that
    /// struct's view of the bytes. `&Plain<T>` points into the map, for alignments of up to 64.
    ///
    /// ```
    /// use alphahash::{Builder, Plain};
    ///
    /// #[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
    /// #[repr(C)]
    /// struct City {
    ///     latitude: f32,
    ///     people: u32,
    /// }
    ///
    /// let oslo = City { latitude: 59.9, people: 717_710 };
    /// let map = Builder::new().build_map(&[("Oslo", Plain(oslo))])?;
    /// assert_eq!(map.get::<&Plain<City>>("Oslo")?.unwrap().people, 717_710);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    #[repr(transparent)]
    pub struct Plain<T>(pub T);

    // SAFETY: `Plain<T>` is `repr(transparent)` over `T`, which is `Zeroable`.
    unsafe impl<T: Zeroable> Zeroable for Plain<T> {}
    // SAFETY: `Plain<T>` is `repr(transparent)` over `T`, which is `Pod`.
    unsafe impl<T: Pod> Pod for Plain<T> {}

    impl<T> core::ops::Deref for Plain<T> {
        type Target = T;

        fn deref(&self) -> &T {
            &self.0
        }
    }

    macro_rules! plain {
        ($m:lifetime: $($type:ty, $aligned:ty, $convert:path;)*) => {$(
            impl<$m, T: Pod> Value<$m> for $type {}

            impl<$m, T: Pod> Decode<$m> for $type {
                const ALIGNMENT: usize = align_of::<$aligned>();

                #[inline(always)]
                fn reads(stored: ValueType) -> bool {
                    !stored.is_float() && stored.size() == Some(size_of::<T>() as u64)
                }

                #[inline(always)]
                fn of_bytes(bytes: &$m [u8]) -> Option<Self> {
                    $convert(bytes).ok()
                }
            }

        )*};
        ($($type:ty),*) => {$(
            impl<T: Pod> ToValue for $type {}

            impl<T: Pod> Encode for $type {
                const TYPE: ValueType = ValueType::Struct(size_of::<T>() as u64);

                #[inline(always)]
                fn value_bytes(&self) -> impl AsRef<[u8]> {
                    bytemuck::bytes_of(&self.0)
                }
            }
        )*};
    }

    plain!(Plain<T>, &Plain<T>);
    plain! { 'm:
        Plain<T>, u8, bytemuck::try_pod_read_unaligned;
        &'m Plain<T>, T, bytemuck::try_from_bytes;
    }
}
