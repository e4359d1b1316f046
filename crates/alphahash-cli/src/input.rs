//! The options that say how to read a key file, shared by every subcommand.

use std::ffi::OsString;
use std::path::Path;

pub use alphahash_input::{
    Account, Batch, KeyReader, KeyType, Keys, Skip, Values, is_no_number, parse_signed, quoted,
    with_keys,
};
use alphahash_input::{Column, HEADING, Listener};
use anyhow::{Context, Result};

use crate::progress::Bar;
use crate::{output, spelling};

const LISTENER: Listener = Listener {
    warn: |text| output::warn(text),
    progress: |label, length| {
        let bar = length.map_or_else(|| Bar::unbounded(label), |length| Bar::new(label, length));
        Box::new(move |done| bar.set(done))
    },
};

// How to read keys. (Not a doc comment: clap would make it the help of the subcommand.)
#[derive(Clone, Default, clap::Args)]
#[group(skip)]
pub struct Options {
    /// Take the keys from this column of a table or of JSON: a name, or a number from 1
    #[arg(long, value_name = "NAME|N", help_heading = HEADING)]
    column: Option<String>,
    #[command(flatten)]
    file: FileOptions,
}

// `Options` without `--column`, for a subcommand that names its columns itself.
#[derive(Clone, Default, clap::Args)]
#[group(skip)]
pub struct FileOptions {
    #[command(flatten)]
    given: alphahash_input::Options,
}

impl FileOptions {
    /// These options, for a column of such values.
    pub fn with_values(mut self, values: Values) -> Self {
        self.given.values = values;
        self
    }

    /// The subset of these options that suits a list with one key a line.
    pub fn of_lists(&self) -> Self {
        let given = alphahash_input::Options {
            encoding: self.given.encoding,
            trim: self.given.trim,
            comments: self.given.comments.clone(),
            escapes: self.given.escapes,
            no_escapes: self.given.no_escapes,
            ..Default::default()
        };
        Self { given }
    }

    /// Opens a key file, or standard input for `-`.
    pub fn open(&self, path: &Path, key_type: KeyType, column: Option<&str>) -> Result<KeyReader> {
        KeyReader::open(path, self.for_keys(key_type, column), LISTENER)
    }

    /// Opens a table whose batches have a value for each key.
    pub fn open_with_values(
        &self,
        path: &Path,
        key_type: KeyType,
        key: &str,
        value: &str,
    ) -> Result<KeyReader> {
        let mut options = self.for_keys(key_type, Some(key));
        options.columns.push(Column::of_values(value));
        KeyReader::open(path, options, LISTENER)
    }

    fn for_keys(&self, key_type: KeyType, column: Option<&str>) -> alphahash_input::Options {
        alphahash_input::Options {
            key_type,
            decoder: spelling::decoder(key_type),
            columns: Vec::from_iter(column.map(Column::new)),
            ..self.given.clone()
        }
    }
}

impl Options {
    /// These options, with `--trim` also if `trim` is set.
    pub fn trimming(mut self, trim: bool) -> Self {
        self.file.given.trim |= trim;
        self
    }

    /// These options, for a lookup that answers every line if `is_aligned` is set. Its batches
    /// may then be empty.
    pub fn aligned(mut self, is_aligned: bool) -> Self {
        self.file.given.is_aligned = is_aligned;
        self
    }

    /// Opens a key file, or standard input for `-`.
    pub fn open(&self, path: &Path, key_type: KeyType) -> Result<KeyReader> {
        self.file.open(path, key_type, self.column.as_deref())
    }

    /// Opens a table that has numbers in the column `value`, beside the keys of `--column`.
    pub fn open_with_numbers(
        &self,
        path: &Path,
        key_type: KeyType,
        value: &str,
    ) -> Result<KeyReader> {
        let key = (self.column.as_deref()).context("name the column of keys with --column")?;
        let file = self.file.clone().with_values(Values::Numbers);
        file.open_with_values(path, key_type, key, value)
    }

    /// Reads the keys of a lookup: the arguments, or standard input if there are none or only `-`.
    pub fn open_or_arguments(&self, keys: &[OsString], key_type: KeyType) -> Result<KeyReader> {
        let mut options = self.file.for_keys(key_type, self.column.as_deref());
        options.decoder = spelling::lookup_decoder(key_type);
        KeyReader::of_arguments(keys, options, LISTENER)
    }
}

/// Reads a whole text file as key files are read, with every line end made `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    alphahash_input::read_text(path, LISTENER)
}
