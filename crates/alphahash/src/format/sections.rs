//! The files in which the machines of a cluster pass bytes to each other.
//!
//! A file is a list of *sections*, and a reader takes any consecutive ones. It is written once,
//! under a random name, and never changed: so work that is done twice makes two files, and corrupts
//! neither. After the sections comes a directory with each section's end and checksum, and then the
//! number of sections.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::{Xxh3, xxh3_64};

use super::{Scratch, file};
use crate::Error;
use crate::base::bits::word_at;
use crate::base::work::pages::Buffer;

const ENTRY_BYTES: u64 = 16;

const DAMAGED: Error = Error::Damaged("a worker's part of it was not stored as it was written");

pub(crate) struct SectionWriter {
    file: BufWriter<File>,
    path: PathBuf,
    directory: Vec<u8>,
    end: u64,
}

impl SectionWriter {
    pub(crate) fn create(folder: &Path) -> Result<Self, Error> {
        let (file, path) = file::create_in(folder, false).map_err(Error::io(folder))?;
        Ok(Self {
            file: BufWriter::with_capacity(1 << 18, file),
            path,
            directory: Vec::new(),
            end: 0,
        })
    }

    /// The path of a new file with these sections.
    pub(crate) fn file_of(folder: &Path, sections: &[Vec<u8>]) -> Result<PathBuf, Error> {
        let mut writer = Self::create(folder)?;
        sections
            .iter()
            .try_for_each(|bytes| writer.push(&[], bytes))?;
        writer.finish()
    }

    /// Adds a section that has some little-endian words, and then some bytes.
    pub(crate) fn push(&mut self, words: &[u64], bytes: &[u8]) -> Result<(), Error> {
        let front = Vec::from_iter(words.iter().flat_map(|word| word.to_le_bytes()));
        let mut checksum = Xxh3::new();
        for part in [&front, bytes] {
            checksum.update(part);
            self.file.write_all(part).map_err(Error::io(&self.path))?;
            self.end += part.len() as u64;
        }
        self.directory.extend(self.end.to_le_bytes());
        self.directory.extend(checksum.digest().to_le_bytes());
        Ok(())
    }

    /// The path of the finished file.
    pub(crate) fn finish(mut self) -> Result<PathBuf, Error> {
        let count = self.directory.len() as u64 / ENTRY_BYTES;
        self.directory.extend(count.to_le_bytes());
        (self.file.write_all(&self.directory))
            .and_then(|()| self.file.flush())
            .map_err(Error::io(&self.path))?;
        Ok(self.path)
    }
}

pub(crate) struct SectionReader {
    file: Scratch,
    /// The number of sections.
    pub(crate) count: u64,
    directory_at: u64,
}

impl SectionReader {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let (file, length) = Scratch::open(path)?;
        let (count_at, mut count) = (length.checked_sub(8).ok_or(DAMAGED)?, [0; 8]);
        file.read_at(&mut count, count_at)?;
        let count = u64::from_le_bytes(count);
        let directory_at = count_at.checked_sub(count.saturating_mul(ENTRY_BYTES));
        Ok(Self {
            file,
            count,
            directory_at: directory_at.ok_or(DAMAGED)?,
        })
    }

    /// The sections with these numbers.
    pub(crate) fn read(&self, numbers: Range<u64>) -> Result<Sections, Error> {
        if numbers.start > numbers.end || numbers.end > self.count {
            return Err(DAMAGED);
        }
        // The previous entry's end is where the first wanted section starts. For section 0, an
        // entry of zeros stands in.
        let mut entries = vec![0; ((numbers.end - numbers.start + 1) * ENTRY_BYTES) as usize];
        self.file.read_at(
            &mut entries[usize::from(numbers.start == 0) * ENTRY_BYTES as usize..],
            self.directory_at + numbers.start.saturating_sub(1) * ENTRY_BYTES,
        )?;
        let entries = entries.chunks(ENTRY_BYTES as usize);
        let ends = Vec::from_iter(entries.clone().map(|entry| word_at(entry, 0)));
        let (start, end) = (ends[0], ends[ends.len() - 1]);
        if !ends.is_sorted() || end > self.directory_at {
            return Err(DAMAGED);
        }
        let mut sections = Sections {
            bytes: Buffer::try_new(end - start)?,
            ends: ends.iter().map(|end| (end - start) as usize).collect(),
        };
        self.file.read_at(&mut sections.bytes, start)?;
        let mut stated = entries.skip(1).enumerate();
        match stated.all(|(at, entry)| xxh3_64(sections.get(at)) == word_at(entry, 8)) {
            true => Ok(sections),
            false => Err(DAMAGED),
        }
    }

    /// Visits the section with this number in each of some files.
    pub(crate) fn each_at(
        paths: &[PathBuf],
        number: u64,
        visit: &mut dyn FnMut(&[u8]),
    ) -> Result<(), Error> {
        for path in paths {
            visit(Self::open(path)?.read(number..number + 1)?.get(0));
        }
        Ok(())
    }

    /// Visits all sections of a file, and holds one at a time.
    pub(crate) fn each_in(path: &Path, visit: Visit<'_>) -> Result<(), Error> {
        let file = Self::open(path)?;
        (0..file.count).try_for_each(|number| visit(file.read(number..number + 1)?.get(0)))
    }
}

type Visit<'v> = &'v mut dyn FnMut(&[u8]) -> Result<(), Error>;

/// Consecutive sections that have been read and checked.
pub(crate) struct Sections {
    bytes: Buffer<u8>,
    /// A zero, and then the end of each section in `bytes`.
    ends: Vec<usize>,
}

impl Sections {
    /// The section with index `at`, counted from the first that was read.
    pub(crate) fn get(&self, at: usize) -> &[u8] {
        &self.bytes[self.ends[at]..self.ends[at + 1]]
    }

    /// All the sections, back to back.
    pub(crate) fn into_bytes(self) -> Buffer<u8> {
        self.bytes
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sections_come_back_as_written_or_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let written = [b"one".to_vec(), Vec::new(), b"three".to_vec()];
        let path = SectionWriter::file_of(folder.path(), &written).unwrap();
        let read = |numbers: Range<u64>| {
            let sections = SectionReader::open(&path)?.read(numbers.clone())?;
            let all = (0..numbers.count()).map(|at| sections.get(at).to_vec());
            Ok::<_, Error>(Vec::from_iter(all))
        };
        for (start, end) in [(0, 3), (1, 3), (2, 3), (0, 0), (3, 3)] {
            assert_eq!(
                read(start..end).unwrap(),
                written[start as usize..end as usize]
            );
        }
        assert!(read(2..4).is_err());
        let whole = std::fs::read(&path).unwrap();
        for at in 0..whole.len() {
            let mut flipped = whole.clone();
            flipped[at] ^= 4;
            for damaged in [&flipped, &whole[..at]] {
                std::fs::write(&path, damaged).unwrap();
                assert!(read(0..3).is_err(), "{at}");
            }
        }
    }
}
