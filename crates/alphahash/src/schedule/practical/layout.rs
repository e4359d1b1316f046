//! The rules that writer and reader share. Everything here decides what a message means.

use libm::ceil;
use libm_frozen::log;

use super::form::Form;
use crate::base::scale;
use crate::schedule::Scheduler;
use crate::schedule::candidate::User;
use crate::schedule::index_code::IndexCode;
use crate::scheme::headerless::probability::{MAX_COUNTED_KEYS, chance_of_lone};

/// The most users for whom the message can be a bare index.
const INDEXED_USERS: u64 = MAX_COUNTED_KEYS;

/// The least chance of a good function at which searching for one is as quick as the other forms.
const INDEXED_CHANCE: f64 = 1.0 / 32_768.0;

/// The code for the index of a random function that happens to suit many users.
pub(super) const LUCKY_CODE: IndexCode = IndexCode::Zipf(3);

/// The most users in a group on average, and in any one group.
const GROUP_USERS: u64 = 2048;
pub(super) const LARGEST_GROUP: u64 = 4096;

/// A cut is a number of this many bits.
pub(super) const CUT_BITS: u32 = 6;

/// The last of the shared random functions that a group's form may take its hashes from.
pub(super) const LAST_ATTEMPT: u64 = 64;

impl Scheduler {
    /// How many users may collide, however the comparison with alpha is rounded.
    pub(in crate::schedule) fn allowed_collisions(&self) -> u64 {
        let active = self.active as f64;
        let lone = ceil(self.alpha * active);
        self.active - lone as u64 - u64::from(lone / active < self.alpha)
    }

    /// Whether a message of groups goes without saying that they are all exact. No user can
    /// collide alone, and with few spare slots the other forms cannot avoid every collision.
    pub(super) fn is_always_exact(&self) -> bool {
        self.allowed_collisions() < 2 && self.slots < 2 * self.active
    }

    /// The code of the index, if that is all the message.
    pub(in crate::schedule) fn bare_index_code(&self) -> Option<IndexCode> {
        let needed = self.active - self.allowed_collisions();
        if needed == 0 || self.active == 1 {
            return Some(IndexCode::Empty);
        }
        if self.active > INDEXED_USERS {
            return None;
        }
        let chance = chance_of_lone(self.active, self.slots, self.allowed_collisions());
        // Any chance above 0.39 has the same code, and one that rounds to 1 must have it too.
        (chance >= INDEXED_CHANCE).then(|| IndexCode::geometric(log(chance.min(0.5))))
    }

    /// The first slot of the group that has `before` users in front of it.
    pub(super) fn first_slot(&self, before: u64) -> u64 {
        (u128::from(before) * u128::from(self.slots) / u128::from(self.active)) as u64
    }
}

/// How many 64ths of the hashes are on the exact side.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Cut(pub(super) u64);

impl Cut {
    pub(super) const ALL_TREE: Self = Self(0);
    pub(super) const ALL_EXACT: Self = Self(1 << CUT_BITS);

    pub(super) fn is_exact(self, user: User) -> bool {
        user.hash(0) % Self::ALL_EXACT.0 < self.0
    }

    /// The centre and the divisor of the code for the number of users on the exact side.
    pub(super) fn count_code(self, active: u64) -> (u64, u64) {
        let centre = (active * self.0) >> CUT_BITS;
        (centre, centre.min(active - centre).isqrt() + 1)
    }
}

/// The groups of a message: those of the exact side, then those of the tree side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    pub(super) cut: Cut,
    pub(super) exact_users: u64,
    pub(super) tree_users: u64,
}

impl Layout {
    /// Each side's form, users and number of groups.
    pub(super) fn sides(&self) -> [(Form, u64, u64); 2] {
        [
            (Form::Exact, self.exact_users),
            (Form::Tree, self.tree_users),
        ]
        .map(|(form, users)| (form, users, users.div_ceil(GROUP_USERS)))
    }

    /// The number of the user's group, from 0. A side that the cut can choose is never empty.
    pub(super) fn group_of(&self, user: User) -> u64 {
        let [(.., exact), (.., tree)] = self.sides();
        if self.cut.is_exact(user) {
            scale(user.hash(0), exact)
        } else {
            exact + scale(user.hash(0), tree)
        }
    }
}

/// The centre and the divisor of the code for the size of the next of `groups` that hold `users`.
pub(super) fn size_code(users: u64, groups: u64) -> (u64, u64) {
    let centre = (users / groups).min(LARGEST_GROUP);
    (centre, centre.isqrt() + 1)
}
