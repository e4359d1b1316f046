//! The one pool of threads. Where the system starts none, the calling thread does the work.

use std::sync::{Mutex, PoisonError};

use crate::Error;

/// The most threads that can be asked for.
pub(crate) const MAX_THREADS: usize = 1024;

pub(crate) enum Pool {
    /// Everything runs on the calling thread.
    Caller,
    /// Rayon's current pool, which is the global one unless the caller has installed another.
    #[cfg(feature = "lean-threads")]
    Current,
    #[cfg(feature = "lean-threads")]
    Own(OwnThreads),
}

/// A pool whose threads are joined when it is dropped. Rayon by itself only tells its threads to
/// stop, and a program that then unloaded this library would unmap code that they still run.
#[cfg(feature = "lean-threads")]
pub(crate) struct OwnThreads {
    /// `None` if a thread could not be started.
    pool: Option<rayon_core::ThreadPool>,
    handles: Vec<std::thread::JoinHandle<()>>,
}

#[cfg(feature = "lean-threads")]
impl OwnThreads {
    fn start(threads: usize) -> Self {
        /// A thread's stack, and room for its first allocations.
        const THREAD_BYTES: u64 = 3 << 20;

        // The C library ends the process if it cannot allocate a new thread's local variables. So
        // threads are started only if there is room, and the broadcast below makes the caller wait
        // until all have started before it allocates more.
        let mut handles = Vec::new();
        let has_room = super::pages::ensure_room(threads as u64 * THREAD_BYTES).is_ok();
        let spawn = |thread: rayon_core::ThreadBuilder| {
            handles.push(std::thread::Builder::new().spawn(|| thread.run())?);
            Ok(())
        };
        let builder = rayon_core::ThreadPoolBuilder::new().num_threads(threads);
        let pool = has_room.then(|| builder.spawn_handler(spawn).build().ok());
        let pool = pool.flatten().inspect(|pool| _ = pool.broadcast(|_| ()));
        Self { pool, handles }
    }
}

#[cfg(feature = "lean-threads")]
impl Drop for OwnThreads {
    fn drop(&mut self) {
        self.pool = None;
        // A panic in a task has already been passed on to whoever waited for the task.
        self.handles
            .drain(..)
            .for_each(|handle| drop(handle.join()));
    }
}

impl Pool {
    /// A pool of `threads` threads; 0 stands for one on each core.
    pub(crate) fn new(threads: usize) -> Self {
        match threads {
            #[cfg(feature = "lean-threads")]
            0 => Self::Current,
            #[cfg(feature = "lean-threads")]
            2.. => Self::Own(OwnThreads::start(threads)),
            _ => Self::Caller,
        }
    }

    /// How many threads [`new`](Self::new) would give.
    pub(crate) fn width(threads: usize) -> usize {
        match threads {
            #[cfg(feature = "lean-threads")]
            0 if has_current_pool() => rayon_core::current_num_threads(),
            #[cfg(feature = "lean-threads")]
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

    /// Runs `work` once on each thread, but at most `most` times, and waits for all.
    ///
    /// The calls share out the job themselves, from a queue or a counter. A task for each item
    /// would let a thread that waits inside one item start any number of others.
    pub(crate) fn on_each_thread(&self, most: usize, work: &(dyn Fn() + Sync)) {
        #[cfg(feature = "lean-threads")]
        let spread = || {
            rayon_core::scope(|scope| {
                for _ in 1..most.min(rayon_core::current_num_threads()) {
                    scope.spawn(|_| work());
                }
                work();
            });
        };
        match self {
            #[cfg(feature = "lean-threads")]
            Self::Current if most > 1 && has_current_pool() => spread(),
            #[cfg(feature = "lean-threads")]
            Self::Own(OwnThreads {
                pool: Some(pool), ..
            }) if most > 1 => pool.install(spread),
            _ if most > 0 => work(),
            _ => {}
        }
    }

    /// Runs `work` on every item, with scratch space that each thread reuses, and keeps the order.
    /// After a failure, no further item is started.
    pub(crate) fn map<T: Send, S: Default, R: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(&mut S, T) -> Result<R, Error> + Sync,
    ) -> Result<Vec<R>, Error> {
        let count = items.len();
        let mut results: Vec<Option<R>> = items.iter().map(|_| None).collect();
        let queue = Mutex::new(Ok(items.into_iter().zip(&mut results)));
        let lock = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let next = || lock().as_mut().ok().and_then(Iterator::next);
        self.on_each_thread(count, &|| {
            let mut scratch = S::default();
            while let Some((item, place)) = next() {
                match work(&mut scratch, item) {
                    Ok(result) => *place = Some(result),
                    Err(error) => {
                        let mut queue = lock();
                        if queue.is_ok() {
                            *queue = Err(error);
                        }
                    }
                }
            }
        });
        drop(queue.into_inner().unwrap_or_else(PoisonError::into_inner)?);
        Ok(results.into_iter().flatten().collect())
    }
}

/// Whether rayon has a current pool. This starts the global pool if needed, because rayon would
/// panic if it started the pool itself and the system refused the threads.
#[cfg(feature = "lean-threads")]
fn has_current_pool() -> bool {
    use std::error::Error as _;

    static GLOBAL: std::sync::OnceLock<bool> = std::sync::OnceLock::new();
    let start_global = || match rayon_core::ThreadPoolBuilder::new().build_global() {
        Ok(()) => true,
        // An error without an underlying I/O error means that the pool already existed.
        Err(error) => error.source().is_none(),
    };
    // On WebAssembly, rayon falls back on the calling thread, but only if left to itself.
    cfg!(target_family = "wasm")
        || rayon_core::current_thread_index().is_some()
        || *GLOBAL.get_or_init(start_global)
}

#[cfg(all(test, feature = "lean-threads"))]
mod tests {
    use std::sync::Barrier;
    use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

    use super::Pool;

    #[test]
    fn its_own_threads_have_ended_when_a_pool_is_gone() {
        static ENDED: AtomicUsize = AtomicUsize::new(0);
        struct Slow;
        impl Drop for Slow {
            fn drop(&mut self) {
                std::thread::sleep(std::time::Duration::from_millis(50));
                ENDED.fetch_add(1, SeqCst);
            }
        }
        thread_local!(static SLOW: Slow = const { Slow });
        let all_there = Barrier::new(4);
        Pool::new(4).on_each_thread(4, &|| SLOW.with(|_| _ = all_there.wait()));
        assert_eq!(ENDED.load(SeqCst), 4);
    }
}
