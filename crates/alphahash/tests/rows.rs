//! The layout of the fast preset's maps and indexes, on the inputs that strain it.

mod common;

use std::collections::BTreeMap;

use alphahash::{Builder, Duplicates, Error, FrozenMap, Key, KeyKind, Map, Secret};
use common::maps::{build, check, zip};
use common::{random, strings, views};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

/// The number of keys that no seed could place, which starts the payload.
fn escapes(file: &[u8]) -> u64 {
    assert!(matches!(file[5], 13 | 14));
    u64::from_le_bytes(*file[20..].first_chunk().unwrap())
}

fn escapes_of<K: Key>(seed: u64, count: u64, key: impl Fn(u64) -> K) -> u64 {
    escapes(
        Builder::new()
            .seed(seed)
            .build_index((0..count).map(key))
            .unwrap()
            .as_bytes(),
    )
}

#[test]
fn structured_integers_are_placed_like_random_ones() {
    let mut all = 0;
    for factor in [1, 10, 1000, 1 << 16, 1 << 32, (1 << 32) + 1, 1 << 49] {
        all += escapes_of(0, 20_000, |i| i * factor);
        all += escapes_of(0, 20_000, |i| -i128::from(i * factor));
        all += escapes_of(0, 20_000, |i| u128::from(i * factor) << 64);
    }
    for shift in 0..50 {
        all += escapes_of(shift + 1, 20_000, |i| i << shift);
    }
    for seed in 0..3 {
        let digit = |i: u64, place: u32| u128::from(i / 46u64.pow(place) % 46);
        all += escapes_of(seed, 46 * 46 * 46, |i| {
            digit(i, 0) << 120 | digit(i, 1) << 56 | digit(i, 2) << 24
        });
    }
    assert!(all <= 30, "{all}");
}

#[test]
fn similar_strings_are_placed_like_random_ones() {
    let mut all = 0;
    for (front, back) in [
        (0, 0),
        (3, 0),
        (0, 3),
        (8, 0),
        (0, 12),
        (11, 11),
        (27, 0),
        (0, 27),
        (90, 90),
    ] {
        let (front, back) = ("x".repeat(front), "y".repeat(back));
        all += escapes_of(0, 20_000, |i| format!("{front}{i}{back}"));
        all += escapes_of(0, 20_000, |i| {
            [front.as_bytes(), &(i as u16).to_be_bytes(), back.as_bytes()].concat()
        });
    }
    assert!(all <= 30, "{all}");
}

#[test]
fn small_classes_seldom_need_escapes() {
    let all: u64 = (1..400).map(|count| escapes_of(count, count, |i| i)).sum();
    assert!(all <= 80, "{all} of 80,000 keys");
}

#[test]
fn any_spread_of_lengths() {
    let (numbers, values) = (random(40_000, 1), random(40_000, 2));
    let spreads: [&dyn Fn(u64) -> u64; 5] = [
        &|_| 0,
        &|number| number % 2 * 300,
        &|number| number % 700,
        // Most lengths have a few keys or none.
        &|number| u64::from(number.leading_zeros()).pow(2),
        &|number| u64::from(number == numbers[7]) << 20,
    ];
    for extra in spreads {
        let key = |(at, &number)| format!("{at:05}{}", "x".repeat(extra(number) as usize));
        let mut keys: Vec<String> = numbers.iter().enumerate().map(key).collect();
        keys.push(String::new());
        // The start of a key has the bytes of its row too.
        let shorter = keys
            .iter()
            .filter_map(|key| key.get(..key.len().checked_sub(1)?));
        let mut strangers: Vec<&str> = shorter.collect();
        let longest = "x".repeat(2 << 20);
        strangers.extend([&longest[..], &longest[..701 + 5]]);
        let pairs = zip(&views(&keys), &[&values[..], &[7]].concat());
        check(&build(&pairs), &pairs, &strangers);
    }
}

