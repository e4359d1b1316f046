//! `alphahash completions`: the script that makes a shell complete our options.

use anyhow::Result;
use clap::CommandFactory;

use super::Outcome;
use crate::{Cli, output};

/// Print a completion script for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:
  alphahash completions bash > ~/.local/share/bash-completion/completions/alphahash")]
pub struct Args {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

pub fn run(args: Args) -> Result<Outcome> {
    // The generator panics when a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "alphahash", &mut script);
    output::print_bytes(&script)?;
    Ok(Outcome::Success)
}
