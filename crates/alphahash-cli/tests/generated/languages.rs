//! The C and the Rust give the answers of a hash map, and compile without a warning.

use std::collections::HashMap;

use alphahash::generate::{Generator, IntegerGenerator, Language};

use crate::keys::{AROUND_LETTERS, AWKWARD, Random, queries};
use crate::tools::{DRIVER, compile_c, compile_rust, query};

/// Sets on both sides of each threshold, and whether each ignores case.
fn sets() -> Vec<(Vec<Vec<u8>>, bool)> {
    let mut random = Random(1);
    let any: Vec<u8> = (0..=255).collect();
    let marked = |at: usize| [&[b'x'; 60][..at], b"Y", &[b'x'; 60][at..]].concat();
    let mut sets = vec![
        vec![],
        vec![vec![]],
        AWKWARD.map(Vec::from).into(),
        (0..70).map(|length| vec![0; length]).collect(),
        (0..60).map(marked).collect(),
        vec![vec![b'k'; 5000], b"k".into()],
    ];
    for (count, lengths) in [
        (1, 1..=3),
        (2, 4..=8),
        (30, 0..=8),
        (20, 9..=9),
        (64, 1..=16),
        (65, 17..=17),
        (150, 2..=12),
        (300, 0..=40),
    ] {
        sets.push(random.keys(count, lengths.clone(), &any));
        sets.push(random.keys(count, lengths, AROUND_LETTERS));
    }
    // Mostly short keys, some of them alike but for their middles.
    let few_long = [
        random.keys(300, 1..=8, AROUND_LETTERS),
        random.keys(40, 9..=30, &any),
    ]
    .concat();
    sets.push(
        few_long
            .into_iter()
            .rev()
            .chain((20..30).map(marked))
            .collect(),
    );
    // Keys that only the last form of the hash tells apart.
    let grid = |number: u16| {
        [
            &b"xxxxxxxxxxx"[..],
            &[number as u8 | 0x80],
            b"xxx",
            &[(number >> 7) as u8],
        ]
        .concat()
    };
    sets.push((0..600).map(grid).collect());
    let both = |keys: Vec<Vec<u8>>| [(keys.clone(), false), (keys, true)];
    let mut sets: Vec<_> = sets.into_iter().flat_map(both).collect();
    sets.push((vec![b"if".into(), b"IF".into(), b"If".into()], false));
    sets.push((random.keys(33_000, 3..=18, AROUND_LETTERS), false));
    sets
}

/// The code of all sets, each named by its number; their count; the queries; and the answers.
fn trial(language: Language) -> (String, usize, Vec<u8>, String) {
    let sets = sets();
    let (mut source, mut input, mut expected) = (String::new(), Vec::new(), String::new());
    for (number, (keys, ignore_case)) in sets.iter().enumerate() {
        let generator = Generator::new(language, &format!("Set{number}")).ignore_case(*ignore_case);
        source += &generator.index(keys).unwrap();
        let folded = |key: &Vec<u8>| {
            if *ignore_case {
                key.to_ascii_lowercase()
            } else {
                key.clone()
            }
        };
        let positions: HashMap<Vec<u8>, i64> = keys.iter().map(folded).zip(0..).collect();
        for key in queries(keys) {
            input.extend(query(number, &key));
            expected += &format!("{number} {}\n", positions.get(&folded(&key)).unwrap_or(&-1));
        }
    }
    (source, sets.len(), input, expected)
}

fn assert_same_lines(found: &str, expected: &str) {
    assert_eq!(
        found
            .lines()
            .zip(expected.lines())
            .find(|(found, expected)| found != expected),
        None
    );
    assert_eq!(found.len(), expected.len());
}

#[test]
fn c_finds_each_key_and_reads_nothing_outside_it() {
    let (source, count, input, expected) = trial(Language::C);
    let functions = String::from_iter((0..count).map(|number| format!("Set{number}_index,")));
    let rest = format!(
        r#"static long (*const functions[])(const char *, size_t) = {{{functions}}};
        static void answer(unsigned long number, const char *key, size_t length) {{
            printf("%lu %ld\n", number, functions[number](key, length));
        }}{DRIVER}"#
    );
    assert_same_lines(
        &compile_c(&source, &rest).run("./main", "", &input),
        &expected,
    );
}

