//! Binary linear hashing, through the public interface. The kernels are tested beside their code.
#![cfg(feature = "build")]

mod common;

use std::collections::HashMap;
use std::num::NonZeroU64;
use std::ops::ControlFlow;

use alphahash::KeyKind;
use alphahash::bounds::Linear;
use alphahash::linear::{LinearError, LinearHash, LinearKey, Trials, WideInteger};
use common::random;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const NARROW: &[u8] = include_bytes!("golden/linear-64-20.ahf");
const WIDE: &[u8] = include_bytes!("golden/linear-100-64-text.ahf");

fn go_on(_: u64) -> ControlFlow<()> {
    ControlFlow::Continue(())
}

fn times(count: u64) -> NonZeroU64 {
    NonZeroU64::new(count).unwrap()
}

fn loads<K: LinearKey>(matrix: &LinearHash, keys: &[K]) -> HashMap<u64, u64> {
    let mut loads = HashMap::new();
    for key in keys {
        *loads.entry(matrix.hash(key).unwrap()).or_default() += 1;
    }
    loads
}

fn max_load<K: LinearKey>(matrix: &LinearHash, keys: &[K]) -> u64 {
    loads(matrix, keys).into_values().max().unwrap()
}

/// Checks a measured share against its chance, to within four standard deviations.
fn assert_near(share: f64, chance: f64, trials: u64) {
    let deviation = (chance * (1.0 - chance) / trials as f64).sqrt();
    assert!(
        (share - chance).abs() <= 4.0 * deviation,
        "{share} against {chance}"
    );
}

#[test]
fn hashing_is_linear_and_blind_to_the_keys_type() {
    let words = random(400, 1);
    for (seed, &[a, b, c, d]) in (0..).zip(words.as_chunks().0) {
        let matrix = LinearHash::new(128, 1 + seed as u32 % 64, seed).unwrap();
        let (x, y) = (
            u128::from(a) << 64 | u128::from(b),
            u128::from(c) << 64 | u128::from(d),
        );
        let hash = |key: u128| matrix.hash(&key).unwrap();
        assert_eq!(hash(x ^ y), hash(x) ^ hash(y));
        assert_eq!(matrix.hash(&x.to_le_bytes()), Ok(hash(x)));
        assert_eq!(matrix.hash(&a), Ok(hash(a.into())));
        let padded = [x.to_le_bytes(), [0; 16]].concat();
        assert_eq!(matrix.hash(&WideInteger(&padded)), Ok(hash(x)));
    }
}

#[test]
fn rows_and_rank() {
    let matrix = LinearHash::from_rows(3, &[0b011u32, 0b110, 0b101]).unwrap();
    assert_eq!((matrix.rank(), matrix.hash(&0b001u32)), (2, Ok(0b101)));
    assert_eq!(
        matrix.rows().collect::<Vec<_>>(),
        [[0b011], [0b110], [0b101]]
    );
    for seed in 0..100 {
        let matrix = LinearHash::new(1 + seed as u32 % 9, 6, seed).unwrap();
        let keys: Vec<u64> = (0..1 << matrix.input_bits()).collect();
        assert_eq!(loads(&matrix, &keys).len(), 1 << matrix.rank());
    }
    assert_eq!(LinearHash::new(1 << 16, 64, 0).unwrap().rank(), 64);
}

#[test]
fn bad_sizes_and_keys_are_errors() {
    assert_eq!(LinearHash::new(0, 1, 0), Err(LinearError::InputBits(0)));
    assert_eq!(
        LinearHash::new(65_537, 1, 0),
        Err(LinearError::InputBits(65_537))
    );
    assert_eq!(LinearHash::new(8, 0, 0), Err(LinearError::OutputBits(0)));
    assert_eq!(LinearHash::new(8, 65, 0), Err(LinearError::OutputBits(65)));

    let matrix = LinearHash::new(12, 8, 0).unwrap();
    let too_wide = |bits| {
        Err(LinearError::KeyTooWide {
            position: 0,
            bits,
            input_bits: 12,
        })
    };
    assert_eq!(
        matrix.hash(&[0xff, 0x0f]),
        Ok(matrix.hash(&0xfffu32).unwrap())
    );
    assert_eq!(matrix.hash(&0x1000u64), too_wide(13));
    assert_eq!(matrix.hash(&[0, 0x10]), too_wide(13));
    assert_eq!(matrix.hash(&[1, 0, 0]), too_wide(17));
    assert_eq!(
        matrix.hash_into(&[1u64], &mut []),
        Err(LinearError::OutputLength)
    );
    let for_text = matrix.with_key_kind(KeyKind::Text);
    assert_eq!(for_text.hash(b"a"), Ok(for_text.hash("a").unwrap()));
    assert!(matches!(
        for_text.hash(&97u64),
        Err(LinearError::WrongKeyKind { .. })
    ));
}

