//! Finding and writing a message of the scheme `halving`.

use libm::log;

use super::layout::{Group, LARGEST_GROUP, Layout, MOST_STEPS};
use super::odds::Odds;
use super::search::{Goal, find};
use super::tree::Tree;
use crate::Preset;
use crate::schedule::candidate::User;
use crate::schedule::groups::{Report, append_groups};
use crate::schedule::{Message, ScheduleError, Scheduler};

/// Searches after which the length grows in ever larger steps.
const PATIENCE: u32 = 6;

/// A group to find a string for.
struct Task<'t> {
    group: Group,
    users: &'t [User],
    allowed: u64,
    /// Its fields before the length of its string.
    front: Message,
}

pub(in crate::schedule) fn encode(
    scheduler: &Scheduler,
    users: &mut [User],
    report: &mut Report<'_>,
) -> Result<Message, ScheduleError> {
    let (layout, mut message) = (Layout::new(scheduler), Message::default());
    users.sort_by_cached_key(|user| user.hash(0));
    let tasks = share_out(&layout, users).ok_or(ScheduleError::NotFound)?;
    let write = |task: &Task<'_>| Some((task.write(&layout, scheduler.preset)?, task.group.users));
    append_groups(scheduler, &tasks, &write, &mut message, report).map(|()| message)
}

/// Gives each group its users, which are sorted by hash, its slots and its collisions.
fn share_out<'t>(layout: &Layout, users: &'t [User]) -> Option<Vec<Task<'t>>> {
    // Collisions are handed out in pairs, since a single one is of no use.
    let allowed_before = |before: u64| match before == layout.users {
        true => layout.allowed,
        false => 2 * (layout.allowed / 2 * before / layout.users),
    };
    let (mut tasks, mut before) = (Vec::new(), 0);
    for number in 1..=layout.groups {
        let (rest, mut front) = (&users[before as usize..], Message::default());
        let mut size = rest.len() as u64;
        if number < layout.groups {
            let (centre, divisor) = layout.size_code(size, layout.groups - number + 1);
            let size_at = |steps| {
                rest.partition_point(|user| user.hash(0) < layout.end_of(number, steps)) as u64
            };
            let steps =
                (0..=MOST_STEPS).find(|&steps| size_at(steps).is_multiple_of(layout.capacity))?;
            size = size_at(steps);
            if layout.capacity > 1 {
                front.write_golomb(steps, layout.steps_divisor());
            }
            front.write_near(size / layout.capacity, centre, divisor);
        }
        if !(1..=LARGEST_GROUP).contains(&size) {
            return None;
        }
        tasks.push(Task {
            group: layout.group(before, size),
            users: &rest[..size as usize],
            allowed: (allowed_before(before + size) - allowed_before(before)).min(size),
            front,
        });
        before += size;
    }
    Some(tasks)
}

impl Task<'_> {
    /// The group's part of the message. It searches at one length after another.
    fn write(&self, layout: &Layout, preset: Preset) -> Option<Message> {
        let mut part = self.front.clone();
        let Some(code) = layout.length_code(self.group.users) else {
            return Some(part);
        };
        // Time grows in proportion to the paths, and the waste falls with the square of their logarithm.
        let (width, share_of_waste) = match preset {
            Preset::Fast => (64, 1.0),
            Preset::Balanced => (256, 0.9),
            Preset::Compact => (1024, 0.85),
            Preset::Smallest => (2048, 0.85),
        };
        let goal = Goal {
            odds: &Odds::new(layout, self.group, self.allowed),
            capacity: layout.capacity as u16,
            allowed: self.allowed as u16,
            width,
        };
        // The first length is a little short, since a search that is lucky there saves bits.
        let waste = self.expected_waste(layout, width);
        let (mut extra, step) = ((share_of_waste * waste) as u64, 1 + waste as u64 / 12);
        for searches in 0u32.. {
            let length = code.least + extra;
            let tree = Tree::new(layout, self.group, length);
            let keys = Vec::from_iter(self.users.iter().map(|&user| tree.key_of(user)));
            if let Some(string) = find(&tree, &keys, goal) {
                part.write_golomb(extra, code.divisor);
                part.append(string.bits());
                debug_assert_eq!(string.bits().len(), length);
                return Some(part);
            }
            if extra == code.most_extra {
                break;
            }
            extra =
                (extra + (step << (searches.saturating_sub(PATIENCE) / 2))).min(code.most_extra);
        }
        None
    }

    /// About how many bits more than its code's least length a string needs. Too low a guess costs
    /// searches, and too high a one bits: `bench/figures schedule` shows both.
    fn expected_waste(&self, layout: &Layout, width: usize) -> f64 {
        let (users, depth) = (self.group.users as f64, log(width as f64) + 1.0);
        let for_collisions = (40.0 * self.allowed as f64 / users)
            .min(1.2)
            .min(4.0 * layout.rate);
        3.0f64.min(users * layout.rate)
            + users * (0.4 * layout.rate + for_collisions) / (depth * depth)
    }
}
