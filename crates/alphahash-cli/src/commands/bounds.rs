//! `alphahash bounds`: how small a function can be.

use alphahash::bounds::{self, Exhaustive, Finite, Sampler};
use anyhow::{Result, ensure};
use serde_json::{Value, json};

use super::Outcome;
use crate::output::{self, grouped};

/// Lengths less likely than this are left out of the distribution.
const NEGLIGIBLE: f64 = 1e-6;

/// Past this mean length an `f64` no longer tells neighbouring lengths apart well.
const LONGEST_LISTED: f64 = 1e12;

/// Print how many bits per key a given alpha needs
///
/// `optimal` is the least that any scheme can use on large sets. `mixture` and `sampling` are what
/// Song and Telatar's two schemes are proved to reach. With --keys, the bounds for a set of that
/// size follow, and at alpha 1 the cost of an exhaustive search.
///
/// With a --capacity above 1, only `optimal` is known, and only for large sets at alpha 1.
///
/// With --output-bits, it prints the bounds on the loads of binary linear hashing instead.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash bounds --alpha 0.9
  alphahash bounds --alpha 0.75 --keys 16
  alphahash bounds --keys 16 --slots 20 --json
  alphahash bounds --capacity 8 --load 0.9
  alphahash bounds --output-bits 20"
)]
pub struct Args {
    /// Share of keys with a slot of their own, from 0 to 1
    #[arg(long, default_value_t = 1.0)]
    alpha: f64,
    /// Keys per slot over the capacity, above 0 and at most 1
    #[arg(long, default_value_t = 1.0)]
    load: f64,
    /// The most keys that a slot may get, from 1 to 65536
    #[arg(long, value_name = "K", default_value_t = 1)]
    capacity: u32,
    /// Also give the bounds for this many keys
    #[arg(long, value_name = "N")]
    keys: Option<u64>,
    /// The number of slots, in place of --load
    #[arg(long, value_name = "N", requires = "keys", conflicts_with = "load")]
    slots: Option<u64>,
    /// Give the bounds for a random binary matrix with 2^L buckets
    #[arg(long, value_name = "L", conflicts_with_all = ["alpha", "load", "capacity", "slots"])]
    output_bits: Option<u32>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

/// The results, in the two forms in which they can be printed: JSON, and lines of text.
struct Report {
    json: Value,
    fields: Vec<(&'static str, String)>,
}

pub fn run(args: Args) -> Result<Outcome> {
    if let Some(bits) = args.output_bits {
        super::linear::bounds::report(bits, args.keys)?.print(args.json)?;
        return Ok(Outcome::Success);
    }
    let mut report = match args.capacity {
        1 => rates(args.alpha, args.load)?,
        _ => rate_with_capacity(&args)?,
    };
    if let Some(keys) = args.keys {
        let slots = match args.slots {
            Some(slots) => slots,
            None => slots_at_load(keys, args.load)?,
        };
        let finite = bounds::finite(keys, slots, args.alpha)?;
        if args.slots.is_some() {
            report = rates(args.alpha, keys as f64 / slots as f64)?;
        }
        report.add_finite(keys, slots, &finite);
        if args.alpha == 1.0 {
            report.add_exhaustive(&Exhaustive::new(keys, slots)?);
        }
    }
    if args.json {
        output::print_json(&report.json)?;
    } else {
        output::print_fields(&report.fields)?;
    }
    Ok(Outcome::Success)
}

/// The fewest slots that hold `keys` at no more than `load`, which is in (0, 1].
pub fn slots_at_load(keys: u64, load: f64) -> Result<u64> {
    let slots = (keys as f64 / load).round();
    ensure!(
        load == 1.0 || slots < u64::MAX as f64,
        "load {load:?} needs 2^64 slots or more"
    );
    let is_short = keys as f64 / slots > load;
    Ok(if load == 1.0 {
        keys
    } else {
        keys.max(slots as u64 + u64::from(is_short))
    })
}

fn rates(alpha: f64, load: f64) -> Result<Report> {
    let mut report = Report {
        json: json!({ "alpha": alpha, "load": load, "capacity": 1 }),
        fields: vec![
            ("alpha", format!("{alpha:?}")),
            ("load", format!("{load:?}")),
        ],
    };
    for (name, rate) in [
        ("mixture", bounds::mixture(alpha, load)?),
        ("sampling", bounds::sampling(alpha, load)?),
        ("optimal", bounds::optimal(alpha, load)?),
    ] {
        report.json[name] = rate.into();
        report
            .fields
            .push((name, format!("{rate:.6} bits per key")));
    }
    Ok(report)
}

fn rate_with_capacity(args: &Args) -> Result<Report> {
    let Args {
        alpha,
        load,
        capacity,
        ..
    } = *args;
    let rate = bounds::with_capacity(capacity, load)?;
    ensure!(
        alpha == 1.0,
        "alpha must be 1 with a capacity above 1, not {alpha:?}"
    );
    ensure!(
        args.keys.is_none(),
        "--keys needs a capacity of 1: with more, the bound is known only for large sets"
    );
    Ok(Report {
        json: json!({ "alpha": alpha, "load": load, "capacity": capacity, "optimal": rate }),
        fields: vec![
            ("capacity", grouped(capacity.into())),
            ("load", format!("{load:?}")),
            ("optimal", format!("{rate:.6} bits per key")),
        ],
    })
}

impl Report {
    fn add_finite(&mut self, keys: u64, slots: u64, finite: &Finite) {
        let json_of = |law: Sampler| {
            json!({
                "mean_alpha": law.mean_alpha,
                "divergence": law.divergence,
                "lemma_1": law.lemma_1,
            })
        };
        self.json["finite"] = json!({
            "keys": keys,
            "slots": slots,
            "lower_bound": finite.lower_bound,
            "mixture": finite.mixture,
            "theorem_1": finite.theorem_1,
            "reserved_keys": finite.reserved_keys,
            "urn": finite.urn.map(json_of),
            "tilted": finite.tilted.map(json_of),
        });
        let text_of = |law: Option<Sampler>| match law {
            Some(law) => format!(
                "at most {:.3} bits (Lemma 1); divergence {:.6} bits, mean alpha {:.6}",
                law.lemma_1, law.divergence, law.mean_alpha
            ),
            None => "not worked out for this many keys".into(),
        };
        self.fields.extend([
            (
                "keys",
                format!("{} in {} slots", grouped(keys), grouped(slots)),
            ),
            (
                "  any scheme",
                format!("at least {:.3} bits", finite.lower_bound),
            ),
            ("  mixture", format!("at most {:.3} bits", finite.mixture)),
            (
                "  sampling",
                format!("at most {:.3} bits (Theorem 1)", finite.theorem_1),
            ),
            ("  urn", text_of(finite.urn)),
            ("  tilted", text_of(finite.tilted)),
        ]);
    }

