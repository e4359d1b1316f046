//! Watches for quotation marks that were meant as ordinary characters, as in a vocabulary.

use anyhow::{Result, bail};

use super::layout::Layout;
use super::rows::Row;
use crate::messages::{Warnings, quoted, warn_once};
use crate::options::Separator;

const SETTLE: &str = "--quotes confirms, and --no-quotes makes the marks ordinary characters";

#[derive(Default)]
pub struct Quoting {
    /// The line of the first key that was quoted for no reason, and that key.
    needless: Option<(u64, String)>,
    /// Whether some key was not quoted.
    has_bare_key: bool,
}

impl Quoting {
    /// Whether another key that is quoted, or that is not, could earn no new warning.
    pub fn has_seen(&self, is_quoted: bool, separator: Separator) -> bool {
        // With other separators quoting is the rule, and writers differ on when to do it.
        !matches!(separator, Separator::TAB | Separator::Blanks)
            || [self.has_bare_key, self.needless.is_some()][usize::from(is_quoted)]
    }

    /// Looks at a row of data.
    pub fn watch(&mut self, row: &Row, layout: &Layout, warnings: &mut Warnings) {
        let (line, key) = (row.line, row.cell(layout.key));
        let needs_quotes = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'"';
        if !row.is_quoted(layout.key) {
            self.has_bare_key |= !key.is_empty();
            if key.starts_with(b" ") && key.trim_ascii_start().starts_with(b"\"") {
                warn_once!(
                    warnings,
                    "line {line}: the quotation marks of {} follow a space, so they are part of the key; --no-quotes confirms",
                    quoted(&key)
                );
            }
        } else if !self.has_seen(true, layout.separator)
            && !key.is_empty()
            && !key.iter().any(needs_quotes)
        {
            self.needless = Some((line, quoted(&key)));
        }
        if let Some((line, key)) = self.needless.as_ref().filter(|_| self.has_bare_key) {
            warn_once!(
                warnings,
                "line {line}: the quotation marks around {key} are removed, though other keys have none; {SETTLE}"
            );
        }
    }
}

/// Warns of a row that quotation marks carry over several lines, and refuses it if its key
/// holds two line ends or more with the separator before each.
pub fn check_joined(row: &Row, layout: &Layout, warnings: &mut Warnings) -> Result<()> {
    let (first, last, key) = (row.line, row.last_line, row.cell(layout.key));
    let lines = key.rsplit(|byte| matches!(byte, b'\n' | b'\r')).skip(1);
    let mut lines = lines.filter(|line| !line.is_empty());
    if let Separator::Byte(byte) = layout.separator
        && row.is_quoted(layout.key)
        && lines.clone().count() > 1
        && lines.all(|line| line.contains(&byte))
    {
        bail!(
            "lines {first} to {last} look like rows, but quotation marks make one key of them; {SETTLE}"
        );
    }
    if (0..row.width()).any(|index| row.is_quoted(index)) {
        warn_once!(
            warnings,
            "lines {first} to {last} are joined into one row by quotation marks; {SETTLE}"
        );
    }
    Ok(())
}
