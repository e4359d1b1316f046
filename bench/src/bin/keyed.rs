//! What keyed mode costs: a keyed query beside the bare keyed hash and a plain query.

use std::hint::black_box;

use alphahash::{Builder, Function, Key, Secret};
use alphahash_bench::keys::{self, Strings};
use alphahash_bench::machine;
use alphahash_bench::table::{Table, cell};
use alphahash_bench::timing::{self, Clock, Job};
use anyhow::{Result, ensure};
use clap::Parser;
use siphasher::sip::SipHasher24;

/// Keys in one batch query.
const BATCH: usize = 4096;
/// What a keyed query should cost beyond its hash, in plain queries.
const ALLOWANCE: f64 = 1.2;

/// Time keyed queries against SipHash-2-4 alone plus the plain query
#[derive(Parser)]
struct Options {
    /// Numbers of keys
    #[arg(long, default_value = "1e6,1e7", value_delimiter = ',', value_parser = keys::parse_count)]
    sizes: Vec<usize>,
    /// Alphas to build for
    #[arg(long, default_value = "1,0.9", value_delimiter = ',')]
    alphas: Vec<f64>,
    /// Rounds; a figure is their median
    #[arg(long, default_value_t = 5)]
    rounds: usize,
    /// Which time to report
    #[arg(long, value_enum, default_value_t = Clock::Wall)]
    clock: Clock,
}

fn main() -> Result<()> {
    let options = Options::parse();
    println!("{}", machine::describe());
    println!("Nanoseconds per key; ratio = keyed / (hash + {ALLOWANCE} plain)\n");
    let mut table = Table::new([
        "keys",
        "alpha",
        "query",
        "hash",
        "plain",
        "keyed",
        "ratio",
        "plain bits/key",
        "keyed bits/key",
    ]);
    let hasher = black_box(SipHasher24::new_with_keys(1, 2));
    for &size in &options.sizes {
        let of_integer = |key: &u64| hasher.hash(&key.to_le_bytes());
        measure(
            &mut table,
            &options,
            "u64",
            &keys::integers(size),
            of_integer,
        )?;
        let of_string = |key: &&str| hasher.hash(key.as_bytes());
        measure(
            &mut table,
            &options,
            "string",
            &Strings::new(size).views(),
            of_string,
        )?;
    }
    print!("{table}");
    Ok(())
}

fn measure<K: Key + Sync>(
    table: &mut Table,
    options: &Options,
    name: &str,
    keys: &[K],
    hash: impl Fn(&K) -> u64,
) -> Result<()> {
    for &alpha in &options.alphas {
        let builder = Builder::new().alpha(alpha);
        let plain = builder.build(keys)?;
        let keyed = builder.secret(&Secret::from_bytes(&[7; 32])).build(keys)?;
        let hash_all = || {
            black_box(keys.iter().map(&hash).fold(0, u64::wrapping_add));
        };
        let mut jobs: Vec<Job> = vec![Box::new(hash_all)];
        for function in [&plain, &keyed] {
            let sum = checked_sum(function, keys, alpha)?;
            jobs.push(Box::new(move || {
                assert_eq!(sum_in_loop(function, keys), sum)
            }));
            jobs.push(Box::new(move || {
                assert_eq!(sum_in_batches(function, keys), sum)
            }));
        }
        let seconds = timing::interleave(options.rounds, options.clock, &mut jobs);
        let each = |job: usize| seconds[job] * 1e9 / keys.len() as f64;
        for (query, job) in [("loop", 1), ("batch", 2)] {
            let (hash, unkeyed, with_secret) = (each(0), each(job), each(job + 2));
            table.row([
                format!("{:e} {name}", keys.len()),
                alpha.to_string(),
                query.into(),
                cell(hash, 1),
                cell(unkeyed, 1),
                cell(with_secret, 1),
                cell(with_secret / (hash + ALLOWANCE * unkeyed), 2),
                cell(plain.bits_per_key(), 4),
                cell(keyed.bits_per_key(), 4),
            ]);
        }
    }
    Ok(())
}

/// Counts the lone keys against alpha, and returns the sum of the slots.
fn checked_sum<K: Key>(function: &Function, keys: &[K], alpha: f64) -> Result<u64> {
    let (mut counts, mut sum) = (vec![0u8; function.slot_count() as usize], 0);
    for key in keys {
        let slot = function.slot(key)?;
        counts[slot as usize] = counts[slot as usize].saturating_add(1);
        sum += slot;
    }
    let lone = counts.iter().filter(|&&count| count == 1).count();
    ensure!(
        lone as f64 >= alpha * keys.len() as f64,
        "only {lone} keys are lone"
    );
    Ok(sum)
}

#[inline(never)]
fn sum_in_loop<K: Key>(function: &Function, keys: &[K]) -> u64 {
    keys.iter().map(|key| function.slot(key).unwrap_or(0)).sum()
}

#[inline(never)]
fn sum_in_batches<K: Key>(function: &Function, keys: &[K]) -> u64 {
    let mut slots = [0; BATCH];
    let sum_of = |batch: &[K]| {
        let slots = &mut slots[..batch.len()];
        function
            .slots_into(batch, slots)
            .map_or(0, |()| slots.iter().sum::<u64>())
    };
    keys.chunks(BATCH).map(sum_of).sum()
}
