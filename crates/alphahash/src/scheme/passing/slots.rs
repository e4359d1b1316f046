//! The state of the slots: cells and prices for the slots that live buckets can reach, and a count
//! of fixed keys for every slot of the piece.
//!
//! As in the greedy sweep, slots are stored in *planes*: with a stride of a 64th of the window,
//! slot `s` is in plane `s % stride`, at *lane* `s / stride`. A key's slots under the 64 rotations
//! of a layout are then consecutive lanes of one plane. Slots are numbered from the first slot that
//! the piece can reach.

use super::model::Model;
use super::powers::log2;
use super::settings::{MAX_AGE, MAX_SPREAD, MAX_STEP};
use crate::base::simd::{Ints, Isa, LANES, OCTET};

/// The number of lanes in a plane. It is an odd multiple of 16, so that the planes do not compete
/// for the same cache sets.
const PLANE: usize = 208;

/// A plane must span the windows of both the oldest and the newest live key, plus 20 lanes for
/// rounding.
const _: () = assert!((MAX_AGE + MAX_STEP + MAX_SPREAD + 1.0) * 64.0 + 20.0 <= PLANE as f32);

/// An estimate of the messages from buckets that are not live yet and from seeds that are not
/// listed. At `d` windows past `from`, those messages add up to `odds[0] * d + odds[1] * d^2`.
#[derive(Clone, Copy)]
pub(super) struct Later {
    /// The slot at which the estimate starts to rise from 0.
    pub(super) from: f64,
    /// The slot from which the estimate stays level: the start of the piece's last window.
    pub(super) to: f64,
    /// The linear and the quadratic coefficient.
    pub(super) odds: [f32; 2],
}

/// The cells, prices and key counts of a piece's slots.
pub(super) struct SlotStates<M: Model> {
    pub(super) model: M,
    /// The cells of the slots in reach, at `plane * PLANE + lane`. The length is a power of two, so
    /// that masking an index replaces a bounds check.
    cells: Vec<M::Cell>,
    /// Each cell's one-byte price as of the start of the round, at `LANES + index`. The padding on
    /// both sides lets a rotated load read past a plane.
    prices: Vec<u8>,
    /// For each lane, the amount that has been added to its cells for [`Later`].
    later: [M::Cell; PLANE],
    /// The number of fixed keys on each slot of the piece, saturating at 255.
    pub(super) counts: Vec<u8>,
    /// Scratch space for `Bucket::count_self_collisions`. It is all zeros between calls.
    pub(super) marks: Vec<u8>,
    /// The slot at lane 0 of plane 0.
    origin: u32,
    /// Slots before this one have been taken in: their cells include their fixed keys.
    entered: u32,
    stride_bits: u32,
}

impl<M: Model> SlotStates<M> {
    pub(super) fn new(model: M, window_bits: u32, counts: Vec<u8>) -> Self {
        let stride_bits = window_bits - LANES.ilog2();
        let cells = (PLANE << stride_bits).next_power_of_two();
        Self {
            model,
            cells: vec![M::Cell::default(); cells],
            prices: vec![0; cells + 3 * LANES],
            later: [M::Cell::default(); PLANE],
            counts,
            marks: vec![0; usize::from(M::SELF_COLLIDES) << (window_bits + 1)],
            origin: 0,
            entered: 0,
            stride_bits,
        }
    }

    /// The number of slots from one lane to the next: a 64th of the window.
    #[inline(always)]
    pub(super) fn stride(&self) -> u32 {
        1 << self.stride_bits
    }

    /// The index in `cells` of a slot at or after `origin`.
    #[inline(always)]
    fn index(&self, slot: u32) -> usize {
        let distance = slot - self.origin;
        (distance & (self.stride() - 1)) as usize * PLANE + (distance >> self.stride_bits) as usize
    }

    /// The indices in `cells` of the eight slots `start + offsets`.
    #[inline(always)]
    pub(super) fn indices<I: Isa>(&self, start: u32, offsets: Ints<I>) -> Ints<I> {
        let distance = offsets + (start - self.origin) as i32;
        (distance & (self.stride() - 1) as i32) * PLANE as i32 + (distance >> self.stride_bits)
    }

    /// Moves the stored range forward: discards slots before `first`, eight lanes at a time, and
    /// takes in the slots before `end`.
    pub(super) fn slide(&mut self, first: u32, end: u32) {
        let planes = self.stride() as usize;
        while first >= self.origin + ((OCTET as u32) << self.stride_bits) {
            self.origin += (OCTET as u32) << self.stride_bits;
            let planes = self
                .cells
                .as_chunks_mut::<PLANE>()
                .0
                .iter_mut()
                .take(planes);
            for plane in planes.chain([&mut self.later]) {
                plane.copy_within(OCTET.., 0);
                plane[PLANE - OCTET..].fill(M::Cell::default());
            }
        }
        let end = end.min(self.counts.len() as u32);
        for slot in self.entered.max(self.origin)..end {
            for before in 0..self.counts[slot as usize].min(self.model.capacity() + 1) {
                self.add_key_to_cell(slot, before);
            }
        }
        self.entered = self.entered.max(end);
    }

