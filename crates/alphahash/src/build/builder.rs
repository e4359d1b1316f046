//! The options of a build, and the build from a slice.

use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::local::Local;
use super::plan::{Goal, Planned};
use super::pool::{MAX_THREADS, Pool};
use super::progress::{Callback, Meter};
use super::store::{BLOCK, Record, Slab, Source, bin_bits_for};
use super::{Collector, Progress, Stage};
use crate::format::{self, Content};
use crate::function::{Exception, Exceptions, Header, MAX_SLOTS};
use crate::key::KeyHasher;
use crate::scheme::Scheme;
use crate::{Error, Function, Key, KeyKind, OpenOptions, Preset};

/// The lowest load. Below it, slot numbers would soon pass 64 bits.
const MIN_LOAD: f64 = 1e-6;

/// What to do when a key is given more than once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Duplicates {
    /// Fail with [`Error::Duplicate`].
    #[default]
    Error,
    /// Build from the distinct keys. A map keeps the first value of each.
    Ignore,
    /// The same, but a map keeps the last value of each.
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
    pub(crate) preset: Preset,
    pub(crate) seed: u64,
    pub(crate) threads: usize,
    pub(crate) duplicates: Duplicates,
    /// A scheme that was chosen in place of the preset.
    pub(crate) scheme: Option<Scheme>,
    #[cfg(feature = "keyed")]
    pub(crate) secret: Option<crate::Secret>,
    pub(crate) memory: Option<u64>,
    pub(super) temp_dir: Option<std::path::PathBuf>,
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
            preset: Preset::Fast,
            seed: 0,
            threads: 0,
            duplicates: Duplicates::Error,
            scheme: None,
            #[cfg(feature = "keyed")]
            secret: None,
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
    ///
    /// Spare slots make the file smaller, down to a load of 1/32.
    pub fn load(mut self, load: f64) -> Self {
        self.load = load;
        self
    }

    /// How much build time to spend on a smaller function.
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
    /// one for each core. Without the feature `threads`, all runs on the calling thread.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads;
        self
    }

    /// What to do when a key is given more than once.
    pub fn duplicates(mut self, duplicates: Duplicates) -> Self {
        self.duplicates = duplicates;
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

    /// Builds the function of `keys`.
    pub fn build<K: Key + Sync>(&self, keys: &[K]) -> Result<Function<'static>, Error> {
        if self.memory.is_some() {
            let mut collector = self.collector()?;
            let meter = self.meter(Stage::Hashing, keys.len() as u64);
            for block in keys.chunks(BLOCK) {
                collector.extend(block)?;
                meter.advance(block.len() as u64)?;
            }
            return collector.finish();
        }
        self.check()?;
        let (hasher, pool) = (self.hasher(), Pool::new(self.threads));
        let meter = self.meter(Stage::Hashing, keys.len() as u64);
        let hash_into = |range, hashes: &mut [u64]| hasher.firsts_into::<K>(&keys[range], hashes);
        let slab = Slab::new(
            keys.len(),
            bin_bits_for(keys.len()),
            &pool,
            &meter,
            &hash_into,
        )?;
        self.build_from(
            Hashed {
                keys,
                hasher: &hasher,
                slab,
            },
            K::KIND,
            &pool,
        )
    }

    /// Starts a build whose keys come a few at a time. It keeps their hashes, not the keys.
    pub fn collector<K: Key + ?Sized>(&self) -> Result<Collector<K>, Error> {
        self.check()?;
        Collector::new(self.clone())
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
        } else if self.threads > MAX_THREADS {
            invalid("threads", self.threads as f64, "at most 1024")
        } else {
            #[cfg(feature = "keyed")]
            self.check_scheme()?;
            Ok(())
        }
    }

    pub(crate) fn hasher(&self) -> KeyHasher {
        #[cfg(feature = "keyed")]
        if let Some(hasher) = self.cryptographic_hasher() {
            return hasher;
        }
        KeyHasher::new(self.seed)
    }

    pub(crate) fn meter(&self, stage: Stage, total: u64) -> Meter<'_> {
        Meter::new(self.callback.as_ref(), stage, total)
    }

    pub(crate) fn build_from(
        &self,
        source: impl Source,
        kind: KeyKind,
        pool: &Pool,
    ) -> Result<Function<'static>, Error> {
        // The fast preset meets a duplicate about as soon by building as by looking for one.
        let keys = match (self.preset, self.duplicates) {
            (Preset::Fast, Duplicates::Error) => source.len(),
            _ => Local::new(&source, self, pool).survey()?,
        };
        self.build_counted(source, kind, pool, keys)
    }

    /// Builds from a source that has `keys` distinct keys, or else duplicates that are an error.
    pub(super) fn build_counted(
        &self,
        source: impl Source,
        kind: KeyKind,
        pool: &Pool,
        keys: u64,
    ) -> Result<Function<'static>, Error> {
        let workers = Local::new(&source, self, pool);
        let goal = self.goal(keys)?;
        let planned = goal.plan(&workers)?;
        let exceptions = workers.exceptions();
        drop(source);
        self.assemble(kind, &goal, planned, &exceptions)
    }

    /// What the options ask for a number of distinct keys.
    pub(crate) fn goal(&self, keys: u64) -> Result<Goal, Error> {
        let mut slots = ((keys as f64 / self.load).ceil() as u64).max(keys);
        // The quotient can round up past a whole number: 90 keys at 0.9 are to get 100 slots.
        if slots > keys && keys as f64 / (slots - 1) as f64 <= self.load {
            slots -= 1;
        }
        if slots > MAX_SLOTS {
            return Err(Error::TooManyKeys {
                keys,
                limit: (MAX_SLOTS as f64 * self.load) as u64,
            });
        }
        let lone = ((self.alpha * keys as f64).ceil() as u64).min(keys);
        Ok(Goal {
            preset: self.preset,
            scheme: self.scheme,
            keys,
            slots,
            lone,
        })
    }

    /// Makes the file of a finished plan.
    pub(crate) fn assemble(
        &self,
        key_kind: KeyKind,
        goal: &Goal,
        planned: Planned,
        exceptions: &[Exception],
    ) -> Result<Function<'static>, Error> {
        let options = OpenOptions::new().checksum(false);
        #[cfg(not(feature = "keyed"))]
        let secret_check = None;
        #[cfg(feature = "keyed")]
        let (options, secret_check) = match &self.secret {
            Some(secret) => (options.secret(secret), Some(secret.check_value(self.seed))),
            None => (options, None),
        };
        let header = Header {
            scheme: planned.scheme,
            key_kind,
            hash: self.hasher().id(),
            preset: self.scheme.is_none().then_some(self.preset),
            has_exceptions: !exceptions.is_empty(),
            seed: self.seed,
            keys: goal.keys,
            slots: goal.slots,
            lone: planned.lone,
            secret_check,
        };
        let mut front = vec![0; format::HEADER_LEN];
        header.write(&mut front);
        if header.has_exceptions {
            Exceptions::write(exceptions, &mut front);
        }
        let mut file = planned.body;
        file.reserve_exact(front.len());
        file.splice(0..0, front);
        format::seal(Content::Function, &mut file);
        options.from_vec(file)
    }
}

impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("alpha", &self.alpha)
            .field("load", &self.load)
            .field("preset", &self.preset)
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .field("duplicates", &self.duplicates)
            .field("memory", &self.memory)
            .finish_non_exhaustive()
    }
}

/// The caller's keys with their first hashes.
struct Hashed<'a, K> {
    keys: &'a [K],
    hasher: &'a KeyHasher,
    slab: Slab,
}

impl<K: Key + Sync> Source for Hashed<'_, K> {
    fn len(&self) -> u64 {
        self.keys.len() as u64
    }

    fn bin_bits(&self) -> u32 {
        self.slab.bin_bits()
    }

    fn gather(&self, bin: u64, out: &mut Vec<u64>) -> Result<(), Error> {
        self.slab.gather(bin, out);
        Ok(())
    }

    fn records(
        &self,
        bin: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut entries = self.slab.entries(bin).filter(|entry| wanted(entry.0));
        entries.try_for_each(|(first, at)| {
            visit(Record {
                first,
                second: self.hasher.second(&self.keys[at]),
                position: at as u64,
            })
        })
    }

    fn same_key(&self, a: u64, b: u64) -> bool {
        self.keys[a as usize].key_bytes().as_ref() == self.keys[b as usize].key_bytes().as_ref()
    }
}
