//! Reading a message.
//!
//! In every scheme but `practical`, a message is the index of one shared random function, in a
//! code that follows from the options alone. Everything here decides what a message means.

use core::f64::consts::LOG2_E;

use libm::{ceil, exp, log, log1p};

use super::candidate::{Purpose, User};
use super::{Bits, ScheduleError, Scheduler, Scheme, practical};
use crate::Key;
use crate::bounds::numeric::{ln_distinct, random_alpha};
use crate::bounds::{optimal, perfect_share};
use crate::key::KeyHasher;

/// A search ends, unfinished, after this many times its expected length: once in `e^64` searches.
pub(super) const PATIENCE: u64 = 64;

/// Indexes stay far inside 64 bits when a search expects at most 2 to this power trials.
const LOG2_LONGEST_SEARCH: f64 = 48.0;

/// How the index of a function is written.
#[derive(Clone, Copy)]
pub(super) enum IndexCode {
    /// Not at all: it is 1.
    Empty,
    /// Less 1, in the Golomb code with this divisor.
    Golomb(u64),
    /// In the Zipf code with this divisor.
    Zipf(u64),
}

impl IndexCode {
    /// The best prefix code for the first success among trials of chance `e^ln_chance`
    /// (Gallager and Van Voorhis).
    pub(super) fn geometric(ln_chance: f64) -> Self {
        if ln_chance == 0.0 {
            return Self::Empty;
        }
        let chance = exp(ln_chance);
        Self::Golomb((ceil(log(2.0 - chance) / -log1p(-chance)) as u64).max(1))
    }

    pub(super) fn read(self, bits: &mut Bits<'_>) -> Result<u64, ScheduleError> {
        match self {
            Self::Empty => Ok(1),
            Self::Golomb(divisor) => Ok(1 + bits.read_golomb(divisor, 2 * PATIENCE * divisor)?),
            Self::Zipf(divisor) => bits.read_zipf(divisor),
        }
    }
}

impl Scheduler {
    /// Reads one message from the start of `bits`, and leaves what follows it alone.
    ///
    /// A message has no checksum, so most damage turns it into another valid message.
    pub fn decode<'a>(&self, bits: Bits<'a>) -> Result<Schedule<'a>, ScheduleError> {
        self.check()?;
        let mut rest = bits;
        let meaning = match self.scheme {
            Scheme::Practical => practical::read(self, &mut rest)?,
            _ => Meaning::Index(self.index_code()?.read(&mut rest)?),
        };
        Ok(Schedule {
            seed: self.seed,
            slots: self.slots,
            length: bits.len() - rest.len(),
            meaning,
        })
    }

    /// The code of a scheme other than `practical`.
    pub(super) fn index_code(&self) -> Result<IndexCode, ScheduleError> {
        if self.is_silent() {
            return Ok(IndexCode::Empty);
        }
        let ln_perfect = ln_distinct(self.active, self.slots);
        let is_sampled = matches!(self.scheme, Scheme::Sampling | Scheme::Tilted);
        let log2_trials = if is_sampled {
            let rate = optimal(self.alpha, self.load());
            self.active as f64 * rate.map_err(|_| ScheduleError::Alpha(self.alpha))?
        } else {
            -ln_perfect * LOG2_E
        };
        if log2_trials > LOG2_LONGEST_SEARCH {
            return Err(ScheduleError::TooSlow {
                scheme: self.scheme,
                log2_trials,
            });
        }
        let heads =
            || Purpose::Coin.fraction(self.seed, 1) < perfect_share(self.alpha, self.load());
        Ok(match self.scheme {
            // The index has about `log2_trials` digits, and a geometric count has this divisor.
            _ if is_sampled => IndexCode::Zipf(1 + (0.7 * log2_trials) as u64),
            Scheme::Mixture if !heads() => IndexCode::Empty,
            _ => IndexCode::geometric(ln_perfect),
        })
    }

    /// Whether the scheme sends nothing under any seed, because chance alone reaches alpha.
    pub(super) fn is_silent(&self) -> bool {
        match self.scheme {
            Scheme::Random => true,
            Scheme::Practical | Scheme::Perfect => false,
            Scheme::Mixture | Scheme::Sampling => perfect_share(self.alpha, self.load()) == 0.0,
            Scheme::Tilted => self.alpha <= random_alpha(self.active, self.slots),
        }
    }
}

/// What a message says.
#[derive(Clone, Copy, Debug)]
pub(super) enum Meaning<'a> {
    /// Use the shared random function with this index.
    Index(u64),
    /// Use the function of your group.
    Groups(practical::Groups<'a>),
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
            Meaning::Groups(groups) => groups.slot(user),
        }
    }

    /// The slots of many users, in order. This reads the message once, not once for each.
    #[cfg(feature = "std")]
    pub fn slots<K: Key>(&self, ids: &[K]) -> Vec<u64> {
        let hasher = KeyHasher::new(self.seed);
        let users = ids.iter().map(|id| User::new(&hasher, id));
        match self.meaning {
            Meaning::Index(index) => users.map(|user| user.slot(index, self.slots)).collect(),
            Meaning::Groups(groups) => groups.slots(users),
        }
    }
}
