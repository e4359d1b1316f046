//! The first half of every lookup: from a key to its *resolved* hash, which a scheme or a table
//! uses in place of the key. It is the key's first hash, unless the key is listed as an exception.

use super::{Exceptions, Header};
use crate::base::KeyType;
use crate::key::{AnyKey, KeyHasher, type_of};
use crate::{Key, QueryError};

/// A function without its body. A table that finds its own slots holds one of these.
#[derive(Clone)]
pub(crate) struct Hashing<'a> {
    pub(crate) hasher: KeyHasher,
    /// Whether the file is keyed and was opened without its secret. If so, `hasher` is only a
    /// placeholder.
    pub(crate) locked: bool,
    pub(super) exceptions: Option<Exceptions<'a>>,
    pub(crate) header: Header,
}

impl Hashing<'_> {
    /// Fails if keys of type `K` cannot be answered. [`QueryError::Empty`] is reported only if no
    /// other error applies.
    #[inline]
    pub(crate) fn check<K: Key + ?Sized>(&self) -> Result<(), QueryError> {
        self.check_type(const { type_of::<K>() })
    }

    /// [`check`](Self::check) for a key type that is known only at run time.
    #[inline]
    pub(crate) fn check_type(&self, asked: KeyType) -> Result<(), QueryError> {
        QueryError::check_key(self.header.key_type, asked)?;
        if self.locked {
            Err(QueryError::Locked)
        } else if self.header.keys == 0 {
            Err(QueryError::Empty)
        } else {
            Ok(())
        }
    }

    /// Like [`check`](Self::check), except that having no keys is not an error. Returns whether
    /// there are any keys.
    #[inline]
    pub(crate) fn check_table<K: Key + ?Sized>(&self) -> Result<bool, QueryError> {
        match self.check::<K>() {
            Err(QueryError::Empty) => Ok(false),
            checked => checked.map(|()| true),
        }
    }

    /// Whether there are keys, there are no exceptions, and the hash is [`KeyHasher::usual`] for
    /// the keys' kind.
    pub(crate) fn is_usual(&self) -> bool {
        self.header.hash == KeyHasher::usual(self.header.key_kind)
            && self.header.keys > 0
            && self.exceptions.is_none()
    }

    /// Whether every key's first hash is what [`Quick`](crate::key::Quick) gives for it.
    pub(crate) fn is_quick(&self) -> bool {
        self.header.hash == KeyHasher::of_tables(self.header.key_kind)
    }

    /// The first hash and the resolved hash of a key of any type.
    pub(crate) fn hashes(&self, key: AnyKey<'_>) -> (u64, u64) {
        let first = self.hasher.of_any(key, 0);
        (first, self.resolve_any(|| key, first))
    }

    /// The resolved hash of a key, given its first hash.
    #[inline]
    pub(crate) fn resolve<K: Key + ?Sized>(&self, key: &K, first: u64) -> u64 {
        match &self.exceptions {
            Some(exceptions) => exceptions.resolve(first, || self.hasher.second(key)),
            None => first,
        }
    }

    /// [`resolve`](Self::resolve) for a key of any type. `key` is called only if the second hash is
    /// needed.
    #[inline]
    pub(crate) fn resolve_any<'k>(&self, key: impl FnOnce() -> AnyKey<'k>, first: u64) -> u64 {
        match &self.exceptions {
            Some(exceptions) => exceptions.resolve(first, || self.hasher.of_any(key(), 1)),
            None => first,
        }
    }

    /// Replaces the keys' first hashes by their resolved hashes.
    #[inline]
    pub(crate) fn resolve_all<K: Key>(&self, keys: &[K], hashes: &mut [u64]) {
        if self.exceptions.is_some() {
            for (key, hash) in keys.iter().zip(hashes) {
                *hash = self.resolve(key, *hash);
            }
        }
    }

    /// Writes the resolved hash of each key to `hashes`.
    pub(crate) fn hashes_into<K: Key>(
        &self,
        keys: &[K],
        hashes: &mut [u64],
    ) -> Result<(), QueryError> {
        self.check::<K>()?;
        self.hasher.firsts_into(keys, hashes);
        self.resolve_all(keys, hashes);
        Ok(())
    }
}
