//! Choosing the schemes for a set of keys.

#[cfg(feature = "all-presets")]
mod capacity;
#[cfg(feature = "all-presets")]
mod choice;
mod job;
mod route;
mod sizing;
#[cfg(all(test, feature = "all-presets"))]
mod tests;

pub(super) use job::{Job, Part, Workers};

use route::Route;

use crate::base::work::Stage;
use crate::function::mixture::Layout;
use crate::scheme::{Piece, Scheme, Task, small, used_slots};
use crate::{Error, Preset, bounds};

/// Below this many keys, fixed costs decide which scheme is smallest, so each is tried.
const FEW_KEYS: u64 = 1 << 12;

/// If the lower bound is below this many bytes, fixed costs and a table's ends make estimates of
/// size unreliable. The function is then also built in the quicker ways that might turn out
/// smaller.
const FEW_BYTES: f64 = 4096.0;

/// What is to be built.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Goal {
    pub(crate) preset: Preset,
    /// An exact scheme that was chosen in place of the preset.
    pub(crate) scheme: Option<Scheme>,
    pub(crate) keys: u64,
    pub(crate) slots: u64,
    /// The keys that a slot holds. Above 1, all keys are to be lone, as a [`Task`] counts them.
    pub(crate) capacity: u32,
    /// The least number of lone keys.
    pub(crate) lone: u64,
}

/// A scheme's bytes, which meet a goal.
pub(crate) struct Planned {
    pub(crate) scheme: Scheme,
    pub(crate) body: Vec<u8>,
    pub(crate) lone: u64,
}

impl Planned {
    fn join(job: &Job, pieces: &[Piece]) -> Result<Self, Error> {
        let construction = job.scheme.construction()?;
        let mut body = Vec::new();
        construction.join(&job.task, pieces, &mut body)?;
        Ok(Self {
            scheme: job.scheme,
            body,
            lone: construction.lone(&job.task, pieces),
        })
    }

    fn or_smaller(self, other: Self) -> Self {
        if other.body.len() < self.body.len() {
            other
        } else {
            self
        }
    }
}

impl Job {
    /// Builds all pieces, and joins them.
    fn build(&self, workers: &dyn Workers, stage: Stage) -> Result<Planned, Error> {
        Planned::join(self, &workers.run(self, self.all_pieces()?, stage)?)
    }

    /// Like [`build`](Self::build), but returns `None` if the search fails, as it can on hashes
    /// that are spread unevenly.
    fn attempt(&self, workers: &dyn Workers) -> Result<Option<Planned>, Error> {
        match self.build(workers, Stage::Placing) {
            Err(Error::SearchFailed) => Ok(None),
            planned => planned.map(Some),
        }
    }
}

impl Goal {
    /// Builds the smallest function that the preset knows how to.
    pub(crate) fn plan(&self, workers: &dyn Workers) -> Result<Planned, Error> {
        if self.keys == 0 {
            return Ok(Planned {
                scheme: match self.capacity {
                    1 => Scheme::Plain,
                    _ => Scheme::CapacityPlain,
                },
                body: Vec::new(),
                lone: 0,
            });
        }
        if let Some(scheme) = self.scheme {
            let mut job = self.job(scheme, Part::Whole);
            job.task.slots = self.slots;
            return job.build(workers, Stage::Placing);
        }
        #[cfg(feature = "all-presets")]
        if self.capacity > 1 {
            return self.with_capacity(workers);
        }
        if let Some(plain) = self.plain(workers)? {
            return Ok(plain);
        }
        self.smallest(workers)
    }

    /// The smallest function for a goal that the plain hash does not meet.
    fn smallest(&self, workers: &dyn Workers) -> Result<Planned, Error> {
        if self.keys < FEW_KEYS {
            return self.smallest_of_all(workers);
        }
        let mut best = self.by_route(workers)?;
        if self.least_bytes(self.alpha()) >= FEW_BYTES {
            return Ok(best);
        }
        let is_exact = best.lone == self.keys && best.scheme != Scheme::Mixture;
        let exact_bytes = self.rival_bytes().unwrap_or(self.least_bytes(1.0));
        if !is_exact && best.body.len() as f64 > exact_bytes {
            best = best.or_smaller(self.exact(workers, Part::Whole)?);
        }
        if self.preset != Preset::Fast {
            best = best.or_smaller(self.as_fast().smallest(workers)?);
        }
        Ok(best)
    }

    /// Builds the function by the route with the smallest estimated size.
    fn by_route(&self, workers: &dyn Workers) -> Result<Planned, Error> {
        #[cfg(feature = "all-presets")]
        let Some(route) = self.smallest_route()? else {
            return self.exact(workers, Part::Whole);
        };
        #[cfg(not(feature = "all-presets"))]
        let route = self.usual_route();
        let inexact = if self.alpha() <= route.knee {
            self.inexact(workers, route.scheme, Part::Whole)?
        } else {
            self.mixture(workers, route)?
        };
        inexact.map_or_else(|| self.exact(workers, Part::Whole), Ok)
    }

    fn smallest_of_all(&self, workers: &dyn Workers) -> Result<Planned, Error> {
        let fast = self.as_fast();
        let first = fast.exact(workers, Part::Whole)?;
        let mut others = vec![fast.inexact(workers, Scheme::Greedy, Part::Whole)?];
        if matches!(self.preset, Preset::Compact | Preset::Smallest) {
            others.push(Some(self.exact(workers, Part::Whole)?));
            others.push(self.inexact(workers, Scheme::Tree, Part::Whole)?);
        }
        let others = others.into_iter().flatten();
        Ok(others.fold(first, Planned::or_smaller))
    }

