//! `alphahash verify`: checks a file that does not hold its keys against them.

mod function;
mod options;
mod table;

use alphahash::{Any, Function};
use anyhow::Result;

use super::Outcome;
use crate::output;
use crate::stored;
pub use options::Args;

pub fn run(args: Args) -> Result<Outcome> {
    output::handle_interrupts();
    if output::is_standard_stream(&args.keys) {
        stored::refuse_shared_input(&args.file)?;
    }
    match args.stored.open_as(&args.file, Ok)? {
        Any::Filter(filter) => table::filter(&args, &filter),
        Any::KeylessMap(map) => table::keyless(&args, &map),
        // For any content but a function, the error says what it is.
        other => match Function::try_from(other) {
            Ok(function) => function::run(&args, &function),
            Err(error) => Err(stored::explain(&args.file, error)),
        },
    }
}
