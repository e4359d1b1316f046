//! An array of one-byte seeds: what the greedy and the bumping scheme are both made of.
//!
//! A hash picks a bucket, and the bucket's seed picks the key's slot. In a *sliding* table, a key
//! can land only in a *window* of a few thousand slots. Both the bucket and the start of the window
//! rise with the hash, so building is one pass over sorted hashes that stays in the cache (as in
//! PHast: Beling and Sanders, 2025).
//!
//! Each key has four pseudo-random offsets in its window. A seed's low two bits say which of them
//! all keys of the bucket use: that is the *layout*. The other six bits are a *rotation*, which
//! moves every key by that many 64ths of the window, wrapping around (as in PHastR: Vigna, 2026).
//! A vector kernel can so try the 64 rotations at once.
//!
//! A table with too few slots for a window is *open*: a seed sends each key anywhere.

mod batch;
#[cfg(feature = "lean-build")]
mod byte_costs;
#[cfg(feature = "lean-build")]
mod cost_table;
#[cfg(feature = "lean-build")]
pub(crate) mod fit;
#[cfg(feature = "lean-build")]
pub(crate) mod open;
#[cfg(feature = "lean-build")]
mod order;
#[cfg(feature = "lean-build")]
mod seed_costs;
#[cfg(feature = "lean-build")]
pub(crate) mod sweep;
#[cfg(feature = "lean-build")]
mod tiling;

use core::ops::RangeInclusive;

pub(crate) use batch::{Deferred, Fill};
#[cfg(feature = "lean-build")]
pub(crate) use tiling::Tiling;

use crate::Error;
use crate::base::{mix, scale};
use crate::format::{Bytes, Reader};

/// The allowed values of `log2(width)`. A window must have room for 256 different seeds, and an
/// offset in it must fit 16 bits.
const WINDOW_BITS: RangeInclusive<u32> = 8..=16;

/// Layouts that a bucket can choose from.
#[cfg(feature = "lean-build")]
pub(crate) const LAYOUTS: usize = 4;

/// From a hash and a seed to a slot of a sliding table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    /// How many slots a window can start at. It is odd, so that multiplying by it loses no bits.
    starts: u64,
    mask: u64,
    /// `width / 256`: the slots by which a key's offset moves when the seed rises by 1.
    step: u64,
}

impl Window {
    /// Windows of `2^bits` slots, or `None` if `bits` is out of range or the table has too few
    /// slots.
    pub(crate) fn new(bits: u32, slots: u64) -> Option<Self> {
        let width = 1 << WINDOW_BITS.contains(&bits).then_some(bits)?;
        Some(Self {
            starts: slots.checked_sub(width)? | 1,
            mask: width - 1,
            step: width / 256,
        })
    }

    /// Returns the high and the low half of `hash * starts`. The high half is the first slot of the
    /// key's window, and the low half supplies the key's four offsets.
    #[inline(always)]
    pub(crate) fn locate(&self, hash: u64) -> (u64, u64) {
        let product = u128::from(hash) * u128::from(self.starts);
        ((product >> 64) as u64, product as u64)
    }

    #[inline(always)]
    fn offset(&self, fraction: u64, seed: u8) -> u64 {
        let layout = fraction.rotate_right(16 * u32::from(seed));
        // The step is at most 256; saying so lets vector code use a short multiplication.
        layout.wrapping_add(u64::from(seed) * u64::from(self.step as u32)) & self.mask
    }

    #[inline(always)]
    pub(crate) fn slot(&self, hash: u64, seed: u8) -> u64 {
        let (start, fraction) = self.locate(hash);
        start + self.offset(fraction, seed)
    }
}

/// A sliding table. It has at least one seed.
#[derive(Clone, Debug)]
pub(crate) struct Sliding<'a> {
    seeds: Bytes<'a>,
    window: Window,
}

impl Sliding<'_> {
    #[inline(always)]
    fn seed(&self, hash: u64) -> u8 {
        let seeds = &*self.seeds;
        // SAFETY: `scale(hash, n)` is below `n` unless `n` is 0, and `parse` refuses a table
        // without seeds.
        unsafe { *seeds.get_unchecked(scale(hash, seeds.len() as u64) as usize) }
    }

    /// The slot of a hash, unless its seed is 0. The table *defers* those keys to its scheme.
    #[inline(always)]
    pub(crate) fn slot(&self, hash: u64) -> Option<u64> {
        match self.seed(hash) {
            0 => None,
            seed => Some(self.window.slot(hash, seed)),
        }
    }
}

/// The bucket of a hash in an open table. Squaring the hash makes the first buckets large, and
/// large buckets are placed first, while most slots are free.
#[inline(always)]
fn open_bucket(hash: u64, buckets: usize) -> usize {
    scale(scale(hash, hash), buckets as u64) as usize
}

#[inline(always)]
fn open_slot(hash: u64, seed: u8, slots: u64) -> u64 {
    scale(mix(hash ^ (u64::from(seed) * 0x0101_0101_0101_0101)), slots)
}

#[derive(Clone, Debug)]
pub(crate) enum SeedTable<'a> {
    Sliding(Sliding<'a>),
    Open { seeds: Bytes<'a>, slots: u64 },
}

impl<'a> SeedTable<'a> {
    /// Reads a table of `slots` slots, at least 1, from `reader`, which reads `body`.
    pub(crate) fn parse(
        body: &Bytes<'a>,
        reader: &mut Reader<'_>,
        slots: u64,
    ) -> Result<Self, Error> {
        let (window_bits, buckets) = (reader.u8()?, reader.varint()?);
        let seeds = body.take(reader, buckets)?;
        if seeds.is_empty() {
            return Err(Error::Damaged("a table has no seeds"));
        }
        if window_bits == 0 {
            return Ok(Self::Open { seeds, slots });
        }
        let window = Window::new(window_bits.into(), slots)
            .ok_or(Error::Damaged("a window does not fit its table"))?;
        Ok(Self::Sliding(Sliding { seeds, window }))
    }

    /// Appends the fields that precede the seeds. A `window_bits` of 0 marks an open table.
    #[cfg(feature = "lean-build")]
    pub(crate) fn write_head(window_bits: u32, buckets: u64, out: &mut Vec<u8>) {
        out.push(window_bits as u8);
        crate::format::put_varint(out, buckets);
    }

    pub(crate) fn sliding(&self) -> Option<&Sliding<'a>> {
        match self {
            Self::Sliding(table) => Some(table),
            Self::Open { .. } => None,
        }
    }

    /// The key's seed, and the slot that it gives.
    #[inline(always)]
    pub(crate) fn look_up(&self, hash: u64) -> (u8, u64) {
        match self {
            Self::Sliding(table) => {
                let seed = table.seed(hash);
                (seed, table.window.slot(hash, seed))
            }
            Self::Open { seeds, slots } => {
                let seed = seeds[open_bucket(hash, seeds.len())];
                (seed, open_slot(hash, seed, *slots))
            }
        }
    }
}
