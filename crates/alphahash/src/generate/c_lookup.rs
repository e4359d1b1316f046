//! The lookup in C, which `generate` and `gperf` each call from a function of their own.
//!
//! It is C89 but for a 64-bit type, and calls no library. It has no cast, because each way to write
//! one raises some warning in C or in C++. Its variables start with `ah_`, so that they neither hide
//! the user's names nor meet the user's macros.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::hash::Term;
use super::search::Route;
use super::table::{Keys, Table};
use super::text::{list, put};
use super::words::WORD;
use crate::Error;

/// The first term of a string's hash.
const OUTER: &str = "(ah_outer + ah_length)";

/// A perfect hash of some keys, to be written as C.
pub struct CLookup<'a> {
    table: Table,
    keys: Keys<'a>,
    prefix: &'a str,
}

impl<'a> CLookup<'a> {
    /// Finds a hash for one or more `keys`. The names that the code defines start with `prefix`.
    pub fn new(keys: Keys<'a>, prefix: &'a str) -> Result<Self, Error> {
        let table = Table::new(keys)?;
        Ok(Self {
            table,
            keys,
            prefix,
        })
    }

    /// Definitions for file scope, which need the unsigned 64-bit type `PREFIX_u64`. `inline` is that
    /// keyword, or what stands for it.
    ///
    /// The last is the function `PREFIX_find`. It takes a string and its length, or an integer, and
    /// returns the position of the only key that this could be. Through its last parameter it stores
    /// zero if this is that key, and another number if not.
    pub fn definitions(&self, inline: &str) -> String {
        let Self { table, prefix, .. } = self;
        let head = format!("static {inline} {prefix}_u64 {prefix}");
        let mut out = self.arrays();
        let (parameters, body) = match self.keys {
            Keys::Bytes { ignore_case, .. } => {
                out += &self.readers(&head, ignore_case);
                (
                    "const char *ah_key, size_t ah_length".into(),
                    self.bytes_body(),
                )
            }
            Keys::Integers(_) => (
                format!("{prefix}_u64 ah_outer"),
                format!(
                    "    const {prefix}_u64 ah_hash = {};
    const {prefix}_u64 *const ah_row = {};

    *ah_difference = ah_outer ^ ah_row[0];
",
                    hash(table.short_terms(), "ah_outer"),
                    self.row()
                ),
            ),
        };
        put!(
            out,
            "
{head}_find({parameters}, {prefix}_u64 *ah_difference)
{{
{body}    return ah_row[{}] >> 32;
}}",
            table.width
        );
        out
    }

    /// The definition of an array of one or more `numbers`, in the least type that holds them and
    /// needs no header. They are below 2^32.
    pub fn array(indent: &str, qualifiers: &str, name: &str, numbers: &[u64]) -> String {
        let kind = match numbers.iter().max() {
            None | Some(..=0xff) => "char",
            Some(..=0xffff) => "short",
            Some(_) => "int",
        };
        let body = list(&format!("{indent}    "), numbers);
        format!("{indent}{qualifiers} unsigned {kind} {name}[] = {{\n{body}{indent}}};\n")
    }

    fn arrays(&self) -> String {
        let Self { table, prefix, .. } = self;
        let (name, numbers) = match &table.placement.route {
            Route::Slots(slots) => ("slots", slots),
            Route::Seeds(seeds) => ("seeds", &seeds.values),
        };
        let wide = |name: &str, numbers: &[u64]| {
            let body = list("    ", numbers.iter().map(|number| format!("{number:#x}")));
            format!("static const {prefix}_u64 {prefix}_{name}[] = {{\n{body}}};\n")
        };
        let mut out = Self::array("", "static const", &format!("{prefix}_{name}"), numbers);
        out += "/* For each key: its words; then its position, above 32 bits of length. */\n";
        let rows = table.rows.iter().flat_map(|row| {
            let tag = (row.position as u64) << 32 | row.length as u64;
            row.words[..table.width].iter().copied().chain([tag])
        });
        out += &wide("rows", &Vec::from_iter(rows));
        if !table.blocks.is_empty() {
            out += "/* Each long key's first block, its last, and those between. Its row says where. */\n";
            out += &wide("blocks", &table.blocks);
        }
        out
    }

    /// The functions that read a key, whose definitions start with `head`.
    fn readers(&self, head: &str, ignore_case: bool) -> String {
        let prefix = self.prefix;
        let (comment, fold) = if ignore_case {
            (
                "Turns each byte from A to Z into its lower case.",
                format!(
                    "const {prefix}_u64 ah_low = ah_word & 0x7f7f7f7f7f7f7f7f;
    return ah_word | (((ah_low + 0x3f3f3f3f3f3f3f3f) ^ (ah_low + 0x2525252525252525))
        & ~ah_word & 0x8080808080808080) >> 2;"
                ),
            )
        } else {
            ("Case counts in these keys.", "return ah_word;".into())
        };
        // Only long keys are read eight bytes at a time, and an unused function raises a warning.
        let word = if self.table.blocks.is_empty() {
            String::new()
        } else {
            format!(
                "\n{head}_word(const char *ah_at)\n{{\n    return {prefix}_pair(ah_at, ah_at + 4);\n}}\n"
            )
        };
        format!(
            "
/* {comment} */
{head}_fold({prefix}_u64 ah_word)
{{
    {fold}
}}

{head}_byte(const char *ah_at)
{{
    return *ah_at & 0xff;
}}

/* Four bytes as a number. Compilers make this one read. */
{head}_piece(const char *ah_at)
{{
    return {prefix}_byte(ah_at) | {prefix}_byte(ah_at + 1) << 8
        | {prefix}_byte(ah_at + 2) << 16 | {prefix}_byte(ah_at + 3) << 24;
}}

{head}_pair(const char *ah_low, const char *ah_high)
{{
    return {prefix}_fold({prefix}_piece(ah_low) | {prefix}_piece(ah_high) << 32);
}}
{word}"
        )
    }

