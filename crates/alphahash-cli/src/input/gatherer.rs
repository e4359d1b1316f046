//! Gathers a batch of keys: found as places in a block, then checked and typed all at once.

use std::ops::Range;

use anyhow::{Result, anyhow, bail};

use super::account::{Account, Skip};
use super::batch::{Batch, Typed};
use super::lines::{BYTE_ORDER_MARK, is_comment};
use super::messages::{Repeating, Warnings, quoted};
use super::opening::comment_prefix;
use super::{FileOptions, KeyType, integer, spaces};

/// Where a key is, and the line it came from.
pub struct Place {
    pub bytes: Range<usize>,
    pub line: u64,
}

/// Gathers the keys of the next batch.
pub struct Gatherer {
    pub key_type: KeyType,
    trim: bool,
    skip_empty: bool,
    skips_empty_values: bool,
    comment: Option<Vec<u8>>,
    pub account: Account,
    pub warnings: Warnings,
    pub places: Vec<Place>,
    /// Keys that are not whole lines of a block, each followed by a line end, so that the lot is
    /// valid UTF-8 only if each key is.
    cells: Vec<u8>,
    pub values: Vec<u8>,
    pub value_places: Vec<Range<usize>>,
}

impl Gatherer {
    pub fn new(key_type: KeyType, options: &FileOptions, warnings: Warnings) -> Self {
        Self {
            key_type,
            trim: options.trim || key_type.is_integer(),
            skip_empty: options.skip_empty || options.is_aligned,
            skips_empty_values: options.needs_value && options.skip_empty,
            comment: options.comment().map(<[u8]>::to_vec),
            account: Account::default(),
            warnings,
            places: Vec::new(),
            cells: Vec::new(),
            values: Vec::new(),
            value_places: Vec::new(),
        }
    }

    pub fn clear(&mut self) {
        self.places.clear();
        self.cells.clear();
        self.values.clear();
        self.value_places.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    pub fn skips_empty(&self) -> bool {
        self.skip_empty
    }

    pub fn trims(&self) -> bool {
        self.trim
    }

    /// Counts the line with this `text` as a comment if it is one, and says whether it was.
    #[inline]
    pub fn skip_if_comment(&mut self, text: &[u8], line: u64) -> bool {
        let is_comment = is_comment(text, self.comment.as_deref());
        if is_comment {
            self.account.skip(Skip::Comment, line);
        }
        is_comment
    }

    /// Adds the line `block[bytes]` without copying it, or counts it as skipped.
    #[inline]
    pub fn add_line(&mut self, block: &[u8], bytes: Range<usize>, line: u64) {
        let text = &block[bytes.clone()];
        let is_plain = |byte: Option<&u8>| byte.is_some_and(u8::is_ascii_graphic);
        let kept = if is_plain(text.first()) && is_plain(text.last()) && self.comment.is_none() {
            Some(bytes)
        } else {
            self.key_of_line(text, line)
                .map(|key| bytes.start + key.start..bytes.start + key.end)
        };
        if let Some(bytes) = kept {
            self.account.keys += 1;
            self.places.push(Place { bytes, line });
        }
    }

    fn key_of_line(&mut self, text: &[u8], line: u64) -> Option<Range<usize>> {
        let is_marked = self.key_type != KeyType::Bytes && text.starts_with(BYTE_ORDER_MARK);
        let start = if is_marked { BYTE_ORDER_MARK.len() } else { 0 };
        if self.skip_if_comment(&text[start..], line) {
            return None;
        }
        let kept = self.tidy(&text[start..], line);
        if kept.is_empty() {
            self.account.skip(Skip::Blank, line);
            return None;
        }
        Some(start + kept.start..start + kept.end)
    }

    /// The keys that `add_line` has found in `block`, with their lines.
    pub fn lines_in<'a>(&'a self, block: &'a [u8]) -> impl Iterator<Item = (&'a [u8], u64)> {
        (self.places.iter()).map(|place| (&block[place.bytes.clone()], place.line))
    }

    /// Text has no NUL, so a key with one is likely from a binary file or from `find -print0`.
    pub fn warn_of_nul(&mut self, block: Option<&[u8]>) {
        let bytes = block.unwrap_or(&self.cells);
        if self.key_type != KeyType::Text || memchr::memchr(0, bytes).is_none() {
            return;
        }
        let key = |place: &Place| &bytes[place.bytes.clone()];
        if let Some(place) = self.places.iter().find(|place| key(place).contains(&0)) {
            self.warnings.once(Repeating::Nul, || {
                format!(
                    "line {}: the key {} holds a NUL, so this may not be a text file; --key-type bytes confirms, and --encoding names another encoding",
                    place.line,
                    quoted(key(place))
                )
            });
        }
    }

    /// Adds a table's row, or counts it as skipped.
    pub fn add_row(&mut self, key: &[u8], value: Option<&[u8]>, line: u64) -> Result<()> {
        let key = &key[self.tidy(key, line)];
        if key.is_empty() {
            if !self.skip_empty {
                bail!(
                    "line {line}: the key is empty or missing; --skip-empty passes over such rows"
                );
            }
            self.account.skip(Skip::EmptyKey, line);
            return Ok(());
        } else if self.skips_empty_values && value.is_some_and(is_no_number) {
            self.account.skip(Skip::NoValue, line);
            return Ok(());
        }
        self.copy(key, line);
        if let Some(value) = value {
            self.value_places
                .push(self.values.len()..self.values.len() + value.len());
            self.values.extend_from_slice(value);
        }
        Ok(())
    }

