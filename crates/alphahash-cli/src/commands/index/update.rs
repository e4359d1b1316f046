//! `alphahash index update`: an index and its changes in, a new index out.

use std::path::PathBuf;

use alphahash::Index;
use anyhow::Result;

use crate::changes::UpdateOptions;
use crate::commands::Outcome;

/// Write a new index with some keys added and some removed, in which the others keep their positions
///
/// New keys get the positions after the last, in order. A key that is there already stays where it
/// is. The position of a removed key is never given out again. A key to remove that is absent is
/// counted, and a key in both files is an error.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash index update monday.ahf --add joined.txt --remove left.txt -o tuesday.ahf
  alphahash index update users.ahf --add users.csv.gz --column id --memory 1G -o users.ahf")]
pub struct Args {
    /// The keys to add, or - for standard input
    #[arg(long, value_name = "KEYS")]
    add: Option<PathBuf>,
    /// Take the keys to add from this column of a table or of JSON: a name, or a number from 1
    #[arg(long, value_name = "NAME|N", requires = "add")]
    column: Option<String>,
    #[command(flatten)]
    update: UpdateOptions,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let (update, add, column) = (&args.update, args.add.as_deref(), args.column.as_deref());
    let old = update.open(add, Index::try_from)?;
    let key_type = update.key_type(old.key_type())?;
    let builder = old.builder_of_changes(&update.builder()?)?;
    let reader = add.map(|path| update.reading.open(path, key_type, column));
    let (added, of_added) = update.key_list(&builder, reader.transpose()?)?;
    let (removed, of_removed) = update.removed(&builder, key_type, column.is_some())?;
    let (index, changes) = (old.merged(&added, &removed, &builder))
        .map_err(|error| update.explain(error, &removed))?;
    let mut summary = super::describe(&index);
    update.report(&mut summary, changes, [of_added, of_removed]);
    (update.destination).write_with(&|out| index.write_to(out), summary)?;
    Ok(Outcome::Success)
}
