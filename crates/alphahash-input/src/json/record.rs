//! One JSON value as a row of columns: a line, or an entry of a document.
//!
//! A string gives its text. Anything else is taken as written, so no number is ever rounded.

use std::borrow::Cow;
use std::fmt;

use anyhow::{Result, anyhow, bail, ensure};
use serde::de::{Deserialize, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use crate::column::{MAX_COLUMNS, find_name};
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
    /// The whole value, of which `values` are parts.
    written: &'a str,
    /// An object's names, without their escapes.
    fields: Vec<Cow<'a, [u8]>>,
    /// The values as they are written.
    pub values: Vec<&'a str>,
}

impl<'a> Record<'a> {
    pub fn name(&self, index: usize) -> Cow<'_, [u8]> {
        match self.kind {
            Kind::Object => Cow::Borrowed(&self.fields[index]),
            Kind::Array => (index + 1).to_string().into_bytes().into(),
            Kind::Scalar => MEMBER_COLUMNS[1].as_bytes().into(),
            Kind::Member => MEMBER_COLUMNS[index].as_bytes().into(),
        }
    }

    pub fn names(&self) -> impl ExactSizeIterator<Item = Cow<'_, [u8]>> + Clone {
        (0..self.values.len()).map(|index| self.name(index))
    }

    /// The field named `wanted`. If there is none, a dot in `wanted` separates the name of a field
    /// from a name inside that field.
    #[inline]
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

    #[inline]
    fn own_field(&self, wanted: &str) -> Result<Option<&'a str>> {
        let index = match self.kind {
            Kind::Object => find_name(self.fields.iter(), wanted)?,
            Kind::Array => wanted.trim().parse().unwrap_or(0usize).checked_sub(1),
            _ => find_name(self.names(), wanted)?,
        };
        Ok(index.and_then(|index| self.values.get(index).copied()))
    }

    /// Parses `written` into this record. It must be one JSON value, with no white space before it.
    #[inline]
    pub fn parse(&mut self, written: &'a str) -> Result<()> {
        let previous = std::mem::replace(&mut self.written, written);
        if self.kind != Kind::Scalar && self.split_like(previous).is_some() {
            return Ok(());
        }
        let Err(mut error) = self.split(written) else {
            return Ok(());
        };
        if let Some(valid) = with_finite_numbers(written) {
            let mut copy = Record::default();
            let Err(other) = copy.split(&valid) else {
                let same_place = |value: &&str| &written[offset(value, &valid)..][..value.len()];
                self.values = copy.values.iter().map(same_place).collect();
                self.fields = copy.fields.iter().map(|it| it.to_vec().into()).collect();
                return Ok(());
            };
            error = other;
        }
        // Forget this row, so that the next row is not assumed valid for resembling it.
        *self = Self::default();
        ensure!(
            !error.is_data(),
            "a row has more than the limit of {MAX_COLUMNS} cells"
        );
        let words = error.to_string();
        let cause = words.split(" at line ").next().unwrap_or_default();
        let place = match error.line() {
            0 | 1 => format!("byte {}", error.column().max(1)),
            line => format!("its line {line}"),
        };
        bail!(
            "{} is not valid JSON ({cause}; see {place})",
            quoted(written.as_bytes())
        )
    }

    /// Finds the values if all the text around them is as in `previous`, the value that was parsed
    /// last. That holds for most rows of a file, whose names then need no parsing.
    #[inline]
    fn split_like(&mut self, mut previous: &str) -> Option<()> {
        let mut rest = self.written;
        for value in &mut self.values {
            let (before, after) = previous.split_at(offset(value, previous));
            previous = &after[value.len()..];
            rest = rest.strip_prefix(before)?;
            (*value, rest) = rest.split_at(value_length(rest)?);
        }
        (rest == previous).then_some(())
    }

    fn split(&mut self, written: &'a str) -> serde_json::Result<()> {
        self.kind = Kind::of(written);
        self.fields.clear();
        self.values.clear();
        let mut parser = serde_json::Deserializer::from_str(written);
        match self.kind {
            Kind::Object => parser.deserialize_map(self)?,
            Kind::Array => parser.deserialize_seq(self)?,
            _ => self
                .values
                .push(<&RawValue>::deserialize(&mut parser)?.get()),
        }
        parser.end()
    }

    #[inline]
    fn push<E: Error>(&mut self, value: &'a RawValue) -> Result<(), E> {
        self.values.push(value.get());
        match self.values.len() {
            ..=MAX_COLUMNS => Ok(()),
            _ => Err(E::custom("too many cells")),
        }
    }
}

/// Where `part`, which is a slice of `whole`, starts in it.
pub fn offset(part: &str, whole: &str) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

/// The length of the JSON value with which `text` starts.
#[inline]
fn value_length(text: &str) -> Option<usize> {
    let mut values = serde_json::Deserializer::from_str(text).into_iter::<IgnoredAny>();
    let is_value = text.as_bytes().first()?.is_ascii_graphic() && values.next()?.is_ok();
    is_value.then(|| values.byte_offset())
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
#[inline]
pub fn text(written: &str) -> Result<Cow<'_, [u8]>> {
    let [b'"', inner @ .., b'"'] = written.as_bytes() else {
        return Ok(written.as_bytes().into());
    };
    if memchr::memchr(b'\\', inner).is_none() {
        return Ok(inner.into());
    }
    let text = serde_json::from_str(written).map(String::into_bytes);
    text.map(Cow::Owned)
        .map_err(|_| anyhow!("{} is not valid Unicode", quoted(inner)))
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

impl<'a> Visitor<'a> for &mut Record<'a> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'a>>(self, mut object: A) -> Result<(), A::Error> {
        while let Some(name) = object.next_key::<&RawValue>()? {
            self.fields
                .push(text(name.get()).unwrap_or(name.get().as_bytes().into()));
            self.push(object.next_value()?)?;
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'a>>(self, mut array: A) -> Result<(), A::Error> {
        while let Some(item) = array.next_element()? {
            self.push(item)?;
        }
        Ok(())
    }
}
