//! Copying a few bytes, when their number is known only at run time.
//!
//! A call of `memcpy` would branch on the length. These routines copy whole words instead, and some
//! of them write past the end of the item. So buffers are filled from front to back, and end with
//! [`SLACK`] spare bytes.

use crate::Error;
use crate::base::work::pages::{Integer, zeroed};

/// The most bytes that a copy reads or writes past its end.
pub(super) const SLACK: usize = 64;

/// Writes all 16 bytes of an integer, of which the caller may keep fewer.
#[inline(always)]
pub(super) fn put_integer(buffer: &mut [u8], at: usize, integer: i128) {
    buffer[at..at + 16].copy_from_slice(&integer.to_le_bytes());
}

/// Writes exactly `bytes` at offset `at`, and nothing past them. All lengths from 8 to 32 run the
/// same instructions.
#[inline(always)]
pub(super) fn put_bytes(buffer: &mut [u8], at: usize, bytes: &[u8]) {
    let place = &mut buffer[at..at + bytes.len()];
    if !(8..=32).contains(&bytes.len()) {
        return place.copy_from_slice(bytes);
    }
    let last = bytes.len() - 8;
    let step = last.min(8);
    for at in [0, step, last - step, last] {
        // SAFETY: `at` is at most `last`, so 8 bytes from there on are within both slices, which
        // have the same length. They cannot overlap, since `place` is borrowed mutably.
        unsafe {
            place
                .as_mut_ptr()
                .add(at)
                .copy_from_nonoverlapping(bytes.as_ptr().add(at), 8)
        };
    }
}

/// Copies rows of `size` bytes: row `i` of `to` becomes row `order[i]` of `from`. Both buffers need
/// [`SLACK`] spare bytes.
pub(super) fn gather_rows(from: &[u8], order: &[u32], size: usize, to: &mut [u8]) {
    fn as_if_of<const SIZE: usize>(from: &[u8], order: &[u32], size: usize, to: &mut [u8]) {
        for (row, &source) in order.iter().enumerate() {
            let (start, source) = (row * size, source as usize * size);
            to[start..start + SIZE].copy_from_slice(&from[source..source + SIZE]);
        }
    }
    match size {
        ..=16 => as_if_of::<16>(from, order, size, to),
        17..=32 => as_if_of::<32>(from, order, size, to),
        33..=SLACK => as_if_of::<SLACK>(from, order, size, to),
        _ => {
            for (row, &source) in to.chunks_exact_mut(size).zip(order) {
                row.copy_from_slice(&from[source as usize * size..][..size]);
            }
        }
    }
}

/// The first `length` items of a reusable buffer, which grows if needed. Their contents are
/// arbitrary.
pub(super) fn first<T: Integer>(buffer: &mut Vec<T>, length: usize) -> Result<&mut [T], Error> {
    if buffer.len() < length {
        *buffer = Vec::new();
        // The next piece or run is likely to be a little larger.
        *buffer = zeroed(length + length / 16)?;
    }
    Ok(&mut buffer[..length])
}
