//! `alphahash index key`: the keys at some positions.

use std::ffi::OsString;
use std::path::PathBuf;

use alphahash::{Index, KeyKind, QueryError};
use anyhow::{Context, Result, ensure};

use crate::absent::Absent;
use crate::answers::AnswerOptions;
use crate::commands::Outcome;
use crate::commands::map::{Cell, ToCell};
use crate::input::{self, KeyType};
use crate::output;
use crate::stored::{self, QueryOptions};

/// Print the key at each position, one a line, in input order
///
/// Positions count from 0. One that the index does not have, or whose key an update has removed,
/// gets an empty line and a note on standard error, and makes the exit status 1.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash index key vocab.ahf 101 7592 102
  seq 0 99 | alphahash index key vocab.ahf"
)]
pub struct Args {
    /// The index, as `alphahash index build` wrote it
    file: PathBuf,
    /// The positions [default: the lines of standard input]
    #[arg(value_name = "POSITION")]
    positions: Vec<OsString>,
    #[command(flatten)]
    answers: AnswerOptions,
    #[command(flatten)]
    index: QueryOptions,
    #[command(flatten)]
    reading: input::Options,
}

pub fn run(args: &Args) -> Result<Outcome> {
    if args.positions.is_empty() || args.positions == ["-"] {
        stored::refuse_shared_input(&args.file)?;
    }
    // A secret decides the slots and hides no key, so none is demanded.
    let index = args
        .index
        .open_locked_as(&args.file, alphahash::Index::try_from)?;
    args.index.key_type(&args.file, index.key_type())?;
    let name = output::input_name(&args.file);
    ensure!(
        index.is_exact(),
        "{name}: an index that was built with --false-positives does not store its keys"
    );
    let (mut reader, mut answers) =
        (args.answers).open(&args.reading, &args.positions, KeyType::U64, false)?;
    let (mut absent, mut warns_of_lines) = (Absent::default(), true);
    while let Some(batch) = reader.next_batch()? {
        let input::Keys::U64(positions) = batch.keys() else {
            unreachable!("the reader gives the type that it was opened for");
        };
        let keys = positions.iter().map(|&position| key_at(&index, position));
        let keys = keys
            .collect::<Result<Vec<_>, _>>()
            .with_context(|| name.clone())?;
        absent.add(&batch, &keys);
        let is_read = answers.print(&batch, |at, text| {
            let start = text.len();
            keys[at].inspect(|key| key.put(text));
            if text[start..].contains(&b'\n') && std::mem::take(&mut warns_of_lines) {
                output::warn(format_args!(
                    "the key at {} has several lines, so later answers move down",
                    positions[at]
                ));
            }
        })?;
        if !is_read {
            break;
        }
    }
    Ok(absent.finish("positions"))
}

fn key_at<'m>(index: &'m Index<'_>, position: u64) -> Result<Option<Cell<'m>>, QueryError> {
    Ok(match index.key_kind() {
        KeyKind::Integer => index.key(position)?.map(Cell::Integer),
        _ => (index.key::<&[u8]>(position)?).map(|key| key.to_cell(index.key_type())),
    })
}
