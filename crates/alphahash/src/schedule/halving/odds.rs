//! How promising a range of slots is, given the number of users that it has got.
//!
//! Give a placement the weight `e^(-penalty x the users that collide)`. The *odds* of a range are the
//! logarithm of the mean weight of a random placement of its users. Odds add up over ranges, so the
//! search can compare choices long before any user has a slot.
//!
//! Let each slot get a Poisson number of users. The weighted chances of a range are then the convolution
//! of those of its two halves, and dividing them by the plain chances gives the mean weight.

use std::collections::BTreeMap;

use libm::{exp, lgamma, log, sqrt};

use super::layout::{Group, Layout};
use crate::bounds;

/// Odds are integers, of which so many make a nat.
const UNITS_PER_NAT: f64 = 64.0;

/// The odds of a number of users that no good choice gives a range. Three of them fit an `i32`.
pub(super) const HOPELESS: i32 = -(1 << 28);

/// The penalty where no user may collide, in nats.
const FORBIDDEN: f64 = 30.0;

/// The odds of the ranges in one group's tree.
pub(super) struct Odds {
    /// By the range's number of slots. A level of the tree has at most two such numbers.
    ranges: BTreeMap<u64, OfRange>,
    /// What each user that collides takes from the odds.
    pub(super) penalty: i32,
}

/// The odds of one range, for the numbers of users near its mean.
pub(super) struct OfRange {
    fewest: usize,
    /// The weighted chance of each number of users, over that of the mean.
    chances: Vec<f64>,
    odds: Vec<i32>,
}

impl OfRange {
    #[inline(always)]
    pub(super) fn with(&self, users: usize) -> i32 {
        let odds = self.odds.get(users.wrapping_sub(self.fewest));
        odds.copied().unwrap_or(HOPELESS)
    }
}

impl Odds {
    /// The odds for a group in which `allowed` users may collide.
    pub(super) fn new(layout: &Layout, group: Group, allowed: u64) -> Self {
        let (users, per_slot) = (group.users as f64, group.users as f64 / group.slots as f64);
        // The penalty is what one more colliding user saves at the limit. Under that weight, a typical
        // placement has just as many as are allowed.
        let limit = |colliding: f64| {
            let bits = bounds::optimal((1.0 - colliding / users).max(0.0), per_slot);
            users * bits.unwrap_or(0.0) * core::f64::consts::LN_2
        };
        let penalty = match allowed as f64 {
            0.0 => FORBIDDEN,
            allowed => (limit(allowed - 0.5) - limit(allowed + 0.5)).max(2.0 / UNITS_PER_NAT),
        };
        let mut odds = Self {
            ranges: BTreeMap::new(),
            penalty: (penalty * UNITS_PER_NAT) as i32,
        };
        odds.add(group.slots, layout, per_slot, penalty);
        odds
    }

    /// A range of this size must be in the group's tree, or a half of one that is.
    pub(super) fn of(&self, slots: u64) -> &OfRange {
        &self.ranges[&slots]
    }

    /// Works out a range of so many slots, and all its halves down to single slots.
    fn add(&mut self, slots: u64, layout: &Layout, per_slot: f64, penalty: f64) {
        if self.ranges.contains_key(&slots) {
            return;
        }
        let mean = per_slot * slots as f64;
        let reach = 6.0 + 4.0 * sqrt(mean * layout.variance);
        let (fewest, most) = ((mean - reach) as usize, (mean + reach) as usize);
        // The logarithm of the Poisson chance of so many users, up to a constant.
        let ln_chance = |users: usize| users as f64 * log(mean) - lgamma(users as f64 + 1.0);
        let mut chances = vec![0.0; most - fewest + 1];
        if slots == 1 {
            for (chance, users) in chances.iter_mut().zip(fewest..) {
                let colliding = if users as u64 > layout.capacity {
                    users
                } else {
                    0
                };
                *chance = exp(ln_chance(users) - penalty * colliding as f64);
            }
        } else {
            let halves = [slots / 2, slots - slots / 2];
            (halves.iter()).for_each(|&half| self.add(half, layout, per_slot, penalty));
            let [lower, upper] = halves.map(|half| self.of(half));
            for (of_lower, in_lower) in lower.chances.iter().zip(lower.fewest..) {
                for (of_upper, users) in upper.chances.iter().zip(in_lower + upper.fewest..) {
                    if let Some(chance) = chances.get_mut(users.wrapping_sub(fewest)) {
                        *chance += of_lower * of_upper;
                    }
                }
            }
        }
        let at_mean = chances[mean as usize - fewest];
        chances.iter_mut().for_each(|chance| *chance /= at_mean);
        let odds = (chances.iter().zip(fewest..)).map(|(&chance, users)| {
            let nats = log(chance) - ln_chance(users) + ln_chance(mean as usize);
            match nats.is_finite() {
                true => (nats * UNITS_PER_NAT) as i32,
                false => HOPELESS,
            }
        });
        let odds = odds.collect();
        self.ranges.insert(
            slots,
            OfRange {
                fewest,
                chances,
                odds,
            },
        );
    }
}