    fn as_fast(&self) -> Self {
        Self {
            preset: Preset::Fast,
            ..*self
        }
    }

    /// The lower bound on the size of a function of these keys and slots.
    fn least_bytes(&self, alpha: f64) -> f64 {
        self.keys as f64 * bounds::optimal(alpha, self.load()).unwrap_or(0.0) / 8.0
    }

    #[cfg(not(feature = "all-presets"))]
    fn rival_bytes(&self) -> Option<f64> {
        None
    }

    fn alpha(&self) -> f64 {
        self.lone as f64 / self.keys as f64
    }

    fn used_slots(&self) -> u64 {
        used_slots(self.keys, self.slots)
    }

    fn load(&self) -> f64 {
        self.keys as f64 / self.used_slots() as f64
    }

    /// The slots for a part that has `keys` of the keys.
    fn slots_for(&self, keys: u64) -> u64 {
        (u128::from(self.slots) * u128::from(keys) / u128::from(self.keys)) as u64
    }

    fn job(&self, scheme: Scheme, part: Part) -> Job {
        let slots = if scheme == Scheme::Plain {
            self.slots
        } else {
            self.used_slots()
        };
        let task = Task {
            preset: self.preset,
            keys: self.keys,
            slots,
            capacity: self.capacity,
            alpha: self.alpha(),
            size: 0,
            effort: 0,
        };
        Job { scheme, part, task }
    }

    /// The plain hash, if it is enough.
    fn plain(&self, workers: &dyn Workers) -> Result<Option<Planned>, Error> {
        let keys = self.keys as f64;
        let expected = keys * libm::exp(-keys / self.slots as f64);
        // The count of lone keys has a standard deviation below this, at any load.
        let deviation = libm::sqrt(2.0 * (keys - expected)).min(libm::sqrt(keys));
        if self.lone as f64 > expected + 4.0 * deviation + 1.0 {
            return Ok(None);
        }
        let planned = (self.job(Scheme::Plain, Part::Whole)).build(workers, Stage::Sizing)?;
        Ok((planned.lone >= self.lone).then_some(planned))
    }

    /// A function in which every key is lone.
    fn exact(&self, workers: &dyn Workers, part: Part) -> Result<Planned, Error> {
        if (self.preset, part, self.slots) == (Preset::Fast, Part::Whole, self.keys)
            && self.keys <= small::MAX_KEYS
            && let Some(small) = self.job(Scheme::Small, part).attempt(workers)?
        {
            return Ok(small);
        }
        let scheme = match self.preset {
            Preset::Fast | Preset::Balanced => Scheme::Bump,
            Preset::Compact | Preset::Smallest => Scheme::Split,
        };
        let job = Self {
            lone: self.keys,
            ..*self
        }
        .job(scheme, part);
        job.build(workers, Stage::Placing)
    }

    /// A function of a scheme that allows collisions, unless it does no better than an exact one.
    fn inexact(
        &self,
        workers: &dyn Workers,
        scheme: Scheme,
        part: Part,
    ) -> Result<Option<Planned>, Error> {
        if self.lone == self.keys {
            return Ok(None);
        }
        let most = self.rival_bytes().map_or(u64::MAX, |bytes| bytes as u64);
        let sized = sizing::search(workers, self.job(scheme, part), self.lone, most)?;
        sized
            .map(|(job, pieces)| Planned::join(&job, &pieces))
            .transpose()
    }

    /// Builds a mixture of an exact part and an inexact part at the knee. Returns `None` if too few
    /// keys are left for the inexact part.
    fn mixture(&self, workers: &dyn Workers, route: Route) -> Result<Option<Planned>, Error> {
        let share = self.inexact_share(route);
        if share * (self.keys as f64) < FEW_KEYS as f64 / 4.0 {
            return Ok(None);
        }
        let share = (share * libm::exp2(32.0)) as u32;
        let count = self.job(Scheme::Plain, Part::First(share));
        let counted = workers.run(&count, count.all_pieces()?, Stage::Sizing)?;
        let keys: u64 = counted.iter().map(|piece| piece.keys).sum();
        if keys < FEW_KEYS / 4 {
            return self.inexact(workers, route.scheme, Part::Whole);
        }
        if keys >= self.lone {
            return Ok(None);
        }
        let slots = self.slots_for(keys);
        let first = Self {
            keys,
            slots,
            lone: keys,
            ..*self
        };
        let second = Self {
            keys: self.keys - keys,
            slots: self.slots - slots,
            lone: self.lone - keys,
            ..*self
        };
        let Some(second) = second.inexact(workers, route.scheme, Part::Second(share))? else {
            return Ok(None);
        };
        let first = first.exact(workers, Part::First(share))?;
        let layout = Layout {
            schemes: [first.scheme, second.scheme],
            share,
            first_keys: keys,
            first_slots: slots,
            first_length: first.body.len() as u64,
        };
        let mut body = Vec::new();
        layout.write(&mut body);
        body.reserve_exact(first.body.len() + second.body.len());
        body.extend(first.body);
        body.extend(second.body);
        Ok(Some(Planned {
            scheme: Scheme::Mixture,
            body,
            lone: first.lone + second.lone,
        }))
    }
}
