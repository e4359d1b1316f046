//! Finds where a table starts: the *top* row, which is its header or its first data.
//!
//! The rows above the top are a title, and hold no keys. A wrong choice loses keys, so a row is
//! taken for a title only if it differs from the table in a way that titles do: it fills fewer
//! cells, reads like prose or a comment, or stands apart above an empty line.

use super::rows::Row;
use crate::appearance::{is_number, is_surely_comment, words};
use crate::column::{Column, has_names, is_same_name};

impl Row<'_> {
    /// Whether a cell is properly quoted within one line.
    pub fn has_quotes(&self) -> bool {
        self.well_quoted
            && self.line == self.last_line
            && (0..self.width()).any(|index| self.is_quoted(index))
    }

    fn filled(&self) -> usize {
        (0..self.width())
            .filter(|&index| self.is_filled(index))
            .count()
    }

    pub fn has_names(&self, columns: &[Column]) -> bool {
        has_names(columns, |name| {
            self.texts().any(|cell| is_same_name(&cell, name))
        })
    }

    /// Whether it is a header as pandas and R write it above an index that has no name: `,word`.
    fn is_above_index(&self, width: usize) -> bool {
        self.width() == width && !self.is_filled(0) && self.is_filled(width - 1)
    }

    fn is_prose(&self) -> bool {
        words(&self.cell(0)).count() > 1
    }

    /// Whether it starts with a capital letter or a digit, as titles do.
    fn is_capitalised(&self) -> bool {
        let first = String::from_utf8_lossy(&self.cell(0)).chars().next();
        first.is_some_and(|first| first.is_uppercase() || first.is_numeric())
    }

    /// How its first cell is written.
    fn style(&self) -> [bool; 3] {
        [
            self.is_prose(),
            self.is_capitalised(),
            is_number(&self.cell(0)),
        ]
    }

    /// Whether it has fewer filled cells than `below`, for no reason that headers have.
    pub fn is_thinner_than(&self, below: &Self) -> bool {
        self.filled() < below.filled() && !self.is_above_index(below.width())
    }

    /// Whether it is a comment, a label such as `Exported:`, or Excel's note of the separator.
    fn is_remark(&self) -> bool {
        let first = self.cell(0);
        let first = first.trim_ascii();
        is_surely_comment(first) || first.ends_with(b":") || first.starts_with(b"sep=")
    }

    pub fn is_right_above(&self, below: &Self) -> bool {
        self.last_line + 1 == below.line
    }

    fn has_number_above(&self, below: &Self) -> bool {
        let mut pairs = self.texts().zip(below.texts());
        pairs.any(|(upper, lower)| is_number(&upper) && is_number(&lower))
    }
}

/// Whether the first of `rows` looks like data: it has a number right above another, and does not
/// count the columns from 0 above an index as pandas does.
pub fn starts_with_data(rows: &[Row]) -> bool {
    let first = &rows[0];
    let mut labels = first.texts().skip(1).zip(0usize..);
    let counts_columns = first.is_above_index(first.width())
        && labels.all(|(cell, number)| *cell == *number.to_string().as_bytes());
    !counts_columns && first.has_number_above(rows.get(1).unwrap_or(first))
}

/// Whether the first of `rows` has the wanted names, and one cell fewer than each of the others.
/// R writes no name above the names of its rows.
pub fn lacks_row_names(rows: &[Row], columns: &[Column]) -> bool {
    let (header, data) = (&rows[0], &rows[1..]);
    let width = header.width();
    header.has_names(columns)
        && data.iter().all(|row| row.width() == width + 1)
        // Otherwise the rows only end with a separator.
        && data.iter().any(|row| row.is_filled(width))
        // A single column may hold the separator, as in `Lovelace, Ada`.
        && (width > 1 || has_quoted_row_names(rows))
}

/// Whether the first cells of the rows below the header are quoted, as R writes them by default.
pub fn has_quoted_row_names(rows: &[Row]) -> bool {
    rows[1..]
        .iter()
        .all(|row| row.is_quoted(0) && row.well_quoted)
}

