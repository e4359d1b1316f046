//! Choosing the route of a preset other than `fast`.
//!
//! The choice is between message passing, which needs a large set, and a scheme that does well on a
//! small one. Each construction can estimate its size before it builds anything, so the route with
//! the smallest estimate is taken.

use super::route::{COLLIDED_BY_CHANCE, Route};
use super::{Goal, Part};
use crate::scheme::passing::PassingPlan;
use crate::scheme::seed_table::fit::interpolate;
use crate::scheme::{Scheme, bump};
use crate::{Error, Preset, bounds};

/// The knees that are tried for message passing. Each is the share of keys that collide at the
/// knee, as a fraction of the share that collides under a plain hash.
const PASSING_KNEES: [f64; 7] = [0.006, 0.012, 0.02, 0.03, 0.045, 0.065, 0.09];

/// A goal that allows at least this fraction of a plain hash's collisions, which is alpha 0.95 or
/// less at load 1, favours a single scheme, whose queries read memory once.
const ONE_READ: f64 = 0.05 / COLLIDED_BY_CHANCE;
/// For such a goal, a mixture is chosen only if it is smaller by this share, since its queries take
/// longer.
const MIXTURE_SAVING: f64 = 0.01;

/// The ratio of splitting's size to the lower bound, as a function of the load, for `compact` and
/// then `smallest`. The numbers are read off `python bench/figures size-by-load`.
const SPLIT_SIZE: [[(f64, f64); 4]; 2] = [
    [(0.8, 1.14), (0.9, 1.1), (0.99, 1.042), (1.0, 1.029)],
    [(0.8, 1.1), (0.9, 1.075), (0.99, 1.028), (1.0, 1.003)],
];

impl Goal {
    /// The route that is likely to give the smallest function, or `None` if an exact function is
    /// likely to be smaller.
    pub(super) fn smallest_route(&self) -> Result<Option<Route>, Error> {
        let usual = self.usual_route();
        if self.preset == Preset::Fast || self.lone == self.keys {
            return Ok(Some(usual));
        }
        let is_mixed = |route: Route| self.alpha() > route.knee;
        let (mut best, mut least) = (Some(usual), self.expected_bytes(usual)?);
        // If the usual route is a mixture, the exact rival wins outright: a greedy part at its knee
        // takes more bits per key than the rival.
        if let Some(bytes) = self.rival_bytes()
            && (bytes <= least || is_mixed(usual))
        {
            (best, least) = (None, bytes);
        }
        // `balanced` may use a mixture only where `fast` would.
        let may_mix = self.preset != Preset::Balanced || is_mixed(usual);
        for fraction in PASSING_KNEES {
            let route = Route {
                scheme: Scheme::Greedy,
                knee: 1.0 + fraction * libm::expm1(-self.load()),
            };
            let part = self.inexact_part(route).job(route.scheme, Part::Whole);
            if (may_mix || !is_mixed(route)) && PassingPlan::inexact(&part.task).is_some() {
                let bytes = self.expected_bytes(route)?;
                if bytes < least {
                    (best, least) = (Some(route), bytes);
                }
            }
        }
        Ok(best)
    }

    /// The estimated size of the *rival*: an exact function with the same query, if message passing
    /// would fill it. Bumping copes better with a table's ends, so near alpha 1 the rival can be
    /// the smaller.
    pub(super) fn rival_bytes(&self) -> Option<f64> {
        let task = self.job(Scheme::Bump, Part::Whole).task;
        let is_rival = self.preset == Preset::Balanced && PassingPlan::exact(&task).is_some();
        is_rival.then(|| bump::expected_bytes(&task))
    }

    /// An estimate of the goal for the part of the keys that a route gives to its inexact scheme.
    fn inexact_part(&self, route: Route) -> Self {
        let keys = ((self.keys as f64 * self.inexact_share(route)) as u64).clamp(1, self.keys);
        Self {
            keys,
            slots: self.slots_for(keys),
            lone: keys.saturating_sub(self.keys - self.lone),
            ..*self
        }
    }

    fn expected_bytes(&self, route: Route) -> Result<f64, Error> {
        let part = self.inexact_part(route);
        let task = part.job(route.scheme, Part::Whole).task;
        let construction = route.scheme.construction()?;
        let piece = construction.first_size(&task) as f64 * construction.size_unit(&task) as f64;
        let inexact = piece * libm::exp2(construction.piece_bits(&task).into());
        if part.keys == self.keys {
            return Ok(inexact);
        }
        let keys = self.keys - part.keys;
        let exact = match self.preset {
            Preset::Fast | Preset::Balanced => {
                let slots = self.slots_for(keys);
                let exact = Self {
                    keys,
                    slots,
                    ..*self
                }
                .job(Scheme::Bump, Part::Whole);
                bump::expected_bytes(&exact.task)
            }
            Preset::Compact | Preset::Smallest => {
                let sizes = &SPLIT_SIZE[usize::from(self.preset == Preset::Smallest)];
                let bound = bounds::optimal(1.0, self.load()).unwrap_or(0.0);
                keys as f64 * bound * interpolate(sizes, self.load()) / 8.0
            }
        };
        let is_slower = self.alpha() <= 1.0 + ONE_READ * libm::expm1(-self.load()) + 1e-6;
        Ok((inexact + exact) * if is_slower { 1.0 + MIXTURE_SAVING } else { 1.0 })
    }
}
