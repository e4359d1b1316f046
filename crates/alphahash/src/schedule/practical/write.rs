//! Finding and writing a practical message.

use super::form::index_code;
use super::groups::{LARGEST_GROUP, first_slot, group_count, group_of, size_code};
use super::lone_needed;
use crate::schedule::candidate::User;
use crate::schedule::{Message, ScheduleError, Scheduler};

pub(in crate::schedule) fn encode(
    scheduler: &Scheduler,
    mut users: Vec<User>,
    message: &mut Message,
) -> Result<(), ScheduleError> {
    users.sort_by_cached_key(|&user| group_of(scheduler, user));
    let (groups, mut rest) = (group_count(scheduler), &users[..]);
    for number in 0..groups {
        let left = rest.len() as u64;
        let count = rest.partition_point(|&user| group_of(scheduler, user) == number);
        let group;
        (group, rest) = rest.split_at(count);
        let (count, before) = (count as u64, scheduler.active - left);
        if count > LARGEST_GROUP {
            return Err(ScheduleError::NotFound);
        }
        if number + 1 < groups {
            let (centre, divisor) = size_code(left, groups - number);
            message.write_near(count, centre, divisor);
        }
        let slots = first_slot(scheduler, before + count) - first_slot(scheduler, before);
        let code = index_code(count, slots, scheduler.alpha);
        let allowed = count - lone_needed(scheduler.alpha, count);
        code.write(code.first_within(group, slots, allowed)?, message);
    }
    Ok(())
}
