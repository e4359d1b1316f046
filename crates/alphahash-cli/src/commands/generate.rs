//! `alphahash generate`: keys in, C or Rust source out.

use std::path::PathBuf;

use alphahash::Error;
use alphahash::generate::unstable_command::MAX_KEYS;
use alphahash::generate::{Generator, IntegerGenerator, Language};
use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{ArgMatches, FromArgMatches};

use super::Outcome;
use super::map::parse_integer_value;
use crate::cells::Strings;
use crate::input::{self, FileOptions, KeyReader, KeyType, Keys, quoted};
use crate::output;
use crate::report::Report;

/// Write a keyword table as one C or Rust source file
///
/// The code depends on nothing and needs no start-up. It defines NAME_index, which gives a key's
/// position in the input, from 0, and knows any other key to be absent. With --value it also defines
/// NAME_get.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  alphahash generate keywords.txt --language c --name keyword -o keyword.c
  alphahash generate types.csv --key extension --value type --ignore-case \\
      --language rust --name mime -o mime.rs
  alphahash generate ports.csv --key port --key-type u64 --value service \\
      --language c --name port -o port.c")]
pub struct Args {
    /// The file of keys, or - for standard input
    keys: PathBuf,
    /// The language to write
    #[arg(long, value_enum)]
    language: LanguageName,
    /// What the names in the code start with
    #[arg(long)]
    name: String,
    /// The file to write, or - for standard output
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    output: PathBuf,
    /// Print the summary as one JSON object
    #[arg(long)]
    json: bool,
    /// Make A to Z the same as a to z
    #[arg(long)]
    ignore_case: bool,
    /// What the keys are
    #[arg(long, value_enum, default_value_t = KeyTypeName::Text)]
    key_type: KeyTypeName,
    /// The column of values: a name, or a number from 1
    #[arg(long, value_name = "COLUMN", requires = "column")]
    value: Option<String>,
    /// What the values are [default: text]
    #[arg(long, value_enum, requires = "value")]
    value_type: Option<ValueType>,
    /// The values are code: constant expressions of this C or Rust type, copied as they are
    #[arg(
        long,
        value_name = "TYPE",
        requires = "value",
        conflicts_with = "value_type"
    )]
    code_type: Option<String>,
    #[command(flatten)]
    reading: Reading,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum LanguageName {
    /// C99, which is also valid C++
    C,
    /// Rust that needs neither std nor unsafe
    Rust,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum KeyTypeName {
    /// Unicode text
    Text,
    /// Any bytes but line ends
    Bytes,
    /// Whole numbers below 2^64, decimal or 0x hex
    U64,
    /// Whole numbers from -2^63 to 2^63 - 1
    I64,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum ValueType {
    /// Unicode text
    Text,
    /// Whole numbers, as int64_t or i64
    Integer,
}

/// The reader's options, in the form for keys alone and in the form for keys with values.
struct Reading {
    keys: input::Options,
    table: FileOptions,
    column: Option<String>,
}

impl FromArgMatches for Reading {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            keys: FromArgMatches::from_arg_matches(matches)?,
            table: FromArgMatches::from_arg_matches(matches)?,
            column: matches.get_one("column").cloned(),
        })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|reading| *self = reading)
    }
}

