//! Large buffers on huge pages, which spare page faults and address translations.

/// Zeroed memory of at least `length` bytes, or `None` where an ordinary allocation is as good.
#[cfg(feature = "lean-mmap")]
pub(crate) fn huge(length: usize) -> Option<memmap2::MmapMut> {
    /// The usual size of a huge page.
    const HUGE_PAGE: usize = 2 << 20;

    if !cfg!(target_os = "linux") || length < HUGE_PAGE / 2 {
        return None;
    }
    let pages = memmap2::MmapMut::map_anon(length.checked_next_multiple_of(HUGE_PAGE)?).ok()?;
    #[cfg(target_os = "linux")]
    pages.advise(memmap2::Advice::HugePage).ok()?;
    Some(pages)
}

/// Fails unless the system would grant `bytes` more bytes now. A search makes many small
/// allocations, any of which would abort the process if it were refused, so a build asks first.
#[cfg(feature = "lean-build")]
pub(crate) fn ensure_room(bytes: u64) -> Result<(), crate::Error> {
    /// Less than this is not worth a system call.
    const LEAST: u64 = 1 << 20;

    let length = usize::try_from(bytes).unwrap_or(usize::MAX);
    // Probe with a mapping where possible. Allocating and freeing a large block would change the
    // allocator's later behaviour.
    #[cfg(all(feature = "lean-mmap", unix))]
    let has_room = || memmap2::MmapMut::map_anon(length).is_ok();
    #[cfg(not(all(feature = "lean-mmap", unix)))]
    let has_room = || {
        std::hint::black_box(&mut Vec::<u8>::new())
            .try_reserve_exact(length)
            .is_ok()
    };
    match bytes < LEAST || has_room() {
        true => Ok(()),
        false => Err(crate::Error::OutOfMemory { bytes }),
    }
}

#[cfg(feature = "lean-tables")]
pub(crate) use buffer::Integer;
#[cfg(feature = "lean-build")]
pub(crate) use buffer::{Buffer, zeroed};

#[cfg(feature = "lean-build")]
mod buffer {
    use std::alloc::{Layout, alloc_zeroed};
    use std::ops::{Deref, DerefMut};

    use crate::Error;

    /// An integer type: any bits are a value of it, and zeros are its default.
    pub(crate) trait Integer: Copy + Default {}
    impl Integer for u8 {}
    impl Integer for u16 {}
    impl Integer for u32 {}
    impl Integer for u64 {}

    /// What `vec![0; length]` gives, or an error where that would abort the process.
    pub(crate) fn zeroed<T: Integer>(length: usize) -> Result<Vec<T>, Error> {
        if length == 0 {
            return Ok(Vec::new());
        }
        let refused = || Error::OutOfMemory {
            bytes: (length as u64).saturating_mul(size_of::<T>() as u64),
        };
        let layout = Layout::array::<T>(length).map_err(|_| refused())?;
        // SAFETY: the layout's size is not zero.
        let start = std::ptr::NonNull::new(unsafe { alloc_zeroed(layout) }).ok_or_else(refused)?;
        // SAFETY: the global allocator gave room for exactly `length` integers, and they are
        // initialised, since all-zero bytes are a valid integer.
        Ok(unsafe { Vec::from_raw_parts(start.as_ptr().cast(), length, length) })
    }

    /// A fixed number of integers, zero at first.
    pub(crate) enum Buffer<T> {
        Heap(Vec<T>),
        #[cfg(feature = "lean-mmap")]
        Huge(memmap2::MmapMut, usize),
    }

    impl<T: Integer> Buffer<T> {
        pub(crate) fn new(length: usize) -> Self {
            #[cfg(feature = "lean-mmap")]
            if let Some(pages) = length.checked_mul(size_of::<T>()).and_then(super::huge) {
                return Self::Huge(pages, length);
            }
            Self::Heap(vec![T::default(); length])
        }

        /// As [`new`](Self::new), with an error if the system has no such memory.
        pub(crate) fn try_new(length: u64) -> Result<Self, Error> {
            let length = usize::try_from(length).unwrap_or(usize::MAX);
            #[cfg(feature = "lean-mmap")]
            if let Some(pages) = length.checked_mul(size_of::<T>()).and_then(super::huge) {
                // Leave room for the small allocations that follow, since their failure would abort
                // the process.
                return super::ensure_room(4 << 20).map(|()| Self::Huge(pages, length));
            }
            zeroed(length).map(Self::Heap)
        }

        /// The first `length` integers, whose values are arbitrary. The buffer grows if needed.
        pub(crate) fn scratch(&mut self, length: usize) -> &mut [T] {
            if self.len() < length {
                *self = Self::default();
                *self = Self::new(length + length / 16);
            }
            &mut self[..length]
        }
    }

    impl<T> Default for Buffer<T> {
        fn default() -> Self {
            Self::Heap(Vec::new())
        }
    }

    impl<T: Integer> Deref for Buffer<T> {
        type Target = [T];

        #[inline]
        fn deref(&self) -> &[T] {
            match self {
                Self::Heap(vector) => vector,
                // SAFETY: any bits are a valid `T`. The pages are aligned for `T`, so `align_to`
                // leaves no prefix.
                #[cfg(feature = "lean-mmap")]
                Self::Huge(pages, length) => unsafe { &pages.align_to().1[..*length] },
            }
        }
    }

    impl<T: Integer> DerefMut for Buffer<T> {
        #[inline]
        fn deref_mut(&mut self) -> &mut [T] {
            match self {
                Self::Heap(vector) => vector,
                // SAFETY: as in `deref`; and `T` has no padding, so writing one leaves valid bytes.
                #[cfg(feature = "lean-mmap")]
                Self::Huge(pages, length) => unsafe { &mut pages.align_to_mut().1[..*length] },
            }
        }
    }
}
