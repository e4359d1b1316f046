//! Placement with bumping: the presets `fast` and `balanced` at alpha = 1.
//!
//! A bucket takes a seed that puts its keys on empty slots. The few that find none get seed 0,
//! which *bumps* their keys to a smaller table under a new hash, and so on. The slots of those
//! further tables stand for the holes that the first one left. The idea is PHast's (Beling and
//! Sanders, 2025).
//!
//! Where slots hold several keys, some of the spare slots are kept out of the first table. The
//! first few further tables have this *reserve* as their own slots, and need no list of holes.

#[cfg(feature = "lean-build")]
mod build;
#[cfg(feature = "lean-build")]
mod capacity;
mod holes;
#[cfg(feature = "lean-build")]
mod tuning;

#[cfg(feature = "lean-build")]
pub(crate) use build::Bump;
#[cfg(feature = "all-presets")]
pub(crate) use {
    build::{expected_bits, expected_bytes},
    capacity::{MAX_CAPACITY, least_load},
};

use core::ops::Range;

use super::seed_table::{Deferred, SeedTable};
use super::{BATCH, rehash};
use crate::Error;
use crate::base::simd::{self, Isa, Kernel};
use crate::format::{Bytes, Reader};
use holes::Holes;

/// The most tables after the first. Each has some fifty times fewer keys than the one before.
const MAX_FURTHER: usize = 15;

/// A table after the first.
#[derive(Clone, Debug)]
struct Further<'a> {
    table: SeedTable<'a>,
    slots: u64,
}

