//! Finding a seed for each bucket, the largest buckets first.
//!
//! Near the end, a bucket often has no seed that puts all its keys on free slots. It then *evicts*
//! small buckets that are in its way, and those look for new seeds (as in PtrHash: Groot Koerkamp,
//! 2025).
//!
//! ```text
//! while a bucket is waiting:
//!     take the first seed whose slots are all free
//!     or else a seed whose slots belong to few and small buckets, and put those back to wait
//! after too many evictions, start again with other strides and a few more buckets
//! ```

use super::Shape;
use crate::Error;
use crate::base::mix;
use crate::base::work::PieceMeter;
use crate::format::put_varint;
use crate::scheme::{Construction, Piece, Task};

/// The most keys for which this scheme is used. At that size, its file is some 500 bytes larger
/// than the bumping scheme's.
pub(crate) const MAX_KEYS: u64 = 1 << 14;

/// The number of buckets for every 32 keys, which makes 2.25 bits per key. With 8, building takes
/// four times as long.
const BUCKETS_FOR_32_KEYS: usize = 9;

/// Extra buckets, so that even a tiny set has some buckets with a single key.
const SPARE_BUCKETS: usize = 2;

/// Attempts before the search gives up. Each has 1/32 more buckets than the one before.
const ATTEMPTS: u8 = 8;

/// A bucket that has evicted another cannot itself be evicted during the next `PROTECTED`
/// evictions. Otherwise a few buckets could evict each other for ever.
const PROTECTED: usize = 8;

/// The builder of the scheme. It makes a single piece, whose bytes are the body.
pub(crate) struct Small;

impl Construction for Small {
    fn piece_bits(&self, _: &Task) -> u32 {
        0
    }

    fn build_piece(&self, _: &Task, hashes: &[u64], _: &PieceMeter<'_>) -> Result<Piece, Error> {
        let keys = hashes.len();
        let attempts = ATTEMPTS * u8::from((1..=MAX_KEYS).contains(&(keys as u64)));
        let bytes = (0..attempts).find_map(|salt| {
            let buckets = keys * BUCKETS_FOR_32_KEYS * (32 + usize::from(salt)) / (32 * 32);
            let shape = Shape::new(salt, (buckets + SPARE_BUCKETS) as u32, keys as u32);
            let mut bytes = vec![salt];
            put_varint(&mut bytes, shape.buckets.into());
            bytes.extend(find_seeds(shape, hashes)?);
            Some(bytes)
        });
        Ok(Piece {
            bytes: bytes.ok_or(Error::SearchFailed)?,
            keys: keys as u64,
            lone: keys as u64,
        })
    }

    fn join(&self, _: &Task, pieces: &[Piece], out: &mut Vec<u8>) -> Result<(), Error> {
        pieces.iter().for_each(|piece| out.extend(&piece.bytes));
        Ok(())
    }
}

/// One attempt to find a seed for every bucket. It gives up after about five times the usual number
/// of evictions.
fn find_seeds(shape: Shape, hashes: &[u64]) -> Option<Vec<u8>> {
    let strides: Vec<u32> = hashes.iter().map(|&hash| shape.stride(hash)).collect();
    let mut starts = vec![0; shape.buckets as usize + 1];
    for &hash in hashes {
        starts[shape.bucket(hash) as usize + 1] += 1;
    }
    // A stack of the waiting buckets, with the largest on top. An entry is `size << 16 | bucket`.
    let mut waiting: Vec<u64> = (starts[1..].iter().zip(0..))
        .filter_map(|(&size, bucket)| (size > 0).then_some((size as u64) << 16 | bucket))
        .collect();
    waiting.sort_unstable();
    (1..starts.len()).for_each(|bucket| starts[bucket] += starts[bucket - 1]);
    let keys_of = |bucket: u16| &strides[starts[bucket as usize]..starts[bucket as usize + 1]];

    let (mut slots, mut seeds) = (SlotOwners::new(shape), vec![0; shape.buckets as usize]);
    let (mut protected, mut evictions) = ([u16::MAX; PROTECTED], 0);
    while let Some(bucket) = waiting.pop().map(|entry| entry as u16) {
        let keys = keys_of(bucket);
        if let Some(seed) = slots.take_free(keys, bucket) {
            seeds[usize::from(bucket)] = seed;
            continue;
        }
        evictions += 1;
        if evictions > 64 + hashes.len() / 4 {
            return None;
        }
        let seed = slots.cheap_seed(keys, mix(evictions as u64) as u8, &protected)?;
        for &key in keys {
            if let Some(owner) = slots.owner(key, seed) {
                slots.release(keys_of(owner), seeds[usize::from(owner)]);
                waiting.push(owner.into());
            }
        }
        slots.take(keys, seed, bucket).then_some(())?;
        (seeds[usize::from(bucket)], protected[evictions % PROTECTED]) = (seed, bucket);
    }
    Some(seeds)
}

