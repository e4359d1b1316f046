//! The groups of a message and the code for their lengths. Everything here decides what a message
//! means, and is frozen: the order of the floating-point operations is part of the format too.

use core::f64::consts::{LOG2_E, TAU};

use libm_frozen::{exp, expm1, log, log2};

use crate::schedule::{Scheduler, Scheme};
use crate::scheme::headerless::probability::{optimal_bits, perfect_share};

/// The most users in a group on average, and in any one group.
const GROUP_USERS: u64 = 2048;
pub(super) const LARGEST_GROUP: u64 = 4096;

/// A group uses at most so many slots for each user. More would save a third of a bit in a group.
const SLOTS_PER_USER: u64 = 4096;

/// With a capacity, the end of a group is moved by up to so many steps. A step is a quarter of the mean
/// distance between two users' hashes, so the end never reaches that of the next group.
pub(super) const MOST_STEPS: u64 = 4000;

impl Scheduler {
    /// Whether its messages have the form of the scheme `halving`. Where a bare index or no message at
    /// all is enough, that scheme sends what `practical` does.
    pub(in crate::schedule) fn is_halving(&self) -> bool {
        let needs_no_bits =
            || self.active > GROUP_USERS && perfect_share(self.alpha, self.load()) == 0.0;
        self.capacity > 1
            || (self.scheme == Scheme::Halving
                && !needs_no_bits()
                && self.bare_index_code().is_none())
    }
}

/// What follows from the options alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) users: u64,
    slots: u64,
    pub(super) capacity: u64,
    pub(super) groups: u64,
    /// How many users may be in a slot that is over its capacity.
    pub(super) allowed: u64,
    /// The fewest bits for each user of a large set.
    pub(super) rate: f64,
    /// About the variance of the users in a slot, over that of a random function.
    pub(super) variance: f64,
}

impl Layout {
    pub(super) fn new(scheduler: &Scheduler) -> Self {
        let (users, capacity) = (scheduler.active, u64::from(scheduler.capacity));
        // No user collides alone.
        let allowed = Some(scheduler.allowed_collisions()).filter(|&allowed| allowed > 1);
        let colliding = allowed.unwrap_or(0) as f64 / users as f64;
        let (per_slot, load) = (users as f64 / scheduler.slots as f64, scheduler.load());
        let of_random = (colliding / -expm1(-load)).min(1.0);
        let from_spare_room = (1.0 - load) * (1.0 + (capacity - 1) as f64 * (1.0 - load));
        Self {
            users,
            slots: scheduler.slots,
            capacity,
            groups: users.div_ceil(GROUP_USERS),
            allowed: allowed.unwrap_or(0),
            rate: match capacity {
                1 => optimal_bits(1.0 - colliding, load),
                _ => rate_with_capacity(capacity, per_slot),
            },
            variance: (from_spare_room + load * of_random * (0.63 + 0.37 * of_random)).min(1.0),
        }
    }

    /// The least hash that is past the first `groups` groups, once it has been moved by so many steps.
    pub(super) fn end_of(&self, groups: u64, steps: u64) -> u64 {
        let even = (u128::from(groups) << 64) / u128::from(self.groups);
        (even as u64).saturating_add(steps * ((1 << 62) / self.users))
    }

    /// The divisor of the Golomb code for the steps by which the end of a group is moved.
    pub(super) fn steps_divisor(&self) -> u64 {
        3 * self.capacity
    }

    /// The centre and the divisor of the code for the size of the next of `groups` that hold `users`.
    /// The size is counted in full slots.
    pub(super) fn size_code(&self, users: u64, groups: u64) -> (u64, u64) {
        let mean = (users / groups).min(LARGEST_GROUP);
        (mean / self.capacity, mean.isqrt() / self.capacity + 1)
    }

    /// The group of so many users that has `before` users in front of it, which fill whole slots.
    pub(super) fn group(&self, before: u64, users: u64) -> Group {
        let full_slots = |users: u64| u128::from(users.div_ceil(self.capacity));
        let slot_after =
            |users| (full_slots(users) * u128::from(self.slots) / full_slots(self.users)) as u64;
        let first_slot = slot_after(before);
        Group {
            users,
            first_slot,
            slots: (slot_after(before + users) - first_slot).min(SLOTS_PER_USER * users),
        }
    }

    /// How the length of a group's string is written. A group that fits any one slot needs no string.
    pub(super) fn length_code(&self, users: u64) -> Option<LengthCode> {
        let count = users as f64;
        let limit = count * self.rate + 0.5 * log2(self.variance + 1.0 / (TAU * count));
        // A search wastes more bits if it must weigh collisions, and its results spread further.
        let spread = users / if self.allowed == 0 { 128 } else { 48 };
        (users > self.capacity).then(|| LengthCode {
            least: (limit as u64).saturating_sub(3),
            divisor: 2 + spread.min(limit as u64 / 4),
            most_extra: 4 * users + 64,
        })
    }
}

/// The users of one range of hashes, and the slots that they can get.
#[derive(Clone, Copy, Debug)]
pub(super) struct Group {
    pub(super) users: u64,
    pub(super) first_slot: u64,
    pub(super) slots: u64,
}

/// A length is `least`, plus up to `most_extra` in the Golomb code of this divisor.
#[derive(Clone, Copy)]
pub(super) struct LengthCode {
    pub(super) least: u64,
    pub(super) divisor: u64,
    pub(super) most_extra: u64,
}

/// The fewest bits for each user if no slot may pass its capacity. The users in a slot then follow a
/// Poisson law that is cut off there, and bisection finds the law that has `per_slot` users on average.
fn rate_with_capacity(capacity: u64, per_slot: f64) -> f64 {
    // The sum of `x^j / j!` up to the capacity, and its last term.
    let series = |x: f64| {
        (1..=capacity).fold((1.0, 1.0), |(sum, term), j| {
            let term = term * x / j as f64;
            (sum + term, term)
        })
    };
    let (ln_factor, _) = (0..40).fold((0.0, 9.0), |(low, high), _| {
        let middle = 0.5 * (low + high);
        let (sum, last) = series(per_slot * exp(middle));
        match exp(middle) * (1.0 - last / sum) < 1.0 {
            true => (middle, high),
            false => (low, middle),
        }
    });
    let nats = 1.0 + ln_factor - log(series(per_slot * exp(ln_factor)).0) / per_slot;
    nats.max(0.0) * LOG2_E
}
