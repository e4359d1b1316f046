//! The steps of building a filter on many machines. They start from the same sorted hashes as the
//! build of a function.

use std::ops::Range;
use std::path::{Path, PathBuf};

use crate::builder::distributed::OneBin;
use crate::format::{self, Scratch};
use crate::solver::{Method, Packing, Parts, Round, Rounds};
use crate::table::build::filter;
use crate::table::solved::build::{FEW_KEYS, check_rate, method, start, width_for};
use crate::{Builder, Error, Stage, ValueType};

/// What every worker knows of a filter.
pub struct FilterSteps {
    builder: Builder,
    key_type: ValueType,
    keys: u64,
    rate: f64,
    rounds: Rounds,
}

impl FilterSteps {
    /// The steps for `keys` distinct keys. `are_crowded` is `false` at first, and `true` after
    /// [`solve`](Self::solve) has returned `None`.
    pub fn new(
        builder: &Builder,
        key_type: ValueType,
        keys: u64,
        rate: f64,
        are_crowded: bool,
    ) -> Result<Self, Error> {
        check_rate(rate)?;
        let width = width_for(1, rate, keys).ok_or(Error::SearchFailed)?;
        let method = match are_crowded {
            true => Method::Ribbon(Packing::LOOSE),
            false => method(builder.preset, width.most()),
        };
        Ok(Self {
            builder: builder.clone().key_type(key_type),
            key_type,
            keys,
            rate,
            rounds: Rounds { method, width },
        })
    }

    /// Whether the filter is so small that it must be built by [`whole`](Self::whole).
    pub fn is_small(&self) -> bool {
        self.keys < FEW_KEYS
    }

    /// Builds the file from all distinct hashes, and returns its path in `folder`.
    pub fn whole(&self, hashes: &[u64], folder: &Path) -> Result<PathBuf, Error> {
        let source = OneBin {
            hashes,
            records: &[],
        };
        let mut keys = self
            .builder
            .numbered(self.key_type.kind(), &source, self.keys);
        let bytes = joined(filter(&mut keys, self.rate)?);
        let file = Scratch::named(folder)?;
        file.write_at(&bytes, 0)?;
        file.seal_named(format::SOLVED_FILTER, bytes.len() as u64)
    }

    /// How many top bits of a hash choose its piece, in round number `round`, which has `count`
    /// hashes.
    pub fn piece_bits(&self, round: usize, count: u64) -> Result<u32, Error> {
        self.rounds.piece_bits(round, count)
    }

    /// Solves `pieces` of a round that has `count` hashes in all. `hashes` must be sorted and
    /// distinct, and include every hash of those pieces.
    ///
    /// Returns the pieces' file and the hashes for the next round. Returns `None` if the hashes are
    /// too crowded for a fuse table.
    pub fn solve(
        &self,
        count: u64,
        pieces: Range<u64>,
        hashes: &[u64],
        folder: &Path,
    ) -> Result<Option<(PathBuf, Vec<u64>)>, Error> {
        let meter = self.builder.meter(Stage::Storing, count);
        match self.rounds.solve(count, pieces, hashes, &meter, folder) {
            Err(Error::SearchFailed) if self.rounds.method == Method::Fuse => Ok(None),
            solved => solved.map(Some),
        }
    }

    /// Makes the file of all rounds, and returns its path in `folder`.
    pub fn join(&self, rounds: &[Round], folder: &Path) -> Result<PathBuf, Error> {
        let none = OneBin::default();
        let keys = self
            .builder
            .numbered(self.key_type.kind(), &none, self.keys);
        let (front, file, mut length) = (joined(start(&keys)?), Scratch::named(folder)?, 0);
        let mut append = |bytes: &[u8]| {
            length += bytes.len() as u64;
            file.write_at(bytes, length - bytes.len() as u64)
        };
        append(&front)?;
        self.rounds.join(rounds, front.len(), &mut append)?;
        file.seal_named(format::SOLVED_FILTER, length)
    }
}

fn joined(parts: Parts) -> Vec<u8> {
    let mut bytes = vec![0; parts.len()];
    parts.move_to(&mut bytes);
    bytes
}
