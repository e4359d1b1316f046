//! The options that say how to read a key file, shared by every subcommand.

use std::ffi::OsString;
use std::path::Path;

pub use alphahash_input::{
    Account, Batch, KeyReader, KeyType, Keys, Skip, Values, is_no_number, parse_signed, quoted,
    with_keys,
};
use alphahash_input::{Encoding, Format, Listener, Separator, parse_encoding};
use anyhow::{Result, ensure};

use crate::progress::Bar;
use crate::{output, spelling};

const HEADING: &str = "Reading keys";

const LISTENER: Listener = Listener {
    warn: |_, text| output::warn(text),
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
    /// The file's encoding, such as windows-1252 or shift_jis [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "E", value_parser = parse_encoding, help_heading = HEADING)]
    encoding: Option<&'static Encoding>,
    /// Remove white space from both ends of each key
    #[arg(long, help_heading = HEADING)]
    trim: bool,
    /// Pass over lines that start with this, such as '#'; it can be given more than once
    #[arg(long, value_name = "PREFIX", value_parser = parse_comment, allow_hyphen_values = true, help_heading = HEADING)]
    comment: Vec<String>,
    /// Pass over the first N lines; 0 says that a table has no title [default: a title is guessed]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    skip_lines: Option<u64>,
    /// The file's format [default: lines, or detected when a column is named]
    #[arg(long, hide_possible_values = true, value_name = "lines|csv|tsv|jsonl|json", help_heading = HEADING)]
    format: Option<Format>,
    /// The character between a table's cells, "tab", or "whitespace" for runs of blanks [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = parse_separator, help_heading = HEADING)]
    separator: Option<Separator>,
    /// The table has a header [default: guessed, with a warning, when columns are numbers]
    #[arg(long, conflicts_with = "no_header", help_heading = HEADING)]
    header: bool,
    /// The table has no header: its first row is data
    #[arg(long, help_heading = HEADING)]
    no_header: bool,
    /// Quotation marks enclose cells [default: so they do, with a warning where that is in doubt]
    #[arg(long, conflicts_with = "no_quotes", help_heading = HEADING)]
    quotes: bool,
    /// Quotation marks in the table are ordinary characters
    #[arg(long, help_heading = HEADING)]
    no_quotes: bool,
    /// Read backslash escapes such as \t and \\ as MySQL and PostgreSQL write them, and \N as empty
    #[arg(long, conflicts_with = "no_escapes", help_heading = HEADING)]
    escapes: bool,
    /// Backslashes are ordinary characters [default: so they are, with a warning where that is in doubt]
    #[arg(long, help_heading = HEADING)]
    no_escapes: bool,
    /// Pass over rows that lack a key or a value, instead of stopping
    #[arg(long, help_heading = HEADING)]
    skip_empty: bool,
    /// Whether every line is owed an answer, so that a row without a key is no fault.
    #[arg(skip)]
    is_aligned: bool,
    #[arg(skip)]
    values: Values,
}

impl FileOptions {
    /// These options, for a column of such values.
    pub fn with_values(mut self, values: Values) -> Self {
        self.values = values;
        self
    }

    /// Of these options, those that suit a list with one key a line.
    pub fn of_lists(&self) -> Self {
        Self {
            encoding: self.encoding,
            trim: self.trim,
            comment: self.comment.clone(),
            escapes: self.escapes,
            no_escapes: self.no_escapes,
            ..Self::default()
        }
    }

    /// Opens a key file, or standard input for `-`.
    pub fn open(&self, path: &Path, key_type: KeyType, column: Option<&str>) -> Result<KeyReader> {
        KeyReader::open(path, self.plain(key_type, column, None), LISTENER)
    }

    /// Opens a table whose batches have a value for each key.
    pub fn open_with_values(
        &self,
        path: &Path,
        key_type: KeyType,
        key: &str,
        value: &str,
    ) -> Result<KeyReader> {
        KeyReader::open(path, self.plain(key_type, Some(key), Some(value)), LISTENER)
    }

    fn plain(
        &self,
        key_type: KeyType,
        key: Option<&str>,
        value: Option<&str>,
    ) -> alphahash_input::Options {
        let choice = |yes: bool, no: bool| (yes || no).then_some(yes);
        alphahash_input::Options {
            key_type,
            decoder: spelling::decoder(key_type),
            key: key.map(Into::into),
            value: value.map(Into::into),
            values: self.values,
            encoding: self.encoding,
            trim: self.trim,
            comments: self.comment.clone(),
            skip_lines: self.skip_lines,
            format: self.format,
            separator: self.separator,
            header: choice(self.header, self.no_header),
            quotes: choice(self.quotes, self.no_quotes),
            escapes: choice(self.escapes, self.no_escapes),
            skip_empty: self.skip_empty,
            is_aligned: self.is_aligned,
        }
    }
}

impl Options {
    /// These options, with `--trim` also if `trim` is set.
    pub fn trimming(mut self, trim: bool) -> Self {
        self.file.trim |= trim;
        self
    }

    /// These options, for a lookup that answers every line if `is_aligned` is set. Its batches
    /// may then be empty.
    pub fn aligned(mut self, is_aligned: bool) -> Self {
        self.file.is_aligned = is_aligned;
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
        ensure!(
            self.column.is_some(),
            "name the column of keys with --column"
        );
        let file = self.file.clone().with_values(Values::Numbers);
        KeyReader::open(
            path,
            file.plain(key_type, self.column.as_deref(), Some(value)),
            LISTENER,
        )
    }

    /// Reads the keys given as arguments, or standard input if there are none or only `-`.
    pub fn open_or_arguments(&self, keys: &[OsString], key_type: KeyType) -> Result<KeyReader> {
        KeyReader::of_arguments(
            keys,
            self.file.plain(key_type, self.column.as_deref(), None),
            LISTENER,
        )
    }
}

/// Reads a whole text file as key files are read, with every line end made `\n`.
pub fn read_text(path: &Path) -> Result<String> {
    alphahash_input::read_text(path, LISTENER)
}

fn parse_separator(text: &str) -> Result<Separator, &'static str> {
    let separator = match text.as_bytes() {
        b"tab" | b"\\t" => Some(Separator::TAB),
        b"whitespace" => Some(Separator::Blanks),
        [byte] => Separator::of(*byte),
        _ => None,
    };
    separator.ok_or("give \"tab\", \"whitespace\", or one ASCII character other than a quotation mark or a line end")
}

fn parse_comment(prefix: &str) -> Result<String, &'static str> {
    match prefix.chars().next() {
        Some(first) if !first.is_whitespace() && !prefix.contains(['\r', '\n']) => {
            Ok(prefix.into())
        }
        _ => Err("give what comments start with, such as '#' (in quotes, or the shell drops it)"),
    }
}
