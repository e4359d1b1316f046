//! Choosing the steps: a beam search for few bits and few lookups.
//!
//! A plan grows a step at a time. Unfinished plans are ranked by what they have spent, plus the
//! entropy of the symbols that they have left.

use libm::log2;

use super::model::{Model, Rest};
use super::{MAX_STEPS, Rule};

/// Unfinished plans that are kept at each length.
const BEAM: usize = 16;

/// A ribbon takes `PER_BIT * width + PER_KEY` bits for each key that it holds.
const PER_BIT: f64 = 1.008;
const PER_KEY: f64 = 0.008;

/// Even an empty ribbon takes `FIXED_PER_BIT * width + FIXED` bits.
const FIXED_PER_BIT: f64 = 192.0;
const FIXED: f64 = 900.0;

/// A complete code, or its first steps. `bits` and `lookups` are means over all keys.
#[derive(Clone)]
pub(super) struct CodePlan {
    pub(super) rules: Vec<Rule>,
    pub(super) bits: f64,
    lookups: f64,
    /// The first symbol that no step has finished. `nodes` is the number of unfinished prefixes.
    first: u128,
    nodes: u128,
    rest: Rest,
    /// `bits + price * lookups` if the plan is finished, and otherwise an estimate of that sum for
    /// the finished plan.
    rank: f64,
}

struct Search<'a> {
    model: &'a Model,
    keys: f64,
    /// The exchange rate: how many bits per key it is worth to save one lookup per key.
    price: f64,
    best: Option<CodePlan>,
    /// The best plans of the next length, in order.
    beam: Vec<CodePlan>,
}

/// The plan with the least sum of bits and `price` times lookups, as far as the search can tell.
pub(super) fn search(model: &Model, keys: u64, price: f64) -> Option<CodePlan> {
    let empty = CodePlan {
        rules: Vec::new(),
        bits: model.list_bits,
        lookups: 0.0,
        first: 0,
        nodes: 1,
        rest: model.from(0),
        rank: 0.0,
    };
    let mut search = Search {
        model,
        keys: keys as f64,
        price,
        best: None,
        beam: vec![empty],
    };
    for _ in 0..MAX_STEPS {
        for plan in std::mem::take(&mut search.beam) {
            search.extend(&plan);
        }
    }
    search.best
}

/// `-share * log2(share)`: the bits per key that an ideal code spends on a symbol with this share.
fn information(share: f64) -> f64 {
    if share > 0.0 {
        -share * log2(share)
    } else {
        0.0
    }
}

/// `share * log2(share)^2`: the symbol's contribution to the mean squared code length.
fn squared(share: f64) -> f64 {
    information(share) * information(share) / share
}

impl Rest {
    /// An estimate of the bits per key that a code loses by having only `lengths` different code
    /// lengths. Without this term, the search would use up its steps on the first few symbols.
    fn loss(&self, lengths: usize) -> f64 {
        let mean = self.bits / self.share;
        let deviation = (self.squares / self.share - mean * mean).max(0.0).sqrt();
        let gap = 3.0 * deviation / lengths as f64;
        self.share * gap * gap / (4.0 + gap)
    }
}

impl Search<'_> {
    /// An unfinished plan with this rank or a higher one would be discarded.
    fn limit(&self) -> f64 {
        let rivals = self.best.iter().chain(self.beam.get(BEAM - 1));
        rivals.fold(f64::INFINITY, |limit, plan| limit.min(plan.rank))
    }

    /// Tries the steps that could come next.
    fn extend(&mut self, plan: &CodePlan) {
        let (symbols, rest) = (self.model.symbols() - plan.first, plan.rest);
        let enough = symbols
            .div_ceil(plan.nodes)
            .next_power_of_two()
            .ilog2()
            .max(1);
        if enough <= u64::BITS {
            self.consider(plan, enough, symbols, rest.share, None);
        }
        for bits in 1..enough.min(u64::BITS) {
            if plan.bits + rest.share * f64::from(bits) + self.price * plan.lookups >= self.limit()
            {
                break;
            }
            // Candidates for the number of codes that end here: finely spaced near none and near
            // all, and coarsely in between.
            let codes = plan.nodes << bits;
            let low = [1, codes >> 6, codes >> 5];
            let middle = (1..16).map(|part| codes * part / 16);
            let high = [5, 6, 8].map(|shift| codes - (codes >> shift).max(1));
            let mut last = 0;
            for leaves in low.into_iter().chain(middle).chain(high).chain([codes - 1]) {
                if leaves > last {
                    let left = (codes - leaves, self.model.from(plan.first + leaves));
                    self.consider(plan, bits, leaves, rest.share, Some(left));
                    last = leaves;
                }
            }
        }
        let others = rest.share - rest.first;
        let follows_filter = plan.rules.last().is_some_and(Rule::is_filter);
        if plan.nodes == 1 && rest.first > others && !follows_filter {
            // The best filter lets about as many keys through by chance as it holds.
            let most = (log2(rest.first / others.max(1.0 / self.keys)) as u32 + 1).min(32);
            for bits in most.saturating_sub(2).max(1)..=most {
                let first = rest.first / (1u64 << bits) as f64;
                let left = Rest {
                    share: others + first,
                    bits: rest.bits - information(rest.first) + information(first),
                    squares: rest.squares - squared(rest.first) + squared(first),
                    first,
                };
                self.consider(plan, bits, 0, others, Some((1, left)));
            }
        }
    }

    /// Extends `plan` by one step, and keeps the result if it ranks well enough. The step's table
    /// holds the share `held` of all keys. `left` is `None` if the step finishes the code, and
    /// otherwise has the number of unfinished prefixes and the remaining symbols.
    fn consider(
        &mut self,
        plan: &CodePlan,
        bits: u32,
        leaves: u128,
        held: f64,
        left: Option<(u128, Rest)>,
    ) {
        let width = f64::from(bits);
        let table =
            held * (width * PER_BIT + PER_KEY) + (width * FIXED_PER_BIT + FIXED) / self.keys;
        let (spent, lookups) = (plan.bits + table, plan.lookups + plan.rest.share);
        let mut rank = spent + self.price * lookups;
        let (nodes, rest) = left.unwrap_or_default();
        if left.is_some() {
            let entropy = rest.bits - information(rest.share) - rest.share * log2(nodes as f64);
            // Only a filter can take less than one bit per key, and a filter needs all remaining
            // keys to share one prefix.
            let least = if nodes > 1 { rest.share } else { 0.0 };
            rank += entropy.max(least) * PER_BIT + self.price * rest.share + FIXED / self.keys;
            rank += rest.loss((MAX_STEPS - plan.rules.len() - 1).max(1));
        }
        let place = self.beam.partition_point(|other| other.rank <= rank);
        let is_beaten = self.best.as_ref().is_some_and(|best| best.rank <= rank);
        if is_beaten || (left.is_some() && place >= BEAM) {
            return;
        }
        let longer = CodePlan {
            rules: [&plan.rules[..], &[Rule { bits, leaves }]].concat(),
            bits: spent,
            lookups,
            first: plan.first + leaves,
            nodes,
            rest,
            rank,
        };
        if left.is_some() {
            self.beam.insert(place, longer);
            self.beam.truncate(BEAM);
        } else {
            self.best = Some(longer);
        }
    }
}
