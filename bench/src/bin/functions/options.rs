//! The command line.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use alphahash_bench::keys::parse_count;
use alphahash_bench::timing::Clock;
use clap::{Parser, ValueEnum};

/// Runs alphahash beside other perfect hash functions and checks every answer.
#[derive(Parser)]
#[command(after_help = "Example:\n  cargo run --release -- --sizes 1e7 --keys u64 --presets fast")]
pub struct Options {
    /// Numbers of keys
    #[arg(long, value_delimiter = ',', value_parser = parse_count, default_value = "1e3,1e4,1e5,1e6,1e7,1e8")]
    pub sizes: Vec<usize>,
    /// Key types
    #[arg(long, value_delimiter = ',', default_value = "u64,string")]
    pub keys: Vec<KeyType>,
    /// Who runs: alphahash, limit, phastr, lexindex, phast, phast-plus, boomphf, ptr-hash,
    /// ptr-hash-compact, ptr-hash-fx (integers only) [default: all]
    #[arg(long, value_delimiter = ',')]
    pub contenders: Vec<String>,
    /// alphahash's presets
    #[arg(
        long,
        value_delimiter = ',',
        default_value = "fast,balanced,compact,smallest"
    )]
    pub presets: Vec<PresetName>,
    /// alphahash's alphas
    #[arg(long, value_delimiter = ',', value_parser = parse_alpha)]
    #[arg(default_value = "1,0.95,0.9,0.75,0.6")]
    pub alphas: Vec<f64>,
    /// Rounds of building, and of querying; medians are reported
    #[arg(long, default_value = "5")]
    pub rounds: NonZeroUsize,
    /// Queries in each round
    #[arg(long, value_parser = parse_count, default_value = "1e7")]
    pub queries: usize,
    /// Threads for the speed-up column; 1 leaves it empty
    #[arg(long, default_value = "2")]
    pub threads: NonZeroUsize,
    /// Seconds of building after which a contender is not built again for the same table
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "5")]
    pub build_budget: f64,
    /// Skip any preset but `fast` where one build would take longer; `inf` skips nothing
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds, default_value = "10")]
    pub slow_limit: f64,
    /// Which time to report; the speed-up always uses the wall clock
    #[arg(long, default_value = "wall")]
    pub clock: Clock,
    /// Also draw size against time in this SVG file
    #[arg(long, value_name = "FILE")]
    pub plot: Option<PathBuf>,
}

impl Options {
    /// Whether the contender with this id runs.
    pub fn wants(&self, id: &str) -> bool {
        self.contenders.is_empty() || self.contenders.iter().any(|wanted| wanted == id)
    }
}

#[derive(Clone, Copy, ValueEnum)]
pub enum KeyType {
    /// Random 64-bit integers
    U64,
    /// Strings of 10 to 30 bytes
    String,
}

impl KeyType {
    pub fn name(self) -> &'static str {
        match self {
            Self::U64 => "u64",
            Self::String => "string",
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum PresetName {
    Fast,
    Balanced,
    Compact,
    Smallest,
}

impl PresetName {
    pub fn name(self) -> &'static str {
        match self {
            Self::Fast => "fast",
            Self::Balanced => "balanced",
            Self::Compact => "compact",
            Self::Smallest => "smallest",
        }
    }
}

fn parse_alpha(text: &str) -> Result<f64, &'static str> {
    let alpha = text
        .parse()
        .ok()
        .filter(|alpha| (0.0..=1.0).contains(alpha));
    alpha.ok_or("expected a number from 0 to 1")
}

fn parse_seconds(text: &str) -> Result<f64, &'static str> {
    let seconds = text.parse().ok().filter(|&seconds| seconds >= 0.0);
    seconds.ok_or("expected 0 or more seconds, or inf")
}
