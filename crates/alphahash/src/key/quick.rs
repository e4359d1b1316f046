//! The first hash of strings, and of integers in tables for lookups. docs/internals/format/keys.md
//! defines it.
//!
//! An integer takes two multiplications, and a string of up to 32 bytes three. Strings from 8 to 32
//! bytes long all run the same instructions, so a mix of lengths costs no mispredicted branch.
//!
//! Functions do not use it for integers: on regular ones, such as multiples of 2^32, hashes this
//! cheap leave patterns that make a sliding table larger.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::base::bits::word_at_unchecked;
use crate::base::simd::case_bits;
use crate::base::{GOLDEN, MULTIPLIERS, mix};

/// The longest string that [`Sample`] holds whole.
const SAMPLED_BYTES: usize = 32;

/// The XOR of the high and the low half of the 128-bit product.
#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}

/// Four words that cover a string of up to 32 bytes, overlapping where it is shorter.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample([u64; 4]);

impl Sample {
    pub(crate) const BYTES: usize = SAMPLED_BYTES;

    /// The sample of a string, or `None` if the string is too long for a sample to cover.
    #[inline(always)]
    pub(crate) fn whole(bytes: &[u8]) -> Option<Self> {
        (bytes.len() <= SAMPLED_BYTES).then(
            #[inline(always)]
            || Self::of(bytes),
        )
    }

    /// Whether this is the sample of `bytes`, which must be as long as the sampled string.
    #[inline(always)]
    fn is_of(self, bytes: &[u8]) -> bool {
        self.is(Self::of(bytes))
    }

    /// Whether this is the sample of `bytes` after `case_bits` are set in it. Passing the case bits
    /// of the sampled string makes the comparison ignore case.
    #[inline(always)]
    pub(crate) fn is_of_with(self, bytes: &[u8], case_bits: Self) -> bool {
        self.is(Self::of(bytes).with(case_bits))
    }

    #[inline(always)]
    fn is(self, other: Self) -> bool {
        let (Self(a), Self(b)) = (self, other);
        (a[0] ^ b[0]) | (a[1] ^ b[1]) | (a[2] ^ b[2]) | (a[3] ^ b[3]) == 0
    }

    /// The bits that put the string's ASCII letters in lower case.
    #[inline(always)]
    pub(crate) fn case_bits(self) -> Self {
        let [a, b, c, d] = self.0;
        let ([a, b], [c, d]) = (case_bits([a, b]), case_bits([c, d]));
        Self([a, b, c, d])
    }

    /// The sample with these bits set.
    #[inline(always)]
    pub(crate) fn with(self, Self(bits): Self) -> Self {
        Self(core::array::from_fn(
            #[inline(always)]
            |at| self.0[at] | bits[at],
        ))
    }

    #[inline(always)]
    fn of(bytes: &[u8]) -> Self {
        if let Some(last) = bytes.len().checked_sub(8) {
            let step = last.min(8);
            // SAFETY: each of the four offsets is at most `last`, so the 8 bytes from there on are
            // within `bytes`.
            let word = |at| unsafe { word_at_unchecked(bytes, at) };
            return Self([word(0), word(step), word(last - step), word(last)]);
        }
        Self::of_short(bytes)
    }

    /// The sample of a string of fewer than 8 bytes.
    #[inline(always)]
    fn of_short(bytes: &[u8]) -> Self {
        let half = |bytes: &[u8; 4]| u64::from(u32::from_le_bytes(*bytes));
        let word = match (bytes.first_chunk().zip(bytes.last_chunk()), bytes) {
            (Some((first, last)), _) => half(first) | half(last) << 32,
            (_, &[first, .., last] | &[first @ last]) => {
                half(&[first, bytes[bytes.len() / 2], last, 0])
            }
            _ => 0,
        };
        Self([word; 4])
    }
}

/// Whether two strings are equal. For short ones it is quicker than a call of `memcmp`.
#[inline(always)]
pub(crate) fn same_bytes(a: &[u8], b: &[u8]) -> bool {
    if a.len() != b.len() || a.len() > SAMPLED_BYTES {
        return a == b;
    }
    Sample::of(a).is_of(b)
}

/// Whether two strings are equal but for the case of ASCII letters.
pub(crate) fn same_in_any_case(a: &[u8], b: &[u8]) -> bool {
    #[inline(always)]
    fn is_same(a: &[u8], b: &[u8]) -> bool {
        let sample = Sample::of(a);
        let case_bits = sample.case_bits();
        sample.with(case_bits).is_of_with(b, case_bits)
    }
    if a.len() != b.len() {
        return false;
    }
    let (Some(a_end), Some(b_end)) = (
        a.last_chunk::<SAMPLED_BYTES>(),
        b.last_chunk::<SAMPLED_BYTES>(),
    ) else {
        return is_same(a, b);
    };
    let mut parts = a
        .as_chunks::<SAMPLED_BYTES>()
        .0
        .iter()
        .zip(b.as_chunks::<SAMPLED_BYTES>().0);
    is_same(a_end, b_end) && parts.all(|(a, b)| is_same(a, b))
}

