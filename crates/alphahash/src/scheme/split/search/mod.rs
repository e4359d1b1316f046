//! The depth-first search for a chain in which every node has a good seed.

mod chain;
mod scan;

pub(super) use chain::{BitWriter, Chain, Node, Test};

use super::{SEED_BITS, cost, draw};
use crate::Error;
use crate::build::Watch;
use crate::simd::{self, Isa, Kernel};
use scan::{SPAN, Scanner};

/// How many times the estimated time a search may take.
const PATIENCE: f64 = 16.0;
/// Time that any search may take besides: about a tenth of a second.
const GRACE: f64 = 3e8;
/// Time between reports to the watch: a few milliseconds.
const REPORT_EVERY: u64 = 1 << 23;

/// How an attempt ended.
pub(super) enum Outcome {
    /// The bits of the chain.
    Found(Vec<u8>),
    /// No chain starts like this. Another start may do.
    Exhausted,
    /// The search has used up its time, and no further attempt will find anything.
    TimedOut,
}

/// Values of a node that are still to be tried.
#[derive(Clone, Copy)]
struct Branch {
    node: u32,
    first_value: u32,
    /// The seed of the node before.
    before: u64,
}

/// A search over several attempts. Its time is counted in the units of [`cost::work`], never read
/// from a clock, so every machine gives up at the same point.
pub(super) struct Search<'a> {
    chain: &'a Chain,
    watch: &'a Watch<'a>,
    /// The estimated time of each level.
    estimates: Vec<f64>,
    time: u64,
    next_report: u64,
    keys_reported: u64,
    /// The seed before each node on the current path, and that of the last node.
    seeds: Vec<u64>,
    branches: Vec<Branch>,
    spare_keys: Vec<u64>,
}

impl<'a> Search<'a> {
    pub(super) fn new(chain: &'a Chain, haste: f64, watch: &'a Watch<'a>) -> Self {
        let levels = chain.levels.iter();
        Self {
            chain,
            watch,
            estimates: levels
                .map(|level| estimate(&chain.nodes[level.clone()], haste))
                .collect(),
            time: 0,
            next_report: REPORT_EVERY,
            keys_reported: 0,
            seeds: vec![0; chain.nodes.len() + 1],
            branches: Vec::new(),
            spare_keys: Vec::new(),
        }
    }

    /// Looks for a chain that follows the seed `before`. It reorders `keys` within each node of
    /// the first level.
    pub(super) fn attempt(&mut self, keys: &mut [u64], before: u64) -> Result<Outcome, Error> {
        simd::run(Attempt {
            search: self,
            keys,
            before,
        })
    }

    /// Tells the watch that the search is at node `index`, and says whether there is time left.
    #[cold]
    fn report(&mut self, index: usize, keys: usize) -> Result<bool, Error> {
        let total: f64 = self.estimates.iter().sum();
        let levels = self.chain.levels.iter().zip(&self.estimates);
        let done = levels.map(|(level, estimate)| {
            let passed = index.clamp(level.start, level.end) - level.start;
            estimate * passed as f64 / level.len() as f64
        });
        let done = done.sum::<f64>();
        let news = ((keys as f64 * done / total) as u64).saturating_sub(self.keys_reported);
        self.keys_reported += news;
        self.watch.advance(news)?;
        let in_time = (self.time as f64) < PATIENCE * done + GRACE + total;
        if in_time {
            self.next_report = self.time + REPORT_EVERY;
        }
        Ok(in_time)
    }

    /// The chain's bits, from the seeds of a complete path.
    fn bits(&self) -> Vec<u8> {
        let mut out = BitWriter::default();
        for (node, seed) in self.chain.nodes.iter().zip(&self.seeds[1..]) {
            out.push(seed >> (SEED_BITS - node.width), node.width);
        }
        out.finish()
    }
}

struct Attempt<'a, 'b> {
    search: &'b mut Search<'a>,
    keys: &'b mut [u64],
    before: u64,
}

