//! Takes a key, and perhaps a value, from one record after another.

use std::borrow::Cow;

use anyhow::{Result, bail, ensure};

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
#[derive(Default)]
pub struct Selector {
    /// The first record's kind.
    kind: Option<Kind>,
    /// The key's column, then perhaps the value's, by name. Until some record has had a column,
    /// it comes with the error that says so.
    columns: Vec<(Column, Option<anyhow::Error>)>,
}

impl Selector {
    #[inline]
    pub fn gather(&mut self, record: &Record, line: u64, gatherer: &mut Gatherer) -> Result<()> {
        if record.kind == Kind::Scalar && is_missing(record.values[0]) {
            return gatherer.add_row(b"", None, line);
        }
        let at_line = |error: anyhow::Error| error.context(format!("line {line}"));
        let [key, value] = self.select(record, gatherer).map_err(at_line)?;
        let key = text(key.unwrap_or_default()).map_err(at_line)?;
        if value.is_none() && !key.is_empty() && self.columns.len() > 1 {
            gatherer.account.skip(Skip::NoValue, line);
            return Ok(());
        }
        let value = value.map(text).transpose().map_err(at_line)?;
        gatherer.add_row(&key, value.as_deref(), line)
    }

    /// The key and the value as they are written, unless they are missing.
    #[inline(always)]
    fn select<'a>(
        &mut self,
        record: &Record<'a>,
        gatherer: &Gatherer,
    ) -> Result<[Option<&'a str>; 2]> {
        match self.kind {
            None => self.start(record, &gatherer.options.columns)?,
            Some(first) => ensure!(
                record.kind == first,
                "the JSON mixes objects, arrays and single values, so it has no columns"
            ),
        }
        let mut found = [None; 2];
        for ((column, unseen), found) in self.columns.iter_mut().zip(&mut found) {
            *found = match record.field(&column.name)? {
                None if record.kind == Kind::Member => inner_field(record.values[1], &column.name)?,
                found => found,
            };
            if found.is_some() {
                *unseen = None;
            } else if !gatherer.skips_empty() {
                bail!(
                    "{}; --skip-empty passes over such rows",
                    no_column(column, record)
                );
            }
        }
        match found[0] {
            Some(key) if Kind::of(key) != Kind::Scalar => bail!(
                "the key {} is not a string or a number; name a field inside it with a dot, as in \
                 user.id, or from pandas write to_json(orient=\"records\")",
                quoted(key.as_bytes())
            ),
            key => Ok([key.filter(|key| !is_missing(key)), found[1]]),
        }
    }

    /// A column's number stands for the name that it has in the first record.
    fn start(&mut self, record: &Record, given: &[Column]) -> Result<()> {
        ensure!(
            !given.is_empty() || matches!(record.kind, Kind::Scalar | Kind::Member),
            "choose a column with --column; the columns are {}",
            listed(record.names())
        );
        let default = given.is_empty().then(|| Column::new("1"));
        for mut column in given.iter().cloned().chain(default) {
            if column.number().is_some() {
                let name = record.name(column.find(record.names())?);
                column.name = String::from_utf8_lossy(&name).into();
            }
            let unseen = no_column(&column, record);
            self.columns.push((column, Some(unseen)));
        }
        self.kind = Some(record.kind);
        Ok(())
    }

    /// Checks that `--skip-empty` has not passed over every row because of a misspelt name.
    pub fn finish(&mut self) -> Result<()> {
        self.columns
            .iter_mut()
            .find_map(|it| it.1.take())
            .map_or(Ok(()), Err)
    }
}

/// Python writes a missing number as `NaN`.
fn is_missing(written: &str) -> bool {
    matches!(written, "null" | "NaN")
}

/// The error offers a record's own names, and then those of the objects in it.
fn no_column(column: &Column, record: &Record) -> anyhow::Error {
    /// More than a message shows, and few enough to copy.
    const MOST: usize = 1000;
    let mut names = Vec::from_iter(record.names().take(MOST).map(Cow::into_owned));
    let mut inner = Record::default();
    for (name, value) in record.names().zip(&record.values).take(MOST) {
        if Kind::of(value) == Kind::Object && inner.parse(value).is_ok() {
            names.extend(inner.names().take(8).map(|inner| match record.kind {
                Kind::Member => inner.into(),
                _ => [&name[..], b".", &inner].concat(),
            }));
        }
    }
    column.not_among(names.iter())
}
