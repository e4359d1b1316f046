//! The slots of one piece during a sweep, each painted with the price of adding a key to it.
//!
//! The 64 turns of a layout put a key on every `width / 64`-th slot of its window. Slots are
//! stored in *planes* by their remainder under that stride, so those 64 prices are consecutive
//! bytes, and a bucket's price under all 256 seeds is a few vector additions for each key. A slot's
//! place in its plane is its *lane*.

use std::ops::Range;

use super::{LAYOUTS, Window};
use crate::simd::{self, Isa, Kernel, LANES};

/// The price of a used slot where slots are not shared. All other prices are then below it.
pub(crate) const BARRED: u8 = 0x80;

/// Prices by a slot's number of keys (0, 1, more), then by its lanes ahead of the sweep. The
/// three have one length, a multiple of [`LANES`].
pub(super) type Palette = [Vec<u8>; 3];

/// Where a key can go: for each layout, the cell of the lowest of its 64 slots, times 64, plus
/// the number of the one that it has before any turn.
pub(super) type Spots = [u32; LAYOUTS];

/// The most cells whose numbers fit in [`Spots`].
const MAX_CELLS: usize = 1 << 26;

pub(crate) struct Canvas<'a> {
    window: Window,
    /// The table's slot at lane 0 of plane 0. It may have wrapped below zero.
    origin: u64,
    palette: [&'a [u8]; 3],
    stride_bits: u32,
    plane_length: usize,
    /// Each plane's bytes follow a spare row.
    prices: Vec<u8>,
    /// Keys on each slot, up to 255. Empty where slots are not shared: the prices then say it all.
    counts: Vec<u8>,
    /// The lane at which the sweep stood when the prices were painted.
    now: usize,
}

impl<'a> Canvas<'a> {
    /// An empty canvas, unless it would be too large.
    pub(super) fn new(
        window: Window,
        slots: Range<u64>,
        palette: &'a Palette,
        exact: bool,
    ) -> Option<Self> {
        let stride_bits = window.step.ilog2() + 2;
        let lanes =
            (slots.end.wrapping_sub(slots.start) >> stride_bits) as usize + palette[0].len();
        // A spare row at each end, and an odd number of rows so that planes do not share cache sets.
        let plane_length = ((lanes.div_ceil(LANES) + 3) | 1) * LANES;
        let cells = plane_length
            .checked_mul(1 << stride_bits)
            .filter(|&cells| cells <= MAX_CELLS)?;
        Some(Self {
            window,
            origin: slots.start,
            palette: palette.each_ref().map(Vec::as_slice),
            stride_bits,
            plane_length,
            prices: vec![0; cells],
            counts: vec![0; if exact { 0 } else { cells }],
            now: 0,
        })
    }

    /// The lane of the slot that lies so far from the canvas's first.
    #[inline(always)]
    pub(super) fn lane(&self, distance: u64) -> usize {
        (distance >> self.stride_bits) as usize
    }

    #[inline(always)]
    pub(super) fn now(&self) -> usize {
        self.now
    }

    /// The index of a slot's bytes.
    fn index(&self, slot: u64) -> usize {
        let distance = slot.wrapping_sub(self.origin);
        LANES
            + (distance & (self.window.mask >> 6)) as usize * self.plane_length
            + self.lane(distance)
    }

    /// The index of the bytes of the slot that a seed gives a key.
    #[inline(always)]
    fn index_under(spots: &Spots, seed: u8) -> usize {
        let spot = spots[usize::from(seed) % LAYOUTS] as usize;
        LANES + spot / LANES + (spot + usize::from(seed) / LAYOUTS) % LANES
    }

    /// Makes a neighbour's slot look as if it held a key.
    pub(super) fn reserve(&mut self, slot: u64) {
        let index = self.index(slot);
        self.prices[index] = BARRED;
        if let Some(count) = self.counts.get_mut(index) {
            *count += 1;
        }
    }

    /// Takes that key out of the counts.
    pub(super) fn release(&mut self, slot: u64) {
        let index = self.index(slot);
        if let Some(count) = self.counts.get_mut(index) {
            *count -= 1;
        }
    }

    /// Writes where each key can go.
    #[inline(always)]
    pub(super) fn locate(&self, hashes: &[u64], keys: &mut [Spots]) {
        let (mask, step, plane_length) = (
            self.window.mask as u32,
            self.window.step as u32,
            self.plane_length as u32,
        );
        let (stride_bits, in_stride) = (self.stride_bits, mask >> 6);
        for (hashes, keys) in hashes.chunks(LANES).zip(keys.chunks_mut(LANES)) {
            // The wide products come first, so that the rest is vector code on 32-bit numbers.
            let (mut starts, mut quarters) =
                ([[0u32; LAYOUTS]; LANES], [[[0u8; 2]; LAYOUTS]; LANES]);
            for ((&hash, starts), quarters) in hashes.iter().zip(&mut starts).zip(&mut quarters) {
                let (start, fraction) = self.window.locate(hash);
                *starts = [start.wrapping_sub(self.origin) as u32; LAYOUTS];
                quarters
                    .as_flattened_mut()
                    .copy_from_slice(&fraction.to_le_bytes());
            }
            let inputs = starts.as_flattened().iter().zip(quarters.as_flattened());
            for ((spot, (&start, &quarter)), index) in keys
                .as_flattened_mut()
                .iter_mut()
                .zip(inputs)
                .zip(0..u32::MAX)
            {
                let shift = (index % LAYOUTS as u32).wrapping_mul(step);
                let offset = u32::from(u16::from_le_bytes(quarter)).wrapping_add(shift) & mask;
                let lowest = start.wrapping_add(offset & in_stride);
                let cell = (lowest & in_stride)
                    .wrapping_mul(plane_length)
                    .wrapping_add(lowest >> stride_bits);
                *spot = cell << 6 | offset >> stride_bits;
            }
        }
    }

