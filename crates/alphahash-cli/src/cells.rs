//! One column of a table, held in memory with its kind.

use crate::input::{KeyType, Keys};

/// Strings, back to back.
#[derive(Default)]
pub struct Strings<T> {
    all: T,
    lengths: Vec<usize>,
}

impl Strings<String> {
    pub fn push(&mut self, text: &str) {
        self.all.push_str(text);
        self.lengths.push(text.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.ranges().map(|range| &self.all[range])
    }
}

impl Strings<Vec<u8>> {
    pub fn push(&mut self, bytes: &[u8]) {
        self.all.extend(bytes);
        self.lengths.push(bytes.len());
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        self.ranges().map(|range| &self.all[range])
    }
}

impl<T> Strings<T> {
    fn ranges(&self) -> impl Iterator<Item = std::ops::Range<usize>> {
        let mut end = 0;
        self.lengths.iter().map(move |length| {
            end += length;
            end - length..end
        })
    }
}

/// Cells in input order. `I` is the type of integer ones.
pub enum Cells<I> {
    Text(Strings<String>),
    Bytes(Strings<Vec<u8>>),
    Integers(Vec<I>),
}

/// Runs the same code on an iterator over [`Cells`], whatever their type.
macro_rules! with_cells {
    ($cells:expr, |$each:ident| $body:expr) => {
        match $cells {
            $crate::cells::Cells::Text(cells) => {
                let $each = cells.iter();
                $body
            }
            $crate::cells::Cells::Bytes(cells) => {
                let $each = cells.iter();
                $body
            }
            $crate::cells::Cells::Integers(cells) => {
                let $each = cells.iter().copied();
                $body
            }
        }
    };
}
pub(crate) use with_cells;

impl Cells<u64> {
    /// An empty column for keys of this type.
    pub fn for_keys(key_type: KeyType) -> Self {
        match key_type {
            KeyType::Text => Self::Text(Strings::default()),
            KeyType::Bytes => Self::Bytes(Strings::default()),
            KeyType::U64 => Self::Integers(Vec::new()),
        }
    }

    pub fn extend(&mut self, keys: Keys<'_>) {
        match (self, keys) {
            (Self::Text(held), Keys::Text(keys)) => keys.iter().for_each(|key| held.push(key)),
            (Self::Bytes(held), Keys::Bytes(keys)) => keys.iter().for_each(|key| held.push(key)),
            (Self::Integers(held), Keys::U64(keys)) => held.extend(keys),
            _ => unreachable!("the reader and the column are given the same key type"),
        }
    }
}
