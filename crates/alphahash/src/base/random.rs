//! Seeded random numbers: SplitMix64, the same on every platform and in every release.

use super::{GOLDEN, mix};

/// Element `index`, counted from 1, of the random sequence that starts at `state`.
#[inline(always)]
pub(crate) const fn stream(state: u64, index: u64) -> u64 {
    mix(state.wrapping_add(index.wrapping_mul(GOLDEN)))
}

/// Generates the sequence of [`stream`], one number after another.
#[derive(Clone, Debug)]
#[cfg(any(feature = "lean-std", feature = "generate"))]
#[allow(dead_code, reason = "which methods are used depends on the features")]
pub(crate) struct Random(u64);

#[cfg(any(feature = "lean-std", feature = "generate"))]
#[allow(dead_code, reason = "as above")]
impl Random {
    pub(crate) fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub(crate) fn word(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(GOLDEN);
        mix(self.0)
    }

    /// A number below `bound`, which is positive.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        super::scale(self.word(), bound as u64) as usize
    }
}
