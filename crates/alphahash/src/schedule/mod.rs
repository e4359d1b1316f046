//! Collision-free scheduling: one short broadcast from which each active user works out its slot.
//!
//! A base station knows which users are active. It and the users have agreed on a [`Scheduler`]:
//! the number of active users, the options and a seed. The station encodes the active ids as a
//! prefix-free bit string with no header, whose length does not depend on how many users there
//! are in all. Decoding needs neither `std` nor an allocator.
//!
//! ```
//! use alphahash::schedule::Scheduler;
//!
//! let active = [17, 4_021, 90_210, 555_001];
//! let scheduler = Scheduler::new(4).seed(7);
//! let message = scheduler.encode(&active)?;
//!
//! let schedule = scheduler.decode(message.bits())?;
//! let mut slots = active.map(|id| schedule.slot(id));
//! slots.sort();
//! assert_eq!(slots, [0, 1, 2, 3]);
//! assert_eq!(schedule.bits_read(), message.bits().len());
//! # Ok::<(), alphahash::schedule::ScheduleError>(())
//! ```
//!
//! The setting and all schemes but [`Scheme::Practical`] and [`Scheme::Tilted`] are from Song and
//! Telatar, "Space Upper Bounds for alpha-Perfect Hashing" (arXiv 2603.15251).
//! `docs/internals/format/schedule.md` describes the messages.

mod candidate;
mod codes;
mod decode;
#[cfg(feature = "schedule")]
mod encode;
mod error;
mod index_code;
#[cfg(feature = "schedule")]
mod message;
mod practical;
#[cfg(feature = "schedule")]
mod search;
#[cfg(feature = "schedule")]
mod simulate;

use core::fmt;

pub use crate::base::bits::Bits;
pub use decode::Schedule;
pub use error::ScheduleError;
#[cfg(feature = "schedule")]
pub use message::Message;
#[cfg(feature = "schedule")]
pub use simulate::{Estimate, Simulation};

/// The most slots, and so the most active users.
const MAX_SLOTS: u64 = 1 << 32;

/// A secret stand-in for an id, to encode and decode with in its place.
///
/// Anyone who knows the seed can check a guess at the active ids against a message, or choose ids
/// that defeat the search. With pseudonyms that takes the secret. A user need only hold its own
/// pseudonym. Under another secret a message gives wrong slots, and no error.
#[cfg(feature = "keyed")]
pub fn pseudonym<K: crate::Key>(secret: &crate::Secret, id: K) -> u128 {
    let hasher = crate::key::KeyHasher::keyed(&secret.derive("alphahash 1 pseudonym", 0), 0);
    u128::from(hasher.second(&id)) << 64 | u128::from(hasher.first(&id))
}

/// How the message is found and written.
///
/// Only [`Practical`](Self::Practical) guarantees alpha for each message. The others meet it on
/// average over seeds, and their search grows exponentially with the number of active users.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Scheme {
    /// Linear time, for any number of users.
    #[default]
    Practical,
    /// No message: each user picks a slot at random. Alpha is about `e^-load`, whatever was asked.
    Random,
    /// The index of the first shared random function with no collision. Alpha is always 1.
    Perfect,
    /// `Perfect` for some seeds and `Random` for the rest.
    Mixture,
    /// The index of a function whose slots follow Song and Telatar's urn distribution.
    Sampling,
    /// As `Sampling`, from the distribution with the most entropy for its alpha.
    Tilted,
}

impl fmt::Display for Scheme {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Practical => "practical",
            Self::Random => "random",
            Self::Perfect => "perfect",
            Self::Mixture => "mixture",
            Self::Sampling => "sampling",
            Self::Tilted => "tilted",
        })
    }
}

/// What the base station and the users agree on beforehand.
///
/// A message holds none of this, so a decoder with other options gets an error or wrong slots.
/// The same goes for the kind of id: the integer `7` and the string `"7"` are different users.
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Scheduler {
    active: u64,
    slots: u64,
    alpha: f64,
    scheme: Scheme,
    seed: u64,
    threads: usize,
}

impl Scheduler {
    /// Schedules `active` users, from 1 to 2^32. By default each gets a slot of its own, there
    /// are as many slots as users, the scheme is [`Scheme::Practical`] and the seed is 0.
    pub const fn new(active: u64) -> Self {
        Self {
            active,
            slots: active,
            alpha: 1.0,
            scheme: Scheme::Practical,
            seed: 0,
            threads: 0,
        }
    }

    /// The share of active users that get a slot of their own, from 0 to 1.
    pub const fn alpha(self, alpha: f64) -> Self {
        Self { alpha, ..self }
    }

    /// The number of slots, from the number of active users to 2^32. Spare slots shorten the message.
    pub const fn slots(self, slots: u64) -> Self {
        Self { slots, ..self }
    }

    /// How the message is found and written.
    pub const fn scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// The shared randomness. Change it with every message, to a frame number for instance:
    /// under one seed the same users collide each time.
    pub const fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// How many threads the encoder of [`Scheme::Practical`] uses, as in `Builder::threads`, though
    /// more than 1,024 count as that many. Messages do not depend on it, and decoders ignore it.
    pub const fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    fn load(&self) -> f64 {
        self.active as f64 / self.slots as f64
    }

    fn check(&self) -> Result<(), ScheduleError> {
        let Self {
            active,
            slots,
            alpha,
            ..
        } = *self;
        if !(0.0..=1.0).contains(&alpha) {
            return Err(ScheduleError::Alpha(alpha));
        }
        if active == 0 || slots < active || slots > MAX_SLOTS {
            return Err(ScheduleError::Counts { active, slots });
        }
        Ok(())
    }
}
