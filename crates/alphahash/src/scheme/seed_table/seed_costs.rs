//! What a bucket costs under each of its 256 seeds.

use super::LAYOUTS;
use super::cost_table::{BARRED, CostTable, Placements};
use crate::base::simd::{Isa, Kernel, Row, WORDS, Words};

/// The most keys whose costs are sure to add up to less than [`NEVER`].
const MAX_SUMMED: usize = 256;

/// The cost of a seed that cannot be used.
pub(super) const NEVER: u16 = u16::MAX;

/// The costs as 16-bit words. Each layout has one vector for its even rotations and one for its odd
/// rotations.
pub(super) struct SeedCosts<I: Isa>([[I::Words; 2]; LAYOUTS]);

impl<I: Isa> SeedCosts<I> {
    /// Sums the costs of a bucket's keys. Seed 0 is ruled out, and if `exact`, so is each seed that
    /// uses a barred slot.
    #[inline(always)]
    pub(super) fn new(isa: I, costs: &CostTable<'_>, keys: &[Placements], exact: bool) -> Self {
        if keys.len() <= MAX_SUMMED {
            return Self::sum(isa, costs, keys, exact);
        }
        let narrowed = isa.call(LargeBucket { costs, keys, exact });
        let mut rows = [[isa.splat_word(0); 2]; LAYOUTS];
        for (row, words) in rows.as_flattened_mut().iter_mut().zip(&narrowed) {
            *row = isa.load_words(words);
        }
        Self(rows)
    }

    #[inline(always)]
    fn sum(isa: I, costs: &CostTable<'_>, keys: &[Placements], exact: bool) -> Self {
        const SEED_0: [u16; WORDS] = {
            let mut lanes = [0; WORDS];
            lanes[0] = NEVER;
            lanes
        };
        let mut sums = [[isa.splat_word(0); 2]; LAYOUTS];
        let mut seen = [isa.splat_byte(0); LAYOUTS];
        for placements in keys {
            for layout in 0..LAYOUTS {
                let row = costs.rotations(isa, placements[layout]);
                let [even, odd] = row.widen();
                sums[layout] = [sums[layout][0].add(even), sums[layout][1].add(odd)];
                seen[layout] = seen[layout].or(row);
            }
        }
        sums[0][0] = sums[0][0].or(isa.load_words(&SEED_0));
        if exact {
            let (never, allowed) = (isa.splat_byte(u8::MAX), isa.splat_byte(0));
            for (sums, seen) in sums.iter_mut().zip(seen) {
                let barred = seen.and(isa.splat_byte(BARRED));
                let [even, odd] = barred.choose(BARRED, never, allowed).double();
                *sums = [sums[0].or(even), sums[1].or(odd)];
            }
        }
        Self(sums)
    }

    /// Rules out every seed with the layout of `seed`.
    #[inline(always)]
    pub(super) fn bar_layout(&mut self, isa: I, seed: u8) {
        // A computed index would force all the rows out of their registers.
        for (layout, sums) in self.0.iter_mut().enumerate() {
            let bar = isa.splat_word(NEVER * u16::from(layout == usize::from(seed) % LAYOUTS));
            *sums = [sums[0].or(bar), sums[1].or(bar)];
        }
    }

    /// Rules out one seed.
    #[inline(always)]
    pub(super) fn bar_seed(&mut self, isa: I, seed: u8) {
        let (layout, rotation) = (usize::from(seed) % LAYOUTS, usize::from(seed) / LAYOUTS);
        let lane = isa.ones(rotation / 2 + 1).sub(isa.ones(rotation / 2));
        // A computed index would force all the rows out of their registers.
        for (row, sums) in self.0.as_flattened_mut().iter_mut().enumerate() {
            let bar = isa.splat_word(NEVER * u16::from(row == 2 * layout + rotation % 2));
            *sums = sums.or(lane.mul(bar));
        }
    }

    /// The cheapest seed, and its cost.
    #[inline(always)]
    pub(super) fn cheapest(&self, isa: I) -> (u8, u16) {
        let mut least = isa.splat_word(NEVER);
        for [even, odd] in self.0 {
            least = least.min(even.min(odd));
        }
        let cost = least.least();
        let (mut layout, mut found) = (0, 0);
        for (index, [even, odd]) in self.0.into_iter().enumerate() {
            let here = u64::from(even.equal(cost)) | u64::from(odd.equal(cost)) << 32;
            (layout, found) =
                core::hint::select_unpredictable(here != 0, (index as u32, here), (layout, found));
        }
        let bit = found.trailing_zeros();
        let rotation = 2 * (bit % 32) + bit / 32;
        ((rotation * LAYOUTS as u32 + layout) as u8, cost)
    }
}

/// Sums a bucket whose costs could overflow a word, a part at a time.
struct LargeBucket<'a> {
    costs: &'a CostTable<'a>,
    keys: &'a [Placements],
    exact: bool,
}

impl Kernel for LargeBucket<'_> {
    type Output = [[u16; WORDS]; 2 * LAYOUTS];

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let mut totals = [[0; WORDS]; 2 * LAYOUTS];
        for part in self.keys.chunks(MAX_SUMMED) {
            let sums = SeedCosts::sum(isa, self.costs, part, self.exact).0;
            for (totals, sums) in totals.iter_mut().zip(sums.as_flattened()) {
                add_wide(totals, &sums.store());
            }
        }
        narrow(&totals)
    }
}

/// Adds the costs of a part of a large bucket to those of the earlier parts.
#[inline(never)]
fn add_wide(totals: &mut [u64; WORDS], costs: &[u16; WORDS]) {
    for (total, &cost) in totals.iter_mut().zip(costs) {
        *total = total.saturating_add(if cost == NEVER { u64::MAX } else { cost.into() });
    }
}

/// Subtracts the least total from each seed's total, and caps the results so that they fit words.
#[inline(never)]
fn narrow(totals: &[[u64; WORDS]; 2 * LAYOUTS]) -> [[u16; WORDS]; 2 * LAYOUTS] {
    let totals = totals.as_flattened();
    let least = totals.iter().fold(u64::MAX - 1, |a, &b| a.min(b));
    let mut costs = [[NEVER; WORDS]; 2 * LAYOUTS];
    for (cost, &total) in costs.as_flattened_mut().iter_mut().zip(totals) {
        if total != u64::MAX {
            *cost = (total - least).min(u64::from(NEVER - 1)) as u16;
        }
    }
    costs
}
