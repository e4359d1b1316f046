//! `alphahash map update`: a map and its changes in, a new map out.

use std::path::{Path, PathBuf};

use alphahash::unstable_command::Rows;
use alphahash::{Any, Builder, Map};
use anyhow::{Context, Result};

use super::build::{explain_finish, push_rows};
use super::describe;
use super::values::ValueType;
use crate::changes::UpdateOptions;
use crate::commands::Outcome;
use crate::input::{Account, KeyType};
use crate::options::KeepOne;
use crate::{budget, output, spelling};

/// Write a new map with some rows added or replaced, and some keys removed
///
/// Keys and values are read as the types that the map has. A key to remove that is absent is
/// counted, and a key in both files is an error.
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  alphahash map update prices.ahf --add changed.csv --key sku --value price --remove sold.txt -o new.ahf
  alphahash map update prices.ahf --remove recalls.csv --remove-column sku -o prices.ahf"
)]
pub struct Args {
    /// The table of rows to add or replace, or - for standard input
    #[arg(long, value_name = "ROWS", requires_all = ["key", "value"])]
    add: Option<PathBuf>,
    /// Its column of keys: a name, or a number from 1
    #[arg(long, value_name = "COLUMN", requires = "add")]
    key: Option<String>,
    /// Its column of values, or N.. for the rest of the row
    #[arg(long, value_name = "COLUMN", requires = "add")]
    value: Option<String>,
    /// What the values are [default: what the map holds]
    #[arg(long, value_enum)]
    value_type: Option<ValueType>,
    /// What to do about a key that --add has twice
    #[arg(long, value_enum, default_value_t)]
    duplicates: KeepOne,
    #[command(flatten)]
    update: UpdateOptions,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let update = &args.update;
    let old = update.open(args.add.as_deref(), Map::try_from)?;
    let key_type = update.key_type(old.key_type())?;
    let builder = old.builder_of_changes(&update.builder()?)?;
    let (added, of_added) = match (&args.add, &args.key, &args.value) {
        (Some(path), Some(key), Some(value)) => {
            let (map, account) = read_rows(args, &old, &builder, key_type, (path, key, value))?;
            (map, Some(account))
        }
        _ => (builder.build_map::<&str, &str>(&[])?, None),
    };
    let (removed, of_removed) = update.removed(&builder, key_type, args.add.is_some())?;
    let (map, changes) = (old.merged(&added, &removed, &builder))
        .map_err(|error| update.explain(error, &removed))?;
    let map = Any::from(map);
    let mut summary = describe(&map);
    update.report(&mut summary, changes, [of_added, of_removed]);
    if let Some(account) = of_added.filter(|_| args.duplicates != KeepOne::Error) {
        let repeats = account.keys - added.key_count();
        summary.count("duplicates_ignored", "duplicates", repeats);
    }
    (update.destination).write_with(&|out| map.write_to(out), summary)?;
    Ok(Outcome::Success)
}

/// The map of the rows to add, which are in the columns `key` and `value` of a table.
fn read_rows(
    args: &Args,
    old: &Map<'_>,
    builder: &Builder,
    key_type: KeyType,
    (path, key, value): (&Path, &str, &str),
) -> Result<(Map<'static>, Account)> {
    let (held, own) = (old.value_type(), ValueType::of_stored(old.value_type()));
    let values = args.value_type.or(own).with_context(|| {
        format!("the command cannot read values of the type {held}; add them from Python or Rust")
    })?;
    // The map's own type also tells the length of its vectors.
    let stored = if own == Some(values) {
        held
    } else {
        values.stored()
    };
    let reading = (args.update.reading.clone()).with_values(values.cells());
    let mut reader = reading.open_with_values(path, key_type, key, value)?;
    let builder = builder.clone().duplicates(args.duplicates.into());
    let refuses_repeats = args.duplicates == KeepOne::Error;
    let (builder, reserved) = (args.update.memory).share(builder, &mut reader, refuses_repeats)?;
    let explain = |error| budget::explain(error, reserved);
    let mut rows =
        Rows::new(&builder, spelling::recorded(key_type), Some(stored), None).map_err(explain)?;
    push_rows(
        &mut rows,
        &mut reader,
        values,
        &output::input_name(path),
        explain,
    )?;
    let account = reader.account();
    let map = (rows.finish_map()).map_err(|error| explain_finish(error, &mut reader, reserved))?;
    Ok((map, account))
}
