//! Writing a message.

use core::f64::consts::LOG2_E;
use core::ops::ControlFlow;

use libm::{exp, log2};

use super::candidate::User;
use super::error::LOG2_WORK_LIMIT;
use super::index_code::{IndexCode, PATIENCE};
use super::{Message, ScheduleError, Scheduler, Scheme, halving, practical, search};
use crate::Key;
use crate::bounds::laws::{EXACT_KEYS, Tilted, Urn};
use crate::bounds::numeric::ln_distinct;
use crate::key::KeyHasher;

impl Scheduler {
    /// The message for these active users. Their order does not matter.
    ///
    /// The schemes with an exponential search refuse at once when the active users times the
    /// functions they expect to try is above 2^32.
    pub fn encode<K: Key>(&self, ids: &[K]) -> Result<Message, ScheduleError> {
        self.encode_with_progress(ids, |_| ControlFlow::Continue(()))
    }

    /// [`encode`](Self::encode) for very many users. The schemes `practical` and `halving` tell
    /// `progress` how many they have placed, and are cancelled if that breaks.
    pub fn encode_with_progress<K: Key>(
        &self,
        ids: &[K],
        mut progress: impl FnMut(u64) -> ControlFlow<()>,
    ) -> Result<Message, ScheduleError> {
        self.check()?;
        let (active, found) = (self.active, ids.len() as u64);
        if found != active {
            return Err(ScheduleError::IdCount { active, found });
        }
        let mut users = self.users(ids)?;
        if self.is_halving() {
            return halving::encode(self, &mut users, &mut progress);
        } else if self.is_guaranteed() {
            return practical::encode(self, &mut users, &mut progress);
        }
        let mut message = Message::default();
        if !self.is_silent() {
            let code = self.index_code()?;
            code.write(self.choose(&users, code)?, &mut message);
        }
        Ok(message)
    }

    /// Hashes the ids, which must differ.
    fn users<K: Key>(&self, ids: &[K]) -> Result<Vec<User>, ScheduleError> {
        let hasher = KeyHasher::new(self.seed);
        let mut users: Vec<_> = ids
            .iter()
            .map(|id| User::new(&hasher, id))
            .zip(0..)
            .collect();
        users.sort_unstable();
        let twins = users.windows(2).filter(|pair| pair[0].0 == pair[1].0);
        match twins.map(|pair| (pair[1].1, pair[0].1)).min() {
            None => Ok(users.into_iter().map(|(user, _)| user).collect()),
            Some((second, first)) => {
                let [a, b] = [first, second].map(|at: u64| ids[at as usize].key_bytes());
                Err(if a.as_ref() == b.as_ref() {
                    ScheduleError::Duplicate { first, second }
                } else {
                    ScheduleError::NotFound
                })
            }
        }
    }

    /// The index of the function to send.
    fn choose(&self, users: &[User], code: IndexCode) -> Result<u64, ScheduleError> {
        let Self {
            active,
            slots,
            alpha,
            seed,
            ..
        } = *self;
        let sample = |ln_ratio: &dyn Fn(u64) -> f64| {
            let last = self.last_trial(ln_ratio(0))?;
            search::sample(users, slots, seed, ln_ratio, last).ok_or(ScheduleError::NotFound)
        };
        match self.scheme {
            Scheme::Sampling => {
                let urn = Urn::new(active, slots, alpha);
                sample(&|collided| urn.ln_ratio(active - collided))
            }
            Scheme::Tilted if active > EXACT_KEYS => {
                Err(ScheduleError::TooManyToTilt { limit: EXACT_KEYS })
            }
            Scheme::Tilted => {
                let tilted = Tilted::new(active, slots, alpha);
                sample(&|collided| tilted.ln_ratio_at(collided as f64))
            }
            _ => {
                // Checked first, so that a mixture refuses under every seed or under none.
                self.last_trial(-ln_distinct(active, slots))?;
                code.first_within(users, slots, 0)
            }
        }
    }

    /// Where a search that expects `e^ln_trials` trials gives up, if it may start at all.
    fn last_trial(&self, ln_trials: f64) -> Result<u64, ScheduleError> {
        let log2_trials = ln_trials * LOG2_E;
        if log2_trials + log2(self.active as f64) > LOG2_WORK_LIMIT {
            return Err(ScheduleError::TooSlow {
                scheme: self.scheme,
                log2_trials,
            });
        }
        Ok(PATIENCE * (exp(ln_trials) as u64 + 1))
    }
}
