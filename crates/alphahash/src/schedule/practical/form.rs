//! A group's function, in the headerless form of one of two schemes.

use crate::schedule::{Bits, ScheduleError};
use crate::scheme::{split, tree};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Splitting with chained seeds: no user collides.
    Exact,
    /// Tree-coded placement.
    Tree,
}

/// A form that has been read.
#[derive(Clone, Copy)]
pub(super) enum Placement {
    Exact(split::bare::Placed),
    Tree(tree::bare::Bare),
}

impl Form {
    /// Reads the form for `1 <= users <= slots` at the start of `bits`, and says how long it is.
    pub(super) fn read(
        self,
        users: u64,
        slots: u64,
        bits: Bits<'_>,
    ) -> Result<(Placement, u64), ScheduleError> {
        let window = |position| bits.window(position);
        match self {
            Self::Exact => {
                let placed =
                    split::bare::Form::new(users, slots).and_then(|form| form.read(window));
                // Past the end come zeros, and too many of those are what the form rejects.
                let placed = placed.ok_or(match bits.len() {
                    0..=32 => ScheduleError::Truncated,
                    _ => ScheduleError::Malformed,
                })?;
                Ok((Placement::Exact(placed), placed.bits()))
            }
            Self::Tree => {
                match tree::bare::Bare::read(users, tree_slots(slots), bits.len(), window) {
                    Ok(bare) => Ok((Placement::Tree(bare), bare.bits())),
                    Err(tree::bare::Flaw::Truncated) => Err(ScheduleError::Truncated),
                    Err(tree::bare::Flaw::Malformed) => Err(ScheduleError::Malformed),
                }
            }
        }
    }

    /// Finds a form under which at most `allowed` hashes collide: its bytes and its length in bits.
    #[cfg(feature = "build")]
    pub(super) fn find(self, hashes: &[u64], slots: u64, allowed: u64) -> Option<(Vec<u8>, u64)> {
        let users = hashes.len() as u64;
        match self {
            Self::Exact => split::bare::Form::new(users, slots)?.encode(hashes),
            Self::Tree => tree::bare::encode(hashes, tree_slots(slots), users - allowed),
        }
    }
}

/// The tree code leaves slots past its limit unused.
fn tree_slots(slots: u64) -> u64 {
    slots.min(tree::bare::MAX_SLOTS)
}

impl Placement {
    /// The slot within the group. `bits` start where the form does.
    pub(super) fn slot(&self, hash: u64, bits: Bits<'_>) -> u64 {
        let window = |position| bits.window(position);
        match self {
            Self::Exact(placed) => placed.slot(hash, window),
            Self::Tree(bare) => bare.slot(hash, window),
        }
    }
}
