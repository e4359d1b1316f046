//! `alphahash index build`: keys in, an index out.

use std::path::PathBuf;

use alphahash::Error;
use anyhow::{Result, anyhow};

use crate::budget::{self, MemoryOptions};
use crate::collector::index_rows;
use crate::commands::Outcome;
use crate::destination::Destination;
use crate::input::{self, KeyType};
use crate::options::{BuildOptions, KeepOne, parse_rate};
use crate::output;

/// Build an index, which gives each key its position among the keys, from 0
///
/// A line that has no key, such as a header or an empty line, has no position. The index stores the
/// keys, so it knows that any other is absent and gives the key at a position. With
/// --false-positives it stores a short fingerprint of each instead.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash index build vocab.txt -o vocab.ahf
  alphahash index build users.csv.gz --column id --key-type u64 --false-positives 1e-4 -o rows.ahf
  alphahash index build urls.txt.zst --memory 1G --temp-dir /var/tmp -o urls.ahf"
)]
pub struct Args {
    /// The key file, or - for standard input
    keys: PathBuf,
    #[command(flatten)]
    destination: Destination,
    /// What the keys are
    #[arg(long, value_enum, default_value_t)]
    key_type: KeyType,
    /// Store no keys, and let other keys get a position at this rate, from 1e-9 to 0.5
    #[arg(long, value_name = "P", value_parser = parse_rate)]
    false_positives: Option<f64>,
    /// What to do about a key that is given twice; later keys keep their positions
    #[arg(long, value_enum, default_value_t)]
    duplicates: KeepOne,
    #[command(flatten)]
    memory: MemoryOptions,
    #[command(flatten)]
    build: BuildOptions,
    #[command(flatten)]
    reading: input::Options,
}

pub fn run(args: &Args) -> Result<Outcome> {
    args.destination.check(&args.keys, &args.build.secret)?;
    let builder = args.build.builder()?.duplicates(args.duplicates.into());
    let mut reader = args.reading.open(&args.keys, args.key_type)?;
    let refuses_repeats = args.duplicates == KeepOne::Error;
    let (builder, reserved) = args.memory.share(builder, &mut reader, refuses_repeats)?;
    let explain = |error| budget::explain(error, reserved);
    let rows = index_rows(&builder, &mut reader, args.false_positives, reserved)?;
    let (account, name) = (reader.account(), output::input_name(&args.keys));
    let index = rows.finish_index().map_err(|error| match error {
        Error::Duplicate { first, second, .. } => anyhow!(
            "{}; --duplicates first or --duplicates last gives it one of its positions",
            reader.duplicate_error(first, second)
        ),
        error => explain(error),
    })?;
    if index.key_count() == 0 {
        output::warn(format_args!("{name} has no keys, so the index is empty"));
    } else if let Some(gap) = account.first_gap.filter(|&gap| gap <= account.keys) {
        output::warn(format_args!(
            "{name}: line {gap} has no key and gets no position, so later positions are not those of the lines"
        ));
    }
    let mut summary = super::describe(&index);
    summary.add_input(&account);
    if !refuses_repeats {
        let repeats = index.position_count() - index.key_count();
        summary.count("duplicates_ignored", "duplicates", repeats);
    }
    args.destination
        .write_with(&|out| index.write_to(out), summary)?;
    Ok(Outcome::Success)
}
