//! The search, on many sets. The command's tests compile and run the code that is written.

use super::search::Route;
use super::table::Table;
use super::words::Words;
use super::*;

fn check(keys: &[impl AsRef<[u8]>]) -> Table {
    let keys: Vec<&[u8]> = keys.iter().map(AsRef::as_ref).collect();
    let (keys, ignore_case) = (&keys[..], false);
    let table = Table::new(Keys::Bytes { keys, ignore_case }).unwrap();
    check_slots(&table, keys.iter().map(|key| Words::of_bytes(key)));
    table
}

/// Checks that each key's row is in the slot that the hash gives it, and that no slot is spare.
fn check_slots<'a>(table: &Table, keys: impl ExactSizeIterator<Item = Words<'a>>) {
    let (placement, count) = (&table.placement, keys.len());
    assert_eq!(table.rows.len(), count);
    for (position, mut key) in keys.enumerate() {
        if table.width == 1 && !key.needs_inner() {
            key.inner = 0;
        }
        let hash = placement.hash.of(&key);
        let top = (hash >> (64 - placement.top_bits)) as usize;
        let slot = match &placement.route {
            Route::Slots(slots) => slots[top],
            Route::Seeds(seeds) => {
                let low = (hash >> seeds.shift) % (1 << seeds.bits);
                ((low ^ seeds.values[top]) * count as u64) >> seeds.bits
            }
        };
        assert_eq!(table.rows[slot as usize].position, position);
    }
}

/// Ways to make a key of a number, most of which leave nearly all its bits alike.
const SHAPES: [fn(u32) -> Vec<u8>; 7] = [
    |number| format!("{number}").into(),
    |number| format!("key{number:07}").into(),
    |number| format!("a long shared prefix/{number}/and a long shared suffix").into(),
    |number| number.to_le_bytes().into(),
    |number| (u128::from(number) << 64).to_be_bytes().into(),
    |number| {
        number
            .to_le_bytes()
            .iter()
            .flat_map(|&byte| [0, 0, 0, byte])
            .collect()
    },
    |number| {
        (0..20)
            .flat_map(|bit| [0, 0, 0, ((number >> bit) << 7) as u8])
            .collect()
    },
];

#[test]
fn every_small_count_of_every_shape_is_placed() {
    for count in 1..=300 {
        for shape in SHAPES {
            let table = check(&(0..count).map(shape).collect::<Vec<_>>());
            assert!(table.placement.top_bits <= 13, "{count} keys");
        }
    }
}

#[test]
fn large_structured_sets_need_few_seeds() {
    for count in [3072, 3073, 32_768, 32_769, 131_072] {
        for shape in SHAPES {
            let table = check(&(0..count).map(shape).collect::<Vec<_>>());
            assert!(1 << table.placement.top_bits <= count);
        }
    }
}

#[test]
fn regular_integers_are_placed() {
    let shapes: [fn(u128) -> u128; 6] = [
        |number| number,
        |number| number.wrapping_neg(),
        |number| number << 47,
        |number| number * 1_000_000,
        |number| u128::from((number as u64).reverse_bits()),
        |number| (number % 256) << 56 | (number / 256) << 119,
    ];
    for count in (1..=260).step_by(7).chain([4096, 70_000]) {
        for shape in shapes {
            let keys: Vec<u128> = (0..count).map(shape).collect();
            let table = Table::new(Keys::Integers(&keys)).unwrap();
            check_slots(&table, keys.iter().map(|&key| Words::of_integer(key)));
        }
    }
}

#[test]
fn keys_that_differ_only_in_the_top_bytes_of_their_words_are_placed() {
    let key = |number: u16| {
        let mut key = [b'x'; 16];
        [key[11], key[15]] = number.to_le_bytes();
        key
    };
    check(&(0..5000).map(key).collect::<Vec<_>>());
}

#[test]
fn keys_that_differ_only_in_length_or_deep_inside_are_placed() {
    check(&(0..500).map(|length| vec![0; length]).collect::<Vec<_>>());
    let marked = |at: usize| {
        let mut key = vec![b'x'; 1 << 20];
        key[at * 100_003] = b'y';
        key
    };
    check(&(0..10).map(marked).collect::<Vec<_>>());
}

#[test]
fn the_first_repeat_is_named() {
    let generator = Generator::new(Language::C, "name");
    let keys = ["b", "If", "a", "iF", "a", "b", "a"];
    let repeat = |generator: &Generator| match generator.index(&keys) {
        Err(Error::Duplicate { first, second }) => (first, second),
        other => panic!("{other:?}"),
    };
    assert_eq!(repeat(&generator), (2, 4));
    assert_eq!(repeat(&generator.ignore_case(true)), (1, 3));
}

#[test]
fn bad_names_and_sets_past_the_limits_are_refused() {
    for name in ["", "1a", "a-b", "a b", "é", "a;"] {
        let result = Generator::new(Language::Rust, name).index(&["a"]);
        assert!(matches!(result, Err(Error::InvalidName)), "{name}");
    }
    let generator = Generator::new(Language::C, "_a1");
    let result = generator.index(&vec![""; 1_000_001]);
    assert!(matches!(
        result,
        Err(Error::TooManyKeys {
            limit: 1_000_000,
            ..
        })
    ));
    let long = "x".repeat(1 << 20);
    for result in [
        generator.index(&[&long; 1025]),
        generator.text_map(&[("", &long); 1025]),
    ] {
        assert!(matches!(result, Err(Error::InvalidOption { .. })));
    }
}
