//! `alphahash generate` writes what the library does, or says why it cannot.

use alphahash::generate::{Generator, IntegerGenerator, Language};

use crate::process::{refused, run};
use crate::tools::{ALPHAHASH, Folder};

const C: &str = "generate - --language c --name word";
const TABLE: &str = "word,value\nif,1\n\"a,b\",-0x10\n";

#[test]
fn keys_and_values_come_from_any_key_file() {
    let c = Generator::new(Language::C, "word");
    let pairs = [("if", "1"), ("a,b", "-0x10")];
    let integers = IntegerGenerator::new(Language::C, "word");
    let cases = [
        (
            "--key-type u64",
            "7\n0xffffffffffffffff\n",
            integers.index(&[7, u64::MAX]),
        ),
        (
            "--key-type i64 --key value --value word",
            TABLE,
            integers.text_map(&[(1i64, "if"), (-16, "a,b")]),
        ),
        ("--trim", " if \r\na,b\r\n", c.index(&["if", "a,b"])),
        (
            "--column word --ignore-case",
            TABLE,
            c.clone().ignore_case(true).index(&["if", "a,b"]),
        ),
        ("--key word --value value", TABLE, c.text_map(&pairs)),
        (
            "--column word --value value --code-type short",
            TABLE,
            c.code_map("short", &pairs),
        ),
        (
            "--key word --value value --value-type integer",
            TABLE,
            c.integer_map(&[("if", 1), ("a,b", -16)]),
        ),
    ];
    for (options, input, expected) in cases {
        assert_eq!(
            run(&format!("{C} {options}"), input, 0).0,
            expected.unwrap(),
            "{options}"
        );
    }
    assert!(run(C, "", 0).1.contains("has no keys"));
}

#[test]
fn a_file_is_written_whole_or_left_alone() {
    let folder = Folder::new();
    let arguments = "generate - --language rust --name word --key-type bytes -o word.rs --json";
    let expected = Generator::new(Language::Rust, "word")
        .index(&[b"\xff\xc0a", b"abc"])
        .unwrap();
    let summary = folder.run(ALPHAHASH, arguments, b"\xff\xc0a\nabc\n");
    assert!(
        summary.starts_with(&format!("{{\"keys\":2,\"bytes\":{},", expected.len())),
        "{summary}"
    );
    assert_eq!(folder.read("word.rs"), expected);
    assert_eq!(
        folder
            .try_run(ALPHAHASH, arguments, b"a\na\n")
            .status
            .code(),
        Some(2)
    );
    assert_eq!(folder.read("word.rs"), expected);
}

#[test]
fn bad_input_is_refused_with_its_place() {
    refused(C, "a\nb\na\n", "duplicate key \"a\" on lines 1 and 3");
    refused(
        &format!("{C} --ignore-case"),
        "If\nIF\n",
        "\"If\" and \"IF\" on lines 1 and 2",
    );
    refused(
        "generate - --language c --name a-b",
        "a\n",
        "the name must be",
    );
    let integers = format!("{C} --key-type u64");
    refused(
        &integers,
        "16\n0x10\n",
        "on lines 1 and 2 are the same number",
    );
    refused(&integers, "1\n-1\n", "line 2");
    refused(&format!("{integers} --ignore-case"), "1\n", "not integers");
    refused(&format!("{C} --value value"), TABLE, "--column");
    refused(&format!("{C} --value-type integer"), TABLE, "--value");
    let values = format!("{C} --key k --value v");
    refused(
        &format!("{values} --value-type integer"),
        "k,v\na,1\nb,9223372036854775808\n",
        "line 3",
    );
    refused(
        &format!("{values} --code-type int"),
        "k,v\na,\n",
        "line 2: the value is empty",
    );
    refused(C, &"a\n".repeat(1_000_001), "more than 1,000,000 keys");
}
