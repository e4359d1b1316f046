//! Arrays in files, which may carry column numbers above them and row labels beside them.

use std::path::Path;

use alphahash::family::{Array, FamilyError};
use anyhow::{Context, Result, anyhow, ensure};

use crate::{input, output};

const HEADING: &str = "Reading the array";

// What surrounds the cells. (Not a doc comment: clap would make it the help of the subcommand.)
#[derive(clap::Args)]
pub struct Layout {
    /// The first line labels the columns
    #[arg(long, conflicts_with = "no_header", help_heading = HEADING)]
    header: bool,
    /// The first line is a function, even if it counts 1, 2, 3, ...
    #[arg(long, help_heading = HEADING)]
    no_header: bool,
    /// The first cell of each line labels the row
    #[arg(long, help_heading = HEADING)]
    row_labels: bool,
}

pub struct Reading {
    pub array: Array,
    /// Set if the first row was left out because it seems to number the columns: what to tell the
    /// user if that matters.
    pub doubt: Option<String>,
}

impl Layout {
    /// Refuses these options where no file is read.
    pub fn refuse(&self) -> Result<()> {
        ensure!(
            !(self.header || self.no_header || self.row_labels),
            "--header, --no-header and --row-labels apply only to --array"
        );
        Ok(())
    }

    pub fn read(&self, path: &Path) -> Result<Reading> {
        let name = match output::is_standard_stream(path) {
            true => "standard input".into(),
            false => path.display().to_string(),
        };
        let text = input::read_text(path)?;
        let array = Array::parse_labelled(&text, self.header, self.row_labels)
            .map_err(|error| self.explained(error))
            .with_context(|| name.clone())?;
        if !self.row_labels && has_counting_column(&array) {
            output::warn("the first column counts the rows; if it is not a key, give --row-labels");
        }
        if !self.header
            && !self.no_header
            && let Some(array) = without_counting_row(&array)
        {
            let doubt = Some(format!(
                "{name}: the first row may be column numbers or a function; give --header or --no-header"
            ));
            return Ok(Reading { array, doubt });
        }
        Ok(Reading { array, doubt: None })
    }

    fn explained(&self, error: FamilyError) -> anyhow::Error {
        match error {
            FamilyError::RaggedArray { .. } | FamilyError::BadSymbol { .. }
                if !(self.header && self.row_labels) =>
            {
                anyhow!("{error}; if the array has labels, --header and --row-labels skip them")
            }
            _ => error.into(),
        }
    }
}

/// Whether `symbols` go up by one each, as 1, 2, 3 and a, b, c do.
fn is_counting(symbols: impl Iterator<Item = u64> + Clone) -> bool {
    let mut neighbours = symbols.clone().zip(symbols.skip(1));
    neighbours.all(|(symbol, next)| symbol + 1 == next)
}

/// Whether the first column counts further than any other symbol goes.
fn has_counting_column(array: &Array) -> bool {
    let firsts = array.rows().map(|row| row[0]);
    let others = array.rows().flat_map(|row| &row[1..]);
    array.row_count() > 2 && is_counting(firsts.clone()) && firsts.max() > others.copied().max()
}

/// The other rows, if the first one counts the columns and they have fewer symbols.
fn without_counting_row(array: &Array) -> Option<Array> {
    if !is_counting(array.rows().next()?.iter().copied()) {
        return None;
    }
    let rest = Array::from_rows(array.rows().skip(1).map(|row| row.iter().copied())).ok()?;
    (rest.symbol_count() < array.key_count()).then_some(rest)
}
