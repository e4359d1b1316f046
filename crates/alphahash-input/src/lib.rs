//! The one reader of keys, for every subcommand of `alphahash`. Its Rust names are not public API.
//!
//! `stream` turns a file or a pipe into blocks of whole lines of UTF-8. `parser` finds the keys of
//! each block, which by its `format` are lines or the cells of a `table` or of `json`, and the
//! `gatherer` checks and types them. A `batch` is whatever one read delivered: a single typed line,
//! or thousands from a file. Only one block is ever in memory.
//!
//! Every line goes into the `account`, as a key, a header, or skipped for a reason. Whatever is
//! skipped or joined on a guess earns a warning that names the line and the option that settles it.
//! The crate prints nothing: warnings and progress go to a [`Listener`].

mod account;
mod appearance;
mod batch;
mod column;
mod format;
mod gatherer;
mod inspection;
mod integer;
mod json;
mod key_type;
mod marks;
mod messages;
mod opening;
mod options;
mod parser;
mod reader;
mod stream;
mod table;

pub use account::{Account, Skip};
pub use batch::{Batch, Keys};
pub use column::Column;
pub use gatherer::is_no_number;
pub use integer::parse_signed;
pub use key_type::{Decoder, KeyType};
pub use messages::{Listener, ProgressBar, input_name, quoted};
pub use options::{Format, HEADING, Options, Separator, Values, parse_encoding};
pub use reader::{KeyReader, read_text};
