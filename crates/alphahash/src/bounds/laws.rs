//! The two distributions on slot assignments that the sampling schemes draw from.
//!
//! Under both, the chance of an assignment depends only on how many keys it leaves lone.
//! A law's *ratio* is that chance over the uniform one; its mean logarithm is the divergence.

use libm::{ceil, exp, log, log1p};

use super::numeric::{bisect, ln_add, ln_choose, ln_distinct, random_alpha, weighted_ln_rest};
use super::rates::reserved_share;

/// The most keys for which the laws are worked out exactly. The urn's divergence takes time
/// quadratic in this, and 8 bytes of stack a key.
pub(crate) const EXACT_KEYS: u64 = 4096;

const EXACT_GROUPS: usize = EXACT_KEYS as usize / 2 + 1;

const NEVER: f64 = f64::NEG_INFINITY;

/// The logarithm of the chance that `fixed` given keys are all lone under a random function.
fn ln_all_lone(fixed: u64, keys: u64, slots: u64) -> f64 {
    let taken = fixed as f64 / slots as f64;
    ln_distinct(fixed, slots) + weighted_ln_rest((keys - fixed) as f64, taken)
}

/// Song and Telatar's law: `reserved` keys, chosen at random, get slots of their own, and the
/// other keys fall at random on the other slots.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Urn {
    keys: u64,
    slots: u64,
    pub(crate) reserved: u64,
}

impl Urn {
    pub(crate) fn new(keys: u64, slots: u64, alpha: f64) -> Self {
        let share = reserved_share(alpha, keys as f64 / slots as f64);
        let reserved = (ceil(share * keys as f64) as u64).min(keys);
        Self {
            keys,
            slots,
            reserved,
        }
    }

    pub(crate) fn mean_alpha(&self) -> f64 {
        let rest = self.keys - self.reserved;
        let lucky = rest as f64 * random_alpha(rest, self.slots - self.reserved);
        (self.reserved as f64 + lucky) / self.keys as f64
    }

    pub(crate) fn ln_ratio(&self, lone: u64) -> f64 {
        if lone < self.reserved {
            return NEVER;
        }
        ln_choose(lone, self.reserved)
            - ln_choose(self.keys, self.reserved)
            - ln_all_lone(self.reserved, self.keys, self.slots)
    }

    /// In nats, for at most [`EXACT_KEYS`] keys.
    pub(crate) fn divergence(&self) -> f64 {
        if self.reserved == 0 {
            return 0.0;
        }
        let mut sum = 0.0;
        let (keys, slots) = (self.keys - self.reserved, self.slots - self.reserved);
        for_each_lone_count::<EXACT_GROUPS>(keys, slots, |lone, chance| {
            sum += chance * self.ln_ratio(self.reserved + lone);
        });
        sum.max(0.0)
    }
}

/// Calls `visit(lone, chance)` for each number of lone keys that a random function can leave.
///
/// The keys that collide form groups of two or more. `groupings[j]` is the logarithm of the
/// number of ways to split them into `j` such groups (an associated Stirling number), whose
/// recurrence has no subtraction, unlike inclusion and exclusion.
///
/// `GROUPS` must exceed half the keys. It sets the stack used.
pub(crate) fn for_each_lone_count<const GROUPS: usize>(
    keys: u64,
    slots: u64,
    mut visit: impl FnMut(u64, f64),
) {
    if keys == 0 {
        return visit(0, 1.0);
    }
    let mut rows = [[NEVER; GROUPS]; 2];
    rows[0][0] = 0.0;
    let [mut groupings, mut previous] = rows.each_mut();
    let ln_slots = log(slots as f64);
    visit(keys, exp(ln_distinct(keys, slots)));
    for collided in 2..=keys {
        // `groupings` holds the row for two keys fewer. The last key pairs up or joins a group.
        let groups = collided as usize / 2;
        let ln_partners = log((collided - 1) as f64);
        for j in (1..=groups).rev() {
            groupings[j] = ln_add(ln_partners + groupings[j - 1], log(j as f64) + previous[j]);
        }
        groupings[0] = NEVER;

        let lone = keys - collided;
        let mut ln_placed =
            ln_choose(keys, lone) + ln_distinct(lone, slots) - collided as f64 * ln_slots;
        let mut chance = 0.0;
        for (ways, taken) in groupings[1..=groups].iter().zip(lone..) {
            ln_placed += log((slots - taken) as f64);
            chance += exp(ln_placed + ways);
        }
        visit(lone, chance);
        core::mem::swap(&mut groupings, &mut previous);
    }
}