    /// Statements that set `ah_row` and `*ah_difference` for a string.
    fn bytes_body(&self) -> String {
        let Self { table, prefix, .. } = self;
        let inner = |code: String| {
            if table.width == 2 {
                code
            } else {
                String::new()
            }
        };
        format!(
            "    const {prefix}_u64 *ah_row;
    {prefix}_u64 ah_hash, ah_outer = 0{variable};

{long}    if (ah_length >= 4) {{
        const size_t ah_last = ah_length - 4{step};
        ah_outer = {prefix}_pair(ah_key, ah_key + ah_last);{read}
    }} else if (ah_length > 0) {{
        ah_outer = {prefix}_fold({prefix}_byte(ah_key) | {prefix}_byte(ah_key + ah_length / 2) << 8
            | {prefix}_byte(ah_key + ah_length - 1) << 16);
    }}
    ah_hash = {hash};
    ah_row = {row};
    *ah_difference = (ah_outer ^ ah_row[0]){compare} | (ah_length ^ (ah_row[{tag}] & 0xffffffff));
",
            variable = inner(", ah_inner = 0".into()),
            long = self.long_case(),
            step = inner(", ah_step = ah_last < 4 ? ah_last : 4".into()),
            read = inner(format!(
                "\n        ah_inner = {prefix}_pair(ah_key + ah_step, ah_key + (ah_last - ah_step));"
            )),
            hash = hash(table.short_terms(), OUTER),
            row = self.row(),
            compare = inner(" | (ah_inner ^ ah_row[1])".into()),
            tag = table.width,
        )
    }

    /// A statement that returns for a long string, if any key is long.
    fn long_case(&self) -> String {
        let Self { table, prefix, .. } = self;
        if table.blocks.is_empty() {
            return String::new();
        }
        let (width, size) = (table.width, table.block_size());
        let word = |at: &str| format!("{prefix}_word(ah_key + {at})");
        // The bits in which the string's block at `start` differs from the stored block `number`.
        let block = |start: &str, number: usize| {
            let words = (0..width).map(|index| {
                let read = word(&format!("({start} + {})", index * WORD));
                format!("({read} ^ ah_block[{}])", number * width + index)
            });
            Vec::from_iter(words).join("\n                | ")
        };
        let mut statements = format!("ah_outer = {prefix}_pair(ah_key, ah_key + ah_length - 4);");
        if table.placement.hash.has(Term::Inner) {
            let declared = if width == 1 {
                format!("const {prefix}_u64 ")
            } else {
                String::new()
            };
            statements = format!(
                "{declared}ah_inner = {prefix}_pair(ah_key + 4, ah_key + ah_length - 8);\n        {statements}"
            );
        }
        let start = hash(table.placement.hash.terms.iter().copied(), OUTER);
        statements += &format!("\n        ah_hash = {start};");
        if let Some(factors) = table.placement.hash.middle {
            let values = [
                "(ah_hash ^ ah_hash >> 32)",
                "(ah_word & 0xffffffff)",
                "(ah_word >> 32)",
            ];
            statements += &format!(
                "
        for (ah_at = 8; ah_at + 8 < ah_length; ah_at += 8) {{
            const {prefix}_u64 ah_word = {};
            ah_hash = {};
        }}",
                word("ah_at"),
                sum(values.into_iter().zip(factors))
            );
        }
        format!(
            "    if (ah_length > {size}) {{
        size_t ah_at;
        {statements}
        ah_row = {row};
        *ah_difference = ah_length ^ (ah_row[{width}] & 0xffffffff);
        if (*ah_difference == 0) {{
            const {prefix}_u64 *ah_block = {prefix}_blocks + {width} * ah_row[0];
            *ah_difference = {first}
                | {last};
            for (ah_at = {size}; ah_at + {size} < ah_length; ah_at += {size}, ah_block += {width})
                *ah_difference |= {between};
        }}
        return ah_row[{width}] >> 32;
    }}
",
            row = self.row(),
            first = block("0", 0),
            last = block(&format!("ah_length - {size}"), 1),
            between = block("ah_at", 2),
        )
    }

    /// An expression for the row of `ah_hash`.
    fn row(&self) -> String {
        let Self { table, prefix, .. } = self;
        let top = format!("ah_hash >> {}", 64 - table.placement.top_bits);
        let slot = match &table.placement.route {
            Route::Slots(_) => format!("{prefix}_slots[{top}]"),
            Route::Seeds(seeds) => format!(
                "(((ah_hash >> {} & {:#x}) ^ {prefix}_seeds[{top}]) * {} >> {})",
                seeds.shift,
                (1u64 << seeds.bits) - 1,
                table.placement.positions.len(),
                seeds.bits
            ),
        };
        format!("{prefix}_rows + {}u * {slot}", table.width + 1)
    }
}

/// An expression for the sum of `terms`, of which the first is `outer`.
fn hash(terms: impl Iterator<Item = (Term, u64)>, outer: &str) -> String {
    let value = |term| match term {
        Term::Outer => outer,
        Term::Inner => "ah_inner",
        Term::OuterTop => "(ah_outer >> 32)",
        Term::InnerTop => "(ah_inner >> 32)",
        Term::Length => "ah_length",
    };
    sum(terms.map(|(term, factor)| (value(term), factor)))
}

/// An expression for the sum of values times their multipliers.
fn sum<'a>(terms: impl Iterator<Item = (&'a str, u64)>) -> String {
    let products = terms.map(|(value, factor)| format!("{value} * {factor:#018x}u"));
    Vec::from_iter(products).join("\n            + ")
}
