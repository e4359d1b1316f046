//! The trailer that finds an index inside an Arrow file. docs/internals/format/records.md describes it.
//!
//! A reader of Arrow's file format starts at the footer, which points to every batch. It therefore
//! never sees what lies between the last batch and the footer, and the index lies there. Nothing
//! here reads Arrow's own structures, apart from the length of the footer.

use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use super::{ARROW_MAGIC, Bytes, Content, Reader, peek};
use crate::Error;

const MAGIC: [u8; 7] = *b"\x89AHFREC";
const VERSION: u8 = 1;

/// The trailer is four offsets, and then its end: the checksum, the version and the magic.
const OFFSETS_LEN: usize = 32;
const END_LEN: usize = 16;

/// The sections that alphahash adds to an Arrow file.
#[cfg_attr(
    not(feature = "lean-mmap"),
    expect(dead_code, reason = "only the index is read")
)]
pub(crate) struct Sections<'a> {
    pub(crate) index: Bytes<'a>,
    pub(crate) links: Bytes<'a>,
    pub(crate) description: Bytes<'a>,
    /// The checksum that the file states.
    pub(crate) checksum: u64,
}

impl<'a> Sections<'a> {
    pub(crate) fn of(file: &Bytes<'a>, verify_checksum: bool) -> Result<Self, Error> {
        if !file.starts_with(ARROW_MAGIC) {
            return Err(super::wrong_content("file of records", Content::of(file)?));
        }
        let (rest, footer_length) = (file.strip_suffix(ARROW_MAGIC))
            .and_then(<[u8]>::split_last_chunk)
            .ok_or(Error::Damaged("it is cut short of its Arrow footer"))?;
        let footer_at = (rest.len())
            .checked_sub(u32::from_le_bytes(*footer_length) as usize)
            .ok_or(Error::Damaged("its Arrow footer is longer than the file"))?;
        let trailer_at = (footer_at.checked_sub(OFFSETS_LEN + END_LEN))
            .filter(|_| file[..footer_at].ends_with(&MAGIC))
            .ok_or(Error::ArrowWithoutIndex)?;

        let mut trailer = Reader::new(&file[trailer_at..]);
        let (index_at, index_end) = (trailer.u64()?, trailer.u64()?);
        let (links_at, description_at) = (trailer.u64()?, trailer.u64()?);
        let (checksum, version) = (trailer.u64()?, trailer.u8()?);
        if version != VERSION {
            let (field, value) = ("version of records", version.into());
            return Err(Error::Unsupported { field, value });
        }
        let (before, after) = file.split_at(trailer_at + OFFSETS_LEN);
        if verify_checksum && xxh3_64_with_seed(&after[8..], xxh3_64(before)) != checksum {
            return Err(Error::Checksum);
        }

        let ends = [
            index_at,
            index_end,
            links_at,
            description_at,
            trailer_at as u64,
        ];
        let section = |number: usize| {
            (ends.is_sorted())
                .then(|| file.slice(ends[number] as usize..ends[number + 1] as usize))
                .flatten()
                .ok_or(Error::Damaged(
                    "the offsets in its trailer are out of order",
                ))
        };
        let index = section(0)?;
        match peek(&index) {
            Ok((Content::Index, length)) if length == index.len() as u64 => Ok(Self {
                index,
                links: section(2)?,
                description: section(3)?,
                checksum,
            }),
            Err(error @ Error::Unsupported { .. }) => Err(error),
            _ => Err(Error::Damaged("the index inside it is missing")),
        }
    }
}

#[cfg(feature = "lean-mmap")]
pub use writing::RecordsWriter;

#[cfg(feature = "lean-mmap")]
mod writing {
    use std::io::{self, Write};

    use xxhash_rust::xxh3::{Xxh3Default, xxh3_64_with_seed};

    use super::{MAGIC, VERSION};

    /// Writes a file of records. It is first given Arrow's stream, through [`Write`]. For the
    /// Python package alone: not public API.
    pub struct RecordsWriter<'w> {
        out: &'w mut dyn Write,
        written: u64,
        hash: Xxh3Default,
    }

    impl<'w> RecordsWriter<'w> {
        /// Starts a file.
        pub fn new(out: &'w mut dyn Write) -> Self {
            let (written, hash) = (0, Xxh3Default::new());
            Self { out, written, hash }
        }

        /// Writes all that follows the stream. `footer` is Arrow's, to the end of the file.
        pub fn finish(
            mut self,
            index: impl FnOnce(&mut Self) -> io::Result<()>,
            links: &[u8],
            description: &[u8],
            footer: &[u8],
        ) -> io::Result<()> {
            let index_at = self.pad(64, 0)?;
            index(&mut self)?;
            let (index_end, links_at) = (self.written, self.pad(8, 0)?);
            self.write_all(links)?;
            let description_at = self.written;
            self.write_all(description)?;
            self.pad(8, b' ')?;
            let offsets = [index_at, index_end, links_at, description_at];
            self.write_all(offsets.map(u64::to_le_bytes).as_flattened())?;
            let after = [&[VERSION][..], &MAGIC, footer].concat();
            let checksum = xxh3_64_with_seed(&after, self.hash.digest());
            self.out.write_all(&checksum.to_le_bytes())?;
            self.out.write_all(&after)
        }

        /// Fills the file up to a multiple of `alignment`, which is at most 64, and gives its length.
        fn pad(&mut self, alignment: u64, byte: u8) -> io::Result<u64> {
            let missing = self.written.wrapping_neg() % alignment;
            self.write_all(&[byte; 64][..missing as usize])?;
            Ok(self.written)
        }
    }

    impl Write for RecordsWriter<'_> {
        fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
            // A part of this size is still in the cache when it is hashed.
            let count = self.out.write(&bytes[..bytes.len().min(1 << 20)])?;
            self.hash.update(&bytes[..count]);
            self.written += count as u64;
            Ok(count)
        }

        fn flush(&mut self) -> io::Result<()> {
            self.out.flush()
        }
    }
}
