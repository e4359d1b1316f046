//! Works out a table's separator and header from its first rows, and warns where that is a guess.
//!
//! Each candidate separator gives a reading of the sample. The best one finds the named columns,
//! splits rows at all, and splits most of them into as many cells as the header. Blanks are tried
//! only if no other separator gives the columns that were asked for.

use std::cmp::Reverse;

use anyhow::{Result, anyhow, bail};

use super::rows::{Item, Row, Rows};
use super::top::{self, Top};
use crate::appearance::{comment_prefix, is_number, is_rule, other_format, starts_like_json};
use crate::column::Column;
use crate::messages::{WarningKind, Warnings, listed, quoted};
use crate::options::{Format, Options, Separator, Values};
use crate::stream::{Lines, MAX_LINE_BYTES, content};

/// Rows that decide the layout. A title must be shorter than this.
const SAMPLE_ROWS: usize = 100;
/// The sample ends with the row that takes it past this many bytes, so long rows take little memory.
const SAMPLE_BYTES: usize = 1 << 20;
/// In order of preference: a tab is the least likely to be part of a cell.
pub const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];
pub const QUOTE_ADVICE: &str = "if quotation marks are ordinary characters here, give --no-quotes";

pub struct Layout {
    pub separator: Separator,
    /// Whether quotation marks enclose cells.
    pub quotes: bool,
    /// Whether it is only a guess that the table has one column.
    pub may_be_wider: bool,
    pub header: Option<Header>,
    /// The line of the header, or of the first data. Rows above it are a title.
    pub top_line: u64,
    pub width: usize,
    /// The indices of the columns that were asked for.
    pub key: usize,
    pub value: Option<usize>,
    /// Whether a value goes on to the end of its row.
    pub takes_rest: bool,
}

/// What tells a row that repeats the header.
pub struct Header {
    /// The header's cell in the column of keys, and all its cells, [joined](Self::joined).
    pub key: Vec<u8>,
    pub cells: Vec<u8>,
}

impl Header {
    /// The cells of `row`, each after its length.
    pub fn joined(row: &Row) -> Vec<u8> {
        let mut joined = Vec::new();
        for cell in row.texts() {
            joined.extend((cell.len() as u32).to_ne_bytes().iter().chain(&*cell));
        }
        joined
    }
}

impl Layout {
    /// One column, no header and no quotation marks.
    pub const LINES: Self = Self {
        separator: Separator::Nothing,
        quotes: false,
        may_be_wider: false,
        header: None,
        top_line: 0,
        width: 1,
        key: 0,
        value: None,
        takes_rest: false,
    };

    /// Reads the first rows, which stay pending, and finds the columns.
    pub fn of(
        lines: &mut Lines,
        columns: &[Column],
        options: &Options,
        warnings: &mut Warnings,
    ) -> Result<Self> {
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
            let (bytes, line, line_end) =
                (&lines.input.pending()[..length], lines.line, lines.line_end);
            let sample = Sample {
                bytes,
                line,
                line_end,
                columns,
                options,
            };
            let wanted_rows = if length < SAMPLE_BYTES {
                SAMPLE_ROWS
            } else {
                1
            };
            if has_ended || length > MAX_LINE_BYTES || sample.has_rows(wanted_rows) {
                return sample.layout(warnings);
            }
            (wanted_lines, wanted_bytes) = (2 * filled_lines, wanted_bytes.max(2 * length));
        }
    }

    pub fn unread_columns(&self) -> usize {
        let first = self.value.unwrap_or(self.key);
        let read = first..if self.takes_rest {
            self.width
        } else {
            first + 1
        };
        self.width - read.len() - usize::from(!read.contains(&self.key))
    }
}

/// The start of a table, and what is asked of it.
#[derive(Clone, Copy)]
struct Sample<'a> {
    /// Whole lines, of which the first has the number `line`.
    bytes: &'a [u8],
    line: u64,
    line_end: u8,
    columns: &'a [Column],
    options: &'a Options,
}

