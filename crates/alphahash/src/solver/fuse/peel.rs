//! Solving by peeling.
//!
//! If only one equation uses a cell, that cell can satisfy it whatever the others hold. So the
//! equation is set aside, which may leave other cells with a single equation. If all are set aside
//! in this way, going through them backwards gives each cell its value.
//!
//! The segments at the two ends have fewer equations, so peeling starts there and moves inwards.
//! With the equations roughly in the order of their first cells, it stays within the cache.

use super::Piece;
use crate::base::simd::prefetch;
use crate::base::work::pages::Buffer;
use crate::solver::pad;

/// The most equations in a piece: an index must fit the upper 24 bits of a tally.
pub(super) const MAX_EQUATIONS: usize = 1 << 24;

/// This bit of a tally is set when a cell reaches 128 equations. Peeling then gives up, well before
/// the 8-bit count could wrap.
const CROWDED: u32 = 0x80;

/// The number of cells that are scanned at a time for cells with a single equation.
const STRIDE: usize = 2048;

/// The number of equations that go through each step together. A loop that does one step has few
/// reads that depend on each other, so it runs several times as fast as a loop that does all steps.
const GROUP: usize = 128;

/// The cells of a piece whose first cell is 0.
#[derive(Clone, Copy)]
pub(super) struct Graph {
    pub(super) piece: Piece,
    pub(super) within: u64,
    pub(super) cells: usize,
}

impl Graph {
    #[inline(always)]
    fn cells_of(&self, hash: u64) -> [u32; 3] {
        let [a, b, c] = self.piece.cells::<false>(hash, self.within);
        [a as u32, b as u32, c as u32]
    }

    /// Like [`cells_of`](Self::cells_of), and also prefetches the cells' entries in `words`, which
    /// has one entry for each cell.
    #[inline(always)]
    fn fetched_cells_of(&self, hash: u64, words: &[u32]) -> [u32; 3] {
        let cells = self.cells_of(hash);
        cells
            .iter()
            .for_each(|&cell| prefetch(words, cell as usize));
        cells
    }
}

#[derive(Default)]
pub(super) struct Peeler {
    /// For each cell, the sum of `index << 8 | 1` over its equations. The low byte counts the
    /// equations. If the count is 1, the upper bits are that equation's index.
    tallies: Buffer<u32>,
    /// Cells that had one equation, in the order in which they were found.
    queue: Buffer<u32>,
    /// The hashes of the equations that were set aside, in order.
    hashes: Buffer<u64>,
    /// For each equation that was set aside, `index << 2 | which`, where `which` says which of its
    /// three cells it owns.
    claims: Buffer<u32>,
}

impl Peeler {
    /// Sets equations aside until none can be, and returns whether all were. The order in which
    /// they are set aside does not depend on the order of `hashes`.
    pub(super) fn peel(&mut self, graph: Graph, hashes: &[u64]) -> bool {
        let tallies = self.tallies.scratch(graph.cells);
        tallies.fill(0);
        let mut seen = 0;
        for (&hash, index) in hashes.iter().zip(0u32..) {
            for cell in graph.cells_of(hash) {
                let tally = &mut tallies[cell as usize];
                *tally = tally.wrapping_add(index << 8 | 1);
                seen |= *tally;
            }
        }
        if seen & CROWDED != 0 {
            return false;
        }
        // No cell enters the queue twice, but the branch-free writes touch one entry past the last.
        let queue = self.queue.scratch(graph.cells + 1);
        let peeled = self.hashes.scratch(hashes.len() + GROUP);
        let claims = self.claims.scratch(hashes.len() + GROUP);
        let (mut count, mut group) = (0, Group::EMPTY);
        for start in (0..graph.cells).step_by(STRIDE) {
            let (mut next, mut end) = (0, 0);
            let searched = &tallies[start..graph.cells.min(start + STRIDE)];
            for (&tally, cell) in searched.iter().zip(start as u32..) {
                queue[end] = cell;
                end += usize::from(tally as u8 == 1);
            }
            while next < end {
                let taken = next..end.min(next + GROUP);
                next = taken.end;
                group.find(graph, &queue[taken], tallies, hashes);
                group.subtract(tallies);
                count += group.record(&mut peeled[count..], &mut claims[count..]);
                end += group.enqueue(&mut queue[end..]);
            }
        }
        count == hashes.len()
    }

    /// The hashes that the last [`peel`](Self::peel) could not set aside.
    pub(super) fn unpeeled(&self, graph: Graph, hashes: &[u64]) -> Vec<u64> {
        let tallies = &*self.tallies;
        let is_left = |hash: &u64| {
            graph
                .cells_of(*hash)
                .iter()
                .all(|&cell| tallies[cell as usize] != 0)
        };
        hashes.iter().copied().filter(is_left).collect()
    }

