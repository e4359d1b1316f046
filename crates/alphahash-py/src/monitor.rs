//! What a long call on one thread shares with the thread that waits for it.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use alphahash::Progress;
use pyo3::prelude::*;

use crate::reserve;

#[pyclass(frozen, module = "alphahash._core")]
#[derive(Clone, Default)]
pub struct Monitor(Arc<State>);

#[derive(Default)]
struct State {
    cancelled: AtomicBool,
    latest: Mutex<Option<Progress>>,
}

#[pymethods]
impl Monitor {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    fn cancel(&self) {
        self.0.cancelled.store(true, Relaxed);
    }

    /// The stage, and the keys done and to do in it.
    fn progress(&self) -> Option<(String, u64, u64)> {
        let latest = (*self.0.latest.lock().ok()?)?;
        let stage = format!("{:?}", latest.stage).to_lowercase();
        Some((stage, latest.done, latest.total))
    }
}

impl Monitor {
    pub fn go_on(&self) -> ControlFlow<()> {
        if self.0.cancelled.load(Relaxed) {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    pub fn report(&self, progress: Progress) -> ControlFlow<()> {
        if let Ok(mut latest) = self.0.latest.try_lock() {
            *latest = Some(progress);
        }
        match reserve::renew() {
            true => self.go_on(),
            false => ControlFlow::Break(()),
        }
    }
}