impl Kernel for Attempt<'_, '_> {
    type Output = Result<Outcome, Error>;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> Self::Output {
        let Self {
            search,
            keys,
            before,
        } = self;
        let nodes = &search.chain.nodes[..];
        let first_level = &nodes[search.chain.levels[0].clone()];
        let most_keys = first_level
            .iter()
            .map(|node| node.keys.len())
            .max()
            .unwrap_or(0);
        let mut scanner = Scanner::new(isa, most_keys);
        search.spare_keys.resize(most_keys, 0);
        search.branches.clear();
        search.branches.push(Branch {
            node: 0,
            first_value: 0,
            before,
        });
        // The nodes before this one have sorted their keys by their current seeds.
        let mut sorted = 0;
        while let Some(branch) = search.branches.pop() {
            let index = branch.node as usize;
            search.seeds[index] = branch.before;
            let Some(node) = nodes.get(index) else {
                return Ok(Outcome::Found(search.bits()));
            };
            if search.time >= search.next_report && !search.report(index, keys.len())? {
                return Ok(Outcome::TimedOut);
            }
            sorted = sorted.min(index.saturating_sub(1));
            while sorted < node.level_start as usize {
                let (parent, seed) = (&nodes[sorted], search.seeds[sorted + 1]);
                sort_keys(
                    parent.test,
                    seed,
                    &mut keys[parent.keys.clone()],
                    &mut search.spare_keys,
                );
                search.time += 4 * parent.keys.len() as u64;
                sorted += 1;
            }

            scanner.prepare(node, &keys[node.keys.clone()], branch.before);
            let (values, waiting) = (1 << node.width, search.branches.len());
            let mut next = branch.first_value;
            // A place for the values left over, below the good ones so that it is tried last.
            if values > SPAN {
                search.branches.push(branch);
            }
            let without_finds = search.branches.len();
            while next < values && search.branches.len() == without_finds {
                scanner.scan(
                    node,
                    next,
                    #[inline(always)]
                    |value| {
                        search.branches.push(Branch {
                            node: branch.node + 1,
                            first_value: 0,
                            before: node.seed(branch.before, value),
                        });
                    },
                );
                next += SPAN;
                search.time += scan_time(node);
            }
            if next < values {
                search.branches[waiting].first_value = next;
            } else if values > SPAN {
                search.branches.remove(waiting);
            }
        }
        Ok(Outcome::Exhausted)
    }
}

#[inline(always)]
fn scan_time(node: &Node) -> u64 {
    64 + node.keys.len() as u64 * u64::from((1u32 << node.width).clamp(32, SPAN) / 16)
}

/// Roughly the time that a level takes, if its slack is as [`cost::slack`] gives it for `haste`.
fn estimate(level: &[Node], haste: f64) -> f64 {
    let nodes = level.len() as f64;
    let bits: u64 = level.iter().map(|node| u64::from(node.width)).sum();
    let width = bits as f64 / nodes;
    let keys = level.last().map_or(0, |node| node.keys.end) as f64 / nodes;
    // A node is visited about 1 / (2 ln 2 x slack) times.
    nodes * cost::work(keys, width) / (1.4 * cost::slack(keys, width, haste))
}

/// Moves the keys of a node with a good `seed` to the ranges of its children.
#[inline(always)]
fn sort_keys(test: Test, seed: u64, keys: &mut [u64], spare: &mut [u64]) {
    let spare = &mut spare[..keys.len()];
    spare.copy_from_slice(keys);
    match test {
        Test::Halve { lower, threshold } => {
            let (mut low, mut high) = (0, lower);
            for &key in &*spare {
                let is_low = draw(key, seed) < threshold.into();
                keys[core::hint::select_unpredictable(is_low, low, high)] = key;
                low += usize::from(is_low);
                high += usize::from(!is_low);
            }
        }
        Test::Quarter { counts } => {
            let [a, b, c, _] = counts.map(u64::from);
            // The four write positions, sixteen bits each.
            let mut next = a << 16 | (a + b) << 32 | (a + b + c) << 48;
            for &key in &*spare {
                let shift = 16 * (draw(key, seed) >> 14);
                keys[usize::from((next >> shift) as u16)] = key;
                next += 1 << shift;
            }
        }
        Test::Leaf { .. } => {}
    }
}