#[test]
fn rust_finds_each_key() {
    let (source, count, input, expected) = trial(Language::Rust);
    let functions = String::from_iter((0..count).map(|number| format!("Set{number}_index_bytes,")));
    let rest = format!(
        r#"fn main() {{
            use std::io::{{BufRead, Read}};
            let functions: &[fn(&[u8]) -> Option<usize>] = &[{functions}];
            let (mut input, mut head) = (std::io::stdin().lock(), Vec::new());
            while input.read_until(b':', &mut head).unwrap() > 0 {{
                let text = String::from_utf8(std::mem::take(&mut head)).unwrap();
                let numbers: Vec<usize> = text.split([' ', ':']).flat_map(str::parse).collect();
                let mut key = vec![0; numbers[1]];
                input.read_exact(&mut key).unwrap();
                println!("{{}} {{}}", numbers[0], functions[numbers[0]](&key).map_or(-1, |at| at as i64));
            }}
        }}"#
    );
    assert_same_lines(
        &compile_rust(&source, &rest).run("./main", "", &input),
        &expected,
    );
}

/// Lookups of integers of several types, with each kind of value.
fn integer_lookups(language: Language) -> String {
    let named = |name| IntegerGenerator::new(language, name);
    let sources = [
        named("small").index(&[i8::MIN, -1, 0, i8::MAX]),
        named("many").index(&Vec::from_iter((0..1000u32).map(|number| number * 7))),
        named("none").index(&[0u16; 0]),
        named("text").text_map(&[(u64::MAX, "most"), (1 << 63, "half")]),
        named("number").integer_map(&[(i64::MIN, 1), (-1, 2)]),
        named("code").code_map("Small", &[(200u8, "1 + 2")]),
    ];
    sources.map(Result::unwrap).concat()
}

#[test]
fn integers_are_keys_in_c() {
    let source = format!("typedef char Small;\n{}", integer_lookups(Language::C));
    let rest = r#"#include <assert.h>
        int main(void) {
            for (uint32_t key = 0; key < 9000; key++)
                assert(many_index(key) == (key % 7 == 0 && key < 7000 ? (long)key / 7 : -1));
            assert(none_index(0) == -1 && *code_get(200) == 3 && !code_get(0));
            assert(!strcmp(text_get(UINT64_MAX, NULL), "most") && !text_get(UINT32_MAX, NULL));
            assert(*number_get(INT64_MIN) == 1 && *number_get(-1) == 2 && !number_get(0));
            for (int key = -128; key < 128; key++)
                if (small_index((int8_t)key) >= 0)
                    printf("%d:%ld ", key, small_index((int8_t)key));
        }"#;
    assert_eq!(
        compile_c(&source, rest).run("./main", "", b""),
        "-128:0 -1:1 0:2 127:3 "
    );
}

#[test]
fn integers_are_keys_in_rust() {
    let source = integer_lookups(Language::Rust) + "type Small = u8;";
    let rest = r#"fn main() {
            for key in 0..9000 {
                assert_eq!(many_index(key), (key % 7 == 0 && key < 7000).then_some(key as usize / 7));
            }
            assert_eq!((none_index(0), code_get(200), code_get(0)), (None, Some(&3), None));
            assert_eq!([u64::MAX, 1 << 63, 0].map(text_get), [Some("most"), Some("half"), None]);
            assert_eq!([i64::MIN, -1, 0].map(number_get), [Some(&1), Some(&2), None]);
            assert_eq!((NUMBER_KEYS, TEXT_KEYS), ([i64::MIN, -1], [u64::MAX, 1 << 63]));
            print!("{:?}", Vec::from_iter((-128..=127).filter_map(|key| Some((key, small_index(key)?)))));
        }"#;
    assert_eq!(
        compile_rust(&source, rest).run("./main", "", b""),
        "[(-128, 0), (-1, 1), (0, 2), (127, 3)]"
    );
}
