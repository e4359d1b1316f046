//! The slots of one piece during a sweep, each painted with the price of adding a key to it.
//!
//! The 64 turns of a layout put a key on every `width / 64`-th slot of its window. Slots are
//! stored in *planes* by their remainder under that stride, so those 64 prices are consecutive
//! bytes, and a bucket's price under all 256 seeds is a few vector additions for each key.

use super::{LAYOUTS, Window};
use crate::simd::{Isa, LANES};

/// The price of a slot that must not be used. All others of that canvas are below it.
pub(crate) const BARRED: u8 = 0x80;

/// Prices by a slot's number of keys (0, 1, more), then by its strides ahead of the sweep. The
/// three have one length, a multiple of [`LANES`].
pub(crate) type Palette = [Vec<u8>; 3];

/// The most keys whose prices are sure to add up to less than [`NEVER`].
const MAX_SUMMED: usize = 256;

/// The price of a seed that cannot be used.
pub(super) const NEVER: u16 = u16::MAX;

/// A bucket's price under each seed: by layout, the even turns and the odd ones, as words.
pub(super) struct Quotes<I: Isa>([[I::Row; 2]; LAYOUTS]);

impl<I: Isa> Quotes<I> {
    /// Rules out the turns of a layout whose bits are set.
    #[inline(always)]
    pub(super) fn bar(&mut self, isa: I, layout: usize, turns: u64) {
        const EVEN: u64 = 0x5555_5555_5555_5555;
        let [even, odd] = &mut self.0[layout];
        *even = isa.fill(*even, (turns & EVEN) * 3);
        *odd = isa.fill(*odd, (turns >> 1 & EVEN) * 3);
    }

    /// The cheapest seed, and its price.
    #[inline(always)]
    pub(super) fn cheapest(&self, isa: I) -> (u8, u16) {
        let mut least = isa.splat(u8::MAX);
        for [even, odd] in self.0 {
            least = isa.min_words(least, isa.min_words(even, odd));
        }
        let price = isa.least_word(least);
        let (mut layout, mut found) = (0, 0);
        for (index, [even, odd]) in self.0.into_iter().enumerate() {
            let here = u64::from(isa.equal_words(even, price))
                | u64::from(isa.equal_words(odd, price)) << 32;
            (layout, found) =
                core::hint::select_unpredictable(here != 0, (index as u32, here), (layout, found));
        }
        let bit = found.trailing_zeros();
        let turn = 2 * (bit % 32) + bit / 32;
        ((turn * LAYOUTS as u32 + layout) as u8, price)
    }
}

/// Slots are named by their distance from the canvas's first.
pub(super) struct Canvas<'a> {
    window: Window,
    palette: [&'a [u8]; 3],
    stride_bits: u32,
    plane_length: usize,
    /// Keys on each slot, up to 255.
    counts: Vec<u8>,
    prices: Vec<u8>,
    /// The lane of each plane at which the sweep stood when the prices were painted.
    now: usize,
}

impl<'a> Canvas<'a> {
    /// An empty canvas over which the sweep can go up to slot `end`.
    pub(super) fn new(window: Window, palette: &'a Palette, end: u64) -> Self {
        let stride_bits = window.step.ilog2() + 2;
        // A spare row at each end, and an odd number of rows so that planes do not share cache sets.
        let rows = (((end >> stride_bits) as usize + palette[0].len()).div_ceil(LANES) + 3) | 1;
        let cells = (rows * LANES) << stride_bits;
        Self {
            window,
            palette: palette.each_ref().map(Vec::as_slice),
            stride_bits,
            plane_length: rows * LANES,
            counts: vec![0; cells],
            prices: vec![0; cells],
            now: 0,
        }
    }

    #[inline(always)]
    pub(super) fn lane(&self, slot: u64) -> usize {
        (slot >> self.stride_bits) as usize
    }

    #[inline(always)]
    pub(super) fn now(&self) -> usize {
        self.now
    }

    /// The index of a slot's bytes, less the spare row.
    #[inline(always)]
    fn cell(&self, slot: u64) -> usize {
        let plane = slot & (self.window.mask >> 6);
        plane as usize * self.plane_length + self.lane(slot)
    }

    #[inline(always)]
    pub(super) fn count(&mut self, slot: u64) -> &mut u8 {
        let cell = self.cell(slot);
        &mut self.counts[LANES + cell]
    }

    /// Each plane's counts. Lane `i` of plane `p` is slot `i * planes + p`.
    pub(super) fn planes(&self) -> impl ExactSizeIterator<Item = &[u8]> {
        self.counts
            .chunks(self.plane_length)
            .map(|plane| &plane[LANES..])
    }

