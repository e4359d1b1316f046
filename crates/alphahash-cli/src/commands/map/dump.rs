//! `alphahash map dump`: a map back to a table.

use std::path::PathBuf;

use alphahash::{KeyKind, Map, Value};
use anyhow::{Context, Result, bail};

use super::AnyMap;
use super::rows::{Cell, Format};
use crate::commands::Outcome;
use crate::options::SecretOptions;
use crate::output;
use crate::stored::{self, Source};

/// Bytes of rows that are written at a time.
const BLOCK: usize = 1 << 16;

/// Print every key with its value, as a table that `map build` reads
///
/// The columns are named key and value. Rows come in the order of their slots, which looks random.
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
    secret: SecretOptions,
}

pub fn run(args: &Args) -> Result<Outcome> {
    // A secret decides the slots and hides no entry, so none is demanded.
    let options = args.secret.open_options()?.allow_locked(true);
    let (name, bytes) = (output::input_name(&args.file), stored::read(&args.file)?);
    let opened = AnyMap::open(Source::Bytes(&bytes), &options);
    let AnyMap::Exact(map) = opened.map_err(|error| stored::explain(&args.file, error))? else {
        bail!("{name}: a fingerprint map does not store its keys, so it has no table to give");
    };
    match (map.key_kind(), map.value_kind()) {
        (KeyKind::Integer, KeyKind::Integer) => dump::<i128, i128>(&map, args.format),
        (KeyKind::Integer, _) => dump::<i128, &[u8]>(&map, args.format),
        (_, KeyKind::Integer) => dump::<&[u8], i128>(&map, args.format),
        _ => dump::<&[u8], &[u8]>(&map, args.format),
    }
    .context(name)?;
    Ok(Outcome::Success)
}

fn dump<'m, K, V>(map: &'m Map, format: Format) -> Result<()>
where
    K: Value<'m> + Into<Cell<'m>>,
    V: Value<'m> + Into<Cell<'m>>,
{
    let mut text = format.header().to_vec();
    for entry in map.iter::<K, V>() {
        let (key, value) = entry?;
        format.put_row(key.into(), value.into(), &mut text)?;
        if text.len() >= BLOCK {
            output::print_bytes(&text)?;
            text.clear();
        }
    }
    output::print_bytes(&text)
}
