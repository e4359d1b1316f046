//! The length of schedule messages that reach alpha, and the time to encode and decode them.

mod plot;

use std::collections::HashMap;
use std::path::PathBuf;

use alphahash::schedule::{Scheduler, Scheme};
use alphahash::{Preset, bounds};
use alphahash_bench::table::{Table, cell};
use alphahash_bench::timing::{Clock, time};
use alphahash_bench::{keys, machine};
use anyhow::{Result, ensure};
use clap::Parser;

/// Users in a message that decode it one at a time.
const LISTENERS: usize = 16;

/// Measure the schemes `practical` and `halving`. Times are processor time, summed over threads.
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
    /// Users that a slot holds. Above 1, there is only alpha 1
    #[arg(long, value_delimiter = ',', default_value = "1")]
    capacities: Vec<u32>,
    /// Schemes, each with the encoder's preset
    #[arg(long, value_delimiter = ',', default_value = "practical:fast,halving:fast", value_parser = parse_encoder)]
    encoders: Vec<(Scheme, Preset)>,
    /// Also draw the bits a user against alpha, as SVG
    #[arg(long, conflicts_with_all = ["loads", "capacities"])]
    plot: Option<PathBuf>,
    /// Users scheduled for each row, over all its messages
    #[arg(long, default_value = "1e5", value_parser = keys::parse_count)]
    work: usize,
}

impl Options {
    fn cases(&self) -> Vec<Case> {
        let goals = self.capacities.iter().flat_map(|&capacity| {
            let alphas = if capacity == 1 {
                &self.alphas[..]
            } else {
                &[1.0]
            };
            alphas.iter().map(move |&alpha| (alpha, capacity))
        });
        let mut cases = Vec::new();
        for &active in &self.active {
            for &load in &self.loads {
                for (alpha, capacity) in goals.clone() {
                    cases.extend(self.encoders.iter().map(|&(scheme, preset)| Case {
                        active,
                        load,
                        alpha,
                        capacity,
                        scheme,
                        preset,
                    }));
                }
            }
        }
        cases
    }
}

fn parse_encoder(name: &str) -> Result<(Scheme, Preset), &'static str> {
    let presets = [
        Preset::Fast,
        Preset::Balanced,
        Preset::Compact,
        Preset::Smallest,
    ];
    ([Scheme::Practical, Scheme::Halving].into_iter())
        .flat_map(|scheme| presets.map(|preset| (scheme, preset)))
        .find(|(scheme, preset)| format!("{scheme}:{preset}") == name)
        .ok_or("give practical or halving, a colon and a preset")
}

/// The options of one row.
#[derive(Clone, Copy)]
struct Case {
    active: usize,
    load: f64,
    alpha: f64,
    capacity: u32,
    scheme: Scheme,
    preset: Preset,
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
    fn add(&mut self, scheduler: Scheduler, ids: &[u64], case: Case) -> Result<()> {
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
        let served: u32 = (sharers.values().filter(|&&count| count <= case.capacity)).sum();
        ensure!(
            f64::from(served) >= case.alpha * ids.len() as f64,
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

/// The mean bits a user, and the row.
fn measure(case: Case, work: usize) -> Result<(f64, [String; 12])> {
    let Case {
        active,
        load,
        alpha,
        capacity,
        scheme,
        preset,
    } = case;
    let optimal = match capacity {
        1 => bounds::optimal(alpha, load)?,
        _ => bounds::with_capacity(capacity, load)?,
    };
    let slots = (active as f64 / load / f64::from(capacity)).ceil() as u64;
    let scheduler = Scheduler::new(active as u64).slots(slots).alpha(alpha);
    let scheduler = scheduler.capacity(capacity).scheme(scheme).preset(preset);
    let (messages, mut totals) = (work.div_ceil(active), Totals::default());
    for number in 0..messages {
        let first = number * active;
        let ids: Vec<_> = (first..first + active)
            .map(|at| keys::integer(at as u64))
            .collect();
        totals.add(scheduler.seed(number as u64), &ids, case)?;
    }
    let users = (messages * active) as f64;
    let row = [
        active.to_string(),
        load.to_string(),
        alpha.to_string(),
        capacity.to_string(),
        scheme.to_string(),
        preset.to_string(),
        cell(totals.bits as f64 / messages as f64, 1),
        cell(totals.bits as f64 / users, 3),
        cell(optimal, 3),
        cell(totals.encoding * 1e6 / users, 1),
        cell(totals.slowest_encoding * 1e6 / active as f64, 1),
        cell(totals.decoding * 1e6 / messages as f64, 1),
    ];
    Ok((totals.bits as f64 / users, row))
}

fn main() -> Result<()> {
    let options = Options::parse();
    let mut table = Table::new([
        "users",
        "load",
        "alpha",
        "capacity",
        "scheme",
        "preset",
        "bits",
        "bits/user",
        "optimal",
        "encode µs/user",
        "slowest",
        "decode µs",
    ]);
    let mut measured = Vec::new();
    for case in options.cases() {
        let (bits_per_user, row) = measure(case, options.work)?;
        measured.push((case, bits_per_user));
        table.row(row);
    }
    println!("{}\n\n{table}", machine::describe());
    (options.plot).map_or(Ok(()), |path| {
        plot::write(&path, &options.active, &measured)
    })
}
