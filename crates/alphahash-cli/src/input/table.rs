//! Takes keys, and perhaps values, from the rows of a CSV or TSV table.

use anyhow::{Result, bail};

use super::batch::Gatherer;
use super::layout::Layout;
use super::messages::Repeating;
use super::rows::{QUOTE_ADVICE, Row, Rows};

pub struct Table {
    pub rows: Rows,
    layout: Layout,
}

impl Table {
    pub fn new(layout: Layout, quotes: bool) -> Self {
        Self {
            rows: Rows::new(layout.separator, quotes),
            layout,
        }
    }

    pub fn gather(&mut self, mut block: &[u8], gatherer: &mut Gatherer) -> Result<()> {
        while let Some(row) = self.rows.next(&mut block)? {
            if row.line >= self.layout.first_data_line && !row.is_blank() {
                gather_row(&row, &self.layout, gatherer)?;
            }
        }
        Ok(())
    }
}

fn gather_row(row: &Row, layout: &Layout, gatherer: &mut Gatherer) -> Result<()> {
    let (line, cells, width) = (row.line, row.width(), layout.width);
    if !row.well_quoted {
        bail!(
            "line {line}: a quoted cell goes on after its closing quotation mark; {QUOTE_ADVICE}"
        );
    }
    if cells > width
        && row
            .cells()
            .skip(width)
            .any(|cell| !cell.trim_ascii().is_empty())
    {
        bail!(
            "line {line}: {cells} cells in a table of {width} columns; quote cells that hold the separator, or give --separator"
        );
    }
    // In a single column, the header's word may well be a key too.
    if width > 1 && row.cells().eq(layout.header.iter().map(Vec::as_slice)) {
        let text = || format!("line {line} repeats the header, and is passed over");
        gatherer.warnings.once(Repeating::HeaderAgain, text);
        return Ok(());
    }
    if cells < width {
        let text = || {
            format!("line {line} has only {cells} of {width} cells; the rest are taken as empty")
        };
        gatherer.warnings.once(Repeating::ShortRow, text);
    }
    let cell = |index: &usize| row.cell(*index).unwrap_or_default();
    gatherer.add_row(
        cell(&layout.indices[0]),
        layout.indices.get(1).map(cell),
        line,
    )
}
