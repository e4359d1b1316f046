//! Choosing the scheme of a function whose slots hold several keys.
//!
//! The plain hash is tried where it has a chance. Otherwise a table of seeds serves the lower
//! capacities and cuts the higher ones. Splitting is for the presets that give up quick queries,
//! where it is smaller, and for hashes that are spread too unevenly for the others.

use super::{Goal, Job, Part, Planned, Workers};
use crate::base::work::Stage;
use crate::bounds::capacity::overfull_share;
use crate::scheme::{Scheme, bump, cut, split};
use crate::{Error, Preset};

/// The plain hash is tried if it is expected to overfill fewer slots than this.
const MAX_OVERFULL: f64 = 4.0;

/// If the best function has fewer bytes than this, estimates of size are unreliable, so the next
/// candidate is built too.
const FEW_BYTES: usize = 1024;

impl Goal {
    /// Builds the smallest function that the preset knows how to, for a capacity above 1.
    pub(super) fn with_capacity(&self, workers: &dyn Workers) -> Result<Planned, Error> {
        let plain = self.job_down_to(Scheme::CapacityPlain, 0.0);
        if self.slots as f64 * overfull_share(self.capacity, plain.task.load()) < MAX_OVERFULL {
            let planned = plain.build(workers, Stage::Sizing)?;
            if planned.lone == self.keys {
                return Ok(planned);
            }
        }
        let splitting = self.job_down_to(Scheme::CapacitySplit, split::LEAST_LOAD);
        let mut best: Option<Planned> = None;
        for job in self.candidates(splitting) {
            best = match (best, job.attempt(workers)?) {
                (Some(best), Some(other)) => return Ok(best.or_smaller(other)),
                (best, other) => best.or(other),
            };
            let is_quick = matches!(self.preset, Preset::Fast | Preset::Balanced);
            if (best.as_ref()).is_some_and(|best| is_quick || best.body.len() >= FEW_BYTES) {
                break;
            }
        }
        best.map_or_else(|| splitting.build(workers, Stage::Placing), Ok)
    }

    /// The jobs that suit the preset and the capacity, from the least expected size to the greatest.
    fn candidates(&self, splitting: Job) -> impl Iterator<Item = Job> {
        let mut jobs = Vec::new();
        if self.capacity <= bump::MAX_CAPACITY {
            let job = self.job_down_to(Scheme::CapacityBump, bump::least_load(self.capacity));
            jobs.push((bump::expected_bits(&job.task), job));
        }
        if self.capacity >= cut::MIN_CAPACITY {
            let job = self.job_down_to(Scheme::Cut, cut::LEAST_LOAD);
            jobs.push((cut::expected_bits(&job.task), job));
        }
        if matches!(self.preset, Preset::Compact | Preset::Smallest) {
            jobs.push((split::expected_bits(&splitting.task), splitting));
        }
        jobs.sort_by(|a, b| a.0.total_cmp(&b.0));
        jobs.into_iter().map(|(_, job)| job)
    }

    /// A job that uses only as many slots as keep its load at `least_load` or above.
    fn job_down_to(&self, scheme: Scheme, least_load: f64) -> Job {
        let mut job = self.job(scheme, Part::Whole);
        let useful = libm::ceil(self.keys as f64 / (f64::from(self.capacity) * least_load));
        job.task.slots = self.slots.min(useful as u64);
        job
    }
}