/// Copies a string of at least 32 bytes to `lower` in lower case. `lower` must have the same
/// length.
#[inline]
pub(super) fn write_lower_case(bytes: &[u8], lower: &mut [u8]) {
    #[inline(always)]
    fn write(bytes: &[u8; SAMPLED_BYTES], lower: &mut [u8; SAMPLED_BYTES]) {
        let sample = Sample::of(bytes);
        let words = sample.with(sample.case_bits()).0.map(u64::to_le_bytes);
        lower.copy_from_slice(words.as_flattened());
    }
    let parts = bytes.as_chunks().0.iter().zip(lower.as_chunks_mut().0);
    parts.for_each(|(bytes, lower)| write(bytes, lower));
    if let (Some(bytes), Some(lower)) = (bytes.last_chunk(), lower.last_chunk_mut()) {
        write(bytes, lower);
    }
}

/// The hash under one seed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Quick {
    seeds: [u64; 4],
    /// Always [`MULTIPLIERS`]. They are stored here because x86 multiplies by a word in memory in
    /// one instruction, but needs two for a 64-bit constant.
    pub(super) multipliers: [u64; 2],
}

impl Quick {
    /// The hash under `seed`. The first two derived seeds equal those of the plain hash.
    pub(super) const fn new(mut seed: u64) -> Self {
        let (mut seeds, mut index) = ([0; 4], 0);
        while index < seeds.len() {
            seed = mix(seed.wrapping_add(GOLDEN));
            seeds[index] = seed;
            index += 1;
        }
        Self {
            seeds,
            multipliers: MULTIPLIERS,
        }
    }

    /// The hash of an integer. A high half of zero contributes nothing, so for an unsigned 64-bit
    /// key the compiler removes that step.
    #[inline(always)]
    pub(crate) fn of_integer(&self, integer: u128) -> u64 {
        let high = ((integer >> 64) as u64).wrapping_mul(self.seeds[1] | 1);
        self.of_word(integer as u64 ^ fold(high, self.multipliers[1]))
    }

    /// The hash of an integer under hash id 4. Its flaw is that regular patterns in the two halves
    /// of a key can cancel out.
    #[inline(always)]
    pub(super) fn of_integer_as_hash_4(&self, integer: u128) -> u64 {
        let high = ((integer >> 64) as u64).wrapping_mul(self.seeds[1] | 1);
        self.of_word(integer as u64 ^ high ^ high >> 32)
    }

    #[inline(always)]
    fn of_word(&self, word: u64) -> u64 {
        fold(word ^ self.seeds[0], self.multipliers[0]).wrapping_mul(self.multipliers[1])
    }

    #[inline(always)]
    pub(crate) fn of_bytes(&self, bytes: &[u8]) -> u64 {
        // With the common lengths first, they take a single test, and the compiler drops the length
        // check in `Sample::of`.
        let sample = match bytes.len() {
            8..=SAMPLED_BYTES => Sample::of(bytes),
            ..8 => Sample::of_short(bytes),
            _ => return self.of_long(bytes),
        };
        self.of_sample(sample, bytes)
    }

    /// The hash of a string that its sample holds [whole](Sample::whole).
    #[inline(always)]
    pub(crate) fn of_sample(&self, Sample(words): Sample, bytes: &[u8]) -> u64 {
        let seeds = &self.seeds;
        let front = fold(words[0] ^ seeds[0], words[1] ^ seeds[1]);
        let back = fold(words[2] ^ seeds[2], words[3] ^ seeds[3]);
        fold(
            front.wrapping_add(bytes.len() as u64) ^ back,
            self.multipliers[1],
        )
    }

    /// The hash of a string that is too long for a sample.
    #[cold]
    #[inline(never)]
    pub(super) fn of_long(&self, bytes: &[u8]) -> u64 {
        xxh3_64_with_seed(bytes, self.seeds[0])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn only_letters_have_a_case_at_any_place_in_any_length() {
        for (length, at) in
            (1..70).flat_map(|length| [0, length / 2, length - 1].map(|at| (length, at)))
        {
            for (byte, bit) in (0..=255u8).flat_map(|byte| [0, 0x20, 0x80].map(|bit| (byte, bit))) {
                let (mut a, mut b, mut lower) =
                    (vec![b'Q'; length], vec![b'q'; length], vec![0; length]);
                (a[at], b[at]) = (byte, byte ^ bit);
                assert_eq!(
                    same_in_any_case(&a, &b),
                    a.eq_ignore_ascii_case(&b),
                    "{a:?} {b:?}"
                );
                if length >= 32 {
                    write_lower_case(&a, &mut lower);
                    assert_eq!(lower, a.to_ascii_lowercase());
                }
            }
        }
    }

    #[test]
    fn every_byte_and_the_length_count() {
        let (quick, mut hashes) = (Quick::new(0), HashSet::new());
        for length in 0..70 {
            let zeros = vec![0; length];
            assert!(hashes.insert(quick.of_bytes(&zeros)) && same_bytes(&zeros, &zeros));
            assert!(!same_bytes(&zeros, &vec![0; length + 1]));
            for bit in 0..8 * length {
                let mut bytes = zeros.clone();
                bytes[bit / 8] = 1 << (bit % 8);
                assert!(hashes.insert(quick.of_bytes(&bytes)), "{length} {bit}");
                assert!(!same_bytes(&bytes, &zeros));
            }
        }
    }
}
