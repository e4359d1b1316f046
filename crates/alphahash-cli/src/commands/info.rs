//! `alphahash info`: what a file holds.

use std::path::PathBuf;

use alphahash::linear::LinearHash;
use alphahash::{Error, Filter, OpenOptions};
use anyhow::Result;

use super::Outcome;
use super::map::AnyMap;
use crate::options::SecretOptions;
use crate::report::Report;
use crate::stored::{self, Source};

/// Check a file's integrity and say what it holds
///
/// For a function: its keys, slots, alpha and bits per key, and the distance to the fewest bits per
/// key with which any scheme reaches that alpha on large sets. A keyed file is described without
/// its secret; with --secret-file, the secret is checked too.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash info words.ahf
  alphahash info words.ahf --json | jq .bits_per_key")]
pub struct Args {
    /// Any file that alphahash wrote, or - for standard input
    file: PathBuf,
    #[command(flatten)]
    secret: SecretOptions,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Outcome> {
    let options = args.secret.open_options()?.allow_locked(true);
    let bytes = stored::read(&args.file)?;
    let has_secret = args.secret.path().is_some();
    let report = describe(&bytes, &options, has_secret)
        .map_err(|error| stored::explain(&args.file, error))?;
    report.print(args.json)?;
    Ok(Outcome::Success)
}

/// The error from opening a file as a function says what else it holds.
fn describe(bytes: &[u8], options: &OpenOptions, has_secret: bool) -> Result<Report, Error> {
    match options.from_bytes(bytes) {
        Ok(function) => Ok(Report::of_function(&function)),
        Err(Error::WrongContent {
            found: "linear hash",
            ..
        }) if has_secret => Err(Error::UnexpectedSecret),
        Err(Error::WrongContent {
            found: "linear hash",
            ..
        }) => Ok(super::linear::show::describe(&LinearHash::from_bytes(
            bytes,
        )?)),
        Err(Error::WrongContent {
            found: "map" | "fingerprint map",
            ..
        }) => Ok(AnyMap::open(Source::Bytes(bytes), options)?.describe()),
        Err(Error::WrongContent {
            found: "filter", ..
        }) => Ok(super::filter::describe(&Filter::from_bytes_with(
            bytes, options,
        )?)),
        Err(error) => Err(error),
    }
}
