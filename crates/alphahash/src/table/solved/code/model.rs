//! How common each value is, and an order of the values in which the common ones come first.
//!
//! The commonest values are *listed* in the file, which costs the bits of each value once. After
//! the list come all values in their natural order. That order costs nothing to store, and suits
//! counts and lengths, where small values are common. The list's length is chosen to minimise the
//! total size.

use libm::log2;

use crate::table::solved::values::entry_bytes;

/// The values of some keys, as distances from the least.
pub(super) struct Sample {
    /// Each distinct value and how often it occurs, in the order of the values.
    counts: Vec<(u64, u32)>,
    size: f64,
    /// The number of all keys.
    keys: f64,
    /// The greatest value of any key.
    most: u64,
}

/// Consecutive symbols that are taken to be equally common.
#[derive(Clone, Copy)]
struct Run {
    symbols: u128,
    /// The share of all keys that have one of these symbols.
    share: f64,
}

impl Run {
    fn each(&self) -> f64 {
        self.share / self.symbols as f64
    }

    /// The run's contribution to the entropy, in bits per key: `-share * log2(share / symbols)`.
    fn bits(&self) -> f64 {
        match self.share > 0.0 {
            true => -self.share * log2(self.each()),
            false => 0.0,
        }
    }

    /// The run's contribution to the mean squared code length: `share * log2(share / symbols)^2`.
    fn squares(&self) -> f64 {
        match self.share > 0.0 {
            true => self.bits() * self.bits() / self.share,
            false => 0.0,
        }
    }
}

/// The group of a value. Frequencies in the natural order are estimated by group: each value below
/// 16 is its own group, and above that there are 8 groups for each power of two.
fn group_of(value: u64) -> usize {
    let shift = (value | 8).ilog2() - 3;
    (8 * u64::from(shift) + (value >> shift)) as usize
}

fn first_of(group: usize) -> u128 {
    match group.checked_sub(8) {
        Some(above) => (8 + above as u128 % 8) << (above / 8),
        None => group as u128,
    }
}

impl Sample {
    pub(super) fn new(mut values: Vec<u64>, keys: u64, most: u64) -> Self {
        values.sort_unstable();
        let equal = values.chunk_by(|a, b| a == b);
        Self {
            counts: equal.map(|equal| (equal[0], equal.len() as u32)).collect(),
            size: values.len() as f64,
            keys: keys as f64,
            most,
        }
    }

    pub(super) fn is_whole(&self) -> bool {
        self.size == self.keys
    }

    /// Whether a code might take fewer than `bits` bits per key. When unsure, it answers yes.
    pub(super) fn may_save(&self, bits: f64) -> bool {
        let counts = self.counts.iter().map(|&(_, count)| f64::from(count));
        let pairs: f64 = counts.map(|count| count * (count - 1.0) / 2.0).sum();
        // The expected number of pairs of equal values, if the values were uniformly distributed.
        let even = self.size * (self.size - 1.0) / 2.0 / (self.most as f64 + 1.0);
        let natural: f64 = self.natural(&self.groups()).iter().map(Run::bits).sum();
        pairs > 1.03 * even + 5.0 * even.sqrt() + 1.0 || natural < bits
    }

    /// The entropy of the sample, in bits.
    pub(super) fn entropy(&self) -> f64 {
        self.counts
            .iter()
            .map(|&(_, count)| self.run(1, count.into()).bits())
            .sum()
    }

    fn run(&self, symbols: u128, count: f64) -> Run {
        let share = count / self.size;
        Run { symbols, share }
    }

    /// How many of the sample's values each group has.
    fn groups(&self) -> Vec<f64> {
        let mut groups = vec![0.0; group_of(self.most) + 1];
        for &(value, count) in &self.counts {
            groups[group_of(value)] += f64::from(count);
        }
        if !self.is_whole() {
            // Any value may occur among the other keys, and so needs a code.
            groups[group_of(self.most)] += 0.5;
        }
        groups
    }

    /// The natural order as runs whose frequencies never rise. A group that is commoner than the
    /// run before it is pooled with that run (the pool-adjacent-violators algorithm).
    fn natural(&self, groups: &[f64]) -> Vec<Run> {
        let used = groups
            .iter()
            .rposition(|&count| count > 0.0)
            .map_or(0, |last| last + 1);
        let mut runs: Vec<Run> = Vec::new();
        for (group, &count) in groups[..used].iter().enumerate() {
            let end = first_of(group + 1).min(u128::from(self.most) + 1);
            let mut run = self.run(end - first_of(group), count);
            while let Some(before) = runs.pop_if(|before| before.each() < run.each()) {
                run.symbols += before.symbols;
                run.share += before.share;
            }
            runs.push(run);
        }
        runs
    }

