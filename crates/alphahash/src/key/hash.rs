//! The two hashes of a key.
//!
//! Schemes see only the *first* hash, of 64 bits. Distinct keys sometimes share a first hash, which
//! becomes likely from about 2^32 keys on. The independent *second* hash tells such keys apart.
//!
//! A build that does not keep its keys, such as a `Collector`'s, computes the second hash of every
//! key. A build from a slice computes it only for keys whose first hashes tie. A lookup computes it
//! only if the first hash is among the exceptions, or the key's bucket in a table of rows has no
//! seed.
//!
//! Both hashes are part of the file format (docs/internals/format.md), and a hash id never changes
//! its meaning.

use xxhash_rust::xxh3::{Xxh3, xxh3_64_with_seed};

#[cfg(feature = "keyed")]
use super::Secret;
#[cfg(feature = "keyed")]
use super::cryptographic::Cryptographic;
use super::quick::write_lower_case;
use super::{AnyKey, Key, Parts, Quick, Sample, as_integer};
use crate::KeyKind;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::{GOLDEN, mix, mix_with};

/// A key that must be joined from parts, or put in lower case, is copied to the stack if it has at
/// most this many bytes.
const JOINED_BYTES: usize = 256;

/// Hashes keys under one seed.
#[derive(Clone, Debug)]
pub(crate) struct KeyHasher {
    first_seed: u64,
    second_seed: u64,
    /// If present, it replaces both plain hashes.
    #[cfg(feature = "keyed")]
    cryptographic: Option<Cryptographic>,
    /// Replaces the plain first hash if `is_quick` is set.
    quick: Quick,
    is_quick: bool,
    /// Whether integers are hashed by [`Quick::of_integer`] (hash id 5) rather than by
    /// [`Quick::of_integer_as_hash_4`].
    mixes_high_half: bool,
    /// Strings are hashed as if their ASCII letters were in lower case.
    ignore_case: bool,
}

impl KeyHasher {
    /// The hash id of the plain (unkeyed) hashes.
    pub(crate) const PLAIN: u8 = 1;
    /// The hash id of SipHash-2-4 under a secret.
    pub(crate) const KEYED: u8 = 2;
    /// The hash id of BLAKE3 without a secret.
    #[cfg(feature = "keyed")]
    pub(crate) const BLAKE3: u8 = 3;
    /// The hash id of [`Quick`].
    pub(crate) const QUICK: u8 = 4;
    /// The hash id of [`Quick`] with a better hash for integers wider than 64 bits.
    pub(crate) const QUICK_WIDE: u8 = 5;
    /// Added to a hash id if case is ignored.
    pub(crate) const IGNORE_CASE: u8 = 0x80;

    pub(crate) const fn new(seed: u64) -> Self {
        let first_seed = mix(seed.wrapping_add(GOLDEN));
        Self {
            first_seed,
            second_seed: mix(first_seed.wrapping_add(GOLDEN)),
            #[cfg(feature = "keyed")]
            cryptographic: None,
            quick: Quick::new(seed),
            is_quick: false,
            mixes_high_half: false,
            ignore_case: false,
        }
    }

    pub(crate) fn quick(seed: u64) -> Self {
        Self {
            is_quick: true,
            ..Self::new(seed)
        }
    }

    pub(crate) fn quick_wide(seed: u64) -> Self {
        Self {
            mixes_high_half: true,
            ..Self::quick(seed)
        }
    }

    pub(crate) fn ignoring_case(self, ignore_case: bool) -> Self {
        Self {
            ignore_case,
            ..self
        }
    }

    /// The quick hash under this hasher's seed, whether or not it is this hasher's first hash.
    #[inline(always)]
    pub(crate) fn quick_hash(&self) -> &Quick {
        &self.quick
    }

    /// Whether the first hash of a string is the quick hash of its lower case.
    #[inline(always)]
    pub(crate) fn is_quick_in_any_case(&self) -> bool {
        self.is_quick & self.ignore_case
    }

    #[cfg(feature = "keyed")]
    pub(crate) fn keyed(secret: &Secret, seed: u64) -> Self {
        let keys = secret.derive("alphahash 1 keys", seed);
        Self {
            cryptographic: Some(Cryptographic::Keyed(keys)),
            ..Self::new(seed)
        }
    }

