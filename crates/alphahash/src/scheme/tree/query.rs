//! Reading a stored tree code.

use super::geometry::{Curve, Geometry, LEAD_IN, OWN_BITS, Shape, top_bits};
use crate::Error;
use crate::format::{Bytes, Reader};
use crate::simd::{self, Isa, Kernel};

/// The most top bits of a hash that choose a partition: the low half is for buckets and layouts.
const MAX_PARTITION_BITS: u32 = 32;

/// The most of those that choose among the partitions of a piece.
const MAX_WEAVE_BITS: u32 = 16;

/// Hashes whose seeds are fetched together: enough to hide a miss, few enough to stay in cache.
const BATCH: usize = 256;

/// A validated body. docs/format/tree.md describes it.
#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    geometry: Geometry,
    piece_bits: u32,
    /// Bytes in the string of each piece.
    stride: u32,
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
        if partition_bits > MAX_PARTITION_BITS
            || weave_bits > MAX_WEAVE_BITS
            || !(1..=OWN_BITS).contains(&shift_bits)
        {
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
            stride: stride as u32,
            strings,
        })
    }

    #[inline(always)]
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
        let piece = top_bits(hash, self.piece_bits);
        (u64::from(piece) * u64::from(self.stride) + self.geometry.address(hash)) as usize
    }

    /// # Safety
    ///
    /// `position` must be a result of [`Self::position`].
    #[inline(always)]
    unsafe fn seed(&self, position: usize) -> u32 {
        debug_assert!(position + LEAD_IN < self.strings.len());
        // SAFETY: the curve stays below its span, so an address is below `span + turn_mask` and
        // its four bytes end within the piece's stride. `parse` checked that every piece has one.
        let bytes = unsafe {
            self.strings
                .as_ptr()
                .add(position)
                .cast::<u32>()
                .read_unaligned()
        };
        u32::from_le(bytes)
    }

    #[inline(always)]
    fn slot_under(&self, hash: u64, seed: u32) -> u64 {
        let geometry = &self.geometry;
        let first = u64::from(geometry.partition(hash)) * u64::from(geometry.partition_slots);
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
        let view = self.view;
        let (mut positions, mut seeds) = ([0; BATCH], [0; BATCH]);
        for hashes in self.hashes.chunks_mut(BATCH) {
            let positions = &mut positions[..hashes.len()];
            for (position, &hash) in positions.iter_mut().zip(&*hashes) {
                *position = view.position(hash);
            }
            for (seed, position) in seeds.iter_mut().zip(&*positions) {
                // SAFETY: the position comes from `position`, and is read through a reference. That
                // read is volatile only to keep the compiler from making a slower gather of the loop.
                *seed = unsafe { view.seed((&raw const *position).read_volatile()) };
            }
            for (hash, &seed) in hashes.iter_mut().zip(&seeds) {
                *hash = view.slot_under(*hash, seed);
            }
        }
    }
}
