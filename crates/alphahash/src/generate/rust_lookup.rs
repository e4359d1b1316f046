//! The lookup in Rust, which `generate` and the macros each put in a module of its own. There, none
//! of the user's names is in scope.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use super::hash::Term;
use super::search::Route;
use super::table::{Keys, Table};
use super::text::{list, put};
use super::words::WORD;
use crate::Error;

/// Up to this many entries, the sparse array of a table without seeds holds the rows themselves. That
/// saves a read, and takes 12 KiB at most.
const MAX_SPARSE_ROWS: usize = 512;

/// The first term of a string's hash.
const OUTER: &str = "outer.wrapping_add(length as u64)";

/// The function `answer`, which gives the result without a branch where the caller needs none.
const ANSWER: &str = "
    extern crate core;

    // Before Rust 1.88 the import below finds no function of this name, and this one is called.
    #[inline(always)]
    fn select_unpredictable<T>(condition: bool, yes: T, no: T) -> T {
        if condition { yes } else { no }
    }

    #[inline(always)]
    fn answer(difference: u64, position: u32) -> usize {
        use self::core::hint::*;
        select_unpredictable(difference == 0, position as usize, !0)
    }
";

/// Items, of which one is public: `position`, which takes a `&[u8]` or a `u128` and returns the
/// key's position, or `usize::MAX`. With an `Option` there, the compiler joins the paths less well.
pub fn rust_lookup(keys: Keys) -> Result<String, Error> {
    let parameter = match keys {
        Keys::Bytes { .. } => "&[u8]",
        Keys::Integers(_) => "u128",
    };
    if keys.len() == 0 {
        return Ok(format!(
            "    pub fn position(_: {parameter}) -> usize {{ !0 }}\n"
        ));
    }
    let table = Table::new(keys)?;
    let mut out = rows(&table) + ANSWER;
    let body = match keys {
        Keys::Bytes { ignore_case, .. } => {
            out += &readers(ignore_case);
            if !table.blocks.is_empty() {
                out += &long_position(&table);
            }
            bytes_body(&table)
        }
        Keys::Integers(_) => integer_body(&table),
    };
    put!(
        out,
        "
    #[inline]
    pub fn position(key: {parameter}) -> usize {{
{body}        answer(difference, row.2)
    }}"
    );
    Ok(out)
}

/// The static of rows, and the function `row_of`, which finds the row of a hash.
fn rows(table: &Table) -> String {
    let (placement, width) = (&table.placement, table.width);
    let mut rows = Vec::from_iter(&table.rows);
    let top = format!("(hash >> {}) as usize", 64 - placement.top_bits);
    let array = |name: &str, bits: u32, numbers: &[u64]| {
        let (count, body) = (numbers.len(), list("        ", numbers));
        format!("    static {name}: [u{bits}; {count}] = [\n{body}    ];\n")
    };
    let (route, slot) = match &placement.route {
        Route::Slots(slots) if slots.len() <= MAX_SPARSE_ROWS => {
            rows = slots.iter().map(|&slot| rows[slot as usize]).collect();
            (String::new(), top)
        }
        Route::Slots(slots) => (array("SLOTS", 8, slots), format!("SLOTS[{top}] as usize")),
        Route::Seeds(seeds) => {
            let (bits, shift) = (seeds.bits, seeds.shift);
            let moved = format!("u64::from((hash >> {shift}) as u{bits} ^ SEEDS[{top}])");
            let slot = format!("(({moved} * {}) >> {bits}) as usize", rows.len());
            (array("SEEDS", bits, &seeds.values), slot)
        }
    };
    let literals = (rows.iter()).map(|row| {
        format!(
            "({:?}, {}, {})",
            &row.words[..width],
            row.length,
            row.position
        )
    });
    format!(
        "    // A key's words, its length and its position.
    type Row = ([u64; {width}], u32, u32);
    static ROWS: [Row; {}] = [
{}    ];
{route}
    #[inline(always)]
    fn row_of(hash: u64) -> &'static Row {{
        &ROWS[{slot}]
    }}
",
        rows.len(),
        list("        ", literals),
    )
}

/// The functions `pair`, which reads two pieces of a key as one word, and `fold`.
fn readers(ignore_case: bool) -> String {
    let fold = if ignore_case {
        "// Turns each byte from A to Z into its lower case.
        const ONES: u64 = !0 / 255;
        let low = word & (0x7f * ONES);
        word | (((low + 0x3f * ONES) ^ (low + 0x25 * ONES)) & !word & (0x80 * ONES)) >> 2"
    } else {
        "word"
    };
    format!(
        "
    #[inline(always)]
    fn fold(word: u64) -> u64 {{
        {fold}
    }}

    #[inline(always)]
    fn pair(key: &[u8], low: usize, high: usize) -> u64 {{
        let piece = |bytes: &[u8]| u64::from(u32::from_le_bytes([bytes[0], bytes[1], bytes[2], bytes[3]]));
        fold(piece(&key[low..low + 4]) | piece(&key[high..high + 4]) << 32)
    }}
"
    )
}

