//! Functions whose slots hold several keys.

mod common;

use alphahash::{Builder, CryptoScheme, Error, Function, Preset, bounds};
use common::chosen::{key_of, mix, wide_key_of};
use common::{PRESETS, count_fitting, random, slots_of};

/// Builds a function, reopens its bytes, and checks all that it promises by asking it.
fn checked<K: alphahash::Key + Sync>(
    builder: &Builder,
    capacity: u32,
    load: f64,
    keys: &[K],
) -> Function<'static> {
    let builder = builder.clone().capacity(capacity).load(load);
    let built = builder.build(keys);
    let built = built.unwrap_or_else(|error| panic!("{builder:?}, {} keys: {error}", keys.len()));
    let function = Function::from_bytes(built.as_bytes()).unwrap();
    let count = keys.len() as u64;
    assert_eq!(
        (function.key_count(), function.capacity()),
        (count, capacity)
    );
    assert_eq!(
        count_fitting(slots_of(&function, keys), capacity),
        count,
        "{function:?}"
    );
    let slots = count as f64 / (f64::from(capacity) * load);
    assert!(
        (-1e-6..1.0).contains(&(function.slot_count() as f64 - slots)),
        "{function:?}"
    );
    built
}

fn with(preset: Preset) -> Builder {
    Builder::new().preset(preset)
}

#[test]
fn the_bound_has_the_published_values() {
    let rows = [
        (0.8, [0.862213, 0.456247, 0.210448, 0.082945, 0.026996]),
        (0.9, [1.073592, 0.621795, 0.326312, 0.154184, 0.064989]),
        (
            1.0,
            [
                std::f64::consts::LOG2_E,
                0.942695,
                0.588936,
                0.355096,
                0.208329,
            ],
        ),
    ];
    for (load, rates) in rows {
        for (capacity, rate) in [1, 2, 4, 8, 16].into_iter().zip(rates) {
            let found = bounds::with_capacity(capacity, load).unwrap();
            assert!((found - rate).abs() < 1e-6, "{capacity} {load}: {found}");
        }
    }
    for capacity in [2, 100, 65_536] {
        let loads = [1e-6, 0.01, 0.5, 0.99, 0.9999, 1.0 - 1e-12, 1.0];
        let rates = loads.map(|load| bounds::with_capacity(capacity, load).unwrap());
        assert!(rates.is_sorted_by(|a, b| *a <= b + 1e-12), "{rates:?}");
        assert!(rates[0] < 1e-9 && rates[6] - rates[5] < 1e-9, "{rates:?}");
    }
    for (capacity, load) in [(0, 1.0), (65_537, 1.0), (2, 0.0), (2, f64::NAN)] {
        assert!(bounds::with_capacity(capacity, load).is_err());
    }
}

#[test]
fn capacity_1_is_the_default() {
    let keys = random(5000, 0);
    let usual = Builder::new().build(&keys).unwrap();
    assert_eq!(
        checked(&Builder::new(), 1, 1.0, &keys).as_bytes(),
        usual.as_bytes()
    );
}

#[test]
fn every_tiny_set_builds() {
    for count in 0..=300 {
        let keys = random(count, count as u64);
        for (index, capacity) in [2, 3, 8, 33, 100, 65_536].into_iter().enumerate() {
            let (preset, load) = (PRESETS[(count + index) % 4], [1.0, 0.9, 0.4][count % 3]);
            checked(&with(preset), capacity, load, &keys);
        }
    }
}

#[test]
fn every_capacity_and_load_builds_and_answers_other_keys() {
    let (keys, others) = (random(40_000, 1), random(2000, 2));
    let capacities = [
        2, 3, 5, 16, 32, 33, 128, 129, 1000, 9000, 20_000, 39_999, 65_536,
    ];
    for (index, capacity) in capacities.into_iter().enumerate() {
        for load in [1.0, 0.999, 0.95, 0.7, 0.2, 0.01, 1e-6] {
            slots_of(&checked(&Builder::new(), capacity, load, &keys), &others);
        }
        for (preset, load) in [
            (Preset::Balanced, [0.9, 1.0]),
            (Preset::Compact, [1.0, 0.98]),
        ] {
            slots_of(
                &checked(&with(preset), capacity, load[index % 2], &keys),
                &others,
            );
        }
    }
}

