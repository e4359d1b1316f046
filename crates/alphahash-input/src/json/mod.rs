//! Keys in JSON: one value on each of many lines, or one `document`. Either is a run of `record`s.

mod document;
mod record;
mod selector;

use anyhow::{Result, anyhow};

use crate::account::Skip;
use crate::appearance::comment_advice;
use crate::gatherer::Gatherer;
use crate::messages::not_text;
use crate::stream::Lines;
pub use document::Document;
pub use record::Record;
pub use selector::{Selector, is_of_member};

/// Gathers the rows of JSON Lines that arrive next, if any; false at the end.
pub fn gather_lines(
    selector: &mut Selector,
    lines: &mut Lines,
    gatherer: &mut Gatherer,
) -> Result<bool> {
    const DOCUMENT: &str =
        "JSON Lines has one value on each line, and --format json reads a document";
    let Some(length) = lines.end_of_block(0)? else {
        return selector.finish().map(|()| false);
    };
    let (mut record, block) = (Record::default(), lines.block(length));
    let checked = simdutf8::basic::from_utf8(block.bytes).unwrap_or_default();
    let next = block.each_line(|place, line| {
        let bytes = &block.bytes[place.clone()];
        let text = checked.get(place).or_else(|| str::from_utf8(bytes).ok());
        let text = text.map(|it| it.strip_prefix('\u{feff}').unwrap_or(it).trim_ascii());
        let bytes = text.map_or(bytes, str::as_bytes);
        if bytes.is_empty() {
            gatherer.account.skip(Skip::Blank, line);
        } else if !gatherer.skip_if_comment(bytes, line) {
            let text = text.ok_or_else(|| not_text(line, bytes))?;
            record.parse(text).map_err(|error| {
                let advice = comment_advice(bytes).unwrap_or(DOCUMENT.into());
                anyhow!("line {line}: {error}; {advice}")
            })?;
            selector.gather(&record, line, gatherer)?;
        }
        Ok(())
    })?;
    lines.pass(length, next);
    Ok(true)
}
