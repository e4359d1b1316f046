//! A group's function, in the headerless form of one of two schemes.

use crate::schedule::{Bits, ScheduleError};
use crate::scheme::headerless::{ExactForm, Flaw, MAX_TREE_SLOTS, TreeForm};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    /// Splitting with chained seeds: no user collides.
    Exact,
    /// Tree-coded placement. It leaves slots past its limit unused.
    Tree,
}

/// A form that has been read.
#[derive(Clone, Copy)]
pub(super) enum Placement<'a> {
    Exact(ExactForm<'a>),
    Tree(TreeForm<'a>),
}

impl Form {
    /// Reads the form for `1 <= users <= slots` at the start of `bits`, and moves past it.
    pub(super) fn read<'a>(
        self,
        users: u64,
        slots: u64,
        bits: &mut Bits<'a>,
    ) -> Result<Placement<'a>, ScheduleError> {
        let read = match self {
            Self::Exact => ExactForm::read(users, slots, *bits)
                .map(|form| (Placement::Exact(form), form.bits())),
            Self::Tree => TreeForm::read(users, slots.min(MAX_TREE_SLOTS), *bits)
                .map(|form| (Placement::Tree(form), form.bits())),
        };
        let (placement, length) = read.map_err(|flaw| match flaw {
            Flaw::Truncated => ScheduleError::Truncated,
            Flaw::Malformed => ScheduleError::Malformed,
        })?;
        *bits = bits.skip(length);
        Ok(placement)
    }

    /// Finds a form under which at most `allowed` hashes collide. The last two arguments are for the tree
    /// code: the paths in its beam, and the bits that it must stay below.
    #[cfg(feature = "schedule")]
    pub(super) fn find(
        self,
        hashes: &[u64],
        slots: u64,
        allowed: u64,
        width: usize,
        shorter_than: Option<u64>,
    ) -> Option<crate::base::bits::BitWriter> {
        use crate::scheme::headerless::{encode_exact, encode_tree};

        let needed = hashes.len() as u64 - allowed;
        match self {
            Self::Exact => encode_exact(hashes, slots),
            Self::Tree => encode_tree(
                hashes,
                slots.min(MAX_TREE_SLOTS),
                needed,
                width,
                shorter_than,
            ),
        }
    }
}

impl Placement<'_> {
    /// The slot within the group.
    pub(super) fn slot(&self, hash: u64) -> u64 {
        match self {
            Self::Exact(form) => form.slot(hash),
            Self::Tree(form) => form.slot(hash),
        }
    }
}
