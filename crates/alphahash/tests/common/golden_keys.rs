//! The integer keys of the golden functions, and the digest of their slots.

/// Keys outside the set whose slots count too.
pub const STRANGERS: u64 = 1000;
const TWIN: i128 = 0x94475a148f98df4fe;

/// Positive and negative, small and large. Keys 0 and 1 share their first hash under seed 0.
pub fn integer(index: u64) -> i128 {
    match index {
        0 => 5,
        1 => TWIN,
        _ => (i128::from(index) << (index % 3 * 40)) * if index.is_multiple_of(2) { 7 } else { -7 },
    }
}

pub fn digest_with(digest: u64, slot: u64) -> u64 {
    digest.wrapping_mul(1_000_003).wrapping_add(slot)
}

/// A line for each golden function: its file, and the digest of its slots.
pub const DIGESTS: &str = concat!(
    include_str!("../golden/functions.txt"),
    include_str!("../golden/functions-2.txt"),
    include_str!("../golden/functions-3.txt"),
);
