//! What can go wrong while building, opening or querying a function.

use core::fmt;

use super::{KeyKind, KeyType};

/// Why a function could not be built, opened or saved.
#[derive(Debug)]
#[non_exhaustive]
pub enum Error {
    /// An option is outside its allowed range.
    #[non_exhaustive]
    InvalidOption {
        /// The option's name.
        name: &'static str,
        /// The value that was given.
        value: f64,
        /// The allowed values, in words.
        allowed: &'static str,
    },
    /// The same key was given twice.
    #[non_exhaustive]
    Duplicate {
        /// Position of the key's first appearance, from 0.
        first: u64,
        /// Position of its second appearance.
        second: u64,
    },
    /// There are more keys than the scheme can hold.
    #[non_exhaustive]
    TooManyKeys {
        /// How many were given.
        keys: u64,
        /// How many are allowed.
        limit: u64,
    },
    /// The memory budget cannot hold what a build needs besides its scratch file.
    #[non_exhaustive]
    TooLittleMemory {
        /// The budget, in bytes.
        budget: u64,
        /// The bytes that `keys` keys need.
        needed: u64,
        /// How many keys there are, at least.
        keys: u64,
    },
    /// The system refused memory that a build needs.
    #[non_exhaustive]
    OutOfMemory {
        /// The size of the allocation that failed.
        bytes: u64,
    },
    /// The values of a keyless map are 2^64 or more apart.
    #[non_exhaustive]
    ValuesTooFarApart {
        /// The least value.
        least: i128,
        /// The greatest value.
        greatest: i128,
    },
    /// A bounded search ran out of attempts. Keys chosen with knowledge of the seed can cause this.
    SearchFailed,
    /// The progress callback asked to stop.
    Cancelled,
    /// The bytes do not start like an alphahash file.
    NotAlphahash,
    /// It is an Arrow file, but not one of records: it has no index.
    ArrowWithoutIndex,
    /// The file uses something that only a later release can read.
    #[non_exhaustive]
    Unsupported {
        /// The field: the format version, the scheme or the hash, for instance.
        field: &'static str,
        /// Its value in the file.
        value: u64,
    },
    /// The file holds another kind of thing: a map where a function was expected, say.
    #[non_exhaustive]
    WrongContent {
        /// What was asked for.
        expected: &'static str,
        /// What the file holds.
        found: &'static str,
    },
    /// The file is shorter or longer than its header says.
    #[non_exhaustive]
    WrongLength {
        /// The length it should have, in bytes.
        expected: u64,
        /// The length it has.
        found: u64,
    },
    /// The file's checksum does not match its contents.
    Checksum,
    /// The file's fields contradict each other. The text names the field.
    Damaged(&'static str),
    /// The file was built with a secret, and none was given.
    MissingSecret,
    /// The file was built with another secret than the one given.
    WrongSecret,
    /// A secret was given, but the file was built without one.
    UnexpectedSecret,
    /// A secret file holds something other than a secret.
    InvalidSecret,
    /// Both a preset and a scheme were chosen.
    PresetWithScheme,
    /// What was asked for needs this Cargo feature of the crate.
    MissingFeature(&'static str),
    /// The name for generated code is not an ASCII identifier.
    InvalidName,
    /// Case was to be ignored, but the keys are integers or IP addresses.
    KeysHaveNoCase,
    /// A value of a map is not as large as the arrays before it.
    #[non_exhaustive]
    ValueSize {
        /// Its position, from 0.
        position: u64,
        /// The bytes in each earlier value.
        expected: u64,
        /// Its own bytes.
        found: u64,
    },
    /// An update was asked of a table that does not store its keys.
    #[non_exhaustive]
    NotUpdatable {
        /// What the table is.
        found: &'static str,
    },
    /// An update both adds and removes a key.
    #[non_exhaustive]
    AddedAndRemoved {
        /// The key's position among those to remove, from 0.
        position: u64,
    },
    /// An update adds keys or values of another type than the table has.
    #[non_exhaustive]
    AddedWrongType {
        /// Which they are: `"keys"` or `"values"`.
        part: &'static str,
        /// The name of the table's type.
        expected: &'static str,
        /// The name of their type.
        found: &'static str,
    },
    /// A search was refused because it would take too long.
    #[non_exhaustive]
    SearchTooLong {
        /// The base-2 logarithm of the expected number of hash evaluations.
        log2_expected: f64,
        /// The base-2 logarithm of the most that are allowed.
        log2_limit: f64,
    },
    /// The function cannot answer the keys it was opened for or asked about.
    Query(QueryError),
    /// Reading or writing a file failed.
    #[cfg(feature = "lean-std")]
    #[non_exhaustive]
    Io {
        /// The file or folder.
        path: std::path::PathBuf,
        /// The system's error.
        source: std::io::Error,
    },
}

impl Error {
    /// Wraps an I/O error with the path it concerns, for use in `map_err`.
    #[cfg(feature = "lean-std")]
    pub(crate) fn io(path: &std::path::Path) -> impl Fn(std::io::Error) -> Self + '_ {
        move |source| Self::Io {
            path: path.to_owned(),
            source,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::InvalidOption {
                name,
                value,
                allowed,
            } => {
                write!(f, "{name} must be {allowed}, not {value:?}")
            }
            Self::Duplicate { first, second } => {
                write!(f, "the keys at positions {first} and {second} are the same")
            }
            Self::TooManyKeys { keys, limit } => {
                write!(f, "{keys} keys are more than the limit of {limit}")
            }
            Self::TooLittleMemory {
                budget,
                needed,
                keys,
            } => write!(
                f,
                "a memory budget of {budget} bytes is too small: this build needs {:.2} bytes for \
                 each key, and there are at least {keys} keys",
                *needed as f64 / *keys as f64 + 0.005
            ),
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: the system refused {bytes} more bytes")
            }
            Self::ValuesTooFarApart { least, greatest } => write!(
                f,
                "the values {least} and {greatest} are too far apart for a keyless map, which \
                 stores at most 64 bits"
            ),
            Self::SearchFailed => f.write_str(
                "no function was found for these keys with this seed; try another seed, \
                 or a secret if others choose the keys",
            ),
            Self::Cancelled => f.write_str("the build was cancelled"),
            Self::NotAlphahash => f.write_str("not an alphahash file"),
            Self::ArrowWithoutIndex => f.write_str(
                "an Arrow file without an index: another tool wrote or rewrote it, or it is \
                 damaged; Python's alphahash.build_records writes one with an index",
            ),
            Self::Unsupported { field, value } => write!(
                f,
                "unknown {field} {value}: the file is damaged or needs a newer release of alphahash"
            ),
            Self::WrongContent { expected, found } => {
                let a = |name: &str| if name.starts_with('i') { "an" } else { "a" };
                let (a, another) = (a(found), a(expected));
                write!(f, "the file holds {a} {found}, not {another} {expected}")
            }
            Self::WrongLength { expected, found } if found < expected => {
                write!(f, "the file is truncated: {found} bytes of {expected}")
            }
            Self::WrongLength { expected, found } => {
                write!(
                    f,
                    "the file has {found} bytes, but its header says {expected}"
                )
            }
            Self::Checksum => f.write_str("the file is damaged: its checksum does not match"),
            Self::Damaged(what) => write!(f, "the file is damaged: {what}"),
            Self::MissingSecret => f.write_str("the file was built with a secret, and needs it"),
            Self::WrongSecret => f.write_str("wrong secret: the file was built with another"),
            Self::UnexpectedSecret => f.write_str("the file was built without a secret"),
            Self::InvalidSecret => {
                f.write_str("not a secret, which is 64 hexadecimal digits or 32 random bytes")
            }
            Self::PresetWithScheme => f.write_str("choose a preset or a scheme, not both"),
            Self::MissingFeature(name) => {
                write!(f, "this needs alphahash's Cargo feature `{name}`")
            }
            Self::InvalidName => f.write_str(
                "the name must be ASCII letters, digits and underscores, and not start with a digit",
            ),
            Self::KeysHaveNoCase => {
                f.write_str("case cannot be ignored in integers, IP addresses, UUIDs or hexadecimal keys, whose bytes have none")
            }
            Self::ValueSize {
                position,
                expected,
                found,
            } => write!(
                f,
                "the value at position {position} has {found} bytes, but all must have {expected}"
            ),
            Self::NotUpdatable { found } => write!(
                f,
                "a {found} does not store its keys, so it cannot be updated; build it again from \
                 its source"
            ),
            Self::AddedAndRemoved { position } => write!(
                f,
                "the key to remove at position {position} is also among those to add"
            ),
            Self::AddedWrongType {
                part,
                expected,
                found,
            } if expected == found => write!(
                f,
                "the added {part} are not of the same {expected} type as the table's"
            ),
            Self::AddedWrongType {
                part,
                expected,
                found,
            } => write!(
                f,
                "the added {part} are of the type {found}, but the table's are of the type {expected}"
            ),
            Self::SearchTooLong {
                log2_expected,
                log2_limit,
            } => write!(
                f,
                "the search is expected to take 2^{log2_expected:.1} hash evaluations, past the \
                 limit of 2^{log2_limit:.0}; use fewer keys, a lower load or the two-level scheme"
            ),
            Self::Query(error) => error.fmt(f),
            #[cfg(feature = "lean-std")]
            Self::Io { path, source } => write!(f, "{}: {source}", path.display()),
        }
    }
}

