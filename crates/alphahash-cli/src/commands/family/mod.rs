//! `alphahash family`: perfect hash families and separating set systems.

mod array_file;
mod build;
mod find;
mod separate;
mod verify;

use std::io::{self, Write};

use alphahash::family::{Family, FamilyBuilder};
use anyhow::{Result, bail, ensure};

use super::Outcome;
use crate::output::grouped;

/// The most numbers that are printed: a few gigabytes of text.
const MAX_PRINTED: u64 = 1_000_000_000;

/// Build, use and verify perfect hash families and separating set systems
///
/// A perfect hash family of strength W is a list of functions from keys to symbols such that any W
/// keys get distinct symbols from at least one of them. It is written as an array with a row for
/// each function and a column for each key.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    Build(build::Args),
    Find(find::Args),
    Verify(verify::Args),
    Separate(separate::Args),
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Command::Build(args) => build::run(args),
        Command::Find(args) => find::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Separate(args) => separate::run(args),
    }
}

// Which family to build.
#[derive(clap::Args)]
struct Request {
    /// The number of keys, such as 100 or 1e18
    #[arg(long, value_name = "N", value_parser = parse_count)]
    keys: u64,
    /// The number of symbols a function may use
    #[arg(long, value_name = "M", value_parser = parse_count)]
    symbols: u64,
    /// The size of the sets to keep apart
    #[arg(long, value_name = "W")]
    strength: usize,
    /// Seed of the searches
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Work allowed for removing rows: the default takes a few seconds, and 0 skips the local search
    #[arg(long, value_name = "STEPS", value_parser = parse_count, default_value_t = FamilyBuilder::DEFAULT_BUDGET)]
    budget: u64,
}

impl Request {
    fn build(&self) -> Result<Family> {
        let builder = FamilyBuilder::new(self.keys, self.symbols, self.strength);
        Ok(builder.seed(self.seed).budget(self.budget).build()?)
    }
}

// Where counting starts. The library counts from 0, and the literature from 1.
#[derive(Clone, Copy, clap::Args)]
struct Numbering {
    /// The number of the first key, row and symbol
    #[arg(long, value_name = "0|1", default_value_t = 1, value_parser = clap::value_parser!(u64).range(0..=1))]
    first: u64,
}

impl Numbering {
    fn shown(self, index: u64) -> u64 {
        index + self.first
    }

    /// The library's numbers for keys that the user named, out of `count`.
    fn indices(self, keys: &[u64], count: u64) -> Result<Vec<u64>> {
        let index = |&key: &u64| match key.checked_sub(self.first) {
            Some(index) if index < count => Ok(index),
            _ => bail!(
                "there is no key {key}: the {count} keys count from {}",
                self.first
            ),
        };
        keys.iter().map(index).collect()
    }
}

/// Reads a whole number exactly, as digits or in the forms 5e8 and 10^18.
fn parse_count(text: &str) -> Result<u64, &'static str> {
    let number = |digits: &str| digits.parse::<u64>().ok();
    let power = |base: u64, exponent: &str| base.checked_pow(exponent.parse().ok()?);
    let count = || match (text.split_once(['e', 'E']), text.split_once('^')) {
        (Some((factor, exponent)), _) => number(factor)?.checked_mul(power(10, exponent)?),
        (_, Some((base, exponent))) => power(number(base)?, exponent),
        _ => number(text),
    };
    count().ok_or("give a whole number below 2^64, such as 1000, 5e8 or 3^20")
}

/// Refuses to print `keys` numbers `times` over; `instead` says what can be had.
fn check_printable(keys: u64, times: u64, instead: &str) -> Result<()> {
    ensure!(
        keys.saturating_mul(times) <= MAX_PRINTED,
        "the output for {} keys would pass the limit of {} numbers; {instead}",
        grouped(keys),
        grouped(MAX_PRINTED)
    );
    Ok(())
}

fn spaced(numbers: &[u64]) -> String {
    let words: Vec<String> = numbers.iter().map(u64::to_string).collect();
    words.join(" ")
}

/// Streams lists of numbers to standard output: a list a line, or as the last field of `object`.
fn print_lists(
    lists: impl Iterator<Item = Result<impl Iterator<Item = u64>>>,
    object: Option<(&serde_json::Value, &str)>,
) -> Result<()> {
    let mut out = crate::output::stdout();
    let Some((object, field)) = object else {
        for list in lists {
            write_joined(&mut out, list?, " ")?;
            writeln!(out)?;
        }
        return Ok(out.flush()?);
    };
    let text = object.to_string();
    write!(out, "{},\"{field}\":[", &text[..text.len() - 1])?;
    for (index, list) in lists.enumerate() {
        out.write_all(if index == 0 { b"[" } else { b",[" })?;
        write_joined(&mut out, list?, ",")?;
        out.write_all(b"]")?;
    }
    writeln!(out, "]}}")?;
    Ok(out.flush()?)
}

fn write_joined(
    out: &mut impl Write,
    numbers: impl Iterator<Item = u64>,
    separator: &str,
) -> io::Result<()> {
    let mut before = "";
    for number in numbers {
        write!(out, "{before}{number}")?;
        before = separator;
    }
    Ok(())
}
