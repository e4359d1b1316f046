//! Watches for quotation marks that were meant as ordinary characters, as in a vocabulary.

use anyhow::{Result, bail};

use super::rows::Row;
use crate::messages::{WarningKind, Warnings, quoted};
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
    /// Looks at a row of data whose key is the cell `index`.
    #[inline]
    pub fn watch(
        &mut self,
        row: &Row,
        index: usize,
        separator: Separator,
        warnings: &mut Warnings,
    ) {
        let (line, written) = (row.line, row.written(index, index));
        if !row.is_quoted(index) {
            self.has_bare_key |= !written.is_empty();
            if written.starts_with(b" ")
                && written.trim_ascii_start().starts_with(b"\"")
                && warnings.wants(WarningKind::QuotesKept)
            {
                warnings.give(WarningKind::QuotesKept, format_args!(
                    "line {line}: the quotation marks of {} follow a space, so they are part of the key; --no-quotes confirms", quoted(written)
                ));
            }
        } else if self.needless.is_none()
            // With other separators quoting is the rule, and writers differ on when to do it.
            && matches!(separator, Separator::TAB | Separator::Blanks)
            && let key @ [_, ..] = &*row.cell(index)
            && !key.iter().any(|byte| byte.is_ascii_whitespace() || *byte == b'"')
        {
            self.needless = Some((line, quoted(key)));
        }
        if let Some((line, key)) = self.needless.as_ref().filter(|_| self.has_bare_key) {
            warnings.give(WarningKind::QuotesRemoved, format_args!(
                "line {line}: the quotation marks around {key} are removed, though other keys have none; {SETTLE}"
            ));
        }
    }
}

/// Warns of a row that quotation marks carry over several lines, and refuses it if its key, the
/// cell `index`, holds two line ends or more with the separator before each.
pub fn check_joined(
    row: &Row,
    index: usize,
    separator: Separator,
    warnings: &mut Warnings,
) -> Result<()> {
    let (first, last, key) = (row.line, row.last_line, row.cell(index));
    let lines = key.rsplit(|byte| matches!(byte, b'\n' | b'\r')).skip(1);
    let mut lines = lines.filter(|line| !line.is_empty());
    if let Separator::Byte(byte) = separator
        && row.is_quoted(index)
        && lines.clone().count() > 1
        && lines.all(|line| line.contains(&byte))
    {
        bail!(
            "lines {first} to {last} look like rows, but quotation marks make one key of them; {SETTLE}"
        );
    }
    if (0..row.width()).any(|index| row.is_quoted(index)) {
        warnings.give(
            WarningKind::JoinedLines,
            format_args!(
                "lines {first} to {last} are joined into one row by quotation marks; {SETTLE}"
            ),
        );
    }
    Ok(())
}
