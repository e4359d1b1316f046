//! Cuts whole lines of a table into rows of cells, without copying them.
//!
//! A general CSV parser accepts any input, so a stray quotation mark would silently swallow the
//! lines after it. This one marks a row that is not quoted properly, and says which cells were.

use std::borrow::Cow;

use anyhow::{Result, ensure};

use crate::account::Skip;
use crate::appearance::is_blank;
use crate::column::MAX_COLUMNS;
use crate::inspection::unescaped;
use crate::marks::Marks;
use crate::options::{Options, Separator};
use crate::stream::{BYTE_ORDER_MARK, Block, content};

/// Where a cell is written in its block, with its quotation marks.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    start: u32,
    end: u32,
    is_quoted: bool,
}

#[derive(Default)]
pub struct Row<'a> {
    pub line: u64,
    pub last_line: u64,
    pub well_quoted: bool,
    pub cells: Vec<Cell>,
    block: &'a [u8],
    has_escapes: bool,
}

impl<'a> Row<'a> {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    /// The cells from `first` to `last` as they are written. Nothing if the row lacks either.
    pub fn written(&self, first: usize, last: usize) -> &'a [u8] {
        match (self.cells.get(first), self.cells.get(last)) {
            (Some(first), Some(last)) => &self.block[first.start as usize..last.end as usize],
            _ => &[],
        }
    }

    /// The text of a cell, which is empty if the row lacks the cell.
    pub fn cell(&self, index: usize) -> Cow<'a, [u8]> {
        let (written, is_quoted) = (self.written(index, index), self.is_quoted(index));
        match is_quoted || self.has_escapes {
            true => decoded(written, is_quoted, self.has_escapes),
            false => written.into(),
        }
    }

    pub fn texts(&self) -> impl ExactSizeIterator<Item = Cow<'a, [u8]>> + Clone {
        (0..self.width()).map(|index| self.cell(index))
    }

    pub fn is_quoted(&self, index: usize) -> bool {
        self.cells.get(index).is_some_and(|cell| cell.is_quoted)
    }

    pub fn is_filled(&self, index: usize) -> bool {
        !self.cell(index).trim_ascii().is_empty()
    }

    pub fn is_blank(&self) -> bool {
        !(0..self.width()).any(|index| self.is_filled(index))
    }

    /// The index of the first cell from `first` on that starts a comment.
    pub fn comment_from(&self, first: usize, options: &Options) -> Option<usize> {
        (first..self.width())
            .find(|&at| options.starts_comment(self.written(at, at).trim_ascii_start()))
    }

    /// Puts an empty cell before the others.
    pub fn indent(&mut self) {
        let mut empty = self.cells.first().copied().unwrap_or_default();
        (empty.end, empty.is_quoted) = (empty.start, false);
        self.cells.insert(0, empty);
    }
}

/// A cell without its quotation marks and escapes.
fn decoded(written: &[u8], is_quoted: bool, has_escapes: bool) -> Cow<'_, [u8]> {
    let inner = &written[usize::from(is_quoted)..];
    let plain = inner
        .strip_suffix(b"\"")
        .filter(|_| is_quoted)
        .unwrap_or(inner);
    let is_special = |byte: u8| (is_quoted && byte == b'"') || (has_escapes && byte == b'\\');
    if has_escapes && written == b"\\N" {
        return Cow::default();
    } else if memchr::memchr2(b'"', b'\\', plain).is_none() {
        return plain.into();
    }
    let (mut text, mut bytes) = (Vec::with_capacity(plain.len()), plain.iter().copied());
    while let Some(byte) = bytes.next() {
        text.extend(match is_special(byte) {
            true if byte == b'"' => bytes.next(),
            true => bytes.next().and_then(unescaped),
            false => Some(byte),
        });
    }
    text.into()
}

pub struct Rows<'a> {
    pub row: Row<'a>,
    /// Where the next row starts in the block, and on which line.
    pub position: usize,
    pub line: u64,
    block: &'a [u8],
    /// Separators, line ends and, with escapes, backslashes.
    marks: Marks<'a, 4>,
    line_end: u8,
    separator: Separator,
    quotes: bool,
    has_escapes: bool,
}

impl<'a> Rows<'a> {
    pub fn new(block: Block<'a>, separator: Separator, quotes: bool, options: &Options) -> Self {
        let (line, line_end, block) = (block.line, block.line_end, block.bytes);
        let has_escapes = options.escapes;
        let [first, second] = match separator {
            Separator::Byte(byte) => [byte; 2],
            Separator::Blanks => *b" \t",
            Separator::Nothing => [line_end; 2],
        };
        let escape = if has_escapes { b'\\' } else { line_end };
        let marks = Marks::new(block, [line_end, first, second, escape]);
        Self {
            row: Row::default(),
            position: 0,
            line,
            block,
            marks,
            line_end,
            separator,
            quotes,
            has_escapes,
        }
    }

