//! What the tables that are built by a [`solver`](crate::solver) share.
//!
//! Such a table's file contains a function with an empty body. The function is there for its
//! header, which says how keys are hashed, and for the substitutes of keys that share a hash.

#[cfg(feature = "lean-tables")]
pub(super) mod build;
pub(super) mod code;
#[cfg(feature = "lean-tables")]
pub(super) mod fingerprints;
mod values;

pub(super) use values::Values;

use crate::base::KeyType;
use crate::base::simd::{self, Isa, Kernel};
use crate::function::Hashing;
use crate::key::type_of;
use crate::solver::Solution;
use crate::{Key, QueryError};

/// A solved table, and the hash of its keys.
#[derive(Clone)]
pub(super) struct Solved<'a> {
    /// For each [`KeyType`], whether a lookup needs no checks: it cannot fail, and needs only the
    /// usual first hash.
    is_usual: [bool; KeyType::ALL.len()],
    /// For each [`KeyType`], whether `is_usual` holds and the table is a fuse table with cells of
    /// one byte.
    has_bytes: [bool; KeyType::ALL.len()],
    pub(super) hashing: Hashing<'a>,
    pub(super) table: Solution<'a>,
}

impl<'a> Solved<'a> {
    pub(super) fn new(hashing: Hashing<'a>, table: Solution<'a>) -> Self {
        let built = hashing.header.key_type;
        let is_usual = KeyType::ALL.map(|asked| built.accepts(asked) && hashing.is_usual());
        let has_bytes = matches!(&table, Solution::Fuse(fuse) if fuse.has_bytes(1));
        Self {
            is_usual,
            has_bytes: is_usual.map(|is_usual| is_usual && has_bytes),
            hashing,
            table,
        }
    }

    /// The key's number, or `None` if the key needs [`any_number`](Self::any_number) and its
    /// checks.
    ///
    /// Unless `INLINED` is set, only the lookup in the commonest kind of table is inlined into the
    /// caller, so that a closure around a lookup stays small enough to be inlined itself.
    #[inline(always)]
    pub(super) fn number<const INLINED: bool, K: Key + ?Sized>(&self, key: &K) -> Option<u64> {
        let kind = const { type_of::<K>() as usize };
        if self.has_bytes[kind] {
            let hash = self.hashing.hasher.usual_first(key);
            let Solution::Fuse(fuse) = &self.table else {
                // SAFETY: `new` sets `has_bytes` only for a fuse table.
                unsafe { core::hint::unreachable_unchecked() }
            };
            // SAFETY: `new` sets `has_bytes` only if `fuse.has_bytes(1)` holds.
            return Some(unsafe { fuse.get_bytes::<1>(hash) });
        }
        match self.is_usual[kind] {
            true if INLINED => Some(self.inlined_number(key)),
            true => Some(self.called_number(key)),
            false => None,
        }
    }

    #[inline(never)]
    fn called_number<K: Key + ?Sized>(&self, key: &K) -> u64 {
        self.inlined_number(key)
    }

    #[inline(always)]
    fn inlined_number<K: Key + ?Sized>(&self, key: &K) -> u64 {
        let hash = self.hashing.hasher.usual_first(key);
        match &self.table {
            // SAFETY: the guard checked `has_bytes(2)`, as `get_bytes` requires.
            Solution::Fuse(fuse) if fuse.has_bytes(2) => unsafe { fuse.get_bytes::<2>(hash) },
            table => table.get(hash),
        }
    }

    /// The number of any key, or `None` if the table has no keys.
    #[inline(never)]
    pub(super) fn any_number<K: Key + ?Sized>(&self, key: &K) -> Result<Option<u64>, QueryError> {
        let has_keys = self.hashing.check_table::<K>()?;
        Ok(has_keys.then(|| self.table.get(hash_of(&self.hashing, key))))
    }
}

/// Writes whether each number is 0.
pub(super) fn mark_zeros(numbers: &[u64], marks: &mut [bool]) {
    struct Zeros<'a>(&'a [u64], &'a mut [bool]);

    impl Kernel for Zeros<'_> {
        type Output = ();

        #[inline(always)]
        fn run<I: Isa>(self, _: I) {
            for (&number, mark) in self.0.iter().zip(self.1) {
                *mark = number == 0;
            }
        }
    }
    simd::run(Zeros(numbers, marks));
}

/// The key's resolved hash. The key's kind must have passed the check.
#[inline]
pub(super) fn hash_of<K: Key + ?Sized>(hashing: &Hashing<'_>, key: &K) -> u64 {
    hashing.resolve(key, hashing.hasher.first(key))
}
