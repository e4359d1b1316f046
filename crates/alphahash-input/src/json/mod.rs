//! Keys in JSON: one value on each of many lines, or one `document`. Either is a run of `record`s.

mod document;
mod record;
mod selector;

use anyhow::{Result, anyhow};

use crate::account::Skip;
use crate::appearance::comment_advice;
use crate::column::Column;
use crate::gatherer::Gatherer;
use crate::messages::{not_text, warn_once};
use crate::stream::{BYTE_ORDER_MARK, Lines};
pub use document::Document;
pub use record::Record;
use selector::Selector;
pub use selector::is_of_member;

pub struct JsonLines {
    selector: Selector,
    /// The first line, if it might be meant as a document should it be the only one.
    line_in_doubt: Option<u64>,
    rows: u64,
}

impl JsonLines {
    pub fn new(columns: Vec<Column>, line_in_doubt: Option<u64>) -> Self {
        Self {
            selector: Selector::new(columns),
            line_in_doubt,
            rows: 0,
        }
    }

    /// Gathers the rows that arrive next, if any; false at the end.
    pub fn gather(&mut self, lines: &mut Lines, gatherer: &mut Gatherer) -> Result<bool> {
        const DOCUMENT: &str =
            "JSON Lines has one value on each line, and --format json reads a document";
        let Some(length) = lines.end_of_block(0)? else {
            return self.finish(gatherer).map(|()| false);
        };
        let (mut record, block) = (Record::default(), lines.block(length));
        let next = block.each_line(|place, line| {
            let bytes = &block.bytes[place];
            let bytes = bytes
                .strip_prefix(BYTE_ORDER_MARK)
                .unwrap_or(bytes)
                .trim_ascii();
            if bytes.is_empty() {
                gatherer.account.skip(Skip::Blank, line);
            } else if !gatherer.skip_if_comment(bytes, line) {
                let text = str::from_utf8(bytes).map_err(|_| not_text(line, bytes))?;
                record.parse(text).map_err(|error| {
                    anyhow!(
                        "line {line}: {error}; {}",
                        comment_advice(bytes).unwrap_or(DOCUMENT.into())
                    )
                })?;
                self.rows += 1;
                self.selector.gather(&record, line, gatherer)?;
            }
            Ok(())
        })?;
        lines.pass(length, next);
        Ok(true)
    }

    fn finish(&self, gatherer: &mut Gatherer) -> Result<()> {
        if let Some(line) = self.line_in_doubt.filter(|_| self.rows == 1) {
            warn_once!(
                gatherer.warnings,
                Format,
                "line {line} is taken as one row; --format jsonl confirms, and --format json takes each field's name as a key"
            );
        }
        self.selector.finish()
    }
}
