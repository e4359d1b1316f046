//! A key of any type, for code that is compiled once and not for each type.

use super::{Key, Quick, as_integer};

/// A refinement of a key's kind. The name is not exported, so only this crate's key types can have
/// a form other than `Simple`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyForm {
    Simple,
    /// An integer of a type that fits a `u64`.
    Unsigned,
    Boolean,
    Address,
    Uuid,
    Tuple,
}

/// A key whose bytes are not stored contiguously.
pub trait Parts {
    /// Calls `take` with consecutive slices that together make up the key's bytes.
    fn write(&self, take: &mut dyn FnMut(&[u8]));
}

#[derive(Clone, Copy)]
pub(crate) enum AnyKey<'a> {
    Integer(u128),
    Bytes(&'a [u8]),
    Parts(&'a dyn Parts),
}

impl AnyKey<'_> {
    #[inline(always)]
    pub(crate) fn with<K: Key + ?Sized, T>(key: &K, work: impl FnOnce(AnyKey<'_>) -> T) -> T {
        if let Some(parts) = K::parts_of(key) {
            return work(AnyKey::Parts(parts));
        }
        let bytes = key.key_bytes();
        let bytes = bytes.as_ref();
        work(as_integer::<K>(bytes).map_or(AnyKey::Bytes(bytes), AnyKey::Integer))
    }

    /// Calls `take` with consecutive slices that together make up the key's bytes. An integer has
    /// 16 bytes.
    pub(crate) fn write(self, take: &mut dyn FnMut(&[u8])) {
        match self {
            Self::Integer(integer) => take(&integer.to_le_bytes()),
            Self::Bytes(bytes) => take(bytes),
            Self::Parts(parts) => parts.write(take),
        }
    }

    /// The length of the key in bytes.
    #[inline(always)]
    pub(crate) fn length(self) -> u64 {
        if let Self::Bytes(bytes) = self {
            return bytes.len() as u64;
        }
        let mut length = 0;
        self.write(&mut |part| length += part.len() as u64);
        length
    }

    /// Whether two keys of one kind are the same.
    #[cfg(feature = "lean-build")]
    #[inline(always)]
    pub(crate) fn same(self, other: AnyKey<'_>, ignore_case: bool) -> bool {
        match (self, other) {
            (Self::Integer(a), AnyKey::Integer(b)) => a == b,
            (Self::Bytes(a), AnyKey::Bytes(b)) if !ignore_case => super::same_bytes(a, b),
            _ => self.same_in_parts(other, ignore_case),
        }
    }

    /// Compares two keys without joining their parts: each part of `self` is compared with the
    /// overlapping range of each part of `other`.
    #[cfg(feature = "lean-build")]
    fn same_in_parts(self, other: AnyKey<'_>, ignore_case: bool) -> bool {
        let (mut same, mut start, mut other_length) = (true, 0, 0);
        other.write(&mut |part| other_length += part.len());
        self.write(&mut |a| {
            let mut other_start = 0;
            other.write(&mut |b| {
                let (from, to) = (
                    start.max(other_start),
                    (start + a.len()).min(other_start + b.len()),
                );
                if from < to {
                    let b = &b[from - other_start..to - other_start];
                    same &= AnyKey::Bytes(&a[from - start..to - start]).is(b, ignore_case);
                }
                other_start += b.len();
            });
            start += a.len();
        });
        same && start == other_length
    }

    /// Whether `stored` is the key's bytes.
    pub(crate) fn is(self, stored: &[u8], ignore_case: bool) -> bool {
        let same = |a: &[u8], b: &[u8]| {
            if ignore_case {
                super::same_in_any_case(a, b)
            } else {
                a == b
            }
        };
        if let Self::Bytes(bytes) = self {
            return same(bytes, stored);
        }
        let mut rest = Some(stored);
        self.write(&mut |part| {
            let split = rest.and_then(|rest| rest.split_at_checked(part.len()));
            rest = split.and_then(|(start, rest)| same(start, part).then_some(rest));
        });
        rest.is_some_and(<[u8]>::is_empty)
    }
}

impl Quick {
    /// The hash of a key, or `None` if the key comes in parts.
    #[inline(always)]
    pub(crate) fn of(&self, key: AnyKey<'_>) -> Option<u64> {
        match key {
            AnyKey::Integer(integer) => Some(self.of_integer(integer)),
            AnyKey::Bytes(bytes) => Some(self.of_bytes(bytes)),
            AnyKey::Parts(_) => None,
        }
    }
}
