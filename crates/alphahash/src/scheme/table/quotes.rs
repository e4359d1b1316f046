//! What a bucket costs under each of its 256 seeds.

use super::LAYOUTS;
use super::canvas::{BARRED, Canvas, Spots};
use crate::simd::{Isa, LANES};

/// The most keys whose prices are sure to add up to less than [`NEVER`].
const MAX_SUMMED: usize = 256;

/// The price of a seed that cannot be used.
pub(super) const NEVER: u16 = u16::MAX;

/// By layout: the prices of the even turns and of the odd ones, as words.
pub(super) struct Quotes<I: Isa>([[I::Row; 2]; LAYOUTS]);

impl<I: Isa> Quotes<I> {
    /// Prices a bucket. Seed 0 is ruled out, and if `exact`, so is each seed that uses a barred slot.
    #[inline(always)]
    pub(super) fn new(isa: I, canvas: &Canvas<'_>, keys: &[Spots], exact: bool) -> Self {
        if keys.len() <= MAX_SUMMED {
            return Self::sum(isa, canvas, keys, exact);
        }
        // Adds up parts in wider numbers, and keeps only how far each seed is above the cheapest.
        let mut totals = [0u64; 256];
        for part in keys.chunks(MAX_SUMMED) {
            let rows = Self::sum(isa, canvas, part, exact).0;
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
        let mut rows = [[isa.splat(0); 2]; LAYOUTS];
        for (row, totals) in rows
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
        Self(rows)
    }

    #[inline(always)]
    fn sum(isa: I, canvas: &Canvas<'_>, keys: &[Spots], exact: bool) -> Self {
        let mut quotes = Self([[isa.splat(0); 2]; LAYOUTS]);
        let mut seen = [isa.splat(0); LAYOUTS];
        for spots in keys {
            for layout in 0..LAYOUTS {
                let row = canvas.prices(isa, spots[layout]);
                let ([even, odd], sums) = (isa.widen(row), &mut quotes.0[layout]);
                *sums = [isa.add_words(sums[0], even), isa.add_words(sums[1], odd)];
                seen[layout] = isa.or(seen[layout], row);
            }
        }
        quotes.0[0][0] = isa.fill(quotes.0[0][0], 0b11);
        if exact {
            let never = isa.splat(u8::MAX);
            for (sums, seen) in quotes.0.iter_mut().zip(seen) {
                let barred = isa.choose(
                    isa.and(seen, isa.splat(BARRED)),
                    BARRED,
                    never,
                    isa.splat(0),
                );
                let [even, odd] = isa.double(barred);
                *sums = [isa.or(sums[0], even), isa.or(sums[1], odd)];
            }
        }
        quotes
    }

    /// Rules out every seed with the layout of `seed`.
    #[inline(always)]
    pub(super) fn bar_layout(&mut self, isa: I, seed: u8) {
        // A computed index would force all the rows out of their registers.
        for (layout, sums) in self.0.iter_mut().enumerate() {
            let bar = isa.splat(u8::from(layout == usize::from(seed) % LAYOUTS).wrapping_neg());
            *sums = [isa.or(sums[0], bar), isa.or(sums[1], bar)];
        }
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
