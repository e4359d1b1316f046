//! Measuring a scheme on random sets of active users.

use std::collections::HashSet;
use std::f64::consts::LOG2_E;
use std::num::NonZeroU64;
use std::ops::ControlFlow;

use super::candidate::Purpose;
use super::{ScheduleError, Scheduler, Scheme};
use crate::base::random::stream;
use crate::base::scale;
use crate::bounds::numeric::{ln_choose, ln_distinct, random_alpha, stirling_gap};
use crate::bounds::{self, Sampler};

/// The most active users in a simulation, which takes about 100 bytes for each.
const MOST_SIMULATED: u64 = 10_000_000;

/// What a scheme did over many messages, beside what it could have done. Lengths are in bits.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulation {
    /// The number of messages encoded and decoded.
    pub trials: u64,
    /// The length of a message.
    pub bits: Estimate,
    /// The share of active users that got a slot of their own, or one within its capacity.
    pub alpha: Estimate,
    /// No scheme that reaches the alpha asked for has a shorter mean length.
    pub lower_bound: f64,
    /// The bound that Song and Telatar prove on this scheme's mean length, if there is one.
    pub upper_bound: Option<f64>,
    /// The length of a list of the active ids, each in a fixed number of bits.
    pub id_list: f64,
    /// The shortest that a description of the set of active ids can be.
    pub id_set: f64,
    /// The mean alpha with no message, each user picking a slot at random.
    pub unscheduled_alpha: f64,
}

/// A quantity measured once in each trial.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean over the trials.
    pub mean: f64,
    /// Half the width of the mean's 95 % confidence interval (Student's); none after one trial.
    pub margin: Option<f64>,
    /// The least value seen.
    pub min: f64,
    /// The greatest value seen.
    pub max: f64,
}

impl Scheduler {
    /// Encodes and decodes `trials` messages, each with a new seed and new active users drawn from
    /// `0..users`. The scheduler's seed decides them all. At most 10^7 users can be active.
    ///
    /// `progress` is told how many trials are done. If it breaks, those are the result.
    pub fn simulate(
        &self,
        users: u64,
        trials: NonZeroU64,
        mut progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Result<Simulation, ScheduleError> {
        self.check()?;
        let active = self.active;
        if users < active {
            return Err(ScheduleError::Population { users, active });
        }
        if active > MOST_SIMULATED {
            return Err(ScheduleError::TooManyToSimulate {
                limit: MOST_SIMULATED,
            });
        }
        if !self.is_guaranteed() {
            self.index_code()?;
        }
        let (mut bits, mut alpha) = (Running::default(), Running::default());
        for trial in 1..=trials.get() {
            let state = Purpose::Simulation.draw(self.seed, trial);
            let (scheduler, ids) = (self.seed(stream(state, 0)), draw_ids(users, active, state));
            let message = scheduler.encode(&ids)?;
            let schedule = scheduler.decode(message.bits())?;
            let mut taken = schedule.slots(&ids);
            taken.sort_unstable();
            let sharers = taken.chunk_by(u64::eq).map(<[u64]>::len);
            let served: usize = sharers
                .filter(|&count| count <= self.capacity as usize)
                .sum();
            bits.add(schedule.bits_read() as f64);
            alpha.add(served as f64 / active as f64);
            if progress(trial).is_break() {
                break;
            }
        }

        let (lower_bound, upper_bound) = self.bounds()?;
        Ok(Simulation {
            trials: bits.count,
            bits: bits.estimate(),
            alpha: alpha.estimate(),
            // Few users leave few sets to tell apart.
            lower_bound: (lower_bound + ln_distinct(active, users) * LOG2_E).max(0.0),
            upper_bound,
            id_list: active as f64 * f64::from(u64::BITS - (users - 1).leading_zeros()),
            id_set: ln_choose(users, active) * LOG2_E,
            unscheduled_alpha: self.unscheduled_alpha(),
        })
    }

    /// The lower bound on the bits of a message, and any upper bound that the paper proves.
    fn bounds(&self) -> Result<(f64, Option<f64>), ScheduleError> {
        let Self { active, slots, .. } = *self;
        if self.capacity > 1 {
            let rate = bounds::with_capacity(self.capacity, self.load())
                .map_err(|_| ScheduleError::Capacity(self.capacity))?;
            return Ok((active as f64 * rate - stirling_gap(active) * LOG2_E, None));
        }
        let finite =
            |alpha| bounds::finite(active, slots, alpha).map_err(|_| ScheduleError::Alpha(alpha));
        let (asked, lemma_1) = (finite(self.alpha)?, |law: Sampler| law.lemma_1);
        let upper_bound = match self.scheme {
            Scheme::Practical | Scheme::Halving | Scheme::Random => None,
            Scheme::Perfect => Some(finite(1.0)?.mixture),
            Scheme::Mixture => Some(asked.mixture),
            Scheme::Sampling => asked.urn.map(lemma_1),
            Scheme::Tilted => asked.tilted.map(lemma_1),
        };
        Ok((asked.lower_bound, upper_bound))
    }

    /// The chance that fewer others than the capacity pick a user's slot at random.
    fn unscheduled_alpha(&self) -> f64 {
        let (others, other_slots) = (self.active - 1, self.slots - 1);
        if others < self.capacity.into() {
            return 1.0;
        }
        let mut chance = random_alpha(self.active, self.slots);
        let with_company = (1..u64::from(self.capacity)).map(|company| {
            chance *= (others + 1 - company) as f64 / (company * other_slots) as f64;
            chance
        });
        with_company.sum::<f64>() + random_alpha(self.active, self.slots)
    }
}

/// A uniformly random set of `active` ids below `users`, by Floyd's method.
fn draw_ids(users: u64, active: u64, state: u64) -> Vec<u64> {
    let mut seen = HashSet::with_capacity(active as usize);
    let draws = (users - active..users).zip(1..).map(|(newest, draw)| {
        let id = scale(stream(state, draw), newest + 1);
        let id = if seen.contains(&id) { newest } else { id };
        seen.insert(id);
        id
    });
    draws.collect()
}

/// The mean and spread of a series, by Welford's method.
#[derive(Default)]
struct Running {
    count: u64,
    mean: f64,
    squares: f64,
    range: Option<(f64, f64)>,
}

impl Running {
    fn add(&mut self, value: f64) {
        self.count += 1;
        let surprise = value - self.mean;
        self.mean += surprise / self.count as f64;
        self.squares += surprise * (value - self.mean);
        let (min, max) = self.range.unwrap_or((value, value));
        self.range = Some((min.min(value), max.max(value)));
    }

