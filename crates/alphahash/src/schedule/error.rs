//! Why a message cannot be made or read.

use core::fmt;

use super::{MAX_CAPACITY, MAX_SLOTS, Scheme};

/// The most slot computations, as a power of two, that an exponential search may expect to make:
/// active users times functions tried. It is a few seconds' work.
pub(super) const LOG2_WORK_LIMIT: f64 = 32.0;

/// Why a message cannot be made or read.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ScheduleError {
    /// Alpha is not between 0 and 1.
    Alpha(f64),
    /// There is no active user, there are fewer slots than users, or more than 2^32 of either.
    Counts {
        /// The agreed number of active users.
        active: u64,
        /// The agreed number of slots.
        slots: u64,
    },
    /// The encoder was given another number of ids than was agreed.
    IdCount {
        /// The agreed number of active users.
        active: u64,
        /// The number of ids given.
        found: u64,
    },
    /// An id is given twice.
    Duplicate {
        /// The position of its first appearance, from 0.
        first: u64,
        /// The position of its second appearance.
        second: u64,
    },
    /// The scheme's search would take too long.
    TooSlow {
        /// The scheme asked for.
        scheme: Scheme,
        /// The search would try at least 2 to this power functions, on average.
        log2_trials: f64,
    },
    /// The tilted distribution is not worked out for this many users.
    TooManyToTilt {
        /// The most active users that it takes.
        limit: u64,
    },
    /// The search gave up, which in practice means that the ids were crafted against the hash.
    NotFound,
    /// The progress callback asked to stop.
    Cancelled,
    /// A simulation has fewer users than are to be active.
    Population {
        /// The number of users in all.
        users: u64,
        /// The number of active users.
        active: u64,
    },
    /// A simulation would need too much memory.
    TooManyToSimulate {
        /// The most active users that it takes.
        limit: u64,
    },
    /// The bits end before the message does.
    Truncated,
    /// No encoder with these options sends these bits.
    Malformed,
    /// The text of a message holds something other than 0 and 1.
    NotABit {
        /// The number of characters before it.
        position: usize,
        /// The character.
        found: char,
    },
    /// The capacity is not from 1 to 64.
    Capacity(u32),
    /// A capacity above 1 was given with alpha below 1, or with a scheme that lets users collide.
    CapacityWithCollisions,
    /// The slots cannot hold the active users at this capacity, or are more than 2^32.
    #[non_exhaustive]
    SlotsForCapacity {
        /// The fewest slots that hold the active users.
        needed: u64,
        /// The agreed number of slots.
        slots: u64,
    },
}

impl fmt::Display for ScheduleError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const ADVICE: &str = "use the scheme `practical`";
        const HINT: &str = "is it damaged, or was it made with other options?";
        match *self {
            Self::Alpha(alpha) => crate::bounds::BoundsError::Alpha(alpha).fmt(f),
            Self::Counts {
                active: active @ 1..=MAX_SLOTS,
                slots,
            } => {
                write!(
                    f,
                    "{active} active users need from {active} to 2^32 slots, not {slots}"
                )
            }
            Self::Counts { active, .. } => {
                write!(f, "there must be from 1 to 2^32 active users, not {active}")
            }
            Self::Capacity(users) => {
                write!(f, "capacity must be from 1 to {MAX_CAPACITY}, not {users}")
            }
            Self::CapacityWithCollisions => f.write_str(
                "a capacity above 1 needs alpha 1, and the scheme `practical` or `halving`",
            ),
            Self::SlotsForCapacity { needed, slots } => {
                write!(
                    f,
                    "at this capacity, the active users need from {needed} to 2^32 slots, not {slots}"
                )
            }
            Self::IdCount { active, found } => {
                write!(
                    f,
                    "{active} users are to be active, but there are {found} ids"
                )
            }
            Self::Duplicate { first, second } => {
                write!(f, "the ids at positions {first} and {second} are the same")
            }
            Self::TooSlow {
                scheme,
                log2_trials,
            } => write!(
                f,
                "the scheme `{scheme}` would try 2^{log2_trials:.1} functions or more, and users \
                 times functions is limited to 2^{LOG2_WORK_LIMIT}; {ADVICE}"
            ),
            Self::TooManyToTilt { limit } => {
                write!(
                    f,
                    "the scheme `tilted` takes at most {limit} active users; {ADVICE}"
                )
            }
            Self::NotFound => f.write_str("no schedule was found for these ids; try another seed"),
            Self::Cancelled => f.write_str("the encoding was cancelled"),
            Self::Population { users, active } => {
                write!(f, "{active} users cannot be active among {users}")
            }
            Self::TooManyToSimulate { limit } => {
                write!(f, "a simulation takes at most {limit} active users")
            }
            Self::Truncated => write!(f, "the message ends too early: {HINT}"),
            Self::Malformed => write!(f, "the message is malformed: {HINT}"),
            Self::NotABit { position, found } => write!(
                f,
                "a message is made of 0s and 1s, but character {} is {found:?}",
                position.saturating_add(1)
            ),
        }
    }
}

impl core::error::Error for ScheduleError {}
