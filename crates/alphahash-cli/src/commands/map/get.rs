//! `alphahash map get`: the values of some keys.

use std::ffi::OsString;
use std::path::PathBuf;

use alphahash::Any;
use anyhow::{Context, Result, ensure};

use super::any::{get_into, only_maps, value_type};
use super::cell::{Cell, ToCell, with_value_type};
use super::rows::{Format, Formulas, RowWriter};
use crate::absent::Absent;
use crate::answers::AnswerOptions;
use crate::commands::Outcome;
use crate::input::{self, Batch, Keys, quoted};
use crate::output;
use crate::stored::{self, QueryOptions};

/// Print the value of each key, one a line, in input order
///
/// An absent key gets an empty line and a note on standard error, and makes the exit status 1.
/// A keyless map knows no key to be absent, and gives any key a value.
/// Values are printed as they are, so use --rows where they may be empty or hold line ends.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash map get names.ahf Fe Cu
  alphahash map get titles.ahf --rows jsonl < urls.txt"
)]
pub struct Args {
    /// The map, as `alphahash map build` wrote it
    file: PathBuf,
    /// The keys [default: the lines of standard input]
    #[arg(value_name = "KEY")]
    keys: Vec<OsString>,
    /// Print a table of the keys that are present, with their values
    #[arg(long, value_enum, value_name = "FORMAT", conflicts_with = "align")]
    rows: Option<Format>,
    #[command(flatten)]
    formulas: Formulas,
    #[command(flatten)]
    answers: AnswerOptions,
    #[command(flatten)]
    map: QueryOptions,
    #[command(flatten)]
    reading: input::Options,
}

pub fn run(args: &Args) -> Result<Outcome> {
    if args.keys.is_empty() || args.keys == ["-"] {
        stored::refuse_shared_input(&args.file)?;
    }
    ensure!(
        args.rows.is_some() || !args.formulas.escape_formulas,
        "--escape-formulas applies only to --rows"
    );
    let map = args.map.open_as(&args.file, only_maps)?;
    with_value_type!(value_type(&map), |V| answer::<V>(&map, args))
}

fn answer<'m, V: ToCell<'m>>(map: &'m Any, args: &Args) -> Result<Outcome> {
    let key_type = args.map.key_type(&args.file, map.key_type())?;
    let (mut reader, mut answers) =
        (args.answers).open(&args.reading, &args.keys, key_type, false)?;
    let (mut values, mut absent) = (Vec::<Option<V>>::new(), Absent::default());
    // The lines of a single value cannot be mistaken for other answers.
    let mut warns_of_lines = args.keys.len() != 1 || args.keys == ["-"];
    let rows = args
        .rows
        .map(|format| RowWriter::new(format, args.formulas));
    let mut rows = rows.transpose()?;
    output::print_if_read(rows.as_ref().map_or(b"", RowWriter::header))?;
    while let Some(batch) = reader.next_batch()? {
        values.resize(batch.len(), None);
        get_into(map, batch.keys(), &mut values).with_context(|| output::input_name(&args.file))?;
        absent.add(&batch, &values);
        let stored = value_type(map);
        let value = |index: usize| values[index].map(|value| value.to_cell(stored));
        let is_read = match &mut rows {
            Some(rows) => print_rows(rows, &batch, value)?,
            None => answers.print(&batch, |index, text| {
                let start = text.len();
                if let Some(value) = value(index) {
                    value.put(text);
                }
                if warns_of_lines && text[start..].contains(&b'\n') {
                    warns_of_lines = false;
                    output::warn(format_args!(
                        "the value of {} has several lines, so later answers move down; --rows keeps each with its key",
                        quoted(batch.raw(index))
                    ));
                }
            })?,
        };
        if !is_read {
            break;
        }
    }
    Ok(absent.finish("keys"))
}

/// Prints the keys of `batch` that have a value, and returns whether anyone still reads them.
fn print_rows<'m>(
    rows: &mut RowWriter,
    batch: &Batch,
    value: impl Fn(usize) -> Option<Cell<'m>>,
) -> Result<bool> {
    let mut text = Vec::new();
    for (index, value) in (0..batch.len()).filter_map(|index| Some((index, value(index)?))) {
        let key = match batch.keys() {
            Keys::U64(keys) => Cell::Integer(keys[index].into()),
            Keys::I128(keys) => Cell::Integer(keys[index]),
            _ => Cell::String(batch.raw(index)),
        };
        rows.put(key, value, &mut text)?;
    }
    output::print_if_read(&text)
}
