//! The fast preset's minimal perfect hash function for small sets: one read, and no branch.
//!
//! A hash picks a bucket, and gives its key a *stride*. The slots lie on a circle, and the key's
//! slot is `seed` strides from the start, where `seed` is its bucket's seed. Early buckets are
//! large and late ones small (as in PHOBIC: Hermann and others, 2024), so that single keys are left
//! to fill the last slots. No key is passed on to a second table, which costs about a quarter of a
//! bit for each key. docs/internals/format/direct.md describes the body.

#[cfg(feature = "lean-build")]
mod build;

#[cfg(feature = "lean-build")]
pub(crate) use build::{MAX_KEYS, Small};

use crate::Error;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::{GOLDEN, mix};
use crate::format::{Bytes, Reader};

/// From a hash to a bucket, and from there to a slot. All products but one have factors of 32 bits,
/// which every vector instruction set can multiply.
#[derive(Clone, Copy, Debug)]
struct Shape {
    buckets: u32,
    slots: u32,
    multiplier: u64,
}

impl Shape {
    /// Each `salt` gives the keys other strides.
    fn new(salt: u8, buckets: u32, slots: u32) -> Self {
        Self {
            buckets,
            slots,
            multiplier: mix(GOLDEN.wrapping_add(salt.into())) | 1,
        }
    }

    /// The bucket of a hash. The result is below `buckets` unless that is 0, and never falls as the
    /// hash rises.
    #[inline(always)]
    fn bucket(&self, hash: u64) -> u32 {
        let top = hash >> 48;
        ((top * top * u64::from(self.buckets)) >> 32) as u32
    }

    #[inline(always)]
    fn stride(&self, hash: u64) -> u32 {
        (hash.wrapping_mul(self.multiplier) >> 32) as u32
    }

    #[inline(always)]
    fn slot(&self, stride: u32, seed: u8) -> u64 {
        (u64::from(stride.wrapping_mul(seed.into())) * u64::from(self.slots)) >> 32
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    shape: Shape,
    /// One seed for each bucket. There is at least one bucket.
    seeds: Bytes<'a>,
}

impl<'a> View<'a> {
    /// `slots` must be at least 1.
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let (salt, buckets) = (reader.u8()?, reader.varint()?);
        let seeds = body.take(&mut reader, buckets)?;
        reader.finish()?;
        match (u32::try_from(buckets), u32::try_from(slots)) {
            (Ok(buckets @ 1..), Ok(slots)) => Ok(Self {
                shape: Shape::new(salt, buckets, slots),
                seeds,
            }),
            _ => Err(Error::Damaged(
                "a small table has no seeds, or is not small",
            )),
        }
    }

    #[inline(always)]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        // SAFETY: `Shape::bucket` returns less than `shape.buckets`, which `parse` checked is both
        // non-zero and the length of `seeds`.
        let seed = unsafe { *self.seeds.get_unchecked(self.shape.bucket(hash) as usize) };
        self.shape.slot(self.shape.stride(hash), seed)
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        simd::run(Batch(self, hashes));
    }
}

struct Batch<'a>(&'a View<'a>, &'a mut [u64]);

impl Kernel for Batch<'_> {
    type Output = ();
    const USES_NARROW: bool = false;

    /// The seeds are read in a separate loop, so that the compiler vectorises the loops before and
    /// after it.
    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        const GROUP: usize = 256;

        let (shape, table) = (self.0.shape, self.0.seeds.as_ptr());
        if I::BACKEND < simd::Backend::Avx2 {
            return (self.1.iter_mut()).for_each(|hash| *hash = self.0.slot(*hash));
        }
        let (mut buckets, mut seeds) = ([0; GROUP], [0; GROUP]);
        for hashes in self.1.chunks_mut(GROUP) {
            for (bucket, &hash) in buckets.iter_mut().zip(&*hashes) {
                *bucket = shape.bucket(hash);
            }
            for (seed, &bucket) in seeds.iter_mut().zip(&buckets[..hashes.len()]) {
                // SAFETY: `bucket` comes from `Shape::bucket`, so it is below `shape.buckets`, the
                // non-zero length of the seeds. The read is volatile only to keep the compiler from
                // turning the loop into a slower gather.
                *seed = unsafe { table.add(bucket as usize).read_volatile() };
            }
            for (hash, &seed) in hashes.iter_mut().zip(&seeds) {
                *hash = shape.slot(shape.stride(*hash), seed);
            }
        }
    }
}
