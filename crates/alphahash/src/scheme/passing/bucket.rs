//! A live bucket: its keys, the seeds that it considers, and the messages that those have sent.

use super::model::MEETING;
use crate::base::simd::{Ints, Isa, OCTET};
use crate::scheme::seed_table::LAYOUTS;

/// The cost of what cannot be had. It is finite, so that differences of costs are never NaN.
pub(super) const NEVER: f32 = 1e9;

/// In place of a seed, in the lanes after the last option.
const NO_SEED: i32 = -1;

/// Where a key can go: `Window::slot`, in the parts that a search needs.
#[derive(Clone, Copy)]
pub(super) struct Key {
    /// The first slot of its window.
    pub(super) start: u32,
    /// Sixteen bits for each layout.
    pub(super) fraction: u64,
}

impl Key {
    /// The offset in a window of `width` slots that a seed gives.
    #[inline(always)]
    pub(super) fn offset(self, seed: u8, width: u32) -> u32 {
        let layout = self.fraction >> (16 * (usize::from(seed) % LAYOUTS));
        (layout as u32).wrapping_add(u32::from(seed) * (width / 256)) & (width - 1)
    }

    /// The same for eight seeds.
    #[inline(always)]
    pub(super) fn offsets<I: Isa>(self, isa: I, seeds: Ints<I>, width: u32) -> Ints<I> {
        let low = Ints::splat(isa, self.fraction as i32);
        let high = Ints::splat(isa, (self.fraction >> 32) as i32);
        let half = (seeds << 30).if_negative(high, low);
        let layout = (seeds << 31).if_negative(half >> 16, half);
        (layout + seeds * (width / 256) as i32) & (width - 1) as i32
    }
}

/// The seeds that are not listed, taken together.
#[derive(Clone, Copy, Default)]
pub(super) struct Unlisted {
    /// A cost, and how many times its weight they have.
    pub(super) cost: f32,
    pub(super) times: f32,
}

#[derive(Default)]
pub(super) struct Bucket {
    /// Among those of the piece.
    pub(super) number: u32,
    /// None, once the bucket is fixed.
    pub(super) keys: Vec<Key>,
    /// The start of its first key's window.
    pub(super) start: u32,
    /// The ages, in windows, at which it is next visited and next looks at all its seeds.
    pub(super) wakes_at: f32,
    pub(super) lists_at: f32,
    /// What its size adds to the doubt with which it may be fixed.
    pub(super) haste: f32,

    /// The listed seeds, or *options*, in *blocks* of eight.
    pub(super) seeds: Vec<[i32; OCTET]>,
    pub(super) options: usize,
    /// By block, then key. Lanes without an option hold 0.
    pub(super) messages: Vec<[i32; OCTET]>,
    /// Layouts under which two of its own keys were seen to meet, where they must not.
    pub(super) barred: [bool; LAYOUTS],
    /// Seeds that were options until they could not be had, where prices do not show that.
    pub(super) ruled_out: Vec<i32>,
    pub(super) unlisted: Unlisted,
    /// At the last visit: the cost of the best option, and of all options together.
    pub(super) best: f32,
    pub(super) together: f32,
}

impl Bucket {
    /// A bucket with no keys or options, which keeps this one's memory.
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
            best: NEVER,
            together: NEVER,
            ..Self::default()
        }
    }

    #[inline(always)]
    pub(super) fn listed(&self) -> &[i32] {
        &self.seeds.as_flattened()[..self.options]
    }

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

    /// Notes in the last option's messages how many of the earlier keys it gives the same slot.
    /// `marks` is all zeros, before and after, and as long as the bucket's reach.
    #[inline(always)]
    pub(super) fn note_meetings(&mut self, width: u32, marks: &mut [u8]) {
        let (option, start) = (self.options - 1, self.start);
        let seed = self.listed()[option] as u8;
        let place = |key: &Key| (key.start - start + key.offset(seed, width)) as usize;
        let rows = &mut self.messages[option / OCTET * self.keys.len()..];
        for (row, key) in rows.iter_mut().zip(&self.keys) {
            let mark = &mut marks[place(key)];
            row[option % OCTET] = i32::from(*mark) * MEETING;
            *mark = mark.saturating_add(1);
        }
        self.keys.iter().for_each(|key| marks[place(key)] = 0);
    }

    /// Drops an option whose messages add nothing to their slots. The last one takes its place.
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
