//! The sizes and prices of a table whose slots hold several keys. Nothing here is part of the
//! format. A `Fitted` constant named `GROUP.NAME` is fitted again by `tune GROUP`.
//!
//! Prices are derived from a placement that is chosen uniformly among the valid ones. Let `X`, a
//! Poisson variable, be the number of keys still to come to a slot that has room for `room` more.
//! One more key on the slot rules out the placements with `X = room`, so the price is
//! `-ln(P(X < room) / P(X <= room))`. The mean of `X` is called the slot's *crowd*, and rises with
//! the slot's distance ahead of the sweep.

use crate::base::fitted::Fitted;
use crate::bounds::{self, capacity::crowd};
use crate::scheme::Preset;
use crate::scheme::seed_table::fit::{self, PieceLimits, interpolate, interpolate_each};
use crate::scheme::seed_table::sweep::{BARRED, Occupancy, Rules};

/// The highest capacity of a table. A slot's count of keys fits a byte.
#[cfg(feature = "all-presets")]
pub(crate) const MAX_CAPACITY: u32 = 128;

/// With fewer slots, a table is open.
const MIN_SLIDING_SLOTS: u64 = 1 << 10;

/// The upper limit on the mean number of keys in a bucket. Larger buckets overfill slots with their
/// own keys.
const MAX_BUCKET_KEYS: f64 = 1024.0;

/// Where the lower bound is below this many bits a key, every preset sweeps. Buckets then have
/// hundreds of keys and many seeds of nearly equal cost, so message passing would take ten times its
/// usual time or more.
const MIN_PASSING_BOUND: f64 = 0.02;

/// Above this capacity, every preset sweeps too. Message passing estimates a slot's price from a
/// few terms of a sum, which are then too few.
const MAX_PASSING_CAPACITY: u8 = 24;

/// Below load [`MIN_LOAD_OF_SMALL_PASSING`], every preset also sweeps a table whose lower bound is
/// less than this many bits times the capacity. Such a table has a few windows of large buckets, and
/// message passing often bumps more of those than a sweep does.
const MIN_PASSING_BITS: f64 = 1024.0;
const MIN_LOAD_OF_SMALL_PASSING: f64 = 0.92;

/// A piece is at least `2^PIECE_WINDOW_BITS` windows long.
const PIECE_WINDOW_BITS: u32 = 2;

/// The share of the keys that is expected to be bumped, which leaves room free even at load 1.
const BUMPED: Fitted<f64> = Fitted::new("capacity.BUMPED", 0.005);

/// The ratio of the seeds' size to the lower bound for a greedy sweep, as a function of
/// `log2(8 / bound)`. With `bound` in bits per key, `8 / bound` is the keys per bucket at the
/// bound.
const SWEPT_SIZE: Fitted<[(f64, f64); 6]> = Fitted::new(
    "capacity.SWEPT_SIZE",
    [
        (3.0, 1.28),
        (4.6, 1.305),
        (5.7, 1.335),
        (7.0, 1.405),
        (8.5, 1.56),
        (10.5, 1.9),
    ],
);
/// Like [`SWEPT_SIZE`], for message passing with `balanced` and `compact`.
const QUICK_SIZE: Fitted<[(f64, f64); 6]> = Fitted::new(
    "capacity-quick.SIZE",
    [
        (3.0, 1.08),
        (4.6, 1.085),
        (5.7, 1.1),
        (7.0, 1.135),
        (8.5, 1.32),
        (10.5, 1.8),
    ],
);
/// Like [`SWEPT_SIZE`], for message passing with `smallest`.
const THOROUGH_SIZE: Fitted<[(f64, f64); 6]> = Fitted::new(
    "capacity-thorough.SIZE",
    [
        (3.0, 1.075),
        (4.6, 1.077),
        (5.7, 1.078),
        (7.0, 1.13),
        (8.5, 1.31),
        (10.5, 1.78),
    ],
);

/// A factor on the three size ratios above, as a function of the load. Just below load 1 the bound
/// rises more steeply than a table's size.
const SIZE_BY_LOAD: Fitted<[(f64, f64); 4]> = Fitted::new(
    "capacity.SIZE_BY_LOAD",
    [(0.5, 0.94), (0.9, 1.0), (0.985, 1.03), (1.0, 0.955)],
);

/// `[a, b]`, such that an open table has `a * buckets + b` buckets. `b` matters for the smallest
/// tables.
const OPEN_SIZE: Fitted<[f64; 2]> = Fitted::new("capacity.OPEN_SIZE", [1.12, 2.0]);

/// The share of the spare slots that is reserved for bumped keys, as a function of the load.
const RESERVE: Fitted<[(f64, f64); 3]> = Fitted::new(
    "capacity.RESERVE",
    [(0.5, 0.025), (0.9, 0.045), (0.98, 0.21)],
);

