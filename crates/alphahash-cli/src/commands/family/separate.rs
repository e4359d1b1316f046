//! `alphahash family separate`: the smallest separating set system.

use alphahash::family::SeparatingSystem;
use anyhow::{Result, ensure};
use serde_json::json;

use super::{Numbering, Outcome, check_printable, parse_count, print_lists};
use crate::output;

/// Print the fewest sets such that any two keys lie in two disjoint ones, one set a line
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash family separate --keys 17
  alphahash family separate --keys 17 --array
  alphahash family separate --keys 1e18 --pair 7 8")]
pub struct Args {
    /// The number of keys, such as 100 or 1e18
    #[arg(long, value_name = "N", value_parser = parse_count)]
    keys: u64,
    /// Print the number of sets, and not the sets
    #[arg(long, group = "instead")]
    summary: bool,
    /// Print the numbers of two disjoint sets that hold these two keys
    #[arg(long, num_args = 2, action = clap::ArgAction::Set, value_name = "KEY", value_parser = parse_count, group = "instead")]
    pair: Vec<u64>,
    /// Print the family of strength 2 on three symbols that the sets make
    #[arg(long, group = "instead")]
    array: bool,
    #[command(flatten)]
    numbering: Numbering,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Outcome> {
    ensure!(args.keys > 0, "there must be at least one key");
    let system = SeparatingSystem::new(args.keys);
    let mut object = json!({ "keys": args.keys, "set_count": system.set_count() });
    let shown = |index| args.numbering.shown(index);
    let text = if let [first, second] = args.numbering.indices(&args.pair, args.keys)?[..] {
        ensure!(first != second, "key {} is given twice", shown(first));
        let sets = <[usize; 2]>::from(system.separating_sets(first, second)?);
        let [first, second] = sets.map(|set| shown(set as u64));
        object["pair_sets"] = json!([first, second]);
        format!("{first} {second}")
    } else if args.summary {
        system.set_count().to_string()
    } else {
        // A key lies in one set of each group of two or three, and a group is a row of the family.
        let times = system.set_count().div_ceil(3) as u64;
        let instead = "--summary counts the sets, and --pair finds those for two keys";
        check_printable(args.keys, times, instead)?;
        if args.array {
            let family = system.to_family()?;
            let rows = (0..family.row_count()).map(|row| Ok(family.row(row)?.map(shown)));
            print_lists(rows, args.json.then_some((&object, "array")))?;
        } else {
            let sets = (0..system.set_count()).map(|set| Ok(system.members(set)?.map(shown)));
            print_lists(sets, args.json.then_some((&object, "sets")))?;
        }
        return Ok(Outcome::Success);
    };
    if args.json {
        output::print_json(&object)?;
    } else {
        output::print(text)?;
    }
    Ok(Outcome::Success)
}