/// The hashes were worked out by another program, from docs/internals/format/linear.md.
#[test]
fn golden_files() {
    let narrow = LinearHash::from_bytes(NARROW).unwrap();
    let hashes = [1, 42, u64::MAX].map(|key| narrow.hash(&key).unwrap());
    assert_eq!(hashes, [134_615, 845_254, 702_148]);
    assert_eq!(LinearHash::new(64, 20, 7).unwrap().to_bytes(), NARROW);

    let wide = LinearHash::from_bytes(WIDE).unwrap();
    let hashes = ["a", "hello, world"].map(|key| wide.hash(key).unwrap());
    assert_eq!(
        hashes,
        [3_160_009_353_081_026_352, 6_001_666_822_676_572_956]
    );
    assert_eq!(
        LinearHash::new(100, 64, 7)
            .unwrap()
            .with_key_kind(KeyKind::Text),
        wide
    );

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("matrix.ahf");
    wide.save(&path).unwrap();
    assert_eq!(std::fs::read(&path).unwrap(), WIDE);
    assert_eq!(LinearHash::open(&path).unwrap(), wide);
}

#[test]
fn damaged_files_are_refused_or_read_as_they_stand() {
    for file in [NARROW, WIDE] {
        assert!((0..file.len()).all(|length| LinearHash::from_bytes(&file[..length]).is_err()));
        for bit in 0..8 * 60 {
            let mut damaged = file.to_vec();
            damaged[bit / 8] ^= 1 << (bit % 8);
            assert!(LinearHash::from_bytes(&damaged).is_err());

            let seed = u64::from_le_bytes(damaged[4..12].try_into().unwrap());
            let checksum = xxh3_64_with_seed(&damaged[20..], seed);
            damaged[12..20].copy_from_slice(&checksum.to_le_bytes());
            match LinearHash::from_bytes(&damaged) {
                Ok(matrix) => assert_eq!(matrix.to_bytes(), damaged),
                // In a row, only the bits past the last column matter.
                Err(error) => assert!(
                    bit < 8 * 26 || (bit - 8 * 26) % 104 >= 100,
                    "{bit}: {error}"
                ),
            }
        }
    }
}

#[test]
fn bounds_have_their_reference_values() {
    let bounds = Linear::new(20).unwrap();
    let assert_close =
        |value: f64, expected: f64| assert!((value / expected - 1.0).abs() < 1e-4, "{value}");
    for (nullity, exact, bound) in [
        (2, 1.3364e-1, 2.1642e-1),
        (3, 5.2854e-3, 6.7632e-3),
        (4, 4.6663e-5, 5.2837e-5),
    ] {
        assert_close(bounds.nullity_tail(nullity), exact);
        assert_close(bounds.bucket_tail((1 << nullity) - 1), bound);
        assert_close(bounds.bucket_tail((2 << nullity) - 2), bound);
    }
    assert_eq!(
        (
            bounds.bucket_tail(0),
            bounds.bucket_tail(2),
            bounds.bucket_tail(u64::MAX)
        ),
        (1.0, 1.0, 0.0)
    );

    let bounds = Linear::new(16).unwrap();
    assert_eq!(bounds.mean_max_load(), Some(64.0));
    assert_eq!(bounds.asymptotic_second_order(), Some(6.0));
    assert_eq!(bounds.asymptotic_tail(2.0), Some(0.25));
    assert_eq!(bounds.least_max_load((1 << 16) + 1), 2);

    // Of the sixteen 2 x 2 matrices, six have rank 2 and nine have rank 1.
    let bounds = Linear::new(2).unwrap();
    assert_eq!(
        [0, 1, 2, 3].map(|nullity| 16.0 * bounds.nullity_probability(nullity)),
        [6.0, 9.0, 1.0, 0.0]
    );
    assert_eq!(Linear::new(1).unwrap().mean_max_load(), None);
    assert!(Linear::new(0).is_err() && Linear::new(65).is_err());
}