/// The arguments `[buckets, balance]` of [`fit::window_bits`] for a greedy sweep.
const SWEPT_WINDOW: Fitted<[f64; 2]> = Fitted::new("capacity.SWEPT_WINDOW", [190.0, 0.39]);
/// The arguments `[buckets, balance]` of [`fit::window_bits`] for message passing.
const PASSING_WINDOW: Fitted<[f64; 2]> = Fitted::new("capacity-quick.WINDOW", [400.0, 1.0]);

/// The parameters of a sweep, as a function of the share of full slots in a uniform placement:
///
/// 1. the crowd of a slot at the sweep;
/// 2. the growth of the crowd per window, as a multiple of the crowd in the uniform placement;
/// 3. the nats that each window of distance adds to the price;
/// 4. the windows of lead per standard deviation of a bucket's size, before division by
///    `capacity^LEAD_POWER`.
const SWEEP: Fitted<[(f64, [f64; 4]); 5]> = Fitted::new(
    "capacity.SWEEP",
    [
        (0.1, [0.15, 1.05, 0.06, 0.17]),
        (0.35, [0.17, 1.17, 0.1, 0.16]),
        (0.65, [0.25, 1.2, 0.14, 0.18]),
        (0.85, [0.3, 1.6, 0.27, 0.16]),
        (1.0, [0.25, 2.4, 0.35, 0.062]),
    ],
);

const LEAD_POWER: f64 = 0.75;

/// A bucket that is smaller than the mean by this many standard deviations has no lead.
const LAST_DEVIATIONS: f64 = 3.0;

/// A table's keys and slots, and how its seeds are to be found.
#[derive(Clone, Copy)]
pub(super) struct Sharing {
    pub(super) keys: u64,
    pub(super) slots: u64,
    pub(super) capacity: u8,
    pub(super) preset: Preset,
}

impl Sharing {
    /// `keys / (slots * capacity)`, capped at 1.
    fn load_on(&self, slots: u64) -> f64 {
        (self.keys as f64 / (slots as f64 * f64::from(self.capacity))).min(1.0)
    }

    /// The load away from the table's ends, which together waste about one window of slots.
    fn load(&self, window_bits: Option<u32>) -> f64 {
        self.load_on(self.slots - window_bits.map_or(0, |bits| 1 << bits))
    }

    /// The same table, with the preset `fast` if message passing does not suit it.
    pub(super) fn with_suitable_search(self) -> Self {
        let load = self.load(None);
        let bound = bounds::with_capacity(self.capacity.into(), load).unwrap_or(0.0);
        let is_large = bound * self.keys as f64 >= MIN_PASSING_BITS * f64::from(self.capacity);
        let suits = bound >= MIN_PASSING_BOUND
            && self.capacity <= MAX_PASSING_CAPACITY
            && (is_large || load >= MIN_LOAD_OF_SMALL_PASSING);
        match suits {
            true => self,
            false => Self {
                preset: Preset::Fast,
                ..self
            },
        }
    }

    /// The number of slots to reserve for bumped keys. The remaining slots still have room for all
    /// keys.
    pub(super) fn reserve(&self) -> u64 {
        let spare = self.slots - self.keys.div_ceil(self.capacity.into());
        let share = interpolate(&RESERVE.get(), self.load_on(self.slots));
        libm::ceil(spare as f64 * share.min(1.0)) as u64
    }

    pub(super) fn buckets(&self, window_bits: Option<u32>) -> f64 {
        let (keys, load) = (self.keys as f64, self.load(window_bits));
        let bound = bounds::with_capacity(self.capacity.into(), load).unwrap_or(0.0);
        let sizes = match (window_bits, self.preset) {
            (None, _) | (_, Preset::Fast) => SWEPT_SIZE,
            (_, Preset::Smallest) => THOROUGH_SIZE,
            _ => QUICK_SIZE,
        };
        let size = interpolate(&sizes.get(), libm::log2(8.0 / bound))
            * interpolate(&SIZE_BY_LOAD.get(), load);
        let buckets = (keys * bound * size / 8.0).max(keys / MAX_BUCKET_KEYS);
        let [factor, spare] = window_bits.map_or(OPEN_SIZE.get(), |_| [1.0, 0.0]);
        buckets * factor + spare
    }

    /// The bits that choose a piece. Message passing has pieces of twice the keys that the limits
    /// give, since its borders cost more. An open table is one piece.
    pub(super) fn piece_bits(&self, limits: PieceLimits) -> u32 {
        let keys = (self.keys >> u32::from(self.preset != Preset::Fast)).max(1);
        let most = (self.slots / MIN_SLIDING_SLOTS).checked_ilog2();
        limits.piece_bits(keys, self.slots).min(most.unwrap_or(0))
    }

