//! Options that several subcommands share.

use std::path::{Path, PathBuf};

use alphahash::{Builder, Duplicates, OpenOptions, Secret};
use anyhow::{Context, Result, ensure};

use crate::{output, progress};

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Preset {
    /// The fastest builds and queries
    Fast,
    /// The same queries and a sixth to a fifth smaller, for a build some twenty times as long
    Balanced,
    /// Smaller again near alpha 1, where its queries are slower
    Compact,
    /// Closest to the optimum, for a build hundreds of times as long
    Smallest,
}

impl From<Preset> for alphahash::Preset {
    fn from(name: Preset) -> Self {
        match name {
            Preset::Fast => Self::Fast,
            Preset::Balanced => Self::Balanced,
            Preset::Compact => Self::Compact,
            Preset::Smallest => Self::Smallest,
        }
    }
}

/// What to do about a key that is given twice.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum OnDuplicate {
    /// Every key must be there once
    #[default]
    Error,
    /// A repeated key counts once
    Ignore,
}

impl From<OnDuplicate> for Duplicates {
    fn from(choice: OnDuplicate) -> Self {
        match choice {
            OnDuplicate::Error => Self::Error,
            OnDuplicate::Ignore => Self::Ignore,
        }
    }
}

/// What a table does about a key that is given twice.
#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum KeepOne {
    /// Every key must be there once
    #[default]
    Error,
    /// Its first line counts
    #[value(alias = "ignore")]
    First,
    /// Its last line counts
    #[value(alias = "keep-last")]
    Last,
}

impl From<KeepOne> for Duplicates {
    fn from(choice: KeepOne) -> Self {
        match choice {
            KeepOne::Error => Self::Error,
            KeepOne::First => Self::Ignore,
            KeepOne::Last => Self::KeepLast,
        }
    }
}

// How to build a function. (Not a doc comment: clap would make it the help of the subcommand.)
#[derive(clap::Args)]
#[group(skip)]
pub struct BuildOptions {
    /// How much time to spend on a smaller file
    #[arg(long, value_enum, default_value_t = Preset::Fast)]
    preset: Preset,
    /// The same keys, options and seed always give the same file
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// Threads to build on; the file does not depend on it [default: one for each core]
    #[arg(long, value_name = "N", value_parser = parse_threads)]
    threads: Option<usize>,
    /// Take keys that differ only in the case of ASCII letters for the same; the file records it
    #[arg(long)]
    ignore_case: bool,
    #[command(flatten)]
    pub secret: SecretOptions,
}

impl BuildOptions {
    /// Whether more than one thread may work.
    pub fn has_threads(&self) -> bool {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        self.threads.unwrap_or_else(cores) > 1
    }

    /// A builder with these options, which shows its progress on a terminal.
    pub fn builder(&self) -> Result<Builder> {
        let mut builder = Builder::new()
            .preset(self.preset.into())
            .seed(self.seed)
            .ignore_case(self.ignore_case)
            .progress(progress::of_build());
        if let Some(threads) = self.threads {
            builder = builder.threads(threads);
        }
        if let Some(secret) = self.secret.secret()? {
            builder = builder.secret(&secret);
        }
        Ok(builder)
    }
}

/// Reads a false-positive rate, so that a bad one is refused before any keys are read.
pub fn parse_rate(text: &str) -> Result<f64, &'static str> {
    let rate = text.parse().ok().filter(|rate| (1e-9..=0.5).contains(rate));
    rate.ok_or("give a number from 1e-9 to 0.5, such as 0.01 for one in a hundred")
}

pub fn parse_threads(text: &str) -> Result<usize, &'static str> {
    let threads = text.parse().ok().filter(|count| (1..=1024).contains(count));
    threads.ok_or("give a whole number from 1 to 1024")
}

// Where the secret of keyed mode is.
#[derive(Default, clap::Args)]
#[group(skip)]
pub struct SecretOptions {
    /// Hash the keys under the secret in this file, which `alphahash secret` makes
    #[arg(long, value_name = "F")]
    secret_file: Option<PathBuf>,
}

impl SecretOptions {
    /// The secret's file, which must never be overwritten by an output.
    pub fn path(&self) -> Option<&Path> {
        self.secret_file.as_deref()
    }

    /// Reads the secret, if a file was named.
    pub fn secret(&self) -> Result<Option<Secret>> {
        self.path().map(read_secret).transpose()
    }

    /// Options that open a file with the secret, if there is one.
    pub fn open_options(&self) -> Result<OpenOptions> {
        Ok(match self.secret()? {
            Some(secret) => OpenOptions::new().secret(&secret),
            None => OpenOptions::new(),
        })
    }
}

fn read_secret(path: &Path) -> Result<Secret> {
    ensure!(
        !output::is_standard_stream(path),
        "--secret-file does not read standard input, which is for keys; a pipe such as <(command) works"
    );
    // A message that named the missing file would print the secret.
    let is_a_secret =
        Secret::parse(path.as_os_str().as_encoded_bytes()).is_ok() && path.as_os_str().len() >= 64;
    ensure!(
        !is_a_secret || path.exists(),
        "--secret-file takes the name of a file, not the secret itself"
    );
    let secret = match Secret::open(path) {
        Err(error @ alphahash::Error::Io { .. }) => Err(error).context("cannot read the secret"),
        other => other.with_context(|| path.display().to_string()),
    }?;
    #[cfg(unix)]
    if path.metadata().is_ok_and(|found| {
        found.is_file() && std::os::unix::fs::MetadataExt::mode(&found) & 0o004 != 0
    }) {
        output::warn(format_args!(
            "every user can read the secret in {}; chmod 600 stops that",
            path.display()
        ));
    }
    Ok(secret)
}
