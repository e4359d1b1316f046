//! `alphahash filter`: a test of membership with a chosen false-positive rate.

use std::ffi::OsString;
use std::path::PathBuf;

use alphahash::{Error, Filter};
use anyhow::{Context, Result, anyhow};

use super::Outcome;
use crate::budget::{self, MemoryOptions};
use crate::collector::AnyCollector;
use crate::destination::Destination;
use crate::input::{self, KeyType, with_keys};
use crate::options::{BuildOptions, OnDuplicate, parse_rate};
use crate::report::Report;
use crate::stored::{self, QueryOptions};
use crate::{output, relay};

/// Build and ask a filter: every key of a set passes, and few others do
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Build(Build),
    Check(Check),
}

/// Build the filter of some keys
///
/// It does not store the keys. For each it takes 1.13 times log2(1/P) bits, or with --preset compact
/// 1.02 times, which takes about twice as long to build and to ask. KEYS is read once, and only the
/// keys' hashes are held.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash filter build words.txt --false-positives 0.001 -o words.ahf
  alphahash filter build users.csv --column email --false-positives 1e-6 -o users.ahf
  alphahash filter build urls.txt.zst --false-positives 0.01 --preset compact --memory 1G -o urls.ahf"
)]
struct Build {
    /// The key file, or - for standard input
    keys: PathBuf,
    /// The highest rate at which other keys may pass, from 1e-9 to 0.5
    #[arg(long, value_name = "P", value_parser = parse_rate)]
    false_positives: f64,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    build: BuildOptions,
    /// What the keys are
    #[arg(long, value_enum, default_value_t)]
    key_type: KeyType,
    /// What to do about a key that is given twice
    #[arg(long, value_enum, default_value_t)]
    duplicates: OnDuplicate,
    #[command(flatten)]
    memory: MemoryOptions,
    #[command(flatten)]
    reading: input::Options,
}

/// Print the keys that pass, one a line, in input order
///
/// A key that is not printed is certainly outside the set. The exit status is 1 if there is one.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash filter check words.ahf apple pear
  alphahash filter check users.ahf < candidates.txt > likely.txt"
)]
struct Check {
    /// The filter, as `alphahash filter build` wrote it
    file: PathBuf,
    /// The keys [default: the lines of standard input]
    #[arg(value_name = "KEY")]
    keys: Vec<OsString>,
    #[command(flatten)]
    filter: QueryOptions,
    #[command(flatten)]
    reading: input::Options,
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.action {
        Action::Build(args) => build(&args),
        Action::Check(args) => check(&args),
    }
}

fn build(args: &Build) -> Result<Outcome> {
    args.destination.check(&args.keys, &args.build.secret)?;
    let builder = args.build.builder()?.duplicates(args.duplicates.into());
    let mut reader = args.reading.open(&args.keys, args.key_type)?;
    let refuses_repeats = args.duplicates == OnDuplicate::Error;
    let (builder, reserved) = args.memory.share(builder, &mut reader, refuses_repeats)?;
    let explain = |error| budget::explain(error, reserved);
    let mut collector = AnyCollector::new(builder, args.key_type).map_err(explain)?;
    // Parcels of very long keys could pass a memory budget.
    let overlap = args.build.has_threads() && !args.memory.has_budget();
    relay::read_all(&mut reader, overlap, |keys| {
        collector.extend(keys).map_err(explain)
    })?;
    let count = reader.account().keys;
    let built = collector.finish_filter(args.false_positives);
    let filter = built.map_err(|error| match error {
        Error::Duplicate { first, second, .. } => anyhow!(
            "{}; --duplicates ignore keeps one of each",
            reader.duplicate_error(first, second)
        ),
        error => explain(error),
    })?;
    if count == 0 {
        let name = output::input_name(&args.keys);
        output::warn(format_args!("{name} has no keys, so none will pass"));
    }
    let mut summary = describe(&filter);
    summary.add_input(&reader.account());
    if !refuses_repeats {
        summary.count(
            "duplicates_ignored",
            "duplicates",
            count - filter.key_count(),
        );
    }
    args.destination
        .write_with(&|out| filter.write_to(out), summary)?;
    Ok(Outcome::Success)
}

fn check(args: &Check) -> Result<Outcome> {
    if args.keys.is_empty() || args.keys == ["-"] {
        stored::refuse_shared_input(&args.file)?;
    }
    let filter = args.filter.open_as(&args.file, Filter::try_from)?;
    let key_type = args.filter.key_type(&args.file, filter.key_type())?;
    let mut reader = args.reading.open_or_arguments(&args.keys, key_type)?;
    let (mut passed, mut text, mut all_passed) = (Vec::new(), Vec::new(), true);
    while let Some(batch) = reader.next_batch()? {
        passed.resize(batch.len(), false);
        with_keys!(batch.keys(), |keys| filter.contains_into(keys, &mut passed))
            .with_context(|| output::input_name(&args.file))?;
        text.clear();
        for index in (0..batch.len()).filter(|&index| passed[index]) {
            text.extend(batch.raw(index));
            text.push(b'\n');
        }
        all_passed &= !passed.contains(&false);
        if !output::print_if_read(&text)? {
            break;
        }
    }
    Ok(Outcome::of(all_passed))
}

/// What `filter build` and `info` say about a filter.
pub fn describe(filter: &Filter) -> Report {
    let mut report = Report::default();
    report.word("content", "content", "filter");
    report.count("keys", "keys", filter.key_count());
    report.add_key_type(filter.key_type());
    report.add_case(filter.ignores_case());
    report.add_rate(filter.false_positive_rate());
    report.word("layout", "layout", filter.layout_name());
    report.add("seed", filter.seed(), "seed", filter.seed());
    report.flag("keyed", "keyed", filter.is_keyed());
    report.add_bytes(filter.as_bytes(), filter.bits_per_key());
    report
}