fn bytes_body(table: &Table) -> String {
    let (pattern, usual, rest, inner) = if table.width == 2 {
        let usual = "let step = if last < 4 { last } else { 4 };
            (pair(key, 0, last), pair(key, step, last - step))";
        ("(outer, inner)", usual, " 0", " | (inner ^ row.0[1])")
    } else {
        ("(outer,)", "(pair(key, 0, last),)", "", "")
    };
    let size = table.block_size();
    let (test, long) = if table.blocks.is_empty() {
        ("length >= 4".into(), String::new())
    } else {
        (
            format!("length.wrapping_sub(4) <= {}", size - 4),
            format!(
                " else if length > {size} {{\n            return long_position(key).unwrap_or(!0);\n        }}"
            ),
        )
    };
    format!(
        "        let length = key.len();
        let {pattern} = if {test} {{
            let last = length - 4;
            {usual}
        }}{long} else if length > 0 {{
            (fold(u64::from(u32::from_le_bytes([key[0], key[length >> 1], key[length - 1], 0]))),{rest})
        }} else {{
            (0,{rest})
        }};
        let row = row_of({});
        let difference = (outer ^ row.0[0]){inner} | (length as u64 ^ u64::from(row.1));
",
        hash(table.short_terms(), OUTER),
    )
}

fn integer_body(table: &Table) -> String {
    format!(
        "        let (outer, inner) = (key as u64, (key >> 64) as u64);
        let row = row_of({});
        let difference = (outer ^ row.0[0]) | {};
",
        hash(table.short_terms(), "outer"),
        if table.width == 2 {
            "(inner ^ row.0[1])"
        } else {
            "inner"
        },
    )
}

/// The blocks of the long keys, and the function that looks those up.
fn long_position(table: &Table) -> String {
    let mut statements = String::from("let outer = pair(key, 0, length - 4);");
    if table.placement.hash.has(Term::Inner) {
        statements += "\n        let inner = pair(key, 4, length - 8);";
    }
    let start = hash(table.placement.hash.terms.iter().copied(), OUTER);
    statements += &match table.placement.hash.middle {
        None => format!("\n        let hash = {start};"),
        Some(factors) => {
            let values = [
                "(hash ^ (hash >> 32))",
                "(word & 0xffff_ffff)",
                "(word >> 32)",
            ];
            format!(
                "
        let (mut hash, mut at) = ({start}, 8);
        while at + 8 < length {{
            let word = pair(key, at, at + 4);
            hash = {};
            at += 8;
        }}",
                sum(values.into_iter().zip(factors))
            )
        }
    };
    let (width, size) = (table.width, table.block_size());
    let differences = (0..width).map(|index| {
        let at = index * WORD;
        format!("pair(bytes, {at}, {}) ^ block[{index}]", at + 4)
    });
    format!(
        "
    // Each long key's first block, its last, and those between. Its row says where.
    static BLOCKS: [[u64; {width}]; {count}] = [
{blocks}    ];

    #[inline(never)]
    fn long_position(key: &[u8]) -> Option<usize> {{
        let compare = |bytes: &[u8], block: &[u64; {width}]| {differences};
        let length = key.len();
        {statements}
        let row = row_of(hash);
        if length as u64 != u64::from(row.1) {{
            return None;
        }}
        let blocks = BLOCKS.get(row.0[0] as usize..)?;
        if compare(&key[length - {size}..], blocks.get(1)?) | compare(key, &blocks[0]) != 0 {{
            return None;
        }}
        let (mut rest, mut next) = (&key[{size}..], 2);
        while rest.len() > {size} {{
            if compare(rest, blocks.get(next)?) != 0 {{
                return None;
            }}
            rest = &rest[{size}..];
            next += 1;
        }}
        Some(row.2 as usize)
    }}
",
        count = table.blocks.len() / width,
        blocks = list(
            "        ",
            table.blocks.chunks(width).map(|block| format!("{block:?}"))
        ),
        differences = Vec::from_iter(differences).join(" | "),
    )
}

/// An expression for the sum of `terms`, of which the first is `outer`.
fn hash(terms: impl Iterator<Item = (Term, u64)>, outer: &str) -> String {
    let value = |term| match term {
        Term::Outer => outer,
        Term::Inner => "inner",
        Term::OuterTop => "(outer >> 32)",
        Term::InnerTop => "(inner >> 32)",
        Term::Length => "(length as u64)",
    };
    sum(terms.map(|(term, factor)| (value(term), factor)))
}

/// An expression for the wrapping sum of values times their multipliers.
fn sum<'a>(terms: impl Iterator<Item = (&'a str, u64)>) -> String {
    let products: Vec<String> = terms
        .map(|(value, factor)| format!("{value}.wrapping_mul({factor:#018x})"))
        .collect();
    let add = |sum, product| format!("{sum}\n            .wrapping_add({product})");
    products.into_iter().reduce(add).unwrap_or_default()
}
