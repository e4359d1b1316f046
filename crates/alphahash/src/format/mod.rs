//! The container that every alphahash file shares. docs/internals/format.md describes it.

mod bytes;
#[cfg(feature = "lean-std")]
mod file;
mod reader;
pub(crate) mod records;
#[cfg(feature = "lean-build")]
mod scratch;
#[cfg(feature = "unstable-distributed")]
mod sections;

use xxhash_rust::xxh3::xxh3_64_with_seed;

pub(crate) use bytes::Bytes;
#[cfg(feature = "lean-std")]
pub use file::Target;
#[cfg(feature = "lean-mmap")]
pub(crate) use file::map_file;
#[cfg(feature = "unstable-distributed")]
pub use file::move_into_place;
#[cfg(feature = "lean-std")]
pub(crate) use file::{read_file, write_atomic};
pub(crate) use reader::Reader;
#[cfg(feature = "unstable-distributed")]
pub(crate) use sections::{SectionReader, SectionWriter, Sections};
#[cfg(feature = "lean-build")]
pub(crate) use {reader::put_varint, scratch::Scratch};

use crate::base::bits::word_at;
use crate::{Error, KeyKind};

const MAGIC: [u8; 4] = *b"\x89AHF";
const VERSION: u8 = 1;

/// The first and the last bytes of an Arrow file, which [`records`] are.
pub(crate) const ARROW_MAGIC: &[u8; 6] = b"ARROW1";

/// Bytes before the payload: magic, version, content id, a 48-bit length and the checksum.
pub(crate) const HEADER_LEN: usize = 20;
const CHECKSUM_AT: usize = 12;

/// What a file holds.
///
/// ```
/// use alphahash::{Builder, Content};
///
/// let function = Builder::new().build(&["ant", "bee"])?;
/// assert_eq!(Content::of(function.as_bytes())?, Content::Function);
/// assert!(Content::of(b"ant\nbee\n").is_err());
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Content {
    /// A [`Function`](crate::Function).
    Function = 1,
    /// A [`Map`](crate::Map).
    Map = 2,
    /// A [`Filter`](crate::Filter).
    Filter = 3,
    /// A `LinearHash`.
    LinearHash = 4,
    /// A [`FingerprintMap`](crate::FingerprintMap).
    FingerprintMap = 5,
    /// An [`Index`](crate::Index).
    Index = 7,
    /// A [`KeylessMap`](crate::KeylessMap).
    KeylessMap = 12,
}

/// The ids of the maps that record the types of their keys and values.
pub(crate) const TYPED_MAP: u8 = 6;
pub(crate) const TYPED_FINGERPRINT_MAP: u8 = 8;

/// The ids of the filter and the fingerprint map that are solved tables.
pub(crate) const SOLVED_FILTER: u8 = 10;
pub(crate) const SOLVED_FINGERPRINT_MAP: u8 = 11;

/// The ids of the map and the index that are tables of rows.
pub(crate) const ROWS_MAP: u8 = 13;
pub(crate) const ROWS_INDEX: u8 = 14;

impl Content {
    /// What the file that starts with these bytes holds. The first 20 are enough, and the others
    /// are not checked: opening does that. An Arrow file counts as an index, since records open as one.
    pub fn of(bytes: &[u8]) -> Result<Self, Error> {
        if bytes.starts_with(ARROW_MAGIC) {
            return Ok(Self::Index);
        }
        peek(bytes).map(|(content, _)| content)
    }

    fn from_id(id: u8) -> Result<Self, Error> {
        Ok(match id {
            1 => Self::Function,
            2 | TYPED_MAP | ROWS_MAP => Self::Map,
            3 | SOLVED_FILTER => Self::Filter,
            4 => Self::LinearHash,
            5 | TYPED_FINGERPRINT_MAP | SOLVED_FINGERPRINT_MAP => Self::FingerprintMap,
            7 | ROWS_INDEX => Self::Index,
            12 => Self::KeylessMap,
            _ => {
                return Err(Error::Unsupported {
                    field: "content id",
                    value: id.into(),
                });
            }
        })
    }

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Function => "function",
            Self::Map => "map",
            Self::Filter => "filter",
            Self::LinearHash => "linear hash",
            Self::FingerprintMap => "fingerprint map",
            Self::Index => "index",
            Self::KeylessMap => "keyless map",
        }
    }
}

impl core::fmt::Display for Content {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.write_str(self.name())
    }
}