    /// Adds a key from the command line. Even an empty one is owed an answer.
    pub fn add_argument(&mut self, key: &[u8], number: u64) {
        let key = if self.trim {
            &key[spaces::inner(key, self.key_type)]
        } else {
            key
        };
        self.copy(key, number);
    }

    fn copy(&mut self, key: &[u8], line: u64) {
        self.account.keys += 1;
        self.places.push(Place {
            bytes: self.cells.len()..self.cells.len() + key.len(),
            line,
        });
        self.cells.extend_from_slice(key);
        self.cells.push(b'\n');
    }

    /// The part of `key` to keep: outer white space goes, or earns a warning.
    fn tidy(&mut self, key: &[u8], line: u64) -> Range<usize> {
        let inner = spaces::inner(key, self.key_type);
        if self.trim {
            return inner;
        }
        if inner.len() < key.len() {
            self.warnings.once(Repeating::OuterSpace, || {
                format!(
                    "line {line}: the spaces around {} are part of the key; --trim removes them",
                    quoted(key)
                )
            });
        }
        0..key.len()
    }

    /// Checks and types the keys. `block` is where `add_line` found them, if it did.
    pub fn batch<'a>(&'a self, block: Option<&'a [u8]>, origin: Origin) -> Result<Batch<'a>> {
        let bytes = block.unwrap_or(&self.cells);
        let raw = |place: &Place| &bytes[place.bytes.clone()];
        let not_a_number =
            |place: &Place| origin.not_a_number(place.line, raw(place), self.key_type);
        let places = self.places.iter();
        let is_text = self.key_type == KeyType::Text;
        let text = is_text.then(|| simdutf8::basic::from_utf8(bytes).ok());
        let text = text.flatten();
        let keys = match self.key_type {
            KeyType::Bytes => Typed::Bytes(places.map(raw).collect()),
            KeyType::Text => match text {
                Some(text) => Typed::Text(places.map(|place| &text[place.bytes.clone()]).collect()),
                None => {
                    let check = |place| {
                        str::from_utf8(raw(place))
                            .map_err(|_| origin.not_text(place.line, raw(place)))
                    };
                    Typed::Text(places.map(check).collect::<Result<_>>()?)
                }
            },
            KeyType::U64 => Typed::U64(self.numbers(bytes, integer::parse).map_err(not_a_number)?),
            KeyType::I64 => {
                let parse = |key: &[u8]| {
                    integer::parse_signed(key).filter(|&number| i64::try_from(number).is_ok())
                };
                Typed::I128(self.numbers(bytes, parse).map_err(not_a_number)?)
            }
            // The library is fastest on 64-bit keys.
            KeyType::AnyInteger => (self.numbers(bytes, integer::parse).map(Typed::U64))
                .or_else(|_| self.numbers(bytes, integer::parse_any).map(Typed::I128))
                .map_err(not_a_number)?,
        };
        Ok(Batch {
            keys,
            bytes,
            text,
            gathered: self,
        })
    }

    /// All keys as numbers, or the place of the first that is none.
    fn numbers<T>(
        &self,
        bytes: &[u8],
        parse: impl Fn(&[u8]) -> Option<T>,
    ) -> Result<Vec<T>, &Place> {
        let mut numbers = Vec::with_capacity(self.places.len());
        for place in &self.places {
            numbers.push(parse(&bytes[place.bytes.clone()]).ok_or(place)?);
        }
        Ok(numbers)
    }
}

/// Whether `value` is empty, or what JSON and Python write for a missing number.
pub fn is_no_number(value: &[u8]) -> bool {
    matches!(value.trim_ascii(), b"" | b"null" | b"NaN")
}

/// Where keys come from, which decides the words of a complaint.
#[derive(Clone, Copy)]
pub enum Origin {
    File,
    Arguments,
}

impl Origin {
    #[cold]
    pub fn not_text(self, line: u64, key: &[u8]) -> anyhow::Error {
        let key = quoted(key);
        match self {
            Self::File => anyhow!(
                "line {line}: {key} is not valid UTF-8; name the file's encoding (--encoding windows-1252, \
                 say), or build with --key-type bytes to take the bytes as they are"
            ),
            Self::Arguments => anyhow!("{key} is not valid UTF-8, and these keys are text"),
        }
    }

    #[cold]
    fn not_a_number(self, line: u64, key: &[u8], key_type: KeyType) -> anyhow::Error {
        let (range, other) = match key_type {
            KeyType::U64 => (format!("from 0 to {}", u64::MAX), "i64"),
            KeyType::I64 => (format!("from {} to {}", i64::MIN, i64::MAX), "u64"),
            _ => ("of up to 128 bits".into(), ""),
        };
        let shown = quoted(key);
        let fault = format!("{shown} is not a whole number {range}, decimal or 0x hex");
        let fits_one = i128::from(i64::MIN)..=u64::MAX.into();
        if integer::parse_signed(key).is_some_and(|number| fits_one.contains(&number)) {
            return match self {
                Self::File => anyhow!("line {line}: {fault}; --key-type {other} takes it"),
                Self::Arguments => anyhow!("{fault}; --key-type {other} takes it"),
            };
        }
        match self {
            Self::File if comment_prefix(key).is_some() => {
                anyhow!("line {line}: {fault}; --comment passes over comments")
            }
            Self::File if key.starts_with(b"[") => {
                anyhow!("line {line}: {fault}; --format json reads JSON")
            }
            Self::File if line == 1 => {
                anyhow!("line 1: {fault}; if it is a header, name the column with --column")
            }
            Self::File => anyhow!("line {line}: {fault}"),
            Self::Arguments => anyhow!("{fault}, and these keys are integers"),
        }
    }
}