impl core::error::Error for Error {}

impl From<QueryError> for Error {
    fn from(error: QueryError) -> Self {
        Self::Query(error)
    }
}

/// Why a function has no slot to give.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum QueryError {
    /// The function was built from no keys, so it has no slots.
    Empty,
    /// The function was built from another kind of key.
    #[non_exhaustive]
    WrongKeyKind {
        /// The kind it was built from.
        built: KeyKind,
        /// The kind it was asked about.
        asked: KeyKind,
    },
    /// What a map stores is not of the type asked for: of another kind, or out of its range.
    #[non_exhaustive]
    WrongType {
        /// The kind that it stores.
        stored: KeyKind,
    },
    /// The output of a batch query is not as long as its input.
    OutputLength,
    /// The function was built with a secret, and opened without it.
    Locked,
    /// A value was asked for by reference, but the map's bytes do not start at a multiple of its
    /// alignment.
    Misaligned,
    /// A key was asked for, but the index holds only fingerprints.
    KeysNotStored,
    /// The function has more slots than a `usize` can count on this CPU.
    TooManySlots,
    /// The keys hash alike but are of another type: text was asked of a table of addresses, say.
    #[non_exhaustive]
    WrongKeyType {
        #[doc(hidden)]
        built: KeyTypeName,
        #[doc(hidden)]
        asked: KeyTypeName,
    },
}