#[test]
fn a_subspace_follows_the_nullity_distribution_and_the_tail_bound() {
    const TRIALS: u64 = 40_000;
    let mut subspace = vec![0];
    for vector in random(8, 2) {
        subspace.extend(subspace.clone().iter().map(|key| key ^ vector));
    }
    let bounds = Linear::new(8).unwrap();
    let whole = Trials::new(&subspace, 8)
        .unwrap()
        .survey(times(TRIALS), go_on);
    assert_eq!(whole.linear.max_load, whole.linear.bucket_load);
    assert!(
        whole
            .linear
            .max_load
            .counts()
            .all(|(load, _)| load.is_power_of_two())
    );
    let nonzero = Trials::new(&subspace[1..], 8)
        .unwrap()
        .survey(times(TRIALS), go_on);
    for nullity in 1..=4 {
        let share = nonzero
            .linear
            .bucket_load
            .share_at_least((1 << nullity) - 1);
        assert_eq!(share, whole.linear.bucket_load.share_at_least(1 << nullity));
        assert_near(share, bounds.nullity_tail(nullity), TRIALS);
        // At 4 the bound allows two trials, too few to compare.
        assert!(nullity == 4 || share <= bounds.bucket_tail((1 << nullity) - 1));
    }
    assert_near(
        whole.random.bucket_load.share_at_least(1),
        1.0 - (255.0f64 / 256.0).powi(256),
        TRIALS,
    );
}

#[test]
fn a_survey_counts_what_its_matrix_does() {
    let word = |key: u64| format!("{key:x}{}", "x".repeat((key % 23) as usize));
    let mut keys: Vec<String> = random(1500, 3)
        .into_iter()
        .map(|key| word(key >> 20))
        .collect();
    for (output_bits, seed) in [1, 9, 13, 18, 64].into_iter().zip(0..) {
        let survey = |keys: &[String]| {
            let trials = Trials::new(keys, output_bits).unwrap().seed(seed);
            trials.bucket(1).unwrap().survey(times(1), go_on)
        };
        let first = survey(&keys);
        assert_eq!(first.linear.max_load.max(), max_load(&first.best, &keys));
        let watched = loads(&first.best, &keys).get(&1).copied();
        assert_eq!(first.linear.bucket_load.max(), watched.unwrap_or(0));
        let drawn = LinearHash::new(first.best.input_bits(), output_bits, first.best_seed);
        assert_eq!(drawn.unwrap().with_key_kind(KeyKind::Text), first.best);
        keys.reverse();
        assert_eq!(survey(&keys), first);
    }
}

#[test]
fn a_search_ends_with_one_of_three_answers() {
    let keys = random(1000, 4);
    let search = |bits, target| {
        Trials::new(&keys, bits)
            .unwrap()
            .search(target, times(2000), go_on)
    };
    let verdict = |bits, target| {
        let search = search(bits, target);
        assert_eq!(search.max_load, max_load(&search.best, &keys));
        (search.found, search.impossible, search.trials == 2000)
    };
    assert_eq!(verdict(17, 1), (true, false, false));
    assert_eq!(verdict(10, 4), (true, false, false));
    assert_eq!(verdict(10, 1), (false, false, true));
    assert_eq!(verdict(9, 1), (false, true, false));

    // Leaving a trial early loses nothing.
    let trials = Trials::new(&keys, 10).unwrap();
    assert_eq!(search(10, 1).best, trials.survey(times(2000), go_on).best);
    assert_eq!(
        trials.survey(times(9), |_| ControlFlow::Break(())).trials,
        1
    );
}

#[test]
fn trials_refuse_what_would_mislead() {
    let keys = ["b", "a long key", "a", "a long key", "a\0", "b"];
    assert_eq!(
        Trials::new(&keys, 4).unwrap_err(),
        LinearError::Duplicate {
            first: 1,
            second: 3
        }
    );
    let trials = Trials::ignoring_duplicates(&keys, 4).unwrap();
    assert_eq!((trials.key_count(), trials.has_zero_key()), (3, false));
    assert!(matches!(
        trials.clone().input_bits(64),
        Err(LinearError::KeyTooWide { position: 1, .. })
    ));
    assert!(matches!(
        trials.bucket(16),
        Err(LinearError::NoSuchBucket { .. })
    ));
    assert_eq!(
        Trials::new::<u64>(&[], 4).unwrap_err(),
        LinearError::KeyCount(0)
    );
    assert_eq!(
        Trials::new(&[""], 1)
            .unwrap()
            .survey(times(3), go_on)
            .linear
            .bucket_load
            .min(),
        1
    );
}
