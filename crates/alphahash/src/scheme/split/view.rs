//! Finding a hash's piece, and handing it to the piece's layout.

use super::grid::{BATCH, Grid};
use super::halving::{HalvingTree, WALKS};
use super::pieces::Pieces;
use crate::Error;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::top_bits;
use crate::format::{Bytes, Reader};

/// Set in the body's first byte if a grid's shape follows.
pub(super) const HAS_GRID: u8 = 0x80;
/// Set in a piece's start if it has the halving layout.
pub(super) const HALVING: u64 = 1 << 63;
/// The most bits that choose a piece.
pub(super) const MOST_PIECE_BITS: u32 = 40;

/// A piece's first slot and its start, as two little-endian words.
type Entry = [[u8; 8]; 2];

/// A function made by splitting.
#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    piece_bits: u32,
    last_slot: u64,
    /// An [`Entry`] for each piece. It is empty if the function is a single halving tree.
    directory: Bytes<'a>,
    pieces: Pieces<'a>,
    grid: Option<Grid>,
    /// A piece that starts below this offset is a grid whose head lies within `pieces`, so it can
    /// be read without bounds checks. The limit is 0 if there is no grid.
    grid_limit: u64,
}

impl<'a> View<'a> {
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let first = reader.u8()?;
        let piece_bits = u32::from(first & !HAS_GRID);
        if piece_bits > MOST_PIECE_BITS {
            return Err(Error::Damaged("there are too many pieces"));
        }
        let grid = (first & HAS_GRID != 0)
            .then(|| Grid::read(&mut reader))
            .transpose()?;
        let entries = if first == 0 { 0 } else { 1 << piece_bits };
        let directory = body.take(&mut reader, entries * size_of::<Entry>() as u64)?;
        let pieces = body.rest(&mut reader)?;
        if first == 0
            && !HalvingTree::read(&pieces, 0)
                .is_some_and(|tree| tree.fits(pieces.len() as u64, slots))
        {
            return Err(Error::Damaged("the tree does not fit its section"));
        }
        Ok(Self {
            piece_bits,
            last_slot: slots.saturating_sub(1),
            grid_limit: grid.as_ref().map_or(0, |grid| grid.start_limit(&pieces)),
            directory,
            pieces: Pieces::new(pieces)?,
            grid,
        })
    }

    /// The first slot and the start of the piece of `hash`.
    #[inline(always)]
    fn entry(&self, hash: u64) -> [u64; 2] {
        let entries: &[Entry] = self.directory.as_chunks().0.as_chunks().0;
        let entry = entries.get(top_bits(hash, self.piece_bits) as usize);
        entry.map_or([0, HALVING], |entry| entry.map(u64::from_le_bytes))
    }

    #[inline]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        let [first, start] = self.entry(hash);
        let within = match &self.grid {
            // SAFETY: `start` is below `grid_limit`, which `parse` set to this grid's `start_limit`
            // for these bytes.
            Some(grid) if start < self.grid_limit => unsafe {
                grid.slot(&self.pieces, start, hash, hash << self.piece_bits)
            },
            _ => self.halving_slot(start, hash),
        };
        first.wrapping_add(within).min(self.last_slot)
    }

    /// The halving tree at `start`.
    #[inline(always)]
    fn tree(&self, start: u64) -> HalvingTree<'_> {
        HalvingTree::read(self.pieces.bytes(), start & !HALVING).unwrap_or(HalvingTree::EMPTY)
    }

    #[inline(never)]
    fn halving_slot(&self, start: u64, hash: u64) -> u64 {
        self.tree(start).slot(&self.pieces, hash)
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        simd::run(Batch { view: self, hashes });
    }
}

struct Batch<'a> {
    view: &'a View<'a>,
    hashes: &'a mut [u64],
}

impl Kernel for Batch<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _isa: I) {
        let view = self.view;
        let rest = match &view.grid {
            Some(grid) => view.grid_batches(grid, self.hashes),
            None => view.halving_batches(self.hashes),
        };
        rest.iter_mut().for_each(|hash| *hash = view.slot(*hash));
    }
}

/// Each of these methods replaces hashes by slots in whole batches, and returns the hashes left
/// over.
impl View<'_> {
    #[inline(always)]
    fn grid_batches<'h>(&self, grid: &Grid, hashes: &'h mut [u64]) -> &'h mut [u64] {
        let (batches, rest) = hashes.as_chunks_mut::<BATCH>();
        for batch in batches {
            let [mut firsts, mut starts] = [[0; BATCH]; 2];
            for i in 0..BATCH {
                [firsts[i], starts[i]] = self.entry(batch[i]);
            }
            if starts.iter().fold(0, |last, &start| start.max(last)) >= self.grid_limit {
                batch.iter_mut().for_each(|hash| *hash = self.slot(*hash));
                continue;
            }
            let within = grid.slots(&self.pieces, &starts, batch, self.piece_bits);
            for i in 0..BATCH {
                batch[i] = firsts[i].wrapping_add(within[i]).min(self.last_slot);
            }
        }
        rest
    }

    #[inline(always)]
    fn halving_batches<'h>(&self, hashes: &'h mut [u64]) -> &'h mut [u64] {
        let (batches, rest) = hashes.as_chunks_mut::<WALKS>();
        for batch in batches {
            let (mut firsts, mut trees) = ([0; WALKS], [HalvingTree::EMPTY; WALKS]);
            for i in 0..WALKS {
                let [first, start] = self.entry(batch[i]);
                (firsts[i], trees[i]) = (first, self.tree(start));
            }
            let within = HalvingTree::slots(&self.pieces, &trees, batch);
            for i in 0..WALKS {
                batch[i] = firsts[i].wrapping_add(within[i]).min(self.last_slot);
            }
        }
        rest
    }
}
