//! Fitting the first guess at a size to the size that just reaches alpha.

use std::cell::Cell;

use alphahash::unstable_distributed::{Hasher, Order, plan};
use alphahash::{Error, KeyKind, Preset, bounds};
use anyhow::{Context, Result, ensure};

use crate::descent::{CHECKING, FITTING, Fit};
use crate::sizes::{Case, grid};

/// The error that is counted for a case whose build no longer starts with a search for its size.
const OTHER_ROUTE: f64 = 0.05;

/// The case's sorted hashes. Those of 64-bit keys are distinct.
pub fn hashes(case: &Case, seed: u64) -> Result<Vec<u64>> {
    let hasher = Hasher::new(&case.builder(seed))?;
    let mut hashes: Vec<_> = (0..case.keys).map(|key| hasher.first(&key)).collect();
    hashes.sort_unstable();
    Ok(hashes)
}

/// The first order with a size that a build of the case gives. Nothing is built.
pub fn first_order(case: &Case) -> Result<Order> {
    let first = Cell::new(None);
    let stopped = plan(
        &case.builder(0),
        KeyKind::Integer,
        case.keys,
        &[],
        &|order, _| {
            first.set(
                order
                    .size_and_alpha()
                    .ok()
                    .filter(|it| it.0 > 0)
                    .map(|_| order),
            );
            Err(Error::Cancelled)
        },
    );
    ensure!(stopped.is_err(), "the case needs no search");
    first
        .get()
        .context("the case does not start with a search for its size")
}

/// The size that just reaches the alpha which the case's first order aims at. Each step builds that
/// order, and moves its size by the slope of the lower bound.
pub fn true_size(case: &Case, seed: u64) -> Result<f64> {
    const MAX_STEPS: u32 = 5;
    /// A step shorter than this share is the last.
    const NEAR: f64 = 0.01;

    let (hashes, mut order) = (hashes(case, seed)?, first_order(case)?);
    let (first, aim) = order.size_and_alpha()?;
    let [.., units, _] = order.0;
    let (unit, mut size) = ((first / units) as f64, first as f64);
    for _ in 0..MAX_STEPS {
        let [.., units, _] = &mut order.0;
        *units = (size / unit).round().max(1.0) as u64;
        size = *units as f64 * unit;
        let reached = order.lone_keys(&hashes)? as f64 / case.keys as f64;
        let ratio = bounds::optimal(aim, case.load)? / bounds::optimal(reached, case.load)?;
        size *= ratio.clamp(0.5, 2.0);
        if (ratio - 1.0).abs() < NEAR {
            break;
        }
    }
    Ok(size)
}

pub fn fit(fit: &Fit<'_>, preset: Preset) -> Result<()> {
    let mut cases = match preset {
        Preset::Fast => {
            let gains = [0.02, 0.1, 0.25, 0.45, 0.6, 0.72, 0.84, 0.92];
            let loads = [0.04, 0.1, 0.25, 0.5, 0.8, 0.95, 1.0];
            grid(preset, &[100_000, 1_100_000], &gains, &loads)
        }
        Preset::Balanced => crate::passing::guess_cases(),
        _ => {
            let (gains, loads) = ([0.2, 0.5, 0.8], [0.1, 0.5, 1.0]);
            let mut cases = grid(preset, &[10_000, 90_000], &gains, &loads);
            cases.extend(grid(Preset::Smallest, &[60_000], &gains, &loads[1..]));
            cases
        }
    };
    // Where luck might let the plain hash do, a build tries that first.
    cases.retain(|case| first_order(case).is_ok());
    let sizes =
        |seed| -> Result<Vec<f64>> { cases.iter().map(|case| true_size(case, seed)).collect() };
    let (fitting, checking) = (sizes(FITTING)?, sizes(CHECKING)?);
    // The mean relative error. Squares would let a few tables of a dozen buckets decide the fit.
    fit.run(&|seed| {
        let mut total = 0.0;
        for (case, size) in cases
            .iter()
            .zip(if seed == FITTING { &fitting } else { &checking })
        {
            // A guess can be so high that the build takes another route.
            total += match first_order(case) {
                Ok(order) => (order.size_and_alpha()?.0 as f64 / size).ln().abs(),
                Err(_) => OTHER_ROUTE,
            };
        }
        Ok(total / cases.len() as f64)
    })
}
