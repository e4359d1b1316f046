//! Hashes in a scratch file, in a form that hands them back by bin.
//!
//! Segments are written some at a time, as a *run*. A run has four columns, each ordered by bin:
//! the first hashes, the keys' positions in their blocks, the second hashes unless all are the
//! same, and the keys' numbers if they have any. Reading a bin's hashes takes one read from each
//! run. The top bits of a first hash follow from its bin, so the stored word drops them and holds
//! the number of the key's block instead.

use std::ops::Range;

use super::binned::{BLOCK, MAX_BIN_BITS};
use super::segment::{SEGMENT_BLOCKS, Seconds, Segment};
use super::{Entries, Record};
use crate::Error;
use crate::base::simd::prefetch;
use crate::format::Scratch;

const BINS: u64 = 1 << MAX_BIN_BITS;

/// The most segments in a run, so that a block's number fits the [`MAX_BIN_BITS`] bits that a
/// stored hash has spare.
pub(super) const RUN_SEGMENTS: usize = BINS as usize / SEGMENT_BLOCKS;

/// The keys in one read or write. Fewer would take more system calls, and more would not stay in
/// the cache.
const TRANSFER_KEYS: usize = 1 << 15;

pub(super) struct ScratchFile(pub(super) Scratch);

/// Where some consecutive keys lie in the file.
pub(super) struct Run {
    offset: u64,
    /// The position of its first key.
    start: u64,
    /// The index of each bin's first key, and the number of keys.
    starts: Vec<u32>,
    /// The second hash, if all keys have the same.
    second: Option<u64>,
    has_numbers: bool,
}

impl ScratchFile {
    /// Writes up to [`RUN_SEGMENTS`] consecutive segments, of which only the last may not be full.
    pub(super) fn write(&self, offset: u64, segments: &[Segment]) -> Result<Run, Error> {
        let mut same = segments.iter().map(|segment| match segment.seconds {
            Seconds::Same(second) => Some(second),
            Seconds::Each(_) => None,
        });
        let second = same.next().flatten();
        let mut run = Run {
            offset,
            start: segments.first().map_or(0, |segment| segment.start),
            starts: vec![0],
            second: second.filter(|_| same.all(|other| other == second)),
            has_numbers: segments.iter().any(|segment| !segment.numbers.is_empty()),
        };
        let keys: usize = segments.iter().map(|segment| segment.binned.len()).sum();
        let mut columns = Columns::default();
        let mut written = 0;
        for bin in 0..BINS {
            for segment in segments {
                let first_block = (segment.start - run.start) / BLOCK as u64;
                for (block, indices) in (first_block..).zip(segment.binned.runs(bin)) {
                    columns.append(segment, block, indices, run.second.is_none());
                    // A repeated key can put a whole segment in one bin.
                    if columns.firsts.len() >= TRANSFER_KEYS {
                        written += self.drain(&mut columns, run.offsets(keys, written))?;
                    }
                }
            }
            run.starts.push((written + columns.firsts.len()) as u32);
        }
        self.drain(&mut columns, run.offsets(keys, written))?;
        Ok(run)
    }

    /// Writes and empties the columns, and returns the number of keys.
    fn drain(&self, columns: &mut Columns, offsets: [u64; 4]) -> Result<usize, Error> {
        let keys = columns.firsts.len();
        let parts = [
            columns.firsts.as_flattened(),
            columns.origins.as_flattened(),
            columns.seconds.as_flattened(),
            columns.numbers.as_flattened(),
        ];
        for (bytes, offset) in parts.into_iter().zip(offsets) {
            self.0.write_at(bytes, offset)?;
        }
        columns.firsts.clear();
        columns.origins.clear();
        columns.seconds.clear();
        columns.numbers.clear();
        Ok(keys)
    }

    fn read<const N: usize>(
        &self,
        column: &mut Vec<[u8; N]>,
        keys: usize,
        offset: u64,
    ) -> Result<(), Error> {
        column.resize(keys, [0; N]);
        self.0.read_at(column.as_flattened_mut(), offset)
    }

