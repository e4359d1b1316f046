//! The main loop for one piece: when buckets become live, are updated and are fixed.
//!
//! A *front* moves along the slots, one step in each *round*. A bucket's *age* is the distance, in
//! windows, that the front has moved since it passed the bucket. A bucket is fixed when its entropy
//! falls below a threshold. The threshold rises with the bucket's age and size, and with the number
//! of live keys, which holds that number steady. At a set age a bucket is fixed whatever its
//! entropy, so the work for each key is bounded.

use std::ops::Range;

use super::bucket::{Bucket, Key};
use super::listing::list_best;
use super::messages::Weighing;
use super::model::Model;
use super::settings::{MAX_SPREAD, Settings};
use super::slots::{Later, SlotStates};
use crate::Error;
use crate::base::fitted;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::work::PieceMeter;
use crate::base::{scale, top_bits};
use crate::scheme::seed_table::{LAYOUTS, Tiling};

/// Rounds between reports of progress.
const REPORT_ROUNDS: u64 = 64;

/// A finished piece.
pub(crate) struct Placed {
    /// One seed for each bucket. Seed 0 marks a bumped bucket, and occurs only if slots can be
    /// full.
    pub(crate) seeds: Vec<u8>,
    /// The hashes of the keys in bumped buckets.
    pub(crate) bumped: Vec<u64>,
    /// The number of the piece's keys on each slot that it can reach, from `first_slot` on. A count
    /// saturates at 255, or at 254 on a slot that belongs to a neighbouring piece.
    counts: Vec<u8>,
    first_slot: u64,
}

impl Placed {
    /// The number of the piece's keys on each of `slots`, which must be within the piece's reach.
    pub(crate) fn counts(&self, slots: Range<u64>) -> &[u8] {
        let index = |slot: u64| (slot - self.first_slot) as usize;
        &self.counts[index(slots.start)..index(slots.end)]
    }
}

/// Chooses the seeds of one piece. `hashes` are all the piece's hashes, sorted, and must not be
/// empty.
pub(super) fn search<M: Model>(
    model: M,
    settings: &Settings,
    tiling: &Tiling,
    hashes: &[u64],
    meter: &PieceMeter<'_>,
) -> Result<Placed, Error> {
    let piece = top_bits(hashes[0], tiling.piece_bits);
    let reach = tiling.reach(piece);
    if i32::try_from(2 * (reach.end - reach.start).max(tiling.buckets)).is_err() {
        return Err(Error::SearchFailed);
    }
    // Room that belongs to a neighbouring piece is counted as taken until the search ends.
    let index = |slot: u64| (slot - reach.start) as usize;
    let foreign = tiling.foreign(piece, model.capacity());
    let mut counts = vec![0; index(reach.end)];
    foreign
        .clone()
        .for_each(|(slot, keys)| counts[index(slot)] = keys);

    let mut search = Search {
        settings,
        tiling,
        first_slot: reach.start,
        first_bucket: piece * tiling.buckets,
        slots: SlotStates::new(model, tiling.window_bits, counts),
        weighing: Weighing::new(),
        waiting: hashes,
        live: Vec::new(),
        spare: Vec::new(),
        front: 0,
        end: 0,
        seeds: vec![1; tiling.buckets as usize],
    };
    search.run(meter)?;

    let (seeds, mut counts) = (search.seeds, search.slots.counts);
    foreign.for_each(|(slot, keys)| counts[index(slot)] -= keys);
    let all = tiling.buckets << tiling.piece_bits;
    let is_bumped = |&hash: &u64| seeds[(scale(hash, all) - search.first_bucket) as usize] == 0;
    let candidates = if M::EXACT { hashes } else { &[] };
    Ok(Placed {
        bumped: candidates.iter().copied().filter(is_bumped).collect(),
        seeds,
        counts,
        first_slot: reach.start,
    })
}

struct Search<'a, M: Model> {
    settings: &'a Settings,
    tiling: &'a Tiling,
    first_slot: u64,
    first_bucket: u64,
    slots: SlotStates<M>,
    weighing: Weighing<M>,
    /// The hashes of the buckets that the front has not passed yet.
    waiting: &'a [u64],
    /// The live buckets, oldest first.
    live: Vec<Bucket>,
    /// Buckets that have been fixed, kept so that new buckets can reuse their allocations.
    spare: Vec<Bucket>,
    /// The front's position, in slots from `first_slot`.
    front: u32,
    /// The end of the furthest window of any key that has become live.
    end: u32,
    seeds: Vec<u8>,
}

