//! Works out a table's layout from its first rows, and warns where that is a guess.

use anyhow::{Result, anyhow, bail};

use super::layout::{Header, Layout};
use super::reading::{Reading, SAMPLE_ROWS, Sample};
use super::top;
use crate::appearance::{comment_prefix, starts_like_json};
use crate::key_type::KeyType;
use crate::messages::{Warnings, listed, quoted, warn_once};
use crate::opening::warn_of_strangers;
use crate::options::{Format, Options, Separator, Values};
use crate::stream::{Lines, MAX_LINE_BYTES};

/// The sample ends with the row that takes it past this many bytes, so long rows take little memory.
const SAMPLE_BYTES: usize = 1 << 20;

/// Reads the first rows, which stay pending, and finds the columns.
pub fn layout(lines: &mut Lines, options: &Options, warnings: &mut Warnings) -> Result<Layout> {
    // More may have arrived, but a layout must not depend on how a pipe delivers its bytes.
    let (mut length, mut wanted_lines, mut wanted_bytes) = (0, SAMPLE_ROWS, SAMPLE_BYTES);
    let (mut filled_lines, mut has_ended) = (0, false);
    loop {
        while !has_ended && filled_lines < wanted_lines && length < wanted_bytes {
            let end = lines.end_of_line(length)?;
            has_ended = end.is_none();
            let line = &lines.input.pending()[length..end.unwrap_or(length)];
            filled_lines += usize::from(!line.trim_ascii().is_empty());
            length += line.len();
        }
        let block = lines.block(length);
        let sample = Sample { block, options };
        let wanted_rows = [SAMPLE_ROWS, 1][usize::from(length >= SAMPLE_BYTES)];
        if has_ended || length > MAX_LINE_BYTES || sample.has_rows(wanted_rows) {
            return sample.layout(warnings);
        }
        (wanted_lines, wanted_bytes) = (2 * filled_lines, wanted_bytes.max(2 * length));
    }
}