/// Records which bucket owns each slot. The methods identify a key by its stride.
struct SlotOwners {
    shape: Shape,
    /// What it costs to evict the slot's bucket, or 0 if the slot is free.
    costs: Vec<u8>,
    owners: Vec<u16>,
}

/// The cost of evicting a bucket: the square of its size, since larger buckets are much harder to
/// place again.
fn eviction_cost(keys: &[u32]) -> u8 {
    keys.len().min(15).pow(2) as u8
}

impl SlotOwners {
    fn new(shape: Shape) -> Self {
        Self {
            shape,
            costs: vec![0; shape.slots as usize],
            owners: vec![0; shape.slots as usize],
        }
    }

    #[inline(always)]
    fn cost(&self, key: u32, seed: u8) -> u8 {
        // SAFETY: `costs` has `shape.slots` entries. `Shape::slot` returns less than `shape.slots`
        // unless that is 0, and `build_piece` makes no attempt without keys.
        unsafe {
            *self
                .costs
                .get_unchecked(self.shape.slot(key, seed) as usize)
        }
    }

    fn owner(&self, key: u32, seed: u8) -> Option<u16> {
        (self.cost(key, seed) > 0).then(|| self.owners[self.shape.slot(key, seed) as usize])
    }

    /// Takes the keys' slots under the first seed that leaves them free and distinct.
    fn take_free(&mut self, keys: &[u32], bucket: u16) -> Option<u8> {
        let mut first = 0;
        loop {
            // Few seeds put the first three keys on free slots, so the other keys are checked only
            // under those seeds.
            let seed = match *keys {
                [a] => self.next_free([a], first),
                [a, b] => self.next_free([a, b], first),
                [a, b, c, ..] => self.next_free([a, b, c], first),
                [] => None,
            }?;
            if self.are_free(keys, seed) && self.take(keys, seed, bucket) {
                return Some(seed);
            }
            first = seed.checked_add(1)?;
        }
    }

    /// The least seed from `first` on that leaves all the keys on free slots.
    #[inline(always)]
    fn next_free<const KEYS: usize>(&self, keys: [u32; KEYS], first: u8) -> Option<u8> {
        let mut seeds = u32::from(first)..256;
        seeds
            .find(|&seed| self.are_free(&keys, seed as u8))
            .map(|seed| seed as u8)
    }

    /// Whether all the keys' slots are free. The costs are ORed together and tested once, since a
    /// branch for each key would often be mispredicted.
    #[inline(always)]
    fn are_free(&self, keys: &[u32], seed: u8) -> bool {
        keys.iter().fold(0, |any, &key| any | self.cost(key, seed)) == 0
    }

    /// Takes the keys' slots if they are free and distinct, and returns whether it did.
    #[inline(always)]
    fn take(&mut self, keys: &[u32], seed: u8, bucket: u16) -> bool {
        for (index, &key) in keys.iter().enumerate() {
            let slot = self.shape.slot(key, seed) as usize;
            if self.costs[slot] > 0 {
                self.release(&keys[..index], seed);
                return false;
            }
            (self.costs[slot], self.owners[slot]) = (eviction_cost(keys), bucket);
        }
        true
    }

    fn release(&mut self, keys: &[u32], seed: u8) {
        for &key in keys {
            self.costs[self.shape.slot(key, seed) as usize] = 0;
        }
    }

    /// Chooses a seed under which the keys get distinct slots and evict no protected bucket. It is
    /// the first such seed from `start` on that costs no more than evicting a bucket of the same
    /// size, or else the cheapest such seed.
    fn cheap_seed(&self, keys: &[u32], start: u8, protected: &[u16]) -> Option<u8> {
        let (mut best, mut least, mut sorted) = (None, u32::MAX, Vec::new());
        for seed in (0..=u8::MAX).map(|step| start.wrapping_add(step)) {
            let cost = keys
                .iter()
                .map(|&key| u32::from(self.cost(key, seed)))
                .sum();
            let mut owners = keys.iter().filter_map(|&key| self.owner(key, seed));
            if cost >= least || owners.any(|owner| protected.contains(&owner)) {
                continue;
            }
            sorted.clear();
            sorted.extend(keys.iter().map(|&key| self.shape.slot(key, seed)));
            sorted.sort_unstable();
            if sorted.is_sorted_by(|a, b| a < b) {
                (best, least) = (Some(seed), cost);
            }
            if least <= eviction_cost(keys).into() {
                break;
            }
        }
        best
    }
}
