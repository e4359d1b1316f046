//! Stored functions keep their slots. A line of `golden/functions*.txt` names a file and gives a
//! digest of the slots of its keys and of 1,000 others. Files are added, never changed.

mod common;

use std::path::PathBuf;

use alphahash::{Builder, Function, Key, KeyKind, Preset};
use common::golden_keys::{DIGESTS, STRANGERS, digest_with, integer};
use common::{count_fitting, slots_of};

fn path(name: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR"))
        .join("tests/golden")
        .join(name)
}

fn text(index: u64) -> String {
    format!("{}ключ {index}", "-".repeat(index as usize % 300))
}

fn digest<K: Key>(function: &Function<'_>, key: fn(u64) -> K) -> u64 {
    let keys: Vec<K> = (0..function.key_count() + STRANGERS).map(key).collect();
    let slots = slots_of(function, &keys);
    assert_eq!(
        count_fitting(
            slots[..function.key_count() as usize].to_vec(),
            function.capacity()
        ),
        function.lone_count()
    );
    slots.into_iter().fold(0, digest_with)
}

#[test]
fn stored_functions_give_the_stored_slots() {
    let lines: Vec<_> = DIGESTS.lines().collect();
    assert!(lines.len() >= 21);
    for line in lines {
        let (name, expected) = line.split_once(' ').unwrap();
        let function = Function::open(path(name)).unwrap();
        assert!(
            name.starts_with(&format!("function-{}-", function.scheme_name())),
            "{name}"
        );
        let found = match function.key_kind() {
            KeyKind::Integer => digest(&function, integer),
            _ => digest(&function, text),
        };
        assert_eq!(format!("{found:016x}"), expected, "{name}");
    }
}

/// How the files were made. A later builder may make other bytes, so none is overwritten.
#[test]
#[ignore = "writes the golden files that are missing"]
fn write_golden_files() {
    use Preset::{Balanced, Compact, Fast, Smallest};
    let cases = [
        ("plain-text", Fast, 1000, 0.3, 1.0, 1),
        ("greedy-open-text", Fast, 500, 0.8, 1.0, 2),
        ("greedy-sliding", Fast, 20_000, 0.9, 0.9, 3),
        ("bump-tiny", Fast, 7, 1.0, 1.0, 4),
        ("bump-open-text", Fast, 1000, 1.0, 1.0, u64::MAX),
        ("bump-sliding", Fast, 300_000, 1.0, 1.0, 5),
        ("bump-sparse", Fast, 3000, 1.0, 0.001, 6),
        ("bump-exception", Fast, 5000, 1.0, 1.0, 0),
        ("mixture-fast", Fast, 10_000, 0.98, 1.0, 7),
        ("tree-text", Smallest, 3000, 0.8, 1.0, 8),
        ("tree-pieces", Compact, 150_000, 0.6, 0.9, 9),
        ("split-text", Smallest, 3000, 1.0, 1.0, 10),
        ("split-sparse", Compact, 20_000, 1.0, 0.7, 11),
        ("mixture-compact", Compact, 10_000, 0.95, 1.0, 12),
        ("bump-balanced", Balanced, 20_000, 1.0, 1.0, 13),
        ("greedy-balanced-text", Balanced, 20_000, 0.9, 1.0, 14),
        ("mixture-passing", Compact, 150_000, 0.99, 1.0, 15),
        ("small-integers", Fast, 3000, 1.0, 1.0, 13),
        ("small-quick-text", Fast, 1000, 1.0, 1.0, 14),
        ("bump-quick-text", Fast, 20_000, 1.0, 1.0, 15),
        ("tree-quick-text", Compact, 3000, 0.7, 1.0, 16),
    ];
    let with_capacity = [
        ("capacity-plain-text", Fast, 1000, 100, 0.5, 17),
        ("capacity-bump-open-text", Fast, 1000, 4, 0.95, 18),
        ("capacity-bump-reserve", Fast, 100_000, 8, 0.98, 19),
        ("capacity-bump-full", Balanced, 30_000, 10, 1.0, 20),
        ("capacity-split-text", Smallest, 3000, 5, 0.97, 21),
        ("capacity-split-levels", Compact, 140_000, 12, 1.0, 22),
        ("capacity-split-steep", Compact, 400_000, 1000, 1.0, 23),
        ("cut-text", Fast, 20_000, 200, 0.95, 24),
        ("cut-levels", Fast, 1_050_000, 1000, 1.0, 25),
    ];
    let builder = |preset, load, seed| Builder::new().preset(preset).load(load).seed(seed);
    let cases = cases.map(|(name, preset, count, alpha, load, seed)| {
        (name, count, builder(preset, load, seed).alpha(alpha))
    });
    let with_capacity = with_capacity.map(|(name, preset, count, capacity, load, seed)| {
        (name, count, builder(preset, load, seed).capacity(capacity))
    });
    for (name, count, builder) in cases.into_iter().chain(with_capacity) {
        let name = format!("function-{name}.ahf");
        if path(&name).exists() {
            continue;
        }
        let (function, digest) = if name.contains("text") {
            let function = builder
                .build(&(0..count).map(text).collect::<Vec<_>>())
                .unwrap();
            (function.clone(), digest(&function, text))
        } else {
            let function = builder
                .build(&(0..count).map(integer).collect::<Vec<_>>())
                .unwrap();
            (function.clone(), digest(&function, integer))
        };
        function.save(path(&name)).unwrap();
        println!("{name} {digest:016x}");
    }
}
