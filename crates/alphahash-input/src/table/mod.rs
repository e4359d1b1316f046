//! Takes keys, and perhaps values, from the rows of a table.
//!
//! `rows` cuts the text into cells. From a sample of them, `layout` works out the separator and the
//! columns, and `top` where the title ends.

mod layout;
mod quoting;
mod rows;
mod top;

use std::borrow::Cow;

use anyhow::{Result, anyhow, bail, ensure};

use crate::account::Skip;
use crate::appearance::comment_advice;
use crate::column::Column;
use crate::gatherer::{Gatherer, has_plain_ends};
use crate::inspection::has_valid_escapes;
use crate::messages::{WarningKind, quoted};
use crate::options::{Options, Separator, Values};
use crate::stream::{BLOCK_BYTES, Lines, MAX_LINE_BYTES};
use layout::{Header, Layout, QUOTE_ADVICE, SEPARATORS};
use quoting::Quoting;
use rows::{Item, Row, Rows};

pub struct Table {
    layout: Layout,
    /// `None` if there is no doubt about what quotation marks mean.
    quoting: Option<Quoting>,
    /// The pending bytes that are known to end within a row.
    unfinished: usize,
}

impl Table {
    /// Works out the layout from the first rows, which stay pending.
    pub fn new(lines: &mut Lines, columns: &[Column], gatherer: &mut Gatherer) -> Result<Self> {
        let layout = Layout::of(lines, columns, &gatherer.options, &mut gatherer.warnings)?;
        gatherer.account.unread_columns = layout.unread_columns() as u64;
        let quoting = (layout.quotes && gatherer.options.quotes.is_none()).then(Quoting::default);
        Ok(Self {
            layout,
            quoting,
            unfinished: 0,
        })
    }

    /// A table whose rows are whole lines, for keys that have escapes.
    pub fn of_lines() -> Self {
        Self {
            layout: Layout::LINES,
            quoting: None,
            unfinished: 0,
        }
    }

    /// Gathers the rows that arrive next, if any; false at the end.
    pub fn gather(&mut self, lines: &mut Lines, gatherer: &mut Gatherer) -> Result<bool> {
        // An unfinished row is cut again from its start, so a long one must first grow by a share.
        let mut length = self.unfinished;
        let wanted = length + if length > BLOCK_BYTES { length / 4 } else { 1 };
        while length < wanted
            && let Some(end) = lines.end_of_block(length)?
        {
            length = end;
        }
        let (first_line, has_grown) = (lines.line, length > self.unfinished);
        let (block, options) = (&lines.input.pending()[..length], gatherer.options.clone());
        let Layout {
            separator, quotes, ..
        } = self.layout;
        let mut rows = Rows::new(
            block,
            first_line,
            lines.line_end,
            separator,
            quotes,
            &options,
        );
        while let Some(item) = rows.next(&options)? {
            match item {
                Item::Row => self.gather_row(&mut rows.row, gatherer)?,
                Item::Skipped(reason) => gatherer.account.skip(reason, rows.row.line),
            }
        }
        let (position, line) = (rows.position, rows.line);
        lines.pass(position, line);
        self.unfinished = length - position;
        if self.unfinished > MAX_LINE_BYTES {
            bail!(
                "line {line}: a quoted cell runs past the limit of {} MiB; {QUOTE_ADVICE}",
                MAX_LINE_BYTES >> 20
            );
        } else if self.unfinished > 0 && !has_grown {
            ensure!(
                quotes && lines.input.pending().contains(&b'"'),
                "line {line}: the file ends after a backslash"
            );
            bail!("line {line}: a quotation mark is never closed; {QUOTE_ADVICE}");
        }
        Ok(has_grown)
    }

    #[inline]
    fn gather_row(&mut self, row: &mut Row, gatherer: &mut Gatherer) -> Result<()> {
        let (layout, line) = (&self.layout, row.line);
        if line < layout.top_line {
            let reason = if row.is_blank() {
                Skip::Blank
            } else {
                Skip::Title
            };
            (line..=row.last_line).for_each(|line| gatherer.account.skip(reason, line));
            return Ok(());
        }
        let is_header = line == layout.top_line && layout.header.is_some();
        gatherer.account.continued += row.last_line - line;
        // Data that is not well quoted is about to be refused.
        if row.last_line > line && self.quoting.is_some() && (row.well_quoted || is_header) {
            quoting::check_joined(row, layout.key, layout.separator, &mut gatherer.warnings)?;
        }
        if is_header {
            gatherer.account.header += 1;
            return Ok(());
        }
        if let Some(quoting) = &mut self.quoting {
            quoting.watch(row, layout.key, layout.separator, &mut gatherer.warnings);
        }
        let key = row.cell(layout.key);
        let is_usual = row.well_quoted
            && row.width() == layout.width
            && has_plain_ends(&key)
            && !(layout.may_be_wider
                || layout.takes_rest
                || gatherer.options.escapes == Some(true))
            && gatherer.options.comments.is_empty()
            && (layout.header.as_ref()).is_none_or(|header| header.key != *key);
        if !is_usual && let Some(reason) = check(row, &key, layout, gatherer)? {
            gatherer.account.skip(reason, line);
            return Ok(());
        }
        let value = layout.value.map(|index| match layout.takes_rest {
            true => rest(row, index, gatherer.options.values),
            false => row.cell(index),
        });
        let added = gatherer.add_row(&key, value.as_deref(), line);
        added.map_err(|error| match comment_advice(row.written(0, 0)) {
            Some(advice) => anyhow!("{error}; {advice}"),
            None if row.is_quoted(layout.key) => anyhow!("{error}; {QUOTE_ADVICE}"),
            None => error,
        })
    }
}

