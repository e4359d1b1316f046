//! Writes keys and values as the rows of a table, so that the table reader gives them back.

use anyhow::{Result, anyhow};

use crate::input::quoted;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Commas between cells, under the header key,value
    Csv,
    /// The same with tabs
    Tsv,
    /// One object a line, with the fields key and value
    Jsonl,
}

/// A key or a value.
#[derive(Clone, Copy)]
pub enum Cell<'a> {
    String(&'a [u8]),
    Integer(i128),
}

impl<'a> From<&'a [u8]> for Cell<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        Self::String(bytes)
    }
}

impl From<i128> for Cell<'_> {
    fn from(integer: i128) -> Self {
        Self::Integer(integer)
    }
}

impl Cell<'_> {
    /// Appends the cell as it is.
    pub fn put(self, out: &mut Vec<u8>) {
        match self {
            Self::String(bytes) => out.extend(bytes),
            Self::Integer(integer) => out.extend(itoa::Buffer::new().format(integer).as_bytes()),
        }
    }

    fn put_separated(self, separator: u8, out: &mut Vec<u8>) {
        // A reader drops a byte-order mark that starts a row, unless it is within quotes.
        let needs_quotes = |bytes: &[u8]| {
            let is_special = |byte| [separator, b'"', b'\r', b'\n'].contains(byte);
            bytes.iter().any(is_special) || bytes.starts_with("\u{feff}".as_bytes())
        };
        match self {
            Self::String(bytes) if needs_quotes(bytes) => {
                out.push(b'"');
                for &byte in bytes {
                    out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
                }
                out.push(b'"');
            }
            _ => self.put(out),
        }
    }

    fn put_json(self, out: &mut Vec<u8>) -> Result<()> {
        match self {
            Self::String(bytes) => {
                let text = str::from_utf8(bytes).map_err(|_| {
                    let shown = quoted(bytes);
                    anyhow!(
                        "{shown} is not valid UTF-8, as JSON must be; csv and tsv hold any bytes"
                    )
                })?;
                serde_json::to_writer(out, text)?;
            }
            Self::Integer(_) => self.put(out),
        }
        Ok(())
    }
}

impl Format {
    pub fn header(self) -> &'static [u8] {
        match self {
            Self::Csv => b"key,value\n",
            Self::Tsv => b"key\tvalue\n",
            Self::Jsonl => b"",
        }
    }

    pub fn put_row(self, key: Cell<'_>, value: Cell<'_>, out: &mut Vec<u8>) -> Result<()> {
        if self == Self::Jsonl {
            out.extend(b"{\"key\":");
            key.put_json(out)?;
            out.extend(b",\"value\":");
            value.put_json(out)?;
            out.push(b'}');
        } else {
            let separator = if self == Self::Csv { b',' } else { b'\t' };
            key.put_separated(separator, out);
            out.push(separator);
            value.put_separated(separator, out);
        }
        out.push(b'\n');
        Ok(())
    }
}
