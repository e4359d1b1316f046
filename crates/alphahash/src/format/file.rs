//! Reading, mapping and safely replacing files.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use super::{Bytes, HEADER_LEN, peek};
use crate::Error;

/// Reads an alphahash file into memory. Any other file is refused after its first bytes.
pub(crate) fn read_file(path: &Path) -> Result<Bytes<'static>, Error> {
    let mut file = File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    let mut header = Read::by_ref(&mut file).take(HEADER_LEN as u64);
    header.read_to_end(&mut bytes).map_err(Error::io(path))?;
    peek(&bytes)?;
    file.read_to_end(&mut bytes).map_err(Error::io(path))?;
    Ok(Bytes::owned(bytes))
}

/// Maps a file into memory. What cannot be mapped, such as a pipe, is read.
///
/// # Safety
///
/// The file must not be changed or truncated while the bytes are in use.
#[cfg(feature = "mmap")]
pub(crate) unsafe fn map_file(path: &Path) -> Result<Bytes<'static>, Error> {
    if !fs::metadata(path).map_err(Error::io(path))?.is_file() {
        return read_file(path);
    }
    let file = File::open(path).map_err(Error::io(path))?;
    // SAFETY: the caller promises that the file stays as it is.
    let map = unsafe { memmap2::Mmap::map(&file) }.map_err(Error::io(path))?;
    Ok(Bytes::shared(map))
}

/// Writes `bytes` under a temporary name, syncs, then renames: a failure leaves the old file whole.
pub(crate) fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    replace(path, bytes).map_err(Error::io(path))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe must be written to, not replaced.
        return File::options().write(true).open(path)?.write_all(bytes);
    }
    // Follow a symbolic link, so that it is its target that changes.
    let target = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
    let folder = target.parent().unwrap_or(&target);
    let mut temporary = tempfile::Builder::new()
        .prefix(".alphahash-")
        .make_in(folder, |name| File::create_new(name))?;
    if let Some(old) = old {
        temporary.as_file().set_permissions(old.permissions())?;
    }
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&target)?;
    // Makes the rename durable. Some systems cannot sync a folder; the file is whole either way.
    let _ = File::open(folder).and_then(|folder| folder.sync_all());
    Ok(())
}
