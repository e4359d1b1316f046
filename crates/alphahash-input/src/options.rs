//! How to read a key file. Messages name each option as the command spells it.

use std::fmt;
use std::path::PathBuf;

use anyhow::{Result, bail};
use encoding_rs::Encoding;

use crate::column::Column;
use crate::key_type::{Decoder, KeyType};

/// How a file holds its keys.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// One key a line
    Lines,
    /// A table with commas, semicolons, tabs or bars between cells
    Csv,
    /// A table with tabs between cells
    Tsv,
    /// One JSON value a line
    #[value(alias = "ndjson")]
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

/// The heading of these options in the command's help.
pub const HEADING: &str = "Reading keys";

// What the user has said about a file, and what the subcommand wants of it. (Not a doc comment:
// clap would make it the help of the subcommand.)
#[derive(Clone, Default, clap::Args)]
#[group(skip)]
pub struct Options {
    /// The file's encoding, such as windows-1252 or shift_jis [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "E", value_parser = parse_encoding, help_heading = HEADING)]
    pub encoding: Option<&'static Encoding>,
    /// Remove white space from both ends of each key
    #[arg(long, help_heading = HEADING)]
    pub trim: bool,
    /// Pass over lines that start with this, such as '#'; it can be given more than once
    #[arg(long = "comment", value_name = "PREFIX", value_parser = parse_comment, allow_hyphen_values = true, help_heading = HEADING)]
    pub comments: Vec<String>,
    /// Pass over the first N lines; 0 says that a table has no title [default: a title is guessed]
    #[arg(long, value_name = "N", help_heading = HEADING)]
    pub skip_lines: Option<u64>,
    /// The file's format [default: lines, or detected when a column is named]
    #[arg(long, hide_possible_values = true, value_name = "lines|csv|tsv|jsonl|json", help_heading = HEADING)]
    pub format: Option<Format>,
    /// The character between a table's cells, "tab", or "whitespace" for runs of blanks [default: detected]
    #[arg(long, value_name = "CHAR", value_parser = parse_separator, help_heading = HEADING)]
    pub separator: Option<Separator>,
    /// The table has a header [default: guessed, with a warning, when columns are numbers]
    #[arg(long, conflicts_with = "no_header", help_heading = HEADING)]
    pub header: bool,
    /// The table has no header: its first row is data
    #[arg(long, help_heading = HEADING)]
    pub no_header: bool,
    /// Quotation marks enclose cells [default: so they do, with a warning where that is in doubt]
    #[arg(long, conflicts_with = "no_quotes", help_heading = HEADING)]
    pub quotes: bool,
    /// Quotation marks in the table are ordinary characters
    #[arg(long, help_heading = HEADING)]
    pub no_quotes: bool,
    /// Read backslash escapes such as \t and \\ as MySQL and PostgreSQL write them, and \N as empty
    #[arg(long, conflicts_with = "no_escapes", help_heading = HEADING)]
    pub escapes: bool,
    /// Backslashes are ordinary characters [default: so they are, with a warning where that is in doubt]
    #[arg(long, help_heading = HEADING)]
    pub no_escapes: bool,
    /// Pass over rows that lack a key or a value, instead of stopping
    #[arg(long, help_heading = HEADING)]
    pub skip_empty: bool,
    #[arg(skip)]
    pub key_type: KeyType,
    /// Without one, keys that are neither text nor integers stay as they are written.
    #[arg(skip)]
    pub decoder: Option<Decoder>,
    /// The column of keys, and then perhaps that of values: a name, or a number from 1. For values,
    /// `N..` is the rest of the row.
    #[arg(skip)]
    pub columns: Vec<Column>,
    #[arg(skip)]
    pub values: Values,
    /// Whether every line is owed an answer, so that a row without a key is no fault and a batch
    /// may be empty.
    #[arg(skip)]
    pub is_aligned: bool,
}

impl Options {
    /// Whether keys are cells of a table or of JSON, and not whole lines.
    pub(crate) fn has_cells(&self) -> bool {
        (self.format).map_or(!self.columns.is_empty(), |format| format != Format::Lines)
    }

