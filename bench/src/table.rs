//! Markdown tables that also line up in a terminal.

use std::fmt;

/// A table whose first column is aligned left and the others right.
pub struct Table {
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these column headings.
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut table = Self { rows: Vec::new() };
        table.row(headings);
        table
    }

    /// Appends a row, which must have a cell for every heading.
    pub fn row(&mut self, cells: impl IntoIterator<Item = impl ToString>) {
        let escape = |cell: String| cell.replace('|', "\\|");
        let row: Vec<_> = cells
            .into_iter()
            .map(|cell| escape(cell.to_string()))
            .collect();
        if let Some(headings) = self.rows.first() {
            assert_eq!(row.len(), headings.len(), "one cell for every heading");
        }
        self.rows.push(row);
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| {
            let cells = self.rows.iter().map(|row| row[column].chars().count());
            cells.fold(3, usize::max)
        };
        let widths: Vec<usize> = (0..self.rows[0].len()).map(width).collect();
        for (index, row) in self.rows.iter().enumerate() {
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                match column {
                    0 => write!(f, "| {cell:<width$} |")?,
                    _ => write!(f, " {cell:>width$} |")?,
                }
            }
            writeln!(f)?;
            if index == 0 {
                for (column, width) in widths.iter().enumerate() {
                    match column {
                        0 => write!(f, "| {:-<width$} |", "")?,
                        _ => write!(f, " {:->width$} |", ":")?,
                    }
                }
                writeln!(f)?;
            }
        }
        Ok(())
    }
}

/// A number with `decimals` places, or a dash for one that was not measured.
pub fn cell(value: impl Into<Option<f64>>, decimals: usize) -> String {
    value
        .into()
        .map_or("-".into(), |value| format!("{value:.decimals$}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_line_up() {
        let mut table = Table::new(["name", "ns"]);
        table.row(["a|b".into(), cell(12.345, 1)]);
        table.row(["c".into(), cell(None, 1)]);
        let expected = "| name |   ns |\n| ---- | ---: |\n| a\\|b | 12.3 |\n| c    |    - |\n";
        assert_eq!(table.to_string(), expected);
    }
}
