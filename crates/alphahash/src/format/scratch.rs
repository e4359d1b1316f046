//! A file for what a memory budget has no room for, or that the machines of a cluster share.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

use super::{Bytes, CHECKSUM_AT, HEADER_LEN, file, start_of};
use crate::Error;
use crate::base::bits::word_at;

/// A temporary file. Unless it is shared between machines, it has no name, so the system frees it
/// however the process ends.
pub(crate) struct Scratch {
    file: File,
    /// The path that errors report: the file's if it has a name, and otherwise its folder's.
    path: PathBuf,
}

impl Scratch {
    pub(crate) fn create(folder: &Path) -> Result<Self, Error> {
        Ok(Self {
            file: file::scratch_file_in(folder)?,
            path: folder.to_owned(),
        })
    }

    pub(crate) fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<(), Error> {
        read_at(&self.file, bytes, offset).map_err(Error::io(&self.path))
    }

    pub(crate) fn write_at(&self, bytes: &[u8], offset: u64) -> Result<(), Error> {
        write_at(&self.file, bytes, offset).map_err(Error::io(&self.path))
    }

    /// Sets the file's length, and writes the container's header with this content id. The payload
    /// must already be written.
    fn write_header(&self, id: u8, length: u64) -> Result<(), Error> {
        const PART_BYTES: usize = 1 << 20;

        self.file.set_len(length).map_err(Error::io(&self.path))?;
        let start = start_of(id, length);
        let (mut hasher, mut part) = (Xxh3::with_seed(word_at(&start, 4)), Vec::new());
        for offset in (HEADER_LEN as u64..length).step_by(PART_BYTES) {
            part.resize((length - offset).min(PART_BYTES as u64) as usize, 0);
            self.read_at(&mut part, offset)?;
            hasher.update(&part);
        }
        self.write_at(&start, 0)?;
        self.write_at(&hasher.digest().to_le_bytes(), CHECKSUM_AT as u64)
    }

    /// Writes the header of a file that has no name, and maps it.
    pub(crate) fn seal(self, id: u8, length: u64) -> Result<Bytes<'static>, Error> {
        self.write_header(id, length)?;
        #[cfg(not(feature = "lean-mmap"))]
        return Err(Error::MissingFeature("lean-mmap"));
        #[cfg(feature = "lean-mmap")]
        {
            // SAFETY: the file has no name, and `self`, the only handle to it, is consumed here, so
            // nothing can change it while it is mapped.
            let map = unsafe { memmap2::Mmap::map(&self.file) };
            map.map(Bytes::shared).map_err(Error::io(&self.path))
        }
    }
}

#[cfg(feature = "unstable-distributed")]
impl Scratch {
    /// A new file that keeps its random name.
    pub(crate) fn named(folder: &Path) -> Result<Self, Error> {
        let (file, path) = file::create_in(folder, false).map_err(Error::io(folder))?;
        Ok(Self { file, path })
    }

    /// A file that is only to be read, and its length.
    pub(super) fn open(path: &Path) -> Result<(Self, u64), Error> {
        let file = File::open(path).map_err(Error::io(path))?;
        let length = file.metadata().map_err(Error::io(path))?.len();
        let path = path.to_owned();
        Ok((Self { file, path }, length))
    }

    /// Writes the header of a [named](Self::named) file, syncs the file, and returns its path.
    pub(crate) fn seal_named(self, id: u8, length: u64) -> Result<PathBuf, Error> {
        self.write_header(id, length)?;
        self.file.sync_all().map_err(Error::io(&self.path))?;
        Ok(self.path)
    }
}

#[cfg(unix)]
fn read_at(file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::read_exact_at(file, bytes, offset)
}

#[cfg(unix)]
fn write_at(file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

/// Threads share a file's cursor, so each holds this lock from its seek to the end of its transfer.
#[cfg(not(unix))]
static CURSOR: std::sync::Mutex<()> = std::sync::Mutex::new(());

#[cfg(not(unix))]
fn read_at(mut file: &File, bytes: &mut [u8], offset: u64) -> io::Result<()> {
    let _held = CURSOR.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Read::read_exact(&mut file, bytes)
}

#[cfg(not(unix))]
fn write_at(mut file: &File, bytes: &[u8], offset: u64) -> io::Result<()> {
    let _held = CURSOR.lock();
    io::Seek::seek(&mut file, io::SeekFrom::Start(offset))?;
    io::Write::write_all(&mut file, bytes)
}
