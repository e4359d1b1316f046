//! No choice of options makes a build slow. Work is counted in steps, never read from a clock.

use std::cell::Cell;
use std::ops::Range;

use super::{Job, Workers};
use crate::base::fitted::SPENT_HERE;
use crate::base::mix;
use crate::base::work::{PieceMeter, Stage};
use crate::scheme::{Piece, Scheme, pieces_of};
use crate::{Builder, Error, Preset};

/// Builds pieces on this thread, and counts the keys that a search is run on.
struct Counting {
    hashes: Vec<u64>,
    searched: Cell<u64>,
}

impl Workers for Counting {
    fn run(&self, job: &Job, pieces: Range<u64>, _: Stage) -> Result<Vec<Piece>, Error> {
        let mut hashes = self.hashes.clone();
        let kept = job.part.keep(&mut hashes);
        let all = pieces_of(&hashes[..kept], job.piece_bits()?);
        let wanted = all.take(pieces.end as usize).skip(pieces.start as usize);
        let build = |own: &[u64]| {
            if !matches!(job.scheme, Scheme::Plain | Scheme::CapacityPlain) {
                self.searched.set(self.searched.get() + own.len() as u64);
            }
            (job.scheme.construction()?).build_piece(&job.task, own, &PieceMeter::none())
        };
        wanted.map(build).collect()
    }
}

/// For each key: the searches that it is in, and the steps of message passing.
fn work(builder: &Builder, keys: u64) -> (f64, u64) {
    let mut hashes: Vec<u64> = (1..=keys).map(mix).collect();
    hashes.sort_unstable();
    let searched = Cell::new(0);
    let workers = Counting { hashes, searched };
    SPENT_HERE.set(0);
    builder.goal(keys).unwrap().plan(&workers).unwrap();
    let searches = workers.searched.get() as f64 / keys as f64;
    (searches, SPENT_HERE.get() / keys)
}

/// Checks each load with each capacity, and with each share of the collisions of a plain hash.
fn assert_bounded(preset: Preset, counts: &[u64], most_steps: u64) {
    /// A small set is built in several ways, and the size of each is searched for.
    const MOST_SEARCHES: f64 = 16.0;

    let mut failures = Vec::new();
    for &keys in counts {
        for load in [0.01, 0.03, 0.1, 0.3, 0.9, 1.0f64] {
            let builder = || Builder::new().preset(preset).load(load);
            let alphas = [0.5, 0.1, 0.03].map(|share| 1.0 + share * (-load).exp_m1());
            let lower = alphas.map(|alpha| builder().alpha(alpha));
            let exact = [1, 2, 8, 64, 1000].map(|capacity| builder().capacity(capacity));
            for builder in lower.into_iter().chain(exact) {
                let (searches, steps) = work(&builder, keys);
                if searches > MOST_SEARCHES || steps > most_steps {
                    failures.push(format!("{keys} keys, {builder:?}: {searches:.1}, {steps}"));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// At its defaults, `balanced` takes some 570 steps a key, and `smallest` below alpha 1 some 8,000.
const BALANCED_STEPS: u64 = 3000;
const SMALLEST_STEPS: u64 = 40_000;

#[test]
fn the_work_for_a_key_is_bounded() {
    assert_bounded(Preset::Fast, &[30_000], 0);
    assert_bounded(Preset::Balanced, &[1000, 80_000], BALANCED_STEPS);
}

#[test]
#[ignore = "takes some minutes"]
fn the_work_for_a_key_is_bounded_in_large_sets() {
    assert_bounded(Preset::Balanced, &[1_000_000], BALANCED_STEPS);
    assert_bounded(Preset::Compact, &[200_000], BALANCED_STEPS);
    assert_bounded(Preset::Smallest, &[200_000], SMALLEST_STEPS);
}
