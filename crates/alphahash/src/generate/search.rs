//! The search for a hash that gives each key a slot of its own.
//!
//! For a few keys, multipliers are drawn until the top bits of the hashes all differ. A sparse array
//! of bytes then leads from those bits to the slot. For more keys, the top bits choose a bucket. The
//! next bits, XORed with the bucket's seed and scaled to the number of keys, are the slot. Buckets get
//! their seeds largest first, while most slots are free. A seed can send one key anywhere, so the
//! buckets of one key come last and fill every slot that is left.

use alloc::vec;
use alloc::vec::Vec;

use super::hash::Hash;
use super::words::Words;
use crate::Error;
use crate::base::random::Random;
use crate::base::top_bits;

/// Up to this many keys, a table has no seeds. That saves a multiplication and two shifts, but the
/// sparse array grows as the square of the keys, to about 4 KiB at this limit.
pub(super) const MAX_KEYS_WITHOUT_SEEDS: usize = 200;
/// Hashes to try in search of a table without seeds, before the sparse array is doubled.
const HASHES_WITHOUT_SEEDS: usize = 1 << 10;
/// Fewer are tried where that would read more than this many bytes of long keys.
const BYTES_WITHOUT_SEEDS: usize = 1 << 22;
/// Larger buckets make fewer seeds, but leave too few keys alone in a bucket to fill the last slots.
/// A table with long seeds has enough such keys for buckets that are larger by one.
const MAX_KEYS_PER_BUCKET: usize = 3;
/// Up to this many keys, a seed has 16 bits. With more keys, two keys of a bucket would often agree
/// in all 16 bits.
const MAX_KEYS_WITH_SHORT_SEEDS: usize = 1 << 15;
/// Hashes to try before the buckets are doubled.
const HASHES_PER_SIZE: usize = 12;
/// Seeds to try for each key, on average, before a hash is given up.
const SEEDS_PER_KEY: usize = 64;

/// A perfect hash of some keys, with no spare slot.
pub(super) struct Placement {
    pub(super) hash: Hash,
    /// How many of the hash's top bits index the array of the route.
    pub(super) top_bits: u32,
    pub(super) route: Route,
    /// The position of each slot's key.
    pub(super) positions: Vec<usize>,
}

/// How a hash leads to a slot.
pub(super) enum Route {
    /// The slot for each value of the top bits. A value that no key has leads to the first slot.
    Slots(Vec<u64>),
    Seeds(Seeds),
}

pub(super) struct Seeds {
    /// One for each bucket.
    pub(super) values: Vec<u64>,
    /// The bits of a seed: 16 or 32.
    pub(super) bits: u32,
    /// Where the bits of the hash start that a seed is XORed with.
    pub(super) shift: u32,
}

/// Finds a placement of `keys`. There must be at least one key, and all must be distinct.
pub(super) fn search(keys: &[Words]) -> Result<Placement, Error> {
    let count = keys.len();
    let seeded = count > MAX_KEYS_WITHOUT_SEEDS;
    let (fewest, sizes) = if seeded {
        let bucket = MAX_KEYS_PER_BUCKET + usize::from(count > MAX_KEYS_WITH_SHORT_SEEDS);
        (count.div_ceil(bucket), 4)
    } else {
        (count.max(count * count / 16).max(2), 5)
    };
    let bytes: usize = keys.iter().map(|key| key.bytes.len()).sum();
    let mut random = Random::new(0);
    let mut forms = Hash::forms(keys).peekable();
    while let Some(mut hash) = forms.next() {
        hash.draw(&mut random);
        // The last form works for any keys. If it gives two keys one hash, that is chance, and
        // other multipliers will separate them.
        if forms.peek().is_some() && !hash.tells_apart(keys) {
            continue;
        }
        let tries = match (seeded, hash.middle) {
            (true, _) => HASHES_PER_SIZE,
            (false, None) => HASHES_WITHOUT_SEEDS,
            (false, Some(_)) => {
                (BYTES_WITHOUT_SEEDS / bytes).clamp(HASHES_PER_SIZE, HASHES_WITHOUT_SEEDS)
            }
        };
        let place = if seeded { place_with_seeds } else { place };
        for top_bits in (fewest.next_power_of_two().ilog2()..).take(sizes) {
            for _ in 0..tries {
                if let Some((route, positions)) = place(keys, &hash, top_bits) {
                    return Ok(Placement {
                        hash,
                        top_bits,
                        route,
                        positions,
                    });
                }
                hash.draw(&mut random);
            }
        }
    }
    Err(Error::SearchFailed)
}

