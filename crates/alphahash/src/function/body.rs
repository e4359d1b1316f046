//! From a hash to a slot, by whichever scheme the file names.

use crate::Error;
use crate::format::Bytes;
use crate::scheme::levels::Inner;
#[cfg(feature = "keyed")]
use crate::scheme::oracle::{exhaustive, two_level};
use crate::scheme::seed_table::{Deferred, Sliding};
use crate::scheme::{Scheme, bump, direct, greedy, levels, plain, small, split, tree, used_slots};

/// The view of one scheme's bytes.
#[derive(Clone, Debug)]
#[allow(
    clippy::large_enum_variant,
    reason = "queries must not need an allocator"
)]
pub(crate) enum Body<'a> {
    Plain(plain::View),
    #[cfg(feature = "keyed")]
    Exhaustive(exhaustive::View),
    #[cfg(feature = "keyed")]
    TwoLevel(two_level::View<'a>),
    Greedy(greedy::View<'a>),
    Bump(bump::View<'a>),
    Tree(tree::View<'a>),
    Split(split::View<'a>),
    Direct(direct::View<'a>),
    Small(small::View<'a>),
    Levels(levels::View<'a>),
}

impl<'a> Body<'a> {
    pub(crate) fn parse(
        scheme: Scheme,
        bytes: &Bytes<'a>,
        keys: u64,
        slots: u64,
    ) -> Result<Self, Error> {
        let (all_slots, slots) = (slots, used_slots(keys, slots));
        Ok(match scheme {
            Scheme::Plain | Scheme::CapacityPlain => {
                Self::Plain(plain::View::parse(bytes, all_slots)?)
            }
            _ if keys == 0 => return Err(Error::Damaged("a scheme has no keys")),
            Scheme::Greedy => Self::Greedy(greedy::View::parse(bytes, slots)?),
            Scheme::Bump => Self::Bump(bump::View::parse(bytes, slots)?),
            #[cfg(feature = "keyed")]
            Scheme::Exhaustive => {
                Self::Exhaustive(exhaustive::View::parse(bytes, keys, all_slots)?)
            }
            #[cfg(feature = "keyed")]
            Scheme::TwoLevel => Self::TwoLevel(two_level::View::parse(bytes, all_slots)?),
            Scheme::Tree => Self::Tree(tree::View::parse(bytes, slots)?),
            Scheme::Split => Self::Split(split::View::parse(bytes, slots)?),
            Scheme::Direct => Self::Direct(direct::View::parse(bytes, slots)?),
            Scheme::Small => Self::Small(small::View::parse(bytes, slots)?),
            Scheme::CapacityBump => Self::Bump(bump::View::parse_with_reserve(bytes, slots)?),
            Scheme::CapacitySplit => Self::Levels(levels::View::parse(Inner::Split, bytes, slots)?),
            Scheme::Cut => Self::Levels(levels::View::parse(Inner::Cut, bytes, slots)?),
            Scheme::Mixture => return Err(Error::Damaged("a mixture holds a mixture")),
        })
    }

    /// The sliding table that answers most keys by itself and defers the others, if the scheme has
    /// one.
    pub(crate) fn sliding(&self) -> Option<&Sliding<'a>> {
        match self {
            Self::Greedy(view) => view.table().sliding(),
            Self::Bump(view) => view.first().sliding(),
            _ => None,
        }
    }

    /// The slot of a hash that the sliding table defers.
    #[cold]
    #[inline(never)]
    pub(crate) fn deferred_slot(&self, hash: u64) -> u64 {
        match self {
            Self::Bump(view) => view.bumped_slot(hash),
            body => body.slot(hash),
        }
    }

    /// Replaces the hashes that the sliding table deferred by their slots.
    pub(crate) fn deferred_slots(&self, deferred: &Deferred, hashes: &mut [u64]) {
        match self {
            Self::Bump(view) => view.bumped_slots(deferred, hashes),
            body => deferred.for_each(|index| hashes[index] = body.slot(hashes[index])),
        }
    }

    #[inline]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        match self {
            Self::Plain(view) => view.slot(hash),
            #[cfg(feature = "keyed")]
            Self::Exhaustive(view) => view.slot(hash),
            #[cfg(feature = "keyed")]
            Self::TwoLevel(view) => view.slot(hash),
            Self::Greedy(view) => view.slot(hash),
            Self::Bump(view) => view.slot(hash),
            Self::Tree(view) => view.slot(hash),
            Self::Split(view) => view.slot(hash),
            Self::Direct(view) => view.slot(hash),
            Self::Small(view) => view.slot(hash),
            Self::Levels(view) => view.slot(hash),
        }
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        match self {
            Self::Plain(view) => hashes.iter_mut().for_each(|hash| *hash = view.slot(*hash)),
            #[cfg(feature = "keyed")]
            Self::Exhaustive(view) => view.slots_in_place(hashes),
            #[cfg(feature = "keyed")]
            Self::TwoLevel(view) => view.slots_in_place(hashes),
            Self::Greedy(view) => view.slots_in_place(hashes),
            Self::Bump(view) => view.slots_in_place(hashes),
            Self::Tree(view) => view.slots_in_place(hashes),
            Self::Split(view) => view.slots_in_place(hashes),
            Self::Direct(view) => view.slots_in_place(hashes),
            Self::Small(view) => view.slots_in_place(hashes),
            Self::Levels(view) => view.slots_in_place(hashes),
        }
    }
}
