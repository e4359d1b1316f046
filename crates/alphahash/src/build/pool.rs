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

    /// How many threads [`new`](Self::new) would give.
    pub(crate) fn width(threads: usize) -> usize {
        match threads {
            #[cfg(feature = "threads")]
            0 => rayon::current_num_threads(),
            #[cfg(feature = "threads")]
            2.. => threads,
            _ => 1,
        }
    }

    /// As [`new`](Self::new), but with no more than `most` threads, which is at least 1.
    pub(crate) fn at_most(threads: usize, most: usize) -> Self {
        Self::new(if Self::width(threads) > most {
            most
        } else {
            threads
        })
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
    use std::sync::{Mutex, PoisonError};

    // One lane for each thread, rather than a task for each item: a thread that waits inside an
    // item could otherwise start any number of others, each with its own scratch space.
    let lanes = items.len().min(rayon::current_num_threads());
    let queue = Mutex::new(items.into_iter().enumerate());
    let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
    let lane = |_| {
        let mut scratch = S::default();
        let taken = std::iter::from_fn(|| lock().next());
        let done = taken.map(|(index, item)| Ok((index, work(&mut scratch, item)?)));
        // After a failure, the other lanes are to find nothing more.
        done.collect::<Result<Vec<_>, Error>>()
            .inspect_err(|_| lock().by_ref().for_each(drop))
    };
    let lanes: Result<Vec<_>, _> = (0..lanes)
        .into_par_iter()
        .with_max_len(1)
        .map(lane)
        .collect();
    let mut done: Vec<_> = lanes?.into_iter().flatten().collect();
    done.sort_unstable_by_key(|(index, _)| *index);
    Ok(done.into_iter().map(|(_, result)| result).collect())
}
