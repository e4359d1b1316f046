//! `alphahash index get`: the positions of some keys.

use std::ffi::OsString;
use std::num::NonZeroU64;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::absent::Absent;
use crate::answers::AnswerOptions;
use crate::commands::Outcome;
use crate::input::{self, with_keys};
use crate::output;
use crate::stored::{self, QueryOptions};

/// Print the position of each key, one a line, in input order
///
/// Positions count from 0. Without --spare, an absent key gets an empty line and a note on standard
/// error, and makes the exit status 1.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash index get vocab.ahf the cat
  alphahash index get rows.ahf --spare 100 --column id < clicks.csv"
)]
pub struct Args {
    /// The index, as `alphahash index build` wrote it
    file: PathBuf,
    /// The keys [default: the lines of standard input]
    #[arg(value_name = "KEY")]
    keys: Vec<OsString>,
    /// Give each absent key one of the N positions that follow the last, and always the same one
    #[arg(long, value_name = "N", value_parser = parse_spare)]
    spare: Option<NonZeroU64>,
    #[command(flatten)]
    answers: AnswerOptions,
    #[command(flatten)]
    index: QueryOptions,
    #[command(flatten)]
    reading: input::Options,
}

fn parse_spare(text: &str) -> Result<NonZeroU64, &'static str> {
    let spare = text.parse().ok().filter(|&spare| spare <= 1 << 62);
    spare
        .and_then(NonZeroU64::new)
        .ok_or("give a whole number from 1 to 2^62")
}

pub fn run(args: &Args) -> Result<Outcome> {
    if args.keys.is_empty() || args.keys == ["-"] {
        stored::refuse_shared_input(&args.file)?;
    }
    let index = args.index.open_as(&args.file, alphahash::Index::try_from)?;
    let key_type = args.index.key_type(&args.file, index.key_type())?;
    let (mut reader, mut answers) =
        (args.answers).open(&args.reading, &args.keys, key_type, false)?;
    let (mut found, mut numbers, mut absent) = (Vec::new(), Vec::new(), Absent::default());
    let name = || output::input_name(&args.file);
    while let Some(batch) = reader.next_batch()? {
        let is_read = if let Some(spare) = args.spare {
            numbers.resize(batch.len(), 0);
            with_keys!(batch.keys(), |keys| index.positions_or_spare_into(
                keys,
                spare,
                &mut numbers
            ))
            .with_context(name)?;
            answers.print_numbers(&batch, &numbers)?
        } else {
            found.resize(batch.len(), None);
            with_keys!(batch.keys(), |keys| index.positions_into(keys, &mut found))
                .with_context(name)?;
            absent.add(&batch, &found);
            answers.print(&batch, |at, text| {
                if let Some(position) = found[at] {
                    text.extend(itoa::Buffer::new().format(position).as_bytes());
                }
            })?
        };
        if !is_read {
            break;
        }
    }
    Ok(absent.finish("keys"))
}
