//! All that the layout of a table depends on besides its options.

use super::column::Coding;
use super::log::{Log, Tally};

pub(super) struct Counts {
    /// The codings that hold all keys, and all values.
    pub(super) keys: Coding,
    pub(super) values: Coding,
    pub(super) all: Tally,
    /// Each length that string keys have, in rising order, with the tally of those keys.
    pub(super) by_length: Vec<(u64, Tally)>,
    /// The least and the greatest length of a string value.
    pub(super) value_lengths: (u64, u64),
}

impl Counts {
    pub(super) fn of(log: &Log) -> Self {
        let mut by_length = Vec::with_capacity(log.by_length().count());
        by_length.extend(log.by_length());
        Self {
            keys: log.keys.coding,
            values: log.values.coding,
            all: log.all,
            by_length,
            value_lengths: log.value_lengths,
        }
    }
}
