//! Binary linear hashing: its speed beside other hashes, and its maximum loads on four kinds of set.

use std::cell::RefCell;
use std::hint::black_box;
use std::num::NonZeroU64;
use std::ops::ControlFlow;

use alphahash::linear::{Distribution, LinearHash, LinearKey, Trials};
use alphahash_bench::table::{Table, cell};
use alphahash_bench::timing::{Clock, Job, interleave};
use alphahash_bench::{keys, machine};
use anyhow::{Result, ensure};
use clap::Parser;
use xxhash_rust::xxh3::xxh3_64;

/// Keys in a batch that stays in the first-level cache, and in one that is far beyond the last.
const BATCHES: [usize; 2] = [1 << 10, 1 << 24];

/// Binary linear hashing: speed beside other hashes, and maximum loads
#[derive(Parser)]
struct Options {
    /// Print only this table
    #[arg(long, value_parser = ["speed", "loads"])]
    only: Option<String>,
    /// Rounds of hashing
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Matrices tried on each set
    #[arg(long, default_value = "100")]
    trials: NonZeroU64,
    /// The clock to time with
    #[arg(long, value_enum, default_value_t = Clock::Wall)]
    clock: Clock,
}

fn main() -> Result<()> {
    let options = Options::parse();
    println!("{}", machine::describe());
    if options.only.as_deref() != Some("loads") {
        println!("\nNanoseconds a key\n\n{}", speed(&options)?);
    }
    if options.only.as_deref() != Some("speed") {
        println!("\nMaximum load: mean (worst)\n\n{}", loads(&options)?);
    }
    Ok(())
}

fn speed(options: &Options) -> Result<Table> {
    let mut table = Table::new([
        "Bits in, out",
        "Batch",
        "Linear",
        "One by one",
        "Parity loop",
        "xxh3",
        "Copy",
    ]);
    for batch in BATCHES {
        let narrow = keys::integers(batch);
        let widened = |&key: &u64| u128::from(key) << 64 | u128::from(keys::integer(key));
        let wide: Vec<u128> = narrow.iter().map(widened).collect();
        for output_bits in [20, 32, 64] {
            table.row(race(options, &narrow, output_bits)?);
        }
        table.row(race(options, &wide, 32)?);
    }
    Ok(table)
}

/// What the other contenders need of a key.
trait Word: LinearKey + Copy {
    fn from_bytes(bytes: &[u8]) -> Self;
    fn parity_under(self, mask: Self) -> u64;
    fn xxh3(self) -> u64;
}

macro_rules! word {
    ($($type:ty)*) => {$(
        impl Word for $type {
            fn from_bytes(bytes: &[u8]) -> Self {
                Self::from_le_bytes(bytes.try_into().expect("a row is as wide as a key"))
            }

            #[inline(always)]
            fn parity_under(self, mask: Self) -> u64 {
                ((self & mask).count_ones() & 1).into()
            }

            #[inline(always)]
            fn xxh3(self) -> u64 {
                xxh3_64(&self.to_le_bytes())
            }
        }
    )*};
}
word!(u64 u128);

/// Fills `out` key by key. The compiler is free to inline and vectorise `hash`.
#[inline(always)]
fn each<K: Copy>(keys: &[K], out: &mut [u64], hash: impl Fn(K) -> u64) {
    out.iter_mut()
        .zip(keys)
        .for_each(|(out, &key)| *out = hash(key));
}

fn race<K: Word>(options: &Options, keys: &[K], output_bits: u32) -> Result<Vec<String>> {
    let input_bits = 8 * size_of::<K>() as u32;
    let matrix = LinearHash::new(input_bits, output_bits, 1)?;
    let masks: Vec<K> = matrix.rows().map(|row| K::from_bytes(&row)).collect();
    let parities = |key: K| {
        (0..)
            .zip(&masks)
            .fold(0, |hash, (bit, &mask)| hash | key.parity_under(mask) << bit)
    };
    type Pass<'a, K> = &'a dyn Fn(&[K], &mut [u64]);
    let passes: [Pass<'_, K>; 4] = [
        &|keys, out| matrix.hash_into(keys, out).expect("the keys fit"),
        &|keys, out| each(keys, out, |key| matrix.hash(&key).expect("the key fits")),
        &|keys, out| each(keys, out, parities),
        &|keys, out| each(keys, out, |key| key.xxh3() >> (64 - output_bits)),
    ];

    let (mut expected, mut out) = (vec![0; keys.len()], vec![0; keys.len()]);
    passes[2](keys, &mut expected);
    for pass in &passes[..2] {
        out.fill(0);
        pass(keys, &mut out);
        ensure!(out == expected, "the matrix disagrees with the parity loop");
    }

    let (out, repeats) = (&RefCell::new(out), BATCHES[1] / keys.len());
    let mut copy = keys.to_vec();
    let mut jobs: Vec<Job<'_>> = Vec::new();
    for pass in passes {
        jobs.push(Box::new(move || {
            (0..repeats).for_each(|_| pass(black_box(keys), black_box(&mut out.borrow_mut())))
        }));
    }
    jobs.push(Box::new(|| {
        (0..repeats).for_each(|_| black_box(&mut copy).copy_from_slice(black_box(keys)))
    }));
    let seconds = interleave(options.rounds, options.clock, &mut jobs);
    let labels = [
        format!("{input_bits}, {output_bits}"),
        format!("2^{}", keys.len().ilog2()),
    ];
    let times = seconds
        .iter()
        .map(|seconds| cell(seconds * 1e9 / BATCHES[1] as f64, 2));
    Ok(labels.into_iter().chain(times).collect())
}

fn loads(options: &Options) -> Result<Table> {
    let mut table = Table::new([
        "Keys and buckets",
        "Random keys",
        "Consecutive",
        "Strided",
        "Subspace",
        "Fully random",
    ]);
    let summary = |loads: &Distribution| format!("{:.2} ({})", loads.mean(), loads.max());
    for bits in [10, 14, 18, 22] {
        let indices = || 0..1u64 << bits;
        let spanned = |index: u64| {
            (0..bits)
                .filter(|bit| index >> bit & 1 == 1)
                .fold(0, |key, bit| key ^ keys::integer(bit))
        };
        let sets: [Vec<u64>; 4] = [
            indices().map(keys::integer).collect(),
            indices().map(|index| 1_000_000_007 + index).collect(),
            indices().map(|index| 1000 * index).collect(),
            indices().map(spanned).collect(),
        ];
        let (mut row, mut fully_random) = (vec![format!("2^{bits}")], String::new());
        for keys in sets {
            let survey = Trials::new(&keys, bits as u32)?
                .survey(options.trials, |_| ControlFlow::Continue(()));
            row.push(summary(&survey.linear.max_load));
            fully_random = summary(&survey.random.max_load);
        }
        row.push(fully_random);
        table.row(row);
    }
    Ok(table)
}