#[test]
fn sizes_are_near_the_bound() {
    let cases = [
        (Preset::Fast, 1_100_000, 4, 0.9, 1.37),
        (Preset::Fast, 1_100_000, 16, 0.9, 1.56),
        (Preset::Fast, 1_100_000, 10, 1.0, 1.52),
        (Preset::Fast, 1_100_000, 1000, 1.0, 1.58),
        (Preset::Balanced, 400_000, 8, 0.9, 1.27),
        (Preset::Compact, 300_000, 10, 1.0, 1.05),
        (Preset::Smallest, 100_000, 10, 1.0, 1.04),
    ];
    for (preset, count, capacity, load, most) in cases {
        let function = checked(&with(preset), capacity, load, &random(count, 3));
        let ratio = function.bits_per_key() / bounds::with_capacity(capacity, load).unwrap();
        assert!((1.0..most).contains(&ratio), "{function:?}: {ratio}");
    }
}

/// These buckets have about a hundred keys or more, and follow any error in the prices of the slots.
#[test]
fn balanced_is_no_larger_than_fast_with_large_buckets() {
    // The small sets are swept, since message passing would do worse on them.
    for (count, capacity, load, most) in [
        (600_000, 8, 0.6, 0.97),
        (900_000, 16, 0.8, 0.97),
        (100_000, 16, 0.8, 1.0),
        (20_000, 8, 0.7, 1.0),
    ] {
        let keys = random(count, 5);
        let [fast, balanced] = [Preset::Fast, Preset::Balanced]
            .map(|preset| checked(&with(preset), capacity, load, &keys).bits_per_key());
        assert!(
            balanced <= most * fast,
            "{count} {capacity}: {balanced} {fast}"
        );
    }
}

#[test]
fn pieces_do_not_depend_on_order_threads_or_memory() {
    let keys = random(1_100_000, 4);
    let reversed: Vec<u64> = keys.iter().rev().copied().collect();
    let cases = [
        (Preset::Fast, 6, 0.95),
        (Preset::Fast, 50_000, 1.0),
        (Preset::Compact, 100, 1.0),
    ];
    for (preset, capacity, load) in cases {
        let function = checked(&with(preset).threads(1), capacity, load, &keys);
        let builder = with(preset).capacity(capacity).load(load);
        let other = builder.threads(3).memory(1 << 20).build(&reversed).unwrap();
        assert!(function.as_bytes() == other.as_bytes(), "{function:?}");
    }
}

#[test]
fn hashes_that_are_spread_unevenly_or_equal_still_fit() {
    let shapes: [fn(u64) -> u64; 4] = [
        |index| index,
        |index| mix(index) >> 1,
        |index| (mix(index) as i64 >> 9) as u64,
        |index| mix(index / 200) / 2 + index % 200,
    ];
    for shape in shapes {
        let keys: Vec<u64> = (1..=12_000).map(|index| key_of(shape(index))).collect();
        for (capacity, load) in [
            (2, 0.3),
            (3, 0.8),
            (4, 1.0),
            (8, 0.9),
            (100, 0.9),
            (1000, 1.0),
        ] {
            for preset in &PRESETS[..3] {
                checked(&with(*preset), capacity, load, &keys);
            }
        }
    }
    let tied: Vec<u128> = (0..600)
        .map(|index| wide_key_of(mix(index / 6), index))
        .collect();
    checked(&Builder::new(), 4, 1.0, &tied);
}

/// One piece has nearly all keys, and the other has too few for a slot.
#[test]
fn a_piece_may_be_nearly_empty() {
    let hash = |index| mix(index) >> u32::from(index > 3) | u64::from(index <= 3) << 63;
    let keys: Vec<u64> = (1..=1_050_000).map(|index| key_of(hash(index))).collect();
    for (capacity, load) in [(8, 0.9), (1000, 1.0)] {
        checked(&Builder::new(), capacity, load, &keys);
    }
}

#[test]
fn options_that_cannot_go_with_it_are_named() {
    let (keys, shared) = ([1, 2, 3], || Builder::new().capacity(2));
    let refusals: [(Option<Error>, &str); 8] = [
        (
            Builder::new().capacity(0).build(&keys).err(),
            "capacity must be from 1 to 65536",
        ),
        (
            Builder::new().capacity(65_537).build(&keys).err(),
            "capacity must be from 1 to 65536",
        ),
        (
            shared().alpha(0.9).build(&keys).err(),
            "alpha must be 1 with a capacity above 1",
        ),
        (
            shared().scheme(CryptoScheme::TwoLevel).build(&keys).err(),
            "capacity must be 1 for",
        ),
        (
            shared().build_index(keys).err(),
            "capacity must be 1 for a map",
        ),
        (
            shared().preset(Preset::Compact).build_index(keys).err(),
            "capacity must be 1 for a map",
        ),
        (
            shared().build_map(&[(1, 2)]).err(),
            "capacity must be 1 for a map",
        ),
        (
            shared().build_filter(&keys, 0.01).err(),
            "capacity must be 1 for a map",
        ),
    ];
    for (error, expected) in refusals {
        let message = error.expect(expected).to_string();
        assert!(message.contains(expected), "{message}");
    }
}
