//! Turns a lack of memory into `MemoryError`, where Rust would abort the interpreter.
//!
//! Large buffers fail with an error of their own. But near a limit any allocation can be the one
//! that is refused. So the allocator holds a reserve of untouched address space, gives it back to
//! the system at such a moment, and tries again. The work ends at its next call of [`renew`].

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::SeqCst};
use std::time::Duration;

use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// More than the small allocations between two calls of [`renew`]. It is also more than glibc ever
/// keeps in its heap, so that freeing the reserve helps every thread.
const RESERVE: Layout = Layout::new::<[u8; 33 << 20]>();
/// Milliseconds for which a refused allocation is tried again: another thread may be just freeing
/// the reserve, or testing how much room there is.
const TRIES: usize = 20;

/// Null while the reserve is not held.
static HELD: AtomicPtr<u8> = AtomicPtr::new(null_mut());

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

struct Allocator;

// SAFETY: every call is passed on to the system's allocator unchanged, and nothing unwinds. A call
// is repeated only after it has failed, which leaves any old block as it was.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller makes the promises that the system's allocator asks for.
        with_reserve(layout.size(), || unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        with_reserve(layout.size(), || unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        with_reserve(size, || unsafe { System.realloc(start, layout, size) })
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(start, layout) }
    }
}

#[inline]
fn with_reserve(size: usize, allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let mut start = allocate();
    for _ in 0..TRIES {
        // A large buffer would leave too little of the reserve.
        if !start.is_null() || size > RESERVE.size() / 2 {
            break;
        }
        hold(null_mut());
        std::thread::sleep(Duration::from_millis(1));
        start = allocate();
    }
    start
}

/// Frees the reserve that is held, and holds `new`, which is null or an allocation of [`RESERVE`].
#[cold]
fn hold(new: *mut u8) {
    let old = HELD.swap(new, SeqCst);
    if !old.is_null() {
        // SAFETY: only `renew` passes an allocation, and the swap gives it to one thread.
        unsafe { System.dealloc(old, RESERVE) }
    }
}

/// Takes the reserve unless it is held, and says whether it now is.
pub fn renew() -> bool {
    let is_held = || !HELD.load(SeqCst).is_null();
    if !is_held() {
        // SAFETY: the layout's size is not zero.
        hold(unsafe { System.alloc(RESERVE) });
    }
    is_held()
}

/// [`renew`], or the exception.
pub fn check() -> PyResult<()> {
    renew().then_some(()).ok_or_else(out_of_memory)
}

pub fn out_of_memory() -> PyErr {
    PyMemoryError::new_err("out of memory; with `memory`, a build keeps to a budget")
}

/// Appends `more` to a buffer that may outgrow the reserve.
#[inline]
pub fn append(buffer: &mut Vec<u8>, more: &[u8]) -> PyResult<()> {
    buffer
        .try_reserve(more.len())
        .map_err(|_| out_of_memory())?;
    buffer.extend_from_slice(more);
    Ok(())
}
