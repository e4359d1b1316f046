//! Warns of keys and values whose bytes suggest that the file was meant to be read another way.

use crate::appearance::{is_blank, is_row_count};
use crate::key_type::KeyType;
use crate::messages::{Warnings, quoted, warn_once};
use crate::options::{Format, Options, Separator};

/// Whether `bytes` hold anything that [`inspect`] could warn of. Most blocks do not, and this
/// takes far less time than a look at each key.
pub fn is_worth_inspecting(bytes: &[u8], line_end: u8, options: &Options) -> bool {
    let is_odd = |(&byte, &next): (&u8, &u8)| {
        (byte == 0)
            | (byte == b'\\')
            | ((byte == b'\r') & (next != b'\n'))
            | ((byte == b' ') & (next == b'r'))
    };
    let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
    line_end == b'\r'
        || pairs.fold(false, |found, pair| found | is_odd(pair))
        || (options.comments.iter())
            .any(|prefix| memchr::memmem::find(bytes, prefix.as_bytes()).is_some())
}

/// Looks at a key, or at a value, of a file that is not JSON.
pub fn inspect(cell: &[u8], is_key: bool, line: u64, options: &Options, warnings: &mut Warnings) {
    let role = if is_key { "key" } else { "value" };
    let cell_at = || format!("line {line}: the {role} {}", quoted(cell));
    let has = |byte| cell.contains(&byte) && !options.escapes;
    let is_confirmed = options.format == Some(Format::Lines);
    if is_key && options.key_type == KeyType::Text && has(0) {
        warn_once!(
            warnings,
            "{} holds a NUL, so this may not be a text file; --key-type bytes confirms, and --encoding names another encoding",
            cell_at()
        );
    }
    if options.guesses_escapes() && !is_confirmed && has(b'\\') && has_valid_escapes(cell) {
        warn_once!(
            warnings,
            "{} keeps its backslashes; --escapes reads them as MySQL and PostgreSQL write them, and --no-escapes confirms",
            cell_at()
        );
    }
    // With both it holds a CRLF, and a table warns of lines that quotation marks join.
    if has(b'\r') && !has(b'\n') && !options.quotes {
        warn_once!(
            warnings,
            "{} holds a CR, which ends a line only in a file with no LF; tr '\\r' '\\n' makes it a line end",
            cell_at()
        );
    }
    if has(b'\n') && (!options.has_cells() || options.no_quotes) {
        warn_once!(
            warnings,
            "{} holds an LF, though earlier lines end with CR alone; tr '\\r' '\\n' gives the file one kind of line end",
            cell_at()
        );
    }
    let is_by_blanks = options.separator == Some(Separator::Blanks);
    let follows_blank = |at: usize| {
        at.checked_sub(1)
            .map_or(is_by_blanks, |at| is_blank(&cell[at]))
    };
    let is_comment = |at: usize| options.starts_comment(&cell[at..]) && follows_blank(at);
    if options.format.is_none() && !options.comments.is_empty() && (0..cell.len()).any(is_comment) {
        warn_once!(
            warnings,
            "{} keeps what may be a comment, as one starts only in a cell after the columns that are read; --format confirms",
            cell_at()
        );
    }
    if is_key && !is_confirmed && is_row_count(cell) {
        warn_once!(
            warnings,
            "{} looks like an SQL shell's count of rows; remove that line if it is one",
            cell_at()
        );
    }
}

/// The byte that a backslash and `letter` stand for in the dumps of MySQL and PostgreSQL.
pub fn unescaped(letter: u8) -> Option<u8> {
    Some(match letter {
        b'0' => 0,
        b'b' => 8,
        b't' => b'\t',
        b'n' => b'\n',
        b'v' => 11,
        b'f' => 12,
        b'r' => b'\r',
        b'Z' => 26,
        _ if letter.is_ascii_alphanumeric() || !letter.is_ascii() => return None,
        // A backslash, a quotation mark, the separator or a line end.
        _ => letter,
    })
}

/// Whether `cell` is `\N`, which stands for null, or each of its backslashes starts an escape.
pub fn has_valid_escapes(cell: &[u8]) -> bool {
    let mut bytes = cell.iter().copied();
    while bytes.any(|byte| byte == b'\\') {
        if bytes.next().and_then(unescaped).is_none() {
            return cell == b"\\N";
        }
    }
    true
}
