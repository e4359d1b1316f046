//! What it costs to add a key to each slot of one piece, during a sweep.
//!
//! The 64 rotations of a layout put a key on every `width / 64`-th slot of its window. Slots are
//! stored in *planes* by their remainder under that stride, so those 64 costs are consecutive
//! bytes, and a bucket's cost under all 256 seeds is a few vector additions for each key. A slot's
//! place in its plane is its *lane*.
//!
//! A slot's *cost* is the *price* of a slot with that many keys, at that distance ahead of the
//! sweep. Prices never change; costs are updated from them as the sweep moves.

use std::ops::Range;

use super::{LAYOUTS, Window};
use crate::base::simd::{self, Isa, Kernel, LANES, Row};

/// The price of a full slot, where a slot can be full. All other prices are then below it.
pub(crate) const BARRED: u8 = 0x80;

/// A table of prices, indexed by a slot's number of keys and then by its distance ahead of the
/// sweep, in lanes.
pub(super) struct Prices {
    bytes: Vec<u8>,
    /// The number of distances that have a price. It is a multiple of [`LANES`].
    lanes: usize,
}

impl Prices {
    /// Tabulates the prices for at least `lanes` distances. `at_lane` returns the prices at one
    /// distance, indexed by number of keys.
    pub(super) fn new(lanes: usize, at_lane: impl Fn(usize) -> Vec<u8>) -> Self {
        let lanes = lanes.next_multiple_of(LANES);
        let mut bytes = Vec::new();
        for lane in 0..lanes {
            let by_keys = at_lane(lane);
            bytes.resize(by_keys.len() * lanes, 0);
            for (prices, price) in bytes.chunks_mut(lanes).zip(by_keys) {
                prices[lane] = price;
            }
        }
        Self { bytes, lanes }
    }
}

/// The slots that a key can get, as one number for each layout: `cell * 64 + first`. The layout's
/// 64 slots are consecutive cells from `cell` on, and rotation 0 picks number `first` among them.
pub(super) type Placements = [u32; LAYOUTS];

/// The most cells whose numbers fit in [`Placements`].
const MAX_CELLS: usize = 1 << 26;

pub(crate) struct CostTable<'a> {
    window: Window,
    /// The table's slot at lane 0 of plane 0. It may have wrapped below zero.
    origin: u64,
    /// The bytes of [`Prices`]: `lanes` prices for each number of keys from 0 to `most_keys`.
    prices: &'a [u8],
    lanes: usize,
    most_keys: u8,
    stride_bits: u32,
    plane_length: usize,
    /// Each slot's cost, plane by plane. Each plane starts with [`LANES`] bytes of padding.
    costs: Vec<u8>,
    /// The number of keys on each slot, saturating at 255. It is empty if a slot holds one key,
    /// since a cost of [`BARRED`] then marks a taken slot.
    counts: Vec<u8>,
    /// The lane at which the sweep stood when the costs were last updated.
    now: usize,
}

impl<'a> CostTable<'a> {
    /// An empty table, or `None` if it would have more than [`MAX_CELLS`] cells.
    pub(super) fn new(
        window: Window,
        slots: Range<u64>,
        prices: &'a Prices,
        is_single: bool,
    ) -> Option<Self> {
        let stride_bits = window.step.ilog2() + 2;
        let lanes = (slots.end.wrapping_sub(slots.start) >> stride_bits) as usize + prices.lanes;
        // A spare row at each end, and an odd number of rows so that planes do not share cache sets.
        let plane_length = ((lanes.div_ceil(LANES) + 3) | 1) * LANES;
        let cells = plane_length
            .checked_mul(1 << stride_bits)
            .filter(|&cells| cells <= MAX_CELLS)?;
        Some(Self {
            window,
            origin: slots.start,
            prices: &prices.bytes,
            lanes: prices.lanes,
            most_keys: (prices.bytes.len() / prices.lanes - 1) as u8,
            stride_bits,
            plane_length,
            costs: vec![0; cells],
            counts: vec![0; if is_single { 0 } else { cells }],
            now: 0,
        })
    }

    /// The lane of the slot that lies `distance` slots after `origin`.
    #[inline(always)]
    pub(super) fn lane(&self, distance: u64) -> usize {
        (distance >> self.stride_bits) as usize
    }

    #[inline(always)]
    pub(super) fn now(&self) -> usize {
        self.now
    }

    /// The highest number of keys that has its own price. Fuller slots have the same price.
    pub(super) fn most_keys(&self) -> u8 {
        self.most_keys
    }