/// The checksum of a whole file. The fields before it enter through the seed.
fn checksum(file: &[u8]) -> u64 {
    xxh3_64_with_seed(&file[HEADER_LEN..], word_at(file, MAGIC.len()))
}

/// Verifies the checksum of a file that has opened without it. A mapped file is never in the process's
/// memory whole.
#[cfg(all(feature = "lean-tables", feature = "lean-mmap"))]
pub(crate) fn verify_in_parts(file: &Bytes<'_>) -> Result<(), Error> {
    let mut hasher = xxhash_rust::xxh3::Xxh3::with_seed(word_at(file, MAGIC.len()));
    let payload = file.slice(HEADER_LEN..file.len()).ok_or(Error::Checksum)?;
    payload.in_parts(&mut |part| {
        hasher.update(part);
        Ok::<_, Error>(())
    })?;
    (hasher.digest() == word_at(file, CHECKSUM_AT))
        .then_some(())
        .ok_or(Error::Checksum)
}

/// Fills in the first [`HEADER_LEN`] bytes of `file`, whose payload follows them.
#[cfg(any(feature = "lean-build", feature = "linear"))]
pub(crate) fn seal(content: Content, file: &mut [u8]) {
    seal_as(content as u8, file);
}

/// What comes before the checksum, in a file of this content id and length.
#[cfg(any(feature = "lean-build", feature = "linear"))]
fn start_of(id: u8, length: u64) -> [u8; CHECKSUM_AT] {
    let mut start = [0; CHECKSUM_AT];
    start[..4].copy_from_slice(&MAGIC);
    start[4..6].copy_from_slice(&[VERSION, id]);
    start[6..].copy_from_slice(&length.to_le_bytes()[..6]);
    start
}

/// [`seal`] for a content that has several ids.
#[cfg(any(feature = "lean-build", feature = "linear"))]
pub(crate) fn seal_as(id: u8, file: &mut [u8]) {
    let start = start_of(id, file.len() as u64);
    file[..CHECKSUM_AT].copy_from_slice(&start);
    let sum = checksum(file);
    file[CHECKSUM_AT..HEADER_LEN].copy_from_slice(&sum.to_le_bytes());
}

/// Reads what a file holds and how long it should be from its first bytes.
fn peek(start: &[u8]) -> Result<(Content, u64), Error> {
    if start.is_empty() || !MAGIC.starts_with(&start[..start.len().min(MAGIC.len())]) {
        return Err(Error::NotAlphahash);
    }
    if start.len() < HEADER_LEN {
        return Err(Error::WrongLength {
            expected: HEADER_LEN as u64,
            found: start.len() as u64,
        });
    }
    if start[4] != VERSION {
        return Err(Error::Unsupported {
            field: "format version",
            value: start[4].into(),
        });
    }
    Ok((
        Content::from_id(start[5])?,
        word_at(start, MAGIC.len()) >> 16,
    ))
}

/// Checks the container and returns a reader placed at the payload. Its positions count from the
/// start of the file.
pub(crate) fn unseal(
    content: Content,
    file: &[u8],
    verify_checksum: bool,
) -> Result<Reader<'_>, Error> {
    if file.starts_with(ARROW_MAGIC) {
        return Err(wrong_content(content.name(), Content::Index));
    }
    let (found, length) = peek(file)?;
    if length != file.len() as u64 {
        return Err(Error::WrongLength {
            expected: length,
            found: file.len() as u64,
        });
    }
    if verify_checksum && checksum(file) != word_at(file, CHECKSUM_AT) {
        return Err(Error::Checksum);
    }
    if found != content {
        return Err(wrong_content(content.name(), found));
    }
    let mut reader = Reader::new(file);
    reader.take(HEADER_LEN as u64)?;
    Ok(reader)
}

/// The error for a file that holds something other than what was `expected`.
pub(crate) fn wrong_content(expected: &'static str, found: Content) -> Error {
    let found = found.name();
    Error::WrongContent { expected, found }
}

/// The content id of a file, or 0 if it is too short to have one.
pub(crate) fn content_id(file: &[u8]) -> u8 {
    file.get(5).copied().unwrap_or(0)
}

/// The kind of key that a file names by `id`.
pub(crate) fn key_kind(id: u8) -> Result<KeyKind, Error> {
    KeyKind::from_id(id).ok_or(Error::Unsupported {
        field: "key kind",
        value: id.into(),
    })
}
