//! The figures as Markdown.

use std::fmt;

use alphahash_bench::table::{Table, cell};

use crate::entrant::Role;
use crate::measure::Row;
use crate::options::KeyType;

/// Peers below this many bits per key are in the same class of size as alphahash.
const SMALL: f64 = 2.2;

/// The figures for one set of keys.
pub struct Report {
    pub key_type: KeyType,
    pub keys: usize,
    pub rows: Vec<Row>,
    /// The names of entrants that would have taken too long.
    pub skipped: Vec<String>,
}

impl Row {
    /// Build, loop, latency and batch time. Without a batch interface, the loop is how to ask many keys.
    fn times(&self) -> [Option<f64>; 4] {
        [
            self.build,
            self.looped,
            self.latency,
            self.batched.or(self.looped),
        ]
    }
}

impl Report {
    pub fn title(&self) -> String {
        let keys = match self.keys {
            ..10_000 => self.keys.to_string(),
            keys => format!("{keys:e}"),
        };
        format!("{keys} {} keys", self.key_type.name())
    }

    /// The least of each time among the chosen peers.
    fn best(&self, chosen: impl Fn(&str, &Row) -> bool) -> [Option<f64>; 4] {
        std::array::from_fn(|column| {
            let rows = self.rows.iter();
            let peers = rows.filter(|row| matches!(row.role, Role::Peer(id) if chosen(id, row)));
            peers.filter_map(|row| row.times()[column]).reduce(f64::min)
        })
    }
}

fn ratios(row: &Row, baseline: [Option<f64>; 4]) -> String {
    let pairs = row.times().into_iter().zip(baseline);
    let cells: Vec<_> = pairs
        .map(|(time, baseline)| cell(time.zip(baseline).map(|(t, b)| t / b), 2))
        .collect();
    cells.join(" / ")
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reference = match self.best(|_, row| row.bits_per_key < SMALL) {
            [None, ..] => self.best(|id, _| ["phastr", "lexindex"].contains(&id)),
            small => small,
        };
        let mut table = Table::new([
            "function",
            "alpha",
            "bits/key",
            "builds",
            "build",
            "loop",
            "latency",
            "batch",
            "peak B/key",
            "speed-up",
            "to best small peer",
        ]);
        for row in &self.rows {
            table.row([
                row.name.clone(),
                cell(row.alpha_reached, 4),
                cell(row.bits_per_key, 3),
                row.builds.to_string(),
                cell(row.build, 1),
                cell(row.looped, 2),
                cell(row.latency, 1),
                cell(row.batched, 2),
                cell(row.peak_bytes_per_key, 1),
                cell(row.speed_up, 2),
                ratios(row, reference),
            ]);
        }
        write!(f, "## {}\n\n{table}", self.title())?;
        if !self.skipped.is_empty() {
            writeln!(f, "\nOver --slow-limit: {}.", self.skipped.join("; "))?;
        }
        Ok(())
    }
}

/// What the columns mean.
pub fn legend(threads: usize) -> String {
    format!(
        "Times are ns/key on one thread; speed-up is that of a build on {threads}. Ratios are of \
         build / loop / latency / batch time, and below 1 is faster. The best small peer is, for \
         each time, the fastest under {SMALL} bits/key, or else the faster of PHastR and lexindex."
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn peer(
        id: &'static str,
        bits_per_key: f64,
        build: f64,
        looped: f64,
        batched: Option<f64>,
    ) -> Row {
        Row {
            name: id.into(),
            role: Role::Peer(id),
            alpha_reached: None,
            bits_per_key,
            builds: 1,
            build: Some(build),
            speed_up: None,
            peak_bytes_per_key: None,
            looped: Some(looped),
            latency: Some(10.0 * looped),
            batched,
        }
    }

    #[test]
    fn ratios_are_to_the_fastest_small_peer_in_each_column() {
        let rows = vec![
            peer("phastr", 1.9, 100.0, 4.0, None),
            peer("other", 2.1, 50.0, 8.0, Some(5.0)),
            peer("large", 3.0, 10.0, 1.0, Some(1.0)),
        ];
        let report = Report {
            key_type: KeyType::U64,
            keys: 1,
            rows,
            skipped: Vec::new(),
        };
        let text = report.to_string();
        assert!(text.ends_with("| 0.20 / 0.25 / 0.25 / 0.25 |\n"), "{text}");
    }
}
