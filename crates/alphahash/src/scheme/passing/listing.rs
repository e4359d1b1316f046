//! Choosing which of a bucket's 256 seeds to list as options.
//!
//! Only options send messages, and sending a message takes some twenty times as long as adding up a
//! price. So all 256 seeds are first priced roughly, from the slots' one-byte prices, and only the
//! seeds with a large enough share of the bucket's weight are listed. Listing is repeated while the
//! bucket is live, so a seed that was passed over or dropped comes back when its slots have become
//! cheaper.
//!
//! A *word* here is a 16-bit lane of a vector.

use super::bucket::{Bucket, NEVER, Unlisted};
use super::model::Model;
use super::powers::{exp2_neg, log2};
use super::settings::Settings;
use super::slots::SlotStates;
use crate::base::simd::{Isa, LANES, Row, WORDS, Words};
use crate::scheme::seed_table::LAYOUTS;

/// The 256 seeds are held in eight rows of 32 words. Each layout has two rows: one for its even
/// rotations, then one for its odd rotations.
const ROWS: usize = 2 * LAYOUTS;

/// The prices of this many keys are added at a time, since their sum still fits 15 bits.
const SUMMED_KEYS: usize = 128;

/// Seeds get integer weights, of which the greatest is about `2^TOP_POWER`. A sum over the eight
/// rows then still fits a word.
const TOP_POWER: u16 = 12;

/// The row that holds `seed`, and the seed's index in that row.
#[inline(always)]
fn place_of(seed: usize) -> (usize, usize) {
    (2 * (seed % LAYOUTS) + seed / LAYOUTS % 2, seed / ROWS)
}

/// The inverse of [`place_of`].
#[inline(always)]
fn seed_at(row: usize, word: usize) -> u8 {
    (word * ROWS + row % 2 * LAYOUTS + row / 2) as u8
}

/// A mask over all seeds: `u16::MAX` for a seed that is already listed or must not be listed, and 0
/// for a candidate.
#[inline(always)]
fn excluded<M: Model>(bucket: &Bucket) -> [[u16; WORDS]; ROWS] {
    let mut rows = [[0; WORDS]; ROWS];
    for &seed in bucket.listed().iter().chain(&bucket.ruled_out) {
        let (row, word) = place_of(usize::from(seed as u8));
        rows[row][word] = u16::MAX;
    }
    // Seed 0 takes a query off its quick path, even in a table that bumps nothing.
    rows[0][0] = u16::MAX;
    if M::EXACT {
        for (rows, barred) in rows.as_chunks_mut().0.iter_mut().zip(bucket.barred) {
            if barred {
                *rows = [[u16::MAX; WORDS]; 2];
            }
        }
    }
    rows
}

/// Adds up the prices of the bucket's slots under every seed.
///
/// Returns each seed's sum minus the least sum, capped at `u16::MAX / 2`, and the least sum itself.
/// Excluded seeds get the cap. Returns `None` if every seed is excluded.
#[inline(always)]
fn sum_prices<I: Isa, M: Model>(
    isa: I,
    slots: &SlotStates<M>,
    bucket: &Bucket,
) -> Option<([I::Words; ROWS], u32)> {
    let (mut excluded, width) = (excluded::<M>(bucket), slots.stride() * LANES as u32);
    let (mut sums, mut least_sum) = ([isa.splat_word(0); ROWS], 0);
    let (full, mut hits_full) = (isa.splat_byte(u8::MAX), [isa.splat_byte(0); LAYOUTS]);
    for keys in bucket.keys.chunks(SUMMED_KEYS) {
        for key in keys {
            for layout in 0..LAYOUTS {
                let row = slots.rotations(isa, key.start, key.offset(layout as u8, width));
                let [even, odd] = row.widen();
                sums[2 * layout] = sums[2 * layout].add(even);
                sums[2 * layout + 1] = sums[2 * layout + 1].add(odd);
                if M::SELF_COLLIDES {
                    hits_full[layout] = row.choose(u8::MAX, full, hits_full[layout]);
                }
            }
        }
        // Exclude the seeds that hit a full slot. In a large bucket the sums vary by more than the
        // price of a full slot, so a high sum alone would not rule those seeds out.
        if M::SELF_COLLIDES {
            for (rows, hits_full) in excluded.as_chunks_mut::<2>().0.iter_mut().zip(hits_full) {
                for (row, words) in rows.iter_mut().zip(hits_full.double()) {
                    *row = words.or(isa.load_words(row)).store();
                }
            }
        }
        let mut least = isa.splat_word(u16::MAX);
        for (sums, excluded) in sums.iter_mut().zip(&excluded) {
            *sums = sums.or(isa.load_words(excluded));
            least = least.min(*sums);
        }
        let least = least.least();
        if least == u16::MAX {
            return None;
        }
        least_sum += u32::from(least);
        for (sums, excluded) in sums.iter_mut().zip(&excluded) {
            let above = sums.sub(isa.splat_word(least)).or(isa.load_words(excluded));
            *sums = above.min(isa.splat_word(u16::MAX / 2));
        }
    }
    Some((sums, least_sum))
}

