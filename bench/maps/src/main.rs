//! Maps and indexes beside `hashbrown`, `fst` and `phf`.
//! docs/internals/benchmarks.md has the method.

#[allow(dead_code, reason = "all benchmarks share it")]
#[path = "../../src/keys.rs"]
mod keys;
#[path = "../../src/machine.rs"]
mod machine;
mod maps;
#[cfg(target_os = "linux")]
#[path = "../../src/pages.rs"]
mod pages;
mod race;
#[path = "../../src/table.rs"]
mod table;
#[path = "../../src/timing.rs"]
mod timing;

use std::io::{Write, stdout};
use std::num::NonZeroUsize;

use anyhow::Result;
use clap::{Parser, ValueEnum};

use keys::{Strings, parse_count};
use race::Workload;
use timing::Clock;

/// Runs alphahash's maps and indexes beside their peers, and checks every answer.
#[derive(Parser)]
#[command(after_help = "Example:\n  cargo run --release -p maps -- --sizes 1e7 --tables u64")]
struct Options {
    /// Numbers of entries
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "1e3,1e5,1e7")]
    sizes: Vec<usize>,
    /// Which tables to measure
    #[arg(long, value_delimiter = ',', default_value = "u64,string")]
    tables: Vec<Topic>,
    /// Leave out `fst` and `phf`, which take most of the time
    #[arg(long)]
    quick: bool,
    /// Rounds of lookups; medians are reported
    #[arg(long, default_value = "5")]
    rounds: NonZeroUsize,
    /// Lookups of each sort in a round
    #[arg(long, value_parser = parse_count, default_value = "1e6")]
    queries: usize,
    /// Which time to report
    #[arg(long, default_value = "wall")]
    clock: Clock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Topic {
    /// Maps from random 64-bit integers to the same
    U64,
    /// Maps from strings of 10 to 30 bytes to random 64-bit integers
    String,
}

fn main() -> Result<()> {
    let options = Options::parse();
    writeln!(
        stdout(),
        "{}.\nTimes are ns/key on one thread. Hit and miss are single lookups in a loop; batch is hits.",
        machine::describe()
    )?;
    for &count in &options.sizes {
        let all = count + options.queries;
        for topic in &options.tables {
            let (title, table) = match topic {
                Topic::U64 => {
                    let keys = keys::integers(all);
                    let workload = Workload::new(&keys, count, |asked| asked);
                    ("u64 to u64", maps::measure(&workload, &options)?)
                }
                Topic::String => {
                    // `phf` takes only what lives forever.
                    let keys = Box::leak(Box::new(Strings::new(all))).views();
                    let workload = Workload::new(&keys, count, copied);
                    ("string to u64", maps::measure(&workload, &options)?)
                }
            };
            write!(stdout(), "\n## {count:e} entries, {title}\n\n{table}")?;
        }
    }
    Ok(())
}

/// Lays strings back to back in new memory, so that asking about a key does not fetch a map's copy.
fn copied(strings: Vec<&'static str>) -> Vec<&'static str> {
    let mut rest: &str = strings.concat().leak();
    let next = |string: &&str| {
        let copy;
        (copy, rest) = rest.split_at(string.len());
        copy
    };
    strings.iter().map(next).collect()
}
