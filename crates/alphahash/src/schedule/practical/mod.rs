//! The scheme that takes linear time and reaches alpha in every message.
//!
//! A hash shares the users out among groups, and the message says how many fell in each. That
//! gives each group its own range of slots. The counts waste next to nothing, because a perfect
//! function would have had to spend the same bits on making each range hold its share of users.
//! Each group then gets a function of its own, in one of the forms of `form`.

mod form;
mod groups;
#[cfg(feature = "build")]
mod write;

use libm::ceil;

use super::candidate::User;
use super::{Bits, ScheduleError, Scheduler};
use groups::group_of;

#[cfg(feature = "build")]
pub(super) use write::encode;

/// The fewest lone users, of `users`, that reach `alpha` however the comparison is rounded.
fn lone_needed(alpha: f64, users: u64) -> u64 {
    let lone = ceil(alpha * users as f64);
    lone as u64 + u64::from(lone / (users as f64) < alpha)
}

/// Checks the message at the start of `bits`, and moves past it.
pub(super) fn skip(scheduler: &Scheduler, bits: &mut Bits<'_>) -> Result<(), ScheduleError> {
    groups::read(scheduler, bits, |_, _| {})
}

/// The slot of one user, from a message that `skip` accepted.
pub(super) fn slot(scheduler: &Scheduler, mut message: Bits<'_>, user: User) -> u64 {
    let (wanted, mut slot) = (group_of(scheduler, user), 0);
    let read = groups::read(scheduler, &mut message, |number, group| {
        if number == wanted {
            slot = group.slot(user);
        }
    });
    read.map_or(0, |()| slot)
}

/// The same for many users, in one pass over the message.
#[cfg(feature = "std")]
pub(super) fn slots(
    scheduler: &Scheduler,
    mut message: Bits<'_>,
    users: impl Iterator<Item = User>,
) -> Vec<u64> {
    let mut all = Vec::new();
    let read = groups::read(scheduler, &mut message, |_, group| all.push(group));
    let slot = |user| all[group_of(scheduler, user) as usize].slot(user);
    users.map(|user| read.map_or(0, |()| slot(user))).collect()
}