#[test]
fn every_sort_of_number_beside_every_sort_of_key() {
    let words = strings(30_000, 1, 12);
    let (words, numbers) = (views(&words), random(30_000, 2));
    let keys = Vec::from_iter((-15_000..15_000i64).map(|key| key * 999));
    for (base, shift) in [
        (0, 64),
        (0, 55),
        (-5, 40),
        (1 << 70, 0),
        (i64::MIN.into(), 0),
    ] {
        let values = Vec::from_iter(
            numbers
                .iter()
                .map(|&number| base + (i128::from(number) >> shift)),
        );
        let pairs = zip(&words, &values);
        check(&build(&pairs), &pairs, &["", "1:", "1:30000"]);
        let pairs = zip(&keys, &values);
        check(&build(&pairs), &pairs, &[1, i64::MIN, 999 + (1 << 32)]);
    }
    // Some of these tuples are too long to be put together on the stack.
    let key = |at: usize| (words[at].repeat(1 + at % 2 * 9), at % 3);
    let pairs = (0..30_000).map(|at| (key(at), at as f32));
    let map = Builder::new().build_map_from_iter(pairs).unwrap();
    let (mut asked, mut found) = (Vec::from_iter((0..999).map(key)), vec![None; 999]);
    asked[1].1 = 5;
    map.get_into::<f64>(&asked, &mut found).unwrap();
    for (at, key) in asked.iter().enumerate() {
        assert_eq!(found[at], (at != 1).then_some(at as f64));
        assert_eq!(map.get(key), Ok((at != 1).then_some(at as f32)));
    }
}

#[test]
fn the_file_is_little_more_than_its_keys_and_values() {
    let is_within = |map: &Map<'_>, raw: usize, each: f64| {
        map.as_bytes().len() as f64 <= 1.01 * raw as f64 + each * map.key_count() as f64
    };
    for n in [10_000, 12_300, 100_000] {
        let numbers = random(n, 1);
        assert!(is_within(
            &build(&zip(&numbers, &random(n, 2))),
            16 * n,
            1.5
        ));
        let frozen: FrozenMap<u64, u64> = zip(&numbers, &numbers).into_iter().collect();
        assert!(frozen.allocation_size() < 17 * n);
        for (key_spread, value_spread) in [(0, 0), (20, 0), (30, 100), (100, 10), (250, 2000)] {
            let (keys, values) = (strings(n, 1, key_spread), strings(n, 2, value_spread));
            let [key_bytes, value_bytes]: [usize; 2] =
                [&keys, &values].map(|all| all.iter().map(String::len).sum());
            let map = build(&zip(&views(&keys), &views(&values)));
            assert!(
                is_within(&map, key_bytes + value_bytes, 3.5),
                "{map:?} for {key_bytes} + {value_bytes}"
            );
            let map = build(&zip(&views(&keys), &numbers));
            assert!(
                is_within(&map, key_bytes + 8 * n, 3.5),
                "{map:?} for {key_bytes}"
            );
        }
    }
}

/// Under seed 0, a first word that cancels its seed hides the second from the quick hash.
fn twin(second: u64) -> Vec<u8> {
    let cancelling = common::chosen::mix(0x9e37_79b9_7f4a_7c15).to_le_bytes();
    [cancelling, second.to_le_bytes(), [1; 8], [2; 8]].concat()
}

