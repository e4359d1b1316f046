//! Reading, mapping and safely replacing files.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::{Bytes, Content, HEADER_LEN};
use crate::Error;

/// Reads an alphahash file into memory. Any other file is refused after its first bytes.
pub(crate) fn read_file(path: &Path) -> Result<Bytes<'static>, Error> {
    let mut file = File::open(path).map_err(Error::io(path))?;
    let mut bytes = Vec::new();
    let mut header = Read::by_ref(&mut file).take(HEADER_LEN as u64);
    header.read_to_end(&mut bytes).map_err(Error::io(path))?;
    Content::of(&bytes)?;
    file.read_to_end(&mut bytes).map_err(Error::io(path))?;
    Ok(Bytes::owned(bytes))
}

/// Maps a file into memory. What cannot be mapped, such as a pipe, is read.
///
/// # Safety
///
/// The file must not be changed or truncated while the bytes are in use.
#[cfg(feature = "lean-mmap")]
pub(crate) unsafe fn map_file(path: &Path) -> Result<Bytes<'static>, Error> {
    if !fs::metadata(path).map_err(Error::io(path))?.is_file() {
        return read_file(path);
    }
    let file = File::open(path).map_err(Error::io(path))?;
    // SAFETY: the caller promises that the file stays as it is.
    let map = unsafe { memmap2::Mmap::map(&file) }.map_err(Error::io(path))?;
    Ok(Bytes::shared(map))
}

/// Writes a whole file, in the way that [`Target::write`] describes.
pub(crate) fn write_atomic(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    let written = Target::of(path).and_then(|target| target.write(bytes));
    written.map_err(Error::io(path))
}

impl Bytes<'_> {
    /// [`write_atomic`], through [`write_to`](Self::write_to).
    pub(crate) fn save(&self, path: &Path) -> Result<(), Error> {
        let write = |target: Target| target.write_with(&|out| self.write_to(out), &|| Ok(()));
        Target::of(path).and_then(write).map_err(Error::io(path))
    }
}

/// What a path that is to be written leads to. For the command alone: not public API.
#[derive(Debug)]
pub enum Target {
    /// A regular file, which need not exist yet. The path is absolute and has no symbolic links.
    File(PathBuf),
    /// A device or a pipe, which a rename would destroy, or a descriptor of another process.
    Stream(PathBuf),
    /// A copy of one of this process's descriptors, named by a path such as `/dev/stdout`.
    Descriptor(File),
}

impl Target {
    /// What `path` leads to.
    ///
    /// Symbolic links are followed one at a time. `canonicalize` would fail on a link whose file
    /// does not exist yet, and would pass through a descriptor to the file behind it.
    pub fn of(path: &Path) -> io::Result<Self> {
        /// As many as Linux follows.
        const MAX_LINKS: usize = 40;
        let mut path = std::path::absolute(path)?;
        for _ in 0..=MAX_LINKS {
            let last_byte = path.as_os_str().as_encoded_bytes().last();
            let is_folder = path.is_dir()
                || last_byte.is_some_and(|&byte| std::path::is_separator(byte.into()));
            let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), is_folder)
            else {
                return Err(io::ErrorKind::IsADirectory.into());
            };
            let folder = fs::canonicalize(folder)?;
            path = folder.join(name);
            let found = match fs::symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => {
                    return Ok(Self::File(path));
                }
                found => found?,
            };
            #[cfg(unix)]
            if let Some(target) = Self::of_descriptor(&folder, &path) {
                return target;
            }
            if found.is_file() {
                return Ok(Self::File(path));
            } else if !found.is_symlink() {
                return Ok(Self::Stream(path));
            }
            path = folder.join(fs::read_link(&path)?);
        }
        Err(io::Error::other("too many levels of symbolic links"))
    }

    /// `None` unless `folder`, in which `path` exists, lists the descriptors of a process.
    #[cfg(unix)]
    fn of_descriptor(folder: &Path, path: &Path) -> Option<io::Result<Self>> {
        let number: u32 = path.file_name()?.to_str()?.parse().ok()?;
        let number = number.try_into().ok()?;
        if folder != Path::new("/dev/fd") {
            if !(folder.starts_with("/proc") && folder.ends_with("fd")) {
                return None;
            }
            if !fs::canonicalize("/proc/self").is_ok_and(|own| folder.starts_with(own)) {
                return Some(Ok(Self::Stream(path.into())));
            }
        }
        Some(copy_descriptor(number).map(Self::Descriptor))
    }

    /// Writes `bytes` through a stream or a descriptor. A file is written under a temporary name,
    /// synced and renamed, so a failure leaves the old one whole. Its owner and mode are kept.
    pub fn write(self, bytes: &[u8]) -> io::Result<()> {
        self.write_with(&|out| out.write_all(bytes), &|| Ok(()))
    }

    /// Like [`write`](Self::write), for the bytes that the callback `write` produces. A file is
    /// replaced only if `confirm` then succeeds.
    pub fn write_with(self, write: Contents<'_>, confirm: Confirm<'_>) -> io::Result<()> {
        match self {
            Self::File(path) => replace(&path, write, confirm),
            Self::Stream(path) => {
                // Another process's descriptor may lead to a regular file, such as a log, so append
                // to it.
                let mut stream = File::options()
                    .write(true)
                    .append(path.is_file())
                    .open(path)?;
                write(&mut stream)
            }
            Self::Descriptor(mut file) => write(&mut file),
        }
    }
}

