//! Takes keys, and perhaps values, from the rows of a table.
//!
//! `rows` cuts the text into cells. From a `sample` of them, `reading` chooses the separator and
//! `top` finds where the title ends. The result is a `layout`.

mod layout;
mod quoting;
mod reading;
mod rows;
mod sample;
mod top;

use std::borrow::Cow;

use anyhow::{Result, anyhow, bail, ensure};

use crate::account::Skip;
use crate::appearance::comment_advice;
use crate::gatherer::Gatherer;
use crate::inspection::has_valid_escapes;
use crate::messages::{quoted, warn_once};
use crate::options::{Options, Values};
use crate::stream::{BLOCK_BYTES, Lines, MAX_LINE_BYTES};
use layout::{Header, Layout, QUOTE_ADVICE, SEPARATORS};
use quoting::Quoting;
use rows::{Row, Rows};

#[derive(Default)]
pub struct Table {
    layout: Layout,
    /// `None` if it is certain what quotation marks mean.
    quoting: Option<Quoting>,
    /// The pending bytes that are known to end within a row.
    unfinished: usize,
}

impl Table {
    /// Works out the layout from the first rows, which stay pending.
    pub fn new(lines: &mut Lines, gatherer: &mut Gatherer) -> Result<Self> {
        let layout = sample::layout(lines, &gatherer.options, &mut gatherer.warnings)?;
        gatherer.account.unread_columns = layout.unread_columns() as u64;
        let quoting = (layout.quotes && gatherer.options.guesses_quotes()).then(Quoting::default);
        Ok(Self {
            layout,
            quoting,
            unfinished: 0,
        })
    }

    /// A table whose rows are whole lines, for keys that have escapes.
    pub fn of_lines() -> Self {
        let mut table = Self::default();
        table.layout.width = 1;
        table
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
        let (has_grown, options) = (length > self.unfinished, gatherer.options.clone());
        let (separator, quotes) = (self.layout.separator, self.layout.quotes);
        let mut rows = Rows::new(lines.block(length), separator, quotes, &options);
        while let Some(item) = rows.next(&options)? {
            match item {
                Ok(()) => self.gather_row(&mut rows.row, gatherer)?,
                Err(reason) => gatherer.account.skip(reason, rows.row.line),
            }
            self.gather_plain(&mut rows, gatherer);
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

    /// Gathers the next rows for as long as `gather_row` would have nothing to say about them.
    fn gather_plain(&self, rows: &mut Rows, gatherer: &mut Gatherer) {
        let (layout, options) = (&self.layout, &gatherer.options);
        let has_more_syntax = options.escapes || !options.comments.is_empty();
        if has_more_syntax
            || layout.takes_rest
            || layout.may_be_wider
            || rows.line <= layout.top_line
        {
            return;
        }
        let has_seen =
            |is_quoted| (self.quoting.iter()).all(|it| it.has_seen(is_quoted, layout.separator));
        let has_seen = [false, true].map(has_seen);
        let header = layout.header.as_ref().map_or(&[][..], |it| &it.key);
        rows.take_plain(
            layout.width,
            layout.wanted(),
            |(key, is_quoted), value, line| {
                key.first().is_some_and(|&first| first > b' ')
                    && has_seen[usize::from(is_quoted)]
                    && key != header
                    && (gatherer.add_row(key, layout.value.map(|_| value), line)).is_ok()
            },
        );
    }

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
            quoting::check_joined(row, layout, &mut gatherer.warnings)?;
        }
        if is_header {
            gatherer.account.header += 1;
            return Ok(());
        }
        if let Some(quoting) = &mut self.quoting {
            quoting.watch(row, layout, &mut gatherer.warnings);
        }
        let key = row.cell(layout.key);
        if let Some(reason) = check(row, &key, layout, gatherer)? {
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
    let (options, warnings) = (&gatherer.options, &mut gatherer.warnings);
    let (line, cells, width) = (row.line, row.width(), layout.width);
    let is_quoted = row.is_quoted(layout.key);
    ensure!(
        row.well_quoted,
        "line {line}: a quoted cell goes on after its closing quotation mark; {QUOTE_ADVICE}"
    );
    for cell in layout.wanted().map(|index| row.written(index, index)) {
        ensure!(
            !options.escapes || has_valid_escapes(cell),
            "line {line}: {} has a backslash that starts none of the escapes of MySQL and PostgreSQL",
            quoted(cell)
        );
    }
    let is_spaces = !key.is_empty() && !options.trim;
    if row.is_blank() && !(is_spaces && (is_quoted || layout.top_line == 0)) {
        if is_spaces {
            warn_once!(
                warnings,
                "line {line} has only white space, and is passed over; quotation marks make that a key, and --trim confirms"
            );
        }
        return Ok(Some(Skip::Blank));
    }
    // In a single column, the header's word may well be a key too.
    let is_header = |header: &Header| header.key == key && header.hash == Header::hash_of(row);
    if width > 1 && layout.header.as_ref().is_some_and(is_header) {
        warn_once!(
            warnings,
            "line {line} repeats the header, and is passed over; --skip-lines {} --no-header and columns by number keep it",
            layout.top_line
        );
        return Ok(Some(Skip::RepeatedHeader));
    }
    let last_read = layout.key.max(layout.wanted()[1]);
    if let Some(comment) = row.comment_from(last_read + 1, options) {
        row.cells.truncate(comment);
    }
    if !layout.takes_rest && (width..row.width()).any(|index| row.is_filled(index)) {
        bail!(
            "line {line}: {cells} cells in a table of {width} columns; {}",
            advice_on_width(row, layout, options)
        );
    } else if options.skip_empty && !key.is_empty() && last_read >= cells {
        return Ok(Some(Skip::NoValue));
    } else if cells < width && (!layout.takes_rest || cells <= last_read) {
        let advice =
            comment_advice(row.written(0, 0)).map_or(String::new(), |it| format!("; {it}"));
        warn_once!(
            warnings,
            "line {line} has only {cells} of {width} cells; the rest are taken as empty{advice}"
        );
    }
    if layout.may_be_wider && !is_quoted && key.iter().any(|byte| SEPARATORS.contains(byte)) {
        warn_once!(
            warnings,
            "line {line} ({}) is taken as one cell, as most lines have no separator; --separator settles it",
            quoted(key)
        );
    }
    Ok(None)
}

/// What may help with a row that has too many cells, without the options that were given.
fn advice_on_width(row: &Row, layout: &Layout, options: &Options) -> String {
    let (top, written) = (layout.top_line, row.written(0, row.width() - 1));
    let advice = row.texts().find_map(|cell| comment_advice(&cell));
    if let Some(advice) = advice.filter(|_| options.comments.is_empty()) {
        return advice;
    } else if written.contains(&b'\r') && row.line == row.last_line {
        return "it holds a CR, which ends a line only in a file with no LF".into();
    }
    let mut advice = String::from("quote cells that hold the separator");
    let mut offer = |applies: bool, remedy: &str| advice.extend(applies.then_some(remedy));
    offer(!layout.quotes, " and give --quotes");
    offer(
        options.guesses_escapes() && written.contains(&b'\\'),
        ", or give --escapes",
    );
    offer(options.separator.is_none(), ", or give --separator");
    let skip = format!(", or pass over line {top} with --skip-lines {top}");
    offer(options.skip_lines.is_none(), &skip);
    advice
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