    /// Solves the `count` equations that [`peel`](Self::peel) set aside, in reverse order. Returns
    /// bits `shift..shift + 32` of each cell's value.
    pub(super) fn assign(
        &mut self,
        graph: Graph,
        count: usize,
        numbers: &[u64],
        shift: u32,
    ) -> &[u32] {
        let values = &mut self.tallies[..graph.cells];
        // The tallies' memory is reused. Peeling left it all zero, but an earlier call has not.
        if shift > 0 {
            values.fill(0);
        }
        let (mut touched, mut wanted) = ([[0; 4]; GROUP], [0; GROUP]);
        let groups = self.hashes[..count].rchunks(GROUP);
        for (hashes, claims) in groups.zip(self.claims[..count].rchunks(GROUP)) {
            if !numbers.is_empty() {
                for (&claim, number) in claims.iter().zip(&mut wanted) {
                    *number = numbers[(claim >> 2) as usize];
                }
            }
            for ((&hash, number), touched) in hashes.iter().zip(&wanted).zip(&mut touched) {
                let [a, b, c] = graph.fetched_cells_of(hash, values);
                *touched = [a, b, c, ((pad(hash) ^ number) >> shift) as u32];
            }
            for (touched @ &[a, b, c, sum], &claim) in touched.iter().zip(claims).rev() {
                let others = values[a as usize] ^ values[b as usize] ^ values[c as usize];
                values[touched[claim as usize % 4] as usize] = sum ^ others;
            }
        }
        values
    }
}

/// Equations that are being set aside together. No step has a branch that is hard to predict.
struct Group {
    size: usize,
    /// For each equation, the cell that only it uses. `tallies` has that cell's tally.
    owns: [u32; GROUP],
    tallies: [u32; GROUP],
    hashes: [u64; GROUP],
    cells: [[u32; 3]; GROUP],
    /// For each equation and each of its cells, whether removing the equation left the cell with a
    /// single equation.
    is_single: [[bool; 3]; GROUP],
}

impl Group {
    const EMPTY: Self = Self {
        size: 0,
        owns: [0; GROUP],
        tallies: [0; GROUP],
        hashes: [0; GROUP],
        cells: [[0; 3]; GROUP],
        is_single: [[false; 3]; GROUP],
    };

    /// Loads the single equation of each of `cells`. A cell that lost its equation while it waited
    /// in the queue is skipped.
    #[inline(always)]
    fn find(&mut self, graph: Graph, cells: &[u32], tallies: &[u32], hashes: &[u64]) {
        for (&cell, tally) in cells.iter().zip(&mut self.tallies) {
            *tally = tallies[cell as usize];
            prefetch(hashes, (*tally >> 8) as usize);
        }
        let mut size = 0;
        for (at, &cell) in cells.iter().enumerate().take(GROUP) {
            let tally = self.tallies[at];
            (self.owns[size % GROUP], self.tallies[size % GROUP]) = (cell, tally);
            size += (tally & 1) as usize;
        }
        self.size = size;
        for at in 0..size.min(GROUP) {
            self.hashes[at] = hashes[(self.tallies[at] >> 8) as usize];
            self.cells[at] = graph.fetched_cells_of(self.hashes[at], tallies);
        }
    }

    /// Removes each equation from its three cells. If two cells of the group had the same equation,
    /// the second cell's tally is 0 by the time it is read, and subtracting 0 changes nothing.
    #[inline(always)]
    fn subtract(&mut self, tallies: &mut [u32]) {
        for at in 0..self.size.min(GROUP) {
            let tally = tallies[self.owns[at] as usize];
            self.tallies[at] = tally;
            for (&cell, is_single) in self.cells[at].iter().zip(&mut self.is_single[at]) {
                let left = &mut tallies[cell as usize];
                *left = left.wrapping_sub(tally);
                *is_single = (*left as u8 == 1) & (tally != 0);
            }
        }
    }

    /// Writes the equations that were set aside, and returns how many.
    #[inline(always)]
    fn record(&self, hashes: &mut [u64], claims: &mut [u32]) -> usize {
        let (hashes, claims, mut count) = (&mut hashes[..GROUP], &mut claims[..GROUP], 0);
        for at in 0..self.size.min(GROUP) {
            let ([_, second, third], own) = (self.cells[at], self.owns[at]);
            let which = u32::from(own == second) + 2 * u32::from(own == third);
            hashes[count % GROUP] = self.hashes[at];
            claims[count % GROUP] = self.tallies[at] >> 8 << 2 | which;
            count += (self.tallies[at] & 1) as usize;
        }
        count
    }

    /// Writes the cells that are left with one equation, and returns how many.
    #[inline(always)]
    fn enqueue(&self, queue: &mut [u32]) -> usize {
        let mut count = 0;
        for (cells, is_single) in self.cells[..self.size].iter().zip(&self.is_single) {
            for (&cell, &is_single) in cells.iter().zip(is_single) {
                queue[count] = cell;
                count += usize::from(is_single);
            }
        }
        count
    }
}
