//! The cryptographic hashes of a key: SipHash-2-4 under a secret, or BLAKE3 under none.
//!
//! Keyed mode is no more than this. Schemes see hashes and never keys, so with hashes that only
//! the secret's holder can compute, a file says nothing about which keys made it, and nobody else
//! can choose keys that are hard to place. docs/format/keyed.md has the exact definitions.

use core::hash::Hasher;

use siphasher::sip::SipHasher24;

use super::hash::as_integer;
use super::{Key, KeyHasher, Secret};

/// Sets this use of unkeyed BLAKE3 apart from every other.
const PUBLIC_DOMAIN: &[u8] = b"alphahash 1 key";

#[derive(Clone, Debug)]
pub(super) enum Cryptographic {
    /// Holds SipHash's 128-bit keys for the first and the second hash.
    Keyed(Secret),
    /// Holds the seed.
    Public(u64),
}

impl KeyHasher {
    /// The hash id of SipHash-2-4 under a secret.
    pub(crate) const KEYED: u8 = 2;
    /// The hash id of BLAKE3 without a secret.
    pub(crate) const BLAKE3: u8 = 3;

    pub(crate) fn keyed(secret: &Secret, seed: u64) -> Self {
        let keys = secret.derive("alphahash 1 keys", seed);
        Self::replaced(Cryptographic::Keyed(keys), seed)
    }

    pub(crate) fn blake3(seed: u64) -> Self {
        Self::replaced(Cryptographic::Public(seed), seed)
    }

    fn replaced(hash: Cryptographic, seed: u64) -> Self {
        let mut hasher = Self::new(seed);
        hasher.cryptographic = Some(hash);
        hasher
    }
}

impl Cryptographic {
    #[inline(always)]
    pub(super) fn id(&self) -> u8 {
        match self {
            Self::Keyed(_) => KeyHasher::KEYED,
            Self::Public(_) => KeyHasher::BLAKE3,
        }
    }

    /// A key's first (`which` = 0) or second (1) hash. An integer that fits 64 unsigned bits is
    /// hashed as 8 bytes, which saves a fifth of the time, and any other as 16.
    #[inline]
    pub(super) fn of<K: Key + ?Sized>(&self, key: &K, which: usize) -> u64 {
        let bytes = key.key_bytes();
        match as_integer::<K>(bytes.as_ref()) {
            Some(value) => match u64::try_from(value) {
                Ok(word) => self.of_bytes(&word.to_le_bytes(), which),
                Err(_) => self.of_bytes(&value.to_le_bytes(), which),
            },
            None => self.of_bytes(bytes.as_ref(), which),
        }
    }

    #[inline(always)]
    fn of_bytes(&self, bytes: &[u8], which: usize) -> u64 {
        match self {
            Self::Keyed(keys) => siphash(keys, which, bytes),
            Self::Public(seed) => public(*seed, which, bytes),
        }
    }
}

/// SipHash-2-4 under the first (`half` = 0) or second (1) half of `keys`.
#[inline(always)]
pub(crate) fn siphash(keys: &Secret, half: usize, bytes: &[u8]) -> u64 {
    let mut hasher = SipHasher24::new_with_keys(keys.word(2 * half), keys.word(2 * half + 1));
    hasher.write(bytes);
    hasher.finish()
}

#[inline(never)]
fn public(seed: u64, which: usize, bytes: &[u8]) -> u64 {
    let mut hasher = blake3::Hasher::new();
    hasher.update(PUBLIC_DOMAIN).update(&seed.to_le_bytes());
    crate::format::word_at(hasher.update(bytes).finalize().as_bytes(), 8 * which)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn siphash_gives_the_value_in_its_specification() {
        let counting: [u8; 32] = core::array::from_fn(|index| index as u8);
        let keys = Secret::from_bytes(&counting);
        assert_eq!(siphash(&keys, 0, &counting[..15]), 0xa129_ca61_49be_45e5);
    }

    #[test]
    fn integers_hash_by_value_and_the_two_hashes_differ() {
        let secret = Secret::from_bytes(&[7; 32]);
        for hasher in [KeyHasher::keyed(&secret, 3), KeyHasher::blake3(3)] {
            assert_eq!(hasher.first(&7u8), hasher.first(&7i128));
            assert_eq!(hasher.second(&-7i16), hasher.second(&-7i64));
            assert_ne!(hasher.first(&-1i64), hasher.first(&u64::MAX));
            assert_ne!(hasher.first("a"), hasher.first("a\0"));
            assert_ne!(hasher.first("a"), hasher.second("a"));
            assert_ne!(hasher.first("a"), KeyHasher::new(3).first("a"));
        }
    }
}
