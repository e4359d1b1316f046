//! The map that stores nothing of its keys.

use super::solved::code::Steps;
use super::solved::{self, Solved, Values};
use super::stored::{inner_hashing, stored, view};
use super::{Boxed, batch};
use crate::base::simd::{self, Isa, Kernel};
use crate::format::{self, Bytes, Content};
use crate::function::{Hashing, Header};
use crate::{Error, Key, KeyKind, OpenOptions, QueryError, solver};

/// An integer type, as the value of a [`KeylessMap`].
///
/// The value counts, not the type: it can be read as any type that holds it. As with keys, a
/// `u128` from 2^127 up is the same integer as the negative `i128` with its bits.
pub trait KeylessValue: Copy + sealed::Integer {}

pub(super) mod sealed {
    pub trait Integer: Sized + Sync {
        fn widened(self) -> i128;
        fn narrowed(integer: i128) -> Option<Self>;
        /// `base + distance`, for a sum that fits.
        fn above(base: i128, distance: u64) -> Self;
    }
}

macro_rules! integers {
    ($convert:expr => $($type:ty)*) => {$(
        impl KeylessValue for $type {}

        impl sealed::Integer for $type {
            #[inline(always)]
            fn widened(self) -> i128 {
                self as i128
            }

            #[inline(always)]
            fn narrowed(integer: i128) -> Option<Self> {
                $convert(integer)
            }

            #[inline(always)]
            fn above(base: i128, distance: u64) -> Self {
                (base as Self).wrapping_add(distance as Self)
            }
        }
    )*};
}

integers!(|integer| Self::try_from(integer).ok() => u8 u16 u32 u64 usize i8 i16 i32 i64 isize);
integers!(|integer| Some(integer as Self) => u128 i128);

/// A map from keys to integers that stores only the integers, and so **cannot tell its keys from
/// others**.
///
/// A key of the set gets its value. Any other key gets an arbitrary value from the least to the
/// greatest, and no error. In return the map takes little more than the bits of its values' range,
/// or than their entropy if some are much commoner than others.
///
/// [`Builder::build_keyless_map`](crate::Builder::build_keyless_map) makes one. Clones share their
/// bytes.
///
/// ```
/// let pairs: Vec<(u64, u32)> = (1..=100_000u64).map(|n| (n, n.trailing_zeros())).collect();
/// let twos = alphahash::Builder::new().build_keyless_map(&pairs)?;
///
/// assert_eq!(twos.get::<u32>(&96)?, 5);
/// assert!(twos.get::<u32>(&123_456_789)? <= 16); // No key of the set: any value.
/// assert!(twos.bits_per_key() < 2.3); // The entropy is 2 bits.
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct KeylessMap<'a> {
    layout: Layout<'a>,
    values: Values<'a>,
    bytes: Bytes<'a>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
enum Layout<'a> {
    /// One table, whose numbers are the values' distances from their base.
    Plain(Solved<'a>),
    Coded(Boxed<(Hashing<'a>, Steps<'a>)>),
}

stored!(KeylessMap);

