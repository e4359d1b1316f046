//! The fields that every function has, whatever its scheme. docs/internals/format.md describes them.

use crate::base::KeyType;
use crate::format::{self, Reader};
use crate::key::KeyHasher;
use crate::scheme::Scheme;
use crate::{Error, KeyKind, Preset};

/// The most slots, and so keys, that a function can have. Sums of two counts cannot overflow.
pub(crate) const MAX_SLOTS: u64 = 1 << 62;

/// Set in the preset's byte when a table of exceptions follows the header.
const HAS_EXCEPTIONS: u8 = 0x80;
/// The preset's byte has the preset's id below this bit, and the key type's id from this bit on.
const KEY_TYPE_SHIFT: u8 = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    pub(crate) scheme: Scheme,
    pub(crate) key_kind: KeyKind,
    /// A refinement of `key_kind`.
    pub(crate) key_type: KeyType,
    pub(crate) hash: u8,
    /// Only a record of how the function was built. Queries do not use it.
    pub(crate) preset: Option<Preset>,
    pub(crate) has_exceptions: bool,
    pub(crate) seed: u64,
    pub(crate) keys: u64,
    pub(crate) slots: u64,
    pub(crate) lone: u64,
    /// The number of keys that a slot holds. It is above 1 exactly if [`Scheme::has_capacity`].
    pub(crate) capacity: u32,
    /// A value that tells the right secret from a wrong one. It is present only with the keyed
    /// hash.
    pub(crate) secret_check: Option<u64>,
}

impl Header {
    pub(crate) fn parse(reader: &mut Reader<'_>) -> Result<Self, Error> {
        let [scheme, key_kind, hash, flags] = reader.array()?;
        let (key_kind, ids) = (format::key_kind(key_kind)?, flags & !HAS_EXCEPTIONS);
        let scheme = Scheme::from_id(scheme)?;
        let header = Self {
            scheme,
            key_kind,
            key_type: KeyType::from_id(key_kind, ids >> KEY_TYPE_SHIFT),
            hash,
            preset: Preset::from_id(ids % (1 << KEY_TYPE_SHIFT)),
            has_exceptions: flags & HAS_EXCEPTIONS != 0,
            seed: reader.u64()?,
            keys: reader.u64()?,
            slots: reader.u64()?,
            lone: reader.u64()?,
            secret_check: (hash & !KeyHasher::IGNORE_CASE == KeyHasher::KEYED)
                .then(|| reader.u64())
                .transpose()?,
            capacity: match scheme.has_capacity() {
                true => u32::from(reader.u16()?) + 1,
                false => 1,
            },
        };
        if scheme.has_capacity() && header.capacity == 1 {
            return Err(Error::Damaged("the capacity does not suit the scheme"));
        }
        let least_slots = header.keys.div_ceil(header.capacity.into());
        let ordered = [header.lone, header.keys, MAX_SLOTS].is_sorted()
            && [least_slots, header.slots, MAX_SLOTS].is_sorted();
        if !ordered || (header.keys == 0) != (header.slots == 0) {
            return Err(Error::Damaged("the counts of keys and slots disagree"));
        }
        Ok(header)
    }

    /// Fails if the capacity is above 1. A table's readers rely on a slot for each key.
    pub(crate) fn refuse_capacity(&self) -> Result<(), Error> {
        match self.capacity {
            1 => Ok(()),
            _ => Err(Error::Damaged("a table has a capacity")),
        }
    }

    pub(crate) fn ignores_case(&self) -> bool {
        self.hash & KeyHasher::IGNORE_CASE != 0
    }

    /// The hasher that the header names. It fails for a hash that is unknown or needs a secret.
    pub(super) fn public_hasher(&self) -> Result<KeyHasher, Error> {
        let hasher = match self.hash & !KeyHasher::IGNORE_CASE {
            KeyHasher::PLAIN => KeyHasher::new(self.seed),
            KeyHasher::QUICK => KeyHasher::quick(self.seed),
            KeyHasher::QUICK_WIDE => KeyHasher::quick_wide(self.seed),
            #[cfg(feature = "keyed")]
            KeyHasher::BLAKE3 => KeyHasher::blake3(self.seed),
            _ => {
                return Err(Error::Unsupported {
                    field: "hash id",
                    value: self.hash.into(),
                });
            }
        };
        Ok(hasher.ignoring_case(self.ignores_case()))
    }

    #[cfg(feature = "lean-build")]
    pub(crate) fn write(&self, out: &mut Vec<u8>) {
        let exceptions = if self.has_exceptions {
            HAS_EXCEPTIONS
        } else {
            0
        };
        let flags =
            self.preset.map_or(0, Preset::id) | self.key_type.id() << KEY_TYPE_SHIFT | exceptions;
        out.extend([self.scheme as u8, self.key_kind.id(), self.hash, flags]);
        for field in [self.seed, self.keys, self.slots, self.lone] {
            out.extend(field.to_le_bytes());
        }
        out.extend(self.secret_check.into_iter().flat_map(u64::to_le_bytes));
        if self.scheme.has_capacity() {
            out.extend(((self.capacity - 1) as u16).to_le_bytes());
        }
    }
}
