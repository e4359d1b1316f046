//! `alphahash linear`: hashing with a matrix over GF(2).

mod apply;
pub mod bounds;
mod keys;
mod loads;
mod new;
pub mod show;
mod survey;

use std::path::Path;

use alphahash::linear::LinearHash;
use anyhow::Result;

use super::Outcome;
use crate::stored;

/// Hash with a random binary matrix, and see how evenly it spreads your keys
///
/// Each output bit is the parity of some of the key's bits, so a hash is a few XORs. A random matrix
/// has a proven maximum load on every set of keys.
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    New(new::Args),
    Apply(apply::Args),
    Show(show::Args),
    Loads(loads::Args),
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.command {
        Command::New(args) => new::run(args),
        Command::Apply(args) => apply::run(args),
        Command::Show(args) => show::run(args),
        Command::Loads(args) => loads::run(args),
    }
}

fn open(path: &Path) -> Result<LinearHash> {
    LinearHash::from_bytes(&stored::read(path)?).map_err(|error| stored::explain(path, error))
}
