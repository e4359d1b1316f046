//! Fits the library's constants again, and prints them to be copied into its source.

mod capacity;
mod descent;
mod evolution;
mod guesses;
mod passing;
mod sizes;
mod sizing;

use alphahash::Preset;
use anyhow::Result;
use clap::{Parser, ValueEnum};
use passing::Timed;

/// A group of constants. Their names in the library start with the group's.
#[derive(Clone, Copy, ValueEnum)]
enum Group {
    /// What makes the fast preset small at alpha 1
    Bump,
    /// What makes the fast preset small below alpha 1
    Greedy,
    /// The windows of message passing, and the size of its exact tables
    Passing,
    /// What steers message passing for the balanced preset at alpha 1
    PassingExact,
    /// The same below alpha 1
    PassingQuick,
    /// The same for the smallest preset
    PassingThorough,
    /// What makes the fast preset small where slots hold several keys
    Capacity,
    /// What steers message passing there for the balanced preset
    CapacityQuick,
    /// The same for the smallest preset
    CapacityThorough,
    /// What makes the tree code small
    Tree,
    /// Where mixtures take over
    Knees,
    /// Where mixtures take over in schedule messages
    Schedule,
    /// What predicts the size of the greedy scheme
    GreedyGuess,
    /// What predicts the size of a table that message passing fills
    PassingGuess,
    /// What predicts the size of the tree code
    TreeGuess,
    /// The noise and the slope by which the search for a size steers
    Sizing,
}

/// Fit the library's constants again
#[derive(Parser)]
struct Args {
    group: Group,
    /// Passes over all the numbers of the group; 0 only measures the present ones
    #[arg(long, default_value_t = 4)]
    passes: u32,
    /// Fit only the constants whose names contain this
    #[arg(long, default_value = "")]
    only: String,
}

fn main() -> Result<()> {
    let args = Args::parse();
    let group = args.group.to_possible_value().expect("no group is hidden");
    let fit = descent::Fit {
        group: group.get_name(),
        only: &args.only,
        passes: args.passes,
    };
    match args.group {
        Group::Bump => fit.run(&|seed| sizes::excess(&sizes::bump_cases(), seed)),
        Group::Greedy => fit.run(&|seed| sizes::excess(&sizes::greedy_cases(), seed)),
        Group::Passing => fit.run(&|seed| passing::excess(&passing::form_cases(), seed)),
        Group::PassingExact => evolution::run(&fit, &|seed| Timed::exact().loss(seed)),
        Group::PassingQuick => evolution::run(&fit, &|seed| Timed::quick().loss(seed)),
        Group::PassingThorough => evolution::run(&fit, &|seed| Timed::thorough().loss(seed)),
        Group::Capacity => fit.run(&|seed| sizes::excess(&capacity::swept_cases(), seed)),
        Group::CapacityQuick => evolution::run(&fit, &|seed| Timed::shared_quick().loss(seed)),
        Group::CapacityThorough => {
            evolution::run(&fit, &|seed| Timed::shared_thorough().loss(seed))
        }
        Group::Tree => fit.run(&|seed| sizes::excess(&sizes::tree_cases(), seed)),
        Group::Knees => fit.run(&|seed| sizes::excess(&sizes::knee_cases(), seed)),
        Group::Schedule => fit.run(&sizes::schedule_excess),
        Group::GreedyGuess => guesses::fit(&fit, Preset::Fast),
        Group::PassingGuess => guesses::fit(&fit, Preset::Balanced),
        Group::TreeGuess => guesses::fit(&fit, Preset::Compact),
        Group::Sizing => sizing::measure(),
    }
}
