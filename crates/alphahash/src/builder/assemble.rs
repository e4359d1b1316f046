//! From a source of hashes to a file.

use super::plan::{Goal, Planned};
use super::store::{Source, working_bytes};
use super::workers::Local;
use super::{Builder, Duplicates};
use crate::base::KeyType;
use crate::base::work::Pool;
use crate::base::work::pages::ensure_room;
use crate::format::{self, Content};
use crate::function::{Exception, Exceptions, Header, MAX_SLOTS};
use crate::key::KeyHasher;
use crate::scheme::Scheme;
use crate::{Error, Function, KeyKind, OpenOptions, Preset};

impl Builder {
    /// Builds from a source, which is dropped before the file is made to keep the peak of memory low.
    pub(super) fn build_from(
        &self,
        source: Box<dyn Source + '_>,
        kind: KeyKind,
        pool: &Pool,
    ) -> Result<Function<'static>, Error> {
        // With the fast preset, the build itself finds a duplicate about as quickly as a separate
        // survey would.
        let keys = match (self.preset, self.duplicates) {
            (Preset::Fast, Duplicates::Error) => source.len(),
            _ => Local::new(&*source, self, pool).survey()?,
        };
        self.build_counted(source, kind, pool, keys)
    }

    /// Builds from a source that has `keys` distinct keys, unless it has duplicates and those are
    /// an error.
    pub(super) fn build_counted(
        &self,
        source: Box<dyn Source + '_>,
        kind: KeyKind,
        pool: &Pool,
        keys: u64,
    ) -> Result<Function<'static>, Error> {
        // With a budget, the threads have already been limited so that the build fits.
        if self.memory.is_none() {
            ensure_room(working_bytes(self, keys, Pool::width(self.threads)))?;
        }
        let workers = Local::new(&*source, self, pool);
        let goal = self.goal(keys)?;
        let planned = goal.plan(&workers)?;
        let exceptions = workers.exceptions();
        drop(source);
        self.assemble(kind, &goal, planned, &exceptions)
    }

    /// The goal that the options set for `keys` distinct keys.
    pub(super) fn goal(&self, keys: u64) -> Result<Goal, Error> {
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
            slots: slots.div_ceil(self.capacity.into()),
            capacity: self.capacity,
            lone,
        })
    }

    /// Makes the file of a finished plan.
    pub(super) fn assemble(
        &self,
        key_kind: KeyKind,
        goal: &Goal,
        planned: Planned,
        exceptions: &[Exception],
    ) -> Result<Function<'static>, Error> {
        let header = Header {
            scheme: planned.scheme,
            has_exceptions: !exceptions.is_empty(),
            slots: goal.slots,
            lone: planned.lone,
            capacity: goal.capacity,
            ..self.plain_header(key_kind, &self.hasher(key_kind), goal.keys)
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
        self.reopening().from_vec(file)
    }

    /// The header of a function that stores nothing, and only says how its keys are hashed.
    pub(crate) fn plain_header(&self, key_kind: KeyKind, hasher: &KeyHasher, keys: u64) -> Header {
        #[cfg(not(feature = "keyed"))]
        let secret_check = None;
        #[cfg(feature = "keyed")]
        let secret_check = (self.secret.as_ref()).map(|secret| secret.check_value(self.seed));
        Header {
            scheme: Scheme::Plain,
            key_kind,
            key_type: KeyType::from_id(key_kind, self.key_type.id()),
            hash: hasher.id(),
            preset: self.scheme.is_none().then_some(self.preset),
            has_exceptions: false,
            seed: self.seed,
            keys,
            slots: keys,
            lone: 0,
            capacity: 1,
            secret_check,
        }
    }

    /// The options for opening a file that this builder has just built.
    pub(crate) fn reopening(&self) -> OpenOptions {
        let options = OpenOptions::new().checksum(false);
        #[cfg(feature = "keyed")]
        if let Some(secret) = &self.secret {
            return options.secret(secret);
        }
        options
    }
}
