//! Choosing the seeds of one piece of a sliding table, greedily.
//!
//! A *sweep* moves along the slots from first to last. Each bucket chooses its seed some way before
//! the sweep reaches its window. That distance is its *lead*, and is longer for large buckets,
//! which are harder to fit. It takes the seed whose slots cost least. A slot just ahead of the
//! sweep is cheap, since few keys can still come to it, and one far ahead is dear.
//!
//! ```text
//! for each bucket, in order of (start of its window - its lead):
//!     move the sweep there, and every few steps update the costs of the slots in reach
//!     for all 256 seeds at once, add up the costs of the slots that the keys would get
//!     take the cheapest seed, and mark its slots
//!     (where a slot can be full: if every seed meets a full slot, give the bucket seed 0)
//! ```
//!
//! The scheme sets the leads and the prices, through [`Rules`].

use std::marker::PhantomData;

use super::Tiling;
use super::byte_costs::ByteCosts;
pub(crate) use super::cost_table::{BARRED, CostTable};
use super::cost_table::{Locate, Placements, Prices, Update};
use super::order::Order;
use super::seed_costs::{NEVER, SeedCosts};
use crate::Error;
use crate::base::simd::{self, Isa, Kernel};
use crate::base::top_bits;
use crate::base::work::PieceMeter;

/// The lanes that the sweep moves between updates of the costs. A window has 64 lanes. A smaller
/// value gives more accurate costs and takes longer.
const UPDATE_LANES: usize = 2;

/// Buckets between reports of progress.
const REPORT_BUCKETS: usize = 1 << 13;

/// Keys whose placements are worked out at a time. They stay in the cache until they are placed.
const LOCATED_KEYS: usize = 1 << 13;

/// Where slots may be shared freely, a bucket whose own keys collide tries one other layout, if it
/// has at most this many keys.
const MAX_RETRIED: usize = 64;

/// Where slots hold several keys, at most this many seeds of a bucket are checked for collisions
/// among the bucket's own keys. A higher value trades time for size.
const MAX_CHECKED: usize = 16;
/// That checking also stops once no other seed can be cheaper by more than this many price steps.
const COST_TOLERANCE: u32 = 4;

/// The fractional bits of the number of slots per bucket. Over a whole piece, the rounding error
/// stays below one slot.
const SPAN_BITS: u32 = 30;

/// How many keys a slot may get. A bucket that cannot stay within the limit gets seed 0.
#[derive(PartialEq, Eq)]
pub(crate) enum Occupancy {
    Single,
    /// The capacity is one less than the number of [`Rules::prices`], of which the last is
    /// [`BARRED`].
    Limited,
    Unlimited,
}

/// What a scheme decides about a sweep.
pub(crate) trait Rules {
    const OCCUPANCY: Occupancy;

    /// How many windows ahead of the sweep a bucket of `keys` keys chooses its seed.
    fn lead(&self, keys: usize) -> f64;

    /// The prices of a slot that is `ahead` windows ahead of the sweep, indexed by its number of
    /// keys. The length must not depend on `ahead`. The last price also applies to fuller slots.
    fn prices(&self, ahead: f64) -> Vec<u8>;
}

/// A finished piece.
pub(crate) struct Swept<'a> {
    /// One seed for each bucket. Only a bumped bucket has seed 0; an empty bucket has seed 1.
    pub(crate) seeds: Vec<u8>,
    /// The hashes of the buckets with seed 0.
    pub(crate) bumped: Vec<u64>,
    pub(crate) costs: CostTable<'a>,
}

