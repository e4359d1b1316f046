//! Maps and sets that are built at compile time, with no build script.
//!
//! ```
//! use alphahash_static::{Map, Set, map, set};
//!
//! #[derive(Debug, PartialEq)]
//! enum Token { If, Else }
//!
//! static KEYWORDS: Map<&str, Token> = map! { "if" => Token::If, "else" | "otherwise" => Token::Else };
//! const PRIMES: Set<u8> = set! { 2, 3, 5, 7 };
//!
//! assert_eq!(KEYWORDS.get("otherwise"), Some(&Token::Else));
//! assert!(!PRIMES.contains(&4));
//! ```
//!
//! A table needs no `std`, allocator, `unsafe` or start-up. It keeps the order in which its entries
//! were written, and has the methods of `phf`'s plain and ordered tables. [`map!`] has the syntax.
#![no_std]
#![forbid(unsafe_code)]
#![deny(missing_docs)]

mod iterators;
mod key;
mod map;
#[doc(hidden)]
pub mod private;
mod set;

pub use iterators::{Entries, Keys, Values};
pub use key::Key;
pub use map::Map;
pub use set::Set;

/// Makes a [`Map`], for a `static` or a `const`, from up to a million entries `KEY => VALUE`.
///
/// A value is any constant expression. Keys are literals of one of these types:
///
/// | Type | Keys |
/// | --- | --- |
/// | `&str` | `"if"` |
/// | `&[u8]` | `b"GET"`, `&[0, 255]` |
/// | `[u8; N]` | `*b"GET"`, `[0, 255]` |
/// | Any integer | `404`, `-1i8`, `b'a'` |
/// | `char`, `bool` | `'é'`, `true` |
///
/// `|` gives several keys the same value, and `#[cfg]` leaves an entry out. With `#![ignore_case]`
/// first, `A` to `Z` are the same as `a` to `z` in strings and byte strings.
///
/// ```
/// use alphahash_static::{Map, map};
///
/// static TYPES: Map<&str, &str> = map! {
///     #![ignore_case]
///     "htm" | "html" => "text/html",
///     #[cfg(windows)]
///     "sh" => "text/plain",
///     #[cfg(not(windows))]
///     "sh" => "application/x-sh",
/// };
/// assert_eq!(TYPES["HTML"], "text/html");
/// assert_eq!(TYPES.len(), 3);
/// ```
///
/// A repeated key, or keys of mixed types, is a compile error that points at the key.
#[macro_export]
macro_rules! map {
    (#![ignore_case] $($keys:expr => $value:expr),* $(,)?) => {
        $crate::private::table!([$crate] [Map] [ignore_case] $([$keys] [$value])*)
    };
    ($($keys:expr => $value:expr),* $(,)?) => {
        $crate::private::table!([$crate] [Map] [] $([$keys] [$value])*)
    };
}

/// Makes a [`Set`], for a `static` or a `const`, from keys that are written as in [`map!`].
///
/// ```
/// use alphahash_static::{Set, set};
///
/// static METHODS: Set<&[u8]> = set! { #![ignore_case] b"GET", b"HEAD", b"POST" };
/// assert_eq!(METHODS.get_index(b"post"), Some(2));
/// ```
#[macro_export]
macro_rules! set {
    (#![ignore_case] $($keys:expr),* $(,)?) => {
        $crate::private::table!([$crate] [Set] [ignore_case] $([$keys])*)
    };
    ($($keys:expr),* $(,)?) => {
        $crate::private::table!([$crate] [Set] [] $([$keys])*)
    };
}
