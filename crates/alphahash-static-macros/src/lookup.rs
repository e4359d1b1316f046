//! Checking the keys against each other, and writing their lookup.
//!
//! A macro cannot tell which `#[cfg]` conditions hold. So the lookup is made for all distinct keys,
//! and gives a key's *number* among them. If any key has a condition, an array that the compiler
//! fills in then leads from that number to the position among the entries that remain.

use std::collections::HashMap;

use alphahash::generate::unstable_command::{Keys, rust_lookup};
use proc_macro::{Delimiter, Literal, Span, TokenStream, TokenTree};

use crate::key::{Key, Kind, Value};
use crate::tokens::{Error, call, call_with_each, cfg_attribute, code, group};

/// An expression for the `Lookup` of `keys`. `path` leads to the crate `alphahash-static`.
pub fn expression(
    path: &TokenStream,
    keys: &[&Key],
    ignore_case: bool,
) -> Result<TokenStream, Error> {
    check_kinds(keys, ignore_case)?;
    let Numbering {
        distinct,
        numbers,
        repeats,
    } = Numbering::of(keys, ignore_case);

    let (mut strings, mut integers) = (Vec::new(), Vec::new());
    for key in distinct {
        match &key.value {
            Value::Bytes(bytes) => strings.push(&bytes[..]),
            Value::Integer(integer) => integers.push(*integer),
        }
    }
    let (constructor, parameter, distinct) = if integers.is_empty() {
        let keys = &strings;
        ("of_bytes", "&[u8]", Keys::Bytes { keys, ignore_case })
    } else {
        ("of_integers", "u128", Keys::Integers(&integers))
    };
    let items =
        rust_lookup(distinct).map_err(|error| Error::new(Span::call_site(), error.to_string()))?;
    let mut items = code(&format!("use ::core::prelude::v1::*; {items}"));
    let private = TokenStream::from_iter([path.clone(), code("::private::")]);

    let mut function = "table::position";
    if keys.iter().any(|key| key.is_conditional()) {
        function = "table::remaining";
        let remaining = keys.iter().zip(numbers).flat_map(|(key, number)| {
            let number = TokenTree::from(Literal::usize_unsuffixed(number));
            [key.attribute(), number.into(), code(",")]
        });
        let remaining = [code("&"), group(Delimiter::Bracket, remaining.collect())];
        items.extend([
            code(&format!(
                "#[inline]
                pub fn remaining(key: {parameter}) -> usize {{
                    POSITIONS.get(position(key)).map_or(!0, |&position| position as usize)
                }}
                static POSITIONS: [u32; {}] =",
                strings.len() + integers.len()
            )),
            private.clone(),
            call("positions", TokenStream::from_iter(remaining)),
            code(";"),
        ]);
    }
    let block = [
        repeats,
        code("mod table"),
        group(Delimiter::Brace, items),
        private,
        code(&format!("Lookup::{constructor}({function})")),
    ];
    Ok(group(Delimiter::Brace, TokenStream::from_iter(block)))
}

/// Fails on the first key whose type differs from an earlier key's, or has no case to ignore.
fn check_kinds(keys: &[&Key], ignore_case: bool) -> Result<(), Error> {
    let Some(mut model) = keys.first() else {
        return Ok(());
    };
    if ignore_case && matches!(model.value, Value::Integer(_)) {
        let kind = model.kind.described();
        let message =
            format!("`ignore_case` is for strings and byte strings, and this key is {kind}");
        return Err(Error::new(model.span, message));
    }
    for key in keys {
        match (&model.kind, &key.kind) {
            (Kind::Integer(suffix), Kind::Integer(_)) if suffix.is_empty() => model = key,
            (Kind::Integer(_), Kind::Integer(suffix)) if suffix.is_empty() => {}
            (expected, found) if expected == found => {}
            (expected, found) => {
                let message = format!(
                    "keys of mixed types: this is {}, and {} on line {} is {}",
                    found.described(),
                    model.tokens,
                    model.span.line(),
                    expected.described()
                );
                return Err(Error::new(key.span, message));
            }
        }
    }
    Ok(())
}

struct Numbering<'a> {
    distinct: Vec<&'a Key>,
    /// For each key, its number among the distinct ones.
    numbers: Vec<usize>,
    /// For each key that repeats another, an error under the condition that both remain.
    repeats: TokenStream,
}

impl<'a> Numbering<'a> {
    fn of(keys: &[&'a Key], ignore_case: bool) -> Self {
        let (mut distinct, mut numbers, mut repeats) = (Vec::new(), Vec::new(), Vec::new());
        // For each key: its number, and the places where it was written that a later one could repeat.
        let mut seen: HashMap<Value, (usize, Vec<&Key>)> = HashMap::with_capacity(keys.len());
        for &key in keys {
            let mut value = key.value.clone();
            if let (Value::Bytes(bytes), true) = (&mut value, ignore_case) {
                bytes.make_ascii_lowercase();
            }
            let (number, earlier) = seen.entry(value).or_insert_with(|| {
                distinct.push(key);
                (distinct.len() - 1, Vec::new())
            });
            numbers.push(*number);
            repeats.extend(earlier.iter().flat_map(|first| repeat(first, key)));
            if earlier.last().is_none_or(|last| last.is_conditional()) {
                earlier.push(key);
            }
        }
        Self {
            distinct,
            numbers,
            repeats: TokenStream::from_iter(repeats),
        }
    }
}

/// A statement that is an error at `again` if both keys remain.
fn repeat(first: &Key, again: &Key) -> [TokenStream; 2] {
    let (key, line) = (&again.tokens, first.span.line());
    let message = if first.value == again.value {
        format!("duplicate key {key}: it is also on line {line}")
    } else {
        let other = &first.tokens;
        format!("duplicate key {key}: it differs only in case from {other} on line {line}")
    };
    let both = call_with_each("all", [first.condition(), again.condition()]);
    [
        cfg_attribute(both),
        Error::new(again.span, message).report(),
    ]
}
