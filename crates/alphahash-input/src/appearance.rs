//! What a line or a cell looks like, for the reader's guesses and warnings.

use serde::de::IgnoredAny;

/// The mark with which `line` starts, if comments often do.
pub fn comment_prefix(line: &[u8]) -> Option<&'static str> {
    let line = line.trim_ascii_start();
    ["#", "//"]
        .into_iter()
        .find(|prefix| line.starts_with(prefix.as_bytes()))
}

/// Advice to add to a message about `line`, if it looks like a comment.
pub fn comment_advice(line: &[u8]) -> Option<String> {
    comment_prefix(line).map(|prefix| format!("--comment '{prefix}' passes over such lines"))
}

/// Whether `line` is a comment even among keys such as `#id` and `#ff0000`.
pub fn is_surely_comment(line: &[u8]) -> bool {
    [b"# ", b"##", b"//"]
        .iter()
        .any(|start| line.trim_ascii_start().starts_with(*start))
}

/// Whether `line` is drawn to set a header apart, as SQL shells and Markdown do: `----+--`.
pub fn is_rule(line: &[u8]) -> bool {
    line.windows(2).any(|pair| pair == b"--" || pair == b"==")
        && line.iter().all(|byte| b"-=+:|,; \t".contains(byte))
}

/// Whether `line` is what an SQL shell prints below a result: `(3 rows)`, `1 row in set`.
pub fn is_row_count(line: &[u8]) -> bool {
    let mut words = words(line.strip_prefix(b"(").unwrap_or(line));
    words
        .next()
        .is_some_and(|count| count.iter().all(u8::is_ascii_digit))
        && match words.next() {
            Some(b"row)" | b"rows)") => true,
            Some(b"row" | b"rows") => {
                matches!(words.next(), Some(b"affected)" | b"selected." | b"in"))
            }
            _ => false,
        }
}

/// Whether these first lines are JSON, and not keys such as `[CLS]`, `[1]` or `{name}`.
pub fn starts_like_json(lines: &[&[u8]]) -> bool {
    let bytes = lines.iter().copied().flatten().copied();
    let marks: Vec<u8> = bytes
        .filter(|byte| !byte.is_ascii_whitespace())
        .take(100)
        .collect();
    let first = lines.first().map_or(&[][..], |line| line.trim_ascii());
    let is_commented = lines.get(1).is_some_and(|line| is_surely_comment(line));
    match &marks[..] {
        [b'{', b'"' | b'}', ..] | [b'[', b'{' | b'"' | b'[', ..] | [b'[', b']'] => true,
        [b'{' | b'[', ..] if first.len() == 1 && is_commented => true,
        [b'[', rest @ ..] => {
            let end = rest.iter().position(|byte| b",]".contains(byte));
            let (value, after) = rest.split_at(end.unwrap_or(0));
            let is_closed_early = first.contains(&b']') && !first.ends_with(b"]");
            let is_value = matches!(value, b"NaN" | b"Infinity" | b"-Infinity")
                || serde_json::from_slice::<IgnoredAny>(value).is_ok();
            is_value && (after == b"]" || (after.starts_with(b",") && !is_closed_early))
        }
        _ => false,
    }
}

/// The text format that `lines` start, if it is no list or table.
pub fn other_format(lines: &[&[u8]]) -> Option<&'static str> {
    const STARTS: [(&str, &str); 5] = [
        ("<!doctype", "HTML or XML, whose lines are not keys"),
        ("<html", "HTML or XML, whose lines are not keys"),
        ("<?xml", "HTML or XML, whose lines are not keys"),
        ("{\\rtf", "RTF: save it as plain text"),
        (
            "version https://git-lfs",
            "a Git LFS pointer: git lfs pull fetches it",
        ),
    ];
    let is_sequence = |line: &[u8]| {
        line.iter()
            .all(|it| it.is_ascii_alphabetic() || b"*-.".contains(it))
    };
    match lines {
        [[b'>', _, ..], line, ..] | [[b'@', ..], line, [b'+', ..], ..] if is_sequence(line) => {
            Some("FASTA or FASTQ, whose lines are not keys")
        }
        _ => {
            let first = lines.first()?.to_ascii_lowercase();
            Some(
                STARTS
                    .iter()
                    .find(|it| first.starts_with(it.0.as_bytes()))?
                    .1,
            )
        }
    }
}

/// The parts of `text` between runs of blanks.
pub fn words(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    text.split(is_blank).filter(|word| !word.is_empty())
}

pub fn is_blank(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Whether `cell` is a number in any common spelling.
pub fn is_number(cell: &[u8]) -> bool {
    let is_numeral = |byte: &u8| byte.is_ascii_digit() || b" +-.,".contains(byte);
    // Only with its sign is an exponent unlike a code such as 12e4.
    let exponent = cell
        .windows(2)
        .position(|pair| matches!(pair, [b'e' | b'E', b'+' | b'-']));
    let (digits, exponent) = exponent.map_or((cell, &[][..]), |at| (&cell[..at], &cell[at + 1..]));
    digits.iter().any(u8::is_ascii_digit)
        && (cell.starts_with(b"0x") || digits.iter().chain(exponent).all(is_numeral))
}
