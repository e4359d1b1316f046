//! A stream of keys from a file, a pipe or arguments, which can be read again.

use std::ffi::OsString;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};

use crate::account::Account;
use crate::batch::Batch;
use crate::column::Column;
use crate::gatherer::Gatherer;
use crate::key::KeyType;
use crate::messages::{Listener, WarningKind, Warnings, input_name, quoted};
use crate::options::{Format, Options, Plan};
use crate::parser::Parser;
use crate::stream::{self, Contents, Keep, Source};

/// The most that `read_text` holds in memory.
const MAX_TEXT_BYTES: u64 = 256 << 20;

/// A stream of keys.
pub struct KeyReader(Input);

enum Input {
    /// With whether they have been delivered.
    Arguments(Box<Gatherer>, bool),
    File(Box<FileInput>),
}

struct FileInput {
    name: String,
    source: Source,
    plan: Plan,
    /// `None` until the current pass has started.
    parser: Option<Parser>,
    /// The first pass takes these, so later passes repeat none.
    warnings: Warnings,
    /// The part of the memory budget that the pass takes.
    reserved: u64,
}

impl FileInput {
    /// The parser of the current pass, and the input's name.
    fn started(&mut self) -> Result<(&mut Parser, &str)> {
        if self.parser.is_none() {
            self.parser = Some(self.start().with_context(|| self.name.clone())?);
        }
        Ok((
            self.parser.as_mut().expect("it was just started"),
            &self.name,
        ))
    }

    fn start(&mut self) -> Result<Parser> {
        let (options, mut warnings) = (&self.plan.options, std::mem::take(&mut self.warnings));
        let contents = match (options.key_type, options.format) {
            (KeyType::Bytes, Some(_)) => Contents::Anything,
            (KeyType::Bytes, None) => Contents::Bytes,
            _ => Contents::Text,
        };
        let (source, budget) = (self.source.clone(), self.plan.memory);
        let (input, reserved) =
            stream::open(source, options.encoding, contents, budget, &mut warnings)?;
        self.reserved = reserved;
        Parser::new(input, &self.plan, warnings)
    }
}

fn open_source(path: &Path, listener: Listener) -> Result<Source> {
    Source::open(path, listener).with_context(|| format!("cannot read {}", input_name(path)))
}

impl KeyReader {
    /// Opens a key file, or standard input for `-`.
    pub fn open(path: &Path, options: Options, listener: Listener) -> Result<Self> {
        let key = options.key.as_deref().map(Column::new);
        let columns = Vec::from_iter(
            key.into_iter()
                .chain(options.value.as_deref().map(Column::of_values)),
        );
        let is_table =
            (options.format).map_or(!columns.is_empty(), |format| format != Format::Lines);
        if !is_table {
            ensure!(columns.is_empty(), "--format lines has no columns");
            options.refuse_table_options("whole lines; name a column with --column")?;
        }
        let (name, source) = (input_name(path), open_source(path, listener)?);
        let mut warnings = Warnings::about(&name, listener);
        let plan = Plan {
            path: path.into(),
            options,
            columns: is_table.then_some(columns),
            is_dialogue: false,
            memory: None,
        };
        if !is_table && plan.options.format.is_none() && plan.is_named_like_a_table() {
            let advice = match plan.is_named(&[".json"]) {
                true => "; --format json reads JSON",
                false => ", a header too; --column picks a column",
            };
            warnings.give(
                WarningKind::WholeLines,
                format_args!("each whole line is a key{advice}, and --format lines confirms"),
            );
        }
        let file = FileInput {
            name,
            source,
            plan,
            parser: None,
            warnings,
            reserved: 0,
        };
        Ok(Self(Input::File(Box::new(file))))
    }

    /// Reads the keys given as arguments, or standard input if there are none or only `-`.
    pub fn of_arguments(keys: &[OsString], options: Options, listener: Listener) -> Result<Self> {
        if keys.is_empty() || keys == ["-"] {
            let mut reader = Self::open(Path::new("-"), options, listener)?;
            if let Input::File(file) = &mut reader.0 {
                file.plan.is_dialogue = file.source.is_pipe();
            }
            return Ok(reader);
        }
        options.refuse_file_options()?;
        let mut gatherer = Gatherer::new(&options, Warnings::default());
        gatherer.are_arguments = true;
        for (key, number) in keys.iter().zip(1..) {
            gatherer.add_argument(key.as_encoded_bytes(), number);
        }
        Ok(Self(Input::Arguments(Box::new(gatherer), false)))
    }

