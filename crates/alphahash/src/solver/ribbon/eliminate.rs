//! Gaussian elimination for equations whose variables lie within a window of 64 cells.
//!
//! An equation's *picks* are the bitmask of the cells that it uses. Each cell can hold one equation
//! whose first pick is that cell. If a new equation finds its first cell taken, the held equation
//! is XORed into it. That cancels its first pick and keeps it within 64 cells, so it moves right
//! until it finds a free cell. If no picks are left, it was linearly dependent on the others. Held
//! equations never change, so the newest ones can be removed again.
//!
//! Back substitution from right to left then gives each equation's cell its value, and free cells
//! are 0. Which cells are free depends only on the set of equations, not on their order, and so the
//! values do too.

use crate::base::simd::{self, Isa, Kernel};
use crate::base::work::pages::Buffer;

/// Planes that are worked out together.
const GROUP: usize = 8;

/// The equations of a stretch of cells.
#[derive(Default)]
pub(super) struct Band {
    /// Two words for each cell: the picks of the equation that it holds, or 0 if it is free, and
    /// that equation's right-hand side.
    rows: Buffer<u64>,
    cells: usize,
    /// The cells that the current call of [`add_all`](Self::add_all) has filled, so that it can
    /// undo them.
    newest: Vec<usize>,
}

impl Band {
    /// Removes all equations, and resizes the band to `blocks` blocks of 64 cells.
    pub(super) fn reset(&mut self, blocks: usize) {
        self.cells = 64 * blocks;
        self.rows.scratch(2 * self.cells).fill(0);
    }

    /// Adds `equations`, each given as `(start, picks, right-hand side)`, and returns `true`. If
    /// they are not independent of each other and of the held ones, adds none and returns `false`.
    #[inline(always)]
    pub(super) fn add_all(&mut self, equations: impl Iterator<Item = (usize, u64, u64)>) -> bool {
        let rows = self.rows.as_chunks_mut::<2>().0;
        self.newest.clear();
        for (mut cell, mut picks, mut sum) in equations {
            while let [held @ (1..), held_sum] = rows[cell] {
                (picks, sum) = (picks ^ held, sum ^ held_sum);
                if picks == 0 {
                    self.newest.iter().for_each(|&cell| rows[cell] = [0; 2]);
                    return false;
                }
                let skipped = picks.trailing_zeros();
                (cell, picks) = (cell + skipped as usize, picks >> skipped);
            }
            rows[cell] = [picks, sum];
            self.newest.push(cell);
        }
        true
    }

    /// Solves the equations, and returns the planes of all blocks but the first `skipped`. A block
    /// has `planes` planes. The first `wide` blocks, counting skipped ones, have one more.
    pub(super) fn planes(&self, skipped: usize, planes: usize, wide: usize) -> Vec<u8> {
        let place = |block: usize| block * planes + block.min(wide);
        let mut words = vec![[0; 8]; place(self.cells / 64) - place(skipped)];
        let rows = &self.rows.as_chunks::<2>().0[..self.cells];
        let mut solved = vec![[0; GROUP]; self.cells / 64];
        for first in (0..planes + usize::from(wide > 0)).step_by(GROUP) {
            simd::run(Substitution {
                rows,
                first,
                solved: &mut solved,
            });
            for (block, group) in solved.iter().enumerate().skip(skipped) {
                let own =
                    &mut words[place(block) - place(skipped)..place(block + 1) - place(skipped)];
                for (word, plane) in own.iter_mut().skip(first).zip(group) {
                    *word = plane.to_le_bytes();
                }
            }
        }
        words.into_flattened()
    }
}

/// Works out a group of planes, from plane `first` on, for each block.
struct Substitution<'a> {
    rows: &'a [[u64; 2]],
    first: usize,
    solved: &'a mut [[u64; GROUP]],
}

impl Kernel for Substitution<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        // For each plane, the values of the 64 cells solved last, with the latest in bit 0.
        let mut windows = [0u64; GROUP];
        for (rows, solved) in self.rows.chunks_exact(64).zip(self.solved).rev() {
            for &[picks, sum] in rows.iter().rev() {
                let wanted = sum >> self.first;
                for (plane, window) in windows.iter_mut().enumerate() {
                    let others = u64::from((*window & picks >> 1).count_ones());
                    *window = *window << 1 | (others ^ wanted >> plane) & 1;
                }
            }
            *solved = windows;
        }
    }
}
