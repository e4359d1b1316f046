//! `alphahash map build`: a table in, a map out.

use std::path::PathBuf;

use alphahash::unstable_command::Rows;
use alphahash::{Any, Builder, Error};
use anyhow::{Context, Result, anyhow, ensure};

use super::values::ValueType;
use super::{describe, keyless};
use crate::budget::{self, MemoryOptions};
use crate::commands::Outcome;
use crate::destination::Destination;
use crate::input::{FileOptions, KeyReader, KeyType, with_keys};
use crate::options::{BuildOptions, KeepOne, parse_rate};
use crate::{output, spelling};

/// Build a map from two columns of a table or of JSON
///
/// The map stores the keys, so it knows that any other key is absent. With --false-positives it
/// stores a short fingerprint of each instead. With --keyless it stores only the values, which must
/// be integers, and any other key gets some value too. Without --memory, the two columns are held in
/// memory.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash map build elements.csv --key symbol --value name -o names.ahf
  alphahash map build counts.tsv --key 1 --value 2 --no-header --value-type integer -o counts.ahf
  alphahash map build vocab.json --key 1 --value 2 --value-type integer -o vocab.ahf
  alphahash map build prices.csv.zst --key sku --value price --value-type float --memory 1G -o prices.ahf
  alphahash map build pages.jsonl.gz --key url --value title --false-positives 1e-6 -o titles.ahf
  alphahash map build glove.txt --key 1 --value 2.. --no-header --value-type vector -o vectors.ahf
  alphahash map build kmers.tsv --key kmer --value count --keyless --preset compact -o counts.ahf"
)]
pub struct Args {
    /// The table, or - for standard input
    table: PathBuf,
    /// The column of keys: a name, or a number from 1
    #[arg(long, value_name = "COLUMN")]
    key: String,
    /// The column of values, or N.. for the rest of the row
    #[arg(long, value_name = "COLUMN")]
    value: String,
    #[command(flatten)]
    destination: Destination,
    /// What the keys are
    #[arg(long, value_enum, default_value_t)]
    key_type: KeyType,
    /// What the values are; with --keyless, integers
    #[arg(long, value_enum, default_value_t = ValueType::Text, default_value_if("keyless", "true", "integer"))]
    value_type: ValueType,
    /// Store no keys, and let other keys get a wrong value at this rate, from 1e-9 to 0.5
    #[arg(long, value_name = "P", value_parser = parse_rate)]
    false_positives: Option<f64>,
    /// Store nothing of the keys: the values take about their entropy, and no key is ever absent
    #[arg(long, conflicts_with = "false_positives")]
    keyless: bool,
    /// What to do about a key that is given twice
    #[arg(long, value_enum, default_value_t)]
    duplicates: KeepOne,
    #[command(flatten)]
    memory: MemoryOptions,
    #[command(flatten)]
    build: BuildOptions,
    #[command(flatten)]
    reading: FileOptions,
}

pub fn run(args: &Args) -> Result<Outcome> {
    ensure!(
        !args.keyless || args.value_type == ValueType::Integer,
        "a keyless map stores only integers; --false-positives P stores any values without their keys"
    );
    args.destination.check(&args.table, &args.build.secret)?;
    let builder = args.build.builder()?.duplicates(args.duplicates.into());
    let name = output::input_name(&args.table);
    let reading = (args.reading.clone()).with_values(args.value_type.cells());
    let mut reader =
        reading.open_with_values(&args.table, args.key_type, &args.key, &args.value)?;
    let refuses_repeats = args.duplicates == KeepOne::Error;
    let (builder, reserved) = args.memory.share(builder, &mut reader, refuses_repeats)?;
    let explain = |error| budget::explain(error, reserved);
    let built = match args.keyless {
        true => keyless::build(&builder, &mut reader, &name, explain)?.map(Any::from),
        false => from_rows(args, &builder, &mut reader, &name, explain)?,
    };
    let account = reader.account();
    let count = account.keys;
    let map = built.map_err(|error| explain_finish(error, &mut reader, reserved))?;
    if count == 0 {
        output::warn(format_args!("{name} has no rows, so the map is empty"));
    }
    let mut summary = describe(&map);
    summary.add_input(&account);
    if !refuses_repeats {
        summary.count("duplicates_ignored", "duplicates", count - map.key_count());
    }
    args.destination
        .write_with(&|out| map.write_to(out), summary)?;
    Ok(Outcome::Success)
}

/// Reads all rows, and builds the map that knows its keys. The outer error is of the reading.
fn from_rows(
    args: &Args,
    builder: &Builder,
    reader: &mut KeyReader,
    name: &str,
    explain: impl Fn(Error) -> anyhow::Error + Copy,
) -> Result<Result<Any<'static>, Error>> {
    let (keys, values) = (
        spelling::recorded(args.key_type),
        Some(args.value_type.stored()),
    );
    let mut rows = Rows::new(builder, keys, values, args.false_positives).map_err(explain)?;
    push_rows(&mut rows, reader, args.value_type, name, explain)?;
    Ok(match args.false_positives {
        Some(_) => rows.finish_fingerprint_map().map(Any::from),
        None => rows.finish_map().map(Any::from),
    })
}

/// Adds all that the reader of the file with this name gives.
pub fn push_rows(
    rows: &mut Rows,
    reader: &mut KeyReader,
    values: ValueType,
    name: &str,
    explain: impl Fn(Error) -> anyhow::Error,
) -> Result<()> {
    let mut buffer = Vec::new();
    while let Some(batch) = reader.next_batch()? {
        with_keys!(
            batch.keys(),
            |keys| for (index, key) in keys.iter().enumerate() {
                let place = || format!("{name}: line {}", batch.line(index));
                let value = values.parse(batch.value(index), &mut buffer);
                rows.push(key, value.with_context(place)?)
                    .map_err(|error| match error {
                        Error::ValueSize {
                            expected, found, ..
                        } => uneven(expected, found).context(place()),
                        error => explain(error),
                    })?;
            }
        );
    }
    Ok(())
}

/// Words an error from finishing a map whose rows came from `reader`.
pub fn explain_finish(error: Error, reader: &mut KeyReader, reserved: u64) -> anyhow::Error {
    match error {
        Error::Duplicate { first, second, .. } => anyhow!(
            "{}; --duplicates first or --duplicates last keeps one value of each",
            reader.duplicate_error(first, second)
        ),
        error => budget::explain(error, reserved),
    }
}

/// The error for a vector of `found` bytes after others of `expected`.
fn uneven(expected: u64, found: u64) -> anyhow::Error {
    let [expected, found] = [expected, found].map(|bytes| bytes / size_of::<f32>() as u64);
    anyhow!("the vector has {found} numbers, but earlier ones have {expected}")
}