    pub(crate) fn guesses_header(&self) -> bool {
        !self.header && !self.no_header
    }

    pub(crate) fn guesses_quotes(&self) -> bool {
        !self.quotes && !self.no_quotes
    }

    pub(crate) fn guesses_escapes(&self) -> bool {
        !self.escapes && !self.no_escapes
    }

    /// Whether `text` starts with a prefix of `--comment`.
    #[inline]
    pub(crate) fn starts_comment(&self, text: &[u8]) -> bool {
        (self.comments.iter()).any(|prefix| text.starts_with(prefix.as_bytes()))
    }

    /// Refuses an option that does not apply to `input`, which is described by `words`.
    pub(crate) fn refuse_others(&self, input: Input, words: &str) -> Result<()> {
        use Input::{Json, Lines};
        let options: [(_, _, &[Input]); _] = [
            ("--column", !self.columns.is_empty(), &[Json]),
            ("--encoding", self.encoding.is_some(), &[Json, Lines]),
            ("--format", self.format.is_some(), &[Json, Lines]),
            ("--comment", !self.comments.is_empty(), &[Json, Lines]),
            ("--skip-lines", self.skip_lines.is_some(), &[Json, Lines]),
            ("--align", self.is_aligned, &[Json, Lines]),
            ("--separator", self.separator.is_some(), &[]),
            ("--header", self.header, &[]),
            ("--no-header", self.no_header, &[]),
            ("--quotes", self.quotes, &[]),
            ("--no-quotes", self.no_quotes, &[]),
            ("--escapes", self.escapes, &[Lines]),
            ("--no-escapes", self.no_escapes, &[Lines]),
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
pub struct PassSettings {
    pub path: PathBuf,
    pub options: Options,
    /// Whether the writer may wait for each answer before it writes the next key.
    pub is_dialogue: bool,
    /// The budget of `--memory`.
    pub memory: Option<u64>,
}

impl PassSettings {
    /// Whether the file's name has one of these endings, perhaps before that of a compression.
    pub fn is_named(&self, endings: &[&str]) -> bool {
        let name = self.path.to_string_lossy().to_lowercase();
        let name = name.trim_end_matches(".gz").trim_end_matches(".zst");
        endings.iter().any(|ending| name.ends_with(ending))
    }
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

/// Takes the labels of the WHATWG Encoding Standard, and the names that Python, Java, iconv and
/// Windows give to the same encodings, with any case and punctuation.
pub fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    let bare = label.to_ascii_lowercase().replace(['-', '_', ' '], "");
    let after = |prefixes: &[&str]| prefixes.iter().find_map(|prefix| bare.strip_prefix(prefix));
    let page = after(&["cp", "windows", "ms"]).unwrap_or(&bare);
    let known = match page {
        "932" | "shiftjis" | "31j" => "shift_jis",
        "936" | "euccn" => "gbk",
        "949" | "uhc" | "euckr" => "euc-kr",
        "950" | "big5hkscs" => "big5",
        "54936" => "gb18030",
        "eucjp" | "51932" => "euc-jp",
        "iso2022jp" => "iso-2022-jp",
        "macroman" | "xmacroman" | "10000" => "macintosh",
        "maccyrillic" | "10007" => "x-mac-cyrillic",
        "koi8r" | "20866" => "koi8-r",
        "koi8u" | "21866" => "koi8-u",
        "latin9" => "iso-8859-15",
        "tis620" => "windows-874",
        "utf8sig" | "utf8bom" | "utf8mb4" | "65001" => "utf-8",
        "ucs2" | "ucs2le" | "1200" => "utf-16le",
        "ucs2be" | "1201" => "utf-16be",
        _ => label,
    };
    let (windows, utf) = (format!("windows-{page}"), bare.replace("utf", "utf-"));
    [known, &bare, &windows, &utf, &label.replace('_', "-")]
        .iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()))
        .ok_or(
            "unknown encoding; try utf-8, utf-16le, windows-1252, macroman, koi8-r, shift_jis, gbk \
             or euc-kr, or pipe the file through iconv -t UTF-8",
        )
}
