//! `alphahash build`: keys in, a function out.

use std::path::PathBuf;
use std::time::Instant;

use alphahash::{CryptoScheme, Error};
use anyhow::{Result, anyhow};

use super::Outcome;
use crate::budget::{explain, parse_memory};
use crate::collector::AnyCollector;
use crate::destination::Destination;
use crate::input::{self, KeyType};
use crate::options::{BuildOptions, OnDuplicate};
use crate::report::Report;
use crate::{output, relay};

/// Build a function that gives each key a slot
///
/// KEYS has one key a line, or is a table or JSON (see --column), and may be
/// compressed with gzip or zstd. It is read once, and only the keys' hashes are held in memory. The
/// function does not store the keys.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash build words.txt -o words.ahf
  alphahash build words.txt -o words.ahf --alpha 0.9 --preset compact
  alphahash build words.txt -o pages.ahf --capacity 8 --load 0.9
  alphahash build users.csv.gz --column email --duplicates ignore -o users.ahf
  seq 1000000 | alphahash build - --key-type u64 -o ids.ahf --json
  alphahash build urls.txt.zst --memory 1G --temp-dir /var/tmp -o urls.ahf"
)]
pub struct Args {
    /// The key file, or - for standard input
    keys: PathBuf,
    #[command(flatten)]
    destination: Destination,
    /// The least share of keys that get a slot to themselves, from 0 to 1
    #[arg(long, value_name = "A", default_value_t = 1.0)]
    alpha: f64,
    /// Keys per slot over the capacity, above 0 and at most 1; spare slots make the file smaller
    #[arg(long, value_name = "R", default_value_t = 1.0)]
    load: f64,
    /// The most keys that a slot may get, from 1 to 65536; above 1, alpha must be 1
    #[arg(long, value_name = "K", default_value_t = 1)]
    capacity: u32,
    #[command(flatten)]
    build: BuildOptions,
    /// Use a cryptographic construction, always with alpha 1, in place of a preset
    #[arg(long, value_enum, conflicts_with = "preset")]
    scheme: Option<SchemeName>,
    /// What the keys are
    #[arg(long, value_enum, default_value_t)]
    key_type: KeyType,
    /// What to do about a key that is given twice
    #[arg(long, value_enum, default_value_t)]
    duplicates: OnDuplicate,
    /// Stay within this much memory plus 64 MiB, as in 512M or 4G; hashes that do not fit go to disk
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<u64>,
    /// The folder for the copy of a pipe, and for up to 18 bytes a key with --memory [default: the system's]
    #[arg(long, value_name = "D")]
    temp_dir: Option<PathBuf>,
    #[command(flatten)]
    reading: input::Options,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SchemeName {
    /// The first perfect function in a sequence: the shortest description, for some 20 keys
    Exhaustive,
    /// The same search for each bucket of about four keys
    TwoLevel,
}

pub fn run(args: Args) -> Result<Outcome> {
    let started = Instant::now();
    args.destination.check(&args.keys, &args.build.secret)?;

    let mut builder = args.build.builder()?.alpha(args.alpha).load(args.load);
    builder = builder
        .capacity(args.capacity)
        .duplicates(args.duplicates.into());
    if let Some(scheme) = args.scheme {
        builder = builder.scheme(match scheme {
            SchemeName::Exhaustive => CryptoScheme::Exhaustive,
            SchemeName::TwoLevel => CryptoScheme::TwoLevel,
        });
    }
    if let Some(bytes) = args.memory {
        builder = builder.memory(bytes);
    }
    if let Some(folder) = &args.temp_dir {
        builder = builder.temp_dir(folder);
    }
    let mut collector =
        AnyCollector::new(builder.clone(), args.key_type).map_err(|error| explain(error, 0))?;
    let mut reader = args.reading.open(&args.keys, args.key_type)?;
    if args.duplicates == OnDuplicate::Error {
        reader.keep_for_rereading(args.temp_dir.as_deref())?;
    }
    reader.show_progress("reading");
    let mut reserved = 0;
    if let Some(budget) = args.memory {
        reserved = reader.reserve_memory(budget)?;
        if reserved > 0 {
            builder = builder.memory(budget - reserved);
            collector = AnyCollector::new(builder.clone(), args.key_type)
                .map_err(|error| explain(error, reserved))?;
        }
    }
    drop(builder);
    let explain = |error| explain(error, reserved);
    // Parcels of very long keys could pass a memory budget.
    let overlap = args.build.has_threads() && args.memory.is_none();
    relay::read_all(&mut reader, overlap, |keys| {
        collector.extend(keys).map_err(explain)
    })?;
    let (reading, account) = (started.elapsed(), reader.account());
    let function = collector.finish().map_err(|error| match error {
        Error::Duplicate { first, second, .. } => anyhow!(
            "{}; --duplicates ignore keeps one of each",
            reader.duplicate_error(first, second)
        ),
        error => explain(error),
    })?;
    let building = started.elapsed() - reading;

    if account.keys == 0 {
        let name = output::input_name(&args.keys);
        output::warn(format_args!(
            "{name} has no keys, so the function has no slots"
        ));
    }
    let mut report = Report::of_function(&function);
    report.add_input(&account);
    if args.duplicates == OnDuplicate::Ignore {
        report.count(
            "duplicates_ignored",
            "duplicates",
            account.keys - function.key_count(),
        );
    }
    report.field("read_seconds", reading.as_secs_f64());
    report.field("build_seconds", building.as_secs_f64());
    report.line(
        "time",
        format_args!("{reading:.1?} to read and hash, {building:.1?} to build"),
    );
    args.destination.write(function.as_bytes(), report)?;
    Ok(Outcome::Success)
}
