//! JSON documents and JSON Lines.

use serde_json::json;

use crate::Folder;
use crate::key_files::{reads, reads_quietly, refuses, warns};

const TREES: [&str; 3] = ["ash", "elm", "oak"];

/// Asserts that `map build` makes these entries of the text.
#[track_caller]
pub fn maps(text: &str, options: &str, entries: &[(&str, &str)]) {
    let run = Folder::new().pipe(&format!("map build - -o - {options}"), text);
    let expected = alphahash::Builder::new().build_map(entries).unwrap();
    assert!(run.stdout == expected.as_bytes(), "{}", run.stderr);
}

#[test]
fn a_document_gives_its_entries_however_it_is_indented() {
    let entries = [("ash", "0"), ("elm", "1"), ("oak", "2")];
    for (document, columns) in [
        (json!({"ash": 0, "elm": 1, "oak": 2}), "--key 1 --value 2"),
        (
            json!({"ash": 0, "elm": 1, "oak": 2}),
            "--key key --value value",
        ),
        (
            json!({"0": "ash", "1": "elm", "2": "oak"}),
            "--key 2 --value 1",
        ),
        (
            json!({"ash": {"id": 0}, "elm": {"id": 1}, "oak": {"id": 2}}),
            "--key key --value id",
        ),
        (
            json!([["ash", 0], ["elm", 1], ["oak", 2]]),
            "--key 1 --value 2",
        ),
        (
            json!([{"w": "ash", "n": 0}, {"n": 1, "w": "elm"}, {"w": "oak", "n": 2}]),
            "--key 1 --value n",
        ),
    ] {
        for text in [format!("{document}"), format!("\n {document:#}\n\n")] {
            maps(&text, columns, &entries);
            maps(&text, &format!("{columns} --format json"), &entries);
        }
    }
    for text in [r#"["ash","elm","oak"]"#, r#"{"ash":0,"elm":1,"oak":2,}"#] {
        reads_quietly(text, "--format json", &TREES);
    }
    reads_quietly("[1, -2.50,\n3]", "--column 1", &["1", "-2.50", "3"]);
    reads_quietly(
        r#"["a,]\"", "\\", "{"]"#,
        "--format json",
        &["a,]\"", "\\", "{"],
    );
    reads("[ ]", "--format json", &[]);
}

