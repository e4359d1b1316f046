//! The benchmark's key hash through the standard trait `Hash`, which `ph` uses. The benchmark of
//! capacities includes this file too, and so needs no other peer.

use std::hash::{Hash, Hasher};

use contender::Key;

/// A key that every peer hashes with [`Key::hash_with`].
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Hashed<K>(pub K);

impl<K> Hashed<K> {
    /// The same keys, without a copy.
    #[inline(always)]
    pub fn slice(keys: &[K]) -> &[Self] {
        // SAFETY: `Hashed<K>` is a transparent wrapper of `K`, and the lifetime is kept.
        unsafe { std::slice::from_raw_parts(keys.as_ptr().cast(), keys.len()) }
    }
}

/// The hash function of [`Hashed`] keys, for `ptr_hash` and `ph`.
#[derive(Clone)]
pub struct KeyHash;

impl ph::BuildSeededHasher for KeyHash {
    type Hasher = Register;

    #[inline(always)]
    fn build_hasher(&self, seed: u64) -> Register {
        Register(seed)
    }
}

/// A `Hasher` that only holds a word: first the seed, then the hash that the key writes back.
/// It spares `ph` the streaming state of a general hasher.
pub struct Register(u64);

impl Hasher for Register {
    #[inline(always)]
    fn finish(&self) -> u64 {
        self.0
    }

    #[inline(always)]
    fn write_u64(&mut self, hash: u64) {
        self.0 = hash;
    }

    fn write(&mut self, _: &[u8]) {
        unreachable!("a hashed key writes one word");
    }
}

impl<K: Key> Hash for Hashed<K> {
    #[inline(always)]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash_with(state.finish()));
    }
}
