//! Visiting a log's entries in the order of their slots, with one entry for each key.
//!
//! In memory, this takes an array with the offset of each slot's entry. On disk, the log is first
//! partitioned into one log for each range of slots. Each of those logs is small enough to be
//! handled in memory.

use super::log::{Disk, Entry, Log, Visit};
use crate::base::simd::prefetch_far;
use crate::base::work::Meter;
use crate::base::work::pages::Buffer;
use crate::key::AnyKey;
use crate::{Builder, Duplicates, Error, Function, KeyKind, Stage};

/// The number of entries whose slots are computed in one batch.
const GROUP: usize = 256;
/// How many slots ahead entries are prefetched.
const AHEAD: usize = 32;

/// This step's share of the 64 MiB that a build may use on top of its budget.
const FREE_BYTES: u64 = 24 << 20;

/// The least and the greatest size of a range's write buffer. Smaller writes are slow, and larger
/// ones are no faster.
const BUFFER_BYTES: [u64; 2] = [1 << 12, 1 << 20];

/// The key of a logged entry, in a table of this kind.
#[inline]
pub(super) fn key_of(kind: KeyKind, bytes: &[u8]) -> AnyKey<'_> {
    match super::survey::integer(kind, bytes) {
        Some(integer) => AnyKey::Integer(integer as u128),
        None => AnyKey::Bytes(bytes),
    }
}

pub(super) struct BySlot<'b> {
    builder: &'b Builder,
    function: &'b Function<'static>,
    has_repeats: bool,
    disk: Option<Disk>,
    ranges: Vec<Log>,
    range_slots: u64,
    /// For each slot of a range, 1 plus the offset of its entry, or 0 if it has none yet. With no
    /// disk there is a single range, and the array is computed only once.
    owners: Buffer<u64>,
}

impl<'b> BySlot<'b> {
    /// `log` has `count` entries.
    pub(super) fn new(
        builder: &'b Builder,
        function: &'b Function<'static>,
        log: Log,
        disk: Option<Disk>,
        count: u64,
    ) -> Result<Self, Error> {
        let keys = function.key_count();
        let mut sorted = Self {
            builder,
            function,
            has_repeats: count > keys,
            disk: None,
            ranges: Vec::new(),
            range_slots: keys,
            owners: Buffer::default(),
        };
        match disk.zip(builder.memory) {
            _ if keys == 0 => {}
            Some((disk, budget)) => sorted.deal_out(&log, &disk, count, budget)?,
            None => {
                let mut owners = Buffer::try_new(keys)?;
                let meter = builder.meter(Stage::Sorting, count);
                sorted.claim(&log.buffer, 0, 0, &mut owners, Some(&meter))?;
                (sorted.owners, sorted.ranges) = (owners, vec![log]);
            }
        }
        Ok(sorted)
    }

    /// Partitions the log into one log on disk for each range of slots.
    ///
    /// Half of the memory goes to the ranges' write buffers, and half to holding one range later
    /// on. The two cannot share, since the allocator may not release the buffers.
    fn deal_out(&mut self, log: &Log, from: &Disk, count: u64, budget: u64) -> Result<(), Error> {
        let keys = self.function.key_count();
        let function = self.function.as_bytes().len() as u64;
        let half = budget
            .saturating_sub(2 * function)
            .saturating_add(FREE_BYTES)
            / 2;
        // With repeated keys, discarded entries can pile up to the size of the kept ones before the
        // kept ones are copied. That makes three times the size in all.
        let copies = if self.has_repeats { 3 } else { 1 };
        let slot_bytes = 8 + copies * (from.length + log.buffer.len() as u64).div_ceil(count);
        self.range_slots = (half / slot_bytes).clamp(1, keys);
        let ranges = keys.div_ceil(self.range_slots);
        if half / ranges < BUFFER_BYTES[0] {
            let half = (keys * slot_bytes).isqrt() * BUFFER_BYTES[0].isqrt();
            let needed = (2 * half + 2 * function)
                .saturating_sub(FREE_BYTES)
                .max(budget + 1);
            return Err(Error::TooLittleMemory {
                budget,
                needed,
                keys,
            });
        }
        let buffer_bytes = (half / ranges).min(BUFFER_BYTES[1]);
        let mut disk = Disk::new(self.builder.scratch()?, buffer_bytes as usize);
        let mut logs: Vec<Log> = (0..ranges).map(|_| Log::default()).collect();
        let meter = self.builder.meter(Stage::Sorting, count);
        log.read(Some(from), &mut |part| {
            self.with_slots(part, 0, &mut |starts, slots| {
                for (&start, slot) in starts.iter().zip(slots) {
                    let log = &mut logs[(slot / self.range_slots) as usize];
                    log.push(&mut disk, Entry::at(part, start)?.0)?;
                }
                meter.advance(starts.len() as u64)
            })
        })?;
        logs.iter_mut().try_for_each(|log| log.flush(&mut disk))?;
        (self.disk, self.ranges) = (Some(disk), logs);
        Ok(())
    }

