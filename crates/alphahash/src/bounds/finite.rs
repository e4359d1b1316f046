//! Bits in all for a set of one size. Lemmas and theorems are numbered as in Song and Telatar.

use core::f64::consts::LOG2_E;

use libm::{log1p, log2};

use super::laws::{EXACT_KEYS, Tilted, Urn};
use super::numeric::{perfect_rate, stirling_gap};
use super::rates::{collision_chance, optimal, perfect_share, reserved_share, reserving_rate};
use super::{BoundsError, check_counts};

/// Bounds on the mean length of a prefix-free description, in bits for the whole set.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Finite {
    /// No scheme is shorter, when the keys come from a universe much larger than their number
    /// squared.
    pub lower_bound: f64,
    /// The mixture of a perfect and a random function is no longer than this.
    pub mixture: f64,
    /// Theorem 1, with the logarithmic term that Lemma 1 gives it.
    pub theorem_1: f64,
    /// The number of keys for which the urn reserves a slot: the paper's `w`.
    pub reserved_keys: u64,
    /// The paper's urn distribution, for up to 4,096 keys.
    pub urn: Option<Sampler>,
    /// The distribution with the most entropy for this alpha, for up to 4,096 keys.
    pub tilted: Option<Sampler>,
}

/// What it costs to draw the keys' slots from one distribution.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Sampler {
    /// The mean share of lone keys, which is at least the alpha asked for.
    pub mean_alpha: f64,
    /// The exact divergence from the uniform distribution, in bits.
    pub divergence: f64,
    /// The bound of Lemma 1 on the mean length: `divergence + log2(divergence + 1) + 5`.
    pub lemma_1: f64,
}

impl Sampler {
    fn new(mean_alpha: f64, nats: f64) -> Self {
        let divergence = nats * LOG2_E;
        Self {
            mean_alpha,
            divergence,
            lemma_1: lemma_1(divergence),
        }
    }
}

fn lemma_1(divergence: f64) -> f64 {
    divergence + log2(divergence + 1.0) + 5.0
}

/// The bounds for `keys` keys in `slots >= keys` slots.
///
/// ```
/// let bounds = alphahash::bounds::finite(16, 16, 0.75)?;
/// assert_eq!(bounds.reserved_keys, 10);
/// assert!(bounds.urn.is_some_and(|urn| (urn.divergence - 7.4104).abs() < 1e-4));
/// # Ok::<(), alphahash::bounds::BoundsError>(())
/// ```
pub fn finite(keys: u64, slots: u64, alpha: f64) -> Result<Finite, BoundsError> {
    check_counts(keys, slots)?;
    let count = keys as f64;
    let load = count / slots as f64;
    let lower_bound = count * optimal(alpha, load)? - stirling_gap(keys) * LOG2_E;

    // Lemma 3, which bounds the urn's divergence.
    let share = reserved_share(alpha, load);
    let collided = collision_chance(share, load) * (1.0 - share - 1.0 / count);
    let shuffling = share * log1p(-collided / (1.0 - (share - 1.0 / count) / 2.0));
    let lemma_3 = count * (reserving_rate(share, load) + shuffling) * LOG2_E;

    let urn = Urn::new(keys, slots, alpha);
    let exact = keys <= EXACT_KEYS;
    let tilted = exact.then(|| Tilted::new(keys, slots, alpha));
    Ok(Finite {
        lower_bound: lower_bound.max(0.0),
        mixture: perfect_share(alpha, load) * (count * perfect_rate(load) * LOG2_E + 3.0),
        theorem_1: lemma_1(lemma_3.max(0.0)),
        reserved_keys: urn.reserved,
        urn: exact.then(|| Sampler::new(urn.mean_alpha(), urn.divergence())),
        tilted: tilted.map(|law| Sampler::new(law.mean_alpha, law.divergence())),
    })
}
