//! A bucket's cost under each of its 256 seeds, summed in bytes. A vector holds twice as many bytes
//! as 16-bit words.
//!
//! A bucket's windows all lie at about the same distance from the sweep, so the prices of its free
//! slots lie in a short range. The total that its keys pay above the least price of that range
//! nearly always fits a byte. To get that total, each sum starts at `-(keys * least)` and wraps.

use super::LAYOUTS;
use super::cost_table::{BARRED, CostTable, Placements};
use crate::base::simd::{Backend, Isa, LANES, Row, Words};

/// The cost of a seed that cannot be used.
const NEVER: u8 = u8::MAX;

/// The costs, indexed by layout and then by rotation. Only tables with one key per slot use this
/// type.
#[repr(align(64))]
pub(super) struct ByteCosts([[u8; LANES]; LAYOUTS]);

impl ByteCosts {
    /// Whether a byte can hold the total excess of `keys` prices that lie between `least` and
    /// `most`.
    #[inline(always)]
    pub(super) fn can_hold(keys: usize, [least, most]: [u8; 2]) -> bool {
        keys.saturating_mul(most.saturating_sub(least).into()) < NEVER.into()
    }

    /// Sums the costs of a bucket's keys. Seed 0 is ruled out, and so is each seed that uses a
    /// barred slot.
    #[inline(always)]
    pub(super) fn new<I: Isa>(
        isa: I,
        costs: &CostTable<'_>,
        keys: &[Placements],
        least: u8,
    ) -> Self {
        const SEED_0: [u8; LANES] = {
            let mut lanes = [0; LANES];
            lanes[0] = BARRED;
            lanes
        };
        // Sum as many layouts at a time as the registers have room for.
        let together = match I::BACKEND {
            Backend::Avx512 => 4,
            Backend::Avx2 => 2,
            _ => 1,
        };
        let start = isa.splat_byte(least.wrapping_mul(keys.len() as u8).wrapping_neg());
        let (mut sums, mut seen) = ([start; LAYOUTS], [isa.splat_byte(0); LAYOUTS]);
        seen[0] = isa.load_row(&SEED_0);
        let mut rows = [[0; LANES]; LAYOUTS];
        macro_rules! sum_from {
            ($($first:literal)*) => {$(if $first % together == 0 {
                for placements in keys {
                    for layout in $first..$first + together {
                        let row = costs.rotations(isa, placements[layout]);
                        sums[layout] = sums[layout].add(row);
                        seen[layout] = seen[layout].or(row);
                    }
                }
                for layout in $first..$first + together {
                    let barred = seen[layout].and(isa.splat_byte(BARRED));
                    rows[layout] = barred.choose(0, sums[layout], isa.splat_byte(NEVER)).store();
                }
            })*};
        }
        sum_from!(0 1 2 3);
        Self(rows)
    }

    /// Rules out every seed with the layout of `seed`.
    #[inline(always)]
    pub(super) fn bar_layout(&mut self, seed: u8) {
        self.0[usize::from(seed) % LAYOUTS] = [NEVER; LANES];
    }

    /// The cheapest seed that can be used.
    #[inline(always)]
    pub(super) fn cheapest<I: Isa>(&self, isa: I) -> Option<u8> {
        let mut by_rotation = isa.splat_byte(NEVER);
        for row in &self.0 {
            by_rotation = by_rotation.min(isa.load_row(row));
        }
        let [even, odd] = by_rotation.widen();
        let cost = even.min(odd).least() as u8;
        let rotation = by_rotation.equal(cost).trailing_zeros() as usize % LANES;
        let mut layout = 0;
        for index in 1..LAYOUTS {
            layout =
                core::hint::select_unpredictable(self.0[index][rotation] == cost, index, layout);
        }
        (cost != NEVER).then_some((rotation * LAYOUTS + layout) as u8)
    }
}
