//! Finding the seeds that deserve a place among a bucket's options.
//!
//! Only options send messages, and a message costs some twenty times as much as adding up a price.
//! So all 256 seeds are priced roughly, from bytes, and only those with a fair share of the
//! bucket's weight are listed. Since that is done again and again, a seed that was passed over or
//! dropped comes back when its slots have become cheaper.

use super::bucket::{Bucket, NEVER, Unlisted};
use super::model::Model;
use super::powers::{halved, log2};
use super::settings::Settings;
use super::slots::SlotStates;
use crate::base::simd::{Floats, Isa, LANES, WORDS, Words};
use crate::scheme::seed_table::LAYOUTS;

/// Seeds are kept by layout, with its even rotations in one row of words and the odd in the next.
const ROWS: usize = 2 * LAYOUTS;

/// The prices of this many keys fit half a word.
const SUMMED_KEYS: usize = 128;

/// The cheapest seed has the weight 2 to this power, so that those of all rows fit a word.
const TOP_POWER: u16 = 12;

/// The row and the word of a seed.
#[inline(always)]
fn place_of(seed: usize) -> (usize, usize) {
    (2 * (seed % LAYOUTS) + seed / LAYOUTS % 2, seed / ROWS)
}

#[inline(always)]
fn seed_at(row: usize, word: usize) -> u8 {
    (word * ROWS + row % 2 * LAYOUTS + row / 2) as u8
}

/// The greatest word for each seed that is listed or cannot be, and 0 for the others.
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

/// For each seed that can be listed, how far the sum of its prices is above the least sum, up to
/// half a word; and that least sum, unless there is no such seed.
#[inline(always)]
fn sum_prices<I: Isa, M: Model>(
    isa: I,
    slots: &SlotStates<M>,
    bucket: &Bucket,
) -> Option<([I::Words; ROWS], u32)> {
    let (mut excluded, width) = (excluded::<M>(bucket), slots.stride() * LANES as u32);
    let (mut sums, mut least_sum) = ([isa.splat_word(0); ROWS], 0);
    let (full, mut meets_full) = (isa.splat(u8::MAX), [isa.splat(0); LAYOUTS]);
    for keys in bucket.keys.chunks(SUMMED_KEYS) {
        for key in keys {
            for layout in 0..LAYOUTS {
                let row = slots.rotations(isa, key.start, key.offset(layout as u8, width));
                let [even, odd] = isa.widen(row);
                sums[2 * layout] = sums[2 * layout].add(even);
                sums[2 * layout + 1] = sums[2 * layout + 1].add(odd);
                if M::MEETS_ITSELF {
                    meets_full[layout] = isa.choose(row, u8::MAX, full, meets_full[layout]);
                }
            }
        }
        // The sums of a large bucket vary by more than the price of a full slot.
        if M::MEETS_ITSELF {
            for (rows, meets_full) in excluded.as_chunks_mut::<2>().0.iter_mut().zip(meets_full) {
                for (row, words) in rows.iter_mut().zip(isa.double(meets_full)) {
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

/// Lists the seeds that have their share of the weight, and notes the weight of the others.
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

    // Costs are rounded to whole bits here: the errors of many seeds cancel.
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

    // With the cheapest seed's weight as 1: that of all choices, and so the cost that is worth it.
    let known = bucket.together.min(settings.bump_cost(bucket.keys.len()));
    let known = halved(isa, Floats::splat(isa, (known - cheapest).max(-32.0)));
    let worth = log2((known + share(left)) * settings.listed_share).lane(0) * -steps;
    let limit = (worth as u16).max(u16::from(cheapest < bucket.best));
    for (rows, layout) in above.as_chunks::<2>().0.iter().zip(0..LAYOUTS) {
        let [even, odd] = [rows[0], rows[1]];
        let bound = isa.splat_word(limit);
        let (even, odd) = (even.min(bound).equal(limit), odd.min(bound).equal(limit));
        let mut found = !(u64::from(even) | u64::from(odd) << WORDS);
        while found != 0 {
            let bit = found.trailing_zeros() as usize;
            let (row, word) = (2 * layout + bit / WORDS % 2, bit % WORDS);
            bucket.list(seed_at(row, word));
            if M::MEETS_ITSELF {
                bucket.note_meetings(slots.stride() * LANES as u32, &mut slots.marks);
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
