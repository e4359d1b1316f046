//! `alphahash map dump`: a map back to a table.

use std::path::PathBuf;

use alphahash::unstable_command::Listing;
use alphahash::{Any, Error, KeyKind, ValueType};
use anyhow::{Context, Result, bail};

use super::any::only_maps;
use super::cell::{ToCell, with_value_type};
use super::rows::{Format, Formulas, RowWriter};
use crate::commands::Outcome;
use crate::options::SecretOptions;
use crate::output;
use crate::stored;

/// Bytes of rows that are written at a time.
const BLOCK: usize = 1 << 16;

/// Print every key with its value, as a table that `map build` reads
///
/// The columns are named key and value. Rows come in the order of their slots, which means nothing.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash map dump names.ahf > names.csv
  alphahash map dump titles.ahf --format jsonl | jq -r .value")]
pub struct Args {
    /// The map, or - for standard input
    file: PathBuf,
    /// The format of the table
    #[arg(long, value_enum, default_value_t = Format::Csv)]
    format: Format,
    #[command(flatten)]
    formulas: Formulas,
    /// Skip the checksum, and list the entries even if the map's function is damaged
    #[arg(long)]
    no_checksum: bool,
    #[command(flatten)]
    secret: SecretOptions,
}

pub fn run(args: &Args) -> Result<Outcome> {
    let rows = RowWriter::new(args.format, args.formulas)?;
    // A secret decides the slots and hides no entry, so none is demanded.
    let options = args.secret.open_options()?.allow_locked(true);
    let (name, bytes) = (output::input_name(&args.file), stored::read(&args.file)?);
    let explain = |error| stored::explain(&args.file, error);
    let listing = Listing::from_bytes(&bytes);
    let mut recorded = None;
    match Any::from_bytes_with(&bytes, &options.checksum(!args.no_checksum)).and_then(only_maps) {
        Ok(Any::Map(map)) => recorded = Some(map.key_type()),
        Ok(other) => bail!(
            "{name}: a {} does not store its keys, so it has no table to give",
            other.content()
        ),
        Err(error @ (Error::WrongSecret | Error::UnexpectedSecret)) => return Err(explain(error)),
        Err(error) if listing.is_err() => return Err(explain(error)),
        Err(error) if args.no_checksum => output::warn(format_args!(
            "{name}: its function cannot be read ({error}); the entries may be damaged too"
        )),
        Err(error) => bail!(
            "{}; --no-checksum lists the entries as they are",
            explain(error)
        ),
    }
    let map = listing.map_err(explain)?;
    let (keys, values) = map.types();
    let keys = recorded.unwrap_or(keys);
    with_value_type!(values, |V| match keys.kind() {
        KeyKind::Integer => dump::<i128, V>(&map, keys, rows),
        _ => dump::<&[u8], V>(&map, keys, rows),
    })
    .context(name)?;
    Ok(Outcome::Success)
}

fn dump<'m, K: ToCell<'m>, V: ToCell<'m>>(
    map: &'m Listing,
    keys: ValueType,
    mut rows: RowWriter,
) -> Result<()> {
    let (_, values) = map.types();
    let mut text = rows.header().to_vec();
    for entry in map.iter::<K, V>() {
        let (key, value) = entry?;
        rows.put(key.to_cell(keys), value.to_cell(values), &mut text)?;
        if text.len() >= BLOCK {
            output::print_bytes(&text)?;
            text.clear();
        }
    }
    output::print_bytes(&text)
}