    /// The prices of a key's slots under the 64 turns of a layout.
    #[inline(always)]
    pub(super) fn prices<I: Isa>(&self, isa: I, spot: u32) -> I::Row {
        let cell = spot as usize / LANES;
        let Some(bytes) = self.prices[cell..cell + 3 * LANES].first_chunk() else {
            unreachable!("the slice has that length")
        };
        isa.load_turned(bytes, spot as u8)
    }

    /// Moves the sweep to lane `now`, and paints all that lies within reach of it.
    #[inline(always)]
    pub(super) fn paint<I: Isa>(&mut self, isa: I, now: usize, exact: bool) {
        self.now = now;
        let [empty, lone, shared] = self.palette.map(|prices| prices.as_chunks::<LANES>().0);
        let (prices, counts, plane_length) = (
            self.prices.as_mut_slice(),
            self.counts.as_slice(),
            self.plane_length,
        );
        for (row, ((empty, lone), shared)) in empty.iter().zip(lone).zip(shared).enumerate() {
            let (empty, lone, shared) = (isa.load(empty), isa.load(lone), isa.load(shared));
            let mut at = (row + 1) * LANES + now;
            while let Some(old) = prices.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
                let new = match counts.get(at..).and_then(<[u8]>::first_chunk) {
                    Some(counts) if !exact => {
                        let counts = isa.load(counts);
                        isa.choose(counts, 0, empty, isa.choose(counts, 1, lone, shared))
                    }
                    _ => isa.choose(isa.load(old), BARRED, lone, empty),
                };
                *old = isa.store(new);
                at += plane_length;
            }
        }
    }

    /// Adds a bucket's keys to their slots, or with -1 takes them off, and returns the prices that
    /// those had. The new ones are close enough until the next painting, if the bucket's windows
    /// start about `ahead` lanes ahead of the sweep.
    #[inline(always)]
    pub(super) fn add(&mut self, keys: &[Spots], seed: u8, ahead: usize, change: i8) -> u64 {
        let (prices, counts) = (self.prices.as_mut_slice(), self.counts.as_mut_slice());
        let mut paid = 0;
        for spots in keys {
            let index = Self::index_under(spots, seed);
            let lane = ahead
                + (spots[usize::from(seed) % LAYOUTS] as usize + usize::from(seed) / LAYOUTS)
                    % LANES;
            counts[index] = counts[index].saturating_add_signed(change);
            let price = self.palette[usize::from(counts[index].min(2))][lane];
            paid += u64::from(std::mem::replace(&mut prices[index], price));
        }
        paid
    }

    /// Whether all the keys' slots hold few enough keys for their counts to be exact.
    pub(super) fn is_counted(&self, keys: &[Spots], seed: u8) -> bool {
        keys.iter()
            .all(|spots| self.counts[Self::index_under(spots, seed)] < u8::MAX)
    }

    /// Bars the keys' slots, unless two keys have the same one. Returns whether it did.
    #[inline(always)]
    pub(super) fn take(&mut self, keys: &[Spots], seed: u8) -> bool {
        let prices = self.prices.as_mut_slice();
        let mut seen = 0;
        for spots in keys {
            seen |= std::mem::replace(&mut prices[Self::index_under(spots, seed)], BARRED);
        }
        if seen >= BARRED {
            for spots in keys {
                let index = Self::index_under(spots, seed);
                prices[index] = self.palette[0][(index - LANES) % self.plane_length - self.now];
            }
        }
        seen < BARRED
    }

    /// The number of keys on a slot, where slots are shared.
    pub(crate) fn count(&self, slot: u64) -> u8 {
        self.counts[self.index(slot)]
    }

    /// The number of slots with one key, where slots are shared.
    pub(crate) fn lone(&self) -> u64 {
        let in_part = |part: &[u8]| {
            part.iter()
                .fold(0u8, |sum, &count| sum.wrapping_add(u8::from(count == 1)))
        };
        self.counts
            .chunks(2 * LANES)
            .map(|part| u64::from(in_part(part)))
            .sum()
    }

    /// The first `limit` empty slots of `slots`, in order, where slots are not shared.
    pub(crate) fn holes(&self, slots: Range<u64>, limit: usize) -> Vec<u64> {
        simd::run(Holes {
            canvas: self,
            slots,
            limit,
        })
    }
}

struct Holes<'a> {
    canvas: &'a Canvas<'a>,
    slots: Range<u64>,
    limit: usize,
}

impl Kernel for Holes<'_> {
    type Output = Vec<u64>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Vec<u64> {
        let Self {
            canvas,
            slots,
            limit,
        } = self;
        let planes: Vec<_> = canvas
            .prices
            .chunks(canvas.plane_length)
            .map(|plane| plane[LANES..].as_chunks::<LANES>().0)
            .collect();
        let mut holes = Vec::new();
        for row in 0..planes[0].len() {
            let known = holes.len();
            if known >= limit {
                break;
            }
            for (plane, prices) in planes.iter().enumerate() {
                let mut empty = !isa.equal_mask(isa.load(&prices[row]), BARRED);
                while empty != 0 {
                    let lane = row * LANES + empty.trailing_zeros() as usize;
                    let slot = canvas
                        .origin
                        .wrapping_add((lane * planes.len() + plane) as u64);
                    if slots.contains(&slot) {
                        holes.push(slot);
                    }
                    empty &= empty - 1;
                }
            }
            holes[known..].sort_unstable();
        }
        holes.truncate(limit);
        holes
    }
}
