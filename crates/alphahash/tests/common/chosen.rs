//! Keys that have chosen hashes under seed 0. The plain hash of an integer can be undone.

const MULTIPLIERS: [u64; 2] = [0xbf58_476d_1ce4_e5b9, 0x94d0_49bb_1331_11eb];
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;
const FIRST_SEED: u64 = mix(GOLDEN);
const SECOND_SEED: u64 = mix(FIRST_SEED.wrapping_add(GOLDEN));

pub const fn mix(mut x: u64) -> u64 {
    x = (x ^ x >> 30).wrapping_mul(MULTIPLIERS[0]);
    x = (x ^ x >> 27).wrapping_mul(MULTIPLIERS[1]);
    x ^ x >> 31
}

/// The number whose product with the odd `factor` is `product`, by Newton's method.
pub fn quotient(product: u64, factor: u64) -> u64 {
    let better = |x: u64, _| x.wrapping_mul(2u64.wrapping_sub(factor.wrapping_mul(x)));
    product.wrapping_mul((0..5).fold(factor, better))
}

/// The 64-bit key whose first hash is `hash`.
pub fn key_of(hash: u64) -> u64 {
    let unshift = |x: u64, by: u32| x ^ x >> by ^ x >> (2 * by);
    let x = unshift(quotient(unshift(hash, 31), MULTIPLIERS[1]), 27);
    unshift(quotient(x, MULTIPLIERS[0]), 30) ^ FIRST_SEED
}

/// The key with this high half whose first hash is `hash`. The high half decides the second hash.
pub fn wide_key_of(hash: u64, high: u64) -> u128 {
    let low = key_of(hash) ^ mix(high ^ SECOND_SEED) ^ mix(SECOND_SEED);
    u128::from(high) << 64 | u128::from(low)
}
