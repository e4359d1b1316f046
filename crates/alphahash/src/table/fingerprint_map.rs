//! The map that stores fingerprints.

use super::packed::PackedMap;
use super::packed::layout::Layout as PackedLayout;
use super::solved::{Solved, Values};
use super::stored::{inner_hashing, stored, view};
use super::value::{self, Entries, Item, Value, ValueType};
use super::{Boxed, batch};
use crate::format::{self, Bytes, Content};
use crate::function::{Hashing, Header};
use crate::key::AnyKey;
use crate::solver::{self, Solution, Width};
use crate::{Error, Key, KeyKind, OpenOptions, QueryError};

/// A map that stores a fingerprint in place of each key, and so can be wrong about other keys.
///
/// A key of the set always gets its value. Any other is absent but for the
/// [false-positive rate](Self::false_positive_rate), with which it gets some member's value.
/// [`Builder::build_fingerprint_map`](crate::Builder::build_fingerprint_map) makes one.
///
/// ```
/// let pairs = [("ant", "colony"), ("crow", "murder")];
/// let groups = alphahash::Builder::new().build_fingerprint_map(&pairs, 1e-6)?;
///
/// assert_eq!(groups.get("crow")?, Some("murder"));
/// assert_eq!(groups.get::<&str>("dog")?, None);
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct FingerprintMap<'a> {
    layout: Layout<'a>,
    bytes: Bytes<'a>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "the large one is the usual one")]
enum Layout<'a> {
    /// A solved table that gives each member the number of its value. Nearly every other key gets a
    /// number above the greatest valid one.
    Solved(Solved<'a>, Values<'a>),
    Packed(Boxed<PackedMap<'a>>),
}

/// The value that `number` stands for, or `None` if no member has such a number.
#[inline(always)]
fn value_of<'m, V: Value<'m>>(values: &Values<'_>, number: u64) -> Result<Option<V>, QueryError> {
    let item = || Item::Integer(values.at(values.distance(number.into())));
    let value = (number <= values.last_number()).then(|| item().decode(ValueType::Integer));
    value.transpose()
}

stored!(FingerprintMap);

