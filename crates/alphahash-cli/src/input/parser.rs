//! One pass over an input, in whichever format it has.

use anyhow::Result;

use super::batch::{Batch, Gatherer, Origin};
use super::column::Column;
use super::json::{self, JsonLines};
use super::layout::{Layout, SAMPLE_ROWS};
use super::lines::{Blocks, LineCounter, MAX_LINE_BYTES};
use super::options::{FileOptions, Format};
use super::source::Stream;
use super::table::Table;

enum Shape {
    Lines(LineCounter),
    Table(Box<Table>),
    Json(JsonLines),
}

pub struct Parser {
    blocks: Blocks,
    /// The current block has been looked at, but its keys have not been gathered.
    block_waiting: bool,
    shape: Shape,
    gatherer: Gatherer,
}

impl Parser {
    pub fn lines(stream: Stream, gatherer: Gatherer) -> Self {
        Self {
            blocks: Blocks::new(stream),
            block_waiting: false,
            shape: Shape::Lines(LineCounter::default()),
            gatherer,
        }
    }

    /// Reads enough of a table to tell its format and find `columns`.
    pub fn table(
        stream: Stream,
        columns: &[Column],
        options: &FileOptions,
        mut gatherer: Gatherer,
    ) -> Result<Self> {
        let mut sample = Sample {
            blocks: Blocks::new(stream),
            lines: 0,
        };
        sample.read(1)?;
        let is_json = options.format.map_or_else(
            || json::is_json(sample.blocks.block()),
            |given| given == Format::Jsonl,
        );
        let shape = if is_json {
            options.refuse_csv_options("JSON Lines")?;
            Shape::Json(JsonLines::new(columns.to_vec()))
        } else {
            let end = sample.read(SAMPLE_ROWS)?;
            let layout = Layout::detect(
                &sample.blocks.block()[..end],
                columns,
                options,
                &mut gatherer.warnings,
            )?;
            Shape::Table(Box::new(Table::new(layout, !options.no_quotes)))
        };
        Ok(Self {
            blocks: sample.blocks,
            block_waiting: true,
            shape,
            gatherer,
        })
    }

    pub fn next_batch(&mut self) -> Result<Option<Batch<'_>>> {
        let gatherer = &mut self.gatherer;
        gatherer.clear();
        while gatherer.is_empty() {
            if !std::mem::take(&mut self.block_waiting)
                && !self.blocks.advance(self.shape.counter())?
            {
                return self.shape.finish().map(|()| None);
            }
            self.shape.gather(self.blocks.block(), gatherer)?;
        }
        let block = matches!(self.shape, Shape::Lines(_)).then(|| self.blocks.block());
        gatherer.batch(block, Origin::File).map(Some)
    }
}

impl Shape {
    fn counter(&self) -> &LineCounter {
        match self {
            Self::Lines(counter) => counter,
            Self::Table(table) => &table.rows.counter,
            Self::Json(json) => &json.counter,
        }
    }

    fn gather(&mut self, block: &[u8], gatherer: &mut Gatherer) -> Result<()> {
        match self {
            Self::Lines(counter) => counter.split(block, |bytes, line| {
                gatherer.add_line(block, bytes, line);
                Ok(())
            }),
            Self::Table(table) => table.gather(block, gatherer),
            Self::Json(json) => json.gather(block, gatherer),
        }
    }

    fn finish(&self) -> Result<()> {
        match self {
            Self::Lines(_) => Ok(()),
            Self::Table(table) => table.rows.finish(),
            Self::Json(json) => json.finish(),
        }
    }
}

/// The first lines of a table, kept as one block.
struct Sample {
    blocks: Blocks,
    /// Lines that are not blank, of those looked at.
    lines: usize,
}

impl Sample {
    /// Reads `wanted` lines that are not blank, or all there are, and returns where they end. More
    /// may have arrived, but a layout must not depend on how a pipe delivers its bytes.
    fn read(&mut self, wanted: usize) -> Result<usize> {
        let (mut seen, mut end) = (0, 0);
        self.lines = 0;
        loop {
            let fresh = &self.blocks.block()[seen..];
            LineCounter::default().split(fresh, |bytes, _| {
                if self.lines < wanted && !fresh[bytes.clone()].trim_ascii().is_empty() {
                    (self.lines, end) = (self.lines + 1, seen + bytes.end + 1);
                }
                Ok(())
            })?;
            seen += fresh.len();
            if self.lines == wanted
                || seen > MAX_LINE_BYTES
                || !self.blocks.grow(&LineCounter::default())?
            {
                return Ok(end);
            }
        }
    }
}
