//! Functions followed by injections and permutations.

use alphahash::compose::{ComposeError, Composed};
use alphahash::{Builder, QueryError, Secret};

fn perfect(count: u64) -> (Vec<u64>, Composed<'static>) {
    let keys: Vec<u64> = (0..count).collect();
    let function = Builder::new().build(&keys).unwrap();
    (keys, Composed::new(function))
}

fn slots(composed: &Composed, keys: &[u64]) -> Vec<u64> {
    let mut slots = vec![0; keys.len()];
    composed.slots_into(keys, &mut slots).unwrap();
    let singly = keys.iter().map(|key| composed.slot(key).unwrap());
    assert!(singly.eq(slots.iter().copied()));
    slots
}

fn are_distinct(mut slots: Vec<u64>) -> bool {
    slots.sort_unstable();
    slots.is_sorted_by(|a, b| a < b)
}

#[test]
fn mappings_apply_in_order_and_scale_the_load() {
    let (keys, plain) = perfect(100);
    let composed = plain.clone().permute(|slot| 99 - slot).unwrap();
    assert_eq!(composed.load(), 1.0);
    let composed = composed.inject(400, |slot| 3 * slot + 7).unwrap();
    assert_eq!((composed.slot_count(), composed.load()), (400, 0.25));
    let expected = slots(&plain, &keys).into_iter().map(|slot| 304 - 3 * slot);
    assert!(expected.eq(slots(&composed, &keys)));
}

#[test]
fn a_mapping_that_is_not_one_to_one_is_an_error() {
    let (_, plain) = perfect(10);
    let folded = plain
        .clone()
        .inject(99, |slot| if slot == 8 { 3 } else { slot });
    assert!(matches!(
        folded,
        Err(ComposeError::NotInjective {
            first: 3,
            second: 8,
            image: 3,
            ..
        })
    ));
    assert!(matches!(
        plain.permute(|slot| slot + 1),
        Err(ComposeError::OutOfRange {
            slot: 9,
            image: 10,
            ..
        })
    ));
}

#[test]
fn a_shuffle_is_a_permutation_at_every_size() {
    let secret = Secret::from_bytes(&[1; 32]);
    for count in [1, 2, 3, 1000] {
        let (keys, plain) = perfect(count);
        for range in [count, (1 << 20) + 1, 1 << 33, u64::MAX] {
            let spread = plain
                .clone()
                .inject(range, |slot| range - 1 - slot)
                .unwrap();
            let shuffled = slots(&spread.shuffle(&secret), &keys);
            assert!(shuffled.iter().all(|&slot| slot < range));
            assert!(are_distinct(shuffled));
        }
    }
    let empty = perfect(0).1.shuffle(&secret);
    assert_eq!(empty.slot(&1), Err(QueryError::Empty));
}

#[test]
fn every_order_of_three_slots_is_as_likely() {
    let (keys, plain) = perfect(3);
    let mut counts = std::collections::BTreeMap::new();
    for index in 0..6000u16 {
        let mut bytes = [0; 32];
        bytes[..2].copy_from_slice(&index.to_le_bytes());
        let shuffled = plain.clone().shuffle(&Secret::from_bytes(&bytes));
        *counts.entry(slots(&shuffled, &keys)).or_insert(0) += 1;
    }
    assert_eq!(counts.len(), 6);
    // Three standard deviations. The usual faulty shuffle is off by 111.
    assert!(
        counts.values().all(|count| (913..=1087).contains(count)),
        "{counts:?}"
    );
}

/// The images come from a separate program that was written from docs/internals/format/keyed.md.
#[test]
fn a_shuffle_never_changes() {
    let secret = Secret::from_bytes(&std::array::from_fn(|index| index as u8));
    let (keys, plain) = perfect(3);
    for (range, images) in [
        (1000, [600, 790, 786]),
        (5_000_000, [1_418_563, 1_026_019, 1_833_783]),
    ] {
        let shuffled = plain
            .clone()
            .inject(range, |slot| slot)
            .unwrap()
            .shuffle(&secret);
        let expected = slots(&plain, &keys)
            .into_iter()
            .map(|slot| images[slot as usize]);
        assert!(expected.eq(slots(&shuffled, &keys)));
    }
}