    /// Reads the next `row`, or says why its line is skipped. `None` if the block has ended, or ends
    /// within the row at `position`.
    pub fn next(&mut self, options: &Options) -> Result<Option<Result<(), Skip>>> {
        let (block, mut start) = (self.block, self.position);
        let Some(first) = block.get(start) else {
            return Ok(None);
        };
        self.row.line = self.line;
        if !first.is_ascii_graphic() || !options.comments.is_empty() || self.has_escapes {
            let length = memchr::memchr(self.line_end, &block[start..]).unwrap_or(0);
            let (mut text, next) = (content(block, start..start + length), start + length + 1);
            while block[text.clone()].starts_with(BYTE_ORDER_MARK) {
                text.start += BYTE_ORDER_MARK.len();
            }
            start = text.start;
            if let Some(reason) = self.reason_to_skip(&block[text], options) {
                (self.position, self.line) = (next, self.line + 1);
                self.marks.skip_to(next);
                return Ok(Some(Err(reason)));
            }
        }
        let (row, is_by_blanks) = (&mut self.row, self.separator == Separator::Blanks);
        (row.block, row.has_escapes) = (block, self.has_escapes);
        (row.last_line, row.well_quoted) = (self.line, true);
        row.cells.clear();
        loop {
            let mut closed = None;
            if self.quotes && block[start] == b'"' {
                closed = self.pass_quoted(start);
                if closed.is_none() && !is_by_blanks {
                    return Ok(None);
                }
            }
            let Some(mark) = self.next_mark() else {
                return Ok(None);
            };
            let (mut end, is_last) = (mark, block[mark] == self.line_end);
            while is_last && end > start && block[end - 1] == b'\r' {
                end -= 1;
            }
            if end > start || !is_by_blanks {
                self.row.well_quoted &= closed.is_none_or(|closed| closed == end);
                self.row.cells.push(Cell {
                    start: start as u32,
                    end: end as u32,
                    is_quoted: closed.is_some(),
                });
                ensure!(
                    self.row.width() <= MAX_COLUMNS,
                    "line {}: more than the limit of {MAX_COLUMNS} cells",
                    self.line
                );
            }
            start = mark + 1;
            if is_last {
                (self.position, self.line) = (start, self.row.last_line + 1);
                return Ok(Some(Ok(())));
            }
        }
    }

    /// Offers `take` the text of the cells `wanted` of each row, and whether the first is quoted,
    /// for as long as it accepts them and the rows are plain: `width` cells on one line, with no
    /// separator or quotation mark in a cell. Nearly all rows are, and need no list of their cells.
    #[inline(always)]
    pub fn take_plain(
        &mut self,
        width: usize,
        wanted: [usize; 2],
        mut take: impl FnMut((&[u8], bool), &[u8], u64) -> bool,
    ) {
        let (block, line_end, mut start) = (self.block, self.line_end, self.position);
        let separator = match self.separator {
            Separator::Byte(byte) => byte,
            Separator::Blanks => return,
            Separator::Nothing => line_end,
        };
        let quote = if self.quotes { b'"' } else { line_end };
        let mut marks = Marks::new(block, [line_end, separator, quote]);
        marks.skip_to(start);
        let (mut key, mut value, mut index, mut quotes) = ((&block[..0], false), &block[..0], 0, 0);
        for mark in marks {
            let (mut cell, is_last) = (&block[start..mark], block[mark] == line_end);
            if block[mark] == b'"' {
                quotes += 1;
                continue;
            }
            while is_last && let [before @ .., b'\r'] = cell {
                cell = before;
            }
            match cell {
                _ if quotes == 0 => {}
                [b'"', inner @ .., b'"'] if quotes == 2 => cell = inner,
                _ => break,
            }
            if index == wanted[0] {
                key = (cell, quotes > 0);
            }
            if index == wanted[1] {
                value = cell;
            }
            (start, index, quotes) = (mark + 1, index + 1, 0);
            if is_last {
                let may_be_marked = block[self.position] == BYTE_ORDER_MARK[0];
                if may_be_marked || index != width || !take(key, value, self.line) {
                    break;
                }
                (self.position, self.line, index) = (start, self.line + 1, 0);
            }
        }
        self.marks.skip_to(self.position);
    }

    fn reason_to_skip(&self, line: &[u8], options: &Options) -> Option<Skip> {
        let is_indent = |byte: &&u8| is_blank(byte) && Separator::Byte(**byte) != self.separator;
        let indent = line.iter().take_while(is_indent).count();
        // PostgreSQL ends its data with that line.
        let is_comment =
            options.starts_comment(&line[indent..]) || (self.has_escapes && line == b"\\.");
        (line.is_empty().then_some(Skip::Blank)).or(is_comment.then_some(Skip::Comment))
    }

    /// The position of the next separator or line end that no backslash escapes.
    #[inline(always)]
    fn next_mark(&mut self) -> Option<usize> {
        loop {
            let mark = self.marks.next()?;
            if !self.has_escapes || self.block[mark] != b'\\' {
                return Some(mark);
            }
            // In a file with CRLF, the whole line end is escaped.
            let length = 1 + usize::from(self.block[mark + 1..].starts_with(b"\r\n"));
            self.row.last_line += u64::from(self.block[mark + length] == self.line_end);
            self.marks.skip_to(mark + length + 1);
        }
    }

    /// Passes over the quoted text at `start`, in which `""` is one mark, and returns where it
    /// ends. Between blanks, marks enclose a cell only where they pair up within the line.
    fn pass_quoted(&mut self, start: usize) -> Option<usize> {
        let (block, is_by_blanks) = (self.block, self.separator == Separator::Blanks);
        let escape = if self.has_escapes { b'\\' } else { b'"' };
        let (mut end, mut line_ends) = (start + 1, 0);
        loop {
            end += memchr::memchr3(b'"', escape, self.line_end, block.get(end..)?)? + 1;
            match (block[end - 1], block.get(end).copied()) {
                (b'"', Some(b'"')) => end += 1,
                (b'"', _) => break,
                (b'\\', next) => end += usize::from(next != Some(self.line_end)),
                _ if is_by_blanks => return None,
                _ => line_ends += 1,
            }
        }
        if is_by_blanks && !block[end].is_ascii_whitespace() {
            return None;
        }
        self.row.last_line += line_ends;
        self.marks.skip_to(end);
        Some(end)
    }
}