/// The sample as one separator splits it.
struct Reading<'a> {
    separator: Separator,
    quotes: bool,
    rows: Vec<Row<'a>>,
    top: Top,
    /// Whether the header has been given an empty first cell, to stand above the names of the rows.
    has_row_names: bool,
}

impl<'a> Reading<'a> {
    fn table(&self) -> &[Row<'a>] {
        &self.rows[self.top.index..]
    }

    fn width(&self) -> usize {
        let own = self.table()[0].width();
        self.top.lack.map_or(own, |lack| lack.width.max(own))
    }

    fn regular_rows(&self) -> usize {
        let is_regular = |row: &&Row| row.well_quoted && row.width() == self.width();
        self.table().iter().filter(is_regular).count()
    }

    /// Separators in a few cells of a single column do not make it a wider table.
    fn splits(&self, columns: &[Column]) -> bool {
        self.width() > 1
            && (self.table()[0].has_names(columns) || 2 * self.regular_rows() >= self.rows.len())
    }

    fn splits_nearly_all(&self) -> bool {
        self.width() > 1 && 10 * self.regular_rows() >= 9 * self.table().len()
    }

    /// Whether some column has only numbers below the top, as a list of names has not.
    fn has_column_of_numbers(&self) -> bool {
        let rows = &self.table()[usize::from(self.table().len() > 1)..];
        let has_number = |row: &Row, at: usize| is_number(&row.cell(at));
        (0..self.width()).any(|at| rows.iter().all(|row| has_number(row, at)))
    }

    fn merit(&self, columns: &[Column]) -> impl Ord + use<> {
        let splits = self.splits(columns);
        (
            self.table()[0].has_names(columns),
            splits,
            if splits { self.regular_rows() } else { 0 },
            Reverse(self.top.index),
            splits && self.separator == Separator::TAB,
            self.width(),
        )
    }
}

impl<'a> Sample<'a> {
    fn given_separator(&self) -> Option<Separator> {
        let of_format = (self.options.format == Some(Format::Tsv)).then_some(Separator::TAB);
        self.options.separator.or(of_format)
    }

    fn candidates(&self) -> Vec<Separator> {
        (self.given_separator()).map_or(SEPARATORS.map(Separator::Byte).into(), |given| vec![given])
    }

    fn has_names(&self) -> bool {
        self.columns.iter().any(|column| column.number().is_none())
    }

