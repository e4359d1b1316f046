//! Chooses a table's separator from its first rows.
//!
//! Each candidate separator gives a reading of the sample. The best one finds the named columns,
//! splits rows at all, and splits most of them into as many cells as the header. Blanks are tried
//! only if no other separator gives the columns that were asked for.

use std::cmp::Reverse;

use anyhow::{Result, bail};

use super::layout::{QUOTE_ADVICE, SEPARATORS};
use super::rows::{Row, Rows};
use super::top::{self, Top};
use crate::appearance::is_number;
use crate::column::Column;
use crate::messages::listed;
use crate::options::{Format, Options, Separator};
use crate::stream::Block;

/// Rows that decide the layout. A title must be shorter than this.
pub const SAMPLE_ROWS: usize = 100;

/// The start of a table, and what is asked of it.
pub struct Sample<'a> {
    pub block: Block<'a>,
    pub options: &'a Options,
}

/// The sample as one separator splits it.
pub struct Reading<'a> {
    pub separator: Separator,
    pub quotes: bool,
    pub rows: Vec<Row<'a>>,
    pub top: Top,
    /// Whether the header has been given an empty first cell, to stand above the names of the rows.
    pub has_row_names: bool,
}

impl<'a> Reading<'a> {
    pub fn table(&self) -> &[Row<'a>] {
        &self.rows[self.top.index..]
    }

    pub fn width(&self) -> usize {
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
    pub fn given_separator(&self) -> Option<Separator> {
        let of_format = (self.options.format == Some(Format::Tsv)).then_some(Separator::TAB);
        self.options.separator.or(of_format)
    }

    fn candidates(&self) -> Vec<Separator> {
        (self.given_separator()).map_or(SEPARATORS.map(Separator::Byte).into(), |given| vec![given])
    }

    pub fn has_names(&self) -> bool {
        self.options
            .columns
            .iter()
            .any(|column| column.number().is_none())
    }

    /// The first `count` rows that are not blank, without the comments that follow their data.
    fn rows(&self, separator: Separator, quotes: bool, count: usize) -> Vec<Row<'a>> {
        let mut parser = Rows::new(self.block, separator, quotes, self.options);
        let mut rows = Vec::new();
        // A fault is reported when the table is read in earnest.
        while rows.len() < count
            && let Ok(Some(item)) = parser.next(self.options)
        {
            if item.is_ok() && !parser.row.is_blank() {
                rows.push(std::mem::take(&mut parser.row));
            }
        }
        let data_cells = |row: &Row| {
            let columns = self.options.columns.iter();
            let read = columns.filter_map(|column| column.find(row.texts()).ok());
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
    pub fn has_rows(&self, count: usize) -> bool {
        let quotes = !self.options.no_quotes;
        (self.candidates().into_iter()).all(|it| self.rows(it, quotes, count).len() == count)
    }

    fn reading(&self, separator: Separator) -> Option<Reading<'a>> {
        let reading = self.reading_with(separator, !self.options.no_quotes)?;
        if separator != Separator::Blanks || !self.options.guesses_quotes() {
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
        let top = match self.options.no_header || self.options.skip_lines.is_some() {
            true => Top::default(),
            false => top::find(&rows, &self.options.columns, self.options.header),
        };
        let has_row_names = top::lacks_row_names(&rows[top.index..], &self.options.columns);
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

    /// The best reading, and what to say of its rows if another is plausible too.
    pub fn choose(&self) -> Result<(Reading<'a>, Option<String>)> {
        let columns = &self.options.columns;
        let candidates = self.candidates().into_iter();
        let mut readings = Vec::from_iter(candidates.filter_map(|it| self.reading(it)));
        readings.sort_by_cached_key(|reading| Reverse(reading.merit(columns)));
        let mut readings = readings.into_iter();
        let best = readings.next();
        let is_open = self.given_separator().is_none() && self.options.format.is_none();
        let has_names = |reading: &Reading| reading.table()[0].has_names(columns);
        let is_settled = |best: &Reading| best.splits(columns) || has_names(best);
        let tries_blanks = is_open && !best.as_ref().is_some_and(is_settled);
        let blanks = tries_blanks.then(|| self.reading(Separator::Blanks));
        let blanks = blanks.flatten().filter(Reading::splits_nearly_all);
        let is_later = |column: &Column| column.number().is_some_and(|number| number > 1);
        match (best, blanks) {
            (_, Some(blanks)) if has_names(&blanks) || columns.iter().any(is_later) => {
                let doubt = "are split at their blanks; --separator whitespace confirms";
                let is_sure = !has_names(&blanks) && blanks.has_column_of_numbers();
                Ok((blanks, (!is_sure).then(|| doubt.into())))
            }
            (Some(best), Some(blanks))
                if !self.has_names() && !best.rows.iter().any(|row| row.has_quotes()) =>
            {
                let doubt = format!(
                    "are not split at their blanks ({}); --separator whitespace does that, and --format csv confirms",
                    listed(blanks.table()[0].texts())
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
                    let (best, rival) = (best.separator, rival.separator);
                    format!(
                        "are split at {best}, though {rival} would do too; --separator settles it"
                    )
                });
                Ok((best, doubt))
            }
            (None, _) if self.block.bytes.contains(&b'"') => {
                bail!("a quotation mark in the first row is never closed; {QUOTE_ADVICE}")
            }
            (None, _) => bail!("the table is empty"),
        }
    }

    /// A mark that could part cells and that all rows share, if the table has one column by a
    /// guess. Marks that are common inside names, numbers and addresses do not count.
    pub fn shared_mark(&self, reading: &Reading) -> Option<Separator> {
        let rows = &reading.table()[usize::from(reading.table().len() > 2)..];
        let parts = |row: &Row, mark| !row.is_quoted(0) && row.cell(0)[1..].contains(&mark);
        let is_open = reading.width() == 1 && self.given_separator().is_none();
        let mut marks = (1..9).chain(14..b' ').chain(*b":~^=!#$*`");
        let is_shared = |mark| rows.iter().all(|row| row.is_filled(0) && parts(row, mark));
        marks
            .find(|&mark| is_open && is_shared(mark))
            .map(Separator::Byte)
    }
}
