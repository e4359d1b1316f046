//! The untyped form in which keys and values pass between a layout and a Rust type.

use core::ops::Range;

use super::sealed::Class;
use super::{Value, ValueType, check};
use crate::QueryError;
use crate::base::bits::word_at;
#[cfg(feature = "lean-tables")]
use crate::key::AnyKey;

/// A key or a value as every layout gives and takes it.
#[derive(Clone, Copy)]
pub(in crate::table) enum Item<'m> {
    /// An integer, a boolean, or the bits of a float.
    Integer(i128),
    Bytes(&'m [u8]),
}

impl<'m> Item<'m> {
    /// The item with these bytes. If `is_number`, up to 16 bytes are a little-endian integer whose
    /// missing high bytes are zero. More than 16 bytes are always a string.
    #[inline(always)]
    pub(in crate::table) fn of_bytes(bytes: &'m [u8], is_number: bool) -> Self {
        if !is_number || bytes.len() > 16 {
            return Self::Bytes(bytes);
        }
        let high = if bytes.len() > 8 {
            word_at(bytes, 8)
        } else {
            0
        };
        Self::Integer((u128::from(high) << 64 | u128::from(word_at(bytes, 0))) as i128)
    }

    #[cfg(feature = "lean-tables")]
    #[inline(always)]
    pub(in crate::table) fn as_key(self) -> AnyKey<'m> {
        match self {
            Self::Integer(integer) => AnyKey::Integer(integer as u128),
            Self::Bytes(bytes) => AnyKey::Bytes(bytes),
        }
    }

    /// An item of the type `stored` as a `V`, which must have passed [`check`] for that type.
    #[inline(always)]
    pub(in crate::table) fn decode<V: Value<'m>>(self, stored: ValueType) -> Result<V, QueryError> {
        let value = match self {
            Self::Integer(integer) if V::IS_INTEGER => V::of_integer(integer),
            Self::Integer(bits) => V::of_word(match (V::CLASS, stored) {
                (Class::F64, ValueType::F32) => f64::from(f32::from_bits(bits as u32)).to_bits(),
                _ => bits as u64,
            }),
            Self::Bytes(bytes) if !bytes.as_ptr().addr().is_multiple_of(V::ALIGNMENT) => {
                return Err(QueryError::Misaligned);
            }
            Self::Bytes(bytes) => V::of_bytes(bytes),
        };
        value.ok_or_else(|| QueryError::WrongType {
            stored: stored.kind(),
        })
    }
}

/// The entries of a map in any layout, in the order of their slots.
pub(in crate::table) trait Entries {
    fn count(&self) -> u64;

    fn key_type(&self) -> ValueType;

    fn value_type(&self) -> ValueType;

    /// The range of the file that holds the label: free text that describes the values.
    fn label(&self) -> Range<usize>;

    /// A lower and an upper bound on the values, if the layout gives them without reading any.
    fn value_bounds(&self) -> Option<(i128, i128)>;

    /// The key in a slot, if there is such a slot. The keys must be stored.
    fn key(&self, slot: u64) -> Option<Item<'_>>;

    /// The value in a slot, if there is such a slot.
    fn value(&self, slot: u64) -> Option<Item<'_>>;
}

impl dyn Entries + '_ {
    pub(in crate::table) fn key_as<'m, K: Value<'m>>(
        &'m self,
        slot: u64,
    ) -> Result<Option<K>, QueryError> {
        decode_checked(self.key(slot), self.key_type())
    }

    pub(in crate::table) fn entry_as<'m, K: Value<'m>, V: Value<'m>>(
        &'m self,
        slot: u64,
    ) -> Result<Option<(K, V)>, QueryError> {
        check::<V>(self.value_type())?;
        Ok((self.key_as(slot)?).zip(decode_checked(self.value(slot), self.value_type())?))
    }

    /// Fails unless every value can be read as a `V`. The values are read only if their type and
    /// bounds do not settle that.
    pub(in crate::table) fn check_all<'m, V: Value<'m>>(&'m self) -> Result<(), QueryError> {
        let stored = self.value_type();
        check::<V>(stored)?;
        let fits = |bound| V::of_integer(bound).is_some();
        let are_within = |(least, greatest)| fits(least) && fits(greatest);
        let to_read = if V::reads_all(stored) || self.value_bounds().is_some_and(are_within) {
            0
        } else if stored.size().is_some() {
            // Arrays and structs all have the size and the alignment of the first.
            1
        } else {
            self.count()
        };
        let mut values = (0..to_read).filter_map(|slot| self.value(slot));
        values.try_for_each(|value| value.decode::<V>(stored).map(drop))
    }
}

/// Converts a word to a `V`. The word must be in the representation of `V`'s [class](Class).
#[inline(always)]
pub(in crate::table) fn number<'m, V: Value<'m>>(bits: u64) -> Result<V, QueryError> {
    let stored = crate::KeyKind::Integer;
    V::of_word(bits).ok_or(QueryError::WrongType { stored })
}

/// Converts an optional item of the type `stored` to a `V`. If no item of that type could be a `V`,
/// it fails even when `item` is `None`.
#[inline(always)]
pub(in crate::table) fn decode_checked<'m, V: Value<'m>>(
    item: Option<Item<'m>>,
    stored: ValueType,
) -> Result<Option<V>, QueryError> {
    check::<V>(stored)?;
    item.map(|item| item.decode(stored)).transpose()
}
