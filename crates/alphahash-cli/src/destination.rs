//! Where a built file goes, and the summary that follows it.

use std::io::{self, IsTerminal};
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};

use crate::options::SecretOptions;
use crate::output;
use crate::report::Report;

// Where a build writes. (Not a doc comment: clap would make it the help of the subcommand.)
#[derive(clap::Args)]
#[group(skip)]
pub struct Destination {
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
}

impl Destination {
    /// Refuses, before any long work, an output that cannot be written or would replace an input.
    pub fn check(&self, input: &Path, secret: &SecretOptions) -> Result<()> {
        self.check_all([Some(input), secret.path()])
    }

    /// Like [`check`](Self::check), for several inputs, each of which may be absent.
    pub fn check_all<const N: usize>(&self, inputs: [Option<&Path>; N]) -> Result<()> {
        output::handle_interrupts();
        if output::is_standard_output(&self.output) {
            ensure!(!self.json, "--json and -o - both need standard output");
            ensure!(
                !io::stdout().is_terminal(),
                "the file is not text; redirect standard output, or name a file with -o"
            );
        }
        let inputs: Vec<&Path> = inputs.into_iter().flatten().collect();
        output::check_destination(&self.output, &inputs)
    }

    /// Writes the file, then prints its summary.
    pub fn write(&self, bytes: &[u8], summary: Report) -> Result<()> {
        self.write_with(&|out| out.write_all(bytes), summary)
    }

    /// Writes the file with the bytes that the callback `write` produces, and prints the summary.
    pub fn write_with(&self, write: output::Contents<'_>, summary: Report) -> Result<()> {
        output::write_file_with(&self.output, write)?;
        if output::is_standard_output(&self.output) {
            summary.note();
            return Ok(());
        }
        summary.print(self.json)
    }
}
