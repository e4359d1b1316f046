//! Queries of golden files, with no standard library and no allocator.
#![no_std]

#[path = "../../common/golden_keys.rs"]
mod golden_keys;

use alphahash::{Error, Function};
use golden_keys::{DIGESTS, STRANGERS, digest_with, integer};

macro_rules! golden {
    ($($name:literal)*) => { [$(($name, include_bytes!(concat!("../../golden/", $name)))),*] };
}

/// A function of integers for each scheme that has seeds.
const FILES: [(&str, &[u8]); 9] = golden! {
    "function-bump-sliding.ahf"
    "function-capacity-bump-reserve.ahf"
    "function-capacity-split-levels.ahf"
    "function-cut-levels.ahf"
    "function-greedy-sliding.ahf"
    "function-mixture-compact.ahf"
    "function-small-integers.ahf"
    "function-split-sparse.ahf"
    "function-tree-pieces.ahf"
};

/// Whether single and batch queries give the slots that [`DIGESTS`] has.
pub fn golden_files_give_their_slots() -> Result<bool, Error> {
    const BATCH: usize = 250;

    let mut all_agree = true;
    for (name, bytes) in FILES {
        let (function, mut digest) = (Function::from_bytes(bytes)?, 0);
        for start in (0..function.key_count() + STRANGERS).step_by(BATCH) {
            let keys: [_; BATCH] = core::array::from_fn(|at| integer(start + at as u64));
            let mut slots = [0; BATCH];
            function.slots_into(&keys, &mut slots)?;
            all_agree &= keys
                .iter()
                .zip(slots)
                .all(|(key, slot)| function.slot(key) == Ok(slot));
            digest = slots.into_iter().fold(digest, digest_with);
        }
        let mut lines = DIGESTS.lines();
        let expected = lines.find_map(|line| line.strip_prefix(name));
        all_agree &= expected.is_some_and(|hex| u64::from_str_radix(hex.trim(), 16) == Ok(digest));
    }
    Ok(all_agree)
}

#[test]
fn queries_give_the_golden_slots() {
    assert!(golden_files_give_their_slots().unwrap());
    let has_vectors = alphahash::instruction_set() == "simd128";
    assert_eq!(has_vectors, cfg!(target_feature = "simd128"));
}
