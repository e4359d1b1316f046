//! Ends the run with a message and status 2 when memory runs out, where Rust would abort.
//!
//! The library's large buffers fail with an error of their own. But near a limit any allocation can
//! be the one that fails, and only the allocator sees them all.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

const ADVICE: &str =
    "--memory SIZE keeps a build within a budget, and --no-checksum lets a lookup map its file";

pub struct Allocator;

// SAFETY: every call is passed on to the system's allocator unchanged, and nothing unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller makes the promises that the system's allocator asks for.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, start: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_exit(unsafe { System.realloc(start, layout, size) })
    }

    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(start, layout) }
    }
}

#[inline]
fn or_exit(start: *mut u8) -> *mut u8 {
    if start.is_null() {
        exit();
    }
    start
}

/// Allocates nothing, takes no lock and runs no destructor. Scratch files have no names, so none
/// is left behind.
#[cold]
fn exit() -> ! {
    static IS_ENDING: AtomicBool = AtomicBool::new(false);
    let is_first = !IS_ENDING.swap(true, SeqCst);
    // SAFETY: each pointer is valid for its length.
    unsafe {
        if is_first {
            for words in ["error: out of memory; ", ADVICE, "\n"] {
                libc::write(libc::STDERR_FILENO, words.as_ptr().cast(), words.len());
            }
        } else {
            // The first thread is writing the message.
            libc::sleep(1);
        }
        libc::_exit(2)
    }
}