    /// Records one more fixed key in the cell of a slot that had `before` keys. If the key fills
    /// the slot, the slot gets the highest price at once.
    #[inline(always)]
    fn add_key_to_cell(&mut self, slot: u32, before: u8) {
        let index = self.index(slot);
        self.cells[index] = M::add(self.cells[index], M::fixed_key(before));
        if M::EXACT && before >= self.model.capacity() - 1 {
            self.prices[LANES + index] = u8::MAX;
        }
    }

    /// Fixes one key on `slot`, which must not have been discarded by [`slide`](Self::slide).
    #[inline(always)]
    pub(super) fn fix(&mut self, slot: u32) {
        let before = self.counts[slot as usize];
        self.counts[slot as usize] = before.saturating_add(1);
        if slot < self.entered {
            self.add_key_to_cell(slot, before);
        }
    }

    /// Updates the estimate for [`Later`] in every cell, and recomputes the price of every slot
    /// that has been taken in.
    #[inline(always)]
    pub(super) fn reprice<I: Isa>(&mut self, isa: I, later: Later) {
        let lanes = (self.entered.saturating_sub(self.origin) >> self.stride_bits) as usize;
        let octets = lanes / OCTET + 1;
        let to_lane = |slot: f64| (slot - f64::from(self.origin)) as f32 / self.stride() as f32;
        let (from, to) = (to_lane(later.from), isa.splat_float(to_lane(later.to)));

        let mut changes = [M::Cell::default(); PLANE];
        let mut lane = isa.load_ints(&[0, 1, 2, 3, 4, 5, 6, 7]).float() + 0.5;
        let rows = changes.as_chunks_mut::<OCTET>().0.iter_mut();
        for (changes, held) in rows.zip(self.later.as_chunks_mut().0).take(octets) {
            let ahead = (lane.min(to) - from).max(isa.splat_float(0.0));
            let windows = ahead * (1.0 / LANES as f32);
            let odds = windows * (windows * later.odds[1] + later.odds[0]);
            let new = self.model.crowd(isa, odds);
            let old = std::mem::replace(held, new);
            *changes = std::array::from_fn(|lane| M::sub(new[lane], old[lane]));
            lane = lane + OCTET as f32;
        }

        let (model, planes) = (self.model, self.stride() as usize);
        let ((steps, zero), none) = (model.price_scale(), isa.splat_int(0));
        let cells = self.cells.as_chunks_mut::<PLANE>().0.iter_mut();
        let prices = self.prices[LANES..].as_chunks_mut::<PLANE>().0;
        for (cells, prices) in cells.zip(prices).take(planes) {
            let rows = cells
                .as_chunks_mut()
                .0
                .iter_mut()
                .zip(prices.as_chunks_mut().0);
            for ((cells, prices), changes) in rows.zip(changes.as_chunks::<OCTET>().0).take(octets)
            {
                let old: [M::Cell; OCTET] = *cells;
                *cells = std::array::from_fn(|lane| M::add(old[lane], changes[lane]));
                let cost = log2(model.burden(isa, cells, none));
                *prices = (cost * steps + (zero + 0.5)).truncate().bytes();
            }
        }
    }

    /// The prices of a key's slots under the 64 rotations of one layout. `start` is the first slot
    /// of the key's window, and `offset` is the key's offset under rotation 0.
    #[inline(always)]
    pub(super) fn rotations<I: Isa>(&self, isa: I, start: u32, offset: u32) -> I::Row {
        let lowest = self.index(start + (offset & (self.stride() - 1)));
        let Some(bytes) = self.prices[lowest..lowest + 3 * LANES].first_chunk() else {
            unreachable!("the slice has that length")
        };
        isa.load_rotated(bytes, (offset >> self.stride_bits) as u8)
    }

    /// Copies the cells at `indices` to `out`.
    #[inline(always)]
    pub(super) fn read(&self, indices: &[[i32; OCTET]], out: &mut [[M::Cell; OCTET]]) {
        let mask = self.cells.len() - 1;
        let cells = &self.cells[..=mask];
        for (out, indices) in out.iter_mut().zip(indices) {
            for (out, &index) in out.iter_mut().zip(indices) {
                *out = cells[index as u32 as usize & mask];
            }
        }
    }

    /// Adds `changes` to the cells at `indices`. An index may occur more than once.
    #[inline(always)]
    pub(super) fn change(&mut self, indices: &[[i32; OCTET]], changes: &[[M::Cell; OCTET]]) {
        let mask = self.cells.len() - 1;
        let cells = &mut self.cells[..=mask];
        for (changes, indices) in changes.iter().zip(indices) {
            for (&change, &index) in changes.iter().zip(indices) {
                let cell = &mut cells[index as u32 as usize & mask];
                *cell = M::add(*cell, change);
            }
        }
    }
}
