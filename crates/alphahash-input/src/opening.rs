//! Warns when the first lines of a file show that its lines are not what the user wants as keys.
//!
//! These are only warnings, so the lines are judged as they pass and no answer waits for them.

use crate::appearance::{
    comment_advice, comment_prefix, is_number, is_rule, is_surely_comment, other_format,
    starts_like_json, words,
};
use crate::messages::{Warnings, quoted, warn_once};
use crate::options::PassSettings;

/// The number of lines that are examined, and the most bytes that are kept of each line.
const LINES: usize = 100;
const LINE_BYTES: usize = 4096;
/// Fewer lines than this have a comma or a number in common by chance.
const LINES_FOR_A_PATTERN: usize = 3;

/// The first keys of a file whose lines are keys, with their lines.
pub struct Opening {
    is_named_like_a_table: bool,
    lines: Vec<(Vec<u8>, u64)>,
}

impl Opening {
    pub fn new(plan: &PassSettings) -> Self {
        Self {
            is_named_like_a_table: plan.is_named(&[".csv", ".tsv", ".json", ".jsonl", ".ndjson"]),
            lines: Vec::new(),
        }
    }

    /// Keeps the first of `keys`, and says whether it has enough.
    pub fn add<'a>(&mut self, keys: impl Iterator<Item = (&'a [u8], u64)>) -> bool {
        for (key, line) in keys.take(LINES - self.lines.len()) {
            self.lines
                .push((key[..key.len().min(LINE_BYTES)].to_vec(), line));
        }
        self.lines.len() == LINES
    }

    pub fn judge(self, warnings: &mut Warnings) {
        let lines = Vec::from_iter(self.lines.iter().map(|(text, line)| (&text[..], *line)));
        warn_of_strangers(&lines, 1, "; --format lines confirms", warnings);
        let texts = lines.iter().map(|&(text, _)| text);
        let rest = Vec::from_iter(texts.skip_while(|text| comment_prefix(text).is_some()));
        let by_name = (self.is_named_like_a_table && !lines.is_empty())
            .then_some(("a row, by the file's name", "--column picks a column"));
        if let Some((what, advice)) = structure(&rest).or(by_name) {
            warn_once!(
                warnings,
                "from line {} on, each whole line is a key, though it looks like {what}; {advice}, and --format lines confirms",
                lines[0].1
            );
        }
    }
}

/// Warns if `lines`, which are read as keys or rows, are in another format, or if one of the first
/// `suspects` is a comment or a drawn line. `confirm` says how to turn the warning off.
pub fn warn_of_strangers(
    lines: &[(&[u8], u64)],
    suspects: usize,
    confirm: &str,
    warnings: &mut Warnings,
) {
    let texts = Vec::from_iter(lines.iter().map(|&(text, _)| text));
    let place = |index: usize| format!("line {} ({})", lines[index].1, quoted(texts[index]));
    if let Some(fault) = other_format(&texts) {
        return warn_once!(warnings, "{} starts {fault}{confirm}", place(0));
    }
    // If all lines start so, they are hashtags or colours. Prose has a space after the mark.
    let are_all_marked = texts.iter().all(|text| comment_prefix(text).is_some());
    for (index, text) in texts.iter().enumerate().take(suspects.max(2)) {
        if let Some(advice) = comment_advice(text).filter(|_| index < suspects)
            && (!are_all_marked || is_surely_comment(text))
        {
            warn_once!(
                warnings,
                "{} looks like a comment, but is read; {advice}{confirm}",
                place(index)
            );
        } else if is_rule(text) && text.len() >= texts[0].trim_ascii().len() {
            let text = text.trim_ascii();
            let start = text[..text.len().min(3)].escape_ascii();
            warn_once!(
                warnings,
                "{} looks like a drawn line, but is read; --comment '{start}' passes over such lines{confirm}",
                place(index)
            );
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
