//! Sharing users and slots out among groups. Everything here decides what a message means.

use super::form::Form;
use crate::schedule::candidate::User;
use crate::schedule::{Bits, ScheduleError, Scheduler};
use crate::scheme::scale;

/// The most users in a group, on average.
const GROUP_USERS: u64 = 6;

/// The most users in any one group.
pub(super) const LARGEST_GROUP: u64 = 64;

pub(super) fn group_count(scheduler: &Scheduler) -> u64 {
    scheduler.active.div_ceil(GROUP_USERS)
}

pub(super) fn group_of(scheduler: &Scheduler, user: User) -> u64 {
    scale(user.hash(0), group_count(scheduler))
}

/// The first slot of the group that has `before` users in front of it.
pub(super) fn first_slot(scheduler: &Scheduler, before: u64) -> u64 {
    (u128::from(before) * u128::from(scheduler.slots) / u128::from(scheduler.active)) as u64
}

/// The centre and the divisor of the code for the size of the next of `groups`, which hold `users`.
pub(super) fn size_code(users: u64, groups: u64) -> (u64, u64) {
    let centre = (users / groups).min(LARGEST_GROUP);
    (centre, centre.isqrt() + 1)
}

/// A group's function.
#[derive(Clone, Copy)]
pub(super) struct Group {
    first_slot: u64,
    slots: u64,
    form: Form,
}

impl Group {
    pub(super) fn slot(&self, user: User) -> u64 {
        match self.slots {
            0 => 0,
            slots => self.first_slot + self.form.slot(user, slots),
        }
    }
}

/// Reads a message, and shows `visit` each group with its number.
pub(super) fn read(
    scheduler: &Scheduler,
    bits: &mut Bits<'_>,
    mut visit: impl FnMut(u64, Group),
) -> Result<(), ScheduleError> {
    let (groups, mut before) = (group_count(scheduler), 0);
    for number in 0..groups {
        let left = scheduler.active - before;
        let (centre, divisor) = size_code(left, groups - number);
        let users = match groups - number {
            1 if left > LARGEST_GROUP => return Err(ScheduleError::Malformed),
            1 => left,
            _ => bits.read_near(centre, divisor, left.min(LARGEST_GROUP))?,
        };
        let first = first_slot(scheduler, before);
        before += users;
        let slots = first_slot(scheduler, before) - first;
        let form = Form::read(bits, users, slots, scheduler.alpha)?;
        visit(
            number,
            Group {
                first_slot: first,
                slots,
                form,
            },
        );
    }
    Ok(())
}
