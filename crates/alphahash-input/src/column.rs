//! A column as the user names it.

use anyhow::{Result, anyhow, bail};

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

    /// Parses the name of a column of values, where `N..` stands for the rest of the row from
    /// column `N` on.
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

    /// This column's index among `names`. A number beyond the last column is tried as a name.
    pub(crate) fn find(&self, names: impl Names) -> Result<usize> {
        let count = names.len();
        if let Some(number) = self.number().filter(|number| (1..=count).contains(number)) {
            return Ok(number - 1);
        }
        let found = find_name(names.clone(), &self.name);
        let found = found.map_err(|error| anyhow!("{error}; give the number of one"))?;
        found.ok_or_else(|| self.not_among(names))
    }

    /// The error for a table that has these columns, and not this one.
    pub(crate) fn not_among(&self, mut names: impl Names) -> anyhow::Error {
        let (name, count, all) = (&self.name, names.len(), listed(names.clone()));
        if self.number().is_some() {
            return anyhow!("there is no column {name}; the columns, from 1 to {count}, are {all}");
        }
        let advice = match names.any(|name| str::from_utf8(name.as_ref()).is_err()) {
            true => ", which is not valid UTF-8: give --encoding",
            false => "",
        };
        anyhow!(
            "there is no column {}; the columns are {all}{advice}",
            quoted(name.as_bytes())
        )
    }
}

/// The names of a row's columns.
pub trait Names: ExactSizeIterator<Item: AsRef<[u8]>> + Clone {}
impl<T: ExactSizeIterator<Item: AsRef<[u8]>> + Clone> Names for T {}

/// The index of the name that equals `wanted` exactly or, failing that, when case is ignored.
#[inline]
pub fn find_name(names: impl Names, wanted: &str) -> Result<Option<usize>> {
    for is_exact in [true, false] {
        let is_match = |name: &[u8]| match is_exact {
            true => name == wanted.as_bytes(),
            false => is_same_name(name, wanted),
        };
        let mut found = names
            .clone()
            .enumerate()
            .filter(|it| is_match(it.1.as_ref()));
        let Some((first, _)) = found.next() else {
            continue;
        };
        if let Some((second, _)) = found.next() {
            let (first, second, name) = (first + 1, second + 1, quoted(wanted.as_bytes()));
            bail!("columns {first} and {second} are both named {name}");
        }
        return Ok(Some(first));
    }
    Ok(None)
}

/// Whether some of `columns` are given by name, and a row `has` each of those names.
pub fn has_names(columns: &[Column], has: impl Fn(&str) -> bool) -> bool {
    let mut named = columns.iter().filter(|it| it.number().is_none());
    named.clone().next().is_some() && named.all(|column| has(&column.name))
}

/// Whether two names are equal but for case and outer spaces.
pub fn is_same_name(first: &[u8], second: &str) -> bool {
    fn folded(text: &str) -> impl Iterator<Item = char> {
        text.trim()
            .chars()
            .flat_map(char::to_uppercase)
            .flat_map(char::to_lowercase)
    }
    str::from_utf8(first).is_ok_and(|first| folded(first).eq(folded(second)))
}
