//! One type for whatever a file holds.

use super::stored::stored;
use super::{Filter, FingerprintMap, Index, KeylessMap, Map, ValueType};
use crate::format::{self, Bytes, Content};
use crate::function::Header;
use crate::{Error, Function, OpenOptions};

/// A function or a table of any kind, for a program that learns the kind from the file.
///
/// It has the methods that all kinds share. For lookups, match on it, or convert it with
/// `try_into`, whose error says what the file holds instead. A linear hash has no set of keys, and
/// does not open as this type.
///
/// ```
/// use alphahash::{Any, Builder, Index};
///
/// let built = Builder::new().build_index(["ant", "bee"])?;
/// let any = Any::from_bytes(built.as_bytes())?;
/// assert_eq!(any.key_count(), 2);
/// assert!(matches!(any, Any::Index(_)));
///
/// let index: Index = any.try_into()?;
/// assert_eq!(index.position("bee")?, Some(1));
/// # Ok::<(), alphahash::Error>(())
/// ```
#[derive(Clone)]
#[non_exhaustive]
// An explicit tag is quicker to test than one that the compiler hides in a field's niche.
#[repr(u8)]
#[allow(clippy::large_enum_variant, reason = "there may be no allocator")]
#[allow(missing_docs, reason = "each variant has the name of its type")]
pub enum Any<'a> {
    Function(Function<'a>),
    Map(Map<'a>),
    FingerprintMap(FingerprintMap<'a>),
    KeylessMap(KeylessMap<'a>),
    Index(Index<'a>),
    Filter(Filter<'a>),
}

stored!(Any);

/// Writes the code that is the same for each variant.
macro_rules! variants {
    ($($name:ident)*) => {
        impl<'a> Any<'a> {
            pub(super) fn parse(bytes: Bytes<'a>, options: &OpenOptions) -> Result<Self, Error> {
                match Content::of(&bytes)? {
                    $(Content::$name => $name::parse(bytes, options).map(Self::$name),)*
                    found => Err(format::wrong_content("function or table", found)),
                }
            }

            /// Which kind it is.
            pub fn content(&self) -> Content {
                match self {
                    $(Self::$name(_) => Content::$name,)*
                }
            }

            /// The type of its keys.
            pub fn key_type(&self) -> ValueType {
                match self {
                    $(Self::$name(inner) => inner.key_type(),)*
                }
            }

            fn header(&self) -> &Header {
                match self {
                    $(Self::$name(inner) => inner.header(),)*
                }
            }

            fn file(&self) -> &Bytes<'a> {
                match self {
                    $(Self::$name(inner) => inner.file(),)*
                }
            }
        }

        $(
            impl<'a> From<$name<'a>> for Any<'a> {
                fn from(inner: $name<'a>) -> Self {
                    Self::$name(inner)
                }
            }

            impl<'a> TryFrom<Any<'a>> for $name<'a> {
                type Error = Error;

                fn try_from(any: Any<'a>) -> Result<Self, Error> {
                    match any {
                        Any::$name(inner) => Ok(inner),
                        _ => Err(format::wrong_content(Content::$name.name(), any.content())),
                    }
                }
            }
        )*
    };
}
variants!(Function Map FingerprintMap KeylessMap Index Filter);

impl Any<'_> {
    /// The type of its values, if it is one of the three kinds of map.
    pub fn value_type(&self) -> Option<ValueType> {
        match self {
            Self::Map(map) => Some(map.value_type()),
            Self::FingerprintMap(map) => Some(map.value_type()),
            Self::KeylessMap(_) => Some(ValueType::Integer),
            Self::Function(_) | Self::Index(_) | Self::Filter(_) => None,
        }
    }

    /// The chance that a key outside the set gets an answer: 0 for an exact map or index, and 1 for
    /// a function or a keyless map.
    pub fn false_positive_rate(&self) -> f64 {
        match self {
            Self::Map(_) => 0.0,
            Self::FingerprintMap(map) => map.false_positive_rate(),
            Self::Index(index) => index.false_positive_rate(),
            Self::Filter(filter) => filter.false_positive_rate(),
            Self::Function(_) | Self::KeylessMap(_) => 1.0,
        }
    }
}
