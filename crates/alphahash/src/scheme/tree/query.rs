//! Reading a stored tree code.

use super::geometry::{Curve, LEAD_IN, SlotMapper, point};
use crate::Error;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::{product, scale};
use crate::format::{Bytes, Reader};

/// The most top bits of a hash that choose a partition: the low half is for buckets and layouts.
const MAX_PARTITION_BITS: u32 = 32;

/// The most buckets in a piece.
pub(super) const MAX_BUCKETS: u64 = 1 << 16;

/// Hashes whose seeds are fetched together: enough to hide a miss, few enough to stay in cache.
const BATCH: usize = 256;

/// A validated body. docs/internals/format/tree.md describes it.
#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    /// Top bits of a hash that choose its partition. The last `interleave_bits` of them number it
    /// within its piece.
    pub(super) partition_bits: u32,
    pub(super) interleave_bits: u32,
    pub(super) curve: Curve,
    mapper: SlotMapper,
    /// The number of slots in all partitions together.
    slots: u64,
    /// Clears the low bits of a slot, which are its partition.
    place_mask: u64,
    /// Bytes in the string of each piece: one for each partition in each round, and the lead-in.
    pub(super) stride: u32,
    pub(super) strings: Bytes<'a>,
}

impl<'a> View<'a> {
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let [piece_bits, interleave_bits] = reader.array()?.map(u32::from);
        let (weights, rounds) = (reader.array()?, reader.varint()?);
        let strings = body.rest(&mut reader)?;

        let partition_bits = piece_bits + interleave_bits;
        if partition_bits > MAX_PARTITION_BITS || rounds > MAX_BUCKETS >> interleave_bits {
            return Err(Error::Damaged("a tree code's sizes are out of range"));
        }
        let Ok(partition_slots @ 1..) = u32::try_from(slots >> partition_bits) else {
            return Err(Error::Damaged(
                "a tree code's partitions do not fit its slots",
            ));
        };
        let curve = Curve::new(rounds, weights)
            .ok_or(Error::Damaged("a tree code's bucket curve is out of range"))?;
        let stride = (rounds << interleave_bits) + LEAD_IN as u64;
        if stride << piece_bits != strings.len() as u64 {
            return Err(Error::Damaged("a tree code has the wrong number of seeds"));
        }
        Ok(Self {
            partition_bits,
            interleave_bits,
            curve,
            mapper: SlotMapper::new(partition_slots),
            slots: u64::from(partition_slots) << partition_bits,
            place_mask: u64::MAX << partition_bits,
            stride: stride as u32,
            strings,
        })
    }

    #[inline]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        // SAFETY: the argument is a result of `Self::position`, as `seed` requires.
        let seed = unsafe { self.seed(self.position(hash)) };
        self.slot_under::<false>(hash, self.partition(hash), seed)
    }

    /// Replaces each hash by its slot.
    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        simd::run(Batch { view: self, hashes });
    }

    #[inline(always)]
    fn partition(&self, hash: u64) -> u64 {
        hash >> 32 >> (32 - self.partition_bits)
    }

    /// Where in `strings` the seed of a partition's first bucket is.
    #[inline(always)]
    pub(super) fn start(&self, partition: u32) -> u64 {
        let (piece, in_piece) = (partition >> self.interleave_bits, 1 << self.interleave_bits);
        u64::from(piece) * u64::from(self.stride) + u64::from(partition & (in_piece - 1))
    }

    /// The first bucket of the round that a point of the curve is in.
    #[inline(always)]
    pub(super) fn first_bucket(&self, point: u32) -> u32 {
        self.curve.round(point) << self.interleave_bits
    }

    /// Where in `strings` the seed of `hash` is.
    #[inline(always)]
    pub(super) fn position(&self, hash: u64) -> usize {
        let start = self.start(self.partition(hash) as u32);
        (start + u64::from(self.first_bucket(point(hash)))) as usize
    }

    /// # Safety
    ///
    /// `position` must equal a result of [`Self::position`].
    #[inline(always)]
    pub(super) unsafe fn seed(&self, position: usize) -> u32 {
        debug_assert!(position + LEAD_IN < self.strings.len());
        // SAFETY: the curve stays below its rounds, so a bucket is below `stride - LEAD_IN` and
        // its four bytes end within the piece's string. `parse` checked that every piece has one.
        let bytes = unsafe {
            self.strings
                .as_ptr()
                .add(position)
                .cast::<u32>()
                .read_unaligned()
        };
        u32::from_le(bytes)
    }

    /// The slot that `seed` gives a hash of `partition`.
    ///
    /// The partitions' slots are interleaved, so the low bits of a slot are its partition.
    #[inline(always)]
    pub(super) fn slot_under<const IN_VECTORS: bool>(
        &self,
        hash: u64,
        partition: u64,
        seed: u32,
    ) -> u64 {
        let fraction = self.mapper.fraction(hash, seed);
        // Both arms compute the same number. The first is quickest in vector code, and the second
        // in scalar code.
        let high_bits = match IN_VECTORS {
            true => product::<true>(fraction, self.mapper.slots.into()).0 << self.partition_bits,
            false => scale(fraction, self.slots) & self.place_mask,
        };
        high_bits | partition
    }
}

/// Many queries, in passes that the compiler vectorises.
struct Batch<'v, 'a> {
    view: &'v View<'a>,
    hashes: &'v mut [u64],
}

impl Kernel for Batch<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        let view = self.view;
        let (mut positions, mut seeds) = ([0; BATCH], [0; BATCH]);
        for hashes in self.hashes.chunks_mut(BATCH) {
            let positions = &mut positions[..hashes.len()];
            for (position, &hash) in positions.iter_mut().zip(&*hashes) {
                *position = view.position(hash);
            }
            for (seed, position) in seeds.iter_mut().zip(&*positions) {
                // SAFETY: the loop above filled `positions` with results of `View::position`, and
                // the volatile read is through a valid reference. It is volatile only to keep the
                // compiler from turning the loop into a slower gather.
                *seed = unsafe { view.seed((&raw const *position).read_volatile()) };
            }
            for (hash, &seed) in hashes.iter_mut().zip(&seeds) {
                *hash = view.slot_under::<true>(*hash, view.partition(*hash), seed);
            }
        }
    }
}
