//! Collision-free scheduling. A message crosses as a string of 0s and 1s.

use std::num::NonZeroU64;

use alphahash::schedule::{self, Estimate, Message, Scheme};
use pyo3::prelude::*;

use crate::buffer::array;
use crate::errors::OrRaise;
use crate::key::{One, with_key};
use crate::keys::{Keys, with_keys};
use crate::monitor::Monitor;
use crate::names::{self, choose};
use crate::secret::Secret;

type Measured = (f64, Option<f64>, f64, f64);

/// The fields of `alphahash.schedule.Simulation`.
type Simulation = (u64, Measured, Measured, f64, Option<f64>, f64, f64, f64);

#[pyclass(frozen, module = "alphahash._core")]
pub struct Scheduler {
    scheduler: schedule::Scheduler,
}

#[pymethods]
impl Scheduler {
    #[new]
    fn new(
        active: u64,
        alpha: f64,
        slots: Option<u64>,
        capacity: u32,
        scheme: &str,
        preset: &str,
        seed: u64,
    ) -> PyResult<Self> {
        let schemes = [
            ("practical", Scheme::Practical),
            ("halving", Scheme::Halving),
            ("random", Scheme::Random),
            ("perfect", Scheme::Perfect),
            ("mixture", Scheme::Mixture),
            ("sampling", Scheme::Sampling),
            ("tilted", Scheme::Tilted),
        ];
        let scheduler = schedule::Scheduler::new(active)
            .alpha(alpha)
            .capacity(capacity)
            .scheme(choose("scheme", scheme, &schemes)?)
            .preset(names::preset(preset)?)
            .seed(seed)
            .threads(threads_for(active));
        let scheduler = slots.map_or(scheduler, |slots| scheduler.slots(slots));
        Ok(Self { scheduler })
    }

    fn encode(&self, py: Python<'_>, ids: Vec<Py<Keys>>, monitor: &Monitor) -> PyResult<String> {
        py.detach(|| {
            let message = with_keys!(Keys::joined(&ids)?, |ids| self
                .scheduler
                .encode_with_progress(ids, |_| monitor.go_on()));
            Ok(message.or_raise()?.to_string())
        })
    }

    fn decode(&self, py: Python<'_>, message: &str) -> PyResult<Schedule> {
        py.detach(|| {
            let message: Message = message.parse()?;
            let bits_read = self.scheduler.decode(message.bits())?.bits_read();
            Ok::<_, schedule::ScheduleError>(Schedule {
                scheduler: self.scheduler,
                message,
                bits_read,
            })
        })
        .or_raise()
    }

    fn simulate(
        &self,
        py: Python<'_>,
        users: u64,
        trials: NonZeroU64,
        monitor: &Monitor,
    ) -> PyResult<Simulation> {
        let simulate = || {
            self.scheduler
                .simulate(users, trials, |_| monitor.go_on())
                .or_raise()
        };
        let it = py.detach(simulate)?;
        let fields = |it: Estimate| (it.mean, it.margin, it.min, it.max);
        Ok((
            it.trials,
            fields(it.bits),
            fields(it.alpha),
            it.lower_bound,
            it.upper_bound,
            it.id_list,
            it.id_set,
            it.unscheduled_alpha,
        ))
    }
}

/// Never 0, which means the process-wide pool: a forked child would wait for its threads in vain.
fn threads_for(active: u64) -> usize {
    /// With fewer users, starting a thread for each core costs more than it saves.
    const MANY: u64 = 10_000;

    match active {
        ..MANY => 1,
        _ => std::thread::available_parallelism().map_or(1, usize::from),
    }
}

#[pyfunction]
pub fn pseudonym(secret: &Secret, id: &Bound<'_, PyAny>) -> PyResult<u128> {
    Ok(with_key!(One::of(id, None)?, |id| schedule::pseudonym(
        &secret.0, id
    )))
}

/// A message that decodes. The library's schedule borrows its message, so each call makes one.
#[pyclass(frozen, module = "alphahash._core")]
pub struct Schedule {
    scheduler: schedule::Scheduler,
    message: Message,
    #[pyo3(get)]
    bits_read: u64,
}

#[pymethods]
impl Schedule {
    fn slot(&self, id: &Bound<'_, PyAny>) -> PyResult<u64> {
        let schedule = self.decoded()?;
        Ok(with_key!(One::of(id, None)?, |id| schedule.slot(id)))
    }

    fn slots<'py>(&self, py: Python<'py>, ids: Vec<Py<Keys>>) -> PyResult<Bound<'py, PyAny>> {
        let slots = py.detach(|| -> PyResult<_> {
            let schedule = self.decoded()?;
            Ok(with_keys!(Keys::joined(&ids)?, |ids| schedule.slots(ids)))
        });
        array(py, &slots?)
    }
}

impl Schedule {
    fn decoded(&self) -> PyResult<schedule::Schedule<'_>> {
        self.scheduler.decode(self.message.bits()).or_raise()
    }
}
