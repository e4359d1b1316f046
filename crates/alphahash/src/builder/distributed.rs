//! The steps of a build, for a caller that moves hashes and pieces between machines.
//!
//! **Unstable**: it exists for the Python package, and any release can change or remove it.
//!
//! Workers hash the keys, and [`sort_range`] each range of first hashes once it is in one place. If
//! some are equal, they [`settle`] the range with the second hashes of those keys. [`plan`] then gives
//! [`Order`]s, which workers carry out on the settled hashes, and joins the pieces. All of them must run
//! the same release.

use std::ops::Range;

use super::Builder;
use super::plan::{Job, Part, Workers};
use super::store::{Record, Source};
use super::workers::Ties;
use crate::base::work::pages::Buffer;
use crate::base::work::{PieceMeter, Stage, sort_into, within};
use crate::key::KeyHasher;
use crate::scheme::{Piece, Scheme, Task};
use crate::{Error, Function, Key, KeyKind, Preset};

/// The most top bits of a hash that can choose its range.
pub const MAX_RANGE_BITS: u32 = 24;

/// A built piece: its bytes, its keys and its lone keys.
pub type Built = (Vec<u8>, u64, u64);

/// Hashes keys as a builder does.
pub struct Hasher {
    of_integers: KeyHasher,
    of_strings: KeyHasher,
}

impl Hasher {
    /// Also checks the builder's options.
    pub fn new(builder: &Builder) -> Result<Self, Error> {
        builder.check()?;
        Ok(Self {
            of_integers: builder.hasher(KeyKind::Integer),
            of_strings: builder.hasher(KeyKind::Bytes),
        })
    }

    #[inline]
    fn of<K: Key + ?Sized>(&self) -> &KeyHasher {
        match K::KIND {
            KeyKind::Integer => &self.of_integers,
            _ => &self.of_strings,
        }
    }

    /// The hash that a key is known by.
    #[inline]
    pub fn first<K: Key + ?Sized>(&self, key: &K) -> u64 {
        self.of::<K>().first(key)
    }

    /// The hash that tells keys with equal first hashes apart.
    #[inline]
    pub fn second<K: Key + ?Sized>(&self, key: &K) -> u64 {
        self.of::<K>().second(key)
    }
}

/// Sorts the hashes of all `lists` into `sorted`, whose length must be their total length. All
/// hashes must share their top `range_bits` bits.
pub fn sort_range(lists: &[&[u64]], range_bits: u32, sorted: &mut [u64]) -> Result<(), Error> {
    let (mut gathered, mut end) = (Buffer::try_new(sorted.len() as u64)?, 0);
    for list in lists {
        gathered[end..end + list.len()].copy_from_slice(list);
        end += list.len();
    }
    sort_into(&mut gathered, range_bits, sorted, &mut Vec::new());
    Ok(())
}

/// What the equal hashes of a range turned out to be.
pub struct Outcome {
    /// The number of distinct keys.
    pub keys: usize,
    /// The earliest position that repeats a key, and the position of that key's first appearance.
    pub repeat: Option<(u64, u64)>,
    /// What [`plan`] must know of distinct keys with equal first hashes.
    pub exceptions: Vec<[u64; 3]>,
}

/// Resolves equal hashes in the sorted `hashes` of a range, and leaves one hash for each distinct
/// key at the start. `records` must have `[first hash, second hash, position]` for at least every
/// key that shares its first hash.
pub fn settle(hashes: &mut [u64], records: &[[u64; 3]]) -> Result<Outcome, Error> {
    let (mut ties, source) = (
        Ties::default(),
        OneBin {
            hashes: &[],
            records,
        },
    );
    Ok(Outcome {
        keys: ties.settle(&source, 0, hashes)?,
        repeat: ties.repeat,
        exceptions: ties.exceptions.into_iter().collect(),
    })
}

/// A source with a single bin. Only the field that its reader uses needs to be filled.
#[derive(Default)]
pub(crate) struct OneBin<'a> {
    pub(crate) hashes: &'a [u64],
    pub(crate) records: &'a [[u64; 3]],
}

impl Source for OneBin<'_> {
    fn len(&self) -> u64 {
        self.hashes.len() as u64
    }

    fn bin_bits(&self) -> u32 {
        0
    }

    fn gather(&self, _: u64, out: &mut Vec<u64>) -> Result<(), Error> {
        out.extend(self.hashes);
        Ok(())
    }

    fn records(
        &self,
        _: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for &[first, second, position] in self.records {
            if wanted(first) {
                visit(Record {
                    first,
                    second,
                    position,
                })?;
            }
        }
        Ok(())
    }
}

/// Plain data that, with the hashes, decides every byte of every piece.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Order(pub [u64; 10]);

impl Order {
    fn new(job: &Job) -> Self {
        let Task {
            preset,
            keys,
            slots,
            alpha,
            size,
            effort,
            capacity,
        } = job.task;
        let (part, share) = match job.part {
            Part::Whole => (0, 0),
            Part::First(share) => (1, share.into()),
            Part::Second(share) => (2, share.into()),
        };
        let (scheme, preset) = (job.scheme as u64, preset.id().into());
        Self([
            scheme,
            part,
            share,
            preset,
            keys,
            slots,
            alpha.to_bits(),
            size,
            effort.into(),
            capacity.into(),
        ])
    }

