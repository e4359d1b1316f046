//! `alphahash linear`, run as a process.

mod process;

use std::collections::HashSet;

use process::{json, refused, run};
use tempfile::TempDir;

/// A path in a scratch folder, which lasts as long as the first value.
fn scratch(name: &str) -> (TempDir, String) {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name).display().to_string();
    (folder, path)
}

fn numbers(count: u64) -> String {
    (0..count).map(|key| format!("{key}\n")).collect()
}

#[test]
fn hashes_are_the_parities_under_the_printed_masks() {
    let (_folder, file) = scratch("matrix.ahf");
    run(
        &format!("linear new --input-bits 100 --output-bits 9 --seed 3 -o {file}"),
        "",
        0,
    );
    let masks = run(&format!("linear show {file}"), "", 0).0;
    let hash = |key: u128| {
        let parity =
            |mask: &str| (u128::from_str_radix(&mask[2..], 16).unwrap() & key).count_ones() % 2;
        format!(
            "{}\n",
            masks
                .lines()
                .rev()
                .fold(0, |hash, mask| 2 * hash + parity(mask))
        )
    };
    let keys = [0, 42, u64::MAX.into(), (1 << 100) - 1];
    let (decimal, hex) = (
        keys.map(|key| format!("{key}\n")),
        keys.map(|key| format!("{key:#x}")),
    );
    let apply = |keys: &str, input: &str| run(&format!("linear apply {file} {keys}"), input, 0).0;
    assert_eq!(apply("-", &decimal.concat()), keys.map(hash).concat());
    assert_eq!(apply(&hex.join(" "), ""), keys.map(hash).concat());
    assert_eq!(apply("-", " 42\n  \n"), hash(42));
    assert_eq!(apply("--key-type u64 42", ""), hash(42));
    assert_eq!(apply("--key-type text ab", ""), hash(0x6261));
    assert_eq!(json(&format!("info {file}"), "", 0)["rank"], 9);

    let too_wide = format!("1\n\n{}\n", 1u128 << 100);
    refused(
        &format!("linear apply {file}"),
        &too_wide,
        "line 3: \"1267650600228229401496703205376\" is too wide",
    );
    refused(&format!("linear apply {file} apple"), "", "--key-type text");
}

#[test]
fn a_survey_is_a_table_an_object_and_a_plot() {
    let (_folder, plot) = scratch("loads.svg");
    let command = "linear loads - --output-bits 8 --trials 300";
    let report = json(&format!("{command} --plot {plot}"), &numbers(256), 0);
    assert_eq!(
        (&report["keys"], &report["key_kind"]),
        (&256.into(), &"integer".into())
    );
    let counts = report["max_load"]["linear"]["counts"].as_array().unwrap();
    assert!(
        counts
            .iter()
            .all(|row| row["load"].as_u64().unwrap().is_power_of_two())
    );
    assert_eq!(
        counts
            .iter()
            .map(|row| row["trials"].as_u64().unwrap())
            .sum::<u64>(),
        300
    );
    assert!(report["max_load"]["random"]["mean"].as_f64().unwrap() > 4.0);
    // The zero key is always in bucket 0, so the bound for three other keys stands at four.
    let bound = |load: usize| {
        report["bucket_load"]["bound"][load]["at_least"]
            .as_f64()
            .unwrap()
    };
    assert!(bound(3) == 1.0 && (bound(4) - 0.21642).abs() < 1e-5);
    assert!(
        std::fs::read_to_string(plot)
            .unwrap()
            .contains("proven bound")
    );

    let table = run(command, &numbers(256), 0).0;
    assert!(table.contains("load of bucket 0") && table.contains("asymptotic, no guarantee"));
    let crowded = json(command, &numbers(257), 0);
    assert!(crowded["bounds"]["mean_max_load"].is_null());
    assert_eq!(
        json("bounds --output-bits 8", "", 0)["bounds"],
        report["bounds"]
    );
}

#[test]
fn a_search_saves_only_a_matrix_that_meets_the_load() {
    let (_folder, file) = scratch("perfect.ahf");
    let words: String = (0..30)
        .map(|key| format!("word {}\n", key * key * 7919))
        .collect();
    let search = |bits, status| {
        json(
            &format!("linear loads - --output-bits {bits} --max-load 1 -o {file}"),
            &words,
            status,
        )
    };
    assert_eq!(search(4, 1)["impossible"], true);
    assert_eq!(search(5, 1)["impossible"], false);
    assert!(!std::path::Path::new(&file).exists());

    assert_eq!(search(7, 0)["found"], true);
    let hashes = run(&format!("linear apply {file}"), &words, 0).0;
    assert_eq!(hashes.lines().collect::<HashSet<_>>().len(), 30);
    refused(
        &format!("linear apply {file} --key-type integer 1"),
        "",
        "text keys",
    );
}

#[test]
fn refusals_name_the_cause() {
    for (arguments, input, cause) in [
        (
            "new --input-bits 0 --output-bits 8 -o -",
            "",
            "from 1 to 65536",
        ),
        (
            "new --input-bits 8 --output-bits 65 -o -",
            "",
            "from 1 to 64",
        ),
        ("loads - --output-bits 4", "", "no keys"),
        (
            "loads - --output-bits 4",
            "id\n1\n2\n",
            "line 1: \"id\" is not a whole number",
        ),
        (
            "loads - --output-bits 4",
            "16\n2\n0x10\n",
            "line 3: \"0x10\" is a duplicate of the key on line 1",
        ),
        ("loads - --output-bits 4 --bucket 16", "1\n", "no bucket 16"),
        (
            "loads - --output-bits 4 --input-bits 8",
            "1\n256\n",
            "line 2",
        ),
        (
            "loads - --output-bits 4",
            " \n1.0\n2.0\n",
            "line 2: \"1.0\" is not a whole number",
        ),
        ("show -", "1\n", "not an alphahash file"),
    ] {
        refused(&format!("linear {arguments}"), input, cause);
    }
}
