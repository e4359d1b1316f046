//! Solving a table on many machines. The table must give every hash the number 0, as a filter does.
//!
//! A fuse table takes one *round*, and a ribbon takes one round for each layer. In a round, workers
//! solve the pieces and write them to files. The hashes that they bump are the input of the next
//! round. After the last round, one worker joins the files.

use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Equations, Job, Method, Visit, Width, fuse, ribbon};
use crate::Error;
use crate::base::bits::word_at;
use crate::base::work::{Meter, Pool, within};
use crate::format::{SectionReader, SectionWriter};

/// The salt of a file's only table.
const SALT: u64 = 0;

/// A finished round: the number of its hashes, and its files in the order of their pieces.
pub type Round = (u64, Vec<PathBuf>);

/// A sink for the table's bytes, which is called with them in order.
type Append<'a> = &'a mut dyn FnMut(&[u8]) -> Result<(), Error>;

#[derive(Clone, Copy)]
pub(crate) struct Rounds {
    pub(crate) method: Method,
    pub(crate) width: Width,
}

impl Rounds {
    /// How many top bits of a hash choose its piece, in round number `round`, which has `count`
    /// hashes.
    pub(crate) fn piece_bits(self, round: usize, count: u64) -> Result<u32, Error> {
        match self.method {
            Method::Fuse => Ok(fuse::Shape::new(count, self.width).piece_bits),
            Method::Ribbon(_) if round >= ribbon::MAX_LAYERS => Err(Error::SearchFailed),
            Method::Ribbon(packing) => Ok(packing.piece_bits(count)),
        }
    }

    /// Solves `pieces` of a round that has `count` hashes in all. `hashes` must be sorted and
    /// distinct, and include every hash of those pieces. Returns the pieces' file, and the hashes
    /// that they bump.
    ///
    /// Each piece adds two sections to the file: first its directory entry or its buckets' levels,
    /// then its cells.
    pub(crate) fn solve(
        self,
        count: u64,
        pieces: Range<u64>,
        hashes: &[u64],
        meter: &Meter<'_>,
        folder: &Path,
    ) -> Result<(PathBuf, Vec<u64>), Error> {
        let job = Job {
            equations: &Sorted(hashes),
            count,
            width: self.width,
            salt: SALT,
            pool: &Pool::Caller,
            meter,
        };
        let (mut file, mut bumped) = (SectionWriter::create(folder)?, Vec::new());
        match self.method {
            Method::Fuse => {
                let shape = fuse::Shape::new(count, self.width);
                for (entry, cells) in shape.solve_pieces(&job, pieces)? {
                    file.push(&entry, &[])?;
                    file.push(&[], &cells)?;
                }
            }
            Method::Ribbon(packing) => {
                let shape = ribbon::Shape::new(self.width, SALT, packing);
                for piece in shape.solve_pieces(&job, pieces)? {
                    file.push(&[], &piece.levels)?;
                    file.push(&[], &piece.planes)?;
                    bumped.extend(piece.bumped.iter().map(|pair| pair[0]));
                }
            }
        }
        Ok((file.finish()?, bumped))
    }

    /// Appends the table to a file that already has `before` bytes. Only one piece is held in
    /// memory at a time.
    pub(crate) fn join(
        self,
        rounds: &[Round],
        before: usize,
        append: Append<'_>,
    ) -> Result<(), Error> {
        match (self.method, rounds) {
            (Method::Fuse, [(count, files)]) => {
                let mut entries = Vec::new();
                every_other(files, 0, &mut |entry| {
                    entries.push([0, 8, 16].map(|at| word_at(entry, at)));
                    Ok(())
                })?;
                append(&fuse::Shape::new(*count, self.width).front(entries))?;
                every_other(files, 1, append)?;
                append(&fuse::END)
            }
            (Method::Ribbon(packing), [_, ..]) => {
                let shape = ribbon::Shape::new(self.width, SALT, packing);
                let counts = Vec::from_iter(rounds.iter().map(|round| round.0));
                append(&shape.front(&counts, before))?;
                for (count, files) in rounds {
                    let mut levels = Vec::new();
                    every_other(files, 0, &mut |own| {
                        levels.extend_from_slice(own);
                        Ok(())
                    })?;
                    every_other(files, 1, append)?;
                    append(&shape.thresholds(*count, levels.iter()))?;
                }
                append(&ribbon::END)
            }
            _ => Err(Error::SearchFailed),
        }
    }
}

/// Visits one of the two sections of each piece: the first if `first` is 0, and the second if it is
/// 1.
fn every_other(files: &[PathBuf], first: u64, visit: Append<'_>) -> Result<(), Error> {
    files.iter().try_for_each(|path| {
        let file = SectionReader::open(path)?;
        let mut numbers = (first..file.count).step_by(2);
        numbers.try_for_each(|number| visit(file.read(number..number + 1)?.get(0)))
    })
}

struct Sorted<'a>(&'a [u64]);

impl Equations for Sorted<'_> {
    fn visit(&self, piece: u64, bits: u32, visit: Visit<'_>) -> Result<(), Error> {
        visit(within(self.0, bits, piece..piece + 1), &[]);
        Ok(())
    }
}
