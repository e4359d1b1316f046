//! The hashes that a collector has: the newest in memory, in segments, and the older ones on disk.
//!
//! With a budget, segments take up to half of it. The oldest segments then go to a second thread,
//! which writes them while the other half fills.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::binned::MAX_BIN_BITS;
use super::budget::Budget;
use super::segment::{Block, Segment};
use super::spill::{RUN_SEGMENTS, Run, ScratchFile};
use super::{Entries, Record, Source};
use crate::Error;
use crate::base::work::{Pool, Stage};
use crate::builder::{Builder, Duplicates};

pub(crate) struct Collected {
    keys: u64,
    has_numbers: bool,
    segments: Vec<Segment>,
    disk: Option<Disk>,
}

struct Disk {
    budget: Budget,
    file: Arc<ScratchFile>,
    runs: Vec<Run>,
    writer: Option<Writer>,
    in_background: bool,
    /// Whether duplicates are an error. Every key then counts towards the function's size, so too
    /// many keys can be refused before the end of the input.
    counts_all: bool,
}

/// A thread that writes a run. The segments are kept here, so that they survive a failed write.
struct Writer {
    segments: Arc<Vec<Segment>>,
    thread: JoinHandle<Result<Run, Error>>,
}

impl Collected {
    pub(crate) fn new(builder: &Builder) -> Result<Self, Error> {
        let disk = |bytes| -> Result<Disk, Error> {
            Ok(Disk {
                budget: Budget::new(builder, bytes),
                file: Arc::new(ScratchFile(builder.scratch()?)),
                runs: Vec::new(),
                writer: None,
                in_background: Pool::width(builder.threads) > 1,
                counts_all: builder.duplicates == Duplicates::Error,
            })
        };
        Ok(Self {
            keys: 0,
            has_numbers: false,
            segments: Vec::new(),
            disk: builder.memory.map(disk).transpose()?,
        })
    }

    /// Adds a block of keys. Only the last may be short. After a failure, nothing has changed.
    pub(crate) fn append(&mut self, block: &Block) -> Result<(), Error> {
        if block.firsts.is_empty() {
            return Ok(());
        }
        let keys = self.keys + block.firsts.len() as u64;
        if let Some(disk) = self.disk.as_ref().filter(|disk| disk.counts_all) {
            disk.budget.expecting(keys).threads(0)?;
        }
        match self.segments.last_mut() {
            Some(segment) if !segment.is_full() => segment.append(block)?,
            _ => {
                if let Some(disk) = &mut self.disk {
                    while bytes_of(&self.segments) > disk.budget.bytes / 2 {
                        disk.spill(&mut self.segments)?;
                    }
                }
                let segment = Segment::new(self.keys, block, self.disk.is_some())?;
                self.segments.push(segment);
            }
        }
        (self.keys, self.has_numbers) = (keys, !block.numbers.is_empty());
        Ok(())
    }

    pub(crate) fn has_numbers(&self) -> bool {
        self.has_numbers
    }

    /// Budgets for a table in place of a function, as [`Budget::for_table`] does.
    pub(crate) fn expect_table(&mut self, keys: u64, shared: u64, each: u64) {
        if let Some(disk) = &mut self.disk {
            disk.budget = disk.budget.for_table(keys, shared, each);
        }
    }

    /// Writes hashes to disk until a build of `keys` distinct keys fits the budget, and returns a
    /// pool of as many threads as there is room for.
    pub(crate) fn make_room(&mut self, builder: &Builder, keys: u64) -> Result<Pool, Error> {
        let Some(disk) = &mut self.disk else {
            return Ok(Pool::new(builder.threads));
        };
        disk.wait(&mut self.segments)?;
        disk.budget.held = 0;
        disk.budget = disk.budget.expecting(keys);
        disk.budget.threads(0)?;
        disk.budget.held = bytes_of(&self.segments);
        let fits = disk.budget.held <= disk.budget.bytes / 2 && disk.budget.threads(0).is_ok();
        if !fits || !disk.runs.is_empty() {
            let meter = builder.meter(Stage::Sorting, self.keys);
            while !self.segments.is_empty() {
                meter.advance(0)?;
                disk.spill(&mut self.segments)?;
                disk.wait(&mut self.segments)?;
            }
            disk.budget.held = 0;
        }
        let length = |bin| {
            let written = disk.runs.iter().map(|run| run.indices(bin));
            let held = self
                .segments
                .iter()
                .flat_map(|segment| segment.binned.runs(bin));
            written.chain(held).map(|run| run.len() as u64).sum()
        };
        let largest = (0..1 << MAX_BIN_BITS).map(length).max().unwrap_or(0);
        disk.budget.bin = disk.budget.bin_limit().min(largest);
        Ok(Pool::at_most(builder.threads, disk.budget.threads(0)?))
    }
}

