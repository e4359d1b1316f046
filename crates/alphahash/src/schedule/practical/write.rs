//! Finding and writing a practical message.

use super::form::Form;
use super::layout::{CUT_BITS, Cut, LARGEST_GROUP, LAST_ATTEMPT, LUCKY_CODE, Layout, size_code};
use super::plan;
use crate::Preset;
use crate::schedule::candidate::User;
use crate::schedule::groups::{Report, append_groups};
use crate::schedule::search::first_within;
use crate::schedule::{Message, ScheduleError, Scheduler};

/// A group to find a function for.
struct Group<'a> {
    form: Form,
    users: &'a [User],
    slots: u64,
    allowed: u64,
    /// The code for its size. The last of a side holds the users that are left, and has none.
    size_code: Option<(u64, u64)>,
}

pub(in crate::schedule) fn encode(
    scheduler: &Scheduler,
    users: &mut [User],
    report: &mut Report<'_>,
) -> Result<Message, ScheduleError> {
    let (slots, allowed) = (scheduler.slots, scheduler.allowed_collisions());
    let mut message = Message::default();
    if let Some(code) = scheduler.bare_index_code() {
        code.write(code.first_within(users, slots, allowed)?, &mut message);
        return Ok(message);
    }
    if scheduler.is_always_exact() {
        return with_cut(scheduler, Cut::ALL_EXACT, users, report);
    }
    if let Some(index) = first_within(users, slots, allowed, plan::lucky_trials(scheduler)) {
        message.write(0b110, 3);
        LUCKY_CODE.write(index, &mut message);
        return Ok(message);
    }
    // Progress does not go back when a second cut is tried.
    let mut most = 0;
    let report = &mut |done| {
        most = u64::max(most, done);
        report(most)
    };
    let mut found = Vec::new();
    for cut in plan::cuts(scheduler) {
        found.push(match with_cut(scheduler, cut, users, report) {
            Err(ScheduleError::NotFound) if cut != Cut::ALL_EXACT => {
                with_cut(scheduler, Cut::ALL_EXACT, users, report)
            }
            result => result,
        }?);
    }
    let shortest = found.into_iter().min_by_key(|message| message.bits().len());
    shortest.ok_or(ScheduleError::NotFound)
}

fn with_cut(
    scheduler: &Scheduler,
    cut: Cut,
    users: &mut [User],
    report: &mut Report<'_>,
) -> Result<Message, ScheduleError> {
    let Scheduler { active, .. } = *scheduler;
    let exact_users = users.iter().filter(|&&user| cut.is_exact(user)).count() as u64;
    let mut message = Message::default();
    let cut = if scheduler.is_always_exact() {
        Cut::ALL_EXACT
    } else if exact_users == 0 {
        message.write(0b0, 1);
        Cut::ALL_TREE
    } else if exact_users == active {
        message.write(0b10, 2);
        Cut::ALL_EXACT
    } else {
        message.write(0b111, 3);
        message.write(cut.0, CUT_BITS);
        let (centre, divisor) = cut.count_code(active);
        message.write_near(exact_users, centre, divisor);
        cut
    };
    let layout = Layout {
        cut,
        exact_users,
        tree_users: active - exact_users,
    };
    users.sort_by_cached_key(|&user| layout.group_of(user));

    let groups = share_out(scheduler, layout, users)?;
    let write = |group: &Group<'_>| Some((group.find(scheduler.preset)?, group.users.len() as u64));
    append_groups(scheduler, &groups, &write, &mut message, report).map(|()| message)
}

/// Gives each group its users, which are sorted by group, its slots and its collisions.
fn share_out<'a>(
    scheduler: &Scheduler,
    layout: Layout,
    users: &'a [User],
) -> Result<Vec<Group<'a>>, ScheduleError> {
    let allowed = u128::from(scheduler.allowed_collisions());
    let allowed_before = |before: u64| {
        let in_tree = before.saturating_sub(layout.exact_users);
        (allowed * u128::from(in_tree) / u128::from(layout.tree_users.max(1))) as u64
    };
    let (mut groups, mut before) = (Vec::new(), 0);
    for (form, mut left, count) in layout.sides() {
        for groups_left in (1..=count).rev() {
            let (rest, number) = (&users[before as usize..], groups.len() as u64);
            let size = rest.partition_point(|&user| layout.group_of(user) == number) as u64;
            if !(1..=LARGEST_GROUP).contains(&size) {
                return Err(ScheduleError::NotFound);
            }
            let after = before + size;
            groups.push(Group {
                form,
                users: &rest[..size as usize],
                slots: scheduler.first_slot(after) - scheduler.first_slot(before),
                allowed: (allowed_before(after) - allowed_before(before)).min(size),
                size_code: (groups_left > 1).then(|| size_code(left, groups_left)),
            });
            (before, left) = (after, left - size);
        }
    }
    Ok(groups)
}

impl Group<'_> {
    /// The group's part of the message.
    ///
    /// Each attempt costs one bit more than the one before, and has other hashes. So once a tree code
    /// is found, a slow preset lets the next few attempts look for one that is a byte shorter.
    fn find(&self, preset: Preset) -> Option<Message> {
        let effort = plan::effort(preset);
        let search = |attempt, shorter_than| {
            let mut hashes: Vec<_> = self.users.iter().map(|user| user.hash(attempt)).collect();
            hashes.sort_unstable();
            let are_distinct = hashes.is_sorted_by(|a, b| a < b);
            let find = || {
                self.form.find(
                    &hashes,
                    self.slots,
                    self.allowed,
                    effort.width,
                    shorter_than,
                )
            };
            Some((attempt, are_distinct.then(find)??))
        };
        let (mut attempt, mut form) =
            (1..=LAST_ATTEMPT).find_map(|attempt| search(attempt, None))?;
        let more = if self.form == Form::Tree {
            effort.more_attempts
        } else {
            0
        };
        for later in attempt + 1..=LAST_ATTEMPT.min(attempt + more) {
            let to_beat = (form.bits().len() + attempt).saturating_sub(later);
            if let Some(shorter) = search(later, Some(to_beat)) {
                (attempt, form) = shorter;
            }
        }
        let mut part = Message::default();
        if let Some((centre, divisor)) = self.size_code {
            part.write_near(self.users.len() as u64, centre, divisor);
        }
        part.write_golomb(attempt - 1, 1);
        part.append(form.bits());
        Some(part)
    }
}