    fn add_exhaustive(&mut self, search: &Exhaustive) {
        let mean = search.mean_length();
        let lengths: Vec<(u64, f64)> = (mean < LONGEST_LISTED)
            .then(|| (mean as u64).saturating_sub(32)..mean as u64 + 32)
            .into_iter()
            .flatten()
            .map(|bits| (bits, search.length_probability(bits)))
            .filter(|&(_, chance)| chance >= NEGLIGIBLE)
            .collect();
        let (trials, log2_trials) = (search.expected_trials(), search.log2_expected_trials());
        let json_of = |&(bits, chance): &(u64, f64)| json!({ "bits": bits, "probability": chance });
        self.json["exhaustive"] = json!({
            "success_probability": search.success_probability(),
            "expected_trials": trials,
            "log2_expected_trials": log2_trials,
            "mean_length": mean,
            "lengths": lengths.iter().map(json_of).collect::<Value>(),
        });
        let (success, trials) = if trials < 1e12 {
            (
                format!("{:.4e}", search.success_probability()),
                format!("{trials:.1}"),
            )
        } else {
            (
                format!("2^-{log2_trials:.2}"),
                format!("2^{log2_trials:.2}"),
            )
        };
        self.fields.extend([
            (
                "exhaustive",
                format!("{trials} trials expected, each with chance {success}"),
            ),
            ("  mean length", format!("{mean:.3} bits")),
        ]);
        for (index, (bits, chance)) in lengths.into_iter().enumerate() {
            let label = if index == 0 { "  lengths" } else { "" };
            self.fields
                .push((label, format!("{bits:>2} bits  {chance:.6}")));
        }
    }
}