#[derive(Clone, Copy, Default)]
pub struct Top {
    pub index: usize,
    /// Set if the top lacks cells that the other rows have.
    pub lack: Option<Lack>,
}

#[derive(Clone, Copy)]
pub struct Lack {
    /// The width of the other rows.
    pub width: usize,
    /// Whether it looks like one of them but for its empty cells.
    pub is_data: bool,
}

/// Finds the top of `rows`, which are not empty. `has_header` is whether the user has said so.
pub fn find(rows: &[Row], columns: &[Column], has_header: bool) -> Top {
    let count_of = |width: usize| rows.iter().filter(|row| row.width() == width).count();
    let widths = rows.iter().map(|row| row.width());
    let width = widths
        .max_by_key(|&width| (count_of(width), width))
        .unwrap_or(1);
    // A title has one cell, though a spreadsheet pads it with empty ones.
    let least_filled = rows
        .iter()
        .map(Row::filled)
        .max()
        .unwrap_or(1)
        .min(2)
        .min(width);
    let is_full = |row: &Row| {
        row.is_above_index(width) || (row.width() >= width && row.filled() >= least_filled)
    };
    for must_be_full in [true, false] {
        let is_named = |row| (is_full(row) || !must_be_full) && Row::has_names(row, columns);
        if let Some(index) = rows.iter().position(is_named)
            && is_title(rows, index)
        {
            return Top { index, lack: None };
        }
    }

    let first_full = rows.iter().position(is_full).unwrap_or(0);
    let (full, is_data) = (&rows[first_full], starts_with_data(&rows[first_full..]));
    let key = columns.first().and_then(Column::number).unwrap_or(1);
    let has_key = |row: &Row| row.is_filled(key.wrapping_sub(1));
    let belongs = |row: &Row| {
        let is_like_rows = match row.filled() {
            1 if !is_data || row.width() != width => false,
            // A header with one name and several empty cells is less likely than a padded title.
            1 if has_header => width == 2,
            1 => {
                has_key(row)
                    && rows[first_full..]
                        .iter()
                        .any(|other| row.style() == other.style())
            }
            // Word vectors have a line of two counts above hundreds of columns.
            filled => (is_data && 2 * filled > width) || filled >= full.filled(),
        };
        is_like_rows && !row.is_remark() && (full.is_prose() || !row.is_prose())
    };
    let mut index = first_full;
    while index > 0 && rows[index - 1].is_right_above(&rows[index]) && belongs(&rows[index - 1]) {
        index -= 1;
    }
    let lack = (index < first_full).then(|| Lack {
        width,
        is_data: is_data && rows[index].filled() == 1,
    });
    Top { index, lack }
}

/// Whether all rows above `header`, which has the wanted names, can be a title. If not, the names
/// are more likely data that happen to be those words.
fn is_title(rows: &[Row], header: usize) -> bool {
    let (above, table) = rows.split_at(header);
    let (header, is_data) = (&table[0], starts_with_data(table));
    let gap = (1..=above.len()).rfind(|&index| !rows[index - 1].is_right_above(&rows[index]));
    // An empty line sets a title apart, unless the table has such lines or goes on across it.
    let is_apart = table.get(1).is_some_and(|next| header.is_right_above(next))
        && !above
            .last()
            .is_some_and(|last| is_data && last.has_number_above(header));
    let near = &above[gap.filter(|_| is_apart).unwrap_or(0)..];
    // Above a single column nothing is thinner, so there the way it is written must tell.
    if let [first, rest @ ..] = near
        && ((rest.is_empty() && first.style() != header.style()) || first.is_prose())
        && near
            .iter()
            .all(|row| row.width() == 1 && row.is_capitalised())
    {
        return true;
    }
    near.iter().all(|row| {
        let (width, filled) = (header.width(), row.filled());
        let is_thinner = filled < header.filled() && (filled == 1 || !is_data);
        row.is_remark()
            || (is_thinner && !row.is_above_index(width))
            || (row.is_prose() && (filled == 1 || row.width() != width))
    })
}