impl Sample<'_> {
    /// Finds the columns. With none named, the table must have only one.
    fn layout(&self, warnings: &mut Warnings) -> Result<Layout> {
        let (columns, options) = (&self.options.columns[..], self.options);
        if options.format == Some(Format::Tsv) && self.given_separator() != Some(Separator::TAB) {
            bail!("--format tsv contradicts --separator");
        } else if self.has_names() && options.no_header {
            bail!("with --no-header, columns have no names; give a number from 1");
        }
        let (reading, doubt) = self.choose()?;
        let (top, width) = (&reading.table()[0], reading.width());
        let names = (0..width).map(|index| top.cell(index));
        let indices: Vec<_> = match columns {
            [] if width == 1 => vec![0],
            [] => bail!(
                "choose a column with --column; the columns are {}",
                listed(names)
            ),
            _ => (columns.iter().map(|column| column.find(names.clone())))
                .collect::<Result<_>>()
                .map_err(|error| self.explain(error, &reading))?,
        };
        let mut found = columns.iter().zip(&indices);
        let by_name = found.any(|(column, index)| column.number() != Some(index + 1));
        let is_data =
            top::starts_with_data(reading.table()) || reading.top.lack.is_some_and(|it| it.is_data);
        let has_header = options.header || (!options.no_header && (by_name || !is_data));
        let is_one_column = width == 1 && self.given_separator().is_none();
        let layout = Layout {
            separator: if is_one_column {
                Separator::Nothing
            } else {
                reading.separator
            },
            quotes: reading.quotes,
            may_be_wider: is_one_column && !by_name,
            header: has_header.then(|| Header {
                key: top.cell(indices[0]).into(),
                hash: Header::hash_of(top),
            }),
            top_line: top.line,
            // Under a short header, names would not say which cells they stand for.
            width: if by_name { top.width() } else { width },
            key: indices[0],
            value: indices.get(1).copied(),
            takes_rest: columns.iter().any(|column| column.takes_rest),
        };
        let may_be_split = !by_name && !columns.is_empty() && options.key_type != KeyType::Ip;
        if may_be_split && let Some(mark) = self.shared_mark(&reading) {
            warn_once!(
                warnings,
                "line {} and the others are not split, though each has {mark}; --separator {mark} splits them there, and --separator tab confirms",
                top.line
            );
        } else if let Some(doubt) = doubt {
            warn_once!(warnings, "line {} and the others {doubt}", top.line);
        }
        self.warn_of_start(&reading, by_name, has_header, warnings);
        let rows = reading.table().iter().skip(by_name.into());
        let lines = Vec::from_iter(rows.map(|row| (row.written(0, row.width() - 1), row.line)));
        if options.skip_lines != Some(0) {
            let confirm = ["", ", and --skip-lines 0 confirms"][usize::from(top.line == 1)];
            warn_of_strangers(
                &lines,
                1 + usize::from(has_header && !by_name),
                confirm,
                warnings,
            );
        }
        if let Some(row) = reading.table().get(usize::from(has_header))
            && let Some(value) = layout.value.filter(|&value| layout.key != value + 1)
            && (options.values == Values::Vectors && !layout.takes_rest)
            && (is_float(&row.cell(value)) && is_float(&row.cell(value + 1)))
        {
            warn_once!(
                warnings,
                "line {}: the vector has one number, and the cells after it are not read; --value {}.. takes the rest of the row",
                row.line,
                value + 1
            );
        }
        Ok(layout)
    }

    /// Looks for the cause of a missing column in the lines below the top.
    fn explain(&self, error: anyhow::Error, reading: &Reading) -> anyhow::Error {
        let lines = self.block.bytes.split(|&byte| byte == self.block.line_end);
        let lines = lines.map(<[u8]>::trim_ascii).filter(|it| !it.is_empty());
        let lines = Vec::from_iter(lines.take(4));
        let (first, mut below) = (reading.rows[0].line, reading.table().iter().skip(1));
        if let Some(header) = below.find(|row| row.has_names(&self.options.columns)) {
            let (line, above) = (header.line, header.line - 1);
            anyhow!("{error}; if the header is on line {line}, give --skip-lines {above}")
        } else if self.options.format.is_none() && lines.get(1..).is_some_and(starts_like_json) {
            anyhow!(
                "line {first}: {} is not JSON, as what follows is; --skip-lines {first} passes over it",
                quoted(lines[0])
            )
        } else if let Some(mark) = self.shared_mark(reading) {
            anyhow!("{error}; each row has {mark}, and --separator {mark} splits it there")
        } else if reading.width() == 1 && self.given_separator().is_none() {
            anyhow!("{error}; --separator says what is between cells")
        } else {
            error
        }
    }

    /// Warns of each guess about the title and the top row.
    fn warn_of_start(
        &self,
        reading: &Reading,
        by_name: bool,
        has_header: bool,
        warnings: &mut Warnings,
    ) {
        let (options, first, top) = (self.options, &reading.rows[0], &reading.table()[0]);
        let (line, above) = (top.line, top.line - 1);
        if reading.top.index > 0 {
            let shown = quoted(&first.cell(0));
            let lines = match reading.rows[reading.top.index - 1].last_line {
                last if last == first.line => format!("line {last} ({shown}) is"),
                last => format!("lines {} ({shown}) to {last} are", first.line),
            };
            let comment = comment_prefix(&first.cell(0)).map(|it| format!("--comment '{it}' or "));
            warn_once!(
                warnings,
                "{lines} passed over as a title; {}--skip-lines {above} confirms, and --skip-lines 0 says that there is none",
                comment.unwrap_or_default()
            );
        }
        let role = ["the first row of data", "the header"][usize::from(has_header)];
        let taken = format!("line {line} ({}) is taken as {role}", listed(top.texts()));
        if !by_name && options.guesses_header() {
            warn_once!(warnings, "{taken}; --header or --no-header settles it");
        } else if reading.has_row_names && !top::has_quoted_row_names(reading.table()) {
            warn_once!(
                warnings,
                "line {line} has one cell fewer than the rows, so their first cell is taken as a row name; columns by number settle it"
            );
        }
        let is_unchecked = has_header && !by_name && options.skip_lines.is_none();
        let oddity = match reading.table() {
            _ if reading.top.lack.is_some() => Some("lacks cells"),
            [_, next, ..] if is_unchecked && top.is_thinner_than(next) => Some("lacks cells"),
            [_, next, third, ..]
                if is_unchecked
                    && options.comments.is_empty()
                    && !top.is_right_above(next)
                    && next.is_right_above(third) =>
            {
                Some("stands apart")
            }
            _ => None,
        };
        if let Some(oddity) = oddity {
            warn_once!(
                warnings,
                "line {line} {oddity}, but is taken as {role}; --skip-lines {above} confirms, and --skip-lines {line} passes over it"
            );
        }
    }
}

fn is_float(cell: &[u8]) -> bool {
    str::from_utf8(cell).is_ok_and(|text| text.trim().parse::<f64>().is_ok())
}
