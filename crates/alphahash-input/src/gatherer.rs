//! Gathers a batch of keys: found as places in a block, then checked and typed all at once.

use std::ops::Range;

use anyhow::{Result, anyhow, bail};

use crate::account::{Account, Skip};
use crate::appearance::comment_advice;
use crate::batch::{Batch, Found, Place, Typed};
use crate::inspection::{inspect, is_worth_inspecting};
use crate::integer;
use crate::key_type::KeyType;
use crate::messages::{Warnings, not_text, quoted, warn_once};
use crate::options::{Options, Values};
use crate::stream::BYTE_ORDER_MARK;

/// Gathers the keys of the next batch.
pub struct Gatherer {
    pub options: Options,
    pub account: Account,
    pub warnings: Warnings,
    pub found: Found,
    /// Keys that are not whole lines of a block, each followed by a line end, so that the lot is
    /// valid UTF-8 only if each key is.
    cells: Vec<u8>,
    /// Whether the keys are arguments, which have no lines.
    pub are_arguments: bool,
}

impl Gatherer {
    pub fn new(options: &Options, warnings: Warnings) -> Self {
        let mut options = options.clone();
        options.trim |= !options.key_type.is_literal();
        Self {
            options,
            account: Account::default(),
            warnings,
            found: Found::default(),
            cells: Vec::new(),
            are_arguments: false,
        }
    }

    pub fn clear(&mut self) {
        self.cells.clear();
        self.found.places.clear();
        self.found.values.clear();
        self.found.value_places.clear();
    }

    /// Whether a row without a key is passed over.
    pub fn skips_empty(&self) -> bool {
        self.options.skip_empty || self.options.is_aligned
    }

    /// Counts the line with this `text` as a comment if it is one, and says whether it was.
    pub fn skip_if_comment(&mut self, text: &[u8], line: u64) -> bool {
        let is_comment = self.options.starts_comment(text.trim_ascii_start());
        if is_comment {
            self.account.skip(Skip::Comment, line);
        }
        is_comment
    }

    /// Adds the line `block[bytes]` without copying it, or counts it as skipped.
    #[inline]
    pub fn add_line(&mut self, block: &[u8], mut bytes: Range<usize>, line: u64) {
        let mut text = &block[bytes.clone()];
        if !has_plain_ends(text) || !self.options.comments.is_empty() {
            if self.options.key_type != KeyType::Bytes {
                text = text.strip_prefix(BYTE_ORDER_MARK).unwrap_or(text);
            }
            if self.skip_if_comment(text, line) {
                return;
            }
            let (start, kept) = (bytes.end - text.len(), self.tidy(text, line));
            bytes = start + kept.start..start + kept.end;
            if bytes.is_empty() {
                return self.account.skip(Skip::Blank, line);
            }
        }
        self.account.keys += 1;
        self.found.places.push(Place { bytes, line });
    }

    /// Adds a table's row, or counts it as skipped.
    #[inline(always)]
    pub fn add_row(&mut self, mut key: &[u8], value: Option<&[u8]>, line: u64) -> Result<()> {
        if !has_plain_ends(key) {
            key = &key[self.tidy(key, line)];
        }
        let skips_empty_values = self.options.skip_empty && self.options.values != Values::Strings;
        if key.is_empty() {
            if !self.skips_empty() {
                bail!(
                    "line {line}: the key is empty or missing; --skip-empty passes over such rows"
                );
            }
            self.account.skip(Skip::EmptyKey, line);
        } else if skips_empty_values && value.is_some_and(is_no_number) {
            self.account.skip(Skip::NoValue, line);
        } else {
            self.copy(key, line);
            if let Some(value) = value {
                self.found
                    .value_places
                    .push(append(&mut self.found.values, value));
            }
        }
        Ok(())
    }

    /// Adds a key from the command line. Even an empty one is owed an answer.
    pub fn add_argument(&mut self, key: &[u8], number: u64) {
        let kept = self.tidy(key, number);
        self.copy(&key[kept], number);
    }

    #[inline(always)]
    fn copy(&mut self, key: &[u8], line: u64) {
        self.account.keys += 1;
        let bytes = append(&mut self.cells, key);
        self.found.places.push(Place { bytes, line });
    }

    /// The part of `key` to keep: outer white space goes, or earns a warning.
    fn tidy(&mut self, key: &[u8], line: u64) -> Range<usize> {
        let is_text = self.options.key_type != KeyType::Bytes;
        let (start, length) = match simdutf8::basic::from_utf8(key) {
            Ok(text) if is_text => (text.trim_start().len(), text.trim().len()),
            _ => (key.trim_ascii_start().len(), key.trim_ascii().len()),
        };
        let inner = key.len() - start..key.len() - start + length;
        if self.options.trim {
            return inner;
        }
        if inner.len() < key.len() {
            warn_once!(
                self.warnings,
                "line {line}: the spaces around {} are part of the key; --trim removes them",
                quoted(key)
            );
        }
        0..key.len()
    }

    /// Warns of what the keys and values hold. `block` is where `add_line` found them, if it did.
    pub fn inspect(&mut self, block: Option<&[u8]>, line_end: u8) {
        let (options, found, warnings) = (&self.options, &self.found, &mut self.warnings);
        let keys = block.unwrap_or(&self.cells);
        let is_worth = |bytes| is_worth_inspecting(bytes, line_end, options);
        if !is_worth(keys) && !is_worth(&found.values) {
            return;
        }
        for (index, Place { bytes, line }) in found.places.iter().enumerate() {
            let value = found
                .value_places
                .get(index)
                .map(|it| &found.values[it.clone()]);
            inspect(&keys[bytes.clone()], true, *line, options, warnings);
            inspect(value.unwrap_or_default(), false, *line, options, warnings);
        }
    }