#[test]
fn keys_that_share_a_hash_escape_and_no_other_key_does() -> Result<(), Error> {
    // The larger count is more than a block has room for.
    for twins in [2, 50, 5000] {
        let key = |i| {
            if i < twins {
                twin(i)
            } else {
                format!("{i:032}").into()
            }
        };
        let keys = Vec::from_iter((0..20_000).map(key));
        let keys = Vec::from_iter(keys.iter().map(Vec::as_slice));
        let pairs = zip(&keys, &random(20_000, 1));
        let map = build(&pairs);
        assert!((twins..twins + 12).contains(&escapes(map.as_bytes())));
        check(&map, &pairs, &[&twin(twins), b""]);
        let mut pairs =
            Vec::from_iter((keys.iter().zip(0..)).map(|(&key, at)| (key, &key[..at % 9])));
        let map = build(&pairs);
        check(&map, &pairs, &[&twin(twins), b""]);
        pairs.reverse();
        assert!(build(&pairs).as_bytes() == map.as_bytes());

        let (index, frozen) = (
            Builder::new().build_index(&keys)?,
            FrozenMap::from_iter(keys.iter().copied().zip(0..)),
        );
        for (key, position) in keys.iter().zip(0..) {
            assert_eq!(
                (index.position(key)?, index.key(position)?, frozen[key]),
                (Some(position), Some(*key), position)
            );
        }
        assert!(!frozen.contains_key(&twin(twins)[..]));
        let repeated = Builder::new().build_index(keys.iter().chain(&keys[1..2]));
        assert!(matches!(
            repeated,
            Err(Error::Duplicate {
                first: 1,
                second: 20_000,
                ..
            })
        ));
    }
    Ok(())
}

#[test]
fn integers_that_crowd_one_bucket_escape() {
    // The top bits of the quick hash under seed 0, which choose the bucket.
    let top_bits = |key: &u64| {
        let product =
            u128::from(key ^ common::chosen::mix(0x9e37_79b9_7f4a_7c15)) * 0xbf58_476d_1ce4_e5b9;
        ((product ^ product >> 64) as u64).wrapping_mul(0x94d0_49bb_1331_11eb) >> 50
    };
    let crowd = Vec::from_iter((0..).filter(|key| top_bits(key) == 0).take(70));
    let pairs = zip(
        &[&crowd[..60], &random(20_000, 1)].concat(),
        &random(20_060, 2),
    );
    let (map, frozen) = (build(&pairs), FrozenMap::from_iter(pairs.iter().copied()));
    assert!((60..72).contains(&escapes(map.as_bytes())));
    check(&map, &pairs, &crowd[60..]);
    assert!(
        pairs.iter().all(|(key, value)| frozen[key] == *value) && !frozen.contains_key(&crowd[60])
    );
}

#[test]
fn a_block_with_far_more_bytes_of_values_than_the_others() {
    // Any one of the long values fits the field that the likely blocks need, and two in a block do not.
    let (keys, long) = (random(200_000, 1), "x".repeat(30_000));
    let value = |at: usize| &long[..if at < 70 { long.len() } else { at % 2 }];
    let pairs = Vec::from_iter((0..keys.len()).map(|at| (keys[at], value(at))));
    let map = build(&pairs);
    assert!(map.as_bytes().len() > 70 * long.len() + (8 + 3) * keys.len());
    check(&map, &pairs, &[0]);
}

/// An integer type that breaks the rule: some of its keys have more than 16 bytes.
#[derive(Clone, Copy, Debug)]
struct Oversized(u8);

impl Key for Oversized {
    const KIND: KeyKind = KeyKind::Integer;

    fn key_bytes(&self) -> impl AsRef<[u8]> {
        vec![self.0; if self.0 < 200 { 1 } else { self.0.into() }]
    }
}

#[test]
fn integers_of_more_than_16_bytes_are_strings() -> Result<(), Error> {
    for keys in [0..=250, 200..=250] {
        let pairs = || {
            keys.clone()
                .chain(keys.clone())
                .map(|key| (Oversized(key), Oversized(key)))
        };
        let builder = Builder::new().duplicates(Duplicates::KeepLast);
        let (map, index) = (
            builder.build_map_from_iter(pairs())?,
            builder.build_index(pairs().map(|pair| pair.0))?,
        );
        for key in 0..=255 {
            assert_eq!(map.contains(&Oversized(key))?, keys.contains(&key));
            assert_eq!(
                index.position(&Oversized(key))?.is_some(),
                keys.contains(&key)
            );
            assert_eq!(
                map.get(&key)?,
                (key < 200 && keys.contains(&key)).then_some(key)
            );
        }
    }
    Ok(())
}

