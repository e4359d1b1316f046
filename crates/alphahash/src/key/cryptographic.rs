//! The cryptographic hashes of a key: SipHash-2-4 under a secret, or BLAKE3 under none.
//!
//! Keyed mode consists only of this choice of hash. Schemes see hashes and never keys, so with
//! hashes that only the secret's holder can compute, a file says nothing about which keys made it,
//! and nobody else can choose keys that are hard to place. docs/internals/format/keyed.md has the
//! exact definitions.

use core::hash::Hasher;

use siphasher::sip::SipHasher24;

use super::{AnyKey, Key, Parts, Secret, as_integer};
use crate::base::simd::{self, Isa, Kernel};

/// Sets this use of unkeyed BLAKE3 apart from every other.
const PUBLIC_DOMAIN: &[u8] = b"alphahash 1 key";

#[derive(Clone, Debug)]
pub(super) enum Cryptographic {
    /// Holds SipHash's 128-bit keys for the first and the second hash.
    Keyed(Secret),
    /// Holds the seed.
    Public(u64),
}

impl Cryptographic {
    /// A key's first (`which` = 0) or second (1) hash.
    #[inline(always)]
    pub(super) fn of<K: Key + ?Sized>(&self, key: &K, which: usize) -> u64 {
        match self {
            Self::Keyed(keys) => keyed(&sip_hasher(keys, which), key),
            Self::Public(seed) => public(
                *seed,
                which,
                AnyKey::Bytes(Message::of::<K>(key.key_bytes().as_ref()).bytes()),
            ),
        }
    }

    /// Like [`of`](Self::of), for the byte string that `parts` writes.
    pub(super) fn of_parts(&self, parts: &dyn Parts, which: usize) -> u64 {
        match self {
            Self::Keyed(keys) => {
                let mut hasher = sip_hasher(keys, which);
                parts.write(&mut |part| hasher.write(part));
                hasher.finish()
            }
            Self::Public(seed) => public(*seed, which, AnyKey::Parts(parts)),
        }
    }

    pub(super) fn firsts_into<K: Key>(&self, keys: &[K], hashes: &mut [u64]) {
        match self {
            Self::Keyed(secret) => simd::run(Firsts {
                hasher: sip_hasher(secret, 0),
                keys,
                hashes,
            }),
            Self::Public(_) => {
                for (key, hash) in keys.iter().zip(hashes) {
                    *hash = self.of(key, 0);
                }
            }
        }
    }
}

/// What is hashed for a key.
enum Message<'a> {
    /// An integer that fits 64 unsigned bits. Its shorter form saves a fifth of the time.
    Word([u8; 8]),
    Wide([u8; 16]),
    Bytes(&'a [u8]),
}

impl<'a> Message<'a> {
    #[inline(always)]
    fn of<K: Key + ?Sized>(bytes: &'a [u8]) -> Self {
        match as_integer::<K>(bytes) {
            Some(value) if value >> 64 == 0 => Self::Word((value as u64).to_le_bytes()),
            Some(value) => Self::Wide(value.to_le_bytes()),
            None => Self::Bytes(bytes),
        }
    }

    fn bytes(&self) -> &[u8] {
        match self {
            Self::Word(bytes) => bytes,
            Self::Wide(bytes) => bytes,
            Self::Bytes(bytes) => bytes,
        }
    }
}

/// A loop of keyed first hashes, which the compiler vectorises for unsigned integers.
struct Firsts<'a, K> {
    hasher: SipHasher24,
    keys: &'a [K],
    hashes: &'a mut [u64],
}

impl<K: Key> Kernel for Firsts<'_, K> {
    type Output = ();
    const USES_NARROW: bool = false;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        for (key, hash) in self.keys.iter().zip(self.hashes) {
            *hash = keyed(&self.hasher, key);
        }
    }
}

#[inline(always)]
fn keyed<K: Key + ?Sized>(hasher: &SipHasher24, key: &K) -> u64 {
    match Message::of::<K>(key.key_bytes().as_ref()) {
        Message::Word(bytes) => of_word(*hasher, bytes),
        message => hasher.hash(message.bytes()),
    }
}

/// The hash of eight bytes, in the form that compiles to straight-line code.
#[inline(always)]
fn of_word(mut hasher: SipHasher24, bytes: [u8; 8]) -> u64 {
    hasher.write_u64(u64::from_ne_bytes(bytes));
    hasher.finish()
}

/// SipHash-2-4 under the first (`half` = 0) or second (1) half of `keys`.
#[inline(always)]
fn sip_hasher(keys: &Secret, half: usize) -> SipHasher24 {
    SipHasher24::new_with_keys(keys.word(2 * half), keys.word(2 * half + 1))
}

/// SipHash-2-4 of a little-endian word, under the first half of `keys`.
#[cfg(any(feature = "compose", feature = "std"))]
#[inline]
pub(crate) fn siphash(keys: &Secret, word: u64) -> u64 {
    of_word(sip_hasher(keys, 0), word.to_le_bytes())
}

#[inline(never)]
fn public(seed: u64, which: usize, message: AnyKey<'_>) -> u64 {
    let mut hasher = blake3::Hasher::new();
    hasher.update(PUBLIC_DOMAIN).update(&seed.to_le_bytes());
    message.write(&mut |part| _ = hasher.update(part));
    crate::base::bits::word_at(hasher.finalize().as_bytes(), 8 * which)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn siphash_gives_the_value_in_its_specification() {
        let counting: [u8; 32] = core::array::from_fn(|index| index as u8);
        let keys = Secret::from_bytes(&counting);
        let hash = Cryptographic::Keyed(keys);
        assert_eq!(hash.of(&counting[..15], 0), 0xa129_ca61_49be_45e5);
        assert_eq!(
            hash.of(&0x0706_0504_0302_0100u64, 0),
            hash.of(&counting[..8], 0)
        );
    }
}
