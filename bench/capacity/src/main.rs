//! Functions whose slots hold several keys: each preset beside `ph`, and beside capacity 1.

mod peer;
mod plot;

use std::path::PathBuf;

use alphahash::{Builder, Preset, bounds};
use alphahash_bench::ours::Ours;
use alphahash_bench::table::{Table, cell};
use alphahash_bench::timing::{self, Clock, Job, median, time};
use alphahash_bench::{keys, machine, memory};
use anyhow::{Result, ensure};
use clap::Parser;
use contender::Lookup;

use peer::Settings;

/// Capacity and load. Capacity 1 is there for its times.
const CASES: [(u32, f64); 6] = [
    (1, 1.0),
    (4, 0.9),
    (8, 0.9),
    (16, 0.9),
    (10, 1.0),
    (1000, 1.0),
];

/// By capacity: the smallest that `--scan` finds for `ph` at a load of about 0.9.
const PEER_SETTINGS: [(u32, f64, u16); 3] = [(4, 12.0, 0), (8, 24.0, 0), (16, 48.0, 0)];

/// Keys in one batch query.
const BATCH: usize = 4096;

/// Time functions whose slots hold several keys, on one thread
#[derive(Parser)]
struct Options {
    /// The number of keys
    #[arg(long, default_value = "4e6", value_parser = keys::parse_count)]
    size: usize,
    /// Rounds of building, and of querying; a figure is their median
    #[arg(long, default_value_t = 7)]
    rounds: usize,
    /// Seconds of building after which a function is not built again
    #[arg(long, default_value_t = 1.0)]
    build_budget: f64,
    /// Leave out the presets compact and smallest
    #[arg(long)]
    quick: bool,
    /// A file for an SVG of the sizes over the bound
    #[arg(long)]
    plot: Option<PathBuf>,
    /// Only print the sizes and loads of ph at this capacity, for many settings
    #[arg(long, value_name = "CAPACITY")]
    scan: Option<u8>,
}

/// A function and its number of slots.
type Built = (Box<dyn Lookup<u64>>, u64);

/// One way to build one case, and the builds so far.
struct Entrant<'a> {
    name: String,
    case: usize,
    build: Box<dyn Fn() -> Result<Built> + 'a>,
    seconds: Vec<f64>,
}

/// The size of one function.
struct Row {
    name: String,
    bits: f64,
    /// The lower bound at the load that it has.
    bound: f64,
}

impl Row {
    fn over_bound(&self) -> f64 {
        self.bits / self.bound
    }
}

fn main() -> Result<()> {
    let options = Options::parse();
    let keys = keys::integers(options.size);
    if let Some(capacity) = options.scan {
        return scan(&keys, capacity);
    }
    println!("{}.\nTimes are nanoseconds a key.\n", machine::describe());
    let mut entrants = entrants(&keys, options.quick);
    let functions = build_all(&mut entrants, &options)?;
    let mut jobs: Vec<Job> = Vec::new();
    for (entrant, (function, slots)) in entrants.iter().zip(&functions) {
        let (keys, sum) = (
            &keys,
            checked_sum(&**function, *slots, CASES[entrant.case].0, &keys)?,
        );
        jobs.push(Box::new(move || {
            assert_eq!(function.sum_of_slots(keys), sum)
        }));
        jobs.push(Box::new(move || {
            assert_eq!(sum_in_batches(&**function, keys), sum)
        }));
    }
    let queries = timing::interleave(options.rounds, Clock::Wall, &mut jobs);

    let headings = [
        "capacity",
        "load",
        "function",
        "bits/key",
        "over the bound",
        "build",
        "loop",
        "batch",
    ];
    let mut table = Table::new(headings);
    let mut columns = CASES.map(|(capacity, load)| (format!("{capacity}, {load}"), Vec::new()));
    let count = keys.len() as f64;
    for ((entrant, (function, slots)), queries) in
        entrants.iter().zip(&functions).zip(queries.chunks(2))
    {
        let capacity = CASES[entrant.case].0;
        let load = count / (*slots * u64::from(capacity)) as f64;
        let row = Row {
            name: entrant.name.clone(),
            bits: 8.0 * function.bytes() as f64 / count,
            bound: bounds::with_capacity(capacity, load)?,
        };
        let each = |seconds: f64| seconds * 1e9 / count;
        table.row([
            capacity.to_string(),
            cell(load, 3),
            format!("`{}`", row.name),
            cell(row.bits, 4),
            cell(row.over_bound(), 2),
            cell(median(entrant.seconds.iter().copied()).map(each), 0),
            cell(each(queries[0]), 1),
            cell(each(queries[1]), 1),
        ]);
        columns[entrant.case].1.push(row);
    }
    print!("{table}");
    options
        .plot
        .map_or(Ok(()), |path| plot::write(&path, &columns[1..]))
}

