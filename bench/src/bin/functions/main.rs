//! alphahash beside other perfect hash functions. The README describes the method.

mod check;
mod entrant;
mod limit;
mod measure;
mod options;
mod ours;
#[cfg(target_os = "linux")]
#[path = "../../pages.rs"]
mod pages;
mod plot;
mod report;

use std::io::{Write, stdout};

use alphahash_bench::{keys, machine};
use anyhow::{Context, Result, ensure};
use clap::Parser;
use contender::{Key, Peer};

use entrant::Entrant;
use options::{KeyType, Options};
use report::Report;

/// Without the feature there is nobody to compare with.
#[cfg(not(feature = "peers"))]
mod peers {
    pub fn for_integers<'a, K>() -> Vec<contender::Peer<'a, K>> {
        Vec::new()
    }

    pub use for_integers as for_strings;
}

fn main() -> Result<()> {
    let options = Options::parse();
    check_contenders(&options)?;
    let mut reports = Vec::new();
    // Find out now, not after the first table, whether the plot can be written.
    save(&reports, &options)?;
    writeln!(
        stdout(),
        "{}.\n{}",
        machine::describe(),
        report::legend(options.threads.get())
    )?;
    for &count in &options.sizes {
        for &key_type in &options.keys {
            let report = match key_type {
                KeyType::U64 => run(
                    key_type,
                    &keys::integers(count),
                    peers::for_integers(),
                    &options,
                ),
                KeyType::String => {
                    let strings = keys::Strings::new(count);
                    run(key_type, &strings.views(), peers::for_strings(), &options)
                }
            }?;
            write!(stdout(), "\n{report}")?;
            reports.push(report);
            save(&reports, &options)?;
        }
    }
    Ok(())
}

fn check_contenders(options: &Options) -> Result<()> {
    let mut known = vec!["alphahash", "limit"];
    known.extend(peers::for_integers().iter().map(|peer: &Peer<u64>| peer.id));
    for id in &options.contenders {
        ensure!(
            known.contains(&id.as_str()),
            "no contender {id:?}; there are {}",
            known.join(", ")
        );
    }
    Ok(())
}

fn run<'a, K: Key + alphahash::Key + 'a>(
    key_type: KeyType,
    keys: &[K],
    peers: Vec<Peer<'a, K>>,
    options: &Options,
) -> Result<Report> {
    let (mut entrants, skipped) = if options.wants("alphahash") {
        ours::entrants(keys, options)?
    } else {
        Default::default()
    };
    entrants.extend(
        peers
            .into_iter()
            .filter(|peer| options.wants(peer.id))
            .map(Entrant::from),
    );
    if options.wants("limit") {
        entrants.push(limit::entrant());
    }
    let rows = measure::measure(entrants, keys, options)?;
    Ok(Report {
        key_type,
        keys: keys.len(),
        rows,
        skipped,
    })
}

fn save(reports: &[Report], options: &Options) -> Result<()> {
    if let Some(path) = &options.plot {
        plot::write(path, reports).with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}
