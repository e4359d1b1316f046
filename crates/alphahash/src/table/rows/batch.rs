//! Lookups of many keys in a table of rows.

use super::class::{BLOCK_BITS, Class, ESCAPE, fetch};
use super::{Place, Table};
use crate::key::AnyKey;
use crate::table::batch::pipeline;
use crate::table::value::sealed::Class as ValueClass;
use crate::table::value::{Item, Value, number};
use crate::{Key, KeyKind, QueryError};

impl Table<'_> {
    /// Writes `answer(key, value)` for each key. The table must have passed its checks for the
    /// keys' kind and for `V`.
    #[inline(always)]
    pub(in crate::table) fn values_into<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        if V::CLASS == ValueClass::Bytes {
            self.any_values_into::<2, K, V, T>(keys, answers, answer)
        } else if K::KIND == KeyKind::Integer && self.quickest.serves::<K>(V::CLASS) {
            self.numbers_of_integers_into(keys, answers, answer)
        } else {
            self.any_values_into::<1, K, V, T>(keys, answers, answer)
        }
    }

    /// The batch for integer keys and numeric values, in a table whose quick lookup serves both
    /// types. All keys are in the same class.
    #[inline(always)]
    fn numbers_of_integers_into<'m, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        // These are copies, so that the compiler knows that writing an answer cannot change them.
        let (class, quick, quickest) = (
            *self.finder.integers(),
            *self.hashing().hasher.quick_hash(),
            self.quickest,
        );
        pipeline::<1, _, _, _>(
            keys,
            answers,
            #[inline(always)]
            |_, key| {
                let hash = AnyKey::with(
                    key,
                    #[inline(always)]
                    |key| quick.of(key).unwrap_or(0),
                );
                class.fetch_seed(hash);
                hash
            },
            #[inline(always)]
            |_, hash| {
                let row = row_unless_escaped(&class, hash);
                quickest.fetch(row);
                row
            },
            #[inline(always)]
            |key, row| {
                let bits = AnyKey::with(
                    key,
                    #[inline(always)]
                    |key| match key {
                        AnyKey::Integer(key) => {
                            // SAFETY: `values_into` checked that the table serves integer keys of
                            // type `K`, and `class` is the class of the integers.
                            unsafe { quickest.bits_if_integer::<K>(&class, row, key, V::CLASS) }
                                .ok_or(row)
                        }
                        _ => Err(ESCAPED_ROW),
                    },
                );
                let mut value = None;
                match bits {
                    Ok(bits) => return Ok(answer(key, Some(number(bits)?))),
                    Err(ESCAPED_ROW) => self.singly(key, &mut value)?,
                    Err(_) => {}
                }
                Ok(answer(key, value))
            },
        )
    }

    /// The batch for any keys and values. With `STEPS` = 2, a second step prefetches values that
    /// are not in their rows.
    #[inline(always)]
    fn any_values_into<'m, const STEPS: usize, K: Key, V: Value<'m>, T>(
        &'m self,
        keys: &[K],
        answers: &mut [T],
        answer: impl Fn(&K, Option<V>) -> T,
    ) -> Result<(), QueryError> {
        pipeline::<STEPS, _, _, _>(
            keys,
            answers,
            #[inline(always)]
            |_, key| {
                AnyKey::with(
                    key,
                    #[inline(always)]
                    |key| self.start(key),
                )
            },
            #[inline(always)]
            |step, key| match step {
                0 => UnderWay {
                    row: self.fetch_row(&self.finder.class(key.class), key.hash),
                    ..key
                },
                _ => self.fetch_value(key),
            },
            #[inline(always)]
            |key, under_way| {
                let place = AnyKey::with(
                    key,
                    #[inline(always)]
                    |key| self.confirm(key, under_way),
                );
                let value = match place {
                    Some(Place { class, row, .. }) if self.quickest.reads(V::CLASS) => {
                        // SAFETY: `place` returns only rows below `class.rows`, in a class of this
                        // table.
                        Some(number(unsafe { self.bits_in(&class, row) })?)
                    }
                    Some(place) if V::CLASS == ValueClass::Bytes => {
                        Some(self.value_in(place).decode(self.shape.value_type)?)
                    }
                    None if under_way.row != ESCAPED_ROW => None,
                    _ => {
                        let mut value = None;
                        self.singly(key, &mut value).map(|()| value)?
                    }
                };
                Ok(answer(key, value))
            },
        )
    }

    /// Looks up one key on the general path, which handles every key and value, including escapes.
    #[inline(never)]
    fn singly<'m, K: Key, V: Value<'m>>(
        &'m self,
        key: &K,
        value: &mut Option<V>,
    ) -> Result<(), QueryError> {
        let item = AnyKey::with(key, |key| self.value_of(key));
        *value = item
            .map(|item| item.decode(self.shape.value_type))
            .transpose()?;
        Ok(())
    }

    /// Hashes a key of a batch, and prefetches its seed.
    #[inline(always)]
    fn start(&self, key: AnyKey<'_>) -> UnderWay {
        let class = match key {
            AnyKey::Integer(_) => 0,
            _ => self.finder.rank(key.length()),
        };
        let hash = self.finder.hash(key);
        self.finder.class(class).fetch_seed(hash);
        UnderWay {
            hash,
            class,
            row: 0,
        }
    }

    /// Computes a key's row, and prefetches it. Tags are not checked: with rows prefetched, a tag
    /// would only be one more read.
    #[inline(always)]
    fn fetch_row(&self, class: &Class<'_>, hash: u64) -> u64 {
        let row = row_unless_escaped(class, hash);
        fetch(
            &self.file,
            self.row_start(class, row),
            class.length + self.field_bytes,
        );
        row
    }

    /// Prefetches the start and the end of a value that is not in its row.
    #[inline(always)]
    fn fetch_value(&self, key: UnderWay) -> UnderWay {
        if let Some(Item::Bytes(value)) = self.place(key).map(|place| self.value_in(place)) {
            fetch(value, 0, value.len() as u64);
        }
        key
    }

    #[inline(always)]
    fn place(&self, UnderWay { hash, class, row }: UnderWay) -> Option<Place<'_>> {
        let class = self.finder.class(class);
        let block = class.bucket(hash) >> BLOCK_BITS;
        (row < class.rows).then_some(Place { class, row, block })
    }

    /// The key's prefetched row, if that row exists and holds the key.
    #[inline(always)]
    fn confirm(&self, key: AnyKey<'_>, under_way: UnderWay) -> Option<Place<'_>> {
        let place = self.place(under_way)?;
        // SAFETY: `place` returns only rows below `class.rows`, in a class of this table.
        unsafe { self.has_key(&place.class, place.row, key) }.then_some(place)
    }
}

/// What is known of a key in a batch.
#[derive(Clone, Copy, Default)]
struct UnderWay {
    hash: u64,
    /// The index of the key's class.
    class: usize,
    row: u64,
}

/// Stands for the row of a key whose bucket has no seed. An absent key in such a bucket gets this
/// value too, and is then looked up a second time.
const ESCAPED_ROW: u64 = u64::MAX / 2;

#[inline(always)]
fn row_unless_escaped(class: &Class<'_>, hash: u64) -> u64 {
    match class.locate(hash) {
        (ESCAPE, _) => ESCAPED_ROW,
        (_, row) => row,
    }
}