impl<M: Model> Search<'_, M> {
    #[inline(always)]
    fn width(&self) -> u32 {
        self.tiling.width() as u32
    }

    fn run(&mut self, meter: &PieceMeter<'_>) -> Result<(), Error> {
        let (settings, width) = (self.settings, f64::from(self.width()));
        let last_start = self.slots.counts.len() as f64 - width;
        let (mut round, mut unreported) = (0, self.waiting.len());
        while !(self.waiting.is_empty() && self.live.is_empty()) {
            round += 1;
            self.front = (round as f64 * f64::from(settings.step) * width) as u32;
            self.admit();
            let oldest = self.live.first().map_or(self.front, |bucket| bucket.start);
            self.slots.slide(oldest, self.end);

            // Once the front is past the last bucket, no new keys become live. Count the distance
            // beyond as if it held live keys, so that the entropy threshold does not fall at the
            // end of the piece.
            let live_keys: usize = self.live.iter().map(|bucket| bucket.keys.len()).sum();
            let beyond = (f64::from(self.front) - last_start).max(0.0);
            let live_windows = (live_keys as f64 / settings.load + beyond) / width;
            if live_keys > 0 {
                simd::run(Round {
                    base_threshold: settings.entropy_per_live_window
                        * (live_windows as f32 - settings.live_target),
                    later: Later {
                        from: f64::from(self.front) - f64::from(settings.later_lag) * width,
                        to: last_start,
                        odds: settings.later_odds,
                    },
                    search: self,
                });
            }
            let fixed = self.live.extract_if(.., |bucket| bucket.keys.is_empty());
            self.spare.extend(fixed);
            if round % REPORT_ROUNDS == 0 {
                let unfixed = unreported.min(self.waiting.len() + live_keys);
                meter.advance((unreported - unfixed) as u64)?;
                unreported = unfixed;
            }
        }
        Ok(())
    }

    fn key(&self, hash: u64) -> Key {
        let (start, fraction) = self.tiling.window.locate(hash);
        Key {
            start: (start - self.first_slot) as u32,
            fraction,
        }
    }

    /// Makes live every waiting bucket that the front has passed.
    fn admit(&mut self) {
        let (all, width) = (self.tiling.buckets << self.tiling.piece_bits, self.width());
        while let Some(&first) = self.waiting.first()
            && self.key(first).start < self.front
        {
            let is_own = |&&hash: &&u64| scale(hash, all) == scale(first, all);
            let size = self.waiting.iter().take_while(is_own).count();
            let hashes;
            (hashes, self.waiting) = self.waiting.split_at(size);
            let number = (scale(first, all) - self.first_bucket) as u32;
            let (start, last) = (self.key(first).start, self.key(hashes[size - 1]).start);
            if size > self.settings.max_keys || (last - start) as f32 > MAX_SPREAD * width as f32 {
                self.place_unsearched(number, hashes);
                continue;
            }
            let mut bucket = self.spare.pop().unwrap_or_default().emptied();
            bucket
                .keys
                .extend(hashes.iter().map(|&hash| self.key(hash)));
            (bucket.number, bucket.start) = (number, start);
            (bucket.wakes_at, bucket.size_allowance) = self.settings.delay_and_allowance(size);
            self.live.push(bucket);
            self.end = last + width;
        }
    }

    /// Handles a bucket that is too large or too spread out for the search. The bucket is bumped if
    /// slots can be full, and otherwise keeps seed 1.
    fn place_unsearched(&mut self, number: u32, hashes: &[u64]) {
        if M::EXACT {
            self.seeds[number as usize] = 0;
            return;
        }
        for &hash in hashes {
            let key = self.key(hash);
            self.slots.fix(key.start + key.offset(1, self.width()));
        }
    }

    /// Fixes the bucket that was just weighed on its best option, or bumps it if no option is
    /// possible.
    ///
    /// Returns `false`, and leaves the bucket live, if the bucket's own keys would overfill a slot
    /// under the best option. On its last chance, such a bucket is bumped instead.
    fn fix(&mut self, bucket: &mut Bucket, is_last_chance: bool) -> bool {
        let width = self.width();
        let slots_under = |seed| {
            let keys = bucket.keys.iter();
            keys.map(move |key| key.start + key.offset(seed, width))
        };
        let best = self.weighing.best_seed(bucket);
        let mut seed = if M::EXACT { best } else { best.or(Some(1)) };
        if let Some(chosen) = seed.filter(|_| M::EXACT)
            && !have_room(
                &mut self.slots.counts,
                self.slots.model.capacity(),
                slots_under(chosen),
            )
        {
            // Keys that collide under one seed collide under most rotations of the same layout, so
            // the whole layout is ruled out.
            let layout = |seed: u8| usize::from(seed) % LAYOUTS;
            if !is_last_chance {
                (bucket.barred[layout(chosen)], bucket.lists_at) = (true, 0.0);
                let is_barred = |seed| layout(seed) == layout(chosen);
                self.weighing.bar(bucket, is_barred);
                return false;
            }
            seed = None;
        }
        if let Some(seed) = seed {
            slots_under(seed).for_each(|slot| self.slots.fix(slot));
        }
        self.seeds[bucket.number as usize] = seed.unwrap_or(0);
        true
    }
}

