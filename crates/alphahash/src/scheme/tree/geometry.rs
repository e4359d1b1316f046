//! From a hash to its bucket, and from the bucket's seed to a slot. Builder and reader share it.

/// A seed is the bucket's own byte and this many earlier bytes. A string starts with as many bytes
/// that belong to no bucket.
pub(super) const LEAD_IN: usize = 3;

/// Bits of a hash that choose its point on the bucket curve. More would size the last buckets
/// more evenly; fewer keep a table of the curve in the first-level cache.
pub(super) const POINT_BITS: u32 = 12;

/// The position of the key's bits in the multiplier. A seed's own byte is its top byte, so the
/// product of that byte and the key's bits falls just outside 64 bits.
const KEY_SHIFT: u32 = 64 - 8 * LEAD_IN as u32;

/// The point of the bucket curve that a hash has.
#[inline(always)]
pub(super) fn point(hash: u64) -> u32 {
    hash as u32 >> (32 - POINT_BITS)
}

/// A rising cubic from points to *rounds*. In a round each partition of a piece places one bucket.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Curve {
    /// The coefficients of x, x^2 and x^3 for x from 0 to 1, in 256ths of a round.
    coefficients: [u32; 3],
}

impl Curve {
    /// The most rounds. With more, some would have no point.
    pub(super) const MAX_ROUNDS: u64 = 1 << POINT_BITS;

    /// The curve whose terms in x and x^2 have these weights, in 256ths. The term in x^3 has the
    /// remaining weight.
    pub(super) fn new(rounds: u64, weights: [u8; 2]) -> Option<Self> {
        let [linear, square] = weights.map(u32::from);
        let cubic = 256_u32.checked_sub(linear + square)?;
        (1..=Self::MAX_ROUNDS).contains(&rounds).then(|| Self {
            coefficients: [linear, square, cubic].map(|weight| weight * rounds as u32),
        })
    }

    /// The round of a point. It is below the number of rounds, since x is below 1 and every step
    /// rounds down. The coefficients add up to at most 2^20, so no product overflows.
    #[inline(always)]
    pub(super) fn round(&self, point: u32) -> u32 {
        let [linear, square, cubic] = self.coefficients;
        let times_x = |value: u32| (value * point) >> POINT_BITS;
        times_x(times_x(times_x(cubic) + square) + linear) >> 8
    }
}

/// Maps the keys of a bucket to the slots of their partition.
///
/// A seed is multiplied by a number that has 23 bits of the key at its top, and at its bottom a
/// *step* that is the same for all keys. Only the older three bytes of the seed interact with the
/// key's bits, so they choose a layout. The own byte interacts only with the step, so it moves
/// every key by that many slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SlotMapper {
    /// Slots in a partition; at least 1.
    pub(super) slots: u32,
    /// The step, and the bit that makes the key odd.
    fixed: u64,
}

impl SlotMapper {
    pub(super) fn new(slots: u32) -> Self {
        Self {
            slots,
            fixed: (1 << KEY_SHIFT) | ((1 << KEY_SHIFT) / u64::from(slots)),
        }
    }

    /// How far into its partition a key lands, as a fraction of 2^64.
    #[inline(always)]
    pub(super) fn fraction(&self, hash: u64, seed: u32) -> u64 {
        (hash << KEY_SHIFT | self.fixed).wrapping_mul(seed.into())
    }

    /// The slot that `seed` gives a key within its partition.
    #[cfg(feature = "all-presets")]
    #[inline(always)]
    pub(super) fn slot(&self, hash: u64, seed: u32) -> u32 {
        crate::base::scale(self.fraction(hash, seed), self.slots.into()) as u32
    }
}
