//! Asking a function for slots. The library's own tests include this file too.

use alphahash::{Function, Key};

/// The slots of `keys`, which single and batch queries must agree on.
pub fn slots_of<K: Key>(function: &Function<'_>, keys: &[K]) -> Vec<u64> {
    let mut slots = vec![0; keys.len()];
    function.slots_into(keys, &mut slots).unwrap();
    for (key, &slot) in keys.iter().zip(&slots) {
        assert_eq!(function.slot(key), Ok(slot));
        assert!(slot < function.slot_count());
    }
    slots
}

pub fn count_lone(slots: Vec<u64>) -> u64 {
    count_fitting(slots, 1)
}

/// The keys whose slot has at most `capacity`.
pub fn count_fitting(mut slots: Vec<u64>, capacity: u32) -> u64 {
    slots.sort_unstable();
    let counts = slots.chunk_by(|a, b| a == b).map(|same| same.len() as u64);
    counts.filter(|&keys| keys <= capacity.into()).sum()
}