/// Whether every slot stays within `capacity` if it gets one more key for each time that it occurs
/// in `slots`. `counts` is restored before returning.
fn have_room(counts: &mut [u8], capacity: u8, slots: impl Iterator<Item = u32> + Clone) -> bool {
    let claim = |&slot: &u32| {
        let has_room = counts[slot as usize] < capacity;
        counts[slot as usize] += u8::from(has_room);
        has_room
    };
    let claimed = slots.clone().take_while(claim).count();
    let all = claimed == slots.clone().count();
    slots
        .take(claimed)
        .for_each(|slot| counts[slot as usize] -= 1);
    all
}

/// One round of the search: prices all slots in reach, then updates each live bucket that is awake.
struct Round<'s, 'a, M: Model> {
    search: &'s mut Search<'a, M>,
    later: Later,
    /// The entropy threshold, in bits, for fixing a bucket of age 0 and of the mean size.
    base_threshold: f32,
}

impl<M: Model> Kernel for Round<'_, '_, M> {
    type Output = ();

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) {
        let search = self.search;
        let (settings, per_slot) = (search.settings, 1.0 / search.width() as f32);
        search.slots.reprice(isa, self.later);
        let mut live = std::mem::take(&mut search.live);
        let mut work = Work::default();
        for bucket in live.iter_mut().rev() {
            let age = (search.front - bucket.start) as f32 * per_slot;
            let is_last_chance = age >= settings.max_age;
            if age < bucket.wakes_at && !is_last_chance {
                continue;
            }
            let (slots, weighing) = (&mut search.slots, &mut search.weighing);
            let (mut is_listing, tolerated_cost) = (
                age >= bucket.lists_at,
                bucket.best_cost + settings.relisting_rise,
            );
            let entropy = loop {
                if is_listing {
                    list_best(isa, slots, bucket, settings);
                    bucket.lists_at = age + settings.listing_period;
                    work.listings += 1;
                    work.listed_keys += bucket.keys.len();
                }
                let entropy = weighing.weigh(isa, slots, bucket, settings);
                work.weighings += 1;
                work.rows += bucket.messages.len();
                // If the cost of the best option has risen by more than `relisting_rise`, list new
                // seeds at once and weigh again.
                if is_listing || bucket.best_cost <= tolerated_cost {
                    break entropy;
                }
                is_listing = true;
            };
            let excess = entropy
                - (self.base_threshold + bucket.size_allowance + settings.entropy_per_age * age);
            if (excess < 0.0 || is_last_chance) && search.fix(bucket, is_last_chance) {
                search.weighing.withdraw(isa, &mut search.slots, bucket);
                bucket.keys.clear();
            } else {
                let slots = &mut search.slots;
                search.weighing.send(isa, slots, bucket, settings);
                bucket.wakes_at = age + settings.sleep * excess;
            }
        }
        search.live = live;
        fitted::spend(work.nanoseconds::<M>(search.width()));
    }
}

/// Counts of the operations in one round. `tune` weighs size against these counts, since a clock is
/// too noisy.
#[derive(Default)]
struct Work {
    listings: usize,
    listed_keys: usize,
    weighings: usize,
    rows: usize,
}

impl Work {
    /// An estimate of the round's time on one core of a Zen 4.
    #[inline(always)]
    fn nanoseconds<M: Model>(&self, width: u32) -> u64 {
        let (row, slots_in_one) = match (M::SELF_COLLIDES, M::EXACT) {
            (true, _) => (32, 1),
            (_, true) => (15, 3),
            _ => (18, 2),
        };
        let visits = 60 * self.listings + 10 * self.listed_keys + 95 * self.weighings;
        (visits + row * self.rows) as u64 + 3 * u64::from(width) / slots_in_one
    }
}
