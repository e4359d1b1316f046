//! Tests that need the crate's insides: forced back ends, and keys with equal hashes.

use crate::base::mix;
use crate::base::simd::{Backend, with_backend};
use crate::key::KeyHasher;
use crate::testing::{count_lone, slots_of};
use crate::{Builder, Duplicates, Error, Function, Preset};

#[test]
fn every_back_end_gives_the_same_bytes_with_a_capacity() {
    let cases = [
        (Preset::Fast, 8, 0.9),
        (Preset::Fast, 3, 0.1),
        (Preset::Balanced, 10, 1.0),
        (Preset::Balanced, 3, 0.8),
        (Preset::Compact, 6, 1.0),
        (Preset::Compact, 300, 0.95),
    ];
    let keys: Vec<u64> = (0..15_000).map(mix).collect();
    for (preset, capacity, load) in cases {
        let builder = Builder::new()
            .preset(preset)
            .capacity(capacity)
            .load(load)
            .threads(1);
        let run = || {
            let function = builder.build(&keys).unwrap();
            (function.as_bytes().to_vec(), slots_of(&function, &keys))
        };
        let mut found = Backend::under_test().map(|backend| with_backend(backend, run));
        let first = found.next().unwrap();
        assert!(found.all(|other| other == first), "{builder:?}");
    }
}

#[test]
fn every_back_end_gives_the_same_bytes_and_slots() {
    let fast = [
        (1.0, 1.0),
        (1.0, 0.5),
        (1.0, 0.04),
        (0.98, 1.0),
        (0.9, 1.0),
        (0.6, 1.0),
        (0.39, 1.0),
        (0.9, 0.3),
    ];
    let cases = fast
        .map(|(alpha, load)| (Preset::Fast, 50_001, alpha, load))
        .into_iter();
    let slow = [Preset::Compact, Preset::Smallest]
        .into_iter()
        .flat_map(|preset| [0.8, 1.0].map(|alpha| (preset, 1500, alpha, 1.0)))
        .chain([(Preset::Fast, 1500, 1.0, 1.0)]);
    for (preset, count, alpha, load) in cases.chain(slow) {
        let keys: Vec<u64> = (0..count).map(mix).collect();
        let builder = Builder::new()
            .preset(preset)
            .alpha(alpha)
            .load(load)
            .threads(1);
        let run = || {
            let function = builder.build(&keys).unwrap();
            (slots_of(&function, &keys), function.as_bytes().to_vec())
        };
        let expected = with_backend(Backend::Portable, run);
        for backend in Backend::under_test().skip(1) {
            assert!(
                with_backend(backend, run) == expected,
                "{builder:?} on {backend:?}"
            );
        }
    }
}

/// 6,000 keys, of which 300 come in threes that share a first hash under seed 0.
fn keys_with_twins() -> Vec<u128> {
    let hasher = KeyHasher::new(0);
    let twins = (0..100).flat_map(|key| [1, 2].map(|high| hasher.twin(key * 7, high)));
    (0..5800).chain(twins).collect()
}

#[test]
fn distinct_keys_with_equal_hashes_are_kept_apart() {
    let keys = keys_with_twins();
    for preset in [Preset::Fast, Preset::Compact, Preset::Smallest] {
        for alpha in [0.3, 0.8, 0.98, 1.0] {
            let builder = Builder::new().preset(preset).alpha(alpha);
            let built = builder.build(&keys).unwrap();
            let function = Function::from_bytes(built.as_bytes()).unwrap();
            assert!(function.hashing.exceptions.is_some());
            assert_eq!(function.key_count(), 6000);
            assert_eq!(
                count_lone(slots_of(&function, &keys)),
                function.lone_count()
            );
            assert!(function.alpha() >= alpha);

            let mut collector = builder.collector().unwrap();
            collector.extend(keys.iter().rev()).unwrap();
            assert!(collector.finish().unwrap().as_bytes() == built.as_bytes());
        }
    }
}

#[test]
fn a_duplicate_is_told_from_a_twin() {
    let mut keys = keys_with_twins();
    let distinct = Builder::new().build(&keys).unwrap();
    keys.push(keys[5901]);
    let refused = Builder::new().build(&keys);
    assert!(matches!(
        refused,
        Err(Error::Duplicate {
            first: 5901,
            second: 6000
        })
    ));
    let ignoring = Builder::new()
        .duplicates(Duplicates::Ignore)
        .build(&keys)
        .unwrap();
    assert!(ignoring.as_bytes() == distinct.as_bytes());
}

#[test]
fn counts_past_32_bits_do_not_wrap() {
    // A small table under a header that claims 2^40 keys and slots.
    let keys: Vec<u64> = (0..20_000).collect();
    let mut file = Builder::new()
        .alpha(0.9)
        .build(&keys)
        .unwrap()
        .as_bytes()
        .to_vec();
    for field in file[32..48].chunks_mut(8) {
        field.copy_from_slice(&(1u64 << 40).to_le_bytes());
    }
    crate::format::seal(crate::format::Content::Function, &mut file);
    let function = Function::from_bytes(&file).unwrap();
    for backend in Backend::under_test() {
        let slots = with_backend(backend, || slots_of(&function, &keys));
        let upper = slots
            .iter()
            .filter(|slot| (1 << 39..1 << 40).contains(*slot))
            .count();
        assert!((9500..10_500).contains(&upper));
        assert_eq!(count_lone(slots), 20_000);
    }
}
