//! The procedural macro behind `alphahash-static`. It is not public API: use that crate.
//!
//! There, `map!` and `set!` have the compiler split their input into expressions, so this crate needs
//! no parser of Rust. It reads the keys, has alphahash's generator write a lookup for them, and
//! returns a `Map` or `Set` that holds the entries and a pointer to that lookup.

mod key;
mod lookup;
mod tokens;

use proc_macro::{Delimiter, Span, TokenStream, TokenTree};

use key::Key;
use tokens::{Error, code, group};

/// A key, with the expression of its value unless the table is a set.
struct Entry {
    key: Key,
    value: Option<TokenStream>,
}

/// Takes `[CRATE] [Map] [] [KEYS] [VALUE] [KEYS] [VALUE] ...` or `[CRATE] [Set] [] [KEYS] [KEYS] ...`.
/// The third group is not empty if case is ignored.
#[doc(hidden)]
#[proc_macro]
pub fn table(input: TokenStream) -> TokenStream {
    expand(input).unwrap_or_else(|error| group(Delimiter::Brace, error.report()))
}

fn expand(input: TokenStream) -> Result<TokenStream, Error> {
    let mut groups = input.into_iter().filter_map(|tree| match tree {
        TokenTree::Group(group) => Some(group.stream()),
        _ => None,
    });
    let (Some(path), Some(kind), Some(options)) = (groups.next(), groups.next(), groups.next())
    else {
        return Err(Error::new(Span::call_site(), "use `map!` or `set!`"));
    };
    let is_map = kind.to_string() == "Map";
    let mut entries = Vec::new();
    while let Some(keys) = groups.next() {
        let value = if is_map { groups.next() } else { None };
        for key in Key::alternatives(keys)? {
            let value = value.clone();
            entries.push(Entry { key, value });
        }
    }
    let keys = Vec::from_iter(entries.iter().map(|entry| &entry.key));
    let lookup = lookup::expression(&path, &keys, !options.is_empty())?;

    // In a struct expression the compiler coerces each entry to the type that the user declared.
    let fields = [
        code("entries: &"),
        group(Delimiter::Bracket, elements(entries)),
        code(", lookup:"),
        lookup,
    ];
    let fields = group(Delimiter::Brace, TokenStream::from_iter(fields));
    Ok(TokenStream::from_iter([path, code("::"), kind, fields]))
}

/// The elements of the array of entries, each under its condition.
fn elements(entries: Vec<Entry>) -> TokenStream {
    let comma = code(",");
    let parts = entries.into_iter().flat_map(|Entry { key, value }| {
        let attribute = key.attribute();
        let element = match value {
            Some(value) => {
                let pair = TokenStream::from_iter([key.tokens, comma.clone(), value]);
                group(Delimiter::Parenthesis, pair)
            }
            None => key.tokens,
        };
        [attribute, element, comma.clone()]
    });
    TokenStream::from_iter(parts)
}
