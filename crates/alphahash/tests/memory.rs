//! Every reader, on each golden file and on damaged copies of it. Lookups read without bounds
//! checks, so scripts/memcheck runs this under valgrind, and the inputs are few enough for that.

mod common;

use std::fs;
use std::hint::black_box;

use alphahash::{Any, Key, KeyKind, Value, ValueType};
use common::damage::{numbers, openings, reseal, words};
use common::random;

/// Damaged copies of each file.
const COPIES: usize = 128;
/// The container's header, and the fields after it that say where everything else is.
const HEADER: usize = 20;
const FRONT: usize = 200;

/// Looks the keys up singly and in a batch. An answer is made to steer a branch, which is when
/// valgrind reports memory that was never written.
fn ask<'a, K: Key, V: Value<'a> + Clone>(any: &'a Any<'_>, keys: &[K]) -> usize {
    let count = keys.len();
    macro_rules! both_ways {
        ($table:ident.$one:ident, $many:ident, $none:expr, $is_found:expr) => {{
            let mut answers = vec![$none; count];
            let _ = black_box($table.$many(keys, &mut answers));
            for (answer, key) in answers.iter_mut().zip(keys).step_by(4) {
                if let Ok(single) = $table.$one(key) {
                    *answer = single;
                }
            }
            answers.into_iter().filter($is_found).count()
        }};
    }
    match any {
        Any::Function(it) => both_ways!(it.slot, slots_into, 0, |slot| *slot > 0),
        Any::Map(it) => {
            both_ways!(it.get, get_into, None::<V>, Option::is_some)
                + it.iter::<&[u8], V>().take(count).flatten().count()
        }
        Any::FingerprintMap(it) => both_ways!(it.get, get_into, None::<V>, Option::is_some),
        Any::KeylessMap(it) => both_ways!(it.get, get_into, 0i128, |value| *value != 0),
        Any::Index(it) => {
            both_ways!(it.position, positions_into, None, Option::is_some)
                + (0..8).filter(|&at| it.key::<&[u8]>(at).is_ok()).count()
        }
        Any::Filter(it) => both_ways!(it.contains, contains_into, false, |passed| *passed),
        _ => unreachable!("a new structure needs an arm here"),
    }
}

fn ask_for_its_values<K: Key>(any: &Any<'_>, keys: &[K]) -> usize {
    match any.value_type() {
        Some(ValueType::Integer | ValueType::Boolean) => {
            ask::<K, i64>(any, keys) + ask::<K, i128>(any, keys)
        }
        Some(ValueType::F32 | ValueType::F64) => ask::<K, f64>(any, keys),
        _ => ask::<K, &[u8]>(any, keys),
    }
}

#[test]
fn no_lookup_reads_outside_its_file() {
    let (numbers, words, openings) = (numbers(), words(), openings());
    let bytes = Vec::from_iter(words.iter().map(String::as_bytes));
    // The number of keys that were found, if the file opens.
    let exercise = |file: Vec<u8>| {
        // An allocation of just the file's size, so that the first byte past it is out of bounds.
        let file = file.into_boxed_slice();
        let any = (openings.iter().rev()).find_map(|way| Any::from_bytes_with(&file, way).ok())?;
        Some(match any.key_kind() {
            KeyKind::Integer => ask_for_its_values(&any, &numbers),
            KeyKind::Text => ask_for_its_values(&any, &words),
            _ => ask_for_its_values(&any, &bytes),
        })
    };
    let (mut found, mut opened, mut refused) = (0, 0, 0);
    for entry in fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/golden")).unwrap() {
        let name = entry.as_ref().unwrap().file_name().into_string().unwrap();
        if !name.ends_with(".ahf") || name.starts_with("linear") {
            continue;
        }
        let file = fs::read(entry.unwrap().path()).unwrap();
        found += exercise(file.clone()).unwrap_or_else(|| panic!("{name} does not open"));
        for (copy, choice) in random(COPIES, file.len() as u64).into_iter().enumerate() {
            let span = [FRONT.min(file.len()), file.len()][copy % 2] - HEADER;
            let (mut damaged, at) = (file.clone(), HEADER + (choice >> 32) as usize % span);
            match copy / 2 % 4 {
                0 => damaged[at..]
                    .iter_mut()
                    .take(8)
                    .for_each(|byte| *byte = 0xff),
                1 if copy % 2 == 1 => damaged.truncate(file.len() - 1 - copy / 8),
                _ => damaged[at] ^= 1 << (choice >> 16 & 7),
            }
            match exercise(reseal(damaged)) {
                Some(_) => opened += 1,
                None => refused += 1,
            }
        }
    }
    assert!(
        found > 1000 && opened > 500 && refused > 500,
        "{found}, {opened}, {refused}"
    );
}
