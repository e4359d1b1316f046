//! The hash of generated code: a sum of a few terms, each times a random number.
//!
//! One term tells most sets of keywords apart, so the search starts with that, and adds terms only
//! if it must. The last form has a term for each four bytes and one for the length, which makes it
//! work for any keys. The middle of a long key is hashed only if some keys differ nowhere else.

use alloc::vec::Vec;

use super::words::Words;
use crate::base::random::Random;

/// A number that the hash multiplies.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Term {
    /// The outer word plus the length.
    Outer,
    Inner,
    /// The top half of the outer word, which a product with the whole word hardly spreads.
    OuterTop,
    InnerTop,
    Length,
}

/// The terms of each form of the hash, the quickest first.
const FORMS: [&[Term]; 3] = {
    use Term::*;
    [
        &[Outer],
        &[Outer, Inner],
        &[Outer, Inner, OuterTop, InnerTop, Length],
    ]
};

/// The multipliers of one hash.
pub(super) struct Hash {
    pub(super) terms: Vec<(Term, u64)>,
    /// The three multipliers for each eight bytes in the middle of a long key: one for the hash so
    /// far, and one for each piece of four bytes.
    pub(super) middle: Option<[u64; 3]>,
}

impl Hash {
    /// A hash of each form that makes sense for `keys`, the quickest first. The multipliers have yet
    /// to be drawn.
    pub(super) fn forms(keys: &[Words]) -> impl Iterator<Item = Self> {
        let has_inner = keys.iter().any(Words::needs_inner);
        let has_length = keys.iter().any(|key| !key.bytes.is_empty());
        let middles = 1 + usize::from(keys.iter().any(Words::has_middle));
        let applies = move |term: &&Term| match term {
            Term::Inner | Term::InnerTop => has_inner,
            Term::Length => has_length,
            Term::Outer | Term::OuterTop => true,
        };
        FORMS.into_iter().flat_map(move |terms| {
            let choices = [None, Some([1; 3])].into_iter().take(middles);
            choices.map(move |middle| Self {
                terms: Vec::from_iter(terms.iter().filter(applies).map(|&term| (term, 1))),
                middle,
            })
        })
    }

    /// Draws new multipliers.
    pub(super) fn draw(&mut self, random: &mut Random) {
        let factors = self.terms.iter_mut().map(|(_, factor)| factor);
        for factor in factors.chain(self.middle.iter_mut().flatten()) {
            *factor = random.word() | 1;
        }
    }

    pub(super) fn of(&self, key: &Words) -> u64 {
        let length = key.bytes.len() as u64;
        let mut hash = 0u64;
        for &(term, factor) in &self.terms {
            let value = match term {
                Term::Outer => key.outer.wrapping_add(length),
                Term::Inner => key.inner,
                Term::OuterTop => key.outer >> 32,
                Term::InnerTop => key.inner >> 32,
                Term::Length => length,
            };
            hash = hash.wrapping_add(value.wrapping_mul(factor));
        }
        if let Some(factors) = self.middle {
            for [first, second] in key.middle() {
                let products = [hash ^ hash >> 32, first, second].into_iter().zip(factors);
                hash = products.fold(0, |sum, (value, factor)| {
                    sum.wrapping_add(value.wrapping_mul(factor))
                });
            }
        }
        hash
    }

    /// The hash and the position of each key, in rising order.
    pub(super) fn sorted(&self, keys: &[Words]) -> Vec<(u64, usize)> {
        let mut hashes: Vec<_> = keys.iter().map(|key| self.of(key)).zip(0..).collect();
        hashes.sort_unstable();
        hashes
    }

    pub(super) fn tells_apart(&self, keys: &[Words]) -> bool {
        let hashes = self.sorted(keys);
        hashes.windows(2).all(|pair| pair[0].0 != pair[1].0)
    }

    pub(super) fn has(&self, term: Term) -> bool {
        self.terms.iter().any(|&(own, _)| own == term)
    }
}