impl<'a> Further<'a> {
    fn parse(body: &Bytes<'a>, reader: &mut Reader<'_>, reserve: u64) -> Result<Self, Error> {
        let slots = reader.varint()?;
        // Each slot is in the reserve, or has a bit or more in the list of holes.
        if !(1..=reserve + 8 * body.len() as u64).contains(&slots) {
            return Err(Error::Damaged("a table has an impossible number of slots"));
        }
        Ok(Self {
            table: SeedTable::parse(body, reader, slots)?,
            slots,
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View<'a> {
    first: SeedTable<'a>,
    second: Option<Further<'a>>,
    /// The tables after the second. So few keys get there that they are parsed on each visit.
    others: Bytes<'a>,
    holes: Holes<'a>,
    /// The reserved slots, which follow the slots of the first table. The further tables use these
    /// slots first, and then the holes.
    reserve: Range<u64>,
    last_slot: u64,
}

impl<'a> View<'a> {
    pub(crate) fn parse(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        Self::parse_tables(body, Reader::new(body), slots..slots)
    }

    /// Reads a body that starts with the numbers of slots in its first table and in its reserve.
    pub(crate) fn parse_with_reserve(body: &Bytes<'a>, slots: u64) -> Result<Self, Error> {
        let mut reader = Reader::new(body);
        let first = reader.varint()?;
        let reserve = first..first.saturating_add(reader.varint()?);
        if first == 0 || reserve.end > slots {
            return Err(Error::Damaged("a table has an impossible number of slots"));
        }
        Self::parse_tables(body, reader, reserve)
    }

    fn parse_tables(
        body: &Bytes<'a>,
        mut reader: Reader<'_>,
        reserve: Range<u64>,
    ) -> Result<Self, Error> {
        let first = SeedTable::parse(body, &mut reader, reserve.start)?;
        let reserved = reserve.end - reserve.start;
        let further = usize::from(reader.u8()?);
        if further > MAX_FURTHER {
            return Err(Error::Damaged("there are too many tables"));
        }
        let second = (further > 0)
            .then(|| Further::parse(body, &mut reader, reserved))
            .transpose()?;
        let mut listed = second.as_ref().map_or(0, |second| second.slots);
        let mut ahead = reader.clone();
        for _ in 1..further {
            listed = listed.saturating_add(Further::parse(body, &mut ahead, reserved)?.slots);
        }
        let length = ahead.position() - reader.position();
        let others = body.take(&mut reader, length as u64)?;
        let holes = Holes::parse(body, &mut reader, listed.saturating_sub(reserved))?;
        reader.finish()?;
        Ok(Self {
            first,
            second,
            others,
            holes,
            last_slot: reserve.end - 1,
            reserve,
        })
    }

    pub(crate) fn first(&self) -> &SeedTable<'a> {
        &self.first
    }

    #[inline]
    pub(crate) fn slot(&self, hash: u64) -> u64 {
        match self.first.look_up(hash) {
            (0, _) => self.bumped_slot(hash),
            (_, slot) => slot,
        }
    }

    /// The slot of a key whose first seed is 0.
    #[inline]
    pub(crate) fn bumped_slot(&self, hash: u64) -> u64 {
        simd::run(Bumped(self, hash))
    }

    pub(crate) fn slots_in_place(&self, hashes: &mut [u64]) {
        match self.first.sliding() {
            Some(table) => self.bumped_slots(&table.slots_from(&(), hashes), hashes),
            None => hashes.iter_mut().for_each(|hash| *hash = self.slot(*hash)),
        }
    }

    /// Replaces the hashes of the keys whose first seed is 0 by their slots.
    pub(crate) fn bumped_slots(&self, deferred: &Deferred, hashes: &mut [u64]) {
        simd::run(Batch(self, deferred, hashes));
    }

    /// The *place* of a key that the first table bumps: its index among the slots of all further
    /// tables together.
    #[inline(always)]
    fn listed(&self, hash: u64) -> u64 {
        let Some(second) = &self.second else { return 0 };
        let hash = rehash(hash);
        match second.table.look_up(hash) {
            (0, _) => self.listed_later(hash, second.slots),
            (_, slot) => slot,
        }
    }

    /// The place of a key that the second table bumps too. Only a key outside the set is bumped by
    /// every table, and it gets place 0.
    #[cold]
    fn listed_later(&self, mut hash: u64, mut before: u64) -> u64 {
        let others = Bytes::borrowed(&self.others);
        let mut reader = Reader::new(&others);
        while let Ok(slots) = reader.varint()
            && let Ok(table) = SeedTable::parse(&others, &mut reader, slots)
        {
            hash = rehash(hash);
            match table.look_up(hash) {
                (0, _) => before += slots,
                (_, slot) => return before + slot,
            }
        }
        0
    }

    /// The index of a place in the list of holes, or `None` if the place is in the reserve.
    #[inline(always)]
    fn hole_index(&self, listed: u64) -> Option<u64> {
        listed.checked_sub(self.reserve.end - self.reserve.start)
    }

    /// The slot that a place stands for.
    #[inline(always)]
    fn hole<I: Isa>(&self, isa: I, listed: u64) -> u64 {
        match self.hole_index(listed) {
            Some(index) => self.holes.get(isa, index).min(self.last_slot),
            None => self.reserve.start + listed,
        }
    }
}

struct Bumped<'a>(&'a View<'a>, u64);

impl Kernel for Bumped<'_> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        self.0.hole(isa, self.0.listed(self.1))
    }
}

struct Batch<'a>(&'a View<'a>, &'a Deferred, &'a mut [u64]);

impl Kernel for Batch<'_> {
    type Output = ();

    /// All deferred keys take each step together, so that their memory reads overlap.
    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let Self(view, deferred, hashes) = self;
        let (mut indices, mut count) = ([0u16; BATCH], 0);
        deferred.for_each(|index| {
            indices[count] = index as u16;
            count += 1;
        });
        let indices = indices[..count].iter().map(|&index| usize::from(index));
        for index in indices.clone() {
            hashes[index] = view.listed(hashes[index]);
        }
        for index in indices.clone() {
            if let Some(hole) = view.hole_index(hashes[index]) {
                view.holes.prefetch(hole);
            }
        }
        for index in indices {
            hashes[index] = view.hole(isa, hashes[index]);
        }
    }
}
