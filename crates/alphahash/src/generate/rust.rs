//! Writes a file of Rust.
//!
//! The file is included among the user's own items, where a glob import of an enum can give any plain
//! name another meaning, `Option` and `None` among them. So all code that names anything is in an
//! inner module, and every name outside it starts with the table's name or with `alphahash_`.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::rust_lookup::rust_lookup;
use super::source::{IntegerType, Source, Values};
use super::table::Keys;
use super::text::{NOTICE, case_note, expressions, list, put};
use crate::Error;

/// Keeps users' lints and formatter off an item.
const ATTRIBUTES: &str = "\
#[allow(unknown_lints, dead_code, non_snake_case, private_interfaces, unreachable_pub)]
#[allow(unused_extern_crates, unused_imports)]
#[allow(clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
#[rustfmt::skip]";

pub(super) fn write(source: &Source) -> Result<String, Error> {
    let Source { name, keys, .. } = *source;
    let (upper, count) = (name.to_ascii_uppercase(), keys.len());
    let (module, key) = (format!("alphahash_{name}"), format!("{name}_key"));
    let case = case_note(keys.ignore_case());
    let lookup = rust_lookup(keys)?;
    let (key_type, key_list) = key_list(keys, source.integer_type);

    // Each function's suffix, the type of its key, and the argument that `position` takes.
    let functions = match source.integer_type {
        Some(_) => alloc::vec![("", &key_type[..], format!("{key} as u64 as u128"))],
        None => alloc::vec![
            ("", "&str", format!("{key}.as_bytes()")),
            ("_bytes", "&[u8]", key.clone()),
        ],
    };
    let mut out = format!("// {NOTICE}\n");
    for (suffix, kind, argument) in &functions {
        put!(
            out,
            "
/// The position of the key in [`{upper}_KEYS`]{case}.
{ATTRIBUTES}
#[inline]
pub fn {name}_index{suffix}({key}: {kind}) -> {module}::Found<usize> {{
    {module}::found({module}::position({argument}))
}}"
        );
    }
    put!(
        out,
        "
/// The keys, in the order in which they were given.
{ATTRIBUTES}
pub static {upper}_KEYS: [{key_type}; {count}] = [
{key_list}];"
    );
    if let Some(values) = &source.values {
        let (kind, result, method, value_list) = match values {
            Values::Text(texts) => {
                let literals = texts.iter().map(|text| literal(text));
                ("&str", "str", ".copied()", list("    ", literals))
            }
            Values::Code(kind, code) => (*kind, *kind, "", expressions(code)),
        };
        put!(
            out,
            "
/// The value of the key{case}.
{ATTRIBUTES}
#[inline]
pub fn {name}_get({key}: {}) -> {module}::Found<&'static {result}> {{
    {upper}_VALUES.get({name}_index({key})?){method}
}}

/// The values, in the order of [`{upper}_KEYS`].
{ATTRIBUTES}
pub static {upper}_VALUES: [{kind}; {count}] = [
{value_list}];",
            functions[0].1
        );
    }
    put!(
        out,
        "
{ATTRIBUTES}
mod {module} {{
    pub type Found<T> = Option<T>;

    #[inline]
    pub fn found(position: usize) -> Option<usize> {{
        if position != !0 {{ Some(position) }} else {{ None }}
    }}

{lookup}}}"
    );
    Ok(out)
}

/// The type of the keys, and the lines of their array.
fn key_list(keys: Keys, integer_type: Option<IntegerType>) -> (String, String) {
    match keys {
        Keys::Bytes { keys, .. } => {
            let texts: Result<Vec<&str>, _> = keys.iter().map(|key| str::from_utf8(key)).collect();
            match texts {
                Ok(texts) => ("&str".into(), list("    ", texts.into_iter().map(literal))),
                Err(_) => {
                    let literals = keys
                        .iter()
                        .map(|key| format!("b\"{}\"", key.escape_ascii()));
                    ("&[u8]".into(), list("    ", literals))
                }
            }
        }
        Keys::Integers(keys) => {
            let bits = integer_type.map_or(128, |kind| kind.bits);
            if integer_type.is_some_and(|kind| kind.is_signed) {
                let numbers = keys.iter().map(|&key| key as i64);
                (format!("i{bits}"), list("    ", numbers))
            } else {
                (format!("u{bits}"), list("    ", keys))
            }
        }
    }
}

/// Anything but printable ASCII is escaped, so the text depends on no version of Unicode.
fn literal(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}