    /// The prices of an empty slot at the start of a window that starts in lane `first`, and at the
    /// end of a window that starts in lane `last`.
    #[inline(always)]
    pub(super) fn price_range(&self, first: usize, last: usize) -> [u8; 2] {
        let prices = &self.prices[..self.lanes];
        let price = |lane: usize| prices[lane.saturating_sub(self.now).min(prices.len() - 1)];
        [price(first), price(last + LANES + 1)]
    }

    /// The index of a slot in `costs` and `counts`.
    fn index(&self, slot: u64) -> usize {
        let distance = slot.wrapping_sub(self.origin);
        LANES
            + (distance & (self.window.mask >> 6)) as usize * self.plane_length
            + self.lane(distance)
    }

    /// The index, in `costs` and `counts`, of the slot that `seed` gives a key.
    #[inline(always)]
    fn index_under(placements: &Placements, seed: u8) -> usize {
        let placement = placements[usize::from(seed) % LAYOUTS] as usize;
        LANES + placement / LANES + (placement + usize::from(seed) / LAYOUTS) % LANES
    }

    /// Reserves room on `slot` for `keys` keys of a neighbouring piece, by counting them as placed.
    pub(super) fn reserve(&mut self, slot: u64, keys: u8) {
        let index = self.index(slot);
        self.costs[index] = BARRED;
        if let Some(count) = self.counts.get_mut(index) {
            *count += keys;
        }
    }

    /// Undoes [`reserve`](Self::reserve) in the counts.
    pub(super) fn release(&mut self, slot: u64, keys: u8) {
        let index = self.index(slot);
        if let Some(count) = self.counts.get_mut(index) {
            *count -= keys;
        }
    }

