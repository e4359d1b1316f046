//! Takes keys, and perhaps values, from JSON Lines: one object a line.
//!
//! A string gives its text. Anything else is taken as written, so no number is ever rounded.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Context, Result, anyhow, bail};
use serde::de::{Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use super::batch::{Gatherer, Origin};
use super::column::Column;
use super::lines::{BYTE_ORDER_MARK, LineCounter};
use super::messages::{listed, quoted};

/// An object's fields in order, each name and value as written.
type Fields<'a> = Vec<(&'a RawValue, &'a RawValue)>;

/// Whether a file that starts with `text` is JSON of some kind, and not a table.
pub fn is_json(text: &[u8]) -> bool {
    let mut marks = text.iter().filter(|byte| !byte.is_ascii_whitespace());
    matches!(
        (marks.next(), marks.next()),
        (Some(b'{'), Some(b'"' | b'}') | None) | (Some(b'['), Some(b'{' | b'"' | b'[') | None)
    )
}

pub struct JsonLines {
    pub counter: LineCounter,
    /// The key's column, then perhaps the value's. Numbers become names at the first object.
    columns: Vec<Column>,
    /// The first object's names.
    names: Option<Vec<String>>,
    key_seen: bool,
}

impl JsonLines {
    pub fn new(columns: Vec<Column>) -> Self {
        Self {
            counter: LineCounter::default(),
            columns,
            names: None,
            key_seen: false,
        }
    }

    pub fn gather(&mut self, block: &[u8], gatherer: &mut Gatherer) -> Result<()> {
        let mut fields = Fields::new();
        let mut counter = self.counter;
        counter.split(block, |place, line| {
            let bytes = &block[place];
            let bytes = bytes.strip_prefix(BYTE_ORDER_MARK).unwrap_or(bytes);
            if bytes.trim_ascii().is_empty() {
                return Ok(());
            }
            let text = str::from_utf8(bytes).map_err(|_| Origin::File.not_text(line, bytes))?;
            let (key, value) = parse(text, &mut fields)
                .and_then(|()| self.select(&fields, gatherer.skips_empty()))
                .with_context(|| format!("line {line}"))?;
            gatherer.add_row(key.as_bytes(), value.as_deref().map(str::as_bytes), line)
        })?;
        self.counter = counter;
        Ok(())
    }

    /// The key, which is empty if missing or null, and the value if one is wanted.
    fn select<'a>(
        &mut self,
        fields: &Fields<'a>,
        may_lack_key: bool,
    ) -> Result<(Cow<'a, str>, Option<Cow<'a, str>>)> {
        if self.names.is_none() {
            let names = names(fields)?;
            if self.columns.is_empty() {
                bail!(
                    "choose a column with --column; the columns are {}",
                    listed(&names)
                );
            }
            for column in self
                .columns
                .iter_mut()
                .filter(|column| column.number().is_some())
            {
                *column = Column(names[column.find(&names)?].clone());
            }
            self.names = Some(names);
        }
        let key = match field(fields, &self.columns[0])? {
            None if !may_lack_key => return Err(no_column(&self.columns[0], &names(fields)?)),
            None => return Ok(("".into(), None)),
            Some(key) => key,
        };
        self.key_seen = true;
        match key.get().as_bytes()[0] {
            b'{' | b'[' => bail!(
                "the key {} is not a string or a number",
                quoted(key.get().as_bytes())
            ),
            b'n' => return Ok(("".into(), None)),
            _ => {}
        }
        let Some(column) = self.columns.get(1) else {
            return Ok((text(key)?, None));
        };
        match field(fields, column)? {
            Some(value) => Ok((text(key)?, Some(text(value)?))),
            None => Err(no_column(column, &names(fields)?)),
        }
    }

    /// Checks that `--skip-empty` has not passed over every row because of a misspelt name.
    pub fn finish(&self) -> Result<()> {
        match &self.names {
            Some(names) if !self.key_seen => Err(no_column(&self.columns[0], names)),
            _ => Ok(()),
        }
    }
}

fn no_column(column: &Column, names: &[String]) -> anyhow::Error {
    anyhow!(
        "there is no column {}; the columns are {}",
        quoted(column.0.as_bytes()),
        listed(names)
    )
}

fn names(fields: &Fields) -> Result<Vec<String>> {
    fields
        .iter()
        .map(|(name, _)| Ok(text(name)?.into_owned()))
        .collect()
}

/// The field with exactly the column's name or, failing that, with it in another case.
fn field<'a>(fields: &Fields<'a>, column: &Column) -> Result<Option<&'a RawValue>> {
    for exact in [true, false] {
        let mut found = None;
        for &(name, value) in fields {
            let name = text(name)?;
            let matches = if exact {
                name == column.0
            } else {
                column.is_named(name.as_bytes())
            };
            if matches && found.replace(value).is_some() {
                bail!("two fields are named {}", quoted(name.as_bytes()));
            }
        }
        if found.is_some() {
            return Ok(found);
        }
    }
    Ok(None)
}

fn text(value: &RawValue) -> Result<Cow<'_, str>> {
    let written = value.get();
    Ok(
        match written
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'))
        {
            Some(inner) if inner.contains('\\') => Cow::Owned(
                serde_json::from_str(written)
                    .map_err(|_| anyhow!("{} is not valid Unicode", quoted(inner.as_bytes())))?,
            ),
            inner => Cow::Borrowed(inner.unwrap_or(written)),
        },
    )
}

fn parse<'a>(line: &'a str, fields: &mut Fields<'a>) -> Result<()> {
    fields.clear();
    let mut parser = serde_json::Deserializer::from_str(line);
    parser.deserialize_map(Object(fields)).and_then(|()| parser.end()).map_err(|error| {
        anyhow!(
            "{} is not one JSON object (see byte {}); JSON Lines has one on each line, and jq -c '.[]' makes that of an array",
            quoted(line.as_bytes()),
            error.column().max(1)
        )
    })
}

struct Object<'list, 'a>(&'list mut Fields<'a>);

impl<'a> Visitor<'a> for Object<'_, 'a> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<(), A::Error> {
        while let Some(field) = object.next_entry()? {
            self.0.push(field);
        }
        Ok(())
    }
}
