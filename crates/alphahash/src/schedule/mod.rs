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
//! The setting and all schemes but `Practical`, `Halving` and `Tilted` are from Song and
//! Telatar, "Space Upper Bounds for alpha-Perfect Hashing" (arXiv 2603.15251).
//! `docs/internals/format/schedule.md` describes the messages.

mod candidate;
mod codes;
mod decode;
#[cfg(feature = "schedule")]
mod encode;
mod error;
#[cfg(feature = "schedule")]
mod groups;
mod halving;
mod index_code;
#[cfg(feature = "schedule")]
mod message;
mod practical;
#[cfg(feature = "schedule")]
mod search;
#[cfg(feature = "schedule")]
mod simulate;

use core::fmt;

use crate::Preset;
pub use crate::base::bits::Bits;
pub use decode::Schedule;
pub use error::ScheduleError;
#[cfg(feature = "schedule")]
pub use message::Message;
#[cfg(feature = "schedule")]
pub use simulate::{Estimate, Simulation};

/// The most slots, and so the most active users.
const MAX_SLOTS: u64 = 1 << 32;

/// The most users that a receiver can be said to decode in one slot.
const MAX_CAPACITY: u32 = 64;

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
/// [`Practical`](Self::Practical) and [`Halving`](Self::Halving) guarantee alpha for each message. The
/// others meet it on average over seeds, and their search grows exponentially with the number of active users.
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
    /// As `Practical`, with shorter messages below alpha 1 and a slower encoder.
    Halving,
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
            Self::Halving => "halving",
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
    /// Whether the slots were given, and so do not follow the capacity.
    has_slots: bool,
    capacity: u32,
    preset: Preset,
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
            has_slots: false,
            capacity: 1,
            preset: Preset::Fast,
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

    /// The number of slots: enough for the active users, and at most 2^32. Spare slots shorten the message.
    pub const fn slots(self, slots: u64) -> Self {
        Self {
            slots,
            has_slots: true,
            ..self
        }
    }

    /// How many users the receiver can decode in one slot, from 1 (the default) to 64. No slot gets more.
    ///
    /// Unless [`slots`](Self::slots) says otherwise, there are just enough slots. Above 1, alpha must be 1
    /// and the scheme [`Scheme::Practical`] or [`Scheme::Halving`], which then send the same messages.
    pub const fn capacity(self, capacity: u32) -> Self {
        let slots = match capacity {
            1.. if !self.has_slots => self.active.div_ceil(capacity as u64),
            _ => self.slots,
        };
        Self {
            slots,
            capacity,
            ..self
        }
    }

    /// How much time the encoder of [`Scheme::Practical`] or [`Scheme::Halving`] spends on a shorter message:
    /// from microseconds a user with [`Preset::Fast`], the default, up to about a millisecond with
    /// [`Preset::Smallest`]. Decoders ignore it.
    pub const fn preset(self, preset: Preset) -> Self {
        Self { preset, ..self }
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

    /// How many threads an encoder of many users has, as in `Builder::threads`, though
    /// more than 1,024 count as that many. Messages do not depend on it, and decoders ignore it.
    pub const fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    fn load(&self) -> f64 {
        self.active as f64 / (self.slots as f64 * f64::from(self.capacity))
    }

    /// Whether its scheme reaches alpha in every message, and takes any number of users.
    fn is_guaranteed(&self) -> bool {
        matches!(self.scheme, Scheme::Practical | Scheme::Halving)
    }

    fn check(&self) -> Result<(), ScheduleError> {
        let Self {
            active,
            slots,
            alpha,
            capacity,
            ..
        } = *self;
        if !(0.0..=1.0).contains(&alpha) {
            return Err(ScheduleError::Alpha(alpha));
        }
        if !(1..=MAX_CAPACITY).contains(&capacity) {
            return Err(ScheduleError::Capacity(capacity));
        }
        if capacity > 1 && (alpha < 1.0 || !self.is_guaranteed()) {
            return Err(ScheduleError::CapacityWithCollisions);
        }
        let needed = active.div_ceil(capacity.into());
        match (
            (1..=MAX_SLOTS).contains(&active),
            (needed..=MAX_SLOTS).contains(&slots),
        ) {
            (true, true) => Ok(()),
            (true, false) if capacity > 1 => Err(ScheduleError::SlotsForCapacity { needed, slots }),
            _ => Err(ScheduleError::Counts { active, slots }),
        }
    }
}
