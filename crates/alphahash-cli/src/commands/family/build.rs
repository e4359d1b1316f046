//! `alphahash family build`: the smallest family that the constructions and searches find.

use anyhow::Result;
use serde_json::json;

use super::{Numbering, Outcome, Request, check_printable, parse_count, print_lists};
use crate::output;

const INSTEAD: &str = "--summary describes the family, --only prints some of its columns, and `family find` gives the row for a set";

/// Print a perfect hash family, one function a line
///
/// The method used, and a lower bound on the rows, go to standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash family build --keys 9 --symbols 3 --strength 3
  alphahash family build --keys 1e18 --symbols 16 --strength 4 --summary
  alphahash family build --keys 1e18 --symbols 10 --strength 2 --only 5,1e17")]
pub struct Args {
    #[command(flatten)]
    request: Request,
    /// Print only the columns of these keys
    #[arg(long, value_name = "KEY,...", value_delimiter = ',', value_parser = parse_count, conflicts_with = "summary")]
    only: Vec<u64>,
    /// Print the size, the lower bound and the method, and not the array
    #[arg(long)]
    summary: bool,
    #[command(flatten)]
    numbering: Numbering,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Outcome> {
    let only = args.numbering.indices(&args.only, args.request.keys)?;
    let columns = match only.len() {
        _ if args.summary => 0,
        0 => args.request.keys,
        count => count as u64,
    };
    // Once before the search, so that a hopeless request does not wait for it.
    if args.request.symbols >= args.request.strength as u64 {
        check_printable(columns, 1, INSTEAD)?;
    }
    let family = &args.request.build()?;
    let (rows, lower_bound) = (family.row_count(), family.lower_bound());
    check_printable(columns, rows, INSTEAD)?;

    let object = json!({
        "keys": family.key_count(),
        "symbols": family.symbol_count(),
        "strength": family.strength(),
        "rows": rows,
        "lower_bound": lower_bound,
        "method": family.method(),
    });
    let optimal = if rows == lower_bound {
        ", so optimal"
    } else {
        ""
    };
    let summary = format!(
        "PHF({rows}; {}, {}, {}) by {}; lower bound {lower_bound}{optimal}",
        family.key_count(),
        family.symbol_count(),
        family.strength(),
        family.method(),
    );
    match (args.summary, args.json) {
        (true, true) => output::print_json(&object)?,
        (true, false) => output::print(summary)?,
        (false, json) => {
            if !json {
                output::note(summary);
            }
            let object = json.then_some((&object, "array"));
            let shown = |symbol| args.numbering.shown(symbol);
            if only.is_empty() {
                let row = |row| Ok(family.row(row)?.map(shown));
                print_lists((0..rows).map(row), object)?;
            } else {
                let row = |row| {
                    let symbols = only.iter().map(|&key| family.symbol(row, key).map(shown));
                    Ok(symbols.collect::<Result<Vec<_>, _>>()?.into_iter())
                };
                print_lists((0..rows).map(row), object)?;
            }
        }
    }
    Ok(Outcome::Success)
}
