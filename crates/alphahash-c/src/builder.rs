//! The options of a build.

use std::ffi::{c_char, c_void};
use std::ops::ControlFlow;
use std::sync::{Arc, Mutex, PoisonError};

use alphahash::{Error, Secret};

use crate::arguments::{self, input, required};
use crate::status::{Failure, Result, Status, guard};

/// How much build time to spend on a smaller table.
#[repr(u32)]
pub enum Preset {
    Fast = 0,
    Balanced = 1,
    Compact = 2,
    Smallest = 3,
}

/// What to do when a key is given more than once.
#[repr(u32)]
pub enum Duplicates {
    /// Fail with ALPHAHASH_ERROR_DUPLICATE.
    Error = 0,
    /// Build from the distinct keys, with the first value or position of each.
    Ignore = 1,
    /// The same with the last.
    KeepLast = 2,
}

pub type RawPreset = u32;
pub type RawDuplicates = u32;

/// A part of a build. Some are skipped, some can come again, and later releases may add more.
#[repr(u32)]
#[derive(Clone, Copy)]
pub enum Stage {
    Hashing = 0,
    Sorting = 1,
    Sizing = 2,
    Placing = 3,
    Refining = 4,
    Storing = 5,
}

/// Is told that `done` of `total` keys have been through a stage. It returns true to go on, and
/// false to cancel the build. It must return: no exception and no longjmp may leave it.
pub type Progress =
    Option<unsafe extern "C" fn(context: *mut c_void, stage: Stage, done: u64, total: u64) -> bool>;

#[derive(Clone, Copy)]
struct Callback(Progress, *mut c_void);

// SAFETY: the header says that any of a build's threads may make the call.
unsafe impl Send for Callback {}

/// The options of a build. It can be used for any number of builds. Ranges are checked when a build
/// starts. Once a setter has failed, every build fails in the same way, so its status may be ignored.
#[derive(Clone)]
pub struct Builder {
    options: Result<alphahash::Builder>,
    threads: usize,
    callback: Callback,
}

/// One build, with its options.
pub(crate) struct Build {
    pub(crate) options: alphahash::Builder,
    /// The lock makes the build's threads call it in turn.
    callback: Arc<Mutex<Callback>>,
}

impl Default for Builder {
    fn default() -> Self {
        Self {
            options: Ok(alphahash::Builder::new()),
            threads: 0,
            callback: Callback(None, std::ptr::null_mut()),
        }
    }
}

impl Build {
    pub(crate) fn new(builder: Option<&Builder>) -> Result<Self> {
        let builder = builder.cloned().unwrap_or_default();
        // Never the process-wide pool, whose threads a forked child would wait for in vain.
        let threads = match builder.threads {
            0 => std::thread::available_parallelism().map_or(1, |cores| cores.get().min(1024)),
            threads => threads,
        };
        let mut options = builder.options?.threads(threads);
        let callback = Arc::new(Mutex::new(builder.callback));
        if builder.callback.0.is_some() {
            let callback = callback.clone();
            options = options.progress(move |progress| {
                let stage = match progress.stage {
                    alphahash::Stage::Hashing => Stage::Hashing,
                    alphahash::Stage::Sorting => Stage::Sorting,
                    alphahash::Stage::Sizing => Stage::Sizing,
                    alphahash::Stage::Refining => Stage::Refining,
                    alphahash::Stage::Storing => Stage::Storing,
                    _ => Stage::Placing,
                };
                report(&callback, stage, progress.done, progress.total)
            });
        }
        Ok(Self { options, callback })
    }

    /// Calls `push` with each position below `count`, and reports that as hashing.
    pub(crate) fn push_all(
        &self,
        count: usize,
        mut push: impl FnMut(usize) -> std::result::Result<(), Error>,
    ) -> Result {
        /// Keys between two reports: about a millisecond's work.
        const STEP: usize = 1 << 14;

        for start in (0..count).step_by(STEP) {
            let end = count.min(start + STEP);
            (start..end).try_for_each(&mut push)?;
            if report(&self.callback, Stage::Hashing, end as u64, count as u64).is_break() {
                return Err(Error::Cancelled.into());
            }
        }
        Ok(())
    }
}

fn report(callback: &Mutex<Callback>, stage: Stage, done: u64, total: u64) -> ControlFlow<()> {
    let callback = callback.lock().unwrap_or_else(PoisonError::into_inner);
    let Callback(call, context) = *callback;
    // SAFETY: whoever set the callback promised that it can be called with its context.
    match call.is_none_or(|call| unsafe { call(context, stage, done, total) }) {
        true => ControlFlow::Continue(()),
        false => ControlFlow::Break(()),
    }
}

/// Changes options of a build or of opening, and keeps a failure in their place.
pub(crate) fn change<T: Clone>(
    options: &mut Result<T>,
    how: impl FnOnce(T) -> Result<T>,
) -> Result {
    *options = options.clone().and_then(how);
    options.as_ref().map(drop).map_err(Failure::clone)
}

fn set(
    builder: Option<&mut Builder>,
    how: impl FnOnce(alphahash::Builder) -> Result<alphahash::Builder>,
) -> Status {
    guard(|| change(&mut required(builder, "builder")?.options, how))
}

