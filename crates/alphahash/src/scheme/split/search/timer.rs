//! A search's progress, and its time limit.
//!
//! Time is counted in the units of [`cost::work`], never read from a clock, so every machine gives
//! up at the same point.

use std::ops::Range;

use super::super::cost;
use super::chain::Chain;
use crate::Error;
use crate::build::Watch;

/// How many times the estimated time a search may take to get where it is.
const PATIENCE: f64 = 64.0;
/// Time that a search may take besides, at its start and at its end: a tenth of a second, and some
/// seconds. Unsuitable hashes fail at the start; later, a small search can just be unlucky.
const GRACE: [f64; 2] = [4e8, 8e9];
/// Time between reports to the watch: a few milliseconds.
const REPORT_EVERY: u64 = 1 << 23;

pub(super) struct Timer<'a> {
    watch: &'a Watch<'a>,
    /// The nodes of each level, and the time that they are expected to take.
    levels: Vec<(Range<usize>, f64)>,
    keys: u64,
    keys_reported: u64,
    /// The most of the estimated time that the search has had behind it.
    done: f64,
    spent: u64,
    next_report: u64,
}

impl<'a> Timer<'a> {
    pub(super) fn new(chain: &Chain, keys: usize, haste: f64, watch: &'a Watch<'a>) -> Self {
        let estimate = |level: &Range<usize>| {
            let nodes = &chain.nodes[level.clone()];
            let bits: u64 = nodes.iter().map(|node| u64::from(node.width)).sum();
            let count = nodes.len() as f64;
            let (keys, width) = (keys as f64 / count, bits as f64 / count);
            // A node is visited about 1 / (2 ln 2 x slack) times.
            let visits = count / (1.4 * cost::slack(keys, width, haste));
            (level.clone(), visits * cost::work(keys, width))
        };
        Self {
            watch,
            levels: chain.levels.iter().map(estimate).collect(),
            keys: keys as u64,
            keys_reported: 0,
            done: 0.0,
            spent: 0,
            next_report: REPORT_EVERY,
        }
    }

    #[inline(always)]
    pub(super) fn spend(&mut self, time: u64) {
        self.spent += time;
    }

    #[inline(always)]
    pub(super) fn spend_on_scan(&mut self, keys: usize, values: u32) {
        self.spend(64 + keys as u64 * u64::from(values.max(32) / 16));
    }

    /// Whether a search that is at node `index` may go on. Now and then it tells the watch.
    #[inline(always)]
    pub(super) fn has_time(&mut self, index: usize) -> Result<bool, Error> {
        if self.spent < self.next_report {
            return Ok(true);
        }
        self.report(index)
    }

    #[cold]
    fn report(&mut self, index: usize) -> Result<bool, Error> {
        let total: f64 = self.levels.iter().map(|(_, time)| time).sum();
        let behind = self.levels.iter().map(|(nodes, time)| {
            let passed = index.clamp(nodes.start, nodes.end) - nodes.start;
            time * passed as f64 / nodes.len() as f64
        });
        self.done = self.done.max(behind.sum());
        let keys_done = (self.keys as f64 * self.done / total) as u64;
        self.watch.advance(keys_done - self.keys_reported)?;
        self.keys_reported = keys_done;
        let grace = GRACE[0] + (GRACE[1] - GRACE[0]) * self.done / total;
        let has_time = (self.spent as f64) < PATIENCE * self.done + total + grace;
        if has_time {
            self.next_report = self.spent + REPORT_EVERY;
        }
        Ok(has_time)
    }
}
