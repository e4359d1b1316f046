//! A stream whose next bytes can be looked at before they are passed on.

use std::io::{self, BufRead, Read};

/// Bytes asked for at a time: few system calls, yet a block and its keys stay in the L2 cache.
pub const BLOCK_BYTES: usize = 1 << 16;

pub struct Lookahead {
    /// `bytes[consumed..filled]` have been read and not yet passed on.
    bytes: Vec<u8>,
    consumed: usize,
    filled: usize,
    /// `None` once the stream has ended: a terminal would wait for a second Ctrl-D, and the
    /// build can use a decompressor's memory.
    rest: Option<Box<dyn Read>>,
}

impl Lookahead {
    pub fn new(stream: impl Read + 'static) -> Self {
        Self {
            bytes: Vec::new(),
            consumed: 0,
            filled: 0,
            rest: Some(Box::new(stream)),
        }
    }

    pub fn pending(&self) -> &[u8] {
        &self.bytes[self.consumed..self.filled]
    }

    /// The last `count` bytes that were consumed. They stay until more are read.
    pub fn consumed(&self, count: usize) -> &[u8] {
        &self.bytes[self.consumed - count..self.consumed]
    }

    /// Adds what arrives next to the pending bytes; false at the end.
    pub fn more(&mut self) -> io::Result<bool> {
        let Some(rest) = &mut self.rest else {
            return Ok(false);
        };
        if self.consumed > 0 {
            self.bytes.copy_within(self.consumed..self.filled, 0);
            self.filled -= std::mem::take(&mut self.consumed);
        }
        let end = self.filled + BLOCK_BYTES;
        self.bytes.resize(end.max(self.bytes.len()), 0);
        match rest.read(&mut self.bytes[self.filled..end])? {
            0 => self.rest = None,
            count => self.filled += count,
        }
        Ok(self.rest.is_some())
    }

    /// Adds a byte after the end of the stream.
    pub fn push(&mut self, byte: u8) {
        self.bytes.truncate(self.filled);
        self.bytes.push(byte);
        self.filled += 1;
    }

    /// The next `wanted` bytes, or all that are left.
    pub fn peek(&mut self, wanted: usize) -> io::Result<&[u8]> {
        self.peek_until(wanted, |_| false)
    }

    /// Peeks at `wanted` bytes, or at fewer if a whole line of plain text arrives first. The line's
    /// writer may be waiting for an answer before it writes more.
    pub fn peek_unless_line(&mut self, wanted: usize) -> io::Result<&[u8]> {
        self.peek_until(wanted, |bytes| {
            !bytes.contains(&0) && memchr::memchr2(b'\n', b'\r', bytes).is_some()
        })
    }

    fn peek_until(&mut self, wanted: usize, is_enough: fn(&[u8]) -> bool) -> io::Result<&[u8]> {
        while self.pending().len() < wanted && !is_enough(self.pending()) && self.more()? {}
        Ok(&self.pending()[..wanted.min(self.pending().len())])
    }
}

impl Read for Lookahead {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(buffer)?;
        self.consume(count);
        Ok(count)
    }
}

impl BufRead for Lookahead {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(self.pending())
    }

    fn consume(&mut self, count: usize) {
        self.consumed = self.filled.min(self.consumed + count);
    }
}
