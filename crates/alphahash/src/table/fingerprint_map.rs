//! The map that stores fingerprints.

use super::entries::Entries;
use super::solved::{self, Routes, Values};
use super::stored::stored;
use super::{GROUP, Value, ValueType, fingerprint, in_groups, unless_empty, value};
use crate::format::{self, Bytes, Content};
use crate::function::Header;
use crate::solver::{self, Solution, Width};
use crate::{Error, Function, Key, KeyKind, OpenOptions, QueryError};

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
    function: Function<'a>,
    form: Form<'a>,
    bytes: Bytes<'a>,
}

#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "there may be no allocator")]
enum Form<'a> {
    /// A row for each slot of the function.
    Slots(Entries<'a>),
    Solved(Solved<'a>),
}

/// A table that gives a member the number of its value, and other keys mostly a greater one.
#[derive(Clone)]
struct Solved<'a> {
    routes: Routes<'a>,
    values: Values<'a>,
    table: Solution<'a>,
}

impl Solved<'_> {
    #[inline(always)]
    fn value<'m, V: Value<'m>>(&self, number: u64) -> Result<Option<V>, QueryError> {
        if number > self.values.last_number() {
            return Ok(None);
        }
        let value = V::of_integer(self.values.at(self.values.distance(number.into())));
        let stored = KeyKind::Integer;
        value.map(Some).ok_or(QueryError::WrongType { stored })
    }

    #[inline(never)]
    fn any_number(
        &self,
        function: &Function<'_>,
        key: &(impl Key + ?Sized),
    ) -> Result<Option<u64>, QueryError> {
        unless_empty(solved::hash_of(function, key).map(|hash| self.table.get(hash)))
    }
}

stored!(FingerprintMap);

impl<'a> FingerprintMap<'a> {
    pub(super) fn header(&self) -> &Header {
        self.function.header()
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    pub(super) fn parse(mut bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let (function, form);
        if bytes.len() >= format::HEADER_LEN
            && format::content_id(&bytes) == format::SOLVED_FINGERPRINT_MAP
        {
            bytes = solver::aligned(bytes);
            let mut reader = format::unseal(Content::FingerprintMap, &bytes, options.checksum)?;
            function = solved::hasher(&bytes, &mut reader, options)?;
            let values = Values::parse(&bytes, &mut reader)?;
            let table = Solution::parse(&bytes, &mut reader)?;
            reader.finish()?;
            let routes = Routes::new(&function, Some(&table));
            form = Form::Solved(Solved {
                routes,
                values,
                table,
            });
        } else {
            let entries;
            (function, entries) = Entries::parse(Content::FingerprintMap, &bytes, options)?;
            form = Form::Slots(entries);
        }
        Ok(Self {
            function,
            form,
            bytes,
        })
    }

    /// The type of its values.
    pub fn value_type(&self) -> ValueType {
        match &self.form {
            Form::Slots(entries) => entries.layout.value_type,
            Form::Solved(_) => ValueType::Integer,
        }
    }

    /// What the Python package recorded about the values: not public API.
    #[doc(hidden)]
    pub fn value_label(&self) -> &[u8] {
        match &self.form {
            Form::Slots(entries) => &self.bytes[entries.layout.label.clone()],
            Form::Solved(_) => &[],
        }
    }

    /// The [kind](ValueType::kind) of its values.
    pub fn value_kind(&self) -> KeyKind {
        self.value_type().kind()
    }

    /// The chance that a key outside the set gets a value: at most the rate that was asked for.
    pub fn false_positive_rate(&self) -> f64 {
        match &self.form {
            Form::Slots(entries) => Width::chance_at(entries.key_bits() * Width::UNIT),
            Form::Solved(Solved { values, table, .. }) => {
                let accepted = values.last_number() as f64 + 1.0;
                (accepted * table.width().chance_of_zero()).min(1.0)
            }
        }
    }

    /// How it is stored, as in docs/internals/tables.md: `"fuse"`, `"ribbon"` or `"slots"`. Which
    /// one a builder picks can change between releases.
    pub fn layout_name(&self) -> &'static str {
        match &self.form {
            Form::Slots(_) => "slots",
            Form::Solved(solved) => solved.table.name(),
        }
    }

    /// The key's value. It fails as [`Map::get`](crate::Map::get) does.
    #[inline(always)]
    pub fn get<'m, V: Value<'m>>(
        &'m self,
        key: &(impl Key + ?Sized),
    ) -> Result<Option<V>, QueryError> {
        let entries = match &self.form {
            Form::Slots(entries) => entries,
            Form::Solved(solved) => {
                value::check::<V>(ValueType::Integer)?;
                let number = match solved.routes.number(&self.function, key) {
                    None => solved.any_number(&self.function, key)?,
                    number => number,
                };
                return number.map_or(Ok(None), |number| solved.value(number));
            }
        };
        entries.check::<V>()?;
        match unless_empty(self.function.first_and_slot(key))? {
            Some((first, slot)) => entries.value_if_print(slot, fingerprint(first)),
            None => Ok(None),
        }
    }

    /// Writes the value of each key to `values`, as [`Map::get_into`](crate::Map::get_into) does.
    pub fn get_into<'m, V: Value<'m>>(
        &'m self,
        keys: &[impl Key],
        values: &mut [Option<V>],
    ) -> Result<(), QueryError> {
        self.get_as(keys, values, |_, value| value)
    }

    /// The same, but it writes what `answer` makes of each of `keys` and its value. For the C
    /// library alone: not public API.
    #[doc(hidden)]
    pub fn get_as<'m, K: Key, V: Value<'m>, T: Default>(
        &'m self,
        keys: &[K],
        values: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        if self.key_count() == 0 && !keys.is_empty() && keys.len() == values.len() {
            let mut asked = keys.iter().zip(values);
            return asked
                .try_for_each(|(key, out)| self.get(key).map(|value| *out = answer(key, value)));
        }
        let entries = match &self.form {
            Form::Slots(entries) => entries,
            Form::Solved(solved) => {
                value::check::<V>(ValueType::Integer)?;
                let mut rest = keys;
                return solved::in_batches(&self.function, keys, values, |hashes, values| {
                    solved.table.get_all(hashes);
                    let asked;
                    (asked, rest) = rest.split_at(hashes.len());
                    for ((key, value), &number) in asked.iter().zip(values).zip(&*hashes) {
                        *value = answer(key, solved.value(number)?);
                    }
                    Ok(())
                });
            }
        };
        entries.check::<V>()?;
        let mut firsts = [0; GROUP];
        in_groups(keys, values, |keys, slots, values| {
            self.function.firsts_and_slots(keys, &mut firsts, slots)?;
            entries.fetch_each(slots, |index, slot| {
                let value = entries.value_if_print(slot, fingerprint(firsts[index]))?;
                values[index] = answer(&keys[index], value);
                Ok(())
            })
        })
    }
}
