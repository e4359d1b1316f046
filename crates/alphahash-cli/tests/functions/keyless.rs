//! `map build --keyless`, the options of `filter build`, and `verify` on both.

use serde_json::{Value, json};

use crate::{Folder, words};

const BUILD: &str = "map build keys --key k --value v --keyless -o map";
const VERIFY: &str = "verify map keys --column k --value v";

/// A table of `count` keys, and its values one a line. Half of them are -1, a quarter 0, and so on.
fn skewed(count: u32) -> (String, String) {
    let value = |index: u32| i64::from((index + 1).trailing_zeros()) - 1;
    let rows = (0..count).map(|index| format!("key-{index},{}\n", value(index)));
    let values = (0..count).map(|index| format!("{}\n", value(index)));
    (
        "k,v\n".to_owned() + &rows.collect::<String>(),
        values.collect(),
    )
}

#[test]
fn a_keyless_map_gives_each_key_its_value_and_any_other_key_some_value() {
    let (table, values) = skewed(30_000);
    let folder = Folder::with_keys(table);
    let summary = folder.run(&format!("{BUILD} --json")).facts();
    assert_eq!(summary, folder.run("info map --json").json());
    let facts = ["content", "layout", "least_value", "greatest_value"].map(|name| &summary[name]);
    assert_eq!(json!(facts), json!(["keyless map", "coded", -1, 13]));
    assert!(summary["bits_per_key"].as_f64().unwrap() < 2.3);
    assert_eq!(folder.pipe("map get map", words(30_000)).text(), values);
    let other = folder.run("map get map stranger --no-checksum").text();
    assert!((-1..=13).contains(&other.trim().parse::<i32>().unwrap()));
    assert_eq!(
        folder.run("map get map key-7 --rows csv").text(),
        "key,value\nkey-7,2\n"
    );

    let held = folder.read("map");
    folder.run(&format!("{BUILD} --memory 200K")).text();
    assert_eq!(folder.read("map"), held);
    folder
        .run("map dump map")
        .refuses(&["keyless map does not store its keys"]);
    folder.run("query map a").refuses(&["`alphahash map get`"]);
}

#[test]
fn a_keyless_map_takes_each_type_of_key_and_any_values_within_64_bits() {
    for (key_type, key) in [("bytes", "a"), ("u64", "0x10"), ("i64", "-3")] {
        let folder = Folder::with_keys(format!("k,v\n{key},{}\n7,0\n", u64::MAX));
        folder.run(&format!("{BUILD} --key-type {key_type}")).text();
        let found = folder.run(&format!("map get map {key} 7")).text();
        assert_eq!(found, format!("{}\n0\n", u64::MAX));
        folder.run(VERIFY).text();
    }
    let folder = Folder::with_keys("k,v\n");
    let summary = folder.run(&format!("{BUILD} --json")).json();
    assert_eq!(summary["least_value"], Value::Null);
    assert_eq!(folder.run("map get map a").status, Some(1));
    folder.run(VERIFY).text();
}

#[test]
fn what_a_keyless_map_cannot_store_is_refused() {
    let far = format!("a,-1\nb,{}\n", u64::MAX);
    for (rows, flags, message) in [
        (
            "a,1\nb,1.5\n",
            "",
            &["line 3", "\"1.5\"", "only integers"][..],
        ),
        ("a,1\nb,NaN\n", "", &["line 3", "--skip-empty"]),
        (&far, "", &["line 3", "too far apart"]),
        (
            "a,1\na,1\n",
            "",
            &["\"a\" on lines 2 and 3", "--duplicates last"],
        ),
        ("a,1\n", "--value-type float", &["only integers"]),
        ("a,1\n", "--false-positives 0.1", &["cannot be used with"]),
    ] {
        let folder = Folder::with_keys(format!("k,v\n{rows}"));
        folder.run(&format!("{BUILD} {flags}")).refuses(message);
        assert_eq!(folder.names(), ["keys"]);
    }
}

#[test]
fn verify_finds_a_wrong_value_and_a_missing_key() {
    let folder = Folder::with_keys("k,v\na,1\nb,2\nc,3\nb,4\n");
    folder
        .run(&format!("{BUILD} --duplicates keep-last"))
        .text();
    assert_eq!(folder.run("map get map b").text(), "4\n");
    let check = |rows: &str, flags: &str| {
        folder.write("keys", format!("k,v\n{rows}"));
        let run = folder.run(&format!("{VERIFY} --json {flags}"));
        let found: Value = serde_json::from_slice(&run.stdout).unwrap();
        assert_eq!(found["ok"], run.status == Some(0));
        json!([found["ok"], found["keys"], found["wrong_keys"]])
    };
    assert_eq!(check("c,3\nb,4\na,1\n", ""), json!([true, 3, 0]));
    assert_eq!(check("c,3\nb,4\n", ""), json!([false, 2, 0]));
    assert_eq!(check("a,1\nb,2\nc,3\nb,4\n", ""), json!([false, 4, 1]));
    let named = String::from_utf8(folder.run(VERIFY).stdout).unwrap();
    assert!(named.contains("\"b\" on line 3"), "{named}");
    let ignoring = "--duplicates ignore";
    assert_eq!(check("a,1\nb,2\nc,3\nb,4\n", ignoring), json!([true, 3, 0]));
    assert_eq!(
        check("a,1\nb,2\nc,3\nb,2\n", ignoring),
        json!([false, 3, 1])
    );
    folder
        .run("verify map keys --column k")
        .refuses(&["--value"]);
}

#[test]
fn a_filter_has_presets_and_a_budget_and_can_be_verified() {
    let folder = Folder::with_keys(words(30_000));
    let build = "filter build keys --false-positives 0.001 -o filter --json";
    assert_eq!(folder.run(build).json()["layout"], "fuse");
    let compact = folder.run(&format!("{build} --preset compact")).json();
    assert_eq!(compact["layout"], "ribbon");
    assert!(compact["bits_per_key"].as_f64().unwrap() < 10.3);
    let held = folder.read("filter");
    folder
        .run(&format!("{build} --preset compact --memory 200K"))
        .text();
    assert_eq!(folder.read("filter"), held);
    folder
        .run(&format!("{build} --memory 50K"))
        .refuses(&["raise --memory"]);

    folder.run("verify filter keys").text();
    let status = |flags, keys: String| {
        folder
            .pipe(&format!("verify filter - {flags}"), keys)
            .status
    };
    assert_eq!(status("", words(29_999)), Some(1));
    assert_eq!(status("", words(29_999) + "stranger\n"), Some(1));
    assert_eq!(
        status("--duplicates ignore", words(30_000) + "key-3\n"),
        Some(0)
    );
    folder
        .run("verify filter keys --column 1 --value 2")
        .refuses(&["only to a keyless map"]);
}
