//! The C and the Rust give the answers of a hash map, and compile without a warning.

use std::collections::HashMap;

use alphahash::generate::{Generator, Language};

use crate::keys::{AROUND_LETTERS, Random, queries};
use crate::tools::{DRIVER, Folder, SANITIZED, STRICT, query};

/// Text that would end a literal or a comment, or mean something in one.
const AWKWARD: [&str; 10] = [
    "\"",
    "\\",
    "*/ x",
    "??/",
    "a\nb\r",
    "{0}%s",
    "\u{202e}é\u{10ffff}",
    "nul\0nul",
    "'",
    "",
];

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
        (300, 0..=40),
    ] {
        sets.push(random.keys(count, lengths.clone(), &any));
        sets.push(random.keys(count, lengths, AROUND_LETTERS));
    }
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

/// Compiles `table.c` as C99 and as C++, and as a sanitized `main` with `rest` after it.
fn compile_c(source: &str, rest: &str) -> Folder {
    let folder = Folder::new();
    folder.write("table.c", source);
    let more = "-O2 -Wconversion -Wshadow -Wcast-qual -Wmissing-declarations -c table.c";
    folder.run("cc", &format!("-std=c99 {STRICT} {more}"), b"");
    folder.run("c++", &format!("-x c++ {STRICT} {more}"), b"");
    folder.write(
        "main.c",
        format!("#include \"table.c\"\n#include <stdio.h>\n#include <string.h>\n{rest}"),
    );
    folder.run("cc", &format!("-std=c99 {SANITIZED} main.c -o main"), b"");
    folder
}

/// Compiles `table.rs` in a strict `no_std` crate, and in a `main` with `rest` after it.
fn compile_rust(source: &str, rest: &str) -> Folder {
    let folder = Folder::new();
    folder.write("table.rs", source);
    let library =
        "//! Tables.\n#![no_std]\n#![forbid(unsafe_code)]\n#![deny(warnings, missing_docs)]\n";
    folder.write(
        "lib.rs",
        format!("{library}/// Public.\npub mod public {{ include!(\"table.rs\"); }}"),
    );
    folder.run(
        "rustc",
        "--edition 2015 --crate-type lib --emit metadata lib.rs",
        b"",
    );
    folder.write(
        "main.rs",
        format!("#![deny(warnings)]\nmod table;\nuse table::*;\n{rest}"),
    );
    folder.run("rustc", "--edition 2024 main.rs -o main", b"");
    folder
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

/// Maps of each kind of value, with `kind` and `code` for the one whose values are code.
fn maps(language: Language, kind: &str, code: [&str; 2]) -> String {
    let named = |name| Generator::new(language, name);
    let texts: Vec<_> = ('a'..).map(String::from).zip(AWKWARD).collect();
    let none: &[(&str, &str)] = &[];
    let sources = [
        named("text").text_map(&texts),
        named("number")
            .ignore_case(true)
            .integer_map(&[("Least", i64::MIN), ("most", i64::MAX)]),
        named("code").code_map(kind, &[("x", code[0]), ("y", code[1])]),
        named("no_text").text_map(none),
        named("no_code").code_map(kind, none),
        named("awkward").index(&AWKWARD),
    ];
    sources.map(Result::unwrap).concat()
}

#[test]
fn values_in_c_stay_what_they_were() {
    let source = maps(Language::C, "const char *", ["\"a\" \"b\"", "NULL"]);
    let rest = r#"#include <assert.h>
        int main(void) {
            for (char key = 'a'; key <= 'j'; key++) {
                size_t length;
                const char *value = text_get(&key, 1, &length);
                assert(value == text_get(&key, 1, NULL));
                fwrite(value, 1, length + 1, stdout);
            }
            assert(!text_get("k", 1, NULL) && !no_text_get("a", 1, NULL) && !no_code_get("a", 1));
            assert(*number_get("LEAST", 5) == INT64_MIN && *number_get("most", 4) == INT64_MAX);
            assert(!strcmp(*code_get("x", 1), "ab") && !*code_get("y", 1) && !code_get("z", 1));
        }"#;
    assert_eq!(
        compile_c(&source, rest).run("./main", "", b""),
        AWKWARD.join("\0") + "\0"
    );
}

#[test]
fn values_in_rust_stay_what_they_were() {
    let code = ["Some(Own(1 + 1))", "None"];
    let source = maps(Language::Rust, "Option<Own>", code)
        + "#[derive(Debug, PartialEq)] pub(crate) struct Own(pub u8);";
    let rest = r#"
        static KEYS: &[&str] = &AWKWARD_KEYS;
        fn main() {
            for key in 'a'..='j' {
                print!("{}\0", text_get(&key.to_string()).unwrap());
            }
            assert_eq!(KEYS, TEXT_VALUES);
            assert_eq!((text_get("k"), no_text_get("a"), no_code_get("a")), (None, None, None));
            assert_eq!((number_get("LEAST"), number_get("most")), (Some(&i64::MIN), Some(&i64::MAX)));
            assert_eq!((NUMBER_KEYS, number_index("mOsT")), (["Least", "most"], Some(1)));
            assert_eq!(["x", "y", "z"].map(code_get), [Some(&Some(Own(2))), Some(&None), None]);
        }"#;
    assert_eq!(
        compile_rust(&source, rest).run("./main", "", b""),
        AWKWARD.join("\0") + "\0"
    );
}
