//! Reading a message.

use super::candidate::User;
use super::{Bits, ScheduleError, Scheduler, halving, practical};
use crate::Key;
use crate::key::KeyHasher;

impl Scheduler {
    /// Reads one message from the start of `bits`, and leaves what follows it alone.
    ///
    /// A message has no checksum, so most damage turns it into another valid message.
    pub fn decode<'a>(&self, bits: Bits<'a>) -> Result<Schedule<'a>, ScheduleError> {
        self.check()?;
        let mut rest = bits;
        let meaning = if self.is_halving() {
            Meaning::Halving(halving::read(self, &mut rest)?)
        } else if self.is_guaranteed() {
            match practical::read(self, &mut rest)? {
                practical::Meaning::Index(index) => Meaning::Index(index),
                practical::Meaning::Groups(groups) => Meaning::Practical(groups),
            }
        } else {
            Meaning::Index(self.index_code()?.read(&mut rest)?)
        };
        Ok(Schedule {
            seed: self.seed,
            slots: self.slots,
            length: bits.len() - rest.len(),
            meaning,
        })
    }
}

/// What a message says: the index of a shared random function, or the groups of one of two schemes.
#[derive(Clone, Copy, Debug)]
enum Meaning<'a> {
    Index(u64),
    Practical(practical::Groups<'a>),
    Halving(halving::Groups<'a>),
}

/// A decoded message: a function from ids to slots.
#[derive(Clone, Copy, Debug)]
pub struct Schedule<'a> {
    seed: u64,
    slots: u64,
    length: u64,
    meaning: Meaning<'a>,
}

impl Schedule<'_> {
    /// The length of the message. The next one, if any, starts there.
    pub fn bits_read(&self) -> u64 {
        self.length
    }

    /// The slot of a user. One that is not active gets some slot in range too.
    ///
    /// The time grows with the length of the message, which has no table of contents.
    pub fn slot<K: Key>(&self, id: K) -> u64 {
        let user = User::new(&KeyHasher::new(self.seed), &id);
        match self.meaning {
            Meaning::Index(index) => user.slot(index, self.slots),
            Meaning::Practical(groups) => groups.slot(user),
            Meaning::Halving(groups) => groups.slot(user),
        }
    }

    /// The slots of many users, in order. This reads the message once, not once for each.
    #[cfg(feature = "lean-std")]
    pub fn slots<K: Key>(&self, ids: &[K]) -> Vec<u64> {
        let hasher = KeyHasher::new(self.seed);
        let users = ids.iter().map(|id| User::new(&hasher, id));
        match self.meaning {
            Meaning::Index(index) => users.map(|user| user.slot(index, self.slots)).collect(),
            Meaning::Practical(groups) => groups.slots(users),
            Meaning::Halving(groups) => groups.slots(users),
        }
    }
}
