//! The exact map.

use super::batch::{self, Step, pipeline};
use super::entries::Entries;
use super::stored::stored;
use super::tuned::Tuned;
use super::tuned_strings::TunedStrings;
use super::value::sealed::Class;
use super::{Value, ValueType, unless_empty};
use crate::format::{Bytes, Content};
use crate::function::Header;
use crate::key::{AnyKey, Form};
use crate::{Error, Function, Key, KeyKind, OpenOptions, QueryError};

/// An exact map from a fixed set of keys to values. It stores the keys, so any other is absent.
///
/// [`Builder::build_map`](crate::Builder::build_map) makes one. Lookups read its bytes in place,
/// and name the [`Value`] type that they want. Clones share their bytes.
///
/// ```
/// use alphahash::{Builder, Map};
///
/// let built = Builder::new().build_map(&[("ant", 6), ("cat", 4), ("eel", 0)])?;
/// let legs = Map::from_bytes(built.as_bytes())?;
///
/// assert_eq!(legs.get::<u8>("cat")?, Some(4));
/// assert_eq!(legs.get::<u8>("dog")?, None);
/// for entry in legs.iter::<&str, u8>() {
///     let (animal, count) = entry?;
///     assert_eq!(legs.get(animal)?, Some(count));
/// }
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
pub struct Map<'a> {
    tuned: Option<Tuned<'a>>,
    strings: Option<TunedStrings<'a>>,
    function: Function<'a>,
    entries: Entries<'a>,
    bytes: Bytes<'a>,
}

stored!(Map);

enum Found {
    Slot(u64),
    /// The word that starts with the value, where slots are by length.
    Word(u64),
}

impl<'a> Map<'a> {
    pub(super) fn header(&self) -> &Header {
        self.function.header()
    }

