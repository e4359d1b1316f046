//! Works out a table's separator and header from its first rows.
//!
//! Each candidate separator gives a reading of the sample. The best one finds the named columns,
//! splits rows at all, and splits most of them into as many cells as the header.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::column::Column;
use super::messages::{Warnings, listed};
use super::options::{FileOptions, Format};
use super::rows::{QUOTE_ADVICE, Rows};

/// Rows that decide the layout. A title must be shorter than this.
pub const SAMPLE_ROWS: usize = 100;
/// In order of preference: a tab is the least likely to be part of a cell.
const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];
/// Stands in for the separator of a table with one column, whose cells may hold any of the above.
const UNIT_SEPARATOR: u8 = 0x1f;

pub struct Layout {
    pub separator: u8,
    /// The header's cells; none if the table has no header.
    pub header: Vec<Vec<u8>>,
    /// Rows that start before this line are the title and the header.
    pub first_data_line: u64,
    pub width: usize,
    /// The index of each column asked for.
    pub indices: Vec<usize>,
}

struct SampleRow {
    line: u64,
    well_quoted: bool,
    cells: Vec<Vec<u8>>,
}

impl SampleRow {
    fn filled(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| !cell.trim_ascii().is_empty())
            .count()
    }

    fn has_names(&self, columns: &[Column]) -> bool {
        let mut names = columns
            .iter()
            .filter(|column| column.number().is_none())
            .peekable();
        names.peek().is_some()
            && names.all(|name| self.cells.iter().any(|cell| name.is_named(cell)))
    }
}

/// The sample as one separator splits it.
struct Reading {
    separator: u8,
    rows: Vec<SampleRow>,
    /// The row after the title: the header, or the first data.
    top: usize,
}

impl Reading {
    fn new(
        mut sample: &[u8],
        separator: u8,
        columns: &[Column],
        options: &FileOptions,
    ) -> Option<Self> {
        let mut parser = Rows::new(separator, !options.no_quotes);
        let mut rows = Vec::new();
        // A fault is reported when the table is read in earnest.
        while rows.len() < SAMPLE_ROWS
            && let Ok(Some(row)) = parser.next(&mut sample)
        {
            if !row.is_blank() {
                let cells = row.cells().map(<[u8]>::to_vec).collect();
                rows.push(SampleRow {
                    line: row.line,
                    well_quoted: row.well_quoted,
                    cells,
                });
            }
        }
        let count_of = |width: usize| rows.iter().filter(|row| row.cells.len() == width).count();
        let usual_width = rows
            .iter()
            .map(|row| row.cells.len())
            .max_by_key(|&width| (count_of(width), width))?;
        // A title has one cell, though a spreadsheet pads it with empty ones.
        let least_filled = rows.iter().map(SampleRow::filled).max()?.min(2);
        let is_full = |row: &SampleRow| {
            row.cells.len() >= usual_width && row.filled() >= least_filled.min(usual_width)
        };
        let top = (rows
            .iter()
            .position(|row| row.has_names(columns) && is_full(row)))
        .or_else(|| rows.iter().position(|row| row.has_names(columns)))
        .or_else(|| rows.iter().position(is_full))
        .filter(|_| !options.no_header)
        .unwrap_or(0);
        Some(Self {
            separator,
            rows,
            top,
        })
    }

    fn width(&self) -> usize {
        self.rows[self.top].cells.len()
    }

    fn merit(&self, columns: &[Column]) -> impl Ord + use<> {
        let (top, table) = (&self.rows[self.top], &self.rows[self.top..]);
        let regular = table
            .iter()
            .filter(|row| row.well_quoted && row.cells.len() == self.width())
            .count();
        // Separators in a few cells of a single column do not make it a wider table.
        let splits = self.width() > 1 && (top.has_names(columns) || 2 * regular >= self.rows.len());
        (
            top.has_names(columns),
            splits,
            if splits { regular } else { 0 },
            Reverse(self.top),
            self.width(),
        )
    }

    /// Whether the top row looks like data: it has a number right above another.
    fn starts_with_data(&self) -> bool {
        let is_number = |cell: &[u8]| {
            cell.iter().any(u8::is_ascii_digit)
                && (cell.starts_with(b"0x")
                    || cell
                        .iter()
                        .all(|byte| byte.is_ascii_digit() || b" +-.,".contains(byte)))
        };
        let top = &self.rows[self.top];
        let below = self.rows.get(self.top + 1).unwrap_or(top);
        top.cells
            .iter()
            .zip(&below.cells)
            .any(|(upper, lower)| is_number(upper) && is_number(lower))
    }
}

impl Layout {
    /// Finds `columns` in `sample`, the start of a table. With none named, the table must have only one.
    pub fn detect(
        sample: &[u8],
        columns: &[Column],
        options: &FileOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let given = match (options.format, options.separator) {
            (Some(Format::Tsv), Some(separator)) if separator != b'\t' => {
                bail!("--format tsv contradicts --separator")
            }
            (Some(Format::Tsv), _) => Some(b'\t'),
            (_, separator) => separator,
        };
        let named = columns.iter().any(|column| column.number().is_none());
        if named && options.no_header {
            bail!("with --no-header, columns have no names; give a number from 1");
        }
        let candidates = if given.is_some() {
            given.as_slice()
        } else {
            &SEPARATORS
        };
        let readings = candidates
            .iter()
            .rev()
            .filter_map(|&separator| Reading::new(sample, separator, columns, options));
        let Some(reading) = readings.max_by_key(|reading| reading.merit(columns)) else {
            if sample.contains(&b'"') {
                bail!("a quotation mark in the first row is never closed; {QUOTE_ADVICE}");
            }
            bail!("the table is empty");
        };

        let (top, width) = (&reading.rows[reading.top], reading.width());
        let indices: Vec<_> = match columns {
            [] if width == 1 => vec![0],
            [] => bail!(
                "choose a column with --column; the columns are {}",
                listed(&top.cells)
            ),
            _ => columns
                .iter()
                .map(|column| column.find(&top.cells))
                .collect::<Result<_>>()?,
        };
        let by_name = columns
            .iter()
            .zip(&indices)
            .any(|(column, index)| column.number() != Some(index + 1));
        let has_header =
            !options.no_header && (by_name || options.header || !reading.starts_with_data());
        if !(by_name || options.header || options.no_header) {
            let role = if has_header {
                "the header"
            } else {
                "the first row of data"
            };
            let (line, cells) = (top.line, listed(&top.cells));
            warnings.give(format_args!(
                "line {line} ({cells}) is taken as {role}; --header or --no-header settles it"
            ));
        }
        Ok(Self {
            separator: given.unwrap_or(if width == 1 {
                UNIT_SEPARATOR
            } else {
                reading.separator
            }),
            header: if has_header {
                top.cells.clone()
            } else {
                Vec::new()
            },
            first_data_line: top.line + u64::from(has_header),
            width,
            indices,
        })
    }
}
