//! Takes a key, and perhaps a value, from one record after another.

use std::borrow::Cow;

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::record::{Kind, MEMBER_COLUMNS, Record, inner_field, text};
use crate::account::Skip;
use crate::column::Column;
use crate::gatherer::Gatherer;
use crate::messages::{listed, quoted};

/// Whether `column` is one that every member of an object has.
pub fn is_of_member(column: &Column) -> bool {
    column.find(MEMBER_COLUMNS.iter()).is_ok()
}

/// Finds the wanted columns in one record after another.
pub struct Selector {
    /// The key's column, then perhaps the value's. Numbers become names at the first record.
    columns: Vec<Column>,
    /// The first record's kind and names.
    first: Option<(Kind, Vec<String>)>,
    /// For each column, whether some record has had it.
    is_seen: [bool; 2],
}

impl Selector {
    pub fn new(columns: Vec<Column>) -> Self {
        Self {
            columns,
            first: None,
            is_seen: [false; 2],
        }
    }

    /// Whether nothing inside a member's value is asked for.
    pub fn takes_whole_members(&self) -> bool {
        self.columns.iter().all(is_of_member)
    }

    pub fn gather(&mut self, record: &Record, line: u64, gatherer: &mut Gatherer) -> Result<()> {
        if record.kind == Kind::Scalar && is_missing(record.value(0)) {
            return gatherer.add_row(b"", None, line);
        }
        let selected = self.select(record, gatherer.skips_empty());
        match selected.with_context(|| format!("line {line}"))? {
            (key, Some(value)) => {
                let value = text(value).with_context(|| format!("line {line}"))?;
                gatherer.add_row(key.as_bytes(), Some(value.as_bytes()), line)
            }
            (key, _) if key.is_empty() || self.columns.len() == 1 => {
                gatherer.add_row(key.as_bytes(), None, line)
            }
            _ => {
                gatherer.account.skip(Skip::NoValue, line);
                Ok(())
            }
        }
    }

    /// The key, which is empty if it is missing, and the value as written.
    fn select<'a>(
        &mut self,
        record: &Record<'a>,
        may_lack: bool,
    ) -> Result<(Cow<'a, str>, Option<&'a str>)> {
        match &self.first {
            None => self.start(record)?,
            Some((first, _)) => ensure!(
                record.kind == *first,
                "the JSON mixes objects, arrays and single values, so it has no columns"
            ),
        }
        let mut found = [None; 2];
        for (index, column) in self.columns.iter().enumerate() {
            found[index] = match record.field(&column.name)? {
                None if record.kind == Kind::Member => inner_field(record.value(1), &column.name)?,
                found => found,
            };
            self.is_seen[index] |= found[index].is_some();
            if found[index].is_none() && !may_lack {
                bail!(
                    "{}; --skip-empty passes over such rows",
                    no_column(column, &names(record))
                );
            }
        }
        let key = match found[0].filter(|key| !is_missing(key)) {
            Some(key) if Kind::of(key) != Kind::Scalar => bail!(
                "the key {} is not a string or a number; name a field inside it with a dot, as in \
                 user.id, or from pandas write to_json(orient=\"records\")",
                quoted(key.as_bytes())
            ),
            Some(key) => text(key)?,
            None => "".into(),
        };
        Ok((key, found[1]))
    }

    fn start(&mut self, record: &Record) -> Result<()> {
        let own = record.names().map(|name| name.into_owned().into_bytes());
        if self.columns.is_empty() {
            ensure!(
                matches!(record.kind, Kind::Scalar | Kind::Member),
                "choose a column with --column; the columns are {}",
                listed(own)
            );
            self.columns.push(Column::new("1"));
        }
        for column in self.columns.iter_mut().filter(|it| it.number().is_some()) {
            *column = Column::new(&record.name(column.find(own.clone())?));
        }
        self.first = Some((record.kind, names(record)));
        Ok(())
    }

    /// Checks that `--skip-empty` has not passed over every row because of a misspelt name.
    pub fn finish(&self) -> Result<()> {
        let unseen = self
            .columns
            .iter()
            .zip(self.is_seen)
            .find(|(_, seen)| !seen);
        match (unseen, &self.first) {
            (Some((column, _)), Some((_, names))) => Err(no_column(column, names)),
            _ => Ok(()),
        }
    }
}

/// Python writes a missing number as `NaN`.
fn is_missing(written: &str) -> bool {
    matches!(written, "null" | "NaN")
}

fn no_column(column: &Column, names: &[String]) -> anyhow::Error {
    anyhow!(
        "there is no column {}; the columns are {}",
        quoted(column.name.as_bytes()),
        listed(names.iter())
    )
}

/// The first names to offer in a message: a record's own, then those of the objects in it.
fn names(record: &Record) -> Vec<String> {
    /// More than a message shows, and few enough to copy.
    const MOST: usize = 1000;
    let mut names: Vec<_> = record.names().take(MOST).map(Cow::into_owned).collect();
    let mut inner = Record::default();
    for (index, name) in record.names().take(MOST).enumerate() {
        if Kind::of(record.value(index)) == Kind::Object && inner.parse(record.value(index)).is_ok()
        {
            names.extend(inner.names().take(8).map(|inner| match record.kind {
                Kind::Member => inner.to_string(),
                _ => format!("{name}.{inner}"),
            }));
        }
    }
    names
}
