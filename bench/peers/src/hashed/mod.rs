//! Hands the benchmark's key hash to each peer, through whichever trait that peer uses.

mod std_hash;

use std::borrow::Borrow;

use contender::Key;

pub use std_hash::{Hashed, KeyHash};

impl<K: Key> sux::utils::ToSig<[u64; 1]> for Hashed<K> {
    #[inline(always)]
    fn to_sig(key: impl Borrow<Self>, seed: u64) -> [u64; 1] {
        [key.borrow().0.hash_with(seed)]
    }
}

impl<K: Key> ptr_hash::hash::KeyHasher<Hashed<K>> for KeyHash {
    type H = u64;

    #[inline(always)]
    fn hash(key: &Hashed<K>, seed: u64) -> u64 {
        key.0.hash_with(seed)
    }
}
