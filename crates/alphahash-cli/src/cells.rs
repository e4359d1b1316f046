//! Keys or values held in memory, for the subcommands that need them all at once.

use std::ops::{Index, Range};

use anyhow::Result;

use crate::input::{KeyReader, KeyType, Keys};

/// Strings back to back, in a `String` or a `Vec<u8>`.
#[derive(Default)]
pub struct Strings<T> {
    all: T,
    ends: Vec<usize>,
}

impl Strings<String> {
    pub fn push(&mut self, text: &str) {
        self.all.push_str(text);
        self.ends.push(self.all.len());
    }
}

impl Strings<Vec<u8>> {
    pub fn push(&mut self, bytes: &[u8]) {
        self.all.extend(bytes);
        self.ends.push(self.all.len());
    }
}

impl<T: Index<Range<usize>>> Strings<T> {
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn get(&self, index: usize) -> &T::Output {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        &self.all[start..self.ends[index]]
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &T::Output> {
        (0..self.len()).map(|index| self.get(index))
    }
}

/// One column of keys or values, in input order.
pub enum Cells {
    Text(Strings<String>),
    Bytes(Strings<Vec<u8>>),
    U64(Vec<u64>),
    I128(Vec<i128>),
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
            $crate::cells::Cells::U64(cells) => {
                let $each = cells.iter().copied();
                $body
            }
            $crate::cells::Cells::I128(cells) => {
                let $each = cells.iter().copied();
                $body
            }
        }
    };
}

impl Cells {
    /// An empty column for keys of this type.
    pub fn for_keys(key_type: KeyType) -> Self {
        match key_type {
            KeyType::Text => Self::Text(Strings::default()),
            KeyType::U64 => Self::U64(Vec::new()),
            KeyType::I64 | KeyType::AnyInteger => Self::I128(Vec::new()),
            _ => Self::Bytes(Strings::default()),
        }
    }

    /// Reads all keys.
    pub fn read(reader: &mut KeyReader) -> Result<Self> {
        Ok(Self::read_first(reader, usize::MAX)?.0)
    }

    /// Reads the first `limit` keys, and says whether there are more.
    pub fn read_first(reader: &mut KeyReader, limit: usize) -> Result<(Self, bool)> {
        let mut cells = Self::for_keys(reader.key_type());
        while let Some(batch) = reader.next_batch()? {
            let room = limit - cells.len();
            cells.extend(batch.keys(), room);
            if batch.len() > room {
                return Ok((cells, true));
            }
        }
        Ok((cells, false))
    }

    /// Adds the first `most` of `keys`.
    fn extend(&mut self, keys: Keys<'_>, most: usize) {
        match (self, keys) {
            (Self::Text(held), Keys::Text(keys)) => {
                keys.iter().take(most).for_each(|key| held.push(key))
            }
            (Self::Bytes(held), Keys::Bytes(keys)) => {
                keys.iter().take(most).for_each(|key| held.push(key))
            }
            (Self::U64(held), Keys::U64(keys)) => held.extend(keys.iter().take(most)),
            (Self::I128(held), Keys::U64(keys)) => {
                held.extend(keys.iter().take(most).map(|&key| i128::from(key)))
            }
            (Self::I128(held), Keys::I128(keys)) => held.extend(keys.iter().take(most)),
            _ => unreachable!("the reader and the column are given the same key type"),
        }
    }

    pub fn len(&self) -> usize {
        with_cells!(self, |cells| cells.len())
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// Calls `work` with the cells as the library takes keys.
    pub fn with_keys<T>(&self, work: impl FnOnce(Keys<'_>) -> T) -> T {
        match self {
            Self::Text(cells) => work(Keys::Text(&Vec::from_iter(cells.iter()))),
            Self::Bytes(cells) => work(Keys::Bytes(&Vec::from_iter(cells.iter()))),
            Self::U64(cells) => work(Keys::U64(cells)),
            Self::I128(cells) => work(Keys::I128(cells)),
        }
    }
}