/// Lists each seed that has more than `listed_share` of the bucket's total weight, and records the
/// weight of the remaining seeds in `bucket.unlisted`.
///
/// A seed's weight is `2^-cost`, so the least weight that is worth listing corresponds to a
/// greatest sum of prices. The routine estimates the total weight, derives that limit, and compares
/// all the sums with the limit at once.
#[inline(always)]
pub(super) fn list_best<I: Isa, M: Model>(
    isa: I,
    slots: &mut SlotStates<M>,
    bucket: &mut Bucket,
    settings: &Settings,
) {
    let Some((above, least_sum)) = sum_prices(isa, slots, bucket) else {
        bucket.unlisted = Unlisted {
            cost: NEVER,
            times: 0.0,
        };
        return;
    };
    let (steps, zero) = slots.model.price_scale();
    let cheapest = (least_sum as f32 - zero * bucket.keys.len() as f32) / steps;

    // Estimate the total weight of the candidates. Each cost is rounded to whole bits, so that its
    // weight is a power of two; the rounding errors of many seeds cancel.
    let (top, to_bits) = (isa.splat_word(TOP_POWER), (65_536.0 / steps) as u16);
    let (mut weights, mut total) = ([[0; WORDS]; ROWS], isa.splat_word(0));
    for (weights, above) in weights.iter_mut().zip(above) {
        let rounded = above.add(isa.splat_word((steps / 2.0) as u16));
        let bits = rounded.mul_high(isa.splat_word(to_bits)).min(top);
        let row = top.sub(bits).power_of_two().sub(isa.splat_word(1));
        (*weights, total) = (row.store(), total.add(row));
    }
    let mut left: u32 = total.store().into_iter().map(u32::from).sum();
    let share = |weight: u32| weight as f32 / f32::from(1u16 << TOP_POWER);

    // Weights here are relative to the cheapest candidate. `known` becomes the weight of the
    // current options or of bumping, whichever is greater, so `known + share(left)` is the bucket's
    // total weight. `worth` is the excess price at which a seed has `listed_share` of that total.
    // The cheapest candidate is always listed if it beats the best current option.
    let known = bucket
        .options_cost
        .min(settings.bump_cost(bucket.keys.len()));
    let known = exp2_neg(isa, isa.splat_float((known - cheapest).max(-32.0)));
    let worth = log2((known + share(left)) * settings.listed_share).lane(0) * -steps;
    let limit = (worth as u16).max(u16::from(cheapest < bucket.best_cost));
    for (rows, layout) in above.as_chunks::<2>().0.iter().zip(0..LAYOUTS) {
        let [even, odd] = [rows[0], rows[1]];
        let bound = isa.splat_word(limit);
        let (even, odd) = (even.min(bound).equal(limit), odd.min(bound).equal(limit));
        let mut found = !(u64::from(even) | u64::from(odd) << WORDS);
        while found != 0 {
            let bit = found.trailing_zeros() as usize;
            let (row, word) = (2 * layout + bit / WORDS % 2, bit % WORDS);
            bucket.list(seed_at(row, word));
            if M::SELF_COLLIDES {
                bucket.count_self_collisions(slots.stride() * LANES as u32, &mut slots.marks);
            }
            left -= u32::from(weights[row][word]);
            found &= found - 1;
        }
    }
    bucket.unlisted = Unlisted {
        cost: cheapest,
        times: share(left) * settings.unlisted_weight,
    };
}
