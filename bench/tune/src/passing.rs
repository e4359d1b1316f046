//! The cases and the loss for message passing, whose figures trade size against time.

use std::sync::atomic::Ordering::Relaxed;

use alphahash::unstable_tuning::SPENT;
use alphahash::{Preset, bounds};
use anyhow::Result;

use crate::capacity::{self, SHAPES};
use crate::guesses::{first_order, hashes};
use crate::sizes::{self, Case, grid};

/// What the logarithm of the time adds to the loss: up to the allowance, and beyond it.
const TIME_WEIGHTS: [f64; 2] = [0.004, 0.1];

/// Builds, and the nanoseconds that each may take for a key by the search's own count.
pub struct Timed {
    cases: Vec<Case>,
    allowance: f64,
}

impl Timed {
    /// A short table starts with slack and can hide a search that jams later, so these are long.
    pub fn exact() -> Self {
        Self {
            cases: grid(Preset::Balanced, &[1_000_000], &[1.0], &[1.0]),
            allowance: 570.0,
        }
    }

    pub fn quick() -> Self {
        Self {
            cases: grid(Preset::Balanced, &[300_000], &[0.6, 0.84, 0.96], &[1.0]),
            allowance: 560.0,
        }
    }

    pub fn thorough() -> Self {
        Self {
            cases: grid(Preset::Smallest, &[500_000], &[0.84, 0.93], &[1.0]),
            allowance: 8000.0,
        }
    }

    pub fn shared_quick() -> Self {
        Self {
            cases: capacity::cases(Preset::Balanced, 1_000_000, &SHAPES),
            allowance: 1300.0,
        }
    }

    pub fn shared_thorough() -> Self {
        Self {
            cases: capacity::cases(
                Preset::Smallest,
                1_000_000,
                &[(4, 0.9), (8, 0.9), (16, 0.9)],
            ),
            allowance: 12_000.0,
        }
    }

    pub fn loss(&self, seed: u64) -> Result<f64> {
        SPENT.store(0, Relaxed);
        let excess = excess(&self.cases, seed)?;
        let keys: u64 = self.cases.iter().map(|case| case.keys).sum();
        let over = (SPENT.load(Relaxed) as f64 / keys as f64 / self.allowance).ln();
        Ok(excess + TIME_WEIGHTS[usize::from(over > 0.0)] * over)
    }
}

/// As [`sizes::excess`], but only the first size is built, whatever alpha it reaches.
pub fn excess(cases: &[Case], seed: u64) -> Result<f64> {
    let mut total = 0.0;
    for case in cases {
        total += if case.alpha == 1.0 {
            sizes::excess(&[*case], seed)?
        } else {
            let (order, keys) = (first_order(case)?, case.keys as f64);
            let alpha = order.lone_keys(&hashes(case, seed)?)? as f64 / keys;
            let bytes = order.size_and_alpha()?.0 << order.piece_bits()?;
            (8.0 * bytes as f64 / keys / bounds::optimal(alpha, case.load)?).ln()
        };
    }
    Ok(total / cases.len() as f64)
}

/// For the windows, and the size of an exact table.
pub fn form_cases() -> Vec<Case> {
    let loads = [0.21, 0.5, 0.8, 0.95, 0.99, 1.0];
    let mut cases = grid(Preset::Balanced, &[50_000, 600_000], &[1.0], &loads);
    let gains = [0.3, 0.6, 0.84, 0.95];
    cases.extend(grid(Preset::Balanced, &[50_000, 600_000], &gains, &[1.0]));
    cases
}

/// For the first guess at a size.
pub fn guess_cases() -> Vec<Case> {
    let gains = [0.25, 0.45, 0.65, 0.84, 0.94, 0.984];
    let (sizes, loads) = ([30_000, 400_000], [0.1, 0.4, 0.8, 1.0]);
    let mut cases = grid(Preset::Balanced, &sizes, &gains, &loads);
    cases.extend(grid(
        Preset::Balanced,
        &[1_000_000, 2_200_000],
        &gains,
        &[1.0],
    ));
    let gains = [0.6, 0.84, 0.94];
    cases.extend(grid(Preset::Smallest, &[600_000], &gains, &[1.0]));
    // A table that is filled greedily starts at the size that `fast` gives it.
    let first_size =
        |case: Case| first_order(&case).and_then(|order| Ok(order.size_and_alpha()?.0));
    cases.retain(|&case| {
        let preset = Preset::Fast;
        first_size(case).ok() != first_size(Case { preset, ..case }).ok()
    });
    cases
}