    /// Calls `take` with the offsets and the slots of the entries from offset `start` on, a group
    /// at a time.
    fn with_slots(&self, bytes: &[u8], mut start: usize, take: Take<'_>) -> Result<(), Error> {
        let (mut starts, mut slots) = ([0; GROUP], [0; GROUP]);
        while start < bytes.len() {
            let mut count = 0;
            while count < GROUP && start < bytes.len() {
                let (entry, end) = Entry::at(bytes, start)?;
                let key = || key_of(self.function.key_kind(), entry.key);
                slots[count] = self.function.hashing.resolve_any(key, entry.first);
                (starts[count], start, count) = (start, end, count + 1);
            }
            self.function.slots_in_place(&mut slots[..count]);
            take(&starts[..count], &slots[..count])?;
        }
        Ok(())
    }

    /// Records each entry from offset `start` on as the owner of its slot. `owners` covers the
    /// range that begins at slot `lowest`. Returns the total size of the entries that lost their
    /// slot to another entry with the same key.
    fn claim(
        &self,
        bytes: &[u8],
        start: usize,
        lowest: u64,
        owners: &mut [u64],
        meter: Option<&Meter<'_>>,
    ) -> Result<usize, Error> {
        let mut lost = 0;
        self.with_slots(bytes, start, &mut |starts, slots| {
            for slot in slots {
                prefetch_far(owners, (slot - lowest) as usize);
            }
            for (&start, slot) in starts.iter().zip(slots) {
                let owner = &mut owners[(slot - lowest) as usize];
                if self.has_repeats && *owner != 0 {
                    let earlier = *owner as usize - 1;
                    let ((a, a_end), (b, b_end)) =
                        (Entry::at(bytes, earlier)?, Entry::at(bytes, start)?);
                    // Distinct keys that share both hashes must have been crafted for this seed.
                    if !AnyKey::Bytes(a.key).is(b.key, self.builder.ignore_case) {
                        return Err(Error::SearchFailed);
                    }
                    if self.builder.duplicates != Duplicates::KeepLast {
                        lost += b_end - start;
                        continue;
                    }
                    lost += a_end - earlier;
                }
                *owner = start as u64 + 1;
            }
            meter.map_or(Ok(()), |meter| meter.advance(starts.len() as u64))
        })?;
        Ok(lost)
    }

    pub(super) fn for_each(&mut self, visit: Visit<'_>) -> Result<(), Error> {
        let Some(disk) = &self.disk else {
            let whole = self.ranges.first().map_or(&[][..], |log| &log.buffer);
            return visit_owners(whole, &self.owners, visit);
        };
        let (mut buffer, mut bytes) = (std::mem::take(&mut self.owners), Vec::new());
        for (log, number) in self.ranges.iter().zip(0..) {
            let lowest = number * self.range_slots;
            let owners =
                buffer.scratch(self.range_slots.min(self.function.key_count() - lowest) as usize);
            owners.fill(0);
            bytes.clear();
            let mut lost = 0;
            log.read(Some(disk), &mut |part| {
                let start = bytes.len();
                bytes.extend_from_slice(part);
                lost += self.claim(&bytes, start, lowest, owners, None)?;
                if lost > (bytes.len() - lost).max(size_of_val(owners)) {
                    (bytes, lost) = (only_owners(&bytes, owners)?, 0);
                }
                Ok(())
            })?;
            visit_owners(&bytes, owners, visit)?;
        }
        self.owners = buffer;
        Ok(())
    }
}

type Take<'t> = &'t mut dyn FnMut(&[usize], &[u64]) -> Result<(), Error>;

fn visit_owners(bytes: &[u8], owners: &[u64], visit: Visit<'_>) -> Result<(), Error> {
    for (slot, owner) in owners.iter().enumerate() {
        if let Some(&later) = owners.get(slot + AHEAD) {
            prefetch_far(bytes, later as usize);
            prefetch_far(bytes, later as usize + 40);
        }
        visit(Entry::at(bytes, *owner as usize - 1)?.0)?;
    }
    Ok(())
}

/// Copies the entries that own a slot to a new buffer, and updates `owners` to point into it.
fn only_owners(bytes: &[u8], owners: &mut [u64]) -> Result<Vec<u8>, Error> {
    let mut kept = Vec::new();
    for owner in owners.iter_mut().filter(|owner| **owner != 0) {
        let entry = Entry::at(bytes, *owner as usize - 1)?.0;
        *owner = kept.len() as u64 + 1;
        entry.write(&mut kept);
    }
    Ok(kept)
}
