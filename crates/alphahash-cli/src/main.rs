//! The `alphahash` command: arguments in, one subcommand run, an exit status out.

mod absent;
#[cfg(unix)]
mod allocator;
mod answers;
mod budget;
mod cells;
mod changes;
mod collector;
mod commands;
mod destination;
mod distinct;
mod input;
mod options;
mod outcome;
mod output;
mod plot;
mod progress;
mod relay;
mod report;
mod signals;
mod spelling;
mod stored;
mod tally;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use outcome::Outcome;

#[cfg(unix)]
#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

const AFTER_HELP: &str = "\
Example:
  alphahash build words.txt -o words.ahf --alpha 0.9
  alphahash query words.ahf apple pear

Exit status: 0 success, 1 a check failed or a key is absent, 2 bad usage or input.";

/// Perfect hashing with a dial: turn a fixed set of keys into a tiny function from keys to slots
#[derive(Parser)]
#[command(name = "alphahash", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    signals::survive_file_size_limit();
    match Cli::parse().command.run() {
        Ok(Outcome::Success) => ExitCode::SUCCESS,
        Ok(Outcome::Negative) => ExitCode::from(1),
        Err(error) if output::is_closed_pipe(&error) => ExitCode::SUCCESS,
        Err(error) => {
            output::note(format_args!("error: {error:#}"));
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    fn assert_examples(command: &clap::Command) {
        if command.has_subcommands() {
            return command.get_subcommands().for_each(assert_examples);
        }
        let help = command.clone().render_long_help().to_string();
        assert!(
            help.contains("Example"),
            "{} has no example",
            command.get_name()
        );
    }

    #[test]
    fn every_subcommand_is_well_formed_and_has_an_example() {
        super::Cli::command().debug_assert();
        assert_examples(&super::Cli::command());
    }
}
