//! A tree code with no header, for messages in which every bit counts.
//!
//! The code has a single partition. The length of the string comes first, and all else follows from
//! the numbers of keys and slots, which the reader knows. docs/internals/format/tree.md describes
//! the bits.

use super::Flaw;
use super::golomb::ExpGolomb;
use crate::base::bits::Bits;

/// The most keys in a form. The time for each key grows with their number.
const MAX_KEYS: u64 = 1 << 12;

/// The most slots in a form.
pub(crate) const MAX_SLOTS: u64 = 1 << 20;

/// A validated tree form.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TreeForm<'a> {
    geometry: Geometry,
    length_bits: u64,
    string: Bits<'a>,
}

/// The code in which a form stores `bytes - 1`, where `bytes` is the length of its string.
pub(super) fn length_code(keys: u64) -> ExpGolomb {
    ExpGolomb {
        order: keys.ilog2().saturating_sub(3),
        run_of_ones: true,
    }
}

/// The greatest length of a string, in bytes.
pub(super) fn max_bytes(keys: u64) -> u64 {
    keys + 8
}

pub(super) fn in_range(keys: u64, slots: u64) -> bool {
    (1..=MAX_KEYS).contains(&keys) && (keys..=MAX_SLOTS).contains(&slots)
}

/// From a hash to its byte of the string, and from the seed there to a slot.
///
/// Buckets are placed from the end of the string to its start, so a seed's own byte is its lowest.
/// With few slots, only some of that byte's bits are a shift, and the others choose a layout.
#[derive(Clone, Copy, Debug)]
pub(super) struct Geometry {
    pub(super) slots: u32,
    /// The mask of the low bits of a seed that are the shift. The greatest shift is at least 1 and
    /// at most `slots`.
    pub(super) shift_mask: u32,
    /// A rising cubic: the coefficients of x, x^2 and x^3 modulo 2^64, with 48 fraction bits.
    curve: [u64; 3],
}

impl Geometry {
    pub(super) fn new(keys: u64, slots: u64, bytes: u64) -> Self {
        // The last byte has no keys. It gives the first bucket, the largest, a choice of layouts.
        let span = (bytes - 1).max(1);
        // The curve's slopes at its two ends. At a higher load the last keys to be placed need more
        // bits each, so their end of the curve is steeper.
        let load = keys * 256 / slots;
        let (steep, flat) = (
            (512 + 3 * load * (256 + load) / 2048) * span / 256,
            span / 32,
        );
        let square = (3 * span).wrapping_sub(2 * steep + flat);
        let cubic = (steep + flat).wrapping_sub(2 * span);
        Self {
            slots: slots as u32,
            shift_mask: (1 << (slots + 1).ilog2().min(u8::BITS)) - 1,
            curve: [steep << 32, square << 16, cubic],
        }
    }

    /// The index of the string's byte that belongs to a hash. It is below the span. No step rounds,
    /// and the true result fits, so wrapping is harmless.
    pub(super) fn address(&self, hash: u64) -> u64 {
        let ([linear, square, cubic], x) = (self.curve, hash & 0xffff);
        let sum = cubic.wrapping_mul(x).wrapping_add(square);
        sum.wrapping_mul(x).wrapping_add(linear).wrapping_mul(x) >> 48
    }

    /// The slot that the layout of `seed` gives `key`, before the shift. `key` is the low half of a
    /// hash.
    #[inline(always)]
    pub(super) fn unshifted(&self, key: u32, seed: u32) -> u32 {
        let mixed = key.wrapping_mul(seed | self.shift_mask);
        ((u64::from(mixed) * u64::from(self.slots)) >> 32) as u32
    }

    #[inline(always)]
    pub(super) fn slot(&self, key: u32, seed: u32) -> u32 {
        let shifted = self.unshifted(key, seed) + (seed & self.shift_mask);
        shifted.min(shifted.wrapping_sub(self.slots))
    }
}

impl<'a> TreeForm<'a> {
    /// Reads the form at the start of `bits`.
    pub(crate) fn read(keys: u64, slots: u64, bits: Bits<'a>) -> Result<Self, Flaw> {
        if !in_range(keys, slots) {
            return Err(Flaw::Malformed);
        }
        let code = length_code(keys);
        let most_ones = (((max_bytes(keys) - 1) >> code.order) + 1).ilog2();
        let (more_bytes, length_bits) = code.read(bits, most_ones)?;
        let bytes = 1 + more_bytes;
        if bytes > max_bytes(keys) {
            return Err(Flaw::Malformed);
        }
        let string = bits.skip(length_bits).take(8 * bytes);
        if string.len() < 8 * bytes {
            return Err(Flaw::Truncated);
        }
        Ok(Self {
            geometry: Geometry::new(keys, slots, bytes),
            length_bits,
            string,
        })
    }

    /// The length of the form in bits.
    pub(crate) fn bits(&self) -> u64 {
        self.length_bits + self.string.len()
    }

    pub(crate) fn slot(&self, hash: u64) -> u64 {
        // Bytes past the string count as zero.
        let seed = self.string.window(8 * self.geometry.address(hash));
        self.geometry.slot(hash as u32, seed as u32).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::mix;

    /// The shapes are part of the format of schedule messages, so the digest never changes.
    #[test]
    fn every_group_size_keeps_its_shape() {
        let mut digest = 0;
        for keys in 1..=MAX_KEYS {
            for slots in [keys, keys + 1, keys + keys / 4, 3 * keys, MAX_SLOTS] {
                for bytes in [1, 2, keys / 40 + 1, keys / 8 + 1, max_bytes(keys)] {
                    let shape = Geometry::new(keys, slots, bytes);
                    let fields =
                        [shape.slots, shape.shift_mask, length_code(keys).order].map(u64::from);
                    let fields = fields.into_iter().chain(shape.curve);
                    digest = fields.fold(digest, |digest, field| mix(digest ^ field));
                }
            }
        }
        assert_eq!(digest, 10_067_627_338_768_201_508);
    }
}
