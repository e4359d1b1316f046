//! Losses that measure how large functions and messages are.

use alphahash::schedule::Scheduler;
use alphahash::{Builder, Preset, bounds};
use anyhow::Result;

/// A build to measure.
#[derive(Clone, Copy)]
pub struct Case {
    pub preset: Preset,
    pub keys: u64,
    pub alpha: f64,
    pub load: f64,
    pub capacity: u32,
}

impl Case {
    /// The case whose alpha is a share `gain` of the way from the plain hash's to 1.
    pub fn with_gain(preset: Preset, keys: u64, gain: f64, load: f64) -> Self {
        Self {
            preset,
            keys,
            alpha: 1.0 + (1.0 - gain) * (-load).exp_m1(),
            load,
            capacity: 1,
        }
    }

    pub fn builder(&self, seed: u64) -> Builder {
        let builder = Builder::new().preset(self.preset).seed(seed);
        builder
            .alpha(self.alpha)
            .load(self.load)
            .capacity(self.capacity)
    }

    /// The seed of the hash makes these as good as random.
    pub fn key_set(&self) -> Vec<u64> {
        (0..self.keys).collect()
    }
}

/// Every combination of the values.
pub fn grid(preset: Preset, keys: &[u64], gains: &[f64], loads: &[f64]) -> Vec<Case> {
    let mut cases = Vec::new();
    for &keys in keys {
        for &gain in gains {
            cases.extend(
                loads
                    .iter()
                    .map(|&load| Case::with_gain(preset, keys, gain, load)),
            );
        }
    }
    cases
}

pub fn bump_cases() -> Vec<Case> {
    let loads = [0.03, 0.05, 0.1, 0.2, 0.3, 0.5, 0.8, 0.95, 0.99, 1.0];
    let mut cases = grid(Preset::Fast, &[1000, 5000, 200_000], &[1.0], &loads);
    // Most functions have load 1, so it counts for more.
    let sizes = [100, 3000, 30_000, 100_000, 400_000, 700_000, 1_100_000];
    cases.extend(grid(Preset::Fast, &sizes, &[1.0], &[1.0]));
    cases
}

pub fn greedy_cases() -> Vec<Case> {
    let sizes = [6000, 10_000, 200_000];
    grid(Preset::Fast, &sizes, &[0.25, 0.6, 0.84], &[0.25, 0.8, 1.0])
}

pub fn tree_cases() -> Vec<Case> {
    grid(
        Preset::Compact,
        &[60_000],
        &[0.35, 0.6, 0.84],
        &[0.3, 0.7, 1.0],
    )
}

pub fn knee_cases() -> Vec<Case> {
    let (gains, loads) = ([0.85, 0.92, 0.96, 0.99], [0.5, 0.8, 1.0]);
    let mut cases = grid(Preset::Fast, &[200_000], &gains, &loads);
    cases.extend(grid(Preset::Compact, &[50_000], &gains, &loads));
    cases
}

/// The mean logarithm of the size over the lower bound. The bound is taken at the alpha that was
/// reached, so that a build which overshoots is not held against the constants.
pub fn excess(cases: &[Case], seed: u64) -> Result<f64> {
    let mut total = 0.0;
    for case in cases {
        let function = case.builder(seed).build(&case.key_set())?;
        let bound = match case.capacity {
            1 => bounds::optimal(function.alpha(), case.load)?,
            capacity => bounds::with_capacity(capacity, case.load)?,
        };
        total += (function.bits_per_key() / bound).ln();
    }
    Ok(total / cases.len() as f64)
}

/// The same for schedule messages of 1,000 users, near the knee.
pub fn schedule_excess(seed: u64) -> Result<f64> {
    const MESSAGES: u64 = 8;

    let cases = grid(
        Preset::Fast,
        &[1000],
        &[0.8, 0.88, 0.94, 0.98],
        &[0.6, 0.8, 1.0],
    );
    let mut total = 0.0;
    for case in &cases {
        let scheduler = Scheduler::new(case.keys).alpha(case.alpha);
        let scheduler = scheduler.slots((case.keys as f64 / case.load) as u64);
        let least = case.keys as f64 * bounds::optimal(case.alpha, case.load)?;
        for frame in seed * MESSAGES..(seed + 1) * MESSAGES {
            let message = scheduler.seed(frame).encode(&case.key_set())?;
            total += (message.bits().len() as f64 / least).ln();
        }
    }
    Ok(total / (MESSAGES as f64 * cases.len() as f64))
}
