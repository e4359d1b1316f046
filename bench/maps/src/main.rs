//! Maps and indexes beside `hashbrown`, `fst` and `phf`.
//! docs/internals/benchmarks.md has the method.

#[allow(dead_code, reason = "all benchmarks share it")]
#[path = "../../src/keys.rs"]
mod keys;
#[path = "../../src/machine.rs"]
mod machine;
mod maps;
#[path = "../../src/memory.rs"]
mod memory;
#[cfg(target_os = "linux")]
#[path = "../../src/pages.rs"]
mod pages;
mod race;
#[path = "../../src/table.rs"]
mod table;
#[path = "../../src/timing.rs"]
mod timing;

use std::collections::HashSet;
use std::io::{Write, stdout};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::{Parser, ValueEnum};

use keys::{Strings, parse_count};
use race::Workload;
use timing::Clock;

/// Small maps are built from different keys, until there have been so many entries.
const BUILT_ENTRIES: usize = 500_000;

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
    /// Files of real keys, one a line, to measure in place of random ones. One key in ten is left out
    /// of the maps, and asked for as a miss
    #[arg(long, value_delimiter = ',')]
    files: Vec<PathBuf>,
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
        "{}.\nTimes are ns/key, on one thread unless a row says otherwise. Hit, half and miss are single \
         lookups in a loop, call is hits behind a call, and batch is hits. The ratios are of build, hit, \
         call, half and miss, and of batch to hashbrown's hit.",
        machine::describe()
    )?;
    for file in &options.files {
        let text = std::fs::read_to_string(file).with_context(|| file.display().to_string())?;
        // One of the maps ignores case.
        let mut seen = HashSet::new();
        let lines = text
            .leak()
            .lines()
            .filter(|line| seen.insert(line.to_ascii_lowercase()));
        let mut keys = Vec::from_iter(lines);
        ensure!(keys.len() >= 10, "{}: too few keys", file.display());
        keys::shuffle(&mut keys);
        let keys = copied(keys);
        let (others, members) = keys.split_at(keys.len() / 10);
        let workload = Workload::new(members, members.len(), others, options.queries, copied);
        let (table, name) = (
            maps::measure(&workload, &options)?,
            file.file_name().unwrap_or_default(),
        );
        write!(
            stdout(),
            "\n## {} entries, {} to u64\n\n{table}",
            members.len(),
            name.display()
        )?;
    }
    for &count in options.sizes.iter().filter(|_| options.files.is_empty()) {
        let (built, queries) = (count.max(BUILT_ENTRIES), options.queries);
        for topic in &options.tables {
            let (title, table) = match topic {
                Topic::U64 => {
                    let keys = keys::integers(built + queries);
                    let (members, others) = keys.split_at(built);
                    let workload = Workload::new(members, count, others, queries, |asked| asked);
                    ("u64 to u64", maps::measure(&workload, &options)?)
                }
                Topic::String => {
                    // `phf` takes only what lives forever.
                    let keys = Box::leak(Box::new(Strings::new(built + queries))).views();
                    let (members, others) = keys.split_at(built);
                    let workload = Workload::new(members, count, others, queries, copied);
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
