//! From keys to a file: the [`Builder`] and its options.
//!
//! 1. Keys come from a `slice` or a `collector`, and their hashes go to a `store`, which hands
//!    them back by range.
//! 2. The `plan` chooses schemes and sizes. It never sees a hash: it asks workers for pieces.
//! 3. The `workers` sort each range, settle equal hashes and run the scheme on it.
//! 4. `assemble` runs these steps, and puts a header in front of the joined pieces.

mod assemble;
mod collector;
#[cfg(feature = "unstable-distributed")]
pub mod distributed;
#[cfg(feature = "keyed")]
mod keyed;
#[cfg(feature = "lean-tables")]
mod numbered;
mod plan;
mod slice;
mod store;
mod workers;

use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::Arc;

pub use collector::Collector;
#[cfg(feature = "lean-tables")]
pub(crate) use numbered::Numbered;

use crate::base::KeyType;
use crate::base::work::{Callback, MAX_THREADS, Meter, Progress, Stage};
use crate::bounds::capacity::MAX_CAPACITY;
use crate::format::Scratch;
use crate::key::{KeyHasher, type_of};
use crate::scheme::Scheme;
use crate::{Error, Key, KeyKind, Preset};

/// The lowest load. Below it, slot numbers would soon pass 64 bits.
const MIN_LOAD: f64 = 1e-6;

/// What to do when a key is given more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Fail with [`Error::Duplicate`].
    #[default]
    Error,
    /// Build from the distinct keys. A table keeps the first value or position of each.
    Ignore,
    /// Like [`Ignore`](Self::Ignore), but a table keeps the last value or position of each key.
    KeepLast,
}

/// Builds functions.
///
/// The same set of keys, options and seed give the same bytes, whatever the order of the keys, the
/// number of threads or the CPU. Options are checked when the build starts.
///
/// ```
/// use alphahash::Builder;
///
/// let keys: Vec<u64> = (0..100_000).map(|i| i * i).collect();
/// let function = Builder::new().alpha(0.9).build(&keys)?;
/// assert!(function.lone_count() >= 90_000);
/// assert!(function.bits_per_key() < 1.4);
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Builder {
    pub(crate) alpha: f64,
    pub(crate) load: f64,
    pub(crate) capacity: u32,
    pub(crate) preset: Preset,
    pub(crate) seed: u64,
    pub(crate) threads: usize,
    pub(crate) duplicates: Duplicates,
    /// A scheme that was chosen in place of the preset.
    pub(crate) scheme: Option<Scheme>,
    #[cfg(feature = "keyed")]
    pub(crate) secret: Option<crate::Secret>,
    pub(crate) ignore_case: bool,
    /// The type that the file records for keys of the kind `Bytes`.
    pub(crate) key_type: KeyType,
    pub(crate) memory: Option<u64>,
    temp_dir: Option<PathBuf>,
    callback: Option<Callback>,
}

impl Default for Builder {
    fn default() -> Self {
        Self::new()
    }
}

impl Builder {
    /// The defaults, which give a minimal perfect hash function with the fast preset.
    pub fn new() -> Self {
        Self {
            alpha: 1.0,
            load: 1.0,
            capacity: 1,
            preset: Preset::Fast,
            seed: 0,
            threads: 0,
            duplicates: Duplicates::Error,
            scheme: None,
            #[cfg(feature = "keyed")]
            secret: None,
            ignore_case: false,
            key_type: KeyType::Bytes,
            memory: None,
            temp_dir: None,
            callback: None,
        }
    }

    /// The share of keys that must get a slot of their own, from 0 to 1 (the default).
    ///
    /// It is a guarantee: at least `ceil(alpha * keys)` keys are lone in the function returned.
    pub fn alpha(mut self, alpha: f64) -> Self {
        self.alpha = alpha;
        self
    }

    /// Keys per slot, from 0.000001 to 1 (the default). There are `ceil(keys / load)` slots.
    /// With a [`capacity`](Self::capacity), it is the share of that which the keys fill.
    ///
    /// Spare slots make the file smaller, down to a load of 1/32.
    pub fn load(mut self, load: f64) -> Self {
        self.load = load;
        self
    }

