//! `alphahash family find`: a row that keeps given keys apart.

use std::path::PathBuf;

use anyhow::{Result, bail};
use serde_json::json;

use super::array_file::{Layout, Reading};
use super::{Numbering, Outcome, Request, parse_count, spaced};
use crate::output;

/// Print the number of a row that keeps the given keys apart
///
/// The family is the one that `family build` makes from the same options, or an array in a file.
/// If no row of that array will do, the exit status is 1.
#[derive(clap::Args)]
#[command(
    override_usage = "alphahash family find --keys <N> --symbols <M> --strength <W> [OPTIONS] <KEY>...
       alphahash family find --array <FILE> [OPTIONS] <KEY>...",
    mut_args = required_unless_array,
    after_help = "Examples:
  alphahash family find --keys 1e18 --symbols 101 --strength 3 7 12345 999999999999
  alphahash family find --array array.txt 1 4 9"
)]
pub struct Args {
    /// The keys, as column numbers
    #[arg(value_name = "KEY", required = true, value_parser = parse_count)]
    set: Vec<u64>,
    #[command(flatten)]
    request: Option<Request>,
    /// Look in this array, or standard input for -
    #[arg(long, value_name = "FILE", conflicts_with = "Request")]
    array: Option<PathBuf>,
    #[command(flatten)]
    layout: Layout,
    #[command(flatten)]
    numbering: Numbering,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

fn required_unless_array(option: clap::Arg) -> clap::Arg {
    match option.get_id().as_str() {
        "keys" | "symbols" | "strength" => option.required(false).required_unless_present("array"),
        _ => option,
    }
}

pub fn run(args: Args) -> Result<Outcome> {
    let mut sorted = args.set.clone();
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        bail!("key {} is given twice", pair[0]);
    }
    let row = match (&args.request, &args.array) {
        (Some(request), _) => {
            args.layout.refuse()?;
            let keys = args.numbering.indices(&args.set, request.keys)?;
            Some(request.build()?.separating_row(&keys)?)
        }
        (None, Some(path)) => {
            let Reading { array, doubt } = args.layout.read(path)?;
            if let Some(doubt) = doubt {
                bail!(doubt);
            }
            array.separating_row(&args.numbering.indices(&args.set, array.key_count())?)?
        }
        (None, None) => bail!("give --array, or --keys, --symbols and --strength"),
    };
    let row = row.map(|row| args.numbering.shown(row));
    match row {
        _ if args.json => output::print_json(&json!({ "keys": args.set, "row": row }))?,
        Some(row) => output::print(row)?,
        None => output::note(format_args!("no row separates keys {}", spaced(&args.set))),
    }
    Ok(Outcome::of(row.is_some()))
}
