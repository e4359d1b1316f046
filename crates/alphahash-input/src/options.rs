//! How to read a key file. Messages name each option as the command spells it.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::column::Column;
use crate::key::KeyType;
use crate::stream::Encoding;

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Separator {
    Byte(u8),
    /// Any run of spaces and tabs.
    Blanks,
    /// The table has one column, whose cells may hold anything.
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

    /// Refuses options that apply to CSV and TSV alone; `input` says what is being read instead.
    fn refuse_csv_options(&self, input: &str) -> Result<()> {
        refuse(self.separator.map(|_| "--separator"), input)?;
        refuse(spelling(self.header, ["--no-header", "--header"]), input)?;
        refuse(spelling(self.quotes, ["--no-quotes", "--quotes"]), input)
    }

    /// Refuses options that apply neither to JSON nor to arguments.
    pub(crate) fn refuse_text_options(&self, input: &str) -> Result<()> {
        self.refuse_csv_options(input)?;
        refuse(spelling(self.escapes, ["--no-escapes", "--escapes"]), input)
    }

    /// Refuses options that apply to tables alone.
    pub(crate) fn refuse_table_options(&self, input: &str) -> Result<()> {
        self.refuse_csv_options(input)?;
        refuse(self.skip_empty.then_some("--skip-empty"), input)
    }

    /// Refuses options that apply to files alone.
    pub(crate) fn refuse_file_options(&self) -> Result<()> {
        let input = "keys given as arguments";
        refuse(self.key.as_ref().map(|_| "--column"), input)?;
        refuse(self.encoding.map(|_| "--encoding"), input)?;
        refuse(self.format.map(|_| "--format"), input)?;
        refuse(self.comments.first().map(|_| "--comment"), input)?;
        refuse(self.skip_lines.map(|_| "--skip-lines"), input)?;
        refuse(self.is_aligned.then_some("--align"), input)?;
        self.refuse_table_options(input)?;
        self.refuse_text_options(input)
    }
}

fn spelling(choice: Option<bool>, [no, yes]: [&str; 2]) -> Option<&str> {
    choice.map(|choice| if choice { yes } else { no })
}

fn refuse(given: Option<&str>, input: &str) -> Result<()> {
    match given {
        Some(option) => bail!("{option} does not apply to {input}"),
        None => Ok(()),
    }
}

/// How to make a pass over a file.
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
