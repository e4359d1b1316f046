//! Keys as numbers in a mixed radix, most significant digit first.
//!
//! Two keys differ in some digit, so "row i is digit i" has strength 2. Leaving one digit out in
//! each row gives a strength equal to the number of digits: adding a key to a set spoils at most
//! one more row, so w keys spoil at most w - 1.

use super::count::ceil_root;

#[derive(Clone, Debug)]
pub(super) struct Digits {
    radices: Vec<u64>,
    /// The value of a 1 in each place.
    units: Vec<u64>,
}

impl Digits {
    /// The product of all radices but the first must fit in 64 bits.
    pub fn new(radices: Vec<u64>) -> Self {
        let mut units = vec![1; radices.len()];
        for place in (1..radices.len()).rev() {
            units[place - 1] = units[place] * radices[place];
        }
        Self { radices, units }
    }

    /// `places` digits for `keys` keys, with radices as small and as even as possible, the smaller
    /// ones first. Needs 2^`places` <= `keys`.
    pub fn balanced(keys: u64, places: usize) -> Self {
        let mut radices = Vec::with_capacity(places);
        let mut rest = keys;
        for left in (1..=places as u32).rev() {
            let radix = ceil_root(rest, left);
            radices.push(radix);
            rest = rest.div_ceil(radix);
        }
        radices.sort_unstable();
        Self::new(radices)
    }

    pub fn radices(&self) -> &[u64] {
        &self.radices
    }

    pub fn unit(&self, place: usize) -> u64 {
        self.units[place]
    }

    pub fn digit(&self, place: usize, key: u64) -> u64 {
        key / self.units[place] % self.radices[place]
    }

    /// The number that remains when one digit of `key` is struck out.
    pub fn without(&self, place: usize, key: u64) -> u64 {
        let unit = self.units[place];
        key / unit / self.radices[place] * unit + key % unit
    }
}
