//! Integer arithmetic on hashes. Stored files depend on all of it, so none of it can change.

/// The multipliers of SplitMix64's finaliser (Steele, Lea and Flood; Stafford's variant 13).
pub(crate) const MULTIPLIERS: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];

/// 2^64 divided by the golden ratio: an odd number whose multiples spread evenly.
pub(crate) const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// SplitMix64's finaliser: a bijection in which every input bit affects every output bit.
#[inline(always)]
pub(crate) const fn mix(x: u64) -> u64 {
    mix_with(x, &MULTIPLIERS)
}

/// [`mix`], given a copy of [`MULTIPLIERS`].
#[inline(always)]
pub(crate) const fn mix_with(mut x: u64, multipliers: &[u64; 2]) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(multipliers[0]);
    x = (x ^ (x >> 27)).wrapping_mul(multipliers[1]);
    x ^ (x >> 31)
}

/// The number made of the top `bits` bits of `hash`, for `bits` from 0 to 63.
#[inline(always)]
pub(crate) const fn top_bits(hash: u64, bits: u32) -> u64 {
    (hash >> 1) >> (63 - bits)
}

/// Maps a uniform `hash` to `0..range`, monotonically.
#[inline(always)]
pub(crate) const fn scale(hash: u64, range: u64) -> u64 {
    ((hash as u128 * range as u128) >> 64) as u64
}

/// The high and the low half of `hash * factor`. `SHORT` may be set only if the factor fits 32
/// bits. It then uses only 32-bit multiplications, which vector instruction sets have.
#[inline(always)]
pub(crate) fn product<const SHORT: bool>(hash: u64, factor: u64) -> (u64, u64) {
    const LOW: u64 = u32::MAX as u64;
    if !SHORT {
        return (scale(hash, factor), hash.wrapping_mul(factor));
    }
    let low = (hash & LOW) * (factor & LOW);
    let high = (hash >> 32) * (factor & LOW) + (low >> 32);
    (high >> 32, high << 32 | low & LOW)
}