    /// Computes the [`Placements`] of each hash.
    #[inline(always)]
    fn locate(&self, hashes: &[u64], keys: &mut [Placements]) {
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
            for ((placement, (&start, &quarter)), index) in keys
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
                *placement = cell << 6 | offset >> stride_bits;
            }
        }
    }

    /// The costs of a key's slots under the 64 rotations of a layout.
    #[inline(always)]
    pub(super) fn rotations<I: Isa>(&self, isa: I, placement: u32) -> I::Row {
        let cell = placement as usize / LANES;
        let Some(bytes) = self.costs[cell..cell + 3 * LANES].first_chunk() else {
            unreachable!("the slice has that length")
        };
        isa.load_rotated(bytes, placement as u8)
    }

    /// Moves the sweep to lane `now`, and recomputes the cost of every slot within reach of the
    /// sweep.
    #[inline(always)]
    fn update<I: Isa>(&mut self, isa: I, now: usize) {
        self.now = now;
        let (prices, rows) = (self.prices.as_chunks::<LANES>().0, self.lanes / LANES);
        let (costs, counts, plane_length) = (
            self.costs.as_mut_slice(),
            self.counts.as_slice(),
            self.plane_length,
        );
        for row in 0..rows {
            let price = |keys: u8| &prices[usize::from(keys) * rows + row];
            let (empty, fullest) = (isa.load_row(price(0)), isa.load_row(price(self.most_keys)));
            let mut at = (row + 1) * LANES + now;
            while let Some(old) = costs.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
                let new = match counts.get(at..).and_then(<[u8]>::first_chunk) {
                    Some(counts) => {
                        let counts = isa.load_row(counts);
                        let mut new = counts.choose(0, empty, fullest);
                        for keys in 1..self.most_keys {
                            new = counts.choose(keys, isa.load_row(price(keys)), new);
                        }
                        new
                    }
                    _ => isa.load_row(old).choose(BARRED, fullest, empty),
                };
                *old = new.store();
                at += plane_length;
            }
        }
    }

    /// The lane of the slot that `seed` gives a key, counted from the start of the key's window.
    #[inline(always)]
    fn lane_under(placements: &Placements, seed: u8) -> usize {
        (placements[usize::from(seed) % LAYOUTS] as usize + usize::from(seed) / LAYOUTS) % LANES
    }

    /// Adds a bucket's keys to their slots under `seed`, and returns the sum of the costs that the
    /// slots had. `change` is added to each count: 1 adds the keys, -1 removes them, and 0 only
    /// refreshes the costs.
    ///
    /// The new costs assume that the bucket's windows start `ahead` lanes ahead of the sweep, which
    /// is close enough until the next update.
    #[inline(always)]
    pub(super) fn add(&mut self, keys: &[Placements], seed: u8, ahead: usize, change: i8) -> u64 {
        let (costs, counts) = (self.costs.as_mut_slice(), self.counts.as_mut_slice());
        let mut paid = 0;
        for placements in keys {
            let index = Self::index_under(placements, seed);
            let lane = ahead + Self::lane_under(placements, seed);
            counts[index] = counts[index].saturating_add_signed(change);
            let row = usize::from(counts[index].min(self.most_keys));
            let price = self.prices[row * self.lanes + lane];
            paid += u64::from(std::mem::replace(&mut costs[index], price));
        }
        paid
    }

    /// Adds a bucket's keys to the counts of their slots, and leaves the costs unchanged.
    ///
    /// Returns how much more the keys pay than the stored costs say, as happens when two of them
    /// share a slot. Returns `None`, with the counts restored, if a slot would be overfull.
    #[inline(always)]
    pub(super) fn count_in(&mut self, keys: &[Placements], seed: u8, ahead: usize) -> Option<u32> {
        let (costs, counts) = (self.costs.as_slice(), self.counts.as_mut_slice());
        let mut extra = 0i64;
        for (done, placements) in keys.iter().enumerate() {
            let index = Self::index_under(placements, seed);
            let count = counts[index];
            if count >= self.most_keys {
                self.count_out(&keys[..done], seed);
                return None;
            }
            counts[index] = count + 1;
            let lane = ahead + Self::lane_under(placements, seed);
            let price = self.prices[usize::from(count) * self.lanes + lane];
            extra += i64::from(price) - i64::from(costs[index]);
        }
        Some(extra.clamp(0, u16::MAX.into()) as u32)
    }

    /// Undoes [`count_in`](Self::count_in).
    #[inline(always)]
    pub(super) fn count_out(&mut self, keys: &[Placements], seed: u8) {
        let counts = self.counts.as_mut_slice();
        for placements in keys {
            counts[Self::index_under(placements, seed)] -= 1;
        }
    }

    /// Whether none of the keys' slots has a saturated count, so that the keys can be removed
    /// again.
    pub(super) fn is_counted(&self, keys: &[Placements], seed: u8) -> bool {
        keys.iter()
            .all(|placements| self.counts[Self::index_under(placements, seed)] < u8::MAX)
    }

    /// Marks the keys' slots under `seed` as taken, and returns `true`. If two of the keys have the
    /// same slot, leaves the slots free and returns `false`.
    #[inline(always)]
    pub(super) fn take(&mut self, keys: &[Placements], seed: u8) -> bool {
        let costs = self.costs.as_mut_slice();
        let mut seen = 0;
        for placements in keys {
            seen |= std::mem::replace(&mut costs[Self::index_under(placements, seed)], BARRED);
        }
        if seen >= BARRED {
            for placements in keys {
                let index = Self::index_under(placements, seed);
                costs[index] = self.prices[(index - LANES) % self.plane_length - self.now];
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
            table: self,
            slots,
            limit,
        })
    }
}

/// [`CostTable::locate`] as a kernel.
pub(super) struct Locate<'a>(
    pub(super) &'a CostTable<'a>,
    pub(super) &'a [u64],
    pub(super) &'a mut [Placements],
);

impl Kernel for Locate<'_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, _: I) {
        self.0.locate(self.1, self.2);
    }
}

/// [`CostTable::update`] as a kernel.
pub(super) struct Update<'a, 'p>(pub(super) &'a mut CostTable<'p>, pub(super) usize);

impl Kernel for Update<'_, '_> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        self.0.update(isa, self.1);
    }
}

struct Holes<'a> {
    table: &'a CostTable<'a>,
    slots: Range<u64>,
    limit: usize,
}

impl Kernel for Holes<'_> {
    type Output = Vec<u64>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Vec<u64> {
        let Self {
            table,
            slots,
            limit,
        } = self;
        let planes: Vec<_> = table
            .costs
            .chunks(table.plane_length)
            .map(|plane| plane[LANES..].as_chunks::<LANES>().0)
            .collect();
        let mut holes = Vec::new();
        for row in 0..planes[0].len() {
            let known = holes.len();
            if known >= limit {
                break;
            }
            for (plane, costs) in planes.iter().enumerate() {
                let mut empty = !isa.load_row(&costs[row]).equal(BARRED);
                while empty != 0 {
                    let lane = row * LANES + empty.trailing_zeros() as usize;
                    let slot = table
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