type Contents<'c> = &'c dyn Fn(&mut dyn Write) -> io::Result<()>;
type Confirm<'c> = &'c dyn Fn() -> io::Result<()>;

/// Duplicates a descriptor, as opening `/dev/fd/NUMBER` does on macOS and the BSDs. On Linux,
/// opening that path would open the file anew, with its own offset, and would fail for a socket.
#[cfg(unix)]
fn copy_descriptor(number: std::ffi::c_int) -> io::Result<File> {
    use std::os::fd::FromRawFd;

    // SAFETY: this is POSIX's signature. The system checks the number, so any is allowed, and the
    // descriptor is neither borrowed nor changed.
    unsafe extern "C" {
        safe fn dup(number: std::ffi::c_int) -> std::ffi::c_int;
    }
    match dup(number) {
        -1 => Err(io::Error::last_os_error()),
        // SAFETY: the copy is new, so nothing else owns it. Its clone is closed on `exec`.
        copy => unsafe { File::from_raw_fd(copy) }.try_clone(),
    }
}

fn replace(path: &Path, write: Contents<'_>, confirm: Confirm<'_>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // Permissions are checked only when a file is opened, so a file that may end up private must be
    // created private.
    let (mut file, temporary) = create_in(path.parent().unwrap_or(path), old.is_some())?;
    let written = write(&mut file)
        .and_then(|()| old.map_or(Ok(()), |old| copy_access(&old, &file)))
        .and_then(|()| file.sync_all())
        .and_then(|()| confirm());
    drop(file);
    if let Err(error) = written.and_then(|()| rename(&temporary, path)) {
        let _ = fs::remove_file(&temporary);
        return Err(error);
    }
    Ok(())
}

/// Replaces the file at `path` by a finished and synced one of the same file system, as
/// [`Target::write`] does. `path` is that of a [`Target::File`].
#[cfg(feature = "unstable-distributed")]
pub fn move_into_place(finished: &Path, path: &Path) -> io::Result<()> {
    if let Ok(old) = fs::metadata(path) {
        let file = File::options().write(true).open(finished)?;
        copy_access(&old, &file).and_then(|()| file.sync_all())?;
    }
    rename(finished, path)
}

fn rename(from: &Path, to: &Path) -> io::Result<()> {
    fs::rename(from, to)?;
    // Makes the rename durable. Some systems cannot sync a folder; the file is whole either way.
    let _ = File::open(to.parent().unwrap_or(to)).and_then(|folder| folder.sync_all());
    Ok(())
}

