//! Checks a function's answer for every key.

use anyhow::{Result, ensure};
use contender::Lookup;

/// Keys in one call of a batch interface: enough to fill its pipeline, with the answers in cache.
pub const BLOCK: usize = 4096;

/// Checks that every slot is in range, that batches agree with single queries, and that at least
/// `alpha` of the keys are lone. Returns the share that is.
pub fn check<K>(function: &dyn Lookup<K>, keys: &[K], alpha: f64) -> Result<f64> {
    // For each 64 slots, which are taken and which are taken twice.
    let mut marks = vec![(0u64, 0u64); keys.len().div_ceil(64)];
    let (mut slots, mut batched) = (Vec::new(), Vec::new());
    for block in keys.chunks(BLOCK) {
        slots.resize(block.len(), 0);
        function.each_slot(block, &mut slots);
        batched.clear();
        batched.resize(block.len(), u64::MAX);
        if function.batch(block, &mut batched) {
            ensure!(slots == batched, "a batch differs from single queries");
        }
        for &slot in &slots {
            ensure!(slot < keys.len() as u64, "slot {slot} is out of range");
            let (taken, shared) = &mut marks[slot as usize / 64];
            let bit = 1 << (slot % 64);
            *shared |= *taken & bit;
            *taken |= bit;
        }
    }
    let lone = marks
        .iter()
        .map(|(taken, shared)| u64::from((taken & !shared).count_ones()));
    let reached = lone.sum::<u64>() as f64 / keys.len() as f64;
    ensure!(
        reached >= alpha,
        "only {reached} of the keys are lone, not {alpha}"
    );
    Ok(reached)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each key is its own slot, and batches are off by a given amount.
    struct Identity(u64);

    impl Lookup<u64> for Identity {
        fn bytes(&self) -> usize {
            0
        }

        fn slot(&self, key: &u64) -> u64 {
            *key
        }

        fn batch(&self, keys: &[u64], out: &mut Vec<u64>) -> bool {
            *out = keys.iter().map(|key| key + self.0).collect();
            true
        }
    }

    #[test]
    fn counts_lone_keys_and_catches_each_fault() {
        assert_eq!(check(&Identity(0), &[3, 1, 0, 2], 1.0).unwrap(), 1.0);
        assert_eq!(check(&Identity(0), &[3, 1, 1, 1], 0.25).unwrap(), 0.25);
        let fault =
            |error, keys: &[u64]| check(&Identity(error), keys, 1.0).unwrap_err().to_string();
        assert!(fault(0, &[0, 1, 1]).contains("lone"));
        assert!(fault(0, &[0, 1, 3]).contains("out of range"));
        assert!(fault(1, &[0, 1, 2]).contains("batch"));
    }
}
