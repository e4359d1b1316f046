//! What the planner asks of whoever holds the hashes.

use std::ops::Range;

use crate::Error;
use crate::base::work::Stage;
use crate::function::mixture::in_second_part;
use crate::scheme::{Piece, Scheme, Task};

/// The hashes that a job is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Whole,
    /// The first part of a mixture. In this variant and the next, the number is the second part's
    /// share of the hashes, over 2^32.
    First(u32),
    Second(u32),
}

impl Part {
    /// Moves the part's hashes to the start, in order, and returns how many there are.
    pub(crate) fn keep(self, hashes: &mut [u64]) -> usize {
        let (share, is_second) = match self {
            Self::Whole => return hashes.len(),
            Self::First(share) => (share, false),
            Self::Second(share) => (share, true),
        };
        let mut kept = 0;
        for index in 0..hashes.len() {
            hashes[kept] = hashes[index];
            kept += usize::from(in_second_part(hashes[index], share) == is_second);
        }
        kept
    }
}

/// Plain data that, with the hashes, decides every byte of every piece.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Job {
    pub(crate) scheme: Scheme,
    pub(crate) part: Part,
    pub(crate) task: Task,
}

impl Job {
    /// How many top bits of a hash choose its piece.
    pub(crate) fn piece_bits(&self) -> Result<u32, Error> {
        Ok(self.scheme.construction()?.piece_bits(&self.task))
    }

    pub(crate) fn all_pieces(&self) -> Result<Range<u64>, Error> {
        Ok(0..1 << self.piece_bits()?)
    }
}

/// Builds pieces: on this machine's threads, or anywhere else.
pub(crate) trait Workers {
    /// The pieces with these numbers, in order.
    fn run(&self, job: &Job, pieces: Range<u64>, stage: Stage) -> Result<Vec<Piece>, Error>;
}
