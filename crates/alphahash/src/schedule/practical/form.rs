//! The forms of a group's function. Everything here decides what a message means.

use libm::log;

use super::lone_needed;
use crate::bounds::laws::for_each_lone_count;
use crate::schedule::candidate::User;
use crate::schedule::decode::IndexCode;
use crate::schedule::{Bits, ScheduleError};

/// The index of the first shared random function that leaves enough users lone.
#[derive(Clone, Copy)]
pub(super) struct Form(u64);

/// The code for that index.
pub(super) fn index_code(users: u64, slots: u64, alpha: f64) -> IndexCode {
    let (needed, mut chance) = (lone_needed(alpha, users), 0.0);
    if needed == 0 || users == 1 {
        return IndexCode::Empty;
    }
    for_each_lone_count::<33>(users, slots, |lone, part| {
        if lone >= needed {
            chance += part;
        }
    });
    IndexCode::geometric(log(chance).clamp(-30.0, -0.1))
}

impl Form {
    pub(super) fn read(
        bits: &mut Bits<'_>,
        users: u64,
        slots: u64,
        alpha: f64,
    ) -> Result<Self, ScheduleError> {
        index_code(users, slots, alpha).read(bits).map(Self)
    }

    pub(super) fn slot(&self, user: User, slots: u64) -> u64 {
        user.slot(self.0, slots)
    }
}
