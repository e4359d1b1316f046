//! Finding the size at which an inexact scheme reaches its alpha, with about one build of the set.
//!
//! The scheme's own guess is tried on a growing sample of pieces. While the sample agrees with
//! the goal, within its noise, its pieces are kept; when it does not, the lower bound's slope says
//! how far to move. A small shortfall at the end is made up by searching harder in a few pieces.

use super::job::{Job, Workers};
use crate::base::work::Stage;
use crate::scheme::{Construction, Piece};
use crate::{Error, bounds};

/// The standard deviation of the number of lone keys is about `NOISE * sqrt(collided keys)`. This
/// is the larger value of the two inexact schemes, for a fixed number of keys. `tune sizing`
/// measures it again, and [`EXTRA_STEEPNESS`] too.
const NOISE: f64 = 0.6;

/// A real scheme's size rises faster with alpha than the bound does. Near alpha 1 it goes as
/// `bound^(1 + EXTRA_STEEPNESS)`.
const EXTRA_STEEPNESS: f64 = 0.8;

/// How many standard deviations above the goal to aim. The first margin applies where a shortfall
/// costs a new build of at least [`MANY_KEYS`] keys, and the second where a shortfall is cheap to
/// make up.
const MARGINS: [f64; 2] = [2.0, 0.5];
const MANY_KEYS: u64 = 1 << 16;

/// A function that could be smaller by at most this many buckets is good enough.
const SLACK_BUCKETS: u64 = 3;

/// The first sample has at least `SAMPLE_KEYS` keys, and at least `1 / SAMPLE_SHARE` of the pieces.
const SAMPLE_KEYS: u64 = 1 << 15;
const SAMPLE_SHARE: u64 = 32;

/// After this many sizes, the best one so far is accepted.
const FINE_ROUNDS: u32 = 6;
/// After this many sizes, the search gives up.
const MAX_ROUNDS: u32 = 24;

/// For the last build that a scheme allows, the size that should be enough is multiplied by this.
const LAST_BUILD_GROWTH: f64 = 1.08;

/// With fewer keys per bucket than this, an exact scheme is smaller.
const MIN_BUCKET_KEYS: u64 = 3;

/// Searches for a small size at which the job has at least `lone` lone keys. Returns the job with
/// that size, and its pieces. Returns `None` if that takes more than `most_buckets` buckets, or
/// more builds than the scheme allows.
pub(crate) fn search(
    workers: &dyn Workers,
    job: Job,
    lone: u64,
    most_buckets: u64,
) -> Result<Option<(Job, Vec<Piece>)>, Error> {
    let construction = job.scheme.construction()?;
    let mut search = SizeSearch {
        workers,
        construction,
        job,
        piece_count: job.all_pieces()?.end,
        lone,
        aim: 0.0,
    };
    let keys = job.task.keys;
    let margin = MARGINS[usize::from(construction.max_effort() > 0 || keys < MANY_KEYS)];
    let alpha = lone as f64 / keys as f64;
    search.aim = (alpha + margin * search.noise(keys)).min((1.0 + alpha) / 2.0);
    search.job.task.alpha = search.aim;

    let unit = construction.size_unit(&search.job.task);
    let by_keys = (keys / search.piece_count).div_ceil(MIN_BUCKET_KEYS * unit);
    // Sizes up to `too_small` fall short of the goal, and `best` is the smallest size known to
    // reach it.
    let (mut too_small, mut limit) = (0, by_keys.min(most_buckets / search.piece_count / unit));
    let mut best = None;
    let mut size = construction.first_size(&search.job.task);
    let (mut builds, most_builds) = (0, construction.sizing(&search.job.task).builds);
    for round in 0..MAX_ROUNDS {
        let has_settled = best.is_some() && (round >= FINE_ROUNDS || builds >= most_builds);
        if too_small >= limit || has_settled || builds > most_builds {
            break;
        }
        if builds == most_builds {
            size = (size as f64 * LAST_BUILD_GROWTH) as u64;
        }
        size = size.clamp(too_small + 1, limit);
        search.job.task.size = size;
        let trusted = round >= FINE_ROUNDS / 2 || best.is_some() || too_small > 0;
        let mut pieces = match search.build(trusted)? {
            Ok(pieces) => pieces,
            Err(better) => {
                size = better;
                continue;
            }
        };
        builds += 1;
        let better = search.size_for_aim(search.count(&pieces) as f64 / keys as f64);
        if search.refine(&mut pieces)? {
            best = Some((search.job, pieces));
            limit = size - 1;
            if search.is_near(better) || better > size {
                break;
            }
            size = better;
        } else {
            too_small = size;
            // The least step doubles in each round, so that the search ends even if the slope is
            // misleading for these keys.
            size = better.max(size + ((size << round) >> 10));
        }
    }
    Ok(best)
}

struct SizeSearch<'a> {
    workers: &'a dyn Workers,
    construction: &'a dyn Construction,
    job: Job,
    piece_count: u64,
    lone: u64,
    aim: f64,
}

