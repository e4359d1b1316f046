//! Choosing the theta and the `z` from which a partition's slots get their [`Worth`].
//!
//! Weighting placements by `theta^(lone keys)` is an exponential *tilt* of the uniform
//! distribution. Theta is chosen so that a placement from the tilted distribution takes about as
//! many bits to describe as the string has. `z` is the saddle point: the Poisson mean at which the
//! expected number of keys still to come, under the tilt, equals the true number. This adapts the
//! score to any load, and to partitions that got more or fewer keys than their share.

use libm::{exp, log, log1p};

use crate::scheme::score::Worth;

/// The range of `ln theta`. At the top, one more collision outweighs all else that a bucket does.
const LN_THETA: (f64, f64) = (0.002, 6.0);

/// The range of `z`. Beyond it the factors no longer change, or all slots are lost anyway.
const Z: (f64, f64) = (1e-9, 6.0);

/// How many slots of a partition hold no key, one key and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SlotCounts(pub(super) [u32; 3]);

/// Indices into a [`SlotCounts`], and the classes of slot.
pub(super) const EMPTY: usize = 0;
pub(super) const LONE: usize = 1;
pub(super) const SHARED: usize = 2;

impl SlotCounts {
    pub(super) fn empty(slots: u32) -> Self {
        Self([slots, 0, 0])
    }

    /// The counts once `taken` more slots hold a key, and `shared` more hold several.
    #[inline(always)]
    pub(super) fn with(self, taken: i32, shared: i32) -> Self {
        let changes = [-taken, taken - shared, shared];
        Self([EMPTY, LONE, SHARED].map(|class| self.0[class].wrapping_add_signed(changes[class])))
    }

    pub(super) fn score(self, worth: Worth) -> f64 {
        worth.empty * f64::from(self.0[EMPTY]) + worth.lone * f64::from(self.0[LONE])
    }
}

/// The weight theta of a lone key.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tilt {
    /// `theta - 1`.
    bonus: f64,
}

impl Tilt {
    /// The tilt whose weighted placements take `nats` a key to describe, at this load.
    pub(super) fn for_rate(nats: f64, load: f64) -> Self {
        let (mut low, mut high) = LN_THETA;
        for _ in 0..12 {
            let middle = libm::sqrt(low * high);
            if Self::from_log(middle).rate(load) < nats {
                low = middle;
            } else {
                high = middle;
            }
        }
        Self::from_log(high)
    }

    fn from_log(ln_theta: f64) -> Self {
        Self {
            bonus: exp(ln_theta) - 1.0,
        }
    }

    /// The Kullback-Leibler divergence of the tilted placements from uniform ones, in nats per key.
    fn rate(self, load: f64) -> f64 {
        let z = self.first_saddle(load);
        let factor = 1.0 + self.bonus * z * exp(-z);
        let lone = (1.0 + self.bonus) * z * exp(-z) / factor;
        (lone * log1p(self.bonus) - log(factor) - z) / load + log(z / load) + 1.0
    }

    /// The saddle point before any key is placed.
    pub(super) fn first_saddle(self, load: f64) -> f64 {
        (0..12).fold(load, |z, _| self.refine(z, [1.0, 0.0, 0.0], load))
    }

    /// Improves `z` by one Newton step in `ln z`. `slots` counts the slots of each class, and
    /// `keys` is the number of keys still to come.
    pub(super) fn refine(self, z: f64, slots: [f64; 3], keys: f64) -> f64 {
        let z = z.clamp(Z.0, Z.1);
        let spare = self.bonus * exp(-z);
        // The first two moments of the number of keys that a slot of each class will get.
        let poisson = z * z + z;
        let moments = [
            [z + spare * z, poisson + spare * z].map(|sum| sum / (1.0 + spare * z)),
            [z, poisson].map(|sum| sum / (1.0 + spare)),
            [z, poisson],
        ];
        let (mut mean, mut variance) = (0.0, 0.0);
        for (count, [first, second]) in slots.into_iter().zip(moments) {
            mean += count * first;
            variance += count * (second - first * first);
        }
        (z * (1.0 + (keys - mean) / variance).clamp(0.3, 3.0)).clamp(Z.0, Z.1)
    }
}

/// Follows the saddle point of one partition while its buckets are placed.
#[derive(Clone, Copy, Debug)]
pub(super) struct SaddlePoint {
    tilt: Tilt,
    z: f64,
    keys_left: usize,
}

impl SaddlePoint {
    pub(super) fn new(tilt: Tilt, keys: usize, slots: u32) -> Self {
        Self {
            tilt,
            z: tilt.first_saddle(keys as f64 / f64::from(slots)),
            keys_left: keys,
        }
    }

    /// The worth of slots after `keys` more keys have been placed. `counts` describes the slots
    /// before those keys.
    pub(super) fn after(&mut self, counts: SlotCounts, keys: usize) -> Worth {
        let before = self.keys_left as f64;
        self.keys_left -= keys;
        let z = self.tilt.refine(self.z, counts.0.map(f64::from), before);
        self.z = z * self.keys_left as f64 / before.max(1.0);
        Worth::new(self.tilt.bonus, self.z)
    }
}