impl<'a> KeylessMap<'a> {
    #[allow(
        clippy::useless_conversion,
        reason = "with no allocator, nothing is boxed"
    )]
    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let bytes = solver::aligned(bytes);
        let mut reader = format::unseal(Content::KeylessMap, &bytes, options.checksum)?;
        let hashing = inner_hashing(&bytes, &mut reader, options)?;
        let values = Values::parse(&bytes, &mut reader)?;
        let steps = Steps::parse(&bytes, &mut reader)?;
        reader.finish()?;
        let layout = match steps.only(&values) {
            Some(table) => Layout::Plain(Solved::new(hashing, table.clone())),
            None => Layout::Coded((hashing, steps).into()),
        };
        Ok(Self {
            layout,
            values,
            bytes,
        })
    }

    fn hashing(&self) -> &Hashing<'a> {
        match &self.layout {
            Layout::Plain(solved) => &solved.hashing,
            Layout::Coded(coded) => &coded.0,
        }
    }

    pub(super) fn header(&self) -> &Header {
        &self.hashing().header
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    /// From the least value to the greatest. Every answer lies in it. With no keys it is `0..=0`.
    #[inline]
    pub fn value_range(&self) -> core::ops::RangeInclusive<i128> {
        self.values.at(0)..=self.values.at(u64::MAX)
    }

    /// The type of its keys.
    pub fn key_type(&self) -> crate::ValueType {
        crate::ValueType::from(self.key_kind()).or_recorded(self.header().key_type)
    }

    /// How the values are stored, as in docs/internals/tables.md: `"fuse"`, `"ribbon"` or
    /// `"coded"`. Which one a builder picks can change between releases.
    pub fn layout_name(&self) -> &'static str {
        match &self.layout {
            Layout::Plain(solved) => solved.table.name(),
            Layout::Coded(_) => "coded",
        }
    }

    /// Checks once what [`get`](Self::get) checks for every key of type `K`, and that a `V` holds all
    /// of [`value_range`](Self::value_range).
    pub fn view<K: Key + ?Sized, V: KeylessValue>(
        &self,
    ) -> Result<KeylessMapView<'_, K, V>, QueryError> {
        self.hashing().check::<K>()?;
        self.value::<V>(0)
            .and(self.value::<V>(u64::MAX))
            .map(|_| KeylessMapView::of(self))
    }

    /// The key's value, or an arbitrary one if it is no key of the set.
    ///
    /// It fails if the map has no keys, was built from another kind of key or lacks its secret, and
    /// if `V` cannot hold the value. A `V` that holds all of [`value_range`](Self::value_range)
    /// always can.
    #[inline(always)]
    pub fn get<V: KeylessValue>(&self, key: &(impl Key + ?Sized)) -> Result<V, QueryError> {
        // These tests are the same for every key, so a loop over keys makes them once.
        if self.always_fits::<V>()
            && let Some(distance) = self.quick_distance::<false, _>(key)
        {
            return Ok(self.fitting_value(distance));
        }
        self.get_any(key)
    }

    #[inline(never)]
    fn get_any<K: Key + ?Sized, V: KeylessValue>(&self, key: &K) -> Result<V, QueryError> {
        self.hashing().check::<K>()?;
        self.value(self.any_distance(key))
    }

    /// Writes the value of each key to `values`, which must be as long as `keys`.
    ///
    /// It is faster than a loop over [`get`](Self::get), because it fetches memory ahead.
    pub fn get_into<V: KeylessValue>(
        &self,
        keys: &[impl Key],
        values: &mut [V],
    ) -> Result<(), QueryError> {
        batch::with_hashes(self.hashing(), keys, values, |hashes, values| {
            match &self.layout {
                Layout::Plain(solved) => solved.table.get_all(hashes),
                Layout::Coded(coded) => coded.1.distances(&self.values, hashes),
            }
            if self.always_fits::<V>() {
                simd::run(AddingBase {
                    of: &self.values,
                    distances: hashes,
                    values,
                });
                return Ok(());
            }
            for (value, &distance) in values.iter_mut().zip(&*hashes) {
                *value = self.value(distance)?;
            }
            Ok(())
        })
    }

    #[inline(always)]
    fn quick_distance<const INLINED: bool, K: Key + ?Sized>(&self, key: &K) -> Option<u64> {
        match &self.layout {
            Layout::Plain(solved) => solved.number::<INLINED, K>(key),
            Layout::Coded(_) => None,
        }
    }

    /// The key's value minus the base. The key's kind must have passed the check.
    #[inline(never)]
    fn any_distance(&self, key: &(impl Key + ?Sized)) -> u64 {
        let hash = solved::hash_of(self.hashing(), key);
        match &self.layout {
            Layout::Plain(solved) => solved.table.get(hash),
            Layout::Coded(coded) => coded.1.distance(&self.values, hash),
        }
    }

    /// The value `distance` above the base. `V` must be able to hold every value of the map.
    #[inline(always)]
    fn fitting_value<V: KeylessValue>(&self, distance: u64) -> V {
        V::above(self.values.base, distance.min(self.values.most))
    }

    #[inline(always)]
    fn always_fits<V: KeylessValue>(&self) -> bool {
        let (least, most) = self.value_range().into_inner();
        V::narrowed(least).is_some() & V::narrowed(most).is_some()
    }

    #[inline(always)]
    fn value<V: KeylessValue>(&self, distance: u64) -> Result<V, QueryError> {
        let stored = KeyKind::Integer;
        V::narrowed(self.values.at(distance)).ok_or(QueryError::WrongType { stored })
    }
}

view! {
    /// A keyless map that is known to answer keys of type `K` with values of type `V`.
    /// [`KeylessMap::view`] makes one.
    KeylessMapView<K, V> of KeylessMap
}

impl<K: Key + ?Sized, V: KeylessValue> KeylessMapView<'_, K, V> {
    /// The key's value, or an arbitrary one if it is no key of the set.
    #[inline(always)]
    pub fn get(&self, key: &K) -> V {
        let map = self.table;
        map.fitting_value(
            map.quick_distance::<true, K>(key)
                .unwrap_or_else(|| map.any_distance(key)),
        )
    }
}

/// A kernel that turns distances into values. `V` must be able to hold every value of the map.
struct AddingBase<'a, V> {
    of: &'a Values<'a>,
    distances: &'a [u64],
    values: &'a mut [V],
}

impl<V: KeylessValue> Kernel for AddingBase<'_, V> {
    type Output = ();
    const USES_NARROW: bool = false;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        // Copies, so that the compiler knows that writing a value cannot change them.
        let (base, most) = (self.of.base, self.of.most);
        for (value, &distance) in self.values.iter_mut().zip(self.distances) {
            *value = V::above(base, distance.min(most));
        }
    }
}