    /// Checks and types the keys. `block` is where `add_line` found them, if it did.
    pub fn batch<'a>(&'a mut self, block: Option<&'a [u8]>) -> Result<Batch<'a>> {
        let bytes = block.unwrap_or(&self.cells);
        if let Some(decoder) = self.options.decoder {
            let (all, ends) = &mut self.found.decoded;
            all.clear();
            ends.clear();
            let keys = self.found.places.iter().map(|it| &bytes[it.bytes.clone()]);
            ends.extend(keys.map_while(|key| decoder(key, all).map(|()| all.len())));
        }
        let places = self.found.places.iter();
        let is_text = self.options.key_type == KeyType::Text;
        let text = is_text
            .then(|| simdutf8::basic::from_utf8(bytes).ok())
            .flatten();
        let as_i64 =
            |key: &[u8]| integer::parse_signed(key).filter(|&it| i64::try_from(it).is_ok());
        let keys = match (self.options.key_type, text) {
            (_, Some(text)) => Ok(Typed::Text(
                places.map(|place| &text[place.bytes.clone()]).collect(),
            )),
            (KeyType::Text, _) => self
                .parsed(bytes, |key| str::from_utf8(key).ok())
                .map(Typed::Text),
            (KeyType::U64, _) => self.parsed(bytes, integer::parse).map(Typed::U64),
            (KeyType::I64, _) => self.parsed(bytes, as_i64).map(Typed::I128),
            // The library is fastest on 64-bit keys.
            (KeyType::AnyInteger, _) => (self.parsed(bytes, integer::parse).map(Typed::U64))
                .or_else(|_| self.parsed(bytes, integer::parse_any).map(Typed::I128)),
            _ if self.options.decoder.is_some() => {
                let ((all, ends), mut start) = (&self.found.decoded, 0);
                let keys = ends
                    .iter()
                    .map(|&end| &all[std::mem::replace(&mut start, end)..end]);
                let faulty = self.found.places.get(ends.len());
                faulty.map_or_else(|| Ok(Typed::Bytes(keys.collect())), Err)
            }
            _ => self.parsed(bytes, Some).map(Typed::Bytes),
        };
        Ok(Batch {
            keys: keys.map_err(|place| self.wrong_type(&bytes[place.bytes.clone()], place.line))?,
            bytes,
            text,
            found: &self.found,
            account: &self.account,
        })
    }

    /// All keys as `parse` reads them, or the place of the first that it does not.
    fn parsed<'a, T>(
        &self,
        bytes: &'a [u8],
        parse: impl Fn(&'a [u8]) -> Option<T>,
    ) -> Result<Vec<T>, &Place> {
        let mut keys = Vec::with_capacity(self.found.places.len());
        for place in &self.found.places {
            keys.push(parse(&bytes[place.bytes.clone()]).ok_or(place)?);
        }
        Ok(keys)
    }

    /// The error for a key that is not of the keys' type.
    #[cold]
    fn wrong_type(&self, key: &[u8], line: u64) -> anyhow::Error {
        let (key_type, is_line) = (self.options.key_type, self.options.columns.is_empty());
        let (expected, plural) = key_type.names();
        let advice = match (key_type, integer::parse_signed(key), comment_advice(key)) {
            (KeyType::Text, ..) if !self.are_arguments => return not_text(line, key),
            (KeyType::U64, Some(number), _) if number >= i64::MIN.into() => {
                "; --key-type i64 takes it".into()
            }
            (KeyType::I64, Some(0..), _) => "; --key-type u64 takes it".into(),
            _ if self.are_arguments => format!(", and these keys are {plural}"),
            (.., Some(advice)) => format!("; {advice}"),
            _ if is_line && key.starts_with(b"[") && key_type != KeyType::Tuple => {
                "; --format json reads JSON".into()
            }
            _ if is_line && line == 1 => {
                "; if it is a header, name the column with --column".into()
            }
            _ => String::new(),
        };
        let place = (!self.are_arguments).then(|| format!("line {line}: "));
        anyhow!(
            "{}{} is not {expected}{advice}",
            place.unwrap_or_default(),
            quoted(key)
        )
    }
}

/// Whether `text` surely has no white space or byte-order mark at either end, and is not empty.
#[inline]
fn has_plain_ends(text: &[u8]) -> bool {
    // In UTF-8, white space and the mark start with one of these bytes, and have at most three.
    let is_suspect = |byte: &u8| matches!(byte, 0..=b' ' | 0xc2 | 0xe1..=0xe3 | 0xef);
    text.first().is_some_and(|first| !is_suspect(first))
        && (text[text.len() - 1].is_ascii_graphic() || !text.iter().rev().take(3).any(is_suspect))
}

/// Appends `cell` and a line end to `all`, and returns the cell's place.
#[inline]
fn append(all: &mut Vec<u8>, cell: &[u8]) -> Range<usize> {
    all.extend_from_slice(cell);
    all.push(b'\n');
    all.len() - 1 - cell.len()..all.len() - 1
}

/// Whether `value` is empty, or what JSON and Python write for a missing number.
pub fn is_no_number(value: &[u8]) -> bool {
    matches!(value.trim_ascii(), b"" | b"null" | b"NaN")
}