    #[cfg(feature = "keyed")]
    pub(crate) fn blake3(seed: u64) -> Self {
        Self {
            cryptographic: Some(Cryptographic::Public(seed)),
            ..Self::new(seed)
        }
    }

    /// The hash id that a file records.
    #[cfg(feature = "lean-build")]
    pub(crate) fn id(&self) -> u8 {
        let id = match (self.is_quick, self.mixes_high_half) {
            (true, true) => Self::QUICK_WIDE,
            (true, false) => Self::QUICK,
            (false, _) => Self::PLAIN,
        };
        #[cfg(feature = "keyed")]
        let id = match self.cryptographic {
            Some(Cryptographic::Keyed(_)) => Self::KEYED,
            Some(Cryptographic::Public(_)) => Self::BLAKE3,
            None => id,
        };
        id | (Self::IGNORE_CASE * u8::from(self.ignore_case))
    }

    /// Whether every key of type `K` must be hashed by [`of_any`](Self::of_any).
    #[inline(always)]
    fn are_all_unusual<K: Key + ?Sized>(&self) -> bool {
        self.ignore_case || (self.is_quick && matches!(K::KIND, KeyKind::Integer))
    }

    /// Whether this key must be hashed by [`of_any`](Self::of_any).
    #[inline(always)]
    fn is_unusual<K: Key + ?Sized>(&self, key: &K) -> bool {
        self.are_all_unusual::<K>() || K::parts_of(key).is_some()
    }

    /// The hash that schemes work on.
    #[inline(always)]
    pub(crate) fn first<K: Key + ?Sized>(&self, key: &K) -> u64 {
        if self.is_unusual(key) {
            return AnyKey::with(key, |key| self.of_any(key, 0));
        }
        #[cfg(feature = "keyed")]
        if let Some(hash) = &self.cryptographic {
            return hash.of(key, 0);
        }
        self.unkeyed_first(key)
    }

    /// The id of the hash that builders choose for functions with keys of this kind.
    pub(crate) const fn usual(kind: KeyKind) -> u8 {
        match kind {
            KeyKind::Integer => Self::PLAIN,
            _ => Self::QUICK,
        }
    }

    /// The id of the hash that builders choose for tables of rows.
    pub(crate) const fn of_tables(kind: KeyKind) -> u8 {
        match kind {
            KeyKind::Integer => Self::QUICK_WIDE,
            _ => Self::QUICK,
        }
    }

    /// [`first`](Self::first) for a hasher known to be the [`usual`](Self::usual) one.
    #[inline(always)]
    pub(crate) fn usual_first<K: Key + ?Sized>(&self, key: &K) -> u64 {
        if const { Self::usual(K::KIND) == Self::QUICK } {
            self.quick_first(key)
        } else {
            self.plain_first(key)
        }
    }

    /// [`first`](Self::first) for a hasher that is known to be plain or quick, and case-sensitive.
    #[inline(always)]
    fn unkeyed_first<K: Key + ?Sized>(&self, key: &K) -> u64 {
        match self.is_quick {
            true => self.quick_first(key),
            false => self.plain_first(key),
        }
    }

    /// [`first`](Self::first) for a hasher known to be quick, with no branch to check that.
    #[inline(always)]
    fn quick_first<K: Key + ?Sized>(&self, key: &K) -> u64 {
        if let Some(parts) = K::parts_of(key) {
            return self.of_any(AnyKey::Parts(parts), 0);
        }
        let bytes = key.key_bytes();
        match as_integer::<K>(bytes.as_ref()) {
            Some(value) if self.mixes_high_half => self.quick.of_integer(value),
            Some(value) => self.quick.of_integer_as_hash_4(value),
            None => self.quick.of_bytes(bytes.as_ref()),
        }
    }

    /// [`first`](Self::first) for a hasher known to be plain, with no branch to check that.
    #[inline(always)]
    pub(crate) fn plain_first<K: Key + ?Sized>(&self, key: &K) -> u64 {
        if let Some(parts) = K::parts_of(key) {
            return self.of_any(AnyKey::Parts(parts), 0);
        }
        let bytes = key.key_bytes();
        match as_integer::<K>(bytes.as_ref()) {
            Some(value) => {
                let high = (value >> 64) as u64;
                // `folded` is 0 for an unsigned 64-bit key, so the whole hash is a bijection on
                // such keys.
                let folded = mix(high ^ self.second_seed) ^ mix(self.second_seed);
                mix_with(
                    value as u64 ^ folded ^ self.first_seed,
                    &self.quick.multipliers,
                )
            }
            None => xxh3_64_with_seed(bytes.as_ref(), self.first_seed),
        }
    }

