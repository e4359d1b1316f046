//! The bytes that each preset builds are the same on every machine.
//!
//! Golden files pin what readers answer; this pins what builders write, so that a change that was
//! meant to move nothing is known to have moved nothing. A better builder renews its own lines of
//! `pinned_bytes.txt`, on purpose: the failure prints the new ones.

mod common;

use alphahash::{Any, Builder, Function, Key, Preset};
use common::{PRESETS, random};

/// Keys, alpha and load. Between them they reach every scheme and layout, and several pieces.
const CASES: [(usize, f64, f64); 12] = [
    (1, 1.0, 1.0),
    (30, 1.0, 1.0),
    (300, 0.8, 1.0),
    (3000, 0.3, 1.0),
    (3000, 0.9, 0.8),
    (3000, 1.0, 1.0),
    (20_000, 0.6, 1.0),
    (20_000, 0.9, 1.0),
    (20_000, 0.98, 1.0),
    (20_000, 1.0, 1.0),
    (20_000, 1.0, 0.5),
    (20_000, 1.0, 0.01),
];

/// Keys, capacity and load, for slots that hold several keys.
const CAPACITY_CASES: [(usize, u32, f64); 5] = [
    (3000, 2, 0.5),
    (3000, 4, 0.9),
    (3000, 200, 1.0),
    (20_000, 4, 0.9),
    (20_000, 10, 1.0),
];

/// Sets of several pieces, which would take the slower presets too long.
const LARGE_CASES: [(&str, usize, f64); 6] = [
    ("fast", 1_100_000, 1.0),
    ("fast", 600_000, 0.9),
    ("balanced", 1_100_000, 0.9),
    ("compact", 140_000, 1.0),
    ("compact", 100_000, 0.75),
    ("smallest", 150_000, 0.94),
];

fn line<K: Key + Sync>(builder: Builder, keys: &[K], alpha: f64, load: f64) -> String {
    let function: Function<'_> = builder.alpha(alpha).load(load).build(keys).unwrap();
    let bytes = function.as_bytes();
    let capacity = match function.capacity() {
        1 => String::new(),
        capacity => format!(" capacity {capacity}"),
    };
    format!(
        "{} {} {} {alpha} {load}{capacity}: {} {} {:016x}\n",
        function.preset().unwrap(),
        keys.len(),
        function.key_kind(),
        function.scheme_name(),
        bytes.len(),
        xxhash_rust::xxh3::xxh3_64(bytes),
    )
}

/// The lines of the fast preset's maps and indexes, whose layout is their own.
fn table_lines() -> String {
    let (builder, numbers, words) = (
        Builder::new().seed(1),
        random(40_000, 0),
        common::strings(40_000, 0, 40),
    );
    let tables: [Any<'_>; 4] = [
        builder
            .build_map_from_iter(numbers.iter().zip(-9..))
            .unwrap()
            .into(),
        builder
            .build_map_from_iter(words.iter().zip(&words))
            .unwrap()
            .into(),
        builder.build_index(&words[..300]).unwrap().into(),
        builder
            .ignore_case(true)
            .build_index(words.iter().map(|word| word.to_uppercase()))
            .unwrap()
            .into(),
    ];
    let line = |table: &Any<'_>| {
        let (bytes, keys, kind) = (table.as_bytes(), table.key_count(), table.key_kind());
        format!(
            "{} {keys} {kind}: {} {:016x}\n",
            table.content(),
            bytes.len(),
            xxhash_rust::xxh3::xxh3_64(bytes)
        )
    };
    tables.iter().map(line).collect()
}

/// Checks the builds that take minutes under emulation, or else the others.
fn check(slow_ones: bool) {
    let words: Vec<String> = (0..1000).map(|index| format!("word {index}")).collect();
    let mut found = String::new();
    for preset in PRESETS {
        let builder = Builder::new().preset(preset).seed(1);
        if !slow_ones {
            found += &line(builder.clone(), &words, 1.0, 1.0);
        }
        let most_quick_keys = match preset {
            Preset::Fast => usize::MAX,
            Preset::Smallest => 3000,
            _ => 20_000,
        };
        let large = LARGE_CASES
            .iter()
            .filter(|case| case.0 == preset.to_string())
            .map(|&(_, keys, alpha)| (keys, alpha, 1.0));
        for (keys, alpha, load) in CASES.into_iter().chain(large) {
            if (keys > most_quick_keys) == slow_ones {
                found += &line(builder.clone(), &random(keys, 0), alpha, load);
            }
        }
        for (keys, capacity, load) in CAPACITY_CASES {
            if (keys > most_quick_keys) == slow_ones {
                found += &line(
                    builder.clone().capacity(capacity),
                    &random(keys, 0),
                    1.0,
                    load,
                );
            }
        }
    }
    if !slow_ones {
        found += &table_lines();
    }
    let (quick, slow) = include_str!("pinned_bytes.txt").split_once("--\n").unwrap();
    let pinned = if slow_ones { slow } else { quick };
    assert!(found == pinned, "the builders now give:\n{found}");
}

#[test]
fn every_preset_builds_the_pinned_bytes() {
    check(false);
}

/// scripts/test-cross leaves it out under qemu, by its name.
#[test]
fn so_do_the_slow_builds() {
    check(true);
}
