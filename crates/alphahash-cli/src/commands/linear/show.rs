//! `alphahash linear show`: a matrix as row masks.

use std::path::PathBuf;

use alphahash::linear::LinearHash;
use anyhow::Result;

use super::Outcome;
use crate::output;
use crate::report::Report;

/// Print a matrix as hexadecimal row masks, one a line
///
/// Bit i of a hash is the parity of the key ANDed with mask i, counting from 0. A string is read as
/// a little-endian number. The size and the rank go to standard error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash linear show ids.ahf
  alphahash linear show ids.ahf --json | jq .rank")]
pub struct Args {
    /// The matrix, or - for standard input
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> Result<Outcome> {
    let matrix = super::open(&args.file)?;
    let mask = |row: Vec<u8>| {
        let digits: String = row.iter().rev().map(|byte| format!("{byte:02x}")).collect();
        format!("0x{digits}")
    };
    let masks: Vec<String> = matrix.rows().map(mask).collect();
    let mut report = describe(&matrix);
    if args.json {
        report.field("rows", masks);
        report.print(true)?;
    } else {
        report.note();
        output::print(masks.join("\n"))?;
    }
    Ok(Outcome::Success)
}

/// What `info` and the `linear` subcommands say about a matrix.
pub fn describe(matrix: &LinearHash) -> Report {
    let mut report = Report::default();
    report.word("content", "content", "linear hash");
    report.count("input_bits", "input bits", matrix.input_bits().into());
    report.count("output_bits", "output bits", matrix.output_bits().into());
    report.count("rank", "rank", matrix.rank().into());
    match matrix.key_kind() {
        Some(kind) => report.word("key_kind", "key kind", kind),
        None => report.word("key_kind", "key kind", "any"),
    }
    report
}
