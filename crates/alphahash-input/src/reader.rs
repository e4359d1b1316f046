//! A stream of keys from a file, a pipe or arguments, which can be read again.

use std::ffi::OsString;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use crate::account::Account;
use crate::batch::Batch;
use crate::gatherer::Gatherer;
use crate::key_type::KeyType;
use crate::messages::{Listener, Warnings, input_name, quoted};
use crate::options::{Input, Options, PassSettings};
use crate::parser::Parser;
use crate::stream::{self, Keep, Source};

/// The most that `read_text` holds in memory.
const MAX_TEXT_BYTES: u64 = 256 << 20;

/// A stream of keys.
#[derive(Default)]
pub struct KeyReader {
    plan: PassSettings,
    /// A file's name and its bytes. If there is no file, the keys come from `arguments`.
    name: String,
    source: Option<Source>,
    /// With whether they have been delivered.
    arguments: Option<(Gatherer, bool)>,
    /// `None` until the current pass has started.
    parser: Option<Parser>,
    /// The first pass takes these, so later passes repeat none.
    warnings: Warnings,
}

impl KeyReader {
    /// Opens a key file, or standard input for `-`.
    pub fn open(path: &Path, options: Options, listener: Listener) -> Result<Self> {
        if !options.has_cells() {
            ensure!(options.columns.is_empty(), "--format lines has no columns");
            options.refuse_others(Input::Lines, "whole lines; name a column with --column")?;
        }
        let mut reader = Self::default();
        (reader.name, reader.source) = (input_name(path), Some(Source::open(path, listener)?));
        reader.warnings = Warnings::about(&reader.name, listener);
        (reader.plan.path, reader.plan.options) = (path.into(), options);
        Ok(reader)
    }

    /// Reads the keys given as arguments, or standard input if there are none or only `-`.
    pub fn of_arguments(keys: &[OsString], options: Options, listener: Listener) -> Result<Self> {
        if keys.is_empty() || keys == ["-"] {
            let mut reader = Self::open(Path::new("-"), options, listener)?;
            reader.plan.is_dialogue = reader.source.iter().any(Source::is_pipe);
            return Ok(reader);
        }
        options.refuse_others(Input::Arguments, "keys given as arguments")?;
        let mut gatherer = Gatherer::new(&options, Warnings::default());
        gatherer.are_arguments = true;
        for (key, number) in keys.iter().zip(1..) {
            gatherer.add_argument(key.as_encoded_bytes(), number);
        }
        let mut reader = Self::default();
        (reader.plan.options, reader.arguments) = (options, Some((gatherer, false)));
        Ok(reader)
    }

    /// Starts a pass over a file unless one has started, and returns the memory that this takes.
    fn start(&mut self) -> Result<u64> {
        let Some(source) = self.source.clone().filter(|_| self.parser.is_none()) else {
            return Ok(0);
        };
        let (mut warnings, name) = (std::mem::take(&mut self.warnings), || self.name.clone());
        let opened = stream::open(source, &self.plan, &mut warnings);
        let (input, reserved) = opened.with_context(name)?;
        self.parser = Some(Parser::new(input, &self.plan, warnings).with_context(name)?);
        Ok(reserved)
    }

