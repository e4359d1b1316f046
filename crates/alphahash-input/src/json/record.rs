//! One JSON value as a row of columns: a line, or an entry of a document.
//!
//! A string gives its text. Anything else is taken as written, so no number is ever rounded.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Result, anyhow, bail, ensure};
use serde::de::{Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::column::{MAX_COLUMNS, is_same_name};
use crate::messages::quoted;

/// The columns of a member of a document that is one object.
pub const MEMBER_COLUMNS: [&str; 2] = ["key", "value"];

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Kind {
    Object,
    Array,
    #[default]
    Scalar,
    /// A name and its value, whose own fields are columns too.
    Member,
}

impl Kind {
    pub fn of(written: &str) -> Self {
        match written.as_bytes().first() {
            Some(b'{') => Self::Object,
            Some(b'[') => Self::Array,
            _ => Self::Scalar,
        }
    }
}

/// An object's columns are its fields, an array's are its items under the names 1, 2, ..., and
/// anything else is one column, `value`.
#[derive(Default)]
pub struct Record<'a> {
    pub kind: Kind,
    /// The values as written, in an object each after its name.
    parts: Vec<&'a str>,
}

impl<'a> Record<'a> {
    pub fn len(&self) -> usize {
        self.parts.len() >> usize::from(self.kind == Kind::Object)
    }

    pub fn name(&self, index: usize) -> Cow<'a, str> {
        match self.kind {
            Kind::Object => text(self.parts[2 * index]).unwrap_or(self.parts[2 * index].into()),
            Kind::Array => (index + 1).to_string().into(),
            Kind::Scalar => MEMBER_COLUMNS[1].into(),
            Kind::Member => MEMBER_COLUMNS[index].into(),
        }
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = Cow<'a, str>> + Clone {
        (0..self.len()).map(|index| self.name(index))
    }

    /// A value as it is written.
    pub fn value(&self, index: usize) -> &'a str {
        self.parts[if self.kind == Kind::Object {
            2 * index + 1
        } else {
            index
        }]
    }

    /// The field with exactly this name or, failing that, with it in another case. Failing both, a
    /// dot parts the name of a field from a name inside it.
    pub fn field(&self, wanted: &str) -> Result<Option<&'a str>> {
        if let Some(found) = self.own_field(wanted)? {
            return Ok(Some(found));
        }
        for (dot, _) in wanted.match_indices('.') {
            if let Some(outer) = self.own_field(&wanted[..dot])?
                && let Some(found) = inner_field(outer, &wanted[dot + 1..])?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    fn own_field(&self, wanted: &str) -> Result<Option<&'a str>> {
        if self.kind == Kind::Array {
            let number = wanted.trim().parse().unwrap_or(0usize);
            return Ok(self.parts.get(number.wrapping_sub(1)).copied());
        }
        for is_same in [<str as PartialEq>::eq, is_same_name] {
            let mut found = (0..self.len()).filter(|&index| is_same(&self.name(index), wanted));
            match (found.next(), found.next()) {
                (Some(first), Some(_)) => bail!(
                    "two fields are named {}",
                    quoted(self.name(first).as_bytes())
                ),
                (Some(only), None) => return Ok(Some(self.value(only))),
                (None, _) => {}
            }
        }
        Ok(None)
    }

    /// Becomes the record of `written`, one JSON value with no white space before it.
    pub fn parse(&mut self, written: &'a str) -> Result<()> {
        self.kind = Kind::of(written);
        let split = self.split(written, written);
        let split = split.or_else(|error| {
            with_finite_numbers(written).map_or(Err(error), |finite| self.split(&finite, written))
        });
        ensure!(
            self.len() <= MAX_COLUMNS,
            "a row has more than the limit of {MAX_COLUMNS} cells"
        );
        split.map_err(|error| {
            let words = error.to_string();
            let cause = words.split(" at line ").next().unwrap_or_default();
            let place = match error.line() {
                0 | 1 => format!("byte {}", error.column().max(1)),
                line => format!("its line {line}"),
            };
            anyhow!(
                "{} is not valid JSON ({cause}; see {place})",
                quoted(written.as_bytes())
            )
        })
    }

    /// Finds the names and values of `valid`, and keeps the same places in `written`.
    fn split(&mut self, valid: &str, written: &'a str) -> serde_json::Result<()> {
        self.parts.clear();
        let most = (MAX_COLUMNS + 1) << usize::from(self.kind == Kind::Object);
        let mut keep = |part: &RawValue| {
            let start = part.get().as_ptr().addr() - valid.as_ptr().addr();
            if self.parts.len() < most {
                self.parts.push(&written[start..start + part.get().len()]);
            }
        };
        let mut parser = serde_json::Deserializer::from_str(valid);
        match self.kind {
            Kind::Scalar => keep(<&RawValue>::deserialize(&mut parser)?),
            _ => parser.deserialize_any(Parts(keep))?,
        }
        parser.end()
    }
}