/// A new file with a random name, which only this user can open if it `is_private`.
pub(super) fn create_in(folder: &Path, is_private: bool) -> io::Result<(File, PathBuf)> {
    let mut options = File::options();
    options.read(true).write(true).create_new(true);
    if is_private {
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    // The standard library keys this hash from the system's random source, so nobody can take the
    // name beforehand.
    let random = RandomState::new().hash_one(std::process::id());
    let path = folder.join(format!(".alphahash-{random:016x}"));
    Ok((options.open(&path)?, path))
}

/// Creates a file and unlinks it at once, so that the system frees it however the process ends.
#[cfg(feature = "lean-build")]
pub(super) fn scratch_file_in(folder: &Path) -> Result<File, Error> {
    let (file, path) = create_in(folder, true).map_err(Error::io(folder))?;
    fs::remove_file(&path).map_err(Error::io(&path))?;
    Ok(file)
}

/// Gives `file` the old one's owner and group, as far as this user may, and then its mode.
#[cfg(unix)]
fn copy_access(old: &fs::Metadata, file: &File) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};

    let _ = fchown(file, Some(old.uid()), Some(old.gid()))
        .or_else(|_| fchown(file, None, Some(old.gid())));
    let mut mode = old.mode();
    if file.metadata()?.gid() != old.gid() {
        // The members of another group get no more than everyone had.
        mode &= !0o070 | (mode & 0o007) << 3;
    }
    file.set_permissions(fs::Permissions::from_mode(mode))
}

#[cfg(not(unix))]
fn copy_access(old: &fs::Metadata, file: &File) -> io::Result<()> {
    file.set_permissions(old.permissions())
}

#[cfg(all(test, unix))]
mod tests {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};

    use super::*;

    #[test]
    fn links_are_written_through_even_if_they_dangle() {
        let folder = tempfile::tempdir().unwrap();
        let at = |name| folder.path().join(name);
        fs::create_dir(at("inner")).unwrap();
        symlink("inner/second", at("first")).unwrap();
        symlink("../file", at("inner/second")).unwrap();
        for contents in [b"new", b"two"] {
            write_atomic(&at("first"), contents).unwrap();
            assert_eq!(fs::read(at("file")).unwrap(), contents);
            assert!(at("first").is_symlink() && at("inner/second").is_symlink());
        }
        symlink("loop", at("loop")).unwrap();
        for bad in ["loop", "inner", "absent/", "absent/file"] {
            assert!(write_atomic(&at(bad), b"").is_err(), "{bad}");
        }
        assert!(at("loop").is_symlink() && !at("absent").exists());
    }

    #[test]
    fn the_owner_and_the_mode_are_kept_and_never_widened() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old").unwrap();
        // Only root can give a file away. For other users this tests the mode alone.
        let _ = chown(&path, Some(1234), Some(5678));
        fs::set_permissions(&path, fs::Permissions::from_mode(0o640)).unwrap();
        let access = || fs::metadata(&path).map(|it| (it.uid(), it.gid(), it.mode()));
        let before = access().unwrap();
        write_atomic(&path, b"new").unwrap();
        assert_eq!(access().unwrap(), before);

        let temporary = create_in(folder.path(), true).unwrap().1;
        assert_eq!(temporary.metadata().unwrap().mode() & 0o077, 0);
    }

    #[test]
    fn a_descriptor_of_the_caller_is_written_where_it_stands() {
        let save = |number, bytes| write_atomic(format!("/dev/fd/{number}").as_ref(), bytes);
        let mut log = tempfile::NamedTempFile::new().unwrap();
        log.write_all(b"one ").unwrap();
        save(log.as_raw_fd(), b"two").unwrap();
        log.write_all(b" three").unwrap();
        assert_eq!(fs::read(log.path()).unwrap(), b"one two three");

        let (near, far) = std::os::unix::net::UnixStream::pair().unwrap();
        save(near.as_raw_fd(), b"two").unwrap();
        let mut received = [0; 3];
        (&far).read_exact(&mut received).unwrap();
        assert_eq!(&received, b"two");
    }

    #[test]
    fn a_file_stays_if_its_replacement_is_not_confirmed() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        fs::write(&path, "old").unwrap();
        let refuse = || Err(io::Error::other("no"));
        assert!(
            Target::of(&path)
                .unwrap()
                .write_with(&|out| out.write_all(b"new"), &refuse)
                .is_err()
        );
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }
}
