//! What a slot is worth while keys are still to come. Every scheme that lets keys collide uses this
//! score to compare seeds.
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
//! The logarithm of the product is the score that a search maximises.

/// The logarithms of the factors of an empty and of a lone slot, in nats.
#[derive(Clone, Copy, Debug)]
pub(super) struct Worth {
    pub(super) empty: f64,
    pub(super) lone: f64,
}

impl Worth {
    /// `bonus` is `theta - 1`.
    pub(super) fn new(bonus: f64, z: f64) -> Self {
        let spare = bonus * libm::exp(-z);
        Self {
            empty: libm::log1p(spare * z),
            lone: libm::log1p(spare),
        }
    }

    /// The score that is lost by adding a key to a slot with no key, with one key, and with more.
    pub(super) fn losses(self) -> [f64; 3] {
        [self.empty - self.lone, self.lone, 0.0]
    }
}
