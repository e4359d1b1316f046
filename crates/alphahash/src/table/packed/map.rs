//! The packed map, which holds its keys or their fingerprints.

use super::layout::{Encoding, Layout};
use super::{PackedEntries, with_slots};
use crate::format::{Bytes, Reader};
use crate::key::AnyKey;
use crate::table::fingerprint;
use crate::table::stored::inner_function;
use crate::table::value::{Entries, Item, Value};
use crate::{Error, Function, Key, OpenOptions, QueryError};

#[derive(Clone)]
pub(in crate::table) struct PackedMap<'a> {
    pub(in crate::table) function: Function<'a>,
    pub(in crate::table) entries: PackedEntries<'a>,
    pub(in crate::table) file: Bytes<'a>,
}

impl<'a> PackedMap<'a> {
    /// Reads the rest of the file after the layout. If `is_exact`, the map must store its keys.
    pub(in crate::table) fn parse(
        layout: Layout,
        is_exact: bool,
        bytes: &Bytes<'a>,
        mut reader: Reader<'_>,
        options: &OpenOptions,
    ) -> Result<Self, Error> {
        let function = inner_function(bytes, &mut reader, options)?;
        let (kind, keys) = (function.key_kind(), function.key_count());
        layout.check_forms(is_exact, kind)?;
        Ok(Self {
            entries: PackedEntries::parse(layout, kind, keys, bytes, reader)?,
            function,
            file: bytes.clone(),
        })
    }

    /// The value of any key. The function must have passed its check for the key's kind.
    #[inline(never)]
    pub(in crate::table) fn value_of(&self, key: AnyKey<'_>) -> Option<Item<'_>> {
        let (first, slot) = self.function.first_and_slot(key);
        self.value_if_key(key, first, slot)
    }

    /// The slot of a key, in a map that stores its keys. The function must have passed its check.
    #[cfg(feature = "lean-tables")]
    pub(in crate::table) fn slot_of(&self, key: AnyKey<'_>) -> Option<u64> {
        let (first, slot) = self.function.first_and_slot(key);
        self.value_if_key(key, first, slot).map(|_| slot)
    }

    /// The value in a slot, if the slot has the key or its fingerprint.
    #[inline(always)]
    fn value_if_key(&self, key: AnyKey<'_>, first: u64, slot: u64) -> Option<Item<'_>> {
        let is_there = match self.entries.layout.key.form {
            Encoding::Fingerprint => self.entries.has_fingerprint(slot, fingerprint(first)),
            _ => (self.entries).has_key(slot, key, self.function.ignores_case()),
        };
        if is_there {
            self.entries.value(slot)
        } else {
            None
        }
    }

    /// Writes `answer(key, value)` for each key. The function must have keys, and `V` must have
    /// passed its check.
    #[inline(always)]
    pub(in crate::table) fn values_into<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        with_slots::<1, _, _>(
            &self.function,
            keys,
            answers,
            #[inline(always)]
            |step, _, slot| {
                match step {
                    0 => self.entries.fetch_row(slot),
                    _ => self.entries.fetch_record(slot),
                }
                slot
            },
            #[inline(always)]
            |key, first, slot| {
                let item = AnyKey::with(
                    key,
                    #[inline(always)]
                    |key| self.value_if_key(key, first, slot),
                );
                let value = item.map(|item| item.decode(self.entries.value_type()));
                Ok(answer(key, value.transpose()?))
            },
        )
    }
}