/// Chooses the seeds of one piece. `hashes` are all the piece's hashes, sorted, and must not be
/// empty. `finish` is called with the piece's number and the result.
pub(crate) fn sweep<R: Rules, T>(
    tiling: &Tiling,
    rules: &R,
    hashes: &[u64],
    meter: &PieceMeter<'_>,
    finish: impl FnOnce(u64, Swept<'_>) -> T,
) -> Result<T, Error> {
    let piece = top_bits(hashes[0], tiling.piece_bits);
    let (lead, prices) = (|keys| rules.lead(keys), |ahead| rules.prices(ahead));
    let Preparation {
        order,
        prices,
        span,
        origin,
    } = Preparation::new(tiling, piece, hashes, &lead, &prices)?;
    let (slots, is_single) = (
        origin..tiling.reach(piece).end,
        R::OCCUPANCY == Occupancy::Single,
    );
    let mut costs =
        CostTable::new(tiling.window, slots, &prices, is_single).ok_or(Error::SearchFailed)?;

    let capacity = match R::OCCUPANCY {
        Occupancy::Limited => costs.most_keys(),
        _ => 1,
    };
    let foreign = tiling.foreign(piece, capacity);
    foreign
        .clone()
        .for_each(|(slot, keys)| costs.reserve(slot, keys));
    let mut swept = simd::run(SweepKernel::<R> {
        costs,
        buckets: tiling.buckets as usize,
        hashes,
        order: &order,
        span: (span * (1u64 << SPAN_BITS) as f64) as u64,
        meter,
        rules: PhantomData,
    })?;
    foreign.for_each(|(slot, keys)| swept.costs.release(slot, keys));
    Ok(finish(piece, swept))
}

/// What is worked out before a sweep.
struct Preparation {
    order: Order,
    prices: Prices,
    /// Slots for each bucket.
    span: f64,
    /// The first slot of the cost table.
    origin: u64,
}

impl Preparation {
    fn new(
        tiling: &Tiling,
        piece: u64,
        hashes: &[u64],
        lead: &dyn Fn(usize) -> f64,
        prices_at: &dyn Fn(f64) -> Vec<u8>,
    ) -> Result<Self, Error> {
        if u32::try_from(hashes.len() as u64 + tiling.buckets).is_err() {
            return Err(Error::SearchFailed);
        }
        let reach = tiling.reach(piece);
        let width = tiling.width() as f64;
        let span = (reach.end - reach.start - tiling.width()) as f64 / tiling.buckets as f64;
        let order = Order::new(tiling, piece, hashes, |keys| {
            (lead(keys) * width / span + 0.5) as u32
        });

        // The cost table starts where the sweep is at time 0, less a little for rounding.
        let lead = f64::from(order.max_delay) * span;
        let origin = reach.start.wrapping_sub(lead as u64 + 4);
        let lanes = ((lead + span + 16.0) / width * 64.0) as usize + 64 + UPDATE_LANES + 2;
        let prices = Prices::new(lanes, |lane| {
            prices_at((lane as f64 - (UPDATE_LANES - 1) as f64 / 2.0).max(0.0) / 64.0)
        });
        Ok(Self {
            order,
            prices,
            span,
            origin,
        })
    }
}

struct SweepKernel<'a, 'p, R> {
    costs: CostTable<'p>,
    buckets: usize,
    hashes: &'a [u64],
    order: &'a Order,
    /// Slots for each bucket, with [`SPAN_BITS`] fractional bits.
    span: u64,
    meter: &'a PieceMeter<'a>,
    rules: PhantomData<R>,
}

impl<'p, R: Rules> Kernel for SweepKernel<'_, 'p, R> {
    type Output = Result<Swept<'p>, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self {
            mut costs,
            hashes,
            order,
            span,
            ..
        } = self;
        let (mut seeds, mut bumped) = (vec![1; self.buckets], Vec::new());
        // The placements of the keys from `first` on.
        let (mut located, mut first) = (Vec::<Placements>::new(), 0);
        let bucket_lanes = costs.lane(span >> SPAN_BITS) + 1;
        isa.call(Update(&mut costs, 0));
        for buckets in order.buckets.chunks(REPORT_BUCKETS) {
            let mut done = 0;
            for &bucket in buckets {
                let own = order.keys(bucket);
                let time = order.time(bucket, own.len());
                let lane_at = |time: u32| costs.lane((u64::from(time) * span) >> SPAN_BITS);
                let (now, start) = (lane_at(time), lane_at(bucket + order.max_delay));
                if now >= costs.now() + UPDATE_LANES {
                    isa.call(Update(&mut costs, now));
                }
                if own.end > first + located.len() {
                    let waiting = order.first_waiting(time).min(first + located.len());
                    located.drain(..waiting - first);
                    first = waiting;
                    let (kept, end) = (located.len(), hashes.len().min(own.end + LOCATED_KEYS));
                    located.resize(end - first, Placements::default());
                    isa.call(Locate(
                        &costs,
                        &hashes[first + kept..end],
                        &mut located[kept..],
                    ));
                }
                let keys = &located[own.start - first..own.end - first];
                let ahead = start - costs.now();
                let seed = match R::OCCUPANCY {
                    Occupancy::Single => {
                        let prices = costs.price_range(start, start + bucket_lanes);
                        match ByteCosts::can_hold(keys.len(), prices) {
                            true => place_apart(isa, &mut costs, keys, prices[0]),
                            false => isa.call(PlaceLargeApart(&mut costs, keys)),
                        }
                    }
                    Occupancy::Limited => place_within(isa, &mut costs, keys, ahead),
                    Occupancy::Unlimited => place(isa, &mut costs, keys, ahead),
                };
                seeds[bucket as usize] = seed;
                done += keys.len() as u64;
                if seed == 0 {
                    bumped.extend_from_slice(&hashes[own]);
                }
            }
            self.meter.advance(done)?;
        }
        Ok(Swept {
            seeds,
            bumped,
            costs,
        })
    }
}

