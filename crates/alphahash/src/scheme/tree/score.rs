//! What a slot is worth while keys are still to come.
//!
//! Give a finished placement the weight `theta^(lone keys)`. The weight that a partial placement
//! can expect, if the remaining keys fall at random, is a product over its slots. With a Poisson
//! number of keys of mean `z` still to fall on each, a slot contributes
//!
//! | holding | factor                   |
//! | ------- | ------------------------ |
//! | no key  | `1 + (theta - 1) z e^-z` |
//! | one key | `1 + (theta - 1) e^-z`   |
//! | more    | `1`                      |
//!
//! The logarithm of the product is the score that the search maximises. `z` is the saddle point:
//! the value at which the weighted number of keys to come is the true one. That fits the score to
//! any load, and to partitions that got more or fewer keys than their share.

use libm::{exp, log, log1p};

/// The range of `ln theta`. At the top, one more collision outweighs all else that a bucket does.
const LN_THETA: (f64, f64) = (0.002, 6.0);

/// The range of `z`. Beyond it the factors no longer change, or all slots are lost anyway.
const Z: (f64, f64) = (1e-9, 6.0);

/// How many slots of a partition hold no key, one key and more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Census(pub(super) [u32; 3]);

/// Indices into a [`Census`], and the classes of slot.
pub(super) const EMPTY: usize = 0;
pub(super) const LONE: usize = 1;
pub(super) const SHARED: usize = 2;

impl Census {
    pub(super) fn empty(slots: u32) -> Self {
        Self([slots, 0, 0])
    }

    /// The census once `taken` more slots hold a key, and `shared` more hold several.
    #[inline(always)]
    pub(super) fn with(self, taken: i32, shared: i32) -> Self {
        let changes = [-taken, taken - shared, shared];
        Self([EMPTY, LONE, SHARED].map(|class| self.0[class].wrapping_add_signed(changes[class])))
    }
}

/// The logarithms of the factors of an empty and of a lone slot, in nats.
#[derive(Clone, Copy, Debug)]
pub(super) struct Worth {
    pub(super) empty: f64,
    pub(super) lone: f64,
}

impl Worth {
    pub(super) fn score(self, census: Census) -> f64 {
        self.empty * f64::from(census.0[EMPTY]) + self.lone * f64::from(census.0[LONE])
    }

    /// The score that is lost by adding a key to a slot of each class.
    pub(super) fn losses(self) -> [f64; 3] {
        [self.empty - self.lone, self.lone, 0.0]
    }
}

/// The weight of a lone key.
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

    /// The divergence of the weighted placements from random ones, in nats a key.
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

    /// One Newton step, in `ln z`, towards the saddle point of `slots` by class and `keys` to come.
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

    pub(super) fn worth(self, z: f64) -> Worth {
        let spare = self.bonus * exp(-z);
        Worth {
            empty: log1p(spare * z),
            lone: log1p(spare),
        }
    }
}

/// Follows the saddle point of one partition while its buckets are placed.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook {
    tilt: Tilt,
    z: f64,
    keys_left: usize,
}

impl Outlook {
    pub(super) fn new(tilt: Tilt, keys: usize, slots: u32) -> Self {
        Self {
            tilt,
            z: tilt.first_saddle(keys as f64 / f64::from(slots)),
            keys_left: keys,
        }
    }

    /// What slots will be worth once `keys` more keys have joined those counted in `census`.
    pub(super) fn after(&mut self, census: Census, keys: usize) -> Worth {
        let before = self.keys_left as f64;
        self.keys_left -= keys;
        let z = self.tilt.refine(self.z, census.0.map(f64::from), before);
        self.z = z * self.keys_left as f64 / before.max(1.0);
        self.tilt.worth(self.z)
    }
}
