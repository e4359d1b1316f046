//! From keys to slots.

use super::route::Route;
use super::{BATCH, Function};
use crate::base::simd::prefetch;
use crate::key::{AnyKey, KeyHasher};
use crate::scheme::seed_table::{Fill, Sliding};
use crate::{Key, KeyKind, QueryError};

/// The first hashes of keys, under a hasher known to be the usual one.
struct UsualHashes<'a, K> {
    hasher: &'a KeyHasher,
    keys: &'a [K],
}

impl<K: Key> UsualHashes<'_, K> {
    /// Writes the hashes of the keys from index `start` on, and calls `visit` with each hash.
    #[inline(always)]
    fn write(&self, start: usize, hashes: &mut [u64], visit: impl Fn(u64)) {
        /// How many keys ahead to prefetch. The reads of seeds crowd out the CPU's own prefetching.
        const AHEAD: usize = 256;
        /// How many keys ahead to prefetch the bytes that a key points to.
        const BYTES_AHEAD: usize = 48;

        for at in (0..hashes.len()).step_by((64 / size_of::<K>().max(1)).max(1)) {
            prefetch(self.keys, start + AHEAD + at);
        }
        let coming = self.keys.get(start + BYTES_AHEAD..).unwrap_or_default();
        (coming.iter().take(hashes.len())).for_each(K::prefetch_bytes_of);
        let keys = &self.keys[start..start + hashes.len()];
        for (hash, key) in hashes.iter_mut().zip(keys) {
            *hash = self.hasher.usual_first(key);
            visit(*hash);
        }
    }
}

impl<K: Key> Fill for UsualHashes<'_, K> {
    #[inline(always)]
    fn fill(&self, start: usize, hashes: &mut [u64]) {
        self.write(start, hashes, |_| {});
    }

    fn fill_and_prefetch(&self, start: usize, hashes: &mut [u64], table: &Sliding<'_>) {
        self.write(start, hashes, |hash| table.prefetch(hash));
    }
}

impl Function<'_> {
    /// The key's slot, below [`slot_count`](Self::slot_count).
    ///
    /// It fails only if the function has no keys, lacks its secret or was built from another kind of
    /// key, so it fails for all keys of a type or for none. [`view`](Self::view) checks that once.
    #[inline(always)]
    pub fn slot<K: Key + ?Sized>(&self, key: &K) -> Result<u64, QueryError> {
        match self.routed_slot(key) {
            Some(slot) => Ok(slot),
            None => self.any_slot(key),
        }
    }

    /// The key's slot, if its route is one that is inlined into the caller's loop.
    #[inline(always)]
    pub(super) fn routed_slot<K: Key + ?Sized>(&self, key: &K) -> Option<u64> {
        // A `match` would compile to a jump table, which would keep the compiler from hoisting the
        // test out of the caller's loop.
        let route = self.routes.of::<K>();
        if let Route::Sliding(table) = route {
            return Some(self.sliding_slot(table, self.hashing.hasher.usual_first(key)));
        }
        if let Route::Small(table) = route {
            return Some(table.slot(self.hashing.hasher.usual_first(key)));
        }
        #[cfg(feature = "lean-std")]
        if let Route::Tree(tree) = route {
            return Some(tree.slot(self.hashing.hasher.usual_first(key)));
        }
        None
    }

    /// The slot of a hash, given the first table of `body`.
    #[inline(always)]
    fn sliding_slot(&self, table: &Sliding<'_>, hash: u64) -> u64 {
        match table.slot(hash) {
            Some(slot) => slot,
            None => self.body.deferred_slot(hash),
        }
    }

    /// The slot of a key that passes [`check`](Self::check), by any route.
    #[inline(never)]
    pub(super) fn unrouted_slot<K: Key + ?Sized>(&self, key: &K) -> u64 {
        let first = self.hashing.hasher.first(key);
        match self.routes.of::<K>() {
            Route::OtherSliding(table) => self.sliding_slot(table, first),
            #[cfg(feature = "lean-std")]
            Route::OtherTree(tree) => tree.slot(first),
            Route::Body => self.body.slot(first),
            _ => self.slot_of_hash(self.hashing.resolve(key, first)),
        }
    }

    #[inline(never)]
    fn any_slot<K: Key + ?Sized>(&self, key: &K) -> Result<u64, QueryError> {
        self.hashing.check::<K>().map(|()| self.unrouted_slot(key))
    }

    /// Writes the slot of each key to `slots`, which must be as long as `keys`.
    ///
    /// It fetches memory ahead and uses vector instructions, which makes it faster than a loop
    /// over [`slot`](Self::slot), except without AVX2 against a function that fits the cache.
    pub fn slots_into<K: Key>(&self, keys: &[K], slots: &mut [u64]) -> Result<(), QueryError> {
        if keys.len() != slots.len() {
            return Err(QueryError::OutputLength);
        }
        if keys.is_empty() {
            return Ok(());
        }
        if let Route::Sliding(table) = self.routes.of::<K>() {
            let hasher = &self.hashing.hasher;
            for (start, slots) in (0..).step_by(BATCH).zip(slots.chunks_mut(BATCH)) {
                let keys = &keys[start..];
                let hashes = UsualHashes { hasher, keys };
                // Hashing strings gains nothing from being compiled for each instruction set.
                let deferred = if const { matches!(K::KIND, KeyKind::Integer) } {
                    table.slots(hashes, slots)
                } else {
                    table.slots_from(&hashes, slots)
                };
                self.body.deferred_slots(&deferred, slots);
            }
            return Ok(());
        }
        for (keys, hashes) in keys.chunks(BATCH).zip(slots.chunks_mut(BATCH)) {
            self.hashing.hashes_into(keys, hashes)?;
            self.slots_in_place(hashes);
        }
        Ok(())
    }

    /// The first hash and the slot of a key whose kind has passed the check.
    #[inline]
    pub(crate) fn first_and_slot(&self, key: AnyKey<'_>) -> (u64, u64) {
        let (first, hash) = self.hashing.hashes(key);
        (first, self.slot_of_hash(hash))
    }

    /// Writes the first hashes and the slots of at most [`BATCH`] keys to the starts of `firsts`
    /// and `slots`.
    pub(crate) fn firsts_and_slots<K: Key>(
        &self,
        keys: &[K],
        firsts: &mut [u64],
        slots: &mut [u64],
    ) -> Result<(), QueryError> {
        self.hashing.check::<K>()?;
        let (firsts, slots) = (&mut firsts[..keys.len()], &mut slots[..keys.len()]);
        self.hashing.hasher.firsts_into(keys, firsts);
        slots.copy_from_slice(firsts);
        self.hashing.resolve_all(keys, slots);
        self.slots_in_place(slots);
        Ok(())
    }

    /// The slot of a resolved hash.
    #[inline]
    pub(crate) fn slot_of_hash(&self, hash: u64) -> u64 {
        match &self.mixture {
            Some(mixture) => mixture.slot(&self.body, hash),
            None => self.body.slot(hash),
        }
    }

    /// Replaces at most [`BATCH`] resolved hashes by their slots.
    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        match &self.mixture {
            Some(mixture) => mixture.slots_in_place(&self.body, hashes),
            None => self.body.slots_in_place(hashes),
        }
    }
}