impl clap::Args for Reading {
    fn augment_args(command: clap::Command) -> clap::Command {
        input::Options::augment_args(command)
            .mut_arg("column", |column| column.visible_alias("key"))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

/// The input, held in memory.
#[derive(Default)]
struct Rows {
    /// As they were written.
    keys: Strings<Vec<u8>>,
    /// The keys' low 64 bits, if they are integers.
    integers: Vec<u64>,
    /// Empty if there is no column of values.
    values: Strings<Vec<u8>>,
    lines: Vec<u64>,
}

pub fn run(args: Args) -> Result<Outcome> {
    let is_printed = output::is_standard_output(&args.output);
    ensure!(
        !(args.json && is_printed),
        "--json needs standard output, so name a file with -o"
    );
    output::check_destination(&args.output, &[&args.keys])?;
    let name = output::input_name(&args.keys);
    let mut reader = args.open()?;
    let rows = Rows::read(&mut reader, args.value.is_some(), &name)?;
    let source = args
        .source(&rows)
        .map_err(|error| match error.downcast_ref() {
            Some(&Error::Duplicate { first, second, .. }) => {
                anyhow!(
                    "{name}: {}",
                    rows.duplicate(first as usize, second as usize)
                )
            }
            Some(_) => error,
            None => error.context(name.clone()),
        })?;
    if rows.keys.is_empty() {
        output::warn(format_args!("{name} has no keys, so the code finds none"));
    }
    output::write_file(&args.output, source.as_bytes())?;

    let mut summary = Report::default();
    summary.count("keys", "keys", rows.keys.len() as u64);
    summary.count("bytes", "bytes of source", source.len() as u64);
    summary.add_input(&reader.account());
    if is_printed {
        summary.note();
    } else {
        summary.print(args.json)?;
    }
    Ok(Outcome::Success)
}

impl Args {
    fn open(&self) -> Result<KeyReader> {
        let key_type = match self.key_type {
            KeyTypeName::Text => KeyType::Text,
            KeyTypeName::Bytes => KeyType::Bytes,
            KeyTypeName::U64 => KeyType::U64,
            KeyTypeName::I64 => KeyType::I64,
        };
        ensure!(
            !self.ignore_case || matches!(key_type, KeyType::Text | KeyType::Bytes),
            "--ignore-case is for keys that are text or bytes, not integers"
        );
        match self.reading.column.as_ref().zip(self.value.as_ref()) {
            Some((key, value)) => {
                (self.reading.table).open_with_values(&self.keys, key_type, key, value)
            }
            None => self.reading.keys.open(&self.keys, key_type),
        }
    }

    fn source(&self, rows: &Rows) -> Result<String> {
        let language = match self.language {
            LanguageName::C => Language::C,
            LanguageName::Rust => Language::Rust,
        };
        // The two generators have the same methods, but share no trait.
        macro_rules! source {
            ($generator:expr, $keys:expr) => {
                if self.value.is_none() {
                    $generator.index(&Vec::from_iter($keys))?
                } else if let Some(kind) = &self.code_type {
                    $generator.code_map(kind, &rows.pairs($keys, code)?)?
                } else if self.value_type == Some(ValueType::Integer) {
                    $generator.integer_map(&rows.pairs($keys, integer)?)?
                } else {
                    $generator.text_map(&rows.pairs($keys, text)?)?
                }
            };
        }
        let for_strings = Generator::new(language, &self.name).ignore_case(self.ignore_case);
        let for_integers = IntegerGenerator::new(language, &self.name);
        let integers = rows.integers.iter().copied();
        Ok(match self.key_type {
            KeyTypeName::Text | KeyTypeName::Bytes => source!(for_strings, rows.keys.iter()),
            KeyTypeName::U64 => source!(for_integers, integers),
            KeyTypeName::I64 => source!(for_integers, integers.map(u64::cast_signed)),
        })
    }
}

impl Rows {
    fn read(reader: &mut KeyReader, with_values: bool, name: &str) -> Result<Self> {
        let mut rows = Self::default();
        while let Some(batch) = reader.next_batch()? {
            for index in 0..batch.len() {
                rows.keys.push(batch.raw(index));
                rows.lines.push(batch.line(index));
                if with_values {
                    rows.values.push(batch.value(index));
                }
            }
            match batch.keys() {
                Keys::U64(keys) => rows.integers.extend(keys),
                Keys::I128(keys) => rows.integers.extend(keys.iter().map(|&key| key as u64)),
                _ => {}
            }
            ensure!(
                rows.keys.len() <= MAX_KEYS,
                "{name} has more than {} keys, which is the limit for generated code; \
                 `alphahash map build` has no such limit",
                output::grouped(MAX_KEYS as u64)
            );
        }
        Ok(rows)
    }

    /// Each of `keys` with its value, as `parse` reads it.
    fn pairs<'a, K, V>(
        &'a self,
        keys: impl Iterator<Item = K>,
        parse: fn(&'a [u8]) -> Result<V>,
    ) -> Result<Vec<(K, V)>> {
        let rows = keys.zip(self.values.iter()).zip(&self.lines);
        rows.map(|((key, value), line)| {
            Ok((key, parse(value).with_context(|| format!("line {line}"))?))
        })
        .collect()
    }

    fn duplicate(&self, first: usize, second: usize) -> String {
        let (key, again) = (self.keys.get(first), self.keys.get(second));
        let lines = format!("on lines {} and {}", self.lines[first], self.lines[second]);
        if key == again {
            format!("duplicate key {} {lines}", quoted(key))
        } else {
            let cause = if self.integers.is_empty() {
                "differ only in case"
            } else {
                "are the same number"
            };
            let (key, again) = (quoted(key), quoted(again));
            format!("duplicate keys {key} and {again} {lines} {cause}")
        }
    }
}

fn text(cell: &[u8]) -> Result<&str> {
    str::from_utf8(cell).map_err(|_| {
        anyhow!(
            "the value {} is not valid UTF-8; name the file's encoding (--encoding windows-1252, say)",
            quoted(cell)
        )
    })
}

fn code(cell: &[u8]) -> Result<&str> {
    match text(cell)?.trim() {
        "" => bail!("the value is empty, so it is not an expression"),
        code => Ok(code),
    }
}

fn integer(cell: &[u8]) -> Result<i64> {
    let number = parse_integer_value(cell).and_then(|number| number.try_into().ok());
    number.with_context(|| {
        format!(
            "the value {} is not a whole number from -2^63 to 2^63 - 1; --code-type takes values of \
             any other type",
            quoted(cell)
        )
    })
}
