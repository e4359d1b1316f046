//! `alphahash index`: from keys to their positions in the input, and back.

mod build;
mod get;
mod key;
mod update;

use alphahash::{Content, Index};
use anyhow::Result;

use super::Outcome;
use crate::report::Report;

/// Build, update and read an index, which gives each key's position in the input
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    Build(build::Args),
    Update(update::Args),
    Get(get::Args),
    Key(key::Args),
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.action {
        Action::Build(args) => build::run(&args),
        Action::Update(args) => update::run(&args),
        Action::Get(args) => get::run(&args),
        Action::Key(args) => key::run(&args),
    }
}

/// What `index build` and `info` say about an index.
pub fn describe(index: &Index<'_>) -> Report {
    let mut report = Report::default();
    report.word("content", "content", Content::Index);
    report.count("keys", "keys", index.key_count());
    report.count("positions", "positions", index.position_count());
    report.add_key_type(index.key_type());
    report.add_case(index.ignores_case());
    report.flag("exact", "exact", index.is_exact());
    if !index.is_exact() {
        report.add_rate(index.false_positive_rate());
    }
    report.add("seed", index.seed(), "seed", index.seed());
    report.flag("keyed", "keyed", index.is_keyed());
    report.add_bytes(index.as_bytes(), index.bits_per_key());
    report
}
