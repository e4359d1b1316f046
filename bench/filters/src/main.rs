//! Filters and keyless maps beside `xorf`, `sux` and a blocked Bloom filter.
//! docs/internals/benchmarks.md has the method.

mod entrants;
#[allow(dead_code, reason = "all benchmarks share it")]
#[path = "../../src/keys.rs"]
mod keys;
#[path = "../../src/machine.rs"]
mod machine;
#[cfg(target_os = "linux")]
#[path = "../../src/pages.rs"]
mod pages;
mod race;
#[cfg(feature = "sux")]
mod sux_entrants;
#[path = "../../src/table.rs"]
mod table;
#[path = "../../src/timing.rs"]
mod timing;

use std::io::{Write, stdout};
use std::num::NonZeroUsize;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use keys::parse_count;
use timing::Clock;

/// Runs alphahash's filters and keyless maps beside their peers, and checks every answer.
#[derive(Parser)]
#[command(
    after_help = "Example:\n  cargo run --release -p filters --features sux -- --sizes 1e6 --tables 8"
)]
struct Options {
    /// Numbers of keys
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "1e6,1e7")]
    sizes: Vec<usize>,
    /// Which tables to measure
    #[arg(long, value_delimiter = ',', default_value = "8,16,skewed")]
    tables: Vec<Topic>,
    /// Rounds of building; medians are reported
    #[arg(long, default_value = "3")]
    builds: NonZeroUsize,
    /// Rounds of lookups
    #[arg(long, default_value = "9")]
    rounds: NonZeroUsize,
    /// Lookups in a round
    #[arg(long, value_parser = parse_count, default_value = "1e6")]
    queries: usize,
    /// Which time to report
    #[arg(long, default_value = "wall")]
    clock: Clock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Topic {
    /// Filters at a rate of 2^-8, and maps of 8-bit values; then 0.01, and 1 bit
    #[value(name = "8")]
    Eight,
    /// The same with 16 bits; then 0.001, and 32 bits
    #[value(name = "16")]
    Sixteen,
    /// Maps of skewed values
    Skewed,
    /// Only sizes, for each width from 1 to 32 bits and some rates between
    Widths,
}

fn main() -> Result<()> {
    let options = Options::parse();
    writeln!(
        stdout(),
        "{}.\nTimes are ns/key on one thread.",
        machine::describe()
    )?;
    for &count in &options.sizes {
        let keys = keys::integers(count);
        for topic in &options.tables {
            let race = |entrants: Vec<_>| race::race(&entrants, &keys, &options);
            let (title, table) = match topic {
                Topic::Eight => ("8 bits", race(entrants::of_bits(&keys, 8))?),
                Topic::Sixteen => ("16 bits", race(entrants::of_bits(&keys, 16))?),
                Topic::Skewed => ("skewed values", race(entrants::skewed(&keys))?),
                Topic::Widths => (
                    "bits/key",
                    race::sizes(entrants::every_width(&keys), &keys)?,
                ),
            };
            write!(stdout(), "\n### {count:e} keys, {title}\n\n{table}")?;
        }
    }
    Ok(())
}
