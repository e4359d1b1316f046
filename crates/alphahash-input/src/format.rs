//! Tells a table, JSON Lines and a JSON document apart by their first lines.
//!
//! JSON whose first value goes on past its first line is a document, and JSON with a second value
//! is JSON Lines. That leaves one object on one line, which could be either. It is a row if it is
//! small and has the fields that were named, and otherwise a document.

use std::ops::Range;

use anyhow::{Result, bail};

use crate::appearance::{comment_advice, comment_prefix, starts_like_json};
use crate::column::has_names;
use crate::json::{Record, is_of_member};
use crate::messages::{Warnings, quoted, warn_once};
use crate::options::{Format, Options, PassSettings};
use crate::stream::{Lines, MAX_LINE_BYTES};

/// An object with more fields than this is more likely a dictionary than a row.
const MOST_FIELDS_OF_A_ROW: usize = 32;

/// The lines ahead that are neither blank nor comments, as places in the pending bytes.
struct Ahead<'a> {
    lines: &'a mut Lines,
    options: &'a Options,
    position: usize,
}

impl Ahead<'_> {
    /// The last line is cut short if it goes on past what can be looked at.
    fn next(&mut self) -> Result<Option<Range<usize>>> {
        while self.position <= MAX_LINE_BYTES {
            let end = self.lines.end_within(self.position, MAX_LINE_BYTES)?;
            let place = self.position..end.unwrap_or(self.lines.input.pending().len());
            self.position = place.end;
            let text = self.text(&place);
            if place.is_empty() {
                break;
            } else if !text.is_empty() && !self.options.starts_comment(text) {
                return Ok(Some(place));
            }
        }
        Ok(None)
    }

    fn text(&self, place: &Range<usize>) -> &[u8] {
        self.lines.input.pending()[place.clone()].trim_ascii()
    }

    /// If JSON starts with the line `first`, how many lines it took to tell.
    fn json_from(&mut self, first: &Range<usize>) -> Result<Option<usize>> {
        let following = match self.text(first) {
            [b'{'] => 1,
            [b'[', ..] => 2,
            _ => 0,
        };
        let mut places = vec![first.clone()];
        for _ in 0..following {
            places.extend(self.next()?);
        }
        let lines: Vec<_> = places.iter().map(|place| self.text(place)).collect();
        Ok(starts_like_json(&lines).then_some(lines.len()))
    }
}

/// The format of `lines`.
pub fn detect(lines: &mut Lines, plan: &PassSettings, warnings: &mut Warnings) -> Result<Format> {
    let mut ahead = Ahead {
        lines,
        options: &plan.options,
        position: 0,
    };
    let Some(first) = ahead.next()? else {
        return Ok(Format::Csv);
    };
    let line = ahead.lines.line_at(first.start);
    if let Some(advice) = comment_advice(ahead.text(&first)) {
        while let Some(next) = ahead.next()? {
            if ahead.json_from(&next)?.is_some() {
                let first = quoted(ahead.text(&first));
                bail!("line {line}: {first} is not JSON, as what follows is; {advice}");
            } else if comment_prefix(ahead.text(&next)).is_none() {
                break;
            }
        }
        return Ok(Format::Csv);
    }
    let Some(lines_seen) = ahead.json_from(&first)? else {
        return Ok(Format::Csv);
    };
    let text = String::from_utf8_lossy(ahead.text(&first)).into_owned();
    let is_object = text.starts_with('{');
    if plan.is_named(&[".jsonl", ".ndjson"]) && is_object && text.len() > 1 {
        return Ok(Format::Jsonl);
    }
    let mut record = Record::default();
    if record.parse(&text).is_err() {
        return Ok(Format::Json);
    }
    let columns = &plan.options.columns;
    let is_small = is_object && record.values.len() <= MOST_FIELDS_OF_A_ROW;
    let has_names = is_object && has_names(columns, |it| matches!(record.field(it), Ok(Some(_))));
    // Whoever writes a row may be waiting for its answer, so a second one is not waited for.
    let is_sure = plan.is_dialogue || !columns.iter().any(is_of_member);
    if ((has_names || is_small) && is_sure) || (has_names && record.values.len() <= 2) {
        return Ok(Format::Jsonl);
    }
    if lines_seen > 1 || ahead.next()?.is_some() || ahead.position > MAX_LINE_BYTES {
        return Ok(Format::Jsonl);
    }
    if is_small && has_names {
        warn_once!(
            warnings,
            "line {line} is taken as one row; --format jsonl confirms, and --format json takes each field's name as a key"
        );
        return Ok(Format::Jsonl);
    } else if is_small && !plan.is_named(&[".json"]) {
        warn_once!(
            warnings,
            "line {line} is taken as a JSON document, with a key for each field; --format json confirms, and --format jsonl takes it as one row"
        );
    }
    Ok(Format::Json)
}
