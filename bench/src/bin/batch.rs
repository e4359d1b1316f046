//! Rust's side of `bench/python.py`: batch queries on a stored function.

use std::hint::black_box;
use std::path::PathBuf;

use alphahash::{Function, Key, KeyKind, OpenOptions};
use alphahash_bench::timing::{self, Clock, Job};
use anyhow::Result;
use clap::Parser;

/// Prints the CPU nanoseconds for each key into a used buffer and a new one, and the slots' sum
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
    let ask = |slots: &mut [u64]| function.slots_into(keys, slots).expect("the keys fit");
    let mut slots = vec![0; keys.len()];
    let reusing: Job<'_> = Box::new(|| ask(&mut slots));
    let allocating: Job<'_> = Box::new(|| ask(black_box(&mut vec![0; keys.len()])));
    for seconds in timing::interleave(5, Clock::Cpu, &mut [reusing, allocating]) {
        print!("{} ", seconds * 1e9 / keys.len() as f64);
    }
    println!("{}", slots.iter().sum::<u64>());
    Ok(())
}
