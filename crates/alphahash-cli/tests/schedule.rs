//! `alphahash schedule` and `alphahash bounds`, run as processes.

mod process;

use std::collections::HashSet;

use process::{json, refused, run};

fn numbers(count: u64) -> String {
    (0..count).map(|id| format!("{}\n", id * 7)).collect()
}

#[test]
fn users_decode_different_slots() {
    for (active, options) in [
        (200, "--seed 3"),
        (200, "--key-type u64 --load 0.5"),
        (200, "--scheme halving"),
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

        let one = json(&format!("{decode} 14"), "", 0);
        assert_eq!(one["slots"][0].to_string(), slots.lines().nth(2).unwrap());
        assert_eq!(one["bits_read"], message.trim().len());
    }
}

#[test]
fn a_slot_gets_as_many_users_as_its_capacity() {
    let ids = numbers(90);
    let (message, _) = run("schedule encode - --capacity 3 --preset compact", &ids, 0);
    let decode = format!(
        "schedule decode {} --active 90 --capacity 3",
        message.trim()
    );
    let (slots, _) = run(&decode, &ids, 0);
    let mut slots = Vec::from_iter(slots.lines().map(|slot| slot.parse::<u64>().unwrap()));
    slots.sort_unstable();
    assert_eq!(slots, Vec::from_iter((0..90).map(|user| user / 3)));
}

#[test]
fn a_secret_is_needed_to_find_the_slots() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("secret");
    std::fs::write(&path, "5a".repeat(32)).unwrap();
    let (ids, keyed) = (numbers(100), format!(" --secret-file {}", path.display()));
    let (message, _) = run(&format!("schedule encode -{keyed}"), &ids, 0);
    let slots_used = |options| {
        let decode = format!("schedule decode {} --active 100{options}", message.trim());
        run(&decode, &ids, 0)
            .0
            .lines()
            .collect::<HashSet<_>>()
            .len()
    };
    assert_eq!(slots_used(keyed.as_str()), 100);
    assert!(slots_used("") < 80);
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
        ("schedule encode -", "", "has no ids"),
        ("schedule encode - --alpha -1", "a\n", "between 0 and 1"),
        (
            "schedule encode - --slots 99",
            &many,
            "from 100 to 2^32 slots",
        ),
        ("schedule encode - --load 1e-9", &many, "2^32 slots"),
        ("schedule encode - --scheme sampling", &many, "`practical`"),
        (
            "schedule encode - --capacity 2 --alpha 0.9",
            &many,
            "needs alpha 1",
        ),
        (
            "schedule encode - --scheme perfect --preset smallest",
            "a\n",
            "--preset applies only",
        ),
        ("schedule decode 01 --active 100 a", "", "ends too early"),
        ("schedule decode 012 --active 2 a", "", "character 3"),
        (
            "schedule decode - --active 2",
            "",
            "both come from standard input",
        ),
        ("schedule simulate --users 5 --active 6", "", "among 5"),
    ] {
        refused(arguments, input, cause);
    }
    let (_, warning) = run("schedule decode 0000 --active 2 a", "", 0);
    assert!(warning.contains("after 1 of the 4 bits"), "{warning}");
}

#[test]
fn a_simulation_lies_between_its_bounds() {
    let found = json(
        "schedule simulate --users 1000000 --active 8 --alpha 0.75 --scheme sampling --trials 300",
        "",
        0,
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
    let found = json("bounds --alpha 0.9", "", 0);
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