    /// Appends a bin's first hashes to `out`, and calls `after` each time it has added some.
    pub(super) fn gather(
        &self,
        runs: &[Run],
        bin: u64,
        out: &mut Vec<u64>,
        after: &dyn Fn(&mut Vec<u64>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut words = Vec::new();
        for (keys, offsets) in runs.iter().flat_map(|run| run.transfers(bin)) {
            self.read(&mut words, keys, offsets[0])?;
            out.extend(words.iter().map(|&word| unpack(word, bin).0));
            after(out)?;
        }
        Ok(())
    }

    /// Visits all of a bin's keys.
    pub(super) fn entries(&self, runs: &[Run], bin: u64, visit: Entries<'_>) -> Result<(), Error> {
        let mut columns = Columns::default();
        let (mut firsts, mut positions, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
        for run in runs {
            for (keys, offsets) in run.transfers(bin) {
                self.read(&mut columns.firsts, keys, offsets[0])?;
                self.read(&mut columns.origins, keys, offsets[1])?;
                self.read(
                    &mut columns.numbers,
                    keys * usize::from(run.has_numbers),
                    offsets[3],
                )?;
                for (&word, &origin) in columns.firsts.iter().zip(&columns.origins) {
                    let (first, block) = unpack(word, bin);
                    firsts.push(first);
                    positions.push(run.position(block, origin));
                }
                numbers.extend(columns.numbers.iter().copied().map(u64::from_ne_bytes));
                visit(&firsts, &positions, &numbers);
                firsts.clear();
                positions.clear();
                numbers.clear();
            }
        }
        Ok(())
    }

    /// Visits a bin's keys whose first hash is `wanted`.
    pub(super) fn records(
        &self,
        run: &Run,
        bin: u64,
        wanted: &dyn Fn(u64) -> bool,
        visit: &mut dyn FnMut(Record) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let mut columns = Columns::default();
        for (keys, offsets) in run.transfers(bin) {
            self.read(&mut columns.firsts, keys, offsets[0])?;
            columns.origins.clear();
            for index in 0..keys {
                let (first, block) = unpack(columns.firsts[index], bin);
                if !wanted(first) {
                    continue;
                }
                if columns.origins.is_empty() {
                    self.read(&mut columns.origins, keys, offsets[1])?;
                    if run.second.is_none() {
                        self.read(&mut columns.seconds, keys, offsets[2])?;
                    }
                }
                let own_second = || u64::from_ne_bytes(columns.seconds[index]);
                visit(Record {
                    first,
                    second: run.second.unwrap_or_else(own_second),
                    position: run.position(block, columns.origins[index]),
                })?;
            }
        }
        Ok(())
    }
}

impl Run {
    fn keys(&self) -> usize {
        self.starts[BINS as usize] as usize
    }

    /// Where the next run can start.
    pub(super) fn end(&self) -> u64 {
        self.offsets(self.keys(), self.keys() * usize::from(self.has_numbers))[3]
    }

    fn position(&self, block: u64, origin: [u8; 2]) -> u64 {
        self.start + block * BLOCK as u64 + u64::from(u16::from_ne_bytes(origin))
    }

    /// The file offsets of entry `index` in each of the four columns, for a run of `keys` keys.
    fn offsets(&self, keys: usize, index: usize) -> [u64; 4] {
        let (keys, index) = (keys as u64, index as u64);
        let numbers = self.second.map_or(18, |_| 10) * keys;
        [
            8 * index,
            8 * keys + 2 * index,
            10 * keys + 8 * index,
            numbers + 8 * index,
        ]
        .map(|within| self.offset + within)
    }

    pub(super) fn indices(&self, bin: u64) -> Range<usize> {
        self.starts[bin as usize] as usize..self.starts[bin as usize + 1] as usize
    }

    /// Splits a bin into reads of at most [`TRANSFER_KEYS`] keys. Each item is the number of keys,
    /// and their offset in each column.
    fn transfers(&self, bin: u64) -> impl Iterator<Item = (usize, [u64; 4])> {
        let end = self.indices(bin).end;
        self.indices(bin).step_by(TRANSFER_KEYS).map(move |index| {
            let keys = TRANSFER_KEYS.min(end - index);
            (keys, self.offsets(self.keys(), index))
        })
    }
}

/// Splits a stored word of `bin` into the first hash and the number of its block.
#[inline]
fn unpack(word: [u8; 8], bin: u64) -> (u64, u64) {
    let word = u64::from_ne_bytes(word);
    let first = bin << (64 - MAX_BIN_BITS) | word >> MAX_BIN_BITS;
    (first, word % BINS)
}

#[derive(Default)]
struct Columns {
    firsts: Vec<[u8; 8]>,
    origins: Vec<[u8; 2]>,
    seconds: Vec<[u8; 8]>,
    numbers: Vec<[u8; 8]>,
}

impl Columns {
    #[inline]
    fn append(&mut self, segment: &Segment, block: u64, indices: Range<usize>, with_seconds: bool) {
        let (hashes, origins) = (segment.binned.hashes(), segment.binned.origins());
        // Prefetch the next bin's keys, which follow these. There are too many blocks for the CPU's
        // own prefetcher to track.
        let next = (indices.end..).step_by(8).take(5);
        next.clone().for_each(|index| prefetch(hashes, index));
        prefetch(origins, indices.end + 32);
        let packed = |hash: &u64| (hash << MAX_BIN_BITS | block).to_ne_bytes();
        self.firsts
            .extend(hashes[indices.clone()].iter().map(packed));
        let own = origins[indices.clone()].iter();
        self.origins.extend(own.map(|origin| origin.to_ne_bytes()));
        let numbers = segment.numbers.get(indices.clone()).unwrap_or_default();
        self.numbers
            .extend(numbers.iter().map(|number| number.to_ne_bytes()));
        match &segment.seconds {
            Seconds::Each(seconds) => {
                next.for_each(|index| prefetch(seconds, index));
                let own = seconds[indices].iter();
                self.seconds.extend(own.map(|second| second.to_ne_bytes()));
            }
            Seconds::Same(second) if with_seconds => {
                self.seconds.extend(indices.map(|_| second.to_ne_bytes()));
            }
            Seconds::Same(_) => {}
        }
    }
}
