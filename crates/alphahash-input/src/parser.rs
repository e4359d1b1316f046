//! One pass over an input, in whichever format it has.

use anyhow::{Result, ensure};

use crate::account::{Account, Skip};
use crate::batch::Batch;
use crate::format;
use crate::gatherer::Gatherer;
use crate::json::{self, Document, Selector};
use crate::messages::Warnings;
use crate::opening::Opening;
use crate::options::{Format, Input, PassSettings, Separator};
use crate::stream::{Lines, Lookahead, content};
use crate::table::Table;

pub struct Parser {
    lines: Lines,
    shape: Shape,
    gatherer: Gatherer,
    /// With `--align`, the lines that batches have told of. Lines without keys then make a batch too.
    lines_told: Option<u64>,
    has_ended: bool,
}

/// What the lines of an input are.
enum Shape {
    /// The length of the last block, which holds the keys, and the opening until it is judged.
    Keys(usize, Option<Opening>),
    Table(Table),
    JsonLines(Selector),
    Document(Document),
}

impl Parser {
    /// Reads enough of `input` to tell its format and find the columns.
    pub fn new(mut input: Lookahead, plan: &PassSettings, warnings: Warnings) -> Result<Self> {
        let options = &plan.options;
        let may_be_table = options.has_cells()
            && !matches!(options.format, Some(Format::Json | Format::Jsonl))
            && !matches!(input.peek(1)?, b"{" | b"[");
        let has_quotes = may_be_table && !options.no_quotes;
        let mut lines = Lines::new(input, has_quotes, plan.is_dialogue)?;
        let mut gatherer = Gatherer::new(options, warnings);
        skip_title(&mut lines, &mut gatherer)?;
        let format = match options.format {
            Some(given) => given,
            None if options.has_cells() => {
                format::detect(&mut lines, plan, &mut gatherer.warnings)?
            }
            None => Format::Lines,
        };
        if matches!(format, Format::Json | Format::Jsonl) {
            options.refuse_others(Input::Json, "JSON; if this is a table, give --format csv")?;
            ensure!(
                !options.columns.iter().any(|column| column.takes_rest),
                "a column N.. does not apply to JSON, where a vector is one array"
            );
        }
        let shape = match format {
            Format::Lines if options.escapes => Shape::Table(Table::of_lines()),
            Format::Lines => {
                let is_judged = options.format.is_none() && options.key_type.is_literal();
                Shape::Keys(0, is_judged.then(|| Opening::new(plan)))
            }
            Format::Csv | Format::Tsv => Shape::Table(Table::new(&mut lines, &mut gatherer)?),
            Format::Jsonl => Shape::JsonLines(Selector::default()),
            Format::Json => {
                ensure!(
                    !options.is_aligned,
                    "--align does not apply to a JSON document"
                );
                gatherer.account.counts_entries = true;
                Shape::Document(Document::default())
            }
        };
        Ok(Self {
            lines,
            shape,
            gatherer,
            lines_told: options.is_aligned.then_some(0),
            has_ended: false,
        })
    }

    pub fn account(&self) -> Account {
        self.gatherer.account
    }

    pub fn next_batch(&mut self) -> Result<Option<Batch<'_>>> {
        self.gatherer.clear();
        while self.gatherer.found.places.is_empty()
            && (self.lines_told).is_none_or(|told| told == self.gatherer.account.total())
        {
            if self.has_ended {
                return Ok(None);
            }
            self.has_ended = !self.gather()?;
        }
        self.lines_told = self.lines_told.map(|_| self.gatherer.account.total());
        let block = match self.shape {
            Shape::Keys(length, _) => Some(self.lines.input.consumed(length)),
            _ => None,
        };
        if matches!(self.shape, Shape::Keys(..) | Shape::Table(_)) {
            self.gatherer.inspect(block, self.lines.line_end);
        }
        self.gatherer.batch(block).map(Some)
    }

    /// Gathers the keys that arrive next, if any; false at the end.
    fn gather(&mut self) -> Result<bool> {
        let (lines, gatherer) = (&mut self.lines, &mut self.gatherer);
        let has_more = match &mut self.shape {
            Shape::Document(document) => return document.gather(lines, gatherer),
            Shape::Table(table) => table.gather(lines, gatherer)?,
            Shape::JsonLines(selector) => json::gather_lines(selector, lines, gatherer)?,
            Shape::Keys(length, opening) => {
                *length = lines.end_of_block(0)?.unwrap_or(0);
                let block = lines.block(*length);
                let next = block.each_line(|place, line| {
                    gatherer.add_line(block.bytes, place, line);
                    Ok(())
                })?;
                let block = block.bytes;
                let keys =
                    (gatherer.found.places.iter()).map(|it| (&block[it.bytes.clone()], it.line));
                if let Some(opening) = opening.take_if(|it| it.add(keys) || block.is_empty()) {
                    opening.judge(&mut gatherer.warnings);
                }
                lines.pass(*length, next);
                *length > 0
            }
        };
        debug_assert_eq!(gatherer.account.total(), lines.line - 1);
        Ok(has_more)
    }
}

/// Passes over the lines of `--skip-lines`. Before a table, a first line such as `sep=;` names the
/// separator, as it does for Excel.
fn skip_title(lines: &mut Lines, gatherer: &mut Gatherer) -> Result<()> {
    let options = &mut gatherer.options;
    let mut count = options.skip_lines.unwrap_or(0);
    // A JSON document may be one line of any length, so only a short line is waited for.
    if options.has_cells()
        && options.skip_lines != Some(0)
        && let Some(end) = lines.end_within(0, "\"sep=;\"\r".len())?
        && let bytes = lines.input.pending()
        && let [b's', b'e', b'p', b'=', byte] | [b'"', b's', b'e', b'p', b'=', byte, b'"'] =
            bytes[content(bytes, 0..end - 1)]
    {
        count = count.max(1);
        if options.format != Some(Format::Tsv) {
            options.separator = options.separator.or(Separator::of(byte));
        }
    }
    while lines.line <= count
        && let Some(end) = lines.end_of_line(0)?
    {
        gatherer.account.skip(Skip::Title, lines.line);
        lines.pass(end, lines.line + 1);
    }
    Ok(())
}