    pub(super) fn file(&self) -> &Bytes<'a> {
        &self.bytes
    }

    pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
        let (function, entries) = Entries::parse(Content::Map, &bytes, options)?;
        Ok(Self {
            tuned: Tuned::new(&function, &entries),
            strings: TunedStrings::new(&function, &entries),
            function,
            entries,
            bytes,
        })
    }

    /// The type of its keys.
    pub fn key_type(&self) -> ValueType {
        self.entries.layout.key_type(self.key_kind())
    }

    /// The type of its values.
    pub fn value_type(&self) -> ValueType {
        self.entries.layout.value_type
    }

    /// The [kind](ValueType::kind) of its values.
    pub fn value_kind(&self) -> KeyKind {
        self.entries.value_kind()
    }

    /// What the Python package recorded about the values: not public API.
    #[doc(hidden)]
    pub fn value_label(&self) -> &[u8] {
        &self.bytes[self.entries.layout.label.clone()]
    }

    /// The key's value, or `None` if the key is absent.
    ///
    /// It fails if the map was built from another kind of key or lacks its secret, or if the value
    /// is not a `V`.
    #[inline(always)]
    pub fn get<'m, V: Value<'m>>(
        &'m self,
        key: &(impl Key + ?Sized),
    ) -> Result<Option<V>, QueryError> {
        self.get_by_type(key)
    }

    /// Whether the key is in the map.
    #[inline]
    pub fn contains(&self, key: &(impl Key + ?Sized)) -> Result<bool, QueryError> {
        self.has(key)
    }

    /// Writes the value of each key to `values`, which must be as long as `keys`.
    ///
    /// It is faster than a loop over [`get`](Self::get), because it fetches memory ahead.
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
    pub fn get_as<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        values: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        self.entries.check::<V>()?;
        if keys.len() != values.len() {
            return Err(QueryError::OutputLength);
        }
        if !batch::pays(keys.len(), &self.bytes) || self.key_count() == 0 {
            let mut asked = keys.iter().zip(values);
            return asked
                .try_for_each(|(key, out)| self.get(key).map(|value| *out = answer(key, value)));
        }
        self.fetch_into(keys, values, answer)
    }

    #[inline(always)]
    fn has<K: Key + ?Sized>(&self, key: &K) -> Result<bool, QueryError> {
        AnyKey::with(key, |key| match (&self.strings, &self.tuned, key) {
            (Some(strings), _, AnyKey::Bytes(key)) if K::KIND != KeyKind::Integer => {
                Ok(strings.word(key).is_some())
            }
            (_, Some(tuned), _) if tuned.takes::<K>(key, Class::Bytes) => {
                let (first, slot) = tuned.locate(key);
                Ok(!tuned.rules_out(first, slot) && tuned.has_key::<K>(slot, key, first))
            }
            _ => Ok(self.find(key, K::KIND)?.is_some()),
        })
    }

    /// Only the lookup that most maps of these types have is compiled into the caller. The others
    /// write their answer: one that they returned would make every answer go through memory.
    #[inline(always)]
    fn get_by_type<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
    ) -> Result<Option<V>, QueryError> {
        if !TunedStrings::suits::<K>(V::CLASS) {
            return self.get_in_rows(key);
        }
        AnyKey::with(
            key,
            #[inline(always)]
            |any| match (&self.strings, any) {
                (Some(strings), AnyKey::Bytes(key)) if strings.numbers.has(V::CLASS) => {
                    match strings.word(key) {
                        Some(word) => strings.numbers.value(word).map(Some),
                        None => Ok(None),
                    }
                }
                _ => {
                    let mut value = None;
                    self.get_outlined(key, &mut value).map(|()| value)
                }
            },
        )
    }

    #[inline(never)]
    fn get_outlined<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
        value: &mut Option<V>,
    ) -> Result<(), QueryError> {
        let Some(strings) = &self.strings else {
            return self.get_in_rows(key).map(|found| *value = found);
        };
        AnyKey::with(key, |any| match any {
            AnyKey::Bytes(key) => {
                self.entries.check::<V>()?;
                *value = (strings.word(key).map(|word| self.entries.number(word))).transpose()?;
                Ok(())
            }
            _ => self.get_any(key, value),
        })
    }

    #[inline(always)]
    fn get_in_rows<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
    ) -> Result<Option<V>, QueryError> {
        AnyKey::with(
            key,
            #[inline(always)]
            |any| match &self.tuned {
                Some(tuned) if tuned.takes::<K>(any, V::CLASS) => {
                    if V::CLASS == Class::Bytes {
                        self.entries.check::<V>()?;
                    }
                    let (first, slot) = tuned.locate(any);
                    if K::KIND == KeyKind::Integer && tuned.rules_out(first, slot) {
                        return Ok(None);
                    }
                    tuned.value_if_key::<K, V>(&self.entries, slot, any, first)
                }
                _ => {
                    let mut value = None;
                    self.get_any(key, &mut value).map(|()| value)
                }
            },
        )
    }

    #[inline(always)]
    fn fetch_into<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        values: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        self.function.check(K::KIND)?;
        if let (Some(strings), true) = (&self.strings, TunedStrings::suits::<K>(V::CLASS)) {
            return strings.words_into(
                keys,
                values,
                #[inline(always)]
                |key, word| {
                    let value = match word {
                        Ok(Some(word)) if strings.numbers.has(V::CLASS) => {
                            strings.numbers.value(word).map(Some)
                        }
                        Ok(Some(word)) => self.entries.number(word).map(Some),
                        Ok(None) => Ok(None),
                        Err(()) => {
                            let mut value = None;
                            self.get_any(key, &mut value).map(|()| value)
                        }
                    };
                    Ok(answer(key, value?))
                },
            );
        }
        if let Some(tuned) = &self.tuned
            && (K::FORM != Form::Unsigned || tuned.takes::<K>(AnyKey::Integer(0), V::CLASS))
        {
            return self.fetch_in_rows(tuned, keys, values, answer);
        }
        if self.entries.by_length.is_some() {
            return (keys.iter().zip(values)).try_for_each(|(key, out)| {
                let mut value = None;
                self.get_any(key, &mut value)
                    .map(|()| *out = answer(key, value))
            });
        }
        let steps: [Step<'_>; 2] = [&|block| self.entries.fetch_rows(block.places()), &|block| {
            self.entries.fetch_records(block.places())
        }];
        let steps = &steps[..1 + usize::from(self.entries.has_records())];
        batch::look_up(&self.function, keys, steps, values, |key, _, slot| {
            Ok(answer(key, self.value_at(key, slot)?))
        })
    }

    /// `tuned` takes all unsigned keys or none, and must take these.
    #[inline(always)]
    fn fetch_in_rows<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        tuned: &Tuned<'_>,
        keys: &[K],
        values: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        if K::KIND == KeyKind::Integer && V::CLASS != Class::Bytes {
            // The row is all there is to read.
            return pipeline::<1, _, _, _>(
                keys,
                values,
                #[inline(always)]
                |key| tuned.start(&self.function, key),
                #[inline(always)]
                |_, first| {
                    let slot = tuned.slot(first);
                    tuned.fetch_row(slot);
                    slot
                },
                #[inline(always)]
                |key, slot| Ok(answer(key, self.get_at(tuned, key, 0, slot)?)),
            );
        }
        pipeline::<2, _, _, _>(
            keys,
            values,
            #[inline(always)]
            |key| (tuned.start(&self.function, key), 0),
            #[inline(always)]
            |step, (first, slot)| {
                if step == 0 {
                    let slot = tuned.slot(first);
                    tuned.fetch_row(slot);
                    tuned.fetch_base(slot);
                    return (first, slot);
                }
                if K::KIND != KeyKind::Integer {
                    tuned.fetch_record(slot);
                }
                if V::CLASS == Class::Bytes {
                    self.entries.fetch_value(slot);
                }
                (first, slot)
            },
            #[inline(always)]
            |key, (first, slot)| Ok(answer(key, self.get_at(tuned, key, first, slot)?)),
        )
    }

    /// The value of a key whose slot is known. Only a string needs its `first` hash.
    #[inline(always)]
    fn get_at<'m, K: Key, V: Value<'m>>(
        &'m self,
        tuned: &Tuned<'_>,
        key: &K,
        first: u64,
        slot: u64,
    ) -> Result<Option<V>, QueryError> {
        AnyKey::with(
            key,
            #[inline(always)]
            |any| match K::FORM == Form::Unsigned || tuned.takes::<K>(any, V::CLASS) {
                true => tuned.value_if_key::<K, V>(&self.entries, slot, any, first),
                false => {
                    let mut value = None;
                    self.write_value_at(key, slot, &mut value).map(|()| value)
                }
            },
        )
    }

    /// The value in a slot, if that has the key.
    #[inline(always)]
    fn value_at<'m, V: Value<'m>>(
        &'m self,
        key: &impl Key,
        slot: u64,
    ) -> Result<Option<V>, QueryError> {
        match AnyKey::with(key, |key| {
            self.entries.has_key(slot, key, self.ignores_case())
        }) {
            true => self.entries.value(slot),
            false => Ok(None),
        }
    }

    #[cold]
    #[inline(never)]
    fn write_value_at<'m, V: Value<'m>>(
        &'m self,
        key: &impl Key,
        slot: u64,
        value: &mut Option<V>,
    ) -> Result<(), QueryError> {
        self.value_at(key, slot).map(|found| *value = found)
    }

    #[cold]
    #[inline(never)]
    fn get_any<'m, K: Key + ?Sized, V: Value<'m>>(
        &'m self,
        key: &K,
        value: &mut Option<V>,
    ) -> Result<(), QueryError> {
        self.entries.check::<V>()?;
        *value = match AnyKey::with(key, |key| self.find(key, K::KIND))? {
            Some(Found::Slot(slot)) => self.entries.value(slot)?,
            Some(Found::Word(word)) => Some(self.entries.number(word)?),
            None => None,
        };
        Ok(())
    }

    /// The key's entry, under any function and layout.
    fn find(&self, key: AnyKey<'_>, kind: KeyKind) -> Result<Option<Found>, QueryError> {
        if unless_empty(self.function.check(kind))?.is_none() {
            return Ok(None);
        }
        let ((first, hash), ignore_case) = (self.function.hashes(key), self.ignores_case());
        let entries = &self.entries;
        if entries.by_length.is_some() {
            let found = entries.find_by_length(hash, key, ignore_case);
            let found = found.filter(|&(slot, _)| entries.has_tags(slot, first));
            return Ok(found.map(|(_, word)| Found::Word(word)));
        }
        let slot = self.function.slot_of_hash(hash);
        let is_there = entries.has_tags(slot, first) && entries.has_key(slot, key, ignore_case);
        Ok(is_there.then_some(Found::Slot(slot)))
    }

    /// The key in a slot, or `None` from [`key_count`](Self::key_count) on.
    pub fn key<'m, K: Value<'m>>(&'m self, slot: u64) -> Result<Option<K>, QueryError> {
        self.entries.key(slot, self.key_kind())
    }

    /// The key and the value in a slot, or `None` from [`key_count`](Self::key_count) on.
    pub fn entry<'m, K: Value<'m>, V: Value<'m>>(
        &'m self,
        slot: u64,
    ) -> Result<Option<(K, V)>, QueryError> {
        self.entries.entry(slot, self.key_kind())
    }

    /// Every key with its value, in the order of their slots, which means nothing.
    pub fn iter<'m, K: Value<'m>, V: Value<'m>>(
        &'m self,
    ) -> impl Iterator<Item = Result<(K, V), QueryError>> {
        (0..self.key_count()).filter_map(|slot| self.entry(slot).transpose())
    }
}
