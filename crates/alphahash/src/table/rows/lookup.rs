//! Single lookups in a table of rows.
//!
//! A CPU overlaps as many lookups as it has room for their instructions, so each instruction counts
//! even when the table is far larger than the cache. All that can be settled on opening is, and one
//! test of a bit then stands for every check of kinds, types and widths. The lookup of an integer is
//! compiled into the caller. That of a string is too long for a closure around it to be inlined in turn, so
//! only a view does that, and the untyped lookups make one call that returns its answer in registers.

use super::Table;
use super::class::{Class, ESCAPE};
use super::finder::{Finder, Probe};
use super::shape::{Shape, Values};
use super::width::Narrow;
use crate::base::KeyType;
use crate::base::bits::word_at_unchecked;
use crate::base::simd::prefetch_far;
use crate::format::Bytes;
use crate::key::{AnyKey, KeyForm, Sample, type_of};
use crate::table::value::sealed::Class as ValueClass;
use crate::table::value::{Item, ValueType};
use crate::{Key, KeyKind, QueryError};

/// The types of key that have a quick lookup of their own.
#[derive(Clone, Copy)]
enum KeyClass {
    /// An integer type that fits a `u64`, in a table whose keys do too.
    Unsigned,
    /// Any other integer type, in a table whose keys have at most 64 bits.
    Integer,
    /// The first of the classes of strings, of which each [`KeyType`] has one.
    String,
}

impl KeyClass {
    const COUNT: usize = Self::String as usize + KeyType::ALL.len();

    const fn index_of<K: Key + ?Sized>() -> usize {
        match (K::KIND, K::FORM) {
            (KeyKind::Integer, KeyForm::Unsigned) => Self::Unsigned as usize,
            (KeyKind::Integer, _) => Self::Integer as usize,
            _ => Self::String as usize + type_of::<K>() as usize,
        }
    }
}

/// What opening works out for the lookups of numbers that fit a word.
#[derive(Clone, Copy)]
pub(super) struct Quickest {
    /// For each [`KeyClass`], a bit for each class of value that can be looked up this way. The bit of
    /// the class `Bytes` stands for a lookup that wants no value.
    serves: [u8; KeyClass::COUNT],
    /// The bit for each class of value alone.
    reads: u8,
    keys: Narrow,
    pub(super) values: Narrow,
    /// The rows of the integer keys, and the size of each.
    rows: *const u8,
    row_bytes: usize,
    /// The field after the key in the first of those rows.
    fields: *const u8,
}

// SAFETY: the pointers stand for a shared slice of bytes that never change.
unsafe impl Send for Quickest {}
// SAFETY: as for `Send`.
unsafe impl Sync for Quickest {}

impl Quickest {
    /// `file` must hold the rows of the finder's classes, and live as long as the result.
    pub(super) fn new(finder: &Finder<'_>, shape: &Shape, file: &Bytes<'_>) -> Self {
        let (field, class) = (shape.values.field(), finder.integers());
        let is_word = matches!(shape.values, Values::Numbers(_)) && field.bits <= 64;
        let bit = |class: ValueClass, can: bool| u8::from(is_word && can) << class as u8;
        let reads = 1 << ValueClass::Bytes as u8
            | match shape.value_type {
                ValueType::F32 => bit(ValueClass::F32, true),
                ValueType::F64 => bit(ValueClass::F64, true),
                _ => {
                    bit(ValueClass::Unsigned, !field.is_signed)
                        | bit(ValueClass::Signed, field.is_signed || field.bits < 64)
                }
            };
        let takes = |asked| {
            matches!(
                finder.hashing.check_type(asked),
                Ok(()) | Err(QueryError::Empty)
            )
        };
        let is_narrow =
            takes(KeyType::Integer) && finder.quick().is_some() && shape.keys.bits <= 64;
        let mut serves = [is_narrow; KeyClass::COUNT];
        serves[KeyClass::Unsigned as usize] &= !shape.keys.is_signed;
        serves[KeyClass::String as usize..].copy_from_slice(&KeyType::ALL.map(takes));
        let rows = file.as_ptr().wrapping_add(class.rows_at as usize);
        Self {
            serves: serves.map(|serves| u8::from(serves) * reads),
            reads,
            keys: shape.keys.narrow().unwrap_or_default(),
            values: field.narrow().unwrap_or_default(),
            rows,
            row_bytes: class.length as usize + field.bytes(),
            fields: rows.wrapping_add(class.length as usize),
        }
    }

    /// The value's bits in a row of the integers, if there is such a row and it has the key.
    ///
    /// # Safety
    ///
    /// The table must serve keys of type `K`, which are integers, and `class` must be theirs.
    #[inline(always)]
    pub(super) unsafe fn bits_if_integer<K: Key + ?Sized>(
        &self,
        class: &Class<'_>,
        row: u64,
        key: u128,
        values: ValueClass,
    ) -> Option<u64> {
        if row >= class.rows {
            return None;
        }
        // SAFETY: the file holds the row, and padding after the last one.
        let word = |first: *const u8| unsafe {
            let start = first.add(row as usize * self.row_bytes);
            word_at_unchecked(core::slice::from_raw_parts(start, 8), 0)
        };
        let is_there = match K::FORM {
            KeyForm::Unsigned => self.keys.unsigned(word(self.rows)) == key as u64,
            _ => self.keys.integer(word(self.rows)) == key as i128,
        };
        is_there.then(|| match values {
            ValueClass::Signed => self.values.extended(word(self.fields)),
            _ => self.values.unsigned(word(self.fields)),
        })
    }