/// Refuses a faulty row, warns of an odd one, and cuts off a comment. Returns why the row is
/// passed over, if it is.
fn check(
    row: &mut Row,
    key: &[u8],
    layout: &Layout,
    gatherer: &mut Gatherer,
) -> Result<Option<Skip>> {
    let Gatherer {
        options, warnings, ..
    } = gatherer;
    let (line, cells, width) = (row.line, row.width(), layout.width);
    let is_quoted = row.is_quoted(layout.key);
    ensure!(
        row.well_quoted,
        "line {line}: a quoted cell goes on after its closing quotation mark; {QUOTE_ADVICE}"
    );
    for cell in [layout.key]
        .into_iter()
        .chain(layout.value)
        .map(|at| row.written(at, at))
    {
        ensure!(
            options.escapes != Some(true) || has_valid_escapes(cell),
            "line {line}: {} has a backslash that starts none of the escapes of MySQL and PostgreSQL",
            quoted(cell)
        );
    }
    let is_spaces = !key.is_empty() && !options.trim;
    if row.is_blank() && !(is_spaces && (is_quoted || layout.top_line == Layout::LINES.top_line)) {
        if is_spaces {
            warnings.give(WarningKind::OnlySpaces, format_args!(
                "line {line} has only white space, and is passed over; quotation marks make that a key, and --trim confirms"
            ));
        }
        return Ok(Some(Skip::Blank));
    }
    // In a single column, the header's word may well be a key too.
    let is_header = |header: &Header| header.key == key && header.cells == Header::joined(row);
    if width > 1 && layout.header.as_ref().is_some_and(is_header) {
        warnings.give(WarningKind::HeaderAgain, format_args!(
            "line {line} repeats the header, and is passed over; --skip-lines {} --no-header and columns by number keep it",
            layout.top_line
        ));
        return Ok(Some(Skip::RepeatedHeader));
    }
    let last_read = layout.key.max(layout.value.unwrap_or(0));
    if let Some(comment) = row.comment_from(last_read + 1, options) {
        row.cells.truncate(comment);
    }
    if !layout.takes_rest && (width..row.width()).any(|index| row.is_filled(index)) {
        bail!(
            "line {line}: {cells} cells in a table of {width} columns; {}",
            advice_on_width(row, layout, options)
        );
    } else if options.skip_empty
        && !key.is_empty()
        && layout.value.is_some_and(|value| value >= cells)
    {
        return Ok(Some(Skip::NoValue));
    } else if cells
        < if layout.takes_rest {
            last_read + 1
        } else {
            width
        }
        && warnings.wants(WarningKind::ShortRow)
    {
        let advice =
            comment_advice(row.written(0, 0)).map_or(String::new(), |it| format!("; {it}"));
        warnings.give(
            WarningKind::ShortRow,
            format_args!(
                "line {line} has only {cells} of {width} cells; the rest are taken as empty{advice}"
            ),
        );
    }
    if layout.separator == Separator::Blanks
        && !is_quoted
        && options.starts_comment(key)
        && warnings.wants(WarningKind::CommentKept)
    {
        warnings.give(WarningKind::CommentKept, format_args!(
            "line {line}: {} is taken as a key, as a comment starts only after the columns that are read", quoted(key)
        ));
    }
    if layout.may_be_wider
        && !is_quoted
        && warnings.wants(WarningKind::NotSplit)
        && key.iter().any(|byte| SEPARATORS.contains(byte))
    {
        warnings.give(WarningKind::NotSplit, format_args!(
            "line {line} ({}) is taken as one cell, as most lines have no separator; --separator settles it", quoted(key)
        ));
    }
    Ok(None)
}

/// What may help with a row that has too many cells, without the options that were given.
fn advice_on_width(row: &Row, layout: &Layout, options: &Options) -> String {
    let (top, written) = (layout.top_line, row.written(0, row.width() - 1));
    if let Some(advice) = row
        .texts()
        .find_map(|cell| comment_advice(&cell))
        .filter(|_| options.comments.is_empty())
    {
        return advice;
    } else if written.contains(&b'\r') && row.line == row.last_line {
        return "it holds a CR, which ends a line only in a file with no LF".into();
    }
    let remedies = [
        (true, "quote cells that hold the separator".into()),
        (!layout.quotes, "give --quotes if they are quoted".into()),
        (
            options.escapes.is_none() && written.contains(&b'\\'),
            "give --escapes".into(),
        ),
        (options.separator.is_none(), "give --separator".into()),
        (
            options.skip_lines.is_none(),
            format!("pass over line {top} with --skip-lines {top}"),
        ),
    ];
    let remedies = remedies
        .into_iter()
        .filter_map(|(applies, text)| applies.then_some(text));
    Vec::from_iter(remedies).join(", or ")
}

/// The cells of `row` from `first` on: as they are written, or for a vector with tabs between.
fn rest<'a>(row: &Row<'a>, first: usize, values: Values) -> Cow<'a, [u8]> {
    let last = (first..row.width()).rfind(|&index| row.is_filled(index));
    let cells = first..=last.unwrap_or(first);
    if *cells.end() == first {
        return row.cell(first);
    } else if values != Values::Vectors {
        return row.written(first, *cells.end()).into();
    }
    let mut joined = Vec::new();
    for index in cells {
        // A vector with a gap is no value: closing the gap would move its numbers.
        if !row.is_filled(index) {
            return Cow::default();
        }
        joined.extend_from_slice(&row.cell(index));
        joined.push(b'\t');
    }
    joined.pop();
    joined.into()
}
