//! Many queries of a sliding table at once.
//!
//! The work is cut into loops that each do one thing. The arithmetic ones become vector code, and
//! the one that reads seeds is so short that the CPU has many reads under way together.

use super::Sliding;
use crate::simd::{Backend, Isa, LANES};

/// Keys taken through the loops at a time.
const GROUP: usize = 4 * LANES;

/// The high and low halves of `hash * factor`, from the multiplications that vectors have.
#[inline(always)]
fn short_product(hash: u64, factor: u32) -> (u64, u64) {
    const LOW: u64 = u32::MAX as u64;
    let low = (hash & LOW) * u64::from(factor);
    let high = (hash >> 32) * u64::from(factor) + (low >> 32);
    (high >> 32, high << 32 | low & LOW)
}

impl Sliding<'_> {
    /// Replaces hashes by their slots. For a key whose seed is 0, `zero` gives it from the index
    /// and the hash.
    #[inline(always)]
    pub(crate) fn slots_in_place<I: Isa>(
        &self,
        isa: I,
        hashes: &mut [u64],
        mut zero: impl FnMut(usize, u64) -> u64,
    ) {
        let mut done = 0;
        let short = (
            u32::try_from(self.seeds.len()),
            u32::try_from(self.window.starts),
        );
        if let (Ok(buckets), Ok(starts), true) = (short.0, short.1, I::BACKEND != Backend::Portable)
        {
            for group in hashes.as_chunks_mut::<GROUP>().0 {
                self.group(isa, group, buckets, starts, |index, hash| {
                    zero(done + index, hash)
                });
                done += GROUP;
            }
        }
        for (index, place) in hashes.iter_mut().enumerate().skip(done) {
            *place = match self.seed(*place) {
                0 => zero(index, *place),
                seed => self.window.slot(*place, seed),
            };
        }
    }

    #[inline(always)]
    fn group<I: Isa>(
        &self,
        isa: I,
        hashes: &mut [u64; GROUP],
        buckets: u32,
        starts: u32,
        mut zero: impl FnMut(usize, u64) -> u64,
    ) {
        let (table, window) = (&*self.seeds, self.window);
        let mut places = [0u32; GROUP];
        for (place, &hash) in places.iter_mut().zip(&*hashes) {
            *place = short_product(hash, buckets).0 as u32;
        }
        let mut seeds = [0; GROUP];
        for (seed, &place) in seeds.iter_mut().zip(&places) {
            // SAFETY: the place is the high half of a product with the table's length, and so is
            // below that length, which is not 0. The read is volatile only to keep the compiler
            // from making a slower gather of it.
            *seed = unsafe { table.as_ptr().add(place as usize).read_volatile() };
        }
        for (hash, &seed) in hashes.iter_mut().zip(&seeds) {
            let (start, fraction) = short_product(*hash, starts);
            *hash = if seed == 0 {
                *hash
            } else {
                start + window.offset(fraction, seed)
            };
        }
        for (row, seeds) in seeds.as_chunks().0.iter().enumerate() {
            let mut zeros = isa.equal_mask(isa.load(seeds), 0);
            while zeros != 0 {
                let index = row * LANES + zeros.trailing_zeros() as usize;
                hashes[index] = zero(index, hashes[index]);
                zeros &= zeros - 1;
            }
        }
    }
}