    fn estimate(&self) -> Estimate {
        let (min, max) = self.range.unwrap_or_default();
        let count = self.count as f64;
        let error = (self.squares / (count - 1.0) / count).sqrt();
        let margin = (self.count > 1).then(|| student_quantile(self.count - 1) * error);
        Estimate {
            mean: self.mean,
            margin,
            min,
            max,
        }
    }
}

/// The 97.5 % point of Student's distribution: a table, then Fisher's series in `1 / freedom`.
fn student_quantile(freedom: u64) -> f64 {
    match freedom {
        1..=4 => [12.706, 4.303, 3.182, 2.776][freedom as usize - 1],
        _ => [1.959964, 2.372271, 2.822499, 2.555850, 1.589534]
            .iter()
            .rfold(0.0, |sum, term| sum / freedom as f64 + term),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_match_the_tables() {
        let mut running = Running::default();
        running.add(3.0);
        assert_eq!(running.estimate().margin, None);
        [1.0, 2.0, 6.0, 4.0, 5.0]
            .into_iter()
            .for_each(|value| running.add(value));
        let Estimate {
            mean,
            margin,
            min,
            max,
        } = running.estimate();
        assert_eq!((mean, min, max), (3.5, 1.0, 6.0));
        assert!((margin.unwrap() - 1.9633).abs() < 1e-3);
        assert!((student_quantile(30) - 2.0423).abs() < 1e-4);
    }

    #[test]
    fn every_set_of_ids_is_as_likely() {
        let mut counts = [0i32; 32];
        for state in 0..10_000 {
            let set: usize = draw_ids(5, 3, stream(0, state))
                .iter()
                .map(|id| 1 << id)
                .sum();
            counts[set] += 1;
        }
        for (set, count) in counts.into_iter().enumerate() {
            let expected = if set.count_ones() == 3 { 1000 } else { 0 };
            assert!(
                (count - expected).abs() <= expected / 8,
                "{set:05b}: {count}"
            );
        }
    }
}
