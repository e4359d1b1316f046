//! Reads one JSON array or object of any size, an entry at a time.
//!
//! A scan that knows only strings and brackets cuts the text at the commas of the outermost level.
//! Each entry is then parsed on its own, so all of the text is checked and only one entry is held.

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::record::{Kind, Record, Strings, offset};
use super::selector::{Selector, is_of_member};
use crate::account::Skip;
use crate::appearance::comment_advice;
use crate::gatherer::Gatherer;
use crate::messages::{not_text, quoted, warn_once};
use crate::stream::{BLOCK_BYTES, Lines, MAX_LINE_BYTES};

#[derive(Clone, Copy, Default)]
enum Stage {
    #[default]
    Before,
    /// Within the outermost brackets, of which this one closes.
    Inside(u8),
    After,
}

#[derive(Default)]
pub struct Document {
    selector: Selector,
    stage: Stage,
    strings: Strings,
    /// Brackets that are open within the entry.
    depth: usize,
    /// Whether the current line has had more than white space, and whether it is a comment.
    is_line_begun: bool,
    is_comment: bool,
    /// The current entry so far, and the line on which it starts.
    entry: Vec<u8>,
    entry_line: u64,
}

impl Document {
    /// Gathers the entries that end in the bytes that arrive next; false at the end.
    pub fn gather(&mut self, lines: &mut Lines, gatherer: &mut Gatherer) -> Result<bool> {
        // The scan must see the whole of a comment's prefix, so it stops short by that much.
        let (comments, mut line) = (gatherer.options.comments.iter(), lines.line);
        let margin = comments.map(String::len).max().unwrap_or(0);
        let start = (lines.input.peek(margin + 1)).with_context(|| format!("line {line}"))?;
        let held_back = if start.len() > margin { margin } else { 0 };
        let bytes = lines.input.pending();
        let count = (bytes.len() - held_back).min(BLOCK_BYTES);
        match self.stage {
            _ if count > 0 => {}
            Stage::Before => bail!("there is no JSON document in it"),
            Stage::Inside(closer) => bail!(
                "line {}: the JSON document is cut short before its closing {}",
                line - u64::from(!self.is_line_begun),
                char::from(closer)
            ),
            Stage::After => return self.selector.finish().map(|()| false),
        }
        for (at, &byte) in bytes[..count].iter().enumerate() {
            if byte == lines.line_end {
                ensure!(
                    self.strings == Strings::Outside,
                    "line {line}: a JSON string is not closed"
                );
                (self.is_line_begun, self.is_comment, line) = (false, false, line + 1);
            } else if !self.is_line_begun && !byte.is_ascii_whitespace() {
                self.is_line_begun = true;
                self.is_comment = gatherer.options.starts_comment(&bytes[at..]);
                if self.is_comment {
                    gatherer.account.skip(Skip::Comment, line);
                }
            }
            if self.is_comment || (self.entry.is_empty() && byte.is_ascii_whitespace()) {
                continue;
            }
            let Stage::Inside(closer) = self.stage else {
                self.open(&bytes[at..])
                    .with_context(|| format!("line {line}"))?;
                continue;
            };
            if self.entry.is_empty() {
                self.entry_line = line;
            }
            match (self.strings.holds(byte), byte, self.depth) {
                (false, b',', 0) => self.end_entry(closer, gatherer)?,
                (false, _, 0) if byte == closer => {
                    // A comma after the last entry is not JSON, but leaves no doubt.
                    if !self.entry.is_empty() {
                        self.end_entry(closer, gatherer)?;
                    }
                    self.stage = Stage::After;
                }
                (is_in_string, ..) => {
                    match (is_in_string, byte) {
                        (false, b'[' | b'{') => self.depth += 1,
                        (false, b']' | b'}') => self.depth = self.depth.saturating_sub(1),
                        _ => {}
                    }
                    if self.entry.is_empty() && closer == b'}' {
                        self.entry.push(b'{');
                    }
                    self.entry.push(byte);
                }
            }
        }
        lines.pass(count, line);
        ensure!(
            self.entry.len() <= MAX_LINE_BYTES,
            "line {}: an entry is longer than the limit of {} MiB; {NESTED_ADVICE}",
            self.entry_line,
            MAX_LINE_BYTES >> 20
        );
        Ok(true)
    }

    /// Takes the first of `bytes`, which is outside the document and so must open it.
    fn open(&mut self, bytes: &[u8]) -> Result<()> {
        self.stage = match (self.stage, bytes[0], comment_advice(bytes)) {
            (Stage::Before, b'[', _) => Stage::Inside(b']'),
            (Stage::Before, b'{', _) => Stage::Inside(b'}'),
            (_, _, Some(advice)) => bail!("JSON has no comments; {advice}"),
            (Stage::Before, ..) => bail!("a JSON document must start with [ or {{"),
            _ => bail!(
                "more follows the end of the JSON document; --format jsonl reads one value a line, and jq -c writes that"
            ),
        };
        Ok(())
    }

    /// An entry of an object is parsed as an object with that one member.
    fn end_entry(&mut self, closer: u8, gatherer: &mut Gatherer) -> Result<()> {
        let line = self.entry_line;
        ensure!(
            !self.entry.is_empty(),
            "line {line}: a comma in the JSON follows no entry"
        );
        let is_member = closer == b'}';
        self.entry.extend(is_member.then_some(closer));
        let bytes = self.entry.trim_ascii_end();
        let text = str::from_utf8(bytes).map_err(|_| not_text(line, bytes))?;
        let mut record = Record::default();
        record.parse(text).map_err(|error| {
            let mut lines = text.trim_start_matches('{').lines();
            match lines.find_map(|it| comment_advice(it.as_bytes())) {
                Some(advice) => anyhow!("line {line}: {error}; {advice}"),
                None => anyhow!("line {line}: {error}"),
            }
        })?;
        if is_member {
            let (value, columns) = (record.values[0], &gatherer.options.columns);
            let is_confirmed = gatherer.options.format.is_some() && !columns.is_empty();
            if Kind::of(value) != Kind::Scalar && !is_confirmed && columns.iter().all(is_of_member)
            {
                warn_once!(
                    gatherer.warnings,
                    "line {line}: {} is one key, and nothing inside its value is; {NESTED_ADVICE}, and --format json with a column confirms",
                    quoted(&record.name(0))
                );
            }
            let before = &text[1..offset(value, text)];
            let name = before.trim_end().trim_end_matches(':').trim_end();
            (record.kind, record.values) = (Kind::Member, vec![name, value]);
        }
        self.selector.gather(&record, line, gatherer)?;
        self.entry.clear();
        Ok(())
    }
}

const NESTED_ADVICE: &str = "if the keys lie deeper, pipe in that part, as from jq .model.vocab";
