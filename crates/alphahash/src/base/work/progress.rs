//! Telling the caller how far a build is, and letting them stop it.

use std::cell::Cell;
use std::ops::ControlFlow;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use crate::Error;

/// A part of a build. Stages come in this order; some are skipped, and some can come again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Hashing the keys.
    Hashing,
    /// Sorting the hashes and looking for duplicates.
    Sorting,
    /// Trying sizes on a sample, to find the one that reaches alpha.
    Sizing,
    /// Searching for the function. This is where the slower presets spend their time.
    Placing,
    /// Searching again in a few places, for the last lone keys.
    Refining,
    /// Writing the entries of a map or a filter to their slots.
    Storing,
}

/// How far a build is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The current stage.
    pub stage: Stage,
    /// Keys handled so far in this stage.
    pub done: u64,
    /// Keys to handle in this stage.
    pub total: u64,
}

pub(crate) type Callback = Arc<dyn Fn(Progress) -> ControlFlow<()> + Send + Sync>;

/// The progress of one stage, shared by the threads that work on it.
pub(crate) struct Meter<'a> {
    callback: Option<&'a Callback>,
    stage: Stage,
    total: u64,
    done: AtomicU64,
    cancelled: AtomicBool,
}

impl<'a> Meter<'a> {
    pub(crate) fn new(callback: Option<&'a Callback>, stage: Stage, total: u64) -> Self {
        Self {
            callback,
            stage,
            total,
            done: AtomicU64::new(0),
            cancelled: AtomicBool::new(false),
        }
    }

    /// Counts `keys` as done. Once the callback has cancelled, this fails on every thread.
    pub(crate) fn advance(&self, keys: u64) -> Result<(), Error> {
        let Some(callback) = self.callback else {
            return Ok(());
        };
        let done = (self.done.fetch_add(keys, Relaxed) + keys).min(self.total);
        let progress = Progress {
            stage: self.stage,
            done,
            total: self.total,
        };
        if self.cancelled.load(Relaxed) || callback(progress).is_break() {
            self.cancelled.store(true, Relaxed);
            return Err(Error::Cancelled);
        }
        Ok(())
    }

    /// Runs `work`, which handles `keys` keys. Afterwards, it counts as done whichever of those
    /// keys `work` did not report itself.
    pub(crate) fn for_piece<T>(
        &self,
        keys: u64,
        work: impl FnOnce(&PieceMeter<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let piece = PieceMeter {
            meter: Some(self),
            unreported: Cell::new(keys),
        };
        let result = work(&piece)?;
        piece.advance(keys)?;
        Ok(result)
    }
}

/// One piece's view of the [`Meter`].
pub(crate) struct PieceMeter<'a> {
    meter: Option<&'a Meter<'a>>,
    unreported: Cell<u64>,
}

impl PieceMeter<'_> {
    /// A meter that reports to nobody and never cancels.
    pub(crate) fn none() -> Self {
        Self {
            meter: None,
            unreported: Cell::new(0),
        }
    }

    /// Counts `keys` more keys as done. Passing 0 only checks for cancellation.
    pub(crate) fn advance(&self, keys: u64) -> Result<(), Error> {
        let keys = keys.min(self.unreported.get());
        self.unreported.set(self.unreported.get() - keys);
        self.meter.map_or(Ok(()), |meter| meter.advance(keys))
    }
}
