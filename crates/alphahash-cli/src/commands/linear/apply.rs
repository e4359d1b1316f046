//! `alphahash linear apply`: the hashes of some keys.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use alphahash::KeyKind;
use alphahash::linear::WideInteger;
use anyhow::{Context, Result};

use super::Outcome;
use super::keys::{Notation, Written};
use crate::answers::AnswerOptions;
use crate::input::{self, KeyType, Keys};
use crate::{output, stored};

/// Print the hash of each key, one a line, in input order
///
/// A key wider than the matrix is an error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash linear apply ids.ahf 42 0xff00
  alphahash linear apply ids.ahf --key-type text apple pear
  alphahash linear apply ids.ahf < ids.txt")]
pub struct Args {
    /// The matrix, as `linear new` or `linear loads` wrote it
    file: PathBuf,
    /// The keys [default: the lines of standard input]
    #[arg(value_name = "KEY")]
    keys: Vec<OsString>,
    /// What the keys are [default: what the file records, or else integer]
    #[arg(long, value_enum)]
    key_type: Option<Notation>,
    #[command(flatten)]
    answers: AnswerOptions,
    #[command(flatten)]
    reading: input::Options,
}

pub fn run(args: Args) -> Result<Outcome> {
    let is_streamed = args.keys.is_empty() || args.keys == ["-"];
    if is_streamed {
        stored::refuse_shared_input(&args.file)?;
    }
    let matrix = super::open(&args.file)?;
    let notation = args.key_type.unwrap_or(match matrix.key_kind() {
        Some(KeyKind::Text) => Notation::Text,
        Some(KeyKind::Bytes) => Notation::Bytes,
        _ => Notation::Integer,
    });
    let is_integer = notation.kind() == KeyKind::Integer;
    if let Some(kind) = matrix.key_kind() {
        let asked = if is_integer {
            KeyType::U64
        } else {
            KeyType::Bytes
        };
        stored::key_type(kind.into(), Some(asked))
            .with_context(|| output::input_name(&args.file))?;
    }

    let reading = notation.reading(&args.reading);
    let (mut reader, mut answers) =
        (args.answers).open(&reading, &args.keys, notation.key_type(), false)?;
    let mut hashes = Vec::new();
    while let Some(batch) = reader.next_batch()? {
        let mut written = Written::new(is_streamed.then(|| output::input_name(Path::new("-"))));
        written.extend(&batch);
        hashes.resize(batch.len(), 0);
        let hashed = match batch.keys() {
            Keys::U64(keys) => matrix.hash_into(keys, &mut hashes),
            _ if is_integer => {
                let integers = written.integers()?;
                let keys: Vec<_> = integers.iter().map(WideInteger).collect();
                matrix.hash_into(&keys, &mut hashes)
            }
            Keys::Text(keys) => matrix.hash_into(keys, &mut hashes),
            Keys::Bytes(keys) => matrix.hash_into(keys, &mut hashes),
            Keys::I128(_) => unreachable!("a matrix reads no signed keys"),
        };
        hashed.map_err(|error| written.explain(error))?;
        if !answers.print_numbers(&batch, &hashes)? {
            break;
        }
    }
    Ok(Outcome::Success)
}