    /// The first `count` rows that are not blank, without the comments that follow their data.
    fn rows(&self, separator: Separator, quotes: bool, count: usize) -> Vec<Row<'a>> {
        let mut parser = Rows::new(
            self.bytes,
            self.line,
            self.line_end,
            separator,
            quotes,
            self.options,
        );
        let mut rows = Vec::new();
        // A fault is reported when the table is read in earnest.
        while rows.len() < count
            && let Ok(Some(item)) = parser.next(self.options)
        {
            if matches!(item, Item::Row) && !parser.row.is_blank() {
                rows.push(std::mem::take(&mut parser.row));
            }
        }
        let data_cells = |row: &Row| {
            let read = self
                .columns
                .iter()
                .filter_map(|column| column.find(row.texts()).ok());
            let comment = row.comment_from(read.max().unwrap_or(0) + 1, self.options);
            comment.unwrap_or(row.width())
        };
        if !self.options.comments.is_empty() {
            let width = rows.iter().map(data_cells).max().unwrap_or(0);
            rows.iter_mut().for_each(|row| row.cells.truncate(width));
        }
        rows
    }

    /// Whether it has `count` rows, whichever the separator is. A row may take many lines.
    fn has_rows(&self, count: usize) -> bool {
        let quotes = self.options.quotes != Some(false);
        !self.bytes.contains(&b'"') && count == 1
            || (self.candidates().into_iter()).all(|it| self.rows(it, quotes, count).len() == count)
    }

    fn reading(&self, separator: Separator) -> Option<Reading<'a>> {
        let reading = self.reading_with(separator, self.options.quotes != Some(false))?;
        if separator != Separator::Blanks
            || self.options.quotes.is_some()
            || !self.bytes.contains(&b'"') && self.bytes.len() > SAMPLE_BYTES
        {
            return Some(reading);
        }
        // Words that were counted have quotation marks of their own. So between blanks, marks
        // enclose cells only if every row has some, or the rows are more even for it.
        let plain = self.reading_with(separator, false)?;
        let is_quoted = reading.table().iter().all(|row| row.has_quotes())
            || reading.regular_rows() > plain.regular_rows();
        Some(if is_quoted { reading } else { plain })
    }

    fn reading_with(&self, separator: Separator, quotes: bool) -> Option<Reading<'a>> {
        let mut rows =
            Some(self.rows(separator, quotes, SAMPLE_ROWS)).filter(|rows| !rows.is_empty())?;
        let top = match self.options.header == Some(false) || self.options.skip_lines.is_some() {
            true => Top::default(),
            false => top::find(&rows, self.columns, self.options.header.is_some()),
        };
        let has_row_names = top::lacks_row_names(&rows[top.index..], self.columns);
        if has_row_names {
            rows[top.index].indent();
        }
        Some(Reading {
            separator,
            quotes,
            rows,
            top,
            has_row_names,
        })
    }

    /// The best reading, and what to say if another is plausible too.
    fn choose(&self) -> Result<(Reading<'a>, Option<String>)> {
        let columns = self.columns;
        let mut readings = Vec::from_iter(
            self.candidates()
                .into_iter()
                .filter_map(|it| self.reading(it)),
        );
        readings.sort_by_cached_key(|reading| Reverse(reading.merit(columns)));
        let mut readings = readings.into_iter();
        let best = readings.next();
        let is_open = self.given_separator().is_none() && self.options.format.is_none();
        let is_settled =
            |best: &Reading| best.splits(columns) || best.table()[0].has_names(columns);
        let blanks = (is_open && !best.as_ref().is_some_and(is_settled))
            .then(|| {
                self.reading(Separator::Blanks)
                    .filter(Reading::splits_nearly_all)
            })
            .flatten();
        let is_later = |column: &Column| column.number().is_some_and(|number| number > 1);
        match (best, blanks) {
            (_, Some(blanks)) if blanks.table()[0].has_names(columns) => {
                let line = blanks.table()[0].line;
                let doubt = format!(
                    "line {line} is taken as names apart by blanks; --separator whitespace confirms"
                );
                Ok((blanks, Some(doubt)))
            }
            (_, Some(blanks)) if columns.iter().any(is_later) => {
                let doubt = format!(
                    "line {} and the others are split at their blanks; --separator whitespace confirms",
                    blanks.table()[0].line
                );
                let is_sure = blanks.has_column_of_numbers();
                Ok((blanks, (!is_sure).then_some(doubt)))
            }
            (Some(best), Some(blanks))
                if !self.has_names() && !best.rows.iter().any(|row| row.has_quotes()) =>
            {
                let row = &blanks.table()[0];
                let doubt = format!(
                    "line {} and the others are not split at their blanks ({}); --separator whitespace does that, and --format csv confirms",
                    row.line,
                    listed(row.texts())
                );
                Ok((best, Some(doubt)))
            }
            (Some(best), _) => {
                // A stray quotation mark can leave the right separator with no rows at all.
                let unread = (self.candidates().into_iter())
                    .filter(|&separator| self.reading(separator).is_none())
                    .filter_map(|separator| self.reading_with(separator, false));
                let rival = readings
                    .chain(unread)
                    .find(|rival| rival.splits(columns) && !self.has_names());
                let doubt = rival.map(|rival| {
                    format!(
                        "line {} and the others are split at {}, though {} would do too; --separator settles it",
                        best.table()[0].line,
                        best.separator,
                        rival.separator
                    )
                });
                Ok((best, doubt))
            }
            (None, _) if self.bytes.contains(&b'"') => {
                bail!("a quotation mark in the first row is never closed; {QUOTE_ADVICE}")
            }
            (None, _) => bail!("the table is empty"),
        }
    }

    /// Finds the columns. With none named, the table must have only one.
    fn layout(&self, warnings: &mut Warnings) -> Result<Layout> {
        let Self {
            columns, options, ..
        } = *self;
        if options.format == Some(Format::Tsv) && self.given_separator() != Some(Separator::TAB) {
            bail!("--format tsv contradicts --separator");
        } else if self.has_names() && options.header == Some(false) {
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
        let has_header = options.header.unwrap_or(by_name || !is_data);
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
                cells: Header::joined(top),
            }),
            top_line: top.line,
            // Under a short header, names would not say which cells they stand for.
            width: if by_name { top.width() } else { width },
            key: indices[0],
            value: indices.get(1).copied(),
            takes_rest: columns.iter().any(|column| column.takes_rest),
        };
        let shared = self
            .shared_mark(&reading)
            .filter(|_| !by_name && !columns.is_empty());
        if let Some(doubt) = shared.or(doubt) {
            warnings.give(WarningKind::Separator, format_args!("{doubt}"));
        }
        self.warn_of_start(&reading, by_name, has_header, warnings);
        self.warn_of_opening(&reading, by_name, has_header, warnings);
        self.warn_of_data(
            &reading.table()[usize::from(has_header)..],
            &layout,
            warnings,
        );
        Ok(layout)
    }

    /// What to say if the table has one column by a guess, and all its rows share a mark that could
    /// part cells. Marks that are common inside names, numbers and addresses are no such marks.
    fn shared_mark(&self, reading: &Reading) -> Option<String> {
        let table = reading.table();
        let rows = &table[usize::from(table.len() > 2)..];
        let parts = |row: &Row, mark: u8| {
            let text = row.written(0, 0);
            text.get(1..).is_some_and(|rest| rest.contains(&mark)) && !row.is_quoted(0)
        };
        let mut marks = (*b":~^=!#$*`")
            .into_iter()
            .chain(1..b' ')
            .filter(|mark| !b"\t\n\r".contains(mark));
        let mark = marks.find(|&mark| rows.iter().all(|row| parts(row, mark)))?;
        let mark = Separator::Byte(mark);
        (reading.width() == 1 && self.given_separator().is_none()).then(|| format!(
            "line {} and the others are not split, though each has {mark}; --separator {mark} splits them there, and --separator tab confirms",
            table[0].line
        ))
    }

    /// The sample's first lines that are not empty.
    fn lines(&self) -> Vec<&[u8]> {
        let lines = self.bytes.split(|&byte| byte == self.line_end);
        let lines = lines.map(|line| &line[content(line, 0..line.len())]);
        lines
            .filter(|line| !line.is_empty())
            .take(SAMPLE_ROWS)
            .collect()
    }

    /// Looks for the cause of a missing column in the lines below the top.
    fn explain(&self, error: anyhow::Error, reading: &Reading) -> anyhow::Error {
        let (lines, first) = (self.lines(), reading.rows[0].line);
        if let Some(row) = reading.table()[1..]
            .iter()
            .find(|row| row.has_names(self.columns))
        {
            let line = row.line;
            anyhow!(
                "{error}; if the header is on line {line}, give --skip-lines {}",
                line - 1
            )
        } else if self.options.format.is_none() && lines.len() > 1 && starts_like_json(&lines[1..])
        {
            let shown = quoted(lines[0]);
            anyhow!(
                "line {first}: {shown} is not JSON, as what follows is; --skip-lines {first} passes over it"
            )
        } else if let Some(fault) = other_format(&lines) {
            anyhow!("{error}; line {first} {fault}")
        } else if let Some(doubt) = self.shared_mark(reading) {
            anyhow!(
                "{error}; {}",
                doubt.trim_end_matches(", and --separator tab confirms")
            )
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
            warnings.give(WarningKind::Title, format_args!(
                "{lines} passed over as a title; {}--skip-lines {above} confirms, and --skip-lines 0 says that there is none",
                comment.unwrap_or_default()
            ));
        }
        let role = if has_header {
            "the header"
        } else {
            "the first row of data"
        };
        let taken = format!("line {line} ({}) is taken as {role}", listed(top.texts()));
        if !by_name && options.header.is_none() {
            warnings.give(
                WarningKind::Header,
                format_args!("{taken}; --header or --no-header settles it"),
            );
        } else if reading.has_row_names && !top::has_quoted_row_names(reading.table()) {
            warnings.give(WarningKind::Header, format_args!(
                "line {line} has one cell fewer than the rows, so their first cell is taken as a row name; columns by number settle it"
            ));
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
            warnings.give(WarningKind::OddTop, format_args!(
                "line {line} {oddity}, but is taken as {role}; --skip-lines {above} confirms, and --skip-lines {line} passes over it"
            ));
        }
    }

    /// Warns if the table opens with a comment, or is in another format altogether.
    fn warn_of_opening(
        &self,
        reading: &Reading,
        by_name: bool,
        has_header: bool,
        warnings: &mut Warnings,
    ) {
        if self.options.skip_lines == Some(0) {
            return;
        }
        let (table, line) = (reading.table(), reading.table()[0].line);
        let confirm = if line == 1 {
            ", and --skip-lines 0 confirms"
        } else {
            ""
        };
        let prefix = |row: &Row| comment_prefix(&row.cell(0));
        let mut opening = table
            .iter()
            .take(1 + usize::from(has_header))
            .skip(by_name.into());
        // If all rows start so, they are hashtags or colours.
        let are_all_marked = table[usize::from(has_header)..]
            .iter()
            .all(|row| prefix(row).is_some());
        if !by_name
            && reading.top.index == 0
            && let Some(fault) = other_format(&self.lines())
        {
            warnings.give(
                WarningKind::Format,
                format_args!("line {line} {fault}{confirm}"),
            );
        } else if !are_all_marked
            && self.options.comments.is_empty()
            && let Some((row, prefix)) = opening.find_map(|row| Some((row, prefix(row)?)))
        {
            warnings.give(WarningKind::Comment, format_args!(
                "line {} ({}) looks like a comment, but is read as a row; --comment '{prefix}' passes over such lines{confirm}",
                row.line,
                quoted(&row.cell(0))
            ));
        }
    }

    /// Warns if the first of `rows` is a drawn line, or has more of its vector than is read.
    fn warn_of_data(&self, rows: &[Row], layout: &Layout, warnings: &mut Warnings) {
        if let Some(row) = rows
            .iter()
            .take(2)
            .find(|row| is_rule(row.written(0, row.width() - 1)))
        {
            let (line, text) = (row.line, row.written(0, row.width() - 1).trim_ascii());
            warnings.give(WarningKind::DrawnLine, format_args!(
                "line {line} ({}) looks like a drawn line, but is read as a row; --comment '{}' passes over such lines",
                quoted(text), text[..text.len().min(3)].escape_ascii()
            ));
        }
        if self.options.values == Values::Vectors
            && let Some((row, value)) = rows
                .first()
                .zip(layout.value.filter(|_| !layout.takes_rest))
            && layout.key != value + 1
            && [value, value + 1].iter().all(|&at| {
                String::from_utf8_lossy(&row.cell(at))
                    .trim()
                    .parse::<f64>()
                    .is_ok()
            })
        {
            warnings.give(WarningKind::UnreadCells, format_args!(
                "line {}: the vector has one number, and the cells after it are not read; --value {}.. takes the rest of the row",
                row.line, value + 1
            ));
        }
    }
}