fn bytes_of(segments: &[Segment]) -> u64 {
    segments.iter().map(Segment::bytes).sum()
}

impl Disk {
    /// Removes the oldest segments from `held`, and starts to write them as a run.
    fn spill(&mut self, held: &mut Vec<Segment>) -> Result<(), Error> {
        self.wait(held)?;
        let offset = self.runs.last().map_or(0, Run::end);
        let segments: Arc<Vec<_>> = Arc::new(held.drain(..held.len().min(RUN_SEGMENTS)).collect());
        if self.in_background {
            let (file, own) = (Arc::clone(&self.file), Arc::clone(&segments));
            if let Ok(thread) = thread::Builder::new().spawn(move || file.write(offset, &own)) {
                self.writer = Some(Writer { segments, thread });
                return Ok(());
            }
        }
        let written = self.file.write(offset, &segments);
        self.record(written, segments, held)
    }

    /// Waits for the run that is being written.
    fn wait(&mut self, held: &mut Vec<Segment>) -> Result<(), Error> {
        let Some(Writer { segments, thread }) = self.writer.take() else {
            return Ok(());
        };
        let written = thread.join();
        let written = written.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.record(written, segments, held)
    }

    /// Notes a written run, or puts back the segments of one that failed.
    fn record(
        &mut self,
        written: Result<Run, Error>,
        segments: Arc<Vec<Segment>>,
        held: &mut Vec<Segment>,
    ) -> Result<(), Error> {
        if written.is_err() {
            // The writer has ended, so nobody else has them.
            held.splice(..0, Arc::into_inner(segments).into_iter().flatten());
        }
        self.runs.push(written?);
        Ok(())
    }

    /// Keeps a bin's hashes within the budget, however often a key is repeated, by dropping all but
    /// two copies of each hash. Two copies are enough to show a tie.
    fn thin(&self, hashes: &mut Vec<u64>) -> Result<(), Error> {
        if hashes.len() as u64 <= self.budget.bin {
            return Ok(());
        }
        hashes.sort_unstable();
        let mut kept = 0;
        for index in 0..hashes.len() {
            hashes[kept] = hashes[index];
            kept += usize::from(kept < 2 || hashes[kept] != hashes[kept - 2]);
        }
        hashes.truncate(kept);
        // Unless a quarter of the limit is free now, the bin would be sorted again and again.
        if kept as u64 > self.budget.bin - self.budget.bin / 4 {
            return Err(self.budget.crowded(kept as u64));
        }
        Ok(())
    }
}

impl Drop for Disk {
    /// Waits for the writer, so that the file is closed and its space is free on return.
    fn drop(&mut self) {
        if let Some(writer) = self.writer.take() {
            drop(writer.thread.join());
        }
    }
}

impl Source for Collected {
    fn len(&self) -> u64 {
        self.keys
    }

    fn bin_bits(&self) -> u32 {
        match (&self.disk, self.segments.first()) {
            (None, Some(segment)) => segment.binned.bin_bits(),
            _ => MAX_BIN_BITS,
        }
    }

    fn budget(&self) -> Option<&Budget> {
        self.disk.as_ref().map(|disk| &disk.budget)
    }

    fn gather(&self, bin: u64, out: &mut Vec<u64>) -> Result<(), Error> {
        let thin = |out: &mut Vec<u64>| self.disk.as_ref().map_or(Ok(()), |disk| disk.thin(out));
        if let Some(disk) = &self.disk {
            disk.file.gather(&disk.runs, bin, out, &thin)?;
        }
        self.segments.iter().try_for_each(|segment| {
            segment.binned.gather(bin, out);
            thin(out)
        })
    }

    fn entries(&self, bin: u64, visit: Entries<'_>) -> Result<(), Error> {
        if let Some(disk) = &self.disk {
            disk.file.entries(&disk.runs, bin, visit)?;
        }
        for segment in &self.segments {
            (segment.binned).visit(bin, segment.start, &segment.numbers, visit);
        }
        Ok(())
    }

    fn records(
        &self,
        bin: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        if let Some(disk) = &self.disk {
            for run in &disk.runs {
                disk.file.records(run, bin, wanted, visit)?;
            }
        }
        let held = self
            .segments
            .iter()
            .flat_map(|segment| segment.records(bin));
        held.filter(|record| wanted(record.first))
            .try_for_each(visit)
    }
}
