//! Perfect hash families: our sizes beside known arrays, and the verifier beside the plain loop.

use alphahash::family::{Array, FamilyBuilder};
use alphahash_bench::table::{Table, cell};
use alphahash_bench::timing::{Clock, Job, interleave, time};
use alphahash_bench::{keys, machine};
use anyhow::{Result, ensure};
use clap::Parser;

/// Strength, symbols, keys and rows of published arrays: Walker and Colbourn's and later ones.
#[rustfmt::skip]
const KNOWN: [(usize, u64, u64, u64); 17] = [
    (3, 3, 6, 3), (3, 3, 9, 4), (3, 3, 10, 5), (3, 3, 13, 6), (3, 3, 16, 7), (3, 3, 27, 9), (3, 3, 81, 16),
    (3, 4, 16, 4), (3, 4, 25, 6), (3, 4, 67, 10),
    (4, 4, 8, 6), (4, 4, 11, 12), (4, 4, 20, 24),
    (4, 5, 10, 5), (4, 5, 17, 10),
    (5, 5, 8, 8), (5, 5, 11, 16),
];

/// Strength, symbols and keys of the families that are verified.
#[rustfmt::skip]
const VERIFIED: [(usize, u64, u64); 6] = [(3, 3, 500), (3, 25, 625), (4, 4, 100), (4, 11, 121), (5, 7, 50), (6, 8, 30)];

/// Perfect hash families: sizes beside known arrays, and the speed of the verifier
#[derive(Parser)]
struct Options {
    /// Print only this table
    #[arg(long, value_parser = ["sizes", "verifier"])]
    only: Option<String>,
    /// Seed of the searches
    #[arg(long, default_value_t = 0)]
    seed: u64,
    /// Budget of the searches
    #[arg(long, value_parser = keys::parse_count, default_value_t = FamilyBuilder::DEFAULT_BUDGET as usize)]
    budget: usize,
    /// Rounds of verifying
    #[arg(long, default_value_t = 5)]
    rounds: usize,
    /// The clock to time with
    #[arg(long, value_enum, default_value_t = Clock::Wall)]
    clock: Clock,
}

fn main() -> Result<()> {
    let options = Options::parse();
    println!("{}", machine::describe());
    if options.only.as_deref() != Some("verifier") {
        println!("\n{}", sizes(&options)?);
    }
    if options.only.as_deref() != Some("sizes") {
        println!("\n{}", verifier(&options)?);
    }
    Ok(())
}

fn sizes(options: &Options) -> Result<Table> {
    let mut table = Table::new([
        "Method",
        "Strength",
        "Symbols",
        "Keys",
        "Lower bound",
        "Known",
        "Ours",
        "Seconds",
    ]);
    for (strength, symbols, keys, known) in KNOWN {
        let builder = FamilyBuilder::new(keys, symbols, strength).seed(options.seed);
        let (family, timing) = time(|| builder.budget(options.budget as u64).build());
        let family = family?;
        ensure!(
            plain_loop(&bytes_of(&family.to_array()?), strength),
            "not a family"
        );
        let (bound, ours) = (family.lower_bound(), family.row_count());
        let counts = [strength as u64, symbols, keys, bound, known, ours].map(|n| n.to_string());
        let seconds = cell(timing.seconds(options.clock), 1);
        table.row([family.method()].into_iter().chain(counts).chain([seconds]));
    }
    Ok(table)
}

fn verifier(options: &Options) -> Result<Table> {
    let mut table = Table::new([
        "Array",
        "Plain loop, ms",
        "One thread, ms",
        "Speed-up",
        "All threads, ms",
    ]);
    for (strength, symbols, keys) in VERIFIED {
        let builder = FamilyBuilder::new(keys, symbols, strength).budget(0);
        let array = &builder.build()?.to_array()?;
        let columns = bytes_of(array);
        let ours = |threads| -> Job<'_> {
            Box::new(move || assert_eq!(array.unseparated_set(strength, threads), Ok(None)))
        };
        let plain = Box::new(|| assert!(plain_loop(&columns, strength)));
        let seconds = interleave(
            options.rounds,
            options.clock,
            &mut [plain, ours(1), ours(0)],
        );
        table.row([
            format!("PHF({}; {keys}, {symbols}, {strength})", array.row_count()),
            cell(seconds[0] * 1e3, 0),
            cell(seconds[1] * 1e3, 2),
            cell(seconds[0] / seconds[1], 0),
            cell(seconds[2] * 1e3, 2),
        ]);
    }
    Ok(table)
}

/// The rows in the most compact form, for the plain loop. Every symbol here is below 64.
fn bytes_of(array: &Array) -> Vec<Vec<u8>> {
    let bytes = |row: &[u64]| row.iter().map(|&symbol| symbol as u8).collect();
    array.rows().map(bytes).collect()
}

/// For each set, tries the rows until one separates it. The strength is a compile-time constant.
fn plain_loop(rows: &[Vec<u8>], strength: usize) -> bool {
    match strength {
        3 => all_separated::<3>(rows),
        4 => all_separated::<4>(rows),
        5 => all_separated::<5>(rows),
        6 => all_separated::<6>(rows),
        _ => unreachable!("the tables above have no other strength"),
    }
}

fn all_separated<const STRENGTH: usize>(rows: &[Vec<u8>]) -> bool {
    let keys = rows[0].len();
    let mut set: [usize; STRENGTH] = std::array::from_fn(|place| place);
    loop {
        let separates = |row: &Vec<u8>| {
            let (mut seen, mut twice) = (0u64, 0);
            for key in set {
                twice |= seen & 1 << row[key];
                seen |= 1 << row[key];
            }
            twice == 0
        };
        if !rows.iter().any(separates) {
            return false;
        }
        let Some(place) = (0..STRENGTH).rfind(|&place| set[place] < keys - STRENGTH + place) else {
            return true;
        };
        set[place] += 1;
        for next in place + 1..STRENGTH {
            set[next] = set[next - 1] + 1;
        }
    }
}
