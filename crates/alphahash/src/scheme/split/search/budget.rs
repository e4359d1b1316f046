//! A search's progress, and the limit on its work.
//!
//! Work is counted in the units of [`cost::work`], never read from a clock, so every machine gives
//! up at the same point.

use std::ops::Range;

use super::super::cost;
use super::chain::Chain;
use crate::Error;
use crate::base::work::PieceMeter;

/// A search gives up when it has done this many times the estimated work for the furthest node that
/// it has reached, plus the estimate for the whole chain and [`GRACE`].
const PATIENCE: f64 = 64.0;
/// Extra work that a search is allowed at the start of the chain and at its end: about a tenth of a
/// second, and some seconds. Unsuitable hashes fail at the start, so they are given up quickly.
/// Later on, a small search can simply be unlucky.
const GRACE: [f64; 2] = [4e8, 8e9];
/// Work between reports to the meter: a few milliseconds.
const REPORT_EVERY: u64 = 1 << 23;

pub(super) struct WorkBudget<'a> {
    meter: &'a PieceMeter<'a>,
    /// The nodes of each level, and the work that they are expected to take.
    levels: Vec<(Range<usize>, f64)>,
    keys: u64,
    keys_reported: u64,
    /// The estimated work up to the furthest node that the search has reached.
    done: f64,
    spent: u64,
    next_report: u64,
}

impl<'a> WorkBudget<'a> {
    pub(super) fn new(
        chain: &Chain,
        keys: usize,
        slack_factor: f64,
        meter: &'a PieceMeter<'a>,
    ) -> Self {
        let estimate = |level: &Range<usize>| {
            let nodes = &chain.nodes[level.clone()];
            let bits: u64 = nodes.iter().map(|node| u64::from(node.width)).sum();
            let count = nodes.len() as f64;
            let (keys, width) = (keys as f64 / count, bits as f64 / count);
            // A node is visited about 1 / (2 ln 2 x slack) times.
            let visits = count / (1.4 * cost::slack(keys, width, slack_factor));
            (level.clone(), visits * cost::work(keys, width))
        };
        Self {
            meter,
            levels: chain.levels.iter().map(estimate).collect(),
            keys: keys as u64,
            keys_reported: 0,
            done: 0.0,
            spent: 0,
            next_report: REPORT_EVERY,
        }
    }

    #[inline(always)]
    pub(super) fn spend(&mut self, work: u64) {
        self.spent += work;
    }

    #[inline(always)]
    pub(super) fn spend_on_scan(&mut self, keys: usize, values: u32) {
        self.spend(64 + keys as u64 * u64::from(values.max(32) / 16));
    }

    /// Whether a search that is at node `index` may continue. Every few milliseconds, this also
    /// reports progress to the meter.
    #[inline(always)]
    pub(super) fn allows(&mut self, index: usize) -> Result<bool, Error> {
        if self.spent < self.next_report {
            return Ok(true);
        }
        self.report(index)
    }

    #[cold]
    fn report(&mut self, index: usize) -> Result<bool, Error> {
        let total: f64 = self.levels.iter().map(|(_, work)| work).sum();
        let behind = self.levels.iter().map(|(nodes, work)| {
            let passed = index.clamp(nodes.start, nodes.end) - nodes.start;
            work * passed as f64 / nodes.len() as f64
        });
        self.done = self.done.max(behind.sum());
        let keys_done = (self.keys as f64 * self.done / total) as u64;
        self.meter.advance(keys_done - self.keys_reported)?;
        self.keys_reported = keys_done;
        let grace = GRACE[0] + (GRACE[1] - GRACE[0]) * self.done / total;
        let allows = (self.spent as f64) < PATIENCE * self.done + total + grace;
        if allows {
            self.next_report = self.spent + REPORT_EVERY;
        }
        Ok(allows)
    }
}