    /// Moves the sweep to lane `now`, and paints all that lies within reach of it.
    #[inline(always)]
    pub(super) fn paint<I: Isa>(&mut self, isa: I, now: usize) {
        self.now = now;
        let [empty, lone, shared] = self.palette.map(|prices| prices.as_chunks::<LANES>().0);
        for (row, ((empty, lone), shared)) in empty.iter().zip(lone).zip(shared).enumerate() {
            let (empty, lone, shared) = (isa.load(empty), isa.load(lone), isa.load(shared));
            let mut at = (row + 1) * LANES + now;
            while let Some(counts) = self.counts.get(at..).and_then(<[u8]>::first_chunk) {
                let counts = isa.load(counts);
                let prices = isa.choose(counts, 0, empty, isa.choose(counts, 1, lone, shared));
                self.prices[at..at + LANES].copy_from_slice(&isa.store(prices));
                at += self.plane_length;
            }
        }
    }

    /// Adds a key to a slot, or with -1 takes one off, and returns the price that the slot had.
    #[inline(always)]
    pub(super) fn add(&mut self, slot: u64, keys: i8) -> u8 {
        let cell = LANES + self.cell(slot);
        let count = self.counts[cell].saturating_add_signed(keys);
        self.counts[cell] = count;
        let price =
            self.palette[usize::from(count.min(2))][self.lane(slot).saturating_sub(self.now)];
        std::mem::replace(&mut self.prices[cell], price)
    }

    /// [`add`](Self::add) for a canvas that bars used slots, and so needs no palette.
    #[inline(always)]
    pub(super) fn take(&mut self, slot: u64) -> u8 {
        let cell = LANES + self.cell(slot);
        self.counts[cell] += 1;
        std::mem::replace(&mut self.prices[cell], BARRED)
    }

    /// Prices a bucket. `origin` is the table's slot at which the canvas starts.
    #[inline(always)]
    pub(super) fn quote<I: Isa, const BARS: bool>(
        &self,
        isa: I,
        hashes: &[u64],
        origin: u64,
    ) -> Quotes<I> {
        if hashes.len() <= MAX_SUMMED {
            return self.sum::<I, BARS>(isa, hashes, origin);
        }
        // Adds up parts in wider numbers, and keeps only how far each seed is above the cheapest.
        let mut totals = [0u64; 256];
        for part in hashes.chunks(MAX_SUMMED) {
            let rows = self.sum::<I, BARS>(isa, part, origin).0;
            for (row, totals) in rows
                .as_flattened()
                .iter()
                .zip(totals.chunks_exact_mut(LANES / 2))
            {
                for (word, total) in isa.store(*row).as_chunks().0.iter().zip(totals) {
                    let price = u16::from_le_bytes(*word);
                    *total = total.saturating_add(if price == NEVER {
                        u64::MAX
                    } else {
                        price.into()
                    });
                }
            }
        }
        let least = totals
            .iter()
            .fold(u64::MAX - 1, |least, &total| least.min(total));
        let mut quotes = Quotes([[isa.splat(0); 2]; LAYOUTS]);
        for (row, totals) in quotes
            .0
            .as_flattened_mut()
            .iter_mut()
            .zip(totals.chunks_exact(LANES / 2))
        {
            let mut bytes = [0; LANES];
            for (word, &total) in bytes.as_chunks_mut().0.iter_mut().zip(totals) {
                let above = (total - least).min(u64::from(NEVER - 1)) as u16;
                *word = if total == u64::MAX { NEVER } else { above }.to_le_bytes();
            }
            *row = isa.load(&bytes);
        }
        quotes
    }

    /// The prices of a key's slots under the 64 turns of a layout.
    #[inline(always)]
    fn row<I: Isa>(&self, isa: I, start: u64, fraction: u64, layout: usize) -> I::Row {
        let offset = self.window.offset(fraction, layout as u8);
        let lowest = start + (offset & (self.window.mask >> 6));
        let Some(bytes) = self.prices[self.cell(lowest)..].first_chunk() else {
            unreachable!("every plane has spare rows")
        };
        isa.load_turned(bytes, self.lane(offset) as u8)
    }

    #[inline(always)]
    fn sum<I: Isa, const BARS: bool>(&self, isa: I, hashes: &[u64], origin: u64) -> Quotes<I> {
        let mut quotes = Quotes([[isa.splat(0); 2]; LAYOUTS]);
        let mut bars = [isa.splat(0); LAYOUTS];
        for &hash in hashes {
            let (start, fraction) = self.window.locate(hash);
            let start = start.wrapping_sub(origin);
            for layout in 0..LAYOUTS {
                let row = self.row(isa, start, fraction, layout);
                let ([even, odd], sums) = (isa.widen(row), &mut quotes.0[layout]);
                *sums = [isa.add_words(sums[0], even), isa.add_words(sums[1], odd)];
                if BARS {
                    bars[layout] = isa.or(bars[layout], row);
                }
            }
        }
        if BARS {
            for (layout, row) in bars.into_iter().enumerate() {
                quotes.bar(
                    isa,
                    layout,
                    isa.equal_mask(isa.and(row, isa.splat(BARRED)), BARRED),
                );
            }
        }
        quotes
    }
}