/// A type of key in an error. The name is not exported. It takes one byte, so that a lookup's result stays
/// in registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct KeyTypeName(KeyType);

impl QueryError {
    /// Fails unless a key of the type `asked` can be among keys of the type `built`.
    #[inline]
    pub(crate) fn check_key(built: KeyType, asked: KeyType) -> Result<(), Self> {
        if built.accepts(asked) {
            Ok(())
        } else if built.kind().accepts(asked.kind()) {
            let (built, asked) = (KeyTypeName(built), KeyTypeName(asked));
            Err(Self::WrongKeyType { built, asked })
        } else {
            let (built, asked) = (built.kind(), asked.kind());
            Err(Self::WrongKeyKind { built, asked })
        }
    }
}

impl fmt::Display for QueryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => f.write_str("the function was built from no keys and has no slots"),
            Self::WrongKeyKind { built, asked } => {
                write!(
                    f,
                    "the function was built from {built} keys, not {asked} keys"
                )
            }
            Self::WrongKeyType { built, asked } => {
                let (built, asked) = (built.0.name(), asked.0.name());
                write!(f, "it was built from {built} keys, not {asked} keys")
            }
            Self::Locked => f.write_str("the function was opened without its secret"),
            Self::WrongType { stored } => {
                write!(f, "the type asked for cannot hold the map's {stored} data")
            }
            Self::Misaligned => f.write_str(
                "the map's bytes are not aligned for a reference to this type; ask for a copy",
            ),
            Self::TooManySlots => f.write_str("the function has too many slots for a usize"),
            Self::KeysNotStored => f.write_str("the index holds fingerprints, and no keys to give"),
            Self::OutputLength => f.write_str("the output must be exactly as long as the keys"),
        }
    }
}

impl core::error::Error for QueryError {}
