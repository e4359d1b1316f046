//! The threads of a build.

use crate::Error;

/// The most threads that can be asked for.
pub(crate) const MAX_THREADS: usize = 1024;

pub(crate) enum Pool {
    /// Everything runs on the calling thread.
    Caller,
    /// Rayon's current pool, which is the global one unless the caller has installed another.
    #[cfg(feature = "threads")]
    Current,
    #[cfg(feature = "threads")]
    Own(rayon::ThreadPool),
}

impl Pool {
    /// A pool of `threads` threads; 0 stands for one on each core. If the system will not start
    /// them, the calling thread does the work, with the same result.
    pub(crate) fn new(threads: usize) -> Self {
        match threads {
            #[cfg(feature = "threads")]
            0 => Self::Current,
            #[cfg(feature = "threads")]
            2.. => rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .map_or(Self::Caller, Self::Own),
            _ => Self::Caller,
        }
    }

    /// Runs `work` on every item, with scratch space that is reused, and keeps the order.
    pub(crate) fn map<T: Send, S: Default + Send, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(&mut S, T) -> Result<R, Error> + Sync,
    ) -> Result<Vec<R>, Error> {
        match self {
            #[cfg(feature = "threads")]
            Self::Current if items.len() > 1 => in_parallel(items, &work),
            #[cfg(feature = "threads")]
            Self::Own(pool) if items.len() > 1 => pool.install(|| in_parallel(items, &work)),
            _ => {
                let mut scratch = S::default();
                items
                    .into_iter()
                    .map(|item| work(&mut scratch, item))
                    .collect()
            }
        }
    }
}

#[cfg(feature = "threads")]
fn in_parallel<T: Send, S: Default + Send, R: Send>(
    items: Vec<T>,
    work: &(impl Fn(&mut S, T) -> Result<R, Error> + Sync),
) -> Result<Vec<R>, Error> {
    use rayon::prelude::*;

    // Rayon's `map_init` would make new scratch space for every item, since each is its own split.
    let spare = std::sync::Mutex::new(Vec::new());
    let run = |item| {
        let mut scratch = spare
            .lock()
            .ok()
            .and_then(|mut spare| spare.pop())
            .unwrap_or_default();
        let result = work(&mut scratch, item);
        if let Ok(mut spare) = spare.lock() {
            spare.push(scratch);
        }
        result
    };
    items.into_par_iter().with_max_len(1).map(run).collect()
}
