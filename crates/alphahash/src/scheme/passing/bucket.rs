//! A live bucket: its keys, the seeds that it considers, and the messages that those seeds have
//! sent to their slots.

use super::model::SELF_COLLISION;
use crate::base::simd::{Ints, Isa, OCTET};
use crate::scheme::seed_table::LAYOUTS;

/// The cost of an impossible choice. It is finite, so that a difference of costs is never NaN.
pub(super) const NEVER: f32 = 1e9;

/// Pads the last block of [`Bucket::seeds`], in the lanes after the last option.
const NO_SEED: i32 = -1;

/// The parts of `Window::slot` that do not depend on the seed, computed once for each key.
#[derive(Clone, Copy)]
pub(super) struct Key {
    /// The first slot of the key's window, counted from the first slot that the piece can reach.
    pub(super) start: u32,
    /// The key's four pseudo-random offsets in its window: sixteen bits for each layout.
    pub(super) fraction: u64,
}

impl Key {
    /// The key's offset under `seed`, in a window of `width` slots.
    #[inline(always)]
    pub(super) fn offset(self, seed: u8, width: u32) -> u32 {
        let layout = self.fraction >> (16 * (usize::from(seed) % LAYOUTS));
        (layout as u32).wrapping_add(u32::from(seed) * (width / 256)) & (width - 1)
    }

    /// [`offset`](Self::offset) for eight seeds at once.
    #[inline(always)]
    pub(super) fn offsets<I: Isa>(self, isa: I, seeds: Ints<I>, width: u32) -> Ints<I> {
        let low = isa.splat_int(self.fraction as i32);
        let high = isa.splat_int((self.fraction >> 32) as i32);
        let half = (seeds << 30).if_negative(high, low);
        let layout = (seeds << 31).if_negative(half >> 16, half);
        (layout + seeds * (width / 256) as i32) & (width - 1) as i32
    }
}

/// An estimate of the total weight of the seeds that are not options: `times * 2^-cost`.
#[derive(Clone, Copy, Default)]
pub(super) struct Unlisted {
    /// The cost of the cheapest seed that was unlisted when the bucket last priced all its seeds.
    pub(super) cost: f32,
    /// The total weight, as a multiple of that seed's weight.
    pub(super) times: f32,
}

/// The state of one bucket, from the time that the front passes it until it is fixed.
#[derive(Default)]
pub(super) struct Bucket {
    /// The bucket's index within its piece.
    pub(super) number: u32,
    /// The bucket's keys. The list is emptied to mark the bucket as fixed.
    pub(super) keys: Vec<Key>,
    /// The first slot of the first key's window. The bucket's age is measured from this slot.
    pub(super) start: u32,
    /// The age, in windows, at which the bucket is next updated.
    pub(super) wakes_at: f32,
    /// The age, in windows, at which the bucket next prices all 256 seeds.
    pub(super) lists_at: f32,
    /// Bits added to the entropy threshold for fixing this bucket. The value is positive for a
    /// bucket with more keys than the mean, and negative for a bucket with fewer.
    pub(super) size_allowance: f32,

    /// The *options*: the seeds that the bucket has listed. They are stored in *blocks* of eight,
    /// so that a block fills one vector.
    pub(super) seeds: Vec<[i32; OCTET]>,
    /// The number of options.
    pub(super) options: usize,
    /// The message that each option last sent to each key's slot, at
    /// `[block * keys.len() + key][lane]`. Lanes without an option hold 0.
    pub(super) messages: Vec<[i32; OCTET]>,
    /// The layouts that are ruled out, because the bucket's own keys overfilled a slot when it
    /// tried to fix on one of the layout's seeds.
    pub(super) barred: [bool; LAYOUTS],
    /// Former options that proved impossible and must not be listed again. Only a model with
    /// [`SELF_COLLIDES`](super::model::Model::SELF_COLLIDES) needs this list: the one-byte prices
    /// cannot show that a seed overfills a slot with the bucket's own keys.
    pub(super) ruled_out: Vec<i32>,
    pub(super) unlisted: Unlisted,
    /// The cost of the best option when the bucket was last weighed.
    pub(super) best_cost: f32,
    /// `-log2` of the sum of all options' weights when the bucket was last weighed.
    pub(super) options_cost: f32,
}

impl Bucket {
    /// Returns a bucket with no keys or options that reuses this bucket's allocations.
    pub(super) fn emptied(mut self) -> Self {
        self.keys.clear();
        self.seeds.clear();
        self.messages.clear();
        self.ruled_out.clear();
        Self {
            keys: self.keys,
            seeds: self.seeds,
            messages: self.messages,
            ruled_out: self.ruled_out,
            best_cost: NEVER,
            options_cost: NEVER,
            ..Self::default()
        }
    }

    /// The seeds of the options, without the padding.
    #[inline(always)]
    pub(super) fn listed(&self) -> &[i32] {
        &self.seeds.as_flattened()[..self.options]
    }

    /// Adds `seed` as the last option, with all its messages 0.
    #[inline(always)]
    pub(super) fn list(&mut self, seed: u8) {
        if self.options == self.seeds.len() * OCTET {
            self.seeds.push([NO_SEED; OCTET]);
            let rows = self.seeds.len() * self.keys.len();
            self.messages.resize(rows, [0; OCTET]);
        }
        self.seeds.as_flattened_mut()[self.options] = seed.into();
        self.options += 1;
    }

    /// For each key, counts the earlier keys that the last option sends to the same slot, and
    /// stores the count, times [`SELF_COLLISION`], in the option's message for that key.
    ///
    /// `marks` is scratch space with a byte for each slot that the bucket can reach. It must be all
    /// zeros, and is all zeros again on return.
    #[inline(always)]
    pub(super) fn count_self_collisions(&mut self, width: u32, marks: &mut [u8]) {
        let (option, start) = (self.options - 1, self.start);
        let seed = self.listed()[option] as u8;
        let place = |key: &Key| (key.start - start + key.offset(seed, width)) as usize;
        let rows = &mut self.messages[option / OCTET * self.keys.len()..];
        for (row, key) in rows.iter_mut().zip(&self.keys) {
            let mark = &mut marks[place(key)];
            row[option % OCTET] = i32::from(*mark) * SELF_COLLISION;
            *mark = mark.saturating_add(1);
        }
        self.keys.iter().for_each(|key| marks[place(key)] = 0);
    }

    /// Removes an option by moving the last option into its place. The removed option's messages
    /// must already have been subtracted from their slots.
    #[inline(always)]
    pub(super) fn unlist(&mut self, option: usize) {
        self.options -= 1;
        let (last, keys) = (self.options, self.keys.len());
        let seeds = self.seeds.as_flattened_mut();
        seeds[option] = seeds[last];
        seeds[last] = NO_SEED;
        for key in 0..keys {
            let moved = &mut self.messages[last / OCTET * keys + key][last % OCTET];
            self.messages[option / OCTET * keys + key][option % OCTET] = std::mem::take(moved);
        }
        if last % OCTET == 0 {
            self.seeds.pop();
            self.messages.truncate(self.seeds.len() * keys);
        }
    }
}