    /// Writes the first hash of each key to `hashes`.
    pub(crate) fn firsts_into<K: Key>(&self, keys: &[K], hashes: &mut [u64]) {
        if self.are_all_unusual::<K>() || K::FORM == super::KeyForm::Tuple {
            for (key, hash) in keys.iter().zip(hashes) {
                *hash = AnyKey::with(key, |key| self.of_any(key, 0));
            }
            return;
        }
        #[cfg(feature = "keyed")]
        if let Some(hash) = &self.cryptographic {
            return hash.firsts_into(keys, hashes);
        }
        if const { matches!(K::KIND, KeyKind::Integer) } {
            simd::run(Firsts {
                hasher: self,
                keys,
                hashes,
            });
        } else {
            for (key, hash) in keys.iter().zip(hashes) {
                *hash = self.unkeyed_first(key);
            }
        }
    }

    /// The hash that tells apart keys whose first hashes are equal.
    #[inline]
    pub(crate) fn second<K: Key + ?Sized>(&self, key: &K) -> u64 {
        if self.is_unusual(key) {
            return AnyKey::with(key, |key| self.of_any(key, 1));
        }
        #[cfg(feature = "keyed")]
        if let Some(hash) = &self.cryptographic {
            return hash.of(key, 1);
        }
        self.plain_second(key)
    }

    #[inline(always)]
    fn plain_second<K: Key + ?Sized>(&self, key: &K) -> u64 {
        let bytes = key.key_bytes();
        match as_integer::<K>(bytes.as_ref()) {
            // This and the first hash together determine the integer, so no two integers share both
            // hashes.
            Some(value) => mix((value >> 64) as u64 ^ self.first_seed),
            None => xxh3_64_with_seed(bytes.as_ref(), self.second_seed),
        }
    }

    /// A key's first (`which` = 0) or second (1) hash, under any hasher.
    pub(crate) fn of_any(&self, key: AnyKey<'_>, which: usize) -> u64 {
        match key {
            AnyKey::Integer(integer) => self.of_integer(integer, which),
            AnyKey::Bytes(bytes) if !self.ignore_case => self.of_bytes(bytes, which),
            AnyKey::Bytes(bytes) if self.is_quick && which == 0 => match Sample::whole(bytes) {
                Some(sample) => self.quick.of_sample(sample.with(sample.case_bits()), bytes),
                None if bytes.len() <= JOINED_BYTES => {
                    let lower = &mut [0; JOINED_BYTES][..bytes.len()];
                    write_lower_case(bytes, lower);
                    self.quick.of_long(lower)
                }
                None => self.of_joined(key, which),
            },
            _ => self.of_joined(key, which),
        }
    }

    #[inline(always)]
    fn of_integer(&self, integer: u128, which: usize) -> u64 {
        #[cfg(feature = "keyed")]
        if let Some(hash) = &self.cryptographic {
            return hash.of(&integer, which);
        }
        match which {
            0 => self.unkeyed_first(&integer),
            // Two 64-bit integers can share a quick hash but never a plain first hash, so the plain
            // first hash serves as the second.
            _ if self.is_quick => self.plain_first(&integer),
            _ => self.plain_second(&integer),
        }
    }

    fn of_bytes(&self, bytes: &[u8], which: usize) -> u64 {
        #[cfg(feature = "keyed")]
        if let Some(hash) = &self.cryptographic {
            return hash.of(bytes, which);
        }
        match which {
            0 if self.is_quick => self.quick.of_bytes(bytes),
            _ => xxh3_64_with_seed(bytes, [self.first_seed, self.second_seed][which]),
        }
    }

    /// The hash of a string that must first be joined from its parts, or put in lower case.
    #[inline(never)]
    fn of_joined(&self, key: AnyKey<'_>, which: usize) -> u64 {
        let (mut joined, mut length) = ([0; JOINED_BYTES], 0usize);
        key.write(&mut |part| {
            let start = length;
            length = length.saturating_add(part.len());
            if let Some(place) = joined.get_mut(start..length) {
                place.copy_from_slice(part);
            }
        });
        match (joined.get_mut(..length), key) {
            (Some(bytes), _) => {
                if self.ignore_case {
                    bytes.make_ascii_lowercase();
                }
                self.of_bytes(bytes, which)
            }
            (None, AnyKey::Parts(parts)) if !self.ignore_case => self.of_long(parts, which),
            (None, _) => self.of_long(&LowerCase(key), which),
        }
    }

