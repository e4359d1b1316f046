//! Rust's side of `bench/python.py`: batch queries on a stored function.

use std::path::PathBuf;

use alphahash::{Function, Key, KeyKind, OpenOptions};
use alphahash_bench::timing::{self, Clock};
use anyhow::{Context, Result};
use clap::Parser;

/// Prints the CPU nanoseconds for each key of `slots_into`, and the sum of the slots
#[derive(Parser)]
struct Options {
    function: PathBuf,
    /// Little-endian 64-bit integers, or lines of text
    keys: PathBuf,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let function = OpenOptions::new().open(&options.function)?;
    let bytes = std::fs::read(&options.keys)?;
    if function.key_kind() == KeyKind::Integer {
        let words = bytes
            .as_chunks()
            .0
            .iter()
            .map(|word| u64::from_le_bytes(*word));
        measure(&function, &words.collect::<Vec<_>>())
    } else {
        measure(
            &function,
            &str::from_utf8(&bytes)?.lines().collect::<Vec<_>>(),
        )
    }
}

fn measure<K: Key>(function: &Function<'_>, keys: &[K]) -> Result<()> {
    let (mut slots, mut seconds) = (vec![0; keys.len()], Vec::new());
    for _ in 0..5 {
        let (asked, time) = timing::time(|| function.slots_into(keys, &mut slots));
        asked?;
        seconds.push(time.seconds(Clock::Cpu));
    }
    let median = timing::median(seconds).context("there were no rounds")?;
    println!(
        "{} {}",
        median * 1e9 / keys.len() as f64,
        slots.iter().sum::<u64>()
    );
    Ok(())
}
