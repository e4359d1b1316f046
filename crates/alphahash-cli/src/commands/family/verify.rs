//! `alphahash family verify`: whether an array is a perfect hash family.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::json;

use super::array_file::{Layout, Reading};
use super::{Numbering, Outcome, spaced};
use crate::output;

/// Check that an array is a perfect hash family
///
/// The array has one function a line. Symbols are whole numbers or letters, with spaces, tabs,
/// commas or semicolons between them. If some set of keys is separated by no row, the first such
/// set is printed and the exit status is 1.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash family verify array.txt --strength 3
  alphahash family build --keys 9 --symbols 3 --strength 3 | alphahash family verify - --strength 3")]
pub struct Args {
    /// The array, or - for standard input
    array: PathBuf,
    /// The size of the sets that must be kept apart
    #[arg(long, value_name = "W")]
    strength: usize,
    /// Also check that no row has more than this many distinct symbols
    #[arg(long, value_name = "M")]
    symbols: Option<u64>,
    /// Threads to use; 0 means one for each core
    #[arg(long, value_name = "N", default_value_t = 0)]
    threads: usize,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    numbering: Numbering,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Outcome> {
    let Reading { array, doubt } = args.layout.read(&args.array)?;
    let set = array.unseparated_set(args.strength, args.threads)?;
    let (rows, keys, symbols) = (array.row_count(), array.key_count(), array.symbol_count());
    let exceeded = args.symbols.filter(|&allowed| symbols > allowed);
    match doubt {
        // As a function, that line separates every set, so the verdict hangs on what it is.
        Some(doubt) if set.is_some() => bail!(doubt),
        Some(_) => output::warn("the first row numbers the columns, and was taken as a header"),
        None => {}
    }
    let valid = set.is_none() && exceeded.is_none();
    let shown = |set: Vec<u64>| set.iter().map(|&key| args.numbering.shown(key)).collect();
    let set: Option<Vec<u64>> = set.map(shown);
    if args.json {
        output::print_json(&json!({
            "valid": valid,
            "rows": rows,
            "keys": keys,
            "symbols": symbols,
            "strength": args.strength,
            "unseparated": set,
        }))?;
    } else {
        output::print(match (set, exceeded) {
            (Some(set), _) => format!("invalid: no row separates keys {}", spaced(&set)),
            (_, Some(allowed)) => format!("invalid: a row has {symbols} symbols, over {allowed}"),
            _ => format!("valid: PHF({rows}; {keys}, {symbols}, {})", args.strength),
        })?;
    }
    Ok(Outcome::of(valid))
}