    /// The keys that have arrived, waiting for at least one. `None` at the end.
    pub fn next_batch(&mut self) -> Result<Option<Batch<'_>>> {
        self.start()?;
        match (&mut self.parser, &mut self.arguments) {
            (Some(parser), _) => parser.next_batch().with_context(|| self.name.clone()),
            (_, Some((gatherer, delivered @ false))) => {
                *delivered = true;
                gatherer.batch(None).map(Some)
            }
            _ => Ok(None),
        }
    }

    pub fn key_type(&self) -> KeyType {
        self.plan.options.key_type
    }

    /// What became of the lines that this pass has read.
    pub fn account(&self) -> Account {
        let of_arguments = || self.arguments.as_ref().map(|(it, _)| it.account);
        let of_file = self.parser.as_ref().map(Parser::account);
        of_file.or_else(of_arguments).unwrap_or_default()
    }

    /// Starts to read within a budget of memory, and returns the part of it that decompression
    /// takes. Call it after [`keep_for_rereading`](Self::keep_for_rereading), before any batch.
    pub fn reserve_memory(&mut self, budget: u64) -> Result<u64> {
        self.plan.memory = Some(budget);
        self.start()
    }

    /// Shows a progress bar until this pass ends.
    pub fn show_progress(&self, label: &'static str) {
        self.source.iter().for_each(|it| it.show_progress(label));
    }

    /// Lets a duplicate be shown even from a pipe, by copying its first gibibyte to an unlinked
    /// file. Call it before reading.
    pub fn keep_for_rereading(&mut self, temp_dir: Option<&Path>) -> Result<()> {
        (self.source.iter()).try_for_each(|it| it.keep(temp_dir, Keep::Start))
    }

    /// Lets even a pipe be read again in full. Call it before reading.
    pub fn keep_all_for_rereading(&mut self, temp_dir: Option<&Path>) -> Result<()> {
        (self.source.iter()).try_for_each(|it| it.keep(temp_dir, Keep::All))
    }

    /// Starts a file again from its first key. Warnings are not repeated.
    pub fn rewind(&mut self) -> Result<()> {
        self.parser = None;
        let source = self.source.as_ref().context("arguments are read once")?;
        source.rewind().with_context(|| self.name.clone())
    }

    /// The error for equal keys at two positions, counted from 0: it shows the key and both lines.
    pub fn duplicate_error(&mut self, first: u64, second: u64) -> anyhow::Error {
        let found = self.find([first.min(second), first.max(second)]);
        let (name, first, second) = (&self.name, first + 1, second + 1);
        let fault = match found.as_deref() {
            Ok([(key, line), (_, other)]) if line == other => {
                format!(" {key} twice on line {line}, as keys number {first} and {second}")
            }
            Ok([(key, line), (_, other)]) => format!(" {key} on lines {line} and {other}"),
            Ok([(key, line)]) => format!(" {key} on line {line}, and again as key number {second}"),
            _ => format!(": keys number {first} and {second} are equal"),
        };
        anyhow!("{name}: duplicate key{fault}")
    }

    /// Reads again to find the text and line of the keys at ascending `positions`.
    fn find(&mut self, positions: [u64; 2]) -> Result<Vec<(String, u64)>> {
        self.rewind()?;
        self.show_progress("finding the duplicate");
        let (mut found, mut start) = (Vec::new(), 0);
        while found.len() < positions.len()
            && let Some(batch) = self.next_batch()?
        {
            let end = start + batch.len() as u64;
            for position in positions.iter().filter(|it| (start..end).contains(it)) {
                let index = (position - start) as usize;
                found.push((quoted(batch.raw(index)), batch.line(index)));
            }
            start = end;
        }
        Ok(found)
    }
}

/// Reads a whole text file as key files are read, with every line end made `\n`.
pub fn read_text(path: &Path, listener: Listener) -> Result<String> {
    let source = Source::open(path, listener)?;
    let read = || {
        let (input, _) = stream::open(source, &PassSettings::default(), &mut Warnings::default())?;
        let (mut bytes, limit) = (Vec::new(), MAX_TEXT_BYTES >> 20);
        let is_long =
            input.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_TEXT_BYTES;
        ensure!(!is_long, "longer than the limit of {limit} MiB");
        let unified = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
        str::from_utf8(&bytes).map(unified).map_err(|error| {
            let before = unified(&String::from_utf8_lossy(&bytes[..error.valid_up_to()]));
            anyhow!("line {}: not valid UTF-8", before.split('\n').count())
        })
    };
    read().with_context(|| input_name(path))
}
