//! The bytes behind a view, wherever they live.

use core::fmt;
use core::ops::{Deref, Range};

use super::Reader;
use crate::Error;

/// Immutable bytes that are borrowed, owned or mapped. Reading them costs the same in each case,
/// and a clone shares them.
#[derive(Clone)]
pub(crate) struct Bytes<'a> {
    /// For owned bytes, `'a` overstates the lifetime: the slice is valid only while `_owner` lives,
    /// so it is never handed out for longer than a borrow of `self`. It is a raw pointer because a
    /// reference would have to stay valid throughout the call that drops the owner.
    slice: *const [u8],
    _borrowed: core::marker::PhantomData<&'a [u8]>,
    #[cfg(feature = "lean-std")]
    _owner: Option<std::sync::Arc<dyn Owner>>,
}

/// What keeps bytes alive.
#[cfg(feature = "lean-std")]
pub(super) trait Owner:
    AsRef<[u8]> + Send + Sync + std::panic::RefUnwindSafe + 'static
{
    /// Lets the pages of `part` leave the process's memory, if they can be read again from a file.
    fn release(&self, _part: &[u8]) {}
}

#[cfg(feature = "lean-std")]
impl Owner for Vec<u8> {}

#[cfg(feature = "lean-mmap")]
impl Owner for memmap2::MmapMut {}

#[cfg(feature = "lean-mmap")]
impl Owner for memmap2::Mmap {
    #[cfg(unix)]
    fn release(&self, part: &[u8]) {
        let (advice, start) = (
            memmap2::UncheckedAdvice::DontNeed,
            part.as_ptr().addr() - self.as_ptr().addr(),
        );
        // SAFETY: it is a shared mapping of a file, so its pages come back with the same bytes.
        let _ = unsafe { self.unchecked_advise_range(advice, start, part.len()) };
    }
}

// SAFETY: the pointer stands for a shared, immutable slice, and the owner is `Send` and `Sync`.
unsafe impl Send for Bytes<'_> {}
// SAFETY: the bytes are never changed, and the owner is `Send` and `Sync`.
unsafe impl Sync for Bytes<'_> {}

impl<'a> Bytes<'a> {
    pub(crate) const fn borrowed(slice: &'a [u8]) -> Self {
        Self {
            slice,
            _borrowed: core::marker::PhantomData,
            #[cfg(feature = "lean-std")]
            _owner: None,
        }
    }

    /// A part of the bytes that shares their owner, or `None` if the range is out of bounds.
    pub(crate) fn slice(&self, range: Range<usize>) -> Option<Self> {
        let mut part = self.clone();
        part.slice = self.get(range)?;
        Some(part)
    }

    /// The next `length` bytes of `reader`, which reads these bytes, as a part that shares their owner.
    pub(crate) fn take(&self, reader: &mut Reader<'_>, length: u64) -> Result<Self, Error> {
        let start = reader.position();
        reader.take(length)?;
        self.slice(start..reader.position())
            .ok_or(Error::Damaged("a section runs past the end"))
    }

    /// [`take`](Self::take) for all the bytes that `reader` has not read.
    pub(crate) fn rest(&self, reader: &mut Reader<'_>) -> Result<Self, Error> {
        self.take(reader, reader.rest().len() as u64)
    }

    /// The bytes from `start` up to `end`, or an empty slice if that range is out of bounds.
    #[inline(always)]
    pub(crate) fn within(&self, start: u64, end: u64) -> &[u8] {
        let range = usize::try_from(start).ok().zip(usize::try_from(end).ok());
        (range.and_then(|(start, end)| self.get(start..end))).unwrap_or_default()
    }

