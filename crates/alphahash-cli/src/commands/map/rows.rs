//! Writes keys and values as the rows of a table, so that the table reader gives them back.

use anyhow::{Result, anyhow, ensure};

use super::Cell;
use crate::input::quoted;
use crate::{output, spelling};

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum Format {
    /// Commas between cells, under the header key,value
    Csv,
    /// The same with tabs
    Tsv,
    /// One object a line, with the fields key and value
    Jsonl,
}

impl Cell<'_> {
    fn put_separated(self, separator: u8, out: &mut Vec<u8>) {
        // A reader drops a byte-order mark that starts a row, and a row of spaces, unless quoted.
        let needs_quotes = |bytes: &[u8]| {
            let is_special = |byte| [separator, b'"', b'\r', b'\n'].contains(byte);
            let is_spaces = !bytes.is_empty() && bytes.trim_ascii().is_empty();
            bytes.iter().any(is_special) || is_spaces || bytes.starts_with("\u{feff}".as_bytes())
        };
        match self {
            Self::String(bytes) if needs_quotes(bytes) => {
                out.push(b'"');
                for &byte in bytes {
                    out.extend(std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
                }
                out.push(b'"');
            }
            Self::Typed(of, bytes) => {
                Cell::String(&spelling::written(of, bytes)).put_separated(separator, out)
            }
            Self::Array(..) if separator == b',' => {
                out.push(b'"');
                self.put(out);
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
            Self::Typed(of, bytes) => Cell::String(&spelling::written(of, bytes)).put_json(out)?,
            _ => self.put_quoting(true, out),
        }
        Ok(())
    }
}

// Text that a spreadsheet would run. (Not a doc comment: clap would make it the subcommand's help.)
#[derive(Clone, Copy, clap::Args)]
#[group(skip)]
pub struct Formulas {
    /// In CSV and TSV, put ' before text that a spreadsheet would take for a formula
    #[arg(long)]
    pub escape_formulas: bool,
}

pub struct RowWriter {
    format: Format,
    escapes_formulas: bool,
    has_warned: bool,
}

impl RowWriter {
    pub fn new(format: Format, formulas: Formulas) -> Result<Self> {
        ensure!(
            !(formulas.escape_formulas && format == Format::Jsonl),
            "--escape-formulas does not apply to JSON Lines"
        );
        Ok(Self {
            format,
            escapes_formulas: formulas.escape_formulas,
            has_warned: false,
        })
    }

    pub fn header(&self) -> &'static [u8] {
        match self.format {
            Format::Csv => b"key,value\n",
            Format::Tsv => b"key\tvalue\n",
            Format::Jsonl => b"",
        }
    }

    pub fn put(&mut self, key: Cell<'_>, value: Cell<'_>, out: &mut Vec<u8>) -> Result<()> {
        if self.format == Format::Jsonl {
            out.extend(b"{\"key\":");
            key.put_json(out)?;
            out.extend(b",\"value\":");
            value.put_json(out)?;
            out.push(b'}');
        } else {
            let separator = if self.format == Format::Csv {
                b','
            } else {
                b'\t'
            };
            self.put_separated(key, separator, out);
            out.push(separator);
            self.put_separated(value, separator, out);
        }
        out.push(b'\n');
        Ok(())
    }

    fn put_separated(&mut self, cell: Cell<'_>, separator: u8, out: &mut Vec<u8>) {
        if let Cell::String(text) = cell
            && is_formula(text)
        {
            if self.escapes_formulas {
                return Cell::String(&[b"'", text].concat()).put_separated(separator, out);
            }
            if !std::mem::replace(&mut self.has_warned, true) {
                output::warn(format_args!(
                    "a spreadsheet would take {} for a formula; --escape-formulas puts ' before such text",
                    quoted(text)
                ));
            }
        }
        cell.put_separated(separator, out);
    }
}

/// Whether `text` starts as a formula does, perhaps after white space, and is not just a number.
fn is_formula(text: &[u8]) -> bool {
    let is_number =
        |text| str::from_utf8(text).is_ok_and(|text| text.parse().is_ok_and(f64::is_finite));
    match text.trim_ascii_start() {
        [b'=' | b'@', ..] => true,
        signed @ [b'+' | b'-', ..] => !is_number(signed),
        _ => false,
    }
}
