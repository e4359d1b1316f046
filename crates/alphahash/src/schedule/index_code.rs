//! How the index of a shared random function is written.
//!
//! In every scheme but `practical` and `halving`, that index is the whole message, in a code that follows from
//! the options alone. Everything here decides what a message means, and is frozen.

use core::f64::consts::LOG2_E;

use libm::ceil;
use libm_frozen::{exp, log, log1p};

use super::candidate::Purpose;
use super::{Bits, ScheduleError, Scheduler, Scheme};
use crate::scheme::headerless::probability::{
    ln_distinct, optimal_bits, perfect_share, random_alpha,
};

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
    /// The code of a scheme other than `practical` and `halving`.
    pub(super) fn index_code(&self) -> Result<IndexCode, ScheduleError> {
        if self.is_silent() {
            return Ok(IndexCode::Empty);
        }
        let ln_perfect = ln_distinct(self.active, self.slots);
        let is_sampled = matches!(self.scheme, Scheme::Sampling | Scheme::Tilted);
        let log2_trials = if is_sampled {
            self.active as f64 * optimal_bits(self.alpha, self.load())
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
            Scheme::Practical | Scheme::Halving | Scheme::Perfect => false,
            Scheme::Mixture | Scheme::Sampling => perfect_share(self.alpha, self.load()) == 0.0,
            Scheme::Tilted => self.alpha <= random_alpha(self.active, self.slots),
        }
    }
}

#[cfg(feature = "schedule")]
impl IndexCode {
    /// The first function that this code can name under which at most `allowed` users collide.
    pub(super) fn first_within(
        self,
        users: &[super::candidate::User],
        slots: u64,
        allowed: u64,
    ) -> Result<u64, ScheduleError> {
        match self {
            Self::Empty => Ok(1),
            Self::Golomb(divisor) | Self::Zipf(divisor) => {
                super::search::first_within(users, slots, allowed, 2 * PATIENCE * divisor)
                    .ok_or(ScheduleError::NotFound)
            }
        }
    }

    pub(super) fn write(self, index: u64, message: &mut super::Message) {
        match self {
            Self::Empty => {}
            Self::Golomb(divisor) => message.write_golomb(index - 1, divisor),
            Self::Zipf(divisor) => message.write_zipf(index, divisor),
        }
    }
}
