//! The length of `practical` schedule messages, and the time to encode and decode them.

use std::collections::HashMap;

use alphahash::bounds;
use alphahash::schedule::Scheduler;
use alphahash_bench::table::{Table, cell};
use alphahash_bench::timing::{Clock, time};
use alphahash_bench::{keys, machine};
use anyhow::{Result, ensure};
use clap::Parser;

/// Users in a message that decode it one at a time.
const LISTENERS: usize = 16;

/// Measure the scheme `practical`. Times are processor time, summed over threads.
#[derive(Parser)]
struct Options {
    /// Numbers of active users
    #[arg(long, value_delimiter = ',', default_value = "10,100,1000,1e5", value_parser = keys::parse_count)]
    active: Vec<usize>,
    /// Shares of the users that must be lone
    #[arg(long, value_delimiter = ',', default_value = "1,0.97,0.9,0.75")]
    alphas: Vec<f64>,
    /// Active users per slot
    #[arg(long, value_delimiter = ',', default_value = "1")]
    loads: Vec<f64>,
    /// Users scheduled for each row, over all its messages
    #[arg(long, default_value = "1e5", value_parser = keys::parse_count)]
    work: usize,
}

/// Sums over the messages of a row.
#[derive(Default)]
struct Totals {
    bits: u64,
    encoding: f64,
    slowest_encoding: f64,
    decoding: f64,
}

impl Totals {
    /// Encodes, decodes and checks one message.
    fn add(&mut self, scheduler: Scheduler, ids: &[u64], alpha: f64) -> Result<()> {
        let (message, timing) = time(|| scheduler.encode(ids));
        let (message, seconds) = (message?, timing.seconds(Clock::Cpu));
        self.bits += message.bits().len();
        self.encoding += seconds;
        self.slowest_encoding = self.slowest_encoding.max(seconds);

        let slots = scheduler.decode(message.bits())?.slots(ids);
        let mut sharers = HashMap::new();
        for slot in &slots {
            *sharers.entry(slot).or_insert(0) += 1;
        }
        let lone = sharers.values().filter(|&&count| count == 1).count();
        ensure!(
            lone as f64 >= alpha * ids.len() as f64,
            "alpha is not reached"
        );

        let listeners = || ids.iter().zip(&slots).cycle().take(LISTENERS);
        let own_slot = |id| {
            scheduler
                .decode(message.bits())
                .map(|schedule| schedule.slot(id))
        };
        let (agree, timing) = time(|| listeners().all(|(id, &slot)| own_slot(id) == Ok(slot)));
        ensure!(agree, "a user decodes another slot");
        self.decoding += timing.seconds(Clock::Cpu) / LISTENERS as f64;
        Ok(())
    }
}

fn measure(active: usize, load: f64, alpha: f64, work: usize) -> Result<[String; 9]> {
    let optimal = bounds::optimal(alpha, load)?;
    let slots = (active as f64 / load).ceil() as u64;
    let scheduler = Scheduler::new(active as u64).slots(slots).alpha(alpha);
    let (messages, mut totals) = (work.div_ceil(active), Totals::default());
    for number in 0..messages {
        let first = number * active;
        let ids: Vec<_> = (first..first + active)
            .map(|at| keys::integer(at as u64))
            .collect();
        totals.add(scheduler.seed(number as u64), &ids, alpha)?;
    }
    let users = (messages * active) as f64;
    Ok([
        active.to_string(),
        load.to_string(),
        alpha.to_string(),
        cell(totals.bits as f64 / messages as f64, 1),
        cell(totals.bits as f64 / users, 3),
        cell(optimal, 3),
        cell(totals.encoding * 1e6 / users, 1),
        cell(totals.slowest_encoding * 1e6 / active as f64, 1),
        cell(totals.decoding * 1e6 / messages as f64, 1),
    ])
}

fn main() -> Result<()> {
    let options = Options::parse();
    let mut table = Table::new([
        "users",
        "load",
        "alpha",
        "bits",
        "bits/user",
        "optimal",
        "encode µs/user",
        "slowest",
        "decode µs",
    ]);
    for &active in &options.active {
        for &load in &options.loads {
            for &alpha in &options.alphas {
                table.row(measure(active, load, alpha, options.work)?);
            }
        }
    }
    println!("{}\n\n{table}", machine::describe());
    Ok(())
}