    /// Chooses how many values to list so that the estimated size is least, and returns that order
    /// of the values.
    pub(super) fn model(&self) -> Model {
        // In a partial sample, a value that occurs once says little about the other keys, so it is
        // not listed.
        let least = if self.is_whole() { 1 } else { 2 };
        let counted = self
            .counts
            .iter()
            .zip(0u64..)
            .filter(|(entry, _)| entry.1 >= least);
        let mut ranked: Vec<u64> = counted
            .map(|(entry, at)| u64::from(!entry.1) << 32 | at)
            .collect();
        ranked.sort_unstable();
        let entry = |rank: usize| self.counts[ranked[rank] as u32 as usize];

        let price = f64::from(8 * entry_bytes(self.most)) / self.keys;
        let (mut groups, mut listed, mut listed_bits) = (self.groups(), 0, 0.0);
        let mut best = (f64::INFINITY, 0, Vec::new());
        loop {
            let natural = self.natural(&groups);
            let bits = listed_bits + natural.iter().map(Run::bits).sum::<f64>();
            if bits < best.0 {
                best = (bits, listed, natural);
            }
            if listed == ranked.len() {
                break;
            }
            let longer = (listed + listed / 2 + 1).min(ranked.len());
            for (value, count) in (listed..longer).map(entry) {
                groups[group_of(value)] -= f64::from(count);
                listed_bits += self.run(1, count.into()).bits() + price;
            }
            listed = longer;
        }
        let (ideal, listed, natural) = best;
        let equal = ranked[..listed].chunk_by(|a, b| a >> 32 == b >> 32);
        let count = |equal: &[u64]| f64::from(!(equal[0] >> 32) as u32) * equal.len() as f64;
        let runs = equal.map(|equal| self.run(equal.len() as u128, count(equal)));
        Model {
            list: (0..listed).map(|rank| entry(rank).0).collect(),
            list_bits: listed as f64 * price,
            ideal,
            stretches: stretches(&runs.chain(natural).collect::<Vec<_>>()),
        }
    }
}

/// A run, its end, and the sums over all later runs.
struct Stretch {
    run: Run,
    end: u128,
    later: Rest,
}

/// Sums over all symbols from some symbol on, per key of the whole map: their share, and the sums
/// of [`Run::bits`] and [`Run::squares`].
#[derive(Clone, Copy, Default)]
pub(super) struct Rest {
    pub(super) share: f64,
    pub(super) bits: f64,
    pub(super) squares: f64,
    /// The share of the first symbol alone.
    pub(super) first: f64,
}

fn stretches(runs: &[Run]) -> Vec<Stretch> {
    let (mut end, mut later) = (runs.iter().map(|run| run.symbols).sum(), Rest::default());
    let mut stretches = Vec::new();
    for &run in runs.iter().rev() {
        stretches.push(Stretch { run, end, later });
        end -= run.symbols;
        later.share += run.share;
        later.bits += run.bits();
        later.squares += run.squares();
    }
    stretches.reverse();
    stretches
}

/// An order of the values.
pub(super) struct Model {
    /// The values of the first symbols. Later symbols stand for the values in their natural order.
    pub(super) list: Vec<u64>,
    /// The bits that the list takes for each key.
    pub(super) list_bits: f64,
    /// The bits that the list and an ideal code take for each key.
    pub(super) ideal: f64,
    stretches: Vec<Stretch>,
}

impl Model {
    /// The number of symbols.
    pub(super) fn symbols(&self) -> u128 {
        self.stretches.last().map_or(0, |last| last.end)
    }

    /// The sums over the symbols from `first` on. `first` must be a valid symbol.
    pub(super) fn from(&self, first: u128) -> Rest {
        let own = self
            .stretches
            .partition_point(|stretch| stretch.end <= first);
        let Stretch { run, end, later } = &self.stretches[own];
        let part = (end - first) as f64 / run.symbols as f64;
        Rest {
            share: later.share + part * run.share,
            bits: later.bits + part * run.bits(),
            squares: later.squares + part * run.squares(),
            first: run.each(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_value_lies_in_its_group() {
        let near_powers = (5..64).flat_map(|bits| [(1 << bits) - 1, 1 << bits, 3 << (bits - 1)]);
        for value in (0..200).chain(near_powers).chain([u64::MAX]) {
            let group = group_of(value);
            assert!(
                (first_of(group)..first_of(group + 1)).contains(&value.into()),
                "{value}"
            );
        }
    }
}
