//! Small sets of keys, for the methods that keep track of every such set.

use super::count::binomial;

/// The greatest strength that the searches handle. A larger limit would make every set slower to
/// copy.
pub(super) const MAX_SIZE: usize = 15;

/// Keys in increasing order.
#[derive(Clone, Copy, Default)]
pub(super) struct Set {
    keys: [u16; MAX_SIZE],
    size: u16,
}

impl Set {
    #[inline]
    pub fn keys(&self) -> &[u16] {
        &self.keys[..usize::from(self.size)]
    }

    /// This set and one more key.
    #[inline]
    pub fn with(&self, mut key: u16) -> Self {
        let mut grown = Self {
            keys: [0; MAX_SIZE],
            size: self.size + 1,
        };
        for (slot, &old) in grown.keys.iter_mut().zip(self.keys()) {
            (*slot, key) = (key.min(old), key.max(old));
        }
        grown.keys[usize::from(self.size)] = key;
        grown
    }
}

/// Numbers the sets of one size from 0, in the combinatorial number system.
pub(super) struct Ranks(Vec<[u32; MAX_SIZE]>);

impl Ranks {
    pub fn new(keys: usize) -> Self {
        let terms = |key| std::array::from_fn(|place| binomial(key, place as u64 + 1) as u32);
        Self((0..keys as u64).map(terms).collect())
    }

    #[inline]
    pub fn of(&self, set: &Set) -> usize {
        let terms = set.keys().iter().enumerate();
        terms
            .map(|(place, &key)| self.0[usize::from(key)][place] as usize)
            .sum()
    }
}

/// Visits every set of `size` keys below `keys`, each in increasing order. `size` <= `keys`.
pub(super) fn for_each_set(keys: usize, size: usize, mut visit: impl FnMut(&[u16])) {
    let mut set: Vec<u16> = (0..size as u16).collect();
    loop {
        visit(&set);
        let movable = |&place: &usize| usize::from(set[place]) < keys - size + place;
        let Some(place) = (0..size).rev().find(movable) else {
            return;
        };
        set[place] += 1;
        for next in place + 1..size {
            set[next] = set[next - 1] + 1;
        }
    }
}

/// Visits every way to add `missing` keys to `set`, each from a different one of `classes`.
pub(super) fn for_each_transversal(
    classes: &[Vec<u16>],
    set: &Set,
    missing: usize,
    visit: &mut impl FnMut(&Set),
) {
    if missing == 0 {
        return visit(set);
    }
    for first in 0..(classes.len() + 1).saturating_sub(missing) {
        for &key in &classes[first] {
            for_each_transversal(&classes[first + 1..], &set.with(key), missing - 1, visit);
        }
    }
}
