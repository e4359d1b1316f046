//! Hashes held in memory, in a form that hands them back by range.
//!
//! Keys are taken a *block* at a time. A block's hashes are ordered by their top bits, their
//! *bin*, while they are in the cache; reading a bin then takes one short run from each block.

use std::ops::Range;

use super::Entries;
use crate::Error;
use crate::base::simd::prefetch;
use crate::base::top_bits;
use crate::base::work::pages::Buffer;
use crate::base::work::{Meter, Pool};

/// Keys in a block. A position in it fits 16 bits, and it fits the second-level cache.
pub(crate) const BLOCK: usize = 1 << 15;

/// The most top bits that choose a bin. With more bins, a block's runs are too short to read
/// quickly. With fewer, a bin is too large to sort quickly.
pub(crate) const MAX_BIN_BITS: u32 = 10;

/// A bin has at least 2^14 keys.
const BIN_KEY_BITS: u32 = 14;

/// The number of top bits that choose a bin, for `keys` keys.
pub(crate) fn bin_bits_for(keys: usize) -> u32 {
    (keys >> BIN_KEY_BITS).max(1).ilog2().min(MAX_BIN_BITS)
}

/// The first hashes of consecutive keys.
pub(crate) struct BinnedHashes {
    bin_bits: u32,
    length: usize,
    hashes: Buffer<u64>,
    /// For each hash, the position of its key in its block.
    origins: Buffer<u16>,
    /// For each block, where each bin starts, and where the last one ends.
    starts: Vec<u16>,
}

impl BinnedHashes {
    /// `hash_into` writes the first hashes of a range of the keys.
    pub(crate) fn new(
        keys: usize,
        bin_bits: u32,
        pool: &Pool,
        meter: &Meter<'_>,
        hash_into: &(dyn Fn(Range<usize>, &mut [u64]) + Sync),
    ) -> Result<Self, Error> {
        /// The most blocks that a thread takes at a time. With this many, each thread fills whole
        /// huge pages by itself. Two threads that touched a new page together would both clear it.
        const MAX_TAKEN: usize = 64;

        let row = (1 << bin_bits) + 1;
        let (mut hashes, mut origins) =
            (Buffer::try_new(keys as u64)?, Buffer::try_new(keys as u64)?);
        let mut starts = vec![0; keys.div_ceil(BLOCK) * row];
        let blocks = hashes.chunks_mut(BLOCK).zip(origins.chunks_mut(BLOCK));
        let mut blocks: Vec<_> = blocks.zip(starts.chunks_mut(row)).enumerate().collect();
        let taken = blocks.len().div_ceil(8).clamp(4, MAX_TAKEN);
        pool.map(
            blocks.chunks_mut(taken).collect(),
            |arrived: &mut Vec<u64>, taken| {
                for (index, ((hashes, origins), starts)) in taken {
                    arrived.resize(hashes.len(), 0);
                    hash_into(*index * BLOCK..*index * BLOCK + hashes.len(), arrived);
                    scatter(arrived, bin_bits, hashes, origins, starts);
                    meter.advance(hashes.len() as u64)?;
                }
                Ok(())
            },
        )?;
        Ok(Self {
            bin_bits,
            length: keys,
            hashes,
            origins,
            starts,
        })
    }

    /// An empty store with room for `keys` keys, to which blocks are then appended.
    pub(crate) fn with_capacity(keys: usize, bin_bits: u32) -> Result<Self, Error> {
        Ok(Self {
            bin_bits,
            length: 0,
            hashes: Buffer::try_new(keys as u64)?,
            origins: Buffer::try_new(keys as u64)?,
            starts: Vec::with_capacity(keys.div_ceil(BLOCK) * ((1 << bin_bits) + 1)),
        })
    }

    /// Adds the first hashes of a block. Only the last may be short.
    pub(crate) fn append(&mut self, block: &[u64]) {
        let (own, row) = (self.length..self.length + block.len(), self.starts.len());
        self.length = own.end;
        self.starts.resize(row + (1 << self.bin_bits) + 1, 0);
        let (hashes, origins) = (&mut self.hashes[own.clone()], &mut self.origins[own]);
        scatter(
            block,
            self.bin_bits,
            hashes,
            origins,
            &mut self.starts[row..],
        );
    }

    pub(crate) fn len(&self) -> usize {
        self.length
    }

    /// The whole buffer of hashes, including the unused room at its end.
    pub(crate) fn hashes(&self) -> &[u64] {
        &self.hashes
    }

    pub(crate) fn origins(&self) -> &[u16] {
        &self.origins
    }

