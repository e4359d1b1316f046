//! Indexes, checked against the keys that they were built from.

mod common;

use std::collections::HashMap;
use std::fmt::Debug;
use std::hash::Hash;
use std::num::NonZeroU64;

use alphahash::{
    Builder, Duplicates, Error, Index, Key, Map, OpenOptions, Preset, QueryError, Secret, Value,
};
use common::{random, strings, views};

const SPARE: NonZeroU64 = NonZeroU64::new(7).unwrap();

/// Checks every way of reading an index of distinct keys, and that `strangers` are absent.
fn check<'m, K>(index: &'m Index<'_>, keys: &[K], strangers: &[K])
where
    K: Key + Value<'m> + Copy + Eq + Hash + Debug,
{
    let count = keys.len() as u64;
    assert_eq!((index.key_count(), index.position_count()), (count, count));
    let expected: HashMap<K, u64> = keys.iter().copied().zip(0..).collect();
    let asked = [keys, strangers].concat();
    let (mut positions, mut rows) = (vec![Some(9); asked.len()], vec![0; asked.len()]);
    index.positions_into(&asked, &mut positions).unwrap();
    index
        .positions_or_spare_into(&asked, SPARE, &mut rows)
        .unwrap();
    let view = index.view::<K>().unwrap();
    for ((key, position), row) in asked.iter().zip(positions).zip(rows) {
        assert_eq!(position, expected.get(key).copied(), "{key:?}");
        assert_eq!(index.position(key), Ok(position));
        assert_eq!(
            (view.position(key), view.position_or_spare(key, SPARE)),
            (position, row)
        );
        assert_eq!(index.position_or_spare(key, SPARE), Ok(row));
        assert!(
            position.map_or((count..count + 7).contains(&row), |position| position
                == row)
        );
    }
    if index.is_exact() {
        assert!(index.keys::<K>().eq(keys.iter().copied().map(Ok)));
        assert_eq!(index.key::<K>(count), Ok(None));
    } else {
        assert!(index.keys::<K>().eq([Err(QueryError::KeysNotStored)]));
    }
}

#[test]
fn every_small_size_and_some_that_leave_the_cache() {
    let (words, others) = (strings(70_000, 1, 40), strings(500, 2, 40));
    let (words, others) = (views(&words), views(&others));
    let (numbers, absent) = (random(70_000, 3), random(500, 4));
    for n in (0..=300).chain([4096, 4097, 70_000]) {
        let builder = Builder::new().seed(n as u64 % 3);
        let built = builder.build_index(&words[..n]).unwrap();
        check(
            &Index::from_bytes(built.as_bytes()).unwrap(),
            &words[..n],
            &others,
        );
        check(
            &builder.build_index(&numbers[..n]).unwrap(),
            &numbers[..n],
            &absent,
        );
        if n % 10 == 0 {
            let inexact = builder.build_fingerprint_index(&words[..n], 1e-9).unwrap();
            check(
                &Index::from_bytes(inexact.as_bytes()).unwrap(),
                &words[..n],
                &others,
            );
        }
    }
}

#[test]
fn odd_keys() {
    let long = "x".repeat(1 << 20);
    let words = ["", "\0", "\0\0", &long, &long[1..], "a"];
    for n in 1..=words.len() {
        check(
            &Builder::new().build_index(&words[..n]).unwrap(),
            &words[..n],
            &["b", &long[2..]],
        );
    }
    let wide = [0, -1, i128::MAX, i128::MIN, 1 << 64, u64::MAX.into()];
    for n in 1..=wide.len() {
        check(
            &Builder::new().build_index(&wide[..n]).unwrap(),
            &wide[..n],
            &[1, 1 << 65, -2],
        );
    }
}

#[test]
fn other_presets_and_secrets() {
    let secret = Secret::from_bytes(&[1; 32]);
    let (keys, strangers) = (random(40_000, 1), random(300, 2));
    for builder in [Builder::new().preset(Preset::Compact), Builder::new()] {
        check(&builder.build_index(&keys).unwrap(), &keys, &strangers);
        let keyed = builder.secret(&secret).build_index(&keys).unwrap();
        let open = |options| Index::from_bytes_with(keyed.as_bytes(), &options);
        check(
            &open(OpenOptions::new().secret(&secret)).unwrap(),
            &keys,
            &strangers,
        );
        assert!(matches!(
            open(OpenOptions::new()),
            Err(Error::MissingSecret)
        ));
        let locked = open(OpenOptions::new().allow_locked(true)).unwrap();
        assert_eq!(locked.position_or_spare(&1, SPARE), Err(QueryError::Locked));
        assert_eq!(locked.key(5), Ok(Some(keys[5])));
    }
}