#[test]
fn threads_budgets_and_order_leave_no_trace() -> Result<(), Error> {
    let (numbers, words) = (random(150_000, 1), strings(150_000, 2, 30));
    let secret = Secret::from_bytes(&[1; 32]);
    for builder in [
        Builder::new(),
        Builder::new().ignore_case(true).secret(&secret),
    ] {
        let one = builder.clone().threads(1);
        let texts = one.build_map_from_iter(words.iter().zip(&words))?;
        let counts = one.build_map_from_iter(words.iter().zip(0..150_000))?;
        let index = one.build_index(&words)?;
        for other in [
            builder.clone().threads(7),
            builder.threads(2).memory(1 << 20),
        ] {
            assert!(
                other
                    .build_map_from_iter(words.iter().zip(&words).rev())?
                    .as_bytes()
                    == texts.as_bytes()
            );
            assert!(
                other
                    .build_map_from_iter(words.iter().zip(0..150_000).rev())?
                    .as_bytes()
                    == counts.as_bytes()
            );
            assert!(other.build_index(&words)?.as_bytes() == index.as_bytes());
        }
    }
    let pairs = || (-70_000..80_000).zip(&numbers);
    let forwards = Builder::new().threads(1).build_map_from_iter(pairs())?;
    assert!(
        Builder::new()
            .threads(3)
            .build_map_from_iter(pairs().rev())?
            .as_bytes()
            == forwards.as_bytes()
    );
    Ok(())
}

#[test]
fn a_repeat_keeps_its_own_spelling_in_an_index() -> Result<(), Error> {
    let keys = ["Host", "HOST", "", "host", ""];
    let index = Builder::new()
        .ignore_case(true)
        .duplicates(Duplicates::KeepLast)
        .build_index(keys)?;
    assert!(index.keys().eq(keys.map(Ok)));
    assert_eq!(
        (
            index.position("hOST")?,
            index.position("")?,
            index.key_count()
        ),
        (Some(3), Some(4), 2)
    );
    Ok(())
}

#[test]
fn a_frozen_map_drops_each_value_once() {
    let value = std::rc::Rc::new(());
    let frozen: FrozenMap<u32, _> = (0..300).map(|key| (key % 70, value.clone())).collect();
    assert_eq!(std::rc::Rc::strong_count(&value), 1 + 70);
    drop(frozen);
    assert_eq!(std::rc::Rc::strong_count(&value), 1);
}

/// Integers of every width, on both sides of 0.
fn integer() -> impl Strategy<Value = i128> {
    (any::<i128>(), 0..128u32).prop_map(|(bits, shift)| bits >> shift)
}

proptest! {
    #![proptest_config(Config { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn a_map_with_repeats_is_the_map_of_the_pairs_that_it_keeps(
        rows in prop::collection::vec((integer(), integer(), prop::collection::vec(0..3u8, 0..4)), 0..120),
    ) {
        let builder = Builder::new().duplicates(Duplicates::KeepLast);
        let numbers = Vec::from_iter(rows.iter().map(|row| (row.0, row.1)));
        let texts = Vec::from_iter(rows.iter().map(|row| (&row.2[..], &row.2[(row.1 & 1) as usize * row.2.len()..])));
        let (of_numbers, of_texts) = (builder.build_map(&numbers)?, builder.build_map(&texts)?);
        check(&of_numbers, &numbers, &Vec::from_iter(rows.iter().map(|row| row.1)));
        check(&of_texts, &texts, &[&[9]]);
        prop_assert!(builder.build_map_from_iter(BTreeMap::from_iter(numbers))?.as_bytes() == of_numbers.as_bytes());
        prop_assert!(builder.build_map_from_iter(BTreeMap::from_iter(texts))?.as_bytes() == of_texts.as_bytes());
    }
}
