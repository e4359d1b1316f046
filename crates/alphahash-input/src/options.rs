//! How to read a key file. Messages name each option as the command spells it.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};
use encoding_rs::Encoding;

use crate::column::Column;
use crate::key_type::{Decoder, KeyType};

/// How a file holds its keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "clap", derive(clap::ValueEnum))]
pub enum Format {
    /// One key a line
    Lines,
    /// A table with commas, semicolons, tabs or bars between cells
    Csv,
    /// A table with tabs between cells
    Tsv,
    /// One JSON value a line
    #[cfg_attr(feature = "clap", value(alias = "ndjson"))]
    Jsonl,
    /// One JSON array or object
    Json,
}

/// What is between the cells of a table.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// The table has one column, whose cells may hold anything.
    #[default]
    Nothing,
}

impl Separator {
    pub const TAB: Self = Self::Byte(b'\t');

    /// The separator `byte`, if a table can have it.
    pub fn of(byte: u8) -> Option<Self> {
        (byte.is_ascii() && !b"\"\r\n".contains(&byte)).then_some(Self::Byte(byte))
    }
}

impl fmt::Display for Separator {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self::TAB => formatter.write_str("tabs"),
            Self::Byte(byte) if byte.is_ascii_control() => write!(formatter, "$'\\x{byte:02x}'"),
            Self::Byte(byte) => write!(formatter, "'{}'", char::from(byte)),
            Self::Blanks => formatter.write_str("blanks"),
            Self::Nothing => formatter.write_str("nothing"),
        }
    }
}

/// What the column of values holds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Values {
    /// An empty cell is a value too.
    #[default]
    Strings,
    /// An empty cell, `null` or `NaN` counts as no value.
    Numbers,
    /// The same, and the cells of a column `N..` come with tabs between them.
    Vectors,
}

/// What the user has said about a file. Where a field is `None`, the reader decides.
#[derive(Clone, Default)]
pub struct Options {
    pub key_type: KeyType,
    /// Without one, keys that are neither text nor integers stay as they are written.
    pub decoder: Option<Decoder>,
    /// The column of keys: a name, or a number from 1.
    pub key: Option<String>,
    /// The column of values, or `N..` for the rest of the row. It needs `key`.
    pub value: Option<String>,
    pub values: Values,
    pub encoding: Option<&'static Encoding>,
    pub trim: bool,
    /// What comments start with. None of these is empty.
    pub comments: Vec<String>,
    pub skip_lines: Option<u64>,
    pub format: Option<Format>,
    pub separator: Option<Separator>,
    pub header: Option<bool>,
    pub quotes: Option<bool>,
    pub escapes: Option<bool>,
    pub skip_empty: bool,
    /// Whether every line is owed an answer, so that a row without a key is no fault and a batch
    /// may be empty.
    pub is_aligned: bool,
}

impl Options {
    /// Whether `text` starts with a prefix of `--comment`.
    #[inline]
    pub(crate) fn starts_comment(&self, text: &[u8]) -> bool {
        (self.comments.iter()).any(|prefix| text.starts_with(prefix.as_bytes()))
    }

    /// Refuses an option that does not apply to `input`, which is described by `words`.
    pub(crate) fn refuse_others(&self, input: Input, words: &str) -> Result<()> {
        use Input::{Json, Lines};
        let options: [(_, _, &[Input]); _] = [
            ("--column", self.key.is_some(), &[Json]),
            ("--encoding", self.encoding.is_some(), &[Json, Lines]),
            ("--format", self.format.is_some(), &[Json, Lines]),
            ("--comment", !self.comments.is_empty(), &[Json, Lines]),
            ("--skip-lines", self.skip_lines.is_some(), &[Json, Lines]),
            ("--align", self.is_aligned, &[Json, Lines]),
            ("--separator", self.separator.is_some(), &[]),
            ("--header", self.header == Some(true), &[]),
            ("--no-header", self.header == Some(false), &[]),
            ("--quotes", self.quotes == Some(true), &[]),
            ("--no-quotes", self.quotes == Some(false), &[]),
            ("--escapes", self.escapes == Some(true), &[Lines]),
            ("--no-escapes", self.escapes == Some(false), &[Lines]),
            ("--skip-empty", self.skip_empty, &[Json]),
        ];
        match (options.iter()).find(|(_, is_given, inputs)| *is_given && !inputs.contains(&input)) {
            Some((option, ..)) => bail!("{option} does not apply to {words}"),
            None => Ok(()),
        }
    }
}

/// The inputs besides tables, to which every option applies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Input {
    Arguments,
    Lines,
    Json,
}

/// How to make a pass over a file.
#[derive(Default)]
pub struct Plan {
    pub path: PathBuf,
    pub options: Options,
    /// The key's column, then perhaps the value's. `None` if keys are whole lines.
    pub columns: Option<Vec<Column>>,
    /// Whether the writer may wait for each answer before it writes the next key.
    pub is_dialogue: bool,
    /// The budget of `--memory`.
    pub memory: Option<u64>,
}

impl Plan {
    /// Whether the file's name has one of these endings, perhaps before that of a compression.
    pub fn is_named(&self, endings: &[&str]) -> bool {
        let name = self.path.to_string_lossy().to_lowercase();
        let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
        endings.iter().any(|ending| name.ends_with(ending))
    }

    pub fn is_named_like_a_table(&self) -> bool {
        self.is_named(&[".csv", ".tsv", ".json", ".jsonl", ".ndjson"])
    }
}
