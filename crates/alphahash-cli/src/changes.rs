//! What `index update` and `map update` share: the old file, the keys to remove, and the summary.

use std::path::{Path, PathBuf};

use alphahash::{Any, Builder, Changes, Duplicates, Error, Index, KeyKind, ValueType};
use anyhow::{Context, Result, anyhow, ensure};

use crate::budget::{self, MemoryOptions};
use crate::collector::index_rows;
use crate::destination::Destination;
use crate::input::{Account, FileOptions, KeyReader, KeyType, quoted};
use crate::options::{SecretOptions, parse_threads};
use crate::output::{self, input_name};
use crate::report::Report;
use crate::{progress, spelling, stored};

// The options of both updates. (Not a doc comment: clap would make it the subcommand's help.)
#[derive(clap::Args)]
#[group(skip)]
pub struct UpdateOptions {
    /// The old file, which stays as it is unless -o names it too
    file: PathBuf,
    /// The keys to remove, one a line, or - for standard input
    #[arg(long, value_name = "KEYS", required_unless_present = "add")]
    remove: Option<PathBuf>,
    /// Take the keys to remove from this column of a table or of JSON
    #[arg(long, value_name = "NAME|N", requires = "remove")]
    remove_column: Option<String>,
    #[command(flatten)]
    pub destination: Destination,
    /// What the keys are [default: what the file was built from]
    #[arg(long, value_enum)]
    key_type: Option<KeyType>,
    #[command(flatten)]
    pub memory: MemoryOptions,
    /// Threads to build on; the file does not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<usize>,
    #[command(flatten)]
    secret: SecretOptions,
    #[command(flatten)]
    pub reading: FileOptions,
}

/// The keys of a file as an index, and what became of the file's lines if there was one.
pub type KeyList = (Index<'static>, Option<Account>);

impl UpdateOptions {
    /// Checks the files that are named, of which `add` is one, and opens the old table.
    pub fn open<T>(
        &self,
        add: Option<&Path>,
        narrow: impl FnOnce(Any<'static>) -> Result<T, Error>,
    ) -> Result<T> {
        let remove = self.remove.as_deref();
        (self.destination).check_all([add, remove, self.secret.path()])?;
        ensure!(
            !output::is_standard_stream(&self.file),
            "the file to update cannot come from standard input"
        );
        ensure!(
            !(add.is_some_and(output::is_standard_stream) && add == remove),
            "--add and --remove cannot both read standard input"
        );
        // SAFETY: alphahash replaces files by renaming and never changes one in place, and
        // docs/cli.md asks the same of other programs while an update runs.
        let opened = unsafe { Any::map_for_update(&self.file, &self.secret.open_options()?) };
        (opened.and_then(narrow)).map_err(|error| stored::explain(&self.file, error))
    }

    /// The builder of the new table, before the old one has told its own options.
    pub fn builder(&self) -> Result<Builder> {
        let builder =
            (Builder::new().threads(self.threads.unwrap_or(0))).progress(progress::of_build());
        let builder = self.memory.limit(builder, 0);
        Ok(match self.secret.secret()? {
            Some(secret) => builder.secret(&secret),
            None => builder,
        })
    }

    /// How to read keys for a table that was built from keys of this type.
    pub fn key_type(&self, built: ValueType) -> Result<KeyType> {
        stored::key_type(built, self.key_type).with_context(|| input_name(&self.file))
    }

    /// Reads the keys of a file, if one is open. A key may come twice.
    pub fn key_list(&self, builder: &Builder, reader: Option<KeyReader>) -> Result<KeyList> {
        let builder = builder.clone().duplicates(Duplicates::Ignore);
        let Some(mut reader) = reader else {
            return Ok((builder.build_index([""; 0])?, None));
        };
        let (builder, reserved) = self.memory.share(builder, &mut reader, false)?;
        let index = index_rows(&builder, &mut reader, None, reserved)?.finish_index();
        let index = index.map_err(|error| budget::explain(error, reserved))?;
        Ok((index, Some(reader.account())))
    }

    /// Reads the keys to remove. If the file of `--add` `is_table` and this one is a list, the options
    /// of tables are for that file alone.
    pub fn removed(&self, builder: &Builder, key_type: KeyType, is_table: bool) -> Result<KeyList> {
        let column = self.remove_column.as_deref();
        let reading = match is_table && column.is_none() {
            true => self.reading.of_lists(),
            false => self.reading.clone(),
        };
        let reader = (self.remove.as_deref()).map(|path| reading.open(path, key_type, column));
        self.key_list(builder, reader.transpose()?)
    }

    /// Words an error from merging the old table with its changes.
    pub fn explain(&self, error: Error, removed: &Index<'_>) -> anyhow::Error {
        match error {
            Error::AddedAndRemoved { position, .. } => anyhow!(
                "the key {} is in both --add and --remove; take it out of one",
                shown_key(removed, position).unwrap_or_default()
            ),
            Error::AddedWrongType { .. } | Error::Damaged(_) => {
                anyhow!("{}: {error}", input_name(&self.file))
            }
            error => budget::explain(error, 0),
        }
    }

    /// Adds the counts of an update to its summary, with what became of the lines of both files.
    pub fn report(&self, summary: &mut Report, changes: Changes, accounts: [Option<Account>; 2]) {
        summary.count("added", "added", changes.added);
        summary.count("existing", "there already", changes.existing);
        summary.count("removed", "removed", changes.removed);
        summary.count("absent", "absent", changes.absent);
        let names = [("add_input", "--add"), ("remove_input", "--remove")];
        for ((name, label), account) in names.into_iter().zip(accounts) {
            account.inspect(|account| summary.add_input_as(name, label, account));
        }
        if let Some(remove) = &self.remove
            && changes.removed == 0
            && changes.absent > 0
            && self.remove_column.is_none()
        {
            output::warn(format_args!(
                "no line of {} is a key of {}; --remove-column takes the keys from a table",
                input_name(remove),
                input_name(&self.file)
            ));
        }
    }
}

/// The key at a position of an index, for a message.
fn shown_key(index: &Index<'_>, position: u64) -> Option<String> {
    Some(match index.key_type() {
        of if of.kind() == KeyKind::Integer => index.key::<i128>(position).ok()??.to_string(),
        ValueType::Text | ValueType::Bytes => quoted(index.key(position).ok()??),
        of => quoted(&spelling::written(of, index.key(position).ok()??)),
    })
}
