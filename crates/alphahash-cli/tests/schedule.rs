//! `alphahash schedule` and `alphahash bounds`, run as processes.

use std::collections::HashSet;

use assert_cmd::Command;
use serde_json::Value;

/// Runs the command, checks its exit status, and returns standard output and standard error.
fn run(arguments: &str, input: &str, status: i32) -> (String, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_alphahash"));
    let done = command
        .args(arguments.split(' '))
        .write_stdin(input)
        .assert()
        .code(status);
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).unwrap();
    (
        text(&done.get_output().stdout),
        text(&done.get_output().stderr),
    )
}

fn json(arguments: &str, input: &str) -> Value {
    serde_json::from_str(&run(&format!("{arguments} --json"), input, 0).0).unwrap()
}

fn numbers(count: u64) -> String {
    (0..count).map(|id| format!("{}\n", id * 7)).collect()
}

#[test]
fn users_decode_different_slots() {
    for (active, options) in [
        (200, "--seed 3"),
        (200, "--key-type u64 --load 0.5"),
        (8, "--scheme perfect"),
        (8, "--scheme tilted --slots 11"),
    ] {
        let ids = numbers(active);
        let (message, _) = run(&format!("schedule encode - {options}"), &ids, 0);
        let decode = format!(
            "schedule decode {} --active {active} {options}",
            message.trim()
        );
        let (slots, warnings) = run(&decode, &ids, 0);
        assert_eq!(slots.lines().collect::<HashSet<_>>().len() as u64, active);
        assert_eq!(warnings, "");

        let one = json(&format!("{decode} 14"), "");
        assert_eq!(one["slots"][0].to_string(), slots.lines().nth(2).unwrap());
        assert_eq!(one["bits_read"], message.trim().len());
    }
}

#[test]
fn an_empty_message_decodes() {
    assert_eq!(run("schedule encode -", "ada\n", 0).0, "\n");
    assert_eq!(run("schedule decode  --active 1 ada", "", 0).0, "0\n");
    assert_eq!(run("schedule decode - --active 1 ada", "\n", 0).0, "0\n");
}

#[test]
fn faults_name_their_cause() {
    let many = numbers(100);
    for (arguments, input, cause) in [
        ("schedule encode -", "a\nb\n\na\n", "on lines 1 and 4"),
        ("schedule encode -", "", "active users, not 0"),
        ("schedule encode - --alpha -1", "a\n", "between 0 and 1"),
        (
            "schedule encode - --slots 99",
            &many,
            "from 100 to 2^32 slots",
        ),
        ("schedule encode - --load 1e-9", &many, "2^32 slots"),
        ("schedule encode - --scheme sampling", &many, "`practical`"),
        ("schedule decode 01 --active 100 a", "", "ends too early"),
        ("schedule decode 012 --active 2 a", "", "character 3"),
        (
            "schedule decode - --active 2",
            "",
            "both come from standard input",
        ),
        ("schedule simulate --users 5 --active 6", "", "among 5"),
    ] {
        let (_, error) = run(arguments, input, 2);
        assert!(error.contains(cause), "{arguments}: {error}");
    }
    let (_, warning) = run("schedule decode 0000 --active 2 a", "", 0);
    assert!(warning.contains("after 1 of the 4 bits"), "{warning}");
}

#[test]
fn a_simulation_lies_between_its_bounds() {
    let found = json(
        "schedule simulate --users 1000000 --active 8 --alpha 0.75 --scheme sampling --trials 300",
        "",
    );
    let number = |name: &str| found[name].as_f64().unwrap();
    assert!(number("lower_bound_bits") < number("mean_bits"));
    assert!(number("mean_bits") < number("upper_bound_bits"));
    assert_eq!(number("id_list_bits"), 160.0);
    let [low, high] = [0, 1].map(|end| found["mean_alpha_interval"][end].as_f64().unwrap());
    assert!(
        low < 0.791667 && 0.791667 < high && high - low < 0.05,
        "{found}"
    );
}

#[test]
fn bounds_prints_the_three_rates() {
    let found = json("bounds --alpha 0.9", "");
    for (name, rate) in [
        ("mixture", 1.214464),
        ("sampling", 0.984243),
        ("optimal", 0.895603),
    ] {
        assert!(
            (found[name].as_f64().unwrap() - rate).abs() < 1e-6,
            "{found}"
        );
    }
    assert!(
        run("bounds --load 0", "", 2)
            .1
            .contains("above 0 and at most 1")
    );
}
