//! `--memory` and `--temp-dir`.

use std::path::PathBuf;

use alphahash::{Builder, Error};
use anyhow::{Result, anyhow};

use crate::input::KeyReader;
use crate::output;

// The memory of a table's build. (Not a doc comment: clap would make it the subcommand's help.)
#[derive(clap::Args)]
#[group(skip)]
pub struct MemoryOptions {
    /// Stay within this much memory plus 64 MiB, as in 512M or 4G; what does not fit goes to disk
    #[arg(long, value_name = "SIZE", value_parser = parse_memory)]
    memory: Option<u64>,
    /// The folder for the copy of a pipe, and for scratch files with --memory [default: the system's]
    #[arg(long, value_name = "D")]
    temp_dir: Option<PathBuf>,
}

impl MemoryOptions {
    pub fn has_budget(&self) -> bool {
        self.memory.is_some()
    }

    /// Readies the reader, which is read again if it `shows_duplicates`. Returns the builder with
    /// what the reader leaves of the budget, and what the reader took.
    pub fn share(
        &self,
        builder: Builder,
        reader: &mut KeyReader,
        shows_duplicates: bool,
    ) -> Result<(Builder, u64)> {
        if shows_duplicates {
            reader.keep_for_rereading(self.temp_dir.as_deref())?;
        }
        reader.show_progress("reading");
        let reserved = (self.memory).map_or(Ok(0), |budget| reader.reserve_memory(budget))?;
        Ok((self.limit(builder, reserved), reserved))
    }

    /// The builder with the scratch folder, and with the budget less some `reserved` bytes.
    pub fn limit(&self, mut builder: Builder, reserved: u64) -> Builder {
        if let Some(folder) = &self.temp_dir {
            builder = builder.temp_dir(folder);
        }
        match self.memory {
            Some(budget) => builder.memory(budget - reserved),
            None => builder,
        }
    }
}

/// Every unit is a power of 1,024, however it is spelt.
pub fn parse_memory(text: &str) -> Result<u64, &'static str> {
    let bytes = parse_size::Config::new().with_binary().parse_size(text);
    bytes.map_err(|_| "give a size such as 512M or 4G")
}

/// Words an error of a build, with the flag that would help. `reserved` is the reader's memory.
pub fn explain(error: Error, reserved: u64) -> anyhow::Error {
    match error {
        Error::Io { .. } => {
            anyhow!("cannot use a scratch file in {error}; --temp-dir names another folder")
        }
        Error::TooLittleMemory { .. } if reserved > 0 => anyhow!(
            "{error}, after {} bytes went to the input's zstd window; raise --memory",
            output::grouped(reserved)
        ),
        Error::TooLittleMemory { .. } => anyhow!("{error}; raise --memory"),
        Error::OutOfMemory { .. } => {
            anyhow!("{error}; --memory SIZE keeps a build within a budget")
        }
        error => error.into(),
    }
}