/// The law with the most entropy for its mean alpha: each lone key multiplies the chance of an
/// assignment by the same weight.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tilted {
    keys: u64,
    /// Infinite at alpha = 1, where only perfect assignments remain.
    ln_weight: f64,
    ln_perfect_ratio: f64,
    pub(crate) mean_alpha: f64,
}

impl Tilted {
    /// Takes time linear in `keys`, unless alpha is 1 or needs no tilt.
    pub(crate) fn new(keys: u64, slots: u64, alpha: f64) -> Self {
        let mean_alpha = alpha.max(random_alpha(keys, slots));
        let (ln_weight, ln_perfect_ratio) = if alpha == 1.0 {
            (f64::INFINITY, -ln_distinct(keys, slots))
        } else if alpha <= random_alpha(keys, slots) {
            (0.0, 0.0)
        } else {
            // A weight of e^64 leaves fewer collisions than an f64 below 1 can ask for.
            let reached = |ln_weight| Self::moments(keys, slots, ln_weight).1 <= 1.0 - alpha;
            let ln_weight = bisect(0.0, 64.0, reached);
            (ln_weight, -Self::moments(keys, slots, ln_weight).0)
        };
        Self {
            keys,
            ln_weight,
            ln_perfect_ratio,
            mean_alpha,
        }
    }

    /// The logarithm of the mean of `weight^-collided` under a random function, and the mean
    /// share of keys that collide under the tilted law.
    ///
    /// Expanding `(1 + (weight - 1))^lone` shows the tilted law to be a mixture of urns.
    fn moments(keys: u64, slots: u64, ln_weight: f64) -> (f64, f64) {
        let ln_kept = log1p(-exp(-ln_weight));
        let (mut ln_total, mut ln_collided) = (NEVER, NEVER);
        for reserved in 0..=keys {
            let rest = keys - reserved;
            let mut term = ln_choose(keys, reserved) + ln_all_lone(reserved, keys, slots)
                - rest as f64 * ln_weight;
            if reserved > 0 {
                term += reserved as f64 * ln_kept;
            }
            let collided = rest as f64 * (1.0 - random_alpha(rest, slots - reserved));
            ln_total = ln_add(ln_total, term);
            ln_collided = ln_add(ln_collided, term + log(collided));
        }
        (ln_total, exp(ln_collided - ln_total) / keys as f64)
    }

    /// The log-ratio is linear in the number of keys that collide.
    pub(crate) fn ln_ratio_at(&self, collided: f64) -> f64 {
        if collided == 0.0 {
            return self.ln_perfect_ratio;
        }
        self.ln_perfect_ratio - collided * self.ln_weight
    }

    /// In nats.
    pub(crate) fn divergence(&self) -> f64 {
        let collided = (1.0 - self.mean_alpha) * self.keys as f64;
        self.ln_ratio_at(collided).max(0.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lone_counts_match_enumeration() {
        let tables: [&[f64]; 2] = [
            &[40.0, 48.0, 144.0, 0.0, 24.0],
            &[205.0, 1000.0, 600.0, 1200.0, 0.0, 120.0],
        ];
        for counts in tables {
            let keys = counts.len() as u64 - 1;
            let mut found = [0.0; 6];
            for_each_lone_count::<EXACT_GROUPS>(keys, keys, |lone, chance| {
                found[lone as usize] = chance * keys.pow(keys as u32) as f64;
            });
            for (found, count) in found.iter().zip(counts) {
                assert!((found - count).abs() < 1e-9, "{found} against {count}");
            }
        }
    }

    #[test]
    fn lone_counts_keep_their_mass_and_mean_in_large_sets() {
        for (keys, slots) in [(1000, 1000), (700, 1900), (300, 1 << 60)] {
            let (mut mass, mut mean) = (0.0, 0.0);
            for_each_lone_count::<EXACT_GROUPS>(keys, slots, |lone, chance| {
                mass += chance;
                mean += chance * lone as f64 / keys as f64;
            });
            assert!((mass - 1.0).abs() < 1e-9, "{mass}");
            assert!((mean - random_alpha(keys, slots)).abs() < 1e-9, "{mean}");
        }
    }
}