    fn job(self) -> Result<Job, Error> {
        let [
            scheme,
            part,
            share,
            preset,
            keys,
            slots,
            alpha,
            size,
            effort,
            capacity,
        ] = self.0;
        Ok(Job {
            scheme: Scheme::from_id(scheme as u8)?,
            part: match part {
                0 => Part::Whole,
                1 => Part::First(share as u32),
                _ => Part::Second(share as u32),
            },
            task: Task {
                preset: Preset::from_id(preset as u8).unwrap_or_default(),
                keys,
                slots,
                alpha: f64::from_bits(alpha),
                size,
                effort: effort as u32,
                capacity: capacity as u32,
            },
        })
    }

    /// The number of buckets in a piece, and the alpha that they are to reach. Exact schemes have 0
    /// buckets here.
    #[cfg(feature = "unstable-tuning")]
    pub fn size_and_alpha(self) -> Result<(u64, f64), Error> {
        let Job { scheme, task, .. } = self.job()?;
        Ok((
            task.size * scheme.construction()?.size_unit(&task),
            task.alpha,
        ))
    }

    /// The lone keys among these sorted hashes, once all pieces are built and joined.
    #[cfg(feature = "unstable-tuning")]
    pub fn lone_keys(self, hashes: &[u64]) -> Result<u64, Error> {
        let job = self.job()?;
        let here = Remote(|order: Self, pieces| order.build(pieces, hashes));
        let pieces = here.run(&job, job.all_pieces()?, Stage::Placing)?;
        Ok(job.scheme.construction()?.lone(&job.task, &pieces))
    }

    /// How many top bits of a hash choose its piece.
    pub fn piece_bits(self) -> Result<u32, Error> {
        self.job()?.piece_bits()
    }

    /// Selects, from settled hashes, the hashes that `pieces` are built from.
    pub fn select(self, pieces: Range<u64>, hashes: &[u64]) -> Result<Vec<u64>, Error> {
        let mut own = within(hashes, self.piece_bits()?, pieces).to_vec();
        let kept = self.job()?.part.keep(&mut own);
        own.truncate(kept);
        Ok(own)
    }

    /// Builds `pieces`. `hashes` must be settled, and include every hash of those pieces.
    pub fn build(self, pieces: Range<u64>, hashes: &[u64]) -> Result<Vec<Built>, Error> {
        let job = self.job()?;
        let construction = job.scheme.construction()?;
        let build = |piece| {
            let own = self.select(piece..piece + 1, hashes)?;
            let Piece { bytes, keys, lone } =
                construction.build_piece(&job.task, &own, &PieceMeter::none())?;
            Ok((bytes, keys, lone))
        };
        pieces.map(build).collect()
    }
}

/// Builds the function of `keys` distinct keys. `run` is called to build the pieces of each order.
/// `exceptions` has the exceptions of all ranges, in order.
pub fn plan(
    builder: &Builder,
    kind: KeyKind,
    keys: u64,
    exceptions: &[[u64; 3]],
    run: &dyn Fn(Order, Range<u64>) -> Result<Vec<Built>, Error>,
) -> Result<Function<'static>, Error> {
    let goal = builder.goal(keys)?;
    let planned = goal.plan(&Remote(run))?;
    builder.assemble(kind, &goal, planned, exceptions)
}

struct Remote<F>(F);

impl<F: Fn(Order, Range<u64>) -> Result<Vec<Built>, Error>> Workers for Remote<F> {
    fn run(&self, job: &Job, pieces: Range<u64>, _: Stage) -> Result<Vec<Piece>, Error> {
        let built = self.0(Order::new(job), pieces)?.into_iter();
        Ok(built
            .map(|(bytes, keys, lone)| Piece { bytes, keys, lone })
            .collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_first_hashes_give_the_local_bytes_here_and_from_disk() {
        let builder = Builder::new().alpha(0.9);
        let hasher = Hasher::new(&builder).unwrap();
        let twins = (0..50).map(|key| hasher.of_integers.twin(key, key + 1));
        let keys: Vec<u128> = (0..5000).chain(twins).collect();
        let (mut hashes, mut exceptions) = (Vec::new(), Vec::new());
        for range in 0..4 {
            let all = (keys.iter().zip(0..))
                .map(|(key, position)| [hasher.first(key), hasher.second(key), position]);
            let records = Vec::from_iter(all.filter(|record| record[0] >> 62 == range));
            let firsts = Vec::from_iter(records.iter().map(|record| record[0]));
            let mut sorted = vec![0; firsts.len()];
            sort_range(&[&firsts[..7], &firsts[7..]], 2, &mut sorted).unwrap();
            let outcome = settle(&mut sorted, &records).unwrap();
            assert_eq!((outcome.keys, outcome.repeat), (firsts.len(), None));
            hashes.extend(sorted);
            exceptions.extend(outcome.exceptions);
        }
        assert_eq!(exceptions.len(), 50);
        let run = |order: Order, pieces: Range<u64>| order.build(pieces, &hashes);
        let joined = plan(&builder, KeyKind::Integer, 5050, &exceptions, &run).unwrap();
        for local in [builder.clone(), builder.clone().memory(20_000)] {
            assert_eq!(joined.as_bytes(), local.build(&keys).unwrap().as_bytes());
        }
    }
}
