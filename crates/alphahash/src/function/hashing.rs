//! The first half of every lookup: from a key to the hash that a scheme or a table knows it by.

use super::{Exceptions, Header};
use crate::base::KeyType;
use crate::key::{AnyKey, KeyHasher, type_of};
use crate::{Key, QueryError};

/// A function without its body. A table that finds its own slots holds one of these.
#[derive(Clone)]
pub(crate) struct Hashing<'a> {
    pub(crate) hasher: KeyHasher,
    /// The file is keyed and was opened without its secret, so `hasher` is not the right one.
    pub(crate) locked: bool,
    pub(super) exceptions: Option<Exceptions<'a>>,
    pub(crate) header: Header,
}

impl Hashing<'_> {
    /// Fails if keys of this type get no answers. Having no keys at all is the last cause it names.
    #[inline]
    pub(crate) fn check<K: Key + ?Sized>(&self) -> Result<(), QueryError> {
        self.check_type(const { type_of::<K>() })
    }

    /// The same for a type that is known only at run time.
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

    /// As [`check`](Self::check), for a table, in which having no keys is no error. It returns
    /// whether there are any.
    #[inline]
    pub(crate) fn check_table<K: Key + ?Sized>(&self) -> Result<bool, QueryError> {
        match self.check::<K>() {
            Err(QueryError::Empty) => Ok(false),
            checked => checked.map(|()| true),
        }
    }

    /// Whether there are keys, and each is known by the usual first hash of its kind.
    pub(crate) fn is_usual(&self) -> bool {
        self.header.hash == KeyHasher::usual(self.header.key_kind)
            && self.header.keys > 0
            && self.exceptions.is_none()
    }

    /// Whether every key's first hash is what [`Quick`](crate::key::Quick) gives for it.
    pub(crate) fn is_quick(&self) -> bool {
        self.header.hash == KeyHasher::of_tables(self.header.key_kind)
    }

    /// The first hash of a key of any type, and the hash that the scheme knows it by.
    pub(crate) fn hashes(&self, key: AnyKey<'_>) -> (u64, u64) {
        let first = self.hasher.of_any(key, 0);
        (first, self.resolve_any(|| key, first))
    }

    /// The hash that the scheme knows a key by, given its first hash.
    #[inline]
    pub(crate) fn resolve<K: Key + ?Sized>(&self, key: &K, first: u64) -> u64 {
        match &self.exceptions {
            Some(exceptions) => exceptions.resolve(first, || self.hasher.second(key)),
            None => first,
        }
    }

    /// [`resolve`](Self::resolve) for a key of any type, which is seldom needed.
    #[inline]
    pub(crate) fn resolve_any<'k>(&self, key: impl FnOnce() -> AnyKey<'k>, first: u64) -> u64 {
        match &self.exceptions {
            Some(exceptions) => exceptions.resolve(first, || self.hasher.of_any(key(), 1)),
            None => first,
        }
    }

    /// Replaces the keys' first hashes by those that the scheme knows them by.
    #[inline]
    pub(crate) fn resolve_all<K: Key>(&self, keys: &[K], hashes: &mut [u64]) {
        if self.exceptions.is_some() {
            for (key, hash) in keys.iter().zip(hashes) {
                *hash = self.resolve(key, *hash);
            }
        }
    }

    /// Writes the hash that the scheme knows each key by to `hashes`.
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
