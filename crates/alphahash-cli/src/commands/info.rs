//! `alphahash info`: what a file holds.

use std::path::PathBuf;

use alphahash::linear::LinearHash;
use alphahash::{Any, Content, Error, OpenOptions};
use anyhow::Result;

use super::Outcome;
use crate::options::SecretOptions;
use crate::report::Report;
use crate::stored;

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

fn describe(bytes: &[u8], options: &OpenOptions, has_secret: bool) -> Result<Report, Error> {
    if Content::of(bytes)? == Content::LinearHash {
        return match has_secret {
            true => Err(Error::UnexpectedSecret),
            false => LinearHash::from_bytes(bytes).map(|hash| super::linear::show::describe(&hash)),
        };
    }
    Ok(match Any::from_bytes_with(bytes, options)? {
        Any::Function(function) => Report::of_function(&function),
        Any::Index(index) => super::index::describe(&index),
        Any::Filter(filter) => super::filter::describe(&filter),
        map => super::map::describe(&map),
    })
}
