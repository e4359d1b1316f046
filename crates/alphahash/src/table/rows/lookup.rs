//! Single lookups in a table of rows.
//!
//! A CPU overlaps as many lookups as fit its instruction window, so every instruction counts even
//! when the table is far larger than the cache. Everything that can be decided when the table is
//! opened is decided then, and a lookup tests one bit in place of all the checks of kinds, types
//! and widths.
//!
//! The lookup of an integer is inlined into the caller. The lookup of a string is so long that a
//! closure around it would no longer be inlined itself. So only a view inlines it, and the untyped
//! lookups make one call that returns its answer in registers.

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
    /// Strings. Each [`KeyType`] has its own index, counted from this one.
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

/// The state that is precomputed on opening, for quick lookups of values that fit 64 bits.
#[derive(Clone, Copy)]
pub(super) struct Quickest {
    /// For each [`KeyClass`], a bit for each class of value that the quick lookup supports. The bit
    /// of the class `Bytes` stands for a lookup that needs no value.
    serves: [u8; KeyClass::COUNT],
    /// The same bits by class of value, whatever the type of key.
    reads: u8,
    keys: Narrow,
    pub(super) values: Narrow,
    /// A pointer to the first row of the integer keys. `row_bytes` is the size of a row.
    rows: *const u8,
    row_bytes: usize,
    /// A pointer to the value's field in that first row.
    fields: *const u8,
}

// SAFETY: the pointers are only read through, and point into immutable bytes, so they are as safe
// to send as a `&[u8]`.
unsafe impl Send for Quickest {}
// SAFETY: the pointers are only read through, so they are as safe to share as a `&[u8]`.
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

    /// The bits of the value in `row`, if that row of the integer class exists and holds `key`.
    ///
    /// # Safety
    ///
    /// `K` must be an integer type that the table [`serves`](Self::serves), and `class` must be the
    /// table's class of integers.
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
        // SAFETY: `row` is below `class.rows`, and `Table::parse` checked that the file holds those
        // rows, followed by enough padding for an 8-byte read at any field.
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

    /// Prefetches a row of the integer class. The row need not exist.
    #[inline(always)]
    pub(super) fn fetch(&self, row: u64) {
        // SAFETY: the pointer is not null, since it points into the file, and an empty slice reads
        // nothing.
        let rows = unsafe { core::slice::from_raw_parts(self.rows, 0) };
        let start = (row as usize).wrapping_mul(self.row_bytes);
        prefetch_far(rows, start);
        // The lookup reads 8 bytes at the value's field, so prefetch the end too. Aligned rows of
        // 16 bytes never cross a cache line.
        if self.row_bytes != 16 {
            prefetch_far(rows, start.wrapping_add(self.row_bytes + 7));
        }
    }

    /// Whether the values are numbers that can be read as this class from a single word.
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
    /// The quick lookup. Returns `Some(Some(bits))` with the low 64 bits of the key's value, or
    /// `Some(None)` if the key is absent. Returns `None` if this type of key or class of value
    /// needs [`value_of`](Self::value_of) and its checks.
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
                    // SAFETY: `serves` held above for `K`, which is an integer type, and `class` is
                    // the class of integers.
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

    /// Looks up a string of 8 to 32 bytes inline, and passes other lengths on.
    ///
    /// This function and the next few each have a copy of the lookup for some lengths. A single
    /// copy for all lengths would branch on the length twice, and need more registers.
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
            // The arms are identical on purpose: each is compiled for its own range of lengths.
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
        // SAFETY: `find` returns only rows below `class.rows`, in a class of this table.
        (self.find(AnyKey::Bytes(key)))
            .map(|place| unsafe { self.bits_in(&place.class, place.row) })
    }

    /// The bits of a string's value if the string is short. Any other string is passed to
    /// `otherwise`.
    #[inline(always)]
    fn bits_if_short<const ANY_CASE: bool>(
        &self,
        key: &[u8],
        otherwise: impl FnOnce(&Self, &[u8]) -> Option<u64>,
    ) -> Option<u64> {
        if !self.finder.is_short::<ANY_CASE>(key) {
            return otherwise(self, key);
        }
        // SAFETY: `is_short` held above. `probe_short` calls the closure only with a class of this
        // table and a row that exists, as `key_bytes` and `bits_in` require.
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