    /// [`of_bytes`](Self::of_bytes) for a string of more than [`JOINED_BYTES`], hashed part by
    /// part. At that length the quick hash equals the plain hash.
    #[inline(never)]
    fn of_long(&self, parts: &dyn Parts, which: usize) -> u64 {
        #[cfg(feature = "keyed")]
        if let Some(hash) = &self.cryptographic {
            return hash.of_parts(parts, which);
        }
        let mut hasher = Xxh3::with_seed([self.first_seed, self.second_seed][which]);
        parts.write(&mut |part| hasher.update(part));
        hasher.digest()
    }
}

struct LowerCase<'a>(AnyKey<'a>);

impl Parts for LowerCase<'_> {
    fn write(&self, take: &mut dyn FnMut(&[u8])) {
        let mut lower = [0; JOINED_BYTES];
        self.0.write(&mut |part| {
            for part in part.chunks(JOINED_BYTES) {
                let lower = &mut lower[..part.len()];
                lower.copy_from_slice(part);
                lower.make_ascii_lowercase();
                take(lower);
            }
        });
    }
}

/// A loop of plain first hashes, which the compiler vectorises for integers.
struct Firsts<'a, K> {
    hasher: &'a KeyHasher,
    keys: &'a [K],
    hashes: &'a mut [u64],
}

impl<K: Key> Kernel for Firsts<'_, K> {
    type Output = ();
    const USES_NARROW: bool = false;

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        // A copy, so that the compiler knows that writing a hash cannot change the seeds.
        let hasher = KeyHasher::clone(self.hasher);
        for (key, hash) in self.keys.iter().zip(self.hashes) {
            *hash = hasher.plain_first(key);
        }
    }
}

#[cfg(test)]
impl KeyHasher {
    /// The integer with the given high half that shares its first hash with the 64-bit `key`.
    pub(crate) fn twin(&self, key: u64, high: u64) -> u128 {
        let low = key ^ mix(high ^ self.second_seed) ^ mix(self.second_seed);
        u128::from(high) << 64 | u128::from(low)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_hash_by_value() {
        let hasher = KeyHasher::new(3);
        assert_eq!(hasher.first(&7u8), hasher.first(&7i128));
        assert_eq!(hasher.first(&-7i16), hasher.first(&-7i64));
        assert_ne!(hasher.first(&-1i64), hasher.first(&u64::MAX));
    }

    #[test]
    fn a_key_in_parts_or_in_any_case_hashes_as_its_bytes() {
        let hashers = [
            KeyHasher::new(3),
            KeyHasher::quick(3),
            #[cfg(feature = "keyed")]
            KeyHasher::keyed(&Secret::from_bytes(&[7; 32]), 3),
            #[cfg(feature = "keyed")]
            KeyHasher::blake3(3),
        ];
        let both = |hasher: &KeyHasher, key: &[u8]| [hasher.first(key), hasher.second(key)];
        for hasher in hashers {
            let ignoring = hasher.clone().ignoring_case(true);
            for length in (0..150).chain([500, 5000]) {
                let text = "aZ".repeat(length);
                let tuple = (65, &text, 'é');
                let bytes = tuple.key_bytes().as_ref().to_vec();
                let lower = bytes.to_ascii_lowercase();
                assert_eq!(
                    [hasher.first(&tuple), hasher.second(&tuple)],
                    both(&hasher, &bytes)
                );
                assert_eq!(
                    [ignoring.first(&tuple), ignoring.second(&tuple)],
                    both(&hasher, &lower)
                );
                assert_eq!(both(&ignoring, &bytes), both(&hasher, &lower));
            }
        }
    }

    #[test]
    fn twins_differ_in_the_second_hash() {
        let hasher = KeyHasher::new(0);
        let twin = hasher.twin(5, 9);
        assert_eq!(hasher.first(&twin), hasher.first(&5));
        assert_ne!(hasher.second(&twin), hasher.second(&5));
        assert_ne!(KeyHasher::new(1).first(&twin), KeyHasher::new(1).first(&5));
    }

    #[cfg(feature = "keyed")]
    #[test]
    fn cryptographic_hashes_go_by_value_and_the_two_differ() {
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
