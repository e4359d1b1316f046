//! `alphahash family`, run as a process.

mod process;

use process::{json, refused, run};
use serde_json::json;

/// Atici's Example 1.1, and the line of column numbers that the paper prints above it.
const EXAMPLE: &str = "1 2 3 4 3 3 1 2 4\n1 1 2 1 3 4 2 4 3\n2 3 3 4 2 4 1 1 1\n";
const HEADER: &str = "1 2 3 4 5 6 7 8 9\n";

#[test]
fn what_is_built_verifies_and_is_found_again() {
    let request = "--keys 10 --symbols 3 --strength 3";
    let (array, note) = run(&format!("family build {request}"), "", 0);
    assert!(note.contains("lower bound 5, so optimal"), "{note}");
    let verdict = run("family verify - --strength 3", &array, 0).0;
    assert_eq!(verdict, "valid: PHF(5; 10, 3, 3)\n");

    let row = run(&format!("family find {request} 2 5 10"), "", 0).0;
    assert_eq!(run("family find --array - 2 5 10", &array, 0).0, row);
    let columns = json(&format!("family build {request} --only 2,5,10"), "", 0);
    let symbols = &columns["array"][row.trim().parse::<usize>().unwrap() - 1];
    assert!((1..=3).all(|symbol| symbols.as_array().unwrap().contains(&json!(symbol))));
}

#[test]
fn a_failure_names_a_set_and_exits_1() {
    let verdict = run("family verify - --strength 4", EXAMPLE, 1).0;
    assert_eq!(verdict, "invalid: no row separates keys 1 2 3 5\n");
    let report = json("family verify - --strength 4 --first 0", EXAMPLE, 1);
    assert_eq!(report["unseparated"], json!([0, 1, 2, 4]));
    assert_eq!(
        json("family find --array - 1 2 3 5", EXAMPLE, 1)["row"],
        json!(null)
    );
    run("family verify - --strength 3 --symbols 3", EXAMPLE, 1);
}

#[test]
fn column_numbers_never_pass_for_a_function() {
    let headed = format!("{HEADER}{EXAMPLE}");
    assert_eq!(json("family verify - --strength 3", &headed, 0)["rows"], 3);
    refused("family verify - --strength 4", &headed, "--no-header");
    run("family verify - --strength 4 --header", &headed, 1);
    run("family verify - --strength 4 --no-header", &headed, 0);
}

#[test]
fn separating_sets_are_the_papers() {
    let sets = run("family separate --keys 17", "", 0).0;
    assert_eq!(sets.lines().count(), 8);
    assert!(sets.ends_with("1 4 7 10 13 16\n2 5 8 11 14 17\n3 6 9 12 15\n"));
    let array = run("family separate --keys 9 --array", "", 0).0;
    assert_eq!(array, "1 1 1 2 2 2 3 3 3\n1 2 3 1 2 3 1 2 3\n");
    assert_eq!(
        json("family separate --keys 2", "", 0)["sets"],
        json!([[1], [2]])
    );
    assert_eq!(
        run("family separate --keys 17 --pair 1 3", "", 0).0,
        "6 8\n"
    );
    assert_eq!(
        run("family separate --keys 10^18 --summary", "", 0).0,
        "114\n"
    );
}

#[test]
fn refusals_name_the_cause() {
    for (arguments, cause) in [
        (
            "build --keys 9 --symbols 2 --strength 3",
            "at least 3 symbols",
        ),
        ("build --keys 1e18 --symbols 3 --strength 3", "--summary"),
        ("build --keys 1000 --symbols 30 --strength 30", "limit"),
        ("build --keys 1e20 --symbols 3 --strength 3", "below 2^64"),
        ("separate --keys 1e18", "--pair"),
        ("find --keys 9 --symbols 3 --strength 3 0 1", "count from 1"),
        (
            "find --keys 9 --symbols 3 --strength 3 4 4",
            "key 4 is given twice",
        ),
        ("verify - --strength 2", "line 2 has 2 symbols"),
    ] {
        refused(&format!("family {arguments}"), "1 2 3\n1 2\n", cause);
    }
}
