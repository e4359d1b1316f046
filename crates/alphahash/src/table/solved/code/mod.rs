//! Values in about their entropy: a prefix code, stored a few bits at a time.
//!
//! The values are numbered so that the common ones come first; such a number is a *symbol*. A key's
//! symbol is found in *steps*, each with a table of its own. The first table has every key, and
//! gives it a few bits. For the commonest symbols, those bits are the whole code. Only keys with
//! other symbols are in the second table, and so on. So rare values cost common ones nothing.
//!
//! A code spends at least a bit on each key, which is too much if nearly all keys have the same
//! symbol. Then a step is a *filter* of the other keys. A key that fails the filter has the common
//! symbol. The few keys with the common symbol that pass by chance go on to the next step with the
//! others. The idea is from Hreinsson, Krøyer and Pagh, "Storing a compressed function with
//! constant time access" (2009).

#[cfg(feature = "lean-tables")]
pub(in crate::table) mod build;
#[cfg(feature = "lean-tables")]
mod model;
#[cfg(feature = "lean-tables")]
mod plan;

use super::Values;
use crate::Error;
use crate::format::{Bytes, Reader};
use crate::solver::{BATCH, Solution};

/// The most steps in a file.
const MAX_STEPS: usize = 12;

/// If every step has at most this many codes, every symbol fits 64 bits.
const SHORT_CODES: u128 = 1 << 59;

/// What a step does with its table's bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Rule {
    bits: u32,
    /// How many symbols end at this step, starting with the first symbol that no earlier step has
    /// finished. It is 0 for a filter.
    leaves: u128,
}

/// How far the steps have taken a key.
#[derive(Clone, Copy, Default)]
struct Position {
    /// The least symbol that the key can still have.
    first: u128,
    /// The index of the key's prefix among the prefixes that are still unfinished.
    node: u128,
}

impl Rule {
    fn is_filter(&self) -> bool {
        self.leaves == 0
    }

    /// Applies this step to a key that read `number` from the step's table. Returns the key's
    /// symbol if its code ends here. Otherwise it advances `position` and returns `None`.
    #[inline(always)]
    fn follow(&self, position: &mut Position, number: u64) -> Option<u128> {
        let Position { first, node } = *position;
        if self.is_filter() {
            return (number != 0).then_some(first);
        }
        let code = node << self.bits | u128::from(number);
        *position = Position {
            first: first.wrapping_add(self.leaves),
            node: code.wrapping_sub(self.leaves),
        };
        (code < self.leaves).then_some(first.wrapping_add(code))
    }
}

/// The steps of a keyless map.
#[derive(Clone)]
pub(in crate::table) struct Steps<'a>([Option<(Rule, Solution<'a>)>; MAX_STEPS]);

impl<'a> Steps<'a> {
    pub(in crate::table) fn parse(
        bytes: &Bytes<'a>,
        reader: &mut Reader<'_>,
    ) -> Result<Self, Error> {
        let mut steps = [const { None }; MAX_STEPS];
        let used = steps.get_mut(..usize::from(reader.u8()?));
        for step in used.ok_or(Error::Damaged("a code has too many steps"))? {
            let leaves = u128::from_le_bytes(reader.array()?);
            let table = Solution::parse(bytes, reader)?;
            let bits = table.width().most();
            *step = Some((Rule { bits, leaves }, table));
        }
        Ok(Self(steps))
    }

    fn iter(&self) -> impl Iterator<Item = &(Rule, Solution<'a>)> {
        self.0.iter().map_while(Option::as_ref)
    }

    /// The single table, if there is just one step and its numbers are directly the values'
    /// distances from the base.
    pub(in crate::table) fn only(&self, values: &Values<'_>) -> Option<&Solution<'a>> {
        match &self.0 {
            [Some((rule, table)), None, ..]
                if values.listed == 0 && rule.leaves > values.most.into() =>
            {
                Some(table)
            }
            _ => None,
        }
    }

    /// How far above the base a hash's value is.
    pub(in crate::table) fn distance(&self, values: &Values<'_>, hash: u64) -> u64 {
        let mut position = Position::default();
        for (rule, table) in self.iter() {
            if let Some(symbol) = rule.follow(&mut position, table.get(hash)) {
                return values.distance(symbol);
            }
        }
        values.most
    }

    /// Replaces at most [`BATCH`] hashes by their values' distances from the base. A result can
    /// exceed `values.most`, so the caller must clamp it.
    ///
    /// All keys take each step together, and keys whose code ends there drop out. Steps whose codes
    /// do not fit a word serve only the rarest values, so the keys that reach them are finished one
    /// by one.
    pub(in crate::table) fn distances(&self, values: &Values<'_>, hashes: &mut [u64]) {
        // For each key that is still unfinished: its index in the batch, its hash, and its node.
        let mut places: [u16; BATCH] = core::array::from_fn(|place| place as u16);
        let (mut going, mut numbers, mut nodes) = ([0; BATCH], [0; BATCH], [0; BATCH]);
        let (mut count, mut first, mut node_count) = (hashes.len(), 0, 1u128);
        going[..count].copy_from_slice(hashes);
        let symbols = hashes;
        for (rule, table) in self.iter() {
            let codes = node_count << rule.bits;
            if count == 0 || codes.max(rule.leaves) > SHORT_CODES {
                break;
            }
            numbers[..count].copy_from_slice(&going[..count]);
            table.get_all(&mut numbers[..count]);
            let (leaves, mut left) = (rule.leaves as u64, 0);
            for at in 0..count.min(BATCH) {
                let code = nodes[at] << rule.bits | numbers[at];
                let (symbol, node, goes_on) = match rule.is_filter() {
                    true => (first, nodes[at], numbers[at] == 0),
                    false => (first + code, code.wrapping_sub(leaves), code >= leaves),
                };
                // Writing for every key, finished or not, avoids an unpredictable branch.
                symbols[usize::from(places[at])] = symbol;
                let to = left % BATCH;
                (places[to], going[to], nodes[to]) = (places[at], going[at], node);
                left += usize::from(goes_on);
            }
            (count, first) = (left, first + leaves);
            if !rule.is_filter() {
                node_count = codes.saturating_sub(rule.leaves);
            }
        }
        if values.listed > 0 {
            (symbols.iter_mut()).for_each(|symbol| *symbol = values.distance((*symbol).into()));
        }
        for (&place, &hash) in places[..count].iter().zip(&going) {
            symbols[usize::from(place)] = self.distance(values, hash);
        }
    }
}