    /// The keys that have arrived, waiting for at least one. `None` at the end.
    pub fn next_batch(&mut self) -> Result<Option<Batch<'_>>> {
        match &mut self.0 {
            Input::Arguments(_, true) => Ok(None),
            Input::Arguments(gatherer, delivered) => {
                *delivered = true;
                gatherer.batch(None).map(Some)
            }
            Input::File(file) => {
                let (parser, name) = file.started()?;
                parser.next_batch().with_context(|| name.to_owned())
            }
        }
    }

    pub fn key_type(&self) -> KeyType {
        match &self.0 {
            Input::Arguments(gatherer, _) => gatherer.options.key_type,
            Input::File(file) => file.plan.options.key_type,
        }
    }

    /// What became of the lines that this pass has read.
    pub fn account(&self) -> Account {
        match &self.0 {
            Input::Arguments(gatherer, _) => gatherer.account,
            Input::File(file) => file
                .parser
                .as_ref()
                .map(Parser::account)
                .unwrap_or_default(),
        }
    }

    /// Starts to read within a budget of memory, and returns the part of it that decompression
    /// takes. Call it after [`keep_for_rereading`](Self::keep_for_rereading), before any batch.
    pub fn reserve_memory(&mut self, budget: u64) -> Result<u64> {
        let Input::File(file) = &mut self.0 else {
            return Ok(0);
        };
        file.plan.memory = Some(budget);
        file.started()?;
        Ok(file.reserved)
    }

    /// Shows a progress bar until this pass ends.
    pub fn show_progress(&self, label: &'static str) {
        if let Input::File(file) = &self.0 {
            file.source.show_progress(label);
        }
    }

    /// Lets a duplicate be shown even from a pipe, by copying its first gibibyte to an unlinked
    /// file. Call it before reading.
    pub fn keep_for_rereading(&mut self, temp_dir: Option<&Path>) -> Result<()> {
        self.keep(temp_dir, Keep::Start)
    }

    /// Lets even a pipe be read again in full. Call it before reading.
    pub fn keep_all_for_rereading(&mut self, temp_dir: Option<&Path>) -> Result<()> {
        self.keep(temp_dir, Keep::All)
    }

    fn keep(&self, temp_dir: Option<&Path>, keep: Keep) -> Result<()> {
        match &self.0 {
            Input::Arguments(..) => Ok(()),
            Input::File(file) => file.source.keep(temp_dir, keep),
        }
    }

    /// Starts again from the first key. Warnings are not repeated.
    pub fn rewind(&mut self) -> Result<()> {
        match &mut self.0 {
            Input::Arguments(_, delivered) => *delivered = false,
            Input::File(file) => {
                file.parser = None;
                file.source.rewind().with_context(|| file.name.clone())?;
            }
        }
        Ok(())
    }

    /// The error for equal keys at two positions, counted from 0: it shows the key and both lines.
    pub fn duplicate_error(&mut self, first: u64, second: u64) -> anyhow::Error {
        let fault = match self.find([first.min(second), first.max(second)]).as_deref() {
            Ok([(key, line), (_, other)]) if line == other => format!(
                "duplicate key {key} twice on line {line}, as keys number {} and {}",
                first + 1,
                second + 1
            ),
            Ok([(key, first), (_, second)]) => {
                format!("duplicate key {key} on lines {first} and {second}")
            }
            Ok([(key, first)]) => {
                format!(
                    "duplicate key {key} on line {first}, and again as key number {}",
                    second + 1
                )
            }
            _ => format!(
                "duplicate key: keys number {} and {} are equal",
                first + 1,
                second + 1
            ),
        };
        match &self.0 {
            Input::Arguments(..) => anyhow!(fault),
            Input::File(file) => anyhow!("{}: {fault}", file.name),
        }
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
            for position in positions
                .iter()
                .filter(|position| (start..end).contains(position))
            {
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
    let source = open_source(path, listener)?;
    let read = || {
        let (input, _) =
            stream::open(source, None, Contents::Text, None, &mut Warnings::default())?;
        let mut bytes = Vec::new();
        let length = input.take(MAX_TEXT_BYTES + 1).read_to_end(&mut bytes)? as u64;
        ensure!(
            length <= MAX_TEXT_BYTES,
            "longer than the limit of {} MiB",
            MAX_TEXT_BYTES >> 20
        );
        let unified = |text: &str| text.replace("\r\n", "\n").replace('\r', "\n");
        let text = str::from_utf8(&bytes).map_err(|error| {
            let before = unified(&String::from_utf8_lossy(&bytes[..error.valid_up_to()]));
            anyhow!("line {}: not valid UTF-8", before.split('\n').count())
        })?;
        Ok(unified(text))
    };
    read().with_context(|| input_name(path))
}
