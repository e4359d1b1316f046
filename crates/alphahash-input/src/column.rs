//! A column as the user names it.

use anyhow::{Result, bail};

use crate::messages::{listed, quoted};

/// The most cells in a row: 64 times what a spreadsheet holds, yet only megabytes of offsets.
pub const MAX_COLUMNS: usize = 1 << 20;

#[derive(Clone)]
pub struct Column {
    /// A name, or a number from 1.
    pub name: String,
    /// Whether the columns after it are wanted too.
    pub takes_rest: bool,
}

impl Column {
    pub fn new(name: &str) -> Self {
        Self {
            name: name.into(),
            takes_rest: false,
        }
    }

    /// The same for values, where `N..` is the rest of the row.
    pub fn of_values(name: &str) -> Self {
        match name.strip_suffix("..").map(Self::new) {
            Some(first) if first.number().is_some() => Self {
                takes_rest: true,
                ..first
            },
            _ => Self::new(name),
        }
    }

    /// The number that the name spells, if it does.
    pub fn number(&self) -> Option<usize> {
        self.name.trim().parse().ok()
    }

    /// Whether `name` is this one, regardless of case and outer spaces.
    pub fn is_named(&self, name: &[u8]) -> bool {
        str::from_utf8(name).is_ok_and(|name| is_same_name(name, &self.name))
    }

    /// This column's index among `names`. A number beyond the last column is tried as a name, and
    /// an exact match wins over the others.
    pub fn find(&self, names: impl ExactSizeIterator<Item: AsRef<[u8]>> + Clone) -> Result<usize> {
        let (count, wanted) = (names.len(), self.name.as_bytes());
        if let Some(number) = self.number().filter(|number| (1..=count).contains(number)) {
            return Ok(number - 1);
        }
        let is_exact = names.clone().any(|name| name.as_ref() == wanted);
        let is_match = |name: &[u8]| {
            if is_exact {
                name == wanted
            } else {
                self.is_named(name)
            }
        };
        let mut matches = names
            .clone()
            .enumerate()
            .filter(|(_, name)| is_match(name.as_ref()));
        let (wanted, all) = (quoted(wanted), listed(names.clone()));
        match [matches.next(), matches.next()].map(|found| found.map(|(index, _)| index)) {
            [Some(index), None] => Ok(index),
            [Some(first), Some(second)] => {
                bail!(
                    "columns {} and {} are both named {wanted}; give the number of one",
                    first + 1,
                    second + 1
                )
            }
            _ if self.number().is_some() => {
                bail!(
                    "there is no column {}; the columns, from 1 to {count}, are {all}",
                    self.name
                )
            }
            _ if names
                .clone()
                .any(|name| str::from_utf8(name.as_ref()).is_err()) =>
            {
                bail!(
                    "there is no column {wanted}; the columns are {all}, which is not valid UTF-8: give --encoding"
                )
            }
            _ => bail!("there is no column {wanted}; the columns are {all}"),
        }
    }
}

/// Whether two names are equal but for case and outer spaces.
pub fn is_same_name(first: &str, second: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.trim()
            .chars()
            .flat_map(char::to_uppercase)
            .flat_map(char::to_lowercase)
    }
    folded(first).eq(folded(second))
}
