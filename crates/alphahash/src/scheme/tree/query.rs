//! Reading a stored tree code.

use super::geometry::{Curve, Geometry, LEAD_IN, OWN_BITS, Shape};
use crate::Error;
use crate::format::{Bytes, Reader};
use crate::scheme::top_bits;
use crate::simd::{self, Isa, Kernel};

/// The most top bits of a hash that choose a partition. The rest are for buckets and layouts.
const MAX_PARTITION_BITS: u32 = 48;

/// Hashes whose seeds are fetched together: enough to hide a miss, few enough to stay in cache.
const BATCH: usize = 128;

/// A validated body. docs/format/tree.md describes it.
#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    geometry: Geometry,
    piece_bits: u32,
    /// Bytes in the string of each piece.
    stride: u64,
    strings: Bytes<'a>,
}

impl<'a> View<'a> {
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let [piece_bits, weave_bits, shift_bits] = reader.array()?.map(u32::from);
        let shape = Shape {
            span: reader.varint()?,
            slopes: [reader.varint()?, reader.varint()?],
        };
        let strings = body.rest(&mut reader)?;

        let partition_bits = piece_bits + weave_bits;
        if partition_bits > MAX_PARTITION_BITS || !(1..=OWN_BITS).contains(&shift_bits) {
            return Err(Error::Damaged("a tree code's bit widths are out of range"));
        }
        let (partition_slots, shift_mask) = (slots >> partition_bits, (1 << shift_bits) - 1);
        if !(u64::from(shift_mask)..=1 << 31).contains(&partition_slots) {
            return Err(Error::Damaged(
                "a tree code's partitions do not fit its slots",
            ));
        }
        if !shape.is_valid() {
            return Err(Error::Damaged("a tree code's bucket curve does not rise"));
        }
        let turn_mask = (1 << weave_bits) - 1;
        let stride = shape.span + turn_mask + LEAD_IN as u64;
        if stride.checked_mul(1 << piece_bits) != Some(strings.len() as u64) {
            return Err(Error::Damaged("a tree code has the wrong number of seeds"));
        }
        let geometry = Geometry {
            partition_bits,
            turn_mask,
            shift_mask,
            partition_slots: partition_slots as u32,
            curve: Curve::new(shape),
        };
        Ok(Self {
            geometry,
            piece_bits,
            stride,
            strings,
        })
    }

    #[inline]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        // SAFETY: the position comes from `position`.
        self.slot_under(hash, unsafe { self.seed(self.position(hash)) })
    }

    /// Replaces each hash by its slot.
    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        simd::run(Batch { view: self, hashes });
    }

    /// Where the seed of `hash` starts in `strings`.
    #[inline(always)]
    fn position(&self, hash: u64) -> usize {
        (top_bits(hash, self.piece_bits) * self.stride + self.geometry.address(hash)) as usize
    }

    /// # Safety
    ///
    /// `position` must be a result of [`Self::position`].
    #[inline(always)]
    unsafe fn seed(&self, position: usize) -> u32 {
        debug_assert!(position + LEAD_IN < self.strings.len());
        // SAFETY: the curve stays below its span, so an address is below `span + turn_mask` and
        // its four bytes end within the piece's stride. `parse` checked that every piece has one.
        u32::from_le_bytes(unsafe { *self.strings.as_ptr().add(position).cast() })
    }

    #[inline(always)]
    fn slot_under(&self, hash: u64, seed: u32) -> u64 {
        let geometry = &self.geometry;
        let first = geometry.partition(hash) * u64::from(geometry.partition_slots);
        first + u64::from(geometry.place(hash as u32, seed))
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
        let (mut positions, mut seeds) = ([0; BATCH], [0; BATCH]);
        for hashes in self.hashes.chunks_mut(BATCH) {
            let positions = &mut positions[..hashes.len()];
            for (position, &hash) in positions.iter_mut().zip(&*hashes) {
                *position = self.view.position(hash);
            }
            for &position in &*positions {
                simd::prefetch(&self.view.strings, position);
            }
            for (seed, &position) in seeds.iter_mut().zip(&*positions) {
                // SAFETY: the position comes from `position`.
                *seed = unsafe { self.view.seed(position) };
            }
            for (hash, &seed) in hashes.iter_mut().zip(&seeds) {
                *hash = self.view.slot_under(*hash, seed);
            }
        }
    }
}
