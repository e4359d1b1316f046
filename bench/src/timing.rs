//! Clocks, medians and interleaved rounds.

use std::hint::black_box;
use std::time::Instant;

use cpu_time::ProcessTime;

/// Which time a benchmark reports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Clock {
    /// Elapsed time: right on a quiet machine
    Wall,
    /// Processor time of the benchmark's threads: steadier on a busy machine
    Cpu,
}

/// The seconds that something took, by both clocks.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    wall: f64,
    cpu: f64,
}

impl Timing {
    /// The seconds by one clock.
    pub fn seconds(self, clock: Clock) -> f64 {
        match clock {
            Clock::Wall => self.wall,
            Clock::Cpu => self.cpu,
        }
    }
}

/// Runs `job` once and times it.
pub fn time<T>(job: impl FnOnce() -> T) -> (T, Timing) {
    let (wall, cpu) = (Instant::now(), ProcessTime::now());
    let result = black_box(job());
    let (cpu, wall) = (cpu.elapsed().as_secs_f64(), wall.elapsed().as_secs_f64());
    (result, Timing { wall, cpu })
}

/// The median, or `None` of no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    let upper = values.get(values.len() / 2)?;
    Some((values[(values.len() - 1) / 2] + upper) / 2.0)
}

/// A piece of work to time. It should check its own answers.
pub type Job<'a> = Box<dyn FnMut() + 'a>;

/// Runs every job once a round, for at least one round, and returns each job's median seconds.
pub fn interleave(rounds: usize, clock: Clock, jobs: &mut [Job<'_>]) -> Vec<f64> {
    let mut samples = vec![Vec::new(); jobs.len()];
    for _ in 0..rounds.max(1) {
        for (job, samples) in jobs.iter_mut().zip(&mut samples) {
            samples.push(time(job).1.seconds(clock));
        }
    }
    samples.into_iter().filter_map(median).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::cell::RefCell;

    #[test]
    fn median_of_odd_even_and_empty() {
        assert_eq!(median([9.0, 1.0, 2.0]), Some(2.0));
        assert_eq!(median([9.0, 1.0, 2.0, 4.0]), Some(3.0));
        assert_eq!(median([]), None);
    }

    #[test]
    fn jobs_take_turns() {
        let order = &RefCell::new(String::new());
        let job = |name| Box::new(move || order.borrow_mut().push(name)) as Job<'_>;
        assert_eq!(
            interleave(3, Clock::Wall, &mut [job('a'), job('b')]).len(),
            2
        );
        assert_eq!(*order.borrow(), "ababab");
    }
}
