//! `alphahash map`: static maps from keys to values.

mod any;
mod build;
mod cell;
mod dump;
mod get;
pub mod keyless;
mod rows;
mod update;
mod values;

use anyhow::Result;

use super::Outcome;
pub use any::describe;
pub use cell::{Cell, ToCell};
pub use values::parse_integer_value;

/// Build, update and read a static map from keys to values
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
    Dump(dump::Args),
}

pub fn run(args: Args) -> Result<Outcome> {
    match args.action {
        Action::Build(args) => build::run(&args),
        Action::Update(args) => update::run(&args),
        Action::Get(args) => get::run(&args),
        Action::Dump(args) => dump::run(&args),
    }
}
