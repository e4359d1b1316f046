//! The subcommands, one file each: an `Args` that clap fills in, and a `run`.

mod bounds;
mod build;
mod completions;
mod curve;
mod family;
mod filter;
mod generate;
mod gperf;
mod index;
mod info;
mod linear;
mod map;
mod query;
mod schedule;
mod secret;
mod verify;

use crate::outcome::Outcome;

/// Each subcommand's help is the documentation of its `Args`.
#[derive(clap::Subcommand)]
pub enum Command {
    Build(build::Args),
    Query(query::Args),
    Verify(verify::Args),
    Info(info::Args),
    Map(map::Args),
    Index(index::Args),
    Filter(filter::Args),
    Generate(generate::Args),
    Gperf(gperf::Args),
    Secret(secret::Args),
    Bounds(bounds::Args),
    Curve(curve::Args),
    Schedule(schedule::Args),
    Linear(linear::Args),
    Family(family::Args),
    Completions(completions::Args),
}

impl Command {
    /// Runs the subcommand. An error is bad usage or input: exit status 2.
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Build(args) => build::run(args),
            Self::Query(args) => query::run(args),
            Self::Verify(args) => verify::run(args),
            Self::Info(args) => info::run(args),
            Self::Map(args) => map::run(args),
            Self::Index(args) => index::run(args),
            Self::Filter(args) => filter::run(args),
            Self::Generate(args) => generate::run(args),
            Self::Gperf(args) => gperf::run(args),
            Self::Secret(args) => secret::run(args),
            Self::Bounds(args) => bounds::run(args),
            Self::Curve(args) => curve::run(args),
            Self::Schedule(args) => schedule::run(args),
            Self::Linear(args) => linear::run(args),
            Self::Family(args) => family::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
