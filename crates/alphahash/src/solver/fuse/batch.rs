//! Looking up many hashes at once.
//!
//! The positions of all cells are computed first. The cells are then read in a loop so short that
//! the CPU overlaps many of its reads. That loop already keeps as many cache misses in flight as
//! the CPU allows, so prefetching would only add instructions.

use super::{Fuse, Piece};
use crate::base::simd::{self, Isa, Kernel, prefetch};
use crate::solver::{BATCH, pad};

/// The first bit of each of the three cells of each hash.
type Positions = [[u32; BATCH]; 3];

impl Fuse<'_> {
    /// Replaces at most [`BATCH`] hashes by their numbers.
    pub(in crate::solver) fn get_all(&self, hashes: &mut [u64]) {
        if self.is_short {
            return simd::run(Batch { fuse: self, hashes });
        }
        for &hash in &*hashes {
            for cell in self.piece(hash).cells::<false>(hash, self.within) {
                prefetch(&self.cells, (self.position(cell) / 8) as usize);
            }
        }
        hashes.iter_mut().for_each(|hash| *hash = self.get(*hash));
    }
}

/// A batch against a table that [`is_short`](Fuse::is_short).
struct Batch<'a> {
    fuse: &'a Fuse<'a>,
    hashes: &'a mut [u64],
}

impl Kernel for Batch<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let Self { fuse, hashes } = self;
        let count = hashes.len().min(BATCH);
        let hashes = &mut hashes[..count];
        let [a, b, c]: &mut Positions = &mut [[0; BATCH]; 3];
        let (width, wide_cells) = (fuse.width, fuse.wide_cells as u32);
        let cells_of = |piece: Piece, hash: u64| {
            let [x, y, z] = piece.cells::<true>(hash, fuse.within);
            (x as u32, y as u32, z as u32)
        };
        if fuse.entries == 0 {
            let only = fuse.piece(0);
            for at in 0..count {
                (a[at], b[at], c[at]) = cells_of(only, hashes[at]);
            }
        } else {
            for at in 0..count {
                (a[at], b[at], c[at]) = cells_of(fuse.piece(hashes[at]), hashes[at]);
            }
        }
        // Cells of one byte or two are read without a shift, so their positions are in bytes.
        let in_bytes = fuse.has_bytes(1) || fuse.has_bytes(2);
        if !fuse.has_bytes(1) {
            let step = if in_bytes { 2 } else { width.bits };
            for cells in [&mut a[..count], &mut b[..count], &mut c[..count]] {
                (cells.iter_mut()).for_each(|cell| *cell = *cell * step + wide_cells.min(*cell));
            }
        }
        let cells = fuse.cells.as_ptr();
        // SAFETY: each position is that of a hash's cell, or 0, and `parse` checked that all cells
        // exist. `SPARE` bytes follow the last cell, so a read of 2 or 8 bytes from any cell stays
        // within `cells`.
        unsafe {
            if in_bytes {
                let read =
                    |at: u32| u16::from_le(cells.add(at as usize).cast::<u16>().read_unaligned());
                let mut sums = [0; BATCH];
                // The last group can run past `count`. Positions there are 0, which is a valid
                // cell.
                for group in 0..count.div_ceil(8) {
                    for at in 8 * group..8 * group + 8 {
                        sums[at] = read(a[at]) ^ read(b[at]) ^ read(c[at]);
                        keep_scalar();
                    }
                }
                for at in 0..count {
                    hashes[at] = (hashes[at] ^ u64::from(sums[at])) & width.narrow_mask;
                }
            } else {
                let read = |at: u32| fuse.bits(at.into());
                let mut sums = [0; BATCH];
                for at in 0..count {
                    sums[at] = read(a[at]) ^ read(b[at]) ^ read(c[at]);
                    keep_scalar();
                }
                for at in 0..count {
                    hashes[at] = (pad(hashes[at]) ^ sums[at]) & width.mask(hashes[at]);
                }
            }
        }
    }
}

/// Keeps the compiler from turning a loop's reads into gather instructions, which are no quicker on
/// Intel's CPUs and take twice as long on AMD's.
#[inline(always)]
fn keep_scalar() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the assembly block is empty, so it does nothing.
    unsafe {
        core::arch::asm!("", options(nomem, nostack, preserves_flags));
    }
}
