//! Cuts a stream into blocks of whole lines, and numbers the lines.
//!
//! A file has one kind of line end: LF, with any CRs before it, or in a file with no LF, CR alone.

use std::io::BufRead;
use std::ops::Range;

use anyhow::{Context, Result, bail};

use super::lookahead::{BLOCK_BYTES, Lookahead};
use crate::marks::Marks;

/// The longest line or table row. It bounds the memory that a file without line ends can take.
pub const MAX_LINE_BYTES: usize = 16 << 20;
/// How far into a file an LF is looked for, once a CR has been seen.
const SEARCHED_BYTES: usize = 1 << 20;
/// A byte-order mark in UTF-8. Files joined with `cat` have them at the start of later lines.
pub const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The line `bytes[line]` without the other half of a CRLF. The LF comes at the start of the next
/// line if a pipe's writer paused after its first CR, which was then taken for the line end.
#[inline]
pub fn content(bytes: &[u8], line: Range<usize>) -> Range<usize> {
    let Range { mut start, mut end } = line;
    while start < end && bytes[end - 1] == b'\r' {
        end -= 1;
    }
    start += usize::from(start < end && bytes[start] == b'\n');
    start..end
}

/// Whole lines that end with `line_end`, of which the first has the number `line`.
#[derive(Clone, Copy)]
pub struct Block<'a> {
    pub bytes: &'a [u8],
    pub line: u64,
    pub line_end: u8,
}

impl Block<'_> {
    /// Visits the place and the number of each line, and returns the number of the next.
    #[inline(always)]
    pub fn each_line(self, mut visit: impl FnMut(Range<usize>, u64) -> Result<()>) -> Result<u64> {
        let (mut start, mut line) = (0, self.line);
        for end in Marks::new(self.bytes, [self.line_end]) {
            visit(content(self.bytes, start..end), line)?;
            (start, line) = (end + 1, line + 1);
        }
        Ok(line)
    }
}

pub struct Lines {
    pub input: Lookahead,
    /// LF or CR.
    pub line_end: u8,
    /// The number of the first pending line, from 1.
    pub line: u64,
}

impl Lines {
    /// Finds which byte ends lines. With `has_quotes`, an LF in a quoted cell does not count:
    /// spreadsheets for the Mac write such files. In a dialogue, a CR is not waited on.
    pub fn new(input: Lookahead, has_quotes: bool, is_dialogue: bool) -> Result<Self> {
        let mut lines = Self {
            input,
            line_end: b'\n',
            line: 1,
        };
        // Whether a CR has been seen outside quotation marks; and inside them a CR, and an LF.
        let (mut has_return, mut in_quotes) = (false, [false; 2]);
        let (mut is_quoted, mut previous, mut searched) = (false, b'\r', 0);
        while searched < [MAX_LINE_BYTES, SEARCHED_BYTES][usize::from(has_return)] {
            let Some(&byte) = lines.input.pending().get(searched) else {
                if (is_dialogue && has_return && previous == b'\r') || !lines.more()? {
                    break;
                }
                continue;
            };
            match byte {
                b'\r' | b'\n' if is_quoted => in_quotes[usize::from(byte == b'\n')] = true,
                b'\n' => return Ok(lines),
                b'\r' => has_return = true,
                b'"' if is_quoted => is_quoted = false,
                b'"' => {
                    is_quoted = has_quotes && previous != b' ' && !previous.is_ascii_alphanumeric()
                }
                _ => {}
            }
            (previous, searched) = (byte, searched + 1);
        }
        if has_return || in_quotes == [true, false] {
            lines.line_end = b'\r';
        }
        Ok(lines)
    }

    /// The number of the line that holds the pending byte at `position`.
    pub fn line_at(&self, position: usize) -> u64 {
        let before = &self.input.pending()[..position];
        self.line + memchr::memchr_iter(self.line_end, before).count() as u64
    }

    fn more(&mut self) -> Result<bool> {
        let more = self.input.more();
        more.with_context(|| format!("line {}", self.line_at(self.input.pending().len())))
    }

    /// The length of the pending bytes up to and with the first line end from `start` on. The last
    /// line is given one. `None` if the stream has ended, or no line ends within `limit` bytes.
    pub fn end_within(&mut self, start: usize, limit: usize) -> Result<Option<usize>> {
        let mut searched = start;
        loop {
            let fresh = &self.input.pending()[searched..];
            let found = memchr::memchr(self.line_end, fresh);
            searched += found.unwrap_or(fresh.len());
            // One byte more may be the CR of a CRLF.
            if searched > limit + 1 {
                return Ok(None);
            } else if found.is_some() {
                return Ok(Some(searched + 1));
            } else if !self.more()? {
                if searched == start {
                    return Ok(None);
                }
                self.input.push(self.line_end);
            }
        }
    }

    /// The length of the pending bytes up to and including the end of the line that starts at
    /// `start`. Returns `None` if the stream has ended, and fails if the line is too long.
    pub fn end_of_line(&mut self, start: usize) -> Result<Option<usize>> {
        let end = self.end_within(start, start + MAX_LINE_BYTES)?;
        let advice = match self.input.pending().get(start).filter(|_| end.is_none()) {
            None => return Ok(end),
            Some(b'[' | b'{') => "; --format json reads a JSON document of any size",
            Some(_) => "",
        };
        let (line, limit) = (self.line_at(start), MAX_LINE_BYTES >> 20);
        bail!("line {line}: longer than the limit of {limit} MiB{advice}")
    }

    /// Like [`end_of_line`](Self::end_of_line), but also includes about a block of further lines,
    /// if they have arrived.
    pub fn end_of_block(&mut self, start: usize) -> Result<Option<usize>> {
        Ok(self.end_of_line(start)?.map(|end| {
            let rest = &self.input.pending()[end..];
            let last = memchr::memrchr(self.line_end, &rest[..rest.len().min(BLOCK_BYTES)]);
            last.map_or(end, |last| end + last + 1)
        }))
    }

    /// The first `length` pending bytes.
    pub fn block(&self, length: usize) -> Block<'_> {
        let (bytes, line, line_end) = (&self.input.pending()[..length], self.line, self.line_end);
        Block {
            bytes,
            line,
            line_end,
        }
    }

    /// Consumes `length` pending bytes, after which line `next` starts.
    pub fn pass(&mut self, length: usize, next: u64) {
        self.input.consume(length);
        self.line = next;
    }
}