#[test]
fn one_object_on_one_line_is_a_row_only_if_it_is_small_and_has_the_names() {
    reads_quietly(r#"{"k":"ash","n":1}"#, "--column k", &["ash"]);
    maps(
        r#"{"key":"ash","value":1}"#,
        "--key key --value value",
        &[("ash", "1")],
    );
    warns(
        r#"{"key":0,"a":1,"b":2}"#,
        "--column key",
        &["0"],
        &["line 1", "--format json "],
    );
    warns(
        r#"{"k":"ash","n":1}"#,
        "--column 1",
        &["k", "n"],
        &["line 1", "--format jsonl"],
    );
    reads_quietly(
        r#"{"k":"ash","n":1}"#,
        "--column 1 --format jsonl",
        &["ash"],
    );
    reads_quietly(
        "{\"k\":\"ash\"}\n{\"k\":\"elm\"}",
        "--column 1",
        &["ash", "elm"],
    );

    let words: Vec<_> = (0..50).map(|index| format!("w{index}")).collect();
    let words: Vec<_> = words
        .iter()
        .map(String::as_str)
        .chain(["key", "value"])
        .collect();
    let vocabulary = serde_json::Value::from_iter(words.iter().map(|&word| (word, 1)));
    reads_quietly(vocabulary.to_string(), "--column key", &words);
    let nested = r#"{"version":1,"model":{"vocab":{"ash":0}}}"#;
    warns(
        nested,
        "--format json",
        &["version", "model"],
        &["\"model\"", "jq"],
    );
}

#[test]
fn a_document_on_one_line_may_be_longer_than_a_line_may() {
    let entries = (0..17).map(|index| format!("\"{index}\":\"{}\"", "x".repeat(1 << 20)));
    let folder = Folder::with_keys(format!("{{{}}}", Vec::from_iter(entries).join(",")));
    let input = &folder.run("build keys --column 1 -o f --json").json()["input"];
    assert_eq!(
        (&input["unit"], &input["total"]),
        (&json!("entry"), &json!(17))
    );
    folder
        .run("build keys -o f")
        .refuses(&["16 MiB", "--format json"]);
}

#[test]
fn a_faulty_document_is_refused_with_the_line() {
    for (text, parts) in [
        ("[\"a\",\n\"b\"", ["line 2", "cut short"]),
        ("[\"a\",\n\"b\"\n\"c\"]", ["line 2", "not valid JSON"]),
        ("[\"a\",\n,\"b\"]", ["line 2", "comma"]),
        ("[\"a\",\n\"b\n\"]", ["line 2", "not closed"]),
        ("[\"a\"]\r\n[\"b\"]", ["line 2", "--format jsonl"]),
        ("[\"a\",\n{\"b\":1}]", ["line 2", "mixes"]),
        ("[\"a\",\nnull]", ["line 2", "--skip-empty"]),
        ("[\"a\",\n// b\n\"c\"]", ["line 2", "--comment '//'"]),
        ("{\"a\":1,\n\"b\"}", ["line 2", "not valid JSON"]),
        ("{\"a\":1,\"a\":2}", ["\"a\" twice on line 1", "1 and 2"]),
        ("[{\"a\":1,\"b\":2}]", ["--column", "\"a\", \"b\""]),
        ("ash\n", ["line 1", "must start"]),
    ] {
        refuses(text, "--format json", &parts);
    }
}

#[test]
fn json_lines_as_python_writes_them() {
    let rows = r#"{"w": "NaN \" NaN", "x": NaN, "y": [-Infinity, Infinity], "user": {"id": 7}}
{"w": "é", "x": 1.5, "y": [], "user": {"id": 8}}"#;
    maps(
        rows,
        "--key w --value x",
        &[("NaN \" NaN", "NaN"), ("é", "1.5")],
    );
    maps(
        rows,
        "--key user.id --value y",
        &[("7", "[-Infinity, Infinity]"), ("8", "[]")],
    );
    reads_quietly(rows, "--column x --skip-empty", &["1.5"]);
    refuses(rows, "--column id", &["no column \"id\"", "\"user.id\""]);
    reads_quietly(r#"{"a.b":1,"a":{"b":2}}"#, "--column a.b", &["1"]);
    reads_quietly("[\"a\",1]\n[\"b\",2]\n", "--column 1", &["a", "b"]);
    refuses(
        "# note\n{\"k\":1}\n",
        "--column k",
        &["line 1", "not JSON", "--comment '#'"],
    );
    refuses(
        "Export\n{\"k\":1}\n",
        "--column k",
        &["line 1", "not JSON", "--skip-lines 1"],
    );
}

#[test]
fn rows_without_the_value_can_be_skipped() {
    let rows = "{\"k\":\"a\"}\n{\"k\":\"b\",\"v\":2}\n{\"k\":\"c\",\"v\":null}\n";
    maps(
        rows,
        "--key k --value v --skip-empty",
        &[("b", "2"), ("c", "null")],
    );
    let build = |options| Folder::new().pipe(&format!("map build - -o f --key k {options}"), rows);
    build("--value v").refuses(&["line 1", "--skip-empty"]);
    build("--value w --skip-empty").refuses(&["no column \"w\""]);
    let summary = build("--value v --value-type integer --skip-empty --json").json();
    assert_eq!(summary["input"]["skipped"]["no_value"], 2);
}

#[test]
fn the_contents_count_for_more_than_the_name() {
    let rows = (0..40).map(|row| (row.to_string(), json!({"word": format!("w{row}")})));
    let by_index = serde_json::Value::from_iter(rows);
    let array = serde_json::Value::from_iter(by_index.as_object().unwrap().values().cloned());
    let folder = Folder::new();
    for (name, text) in [
        ("index.json", by_index.to_string()),
        ("array.jsonl", array.to_string()),
        ("array.jsonl", format!("{array:#}")),
    ] {
        folder.write(name, text);
        let summary = folder.run(&format!("build {name} --column word -o f --json"));
        assert_eq!(summary.json()["keys"], 40, "{name}");
    }
}

#[test]
fn a_row_is_read_by_its_own_text_whatever_the_row_before_was() {
    let rows = r#"{"k":"a","v":1}
{"k":"b\",\"v\":2}","v":[3,{"v":4}]}
{"k":"c","v": 5 }
{"v":"d","k":6}
{"v":"e","k":7,"w":8}
{"v":NaN,"k":9,"w":8}
{"v":null,"k":1e1,"w":8}
{"v":"f","\u006b":"g"}"#;
    let keys = ["a", "b\",\"v\":2}", "c", "6", "7", "9", "1e1", "g"];
    let values = ["1", "[3,{\"v\":4}]", "5", "d", "e", "NaN", "null", "f"];
    maps(
        rows,
        "--key k --value v",
        &Vec::from_iter(keys.into_iter().zip(values)),
    );
    for faulty in [
        r#"{"k":02}"#,
        r#"{"k":2}}"#,
        r#"{"k":}"#,
        r#"{"k":2"#,
        "{\"k\":\"\t\"}",
    ] {
        refuses(
            format!("{{\"k\":1}}\n{faulty}"),
            "--column k",
            &["line 2", "not valid JSON"],
        );
    }
    refuses(
        "{\"k\":1}\n{\"k\":2,\"k\":3}",
        "--column k",
        &["line 2", "both named"],
    );
}