    /// The same bytes at an address that is a multiple of `alignment`, copied if needed. Borrowed
    /// bytes are returned as they are.
    pub(crate) fn aligned(self, alignment: usize) -> Self {
        #[cfg(feature = "lean-std")]
        if self._owner.is_some() && !self.as_ptr().addr().is_multiple_of(alignment) {
            let mut copy = vec![0u8; self.len() + alignment];
            let start = copy.as_ptr().addr().wrapping_neg() % alignment;
            copy[start..][..self.len()].copy_from_slice(&self);
            return Bytes::shared(copy)
                .slice(start..start + self.len())
                .unwrap_or(self);
        }
        let _ = alignment;
        self
    }

    /// Writes the bytes in parts, so that a mapped file is never wholly in the process's memory.
    #[cfg(feature = "lean-std")]
    pub(crate) fn write_to(&self, out: &mut dyn std::io::Write) -> std::io::Result<()> {
        self.in_parts(&mut |part| out.write_all(part))
    }

    /// Calls `visit` with consecutive parts of the bytes, and releases each part's pages
    /// afterwards.
    #[cfg(feature = "lean-std")]
    pub(super) fn in_parts<E>(
        &self,
        visit: &mut dyn FnMut(&[u8]) -> Result<(), E>,
    ) -> Result<(), E> {
        self.chunks(1 << 22).try_for_each(|part| {
            visit(part)?;
            self._owner.iter().for_each(|owner| owner.release(part));
            Ok(())
        })
    }

    /// Lets all pages of a mapped file leave the process's memory. They come back when they are read.
    #[cfg(any(feature = "lean-tables", feature = "lean-mmap"))]
    pub(crate) fn release(&self) {
        self._owner.iter().for_each(|owner| owner.release(self));
    }
}

#[cfg(feature = "lean-std")]
impl Bytes<'static> {
    /// Takes over `vector`. A large one moves to huge pages, which makes random reads faster.
    pub(crate) fn owned(vector: Vec<u8>) -> Self {
        #[cfg(feature = "lean-mmap")]
        if let Some(mut pages) = crate::base::work::pages::huge(vector.len()) {
            pages[..vector.len()].copy_from_slice(&vector);
            if let Some(bytes) = Self::shared(pages).slice(0..vector.len()) {
                return bytes;
            }
        }
        Self::shared(vector)
    }

    /// Allocates `length` zero bytes in their final place, and lets `fill` write them.
    #[cfg(feature = "lean-build")]
    pub(crate) fn filled(
        length: usize,
        fill: impl FnOnce(&mut [u8]) -> Result<(), Error>,
    ) -> Result<Self, Error> {
        #[cfg(feature = "lean-mmap")]
        if let Some(mut pages) = crate::base::work::pages::huge(length) {
            fill(&mut pages[..length])?;
            let mut bytes = Self::shared(pages);
            bytes.slice = &bytes[..length];
            return Ok(bytes);
        }
        let mut vector = crate::base::work::pages::zeroed(length)?;
        fill(&mut vector)?;
        Ok(Self::shared(vector))
    }

    /// The first `length` bytes of a buffer.
    #[cfg(feature = "lean-tables")]
    pub(crate) fn start_of(buffer: crate::base::work::pages::Buffer<u8>, length: usize) -> Self {
        use crate::base::work::pages::Buffer;

        let mut bytes = match buffer {
            Buffer::Heap(vector) => Self::shared(vector),
            #[cfg(feature = "lean-mmap")]
            Buffer::Huge(pages, _) => Self::shared(pages),
        };
        bytes.slice = &bytes[..length];
        bytes
    }

    /// Keeps `owner` alive for as long as its bytes are in use.
    pub(super) fn shared(owner: impl Owner) -> Self {
        let owner = std::sync::Arc::new(owner);
        Self {
            slice: (*owner).as_ref(),
            _borrowed: core::marker::PhantomData,
            _owner: Some(owner),
        }
    }
}

impl Deref for Bytes<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        // SAFETY: the slice is borrowed for `'a`, or from an owner that `self` keeps alive behind
        // an `Arc`, where it is neither moved nor changed.
        unsafe { &*self.slice }
    }
}

impl fmt::Debug for Bytes<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{} bytes]", self.len())
    }
}