/// The field `wanted` of the value `written`.
pub fn inner_field<'a>(written: &'a str, wanted: &str) -> Result<Option<&'a str>> {
    let mut record = Record::default();
    if Kind::of(written) != Kind::Scalar {
        record.parse(written)?;
    }
    record.field(wanted)
}

/// A string's text, and any other value as it is written.
pub fn text(written: &str) -> Result<Cow<'_, str>> {
    let inner = written
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'));
    Ok(match inner {
        Some(inner) if inner.as_bytes().contains(&b'\\') => Cow::Owned(
            serde_json::from_str(written)
                .map_err(|_| anyhow!("{} is not valid Unicode", quoted(inner.as_bytes())))?,
        ),
        inner => Cow::Borrowed(inner.unwrap_or(written)),
    })
}

/// Python's `json` writes `NaN` and `Infinity`, which JSON lacks. If `written` has them, this is a
/// copy with valid values of the same length in their places.
fn with_finite_numbers(written: &str) -> Option<String> {
    let stand_ins = [
        ("NaN", "[ ]"),
        ("Infinity", "[      ]"),
        ("-Infinity", "[       ]"),
    ];
    let (mut copy, mut strings) = (String::new(), Strings::default());
    for (at, byte) in written.bytes().enumerate() {
        if !strings.holds(byte)
            && at >= copy.len()
            && byte.is_ascii()
            && let Some((_, valid)) = stand_ins.iter().find(|it| written[at..].starts_with(it.0))
        {
            copy.extend([&written[copy.len()..at], valid]);
        }
    }
    (!copy.is_empty()).then(|| copy.clone() + &written[copy.len()..])
}

/// Follows JSON byte by byte, to tell what is inside a string from what is outside.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Strings {
    #[default]
    Outside,
    Inside,
    AfterBackslash,
}

impl Strings {
    /// Takes the next byte, and says whether it belongs to a string, as its quotation marks do.
    #[inline]
    pub fn holds(&mut self, byte: u8) -> bool {
        *self = match (*self, byte) {
            (Self::Inside, b'"') => Self::Outside,
            (Self::Inside, b'\\') => Self::AfterBackslash,
            (Self::Outside, b'"') | (Self::Inside | Self::AfterBackslash, _) => Self::Inside,
            (Self::Outside, _) => return false,
        };
        true
    }
}

/// Passes on an array's items, or an object's names and values in turn.
struct Parts<F>(F);

impl<'a, F: FnMut(&RawValue)> Visitor<'a> for Parts<F> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'a>>(mut self, mut object: A) -> Result<(), A::Error> {
        while let Some((name, value)) = object.next_entry::<&RawValue, &RawValue>()? {
            [name, value].into_iter().for_each(&mut self.0);
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'a>>(mut self, mut array: A) -> Result<(), A::Error> {
        while let Some(item) = array.next_element::<&RawValue>()? {
            self.0(item);
        }
        Ok(())
    }
}