    /// Asks the CPU for a row of the integers, which need not exist.
    #[inline(always)]
    pub(super) fn fetch(&self, row: u64) {
        // SAFETY: the pointer is into the file, and the slice is empty.
        let rows = unsafe { core::slice::from_raw_parts(self.rows, 0) };
        let start = (row as usize).wrapping_mul(self.row_bytes);
        prefetch_far(rows, start);
        // A word is read at the field. Where a row is two words, that never reaches the next cache line.
        if self.row_bytes != 16 {
            prefetch_far(rows, start.wrapping_add(self.row_bytes + 7));
        }
    }

    /// Whether the values are numbers whose lowest 64 bits are all of them in this class.
    #[inline(always)]
    pub(super) fn reads(&self, values: ValueClass) -> bool {
        values != ValueClass::Bytes && self.reads & 1 << values as u8 != 0
    }

    #[inline(always)]
    pub(super) fn serves<K: Key + ?Sized>(&self, values: ValueClass) -> bool {
        self.serves[const { KeyClass::index_of::<K>() }] & 1 << values as u8 != 0
    }
}

impl Table<'_> {
    /// The lowest 64 bits of the key's value, or `Some(None)` if the key is absent. It is `None` if this
    /// key, or this class of value, needs [`value_of`](Self::value_of) and its checks.
    #[inline(always)]
    pub(in crate::table) fn quick_bits<const INLINED: bool, K: Key + ?Sized>(
        &self,
        key: &K,
        values: ValueClass,
    ) -> Option<Option<u64>> {
        if !self.quickest.serves::<K>(values) {
            return None;
        }
        Some(AnyKey::with(
            key,
            #[inline(always)]
            |key| match (K::KIND, key) {
                (KeyKind::Integer, AnyKey::Integer(key)) => {
                    let hash = self.hashing().hasher.quick_hash().of_integer(key);
                    let class = self.finder.integers();
                    let (seed, row) = class.locate(hash);
                    // SAFETY: the table serves integers of this type, and this class of value.
                    match unsafe { self.quickest.bits_if_integer::<K>(class, row, key, values) } {
                        None if seed == ESCAPE => self.bits_of_escaped(key),
                        bits => bits,
                    }
                }
                (_, AnyKey::Bytes(key)) if INLINED => self.inlined_bits_of_string(key),
                (_, AnyKey::Bytes(key)) => self.bits_of_string(key),
                _ => self.bits_of(key),
            },
        ))
    }

    #[cold]
    #[inline(never)]
    fn bits_of_escaped(&self, key: u128) -> Option<u64> {
        self.bits_of(AnyKey::Integer(key))
    }

    #[inline(never)]
    fn bits_of_string(&self, key: &[u8]) -> Option<u64> {
        self.inlined_bits_of_string(key)
    }

    /// Each of these functions has a copy of the lookup for some lengths, and passes the others on. A copy
    /// for all lengths would branch on the length twice, and need more registers.
    #[inline(always)]
    fn inlined_bits_of_string(&self, key: &[u8]) -> Option<u64> {
        match key.len() {
            8..=Sample::BYTES => self.bits_if_short::<false>(key, Self::bits_in_any_case),
            _ => self.bits_of_tiny_or_long(key),
        }
    }

    #[inline(never)]
    fn bits_in_any_case(&self, key: &[u8]) -> Option<u64> {
        match key.len() {
            // The two arms are the two copies.
            8.. => self.bits_if_short::<true>(key, Self::bits_of_any_string),
            _ => self.bits_if_short::<true>(key, Self::bits_of_any_string),
        }
    }

    #[inline(never)]
    fn bits_of_tiny_or_long(&self, key: &[u8]) -> Option<u64> {
        match key.len() {
            ..8 => self.bits_if_short::<false>(key, Self::bits_in_any_case),
            _ => self.bits_of_any_string(key),
        }
    }

    /// The lookup of a long string, or in a table with a secret, or among the escapes.
    #[inline(never)]
    fn bits_of_any_string(&self, key: &[u8]) -> Option<u64> {
        // SAFETY: a place is a row of its class.
        (self.find(AnyKey::Bytes(key)))
            .map(|place| unsafe { self.bits_in(&place.class, place.row) })
    }

    /// The bits of a string's value if it is short, and else what `otherwise` gives.
    #[inline(always)]
    fn bits_if_short<const ANY_CASE: bool>(
        &self,
        key: &[u8],
        otherwise: impl FnOnce(&Self, &[u8]) -> Option<u64>,
    ) -> Option<u64> {
        if !self.finder.is_short::<ANY_CASE>(key) {
            return otherwise(self, key);
        }
        // SAFETY: the string is short, and the finder asks only about rows of the class.
        let probe = unsafe {
            self.finder.probe_short::<ANY_CASE, _>(
                key,
                #[inline(always)]
                |class, row, [sample, case_bits]| {
                    let is_there = sample.is_of_with(self.key_bytes(class, row), case_bits);
                    is_there.then(|| self.bits_in(class, row))
                },
            )
        };
        match probe {
            Probe::Found(bits) => Some(bits),
            Probe::Absent => None,
            Probe::Escaped => self.bits_of_any_string(key),
        }
    }

    #[inline(never)]
    fn bits_of(&self, key: AnyKey<'_>) -> Option<u64> {
        match self.value_of(key)? {
            Item::Integer(integer) => Some(integer as u64),
            Item::Bytes(_) => Some(0),
        }
    }

    /// The value of any key. The table must have passed its check for the key's kind.
    #[inline(never)]
    pub(in crate::table) fn value_of(&self, key: AnyKey<'_>) -> Option<Item<'_>> {
        self.find(key).map(|place| self.value_in(place))
    }
}
