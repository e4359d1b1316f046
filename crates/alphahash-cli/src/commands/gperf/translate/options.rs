//! gperf's options, from the command line or from declarations.
//!
//! Arguments are read as `getopt_long` reads them, which clap does not: there, `-e=` is not `-e '='`.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};

/// What an option sets.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Class,
    CompareLengths,
    CompareStrncmp,
    ConstantsPrefix,
    Debug,
    Delimiters,
    Duplicates,
    Enum,
    GlobalTable,
    HashFunction,
    Help,
    IgnoreCase,
    Includes,
    Language,
    LengthTable,
    LookupFunction,
    OmitStructType,
    OutputFile,
    Pic,
    ReadonlyTables,
    SevenBit,
    Slot,
    StringPool,
    StructType,
    Switch,
    Version,
    WordArray,
    /// Nothing: it steers gperf's search, fills empty slots, or is obsolete there too.
    Unused,
}

/// Whether an option takes a value, and how it is declared in the input.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Syntax {
    Flag,
    Value,
    /// `%name`
    DeclaredFlag,
    /// `%name=VALUE`
    DeclaredValue,
    /// `%define name VALUE`
    Defined,
}

/// The long name, the letter, the form and the effect. A blank stands for no name or no letter.
type Spec = (&'static str, u8, Syntax, Name);

#[rustfmt::skip]
const SPECS: &[Spec] = &[
    ("class-name", b'Z', Syntax::Defined, Name::Class),
    ("compare-lengths", b'l', Syntax::DeclaredFlag, Name::CompareLengths),
    ("compare-strlen", b' ', Syntax::Flag, Name::CompareLengths),
    ("compare-strncmp", b'c', Syntax::DeclaredFlag, Name::CompareStrncmp),
    ("constants-prefix", b' ', Syntax::Defined, Name::ConstantsPrefix),
    ("debug", b'd', Syntax::Flag, Name::Debug),
    ("delimiters", b'e', Syntax::DeclaredValue, Name::Delimiters),
    ("duplicates", b'D', Syntax::Flag, Name::Duplicates),
    ("enum", b'E', Syntax::DeclaredFlag, Name::Enum),
    ("fast", b'f', Syntax::Value, Name::Unused),
    ("global-table", b'G', Syntax::DeclaredFlag, Name::GlobalTable),
    ("hash-fn-name", b' ', Syntax::Value, Name::HashFunction),
    ("hash-function-name", b'H', Syntax::Defined, Name::HashFunction),
    ("help", b'h', Syntax::Flag, Name::Help),
    ("ignore-case", b' ', Syntax::DeclaredFlag, Name::IgnoreCase),
    ("includes", b'I', Syntax::DeclaredFlag, Name::Includes),
    ("initial-asso", b'i', Syntax::Value, Name::Unused),
    ("initializer-suffix", b'F', Syntax::Defined, Name::Unused),
    ("jump", b'j', Syntax::Value, Name::Unused),
    ("key-positions", b'k', Syntax::Value, Name::Unused),
    ("language", b'L', Syntax::DeclaredValue, Name::Language),
    ("length-table-name", b' ', Syntax::Defined, Name::LengthTable),
    ("lookup-fn-name", b' ', Syntax::Value, Name::LookupFunction),
    ("lookup-function-name", b'N', Syntax::Defined, Name::LookupFunction),
    ("multiple-iterations", b'm', Syntax::Value, Name::Unused),
    ("no-strlen", b'n', Syntax::Flag, Name::Unused),
    ("null-strings", b' ', Syntax::DeclaredFlag, Name::Unused),
    ("occurrence-sort", b'o', Syntax::Flag, Name::Unused),
    ("omit-struct-type", b'T', Syntax::DeclaredFlag, Name::OmitStructType),
    ("optimized-collision-resolution", b'O', Syntax::Flag, Name::Unused),
    ("output-file", b' ', Syntax::Value, Name::OutputFile),
    ("pic", b'P', Syntax::DeclaredFlag, Name::Pic),
    ("random", b'r', Syntax::Flag, Name::Unused),
    ("readonly-tables", b'C', Syntax::DeclaredFlag, Name::ReadonlyTables),
    ("seven-bit", b'7', Syntax::Flag, Name::SevenBit),
    ("size-multiple", b's', Syntax::Value, Name::Unused),
    ("slot-name", b'K', Syntax::Defined, Name::Slot),
    ("string-pool-name", b'Q', Syntax::Defined, Name::StringPool),
    ("struct-type", b't', Syntax::DeclaredFlag, Name::StructType),
    ("switch", b'S', Syntax::DeclaredValue, Name::Switch),
    ("version", b'v', Syntax::Flag, Name::Version),
    ("word-array-name", b'W', Syntax::Defined, Name::WordArray),
    ("", b'a', Syntax::Flag, Name::Unused),
    ("", b'g', Syntax::Flag, Name::Unused),
    ("", b'p', Syntax::Flag, Name::Unused),
];

/// The one declaration that is not spelt as its option is.
const SEVEN_BIT: Spec = ("7bit", b' ', Syntax::DeclaredFlag, Name::SevenBit);

impl Syntax {
    fn takes_value(self) -> bool {
        !matches!(self, Self::Flag | Self::DeclaredFlag)
    }
}

/// The options that were given.
#[derive(Clone, Default)]
pub struct Options {
    pub input: Option<PathBuf>,
    pub output: Option<PathBuf>,
    /// A flag's value is empty.
    values: BTreeMap<Name, Vec<u8>>,
}

impl Options {
    /// Reads a command line. Of two values for one option, the later counts.
    pub fn from_arguments(arguments: &[OsString]) -> Result<Self> {
        let mut options = Self::default();
        let mut rest = arguments.iter().map(|argument| argument.as_encoded_bytes());
        while let Some(argument) = rest.next() {
            match argument {
                b"--" => rest.by_ref().try_for_each(|file| options.set_input(file))?,
                [b'-', b'-', long @ ..] => {
                    let mut parts = long.splitn(2, |&byte| byte == b'=');
                    let spec = find_long(&String::from_utf8_lossy(parts.next().unwrap_or(long)))?;
                    let value = match (spec.2.takes_value(), parts.next()) {
                        (true, value) => value.or_else(|| rest.next()),
                        (false, None) => Some(&[][..]),
                        (false, Some(_)) => bail!("--{} takes no value", spec.0),
                    };
                    options.set(spec, value)?;
                }
                [b'-', letters @ ..] if !letters.is_empty() => {
                    for (at, &letter) in letters.iter().enumerate() {
                        let spec = SPECS.iter().find(|spec| spec.1 == letter && letter != b' ');
                        let spec = spec.with_context(|| {
                            format!("unknown option -{}", letter.escape_ascii())
                        })?;
                        if spec.2.takes_value() {
                            let attached =
                                Some(&letters[at + 1..]).filter(|value| !value.is_empty());
                            options.set(spec, attached.or_else(|| rest.next()))?;
                            break;
                        }
                        options.set(spec, Some(&[]))?;
                    }
                }
                file => options.set_input(file)?,
            }
        }
        Ok(options)
    }

    /// Reads a declaration, after its `%`. It yields to the command line and to earlier ones.
    pub fn declare(&mut self, text: &[u8]) -> Result<()> {
        let mut words = text.split(u8::is_ascii_whitespace);
        let first = words.next().unwrap_or_default();
        let mut words = words.filter(|word| !word.is_empty());
        let (name, form, value) = match first {
            b"define" => (
                words.next().unwrap_or_default(),
                Syntax::Defined,
                words.next(),
            ),
            word => match word.iter().position(|&byte| byte == b'=') {
                Some(at) => (&word[..at], Syntax::DeclaredValue, Some(&word[at + 1..])),
                None => (word, Syntax::DeclaredFlag, Some(&[][..])),
            },
        };
        let name = name.escape_ascii().to_string().replace('_', "-");
        let is_declared =
            |spec: &&Spec| spec.0 == name && !matches!(spec.2, Syntax::Flag | Syntax::Value);
        let Some(spec) = SPECS.iter().chain([&SEVEN_BIT]).find(is_declared) else {
            bail!(
                "unknown declaration %{}",
                text.trim_ascii_end().escape_ascii()
            );
        };
        let Some(value) = value.filter(|_| form == spec.2 && words.next().is_none()) else {
            match spec.2 {
                Syntax::Defined => {
                    bail!("expected %define {name} VALUE, with no blank in the value")
                }
                Syntax::DeclaredValue => bail!("expected %{name}=VALUE, with no blanks"),
                _ => bail!("expected %{name} alone on its line"),
            }
        };
        check(spec, value)?;
        self.values.entry(spec.3).or_insert(value.into());
        Ok(())
    }

    pub fn has(&self, name: Name) -> bool {
        self.values.contains_key(&name)
    }

    pub fn delimiters(&self) -> &[u8] {
        self.values
            .get(&Name::Delimiters)
            .map_or(b",", Vec::as_slice)
    }

    /// The value of an option that names something, or `default`.
    pub fn text<'a>(&'a self, name: Name, default: &'a str) -> &'a str {
        let value = self.values.get(&name);
        value
            .and_then(|value| str::from_utf8(value).ok())
            .unwrap_or(default)
    }

    fn set(&mut self, spec: &Spec, value: Option<&[u8]>) -> Result<()> {
        let value = value.with_context(|| format!("--{} needs a value", spec.0))?;
        check(spec, value)?;
        if spec.3 == Name::OutputFile {
            self.output = Some(path(value)?);
        }
        self.values.insert(spec.3, value.into());
        Ok(())
    }

    fn set_input(&mut self, file: &[u8]) -> Result<()> {
        let earlier = self.input.replace(path(file)?);
        ensure!(
            earlier.is_none(),
            "there can be only one input file, and {} is a second",
            file.escape_ascii()
        );
        Ok(())
    }
}

/// The option whose name is `start`, or the only one whose name starts so.
fn find_long(start: &str) -> Result<&'static Spec> {
    let matches: Vec<&Spec> = SPECS
        .iter()
        .filter(|spec| spec.0.starts_with(start))
        .collect();
    let Some(&first) = matches.first() else {
        bail!("unknown option --{start}");
    };
    let is_synonym = |spec: &&Spec| spec.3 == first.3 && first.3 != Name::Unused;
    ensure!(
        matches[1..].iter().all(is_synonym),
        "--{start} could be --{}",
        Vec::from_iter(matches.iter().map(|spec| spec.0)).join(" or --")
    );
    Ok(first)
}

fn check(&(long, _, form, name): &Spec, value: &[u8]) -> Result<()> {
    let (text, shown) = (str::from_utf8(value), value.escape_ascii());
    if name == Name::Switch {
        let count = text.ok().and_then(|text| text.parse::<u64>().ok());
        ensure!(
            count > Some(0),
            "{long} must be a positive number, not \"{shown}\""
        );
    } else if name == Name::Language || (form == Syntax::Defined && name != Name::Unused) {
        let is_given = !value.is_empty() || name == Name::ConstantsPrefix;
        ensure!(
            text.is_ok() && is_given,
            "{long} must be a name, not \"{shown}\""
        );
    }
    Ok(())
}

/// The path in an argument, or in the end of one.
fn path(bytes: &[u8]) -> Result<PathBuf> {
    #[cfg(unix)]
    let path = <OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes);
    #[cfg(not(unix))]
    let path = OsStr::new(str::from_utf8(bytes).context("a file's name is not valid Unicode")?);
    ensure!(!path.is_empty(), "a file's name is empty");
    Ok(path.into())
}