impl SizeSearch<'_> {
    fn count(&self, pieces: &[Piece]) -> u64 {
        self.construction.lone(&self.job.task, pieces)
    }

    /// The standard deviation of the alpha that is reached on `keys` keys.
    fn noise(&self, keys: u64) -> f64 {
        let collided = 1.0 - self.lone as f64 / self.job.task.keys as f64;
        NOISE * libm::sqrt(collided / keys.max(1) as f64)
    }

    fn load(&self) -> f64 {
        self.job.task.keys as f64 / self.job.task.slots as f64
    }

    /// The size that should reach the aim, given the alpha that the current one reaches.
    fn size_for_aim(&self, alpha: f64) -> u64 {
        let ratio = bound(self.aim, self.load()) / bound(alpha, self.load());
        let onset = self.construction.sizing(&self.job.task).onset;
        let steepness = 1.0 + EXTRA_STEEPNESS * libm::pow(self.aim, onset);
        let factor = libm::pow(ratio, steepness).clamp(0.25, 4.0);
        libm::ceil(self.job.task.size as f64 * factor) as u64
    }

    fn is_near(&self, other: u64) -> bool {
        let (size, change) = (self.job.task.size, self.job.task.size.abs_diff(other));
        let slack = self.construction.sizing(&self.job.task).slack;
        change as f64 <= slack * size as f64 || change * self.piece_count <= SLACK_BUCKETS
    }

    /// Builds all pieces at the current size. Unless the size is `trusted`, growing samples are
    /// built first. If a sample shows that the size is wrong, the inner result is `Err` with a
    /// better size.
    fn build(&self, trusted: bool) -> Result<Result<Vec<Piece>, u64>, Error> {
        let piece_keys = (self.job.task.keys / self.piece_count).max(1);
        let mut sample = SAMPLE_KEYS
            .div_ceil(piece_keys)
            .max(self.piece_count / SAMPLE_SHARE)
            .max(2);
        let mut pieces = Vec::new();
        while !trusted && sample * 4 <= self.piece_count {
            pieces.extend(self.workers.run(
                &self.job,
                pieces.len() as u64..sample,
                Stage::Sizing,
            )?);
            let alpha = self.estimate(&pieces);
            let better = self.size_for_aim(alpha);
            let is_off = (alpha - self.aim).abs() > 3.0 * self.noise(sample * piece_keys);
            if is_off && (alpha < self.aim || !self.is_near(better)) {
                return Ok(Err(better));
            }
            sample *= 8;
        }
        pieces.extend(self.workers.run(
            &self.job,
            pieces.len() as u64..self.piece_count,
            Stage::Placing,
        )?);
        Ok(Ok(pieces))
    }

    /// Estimates the alpha of the whole set from a sample of pieces, correcting for the sample
    /// having more or fewer keys than its share.
    fn estimate(&self, sample: &[Piece]) -> f64 {
        const STEP: f64 = 1e-3;
        let keys = sample.iter().map(|piece| piece.keys).sum::<u64>().max(1) as f64;
        let share = sample.len() as f64 / self.piece_count as f64;
        let surplus = keys / (share * self.job.task.keys as f64) - 1.0;
        // Extra keys raise the load and lower the bits per key. The bound's two slopes say how much
        // alpha that costs.
        let (aim, load) = (self.aim, self.load());
        let here = bound(aim, load);
        let by_keys = here + (here - bound(aim, load * (1.0 - STEP))) / STEP;
        let by_alpha = (here - bound(aim - STEP * (1.0 - aim), load)) / (STEP * (1.0 - aim));
        let cost = if by_alpha > 0.0 {
            (by_keys / by_alpha).min(1.5)
        } else {
            1.0 - aim
        };
        self.count(sample) as f64 / keys + cost * surplus
    }

    /// Rebuilds pieces with more effort to make up a shortfall of lone keys, if that is cheaper
    /// than a new size. Returns whether the goal is now met.
    fn refine(&self, pieces: &mut [Piece]) -> Result<bool, Error> {
        let shortfall = |pieces: &[Piece]| self.lone.saturating_sub(self.count(pieces));
        let keys = self.job.task.keys;
        let batch = (pieces.len() / 16).max(2);
        let mut job = self.job;
        for effort in 1..=self.construction.max_effort() {
            let at_first = shortfall(pieces);
            if at_first as f64 > keys as f64 * (2.0 * self.noise(keys) + 1e-3) {
                break;
            }
            job.task.effort = effort;
            for start in (0..pieces.len()).step_by(batch) {
                let left = shortfall(pieces);
                // Give up if the rate so far, even when doubled, would not make up the shortfall in
                // the remaining pieces.
                let reach =
                    u128::from(at_first.saturating_sub(left)) * 2 * (pieces.len() - start) as u128;
                if left == 0 || (start >= 2 * batch && reach < u128::from(left) * start as u128) {
                    return Ok(left == 0);
                }
                let end = pieces.len().min(start + batch);
                let again = self
                    .workers
                    .run(&job, start as u64..end as u64, Stage::Refining)?;
                for (old, new) in pieces[start..end].iter_mut().zip(again) {
                    if new.lone > old.lone {
                        *old = new;
                    }
                }
            }
        }
        Ok(shortfall(pieces) == 0)
    }
}

/// The lower bound in bits per key, kept above zero.
fn bound(alpha: f64, load: f64) -> f64 {
    bounds::optimal(alpha.clamp(0.0, 1.0), load)
        .unwrap_or(0.0)
        .max(1e-9)
}
