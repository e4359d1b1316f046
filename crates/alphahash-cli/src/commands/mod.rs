//! The subcommands, one file each: an `Args` that clap fills in, and a `run`.

mod bounds;
mod completions;
mod family;
mod schedule;

/// How a subcommand ended, when its usage and input were fine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Exit status 0.
    Success,
    /// Exit status 1: a check failed or a key is absent.
    Negative,
}

impl Outcome {
    /// `Success` if the check passed, else `Negative`.
    pub fn of(passed: bool) -> Self {
        if passed {
            Self::Success
        } else {
            Self::Negative
        }
    }
}

/// Each subcommand's help is the documentation of its `Args`.
#[derive(clap::Subcommand)]
pub enum Command {
    Bounds(bounds::Args),
    Schedule(schedule::Args),
    Family(family::Args),
    Completions(completions::Args),
}

impl Command {
    /// Runs the subcommand. An error is bad usage or input: exit status 2.
    pub fn run(self) -> anyhow::Result<Outcome> {
        match self {
            Self::Bounds(args) => bounds::run(args),
            Self::Schedule(args) => schedule::run(args),
            Self::Family(args) => family::run(args),
            Self::Completions(args) => completions::run(args),
        }
    }
}