impl<'a> FingerprintMap<'a> {
    #[allow(
        clippy::useless_conversion,
        reason = "with no allocator, nothing is boxed"
    )]
    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let is_solved = format::content_id(&bytes) == format::SOLVED_FINGERPRINT_MAP;
        let bytes = if is_solved {
            solver::aligned(bytes)
        } else {
            bytes
        };
        let mut reader = format::unseal(Content::FingerprintMap, &bytes, options.checksum)?;
        let layout = if is_solved {
            let hashing = inner_hashing(&bytes, &mut reader, options)?;
            let values = Values::parse(&bytes, &mut reader)?;
            let table = Solution::parse(&bytes, &mut reader)?;
            reader.finish()?;
            Layout::Solved(Solved::new(hashing, table), values)
        } else {
            let layout = PackedLayout::parse(&bytes, &mut reader)?;
            Layout::Packed(PackedMap::parse(layout, false, &bytes, reader, options)?.into())
        };
        Ok(Self { layout, bytes })
    }

    fn hashing(&self) -> &Hashing<'a> {
        match &self.layout {
            Layout::Solved(solved, _) => &solved.hashing,
            Layout::Packed(packed) => &packed.function.hashing,
        }
    }

    pub(super) fn header(&self) -> &Header {
        &self.hashing().header
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    /// The type of its values.
    #[inline]
    pub fn value_type(&self) -> ValueType {
        match &self.layout {
            Layout::Solved(..) => ValueType::Integer,
            Layout::Packed(packed) => packed.entries.value_type(),
        }
    }

    /// What the Python package recorded about the values: not public API.
    #[doc(hidden)]
    pub fn value_label(&self) -> &[u8] {
        match &self.layout {
            Layout::Solved(..) => &[],
            Layout::Packed(packed) => &self.bytes[packed.entries.label()],
        }
    }

    /// The [kind](ValueType::kind) of its values.
    pub fn value_kind(&self) -> KeyKind {
        self.value_type().kind()
    }

    /// The chance that a key outside the set gets a value: at most the rate that was asked for.
    pub fn false_positive_rate(&self) -> f64 {
        match &self.layout {
            Layout::Solved(solved, values) => {
                let accepted = values.last_number() as f64 + 1.0;
                (accepted * solved.table.width().chance_of_zero()).min(1.0)
            }
            Layout::Packed(packed) => {
                Width::chance_at(u32::from(packed.entries.layout.key.field.width) * Width::UNIT)
            }
        }
    }

    /// The type of its keys.
    pub fn key_type(&self) -> crate::ValueType {
        crate::ValueType::from(self.key_kind()).or_recorded(self.header().key_type)
    }

    /// How it is stored, as in docs/internals/tables.md: `"fuse"`, `"ribbon"` or `"slots"`. Which
    /// one a builder picks can change between releases.
    pub fn layout_name(&self) -> &'static str {
        match &self.layout {
            Layout::Solved(solved, _) => solved.table.name(),
            Layout::Packed(_) => "slots",
        }
    }

    /// Checks the types of keys and values once, as [`Map::view`](crate::Map::view) does.
    pub fn view<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
    ) -> Result<FingerprintMapView<'m, K, V>, QueryError> {
        self.hashing().check_table::<K>()?;
        match &self.layout {
            Layout::Solved(_, values) => {
                for distance in [0, u64::MAX] {
                    value::decode_checked::<V>(
                        Some(Item::Integer(values.at(distance))),
                        ValueType::Integer,
                    )?;
                }
            }
            Layout::Packed(packed) => <dyn Entries>::check_all::<V>(&packed.entries)?,
        }
        Ok(FingerprintMapView::of(self))
    }

    /// The key's value. It fails as [`Map::get`](crate::Map::get) does.
    #[inline(always)]
    pub fn get<'m, V: Value<'m>>(
        &'m self,
        key: &(impl Key + ?Sized),
    ) -> Result<Option<V>, QueryError> {
        if let Layout::Solved(solved, values) = &self.layout
            && V::IS_INTEGER
            && let Some(number) = solved.number::<false, _>(key)
        {
            return value_of(values, number);
        }
        let mut value = None;
        self.get_any(key, &mut value).map(|()| value)
    }

    /// A lookup in any layout, with every check. Returning the value would force it through the
    /// stack for the quick lookups too, so this writes it to `value`.
    #[inline(never)]
    fn get_any<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
        value: &mut Option<V>,
    ) -> Result<(), QueryError> {
        let stored = self.value_type();
        value::check::<V>(stored)?;
        *value = match &self.layout {
            Layout::Solved(solved, values) => {
                (solved.any_number(key)?).map_or(Ok(None), |number| value_of(values, number))?
            }
            Layout::Packed(packed) if self.hashing().check_table::<K>()? => {
                let item = AnyKey::with(key, |key| packed.value_of(key));
                item.map(|item| item.decode(stored)).transpose()?
            }
            Layout::Packed(_) => None,
        };
        Ok(())
    }

    /// Writes the value of each key to `values`, as [`Map::get_into`](crate::Map::get_into) does.
    pub fn get_into<'m, V: Value<'m>>(
        &'m self,
        keys: &[impl Key],
        values: &mut [Option<V>],
    ) -> Result<(), QueryError> {
        self.get_as(keys, values, |_, value| value)
    }

    /// Like [`get_into`](Self::get_into), but writes `answer(key, value)` for each key. For the C
    /// library alone: not public API.
    #[doc(hidden)]
    pub fn get_as<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        values: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        value::check::<V>(self.value_type())?;
        let pays = batch::pays(keys.len(), values.len(), &self.bytes)?;
        match &self.layout {
            Layout::Solved(solved, listed) if self.key_count() > 0 => {
                let mut rest = keys;
                batch::with_hashes(&solved.hashing, keys, values, |hashes, values| {
                    solved.table.get_all(hashes);
                    let asked;
                    (asked, rest) = rest.split_at(hashes.len());
                    for ((key, value), &number) in asked.iter().zip(values).zip(&*hashes) {
                        *value = answer(key, value_of(listed, number)?);
                    }
                    Ok(())
                })
            }
            Layout::Packed(packed) if pays && self.key_count() > 0 => {
                packed.values_into(keys, values, answer)
            }
            _ => (keys.iter().zip(values))
                .try_for_each(|(key, out)| self.get(key).map(|value| *out = answer(key, value))),
        }
    }
}

view! {
    /// A fingerprint map that is known to answer keys of type `K` with values of type `V`.
    /// [`FingerprintMap::view`] makes one.
    FingerprintMapView<K, V> of FingerprintMap
}

impl<'m, K: Key + ?Sized, V: Value<'m>> FingerprintMapView<'m, K, V> {
    /// The key's value, or nearly always `None` if the key is absent.
    #[inline(always)]
    pub fn get(&self, key: &K) -> Option<V> {
        // Only a damaged file can still give an error.
        self.table.get(key).unwrap_or(None)
    }
}
