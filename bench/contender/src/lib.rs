//! What the function benchmark asks of a perfect hash function.
//!
//! The benchmark calls a contender through `dyn` once per run of keys, never per key: the loops
//! are provided methods of [`Lookup`], so each is compiled for one contender with its query
//! inlined. This crate stands apart so that the peers need no recompiling when alphahash changes.

use anyhow::Result;

/// A benchmark key, with a hash that costs no more than alphahash's own.
pub trait Key: Copy + Send + Sync {
    /// Two multiplications and two xor-shifts for an integer, XXH3-64 for a string.
    fn hash_with(self, seed: u64) -> u64;

    /// The key as a distinct integer, for a peer that hashes integers itself.
    fn to_integer(self) -> u64;
}

impl Key for u64 {
    #[inline(always)]
    fn hash_with(self, seed: u64) -> u64 {
        let x = (self ^ seed).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let x = (x ^ (x >> 32)).wrapping_mul(0x94d0_49bb_1331_11eb);
        x ^ (x >> 32)
    }

    #[inline(always)]
    fn to_integer(self) -> u64 {
        self
    }
}

impl Key for &str {
    #[inline(always)]
    fn hash_with(self, seed: u64) -> u64 {
        xxhash_rust::xxh3::xxh3_64_with_seed(self.as_bytes(), seed)
    }

    #[inline(always)]
    fn to_integer(self) -> u64 {
        self.hash_with(0)
    }
}

/// A built function.
pub trait Lookup<K> {
    /// Its size.
    fn bytes(&self) -> usize;

    /// The slot of one key. Implementations are `#[inline(always)]`.
    fn slot(&self, key: &K) -> u64;

    /// Puts the slots of `keys` in `out`, which has the same length, through the function's batch
    /// interface. Returns false if it has none.
    fn batch(&self, _keys: &[K], _out: &mut Vec<u64>) -> bool {
        false
    }

    /// The wrapping sum of the slots of `keys`, asked one at a time.
    fn sum_of_slots(&self, keys: &[K]) -> u64 {
        let mut sum = 0u64;
        for key in keys {
            sum = sum.wrapping_add(self.slot(key));
        }
        sum
    }

    /// Puts the slots of `keys` in `out`, asking one at a time.
    fn each_slot(&self, keys: &[K], out: &mut [u64]) {
        for (key, slot) in keys.iter().zip(out) {
            *slot = self.slot(key);
        }
    }
}

/// What a build gives.
pub type Built<'a, K> = Result<Box<dyn Lookup<K> + 'a>>;

/// Another project's minimal perfect hash function.
pub struct Peer<'a, K> {
    /// Its name on the command line.
    pub id: &'static str,
    /// Its name in tables.
    pub name: &'static str,
    /// Whether it can build on several threads.
    pub threaded: bool,
    /// Builds it from keys, on so many threads.
    pub build: fn(&[K], usize) -> Built<'a, K>,
}
