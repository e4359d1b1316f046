//! Predicting how many buckets reach an alpha below 1.
//!
//! The size over the lower bound is that of an endless table with an endless window, plus what a
//! narrow window and the table's ends cost. Both cost more where few slots are *spare*, that is,
//! empty or shared. At load 1 and from a million keys, the formula is right to about 0.3 %.
//! `tune passing-guess` fits its figures again.

use crate::base::fitted::Fitted;
use crate::bounds;
use crate::scheme::seed_table::fit::interpolate;
use crate::scheme::{Preset, Task};

/// By gain: the size over the lower bound, for a wide window and no ends or borders.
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

/// By gain: what `smallest` takes off that.
const THOROUGH_SAVING: Fitted<[(f64, f64); 3]> = Fitted::new(
    "passing-guess.THOROUGH_SAVING",
    [(0.45, 0.047), (0.84, 0.042), (0.94, 0.048)],
);

/// What a window of one bucket would add: in any case, and divided by the spare share of the slots.
const NARROW_LOSS: Fitted<[f64; 2]> = Fitted::new("passing-guess.NARROW_LOSS", [2.37, 0.148]);

/// What is added for the square of the *meetings*: how often two keys of one bucket have the same
/// slot, against how often keys may collide. No rotation parts such keys.
const MEETING_LOSS: Fitted<f64> = Fitted::new("passing-guess.MEETING_LOSS", 0.012);

/// What the ends add, in proportion to their share of the slots: at no load, more at load 1, and
/// divided by the gain. The last is for the square of their share of the spare slots.
const END_LOSS: Fitted<[f64; 4]> = Fitted::new("passing-guess.END_LOSS", [0.3, 1.22, 0.567, 0.106]);

/// What a border between pieces costs, against both ends.
const BORDER_LOSS: Fitted<f64> = Fitted::new("passing-guess.BORDER_LOSS", 0.28);

/// The ends waste about a window of slots. If that is more than this share of the spare slots, no
/// size may be enough.
const MAX_WASTED: f64 = 0.5;

/// Nor may it with more meetings than this.
const MAX_MEETINGS: f64 = 3.0;

/// A size that falls short costs a second build, so the first is this much above the likeliest.
const MARGIN: f64 = 0.0028;

/// How far the task's alpha is on the way from the plain hash's to 1.
pub(super) fn gain(task: &Task) -> f64 {
    1.0 + (1.0 - task.alpha) / libm::expm1(-task.load())
}

/// The buckets that the lower bound would allow.
pub(super) fn least_buckets(task: &Task) -> f64 {
    task.keys as f64 * bounds::optimal(task.alpha, task.load()).unwrap_or(0.0) / 8.0
}

/// About how many buckets reach the task's alpha, unless the window forbids it.
pub(super) fn buckets(task: &Task, window_bits: u32, piece_bits: u32) -> Option<f64> {
    let (load, gain, least) = (task.load(), gain(task), least_buckets(task));
    let (window, spare) = (
        f64::from(1 << window_bits) / task.slots as f64,
        1.0 - task.alpha * load,
    );
    let ends = window * (1.0 + BORDER_LOSS.get() * (libm::exp2(piece_bits.into()) - 1.0));
    let wasted = ends / spare;
    let window_buckets = window * least;
    let meetings = load / window_buckets / (1.0 - task.alpha);
    if wasted > MAX_WASTED || meetings > MAX_MEETINGS {
        return None;
    }
    let (narrow, end) = (NARROW_LOSS.get(), END_LOSS.get());
    let mut ratio = interpolate(&SIZE.get(), gain) + MARGIN;
    ratio += (narrow[0] + narrow[1] / spare) / window_buckets;
    ratio += MEETING_LOSS.get() * meetings * meetings;
    ratio += (end[0] + end[1] * load + end[2] / gain) * ends + end[3] * wasted * wasted;
    if task.preset == Preset::Smallest {
        ratio -= interpolate(&THOROUGH_SAVING.get(), gain);
    }
    Some(least * ratio)
}
