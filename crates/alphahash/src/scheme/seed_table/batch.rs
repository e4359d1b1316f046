//! Many queries of a sliding table at once.
//!
//! Keys move in groups through a pipeline: while one group is hashed and its seeds are requested
//! from memory, an earlier one's seeds are read, and a still earlier one's slots are worked out.
//! Waiting so overlaps with arithmetic, and the arithmetic is vector code.

use core::hint::select_unpredictable;

use super::Sliding;
use crate::base::simd::{self, Backend, Isa, Kernel, LANES, Row, prefetch};
use crate::base::{product, scale};
use crate::scheme::BATCH;

/// The keys in a group: about as many memory reads as a core can have in flight.
const GROUP: usize = 16;

/// The number of groups between prefetching a seed and reading it.
const AHEAD: usize = 4;

/// One bit for each key of a batch, set if the key's seed is 0. The table defers those keys to its
/// scheme.
pub(crate) struct Deferred([u64; BATCH / LANES]);

impl Deferred {
    /// Calls `visit` with the index of each deferred key.
    #[inline(always)]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize)) {
        for (row, mut bits) in self.0.into_iter().enumerate() {
            while bits != 0 {
                visit(row * LANES + bits.trailing_zeros() as usize);
                bits &= bits - 1;
            }
        }
    }
}

/// Where a batch's hashes come from.
pub(crate) trait Fill {
    /// Writes the hashes from index `start` on. It must be `#[inline(always)]`, as in a kernel.
    fn fill(&self, start: usize, hashes: &mut [u64]);

    /// Like [`fill`](Self::fill), and also prefetches the seed of each hash.
    fn fill_and_prefetch(&self, start: usize, hashes: &mut [u64], table: &Sliding<'_>) {
        self.fill(start, hashes);
        hashes.iter().for_each(|&hash| table.prefetch(hash));
    }
}

impl Fill for &dyn Fill {
    #[inline(always)]
    fn fill(&self, start: usize, hashes: &mut [u64]) {
        (**self).fill(start, hashes);
    }

    fn fill_and_prefetch(&self, start: usize, hashes: &mut [u64], table: &Sliding<'_>) {
        (**self).fill_and_prefetch(start, hashes, table);
    }
}

/// The source for a buffer that already holds the hashes.
impl Fill for () {
    fn fill(&self, _: usize, _: &mut [u64]) {}
}

impl Sliding<'_> {
    /// Starts fetching the seed of a hash.
    #[inline(always)]
    pub(crate) fn prefetch(&self, hash: u64) {
        prefetch(&self.seeds, scale(hash, self.seeds.len() as u64) as usize);
    }

    /// [`slots`](Self::slots), compiled once for all sources.
    #[inline(never)]
    pub(crate) fn slots_from(&self, source: &dyn Fill, out: &mut [u64]) -> Deferred {
        self.slots(source, out)
    }

    /// Writes the slots of at most [`BATCH`] keys to `out`. For a deferred key it writes the hash
    /// instead.
    pub(crate) fn slots(&self, source: impl Fill, out: &mut [u64]) -> Deferred {
        simd::run(Batch {
            table: self,
            source,
            out,
        })
    }
}

struct Batch<'a, F> {
    table: &'a Sliding<'a>,
    source: F,
    out: &'a mut [u64],
}

impl<F: Fill> Kernel for Batch<'_, F> {
    type Output = Deferred;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Deferred {
        let largest = self.table.window.starts.max(self.table.seeds.len() as u64);
        let mut seeds = [1; BATCH];
        if const { I::BACKEND as u8 >= Backend::Avx2 as u8 } && u32::try_from(largest).is_ok() {
            self.in_vectors(&mut seeds);
        } else {
            self.table.one_by_one(&self.source, self.out, &mut seeds);
        }
        let mut deferred = Deferred([0; BATCH / LANES]);
        for (bits, row) in deferred.0.iter_mut().zip(seeds.as_chunks().0) {
            *bits = isa.load_row(row).equal(0);
        }
        deferred
    }
}

impl Sliding<'_> {
    /// The scalar pipeline, for CPUs whose vectors multiply no faster than their other registers,
    /// and for tables whose sizes exceed 32 bits. Only the hashes are kept between its two steps.
    #[inline(never)]
    fn one_by_one(&self, source: &dyn Fill, out: &mut [u64], seeds: &mut [u8; BATCH]) {
        const STEP: usize = AHEAD * GROUP;

        let mut waiting: (&mut [u64], &mut [u8]) = (&mut [], &mut []);
        let steps = out.chunks_mut(STEP).zip(seeds.chunks_mut(STEP));
        for (step, (hashes, seeds)) in steps.enumerate() {
            source.fill_and_prefetch(step * STEP, hashes, self);
            self.finish(core::mem::replace(&mut waiting, (hashes, seeds)));
        }
        self.finish(waiting);
    }

    /// Reads the seed of each hash into `seeds`, and replaces the hash by its slot unless the seed
    /// is 0.
    #[inline(always)]
    fn finish(&self, (hashes, seeds): (&mut [u64], &mut [u8])) {
        for (hash, kept) in hashes.iter_mut().zip(seeds) {
            let seed = self.seed(*hash);
            let slot = self.window.slot(*hash, seed);
            (*hash, *kept) = (select_unpredictable(seed == 0, *hash, slot), seed);
        }
    }
}

impl<F: Fill> Batch<'_, F> {
    /// The vector pipeline. The numbers of seeds and of window starts must fit 32 bits.
    #[inline(always)]
    fn in_vectors(self, seeds: &mut [u8; BATCH]) {
        const RING: usize = AHEAD.next_power_of_two() * 2;

        let (table, window) = (&*self.table.seeds, self.table.window);
        let (groups, rest) = self.out.as_chunks_mut::<GROUP>();
        let (count, seed_groups) = (groups.len(), seeds.as_chunks_mut::<GROUP>().0);
        let mut places = [[0; GROUP]; RING];
        for step in 0..count + AHEAD + 1 {
            if let Some(hashes) = groups.get_mut(step) {
                let mut filled = *hashes;
                self.source.fill(step * GROUP, &mut filled);
                *hashes = filled;
                for (place, &hash) in places[step % RING].iter_mut().zip(&filled) {
                    *place = product::<true>(hash, table.len() as u64).0 as usize;
                }
            }
            for &place in &places[step.wrapping_sub(1) % RING] {
                prefetch(table, place);
            }
            let read = step.wrapping_sub(AHEAD);
            if read < count {
                for (seed, &place) in seed_groups[read].iter_mut().zip(&places[read % RING]) {
                    // SAFETY: `place` is the high half of the product of a hash and `table.len()`,
                    // so it is below that length, which `parse` checked is not 0. The read is
                    // volatile only to keep the compiler from turning the loop into a slower
                    // gather.
                    *seed = unsafe { table.as_ptr().add(place).read_volatile() };
                }
            }
            let done = read.wrapping_sub(1);
            if let Some(hashes) = groups.get_mut(done) {
                let (mut slots, seeds) = (*hashes, seed_groups[done]);
                for (slot, seed) in slots.iter_mut().zip(seeds) {
                    let (start, fraction) = product::<true>(*slot, window.starts);
                    *slot = select_unpredictable(
                        seed == 0,
                        *slot,
                        start + window.offset(fraction, seed),
                    );
                }
                *hashes = slots;
            }
        }
        self.source.fill(count * GROUP, rest);
        self.table.finish((rest, &mut seeds[count * GROUP..]));
    }
}