fn place(keys: &[Words], hash: &Hash, top: u32) -> Option<(Route, Vec<usize>)> {
    // One more than the slot, so that zero is free.
    let mut taken = vec![0u8; 1 << top];
    for (key, mark) in keys.iter().zip(1..=u8::MAX) {
        let entry = &mut taken[top_bits(hash.of(key), top) as usize];
        if core::mem::replace(entry, mark) != 0 {
            return None;
        }
    }
    let slots = taken.iter().map(|mark| mark.saturating_sub(1).into());
    Some((Route::Slots(slots.collect()), (0..keys.len()).collect()))
}

fn place_with_seeds(keys: &[Words], hash: &Hash, top: u32) -> Option<(Route, Vec<usize>)> {
    let count = keys.len();
    let bits = if count <= MAX_KEYS_WITH_SHORT_SEEDS {
        16
    } else {
        32
    };
    let mut seeds = Seeds {
        values: vec![0; 1 << top],
        bits,
        shift: 64 - top - bits,
    };
    let low = |hash: u64| hash >> seeds.shift & ((1 << bits) - 1);
    let slot = |hash: u64, seed: u64| (((low(hash) ^ seed) * count as u64) >> bits) as usize;
    let bucket_of = |hash: u64| top_bits(hash, top) as usize;

    let hashes = hash.sorted(keys);
    let buckets: Vec<_> = hashes
        .chunk_by(|a, b| bucket_of(a.0) == bucket_of(b.0))
        .collect();
    let mut by_size: Vec<(u64, usize)> = buckets
        .iter()
        .map(|bucket| bucket.len() as u64)
        .zip(0..)
        .collect();
    by_size.sort_unstable();

    let mut slots = SlotAssignment::new(count);
    let mut random = Random::new(0);
    let mut budget = SEEDS_PER_KEY * count;
    let mut wanted = Vec::new();
    for bucket in by_size.iter().rev().map(|&(_, index)| buckets[index]) {
        // Only seeds that send the bucket's first key to a free slot are worth trying.
        let first = bucket[0].0;
        let (before, after) = slots.free.split_at(random.below(slots.free.len()));
        let mut candidates = (after.iter().chain(before).take(budget))
            .map(|&free| low(first) ^ ((free as u64) << bits).div_ceil(count as u64));
        let seed = candidates.find(|&seed| {
            budget -= 1;
            wanted.clear();
            bucket.iter().all(|&(hash, _)| {
                let slot = slot(hash, seed);
                let fits = slots.is_free(slot) && !wanted.contains(&slot);
                wanted.push(slot);
                fits
            })
        })?;
        seeds.values[bucket_of(first)] = seed;
        for (&slot, &(_, position)) in wanted.iter().zip(bucket) {
            slots.fill(slot, position);
        }
    }
    Some((Route::Seeds(seeds), slots.entries))
}

/// Slots being filled, with a list of the free ones.
struct SlotAssignment {
    free: Vec<usize>,
    /// For a filled slot, its key's position. For a free slot, its index in `free`.
    entries: Vec<usize>,
}

impl SlotAssignment {
    fn new(count: usize) -> Self {
        Self {
            free: (0..count).collect(),
            entries: (0..count).collect(),
        }
    }

    fn is_free(&self, slot: usize) -> bool {
        self.free.get(self.entries[slot]) == Some(&slot)
    }

    fn fill(&mut self, slot: usize, position: usize) {
        let place = self.entries[slot];
        self.free.swap_remove(place);
        if let Some(&moved) = self.free.get(place) {
            self.entries[moved] = place;
        }
        self.entries[slot] = position;
    }
}