    /// `log2` of the window's width for a table of `2^piece_bits` pieces, or `None` for an open
    /// table.
    pub(super) fn window_bits(&self, piece_bits: u32) -> Option<u32> {
        let piece_slots = self.slots >> piece_bits;
        let [wanted, balance] = match self.preset {
            Preset::Fast => SWEPT_WINDOW.get(),
            _ => PASSING_WINDOW.get(),
        };
        (piece_slots >= MIN_SLIDING_SLOTS).then(|| {
            let span = self.slots as f64 / self.buckets(None);
            let bits = fit::window_bits(self.slots, span, wanted, balance);
            bits.min(piece_slots.ilog2() - PIECE_WINDOW_BITS)
        })
    }

    /// The crowd of an empty slot in a uniform placement of all keys that are not bumped.
    pub(super) fn crowd(&self, window_bits: Option<u32>) -> f64 {
        let load = self.load(window_bits) * (1.0 - BUMPED.get());
        crowd(self.capacity.into(), load)
    }

    /// The rules of a sweep over a table with this window and `buckets` buckets.
    pub(super) fn filling(&self, window_bits: u32, buckets: u64) -> Filling {
        let (capacity, crowd) = (f64::from(self.capacity), self.crowd(Some(window_bits)));
        let full = 1.0 - capacity * self.load(Some(window_bits)) / crowd;
        let [floor, growth, tilt, lead] = interpolate_each(SWEEP.get(), full);
        let lead = lead / libm::pow(capacity, LEAD_POWER);
        let mut filling = Filling {
            capacity: self.capacity,
            bucket_keys: self.keys as f64 / buckets as f64,
            crowd: [floor, growth * crowd],
            tilt,
            lead,
            steps: 1.0,
        };
        let dearest = filling.nats(1.0 + 2.0 * LAST_DEVIATIONS * lead);
        filling.steps = f64::from(BARRED - 1) / dearest[usize::from(self.capacity) - 1];
        filling
    }

    /// The function that `open::fill` needs: from the number of keys still to be placed to a slot's
    /// prices.
    pub(super) fn open_prices(&self) -> impl Fn(usize) -> Vec<f64> + use<> {
        let (capacity, for_each_key) = (self.capacity, self.crowd(None) / self.keys as f64);
        move |left| prices(capacity, for_each_key * left as f64)
    }
}

/// The prices in nats of a slot with this crowd, indexed by its number of keys. The price of a full
/// slot is infinite.
fn prices(capacity: u8, crowd: f64) -> Vec<f64> {
    let mut prices = vec![f64::INFINITY; usize::from(capacity) + 1];
    // `odds` is `P(X < room) / P(X = room)`.
    let mut odds = 0.0;
    for room in 1..=capacity {
        odds = (1.0 + odds) * f64::from(room) / crowd;
        prices[usize::from(capacity - room)] = libm::log1p(1.0 / odds);
    }
    prices
}

/// The load below which spare slots are of no use, because buckets are as large as they may be.
#[cfg(feature = "all-presets")]
pub(crate) fn least_load(capacity: u32) -> f64 {
    bounds::numeric::bisect(0.0, 1.0, |load| {
        bounds::with_capacity(capacity, load).is_ok_and(|bits| bits >= 2.0 / MAX_BUCKET_KEYS)
    })
}

/// The rules of a sweep that fills the slots behind it.
pub(super) struct Filling {
    capacity: u8,
    bucket_keys: f64,
    /// `[a, b]`, such that a slot's crowd is `a + b * d` at `d` windows past the start of an
    /// average bucket's window.
    crowd: [f64; 2],
    /// The nats that each window of distance from the sweep adds to a price.
    tilt: f64,
    /// The windows of lead for each standard deviation of a bucket's size.
    lead: f64,
    /// The number of one-byte price steps in one nat.
    steps: f64,
}

impl Filling {
    fn nats(&self, ahead: f64) -> Vec<f64> {
        let past_usual_start = (ahead - LAST_DEVIATIONS * self.lead).max(0.0);
        let crowd = self.crowd[0] + self.crowd[1] * past_usual_start;
        let mut nats = prices(self.capacity, crowd);
        nats.iter_mut().for_each(|nats| *nats += self.tilt * ahead);
        nats
    }
}

impl Rules for Filling {
    const OCCUPANCY: Occupancy = Occupancy::Limited;

    fn lead(&self, keys: usize) -> f64 {
        let deviations = (keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys);
        self.lead * (deviations + LAST_DEVIATIONS).clamp(0.0, 3.0 * LAST_DEVIATIONS)
    }

    fn prices(&self, ahead: f64) -> Vec<u8> {
        let rounded = |nats: f64| match nats {
            f64::INFINITY => BARRED,
            _ => ((nats * self.steps + 0.5) as u8).min(BARRED - 1),
        };
        self.nats(ahead).into_iter().map(rounded).collect()
    }
}
