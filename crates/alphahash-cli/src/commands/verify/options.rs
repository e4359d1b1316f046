//! The arguments of `alphahash verify`.

use std::path::PathBuf;

use alphahash::ValueType;
use anyhow::{Result, ensure};

use crate::input::{self, KeyReader};
use crate::options::OnDuplicate;
use crate::stored::QueryOptions;

/// Check a function, a filter or a keyless map against its keys
///
/// There must be as many keys as the file says. A function must have as many lone keys too, a
/// filter must pass each key, and a keyless map must give each its value. The check fails with exit
/// status 1. The keys stream past; memory is the file, and for a function two bits a slot.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash verify words.ahf words.txt
  alphahash verify users.ahf users.csv.gz --column email --duplicates ignore --json
  alphahash verify counts.ahf kmers.tsv --column kmer --value count")]
pub struct Args {
    /// The function, the filter or the keyless map
    pub(super) file: PathBuf,
    /// The key file, or - for standard input
    pub(super) keys: PathBuf,
    /// The column of a keyless map's values
    #[arg(long, value_name = "COLUMN", requires = "column")]
    pub(super) value: Option<String>,
    /// What a key that is given twice means; `ignore` may read the keys a second time
    #[arg(long, value_enum, default_value_t)]
    pub(super) duplicates: OnDuplicate,
    /// The folder for the scratch files of `--duplicates ignore` [default: the system's]
    #[arg(long, value_name = "D", requires = "duplicates")]
    pub(super) temp_dir: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    pub(super) json: bool,
    #[command(flatten)]
    pub(super) stored: QueryOptions,
    #[command(flatten)]
    pub(super) reading: input::Options,
}

impl Args {
    /// Opens the keys of a file that has no values.
    pub(super) fn open_keys(&self, built: ValueType) -> Result<KeyReader> {
        ensure!(
            self.value.is_none(),
            "--value applies only to a keyless map"
        );
        let key_type = self.stored.key_type(&self.file, built)?;
        self.reading.open(&self.keys, key_type)
    }
}
