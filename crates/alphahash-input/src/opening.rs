//! Warns when the first lines of a file show that its lines are not what the user wants as keys.
//!
//! These are only warnings, so the lines are judged as they pass and no answer waits for them.

use crate::appearance::{
    comment_prefix, is_number, is_rule, is_surely_comment, other_format, starts_like_json, words,
};
use crate::messages::{WarningKind, Warnings, quoted};

/// Lines that are judged, and the most that is kept of each.
const LINES: usize = 100;
const LINE_BYTES: usize = 4096;
/// Fewer lines than this have a comma or a number in common by chance.
const LINES_FOR_A_PATTERN: usize = 3;
const CONFIRM: &str = "--format lines confirms";

/// The first keys of a file whose lines are keys.
pub struct Opening {
    first_line: u64,
    lines: Vec<Vec<u8>>,
    /// Whether the file's name has earned the warning about columns already.
    is_known_table: bool,
}

impl Opening {
    pub fn new(is_known_table: bool) -> Self {
        Self {
            first_line: 0,
            lines: Vec::new(),
            is_known_table,
        }
    }

    /// Keeps the first of `keys`, which come with their lines, and says whether it has enough.
    pub fn add<'a>(&mut self, keys: impl Iterator<Item = (&'a [u8], u64)>) -> bool {
        for (key, line) in keys.take(LINES - self.lines.len()) {
            if self.lines.is_empty() {
                self.first_line = line;
            }
            self.lines.push(key[..key.len().min(LINE_BYTES)].to_vec());
        }
        self.lines.len() == LINES
    }

    pub fn judge(self, warnings: &mut Warnings) {
        let lines: Vec<_> = self.lines.iter().map(Vec::as_slice).collect();
        let Some(first) = lines.first() else {
            return;
        };
        let place = format!("line {} ({})", self.first_line, quoted(first));
        if let Some(fault) = other_format(&lines) {
            return warnings.give(
                WarningKind::Format,
                format_args!("{place} {fault}; {CONFIRM}"),
            );
        } else if lines
            .get(1)
            .is_some_and(|second| is_rule(second) && second.len() >= first.trim_ascii().len())
        {
            warnings.give(WarningKind::DrawnLine, format_args!(
                "{place} is underlined as a header is, but both lines are keys; --skip-lines {} passes over them, and {CONFIRM}",
                self.first_line + 1
            ));
        }
        let comments = lines
            .iter()
            .take_while(|line| comment_prefix(line).is_some());
        let rest = &lines[comments.count()..];
        // If all lines start so, they are hashtags or colours. Prose has a space after the mark.
        if let Some(prefix) = comment_prefix(first)
            && (!rest.is_empty() || is_surely_comment(first))
        {
            warnings.give(WarningKind::Comment, format_args!(
                "{place} looks like a comment, but is a key; --comment '{prefix}' passes over such lines, and {CONFIRM}"
            ));
        }
        if let Some((what, advice)) = structure(rest).filter(|_| !self.is_known_table) {
            warnings.give(WarningKind::WholeLines, format_args!(
                "from line {} on, each whole line is a key, though it looks like {what}; {advice}, and {CONFIRM}",
                self.first_line
            ));
        }
    }
}

/// What `lines` look like if each has parts, and the option that takes one.
fn structure(lines: &[&[u8]]) -> Option<(&'static str, &'static str)> {
    let first = *lines.first()?;
    if starts_like_json(lines) {
        return Some(("JSON", "--format json or --format jsonl reads that"));
    }
    // A comma before a space is prose, as in "Lovelace, Ada".
    let count = |line: &[u8], mark: u8| {
        let is_separator = |pair: &&[u8]| pair[0] == mark && (mark == b'\t' || pair[1] != b' ');
        line.trim_ascii().windows(2).filter(is_separator).count()
    };
    let is_split_by =
        |mark| count(first, mark) > 0 && lines.iter().all(|line| count(line, mark) > 0);
    let is_quoted = |line: &&[u8]| matches!(line, [b'"', .., b'"']);
    // A word before its numbers, or a count before its word. The word may be a number too.
    let has_numbers_after =
        |line: &&[u8]| words(line).nth(1).is_some() && words(line).skip(1).all(is_number);
    let has_count_before =
        |line: &&[u8]| words(line).count() == 2 && words(line).take(1).all(is_number);
    let is_pattern = lines.len() >= LINES_FOR_A_PATTERN;
    if is_split_by(b'\t') || is_pattern && b",;|".iter().any(|&mark| is_split_by(mark)) {
        Some(("a row of a table", "--column picks a column"))
    } else if lines.len() > 1
        && (lines.iter().all(has_numbers_after) || lines.iter().all(has_count_before))
    {
        Some((
            "a word and its numbers",
            "--separator whitespace and --column pick one",
        ))
    } else if lines.len() > 1 && lines[1..].iter().all(is_quoted) {
        Some(("a quoted cell", "--format csv removes the quotation marks"))
    } else {
        None
    }
}
