//! Measuring the two constants by which the search for a size steers.

use alphahash::{Preset, bounds};
use anyhow::Result;

use crate::guesses::{first_order, hashes, true_size};
use crate::sizes::Case;

pub fn measure() -> Result<()> {
    for preset in [Preset::Fast, Preset::Compact] {
        for alpha in [0.6, 0.75, 0.88] {
            let case = Case {
                preset,
                keys: 60_000,
                alpha,
                load: 1.0,
                capacity: 1,
            };
            println!("{preset} at alpha {alpha}: NOISE {:.2}", noise(&case)?);
        }
        println!("{preset}: EXTRA_STEEPNESS {:.2}", extra_steepness(preset)?);
    }
    Ok(())
}

/// The standard deviation of the count of lone keys at one size, over the root of the other keys.
fn noise(case: &Case) -> Result<f64> {
    const SETS: u64 = 40;

    let order = first_order(case)?;
    let count = |seed| Ok(order.lone_keys(&hashes(case, seed)?)? as f64);
    let counts = (0..SETS).map(count).collect::<Result<Vec<_>>>()?;
    let mean = counts.iter().sum::<f64>() / SETS as f64;
    let squares: f64 = counts.iter().map(|count| (count - mean).powi(2)).sum();
    Ok((squares / (SETS - 1) as f64 / (case.keys as f64 - mean)).sqrt())
}

/// The `c` for which the size best follows the bound to the power `1 + c alpha^8`, by least squares.
fn extra_steepness(preset: Preset) -> Result<f64> {
    const STEP: f64 = 0.04;

    let highest = if preset == Preset::Fast { 0.95 } else { 0.89 };
    let (mut products, mut squares) = (0.0, 0.0);
    for upper in [0.0, 1.0, 2.0].map(|steps| highest - steps * STEP) {
        let logarithms = |alpha: f64| -> Result<[f64; 2]> {
            let case = Case {
                preset,
                keys: 90_000,
                alpha,
                load: 1.0,
                capacity: 1,
            };
            Ok([true_size(&case, 0)?.ln(), bounds::optimal(alpha, 1.0)?.ln()])
        };
        let (high, low) = (logarithms(upper)?, logarithms(upper - STEP)?);
        let (extra, weight) = (
            (high[0] - low[0]) / (high[1] - low[1]) - 1.0,
            (upper - STEP / 2.0).powi(8),
        );
        products += extra * weight;
        squares += weight * weight;
    }
    Ok(products / squares)
}
