//! Arrays as people write them: from papers, spreadsheets and other programs.

use super::FamilyError;

/// Letters are stored as symbols from this value up. Numbers must be below it.
const FIRST_LETTER: u64 = 1 << 63;
/// The characters of a bad symbol that its error shows.
const SHOWN_CHARACTERS: usize = 40;

/// The rows of `text`, each with its line number.
pub(super) fn rows(
    text: &str,
    header: bool,
    row_labels: bool,
) -> impl Iterator<Item = Result<(usize, Vec<u64>), FamilyError>> {
    let labels = usize::from(row_labels);
    // An array of one key is of no use, so lines of one word are rows with nothing between symbols.
    let is_one_word = move |line: &str| {
        let mut words = cells(line).skip(labels);
        words.next().is_some_and(is_packed) && words.next().is_none()
    };
    let packed = lines(text).all(|(_, line)| is_one_word(line) || is_words(line, labels));
    let is_row = |line: &str| match packed {
        true => is_one_word(line),
        false => !is_words(line, labels),
    };
    let skipped = match lines(text).position(|(_, line)| is_row(line)) {
        // If nothing looks like a row, the first line's error says why.
        None => usize::from(header),
        // A header of words is as wide as the rows, and has been passed along with any title.
        Some(above) if header && is_below_header(text, above, labels) => above,
        Some(above) => above + usize::from(header),
    };
    lines(text).skip(skipped).map(move |(number, line)| {
        let read = |cell: &str| {
            symbol(cell).ok_or_else(|| FamilyError::BadSymbol {
                line: number,
                text: cell.chars().take(SHOWN_CHARACTERS).collect(),
            })
        };
        let cells = cells(line).skip(labels);
        let row: Result<_, _> = if packed && is_one_word(line) {
            let characters = cells.flat_map(|word| word.split_inclusive(|_| true));
            characters.map(read).collect()
        } else {
            cells.map(read).collect()
        };
        Ok((number, row?))
    })
}

fn cells(line: &str) -> impl Iterator<Item = &str> {
    let separator = [';', ','].into_iter().find(|&mark| line.contains(mark));
    line.split(move |c: char| separator.map_or(c.is_whitespace(), |mark| c == mark))
        .filter(move |cell| separator.is_some() || !cell.is_empty())
        .map(str::trim)
}

fn is_packed(word: &str) -> bool {
    word.chars().all(char::is_alphanumeric)
}

/// Whether a line is a title or a header of names. A row with a slip in it is not, and so is refused.
fn is_words(line: &str, labels: usize) -> bool {
    let is_word = |cell: &&str| symbol(cell).is_none() && cell.contains(char::is_alphabetic);
    let is_symbol = |cell: &&str| symbol(cell).is_some();
    let cells = || cells(line).skip(labels);
    cells().filter(is_word).count() >= cells().filter(is_symbol).count()
}

/// Whether the line before line `index` has a cell for each of that line's symbols.
fn is_below_header(text: &str, index: usize, labels: usize) -> bool {
    let width = |index| Some(cells(lines(text).nth(index)?.1).count());
    let widths = index.checked_sub(1).and_then(width).zip(width(index));
    widths.is_some_and(|(above, own)| above == own || above + labels == own)
}

/// The lines that hold cells, without comments or the empty cells a spreadsheet pads them with.
fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_padding = |c: char| c.is_whitespace() || matches!(c, ',' | ';' | '\u{1a}');
    let lines = text.trim_start_matches('\u{feff}').split('\n');
    (1..)
        .zip(lines.flat_map(|line| line.trim_end_matches('\r').split('\r')))
        .map(|(number, line)| (number, without_comment(line)))
        .map(move |(number, line)| (number, line.trim_end_matches(is_padding).trim_start()))
        .filter(|(_, line)| {
            !line.is_empty() && !line.starts_with("sep=") && !line.starts_with("```")
        })
}

fn without_comment(line: &str) -> &str {
    // A spreadsheet's error, such as #N/A or #DIV/0!, is a bad cell and must not hide its row.
    let is_error = |text: &str| {
        let rest = text.trim_start_matches(|c| matches!(c, 'A'..='Z' | '/' | '0'));
        text.starts_with("N/A") || (rest.len() < text.len() && rest.starts_with(['!', '?']))
    };
    match line.split_once('#') {
        Some((cells, comment)) if !is_error(comment) => cells,
        _ => line,
    }
}

fn symbol(cell: &str) -> Option<u64> {
    let unquoted = cell
        .strip_prefix('"')
        .and_then(|cell| cell.strip_suffix('"'));
    let cell = unquoted.unwrap_or(cell).trim();
    if let Ok(number) = cell.parse::<u64>() {
        return (number < FIRST_LETTER).then_some(number);
    }
    if let Ok(letter) = cell.parse::<char>() {
        return letter
            .is_alphabetic()
            .then_some(FIRST_LETTER + u64::from(letter));
    }
    // Numerical programs write 2 as 2.0 or 2.000e+00.
    let number = cell.parse::<f64>().ok()?;
    (f64::from(number as u32) == number).then_some(number as u64)
}
