//! The shared C library beside the Rust library, and beside CMPH.
//! docs/internals/benchmarks.md has the method.

mod beside_cmph;
mod beside_rust;
mod cmph;
#[allow(dead_code, reason = "all benchmarks share it")]
#[path = "../../src/keys.rs"]
mod keys;
mod library;
#[path = "../../src/machine.rs"]
mod machine;
#[path = "../../src/table.rs"]
mod table;
#[path = "../../src/timing.rs"]
mod timing;

use std::io::{self, Write, stdout};

use clap::{Parser, ValueEnum};

use keys::{Strings, parse_count};
use library::Asked;
use timing::Clock;

/// Keys in one call of a batch.
const BATCH: usize = 4096;

/// Runs the C library beside Rust and CMPH, and checks every answer. It needs libcmph-dev.
#[derive(Parser)]
#[command(after_help = "Example:\n  cargo run --release -p c-library -- --sizes 1e6 --beside rust")]
struct Options {
    /// Numbers of keys
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "1e6,1e7")]
    sizes: Vec<usize>,
    /// What to compare with
    #[arg(long, value_delimiter = ',', default_value = "rust,cmph")]
    beside: Vec<Beside>,
    /// Rounds of lookups; medians are reported
    #[arg(long, value_parser = parse_count, default_value = "15")]
    rounds: usize,
    /// Lookups in a round, at most
    #[arg(long, value_parser = parse_count, default_value = "1e6")]
    queries: usize,
    /// Which time to report
    #[arg(long, default_value = "wall")]
    clock: Clock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Beside {
    Rust,
    Cmph,
}

fn main() -> io::Result<()> {
    let options = Options::parse();
    let machine = machine::describe();
    writeln!(stdout(), "{machine}.\nTimes are ns/key on one thread.")?;
    for &count in &options.sizes {
        // Those past `count` are absent.
        let all = count + options.queries;
        let strings = Strings::new(all);
        let strings: Vec<&[u8]> = strings.views().into_iter().map(str::as_bytes).collect();
        report(&keys::integers(all), count, "integers", &options)?;
        report(&strings, count, "strings", &options)?;
    }
    Ok(())
}

fn report<K: Asked>(all: &[K], count: usize, kind: &str, options: &Options) -> io::Result<()> {
    let (members, others) = all.split_at(count);
    for beside in &options.beside {
        let (name, table) = match beside {
            Beside::Rust => ("Rust", beside_rust::table(members, others, options)),
            Beside::Cmph => ("CMPH", beside_cmph::table(members, options)),
        };
        write!(stdout(), "\n### {count:e} {kind}, beside {name}\n\n{table}")?;
    }
    Ok(())
}
