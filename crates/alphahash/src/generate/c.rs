//! Writes a file of C.
//!
//! Users' text is written as numbers: a string literal has a length limit, and its bytes depend on
//! the compiler's character set. Their expressions stand at file scope, where no variable of ours can
//! hide a name in them.

use alloc::string::String;
use alloc::vec::Vec;
use alloc::{format, vec};

use super::c_lookup::CLookup;
use super::source::{Source, Values};
use super::text::{NOTICE, case_note, expressions, list, put};
use crate::Error;

pub(super) fn write(source: &Source) -> Result<String, Error> {
    let Source { name, keys, .. } = *source;
    let own = format!("alphahash_{name}");
    // The functions' parameters, and the same as arguments for NAME_index and for the lookup.
    let (parameters, arguments, widened) = match source.integer_type {
        Some(kind) => {
            let sign = if kind.is_signed { "" } else { "u" };
            let parameter = format!("{sign}int{}_t key", kind.bits);
            (parameter, "key", "(uint64_t)key")
        }
        None => (
            "const char *key, size_t length".into(),
            "key, length",
            "key, length",
        ),
    };
    let index = format!("long {name}_index({parameters})");
    let mut out = format!(
        "/* {NOTICE} */

#include <stddef.h>
#include <stdint.h>

/* The position, from 0, of the key among the {} that were given{}; or -1. */
{index};
",
        keys.len(),
        case_note(keys.ignore_case())
    );
    let get = source.values.as_ref().map(|values| match values {
        Values::Text(_) => (
            "The key's value, with a NUL after it; or NULL. value_length may be NULL.",
            format!("const char *{name}_get({parameters}, size_t *value_length)"),
        ),
        Values::Code(kind, _) => (
            "The key's value; or NULL.",
            format!("{kind} const *{name}_get({parameters})"),
        ),
    });
    if let Some((comment, get)) = &get {
        put!(out, "/* {comment} */\n{get};");
    }

    if keys.len() == 0 {
        let unused = arguments.replace(", ", ";\n    (void)");
        put!(
            out,
            "\n{index}\n{{\n    (void){unused};\n    return -1;\n}}"
        );
    } else {
        put!(
            out,
            "
typedef uint64_t {own}_u64;
{}
{index}
{{
    uint64_t ah_difference;
    const uint64_t ah_position = {own}_find({widened}, &ah_difference);

    return (long)ah_position | -(long)(ah_difference != 0);
}}",
            CLookup::new(keys, &own)?.definitions("inline")
        );
    }
    if let Some(((_, get), values)) = get.zip(source.values.as_ref()) {
        let (arrays, result) = value_code(&own, values);
        put!(
            out,
            "
{arrays}
{get}
{{
    const long ah_position = {name}_index({arguments});

{result}
}}"
        );
    }
    Ok(out)
}

/// The arrays of the values, and the statements that return the value at `ah_position`.
fn value_code(own: &str, values: &Values) -> (String, String) {
    match values {
        Values::Text(texts) => {
            let (mut bytes, mut starts) = (Vec::new(), vec![0]);
            for text in texts {
                bytes.extend(text.bytes().chain([0]));
                starts.push(bytes.len() as u64);
            }
            // C has no empty arrays.
            bytes.resize(bytes.len().max(1), 0);
            let arrays = format!(
                "{}static const unsigned char {own}_values[] = {{\n{}}};\n",
                CLookup::array("", "static const", &format!("{own}_starts"), &starts),
                list("    ", &bytes),
            );
            let result = format!(
                "    if (ah_position < 0)
        return NULL;
    if (value_length)
        *value_length = (size_t)({own}_starts[ah_position + 1] - {own}_starts[ah_position] - 1);
    return (const char *){own}_values + {own}_starts[ah_position];"
            );
            (arrays, result)
        }
        Values::Code(_, code) if code.is_empty() => (
            String::new(),
            "    (void)ah_position;\n    return NULL;".into(),
        ),
        Values::Code(kind, code) => (
            format!(
                "static {kind} const {own}_values[] = {{
{}}};
/* An error here means that some value is not exactly one expression. */
typedef char {own}_one_value_for_each_key[
    sizeof {own}_values / sizeof *{own}_values == {} ? 1 : -1];
",
                expressions(code),
                code.len()
            ),
            format!("    return ah_position < 0 ? NULL : &{own}_values[ah_position];"),
        ),
    }
}
