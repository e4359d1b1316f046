//! The file of a map or an index while it is written: in memory or, within a budget, on disk.

use std::sync::{Mutex, PoisonError};

use crate::base::work::pages::Buffer;
use crate::format::{self, Bytes, Scratch};
use crate::{Builder, Error};

/// Even with a memory budget, a file of up to this size is built in memory.
const SMALL_FILE: u64 = 4 << 20;

/// A file in memory has a lock for each part of this size.
const STRIPE_BYTES: usize = 1 << 18;

/// Bytes that are all zeros at first, and that several threads can read and write at once.
pub(super) enum Output<'o> {
    Memory(Vec<Mutex<&'o mut [u8]>>),
    Disk(&'o Scratch),
    #[cfg(feature = "unstable-distributed")]
    Spans(&'o Spans),
}

impl<'o> Output<'o> {
    pub(super) fn over(bytes: &'o mut [u8]) -> Self {
        Self::Memory(bytes.chunks_mut(STRIPE_BYTES).map(Mutex::new).collect())
    }

    pub(super) fn write_at(&self, bytes: &[u8], offset: u64) -> Result<(), Error> {
        match self {
            Self::Memory(stripes) => in_stripes(stripes, offset, bytes.len(), |part, done| {
                part.copy_from_slice(&bytes[done..][..part.len()]);
            }),
            Self::Disk(file) => file.write_at(bytes, offset)?,
            #[cfg(feature = "unstable-distributed")]
            Self::Spans(spans) => spans.put(offset, bytes.to_vec()),
        }
        Ok(())
    }

    /// Fills `bytes` from `offset` on. Unless the output is in memory, that range must have been
    /// written.
    pub(super) fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<(), Error> {
        match self {
            Self::Memory(stripes) => in_stripes(stripes, offset, bytes.len(), |part, done| {
                bytes[done..][..part.len()].copy_from_slice(part);
            }),
            Self::Disk(file) => file.read_at(bytes, offset)?,
            #[cfg(feature = "unstable-distributed")]
            Self::Spans(spans) => spans.read_at(bytes, offset)?,
        }
        Ok(())
    }
}

/// Splits a range at the borders of the stripes, and calls `visit` with each part and the part's
/// offset within the range.
fn in_stripes(
    stripes: &[Mutex<&mut [u8]>],
    offset: u64,
    length: usize,
    mut visit: impl FnMut(&mut [u8], usize),
) {
    let mut done = 0;
    while done < length {
        let at = offset as usize + done;
        let mut stripe = stripes[at / STRIPE_BYTES]
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let size = (length - done).min(STRIPE_BYTES - at % STRIPE_BYTES);
        visit(&mut stripe[at % STRIPE_BYTES..][..size], done);
        done += size;
    }
}

/// The few ranges of a file that one piece uses, by offset. Two ranges must not overlap, unless one
/// replaces the other.
#[cfg(feature = "unstable-distributed")]
#[derive(Default)]
pub(super) struct Spans(Mutex<std::collections::BTreeMap<u64, Vec<u8>>>);

#[cfg(feature = "unstable-distributed")]
impl Spans {
    pub(super) fn put(&self, offset: u64, bytes: Vec<u8>) {
        if !bytes.is_empty() {
            let mut spans = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            spans.insert(offset, bytes);
        }
    }

    fn read_at(&self, bytes: &mut [u8], offset: u64) -> Result<(), Error> {
        if !bytes.is_empty() {
            let spans = self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let found = (spans.range(..=offset).next_back()).and_then(|(start, span)| {
                span.get((offset - start) as usize..)?.get(..bytes.len())
            });
            bytes
                .copy_from_slice(found.ok_or(Error::Damaged("a piece lacks some of its entries"))?);
        }
        Ok(())
    }

    pub(super) fn into_inner(self) -> std::collections::BTreeMap<u64, Vec<u8>> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

/// What holds the bytes of an [`Output`].
pub(super) enum Storage {
    Memory(Buffer<u8>),
    Disk(Scratch),
}

impl Storage {
    /// Room for `length` bytes. It is on disk if the builder has a budget and `length` exceeds
    /// [`SMALL_FILE`], and otherwise in memory.
    pub(super) fn new(builder: &Builder, length: u64) -> Result<Self, Error> {
        match builder.memory.is_some() && length > SMALL_FILE {
            false => Buffer::try_new(length).map(Self::Memory),
            true if cfg!(feature = "lean-mmap") => builder.scratch().map(Self::Disk),
            true => Err(Error::MissingFeature("lean-mmap")),
        }
    }

    pub(super) fn output(&mut self) -> Output<'_> {
        match self {
            Self::Memory(bytes) => Output::over(bytes),
            Self::Disk(file) => Output::Disk(file),
        }
    }

    /// Finishes the file: keeps the first `length` bytes, appends `end`, and writes the container's
    /// header with the content id `id`. A file on disk is then mapped.
    pub(super) fn seal(self, id: u8, length: u64, end: &[u8]) -> Result<Bytes<'static>, Error> {
        let whole = length + end.len() as u64;
        match self {
            Self::Memory(mut bytes) => {
                if whole > bytes.len() as u64 {
                    let shorter = std::mem::replace(&mut bytes, Buffer::try_new(whole)?);
                    bytes[..shorter.len()].copy_from_slice(&shorter);
                }
                let file = &mut bytes[..whole as usize];
                file[length as usize..].copy_from_slice(end);
                format::seal_as(id, file);
                Ok(Bytes::start_of(bytes, whole as usize))
            }
            Self::Disk(file) => {
                file.write_at(end, length)?;
                file.seal(id, whole)
            }
        }
    }
}