#[test]
fn repeated_keys_keep_their_positions() {
    let keys = ["a", "b", "a", "c", "a"];
    let with = |choice| Builder::new().duplicates(choice).build_index(keys);
    let refused = with(Duplicates::Error);
    assert!(matches!(
        refused,
        Err(Error::Duplicate {
            first: 0,
            second: 2,
            ..
        })
    ));
    for (choice, position) in [(Duplicates::Ignore, 0), (Duplicates::KeepLast, 4)] {
        let index = with(choice).unwrap();
        assert_eq!((index.key_count(), index.position_count()), (3, 5));
        assert_eq!(
            (index.position("a"), index.position("c")),
            (Ok(Some(position)), Ok(Some(3)))
        );
        assert!(index.keys().eq(keys.map(Ok)));
        assert_eq!(index.position_or_spare("z", NonZeroU64::MIN), Ok(5));
    }
    let builder = Builder::new().duplicates(Duplicates::KeepLast);
    let index = builder
        .build_index(std::iter::repeat_n(7, 100_000))
        .unwrap();
    assert_eq!(
        Index::from_bytes(index.as_bytes()).unwrap().position(&7),
        Ok(Some(99_999))
    );
}

#[test]
fn absent_keys_spread_evenly_and_pass_at_the_stated_rate() {
    for n in [0, 1, 5000] {
        let exact = Builder::new().build_index(0..n).unwrap();
        let mut counts = [0; 7];
        for key in n..n + 70_000 {
            counts[(exact.position_or_spare(&key, SPARE).unwrap() - n) as usize] += 1;
        }
        assert!(
            counts.iter().all(|count| (9500..10_500).contains(count)),
            "{counts:?}"
        );
    }
    let inexact = Builder::new()
        .build_fingerprint_index(0..5000, 0.01)
        .unwrap();
    assert_eq!(inexact.false_positive_rate(), 1.0 / 128.0);
    let passed = (5000..133_000).filter(|key| inexact.position(key).unwrap().is_some());
    assert!((850..1150).contains(&passed.count()));
}

#[test]
fn it_costs_two_positions_more_than_a_map_may() {
    // Just past a power of two, a position wastes the most.
    let n = (1 << 16) + 1;
    let words = strings(n, 1, 20);
    let raw = 8.0 * words.iter().map(String::len).sum::<usize>() as f64 / n as f64;
    let bits = |index: Result<Index<'_>, Error>| index.unwrap().bits_per_key();
    assert!(bits(Builder::new().build_index(&words)) < raw + 15.0 + 2.0 * 24.0);
    assert!(bits(Builder::new().build_index(random(n, 1))) < 64.0 + 6.0 + 2.0 * 24.0);
    let packed = Builder::new()
        .preset(Preset::Compact)
        .build_index(random(n, 1));
    assert!(bits(packed) < 64.0 + 2.0 + 17.0);
    assert!(bits(Builder::new().build_fingerprint_index(&words, 1.0 / 256.0)) < 8.0 + 17.0 + 2.1);
}

#[test]
fn wrong_questions_are_errors() {
    let index = Builder::new().build_index(["a"]).unwrap();
    assert!(matches!(
        index.position(&1),
        Err(QueryError::WrongKeyKind { .. })
    ));
    assert!(matches!(
        index.key::<u8>(0),
        Err(QueryError::WrongType { .. })
    ));
    assert_eq!(
        index.positions_into(&["a"], &mut []),
        Err(QueryError::OutputLength)
    );
    let error = Map::from_bytes(index.as_bytes()).unwrap_err();
    assert_eq!(error.to_string(), "the file holds an index, not a map");
    assert!(Builder::new().build_fingerprint_index([1], 0.6).is_err());
    assert!(Builder::new().alpha(0.9).build_index([1]).is_err());
}