/// # Safety
///
/// As for [`input`].
pub(crate) unsafe fn secret(start: *const c_void, length: usize) -> Result<Secret> {
    // SAFETY: the caller makes the same promise.
    let contents = unsafe { input(start.cast(), length, "secret") }?;
    Ok(Secret::parse(contents)?)
}

/// A builder with the defaults, which give a minimal perfect hash function. It is never NULL.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_new() -> Box<Builder> {
    Box::default()
}

/// Frees a builder, or nothing if it is NULL. Its tables live on.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_free(builder: Option<Box<Builder>>) {
    drop(builder);
}

/// The share of a function's keys that must get a slot of their own, from 0 to 1 (the default).
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_alpha(builder: Option<&mut Builder>, alpha: f64) -> Status {
    set(builder, |options| Ok(options.alpha(alpha)))
}

/// A function's keys per slot, from 0.000001 to 1 (the default).
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_load(builder: Option<&mut Builder>, load: f64) -> Status {
    set(builder, |options| Ok(options.load(load)))
}

/// The most keys that a slot of a function may get, from 1 (the default) to 65536. There are
/// keys / (capacity * load) slots, rounded up. Above 1, alpha must be 1.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_capacity(
    builder: Option<&mut Builder>,
    capacity: u32,
) -> Status {
    set(builder, |options| Ok(options.capacity(capacity)))
}

/// The default is ALPHAHASH_PRESET_FAST.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_preset(
    builder: Option<&mut Builder>,
    preset: RawPreset,
) -> Status {
    let known = [
        (Preset::Fast as u32, alphahash::Preset::Fast),
        (Preset::Balanced as u32, alphahash::Preset::Balanced),
        (Preset::Compact as u32, alphahash::Preset::Compact),
        (Preset::Smallest as u32, alphahash::Preset::Smallest),
    ];
    set(builder, |options| {
        Ok(options.preset(choose("preset", preset, &known)?))
    })
}

/// Seeds the hash of the keys; 0 by default.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_seed(builder: Option<&mut Builder>, seed: u64) -> Status {
    set(builder, |options| Ok(options.seed(seed)))
}

/// How many threads a build starts, up to 1,024. The default, 0, is one for each core, and with 1
/// the calling thread does all. None is kept between builds.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_threads(
    builder: Option<&mut Builder>,
    threads: usize,
) -> Status {
    guard(|| {
        required(builder, "builder")?.threads = threads;
        Ok(())
    })
}

/// The default is ALPHAHASH_DUPLICATES_ERROR.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_duplicates(
    builder: Option<&mut Builder>,
    duplicates: RawDuplicates,
) -> Status {
    let known = [
        (Duplicates::Error as u32, alphahash::Duplicates::Error),
        (Duplicates::Ignore as u32, alphahash::Duplicates::Ignore),
        (Duplicates::KeepLast as u32, alphahash::Duplicates::KeepLast),
    ];
    set(builder, |options| {
        Ok(options.duplicates(choose("duplicates", duplicates, &known)?))
    })
}

fn choose<T: Copy>(name: &str, raw: u32, known: &[(u32, T)]) -> Result<T> {
    let found = known.iter().find(|(number, _)| *number == raw);
    found.map(|found| found.1).ok_or_else(|| {
        let prefix = name.to_uppercase();
        Failure::argument(format!(
            "{name} must be one of ALPHAHASH_{prefix}_*, not {raw}"
        ))
    })
}

/// Whether strings that differ only in the case of ASCII letters are one key. The file records it.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_ignore_case(
    builder: Option<&mut Builder>,
    ignore_case: bool,
) -> Status {
    set(builder, |options| Ok(options.ignore_case(ignore_case)))
}

/// Keeps a build within so many bytes, plus 64 MiB and your arrays, by means of scratch files.
#[unsafe(no_mangle)]
pub extern "C" fn alphahash_builder_memory(builder: Option<&mut Builder>, bytes: u64) -> Status {
    set(builder, |options| Ok(options.memory(bytes)))
}

/// The folder for those scratch files. The default is the system's.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_builder_temp_dir(
    builder: Option<&mut Builder>,
    path: *const c_char,
) -> Status {
    set(builder, |options| {
        // SAFETY: the header's rule for pointers.
        Ok(options.temp_dir(unsafe { arguments::path(path) }?))
    })
}

/// Hashes the keys under a secret: 32 random bytes, or 64 hexadecimal digits as in a secret file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_builder_secret(
    builder: Option<&mut Builder>,
    secret: *const c_void,
    length: usize,
) -> Status {
    set(builder, |options| {
        // SAFETY: the header's rule for pointers.
        Ok(options.secret(&unsafe { self::secret(secret, length) }?))
    })
}

/// Has builds call `progress` many times a second, or never if it is NULL. A build calls it from any
/// of its threads, but from one at a time. `context` is only passed on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn alphahash_builder_progress(
    builder: Option<&mut Builder>,
    progress: Progress,
    context: *mut c_void,
) -> Status {
    guard(|| {
        required(builder, "builder")?.callback = Callback(progress, context);
        Ok(())
    })
}
