//! Opening the files that the command has built.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use alphahash::{Any, Content, Error, Function, OpenOptions, ValueType};
use anyhow::{Context, Result, anyhow, ensure};

use crate::input::KeyType;
use crate::options::SecretOptions;
use crate::output::{self, input_name};
use crate::spelling;

/// More than enough bytes to tell whether a file is ours.
const START_BYTES: u64 = 64;

// How to open a stored file to ask it about keys.
#[derive(clap::Args)]
#[group(skip)]
pub struct QueryOptions {
    /// What the keys are [default: what the file was built from]
    #[arg(long, value_enum)]
    key_type: Option<KeyType>,
    /// Map the file and skip its checksum: a few lookups in a huge file then read only a few pages
    #[arg(long)]
    no_checksum: bool,
    #[command(flatten)]
    secret: SecretOptions,
}

impl QueryOptions {
    /// Opens a function, and says how to read keys for it.
    pub fn open(&self, path: &Path) -> Result<(Function<'static>, KeyType)> {
        let function: Function = self.open_as(path, TryFrom::try_from)?;
        let key_type = self.key_type(path, function.key_type())?;
        Ok((function, key_type))
    }

    /// Opens a file, and lets `narrow` refuse the kinds of content that the caller has no use for.
    pub fn open_as<T>(
        &self,
        path: &Path,
        narrow: impl FnOnce(Any<'static>) -> Result<T, Error>,
    ) -> Result<T> {
        self.open_with(path, self.secret.open_options()?, narrow)
    }

    /// As [`open_as`](Self::open_as), but a keyed file also opens without its secret.
    pub fn open_locked_as<T>(
        &self,
        path: &Path,
        narrow: impl FnOnce(Any<'static>) -> Result<T, Error>,
    ) -> Result<T> {
        self.open_with(path, self.secret.open_options()?.allow_locked(true), narrow)
    }

    fn open_with<T>(
        &self,
        path: &Path,
        options: OpenOptions,
        narrow: impl FnOnce(Any<'static>) -> Result<T, Error>,
    ) -> Result<T> {
        let options = options.checksum(!self.no_checksum);
        let opened = if self.no_checksum && !output::is_standard_stream(path) {
            // SAFETY: alphahash replaces files by renaming and never changes one in place, and
            // docs/cli.md asks the same of other programs while this option is in use.
            unsafe { Any::map_with(path, &options) }
        } else {
            Any::from_bytes_with(read(path)?.leak(), &options)
        };
        opened
            .and_then(narrow)
            .map_err(|error| explain(path, error))
    }

    /// How to read keys for the file at `path`, which was built from keys of this type.
    pub fn key_type(&self, path: &Path, built: ValueType) -> Result<KeyType> {
        key_type(built, self.key_type).with_context(|| input_name(path))
    }
}

/// How to read keys for a file that was built from keys of this type.
pub fn key_type(built: ValueType, asked: Option<KeyType>) -> Result<KeyType> {
    let key_type = asked.unwrap_or(spelling::read_as(built));
    let is_possible = built.check_key(spelling::recorded(key_type)).is_ok();
    ensure!(
        is_possible,
        "it was built from {built} keys, which --key-type contradicts"
    );
    Ok(key_type)
}

/// Reads a whole file, or standard input for `-`. A file that is not ours is refused unread.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let cannot_read = || format!("cannot read {}", input_name(path));
    let mut input: Box<dyn Read> = if output::is_standard_stream(path) {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).with_context(cannot_read)?)
    };
    let mut bytes = Vec::new();
    let mut start = input.by_ref().take(START_BYTES);
    start.read_to_end(&mut bytes).with_context(cannot_read)?;
    if let Err(error @ Error::NotAlphahash) = Content::of(&bytes) {
        return Err(explain(path, error));
    }
    input.read_to_end(&mut bytes).with_context(cannot_read)?;
    Ok(bytes)
}

/// Refuses a stored file on standard input, for a run whose keys come from there.
pub fn refuse_shared_input(path: &Path) -> Result<()> {
    ensure!(
        !output::is_standard_stream(path),
        "the file and the keys cannot both come from standard input"
    );
    Ok(())
}

/// The subcommand for each content.
const READERS: &[(Content, &str)] = &[
    (Content::Function, "; `alphahash query` reads it"),
    (Content::Map, "; `alphahash map get` reads it"),
    (Content::FingerprintMap, "; `alphahash map get` reads it"),
    (Content::KeylessMap, "; `alphahash map get` reads it"),
    (Content::Index, "; `alphahash index get` reads it"),
    (Content::Filter, "; `alphahash filter check` reads it"),
    (Content::LinearHash, "; `alphahash linear apply` reads it"),
];

/// Words an error from opening `path`: it names the file once, and what would help.
pub fn explain(path: &Path, error: Error) -> anyhow::Error {
    let advice = match error {
        Error::Io { .. } => return anyhow!("cannot read {error}"),
        Error::MissingSecret => "; give --secret-file",
        Error::UnexpectedSecret => "; leave out --secret-file",
        Error::NotAlphahash => "; `alphahash build` makes one from keys",
        Error::WrongContent {
            found: "table of records",
            ..
        } => "; Python's Records.updated updates it with its columns",
        Error::WrongContent { found, .. } => {
            let reader = READERS
                .iter()
                .find(|(content, _)| content.to_string() == found);
            reader.map_or("", |(_, advice)| advice)
        }
        _ => "",
    };
    anyhow!("{}: {error}{advice}", input_name(path))
}
