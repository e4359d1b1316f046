//! Warns of keys and values whose bytes suggest that the file was meant to be read another way.

use crate::appearance::{is_blank, is_row_count};
use crate::key::KeyType;
use crate::messages::{WarningKind, Warnings, quoted};
use crate::options::{Format, Options};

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
    let mut warn = |kind, text: &str| {
        let role = if is_key { "key" } else { "value" };
        if warnings.wants(kind) {
            warnings.give(
                kind,
                format_args!("line {line}: the {role} {} {text}", quoted(cell)),
            );
        }
    };
    if is_key
        && options.key_type == KeyType::Text
        && cell.contains(&0)
        && options.escapes != Some(true)
    {
        warn(
            WarningKind::Nul,
            "holds a NUL, so this may not be a text file; --key-type bytes confirms, and --encoding names another encoding",
        );
    }
    let are_lines_confirmed = options.format == Some(Format::Lines);
    if options.escapes.is_none()
        && !are_lines_confirmed
        && cell.contains(&b'\\')
        && has_valid_escapes(cell)
    {
        warn(
            WarningKind::Escapes,
            "keeps its backslashes; --escapes reads them as MySQL and PostgreSQL write them, and --no-escapes confirms",
        );
    }
    // A table warns of the lines that quotation marks join, and escapes spell line ends on purpose.
    let is_on_purpose = options.quotes == Some(true) || options.escapes == Some(true);
    if cell.contains(&b'\r') && !cell.contains(&b'\n') && !is_on_purpose {
        warn(
            WarningKind::StrayLineEnd,
            "holds a CR, which ends a line only in a file with no LF; tr '\\r' '\\n' makes it a line end",
        );
    }
    if cell.contains(&b'\n')
        && (options.key.is_none() && options.format.is_none() || options.quotes == Some(false))
        && !is_on_purpose
    {
        warn(
            WarningKind::StrayLineEnd,
            "holds an LF, though earlier lines end with CR alone; tr '\\r' '\\n' gives the file one kind of line end",
        );
    }
    let starts_comment = |at: usize| is_blank(&cell[at - 1]) && options.starts_comment(&cell[at..]);
    if options.format.is_none()
        && !options.comments.is_empty()
        && (1..cell.len()).any(starts_comment)
    {
        warn(
            WarningKind::CommentKept,
            "ends in what may be a comment, which follows data only as a cell of its own; --format confirms",
        );
    }
    if is_key && !are_lines_confirmed && is_row_count(cell) {
        warn(
            WarningKind::RowCount,
            "looks like an SQL shell's count of rows; remove that line if it is one",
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
