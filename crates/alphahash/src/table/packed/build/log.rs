//! Entries back to back, in the order in which they were added.
//!
//! An entry is its key's first hash, the lengths of its key and its value as varints, the key, and
//! the value.

use std::ops::Range;

use crate::Error;
use crate::base::bits::word_at;
use crate::format::{Reader, Scratch, put_varint};

/// The most bytes in an entry besides its key and value.
const HEAD_BYTES: usize = 8 + 2 * 10;

#[derive(Clone, Copy)]
pub(super) struct Entry<'a> {
    pub(super) first: u64,
    /// An integer is stored without its high zero bytes, both here and in `value`.
    pub(super) key: &'a [u8],
    pub(super) value: &'a [u8],
}

pub(super) type Visit<'v> = &'v mut dyn FnMut(Entry<'_>) -> Result<(), Error>;

impl<'a> Entry<'a> {
    /// The entry that starts at `start`, and where it ends.
    #[inline]
    pub(super) fn at(bytes: &'a [u8], start: usize) -> Result<(Self, usize), Error> {
        let mut reader = Reader::new(&bytes[start..]);
        let first = word_at(reader.take(8)?, 0);
        let (key, value) = (reader.varint()?, reader.varint()?);
        let (key, value) = (reader.take(key)?, reader.take(value)?);
        Ok((Self { first, key, value }, start + reader.position()))
    }

    #[inline]
    pub(super) fn write(self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.first.to_le_bytes());
        put_varint(out, self.key.len() as u64);
        put_varint(out, self.value.len() as u64);
        out.extend_from_slice(self.key);
        out.extend_from_slice(self.value);
    }
}

/// A scratch file that logs add their full buffers to.
pub(super) struct Disk {
    scratch: Scratch,
    pub(super) length: u64,
    /// The size of a log's buffer.
    buffer_bytes: usize,
}

impl Disk {
    pub(super) fn new(scratch: Scratch, buffer_bytes: usize) -> Self {
        Self {
            scratch,
            length: 0,
            buffer_bytes,
        }
    }
}

/// A sequence of entries. `written` lists the parts that are on disk, and `buffer` has the rest.
/// With no disk, all entries are in `buffer`.
#[derive(Default)]
pub(super) struct Log {
    written: Vec<Range<u64>>,
    pub(super) buffer: Vec<u8>,
}

impl Log {
    /// Flushes the buffer to disk, unless it has room for an entry whose key and value take `bytes`
    /// bytes.
    #[inline]
    pub(super) fn make_room(&mut self, disk: &mut Disk, bytes: usize) -> Result<(), Error> {
        if self.buffer.len() + HEAD_BYTES + bytes > self.buffer.capacity().min(disk.buffer_bytes) {
            self.flush(disk)?;
            self.buffer.reserve_exact(disk.buffer_bytes);
        }
        Ok(())
    }

    /// Grows the buffer, if needed, for an entry whose key and value take `bytes` bytes.
    #[inline]
    pub(super) fn grow(&mut self, bytes: usize) -> Result<(), Error> {
        let grown = self.buffer.try_reserve(HEAD_BYTES + bytes);
        grown.map_err(|_| Error::OutOfMemory {
            bytes: (self.buffer.capacity() + bytes) as u64,
        })
    }

    /// Writes the buffer and frees it.
    pub(super) fn flush(&mut self, disk: &mut Disk) -> Result<(), Error> {
        if !self.buffer.is_empty() {
            disk.scratch.write_at(&self.buffer, disk.length)?;
            let end = disk.length + self.buffer.len() as u64;
            self.written.push(disk.length..end);
            disk.length = end;
        }
        self.buffer = Vec::new();
        Ok(())
    }

    /// Appends an entry. An entry that is larger than a buffer is written to disk at once.
    #[inline]
    pub(super) fn push(&mut self, disk: &mut Disk, entry: Entry<'_>) -> Result<(), Error> {
        self.make_room(disk, entry.key.len() + entry.value.len())?;
        entry.write(&mut self.buffer);
        match self.buffer.len() > disk.buffer_bytes {
            true => self.flush(disk),
            false => Ok(()),
        }
    }

    /// Calls `take` with consecutive parts of the log. No entry is split between two parts.
    pub(super) fn read(
        &self,
        disk: Option<&Disk>,
        take: &mut dyn FnMut(&[u8]) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Some(disk) = disk {
            let mut part = Vec::new();
            for range in &self.written {
                part.resize((range.end - range.start) as usize, 0);
                disk.scratch.read_at(&mut part, range.start)?;
                take(&part)?;
            }
        }
        take(&self.buffer)
    }

    pub(super) fn for_each(&self, disk: Option<&Disk>, visit: Visit<'_>) -> Result<(), Error> {
        self.read(disk, &mut |part| {
            let mut start = 0;
            while start < part.len() {
                let (entry, end) = Entry::at(part, start)?;
                visit(entry)?;
                start = end;
            }
            Ok(())
        })
    }
}
