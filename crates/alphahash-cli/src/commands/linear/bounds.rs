//! The bounds on linear hashing, as `bounds --output-bits` and `linear loads` print them.

use alphahash::bounds::Linear;
use anyhow::Result;
use serde_json::{Value, json};

use crate::report::Report;

/// The tail probability of one bucket is listed at the loads `2^a - 1`, for these values of `a`.
/// For smaller `a`, the bound is 1.
const DIMENSIONS: std::ops::RangeInclusive<u32> = 2..=6;
/// The multiples of the leading term at which the asymptotic tail is listed.
const RATIOS: [f64; 3] = [2.0, 4.0, 8.0];

/// Whether the bounds for at most one key a bucket hold for this many keys.
pub fn is_covered(bounds: Linear, keys: u64) -> bool {
    bounds.least_max_load(keys) <= 1
}

/// The report of `bounds --output-bits`. Without `keys`, there are as many as buckets.
pub fn report(output_bits: u32, keys: Option<u64>) -> Result<Report> {
    let bounds = Linear::new(output_bits)?;
    let keys = keys.unwrap_or(2u64.saturating_pow(output_bits));
    anyhow::ensure!(keys > 0, "there must be at least one key");
    let mut report = Report::default();
    report.count("keys", "keys", keys);
    report.add(
        "output_bits",
        output_bits,
        "buckets",
        format!("2^{output_bits}"),
    );
    add_max_load(&mut report, bounds, keys);
    if !is_covered(bounds, keys) {
        return Ok(report);
    }

    let mut tails = Vec::new();
    for dimension in DIMENSIONS {
        let load = (1 << dimension) - 1;
        let (bound, exact) = (bounds.bucket_tail(load), bounds.nullity_tail(dimension));
        tails.push(json!({ "load": load, "bound": bound, "subspace": exact }));
        let label = if tails.len() == 1 { "one bucket" } else { "" };
        report.line(label, format!("{load:>2} or more nonzero keys: chance at most {bound:.4e} (proven); {exact:.4e} on a subspace (exact)"));
    }
    report.field("bucket_tail", tails);

    let mut tails = Vec::new();
    for (ratio, shape) in RATIOS
        .into_iter()
        .filter_map(|ratio| Some((ratio, bounds.asymptotic_tail(ratio)?)))
    {
        tails.push(json!({ "ratio": ratio, "shape": shape }));
        let label = if tails.len() == 1 {
            "maximum load tail"
        } else {
            ""
        };
        report.line(label, format!("{ratio} times the leading term: {shape:.4e} times an unstated constant (asymptotic)"));
    }
    report.field("asymptotic_tail", tails);
    Ok(report)
}

/// Adds what is known of the maximum load of this many keys.
pub fn add_max_load(report: &mut Report, bounds: Linear, keys: u64) {
    let least = bounds.least_max_load(keys);
    report.line(
        "maximum load",
        format!("at least {least} under any function"),
    );
    let mut object = json!({ "least_max_load": least });
    let covered = |value: Option<f64>| value.filter(|_| is_covered(bounds, keys));
    for (name, value, label, meaning) in [
        (
            "mean_max_load",
            covered(bounds.mean_max_load()),
            "  mean, at most",
            "proven: 16 log n / log log n",
        ),
        (
            "mean_max_load_by_pairs",
            Some(bounds.mean_max_load_by_pairs(keys)),
            "  mean, at most",
            "proven: from colliding pairs",
        ),
        (
            "asymptotic_leading_term",
            covered(bounds.asymptotic_leading_term()),
            "  mean, in shape",
            "asymptotic, no guarantee: log n / log log n",
        ),
        (
            "asymptotic_second_order",
            covered(bounds.asymptotic_second_order()),
            "  mean, in shape",
            "asymptotic, no guarantee: with the second-order term",
        ),
    ] {
        object[name] = Value::from(value);
        if let Some(value) = value {
            report.line(label, format!("{value:.2} ({meaning})"));
        }
    }
    if !is_covered(bounds, keys) {
        report.line("", "the other bounds need at least as many buckets as keys");
    }
    report.field("bounds", object);
}