fn entrants(keys: &[u64], is_quick: bool) -> Vec<Entrant<'_>> {
    let presets = [
        Preset::Fast,
        Preset::Balanced,
        Preset::Compact,
        Preset::Smallest,
    ];
    let mut entrants = Vec::new();
    for (case, (capacity, load)) in CASES.into_iter().enumerate() {
        let mut add = |name, build| {
            entrants.push(Entrant {
                name,
                case,
                build,
                seconds: Vec::new(),
            })
        };
        for preset in &presets[..if is_quick || capacity == 1 { 2 } else { 4 }] {
            let builder = Builder::new()
                .preset(*preset)
                .capacity(capacity)
                .load(load)
                .threads(1);
            let build = move || -> Result<Built> {
                let function = builder.build(keys)?;
                let slots = function.slot_count();
                Ok((Box::new(Ours(function)), slots))
            };
            add(preset.to_string(), Box::new(build));
        }
        if let Some(&(_, bucket_keys, slice)) = PEER_SETTINGS.iter().find(|row| row.0 == capacity) {
            let build = move || -> Result<Built> {
                let function =
                    peer::Function::new(keys, capacity as u8, Settings { bucket_keys, slice });
                let slots = function.slots();
                Ok((Box::new(function), slots))
            };
            add("ph".into(), Box::new(build));
        }
    }
    entrants
}

/// Builds every function once a round while its budget lasts, and returns the first of each.
fn build_all(entrants: &mut [Entrant<'_>], options: &Options) -> Result<Vec<Built>> {
    let mut functions = Vec::new();
    for round in 0..options.rounds.max(1) {
        for entrant in &mut *entrants {
            if round > 0 && entrant.seconds.iter().sum::<f64>() > options.build_budget {
                continue;
            }
            memory::warm(32 * options.size);
            let (built, timing) = time(&entrant.build);
            entrant.seconds.push(timing.seconds(Clock::Wall));
            functions.extend(Some(built?).filter(|_| round == 0));
        }
    }
    Ok(functions)
}

/// Checks that no slot is overfull, and returns the sum of the slots.
fn checked_sum(function: &dyn Lookup<u64>, slots: u64, capacity: u32, keys: &[u64]) -> Result<u64> {
    let (mut found, mut counts) = (vec![0; keys.len()], vec![0; slots as usize]);
    function.each_slot(keys, &mut found);
    found.iter().for_each(|&slot| counts[slot as usize] += 1);
    ensure!(
        counts.iter().all(|&count| count <= capacity),
        "a slot is overfull"
    );
    Ok(found.iter().sum())
}

/// A function with no batch interface is asked in a loop.
fn sum_in_batches(function: &dyn Lookup<u64>, keys: &[u64]) -> u64 {
    let mut slots = Vec::new();
    let sum_of = |batch: &[u64]| {
        slots.resize(batch.len(), 0);
        match function.batch(batch, &mut slots) {
            true => slots.iter().sum(),
            false => function.sum_of_slots(batch),
        }
    };
    keys.chunks(BATCH).map(sum_of).sum()
}

/// For each length of a slice, finds the largest buckets with which `ph` reaches a load of 0.9.
fn scan(keys: &[u64], capacity: u8) -> Result<()> {
    let mut table = Table::new(["slice", "bucket keys", "load", "bits/key"]);
    for slice in [0, 64, 128, 256, 512, 1024] {
        let (mut low, mut high) = (f64::from(capacity), 5.0 * f64::from(capacity));
        for _ in 0..6 {
            let bucket_keys = (low + high) / 2.0;
            let function = peer::Function::new(keys, capacity, Settings { bucket_keys, slice });
            let load = keys.len() as f64 / (function.slots() * u64::from(capacity)) as f64;
            let bits = 8.0 * Lookup::<u64>::bytes(&function) as f64 / keys.len() as f64;
            table.row([
                slice.to_string(),
                cell(bucket_keys, 2),
                cell(load, 4),
                cell(bits, 4),
            ]);
            *(if load < 0.9 { &mut high } else { &mut low }) = bucket_keys;
        }
    }
    print!("{table}");
    Ok(())
}
