//! From a hash to its bucket, and from the bucket's seed to a slot. Builder and reader share it.

/// Bits of a seed that are its bucket's own: one byte of the string.
pub(super) const OWN_BITS: u32 = 8;

/// Bytes that a seed has beyond its bucket's own.
pub(super) const LEAD_IN: usize = 3;

/// The top `bits` bits of a hash, from none to 32.
#[inline(always)]
pub(super) fn top_bits(hash: u64, bits: u32) -> u32 {
    (hash >> 32 >> (32 - bits)) as u32
}

/// A rising cubic over 0 to 1, as it is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Shape {
    /// The value at 1. At 0 it is 0.
    pub(super) span: u64,
    /// The slopes at 0, where the last and smallest buckets are, and at 1.
    pub(super) slopes: [u64; 2],
}

impl Shape {
    /// The most addresses that a curve can span.
    pub(super) const MAX_SPAN: u64 = u16::MAX as u64;

    /// The shape under which each bucket has about as much to say as its byte can. The fuller
    /// the slots get, the more the last keys must be told. Bare forms rest on these numbers.
    pub(super) fn for_load(span: u64, keys: u64, slots: u64) -> Self {
        let load = (u128::from(keys) * 256 / u128::from(slots)) as u64;
        let steep = (512 + 3 * load * (256 + load) / 2048) * span / 256;
        Self {
            span,
            slopes: [steep, span / 32],
        }
    }

    /// Whether the span is in range and the curve rises all the way.
    pub(super) fn is_valid(self) -> bool {
        let [steep, flat] = self.slopes;
        (1..=Self::MAX_SPAN).contains(&self.span)
            && steep.max(flat) <= 4 * self.span
            && (steep + flat).saturating_sub(3 * self.span).pow(2) <= steep * flat
    }
}

/// A [`Shape`], ready to take the low 16 bits of a hash to an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Curve {
    /// The coefficients of x, x^2 and x^3 modulo 2^64, scaled so that the sum has 48 fraction bits.
    coefficients: [u64; 3],
}

impl Curve {
    /// The curve of a valid shape.
    pub(super) fn new(Shape { span, slopes }: Shape) -> Self {
        let [steep, flat] = slopes;
        let square = (3 * span).wrapping_sub(2 * steep + flat);
        let cubic = (steep + flat).wrapping_sub(2 * span);
        Self {
            coefficients: [steep << 32, square << 16, cubic],
        }
    }

    /// A number below the span. No step rounds, and the true result fits, so wrapping is harmless.
    #[inline(always)]
    fn at(&self, hash: u64) -> u64 {
        let ([linear, square, cubic], x) = (self.coefficients, hash & 0xffff);
        let sum = cubic.wrapping_mul(x).wrapping_add(square);
        sum.wrapping_mul(x).wrapping_add(linear).wrapping_mul(x) >> 48
    }
}

/// Everything but the seeds that decides a key's bucket and its slot within its partition.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Geometry {
    /// Top bits of a hash that choose its partition; at most 32.
    pub(super) partition_bits: u32,
    /// One less than the number of partitions in a piece, a power of two.
    pub(super) turn_mask: u64,
    /// The low bits of a seed that are the shift: at least one, and no more than `partition_slots`.
    pub(super) shift_mask: u32,
    /// Slots in a partition, from 1 to 2^31.
    pub(super) partition_slots: u32,
    pub(super) curve: Curve,
}

impl Geometry {
    /// One partition, with as many shifts as its slots and a byte allow.
    pub(super) fn single(slots: u32, shape: Shape) -> Self {
        Self {
            partition_bits: 0,
            turn_mask: 0,
            shift_mask: (1 << (slots + 1).ilog2().min(OWN_BITS)) - 1,
            partition_slots: slots,
            curve: Curve::new(shape),
        }
    }

    #[inline(always)]
    pub(super) fn partition(&self, hash: u64) -> u32 {
        top_bits(hash, self.partition_bits)
    }

    /// Where in its piece's string the bucket of `hash` has its own byte. The partitions take
    /// turns: this is the first address, from the curve's on, that belongs to the hash's.
    #[inline(always)]
    pub(super) fn address(&self, hash: u64) -> u64 {
        let start = self.curve.at(hash);
        start + (u64::from(self.partition(hash)).wrapping_sub(start) & self.turn_mask)
    }

    /// Where the layout of `seed` puts a key, the low half of a hash, before the shift.
    #[inline(always)]
    pub(super) fn home(&self, key: u32, seed: u32) -> u32 {
        let mixed = key.wrapping_mul(seed | self.shift_mask);
        ((u64::from(mixed) * u64::from(self.partition_slots)) >> 32) as u32
    }

    /// The slot that `seed` gives a key within its partition.
    #[inline(always)]
    pub(super) fn place(&self, key: u32, seed: u32) -> u32 {
        let shifted = self.home(key, seed) + (seed & self.shift_mask);
        shifted.min(shifted.wrapping_sub(self.partition_slots))
    }
}