    /// The most keys that a slot may get, from 1 (the default) to 65,536. There are then
    /// `ceil(keys / (capacity * load))` slots, and the file is far smaller.
    ///
    /// Above 1, alpha must be 1, and the feature `all-presets`, which is on by default, is needed.
    ///
    /// ```
    /// let keys: Vec<u64> = (0..72_000).collect();
    /// let function = alphahash::Builder::new().capacity(8).load(0.9).build(&keys)?;
    /// let mut counts = vec![0; 10_000];
    /// for key in &keys {
    ///     counts[function.slot(key)? as usize] += 1;
    /// }
    /// assert!(counts.iter().all(|&count| count <= 8));
    /// assert!(function.bits_per_key() < 0.3);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn capacity(mut self, capacity: u32) -> Self {
        self.capacity = capacity;
        self
    }

    /// How much build time to spend on a smaller function. All but [`Preset::Fast`] need the
    /// feature `all-presets`, which is on by default.
    pub fn preset(mut self, preset: Preset) -> Self {
        self.preset = preset;
        self
    }

    /// Seeds the hash of the keys; 0 by default. Another seed makes other keys collide.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// How many threads to use, up to 1,024. The default, 0, uses rayon's current pool, which has
    /// one for each core. Without the feature `lean-threads`, all runs on the calling thread.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// What to do when a key is given more than once.
    pub fn duplicates(mut self, duplicates: Duplicates) -> Self {
        self.duplicates = duplicates;
        self
    }

    /// Whether keys that differ only in the case of ASCII letters are the same key. The file
    /// records it, so lookups need no option. Integers and IP addresses are then an error.
    ///
    /// ```
    /// let builder = alphahash::Builder::new().ignore_case(true);
    /// let function = builder.build(&["Accept", "Host", "User-Agent"])?;
    /// assert_eq!(function.slot("HOST")?, function.slot("host")?);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn ignore_case(mut self, ignore_case: bool) -> Self {
        self.ignore_case = ignore_case;
        self
    }

    /// Keeps the build within so many bytes of memory, plus 64 MiB. The function stays the same.
    ///
    /// Hashes that do not fit go to a scratch file, which takes 10 to 18 bytes a key and is gone
    /// when the build ends, in whatever way. The budget must hold the function about four times:
    /// 0.9 bytes a key at alpha = 1. If it does not, the build ends with
    /// [`Error::TooLittleMemory`]. Threads that it has no room for are not used.
    ///
    /// ```
    /// let builder = alphahash::Builder::new().memory(1 << 20);
    /// let mut collector = builder.collector::<u64>()?;
    /// for key in 0..500_000 {
    ///     collector.push(&key)?;
    /// }
    /// assert_eq!(collector.finish()?.lone_count(), 500_000);
    /// # Ok::<(), alphahash::Error>(())
    /// ```
    pub fn memory(mut self, bytes: u64) -> Self {
        self.memory = Some(bytes);
        self
    }

    /// The folder for the scratch file of a build with a [`memory`](Self::memory) budget. The
    /// default is [`std::env::temp_dir`], which on some systems is itself in memory.
    pub fn temp_dir(mut self, folder: impl Into<PathBuf>) -> Self {
        self.temp_dir = Some(folder.into());
        self
    }

    /// Calls `callback` many times a second, from any of the build's threads. If it returns
    /// `Break`, the build ends with [`Error::Cancelled`].
    pub fn progress(
        mut self,
        callback: impl Fn(Progress) -> ControlFlow<()> + Send + Sync + 'static,
    ) -> Self {
        self.callback = Some(Arc::new(callback));
        self
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        let invalid = |name, value, allowed| {
            Err(Error::InvalidOption {
                name,
                value,
                allowed,
            })
        };
        if !(0.0..=1.0).contains(&self.alpha) {
            invalid("alpha", self.alpha, "from 0 to 1")
        } else if !(MIN_LOAD..=1.0).contains(&self.load) {
            invalid("load", self.load, "from 0.000001 to 1")
        } else if !(1..=MAX_CAPACITY).contains(&self.capacity) {
            invalid("capacity", self.capacity.into(), "from 1 to 65536")
        } else if self.capacity > 1 && self.alpha != 1.0 {
            invalid("alpha", self.alpha, "1 with a capacity above 1")
        } else if (self.preset != Preset::Fast || self.capacity > 1)
            && !cfg!(feature = "all-presets")
        {
            Err(Error::MissingFeature("all-presets"))
        } else if self.ignore_case && !matches!(self.key_type, KeyType::Bytes | KeyType::Tuple) {
            Err(Error::KeysHaveNoCase)
        } else if self.threads > MAX_THREADS {
            invalid("threads", self.threads as f64, "at most 1024")
        } else {
            #[cfg(feature = "keyed")]
            self.check_scheme()?;
            Ok(())
        }
    }

    /// A copy of the builder that records the type of `K`. Returns `None` if the type adds nothing
    /// to its kind, or is already recorded.
    pub(crate) fn recording<K: Key + ?Sized>(&self) -> Option<Self> {
        let key_type = type_of::<K>();
        (key_type.id() != 0 && key_type != self.key_type).then(|| Self {
            key_type,
            ..self.clone()
        })
    }

    /// Fails if the options do not suit keys of type `K`.
    pub(crate) fn check_for<K: Key + ?Sized>(&self) -> Result<(), Error> {
        if self.ignore_case && K::KIND == KeyKind::Integer {
            return Err(Error::KeysHaveNoCase);
        }
        self.check()
    }

    /// The hasher of a function's keys.
    pub(crate) fn hasher(&self, kind: KeyKind) -> KeyHasher {
        self.hasher_or(KeyHasher::usual(kind))
    }

    /// The hasher with this id, unless the options ask for a cryptographic one.
    pub(crate) fn hasher_or(&self, id: u8) -> KeyHasher {
        let hasher = match id {
            KeyHasher::QUICK_WIDE => KeyHasher::quick_wide(self.seed),
            KeyHasher::QUICK => KeyHasher::quick(self.seed),
            _ => KeyHasher::new(self.seed),
        };
        #[cfg(feature = "keyed")]
        let hasher = self.cryptographic_hasher().unwrap_or(hasher);
        hasher.ignoring_case(self.ignore_case)
    }

    /// A new scratch file.
    pub(crate) fn scratch(&self) -> Result<Scratch, Error> {
        Scratch::create(&self.temp_dir.clone().unwrap_or_else(std::env::temp_dir))
    }

    pub(crate) fn meter(&self, stage: Stage, total: u64) -> Meter<'_> {
        Meter::new(self.callback.as_ref(), stage, total)
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("alpha", &self.alpha)
            .field("load", &self.load)
            .field("capacity", &self.capacity)
            .field("preset", &self.preset)
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .field("duplicates", &self.duplicates)
            .field("ignore_case", &self.ignore_case)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}
