//! Building pieces on this machine's threads, from a source of hashes.

mod ties;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

pub(super) use ties::Ties;

use super::plan::{Job, Part, Workers};
use super::store::Source;
use super::{Builder, Duplicates};
use crate::Error;
use crate::base::work::pages::Buffer;
use crate::base::work::{Meter, Pool, Stage, sort_into, within};
use crate::function::Exception;
use crate::scheme::Piece;

pub(crate) struct Local<'a> {
    source: &'a dyn Source,
    builder: &'a Builder,
    pool: &'a Pool,
    ties: Mutex<Ties>,
}

/// One thread's buffers.
#[derive(Default)]
struct Scratch {
    gathered: Vec<u64>,
    cells: Vec<u32>,
    sorted: Buffer<u64>,
}

impl<'a> Local<'a> {
    pub(crate) fn new(source: &'a dyn Source, builder: &'a Builder, pool: &'a Pool) -> Self {
        Self {
            source,
            builder,
            pool,
            ties: Mutex::default(),
        }
    }

    /// Reads every bin, and returns the number of distinct keys. If duplicates are an error, it
    /// fails with the first one.
    pub(crate) fn survey(&self) -> Result<u64, Error> {
        let meter = self.builder.meter(Stage::Sorting, self.source.len());
        let bins = (0..1 << self.source.bin_bits()).collect();
        let counts = self.pool.map(bins, |scratch: &mut Scratch, bin| {
            let distinct = self.load(bin..bin + 1, Part::Whole, 0, scratch)?;
            meter.advance(self.source.len() >> self.source.bin_bits())?;
            Ok(distinct as u64)
        })?;
        meter.advance(self.source.len())?;
        self.refuse_duplicates()?;
        Ok(counts.iter().sum())
    }

    /// The exceptions in the bins read so far.
    pub(crate) fn exceptions(&self) -> Vec<Exception> {
        self.ties().exceptions.iter().copied().collect()
    }

    fn ties(&self) -> std::sync::MutexGuard<'_, Ties> {
        self.ties.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn refuse_duplicates(&self) -> Result<(), Error> {
        match (self.builder.duplicates, self.ties().repeat) {
            (Duplicates::Error, Some((second, first))) => Err(Error::Duplicate { first, second }),
            _ => Ok(()),
        }
    }

    /// Reads `bins`, and leaves their sorted, distinct hashes that belong to `part` at the start of
    /// `scratch.sorted`. Returns how many there are. `keys`, the part's total number of keys, is
    /// used only to size the buffer.
    fn load(
        &self,
        bins: Range<u64>,
        part: Part,
        keys: u64,
        scratch: &mut Scratch,
    ) -> Result<usize, Error> {
        let Scratch {
            gathered,
            cells,
            sorted,
        } = scratch;
        let bin_bits = self.source.bin_bits();
        let mut ties = Ties::default();
        let mut length = 0;
        for bin in bins.clone() {
            gathered.clear();
            self.source.gather(bin, gathered)?;
            let end = length + gathered.len();
            if sorted.len() < end {
                let to_come = (((bins.end - bin - 1) * keys) >> bin_bits) as usize;
                let mut larger = Buffer::default();
                larger.scratch(end + to_come)[..length].copy_from_slice(&sorted[..length]);
                *sorted = larger;
            }
            sort_into(gathered, bin_bits, &mut sorted[length..end], cells);
            let distinct = ties.settle(self.source, bin, &mut sorted[length..end])?;
            length += part.keep(&mut sorted[length..length + distinct]);
        }
        self.ties().merge(ties);
        Ok(length)
    }

    /// Builds groups of pieces. With a budget, the first group is built alone. It shows how much
    /// memory the pieces take, and so how many threads there is room for.
    fn build_groups(
        &self,
        job: &Job,
        mut groups: Vec<Range<u64>>,
        meter: &Meter<'_>,
    ) -> Result<Vec<Piece>, Error> {
        let (mut pieces, mut fewer) = (Vec::new(), None);
        if let Some(budget) = self.source.budget().filter(|_| !groups.is_empty()) {
            let first = groups.remove(0);
            pieces = self.build(job, first, &Pool::Caller, meter, &mut Scratch::default())?;
            let bytes = |piece: &Piece| (size_of::<Piece>() + piece.bytes.capacity()) as u64;
            let mean = pieces.iter().map(bytes).sum::<u64>() / pieces.len() as u64;
            let most = budget.threads(mean << job.piece_bits()?)?;
            fewer = Some(Pool::at_most(self.builder.threads, most));
        }
        let pool = fewer.as_ref().unwrap_or(self.pool);
        let built = pool.map(groups, |scratch, group| {
            self.build(job, group, pool, meter, scratch)
        })?;
        pieces.extend(built.into_iter().flatten());
        Ok(pieces)
    }

    /// Builds pieces that lie in one bin, or one piece of several bins.
    fn build(
        &self,
        job: &Job,
        pieces: Range<u64>,
        pool: &Pool,
        meter: &Meter<'_>,
        scratch: &mut Scratch,
    ) -> Result<Vec<Piece>, Error> {
        let construction = job.scheme.construction()?;
        let (bin_bits, piece_bits) = (self.source.bin_bits(), job.piece_bits()?);
        let first_bin = pieces.start << bin_bits >> piece_bits;
        let bins = first_bin..first_bin + (1 << bin_bits.saturating_sub(piece_bits));
        let length = self.load(bins, job.part, job.task.keys, scratch)?;
        self.refuse_duplicates()?;
        let hashes = &scratch.sorted[..length];
        let own = pieces.map(|piece| within(hashes, piece_bits, piece..piece + 1));
        pool.map(own.collect(), |(): &mut (), hashes: &[u64]| {
            meter.for_piece(hashes.len() as u64, |meter| {
                construction.build_piece(&job.task, hashes, meter)
            })
        })
    }
}

impl Workers for Local<'_> {
    fn run(&self, job: &Job, pieces: Range<u64>, stage: Stage) -> Result<Vec<Piece>, Error> {
        let piece_bits = job.piece_bits()?;
        let expected =
            (u128::from(job.task.keys) * u128::from(pieces.end - pieces.start)) >> piece_bits;
        let meter = self.builder.meter(stage, expected as u64);
        meter.advance(0)?;
        let in_a_bin = 1 << piece_bits.saturating_sub(self.source.bin_bits());
        let groups = (pieces.start / in_a_bin..pieces.end.div_ceil(in_a_bin)).map(|group| {
            pieces.start.max(group * in_a_bin)..pieces.end.min((group + 1) * in_a_bin)
        });
        match self.build_groups(job, groups.collect(), &meter) {
            Ok(built) => {
                meter.advance(expected as u64)?;
                Ok(built)
            }
            // Threads find duplicates in any order, so run the survey to report the earliest one.
            Err(duplicate @ Error::Duplicate { .. }) => {
                Err(self.survey().err().unwrap_or(duplicate))
            }
            Err(error) => Err(error),
        }
    }
}