    pub(crate) fn bin_bits(&self) -> u32 {
        self.bin_bits
    }

    /// Where a bin lies in each block.
    pub(crate) fn runs(&self, bin: u64) -> impl Iterator<Item = Range<usize>> + Clone {
        let rows = self.starts.chunks((1 << self.bin_bits) + 1).enumerate();
        rows.map(move |(block, starts)| {
            let at = |bin: u64| block * BLOCK + usize::from(starts[bin as usize]);
            at(bin)..at(bin + 1)
        })
    }

    /// Appends the bin's hashes to `out`.
    pub(crate) fn gather(&self, bin: u64, out: &mut Vec<u64>) {
        /// How many runs ahead to fetch.
        const AHEAD: usize = 4;

        let hashes = &*self.hashes;
        let mut coming = self.runs(bin).skip(AHEAD);
        for run in self.runs(bin) {
            for at in coming.next().unwrap_or_default().step_by(8).take(16) {
                prefetch(hashes, at);
            }
            out.extend_from_slice(&hashes[run]);
        }
    }

    /// Reorders `numbers`, which has one number for each key or is empty, from the order of the
    /// keys to the order of the hashes.
    pub(crate) fn follow(&self, numbers: &mut [u64]) {
        let mut arrived = Vec::new();
        for (block, origins) in numbers.chunks_mut(BLOCK).zip(self.origins.chunks(BLOCK)) {
            arrived.clear();
            arrived.extend_from_slice(block);
            for (number, &origin) in block.iter_mut().zip(origins) {
                *number = arrived[usize::from(origin)];
            }
        }
    }

    /// Visits the bin's keys. `start` is the position of this store's first key. `numbers` must be
    /// in the order of the hashes, or empty.
    pub(crate) fn visit(&self, bin: u64, start: u64, numbers: &[u64], visit: Entries<'_>) {
        let (hashes, origins, mut positions) = (&*self.hashes, &*self.origins, Vec::new());
        let mut coming = self.runs(bin).skip(2);
        for run in self.runs(bin) {
            for at in coming.next().unwrap_or_default().step_by(8).take(16) {
                prefetch(hashes, at);
                prefetch(origins, at);
                prefetch(numbers, at);
            }
            let block = start + (run.start / BLOCK * BLOCK) as u64;
            positions.clear();
            positions.extend(
                origins[run.clone()]
                    .iter()
                    .map(|&origin| block + u64::from(origin)),
            );
            visit(
                &hashes[run.clone()],
                &positions,
                numbers.get(run).unwrap_or_default(),
            );
        }
    }

    /// The bin's hashes, each with its key's position within this store.
    pub(crate) fn entries(&self, bin: u64) -> impl Iterator<Item = (u64, usize)> {
        let (hashes, origins) = (&*self.hashes, &*self.origins);
        let position = |at: usize| at / BLOCK * BLOCK + usize::from(origins[at]);
        self.runs(bin)
            .flatten()
            .map(move |at| (hashes[at], position(at)))
    }
}

/// Orders one block by bin.
fn scatter(
    arrived: &[u64],
    bin_bits: u32,
    hashes: &mut [u64],
    origins: &mut [u16],
    starts: &mut [u16],
) {
    const BINS: usize = 1 << MAX_BIN_BITS;
    if bin_bits == 0 {
        // With a single bin, the general code would use one counter, and each increment would wait
        // for the previous one.
        hashes.copy_from_slice(arrived);
        (origins.iter_mut().zip(0..)).for_each(|(origin, at): (_, u32)| *origin = at as u16);
        starts[1] = arrived.len() as u16;
        return;
    }
    let bin = |hash: u64| top_bits(hash, bin_bits) as usize % BINS;
    let mut next = [0u32; BINS];
    // Prefetch the outputs. Each of the scattered writes below would otherwise wait for memory.
    let (lines, rest) = arrived.as_chunks::<8>();
    for (index, line) in lines.iter().enumerate() {
        prefetch(hashes, 8 * index);
        prefetch(origins, 8 * index);
        line.iter().for_each(|&hash| next[bin(hash)] += 1);
    }
    rest.iter().for_each(|&hash| next[bin(hash)] += 1);
    let mut total = 0;
    for (next, end) in next.iter_mut().zip(&mut starts[1..]) {
        total += std::mem::replace(next, total);
        *end = total as u16;
    }
    let origins = &mut origins[..hashes.len()];
    for (origin, &hash) in arrived.iter().enumerate() {
        let at = next[bin(hash)];
        next[bin(hash)] = at + 1;
        (hashes[at as usize], origins[at as usize]) = (hash, origin as u16);
    }
}
