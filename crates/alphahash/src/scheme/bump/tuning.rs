//! The bumping scheme's fitted constants. `tune bump` fits them again, by minimising the size of
//! functions of random keys.

use crate::base::fitted::Fitted;
use crate::bounds;
use crate::scheme::seed_table::fit::{self, interpolate};
use crate::scheme::seed_table::sweep::{BARRED, Occupancy, Rules};

/// A table is open if the lower bound gives it fewer buckets than this, since a sliding table would
/// lose more at its ends than it gains.
const MIN_SLIDING_BUCKETS: Fitted<f64> = Fitted::new("bump.MIN_SLIDING_BUCKETS", 800.0);
/// The most keys in an open table, which is slower to build than a sliding one.
const MAX_OPEN_KEYS: u64 = 1 << 17;

/// The ratio of the seeds' size to the lower bound, as a function of the load. At load 1, a ratio
/// of 1.21 would save 0.003 bits per key, but would bump 1.4 % of the keys instead of 1.1 %, and
/// bumped keys are slow to query.
const SIZE: Fitted<[(f64, f64); 9]> = Fitted::new(
    "bump.SIZE",
    [
        (0.03, 2.6),
        (0.05, 1.85),
        (0.1, 1.55),
        (0.2, 1.41),
        (0.3, 1.38),
        (0.5, 1.31),
        (0.95, 1.28),
        (0.99, 1.26),
        (1.0, 1.235),
    ],
);

/// Like [`SIZE`], for an open table.
const OPEN_SIZE: Fitted<[(f64, f64); 5]> = Fitted::new(
    "bump.OPEN_SIZE",
    [
        (0.03, 2.0),
        (0.15, 1.75),
        (0.5, 1.5),
        (0.9, 1.32),
        (1.0, 1.24),
    ],
);
/// Extra buckets for an open table, which matter for the smallest tables.
const OPEN_SPARE: Fitted<f64> = Fitted::new("bump.OPEN_SPARE", 2.0);

/// A bucket's lead in windows at load 1, as a function of its size in standard deviations from the
/// mean. Buckets of a single key come last, to fill the slots that are left.
const TIGHT_LEAD: Fitted<[(f64, f64); 7]> = Fitted::new(
    "bump.TIGHT_LEAD",
    [
        (-1.64, 0.0),
        (-1.17, 0.54),
        (-0.7, 0.77),
        (-0.23, 0.89),
        (0.24, 0.98),
        (1.18, 1.1),
        (3.5, 1.28),
    ],
);
/// Like [`TIGHT_LEAD`], at low loads.
const LOOSE_LEAD: Fitted<[(f64, f64); 3]> =
    Fitted::new("bump.LOOSE_LEAD", [(-2.5, 0.0), (0.0, 0.25), (3.0, 0.45)]);

/// An empty slot's price at load 1, as a function of its distance ahead of the sweep in windows.
/// The price falls steeply near the sweep, where a slot that is not taken now stays a hole.
const TIGHT_PRICE: Fitted<[(f64, f64); 9]> = Fitted::new(
    "bump.TIGHT_PRICE",
    [
        (0.0, 0.0),
        (0.04, 16.0),
        (0.12, 28.0),
        (0.3, 34.0),
        (0.55, 52.0),
        (0.85, 70.0),
        (1.15, 100.0),
        (1.5, 117.0),
        (2.2, 127.0),
    ],
);
/// Like [`TIGHT_PRICE`], at low loads.
const LOOSE_PRICE: Fitted<[(f64, f64); 3]> =
    Fitted::new("bump.LOOSE_PRICE", [(0.0, 0.0), (0.5, 55.0), (1.5, 127.0)]);

/// The weight `t` in the blend `t * tight + (1 - t) * loose` of the curves above, as a function of
/// the load.
const TIGHTNESS: Fitted<[(f64, f64); 4]> = Fitted::new(
    "bump.TIGHTNESS",
    [(0.2, 0.0), (0.5, 0.35), (0.8, 0.75), (0.99, 1.0)],
);

/// The argument `buckets` of [`fit::window_bits`], as a function of the load. At a low load,
/// buckets are too large to fit beside a border, so borders cost more and the window is narrower.
const WINDOW_BUCKETS: Fitted<[(f64, f64); 5]> = Fitted::new(
    "bump.WINDOW_BUCKETS",
    [
        (0.015, 4.0),
        (0.05, 20.0),
        (0.2, 64.0),
        (0.5, 220.0),
        (0.8, 450.0),
    ],
);
/// The argument `balance` of [`fit::window_bits`], as a function of the load.
const WINDOW_BALANCE: Fitted<[(f64, f64); 2]> =
    Fitted::new("bump.WINDOW_BALANCE", [(0.1, 0.3), (0.8, 0.8)]);

/// The number of buckets, at one byte each, in a table whose size equals the lower bound.
fn least_buckets(keys: u64, slots: u64) -> f64 {
    keys as f64 * bounds::optimal(1.0, keys as f64 / slots as f64).unwrap_or(2.0) / 8.0
}

fn is_open(keys: u64, slots: u64) -> bool {
    keys <= MAX_OPEN_KEYS && least_buckets(keys, slots) < MIN_SLIDING_BUCKETS.get()
}

pub(super) fn buckets(keys: u64, slots: u64) -> f64 {
    let (least, load) = (least_buckets(keys, slots), keys as f64 / slots as f64);
    if is_open(keys, slots) {
        least * interpolate(&OPEN_SIZE.get(), load) + OPEN_SPARE.get()
    } else {
        least * interpolate(&SIZE.get(), load)
    }
}

/// `log2` of the window's width, or `None` for an open table.
pub(super) fn window_bits(keys: u64, slots: u64) -> Option<u32> {
    let (span, load) = (
        slots as f64 / buckets(keys, slots),
        keys as f64 / slots as f64,
    );
    let (wanted, balance) = (
        interpolate(&WINDOW_BUCKETS.get(), load),
        interpolate(&WINDOW_BALANCE.get(), load),
    );
    (!is_open(keys, slots)).then(|| fit::window_bits(slots, span, wanted, balance))
}

/// The rules of a sweep that packs keys tightly behind it.
pub(super) struct Packing {
    bucket_keys: f64,
    tightness: f64,
}

impl Packing {
    pub(super) fn new(keys: u64, slots: u64) -> Self {
        Self {
            bucket_keys: keys as f64 / buckets(keys, slots),
            tightness: interpolate(&TIGHTNESS.get(), keys as f64 / slots as f64),
        }
    }

    fn blend(&self, tight: &[(f64, f64)], loose: &[(f64, f64)], x: f64) -> f64 {
        self.tightness * interpolate(tight, x) + (1.0 - self.tightness) * interpolate(loose, x)
    }
}

impl Rules for Packing {
    const OCCUPANCY: Occupancy = Occupancy::Single;

    fn lead(&self, keys: usize) -> f64 {
        let deviations = (keys as f64 - self.bucket_keys) / libm::sqrt(self.bucket_keys);
        self.blend(&TIGHT_LEAD.get(), &LOOSE_LEAD.get(), deviations)
    }

    fn prices(&self, ahead: f64) -> Vec<u8> {
        let empty = libm::round(self.blend(&TIGHT_PRICE.get(), &LOOSE_PRICE.get(), ahead)) as u8;
        vec![empty.min(BARRED - 1), BARRED]
    }
}