/// Places a bucket's keys under the cheapest seed.
#[inline(always)]
fn place<I: Isa>(isa: I, costs: &mut CostTable<'_>, keys: &[Placements], ahead: usize) -> u8 {
    let mut seed_costs = SeedCosts::new(isa, costs, keys, false);
    let (seed, price) = seed_costs.cheapest(isa);
    let paid = costs.add(keys, seed, ahead, 1);
    // The sums do not see two of the bucket's own keys landing on one slot, but `paid` does. Such
    // keys collide under every rotation, so try another layout.
    if paid > u64::from(price) && keys.len() <= MAX_RETRIED {
        seed_costs.bar_layout(isa, seed);
        let (other, price) = seed_costs.cheapest(isa);
        if u64::from(price) < paid && costs.is_counted(keys, seed) {
            costs.add(keys, seed, ahead, -1);
            costs.add(keys, other, ahead, 1);
            return other;
        }
    }
    seed
}

/// Places a bucket's keys under a cheap seed that overfills no slot, or returns 0.
///
/// The sums ignore collisions among the bucket's own keys, so a seed can cost more than its sum, or
/// not fit at all. Seeds are tried in the order of their sums, until no untried seed can be much
/// cheaper than the best.
#[inline(always)]
fn place_within<I: Isa>(
    isa: I,
    costs: &mut CostTable<'_>,
    keys: &[Placements],
    ahead: usize,
) -> u8 {
    let mut seed_costs = SeedCosts::new(isa, costs, keys, true);
    let (mut seed, mut sum) = seed_costs.cheapest(isa);
    let (mut best, mut least) = (0, u32::from(NEVER));
    for _ in 0..MAX_CHECKED {
        if u32::from(sum) + COST_TOLERANCE >= least {
            break;
        }
        seed_costs.bar_seed(isa, seed);
        let next = seed_costs.cheapest(isa);
        if let Some(extra) = costs.count_in(keys, seed, ahead) {
            let cost = (u32::from(sum) + extra).min(u32::from(NEVER) - 1);
            if cost < least && cost <= u32::from(next.1) + COST_TOLERANCE {
                costs.add(keys, seed, ahead, 0);
                return seed;
            }
            costs.count_out(keys, seed);
            (least, best) = (least, best).min((cost, seed));
        }
        (seed, sum) = next;
    }
    if best != 0 {
        costs.add(keys, best, ahead, 1);
    }
    best
}

/// Places a bucket's keys under the cheapest seed that gives each key its own empty slot, or
/// returns 0 if there is no such seed.
#[inline(always)]
fn place_apart<I: Isa>(isa: I, costs: &mut CostTable<'_>, keys: &[Placements], least: u8) -> u8 {
    let mut seed_costs = ByteCosts::new(isa, costs, keys, least);
    while let Some(seed) = seed_costs.cheapest(isa) {
        if costs.take(keys, seed) {
            return seed;
        }
        seed_costs.bar_layout(seed);
    }
    0
}

/// [`place_apart`] for a bucket whose costs do not fit bytes.
struct PlaceLargeApart<'a, 'p>(&'a mut CostTable<'p>, &'a [Placements]);

impl Kernel for PlaceLargeApart<'_, '_> {
    type Output = u8;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u8 {
        let Self(costs, keys) = self;
        let mut seed_costs = SeedCosts::new(isa, costs, keys, true);
        loop {
            let (seed, price) = seed_costs.cheapest(isa);
            if price == NEVER {
                return 0;
            }
            if costs.take(keys, seed) {
                return seed;
            }
            seed_costs.bar_layout(isa, seed);
        }
    }
}
