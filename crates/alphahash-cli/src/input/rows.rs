//! Cuts blocks of CSV or TSV into rows of cells.
//!
//! `csv_core` accepts any input, so a stray quotation mark would silently swallow the lines after
//! it. Each row is therefore compared with its source, and marked if it was not quoted properly.

use anyhow::{Result, bail};
use csv_core::{ReadRecordResult, ReaderBuilder};

use super::lines::{BYTE_ORDER_MARK, LineCounter, MAX_LINE_BYTES};

/// The most cells in a row: 64 times what a spreadsheet holds, yet only megabytes of offsets.
const MAX_CELLS: usize = 1 << 20;
pub const QUOTE_ADVICE: &str = "if quotation marks are ordinary characters here, give --no-quotes";

pub struct Rows {
    parser: csv_core::Reader,
    quotes: bool,
    pub counter: LineCounter,
    /// The line on which the current row starts.
    line: u64,
    /// The current row as written, while it is unfinished; then empty.
    source: Vec<u8>,
    /// The row's cells, back to back, in `text[..text_len]`; they end at `ends[..cell_count]`.
    text: Vec<u8>,
    text_len: usize,
    ends: Vec<usize>,
    cell_count: usize,
}

pub struct Row<'a> {
    pub line: u64,
    pub well_quoted: bool,
    text: &'a [u8],
    ends: &'a [usize],
}

impl<'a> Row<'a> {
    pub fn width(&self) -> usize {
        self.ends.len()
    }

    pub fn cell(&self, index: usize) -> Option<&'a [u8]> {
        let end = *self.ends.get(index)?;
        Some(&self.text[index.checked_sub(1).map_or(0, |before| self.ends[before])..end])
    }

    pub fn cells(&self) -> impl Iterator<Item = &'a [u8]> {
        (0..self.width()).filter_map(|index| self.cell(index))
    }

    pub fn is_blank(&self) -> bool {
        self.text.trim_ascii_start().is_empty()
    }

    /// Whether every cell that opens with a quotation mark in `source` also closes with one.
    fn matches(&self, mut source: &[u8]) -> bool {
        self.cells().all(|cell| {
            let mut length = cell.len();
            if source.first() == Some(&b'"') {
                let doubled = cell
                    .iter()
                    .flat_map(|&byte| std::iter::repeat_n(byte, 1 + usize::from(byte == b'"')));
                length = doubled.clone().count() + 2;
                if !source
                    .iter()
                    .copied()
                    .skip(1)
                    .take(length - 1)
                    .eq(doubled.chain([b'"']))
                {
                    return false;
                }
            }
            source = source.get(length + 1..).unwrap_or_default();
            true
        })
    }
}

impl Rows {
    pub fn new(separator: u8, quotes: bool) -> Self {
        Self {
            parser: ReaderBuilder::new()
                .delimiter(separator)
                .quoting(quotes)
                .build(),
            quotes,
            counter: LineCounter::default(),
            line: 1,
            source: Vec::new(),
            text: vec![0; 256],
            text_len: 0,
            ends: vec![0; 16],
            cell_count: 0,
        }
    }

    /// Takes the next row off the front of `input`. `None` asks for the next block.
    pub fn next(&mut self, input: &mut &[u8]) -> Result<Option<Row<'_>>> {
        if self.source.is_empty() {
            self.begin_row(input);
        }
        while !input.is_empty() {
            let (result, read, written, cells) = self.parser.read_record(
                input,
                &mut self.text[self.text_len..],
                &mut self.ends[self.cell_count..],
            );
            self.counter.pass(&input[..read]);
            self.source.extend_from_slice(&input[..read]);
            *input = &input[read..];
            self.text_len += written;
            self.cell_count += cells;
            if self.source.len() > MAX_LINE_BYTES + 1 {
                let (line, limit) = (self.line, MAX_LINE_BYTES >> 20);
                bail!(
                    "line {line}: a quoted cell runs past the limit of {limit} MiB; {QUOTE_ADVICE}"
                );
            }
            if self.cell_count > MAX_CELLS {
                bail!(
                    "line {}: more than the limit of {MAX_CELLS} cells",
                    self.line
                );
            }
            match result {
                ReadRecordResult::OutputFull => self.text.resize(2 * self.text.len(), 0),
                ReadRecordResult::OutputEndsFull => self.ends.resize(2 * self.ends.len(), 0),
                ReadRecordResult::InputEmpty | ReadRecordResult::End => {}
                ReadRecordResult::Record => {
                    let (text, ends) = (&self.text[..self.text_len], &self.ends[..self.cell_count]);
                    let mut row = Row {
                        line: self.line,
                        well_quoted: true,
                        text,
                        ends,
                    };
                    row.well_quoted =
                        !self.quotes || !self.source.contains(&b'"') || row.matches(&self.source);
                    self.source.clear();
                    return Ok(Some(row));
                }
            }
        }
        Ok(None)
    }

    /// Passes over empty lines and byte-order marks, so that the row's first line is known.
    fn begin_row(&mut self, input: &mut &[u8]) {
        let mut rest = *input;
        while let Some(after) = [b"\n", b"\r", BYTE_ORDER_MARK]
            .iter()
            .find_map(|start| rest.strip_prefix(*start))
        {
            rest = after;
        }
        self.counter.pass(&input[..input.len() - rest.len()]);
        *input = rest;
        (self.line, self.text_len, self.cell_count) = (self.counter.line(), 0, 0);
    }

    /// Checks that the input did not end inside a row.
    pub fn finish(&self) -> Result<()> {
        if !self.source.is_empty() {
            bail!(
                "line {}: a quotation mark is never closed; {QUOTE_ADVICE}",
                self.line
            );
        }
        Ok(())
    }
}
