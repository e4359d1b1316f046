//! Where a table's keys and values are.

use std::hash::{DefaultHasher, Hash, Hasher};

use super::rows::Row;
use crate::options::Separator;

/// In order of preference: a tab is the least likely to be part of a cell.
pub const SEPARATORS: [u8; 4] = [b'\t', b';', b',', b'|'];
pub const QUOTE_ADVICE: &str = "if quotation marks are ordinary characters here, give --no-quotes";

#[derive(Default)]
pub struct Layout {
    pub separator: Separator,
    /// Whether quotation marks enclose cells.
    pub quotes: bool,
    /// Whether it is only a guess that the table has one column.
    pub may_be_wider: bool,
    pub header: Option<Header>,
    /// The line of the header, or of the first data. Rows above it are a title. It is 0 if the rows
    /// are whole lines.
    pub top_line: u64,
    pub width: usize,
    /// The indices of the columns that were asked for.
    pub key: usize,
    pub value: Option<usize>,
    /// Whether a value goes on to the end of its row.
    pub takes_rest: bool,
}

/// What tells a row that repeats the header: its cell in the column of keys, and a hash of all.
pub struct Header {
    pub key: Vec<u8>,
    pub hash: u64,
}

impl Header {
    pub fn hash_of(row: &Row) -> u64 {
        let mut hasher = DefaultHasher::new();
        row.texts().for_each(|cell| cell.hash(&mut hasher));
        hasher.finish()
    }
}

impl Layout {
    /// The columns of keys and of values, or that of keys twice.
    pub fn wanted(&self) -> [usize; 2] {
        [self.key, self.value.unwrap_or(self.key)]
    }

    pub fn unread_columns(&self) -> usize {
        let [_, first] = self.wanted();
        let end = [first + 1, self.width][usize::from(self.takes_rest)];
        self.width - (end - first) - usize::from(!(first..end).contains(&self.key))
    }
}
