//! Reading a message of the scheme `halving`.

use core::ops::ControlFlow;

use super::layout::{Group, LARGEST_GROUP, Layout, MOST_STEPS};
use super::tree::Tree;
use crate::schedule::candidate::User;
use crate::schedule::{Bits, ScheduleError, Scheduler};

/// The groups of a message, all checked.
#[derive(Clone, Copy, Debug)]
pub(in crate::schedule) struct Groups<'a> {
    layout: Layout,
    bits: Bits<'a>,
}

/// What a message says of one group.
#[derive(Clone, Copy)]
struct Part<'a> {
    group: Group,
    /// The least hash of the next group, if there is one.
    end: Option<u64>,
    string: Bits<'a>,
}

impl Part<'_> {
    fn is_before(&self, user: User) -> bool {
        self.end.is_some_and(|end| end <= user.hash(0))
    }

    fn tree(&self, layout: &Layout) -> Tree {
        Tree::new(layout, self.group, self.string.len())
    }

    fn slot(&self, tree: &Tree, user: User) -> u64 {
        self.group.first_slot + tree.slot(self.string, user)
    }
}

/// Checks the message at the start of `bits`, and moves past it.
pub(in crate::schedule) fn read<'a>(
    scheduler: &Scheduler,
    bits: &mut Bits<'a>,
) -> Result<Groups<'a>, ScheduleError> {
    let groups = Groups {
        layout: Layout::new(scheduler),
        bits: *bits,
    };
    *bits = groups.walk(|_| ControlFlow::Continue(()))?;
    Ok(groups)
}

impl<'a> Groups<'a> {
    /// The slot of one user. It reads the message as far as the user's group.
    pub(in crate::schedule) fn slot(&self, user: User) -> u64 {
        let mut slot = 0;
        // The same walk succeeded when the message was read.
        let _ = self.walk(|part| {
            if part.is_before(user) {
                return ControlFlow::Continue(());
            }
            slot = part.slot(&part.tree(&self.layout), user);
            ControlFlow::Break(())
        });
        slot
    }

    /// The slots of many users, in one pass over the message.
    #[cfg(feature = "lean-std")]
    pub(in crate::schedule) fn slots(&self, users: impl Iterator<Item = User>) -> Vec<u64> {
        let mut parts = Vec::new();
        let _ = self.walk(|part| {
            parts.push((part, part.tree(&self.layout)));
            ControlFlow::Continue(())
        });
        let slot = |user| {
            let (part, tree) = &parts[parts.partition_point(|(part, _)| part.is_before(user))];
            part.slot(tree, user)
        };
        users.map(slot).collect()
    }

    /// Shows the groups to `visit` in order, until it breaks. Returns the bits left unread.
    fn walk(
        &self,
        mut visit: impl FnMut(Part<'a>) -> ControlFlow<()>,
    ) -> Result<Bits<'a>, ScheduleError> {
        let (layout, mut rest, mut before) = (&self.layout, self.bits, 0);
        for number in 1..=layout.groups {
            let (mut users, mut end) = (layout.users - before, None);
            if number < layout.groups {
                let steps = match layout.capacity {
                    1 => 0,
                    _ => rest.read_golomb(layout.steps_divisor(), MOST_STEPS)?,
                };
                let (centre, divisor) = layout.size_code(users, layout.groups - number + 1);
                let most = users.min(LARGEST_GROUP) / layout.capacity;
                users = layout.capacity * rest.read_near(centre, divisor, most)?;
                end = Some(layout.end_of(number, steps));
            }
            if !(1..=LARGEST_GROUP).contains(&users) {
                return Err(ScheduleError::Malformed);
            }
            let length = match layout.length_code(users) {
                Some(code) => code.least + rest.read_golomb(code.divisor, code.most_extra)?,
                None => 0,
            };
            let (group, string) = (layout.group(before, users), rest.read_bits(length)?);
            if visit(Part { group, end, string }).is_break() {
                break;
            }
            before += users;
        }
        Ok(rest)
    }
}
