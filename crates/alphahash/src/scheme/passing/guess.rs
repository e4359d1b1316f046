//! Predicting how many buckets a table needs to reach an alpha below 1.
//!
//! The prediction is the lower bound times a ratio. The ratio starts from that of an endless table
//! with an endless window, and adds terms for a narrow window, for self-collisions and for the
//! table's ends. A narrow window and the ends cost more where few slots are *spare*, that is, empty
//! or shared. The spare share of the slots is `1 - alpha * load`.
//!
//! At load 1 and from a million keys, the formula is right to about 0.3 %. `tune passing-guess`
//! fits its constants again.

use crate::base::fitted::Fitted;
use crate::bounds;
use crate::scheme::seed_table::fit::interpolate;
use crate::scheme::{Preset, Task};

/// The ratio of the size to the lower bound, as a function of the [`gain`], for a table with a very
/// wide window and no ends or borders.
const SIZE: Fitted<[(f64, f64); 7]> = Fitted::new(
    "passing-guess.SIZE",
    [
        (0.2, 1.075),
        (0.45, 1.0705),
        (0.65, 1.068),
        (0.84, 1.068),
        (0.94, 1.0745),
        (0.975, 1.071),
        (0.992, 1.071),
    ],
);

/// What the preset `smallest` subtracts from [`SIZE`], as a function of the [`gain`].
const THOROUGH_SAVING: Fitted<[(f64, f64); 3]> = Fitted::new(
    "passing-guess.THOROUGH_SAVING",
    [(0.45, 0.047), (0.84, 0.042), (0.94, 0.048)],
);

/// `[a, b]` in the term `(a + b / spare) / window_buckets`, which a narrow window adds to the
/// ratio. `window_buckets` is the window's width in buckets.
const NARROW_LOSS: Fitted<[f64; 2]> = Fitted::new("passing-guess.NARROW_LOSS", [2.37, 0.148]);

/// The coefficient of `self_collisions^2` in the ratio. `self_collisions` is the chance that a key
/// shares its slot with a key of its own bucket, divided by `1 - alpha`, the share of keys that may
/// collide. No rotation separates two such keys.
const SELF_COLLISION_LOSS: Fitted<f64> = Fitted::new("passing-guess.SELF_COLLISION_LOSS", 0.012);

/// `[a, b, c, d]` in the term `(a + b * load + c / gain) * ends + d * (ends / spare)^2`, which the
/// table's ends add to the ratio. `ends` is the share of the slots that the ends and borders waste.
const END_LOSS: Fitted<[f64; 4]> = Fitted::new("passing-guess.END_LOSS", [0.3, 1.22, 0.567, 0.106]);

/// The slots wasted at one border between pieces, as a fraction of the slots wasted at both ends of
/// the table.
const BORDER_LOSS: Fitted<f64> = Fitted::new("passing-guess.BORDER_LOSS", 0.28);

/// The ends waste about one window of slots. If the waste exceeds this share of the spare slots,
/// there may be no size that reaches alpha, so message passing is not used.
const MAX_WASTED: f64 = 0.5;

/// The limit on `self_collisions` (see [`SELF_COLLISION_LOSS`]), for the same reason.
const MAX_SELF_COLLISIONS: f64 = 3.0;

/// Added to the ratio, because a table that falls short of alpha costs a second build.
const MARGIN: f64 = 0.0028;

/// The *gain*: `(alpha - e^-load) / (1 - e^-load)`. It is 0 at the alpha that a plain hash reaches,
/// and 1 at alpha 1.
pub(super) fn gain(task: &Task) -> f64 {
    1.0 + (1.0 - task.alpha) / libm::expm1(-task.load())
}

/// The number of buckets, at one byte each, in a table whose size equals the lower bound.
pub(super) fn least_buckets(task: &Task) -> f64 {
    task.keys as f64 * bounds::optimal(task.alpha, task.load()).unwrap_or(0.0) / 8.0
}

/// Estimates the number of buckets that reaches the task's alpha. Returns `None` if this window
/// wastes too many slots or causes too many self-collisions.
pub(super) fn buckets(task: &Task, window_bits: u32, piece_bits: u32) -> Option<f64> {
    let (load, gain, least) = (task.load(), gain(task), least_buckets(task));
    let (window, spare) = (
        f64::from(1 << window_bits) / task.slots as f64,
        1.0 - task.alpha * load,
    );
    let ends = window * (1.0 + BORDER_LOSS.get() * (libm::exp2(piece_bits.into()) - 1.0));
    let wasted = ends / spare;
    let window_buckets = window * least;
    let self_collisions = load / window_buckets / (1.0 - task.alpha);
    if wasted > MAX_WASTED || self_collisions > MAX_SELF_COLLISIONS {
        return None;
    }
    let (narrow, end) = (NARROW_LOSS.get(), END_LOSS.get());
    let mut ratio = interpolate(&SIZE.get(), gain) + MARGIN;
    ratio += (narrow[0] + narrow[1] / spare) / window_buckets;
    ratio += SELF_COLLISION_LOSS.get() * self_collisions * self_collisions;
    ratio += (end[0] + end[1] * load + end[2] / gain) * ends + end[3] * wasted * wasted;
    if task.preset == Preset::Smallest {
        ratio -= interpolate(&THOROUGH_SAVING.get(), gain);
    }
    Some(least * ratio)
}
